import datetime
import errno
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from sdp_pyomo import load_study
from sdp_pyomo.inputs.editing import edit_in_place
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.prepare import outline
from tests.inputs.workbooks import (
    FAULTS,
    column,
    needs_libreoffice,
    parts_of,
    put,
    rewritten,
    saved_by_libreoffice,
    setting,
)
from tests.support import ROOT, SEASON_NAMES, SIMPLE, problems, values_of, write

FLOWS, STATES = (ROOT / "docs" / "examples" / name for name in ("flows.csv", "unit_states.csv"))
PLANT_MONTHS = "xl/worksheets/sheet5.xml"


def copied(name, folder):
    return Path(shutil.copy(FAULTS / name, folder))


def cells_of(path, **options):
    sheets = openpyxl.load_workbook(path, **options)
    cells = (cell for sheet in sheets for row in sheet for cell in row if cell.value is not None)
    return {(cell.parent.title, cell.coordinate): cell.value for cell in cells}


def differences(before, after):
    return {key: after.get(key) for key in before | after if before.get(key) != after.get(key)}


def set_values(path, name, values):
    data = outline(read_study([path]))
    for key, value in values.items():
        data.put(name, key, value)
    return "\n".join(edit_in_place(data, [name]))


def assert_into_matches_out(cli, path, *command):
    """Returns what `--into` printed."""
    cli(*command, "--into", path, "--out", "copy.dat", "--force")
    printed = cli(*command, "--into", path)
    read, wanted = values_of(load_study(path)), values_of(load_study("copy.dat"))
    assert {name: read[name] for name in wanted} == wanted
    return printed


def test_rows_stay_under_the_formulas_that_refer_to_them(cli, tmp_path):
    path = copied("cross_ref.xlsx", tmp_path)
    before = cells_of(path)
    assert "worked out again" not in assert_into_matches_out(cli, path, "inflows", FLOWS)
    touched = {(sheet, cell[0]) for sheet, cell in differences(before, cells_of(path)) if sheet != "Record"}
    assert touched == {("Inflows", "C"), ("Inflows", "D"), ("Monthly plants", "P"), ("Monthly plants", "Q")}


@needs_libreoffice
def test_a_spreadsheet_works_out_the_formulas_that_an_edit_reaches(cli, tmp_path):
    path = copied("cross_ref.xlsx", tmp_path)
    cli("inflows", FLOWS, "--bins", 9, "--into", path)
    assert values_of(load_study(path))["Trade_Exp_Limit"][4,] == 2500
    assert "Sheet Monthly system: the formulas in G2 may depend" in set_values(path, "Outage", {("GMS", 4): 0.9})
    assert "G2: the formula here has no saved value" in problems(load_study, path)
    read = values_of(load_study(saved_by_libreoffice(path)))
    assert (read["Trade_Exp_Limit"][4,], len(read["Inflows"]["GMS", 4])) == (2250, 9)
    assert read["Inflow_Record"]["GMS", 2000, 10] == 550


def test_rows_past_the_horizon_stay_and_take_new_values(tmp_path):
    path = copied("short.xlsx", tmp_path)
    before = cells_of(path)
    set_values(path, "Outage", {("PCN", 2): 0.5, ("PCN", 7): 0.85})
    assert differences(before, cells_of(path)) == {("Monthly plants", "H27"): 0.5, ("Monthly plants", "H32"): 0.85}


def test_text_boxes_charts_and_comments_stay_byte_for_byte(cli, tmp_path):
    path = copied("textbox.xlsx", tmp_path)
    before = parts_of(path)
    cli("inflows", FLOWS, "--into", path)
    lists = {"[Content_Types].xml", "xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/styles.xml"}
    sheets = {PLANT_MONTHS, "xl/worksheets/sheet6.xml", "xl/worksheets/sheet8.xml"}
    assert differences(before, parts_of(path)).keys() == lists | sheets
    assert parts_of(tmp_path / "textbox backup.xlsx") == before
    record = openpyxl.load_workbook(path)["Record"]
    assert (record["A1"].font.b, record["A1"].fill.fgColor.rgb, record["C2"].number_format) == (
        True,
        "00DDEBF7",
        "#,##0",
    )


def with_notes(workbook):
    sheet = workbook["Inflows"]
    sheet["F8"], sheet["C3"].comment = "the flood of record", Comment("gauged", "")
    sheet.append(["Total", None, None, 24])


def test_rows_are_cleared_and_added_around_notes(cli, edited):
    path = edited(with_notes)
    assert_into_matches_out(cli, path, "inflows", FLOWS, "--bins", 5)
    assert [cell.value for cell in openpyxl.load_workbook(path)["Inflows"][8]] == [*[None] * 5, "the flood of record"]
    assert "added 72 rows, from row 7 to 194" in assert_into_matches_out(cli, path, "inflows", FLOWS, "--bins", 8)
    sheet = openpyxl.load_workbook(path)["Inflows"]
    assert [sheet.cell(row, 2).value for row in (8, 9, 170, 171)] == ["October", "November", None, "October"]
    assert (sheet["C3"].comment.text, sheet["D171"].number_format) == ("gauged", sheet["D2"].number_format)


def merged(workbook):
    for first in range(2, 170, 7):
        workbook["Inflows"].merge_cells(f"B{first}:B{first + 6}")


def dated(workbook):
    for cell in column(workbook["Inflows"], "Month"):
        cell.value = datetime.datetime(2020, (SEASON_NAMES.index(cell.value) + 9) % 12 + 1, 1)


def two_years_that_differ(workbook):
    setting(workbook, "End_Months")[1].value = 24
    workbook["Inflows"].append(["gms", "Nov (year 2)", 500, 1])


def own_record(workbook):
    sheet = workbook.create_sheet("Record")
    sheet.append(["Date", "MCA (cfs)"])
    for month in range(1, 13):
        sheet.append([datetime.datetime(1990, month, 1), 9000])
    workbook["Guide"]["D1"] = "=SUM(Record!B2:B13)"


@pytest.mark.parametrize(
    ("layout", "bins"),
    [
        (merged, 3),
        (dated, 9),
        (two_years_that_differ, 3),
        (lambda workbook: workbook["Monthly plants"].delete_cols(16, 2), 3),
        (lambda workbook: workbook["Inflows"].insert_rows(1, 3), 9),
    ],
)
def test_any_layout_takes_the_new_values(cli, edited, layout, bins):
    assert_into_matches_out(cli, edited(layout), "inflows", FLOWS, "--bins", bins)


@pytest.mark.parametrize(
    "empty", [lambda book: book.remove(book["Inflows"]), lambda book: book["Inflows"].delete_rows(2, 168)]
)
def test_a_missing_or_empty_sheet_is_filled(cli, edited, empty):
    path = edited(empty)
    assert_into_matches_out(cli, path, "inflows", FLOWS, "--bins", 2)
    assert [row[:2] for row in openpyxl.load_workbook(path)["Inflows"].values][2:4] == [
        ("GMS", "October"),
        ("GMS", "November"),
    ]


def test_a_weekly_workbook_is_edited(cli, tmp_path):
    days = (datetime.date(2001, 1, 1) + datetime.timedelta(day) for day in range(730))
    record = write(
        tmp_path / "daily.csv", "Date,GMS\n" + "".join(f"{day},{500 + day.year + day.day}\n" for day in days)
    )
    cli("init", "weekly.xlsx", "--weekly")
    assert_into_matches_out(cli, "weekly.xlsx", "inflows", record, "--bins", 2)


def test_our_record_is_edited_and_a_user_s_own_is_kept(cli, edited, tmp_path):
    path = edited(own_record)
    assert "kept as the sheet Former flows" in assert_into_matches_out(cli, path, "inflows", FLOWS)
    cells = cells_of(path)
    assert (cells["Former flows", "B2"], cells["Guide", "D1"]) == (9000, "=SUM('Former flows'!B2:B13)")
    later = write(tmp_path / "later.csv", "Date,GMS\n" + "".join(f"2050-{month:02},700\n" for month in range(1, 13)))
    assert "Sheet Record: added 12 rows" in assert_into_matches_out(cli, path, "inflows", later)
    assert cells_of(path)["Record", "D2"] == cells["Record", "D2"]


def test_one_year_that_differs_gets_a_row_of_its_own(edited):
    path = edited(put("Settings", "B3", 24))
    set_values(path, "Outage", {("PCN", 14): 0.5})
    Outage = values_of(load_study(path))["Outage"]
    assert {t: factor for (p, t), factor in Outage.items() if p == "PCN"} == {14: 0.5}
    assert cells_of(path)["Monthly plants", "B74"] == "November (year 2)"


def test_an_extension_adds_its_setting_or_column_and_raises_the_format(edited):
    path = edited()
    before = cells_of(path)
    set_values(path, "Repeat_From", {(): 3})
    changed = differences(before, cells_of(path))
    assert [changed["Settings", cell] for cell in ("B14", "A15", "B15")] == [2, "Repeat from", 3]
    set_values(edited(), "End_Value", {("GMS",): 30.0, ("MCA",): 35.0})
    assert values_of(load_study(path))["End_Value"] == {("GMS",): 30, ("MCA",): 35}
    assert cells_of(path)["Plants", "O1"] == "End value\n($/MWh)\nEnd_Value"


def test_a_column_that_the_study_no_longer_has_is_cleared(edited):
    path = edited()
    before = cells_of(path)
    set_values(path, "End_Value", {("GMS",): 30.0, ("MCA",): 35.0})
    data = outline(read_study([path]))
    del data.values["End_Value"]
    edit_in_place(data, ["End_Value"])
    assert differences(before, cells_of(path)) == {}  # and its format is 1 again


def with_saved_values(path, value=1):
    rewritten(path, lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""), part="xl/workbook.xml")
    return rewritten(path, lambda xml: re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>%d</v>" % value, xml))


def test_only_formulas_that_an_edit_reaches_lose_their_values(edited):
    reached = ["='Monthly plants'!H26", "=D1*2", "=SUM('Monthly plants'!H:H)", "=Factor", '=INDIRECT("A1")']
    spared = ["='Monthly plants'!H27", "=D6+Spared", "=SUM(Inflows!H1:H99)"]

    def edit(workbook):
        for row, formula in enumerate(reached + spared, start=1):
            workbook["Guide"].cell(row, 4, formula)
        for name, cell in {"Factor": "$H$26", "Spared": "$G$26"}.items():
            workbook.defined_names[name] = DefinedName(name, attr_text=f"'Monthly plants'!{cell}")

    path = with_saved_values(edited(edit))
    assert "Sheet Guide: the formulas in D1:D5 may depend" in set_values(path, "Outage", {("PCN", 1): 0.5})
    saved = cells_of(path, data_only=True)
    assert [saved.get(("Guide", f"D{row}")) for row in range(1, 9)] == [None] * 5 + [1] * 3


def test_an_overwritten_formula_is_named_and_those_filled_from_it_survive(edited):
    def shared(xml):
        xml = xml.replace(b"<f>C26/4</f>", b'<f t="shared" ref="H26:H27" si="0">C26/4</f>')
        return xml.replace(b"<f>C27/4</f>", b'<f t="shared" si="0"/>')

    path = with_saved_values(edited(put("Monthly plants", "H26", "=C26/4"), put("Monthly plants", "H27", "=C27/4")))
    rewritten(path, shared, added={"xl/calcChain.xml": b'<calcChain><c r="H26" i="5"/></calcChain>'})
    assert "the formulas in H26 were replaced by values" in set_values(path, "Outage", {("PCN", 1): 0.5})
    assert [cells_of(path)["Monthly plants", cell] for cell in ("H26", "H27")] == [0.5, "=C27/4"]
    assert "xl/calcChain.xml" not in parts_of(path)


def test_part_of_an_array_formula_is_not_overwritten(edited):
    path = with_saved_values(edited(put("Monthly plants", "H26", ArrayFormula("H26:H37", "=C26:C37/4"))))
    before = path.read_bytes()
    assert "H26: one formula fills H26:H37" in problems(set_values, path, "Outage", {("PCN", 3): 0.5})
    assert path.read_bytes() == before


def test_a_sheet_with_prefixes_and_no_addresses_is_edited(edited):
    def respelt(xml):
        xml = re.sub(rb' r="[A-C]\d+"| r="\d+"', b"", xml).replace(b' xmlns="', b' xmlns:x="')
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)

    path = rewritten(edited(), respelt, part=PLANT_MONTHS)
    before = cells_of(path)
    set_values(path, "Outage", {("PCN", 1): 0.5})
    assert differences(before, cells_of(path)) == {("Monthly plants", "H26"): 0.5}


def test_an_edit_that_would_not_read_back_is_refused(edited):
    path = edited(put("Settings", "B13", "January"), put("Settings", "B2", "October"), put("Settings", "B3", "Sep"))
    assert "nothing was changed" in problems(set_values, path, "End_Months", {(): 6})
    assert list(path.parent.iterdir()) == [path]


@pytest.fixture(params=["xlsx", "dat"])
def outages_into(request, edited, tmp_path):
    """A study, and the command that edits it."""
    path, plant = (edited(), "PCN") if request.param == "xlsx" else (write(tmp_path / "study.dat", SIMPLE), "Lake")
    return path, ["outages", STATES, "--plant", plant, "--units", 4, "--into", path]


def test_a_read_only_study_is_left_alone(cli, outages_into):
    path, command = outages_into
    before = path.read_bytes()
    path.chmod(0o444)
    assert "it is read-only, so nothing was changed" in cli(*command, status=2)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_a_full_disk_leaves_no_part_of_a_backup(cli, outages_into, monkeypatch):
    def fill_up(source, target):
        Path(target).write_bytes(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    path, command = outages_into
    before = path.read_bytes()
    monkeypatch.setattr(shutil, "copy2", fill_up)
    assert "its backup cannot be written (No space left on device)" in cli(*command, status=2)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)
