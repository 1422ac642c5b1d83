"""Errors and warnings about a workbook's cells and sheets."""

import datetime

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from sdp_pyomo import load_study
from tests.inputs.workbooks import (
    FAULTS,
    assert_is_the_template,
    column,
    months_as,
    put,
)
from tests.support import problems, values_of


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
        (
            put("Monthly plants", "H1", "Outtage factor"),
            "H1: the heading 'Outtage factor' is not recognised. Did you mean Outage",
        ),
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
        (
            fill("Monthly plants", "Abs_QT_Max", None),
            "E2, E3, E4, E5 and 56 more: there is no value for Abs_QT_Max[GMS",
        ),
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
