"""A program written against a release keeps working, with the same results."""

import json
from pathlib import Path

import pytest

from tests.release import program

RELEASED = json.loads((Path(__file__).parent / "928e1f2.json").read_text(encoding="utf-8"))


def differences(found, released, path=""):
    """Later releases may add entries to a dictionary, but keep those it had, in their order."""
    if isinstance(released, dict) and isinstance(found, dict):
        if lost := [key for key in released if key not in found]:
            yield f"{path} has lost {lost}"
        elif "rows" in released and [key for key in found if key in released] != list(released):
            yield f"{path} has its columns in another order"
        for key in released.keys() & found.keys():
            yield from differences(found[key], released[key], f"{path}/{key}")
    elif isinstance(released, list) and isinstance(found, list) and len(found) == len(released):
        for position, pair in enumerate(zip(found, released, strict=True)):
            yield from differences(*pair, f"{path}/{position}")
    elif found != (pytest.approx(released, rel=1e-8, abs=1e-7) if isinstance(released, float) else released):
        yield f"{path} is {found!r}, and was {released!r}"


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_released_results_hold(part, tmp_path):
    assert list(differences(program.results(part, tmp_path), RELEASED[part.__name__])) == []


def test_the_program_uses_every_released_flag():
    source = Path(program.__file__).read_text(encoding="utf-8")
    flags = {flag for name, found in RELEASED["names"].items() if name.endswith("--help") for flag in found}
    assert {flag for flag in flags if flag not in source} == {"--scheduler"}  # tests/sweep starts a cluster for it


def test_a_changed_or_lost_result_is_noticed():
    released = {"rows": 1, "a": [1.0], "b": "x"}
    assert not list(differences(released | {"new": 2}, released))
    for found in (released | {"a": [1.00001]}, {"rows": 1, "a": [1.0]}, {"rows": 1, "b": "x", "a": [1.0]}):
        assert list(differences(found, released))
