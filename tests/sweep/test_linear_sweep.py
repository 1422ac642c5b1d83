"""Sweeps with linear cases. Most solve in this process, since starting others takes longer than the solves."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_cuts, load_solution, simulate, solve
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear.visited import Visited
from sdp_pyomo.linear_solver import LinearOptions
from sdp_pyomo.sweep import running
from sdp_pyomo.sweep.cases import Case, WholeSweep, task_for
from sdp_pyomo.sweep.common_storages import CommonStorages
from sdp_pyomo.sweep.differences import FAR, measures
from sdp_pyomo.sweep.workers import solve_task
from sdp_pyomo.version import VERSION
from tests.linear.runs import QUICK, case
from tests.support import CASES, SIMPLE, simple, write

ENDING = ["--set=End_Value=30", "--simulations=20", "--out=out"]


@pytest.fixture
def solved(monkeypatch, tmp_path):
    """The tasks that were solved. Each crosses to its worker and back as it would between processes."""
    tasks = []

    def in_this_process(jobs, workers):
        for name, task in jobs.items():
            tasks.append(task)
            yield name, pickle.loads(pickle.dumps(solve_task(pickle.loads(pickle.dumps(task)), 1, VERSION)))

    monkeypatch.setattr(running, "solve_locally", in_this_process)
    write(tmp_path / "lake.dat", SIMPLE)
    return tasks


def table():
    return pd.read_csv("out/sweep.csv", index_col="Case")


def test_one_study_under_both_methods(cli, solved):
    varied = ["--vary=formulation=equations,linear", "--vary=storage_step=3000,700"]
    flags = ["--engine=numpy", "--switch=marginal_value=centred", "--seed=3", "--storage=Lake=3000", "--score-years=4"]
    printed = cli("sweep", "lake.dat", *varied, *flags, *ENDING)
    found, names = table(), list(table().index)
    assert found["Status"].tolist() == ["base", "solved", "solved", "solved"]
    assert len(solved) == 3  # the step plays no part in the linear cases, so they are one job
    grid, linear = (load_solution(Path("out", found["Run"].iloc[at])) for at in (1, 3))
    assert (linear.seed, linear.storage, linear.workers) == (3, {"Lake": 3000}, 1)
    assert grid.formulation.marginal_value == "centred"

    assert found["Scored on"].fillna("").tolist() == ["", "", names[1], names[1]]
    policy = load_cuts(grid, Path("out", found["Run"].iloc[3], "cuts.csv"))
    assert found["Regret a year, M$"].iloc[3] == pytest.approx(
        simulate(grid, years=4, seed=1, policy=policy).regret_a_year
    )
    assert "give up on the exact model" in printed
    sheets = pd.read_excel("out/sweep.xlsx", sheet_name=None)
    assert list(sheets) == ["Sweep", "Marginal values", "Notes"]
    first = sheets["Marginal values"].iloc[0]
    expected = linear.marginal_values(1, {"Lake": first["Median storage, cms-day"]})["MVE"]["Lake"]
    assert first[f"{names[3]}: median MVE, $/MWh"] == pytest.approx(expected)


def test_a_case_that_fails_or_does_not_settle_is_marked_and_goes_on(cli, solved):
    arguments = ["sweep", "lake.dat", "--formulation=linear", "--vary=outcomes=5,0.5", *ENDING]
    printed = cli(*arguments, "--max-passes=5", status=1)
    assert table()["Status"].tolist() == ["not settled", "failed"]
    assert "warning: outcomes=5: training had NOT SETTLED" in printed
    assert "outcomes is 0.5" in table()["Message"].iloc[1]
    assert "1 already done" in cli(*arguments, "--max-passes=5", status=1)
    cli(*arguments, "--max-passes=7", status=1)
    assert solved[-1].training is not None
    write(Path("out/cases/outcomes=5/cuts.csv"), "")
    assert "0 already done" in cli(*arguments, "--max-passes=7", status=1)
    assert table()["Passes"].iloc[0] == 7


def test_a_linear_case_is_scored_only_on_its_own_study(cli, solved):
    cases = write(Path("cases.csv"), "Case,formulation,a\ngrid,,\nprinted,listing,\ndearer,linear,60\n")
    cli(
        "sweep",
        "lake.dat",
        "--cases",
        cases,
        "--engine=numpy",
        "--max-passes=3",
        "--simulations=2",
        "--out=out",
        status=1,
    )
    assert table()["Status"].tolist() == ["base", "solved", "not settled"]
    assert "Scored on" not in table()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--vary=a=40,60", "--seed=1"], "--seed is for the linear formulation, which no case"),
        (["--vary=outcomes=4,6"], "outcomes is for the linear formulation, which no case"),
        (["--vary=a=40,60", "--formulation=linear", "--switch=outage=energy"], "--switch plays no part"),
        (["--vary=step=40,60", "--formulation=linear"], "step plays no part"),
        (["--vary=a=40,60", "--formulation=linear", "--storage=Lake=1e9"], "Lake cannot hold"),
    ],
)
def test_a_setting_that_no_case_can_use_is_refused(cli, solved, flags, expected):
    assert expected in cli("sweep", "lake.dat", *flags, "--out=out", status=2)
    assert not Path("out").exists()


def test_a_network_is_linear_by_default_in_real_worker_processes(cli):
    cli(
        "sweep",
        CASES / "linear" / "oddities.dat",
        "--vary=seed=0,1",
        "--max-passes=2",
        "--simulations=2",
        "--out=out",
        status=1,
    )
    runs = [load_solution(Path("out", run)) for run in table()["Run"]]
    assert [(run.seed, run.workers, run.passes) for run in runs] == [(0, 1, 2), (1, 1, 2)]
    held = [r for r in runs[0].reservoirs if r not in runs[0].moving]
    assert held
    assert table()[[f"MVE_{r} median, $/MWh" for r in held]].isna().all(axis=None)


def test_a_worker_needs_no_file_of_end_cuts(tmp_path):
    cuts = write(tmp_path / "end.csv", "Intercept,Slope_Lake\n0,0.002\n")
    read, options = read_study([write(tmp_path / "lake.dat", SIMPLE)]), LinearOptions(max_passes=2, simulations=2)
    whole = WholeSweep(read, {"formulation": "linear", "End_From": str(cuts)}, for_linear=options)
    task = task_for(Case("one", {}), whole)
    write(cuts, "Intercept,Slope_Lake\n0,0.003\n")
    assert task_for(Case("one", {}), whole).fingerprint != task.fingerprint
    cuts.unlink()
    assert solve_task(task, 1, VERSION).planes[3][0].tolist() == [[0.002, 0]]


def test_values_are_read_where_the_base_goes_and_flagged_if_the_case_does_not():
    base = case("rivers")
    common = CommonStorages(base, "base")
    assert measures(base, base, common)[FAR] == 0
    visits = [base.values.PV_Max(t, None, own.T) for t, own in base.visited.from_start.items()]
    assert measures(base, base, common)["PV_Max mean, M$"] == pytest.approx(np.mean(visits))
    bottoms = np.array([[bottom for bottom, _ in base.values.network.ranges.values()]], dtype=float)
    elsewhere = replace(base, visited=Visited(dict.fromkeys(base.horizon.stages, bottoms), {}))
    assert measures(elsewhere, base, common)[FAR] == 100


def test_both_methods_give_the_same_marginal_value_where_water_is_worth_its_price(tmp_path):
    study = simple(tmp_path, {"End_Value": 39})
    grid, linear = solve(study, engine="numpy"), solve(study, "linear", max_passes=20, **QUICK)
    row = measures(linear, grid, CommonStorages(grid, "grid"))
    assert row["MVE_Lake median, $/MWh"] > 30
    assert row["MVE_Lake median absolute difference, $/MWh"] == pytest.approx(0, abs=0.5)
