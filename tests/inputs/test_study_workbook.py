import datetime
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdp_pyomo import load_study, solve
from sdp_pyomo.formats.sheets import excel
from sdp_pyomo.inputs.workbook.study_writer import write_study
from sdp_pyomo.model.calendar import Monthly
from sdp_pyomo.study.instance import read_instance
from sdp_pyomo.study.prepare import prepare
from tests.support import CASES, SEASON_NAMES, problems, random_data, values_of, write

TABLES = ("Settings", "Plants", "Monthly system", "Monthly plants", "Inflows", "Curves")
MONTHLY = ("Monthly system", "Monthly plants", "Inflows")
needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "study.xlsx"
    write_study(read_instance(load_study("example:demo")), path)
    return path


@pytest.fixture
def edited(template, tmp_path):
    """Saves the template after `edit(workbook)`, and returns its path."""

    def save(edit, name="study.xlsx"):
        workbook = openpyxl.load_workbook(template)
        edit(workbook)
        workbook.save(tmp_path / name)
        return tmp_path / name

    return save


def assert_same_study(path, template):
    ours, clean = values_of(load_study(path)), values_of(load_study(template))
    assert ours.keys() == clean.keys()
    for name in clean:  # openpyxl saves 16 digits
        assert ours[name] == (
            clean[name]
            if isinstance(next(iter(clean[name].values())), str | tuple)
            else pytest.approx(clean[name], rel=1e-14)
        )


def column(sheet, name):
    return next(cells[1:] for cells in sheet.columns if cells[0].value.split("\n")[-1] == name)


def setting(workbook, name):
    return next(row for row in workbook["Settings"] if row[3].value == name)


def each_cell(change, sheets=TABLES, kind=(int, float)):
    def edit(workbook):
        for cell in (cell for name in sheets for row in workbook[name] for cell in row):
            if isinstance(cell.value, kind):
                cell.value = change(cell.value)

    return edit


def months_as(change, month_one=None):
    def edit(workbook):
        setting(workbook, "month_one")[1].value = month_one
        for cell in (cell for name in MONTHLY for cell in column(workbook[name], "Month")):
            cell.value = change(SEASON_NAMES.index(cell.value) + 1)

    return edit


def as_date(t):
    return datetime.datetime(2020 + (t > 3), Monthly().period(t), 1)


def titles_notes_and_blank_rows(workbook):
    for sheet in map(workbook.__getitem__, TABLES):
        sheet.insert_rows(4, 2)
        sheet.insert_rows(1, 3)
        sheet.insert_cols(1)
        sheet["B1"], sheet["B2"] = "Monthly data", "Plant data as of June"
        sheet.cell(sheet.max_row + 2, 2, "Source: our own records")
    workbook["Monthly system"].append([None, "Total", 365, 6.3e7])


def reordered_and_extra(workbook):
    for name in TABLES:
        rows = [[*row[::-1], "Remarks" if at == 0 else "checked"] for at, row in enumerate(workbook[name].values)]
        del workbook[name]
        sheet = workbook.create_sheet(name, 0)
        for row in rows:
            sheet.append(row)
    workbook.create_sheet("Scratch", 0).append(["=1/0", 5])


def other_case_and_spaces(workbook):
    each_cell(lambda text: f" {text.upper()}\u00a0", kind=str)(workbook)
    each_cell(str.lower, MONTHLY, kind=str)(workbook)
    workbook["Monthly plants"].title = "monthly_PLANTS "
    workbook["Curves"].title = "My curves"


def merged_labels(workbook):
    for first in range(2, 170, 7):
        workbook["Inflows"].merge_cells(f"B{first}:B{first + 6}")
    for cells in ("A2:A85", "A86:A169"):
        workbook["Inflows"].merge_cells(cells)


def headings_as(pick):
    def edit(workbook):
        for cell in (cell for name in TABLES for cell in workbook[name][1]):
            cell.value = pick(cell.value)

    return edit


def percentages(workbook):
    for cell in column(workbook["Inflows"], "Prob_Inflow"):
        cell.value = f"{100 * cell.value:.4f} %"
    setting(workbook, "Int_Rate")[1].value = "5.858%"


UNTIDY = {
    "titles, notes, totals and blank rows": titles_notes_and_blank_rows,
    "reordered and extra columns and sheets": reordered_and_extra,
    "other case, stray spaces and renamed sheets": other_case_and_spaces,
    "merged labels": merged_labels,
    "labels alone": headings_as(lambda text: text.split("\n")[0]),
    "AMPL names alone": headings_as(lambda text: text.split("\n")[-1]),
    "headings on one line": headings_as(lambda text: text.replace("\n", " ")),
    "numbers as text": each_cell(repr),
    "thousands separators": each_cell(lambda value: f"{value:,}"),
    "decimal commas": each_cell(lambda value: f"{value:,}".translate(str.maketrans(",.", ".,"))),
    "spaces in thousands": each_cell(lambda value: f"{value:,}".translate(str.maketrans(",.", "\u202f,"))),
    "percentages": percentages,
    "short month names": months_as(lambda t: SEASON_NAMES[t - 1][:3] + "."),
    "months from October": months_as(lambda t: t, "October"),
    "months from January": months_as(Monthly().period, "January"),
    "dates": months_as(as_date),
    "dates in one calendar year": months_as(lambda t: as_date(t).replace(year=2019)),
    "dates as text": months_as(lambda t: as_date(t).strftime("%b-%y")),
    "day-first dates": months_as(lambda t: as_date(t).strftime("15/%m/%Y")),
}


def test_the_template_is_the_demo(template):
    demo, read = values_of(load_study("example:demo")), values_of(load_study(template))
    assert {name: read[name] for name in demo} == demo
    assert load_study(template).warnings == []
    assert [cell.value for cell in setting(openpyxl.load_workbook(template), "Int_Rate")[1:3]] == [0.05858, "per year"]


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_workbook_gives_the_clean_study(edited, template, form):
    assert_same_study(edited(UNTIDY[form]), template)


def test_a_macro_workbook_is_read(edited, template):
    assert_same_study(edited(lambda _: None, "study.XLSM"), template)


def put(sheet, cell, value):
    return lambda workbook: workbook[sheet].__setitem__(cell, value)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (months_as(lambda t: t), "sheet Monthly system, A2: the months here are numbers, which is ambiguous"),
        (put("Monthly system", "A2", "01/10/2020"), "A2: the date 01/10/2020 is ambiguous"),
        (put("Monthly system", "A3", "Octember"), "A3: 'Octember' is not a month"),
        (put("Monthly system", "A3", "October"), "A3: this month is given twice; the first is in row 2"),
        (put("Monthly system", "C4", "=C3*1.1"), "sheet Monthly system, C4: the formula here has no saved value"),
        (put("Monthly system", "B4", "#REF!"), "B4: the cell holds the error #REF!"),
        (put("Monthly system", "C4", None), "C4: Load[3] has no value"),
        (put("Monthly system", "C4", "5 GWh"), "C4: '5 GWh' is not a number here"),
        (put("Monthly system", "C4", "50%"), "C4: '50%' is not a number here"),
        (put("Monthly system", "G4", "2,500"), "G4: the text '2,500' is ambiguous"),
        (put("Monthly system", "G4", datetime.datetime(2020, 2, 5)), "G4: the cell holds 2020-02-05"),
        (put("Monthly system", "C1", "Load (GWh)"), "C1: the heading says GWh, but Load is in MWh"),
        (put("Monthly system", "M1", "Load"), "M1: Load has two columns; the other is C1"),
        (put("Monthly plants", "H1", "Outtage factor"), "H1: there is no column 'Outtage factor'. Did you mean Outage"),
        (put("Monthly plants", "H2", 93), "H2: Outage[GMS,1] is 93. Make it from 0 to 1. It is a share"),
        (put("Monthly plants", "A5", "GSM"), "A5: GSM is not on the sheet Plants. Did you mean GMS?"),
        (put("Inflows", "D58", 0.5), "sheet Inflows, D58:D64: the probabilities for GMS in month 9 (June) sum to"),
        (put("Inflows", "C3", 323), "C3: the inflow 323 is given twice"),
        (put("Plants", "B2", "lake"), "sheet Plants, B2: the kind of GMS is lake"),
        (put("Plants", "D4", "maybe"), "D4: 'maybe' is not a choice for Mode. Use one of: off, modelled, fixed"),
        (put("Settings", "B4", 5.858), "B4: the interest rate is 586% a year"),
        (put("Settings", "C4", None), "B4: the interest rate must be per year or per month"),
        (put("Settings", "B14", 9), "Upgrade sdp-pyomo"),
        (lambda workbook: workbook.remove(workbook["Plants"]), "the sheet Plants is missing"),
    ],
)
def test_an_error_names_the_sheet_and_cell(edited, edit, expected):
    assert expected in problems(load_study, edited(edit))


def test_errors_on_several_sheets_come_at_once(edited):
    def edit(workbook):
        workbook["Settings"]["B6"], workbook["Monthly system"]["D3"], workbook["Curves"]["D2"] = "high", "#N/A", "x"

    assert len(problems(load_study, edited(edit)).splitlines()) == 3


def test_a_blank_among_values_is_warned_of(edited):
    (warning,) = load_study(edited(put("Monthly system", "B6", None))).warnings
    assert "B6: Days_Months[5] is blank while other months are not" in warning


def test_twelve_months_stand_for_every_year_unless_a_row_says_otherwise(edited):
    def edit(workbook):
        setting(workbook, "End_Months")[1].value = 48
        sheet = workbook["Monthly system"]
        sheet.append(["Nov (year 3)", 30, 7e6, *(cell.value for cell in sheet[3][3:])])

    Load = values_of(load_study(edited(edit)))["Load"]
    assert [Load[t,][0] for t in (2, 14, 26, 38)] == [5.61e6, 5.61e6, 7e6, 5.61e6]


def test_dates_that_run_past_a_year_are_taken_in_order(edited):
    def edit(workbook):
        setting(workbook, "End_Months")[1].value = 24
        sheet = workbook["Monthly system"]
        for t, row in enumerate(list(sheet.iter_rows(min_row=2)), start=1):
            row[0].value = as_date(t)
            sheet.append([as_date(t).replace(year=as_date(t).year + 1), 30, 7e6 + t, *(cell.value for cell in row[3:])])

    Load = values_of(load_study(edited(edit)))["Load"]
    assert (Load[4,], Load[16,]) == ((6.1e6,), (7e6 + 4,))


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), months=st.sampled_from([1, 3, 14]))
def test_a_study_survives_the_round_trip(tmp_path, seed, months):
    data = random_data(seed, months=months)
    r, t = data.members("Reservoirs")[0], data.stages[0]
    data.put("Rel_Decision", (r, t), (0.1, 1 / 3))
    data.put("Stater", (r, t, 3000.0), (0.0, 3000.0))
    data.values["Inflow_Record"] = {(r, 1999, 12): 1 / 7, (r, 2000, 1): 5.0}
    data.values["Study_Years"] = {(): (2012, 2013)}
    data = prepare(data)
    write_study(data, tmp_path / "study.xlsx")
    read = values_of(load_study(tmp_path / "study.xlsx"))
    assert {name: read[name] for name in data.values} == data.values
    assert read.keys() - data.values.keys() <= {"Exp_Imp_Margin", "Days_Months_Dflt"}  # defaults that the sheet shows


@pytest.mark.parametrize("case", ["bare", "edges"])
def test_converting_both_ways_keeps_the_answer(cli, case):
    cli("convert", CASES / f"{case}.dat", "study.xlsx")
    cli("convert", "study.xlsx", "back.dat")
    first, second = (solve(load_study(path), "listing").water_values for path in (CASES / f"{case}.dat", "back.dat"))
    assert first.equals(second)


def test_a_file_that_exists_or_is_open_is_not_lost(cli, tmp_path):
    write(tmp_path / "study.xlsx", "my work")
    assert "--force" in cli("init", "study.xlsx", status=2)
    write(tmp_path / "~$study.xlsx", "")
    assert "open in Excel" in cli("init", "study.xlsx", "--force", status=2)
    assert (tmp_path / "study.xlsx").read_text() == "my work"
    assert load_study(tmp_path / "study (2).xlsx").warnings == []


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("old.xls", bytes.fromhex("d0cf11e0a1b11ae1") + bytes(500), "old .xls format"),
        ("locked.xlsx", bytes.fromhex("d0cf11e0a1b11ae1") + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("text.xlsx", b"Month,Load", "damaged or is not a workbook"),
        ("empty.xlsx", b"", "damaged or is not a workbook"),
    ],
)
def test_an_unreadable_workbook_is_refused(tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    assert expected in problems(load_study, tmp_path / name)


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return target


def test_a_damaged_or_enormous_archive_is_refused(template, tmp_path, monkeypatch):
    assert "damaged" in problems(
        load_study, rewritten(template, tmp_path / "cut.xlsx", lambda xml: xml[: len(xml) // 2])
    )
    monkeypatch.setattr(excel, "UNPACKED_LIMIT", 10_000)
    assert "and the limit is" in problems(load_study, template)


def test_a_placeholder_zero_for_a_formula_is_not_a_value(edited, tmp_path):
    path = edited(put("Monthly system", "E4", "=1000"))
    zeroed = rewritten(
        path,
        tmp_path / "zero.xlsx",
        lambda xml: xml.replace(b"</f><v />", b"</f><v>0</v>").replace(b"</f><v></v>", b"</f><v>0</v>"),
    )
    assert openpyxl.load_workbook(zeroed, data_only=True)["Monthly system"]["E4"].value == 0
    assert "E4: the formula here has no saved value" in problems(load_study, zeroed)


@needs_libreoffice
def test_saved_again_by_libreoffice_with_formulas(edited, template, tmp_path):
    def edit(workbook):
        sheet = workbook["Monthly system"]
        sheet["C3"], sheet["E3"], workbook["Monthly plants"]["I2"] = "=C2+330000", "=E2*2", '=""'

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", edited(edit)]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    assert_same_study(tmp_path / "saved" / "study.xlsx", template)
