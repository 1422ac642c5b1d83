"""A workbook as a file: in the way, damaged, enormous, or saved by another program."""

import zipfile

import openpyxl
import pytest

from sdp_pyomo import load_study
from sdp_pyomo.formats.sheets import excel
from sdp_pyomo.formats.sheets.sheet_parser import SheetParser
from tests.inputs.workbooks import (
    assert_is_the_template,
    needs_libreoffice,
    put,
    rewritten,
    saved_by_libreoffice,
)
from tests.support import problems, write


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
