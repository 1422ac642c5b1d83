"""A lead-in, a horizon that ends, and a year that starts in any month."""

import shutil

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import Formulation, load_solution, load_study, simulate, solve
from sdp_pyomo.model.data.horizon import Horizon
from tests.support import CASES, problems, random_study, simple, write

STUDY = CASES / "corridor.dat"


def corridor(**changes):
    return load_study(STUDY, changes=changes)


def assert_same_values(ours, theirs, months, atol):
    for own, other in months:
        np.testing.assert_allclose(ours.grid("PV_Max", own), theirs.grid("PV_Max", other), rtol=0, atol=atol)


def test_what_follows_each_stage():
    assert Horizon(range(1, 4), 1).path(7) == [1, 2, 3, 1, 2, 3, 1]
    assert Horizon(range(1, 4), 2).path(7) == [1, 2, 3, 2, 3, 2, 3]
    ending = Horizon(range(4, 7), None)
    assert (ending.following(6), ending.preceding(4), list(ending.cycle), ending.once) == (None, None, [], range(4, 7))


def test_a_cycle_with_a_lead_in_matches_a_long_horizon_that_ends():
    forecast = {"Int_Rate": 0.1, "a[1]": 90, "a[2]": 95, "Load[3]": 4e6, "Storage_Step": 60_000, "Release_Step": 1000}
    long = solve(corridor(End_Months=300, End_Value=0, **forecast))  # Gama^285 is 2e-12
    assert (long.sweeps, long.error_bound) == (1, 0)
    for method in ("value-iteration", "policy-iteration", "lp"):
        cycle = solve(corridor(End_Months=15, Repeat_From=4, **forecast), method=method, tolerance=1e-7)
        assert cycle.converged, method
        assert_same_values(cycle, long, [(t, t) for t in range(1, 16)], atol=1e-6)
        assert abs(cycle.grid("PV_Max", 1) - cycle.grid("PV_Max", 13)).to_numpy().min() > 1  # the forecast happens once


@pytest.mark.parametrize("seed", range(8))
def test_the_error_bound_holds_in_a_lead_in(seed):
    first = random_study(seed, months=4).Start_Months.value
    study = random_study(seed, {"Repeat_From": first + 2}, months=4)
    rough, exact = solve(study, tolerance=0.5), solve(study, tolerance=1e-8)
    assert (rough.water_values["PV_Max"] - exact.water_values["PV_Max"]).abs().max() <= rough.error_bound + 1e-8


@pytest.mark.parametrize(("End_Value", "MVE", "release"), [(55, 55, 0), (25, 40, 300)])
def test_with_no_interest_water_is_worth_the_better_of_price_and_end_value(tmp_path, End_Value, MVE, release):
    solution = solve(simple(tmp_path, {"End_Value": End_Value, "Int_Rate": 0, "Max_States": 30_000}))
    assert solution.grid("MVE_Lake", 1).iloc[0, 0] == pytest.approx(MVE)
    assert solution.grid("Optimum_Policy_Lake", 2).loc[6000].item() == release


def test_ending_on_a_runs_values_gives_that_run_and_needs_it_no_longer(cli, runs, equations):
    printed = cli("solve", STUDY, "--set", "End_Months=5", "--end-from", "equations", "--out", "near", "--verify")
    assert "It ends with month 5 (February), on the values of equations" in printed
    shutil.rmtree("equations")
    shutil.move("near", "moved")
    for ended in (load_solution("moved"), solve(load_study("moved")), solve(load_study("moved/results.xlsx"))):
        assert_same_values(ended, equations, [(t, t) for t in range(1, 6)], atol=1e-9)
    cli("convert", "moved", "elsewhere/study.dat")
    assert_same_values(solve(load_study("elsewhere/study.dat")), equations, [(1, 1)], atol=1e-9)


@pytest.mark.parametrize("last", [12, 17])
def test_an_ending_takes_the_same_season_of_the_runs_cycle(runs, equations, last):
    ended = solve(corridor(End_Months=last), end_from=runs / "equations")
    assert_same_values(ended, equations, [(t, (t - 1) % 12 + 1) for t in range(1, last + 1)], atol=2e-3)


def test_an_ending_may_be_a_table_in_any_order(tmp_path):
    table = write(tmp_path / "end.csv", f"PV_Fin,State_Lake\n{55 * 48 * 6000 / 1e6},6000\n0,0\n")
    by_table, by_price = (solve(simple(tmp_path, change)) for change in ({"End_From": table}, {"End_Value": 55}))
    pd.testing.assert_frame_equal(by_table.water_values, by_price.water_values)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("State_Lake,PV_Fin\n0,0\n3000,1\n", "End on values that cover them"),
        ("State_Lake,PV_Fin\n0,0\n0,1\n6000,1\n", "not a whole grid"),
        ("State_Pond,PV_Fin\n0,0\n", "the study has no such reservoir"),
        ("State_Lake,Value\n0,0\n", "it has no column PV_Fin"),
    ],
)
def test_an_ending_that_does_not_fit_is_refused(tmp_path, table, expected):
    assert expected in problems(solve, simple(tmp_path), end_from=write(tmp_path / "end.csv", table))


def test_the_printed_codes_numbers_are_no_ending(runs):
    assert "are not water values" in problems(solve, corridor(), end_from=runs / "listing")
    assert "there is no run or file" in problems(solve, corridor(), end_from=runs / "absent")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"Repeat_From": 13}, "Give a month from 1 to 12"),
        ({"Repeat_From": 2, "End_Value": 30}, "Repeat_From and End_Value each say what follows"),
        ({"End_Value[GMS]": 30}, "there is no value for End_Value[MCA]"),
        ({"Int_Rate": 0}, "repeat for ever"),
        ({"Stages_Per_Year": 24}, "Make it 12 or 52"),
    ],
)
def test_a_bad_horizon_gives_one_error(changes, expected):
    assert [expected in line for line in problems(corridor, **changes).splitlines()] == [True]


def test_a_cycle_of_part_years_is_warned_of():
    assert "so November follows September" in corridor(Repeat_From=2).warnings[0]


@pytest.mark.parametrize("switch", ["future_value", "water_balance", "shortage", "marginal_value", "stop"])
def test_an_extension_is_refused_by_name_under_the_printed_codes_switches(switch):
    mixed = Formulation(**{switch: Formulation.named("listing").switches[switch]})
    assert "End_Value: the printed code has no such input" in problems(solve, corridor(End_Value=30), mixed)
    assert solve(corridor(Repeat_From=1, Stages_Per_Year=12), mixed, max_sweeps=1).sweeps == 1


def test_a_year_from_january_needs_only_twelve_months_of_data(cli, equations):
    printed = cli("solve", STUDY, "--set", "Start_Months=4", "--set", "End_Months=15", "--out", "run")
    solution = load_solution("run")
    assert ("y2" in printed, solution.study.warnings) == (False, [])
    assert solution.summary().index[[0, 9, 11]].tolist() == ["Jan", "Oct", "Dec"]
    assert_same_values(solution, equations, [(name, name) for name in equations.summary().index], atol=2e-3)


def test_repeating_a_year_of_data_is_said_and_a_hole_in_them_is_an_error(tmp_path):
    assert "other 12, from month 13 (October), repeat" in corridor(End_Months=24).warnings[0]
    assert "there is no value for" in problems(simple, tmp_path, {"End_Months": 3})


def test_a_simulation_passes_through_a_lead_in_once():
    months = simulate(solve(corridor(End_Months=15, Repeat_From=4)), years=3).table["Month"]
    assert months.tolist() == [*range(1, 16), *range(4, 16), *range(4, 13)]


@pytest.mark.parametrize(("months", "rows", "years"), [(9, 9 * 60, 60), (18, 18 * 30, 30)])
def test_a_horizon_that_ends_is_simulated_afresh_in_each_pass(months, rows, years):
    solution = solve(corridor(End_Months=months, End_Value=35, Storage_Step=10_000))
    simulation = simulate(solution, years=60, storage={"GMS": 400_000})
    assert (len(simulation.table), len(simulation.yearly)) == (rows, years)
    assert set(simulation.table.query("Month == 1")["Storage_GMS"]) == {400_000}
    earned, PV_Max, error = simulation.value_check()
    assert abs(earned - PV_Max) < 3 * error


def test_without_chance_an_ending_horizon_earns_exactly_PV(tmp_path):
    simulation = simulate(solve(simple(tmp_path, {"a[2]": 60, "End_Value": 70})), years=2, storage={"Lake": 3000})
    earned, PV_Max, error = simulation.value_check()
    assert (earned, error) == pytest.approx((PV_Max, 0), abs=1e-9)
