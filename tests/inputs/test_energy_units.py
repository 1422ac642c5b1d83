"""Storage in GWh and inflow in GWh or average MW, against values worked out by hand."""

from datetime import date

import openpyxl
import pytest

from sdp_pyomo.formats.units import water_factor
from sdp_pyomo.inputs.editing import edit_in_place
from sdp_pyomo.inputs.forecast import read_forecast
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear_solver import full_storage
from sdp_pyomo.study.prepare import prepare
from tests.support import problems, write

# Top passes its own plant (1.5 MW per cms), Weir (0.5) and Low (1), so one cms-day makes 72 MWh. At Low it makes 24.
SHEETS = {
    "Settings": [["Setting", "Value", "Unit"], ["First month", "January"], ["Last month", "February"],
                 ["Interest rate", 0.06, "per year"], ["Workbook format", 3]],
    "Plants": [["Plant", "Kind", "Plant below", "Mode", "Greatest HK", "Least storage (GWh)", "Greatest storage (GWh)"],
               ["Top", "reservoir", "Weir", None, None, 72, 720], ["Weir", "run of river", "Low", "modelled", 0.5],
               ["Low", "reservoir", None, None, None, 0, 120]],
    "Monthly system": [["Month", "Days", "Load", "IPP_Therm", "Contr_Exp", "Contr_Imp", "Price"],
                       ["all", None, 0, 0, 0, 0, 40], ["January", 31], ["February", 28]],
    "Monthly plants": [["Plant", "Month", "Units", "Abs_QT_Max", "Abs_Max_Gen_Cap",
                        "Corridor floor (TWh)", "Withdrawal (MW)"],
                       ["Top", "all", 1, 200, 300, 0.144, 6],
                       ["Weir", "all", 1, 200, 300], ["Low", "all", 1, 200, 300]],
    "Joint inflows": [["Month", "Outcome", "Top (GWh)", "Low (average MW)"],
                      ["January", 1990, 223.2, 30], ["February", 1990, 201.6, -5]],
    "Curves": [["Reservoir", "Curve", "Constant", "Linear", "Unit"], ["Top", "HK curve", 1.5], ["Low", "HK curve", 1]],
}  # fmt: skip


@pytest.fixture
def book(tmp_path):
    def save(cells=(), **sheets):
        workbook = openpyxl.Workbook()
        for title, rows in (SHEETS | {name.replace("_", " "): rows for name, rows in sheets.items()}).items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for (title, cell), value in dict(cells).items():
            workbook[title][cell] = value
        workbook.save(tmp_path / "s.xlsx")
        return tmp_path / "s.xlsx"

    return save


def loaded(*paths):
    return prepare(read_study(paths))


def test_each_reservoir_is_converted_by_its_own_content(book):
    data = loaded(book())
    assert data.given("Max_States") == {("Top",): 10_000, ("Low",): 5000}
    assert [data.get("Min_States", "Top"), data.get("Min_Staters", "Top", 5)] == [1000, 2000]
    assert data.given("Withdrawal") == {("Top", 4): 2, ("Top", 5): 2}
    # 100 cms make 300 MW, which is 223.2 GWh in January and 201.6 in February.
    flows = {("Top", 4, 1990): 100, ("Top", 5, 1990): 100, ("Low", 4, 1990): 30, ("Low", 5, 1990): -5}
    assert data.given("Joint_Inflow") == pytest.approx(flows)
    assert sum("is converted at 72 MWh for each cms-day" in warning for warning in data.all_warnings) == 1

    units = Units(data)
    assert [units.at("cms-day", r).show(5000) for r in ("Top", "Low")] == ["360 GWh", "120 GWh"]
    assert units.at("cms", "Top").show(100) == "300 average MW"
    assert (units["cms-day"].name, units["cms"].name) == ("cms-day", "cms")
    assert full_storage(data, {"Top": "720GWh", "Low": "0.06 TWh"}) == pytest.approx({"Top": 10_000, "Low": 2500})
    assert "That is 72 to 720 GWh" in problems(full_storage, data, {"Top": "721 GWh", "Low": 0})


@pytest.mark.parametrize("unit", ["MW-month", "MWmed·month", "MWmês", "MWmes", "MWmed.mês"])
def test_a_MW_month_is_a_mean_month_in_storage_and_the_stage_in_an_inflow(unit):
    assert water_factor(unit, "cms-day", content=48) == pytest.approx(730.5 / 48)
    assert water_factor(unit, "cms", content=48, days=28) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "curves",
    [
        {"cells": {("Curves", "C2"): 0.95, ("Curves", "D2"): 1e-4, ("Curves", "E2"): "MW per cms, storage in cms-day"}},
        {"cells": {("Curves", "C2"): 1.104, ("Curves", "D2"): 1e-3, ("Curves", "E2"): "MW per cms, storage in GWh"}},
        {
            "Curves": [SHEETS["Curves"][0], SHEETS["Curves"][2]],
            "Points": [["Reservoir", "Storage (GWh)", "HK"], ["Top", 72, 1.3], ["Top", 720, 1.7]],
        },
    ],
)
def test_an_HK_that_varies_is_taken_at_the_middle_of_the_range_that_it_gives(curves, book):
    """Each curve is 1.5 at 5,500 cms-day, which is then 396 GWh."""
    data = loaded(book(**curves))
    assert [data.get(name, "Top") for name in ("Min_States", "Max_States")] == pytest.approx([1000, 10_000], rel=1e-12)


ACCOUNT = [["Account", "Month", "Schedule (GWh)", "Size (GWh)", "Rate (MW)"], ["treaty", "all", 360, 36, 30]]
IN_ACCOUNT = {("Plants", "H1"): "Account", ("Plants", "H2"): "treaty"}


def test_an_account_takes_the_content_of_its_reservoir(book):
    data = loaded(book(IN_ACCOUNT, Accounts=ACCOUNT))
    found = [data.get("Account_Max", "treaty"), *(data.get(f"Account_{n}", "treaty", 4) for n in ("Schedule", "Rate"))]
    assert found == [500, 5000, 10]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({("Curves", "C3"): 0}, "Plants, F1: the water of Low makes no energy"),
        ({("Curves", "C3"): "one"}, "Curves, C3: 'one' is not a number"),
        ({("Curves", "D2"): 1e-5}, "could be a polynomial in that or in cms-day"),
        ({("Monthly plants", "F1"): "Corridor floor"}, "Corridor floor has no unit, and Least storage is in GWh"),
        ({("Joint inflows", "D1"): "Low"}, "Joint inflows, D2: Low has no unit"),
        ({("Monthly plants", "D1"): "Turbine capacity (MW)"}, "D1: 'MW' is a power, not a flow"),
        ({("Plants", "G1"): "Greatest storage (MW)"}, "G1: 'MW' is a power, not a volume"),
        (IN_ACCOUNT | {("Plants", "H4"): "treaty"}, "the account treaty counts the water of Top and Low together"),
    ],
)
def test_what_cannot_be_converted_is_refused_once(cells, expected, book):
    path = book(cells, **{"Accounts": ACCOUNT} if ("Plants", "H1") in cells else {})
    assert [expected in str(problem) for problem in read_study([path]).problems] == [True]


def test_another_file_may_not_change_a_content(book, tmp_path):
    other = write(tmp_path / "more.dat", "param HK_Coef := Low 1 0.0001;")
    assert "the study's other files change what that water makes" in problems(loaded, book(), other)


def test_an_edit_keeps_each_column_in_its_unit(book):
    data = loaded(path := book()).copy()
    data.put("Joint_Inflow", ("Top", 5, 1990), 50.0)
    data.values["Joint_Inflow"] |= {("Top", 4, "wet"): 200.0, ("Low", 4, "wet"): 70.0}
    edit_in_place(data, ["Joint_Inflow"])
    rows = list(openpyxl.load_workbook(path)["Joint inflows"].values)
    assert rows[2:] == [("February", 1990, 100.8, -5), ("January", "wet", 446.4, 70)]


@pytest.mark.parametrize(
    ("heading", "top", "flags"),
    [
        ("Date,Top (GWh),Low (GWh)", 100, []),
        ("Date,Top inflow (GWh),Low inflow (GWh)", 100, []),
        ("Inflow in GWh\nDate,Top,Low", 100, []),
        ("Date,ENA Top (MWmed),ENA Low (MWmed)", 74.4, []),
        ("Date,Top,Low", 74.4, ["--unit", "MW"]),
    ],
)
def test_a_record_in_energy(heading, top, flags, book, cli, tmp_path):
    rows = (
        f"{year}-{month:02}-01,{223.2 + year - 1991},{7.44 * month}\n"
        for year in (1991, 1992, 1993)
        for month in range(1, 13)
    )
    write(tmp_path / "r.csv", f"{heading}\n{''.join(rows)}")
    book()
    cli("inflows", "r.csv", *flags, "--joint", "--into", "s.xlsx", "--out", "new.dat")
    data = loaded(tmp_path / "new.dat")
    assert data.get("Joint_Inflow", "Top", 4, 1991) == pytest.approx(top, rel=1e-4)
    assert data.get("Joint_Inflow", "Low", 4, 1991) == pytest.approx(10 if top == 100 else 7.44, rel=1e-4)


def test_a_record_in_energy_needs_a_study(cli, tmp_path):
    write(
        tmp_path / "r.csv", "Date,Inflow (GWh)\n" + "".join(f"1991-{month:02}-01,{month}.5\n" for month in range(1, 13))
    )
    assert "only a study can say how much water" in str(cli("inflows", "r.csv", "--out", "new.dat", status=2))


def test_the_short_form_and_its_results(cli, tmp_path):
    cli("init", "lake.xlsx", "--simple")
    workbook = openpyxl.load_workbook(tmp_path / "lake.xlsx")
    for row in (row for row in workbook["Settings"] if row[2].value == "cms-day"):
        row[1].value, row[2].value = row[1].value and 432, "GWh"
    workbook["Months"]["C1"] = "Inflow (MW)"
    workbook.save(tmp_path / "lake.xlsx")
    data = loaded(tmp_path / "lake.xlsx")
    assert (data.get("Max_States", "Lake"), data.members("Inflows", "Lake", 1)) == (20_000, (50,))
    quickly = ["--engine", "numpy", "--storage-step", "Lake=5000", "--release-step", "Lake=60"]
    assert "GWh" in str(cli("solve", "lake.xlsx", "--out", "run", *quickly))
    explained = str(cli("explain", "run", "--month", "May", "--storage", "Lake=108", "GWh"))
    assert "Storage, GWh" in explained and "Lake 5,000 108.0" in " ".join(explained.split())


def test_a_forecast_in_energy(book, tmp_path):
    text = "Date,Inflow_Top (GWh),Inflow_Low (MW)\n2027-02,201.6,30\n"
    forecast = read_forecast(write(tmp_path / "f.csv", text), loaded(book()))
    assert [days[date(2027, 2, 9)] for days in forecast.daily.values()] == pytest.approx([100, 30])


@pytest.mark.parametrize(
    ("heading", "expected"), [("Top inflow (MW)", {(1991, 1): 10, (1991, 2): 20}), ("Top (MW)", {})]
)
def test_the_sheet_Record_takes_energy_only_if_it_says_inflow(heading, expected, book):
    record = [["Year", "Month", heading], [1991, "January", 30], [1991, "February", 60]]
    assert loaded(book(Record=record)).record("Top") == pytest.approx(expected)
