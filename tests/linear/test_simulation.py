"""Simulating a linear run."""

import numpy as np
import pytest

from sdp_pyomo import load_solution, simulate, solve
from tests.linear.runs import NAMES, QUICK, assert_balances, case
from tests.support import problems, simple

TWO_ZONES = """set Zones := Here There; param Zone_Load := There 1 74400 There 2 72000;
param Line_MW default 150; param Line_Loss := Here There 0.2 There Here 0.2;"""


@pytest.mark.parametrize("name", NAMES)
def test_water_and_power_balance_in_every_row(name, tmp_path):
    run = case(name)
    simulation = simulate(run, years=6)
    table = simulation.table
    assert_balances(run, simulation)
    for r in run.reservoirs:
        assert table[f"Storage_{r}"][0] == run.storage[r]
        np.testing.assert_array_equal(table[f"Storage_{r}"][1:3], table[f"End_Storage_{r}"][:2])
    assert not table.filter(like="Water_Created").any(axis=None)
    assert simulation.warnings == run.if_unsettled != []


def test_a_saved_run_simulates_as_the_solution_does(tmp_path):
    run = case("everything")
    simulation = simulate(load_solution(run.save(tmp_path / "run")), years=3)
    np.testing.assert_allclose(simulation.table["Income"], simulate(run, years=3).table["Income"], rtol=1e-9)
    assert "dispatch.csv" in [path.name for path in simulation.save(tmp_path / "run")]


def test_a_certain_future_earns_its_value_and_prices_each_zone(tmp_path):
    """The line is not full, so power There is worth what it is Here, and a quarter more for the fifth that is lost."""
    run = solve(simple(tmp_path, {"End_Value": 30}, extra=TWO_ZONES), storage={"Lake": 3000}, **QUICK)
    table = simulate(run, years=1).table
    assert table["Sent_Here_to_There"].tolist() == pytest.approx([74400 / 0.8, 72000 / 0.8])
    assert table["Line_Losses"].tolist() == pytest.approx([74400 / 4, 72000 / 4])
    assert table["Marginal_Price_There"].tolist() == pytest.approx(table["Marginal_Price_Here"] / 0.8, abs=1e-3)
    assert table["Marginal_Price_Here"].tolist() == pytest.approx([40, 40], abs=1e-3)
    left = 30 * 48 * table["End_Storage_Lake"][1] / 1e6
    assert table["Income"][0] + (table["Income"][1] + left / 1.01) / 1.01 == pytest.approx(run.bound)


def test_a_surplus_that_is_burnt_in_lossy_lines_is_reported_as_stranded(tmp_path):
    changes = {
        "End_Value": 0,
        "Trade_Exp_Limit": 0,
        "IPP_Therm": 120_000,
        "Penalty_Ratio": 1,
        "Account_Spill_Penalty": 1,
    }
    run = solve(simple(tmp_path, changes, extra=TWO_ZONES), storage={"Lake": 0}, max_passes=3, **QUICK)
    table = (simulation := simulate(run, years=1)).table
    assert table["Sent_There_to_Here"].tolist() == [0, 0]
    assert_balances(run, simulation)
    assert table["Stranded_Energy"][0] + table["Line_Losses"][0] == pytest.approx(120_000 - 74_400)


@pytest.mark.parametrize("name", ["rivers", "everything"])
def test_its_own_releases_have_no_regret_and_others_have_some(name):
    run = case(name)
    own = simulate(run, years=2).table
    rows = iter(own.to_dict("records"))

    def as_before(t, storage, regime):
        row = next(rows)
        return {r: row[f"Release_{r}"] for r in run.reservoirs}

    again = simulate(run, years=2, policy=as_before).table
    np.testing.assert_allclose(again["Regret"], 0, atol=1e-4)
    np.testing.assert_allclose(again["Income"], own["Income"], atol=1e-4)
    for release in (0, 1e6):  # one overfills the lakes and the other empties them
        other = simulate(run, years=2, policy=lambda *_, release=release: dict.fromkeys(run.reservoirs, release))
        assert other.table["Regret"].min() > -1e-6 < 1 < other.table["Regret"].max()
        assert_balances(run, other)


def test_an_account_shows_its_balance():
    run = case("account")
    table, (a,) = simulate(run, years=2).table, run.data.members("Accounts")
    held = sum(table[f"End_Storage_{r}"] for r in run.reservoirs if run.data.get("Account_Of", r))
    schedule = [run.data.get("Account_Schedule", a, t) for t in table["Month"]]
    np.testing.assert_allclose(table[f"Account_Balance_{a}"], held - schedule, atol=1e-6)
    np.testing.assert_allclose(
        -table[f"Account_Balance_{a}"].diff()[1:3], (table[f"Account_Drawn_{a}"] * table["Days"])[1:3], atol=1e-6
    )
    paid = table["Exp_Price"] * 24 * table["Days"] * run.data.get("Account_HK", a) * table[f"Account_Drawn_{a}"]
    np.testing.assert_allclose(table["Account_Income"], paid / 1e6, atol=1e-9)


def test_a_start_far_from_the_storages_visited_is_flagged(tmp_path):
    run = solve(simple(tmp_path, {"End_Value": 30}), "linear", storage={"Lake": 1000}, **QUICK)
    assert simulate(run, years=1, storage={"Lake": 1200}).warnings == []
    (warning,) = simulate(run, years=1, storage={"Lake": 5000}).warnings
    assert "far from those that the policy visits in month 1 (October), which have Lake always at 1,000" in warning


def test_a_run_with_additions_is_simulated_only_with_them(tmp_path):
    def fee(m):
        m.cash -= 1e4 * m.local["Lake"]

    plain, charged = (solve(simple(tmp_path), "linear", extend=f, max_passes=2, **QUICK) for f in (None, fee))
    folder, start = charged.save(tmp_path / "run"), {"storage": {"Lake": 0}, "years": 1}
    assert "load_solution(folder, extend=f)" in problems(simulate, load_solution(folder))
    income = simulate(load_solution(folder, extend=fee), **start).table["Income"]
    np.testing.assert_allclose(income, simulate(plain, **start).table["Income"] - 1)
