import numpy as np
import openpyxl
import pandas as pd
import pytest

from docs.tools.measured import PUBLISHED_ENERGY
from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.model.stage import for_every_release
from sdp_pyomo.operation.grid.decision import Decision
from tests.support import problems, random_formulation, random_solution, shared, simple, values_of, write


@pytest.mark.parametrize("seed", range(12))
def test_water_and_energy_balance_in_every_row(seed):
    solution = random_solution(seed, random_formulation(seed))
    table = simulate(solution, years=3, seed=seed).table
    for r in solution.reservoirs:
        gained = (table[f"Inflow_{r}"] - table[f"Outflow_{r}"]) * table["Days"] + table[f"Water_Created_{r}"]
        np.testing.assert_allclose(table[f"End_Storage_{r}"], table[f"Storage_{r}"] + gained, rtol=0, atol=1e-6)
        assert table[f"Storage_{r}"][1:].tolist() == table[f"End_Storage_{r}"][:-1].tolist()
        assert not (solution.formulation.conserved and table[f"Water_Created_{r}"].any())
    supply = (
        table.filter(regex="^Generation_").sum(axis=1) + table["IPP_Therm"] + table["Contr_Imp"] - table["Spot_Buy"]
    )
    use = table["Load"] - table["Unserved_Load"] + table["Contr_Exp"] + table["Spot_Sell"] + table["Stranded_Energy"]
    np.testing.assert_allclose(supply, use, rtol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_the_transition_matrices_give_the_expected_value_left_on_and_off_the_grid(seed):
    solution = random_solution(seed, random_formulation(seed))
    t = solution.horizon.stages[-1]
    for share in (1, 0.63):
        decision = Decision(
            solution, t, [State[0] + share * np.ptp(State) for State in solution.stages[t].State.values()]
        )
        left = for_every_release(decision.stage, lambda outcome: outcome.value_left(solution.PV_Fin(t)))
        np.testing.assert_allclose(decision.future.ravel(), solution.system.Gama * left.ravel(), rtol=1e-12, atol=1e-12)


def test_without_chance_discounted_income_is_exactly_PV(tmp_path):
    solution = solve(simple(tmp_path, {"a[2]": 60}), tolerance=1e-9)
    income = simulate(solution, years=250, storage={"Lake": 3000}).table["Income"]
    assert income @ solution.system.Gama**income.index == pytest.approx(solution.grid("PV_Max", 1).loc[3000].item())


def test_mean_discounted_income_agrees_with_PV(demo_years):
    earned, PV_Max, standard_error = demo_years.value_check()
    assert abs(earned - PV_Max) < 3 * standard_error
    assert 20 < standard_error < 120


def test_the_demo_makes_about_the_published_energy(demo_years):
    energy = demo_years.yearly.mean()
    for plants, published in PUBLISHED_ENERGY.items():
        assert sum(energy[f"Generation_{p}"] for p in plants) == pytest.approx(published, rel=0.15)


def test_a_seed_gives_the_same_years(equations):
    short, long, other = (simulate(equations, years=years, seed=seed).table for years, seed in ((2, 5), (3, 5), (2, 6)))
    pd.testing.assert_frame_equal(short, long[:24])
    assert not short.equals(other)


def test_the_files_and_the_corridor(cli, runs):
    printed = cli("simulate", "equations", "--years=20", "--storage=GMS=400000", "--corridor-study=next.xlsx")
    assert "Chance of shortage" in printed
    table = pd.read_csv("equations/simulation.csv")
    assert (len(table), table["Storage_GMS"][0]) == (240, 400_000)
    pd.testing.assert_frame_equal(
        pd.read_excel("equations/simulation.xlsx", "Months").rename(columns=lambda name: name.split("\n")[0]),
        table,
        check_dtype=False,
    )
    assert openpyxl.load_workbook("equations/simulation.xlsx").sheetnames == [
        "Summary",
        "Years",
        "Corridor",
        "Months",
        "Breaches",
        "Charts",
        "Chart data",
    ]
    corridor, april = values_of(load_study("next.xlsx")), table.query("Month == 7")["End_Storage_GMS"]
    assert corridor["Max_Staters"]["GMS", 7] == np.ceil(april.max() + 30_000)
    assert corridor["Min_Staters"]["GMS", 7] == max(175_000, np.floor(april.min() - 30_000))
    assert values_of(load_study("example:demo", "equations/corridor.dat"))["Max_Staters"] == corridor["Max_Staters"]


def test_the_listings_policy_costs_money_on_real_water(listing, equations):
    simulation = simulate(listing, years=10, conserved=True)
    assert not simulation.table["Water_Created_GMS"].any()
    assert simulation.table["Inflow_GMS"].equals(simulation.reference.table["Inflow_GMS"])
    assert simulation.cost_a_year > 100
    assert simulate(equations, years=2, conserved=True).cost_a_year == 0


def test_a_record_is_followed_from_october_and_its_gaps_are_skipped(tmp_path, equations):
    lines = [f"{year},{month},{year - 1500},{10 * month}" for year in range(2000, 2005) for month in range(1, 13)]
    del lines[26]  # March 2002
    simulation = simulate(equations, record=write(tmp_path / "flows.csv", "\n".join(["Year,Month,GMS,MCA", *lines])))
    assert simulation.yearly.index.tolist() == [2000, 2002, 2003]
    assert simulation.table.loc[[0, 3], ["Month", "Inflow_GMS", "Inflow_MCA"]].to_numpy().tolist() == [
        [1, 500, 100],
        [4, 501, 10],
    ]
    assert "the years from 2001 have gaps, and are skipped" in simulation.warnings


def test_a_record_must_have_every_reservoir(equations):
    assert "no flows for GMS" in problems(simulate, equations, record=shared("records/mica_revelstoke_monthly.csv"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"storage": {"GMS": 10}}, "from 175000 to 460000"),
        ({"storage": {"GSM": 2e5}}, "Did you mean GMS?"),
        ({"forebay": {"GMS": 700}}, "Give a level from 654.64 to 671.78 m"),
        ({"years": 0}, "whole number from 1"),
    ],
)
def test_a_bad_start_is_explained(equations, options, expected):
    assert expected in problems(simulate, equations, **options)
