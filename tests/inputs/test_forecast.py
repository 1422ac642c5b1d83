"""Reading a forecast. Every file here is synthetic."""

from datetime import date, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

from sdp_pyomo.inputs.dated_table import Subject
from sdp_pyomo.inputs.forecast import read_forecast
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.study.weeks import in_weeks
from tests.support import ROOT, problems, write

FAULTS = ROOT / "tests" / "faults" / "outlook"


@pytest.fixture(scope="module")
def data():
    return prepare(read_study(["example:demo"]))


def holding(value, first, days):
    return pytest.approx({first + timedelta(count): value for count in range(days)})


def test_a_row_holds_until_the_next_though_that_has_an_until(data):
    found = read_forecast(FAULTS / "until_mixed.csv", data)
    assert found.daily[Subject("Price")] == holding(100, date(2027, 1, 1), 7)
    assert found.daily[Subject("Outage", "GMS")] == holding(0.8, date(2027, 1, 8), 13)
    assert ["Price from 2027-01-01 holds only to 2027-01-07" in remark for remark in found.remarks] == [True]


def test_a_date_that_excel_shows_as_a_month_covers_that_month(data):
    found = read_forecast(FAULTS / "until_month_date.xlsx", data)
    assert found.daily[Subject("Outage", "GMS")] == holding(0.6, date(2027, 3, 1), 31 + 30 + 31)


def workbook(path, row, cell, **looks):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Until", "Inflow_GMS"])
    book.active.append(row)
    for name, value in looks.items():
        setattr(book.active[cell], name, value)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("shown", "days"), [("yyyy-mm", 61), ('[$-409]mmmm "de" yyyy;@', 61), ("d-mmm-yy", 31), ("General", 31)]
)
def test_an_until_counts_as_it_is_shown(data, tmp_path, shown, days):
    path = workbook(tmp_path / "f.xlsx", [46478, 46508, 30], "B2", number_format=shown)  # 1 April and 1 May
    assert read_forecast(path, data).daily[Subject("Inflow", "GMS")] == holding(30, date(2027, 4, 1), days)


@pytest.mark.parametrize(
    ("looks", "message"), [({"number_format": '0 "Mm3"'}, "shows Mm3"), ({"font": Font(strike=True)}, "struck through")]
)
def test_a_cell_that_shows_something_else_is_refused(data, tmp_path, looks, message):
    assert message in problems(read_forecast, workbook(tmp_path / "f.xlsx", ["2027-04", None, 30], "C2", **looks), data)


def test_a_week_starting_holds_for_seven_days_across_the_studys_weeks(tmp_path):
    text = (FAULTS / "week_starting.csv").read_text().replace("Lake", "GMS")
    found = read_forecast(write(tmp_path / "f.csv", text), prepare(in_weeks(read_study(["example:demo"]))))
    assert found.daily[Subject("Inflow", "GMS")] == holding(30, date(2027, 1, 11), 7)
    assert found.daily[Subject("Price")] == holding(180, date(2027, 1, 11), 7)


@pytest.mark.parametrize("heading", ["Price (EUR/MWh)", "Price (€)"])
def test_another_currency_is_refused(heading, tmp_path):
    dollars = prepare(read_study(["example:demo"]), {"Currency": "CAD"})
    assert "No currency is converted" in problems(
        read_forecast, write(tmp_path / "f.csv", f"Date,{heading}\n2027-01,4"), dollars
    )


@pytest.mark.parametrize(
    ("text", "subject", "first", "last", "values"),
    [
        ("Date;Price (c/kWh)\n25.01.2027;4,5\n01.02.2027;5,0\n", ("Price",), (1, 25), (2, 7), {45, 50}),
        ("Date,Price\n2027-01,40\n2027-02,50\n", ("Price",), (1, 1), (2, 28), {40, 50}),
        ("Date,Price,Remarks\n2027-01-28,40,cold\n2027-02-28,50\n", ("Price",), (1, 28), (3, 27), {40, 50}),
        ("Date,Load (GWh)\nFeb 2027,672\n", ("Load",), (2, 1), (2, 28), {1000}),
        ("Date,Inflow_GMS (Mm3),Note\n2027-01-21,95.04,wet\n", ("Inflow", "GMS"), (1, 21), (1, 31), {100}),
        ("Date,Price\n46399,40\n46406.5,50\n", ("Price",), (1, 12), (1, 25), {40, 50}),
        ("Date,Until,Price\n46399,46401,40\n", ("Price",), (1, 12), (1, 14), {40}),
        ("Date,Until,Price\n20270112,20270114,40\n", ("Price",), (1, 12), (1, 14), {40}),
        ("Date,Until,Price\n202701,2027M03,40\n", ("Price",), (1, 1), (3, 31), {40}),
        ("From,To,Price\nMar-27,May-27,40\n", ("Price",), (3, 1), (5, 31), {40}),
        ("Start date,End date,Price\n2027-03-02,2027-03-04,40\n", ("Price",), (3, 2), (3, 4), {40}),
        ("Week ending,GMS inflow volume (Mm3)\n2027-01-17,60.48\n", ("Inflow", "GMS"), (1, 11), (1, 17), {100}),
        ("Month,Mean price\n2027-01-31,40\n2027-02-28,50\n", ("Price",), (1, 1), (2, 28), {40, 50}),
        ("Year,Week,Date (yyyy-mm-dd),Price\n2027,2,2027-01-11,40\n", ("Price",), (1, 11), (1, 31), {40}),
        ("Date,Inflow_GMS\n,Mm3\n2027-06,259.2\nTotal,259.2\nSynthetic\n", ("Inflow", "GMS"), (6, 1), (6, 30), {100}),
        ("Date:,5 Jan 2027\nFrom:,planning\nDate,Price\n2027-02,40\n", ("Price",), (2, 1), (2, 28), {40}),
        ("Date,Until,Price\n2027-01-01,2027-01-05,40\n2027-01-06,,50\n", ("Price",), (1, 1), (1, 10), {40, 50}),
        ("Date,Price\n2027-01-01,40\n2027-02,50\n", ("Price",), (1, 1), (2, 28), {40, 50}),
        ("Date,Price\n2027-01-01,40\n2027-04-01,\n", ("Price",), (1, 1), (1, 31), {40}),
        ("Date,To,Price\n2027-01-04,,4\n2027-01-11,,5\n2027-04,2027-04,\n", ("Price",), (1, 4), (1, 17), {4, 5}),
        ("Date,Price ($/MWh)\n,$/MWh\n2027-02,40\n", ("Price",), (2, 1), (2, 28), {40}),
        ("A title\nDate,Until,GMS outage\n2027-03-03,2027-05,0.9\n", ("Outage", "GMS"), (3, 3), (5, 31), {0.9}),
    ],
)
def test_the_days_that_a_forecast_holds_for(data, tmp_path, text, subject, first, last, values):
    daily = read_forecast(write(tmp_path / "f.csv", text), data).daily[Subject(*subject)]
    assert (min(daily), max(daily)) == (date(2027, *first), date(2027, *last))
    assert {round(value, 9) for value in daily.values()} == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("When,Price\nJan,4\n", "no heading Date"),
        ("Date,Load\n2027-01,6000\n", "line 1: Load could be a mean power or an energy"),
        ("Date,Inflow_GSM\n2027-01,6\n", "Did you mean Inflow_GMS?"),
        ("Date,Inflow_REV\n2027-01,6\n", "REV has no storage, and Inflow is given only for a reservoir"),
        ("Date,Inflow_Williston\n2027-01,6\n", "Use one of: Inflow_GMS, Inflow_MCA."),
        ("Date,Inflw_MCA (cfs)\n2027-01,6\n", "Did you mean Inflow_MCA?"),
        ("Date,Outage_ARD\n2027-01,1\n", "nothing that can be forecast"),
        ("Date,Inflow_GMS (m)\n2027-01,6\n", "not a flow"),
        ("Date,Outage_GMS (%)\n2027-01,80\n", "line 2: Outage_GMS is 80"),
        ("Date,Price\n2027-01,-5\n", "none below 0"),
        ("Date,Price\n2027-01-05,5\n2027-01-05,6\n", "line 3: Price already has a value for 2027-01-05"),
        ("Date,Price\n2027-01,5,6\n", "no heading"),
        ("Date,Price\n2027-01,5\n,6\n", "line 3: a blank is not a date"),
        ("Date,Until,Price\n2027-02-05,2027-01-05,5\n", "Until must be"),
        ("Date,Price\n", "no values"),
        ("Date,Inflow_GMS (%)\n2027-01,80\n", "cannot be a percentage"),
        ("Date,Inflow_GMS volume\n2027-01,80\n", "needs the unit of its total"),
        ("Forecast date,Date,Price\n2027-01-01,2027-02-01,80\n", "means the same as another heading"),
        ("Date,Until,Price\n2027-01-01,9999-12-31,80\n", "too far in the future"),
        ("Date,Price\n" + "2027-01-05,5\n" * 4, "line 3: Price already has a value for 2027-01-05, and 2 more rows"),
        ("Date,Price\n2027-01-31,40\n2027-02-28,50\n", "line 1: each Date is a month's last day"),
        ("Date,Inflow\n2027-01,40\n", "'Inflow' is nothing that can be forecast"),
    ],
)
def test_a_bad_forecast(data, tmp_path, text, message):
    assert message in problems(read_forecast, write(tmp_path / "f.csv", text), data)
