"""The price to generate above, the week's release and the offer curves, on studies that can be worked by hand."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pytest

from sdp_pyomo import load_study, outlook, solve
from sdp_pyomo.operation.outlook.offers import MOST_STEPS, Curve, _banded
from sdp_pyomo.outputs.outlook import decision, offers
from tests.linear.test_outlook import looking as looking_at_network
from tests.operation.lakes import REGIMES, lake
from tests.support import write

METHODS = ["grid", "linear"]
# October and November, with a fixed price of 40 $/MWh, and water that is left at a fixed value.
COMMON = """
param Start_Months := 1; param End_Months := 2; param Int_Rate := 0; param QP_Max default 400;
param Days_Months := 1 31  2 30;
param Abs_Max_Gen_Cap default 9000; param IPP_Therm default 0; param Contr_Exp default 0; param Contr_Imp default 0;
param Trade_Imp_Limit default 0; set Load[1] := 0; set Load[2] := 0; param Prob_Inflow default 1;
param a default 40; param b default 0; param c default 1; param dd default 0; param Exp_Imp_Margin := 0;
"""
UNITS = "set No_Units[{0},1] := 1; set No_Units[{0},2] := 1;"
# In November the lake can sell 200 MW at each of 60, 40 and 20 $/MWh, and each of those takes 3,000 cms-day.
# October's price is low, so that a linear run's training visits full lakes too.
STAIRS = """
set Plants := Lake; set Reservoirs := Lake; param HK_Coef := Lake 0 2; param Abs_QT_Max default 400;
param: Min_States Max_States Storage_Step Release_Step End_Value := Lake 0 12000 1500 50 10;
set Inflows[Lake,1] := 100; set Inflows[Lake,2] := 0; param QP_Min := Lake 1 1 50  Lake 2 1 0;
param Trade_Exp_Limit := 1 9000  2 0; set Offers := first second third; param Offer_Side default demand;
param Offer_MW := [*,1] first 0 second 0 third 0  [*,2] first 200 second 200 third 200;
param Offer_Price := [*,2] first 60 second 40 third 20; param a := 1 5;
""" + UNITS.format("Lake")
# Top, then Mid, which stores nothing, then the lake Low, and then Tail. Top's water is worth 30 * (2 + 1 + 3 + 0.5) =
# 195 $ per cms-hour at the end, and Low's 20 * 3.5 = 70. So Top and Mid generate above (195 - 70) / 3.
SERIES = """
set Plants := Top Mid Low Tail; set Reservoirs := Top Low; set ROTR_Plants := Mid Tail; param Online_ROTR default 1;
param Upstream := Mid Top  Low Mid  Tail Low; param HK_Coef := Top 0 2  Low 0 3; param HK_ROTR_Max := Mid 1  Tail 0.5;
param Abs_QT_Max default 100; param QP_Min default 0; param Trade_Exp_Limit default 9000;
param Inflow_ROTR_Slope default 0; param Inflow_ROTR_Intercept default 0; param Account_Spill_Penalty := 0;
param: Min_States Max_States Storage_Step Release_Step End_Value := Top 0 60000 10000 50 30  Low 0 60000 10000 50 20;
set Inflows[Top,1] := 50; set Inflows[Top,2] := 50; set Inflows[Low,1] := 50; set Inflows[Low,2] := 50;
""" + "".join(map(UNITS.format, ("Top", "Mid", "Low", "Tail")))
ONE_TRIAL = 7  # MW: the releases that a curve tries are a hundredth of the lake's 700 MW apart, at most
MIDDLE, TOPS_PRICE = {"Top": 30_000, "Low": 30_000}, 125 / 3


@cache
def solved(text, method):
    with TemporaryDirectory() as folder:
        study = load_study(write(Path(folder, "study.dat"), COMMON + text))
    if method == "grid":
        return solve(study, engine="numpy")
    return solve(study, "linear", max_passes=30, workers=1, simulations=2)


def looking(run, storage, news=None, folder=None, day="2026-10-02"):
    """`news` are the columns of a forecast for October."""
    forecast = news and write(
        folder / "news.csv", f"Date,{','.join(news)}\n2026-10,{','.join(map(str, news.values()))}\n"
    )
    return outlook(run, day, storage=storage, futures=1, months=1, forecast=forecast)


def curve(found, p):
    return found.offer_curves.query("Plant == @p")[["Price", "MW"]].to_numpy()


def offered(found, p, price):
    prices, MW = curve(found, p).T
    return MW[prices < price][-1]


@pytest.mark.parametrize("method", METHODS)
def test_the_curve_climbs_next_months_prices_from_the_least_flow_to_the_capacity_after_outages(method, tmp_path):
    """In the 30 days that are left, a release of q leaves 12,000 - 30 q cms-day for November."""
    found = looking(solved(STAIRS, method), {"Lake": 9000}, {"Outage_Lake": 0.875}, tmp_path)
    for price, MW in {10: (100, 200), 20: (200, 400), 40: (400, 600), 60: (600, 700)}.items():
        assert [offered(found, "Lake", price + side) for side in (-1e-3, 1e-3)] == pytest.approx(MW, abs=ONE_TRIAL)
    assert curve(found, "Lake")[[0, -1], 1] == pytest.approx([100, 700])
    assert found.decision["Capacity"]["Lake"] == 700


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("price", [5, 30, 70])
def test_at_any_price_the_operator_makes_what_the_curve_offers(method, price, tmp_path):
    run, here = solved(STAIRS, method), {"Lake": 9000}
    made = looking(run, here, {"Price": price}, tmp_path).decision["MW"]["Lake"]
    assert made == pytest.approx(offered(looking(run, here), "Lake", price), abs=ONE_TRIAL)


@pytest.mark.parametrize("method", METHODS)
def test_the_price_to_generate_above_is_where_the_curve_passes_the_plan(method, tmp_path):
    """With 300 MW of load and no market, the plan is halfway along the step at 20 $/MWh."""
    run = solved(STAIRS.replace("1 9000  2 0", "1 0  2 0"), method)
    found = looking(run, {"Lake": 9000}, {"Load (MW)": 300}, tmp_path)
    price, MW = found.decision.loc["Lake", ["Price", "MW"]]
    assert (price, MW) == pytest.approx((20, 300))
    assert offered(found, "Lake", price - 1e-3) < MW < offered(found, "Lake", price + 1e-3)
    assert offers.doubts(found) == []


def test_a_curve_that_a_coarse_grid_takes_far_from_the_price_is_doubted(tmp_path):
    """The grid has two cells, and the centred slope at its middle is the mean of their very different slopes."""
    run = solved(STAIRS.replace("1 9000  2 0", "1 0  2 0").replace("12000 1500", "12000 6000"), "grid")
    (doubt,) = offers.doubts(looking(run, {"Lake": 9000}, {"Load (MW)": 300}, tmp_path))
    assert doubt.startswith("The offer curve of Lake does not reach the planned MW")


def test_many_steps_are_merged_with_their_neighbours_in_price_and_keep_their_cost():
    prices = np.append(np.linspace(30, 35, 97), [120, 400, 900])
    merged = _banded(Curve(np.zeros(1), prices, np.ones((100, 1))))
    assert len(merged.prices) == MOST_STEPS
    assert merged.prices[-3:].tolist() == [120, 400, 900]
    assert (merged.rises.sum(), merged.prices @ merged.rises[:, 0]) == pytest.approx((100, prices.sum()))


@pytest.mark.parametrize("method", METHODS)
def test_plants_between_lakes_share_the_price_of_the_lake_above(method):
    found = looking(solved(SERIES, method), MIDDLE)
    table = found.decision
    assert table["Lake"].to_dict() == {"Top": "Top", "Mid": "Top", "Low": "Low", "Tail": "Low"}
    assert table["Price"].tolist() == pytest.approx([TOPS_PRICE, TOPS_PRICE, 20, 20])
    assert found.lake_prices["Price"].tolist() == pytest.approx(found.today["Threshold"].tolist())
    for p, MW in {"Top": 200, "Mid": 100, "Low": 300, "Tail": 50}.items():
        assert curve(found, p) == pytest.approx(np.array([[-np.inf, 0], [table["Price"][p], MW]]), abs=1e-3)
    # At 40 $/MWh Top waits, and Low runs flat out.
    assert table.loc["Low", ["Release", "Volume", "Energy"]].tolist() == pytest.approx([100, 700, 300 * 168])
    assert table["Release"]["Mid"] == 0
    plants, sums = (own.texts for own in decision.tables(found))
    assert plants[1] == ["Mid", "41.7", "0", "0", "0.0", "1.000", "moves with Top"]
    assert sums[0] == ["Top", "195.00", "Low", "70.00", "3.000", "41.7", "Top + Mid"]
    assert "Top: generate above 41.7 $/MWh, and release 0 cms." in decision.headline(found)


@pytest.mark.parametrize("method", METHODS)
def test_a_plant_that_is_out_adds_no_HK(method, tmp_path):
    found = looking(solved(SERIES, method), MIDDLE, {"Outage_Mid": 0}, tmp_path)
    assert found.decision["Price"]["Top"] == pytest.approx(125 / 2)
    assert curve(found, "Top")[-1] == pytest.approx([125 / 2, 200])
    assert np.isnan(found.decision["Price"]["Mid"])
    assert found.decision["Note"]["Mid"] == "out"
    assert curve(found, "Mid").tolist() == [[-np.inf, 0]]


@pytest.mark.parametrize("method", METHODS)
def test_the_spill_penalty_at_a_plant_that_is_out_is_in_the_price_and_the_curve(method, tmp_path):
    study = SERIES.replace("Account_Spill_Penalty := 0", "Account_Spill_Penalty := 1; param Penalty_Ratio := 0.5")
    found = looking(solved(study, method), MIDDLE, {"Outage_Top": 0}, tmp_path)
    assert found.lake_prices["Earned"]["Top"] == pytest.approx(-0.5 * 40 * 2)
    assert found.decision["Price"]["Mid"] == pytest.approx(125 + 40)
    assert curve(found, "Mid")[-1] == pytest.approx([125 + 40, 100])


@pytest.mark.parametrize("method", METHODS)
def test_a_full_lake_must_pass_its_inflow_at_any_price(method, tmp_path):
    found = looking(solved(SERIES, method), MIDDLE | {"Top": 60_000}, {"Price": 30}, tmp_path)
    assert [curve(found, p)[0, 1] for p in ("Top", "Mid")] == pytest.approx([100, 50])
    assert found.decision["Note"]["Top"] == "ends full"
    assert "must release what it cannot keep" in decision.explained(found)


def test_an_empty_lake_offers_no_more_than_its_inflow():
    assert curve(looking(solved(SERIES, "grid"), MIDDLE | {"Top": 0}), "Top")[-1, 1] == pytest.approx(100)


def test_a_held_lake_moves_with_the_lake_above():
    held = SERIES + "param Run_Single_Res := Low 1; param Single_Storage := Low 30000;"
    table = looking(solved(held, "grid"), {"Top": 30_000}).decision
    assert set(table["Lake"]) == {"Top"}
    assert table["Price"].tolist() == pytest.approx([30] * 4)


@pytest.mark.parametrize("method", METHODS)
def test_a_week_that_crosses_into_the_next_stage_has_the_days_of_each(method, tmp_path):
    """Top runs at October's 50 $/MWh for three days, and waits at November's 40. The futures end with October."""
    found = looking(solved(SERIES, method), MIDDLE, {"Price": 50}, tmp_path, "2026-10-29")
    assert found.decision.loc["Top", ["Release", "Volume"]].tolist() == pytest.approx([300 / 7, 300])
    assert "3 fall in this month and 4 in the next" in decision.explained(found)


def test_a_plant_below_a_junction_rises_at_the_price_of_each_lake():
    """Top goes through Mid to Tail, and Low straight to Tail. At the end their water is worth 30 and 20 $/MWh."""
    joined = SERIES.replace("Upstream := Mid Top  Low Mid  Tail Low", "Downstream := Top Mid  Mid Tail  Low Tail")
    found = looking(solved(joined + "param Abs_QT_Max := Tail 1 1 200  Tail 2 1 200;", "linear"), MIDDLE)
    assert found.decision.loc["Tail", ["Lake", "Other_Lakes", "Price"]].tolist() == ["Low", "Top", pytest.approx(20)]
    assert curve(found, "Tail") == pytest.approx(np.array([[-np.inf, 0], [20, 50], [30, 100]]))
    assert decision.plants_table(found).texts[-1][-1] == "moves with Low and Top; at capacity"


def test_water_that_bypasses_a_plant_that_is_out_is_priced_on_the_way_that_it_takes(tmp_path):
    """Mid's spillway leads past Low to Tail, so Top's water then makes 2 + 0.5 MW per cms and is not stored again."""
    run = solved(SERIES + "param Spill_To := Mid Tail; param Abs_QT_Max := Tail 1 1 200  Tail 2 1 200;", "linear")
    found = looking(run, MIDDLE, {"Outage_Mid": 0}, tmp_path)
    assert found.lake_prices.loc["Top", ["Lower_Lake", "HK", "Price"]].tolist() == ["", 2.5, pytest.approx(195 / 2.5)]
    assert curve(found, "Top")[-1] == pytest.approx([195 / 2.5, 200])


def test_a_week_stops_where_the_horizon_does():
    found = looking(solved(SERIES, "grid"), MIDDLE, day="2026-11-28")
    assert found.decision["Volume"]["Low"] == pytest.approx(300)
    assert decision.week(found) == "28 Nov 2026 to 30 Nov 2026"


def test_with_regimes_each_figure_is_the_mean_by_their_chances():
    dry, wet, unknown = (
        outlook(lake(REGIMES), "2027-05-28", storage={"Lake": 11_900}, futures=1, months=1, regime=regime)
        for regime in ("dry", "wet", None)
    )
    columns = ["Price", "Release"]
    assert not dry.decision[columns].equals(wet.decision[columns])
    mean = 0.75 * dry.decision[columns] + 0.25 * wet.decision[columns]
    assert unknown.decision[columns].to_numpy() == pytest.approx(mean.to_numpy())
    for price in (0, 39.9, 100):
        assert offered(unknown, "Lake", price) == pytest.approx(
            0.75 * offered(dry, "Lake", price) + 0.25 * offered(wet, "Lake", price)
        )
    assert "mean over the regimes" in decision.explained(unknown)
    assert "for the regime wet" in decision.explained(wet)


def test_a_networks_curves_never_fall_and_are_saved(tmp_path):
    found = looking_at_network(with_regimes=True)
    for p, steps in found.offer_curves.groupby("Plant"):
        assert (np.diff(steps[["Price", "MW"]], axis=0) > 0).all()
        assert steps["MW"].between(0, found.decision["Capacity"][p]).all()
    sums = found.lake_prices
    assert sums["Price"].tolist() == pytest.approx(found.today["Threshold"][sums.index].tolist())
    assert sums["Earned"].any()  # from the account
    workbook = openpyxl.load_workbook(found.save(tmp_path)[1])
    assert workbook.sheetnames[0] == "Decision"
    assert [row[3] for row in workbook["Offers"].values][1:] == pytest.approx(found.offer_curves["MW"].tolist())
