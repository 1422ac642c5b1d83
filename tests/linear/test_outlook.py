"""The outlook of a linear run. Its references are single programs over the whole tree of a study changed by hand."""

from datetime import date
from functools import cache
from itertools import product

import numpy as np
import openpyxl
import pytest

from sdp_pyomo import load_study, outlook, solve
from sdp_pyomo.inputs.forecast import read_forecast
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.operation.outlook.amending import amended
from sdp_pyomo.operation.outlook.news import Blend, News
from sdp_pyomo.operation.outlook.schedule import schedule
from sdp_pyomo.outputs.outlook import summary_tables
from sdp_pyomo.results.threshold import stored_again_in, threshold
from sdp_pyomo.study.instance import build_study
from sdp_pyomo.study.prepare import prepare
from tests.linear.runs import QUICK, assert_tables_balance
from tests.linear.tree import exact_value
from tests.support import CASES, problems, write

HERE = {"GMS": 400_000, "MCA": 250_000, "ARD": 70_000, "KCL": 40_000, "LOW": 5_000}
FIRST_DAY, STAGES, CHANCES = "2026-10-01", (1, 2), {1990: 0.3, 1991: 0.5, 1992: 0.2}
# In M$, of values near 1,000. Both sides solve the same programs, and two stages of three outcomes need only a few
# cuts, so all that is left is the solver's rounding. Each kind of news moves the value by over a hundred times this.
EXACT = 1e-4


@cache
def two_months():
    return prepare(read_study([CASES / "linear" / "everything.dat"]), {"End_Months": 2})


def network(with_regimes=False):
    """Two months of a network with a junction, three zones, an account, joint inflows and a lake that loses water.

    Its HKs are constant, since an outlook keeps the run's head credit, where a changed study would reckon it anew.
    """
    data = two_months().copy()
    data.values["HK_Coef"] = {(r, power): own for (r, power), own in data.given("HK_Coef").items() if not power}
    for name in [name for name in data.values if name.startswith(("Regime", "Risk")) and not with_regimes]:
        del data.values[name]
    return data


@cache
def run_of(with_regimes=False):
    return solve(build_study(network(with_regimes)), storage=HERE, max_passes=6, workers=1, simulations=10)


def looking(day=FIRST_DAY, with_regimes=False, **options):
    return outlook(run_of(with_regimes), day, **{"storage": HERE, "futures": 4} | options)


def forecast(folder, heading, value):
    return write(folder / "forecast.csv", f"Date,Until,{heading}\n2026-10-01,2026-11-30,{value}\n")


def scale(data, name, factor, where=lambda *key: True):
    for key, own in data.given(name).items():
        if where(*key):
            data.put(name, key, type(own)(factor * member for member in own) if name == "Load" else factor * own)


def inflows(data, r, t):
    return np.array([data.get("Joint_Inflow", r, t, year) for year in CHANCES])


def with_inflows(data, r, changed):
    for t in STAGES:
        flows = inflows(data, r, t)
        for year, flow in zip(CHANCES, changed(flows, flows @ list(CHANCES.values())), strict=True):
            data.put("Joint_Inflow", (r, t, year), float(flow))


def with_load(data, MW):
    for t in STAGES:
        total = data.only("Load", t) + sum(data.get("Zone_Load", n, t) for n in data.members("Zones"))
        for name in ("Load", "Zone_Load"):
            scale(data, name, MW * 24 * data.get("Days_Months", t) / total, lambda *key, t=t: key[-1] == t)


def with_price(data, price):
    """The study's mean price is read from the ledger's, since it follows the inflow at every plant."""
    ledger = looking(futures=30).table
    for t in STAGES:
        by_year = ledger[ledger["Month"] == t].groupby("Inflow_GMS")["Exp_Price"].first()
        for name in ("a", "dd"):
            scale(data, name, price / (by_year @ list(CHANCES.values())), lambda stage, t=t: stage == t)


def put(data, name, value, *keys):
    for t, key in product(STAGES, keys):
        data.put(name, (*key.split(), t), value)


def with_zone_loads(data, **MW):
    """The study's Load is a part of the first zone's."""
    for t, n in product(STAGES, MW):
        data.put("Zone_Load", (n, t), MW[n] * 24 * data.get("Days_Months", t) - data.only("Load", t) * (n == "coast"))


def with_east_in_a_total(data, east, total):
    for t in STAGES:
        data.put("Zone_Load", ("east", t), 0.0)
    with_load(data, total - east)
    with_zone_loads(data, east=east)


BY_HAND = {
    ("Inflow_KCL", 400): lambda data: with_inflows(data, "KCL", lambda flows, mean: flows * 400 / mean),
    ("Inflow_LOW", -60): lambda data: with_inflows(data, "LOW", lambda flows, mean: flows - 60 - mean),
    ("Price", 70): lambda data: with_price(data, 70),
    ("Load (MW)", 7000): lambda data: with_load(data, 7000),
    ("Outage_GMS", 0.6): lambda data: put(data, "Outage", 0.6, "GMS"),
    ("Outage_END", 0.5): lambda data: put(data, "Outage", 0.5, "END"),
    ("Offer_MW_gas", 0): lambda data: put(data, "Offer_MW", 0, "gas"),
    ("Offer_Price_gas", -5): lambda data: put(data, "Offer_Price", -5, "gas"),
    ("Line_MW_north_to_coast", 900): lambda data: put(data, "Line_MW", 900, "north coast"),
    ("Line_MW_east_and_coast", 20): lambda data: put(data, "Line_MW", 20, "east coast", "coast east"),
    ("Load_coast (MW)", 7000): lambda data: with_zone_loads(data, coast=7000),
    ("Zone_Load_east (MW),Load (MW)", "300,7000"): lambda data: with_east_in_a_total(data, 300, 7000),
}


@cache
def unchanged():
    return exact_value(network(), HERE)


@pytest.mark.parametrize("news", BY_HAND, ids=lambda news: news[0])
def test_a_forecast_is_a_study_changed_by_hand(news, tmp_path):
    BY_HAND[news](data := network())
    found = looking(forecast=forecast(tmp_path, *news))
    assert found.PV_Max == pytest.approx(exact_value(data, HERE), abs=EXACT)
    assert abs(found.PV_Max - unchanged()) > 100 * EXACT
    assert_tables_balance(data, found.table, found.dispatch() if data.has_dispatch else None)


def members_of(folder, flows):
    """`flows` has each member's, by reservoir, for both months."""
    names = list(next(iter(flows.values())))
    rows = [f"2026-10-01,2026-11-30,{member},{','.join(map(str, own.values()))}" for member, own in flows.items()]
    headings = ",".join(["Date,Until,Member", *(f"Inflow_{r}" for r in names)])
    return write(folder / "forecast.csv", "\n".join([headings, *rows]))


def test_an_ensemble_is_a_study_whose_joint_inflows_are_the_members(tmp_path):
    wet = {"GMS": 3000, "MCA": 1500, "ARD": 900, "KCL": 700, "LOW": 200}
    flows, data = {1990: dict.fromkeys(wet, 0), 1991: wet}, network()
    for t, (year, chance) in product(STAGES, zip(CHANCES, (0.5, 0.5, 0.0), strict=True)):
        data.put("Joint_Prob", (t, year), chance)
        for r, flow in flows.get(year, {}).items():
            data.put("Joint_Inflow", (r, t, year), float(flow))
    found = looking(forecast=members_of(tmp_path, flows))
    assert found.PV_Max == pytest.approx(exact_value(data, HERE), abs=EXACT)
    assert found.table["Inflow_MCA"].tolist() == pytest.approx([flows[int(m)]["MCA"] for m in found.table["Member"]])
    assert_tables_balance(data, found.table, found.dispatch())


def test_one_member_is_a_plain_forecast(tmp_path):
    plain = looking(forecast=forecast(tmp_path, "Inflow_KCL", 400), max_passes=2)
    one = looking(forecast=members_of(tmp_path, {"only": {"KCL": 400}}), max_passes=2)
    assert one.table.drop(columns="Member").equals(plain.table)
    assert one.PV_Max == plain.PV_Max


def test_fifty_members_make_few_outcomes_and_keep_their_sites_together(tmp_path):
    run, flows = run_of(), {member: {"GMS": 60 * member, "KCL": 20 * member} for member in range(50)}
    news = News(read_forecast(members_of(tmp_path, flows), run.data))
    system = amended(run, schedule(run, date(2026, 10, 1), 1, None)[0], news, np.ones(1)).system
    (inflows, chances, _), usual = run.outcomes_in(system.stages[1]), run.outcomes_in(run.system.stages[1])
    GMS, MCA, KCL = map(run.reservoirs.index, ("GMS", "MCA", "KCL"))
    assert len(chances) == 100
    np.testing.assert_allclose(inflows[:, GMS], 3 * inflows[:, KCL], atol=1e-9)
    assert chances @ inflows[:, [GMS, MCA]] == pytest.approx([60 * 24.5, usual.chances @ usual.inflows[:, MCA]])


def test_good_news_in_a_shortened_stage_with_regimes_and_risk():
    data, share = network(with_regimes=True), 20 / 31
    scale(data, "Joint_Inflow", 1.3)
    for name in ("Days_Months", "Load", "IPP_Therm", "Contr_Exp", "Contr_Imp", "Zone_Load", "Zone_IPP"):
        scale(data, name, share, lambda *key: key[-1] == 1)
    # A study has one rate of interest, so the second stage's greater discount goes on the water that is left.
    growth = 1 + data.get("Int_Rate")
    data.put("Int_Rate", (), growth**share - 1)
    scale(data, "End_Value", growth ** (share - 1))
    found = looking("2026-10-12", with_regimes=True, inflow_factor=1.3, regime="dry")
    assert found.PV_Max == pytest.approx(exact_value(data, HERE, "dry"), abs=EXACT)
    assert_tables_balance(data, found.table, found.dispatch())


def test_an_account_is_measured_from_its_schedule_today():
    here = HERE | {"MCA": 230_000}  # with ARD, 300,000, and the schedule falls from 310,000 to 269,000 in November
    found = looking("2026-11-16", storage=here)
    *_, balances = summary_tables.network_today(found)
    assert balances.rows[0][1].value == 300_000 - 289_500
    drawn = (10_500 - found.table["Account_Balance_treaty"]) / 15
    np.testing.assert_allclose(found.table["Account_Drawn_treaty"], drawn, atol=1e-6)


def test_a_net_loss_does_not_grow_with_a_wet_forecast():
    flows, chances = np.array([-10.0, 2.0, 10.0]), np.array([0.25, 0.25, 0.5])
    assert Blend(8.5, 0, 1).laid_on(flows, chances).tolist() == [-10, 4, 20]
    assert Blend(5, 0, 1).laid_on(flows - 3, chances).tolist() == [-8, 4, 12]  # from a mean of 0
    assert Blend(0, 0.5).laid_on(flows - 3, chances).tolist() == [-6.5, -0.5, 3.5]


def test_the_threshold_is_over_the_plants_down_to_the_next_lake():
    run = run_of()
    MVW, HK = run.marginal_values(1, HERE)["MVW"], {p: own.HK for p, own in run.open_stage(1).limits.items()}
    assert [stored_again_in(run, r) for r in HERE] == [None, "ARD", "LOW", "LOW", None]
    _, chances, prices = run.outcomes_in(run.system.stages[1])
    wanted = {
        "GMS": MVW["GMS"] / (HK["GMS"] + HK["PCN"] + HK["STC"]),
        "MCA": (MVW["MCA"] - MVW["ARD"]) / (HK["MCA"] + HK["REV"]),  # its water stays in the account
        "ARD": (MVW["ARD"] - MVW["LOW"] - 1.9 * chances @ prices) / HK["ARD"],
        "KCL": (MVW["KCL"] - MVW["LOW"]) / HK["KCL"],  # the junction adds nothing
    }
    assert {r: threshold(run, 1, r, HERE) for r in wanted} == pytest.approx(wanted)


def test_the_outputs_have_prices_lines_and_accounts(tmp_path):
    found = looking(inflow_factor=0.8, max_passes=3)
    assert any("NOT SETTLED at pass 3" in warning for warning in found.warnings)
    assert found.table.equals(looking(inflow_factor=0.8, max_passes=3).table)
    prices, lines, _ = summary_tables.network_today(found)
    today = found.dispatch().query("Month == 1 and Block == 'light'")
    assert (prices.headings[3], prices.rows[2][0]) == ("light", "east")
    assert prices.rows[2][3].value == pytest.approx(today["Marginal_Price_east"].mean())
    assert len(lines.rows) == 4
    assert summary_tables.changes_table(found).rows[0][0] == "Inflow to 5 reservoirs together, cms"
    assert "FORK is above its greatest outflow" not in found.chances
    _, workbook, page = found.save(tmp_path)
    assert {"Zone prices", "Line flows", "Account balances"} <= set(openpyxl.load_workbook(workbook).sheetnames)
    assert "Median price in east, by block" in page.read_text()


@pytest.mark.parametrize(
    ("heading", "value", "told"),
    [
        ("Line_MW_coast_to_north", 100, "no line from coast to north in any stage"),
        ("Line_MW_coast_east", 100, "Line_MW_coast_to_east for that direction, or Line_MW_coast_and_east for both"),
        ("Line_MW_coast_to_east,Line_MW_east_and_coast", "1,2", "Line_MW_coast_to_east already has a value"),
        ("Load_east", 100, "Head it Zone_Load_east (MW)"),
        ("Load_east (MW),Load (MW)", "900,800", "Load is 800 MW, but Zone_Load_east comes to 900 MW"),
        ("Offer_MW_gass", 100, "Did you mean Offer_MW_gas?"),
    ],
)
def test_bad_news_of_the_network_is_refused(heading, value, told, tmp_path):
    assert told in problems(looking, forecast=forecast(tmp_path, heading, value))


def test_a_share_that_is_typed_for_megawatts_is_doubted(tmp_path):
    found = looking(forecast=forecast(tmp_path, "Offer_MW_gas", 0.5), max_passes=1)
    assert "Offer_MW_gas is in MW, and is not a share" in " ".join(found.warnings)


def test_bad_news_is_refused(tmp_path):
    assert "has none below 0" in problems(looking, forecast=forecast(tmp_path, "Inflow_GMS", -5))
    assert "whole number from 1" in problems(looking, max_passes=0)


@pytest.fixture(scope="module")
def cycle():
    study = load_study("example:demo")
    return solve(study, "linear", storage={"GMS": 440_000, "MCA": 270_000}, outcomes=2, max_passes=8, **QUICK)


def test_a_stage_that_is_passed_twice_has_its_own_news_each_time(cycle, tmp_path):
    path = write(tmp_path / "forecast.csv", "Month,Price\n2027-10,90\n")
    options = {"storage": cycle.storage, "forecast": path, "futures": 2, "max_passes": 4}
    long, short = (outlook(cycle, FIRST_DAY, months=months, **options) for months in (13, 1))
    first, second = (long.table["Exp_Price"].iloc[at] for at in (0, 12))
    assert first < 60 < second
    assert long.PV_Max == short.PV_Max


def test_far_storages_are_trained_from_and_flagged(cycle):
    found = outlook(cycle, FIRST_DAY, storage={"GMS": 180_000, "MCA": 120_000}, months=1, futures=1, max_passes=4)
    assert "months were trained again" in found.training
    assert any("far from those that the policy visits" in warning for warning in found.warnings)
    assert found.PV_Max < found.PV_Max_in_run  # the run's cuts overstate the value where it has not been


def test_news_that_drains_the_lakes_is_flagged_at_the_hand_over(cycle, monkeypatch):
    monkeypatch.setattr("sdp_pyomo.operation.linear.resolving._own_stages_after", lambda run, t: iter(()))
    found = outlook(cycle, "2027-05-01", inflow_factor=0.1, months=3, futures=1, max_passes=2)
    assert any("hands over to the run's cuts for month 11 (August)" in warning for warning in found.warnings)


def test_a_record_with_net_losses_takes_a_forecast_as_its_mean(tmp_path):
    rows = [
        f"{year}-{month:02},900,400,250,170,{LOW}" for year, LOW in ((2001, -20), (2002, 40)) for month in range(1, 13)
    ]
    record = write(tmp_path / "record.csv", "\n".join(["Date,GMS,MCA,ARD,KCL,LOW", *rows]))
    news = forecast(tmp_path, "Inflow_LOW", 30)
    found = looking(record=record, gap="none", futures=None, forecast=news, max_passes=2)
    assert found.table["Inflow_LOW"].tolist() == [-20, -20, 80, 80]
    assert_tables_balance(network(), found.table, found.dispatch())
