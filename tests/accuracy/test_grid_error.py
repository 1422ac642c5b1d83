"""A solve says how far off its grid is, and finds the steps for an accuracy."""

import json
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.grid_error import error_against
from sdp_pyomo import load_solution, load_study, solve
from sdp_pyomo.accuracy import comparisons
from sdp_pyomo.outputs.solve_facts import run_facts
from tests.support import CASES, ROOT, problems, simple

LAKE = ROOT / "notebooks" / "mountain_lake.dat"


@pytest.fixture(scope="module")
def lake():
    return load_study(LAKE)


@pytest.fixture(scope="module")
def fine(lake):
    return solve(lake, storage_step=250, release_step=5, engine="numpy")


def coarse_warning(solution):
    return next((warning for warning in solution.warnings if warning.startswith("the grid is too coarse")), "")


@pytest.mark.parametrize("unnoticed", [4e6, 0], ids=["against a finer grid", "against a coarser grid"])
@pytest.mark.parametrize(("steps", "culprit"), [((5000, 10), "Storage_Step"), ((500, 50), "Release_Step")])
def test_the_estimate_is_near_the_error_and_names_its_cause(lake, fine, steps, culprit, unnoticed, monkeypatch):
    monkeypatch.setattr(comparisons, "_UNNOTICED", unnoticed)
    solution = solve(lake, storage_step=steps[0], release_step=steps[1])
    assert 1 / 3 < solution.grid_error / error_against(solution, fine) < 3
    assert f"Refine {culprit}[Upper]" in coarse_warning(solution)


def test_the_demo_warns_only_when_coarse(demo):
    assert coarse_warning(solve(demo.study, storage_step=60_000, release_step=1000))
    assert not coarse_warning(demo)


@pytest.mark.parametrize("storages", ["0 40000", "0 15000 40000"])
def test_two_or_three_given_storages_warn(storages):
    solution = solve(load_study(LAKE, changes={"State[Upper]": storages}))
    assert "so few storages for Upper. Refine Storage_Step[Upper]" in coarse_warning(solution)


def test_values_on_a_line_have_no_error(tmp_path):
    solution = solve(simple(tmp_path), storage_step=1500, release_step=50)
    assert solution.grid_error == pytest.approx(0, abs=1e-6)
    assert not coarse_warning(solution)


@pytest.mark.parametrize("name", ["ending", "regimes", "market"])
def test_extensions_have_an_estimate_and_a_held_lake_is_never_blamed(name):
    study = load_study(CASES / "extensions" / f"{name}.dat", changes={"Run_Single_Res[GMS]": 1})
    solution = solve(study, storage_step=60_000, engine="numpy")
    assert solution.grid_error > 0
    assert "Step[MCA]" in coarse_warning(solution)
    assert "GMS" not in coarse_warning(solution)


def test_nothing_is_estimated_until_it_is_asked_for(lake, monkeypatch):
    monkeypatch.setattr("sdp_pyomo.accuracy.grid_check.build_engine", lambda *_: 1 / 0)
    solution = solve(lake)
    assert len(solution.summary()) == 12
    with pytest.raises(ZeroDivisionError):
        _ = solution.grid_error


def test_there_is_none_without_water_values(lake):
    assert solve(lake, max_sweeps=1).grid_error is None
    assert solve(load_study(CASES / "bare.dat"), "listing").grid_error is None


def test_a_run_folder_keeps_it_and_an_older_one_has_none(lake, tmp_path):
    solution = solve(lake, storage_step=10_000)
    saved = load_solution(solution.save(tmp_path / "run"))
    assert (saved.grid_error, saved.warnings) == (solution.grid_error, solution.warnings)
    assert "$/MWh" in run_facts(saved)["Grid error"]
    record = json.loads((path := tmp_path / "run" / "run.json").read_text())
    assert record.pop("grid_error") == solution.grid_error
    path.write_text(json.dumps(record))
    assert load_solution(tmp_path / "run").grid_error is None


def test_an_accuracy_is_reached_in_fact(lake, fine):
    solution = solve(lake, storage_step=10_000, release_step=50, accuracy=2, engine="numpy")
    assert solution.meets_accuracy
    assert solution.grid_error <= 2
    assert error_against(solution, fine) <= 2


def test_an_accuracy_out_of_reach_keeps_the_best_run_and_exits_with_1(cli):
    printed = cli("solve", LAKE, "--accuracy=1e-12", "--out=run", status=1)
    assert "no steps that fit the limits reach an accuracy of 1e-12 $/MWh" in printed
    assert not load_solution("run").meets_accuracy


def test_refining_stops_at_the_limits(lake, monkeypatch):
    monkeypatch.setattr("sdp_pyomo.study.size.PAIR_LIMIT", 3000)
    solution = solve(lake, storage_step=10_000, release_step=50, accuracy=8)
    assert not solution.meets_accuracy
    assert 8 < solution.grid_error < solve(lake, storage_step=10_000, release_step=50).grid_error


def test_an_accuracy_is_refused_where_it_cannot_apply(lake, cli):
    assert "above 0" in problems(solve, lake, accuracy=0)
    assert "solve with --formulation equations" in problems(solve, lake, "listing", accuracy=1)
    assert "--ignore-limits" in problems(solve, lake, accuracy=1, ignore_limits=True)
    assert "Pass it to `solve`" in cli("check", LAKE, "--accuracy=1", status=2)


def test_a_sweep_varies_the_accuracy_and_shows_the_error(cli):
    cli("sweep", LAKE, "--storage-step=10000", "--vary=accuracy=100,5", "--workers=1", "--out=sweep")
    table = pd.read_csv(Path("sweep/sweep.csv"))
    assert list(table)[-2:] == ["Run", "Grid error, $/MWh"]  # so that no column of release 0.2.0 moves
    loose, tight = table["Grid error, $/MWh"]
    assert tight <= 5 < loose <= 100
