"""News of offers on a grid, against a study that is changed by hand."""

import pytest

from tests.operation.lakes import lake
from tests.operation.test_outlook_news import forecast, looking
from tests.support import problems

USUAL = {"MW_gas": 200, "Price_gas": 30, "MW_mill": 100, "Price_mill": 60, "MW_cut": 50, "Price_cut": 300}


def with_offers(**in_november):
    """Three months from October, with an offer on each side."""
    values = [
        f"param Offer_{kind} := {o} {t} {in_november.get(name, usual) if t == 2 else usual};"
        for name, usual in USUAL.items()
        for kind, o in [name.split("_")]
        for t in (1, 2, 3)
    ]
    sides = "set Offers := gas mill cut; param Offer_Side := gas supply mill demand cut shortage;"
    changes = {"End_Months": 3, "End_Value": 35, "Shortage_Cost": 1000}
    return lake(sides + "\n".join(values), **changes)


def from_october(run, **options):
    return looking(run, "2026-10-01", **options)


@pytest.mark.parametrize(("name", "value"), [("MW_gas", 0), ("Price_gas", -10), ("MW_mill", 250), ("Price_mill", 90)])
def test_an_offer_is_that_of_a_study_changed_by_hand(name, value, tmp_path):
    found = from_october(with_offers(), forecast=forecast(tmp_path, f"Month,Offer_{name}\n2026-11,{value}\n"))
    by_hand = from_october(with_offers(**{name: value}))
    assert found.PV_Max == pytest.approx(by_hand.PV_Max, rel=1e-12)
    assert abs(found.PV_Max - found.PV_Max_in_run) > 0.1
    assert found.table["Income"].tolist() == pytest.approx(by_hand.table["Income"].tolist())


def test_an_outage_of_some_days_counts_for_its_share_of_the_stage(tmp_path):
    path = forecast(tmp_path, "Date,Until,gas offer capacity (GW)\n2026-11-01,2026-11-10,0.05\n")
    found = from_october(with_offers(), forecast=path)
    assert found.changes.iloc[0, 1:].tolist() == ["Offer_MW_gas", "MW", 200, pytest.approx(150)]
    assert found.warnings == []


def test_a_step_of_shortage_below_the_price_of_a_sale_is_doubted(tmp_path):
    found = from_october(with_offers(), forecast=forecast(tmp_path, "Month,Offer_Price_cut\n2026-11,20\n"))
    assert any("cut costs less than a sale earns" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("heading", "value", "told"),
    [
        ("Offer_Price_gas", 2000, "Shortage_Cost is 1000 $/MWh, but the offer gas is priced at up to 2000"),
        ("Offer_Price_gas ($/GJ)", 4, "may be that of its fuel"),
        ("Offer_MW_gas", -1, "none below 0"),
        ("Offer_MW_gas (%)", 50, "cannot be a percentage"),
        ("Outage_gas", 0.5, "Give the MW that are left as Offer_MW_gas"),
        ("Line_MW_north_to_south", 5, "only a linear study can have"),
        ("Zone_Load_north (MW)", 5, "only a linear study can have"),
    ],
)
def test_bad_news_of_offers_is_refused(heading, value, told, tmp_path):
    path = forecast(tmp_path, f"Month,{heading}\n2026-11,{value}\n")
    assert told in problems(from_october, with_offers(), forecast=path)
