"""`backtest`, on grid runs and linear ones. Every history here is synthetic."""

from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import backtest, load_study, simulate, solve
from sdp_pyomo.operation.backtest.paths import POLICY
from tests.linear.runs import QUICK, case
from tests.support import CASES, problems, simple, write

MONTHS = ["2020-10-01", "2020-11-01", "2020-12-01", "2021-01-01"]


@cache
def run_of(name):
    if name.startswith("linear"):
        return case(name.removeprefix("linear "))
    return solve(load_study(CASES / "extensions" / f"{name}.dat"), engine="numpy", tolerance=1)


@pytest.fixture(scope="module", params=["equations", "linear"])
def lake(request, tmp_path_factory):
    """Stages have 30 days. Water sells at 40 $/MWh in October and 60 in November, and is worth 30 at the end."""
    curve = "param FB_Coef := Lake 0 100 Lake 1 0.001;"
    study = simple(tmp_path_factory.mktemp("lake"), {"End_Value": 30, "a[2]": 60}, extra=curve)
    on_a_grid = {"storage_step": 500, "release_step": 50, "engine": "numpy"}
    return solve(study, request.param, **(QUICK if request.param == "linear" else on_a_grid))


@pytest.mark.parametrize("name", ["limits", "regimes", "market", "series", "linear rivers", "linear everything"])
def test_the_policys_own_simulated_path_shows_no_difference(name):
    run = run_of(name)
    table = simulate(run, years=1).table
    found = backtest(run, table)
    np.testing.assert_allclose(found.lead, 0, atol=1e-4)
    for path in (found.recorded, found.policy):
        for column in ("Income", *(f"End_Storage_{r}" for r in run.reservoirs)):
            np.testing.assert_allclose(path[column], table[column], rtol=1e-7, atol=1e-4)


@pytest.mark.parametrize("name", ["series", "linear rivers"])
@pytest.mark.parametrize("left_out", ["Outflow", "End_Storage", "Inflow"])
def test_any_two_of_inflow_release_and_storage_give_the_same_path(name, left_out, tmp_path):
    run = run_of(name)
    table = simulate(run, years=1).table[:3]
    kinds = [kind for kind in ("Inflow", "Outflow", "End_Storage") if kind != left_out]
    history = table[[f"{kind}_{r}" for kind in kinds for r in run.reservoirs]].assign(Month=MONTHS[:3])
    for r in run.reservoirs:
        history[f"Start_Storage_{r}"] = table[f"Storage_{r}"][:1]
    history.to_csv(tmp_path / "history.csv", index=False)
    found = backtest(run, tmp_path / "history.csv")
    assert found.gain == pytest.approx(0, abs=1e-4)
    np.testing.assert_allclose(found.recorded["Income"], table["Income"], atol=1e-4)
    assert found.warnings == run.if_unsettled


@pytest.mark.parametrize(
    "history",
    [
        "Date,Storage_Lake,Inflow_Lake\n2020-10-01,3000,100\n2020-11-01,3000,100\n2020-12-01,1500,\n",
        "Date,Lake level (m),Lake inflow\n2020-10-01,103,100\n2020-11-01,103,100\n2020-12-01,101.5,\n",
        "Date,Storage (GWh),Release\n2020-10-01,144,100\n2020-11-01,144,150\n2020-12-01,72,\n",
        "Month,Start storage,Lake outflow (cms),Inflow\n2020-10,3000,100,100\n2020-11,,150,100\n",
        "Date;Storage;Inflow\n29.09.2020;2900;100\n03.10.2020;3100;100\n01.11.2020;3000;100\n01.12.2020;1500;\n",
    ],
)
def test_the_money_between_two_paths_counts_the_end_storage(lake, history, tmp_path):
    """The policy would have kept October's 3,000 cms-day for November, and then emptied the lake."""
    found, MWh = backtest(lake, write(tmp_path / "history.csv", history)), 48
    assert found.policy["End_Storage_Lake"].tolist() == pytest.approx([6000, 0])
    assert found.recorded["Outflow_Lake"].tolist() == pytest.approx([100, 150])
    recorded = [MWh * (3000 * 40 + 4500 * 60 / 1.01) / 1e6, MWh * 1500 * 30 / 1.01**2 / 1e6]
    assert found.money["Recorded"].tolist() == pytest.approx([*recorded, sum(recorded)])
    assert found.gain == pytest.approx(MWh * 9000 * 60 / 1.01 / 1e6 - sum(recorded))


def test_daily_readings_and_recorded_prices(lake, tmp_path):
    days = [date(2020, 9, 20) + timedelta(count) for count in range(80)]
    rows = "".join(f"{day},3000,100,{500 if day.month == 10 else 60}\n" for day in days)
    found = backtest(lake, write(tmp_path / "history.csv", f"Date,Storage,Inflow,Price\n{rows}"))
    assert found.labels == MONTHS[:3]
    assert found.recorded["Exp_Price"].tolist() == [500, 60]
    # Only a policy that sees the stage before it decides can answer October's price.
    assert found.policy["End_Storage_Lake"][0] == pytest.approx(0 if lake.sees_inflows else 6000)


@pytest.mark.parametrize("name", ["regimes", "linear everything"])
def test_the_policy_does_not_look_ahead(name):
    run = run_of(name)
    table = simulate(run, years=1).table[:3]
    wetter = table.assign(**{f"Inflow_{r}": table[f"Inflow_{r}"] * [1, 1, 3] for r in run.reservoirs})
    one, other = (backtest(run, own).policy.filter(like="Release_") for own in (table, wetter))
    known = 2 if run.sees_inflows else 3
    pd.testing.assert_frame_equal(one[:known], other[:known])


@pytest.mark.parametrize("gap", ["-999", "Ice", "n/a"])
def test_a_code_for_a_gap_is_a_blank(lake, gap, tmp_path):
    rows = f"2020-10-01,3000,100,7\n2020-10-15,{gap},{gap},7\n2020-10-16,,100,7\n2020-11-01,3000,,7\n"
    found = backtest(lake, write(tmp_path / "history.csv", f"Date,Storage,Inflow,Note: spill\n{rows}"))
    assert found.recorded["Outflow_Lake"].tolist() == pytest.approx([100])
    assert "Inflow_Lake is taken as missing in 1 row" in " ".join(found.warnings)


def test_a_record_that_broke_a_limit_is_followed_and_charged(tmp_path):
    changes = {"End_Value": 30, "Min_Staters": 2000, "Corridor_Cost": 100}
    run = solve(simple(tmp_path, changes), storage_step=500, release_step=50, engine="numpy")
    history = write(tmp_path / "history.csv", "Date,Storage,Inflow\n2020-10-01,3000,100\n2020-11-01,500,\n")
    (row,) = backtest(run, history).recorded.to_dict("records")
    assert (row["End_Storage_Lake"], row["Limit_Charge"]) == pytest.approx((500, 1500 * 48 * 100 / 1e6))


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        ("Date,Storage\n2020-10-01,3000\n2020-11-01,3000\n", "Lake has no inflow. Add a column Inflow_Lake"),
        ("Date,Inflow\n2020-10-01,100\n", "it has no storages and no releases"),
        ("Date,Release,Inflow\n2020-10-01,1,1\n2020-11-01,1,1\n", "or give --storage"),
        ("Month,Storage,Inflow\n2020-10,3000,100\n", "Head it Start_Storage_Lake or End_Storage_Lake"),
        ("Date,Storage,Inflow\n2020-10-01,90000,100\n2020-11-01,0,\n", "line 2: Lake is at 90,000 cms-day"),
        ("Date,Storage,Inflow\n2020-03-01,0,100\n2020-04-01,0,\n", "in March, and the run has no such stage"),
        ("Date,Storage,Inflow\n2020-10-01,0,9\n2020-10-01,5,\n", "another value for the start of 2020-10-01"),
        ("Date,Storage,Inflow\n2020-10-01,0,9\n2020-10-11,0,\n2020-11-01,0,\n", "Inflow_Lake covers under 80%"),
        ("Date,Storage,Spill_Lake\n2020-10-01,0,1\n", "takes. Use headings such as Storage_Lake"),
        ("Date,Storage,Snow\n2020-10-01,0,1\n", "'Snow' is nothing that a backtest takes"),
    ],
)
def test_a_fault_names_its_cause(lake, history, expected, tmp_path):
    assert expected in problems(backtest, lake, write(tmp_path / "history.csv", history))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2020-10-01,3000,100,200\n2020-11-01,3000,,\n", "differ from those recorded by 50%"),
        ("2020-10-01,0,100,\n2020-11-01,5000,,\n", "Lake rose by more than flowed in"),
        ("2020-10-01,6100,100,\n2020-11-01,5000,,\n", "outside the study's range in 1 of the readings"),
        ("2020-10-01,3000,3531,\n2020-11-01,3000,,\n", "35.3 times the 100.0 cms of the study's own inflows"),
        ("2020-10-01,3000,,3531\n2020-11-01,3000,,\n", "35.3 times the 100.0 cms of the study's own inflows"),
        ("2020-10-01,3000,99,\n2020-10-09,,1100,\n2020-10-10,,99,\n2020-11-01,3000,,\n", "line 3, which is 11 times"),
    ],
)
def test_a_doubtful_record_gets_a_warning(lake, rows, expected, tmp_path):
    found = backtest(lake, write(tmp_path / "history.csv", f"Date,Storage,Inflow,Release\n{rows}"))
    assert [warning for warning in found.warnings if expected in warning]


def test_the_command_takes_a_simulation_or_releases_with_a_record(lake, cli):
    simulate(lake, years=2).save(lake.save("run"))
    assert "would have made the same as was made" in cli("backtest", "run", "run/simulation.csv")
    write(Path("history.csv"), "Month,Release\n2020-10,100\n2020-11,150\n")
    write(Path("flows.csv"), "Date,Lake\n" + "".join(f"2020-{month:02}-01,100\n" for month in range(1, 13)))
    printed = cli("backtest", "run", "history.csv", "--storage=Lake=3000", "--record=flows.csv", "--out=past")
    assert "the policy would have made 4.95 M$ more than was made" in " ".join(printed.split())
    assert pd.read_csv("past/backtest.csv")["Path"].tolist() == ["Recorded", "Recorded", POLICY, POLICY]
    assert "Storage of Lake" in Path("past/backtest.html").read_text(encoding="utf-8")
