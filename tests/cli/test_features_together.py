"""Where features meet: a planner's lake in its own units, weeks, held reservoirs and dropped parts."""

from datetime import date

import openpyxl
import pytest

from sdp_pyomo import load_solution, load_study, outlook, solve
from sdp_pyomo.inputs.dated_table import Subject
from sdp_pyomo.inputs.forecast import read_forecast
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.outputs.outlook.summary_tables import today_table
from sdp_pyomo.study.prepare import prepare
from tests.support import CASES, problems, write


@pytest.fixture
def lake(cli):
    """From 100 to 2,000 Mm3, which is 1,157 to 23,148 cms-day, and in euros."""
    cli("init", "lake.xlsx", "--simple")
    workbook = openpyxl.load_workbook("lake.xlsx")
    for row in workbook["Settings"]:
        if storage := {"Min_States": 100, "Max_States": 2000}.get(row[3].value):
            row[1].value, row[2].value = storage, "Mm3"
    workbook["Months"]["B1"] = "Price (EUR/MWh)"
    workbook.save("lake.xlsx")
    cli("solve", "lake.xlsx", "--storage-step=2000", "--release-step=30", "--out=run")
    return load_solution("run")


def test_a_storage_that_may_be_in_the_studys_own_unit_is_questioned(cli, lake):
    doubt = "read in cms-day, which makes 129.6 Mm3. If you meant Mm3, type Lake=1500Mm3."
    for command in ("outlook run --date=2027-01-12 --futures=2", "explain run --month=Jan", "simulate run --years=1"):
        assert doubt in cli(*command.split(), "--storage=Lake=1500")
    for sure in ("1500Mm3", "1500cms-day", "15000"):
        assert "If you meant" not in cli("explain", "run", "--month=Jan", f"--storage=Lake={sure}")
    assert "That is 100 to 2,000 Mm3" in problems(outlook, lake, "2027-01-12", storage={"Lake": 500})


def test_export_score_and_explain_speak_of_the_study(cli, lake):
    printed = cli("export", "run", "--cuts=cuts.csv") + cli("score", "run", "--cuts=cuts.csv", "--years=1")
    assert "Mean, M EUR" in printed
    assert "$" not in printed
    assert cli("explain", "run", "--month=Jan").count("the tie has no limit") == 2


def test_another_currency_is_not_taken_for_the_studys(cli, lake, tmp_path):
    for same in ("€/MWh", "eur per MWh", "$/MWh"):
        daily = read_forecast(write(tmp_path / "f.csv", f"Date,Price ({same})\n2027-01,80\n"), lake.data).daily
        assert set(daily[Subject("Price")].values()) == {80}
    crowns = write(tmp_path / "f.csv", "Date,Price (NOK/MWh)\n2027-01,80\n")
    assert "line 1: this is in NOK, and the study is in EUR" in problems(read_forecast, crowns, lake.data)

    workbook = openpyxl.load_workbook("lake.xlsx")
    next(row for row in workbook["Settings"] if row[3].value == "Outflow_Cost")[2].value = "NOK/MWh"
    workbook.save("lake.xlsx")
    assert "this is in EUR, and the study is in NOK" in cli("check", "lake.xlsx")


def test_a_lone_month_in_a_weekly_lakes_forecast_is_the_whole_month(cli, tmp_path):
    cli("init", "lake.xlsx", "--simple", "--weekly")
    forecast = write(tmp_path / "f.csv", "Date,Inflow (Mm3)\n2028-02,25.056\n")
    daily = read_forecast(forecast, prepare(read_study(["lake.xlsx"]))).daily[Subject("Inflow", "Lake")]
    assert daily == pytest.approx({date(2028, 2, day): 10 for day in range(1, 30)})


def test_a_held_reservoir_has_no_storage_or_release_to_choose():
    study = load_study("example:demo", changes={"Run_Single_Res[MCA]": 1, "Single_Storage[MCA]": 200_000})
    held = solve(study, storage_step=50_000, release_step=500, engine="numpy")
    assert "MCA is held at 200000 cms-day" in problems(outlook, held, "2027-01-12", storage={"MCA": 150_000})
    rows = {label: MCA for label, _, MCA in today_table(outlook(held, "2027-01-12", futures=1)).texts}
    assert rows["Best release, cms"] == ""
    assert float(rows["Expected outflow, cms"]) > 0


def test_each_command_says_how_it_read_a_record_and_does_not_call_that_a_warning(cli, lake, tmp_path):
    rows = [f"{year}-{month:02},{50 + 3 * month}" for year in (2020, 2021, 2022) for month in range(1, 13)]
    record = write(tmp_path / "flows.csv", "\n".join(["Date,Lake (cms)", *rows]))
    cli("export", "run", "--cuts=cuts.csv")
    for command in (["simulate"], ["score", "--cuts=cuts.csv"], ["outlook", "--date=2027-01-12", "--months=1"]):
        (line,) = [line for line in cli(*command, "run", "--record", record).splitlines() if "took the date" in line]
        assert line.startswith("Record of Lake:")
        assert "column 2 (Lake (cms)), in cms; 36 readings, monthly" in line


def test_explain_leaves_a_held_reservoir_s_marginal_values_blank(cli):
    held = ["--set=Run_Single_Res[MCA]=1", "--set=Single_Storage[MCA]=200000", "--set=End_Months=12"]
    cli("solve", "example:demo", *held, "--storage-step=50000", "--release-step=500", "--engine=numpy", "--out=run")
    lines = [line.split() for line in cli("explain", "run", "--month=Jan", "--storage=GMS=300000").splitlines()]
    GMS, MCA = (next(line for line in lines if line[:1] == [r]) for r in ("GMS", "MCA"))
    assert (len(GMS), len(MCA)) == (6, 3)  # the name, storage and level, and then three marginal values


def test_a_change_to_a_dropped_part_is_passed_over():
    read = read_study([CASES / "extensions" / "market.dat"])
    change = {f"Offer_Price[{read.members('Offers')[0]}]": 90}
    data = prepare(read, change | {"without": "offers"})
    assert not data.given("Offer_Price")
    assert "no effect, because --without leaves out the offers" in " ".join(data.all_warnings)
    assert "nothing matches" in problems(prepare, read, {"Offer_Price[nobody]": 90, "without": "blocks"})
    data = prepare(read, {"Outflow_Cost": 500, "without": "limits"})
    assert data.get("Outflow_Cost") == 0
    assert "no effect, because --without leaves out the limits" in " ".join(data.all_warnings)
