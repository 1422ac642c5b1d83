"""Members and cases that differ in price, load, outages and offers, on both methods. Every forecast is synthetic."""

import numpy as np
import pytest

from sdp_pyomo.operation.linear import resolving
from sdp_pyomo.outputs.outlook import summary
from tests.linear import test_outlook as linear
from tests.linear.runs import assert_tables_balance
from tests.operation.lakes import REGIMES, lake, record_of
from tests.operation.test_outlook_news import RECORD, forecast, looking
from tests.support import problems

GAS = (
    "set Offers := gas; param Offer_MW default 100; param Offer_Price default 30; param Shortage_Cost := 500;"
    "param Offer_Side := gas supply;"
)
HEADINGS = "Inflow,Price,Load (MW),Outage_Lake,Offer_Price_gas"
CASES = {"low": (0, 90, 1500, 0.1, 80), "central": (100, 40, 300, 1, 30), "high": (500, 10, 100, 0.9, 20)}


def table(folder, headings, rows, naming="Member", days="2027-05-01,2027-06-30"):
    """`rows` has each member's values. A blank name gives a plain forecast."""
    lines = [",".join(map(str, [days, name, *values])) for name, values in rows.items()]
    return forecast(folder, "\n".join([f"Date,Until,{naming},{headings}", *lines]))


def on_a_network(folder, headings, rows, naming="Member", until="2026-10-31", **options):
    return linear.looking(forecast=table(folder, headings, rows, naming, f"2026-10-01,{until}"), **options)


def test_each_cases_values_are_those_of_a_plain_forecast(tmp_path):
    found = looking(lake(GAS), forecast=table(tmp_path, HEADINGS, CASES, "Case"))
    for case, values in CASES.items():
        plain = looking(lake(GAS), forecast=table(tmp_path, HEADINGS, {"": values}))
        assert found.cases.loc[case, ["PV_Max", "MVE_Lake"]].tolist() == [plain.PV_Max, plain.today["MVE"]["Lake"]]


@pytest.mark.parametrize("on_record", [False, True])
def test_each_future_on_a_grid_has_its_members_market_and_the_same_first_release(on_record, tmp_path):
    options = {"record": record_of(tmp_path, RECORD)} if on_record else {"futures": 10}
    found = looking(lake(GAS), "2027-05-12", forecast=table(tmp_path, HEADINGS, CASES, "Case"), **options)
    rows, hours = found.table, 24 * found.table["Days"]
    _, price, load, in_service, gas_price = np.transpose(rows["Member"].map(CASES).tolist())
    assert set(rows["Member"]) == set(CASES)
    np.testing.assert_allclose([rows["Exp_Price"], rows["Load"] / hours], [price, load])
    assert (rows["Generation_Lake"] / hours <= 1000 * in_service + 1e-9).all()
    gas = rows["Offer_gas"]
    assert (gas > 0).tolist() == (gas_price < price).tolist()
    supply = rows["Generation_Lake"] + gas + rows["Unserved_Load"] - rows["Spot_Buy"]
    np.testing.assert_allclose(supply, rows["Load"] + rows["Spot_Sell"] + rows["Stranded_Energy"])
    assert set(rows["Release_Lake"][::2]) == {found.today["Release"]["Lake"]}
    by_block = found.dispatch()
    np.testing.assert_allclose(by_block[["Load", "Exp_Price"]], rows[["Load", "Exp_Price"]])


def test_a_grid_is_solved_for_the_weighted_means_and_says_so(tmp_path):
    rows = {"a": (3, 20, 100), "b": (1, 100, 500)}
    found = looking(lake(REGIMES), forecast=table(tmp_path, "Weight,Price,Load (MW)", rows), futures=4)
    mean = looking(lake(REGIMES), forecast=table(tmp_path, "Price,Load (MW)", {"": (40, 200)}))
    assert found.PV_Max == pytest.approx(mean.PV_Max, rel=1e-12)
    assert found.changes["Outlook"].tolist() == pytest.approx([40, 200] * 2)
    of_load, of_price = (own for own in found.warnings if "weighted mean" in own)
    assert "mean of Load" in of_load
    assert "mean of Price" in of_price
    assert "Each has its own Price, Load" in summary.facts(found)["Ensemble"]


def test_a_members_price_is_its_mean_over_its_own_inflows(tmp_path):
    """The study's price falls as the inflow rises, which must not move a price that a member states."""
    rows = {"dry": (10, 60), "wet": (900, 50)}
    found = looking(lake(b=-0.2), forecast=table(tmp_path, "Inflow,Price", rows)).table
    assert found["Exp_Price"].tolist() == pytest.approx([rows[name][1] for name in found["Member"]])


def test_identical_members_are_a_plain_forecast(tmp_path):
    plain, same = (
        looking(lake(GAS), forecast=table(tmp_path, HEADINGS, dict.fromkeys(names, CASES["high"])))
        for names in ([""], "ab")
    )
    assert same.table.drop(columns="Member").equals(plain.table)
    assert (same.PV_Max, same.warnings) == (plain.PV_Max, plain.warnings)


def test_a_slip_in_one_member_is_not_lost_in_the_mean(tmp_path):
    found = looking(lake(), forecast=table(tmp_path, "Price,Outage_Lake", {"a": (4, 0.1), "b": (60, "")}))
    for told in ("makes Price 4 $/MWh", "Outage_Lake has fewer days for b", "0.1 takes 90% of the plant out"):
        assert any(told in warning for warning in found.warnings)
    path = table(tmp_path, "Offer_Price_gas", {"a": [10], "b": [600]})
    assert "Shortage_Cost" in problems(looking, lake(GAS), forecast=path)


def test_since_keeps_the_earlier_prices_while_it_takes_other_members_inflows(tmp_path):
    def made(rows, **options):
        return looking(lake(), forecast=table(tmp_path, "Inflow,Price", rows), **options)

    before, after = {"a": (0, 20), "b": (400, 80)}, {1: (0, 70), 2: (300, 80), 3: (600, 90)}
    made(before).save(tmp_path / "earlier")
    assert made(before, since=tmp_path / "earlier").moved.changed == []
    now, between = made(after, since=tmp_path / "earlier"), made({name: (own[0], 50) for name, own in after.items()})
    assert now.moved.changed == ["Inflows", "Prices"]
    assert now.since.loc["PV_Max", "Prices"] == pytest.approx(now.PV_Max - between.PV_Max, rel=1e-9)


@pytest.mark.parametrize("with_regimes", [False, True])
def test_a_linear_stage_is_solved_for_the_mixture_of_prices_and_loads(with_regimes, tmp_path, monkeypatch):
    """The policy sees today's stage, so with news of that alone, not knowing the case beforehand costs nothing."""
    monkeypatch.setattr(resolving, "FEW_FAR", 1.0)  # so that all are followed by the same cuts, the run's own
    headings, cases = "Price,Load (MW)", {"low": (15, 5000), "central": (40, 6000), "high": (120, 9000)}
    options = {"with_regimes": with_regimes}
    found = on_a_network(tmp_path, headings, cases, "Case", **options)
    mean = on_a_network(tmp_path, headings, {"": found.changes["Outlook"]}, **options)
    assert found.cases["PV_Max"]["high"] == on_a_network(tmp_path, headings, {"": cases["high"]}, **options).PV_Max
    assert found.PV_Max == pytest.approx(found.cases["Weight"] @ found.cases["PV_Max"], abs=linear.EXACT)
    assert abs(found.PV_Max - mean.PV_Max) > 1
    assert not any("weighted mean" in warning for warning in found.warnings)


def test_training_goes_on_where_the_members_take_the_storages_far_though_their_mean_does_not(tmp_path):
    rows = {"a": (3, 15, 5000), "b": (4, 40, 6000), "c": (3, 120, 9000)}
    assert "2 months" in on_a_network(tmp_path, "Weight,Price,Load (MW)", rows, max_passes=2).training


def test_each_future_of_a_network_balances_in_its_members_own_study(tmp_path):
    headings = "Load_coast (MW),Outage_GMS,Offer_MW_gas,Line_MW_north_to_coast"
    rows = {"hard": (7000, 0.6, 0, 900), "easy": (3000, 1, 500, 4000)}
    found = on_a_network(tmp_path, headings, rows, until="2026-11-30")
    by_block = found.dispatch()
    for name, (load, in_service, gas, line) in rows.items():
        linear.with_zone_loads(data := linear.network(), coast=load)
        linear.put(data, "Outage", in_service, "GMS")
        linear.put(data, "Offer_MW", gas, "gas")
        linear.put(data, "Line_MW", line, "north coast")
        own = found.table[found.table["Member"] == name].reset_index(drop=True)
        assert len(own) == 4
        assert_tables_balance(data, own, by_block[by_block["Future"].isin(own["Future"])].reset_index(drop=True))
    assert any("weighted mean of Outage_GMS, Offer_MW_gas, Line_MW" in warning for warning in found.warnings)
