"""Priced limits."""

import numpy as np
import pytest

from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.model.extensions import limits, stages
from sdp_pyomo.validation.verify.verification import verify
from tests.support import CASES, failures, random_study, simple

FLOOR = CASES / "floor.dat"


def test_a_free_floor_is_broken_and_every_command_says_so(cli):
    printed = cli("solve", FLOOR, "--out=run")
    assert "Lake is below its corridor's floor in month 12 (September) of about 100% of years" in printed
    assert "Set Corridor_Cost" in printed
    (row,) = [
        line.split() for line in cli("simulate", "run", "--years=20").splitlines() if "its corridor's floor" in line
    ]
    assert row[5:7] == ["Sep", "100.0%"]
    assert 7000 < float(row[7].replace(",", "")) < 9000


def test_with_a_charge_the_floor_is_kept():
    solution = solve(load_study(FLOOR, changes={"Corridor_Cost": 1000}))
    simulation = simulate(solution, years=40)
    assert simulation.table.query("Month == 12")["End_Storage_Lake"].min() >= 10_000 - 1e-6
    assert (solution.warnings, len(simulation.breaches()), simulation.table["Limit_Charge"].sum()) == ([], 0, 0)
    assert "Set Corridor_Cost" in solve(solution.study, without="limits").warnings[0]


def test_a_least_outflow_that_is_free_is_drained_away_and_a_priced_one_is_kept(tmp_path):
    changes = {"Inflows[Lake,2]": 0, "QP_Min[Lake,2]": 50, "a[1]": 90, "Storage_Step": 500, "Release_Step": 10}
    assert "below its least outflow in month 2" in solve(simple(tmp_path, changes)).warnings[0]
    priced = solve(simple(tmp_path, changes | {"Outflow_Cost": 500}))
    assert simulate(priced, years=2).table.query("Month == 2")["Outflow_Lake"].min() >= 50


def test_the_charges_of_a_lake_that_cannot_help_it(tmp_path):
    """It is too small to reach its floor, and its inflow is 50 cms short of its least outflow."""
    changes = {"Max_States": 0, "Min_Staters": 1000, "Max_Staters": 2000, "QP_Min": 150}
    free, priced = (
        solve(simple(tmp_path, changes | costs), tolerance=1e-9)
        for costs in ({}, {"Corridor_Cost": 7, "Outflow_Cost": 11})
    )
    a_month = 48 * (7 * 1000 + 11 * 50 * 30) / 1e6  # 48 MWh in a cms-day
    np.testing.assert_allclose(free.water_values["PV_Max"] - priced.water_values["PV_Max"], a_month * 1.01 / 0.01)
    assert simulate(priced, years=1).table["Limit_Charge"].tolist() == pytest.approx([a_month] * 12)


def test_a_held_reservoir_pays_no_corridor_charge(tmp_path):
    held = {"Run_Single_Res": 1, "Single_Storage": 0, "Min_Staters": 3000}
    free, priced = (solve(simple(tmp_path, held | {"Corridor_Cost": cost})).water_values for cost in (0, 500))
    assert free.equals(priced)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("cost", ["Corridor_Cost", "Outflow_Cost"])
def test_a_higher_charge_never_raises_a_value(seed, cost):
    low, high = (solve(random_study(seed, {cost: rate}), tolerance=1e-7).water_values["PV_Max"] for rate in (20, 200))
    assert (high <= low + 2e-7).all()


def test_verify_catches_a_wrong_charge(monkeypatch):
    study = load_study(FLOOR, changes={"Corridor_Cost": 5, "Storage_Step": 2000})
    assert failures(verify(solve(study))) == []
    monkeypatch.setattr(stages, "charge", lambda *move: 0.9 * limits.charge(*move))
    assert "Charges for limits that give way" in failures(verify(solve(study)))


def test_the_demo_keeps_its_limits_where_it_goes(demo):
    assert demo.warnings == []
