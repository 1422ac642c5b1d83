"""Finds a table in a sheet, wherever its header is and however its columns are ordered or spelt."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.sheets.number_formats import Suffix
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Broken, Sheet, plain
from sdp_pyomo.formats.sheets.sheet_parser import ExcelSheet
from sdp_pyomo.formats.units import is_water_as_energy, unit_phrase, without_unit
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Table
from sdp_pyomo.inputs.workbook.conversion import Stated, converts, is_another_unit, same_unit
from sdp_pyomo.inputs.workbook.headings import header_row, probable_column, recognise, remainder, stated_unit
from sdp_pyomo.model.data.calendar import MONTHLY, WEEKLY
from sdp_pyomo.model.data.study_data import StudyData

_TOTAL = re.compile(r"\b(?:(?:sub)?totals?|sum|average|avg|mean|annual|yearly|m(?:in|ax)(?:imum)?)\b", re.IGNORECASE)
_SUMS = {"total", "totals", "sum"}
_ONLY_A_TOTAL = _SUMS | {"average", "mean", "annual", "year"}
_LIKE_A_WITHDRAWAL = re.compile(r"withd|evapor|seepage|irrigat", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """One row of a table."""

    sheet: Sheet
    number: int
    positions: dict[str, int]  # by column name
    units: dict[str, Stated]  # likewise, for the columns that state one
    common: "Line | None" = None  # the row for every stage, which gives what this one leaves blank

    def giving(self, column: Column) -> "Line":
        """The row that has this one's value."""
        is_borrowed = self.cell(column) is None and self.common and self.common.cell(column) is not None
        return self.common if self.common and is_borrowed else self

    def cell(self, column: Column) -> Any:
        return self.sheet.rows.get(self.number, {}).get(self.positions.get(column.name, 0))

    def place(self, column: Column) -> Place:
        return self.sheet.place(self.number, self.positions.get(column.name, 1))

    def suffix(self, column: Column) -> Suffix | None:
        """What the cell's number format shows beside its number."""
        suffixes = self.sheet.suffixes if isinstance(self.sheet, ExcelSheet) else {}
        return suffixes.get((self.number, self.positions.get(column.name, 0)))

    def unit_of(self, subject: Column, named_in: Column) -> Stated | None:
        """For a row that gives one setting or curve: the unit in its Unit column, or else beside its name."""
        in_label = stated_unit(str(self.cell(named_in) or ""), subject)
        if (cell := self.cell(layout.UNIT)) is not None:
            if in_label and _disagree(in_label, str(cell)):
                raise BadValue(
                    f"{self.place(named_in).cell} says {in_label}, but the Unit column says {cell}. Keep one."
                )
            return Stated(str(cell), self.place(layout.UNIT))
        return Stated(in_label, self.place(named_in)) if in_label else None


def _disagree(first: str, second: str) -> bool:
    return converts(first, second) or is_water_as_energy(first, second) or is_water_as_energy(second, first)


@dataclass
class FoundTable:
    header: int
    positions: dict[str, int]
    units: dict[str, Stated] = field(default_factory=dict)  # at the table's foot, since its header may be repeated
    lines: list[Line] = field(default_factory=list)  # without notes and totals


def find_table(sheet: Sheet, table: Table, data: StudyData) -> FoundTable | None:
    """None if the header cannot be used."""
    header, named = header_row(sheet, table)
    positions = _positions(sheet, header, table, data) if len(named) >= 2 else {}
    needed = table.keys if table.needs_keys else table.values[:1]
    if table.one_row_a_stage and not _has_stage_names(sheet, header, positions):
        needed = tuple(column for column in needed if column != layout.MONTH)  # each row is then for every stage
    if not positions or any(column.name not in positions for column in needed):
        missing = [column.label for column in (needed if positions else table.keys) if column.name not in positions]
        place = sheet.place(header) if positions else Place(sheet.source)
        data.fault(
            place, f"the column {' and '.join(missing)} is missing. Restore the headings that `sdp-pyomo init` writes."
        )
        return None
    for column in table.values:
        place = sheet.place(header, positions[column.name]) if column.name in positions else Place(sheet.source)
        if column.meaning and (column.name in positions or not column.holds):
            data.places.setdefault((column.input, None), place)

    found = FoundTable(header, positions)
    for number in sheet.rows:
        line = Line(sheet, number, positions, found.units)
        cells = {column: cell for column in table.columns if (cell := line.cell(column)) is not None}
        if number == header or (number > header and len(cells) > 1 and _repeats_headings(cells)):
            found.units = _heading_units(line, table, data)
        elif number <= header or _is_unit_row(line, table):
            continue
        elif _is_data(cells, table) or _is_a_bare_zone(cells, number, found, table):
            found.lines.append(line)
    _note_units_in_titles(sheet, found, table, data)
    return found


def _is_a_bare_zone(cells: dict[Column, Any], number: int, found: FoundTable, table: Table) -> bool:
    """A zone needs no values, so a name alone is one. A note is longer, or stands apart from the table."""
    if table != layout.ZONES or list(cells) != [table.keys[0]]:
        return False
    name, above = str(cells[table.keys[0]]), found.lines[-1].number if found.lines else found.header
    return (number == above + 1 or not found.lines) and len(name.split()) <= 3 and plain(name) not in _SUMS


def _has_stage_names(sheet: Sheet, header: int, positions: dict[str, int]) -> bool:
    """Whether a column that is not recognised holds months, weeks or dates, as one with a lost heading would."""
    rows = (row for number, row in sheet.rows.items() if number > header)
    cells = (cell for row in rows for at, cell in row.items() if at not in positions.values())
    return any(isinstance(cell, date) or (isinstance(cell, str) and _names_a_stage(cell)) for cell in cells)


def _names_a_stage(text: str) -> bool:
    return any(calendar.named(text) for calendar in (MONTHLY, WEEKLY))


def _positions(sheet: Sheet, header: int, table: Table, data: StudyData) -> dict[str, int]:
    headings, candidates = sheet.rows[header], defaultdict[Column, list[int]](list)
    for position, text in headings.items():
        if column := recognise(text, table.columns):
            candidates[column].append(position)
    positions = {}
    for column, found in candidates.items():
        # Beside a column in the model's unit, one in another is the user's own working.
        stated = {position: stated_unit(headings[position], column) for position in found}
        first, *others = [at for at, unit in stated.items() if not unit or same_unit(unit, column.unit)] or found
        positions[column.name] = first
        for position in others:
            message = f"{column.label} has two columns; the other is {sheet.place(header, first).cell}. Rename one."
            data.fault(sheet.place(header, position), message)
    absent = [column for column in table.columns if column.name not in positions]
    for position in sorted(headings.keys() - positions.values()):
        text, place = headings[position], sheet.place(header, position)
        shown = " ".join(str(text).split())
        if isinstance(text, Broken):
            data.fault(place, text.message)
        elif "a" in positions and recognise(text, [layout.PRICE]):
            data.note(place, "the price curve is given, so this column is ignored. To use it, clear a, b, c and dd.")
        elif name := _for_another_regime(shown, table):
            regimes = list(dict.fromkeys(column.regime for column in table.values if column.regime))
            data.fault(place, f"{shown!r} names no regime of the sheet Regimes. Use one of: {', '.join(regimes)}.")
            data.damaged.add(name)
        elif layout.WITHDRAWAL in absent and _LIKE_A_WITHDRAWAL.search(shown):
            # This is no error, since a workbook from before format 3 may keep such a column as a note.
            remedy = f"To take this water from the lake, count it in a column headed {layout.WITHDRAWAL.label}."
            data.note(place, f"the column {shown!r} is not an input, and is ignored. {remedy}")
        elif probable := probable_column(str(text), [column for column in absent if column != layout.WITHDRAWAL]):
            meant = probable.label + f" ({probable.name})" * (probable.name != probable.label)
            data.fault(place, f"the heading {shown!r} is not recognised. Did you mean {meant}?")
            data.damaged.add(probable.input)
        elif any(looks_numeric(row.get(position)) for number, row in sheet.rows.items() if number > header):
            data.note(place, f"the column {shown!r} is not an input, and is ignored.")
    return positions


def _for_another_regime(heading: str, table: Table) -> str | None:
    """The input, if an unknown heading starts as those of the regimes' columns do."""
    stems = table.by_regime if any(column.regime for column in table.values) else ()
    return next((name for name, stem in stems if heading.casefold().startswith(f"{stem.casefold()} ")), None)


def _heading_units(header: Line, table: Table, data: StudyData) -> dict[str, Stated]:
    """From the headings, and from a row of units just above or below them."""
    beside = [Line(header.sheet, header.number + step, header.positions, {}) for step in (-1, 1)]
    unit_rows, units = [line for line in beside if _has_only_units(line, table)], {}
    for column in (column for column in table.values if column.is_measured or column.meaning):
        heading = str(header.cell(column) or "")
        stated = [Stated(unit, header.place(column)) for unit in [stated_unit(heading, column)] if unit]
        for line in unit_rows:
            if column.is_measured and (text := remainder(str(line.cell(column) or ""), column)):
                stated.append(Stated(unit_phrase(text) or text.strip("()[]"), line.place(column)))
        if stated:
            units[column.name] = stated[0]
        elif column.unit and (rest := remainder(heading, column)):
            data.note(header.place(column), f"{rest!r} is not known as a unit, so the column is read in {column.unit}.")
        for other in stated[1:]:
            if not same_unit(other.text, stated[0].text):
                data.fault(
                    other.place, f"this says {other.text}, but {stated[0].place.cell} says {stated[0].text}. Keep one."
                )
                data.damaged.add(column.input)
    return units


def _has_only_units(line: Line, table: Table) -> bool:
    cells = [line.cell(column) for column in table.columns]
    measured = [line.cell(column) for column in table.values if column.is_measured]
    has_unit = any(isinstance(cell, str) and unit_phrase(cell) and not plain(without_unit(cell)) for cell in measured)
    return has_unit and not _has_numbers(cells)


def _is_unit_row(line: Line, table: Table) -> bool:
    """Only beside headings. Elsewhere it is not clear which rows a unit is for."""
    if not _has_only_units(line, table):
        return False
    beside = (Line(line.sheet, line.number + step, line.positions, {}) for step in (-1, 1))
    keys = [column for column in table.keys if column.name in line.positions] or table.columns
    present = [column for column in keys if column.name in line.positions]
    return any(all(recognise(other.cell(column), [column]) for column in present) for other in beside)


def _has_numbers(cells: Iterable[Any]) -> bool:
    return any(looks_numeric(cell) or isinstance(cell, Broken) for cell in cells)


def _repeats_headings(cells: dict[Column, Any]) -> bool:
    return all(recognise(cell, [column]) for column, cell in cells.items())


def _is_data(cells: dict[Column, Any], table: Table) -> bool:
    if not _has_numbers(cells.values()):
        own_units = (column.unit and same_unit(str(cell), column.unit) for column, cell in cells.items())
        if len(cells) < 2 or all(own_units):
            return False
    labels = [str(cells[column]) for column in table.keys if column in cells]
    if layout.MONTH not in table.keys:  # a plant may be called Total, but then its row has its other key
        return not (len(table.keys) > len(labels) == 1 and plain(labels[0]) in _SUMS)
    if table.is_listing or table.by_reservoir:  # a regime or an outcome may be called average, and an offer Max import
        return not (_TOTAL.search(str(cells.get(layout.MONTH, ""))) or _SUMS.intersection(map(plain, labels)))
    # A plant may have such a word in its name, but then its row has a month.
    searched = [str(cells[layout.MONTH])] if layout.MONTH in cells else labels
    return not (any(map(_TOTAL.search, searched)) or _ONLY_A_TOTAL.intersection(map(plain, labels)))


def _note_units_in_titles(sheet: Sheet, found: FoundTable, table: Table, data: StudyData) -> None:
    """A title does not say which columns its unit is for."""
    stated = found.lines[0].units if found.lines else {}
    bare = [column for column in table.values if column.name in found.positions.keys() - stated.keys() and column.unit]
    used = {unit.place for unit in stated.values()}
    for number in (number for number in sheet.rows if number < found.header):
        for position, title in sheet.rows[number].items():
            unit = unit_phrase(title) if isinstance(title, str) and sheet.place(number, position) not in used else None
            for column in [column for column in bare if unit and is_another_unit(unit, column)][:1]:
                data.note(
                    sheet.place(number, position),
                    f"a title's unit is not applied, so {column.label} is read in {column.unit}. "
                    f"If it is in {unit}, say so in its heading.",
                )
