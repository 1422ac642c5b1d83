"""Finds a table in a sheet, wherever its header is and however its columns are ordered or spelt."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sdp_pyomo.errors import Place, closest
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Broken, Row, Sheet, plain
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.layout import Column, Table
from sdp_pyomo.model.data import StudyData

HEADER_ROWS = 200  # the header is sought this far down
_SAME_UNIT = {"m3s": "cms", "cumecs": "cms", "cmsd": "cmsday", "cmsdays": "cmsday", "day": "days"}
_TOTALS = {"total", "totals", "sum", "average", "mean", "annual", "year"}


def same_unit(stated: str, column: Column) -> bool:
    return _SAME_UNIT.get(plain(stated), plain(stated)) == plain(column.unit)


def recognise(text: Any, columns: Iterable[Column]) -> tuple[Column, str | None] | None:
    """The column that a heading names, and anything else that it states in brackets, such as a unit."""
    if not isinstance(text, str):
        return None
    stated = re.search(r"[(\[]([^)\]]*)[)\]]", text)
    pieces = [plain(piece) for piece in re.split(r"\n|[(\[][^)\]]*[)\]]", text)]
    pieces.append("".join(pieces))
    by_name = [column for column in columns if plain(column.name) in pieces]
    by_label = [
        column
        for column in columns
        if any(plain(name) in pieces for name in (column.label, column.label + column.name, *column.also))
    ]
    found = by_name or by_label
    return (found[0], stated[1] if stated else None) if found else None


def header_row(sheet: Sheet, table: Table) -> tuple[int, int]:
    """The row that names the most of the table's columns, and how many it names."""
    counts = {
        number: len({found[0] for cell in row.values() if (found := recognise(cell, table.columns))})
        for number, row in sheet.rows.items()
        if number <= HEADER_ROWS
    }
    return max(counts.items(), key=lambda item: item[1], default=(1, 0))


@dataclass(frozen=True)
class Line:
    """One row of a table."""

    sheet: Sheet
    number: int
    positions: dict[str, int]  # by column name

    def cell(self, column: Column) -> Any:
        return self.sheet.rows[self.number].get(self.positions.get(column.name, 0))

    def place(self, column: Column) -> Place:
        return self.sheet.place(self.number, self.positions.get(column.name, 1))


def read_lines(sheet: Sheet, table: Table, data: StudyData) -> list[Line] | None:
    """The table's rows, without notes and totals. None if its header cannot be used."""
    header, count = header_row(sheet, table)
    positions = _positions(sheet, header, table, data) if count >= 2 else {}
    missing = [column.label for column in table.keys if column.name not in positions]
    if missing:
        place = sheet.place(header) if positions else Place(sheet.source)
        data.fault(
            place, f"the column {' and '.join(missing)} is missing. Restore the headings that `sdp-pyomo init` writes."
        )
        return None
    for column in table.values:
        place = sheet.place(header, positions[column.name]) if column.name in positions else Place(sheet.source)
        if column.meaning:
            data.places.setdefault((column.name, None), place)
    below = {number: row for number, row in sheet.rows.items() if number > header}
    return [Line(sheet, number, positions) for number in _data_rows(below, positions, table)]


def _positions(sheet: Sheet, header: int, table: Table, data: StudyData) -> dict[str, int]:
    positions: dict[str, int] = {}
    others: dict[int, Any] = {}
    for position, text in sheet.rows[header].items():
        column, stated = recognise(text, table.columns) or (None, None)
        if column is None or (stated and column.meaning and not same_unit(stated, column)):
            others[position] = text
        elif positions.setdefault(column.name, position) != position:
            first = sheet.place(header, positions[column.name]).cell
            data.fault(
                sheet.place(header, position), f"{column.label} has two columns; the other is {first}. Rename one."
            )

    absent = [column for column in table.columns if column.name not in positions]
    for position, text in others.items():
        place, shown = sheet.place(header, position), " ".join(str(text).split())
        if isinstance(text, Broken):
            data.fault(place, text.message)
        elif found := recognise(text, absent):
            unit = f"in {found[0].unit}" if found[0].unit else "a plain number"
            data.fault(
                place,
                f"the heading says {found[1]}, but {found[0].name} is {unit}. Convert the column, and its heading.",
            )
            data.damaged.add(found[0].name)
        elif probable := _probable_column(str(text), absent):
            data.fault(place, f"there is no column {shown!r}. Did you mean {probable.label} ({probable.name})?")
            data.damaged.add(probable.name)
        elif any(looks_numeric(row.get(position)) for number, row in sheet.rows.items() if number > header):
            data.note(place, f"the column {shown!r} is not an input, and is ignored.")
    return positions


def _probable_column(text: str, columns: list[Column]) -> Column | None:
    known = {plain(name): column for column in columns for name in (column.name, column.label) if len(name) > 3}
    matches = (closest(plain(piece), known) for piece in re.split(r"[\n(\[]", text))
    return next((known[match] for match in matches if match), None)


def _data_rows(rows: dict[int, Row], positions: dict[str, int], table: Table) -> Iterator[int]:
    for number, row in rows.items():
        cells = {column: row[positions[column.name]] for column in table.columns if positions.get(column.name) in row}
        labels = [cell for column, cell in cells.items() if column in table.keys]
        has_numbers = any(looks_numeric(cell) or isinstance(cell, Broken) for cell in cells.values())
        is_note = len(cells) < 2 and not has_numbers
        is_heading = not has_numbers and all(_heads(cell, column) for column, cell in cells.items())
        is_total = layout.MONTH in table.keys and any(plain(label) in _TOTALS for label in labels)
        if not (is_note or is_heading or is_total):
            yield number


def _heads(cell: Any, column: Column) -> bool:
    """Whether a cell repeats its column's heading or unit."""
    return recognise(cell, [column]) is not None or (bool(column.unit) and same_unit(str(cell), column))
