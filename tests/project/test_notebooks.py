import base64
import json

import nbformat
import pytest

from notebooks.store import execute
from tests.project.claims import claims_in, evaluating, faults, holds
from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LARGEST_PICTURE = 40_000  # bytes
COLLECTING_LESS = "__import__('gc').set_threshold(100_000)"  # tests/conftest.py says why
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def shown(cell):
    """What a cell shows. Pixels differ between versions of Matplotlib, so a picture is held by its text form."""
    return [
        (kind, None if kind == "image/png" else text)
        for output in cell.get("outputs", [])
        for kind, text in sorted((output.get("data") or {output.name: output.text}).items())
    ]


def changed_numbers(claim):
    """The claim's numbers, with each in turn changed by one in its last digit."""
    for at, number in enumerate(claim.numbers):
        yield [*claim.numbers[:at], number[:-1] + str((int(number[-1]) + 1) % 10), *claim.numbers[at + 1 :]]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@each_notebook
def test_a_notebook_gives_its_stored_outputs_and_the_numbers_that_it_states(path):
    stored, fresh = read(path), read(path)
    claims = [claim for cell in stored.cells if cell.cell_type == "markdown" for claim in claims_in(cell.source)]
    fresh.cells.insert(0, nbformat.v4.new_code_cell(COLLECTING_LESS))
    fresh.cells.append(nbformat.v4.new_code_cell(evaluating(claims)))
    _, *cells, last = execute(fresh).cells

    for before, now in zip(stored.cells, cells, strict=True):
        assert shown(before) == shown(now), f"run `python -m notebooks.store notebooks/{path.name}`"
    (printed,) = last.outputs
    values = json.loads(printed.text)
    assert not (wrong := faults(claims, values)), "\n".join(wrong)
    for claim, its_values in zip(claims, values, strict=True):
        assert not any(holds(numbers, its_values) for numbers in changed_numbers(claim))


@each_notebook
def test_a_notebook_is_stored_with_small_pictures_and_nothing_of_the_machine(path):
    cells = read(path).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    assert pictures
    for picture in pictures:
        assert picture.data["text/plain"].count("\n") >= 2, "draw with `drawing.show`, which sums up each series"
        assert len(base64.b64decode(picture.data["image/png"])) < LARGEST_PICTURE
    assert {kind for cell in cells for kind, _ in shown(cell)} <= {"stdout", "text/plain", "text/html", "image/png"}
    assert not any("execution" in cell.metadata for cell in cells), "store it with `python -m notebooks.store`"
    assert f"]({path.name})" in (path.parent / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("prose", "values", "sound"),
    [
        ("It earns 17.28 M$.<!-- x -->", [17.2849], True),
        ("It earns 17.29 M$.<!-- x -->", [17.2849], False),
        ("It earns 17.28 M$.<!-- x -->", [float("nan")], False),
        ("From −1,154 to 3%, or 0, 100 and 200.<!-- x -->", [-1154.2, 3, 0, 100, 200], True),
        ("From 1,154.<!-- x -->", [-1154.2], False),
        ("From 3 to 4.<!-- x -->", [4, 3], False),
        ("It rises.<!-- x -->", [True], True),
        ("It rises.<!-- x -->", [False], False),
        ("It rises by 1.<!-- x -->", [True], False),
        ("It rises.<!-- x -->", [1], False),
        ("<!-- x -->No comment vouches for 12.", [], False),
        ("## 2. Steps 3 to 11, and 14 of Table 5 (Ayad, 2018), in [SDPOM6R](2_a.ipynb) $$x^2$$<!-- x -->", [], True),
    ],
)
def test_prose_must_state_what_its_comments_give(prose, values, sound):
    assert (not faults(claims_in(prose), [values, []])) == sound
