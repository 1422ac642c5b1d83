import datetime
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from sdp_pyomo import load_study, solve
from sdp_pyomo.formats.sheets import excel
from sdp_pyomo.formats.sheets.sheet_parser import SheetParser
from sdp_pyomo.inputs.workbook.study_writer import write_study
from sdp_pyomo.model.calendar import Monthly
from sdp_pyomo.study.prepare import prepare
from tests.inputs.workbooks import (
    FAULTS,
    assert_is_the_template,
    column,
    needs_libreoffice,
    put,
    rewritten,
    saved_by_libreoffice,
    setting,
    template_with,
)
from tests.support import CASES, SEASON_NAMES, problems, random_data, values_of, write

TABLES = ("Settings", "Plants", "Monthly system", "Monthly plants", "Inflows", "Curves")
MONTHLY = ("Monthly system", "Monthly plants", "Inflows")


@pytest.fixture
def edited(tmp_path):
    return lambda *edits, name="study.xlsx": template_with(tmp_path / name, *edits)


def each_cell(change, sheets=TABLES, kind=(int, float)):
    def edit(workbook):
        for cell in (cell for name in sheets for row in workbook[name] for cell in row):
            if isinstance(cell.value, kind):
                cell.value = change(cell.value)

    return edit


def months_as(change, month_one=None):
    def edit(workbook):
        setting(workbook, "month_one")[1].value = month_one
        if month_one == "January":
            setting(workbook, "Start_Months")[1].value, setting(workbook, "End_Months")[1].value = 10, 9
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
    workbook["Monthly system"].append([None, "Grand Total", 365, 6.3e7])
    workbook["Monthly plants"].append([None, "GMS Subtotal", None, 120, 33000])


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


def test_the_template_is_the_demo(tmp_path):
    template = template_with(tmp_path / "study.xlsx")
    demo, read = values_of(load_study("example:demo")), values_of(load_study(template))
    assert {name: read[name] for name in demo} == demo
    assert load_study(template).warnings == []
    assert [cell.value for cell in setting(openpyxl.load_workbook(template), "Int_Rate")[1:3]] == [0.05858, "per year"]


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_workbook_gives_the_clean_study(edited, form):
    assert_is_the_template(edited(UNTIDY[form]))


def test_a_macro_workbook_is_read(edited):
    assert_is_the_template(edited(name="study.XLSM"))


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
        (put("Monthly system", "C1", "Load (cms)"), "C1: 'cms' is a flow, not an energy"),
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
    (error,) = problems(load_study, edited(edit)).splitlines()
    assert expected in error


def fill(sheet, name, value):
    def edit(workbook):
        for cell in column(workbook[sheet], name):
            cell.value = value

    return edit


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (fill("Monthly plants", "QP_Max", None), "G2, G3, G4, G5 and 20 more: there is no value for QP_Max[GMS,1,10]"),
        (put("Monthly plants", "C2", None), "C2: No_Units[GMS,1] has no value"),
        (fill("Monthly system", "a", None), "I2, I3, I4, I5 and 8 more: there is no value for a[1]"),
        (fill("Monthly system", "Load", "=1"), "and save it. So too in C3, C4, C5, C6 and 7 more, to C13."),
        (fill("Inflows", "Inflows", None), "C2: the inflow is blank. Give it, or clear the row. So too in C3"),
        (fill("Inflows", "Reservoir", None), "A2: the plant is blank"),
        (fill("Plants", "Kind", None), "B2: the kind is blank"),
        (put("Plants", "A3", "GMS"), "GMS is given twice; the first is in row 2"),
        (put("Curves", "B3", "HK curve"), "B3: this curve is given twice; the first is in row 2"),
        (put("Curves", "D5", "x"), "D5: 'x' is not a number"),
        (lambda book: book["Plants"].delete_rows(3), "MCA is not on the sheet Plants"),
        (lambda book: book["Monthly system"].delete_rows(3), "Monthly system: there are no values for month 2 (Nov"),
        (lambda book: book["Monthly plants"].delete_rows(2, 72), "no values for ARD in month 1 (October)"),
    ],
)
def test_one_cause_gives_one_error(edited, edit, expected):
    (error,) = problems(load_study, edited(edit)).splitlines()
    assert expected in error


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dates3y_oct12", "A2: the dates start in January and run past a year, but the horizon starts in October"),
        ("hidden_original_visible_copy", "the sheets 'Monthly system' (hidden) and 'Monthly system (2)' could each"),
    ],
)
def test_a_workbook_is_refused_for_its_real_cause(name, expected):
    (error,) = problems(load_study, FAULTS / f"{name}.xlsx").splitlines()
    assert expected in error


@pytest.mark.parametrize(
    ("typed", "read"),
    [((4, 9, 6), (7, 12, 9)), ((1, 24, 13), (4, 27, 16)), ((10, 3, 1), (1, 6, 4)), (("Nov", 14, 12), (2, 5, 3))],
)
def test_month_one_applies_to_the_horizon(edited, typed, read):
    def edit(workbook):
        setting(workbook, "month_one")[1].value = "January"
        setting(workbook, "Start_Months")[1].value, setting(workbook, "End_Months")[1].value = typed[:2]
        workbook["Settings"].append(["Repeat from", typed[2]])

    study = load_study(edited(edit))
    assert tuple(values_of(study)[name][()] for name in ("Start_Months", "End_Months", "Repeat_From")) == read
    assert f"the horizon runs from {Monthly().name(read[0])} to {Monthly().name(read[1])}" in study.warnings[0]


def test_months_from_january_may_run_past_a_year(edited):
    def edit(workbook):
        setting(workbook, "month_one")[1].value, setting(workbook, "End_Months")[1].value = "January", 24
        sheet = workbook["Monthly system"]
        rest = [cell.value for cell in sheet[2][3:]]
        sheet.delete_rows(2, 12)
        for count in range(1, 25):
            sheet.append([count, 30, 6e6 + count, *rest])

    assert values_of(load_study(edited(edit)))["Load"] == {(count + 3,): (6e6 + count,) for count in range(1, 25)}


def change(find, name, value):
    return lambda workbook: setattr(find(workbook), name, value)


def copy_of(name, title):
    def edit(workbook):
        workbook.copy_worksheet(workbook[name]).title = title
        workbook.move_sheet(title, -7)
        workbook[title]["C2"] = 1

    return edit


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (change(lambda book: book["Inflows"].row_dimensions[5], "hidden", True), "A5:D5: what is here is hidden,"),
        (change(lambda book: book["Inflows"].column_dimensions["D"], "hidden", True), "D2:D169: what is here is hid"),
        (change(lambda book: book["Settings"]["B6"], "number_format", ";;;"), "B6: what is here is hidden,"),
        (change(lambda book: book["Curves"]["E3"], "font", Font(strike=True)), "E3: what is here is struck out,"),
        (put("Plants", "A2", CellRichText(TextBlock(InlineFont(strike=True), "GMS"))), "A2: what is here is struck"),
        (change(lambda book: book["Curves"], "sheet_state", "veryHidden"), "sheet Curves: this sheet is hidden"),
        (copy_of("Monthly system", "Dry year"), "sheet Dry year: this sheet looks like Monthly system, but is ignored"),
        (copy_of("Inflows", "inflows_"), "sheet inflows_: this sheet looks like Inflows, but is ignored"),
    ],
)
def test_what_is_unseen_or_passed_over_is_warned_of(edited, edit, expected):
    (warning,) = assert_is_the_template(edited(edit)).warnings
    assert expected in warning


def test_a_hidden_struck_row_counts_and_is_warned_of():
    study = load_study(FAULTS / "hidden_struck_override.xlsx")
    assert values_of(study)["Load"][4,] == (9e6,)
    assert "sheet Monthly system, A14:L14: what is here is hidden and struck out" in study.warnings[0]


def test_hidden_cells_that_do_not_count_are_not_warned_of(edited):
    def edit(workbook):
        workbook["Settings"].column_dimensions["E"].hidden = True
        workbook["Plants"]["A12"], workbook["Plants"]["A12"].font = "An old note", Font(strike=True)
        workbook.create_sheet("Scratch").sheet_state = "hidden"

    assert load_study(edited(edit)).warnings == []


def test_two_near_names_are_ambiguous(edited):
    path = edited(copy_of("Inflows", "inflows_"), change(lambda book: book["Inflows"], "title", "Inflows "))
    assert "the sheets 'inflows_' and 'Inflows ' could each be Inflows" in problems(load_study, path)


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


def test_a_damaged_or_enormous_archive_is_refused(edited, monkeypatch):
    assert "it is damaged" in problems(load_study, rewritten(edited(), lambda xml: xml[: len(xml) // 2]))
    with zipfile.ZipFile(edited()) as archive:
        size = sum(part.file_size for part in archive.infolist())
    assert 100_000 < size < 200_000
    monkeypatch.setattr(excel, "UNPACKED_LIMIT", 100_000)
    assert "it unpacks to 0.2 MB, and the limit is 0.1 MB" in problems(load_study, edited())


def test_a_strict_workbook_is_refused_as_one(edited):
    usual, strict = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    path = rewritten(edited(), lambda xml: xml.replace(usual, strict), part="xl/")
    assert "it is a Strict Open XML Spreadsheet" in problems(load_study, path)


def test_formatted_empty_rows_are_not_parsed(edited, monkeypatch):
    parsed, parse_row = [], SheetParser.parse_row
    monkeypatch.setattr(SheetParser, "parse_row", lambda *given: parsed.append(given[1].get("r")) or parse_row(*given))
    empty = b'<row r="500" s="1" customFormat="1"/><row r="501"><c r="A501" s="1"/><c r="B501" s="1"></c></row>'
    note = b'<row r="502"><c r="A502" s="1"/><c r="B502" t="inlineStr"><is><t>A note</t></is></c></row>'
    path = rewritten(edited(), lambda xml: xml.replace(b"</sheetData>", empty + note + b"</sheetData>"))
    assert excel.Workbook(path).sheet("Plants").rows[502] == {2: "A note"}
    assert parsed == [*"1234567", "502"]


def test_a_placeholder_zero_for_a_formula_is_not_a_value(edited):
    path = edited(put("Monthly system", "E4", "=1000"))
    zeroed = rewritten(
        path,
        lambda xml: xml.replace(b"</f><v />", b"</f><v>0</v>").replace(b"</f><v></v>", b"</f><v>0</v>"),
    )
    assert openpyxl.load_workbook(zeroed, data_only=True)["Monthly system"]["E4"].value == 0
    assert "E4: the formula here has no saved value" in problems(load_study, zeroed)


@needs_libreoffice
def test_saved_again_by_libreoffice_with_formulas(edited):
    def edit(workbook):
        sheet = workbook["Monthly system"]
        sheet["C3"], sheet["E3"], workbook["Monthly plants"]["I2"] = "=C2+330000", "=E2*2", '=""'

    assert_is_the_template(saved_by_libreoffice(edited(edit)))
