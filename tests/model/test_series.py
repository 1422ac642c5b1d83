"""More than two reservoirs, and reservoirs in series."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sdp_pyomo import load_solution, load_study, simulate, solve
from sdp_pyomo.model.extensions import series
from sdp_pyomo.model.numerics.sizes import balanced_sides
from sdp_pyomo.validation.verify.verification import verify
from tests.support import CASES, failures, problems, random_system, simple

CASE = CASES / "extensions" / "series.dat"
seeds = pytest.mark.parametrize("seed", range(10))


def below(folder, as_reservoir, **changes):
    """The simple lake, with a second plant below it whose HK is 0.5 MW per cms."""
    frame = {"Plants": "Lake Low", "a[2]": 60, "No_Units": 1, "Upstream[Low]": "Lake", "QP_Max[Low]": 1e6}
    if as_reservoir:
        frame |= {"Reservoirs": "Lake Low", "Inflows[Low]": 0, "HK_Coef[Low,0]": 0.5, "Storage_Step[Low]": 1000}
        frame |= {"Rel_Decision[Low]": "0 100 200 300 400"}
        return simple(folder, frame | changes, "param Release_Step := Low 100;")
    return simple(folder, frame | {"ROTR_Plants": "Low", "Online_ROTR": 1, "HK_ROTR_Max": 0.5} | changes)


def test_a_held_lower_reservoir_is_a_run_of_river_plant(tmp_path):
    held = solve(below(tmp_path, True, **{"Run_Single_Res[Low]": 1, "Single_Storage[Low]": 500}), tolerance=1e-9)
    plant = solve(below(tmp_path, False), tolerance=1e-9)
    columns = ["PV_Max", "MVW_Lake", "MVE_Lake", "Optimum_Policy_Lake", "Optimum_Spot_Export_GW"]
    np.testing.assert_allclose(held.water_values[columns], plant.water_values[columns], rtol=0, atol=1e-7)


def test_water_above_earns_at_both_plants(tmp_path):
    solution = solve(below(tmp_path, True, **{"Min_States[Low]": 0, "Max_States[Low]": 3000}), tolerance=1e-9)
    assert solution.grid("MVW_Lake", 2).iloc[0, 0] == pytest.approx(60 * 2.5)
    assert solution.grid("MVE_Lake", 2).iloc[0, 0] == pytest.approx(60)


@seeds
def test_water_balances_through_a_chain_in_every_simulated_row(seed):
    solution = solve(random_system(seed), max_sweeps=3)
    table = simulate(solution, years=2, seed=seed).table
    for chain in solution.data.rivers:
        from_above = 0
        for r in chain:
            np.testing.assert_allclose(table.get(f"From_Above_{r}", 0), from_above, rtol=0, atol=1e-9)
            gained = (table[f"Inflow_{r}"] + from_above - table[f"Outflow_{r}"]) * table["Days"]
            np.testing.assert_allclose(table[f"End_Storage_{r}"], table[f"Storage_{r}"] + gained, rtol=0, atol=1e-6)
            assert not table[f"Water_Created_{r}"].any()
            from_above = table[f"Outflow_{r}"] + sum(table[f"Inflow_{rp}"] for rp in solution.data.plants_below(r))


@seeds
def test_reordering_the_reservoirs_changes_no_value(seed):
    study = random_system(seed)
    names = list(study.Reservoirs)
    keys = ["Month", *["Regime"] * bool(study.Regimes), *(f"State_{r}" for r in names)]
    tables = [
        solve(random_system(seed, Reservoirs=order), engine=engine, max_sweeps=3).water_values.sort_values(keys)
        for order, engine in ((names, "numpy"), (names[1:] + names[:1], "numba"), (names[::-1], "numpy"))
    ]
    columns = ["PV_Max", *(f"MVE_{r}" for r in names)]
    for table in tables[1:]:
        np.testing.assert_allclose(table[columns], tables[0][columns], rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_any_system_reads_back_and_is_sound(tmp_path, seed):
    study = random_system(seed)
    assert failures(verify(solve(study, engine="numpy", max_sweeps=2), states=1)) == []
    solution = solve(study, engine="numba", max_sweeps=2)
    loaded = load_solution(solution.save(tmp_path / "run"))
    pd.testing.assert_frame_equal(loaded.water_values, solution.water_values, check_exact=True)
    assert failures(verify(loaded, states=1)) == []


def test_the_three_methods_agree_on_a_chain_that_is_out_of_order(tmp_path):
    study = below(tmp_path, True, **{"Reservoirs": "Low Lake", "Min_States[Low]": 0, "Max_States[Low]": 3000})
    by_value, *others = (
        solve(study, method=method, tolerance=1e-7) for method in ("value-iteration", "policy-iteration", "lp")
    )
    for other in others:
        assert other.converged
        np.testing.assert_allclose(other.water_values["PV_Max"], by_value.water_values["PV_Max"], rtol=0, atol=2e-7)


def test_verify_catches_water_that_does_not_arrive(monkeypatch):
    monkeypatch.setattr(series, "leaving", lambda reservoir, i, q: q)
    found = failures(verify(solve(load_study(CASE, changes={"End_Months": 2})), states=1))
    assert found == ["Water lost, ARD (Equation 6)"]


def test_the_sides_are_balanced():
    assert balanced_sides([100, 90, 3, 2]) == ([0, 3], [1, 2])
    assert balanced_sides([5]) == ([0], [])


def test_a_grid_shows_two_storages_with_the_others_where_they_are_put():
    solution = solve(load_study(CASE, changes={"End_Months": 2}))
    table = solution.water_values.query("Month == 1")
    low, high = np.unique(table["State_ARD"])[:2]
    rows = table[table["State_ARD"].isin([low, high])].groupby(["State_GMS", "State_MCA"])["MVE_MCA"].mean()
    np.testing.assert_allclose(solution.grid("MVE_MCA", 1, at={"ARD": (low + high) / 2}), rows.unstack())
    across = solution.grid("PV_Max", 1, at={"GMS": 175_000})
    np.testing.assert_allclose(across.to_numpy().ravel(), table.query("State_GMS == 175000")["PV_Max"])
    assert (across.index.name, across.columns.name) == ("State_MCA", "State_ARD")
    assert (
        "With GMS at 175,000 cms-day"
        in solution.figure("policy", 1, "ARD", at={"GMS": 175_000}).layout.title.subtitle.text
    )
    assert "Give a storage from 0 to" in problems(solution.grid, "PV_Max", 1, at={"ARD": 1e9})
    assert "Did you mean ARD?" in problems(solution.grid, "PV_Max", 1, at={"ADR": 0})


def test_a_chain_in_every_command(cli):
    assert "ARD stays at 10,000 cms-day" in " ".join(cli("solve", CASE, "--out=run", "--at=ARD=10000").split())
    workbook = openpyxl.load_workbook("run/results.xlsx")
    assert workbook["Jan"]["A2"].value == "With ARD at 10,000 cms-day."
    assert len(workbook["Charts"]._charts) == 13
    pd.testing.assert_frame_equal(
        pd.read_excel("run/results.xlsx", "Table"), pd.read_csv("run/water_values.csv"), check_dtype=False
    )
    assert "from above" in cli("explain", "run", "--month=Jun", "--storage=ARD=20000")
    cli("simulate", "run", "--years=3")
    cli("report", "run")
    assert "Series: the value of water in GMS, MCA and ARD" in Path("run/report.html").read_text(encoding="utf-8")
    cli("sweep", CASE, "--set=End_Months=2", "--vary=Max_States[ARD]=40000,80000", "--workers=1", "--out=sweep")
    assert "two reservoirs side by side" in cli("compare", "run", "run", status=2)
    assert "two reservoirs side by side" in cli("solve", CASE, "--ampl-out", "--out=other", status=2)
    assert "a third member of Reservoirs, Upstream for a reservoir" in cli(
        "check", CASE, "--formulation=listing", status=2
    )
    assert "coarsen Storage_Step[MCA]" in cli("check", CASE, "--storage-step=MCA=5,ARD=500", status=2)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"Upstream[MCA]": "ARD"}, "Upstream has a loop"),
        ({"Upstream[ARD]": "MCA"}, "directly under MCA"),
        ({"Plants": "GMS MCA PCN REV STC ARD X", "Upstream[ARD]": "X"}, "no reservoir lies above that"),
    ],
)
def test_a_bad_river_gives_one_error(changes, expected):
    assert [expected in line for line in problems(load_study, CASE, changes=changes).splitlines()] == [True]
