from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sdp_pyomo import load_study, outlook, simulate, solve
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.study.instance import build_study
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.study.weeks import in_weeks
from tests.support import CASES, problems, write

HERE = {"GMS": 300_000, "MCA": 195_000}
COARSE = {"storage_step": 15_000, "release_step": 500, "engine": "numpy", "tolerance": 1e-7}


def coarse_demo(**changes):
    return solve(load_study("example:demo", changes=changes), **COARSE)


@pytest.fixture(scope="module")
def run():
    return coarse_demo()


@pytest.fixture(scope="module")
def everything():
    return solve(load_study(CASES / "extensions" / "everything.dat"))


def looking(solution, day="2027-01-12", **options):
    return outlook(solution, day, **{"storage": HERE, "futures": 5} | options)


def at_here(solution, column="PV_Max", month="Jan"):
    return solution.grid(column, month).loc[tuple(HERE.values())]


def test_with_no_changes_on_a_first_day_it_is_the_run(run):
    found = looking(run, "2027-01-01")
    assert found.PV_Max == found.PV_Max_in_run == at_here(run)
    assert found.today["Release"].tolist() == [at_here(run, f"Optimum_Policy_{r}") for r in HERE]
    values = run.grid("PV_Max", "Jan")[195_000]
    assert found.today["MVW"]["GMS"] == pytest.approx((values[315_000] - values[285_000]) * 1e6 / (30_000 * 24))
    assert found.changes.empty


def test_solving_again_with_news_that_changes_nothing_gives_the_runs_values(run, tmp_path):
    same = write(tmp_path / "same.csv", f"Date,Load (GWh)\n2029-01-01,{run.data.only('Load', 4) / 1000}\n")
    assert looking(run, "2027-01-01", months=25, forecast=same).PV_Max == pytest.approx(at_here(run), abs=1e-6)


def ending_on(run, tmp_path, data, last):
    """An independent way to the same answer: a study, changed by hand, whose horizon ends on the run."""
    run.save(tmp_path / "long")
    study = build_study(prepare(data, {"Start_Months": 4, "End_Months": last}))
    return solve(study, end_from=tmp_path / "long", **COARSE)


def test_a_dry_spell_a_load_and_an_outage_match_a_study_changed_by_hand(run, tmp_path):
    data = read_study(["example:demo"])
    for t in (4, 5, 6):
        chances = {i: data.values["Prob_Inflow"].pop(("GMS", t, i)) for i in data.members("Inflows", "GMS", t)}
        data.put("Inflows", ("GMS", t), tuple(i / 2 for i in chances))
        data.values["Prob_Inflow"] |= {("GMS", t, i / 2): chance for i, chance in chances.items()}
    data.put("Load", (5,), (9500 * 24 * 28,))
    data.put("Outage", ("REV", 7), 0.8)  # the mean of 0.6 for half of April
    forecast = write(
        tmp_path / "forecast.csv",
        "Date,Until,Load (MW),Outage_REV\n2027-02,2027-02,9500,\n2027-04-01,2027-04-15,,60%\n",
    )
    found = looking(run, "2027-01-01", inflow_factor={"GMS": 0.5}, until="Mar", forecast=forecast)
    assert found.PV_Max == pytest.approx(at_here(ending_on(run, tmp_path, data, 7)), abs=1e-6)
    assert found.PV_Max < found.PV_Max_in_run - 20
    assert found.today["MVE"]["GMS"] > found.today["MVE_in_run"]["GMS"]
    assert found.changes["Input"].tolist() == ["Inflow_GMS", "Inflow_GMS", "Load", "Inflow_GMS", "Outage_REV"]


def test_a_stage_cut_short_matches_a_short_stage(run, tmp_path):
    data, share = read_study(["example:demo"]), 20 / 31
    for name in ("Days_Months", "IPP_Therm", "Gen_ARD_fixed"):
        data.put(name, (4,), share * data.get(name, 4))
    data.put("Load", (4,), (share * data.only("Load", 4),))
    data.put("Int_Rate", (), (1 + data.get("Int_Rate")) ** share - 1)
    found = looking(run)
    assert found.PV_Max == pytest.approx(at_here(ending_on(run, tmp_path, data, 4)), abs=1e-6)
    assert found.table["Days"][:3].tolist() == pytest.approx([20, 28, 31])
    assert found.table["Date"][:2].dt.date.tolist() == [date(2027, 1, 12), date(2027, 2, 1)]


def test_the_news_is_told_apart_from_the_days_that_have_passed(run):
    drier, plain = looking(run, inflow_factor=0.8).today, looking(run).today
    assert drier["MVE_with_no_news"].tolist() == plain["MVE"].tolist() != plain["MVE_in_run"].tolist()
    assert (drier["MVE"] > drier["MVE_with_no_news"]).all()


def test_a_forecast_sets_the_means_of_the_futures(run, tmp_path):
    forecast = write(tmp_path / "f.csv", "Date,Price,MCA inflow (cfs)\n2027-01-01,60,\n2027-02-01,55,5000\n")
    table = looking(run, months=3, futures=3000, inflow_factor=0.8, forecast=forecast).table
    means = table.groupby("Month").mean()
    assert means["Exp_Price"][[4, 5]].tolist() == pytest.approx([60, 55], rel=0.005)
    assert means["Inflow_MCA"].tolist() == pytest.approx([0.8 * 108, 141.58, 0.8 * 104], rel=0.02)


def test_the_futures_earn_what_the_water_is_worth(run):
    found, Gama = looking(run, "2027-01-01", months=7, futures=2000, inflow_factor=0.9, until="Mar"), run.system.Gama
    income, values = (found.table[name].to_numpy().reshape(2000, 7) for name in ("Income", "PV_Max"))
    earned = income[:, :6] @ Gama ** np.arange(6) + Gama**6 * values[:, 6]
    assert earned.mean() == pytest.approx(found.PV_Max, abs=4 * earned.std() / 2000**0.5 + 3)  # 3 for interpolating


def test_on_a_record_each_future_is_a_simulation_from_today():
    run = solve(load_study("example:thesis_style"), engine="numpy")
    storage = {"GMS": 400_000, "MCA": 250_000}
    found = outlook(run, "2026-10-01", storage=storage, months=24, record=[])
    simulated = simulate(run, record=[], years=2, storage=storage).table
    assert list(found.table) == ["Future", "Date", *simulated]
    assert found.table["Future"].unique().tolist() == list(range(1, 59))
    same = [column for column in simulated if not column.startswith(("MV", "Year"))]  # its slopes are centred
    pd.testing.assert_frame_equal(found.table[same][:24], simulated[same])
    drier = outlook(run, "2026-10-01", storage=storage, months=24, record=[], inflow_factor=0.7).table
    np.testing.assert_allclose(drier["Inflow_GMS"], 0.7 * found.table["Inflow_GMS"])
    assert "Leave out the number" in problems(outlook, run, "2026-10-01", record=[], futures=5)


def test_every_extension_at_once(everything, tmp_path):
    t, regime = everything.horizon.stages[0], everything.regimes[-1]
    day = MONTHLY.first_day(2027, MONTHLY.period(t))
    storage = {r: State[1] for r, State in everything.stages[t].State.items()}
    whole = outlook(everything, day, storage=storage, regime=regime, months=2, futures=1)
    assert whole.PV_Max == everything.in_regime(regime).stages[t].at("PV_Max", storage)
    found = outlook(
        everything, day.replace(day=20), storage=storage, regime=regime, months=2, futures=400, inflow_factor=0.5
    )
    table, chain = found.table, everything.whole_system.regimes
    assert set(table["Regime"][::2]) == {regime}
    shares = [(table["Regime"][1::2] == z).mean() for z in everything.regimes]
    assert shares == pytest.approx(chain.Regime_Prob[t][-1], abs=0.08)
    for r in everything.reservoirs:
        gained = (table[f"Inflow_{r}"] + table.get(f"From_Above_{r}", 0) - table[f"Outflow_{r}"]) * table["Days"]
        np.testing.assert_allclose(table[f"End_Storage_{r}"], table[f"Storage_{r}"] + gained, atol=1e-6)
        assert table[f"Outflow_{r}"][::2].mean() == pytest.approx(found.today["Expected_Outflow"][r], rel=0.1)
    assert len(found.save(tmp_path)) == 3
    dear = write(tmp_path / "dear.csv", f"Date,Price\n{day},5000\n")
    assert "must be at least every price" in problems(outlook, everything, day, months=1, forecast=dear)


def test_weeks():
    weekly = solve(
        build_study(prepare(in_weeks(read_study(["example:demo"])))), **COARSE | {"tolerance": 1, "release_step": 1000}
    )
    found = looking(weekly, "2028-12-30", months=3, futures=1)
    assert found.table["Month"].tolist() == [52, *range(1, 13)]
    assert found.table["Days"][0] == pytest.approx(8 * 2 / 9)  # a leap year's last week has nine days


def test_chances_count_the_futures(run):
    found = looking(run, storage={"GMS": 190_000, "MCA": 125_000}, futures=50, inflow_factor=0.7)
    short = found.table["Unserved_Load"] > 1e-6
    assert found.chances_ever["Load goes unserved"] == short.groupby(found.table["Future"]).any().mean() > 0
    assert found.chances["GMS is below its least outflow"].tolist() == (
        found.table.groupby("Date")["Outside_Limits_GMS"].mean().tolist()
    )
    assert found.chances["GMS is below its least outflow"].max() > 0


def test_a_horizon_that_ends_or_falls_out_of_step():
    ending = coarse_demo(End_Months=6, End_Value=30)
    assert looking(ending).table["Month"].unique().tolist() == [4, 5, 6]
    assert "ends on 2027-03-31" in problems(looking, ending, months=4)
    assert "has only October to March" in problems(looking, ending, "2027-05-01")
    assert "out of step with the dates on 2027-04-01" in problems(looking, coarse_demo(End_Months=6))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day": "01/02/2027"}, "ambiguous"),
        ({"day": "2027-01"}, "names no day"),
        ({"day": "2027-02-30"}, "is not a date"),
        ({"inflow_factor": 80}, "0.8 is 80% of normal"),
        ({"inflow_factor": {"GSM": 0.8}}, "Did you mean GMS?"),
        ({"until": "Jul"}, "none is given"),
        ({"inflow_factor": 0.8, "until": "2026-12"}, "before the outlook's date"),
        ({"inflow_factor": 0.8, "until": "summer"}, "Write it as Jul"),
        ({"stage": 5}, "Give --stage one of: 4"),
        ({"months": 0}, "from 1 to 240"),
        ({"futures": 10**7}, "number of futures"),
        ({"regime": "dry"}, "The study has none"),
        ({"unit": "cfs"}, "only a record"),
        ({"storage": {"GMS": 1}}, "outside its grid"),
        ({"storage": {"GMS": 663}}, "If it is a level, write GMS=663m"),
    ],
)
def test_bad_options(run, options, message):
    assert message in problems(looking, run, **options)


def test_the_printed_code_has_no_outlook(listing):
    assert "Solve it as equations" in problems(looking, listing)


def test_a_doubtful_forecast_gets_warnings(run, tmp_path):
    text = "Date,Price,Inflow_GMS,Outage_MCA\n2026-01,40,,\n2027-02,,9000,0.2\n"
    warnings = " ".join(looking(run, storage={"GMS": 300_000}, forecast=write(tmp_path / "f.csv", text)).warnings)
    for words in ("no storage was given for MCA", "has no Price from 2027-01-12", "Check its unit", "takes 80%"):
        assert words in warnings


def test_the_command_writes_its_folder_and_keeps_an_edited_file(cli, run, tmp_path):
    run.save("run")
    command = [
        "outlook",
        "run",
        "--date",
        "2027-01-12",
        "--forebay",
        "GMS=662,MCA=735",
        "--futures",
        "20",
        "--inflow-factor",
        "0.8",
        "--out",
        "today",
    ]
    printed, table = cli(*command), pd.read_csv("today/outlook.csv")
    assert f"worth {table['MVE_GMS'][0]:.1f} $/MWh in GMS" in " ".join(printed.split())
    assert (len(table), table["Date"][0], round(table["Forebay_GMS"][0], 3)) == (240, "2027-01-12", 662)
    assert len(openpyxl.load_workbook("today/outlook.xlsx")["Charts"]._charts) == 10
    write(tmp_path / "today" / "outlook.html", "my notes")
    cli(*command)
    assert (tmp_path / "today" / "kept" / "outlook.html").read_text() == "my notes"
