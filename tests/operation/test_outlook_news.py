"""The outlook's news, against values that are worked by hand on a simple lake."""

from datetime import date

import numpy as np
import openpyxl
import pytest

from sdp_pyomo import load_solution, load_study, outlook, solve
from sdp_pyomo.operation.outlook.news import Blend
from sdp_pyomo.outputs.outlook import decision, summary, summary_tables
from tests.operation.lakes import LAKE, REGIMES, lake, record_of
from tests.support import ROOT, problems, write

FAULTS = ROOT / "tests" / "faults"
RECORD = {2001: 40, 2002: 80, 2003: 160, 2004: 200}  # the mean is 120 cms


def looking(run, day="2027-05-01", **options):
    futures = {} if "record" in options else {"futures": 2}
    return outlook(run, day, **{"storage": {"Lake": 6000}, "months": 2} | futures | options)


def forecast(folder, text):
    return write(folder / "forecast.csv", text)


JUNE, HALF = "Date,Inflow\n2027-06,300\n", "Date,Until,Inflow\n2027-06-01,2027-06-15,300\n"
# The forecast, the factor and its end, and the mean that they ask for in June. `usual` is the mean with no news.
NEWS = {
    "none": (None, None, None, lambda usual: usual),
    "factor": (None, 0.5, None, lambda usual: usual / 2),
    "factor that ends in May": (None, 0.5, "May", lambda usual: usual),
    "factor for half of June": (None, 0.5, "2027-06-15", lambda usual: 0.75 * usual),
    "forecast": (JUNE, None, None, lambda usual: 300),
    "forecast of a volume": ("Date,Inflow (Mm3)\n2027-06,777.6\n", None, None, lambda usual: 300),
    "forecast and factor": (JUNE, 0.5, None, lambda usual: 300),
    "half a forecast": (HALF, None, None, lambda usual: 150 + usual / 2),
    "half a forecast and factor": (HALF, 0.5, None, lambda usual: 150 + usual / 4),
    "half a forecast and a short factor": (HALF, 0.4, "2027-06-20", lambda usual: 150 + usual * (5 * 0.4 + 10) / 30),
}
# The study, May's regime, and June's mean with no news: 0.9 × 75 + 0.1 × 125 after a dry May, and so on.
STUDIES = {
    "no regimes": ("", None, 100),
    "unknown": (REGIMES, None, 87.5),
    "dry": (REGIMES, "dry", 80),
    "wet": (REGIMES, "wet", 110),
}


@pytest.mark.parametrize("news", NEWS)
@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("futures", ["sampled", "recorded"])
def test_the_mean_inflow_is_what_was_asked_for(futures, study, news, tmp_path):
    (text, factor, until, asked), (extra, regime, usual) = NEWS[news], STUDIES[study]
    options = {"record": record_of(tmp_path, RECORD)} if futures == "recorded" else {"futures": 1000}
    options |= {"forecast": text and forecast(tmp_path, text), "inflow_factor": factor, "until": until}
    found = looking(lake(extra), regime=regime, **options)
    june = found.table["Inflow_Lake"][1::2]
    if futures == "recorded":
        assert june.tolist() == pytest.approx([flow * asked(120) / 120 for flow in RECORD.values()])
    else:
        assert sorted(set(june)) == pytest.approx([flow * asked(usual) / usual for flow in (50, 150)])
        assert june.mean() == pytest.approx(asked(usual), abs=3 * june.sem())
    # Today's values rest on the study's own inflows, whichever futures are shown.
    solved = found.solved[1]
    lakes = [view.system.stages[9].reservoir("Lake") for view in solved.run.by_regime]
    assert solved.shares @ [own.Inflows @ own.Prob_Inflow for own in lakes] == pytest.approx(asked(usual))


def test_a_forecast_on_a_record_in_a_wet_regime(tmp_path):
    text = (FAULTS / "outlook" / "june.csv").read_text().replace("GMS", "Lake")
    options = {"record": record_of(tmp_path, RECORD), "regime": "wet", "forecast": forecast(tmp_path, text)}
    assert looking(lake(REGIMES), "2027-06-01", **options).table["Inflow_Lake"][::2].mean() == pytest.approx(3000)


@pytest.mark.parametrize("factor", [1, 0.3, 3])
def test_the_news_does_not_also_move_a_recorded_year_into_another_regime(factor, tmp_path):
    found = looking(lake(REGIMES), record=record_of(tmp_path, RECORD), regime="wet", inflow_factor=factor)
    assert found.table["Regime"].tolist() == ["wet", "dry", "wet", "dry", "wet", "wet", "wet", "wet"]


def test_a_forecast_is_added_to_a_record_whose_mean_is_not_above_zero():
    assert Blend(30, 0.5).laid_on(np.array([-4.0, 2.0])).tolist() == [28, 31]


def test_a_record_names_its_years_and_its_gaps(tmp_path):
    found = looking(lake(), record=record_of(tmp_path, {2001: 90, 2002: 100, 2004: 110, 2006: 100}))
    assert found.description == "4 futures from the record, starting in 2001 to 2006"
    assert "the futures from 2003, 2005 have gaps, and are skipped" in found.warnings
    assert found.table["Future"].tolist() == [2001, 2001, 2002, 2002, 2004, 2004, 2006, 2006]
    short = record_of(tmp_path, {2001: 90})
    assert "no unbroken 12 months from May" in problems(looking, lake(), record=short, months=12)


@pytest.mark.parametrize("news", ["factor", "forecast"])
def test_todays_value_does_not_depend_on_how_far_one_looks(news, tmp_path):
    options = {"inflow_factor": 0.7, "until": "Sep"}
    if news == "forecast":
        options = {"forecast": forecast(tmp_path, "Date,Price\n2027-05,90\n2028-03,70\n")}
    near, *others = (looking(lake(), "2027-02-01", months=months, **options) for months in (2, 12, 24))
    for far in others:
        assert (near.PV_Max, near.today.to_dict()) == (far.PV_Max, far.today.to_dict())
        assert near.changes.equals(far.changes)
    assert len(near.table) == 2 * 2
    assert near.warnings == []
    assert summary.facts(near)["Later news"].endswith("30 Sep 2027" if news == "factor" else "31 Mar 2028")


def test_later_news_is_worth_its_discounted_energy(tmp_path):
    """A load only takes the place of sales at 40 $/MWh, where buying costs the same."""
    later = forecast(tmp_path, "Date,Load (GWh)\n2027-09,10\n")
    found = looking(lake(Exp_Imp_Margin=0, Load_Reward=0), "2027-02-01", forecast=later)
    assert found.PV_Max_in_run - found.PV_Max == pytest.approx(0.4 / 1.01**7, abs=2e-3)


def test_news_on_the_first_day_of_a_later_stage_counts():
    found = looking(lake(), inflow_factor=0.38, until="2027-08-01")
    assert found.changes["Outlook"].tolist() == pytest.approx([38, 38, 38, 98])


def test_a_factor_with_no_end_stops_with_the_futures_and_says_so(tmp_path):
    found = looking(lake(), inflow_factor=0.5, forecast=forecast(tmp_path, "Date,Price\n2027-09,50\n"))
    assert found.changes["Input"].tolist() == ["Inflow_Lake", "Inflow_Lake", "Price"]
    assert "Give --until" in summary.facts(found)["Inflow factor"]
    assert "Inflow factor" not in summary.facts(looking(lake(), inflow_factor=0.5, until="Jun"))


@pytest.mark.parametrize("ending", [{"End_Value": 30}, {}], ids=["ends", "falls out of step"])
def test_news_that_the_run_cannot_follow_is_named(ending):
    found = looking(lake(End_Months=6, **ending), "2027-01-01", inflow_factor=0.5, until="Sep")
    assert len(found.changes) == 3
    assert found.warnings[-1].startswith("the news runs to 2027-09-30, but this run can follow it only to 2027-03-31")


@pytest.mark.parametrize(("day", "share"), [("2028-02-01", 1), ("2028-02-20", 10 / 29)])
@pytest.mark.parametrize("days", [{"Days_Months": 28}, {}], ids=["28", "30"])
def test_totals_are_kept_whatever_the_days_of_the_studys_stage(days, day, share, tmp_path):
    text = (FAULTS / "outlook" / "leap_load.csv").read_text().replace("GMS", "Lake")
    first = looking(lake(**days), day, futures=200, forecast=forecast(tmp_path, text)).table[::2]
    assert first["Load"].tolist() == pytest.approx([5e6 * share] * 200)
    volumes = (first["Inflow_Lake"] * first["Days"] * 0.0864).unique()  # Mm3, for two inflows that are equally likely
    assert volumes.mean() == pytest.approx(1000 * share)


def test_a_rate_stays_a_rate_in_a_leap_year(tmp_path):
    rates = forecast(tmp_path, "Date,Load (MW),Inflow (ML/day)\n2028-02,100,8640\n")
    assert looking(lake(), "2028-02-01", forecast=rates).changes["Outlook"].tolist() == pytest.approx([100, 100])


def test_a_price_where_the_study_has_none(tmp_path):
    found = looking(lake(a=0), forecast=forecast(tmp_path, "Date,Price\n2027-06,25\n"))
    assert found.table["Exp_Price"].tolist() == [0, 25, 0, 25]


def test_the_chances_of_the_regimes_follow_the_chain_from_today():
    stays_wet = REGIMES.replace("9 wet dry 0.3  9 wet wet 0.7", "9 wet dry 0  9 wet wet 1")  # from June to July
    found = looking(lake(stays_wet), regime="wet", months=4, futures=1000)
    wet = [1, 0.7, 0.73, 0.73 * 0.7 + 0.27 * 0.1]
    assert [solved.shares[1] for solved in found.solved] == pytest.approx(wet)
    assert (found.table["Regime"] == "wet").groupby(found.table["Date"]).mean().tolist() == pytest.approx(wet, abs=0.04)
    june, july = (looking(lake(stays_wet), f"2027-{month}-01").solved[0].shares[1] for month in ("06", "07"))
    assert (june, july) == pytest.approx([0.25, 0.25 + 0.75 * 0.1], abs=1e-3)


def test_todays_figures_are_means_over_the_regimes():
    dry, wet, unknown = (looking(lake(REGIMES), regime=regime) for regime in ("dry", "wet", None))
    assert dry.PV_Max < wet.PV_Max
    assert unknown.PV_Max == pytest.approx(0.75 * dry.PV_Max + 0.25 * wet.PV_Max)
    np.testing.assert_allclose(unknown.today, 0.75 * dry.today + 0.25 * wet.today)


def test_a_year_of_the_record_needs_its_first_month_but_not_the_one_before(tmp_path):
    path = record_of(tmp_path, RECORD)
    write(path, path.read_text().replace("2002-05-01,80\n", "").replace("2003-04-01,160\n", ""))
    assert looking(lake(), record=path, months=1).table["Future"].tolist() == [2001, 2003, 2004]


def test_a_breach_counts_however_small_it_is():
    found = looking(lake(QP_Min=50.5, Outflow_Cost=10), storage={"Lake": 0}, months=1, futures=20)
    is_dry = found.table["Inflow_Lake"] == 50
    assert found.chances_ever["Lake is below its least outflow"] == is_dry.mean() > 0


def test_the_blocks_of_a_stage_that_is_cut_short_share_its_hours():
    blocks = "set Blocks := day night; param Block_Hours default 0.5;"
    market = looking(lake(blocks), "2027-06-21", months=1).steps[0].run.system.stages[9].market
    assert [market.hours, *market.blocks.hours] == pytest.approx([240, 120, 120])


def test_years_count_from_today():
    table = looking(lake(), months=14, futures=1).table
    assert (table["Future"].tolist(), table["Year"].tolist()) == ([1] * 14, [1] * 12 + [2] * 2)
    assert table["Date"].iloc[-1].date() == date(2028, 6, 1)


@pytest.mark.parametrize(
    ("cells", "warned"),
    [("300,0.5", ""), ("34,1", ""), ("301,1", "Check its unit"), ("33,1", "Check its unit"), ("100,0.49", "takes 51%")],
)
def test_where_a_forecast_becomes_doubtful(cells, warned, tmp_path):
    warnings = looking(lake(), forecast=forecast(tmp_path, f"Date,Inflow,Outage\n2027-06,{cells}\n")).warnings
    assert [warned in warning for warning in warnings] == [True] * bool(warned)


def test_the_change_that_is_shown_is_the_difference_of_the_values_that_are_shown():
    found = looking(lake())
    found.today[["MVE", "MVE_in_run"]] = 118.44, 113.86
    assert [shown for _, shown in summary_tables.today_table(found).texts[:3]] == ["118.4", "113.9", "4.5"]


def test_an_outlook_repeats_that_its_saved_run_has_too_coarse_a_grid(tmp_path):
    solve(load_study("example:demo"), storage_step=150_000, release_step=1000, engine="numpy").save(tmp_path / "run")
    found = outlook(load_solution(tmp_path / "run"), "2027-01-12", months=1, futures=1)
    assert found.warnings[0].startswith("the grid is too coarse")


def test_a_forecast_that_is_all_in_the_past_is_named(tmp_path):
    found = looking(lake(), forecast=forecast(tmp_path, "Date,Price\n2026-06,40\n"))
    assert found.warnings == ["the forecast has no Price from 2027-05-01 to 2027-06-30. Check its dates."]


def test_the_headline_speaks_of_load_only_where_there_is_some(tmp_path):
    found = looking(lake())
    assert summary.conclusion(found) == f"Stored energy is worth {found.today['MVE']['Lake']:.1f} $/MWh in Lake today."
    assert [row[0] for row in summary_tables.chances_table(found).rows] == ["Lake spills"]
    found = looking(lake(), forecast=forecast(tmp_path, "Date,Load (MW)\n2027-06,10\n"))
    assert summary.conclusion(found).endswith("By 30 Jun 2027, load goes unserved in none of the futures.")


def test_the_headline_for_a_negative_value():
    found = looking(lake(Abs_QT_Max=10, Penalty_Ratio=1, Account_Spill_Penalty=1))
    cost = -found.today["MVE"]["Lake"]
    assert cost > 1
    assert summary.conclusion(found).startswith(f"More water would only add to the costs today, by {cost:.1f} $/MWh")


def test_an_upper_lake_generates_above_the_difference_in_the_value_of_water(tmp_path):
    pair = LAKE.replace(":= Lake;", ":= Lake Lower;") + "param Upstream := Lower Lake; param HK_Coef := Lower 0 3;"
    pair += "param: Min_States Max_States Storage_Step Release_Step := Lower 0 6000 3000 100;"
    pair += "".join(f"set Inflows[Lower,{t}] := 0 100; set No_Units[Lower,{t}] := 1;" for t in range(1, 13))
    found = looking(solve(load_study(write(tmp_path / "pair.dat", pair)), engine="numpy", method="policy-iteration"))
    MVW, MVE, above = (found.today[name] for name in ("MVW", "MVE", "Threshold"))
    assert above.tolist() == pytest.approx([(MVW["Lake"] - MVW["Lower"]) / 2, MVE["Lower"]])
    assert f"Lake: generate above {above['Lake']:.1f} $/MWh" in decision.headline(found)


def test_the_workbook_keeps_the_exact_change_and_the_column_of_a_shortage_that_cannot_happen(tmp_path):
    (found := looking(lake(), "2027-05-12", inflow_factor=9)).save(tmp_path / "out")
    workbook = openpyxl.load_workbook(tmp_path / "out" / "outlook.xlsx")
    cells = {row[0]: row[1] for row in workbook["Summary"].values}
    change = (found.today["MVE"] - found.today["MVE_in_run"])["Lake"]
    assert abs(change - round(change, 2)) > 1e-6
    assert cells["Change from the run, $/MWh"] == pytest.approx(change, abs=1e-12)
    assert (cells["Load goes unserved"], workbook["Chances"]["B1"].value) == (0, "Load goes unserved")
