"""`explain`, `score` and the environment on a linear run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_cuts, load_rule_curve, make_environment, simulate, solve
from sdp_pyomo.operation.explain import explain
from tests.linear.runs import QUICK, case
from tests.linear.tree import exact_value
from tests.support import simple, write


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """Water sells at 40 $/MWh in October and 60 in November, and is worth 30 at the end."""
    study = simple(tmp_path_factory.mktemp("lake"), {"End_Value": 30, "a[2]": 60})
    return solve(study, "linear", storage={"Lake": 3000}, **QUICK)


def test_explain_gives_the_exact_value_and_what_binds(lake):
    found = explain(lake, 1, [3300.0])
    assert found.by_inflow["Mean"]["PV"] == pytest.approx(exact_value(lake.data, {"Lake": 3300}))
    assert found.PV_Max == pytest.approx(found.by_inflow["Mean"]["PV"])
    assert found.outflows == [[pytest.approx(10)]]  # only what the lake cannot hold for November
    assert found.limits == [("Lake ends full", 1)]
    value = {name: amount for _, name, amount, _, _ in found.steps}
    assert value["Income"] == pytest.approx(300 * 48 * 40 / 1e6)
    assert value["PV"] == pytest.approx(value["Income"] + value["Future value"])


def test_explain_shows_a_network(cli):
    run = case("everything")
    run.save("run")
    printed = cli("explain", "run", "--month=1", "--regime=dry")
    assert all(
        words in printed for words in ("Marginal price in north", "Balance of treaty", "Sent_north_to_coast", "settled")
    )
    assert "far from" not in printed
    assert "far from those that the policy visits" in cli("explain", "run", "--month=1", "--storage=GMS=175000")
    by_inflow = explain(run.in_regime("dry"), 1, list(run.storage.values())).by_inflow
    assert by_inflow["Dry"]["Inflow_GMS"] < by_inflow["Wet"]["Inflow_GMS"]


def test_a_rule_curve_gives_up_what_it_sells_too_early(lake, cli):
    curve = write(Path("curve.csv"), "Month,Lake (cms-day)\nOct,4000\nNov,0\n")
    table = simulate(lake, years=1, policy=load_rule_curve(lake, curve)).table
    assert table["End_Storage_Lake"].tolist() == pytest.approx([4000, 0])
    assert table["Regret"].tolist() == pytest.approx([2000 * 48 * (60 / 1.01 - 40) / 1e6, 0], abs=1e-7)
    lake.save("run")
    assert "what that foresight is worth" in cli("score", "run", "--rule-curve", curve, "--years=2")


def test_a_rule_curve_allows_for_what_comes_from_above(tmp_path):
    run = case("rivers")
    rows = "".join(f"{month},{','.join(str(run.storage[r]) for r in run.moving)}\n" for month in ("Oct", "Nov", "Dec"))
    curve = write(tmp_path / "curve.csv", f"Month,{','.join(f'{r} (cms-day)' for r in run.moving)}\n{rows}")
    releases = load_rule_curve(run, curve)(1, run.storage, None)
    means = np.array([[reservoir.mean_inflow for reservoir in run.system.stages[1].reservoirs]])
    network = run.values.network
    above = sum(flow[0] for p, flow in network.local(1, means).items() if p == "ARD" or "ARD" in network.below(p))
    assert releases["ARD"] == pytest.approx(above - sum(run.data.get("Withdrawal", r, 1) for r in ("MCA", "ARD")))


def test_its_own_cuts_have_no_regret_and_flat_ones_have_some(tmp_path):
    run = case("everything")
    cuts = run.cuts()
    for factor, has_regret in ((1, False), (0.01, True)):
        pd.concat([cuts.iloc[:, :3], factor * cuts.iloc[:, 3:]], axis=1).to_csv(tmp_path / "cuts.csv", index=False)
        regret = simulate(run, years=2, policy=load_cuts(run, tmp_path / "cuts.csv")).table["Regret"]
        assert regret.min() > -1e-4
        assert (regret.max() > 1e-4) == has_regret


def test_the_environment_follows_the_releases(lake):
    environment = make_environment(lake, regret=True)
    environment.reset(seed=0)
    _, reward, _, _, info = environment.step(np.array([0.25]))
    assert (info["Release_Lake"], info["End_Storage_Lake"]) == pytest.approx((100, 3000))
    assert reward == pytest.approx(100 * 30 * 48 * 40 / 1e6)
    assert info["Regret"] == pytest.approx(3000 * 48 * (60 / 1.01 - 40) / 1e6)


def test_a_grid_policy_and_a_linear_one_run_on_each_others_physics(lake):
    grid = solve(lake.study, storage_step=100, release_step=10, engine="numpy")
    for one, other in ((lake, grid), (grid, lake)):
        assert simulate(one, years=1, against=other, storage={"Lake": 3000}).cost_a_year == pytest.approx(0, abs=0.02)


def test_a_lake_in_an_account_has_its_own_price_to_generate_above(tmp_path, cli):
    """Each cms makes 2 MW here and 1 MW abroad, all at 40 $/MWh. So its MVE is 60, though 40 is the price that pays."""
    account = """set Accounts := treaty; param Account_Of := Lake treaty; param Account_Schedule default 0;
    param Account_Start := treaty 0; param Account_Max := treaty 6000; param Account_HK := treaty 1;"""
    study = simple(tmp_path, {"End_Value": 30, "End_Months": 1}, extra=account)
    solve(study, storage={"Lake": 3000}, **QUICK).save("run")
    printed = " ".join(cli("explain", "run", "--month=1").split())
    assert "Lake's water is paid for abroad, so Lake should generate when the price is above 40.00" in printed
    cli("report", "run")
    assert "has its own price to generate above, which is 40" in Path("run/report.html").read_text("utf-8")
