import ast
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest

from data import build
from sdp_pyomo import load_study
from sdp_pyomo.inputs.studies import EXAMPLES
from sdp_pyomo.study.builtin import THESIS_PLANTS
from sdp_pyomo.version import VERSION
from tests.lowest import lowest_versions
from tests.support import ROOT, values_of


def test_the_wheel_carries_all_that_the_demo_needs(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    # The folder that it starts in comes first on the path, so this is the wheel's copy.
    program = "import sdp_pyomo.cli as c; print(c.__file__); raise SystemExit(c.main(['demo']))"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.startswith(str(tmp_path))
    assert {path.name for path in (tmp_path / "sdp_pyomo" / "bundled").iterdir()} == set(EXAMPLES)
    assert (tmp_path / "runs" / "demo" / "report.html").exists()


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_bundled_studies_are_what_their_script_builds(tmp_path, name):
    build.main(tmp_path)
    built, bundled = (values_of(load_study(folder / name)) for folder in (tmp_path, ROOT / "data"))
    for chances in {"Prob_Inflow", "Regime_Prob_Inflow"} & built.keys():
        assert built.pop(chances) == pytest.approx(bundled.pop(chances), abs=1e-5)  # SciPy's last digits
    assert built == bundled


def test_the_demos_inflows_have_the_published_means(demo):
    for month in demo.system.stages.values():
        for reservoir in month.reservoirs:
            assert len(reservoir.Inflows) >= 7
            assert reservoir.Inflows @ reservoir.Prob_Inflow == pytest.approx(
                build.INFLOW_MEAN[reservoir.name][month.t - 1], abs=0.01
            )


@pytest.mark.parametrize("path", sorted((ROOT / "sdp_pyomo" / "model").rglob("*.py")), ids=lambda path: path.stem)
def test_the_model_knows_no_plant(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    assert not any(isinstance(node, ast.Constant) and node.value in THESIS_PLANTS for node in nodes)


def test_only_the_calendar_knows_how_many_stages_a_year_has():
    def counts(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        return any(isinstance(node, ast.Constant) and node.value in (12, 52) for node in nodes)

    counting = {path.stem for path in (ROOT / "sdp_pyomo").rglob("*.py") if counts(path)}
    # Those read dates, clocks or units, or set a font.
    assert counting - {"dates", "stamps", "unit_words", "plotting"} == {"calendar"}


def test_every_dependency_has_a_lowest_version():
    assert {"numpy==1.26", "numba==0.61", "dask==2024.8"} <= set(lowest_versions())


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {VERSION}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_architecture_lists_the_layers_in_the_order_that_is_enforced():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"][
        "contracts"
    ][0]
    section = (ROOT / "ARCHITECTURE.md").read_text(encoding="utf-8").partition("## The layers")[2].partition("\n## ")[0]
    listed = [re.findall(r"`(\w+)", names) for names in re.findall(r"^\| (`[^|]*)", section, re.MULTILINE)]
    assert [["__main__"], *listed] == [layer.split(" | ") for layer in contract["layers"]]


def test_no_pattern_repeats_a_group_possessively():
    """Python before 3.11.5 matches those wrongly, without an error. An atomic group does the same job."""
    sources = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "sdp_pyomo").rglob("*.py")}
    assert [name for name, text in sources.items() if re.search(r"(?<!\\)\)[*+?]\+", text)] == []
