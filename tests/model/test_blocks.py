"""Blocks and offers."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyomo.environ import SolverFactory, value

from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.model.extensions import blocks, shaping
from sdp_pyomo.study.instance import build_study
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.validation.verify.verification import verify
from tests.support import CASES, failures, problems, random_data, random_study, simple, with_market, with_regimes

CASE = CASES / "extensions" / "market.dat"
GAS = "set Offers := gas; param Offer_Side := gas supply; param Offer_MW default 5000; param Offer_Price default 65;"
DAY_AND_NIGHT = "set Blocks := day night; param Block_Hours default 0.5;"
seeds = pytest.mark.parametrize("seed", range(10))


def market_study(seed, **changes):
    data = with_market(random_data(seed, months=2), seed)
    return build_study(prepare(with_regimes(data, seed) if seed % 4 == 3 else data, changes))


def values(solution):
    return solution.water_values["PV_Max"].to_numpy()


@pytest.mark.parametrize("seed", range(20))  # each number of blocks, with regimes and without
def test_random_markets_match_highs(seed):
    findings = verify(solve(market_study(seed, Corridor_Cost=30), max_sweeps=2), states=2, seed=seed)
    assert failures(findings) == []
    assert findings.by_name["The dispatch by block earns HiGHS's cash"].states


def test_with_one_thermal_plant_at_the_margin_water_is_worth_its_cost(tmp_path):
    study = simple(tmp_path, {"Load": 1e6, "Trade_Imp_Limit": 0, "Trade_Exp_Limit": 0}, GAS)
    solution = solve(study, tolerance=1e-9)
    np.testing.assert_allclose(solution.water_values["MVE_Lake"], 65)
    np.testing.assert_allclose(simulate(solution, years=1).dispatch["Marginal_Price"], 65)


def test_a_lake_with_room_to_shape_sells_it_all_by_day(tmp_path):
    solution = solve(
        simple(tmp_path, {"Block_Price[*,day]": 1.5, "Block_Price[*,night]": 0.5}, DAY_AND_NIGHT), tolerance=1e-9
    )
    assert solution.grid("MVE_Lake", 1).iloc[0, 0] == pytest.approx(60)
    rows = simulate(solution, years=1, storage={"Lake": 0}).dispatch
    assert rows.groupby("Block")["Generation_Lake"].mean().to_dict() == pytest.approx(
        {"day": 100 * 2 * 720, "night": 0}
    )


def identical_blocks(seed, **changes):
    alike = {"Shortage_Cost": 1000, "Blocks": "a b c", "Block_Hours": 0.2, "Block_Hours[*,b]": 0.6}
    return solve(random_study(seed, alike | changes), tolerance=1e-8)


@seeds
def test_identical_blocks_give_the_plain_answer(seed):
    shaped, plain = identical_blocks(seed), solve(random_study(seed, {"Shortage_Cost": 1000}), tolerance=1e-8)
    np.testing.assert_allclose(values(shaped), values(plain), rtol=0, atol=2e-8)
    assert solve(shaped.study, without="blocks", tolerance=1e-8).water_values.equals(plain.water_values)


@seeds
def test_shaping_never_earns_less_than_running_flat(monkeypatch, seed):
    study = market_study(seed)
    shaped = solve(study, engine="numpy", tolerance=1e-7)
    shapeable = blocks.shapeable
    flat = lambda terms, plants: shapeable(terms, [(mean, mean, mean) for _, mean, _ in plants])  # noqa: E731
    monkeypatch.setattr(blocks, "shapeable", flat)
    gain = values(shaped) - values(solve(study, engine="numpy", tolerance=1e-7))
    assert gain.min() >= -2e-7
    assert (gain.max() > 1e-3) == (len(study.Blocks) > 1)


@seeds
def test_a_simulations_blocks_balance_and_add_up_to_its_stages(seed):
    solution = solve(market_study(seed))
    simulation = simulate(solution, years=2, seed=seed)
    rows, sides = simulation.dispatch, solution.data.given("Offer_Side")
    offers = sum((1 if side == "supply" else -1) * rows[f"Offer_{o}"] for (o,), side in sides.items())
    supply = (
        rows.filter(regex="^Generation_").sum(axis=1)
        + rows["IPP_Therm"]
        + rows["Contr_Imp"]
        - rows["Spot_Buy"]
        + offers
    )
    use = rows["Load"] - rows["Unserved_Load"] + rows["Contr_Exp"] + rows["Spot_Sell"] + rows["Stranded_Energy"]
    np.testing.assert_allclose(supply, use, rtol=0, atol=1e-5)
    energies = [name for name in rows.select_dtypes(float) if name in simulation.table and name != "Exp_Price"]
    totals = rows.groupby(rows.index // (len(rows) // 24))[energies].sum()
    np.testing.assert_allclose(totals, simulation.table[energies], rtol=0, atol=1e-5)


@pytest.fixture(scope="module")
def solution():
    return solve(load_study(CASE))


@pytest.mark.parametrize("month", [1, 5, 9])
def test_a_student_solves_the_dispatch_and_its_duals_are_the_marginal_prices(solution, month):
    simulation = simulate(solution, years=1, seed=month)
    row, ours = simulation.table.iloc[month - 1], simulation.dispatch.query(f"Month == {month}")
    storage, inflow = ({r: row[f"{kind}_{r}"] for r in solution.reservoirs} for kind in ("Storage", "Inflow"))
    model = solution.dispatch(month, storage, inflow)
    SolverFactory("highs").solve(model)
    assert value(model.cash) / 1e6 == pytest.approx(row["Income"])
    assert [model.dual[model.balance[b]] for b in model.Blocks] == pytest.approx(ours["Marginal_Price"].tolist())


def test_a_study_with_no_blocks_has_a_dispatch_of_one(tmp_path):
    model = solve(simple(tmp_path)).dispatch(1, {"Lake": 0})
    SolverFactory("highs").solve(model)
    assert (list(model.Blocks), model.sold["all"].value) == (["all"], pytest.approx(100 * 2 * 720))
    assert "the dispatch needs water values, and this run is listing" in problems(
        solve(simple(tmp_path), "listing").dispatch, 1
    )


def test_a_corrupted_dispatch_is_caught(monkeypatch):
    solution, sound = solve(load_study(CASE, changes={"End_Months": 2})), shaping.shape

    def run_flat(terms, by_block, prices, plants):
        return sound(
            terms,
            by_block,
            prices,
            {p: power._replace(floor=power.mean, ceiling=power.mean) for p, power in plants.items()},
        )

    monkeypatch.setattr(shaping, "shape", run_flat)
    assert failures(verify(solution, states=3)) == ["The dispatch by block earns HiGHS's cash"]
    monkeypatch.setattr(shaping, "shape", lambda *case: sound(*case)._replace(sold=sound(*case).sold + 1))
    assert "The dispatch by block keeps HiGHS's constraints" in failures(verify(solution, states=3))


def test_a_closed_form_that_pools_the_plants_is_caught(monkeypatch):
    shapeable = blocks.shapeable
    monkeypatch.setattr(blocks, "shapeable", lambda terms, plants: shapeable(terms, [np.sum(list(plants), axis=0)]))
    assert "Cash against HiGHS" in failures(verify(solve(load_study(CASE, changes={"End_Months": 2})), states=5))


def test_blocks_in_every_command(cli):
    assert "12 months, 3 blocks, 3 offers" in cli("solve", CASE, "--out=run")
    assert "checks pass" in cli("verify", "run", "--states=1")
    explained = cli("explain", "run", "--month=Jan")
    assert all(text in explained for text in ("peak", "Offer_gas", "Marginal_Price", "Generation_REV"))
    assert "Offer gas" in cli("simulate", "run", "--years=3")
    rows = pd.read_csv("run/dispatch.csv")
    assert (len(rows), list(rows)[:4]) == (3 * 12 * 3, ["Year", "Month", "Block", "Hours"])
    sheet = pd.read_excel("run/simulation.xlsx", "Dispatch").rename(columns=lambda name: name.split("\n")[0])
    pd.testing.assert_frame_equal(sheet, rows, check_dtype=False)
    cli("report", "run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert ("Dispatch by block, January" in page, "Marginal price through the year" in page) == (True, True)
    assert "no index for Blocks or Offers" in cli("compare", "run", "run", status=2)
    cli("sweep", CASE, "--set=End_Months=2", "--vary=Offer_MW[gas]=0,500", "--workers=1", "--out=sweep")
    assert pd.read_csv("sweep/sweep.csv")["PV_Max mean difference, M$"][1] > 0


@pytest.mark.parametrize(
    ("changes", "extra", "expected"),
    [
        ({"Block_Hours": 0.4}, DAY_AND_NIGHT, "the shares of the hours in month 1 (October) sum to 0.8"),
        ({}, "set Blocks := day night;", "there is no value for Block_Hours[1,day]"),
        ({"Block_Load": 0}, DAY_AND_NIGHT, "no block has any load"),
        ({"Contr_Exp": 72_000, "Block_Exp_Limit[*,day]": 50}, DAY_AND_NIGHT, "Contr_Exp takes 100 MW in every hour"),
        ({"Offer_Side": "buy"}, GAS, "Make it supply, demand or shortage"),
        ({"Offer_Price[gas,2]": 1500}, GAS, "the offer gas is priced at up to 1500 in month 2"),
        ({"Shortage_Cost": 70, "Block_Price[*,day]": 2}, DAY_AND_NIGHT, "an import is priced at up to 89.11"),
        ({}, GAS + "param Offer_Link := gaz 1;", "gaz is not in Offers. Did you mean gas?"),
    ],
)
def test_a_bad_market_gives_one_error(tmp_path, changes, extra, expected):
    found = problems(lambda: solve(simple(tmp_path, changes, extra)))
    assert [expected in line for line in found.splitlines()] == [True]


def test_no_limit_on_a_tie_keeps_the_digits(tmp_path):
    no_limit = {"Trade_Exp_Limit": "Infinity", "Trade_Imp_Limit": "Infinity", "Load": 1e5}
    plain = values(solve(simple(tmp_path, no_limit), tolerance=1e-9))
    for engine in ("numpy", "numba"):
        shaped = solve(simple(tmp_path, no_limit, DAY_AND_NIGHT), tolerance=1e-9, engine=engine)
        np.testing.assert_allclose(values(shaped), plain, rtol=0, atol=1e-7)
        assert failures(verify(shaped, math.inf)) == []
