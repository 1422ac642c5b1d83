"""Reads one sheet's XML: its values, its formulas, and which of them a person would not see."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from sdp_pyomo.formats.sheets.number_formats import Suffix, is_month_format, suffix_of
from sdp_pyomo.formats.sheets.sheet import Broken, Row, Sheet, clean

Cell = tuple[int, int]  # the row and the column, from 1

_EMPTY_ROWS = re.compile(
    rb'(?><(?:\w++:)?row r="[^>]*+'
    rb"(?:(?<=/)>|>(?>(?:<(?:\w++:)?c [^>]*+(?:(?<=/)>|></[\w:]++>))*)</(?:\w++:)?row>)\s*+)+"
)
_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A)")
_LONGEST_MERGE = 10_000  # rows


@dataclass(frozen=True, kw_only=True)
class ExcelSheet(Sheet):
    formulas: dict[Cell, Any] = field(default_factory=dict)  # text from "=", or one of openpyxl's formula objects
    merged: set[Cell] = field(default_factory=set)  # those that share their value with the cells above or below
    hidden: set[Cell] = field(default_factory=set)
    struck: set[Cell] = field(default_factory=set)
    suffixes: dict[Cell, Suffix] = field(default_factory=dict)  # what number formats show beside the numbers
    months: set[Cell] = field(default_factory=set)  # those whose format shows a date with no day

    def shows_month(self, row: int, column: int) -> bool:
        return (row, column) in self.months


@dataclass(frozen=True)
class Looks:
    """The styles and shared texts of a workbook that hide a value or strike it out, by index."""

    blank_styles: set[int]
    struck_styles: set[int]
    struck_texts: set[str]


def has_strike(element: Any) -> bool:
    return any(_is_on(strike.get("val", "1")) for strike in element.iterfind(".//{*}strike"))


def _is_on(flag: str | None) -> bool:
    return flag in ("1", "true")


class SheetParser(WorkSheetParser):
    """openpyxl gives either the formulas or their saved values. This takes both in one pass."""

    def __init__(self, xml: bytes, worksheet: Any, looks: Looks, never_calculated: bool) -> None:
        book = worksheet.parent
        super().__init__(
            io.BytesIO(_EMPTY_ROWS.sub(b"", xml)),  # a format can reach the last row, and each would be parsed
            worksheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self._looks, self._never_calculated = looks, never_calculated
        own = dict(enumerate(map(suffix_of, book._number_formats), start=BUILTIN_FORMATS_MAX_SIZE))
        self._suffixes = {index: own.get(style.numFmtId) for index, style in enumerate(book._cell_styles)}
        formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, start=BUILTIN_FORMATS_MAX_SIZE))
        self._month_styles = {
            index for index, style in enumerate(book._cell_styles) if is_month_format(formats.get(style.numFmtId, ""))
        }

    def parse_cell(self, element: Any) -> Any:
        cell: dict[str, Any] = dict(super().parse_cell(element))
        has_formula = element.find(FORMULA_TAG) is not None
        cell["formula"] = self.parse_formula(element) if has_formula else None  # type: ignore[no-untyped-call]
        cell["struck"] = (
            cell["style_id"] in self._looks.struck_styles
            or (element.get("t") == "s" and element.findtext(VALUE_TAG) in self._looks.struck_texts)
            or (element.get("t") == "inlineStr" and has_strike(element))
        )
        return cell

    def sheet(self, name: str, source: str, last_row: int | None) -> ExcelSheet:
        sheet = ExcelSheet(name, source, {})
        parsed: Iterable[tuple[int, list[Any]]] = self.parse()
        for number, cells in parsed:
            if last_row and number > last_row:
                break
            is_hidden = _is_hidden(self.row_dimensions.pop(str(number), {}), "ht")
            for cell in cells:
                at = number, cell["column"]
                if cell["formula"] is not None:
                    sheet.formulas[at] = cell["formula"]
                if (value := self._value(cell)) is not None:
                    sheet.rows.setdefault(number, {})[cell["column"]] = value
                    if is_hidden or cell["style_id"] in self._looks.blank_styles:
                        sheet.hidden.add(at)
                    if cell["struck"]:
                        sheet.struck.add(at)
                    if (suffix := self._suffixes.get(cell["style_id"])) and isinstance(value, int | float):
                        sheet.suffixes[at] = suffix
                    if cell["style_id"] in self._month_styles:
                        sheet.months.add(at)
        for columns in self.column_dimensions.values():
            if _is_hidden(columns, "width"):
                span = range(int(columns["min"]), int(columns["max"]) + 1)
                sheet.hidden.update((number, at) for number, row in sheet.rows.items() for at in row if at in span)
        for merge in self.merged_cells.mergeCell if self.merged_cells else ():
            sheet.merged.update(_fill_merged(sheet.rows, str(merge.ref)))
        return sheet

    def _value(self, cell: dict[str, Any]) -> Any:
        value = cell["value"]
        if cell["data_type"] == "e" or (isinstance(value, str) and _ERROR.fullmatch(value)):
            return Broken(f"the cell holds the error {value}. Mend its formula, or type the value.")
        unsaved = value is None and cell["data_type"] != "str"  # a formula may rightly give ""
        if cell["formula"] is not None and (unsaved or (self._never_calculated and value == 0)):
            return Broken("the formula here has no saved value. Open the workbook in Excel, and save it.")
        return clean(value)


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return _is_on(attributes.get("hidden")) or float(attributes.get(size, 1)) == 0


def _fill_merged(rows: dict[int, Row], reference: str) -> list[Cell]:
    """A cell that is merged down several rows stands in each of them. Returns those cells."""
    left, top, _, bottom = (bound or 0 for bound in range_boundaries(reference))
    if top == bottom or left not in rows.get(top, {}):
        return []
    numbers = [number for number in range(top, min(bottom, top + _LONGEST_MERGE) + 1) if number in rows]
    for number in numbers:
        rows[number][left] = rows[top][left]
    return [(number, left) for number in numbers]
