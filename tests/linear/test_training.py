"""Stopping, saving, resuming, sharing among workers, and solves that fail."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import SolverError, load_solution, load_study, solve
from sdp_pyomo.linear import resolver
from sdp_pyomo.linear.outcomes import combinations, stage_outcomes
from sdp_pyomo.linear_solver import read_training
from tests.support import CASES, problems, simple, write

RIVERS = CASES / "linear" / "rivers.dat"
QUICK = {"workers": 1, "simulations": 2}
FLAGS = ["--workers=1", "--simulations=2", "--out=run"]


def record(folder="run"):
    return json.loads(Path(folder, "run.json").read_text())


def test_a_run_that_has_not_settled_says_so_and_goes_on(cli):
    assert "NOT SETTLED" in cli("solve", RIVERS, *FLAGS, "--max-passes=10", status=1)
    early = record()
    assert (early["stopped_because"], early["passes"], early["converged"]) == ("max_passes", 10, False)
    assert "Going on from pass 10" in cli("solve", RIVERS, *FLAGS, "--tolerance=1")
    settled = record()
    assert settled["stopped_because"] == "settled" and settled["bound"] < early["bound"]
    cli("solve", RIVERS, *FLAGS, "--tolerance=1")
    assert record()["passes"] == settled["passes"]
    cli("solve", RIVERS, *FLAGS, "--tolerance=1", "--more-passes=20")
    assert record()["passes"] >= settled["passes"] + 20
    for other in ("--fresh", "--set=Penalty_Ratio=2", "--seed=1"):
        assert "Going on" not in cli("solve", RIVERS, *FLAGS, "--max-passes=2", other, status=1)
    assert [path.name for path in Path().iterdir()] == ["run"]


def test_a_run_reads_back_and_resumes(tmp_path):
    solution = solve(load_study(CASES / "linear" / "everything.dat"), max_passes=5, **QUICK)
    loaded = load_solution(solution.save(tmp_path / "run"))
    assert list(loaded.cuts())[:4] == ["Month", "Regime", "Intercept", "Slope_GMS"]
    pd.testing.assert_frame_equal(loaded.cuts(), solution.cuts(), check_exact=True)
    assert (loaded.bound, loaded.warnings) == (solution.bound, solution.warnings)
    assert solve(loaded.study, resume=loaded, max_passes=7, **QUICK).passes == 7
    assert "trained on another problem" in problems(solve, loaded.study, resume=loaded, seed=3, **QUICK)


def test_the_same_seed_and_workers_give_the_same_cuts_here_and_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    study, options = load_study(RIVERS), {"max_passes": 31, "simulations": 4}
    here, alone = (solve(study, workers=workers, **options) for workers in (2, 1))
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        there = solve(study, scheduler=cluster.scheduler_address, **options)
    assert (here.workers, there.workers, here.passes) == (2, 2, 31)
    pd.testing.assert_frame_equal(there.cuts(), here.cuts(), check_exact=True)
    assert there.simulated_value == here.simulated_value
    assert not alone.cuts().equals(here.cuts())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_training_that_is_stopped_resumes(cli, stop):
    arguments = ["solve", "example:demo", "--formulation=linear", "--outcomes=4", "--simulations=2", "--out=run"]
    program = "import signal, sys, sdp_pyomo.cli as c, sdp_pyomo.linear_solver as s; s.SAVE_EVERY = 0.05; "
    program += "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(c.run_command())"
    command = [sys.executable, "-c", program, *arguments, "--workers=2", "--tolerance=1e-12"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as training:
        while not Path("run.training.npz").exists() and training.poll() is None:
            time.sleep(0.02)
        training.send_signal(getattr(signal, stop))
        printed = training.communicate(timeout=60)[0]  # this ends only when the workers have left too
    assert "Traceback" not in printed
    assert ("The training so far is saved" in printed) == (stop == "SIGINT")
    passes = read_training(Path("run.training.npz")).passes
    assert f"Going on from pass {passes}" in cli(*arguments, "--workers=1", f"--max-passes={passes + 1}", status=1)
    assert record()["passes"] == passes + 1


def test_a_solve_that_does_not_finish_is_tried_again_and_gives_no_cut(tmp_path, monkeypatch):
    study = load_study(RIVERS)
    sound, run, calls = solve(study, max_passes=3, **QUICK), highspy.Highs.run, []

    def stalling(self):
        """Every fifth call stops before its first pivot, as a solve that cycles does at its limit."""
        calls.append(self)
        limit = self.getOptionValue("simplex_iteration_limit")[1]
        self.setOptionValue("simplex_iteration_limit", limit * (len(calls) % 5 > 0))
        run(self)
        self.setOptionValue("simplex_iteration_limit", limit)

    monkeypatch.setattr(highspy.Highs, "run", stalling)
    retried = solve(study, max_passes=3, **QUICK)
    assert retried.retries > 0 == sound.retries
    assert retried.bound == pytest.approx(sound.bound, rel=1e-9)

    monkeypatch.setattr(highspy.Highs, "run", lambda self: None)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(
        SolverError, match=r"could not solve month 1 \(October\).*The storages were GMS 175,000"
    ) as caught:
        solve(study, **QUICK)
    (saved,) = tmp_path.glob("*.mps")
    assert str(saved) in str(caught.value)
    assert len(resolver.COLD) > 1 and "water_balance[GMS]" in saved.read_text()


def test_a_horizon_ends_on_another_runs_cuts_or_on_a_file(tmp_path):
    whole = solve(simple(tmp_path, {"End_Value": 0, "a[2]": 60}), "linear", storage={"Lake": 600}, **QUICK)
    first = {"End_Months": 1}
    ended = solve(
        simple(tmp_path, first), "linear", storage={"Lake": 600}, end_from=whole.save(tmp_path / "run"), **QUICK
    )
    again = solve(load_study(ended.save(tmp_path / "near")), "linear", storage={"Lake": 600}, **QUICK)
    assert ended.bound == pytest.approx(whole.bound) == again.bound
    # 0.003 M$ for each of the first 1,000 cms-day, which is more than a sale earns, and then nothing.
    curve = write(tmp_path / "curve.csv", "Intercept,Slope_Lake\n0,0.003\n3,0\n")
    by_curve = solve(simple(tmp_path, first), "linear", storage={"Lake": 0}, end_from=curve, **QUICK)
    assert by_curve.bound == pytest.approx(2000 * 48 * 40 / 1e6 + 3 / 1.01)
    grid = solve(simple(tmp_path)).save(tmp_path / "grid")
    assert "no cuts of its own" in problems(solve, simple(tmp_path, first), "linear", end_from=grid, **QUICK)


def test_many_combinations_are_sampled_and_keep_each_mean(demo):
    every, sample = (stage_outcomes(demo.system.stages[9], most, 0) for most in (1000, 10))
    assert len(sample.inflows) == 10 < len(every.inflows) == combinations(demo.system.stages[9])
    np.testing.assert_allclose(sample.probabilities @ sample.inflows, every.probabilities @ every.inflows)
    solution = solve(load_study("example:demo"), "linear", outcomes=3, max_passes=1, **QUICK)
    assert any("so 3 were sampled" in warning for warning in solution.warnings)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([RIVERS, "--storage=GMS=1"], "GMS cannot hold 1.0 cms-day"),
        ([RIVERS, "--storage=GMS=300000"], "no storage is given for MCA"),
        ([RIVERS, "--storage=GSM=300000"], "Did you mean GMS?"),
        ([RIVERS, "--storage-step=100"], "--storage-step plays no part under the linear formulation"),
        ([RIVERS, "--formulation=equations"], "--formulation linear"),
        (["example:demo", "--max-passes=5"], "--max-passes is for the linear formulation"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(cli, flags, expected):
    assert expected in cli("solve", *flags, "--out=run", status=2)
    assert not list(Path().iterdir())
