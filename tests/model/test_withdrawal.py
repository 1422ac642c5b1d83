"""Withdrawals, from the water balance to each command that shows them."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sdp_pyomo import load_rule_curve, outlook, simulate, solve
from sdp_pyomo.model.data import assembly
from sdp_pyomo.model.extensions import limits
from sdp_pyomo.model.water_balance import water_balance
from sdp_pyomo.study.instance import build_study, read_instance
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.validation.verify.verification import verify
from tests.support import failures, problems, random_system, simple, write

# The lake gets 100 cms, and holds up to 6000 cms-day. Each of those is 48 MWh.
STEPS = {"Storage_Step": 1500, "Release_Step": 50}
DRY = STEPS | {"Withdrawal": 130, "Outflow_Cost": 500}


def assert_water_balances(table, study):
    data = read_instance(study)
    for r in data.members("Reservoirs"):
        net = table[f"Inflow_{r}"] + table.get(f"From_Above_{r}", 0) - table[f"Withdrawn_{r}"] - table[f"Outflow_{r}"]
        np.testing.assert_allclose(table[f"End_Storage_{r}"], table[f"Storage_{r}"] + table["Days"] * net, atol=1e-6)
        wanted = [data.get("Withdrawal", r, t) for t in table["Month"]]
        np.testing.assert_allclose(table[f"Withdrawn_{r}"] + table[f"Lacking_{r}"], wanted)
        assert not table[f"Water_Created_{r}"].any()


@pytest.mark.parametrize(
    ("s", "d", "i", "arriving", "q", "w", "lacking"),
    [
        (3000, 100, 100, 0, 100, 1500, 0),  # no limit binds
        (6000, 20, 200, 0, 150, 6000, 0),  # a full lake spills what is not withdrawn
        (600, 100, 40, 0, 10, 0, 0),  # the least outflow of 20 gives way first
        (600, 100, 10, 0, 0, 0, 20),
        (600, 100, 10, 15, 0, 0, 5),
        (0, 100, 0, 0, 0, 0, 50),
    ],
)
def test_one_month_by_hand(tmp_path, s, d, i, arriving, q, w, lacking):
    study = simple(tmp_path, STEPS | {"Withdrawal": 50, "QP_Min": 20, "Outflow_Cost": 7})
    lake = solve(study, max_sweeps=1).system.stages[1].reservoir("Lake")
    found = water_balance(lake, *map(np.array, (s, d, i, arriving)))
    broken = limits.breaches(lake, np.array(s), np.array(i), found.q, found.w, arriving)
    assert (found.q, found.w, broken.lacking, broken.water_created) == pytest.approx((q, w, lacking, 0))
    assert limits.charge(lake, broken) == pytest.approx(7 * 48 * 30 * (lacking + max(20 - q, 0)))


@pytest.mark.parametrize("more", [{}, {"Run_Single_Res": 1, "Single_Storage": 3000}], ids=["empty", "held"])
def test_a_lake_with_nothing_to_draw_on_pays_for_ever(tmp_path, more):
    values = solve(simple(tmp_path, DRY | more), tolerance=1e-9).water_values
    assert values["PV_Max"].iloc[0] == pytest.approx(-500 * 48 * 30 * 30 / 1e6 * 1.01 / 0.01)


def test_it_equals_inflows_that_are_lowered_by_hand(tmp_path):
    def values(inflows, **changes):
        changes |= {"Inflows[Lake,1]": inflows[0], "Inflows[Lake,2]": inflows[1], "Prob_Inflow": 0.5}
        changes |= {"a[2]": 70, "QP_Min": 50, "Min_Staters": 1500, "Outflow_Cost": 90, "Corridor_Cost": 30}
        return solve(simple(tmp_path, STEPS | changes), tolerance=1e-9).water_values

    withdrawn = values([(60, 260), (30, 90)], **{"Withdrawal[Lake,1]": 45, "Withdrawal[Lake,2]": 30})
    np.testing.assert_allclose(withdrawn, values([(15, 215), (0, 60)]), atol=1e-7)


def in_series(seed):
    """With withdrawals that are often more than a lake can give."""
    data, random = read_instance(random_system(seed, Outflow_Cost=90)).copy(), np.random.default_rng(seed)
    for r, t in product(data.members("Reservoirs"), data.stages):
        data.put("Withdrawal", (r, t), float(random.uniform(40, 120)) * (3 if data.get("Upstream", r) else 1))
    return build_study(prepare(data))


def test_prices_and_local_inflows_follow_the_inflow_as_given():
    plain, withdrawn = (
        simulate(solve(study, engine="numpy", max_sweeps=2), years=2).table
        for study in (random_system(0), in_series(0))
    )
    for column in ("Exp_Price", "Inflow_a1", "Inflow_b1"):
        assert withdrawn[column].equals(plain[column])
    assert not plain.columns.str.startswith(("Withdrawn", "Lacking")).any()


@pytest.mark.parametrize(("seed", "engine"), [(12, "numpy"), (1, "numpy"), (12, "numba")])
def test_lakes_in_series_as_one_table_and_as_two(monkeypatch, seed, engine):
    study, estimate = in_series(seed), assembly.estimate
    whole = solve(study, engine="numpy", max_sweeps=3)
    monkeypatch.setattr(
        assembly, "estimate", lambda data: replace(estimate(data), split_river=tuple(max(data.rivers, key=len)))
    )
    apart = solve(study, engine=engine, max_sweeps=3)
    assert apart.system.split_river and not whole.system.split_river
    np.testing.assert_allclose(apart.water_values["PV_Max"], whole.water_values["PV_Max"], rtol=0, atol=1e-8)
    assert failures(verify(apart, states=1)) == []


def test_a_lower_lake_lacks_only_what_the_water_from_above_leaves():
    solution = solve(study := in_series(12), engine="numpy", max_sweeps=3)
    simulation = simulate(solution, years=10)
    table, short = (
        simulation.table,
        simulation.breaches().query("Reservoir == 'B' and Limit.str.contains('withdrawal')"),
    )
    assert_water_balances(table, study)
    assert len(table.query("Lacking_B > 0 and From_Above_B > 0")) > 0
    assert short["Share"].tolist() == [
        share for share in (table["Lacking_B"] > 0).groupby(table["Month"]).mean() if share
    ]


def test_verify_catches_a_withdrawal_or_a_charge_that_is_left_out(tmp_path, monkeypatch):
    study, build = simple(tmp_path, DRY), assembly.Reservoir
    assert failures(verify(solve(study), states=5)) == []
    monkeypatch.setattr(limits, "lacking", lambda *_: np.zeros(()))
    assert "Charges for limits that give way" in failures(verify(solve(study), states=5))
    monkeypatch.setattr(assembly, "Reservoir", lambda **given: replace(build(**given), Withdrawal=0.0))
    assert "Water created, Lake (Equation 6)" in failures(verify(solve(study), states=5))


def test_a_part_month_has_its_own_days_to_draw_on(tmp_path):
    solution = solve(study := simple(tmp_path, DRY))
    table = outlook(solution, "2025-10-17", storage={"Lake": 150}, months=2, futures=1).table
    assert_water_balances(table, study)
    assert table["Days"][0] < 16
    assert table["Lacking_Lake"].tolist() == pytest.approx([30 - 150 / table["Days"][0], 30])


def test_a_rule_curve_allows_for_it(tmp_path):
    solution = solve(simple(tmp_path, STEPS | {"Withdrawal": 30}))
    curve = write(tmp_path / "curve.csv", "Month,Lake (cms-day)\nOctober,3000\nNovember,3000\n")
    assert load_rule_curve(solution, curve)(1, {"Lake": 3600}, None) == {"Lake": pytest.approx(100 - 30 + 600 / 30)}


def test_the_commands_say_what_is_lacking(cli, tmp_path):
    simple(tmp_path, extra="param Withdrawal default 130;")
    assert "130 cms are withdrawn from Lake, while the mean inflow" in cli("check", "simple.dat")
    assert "Lake is short of its withdrawal" in cli("solve", "simple.dat", "--out=run")
    assert "Lake gives 100 cms on average, and lacks 30 cms" in cli("simulate", "run", "--years=1", "--storage=Lake=0")
    explained = cli("explain", "run", "--month=1", "--storage=Lake=0")
    assert "Lake runs dry" in explained
    assert "the withdrawal of 130.0, less 30.0 lacking" in explained


def test_it_can_be_dropped_and_is_refused_by_name(tmp_path):
    study = simple(tmp_path, {"Withdrawal": 30})
    assert solve(study, without="withdrawals").water_values.equals(solve(simple(tmp_path)).water_values)
    assert "Withdrawal: the printed code has no such input" in problems(solve, study, "listing")
    assert "extends it with Withdrawal" in problems(solve, study, engine="pyomo")
    assert "0 or more" in problems(simple, tmp_path, {"Withdrawal": -1})
