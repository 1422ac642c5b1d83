"""Brings one table of a workbook into line with a study. Only cells whose values differ are touched."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, NamedTuple

from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Table
from sdp_pyomo.inputs.workbook.conversion import Owner, tidy
from sdp_pyomo.inputs.workbook.headings import recognise
from sdp_pyomo.inputs.workbook.spellings import folded
from sdp_pyomo.inputs.workbook.stage_column import is_for_every_stage, name_with_year, stages_of_lines
from sdp_pyomo.inputs.workbook.study_rows import (
    NO_STAGE,
    ByStage,
    Row,
    grouped_rows,
    is_constant,
    period_label,
    repeats_yearly,
    values_in,
)
from sdp_pyomo.inputs.workbook.table_cells import TableCells
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.study_data import Key, StudyData, show

Lines = dict[int, list[Line]]  # by stage


class _Addition(NamedTuple):
    """Rows that the sheet lacks."""

    rows: list[Row]
    t: int
    labels: dict[Column, Any]  # in place of the rows' own keys
    siblings: list[Line]  # those that they follow, if there is room


class TableEditor:
    def __init__(self, cells: TableCells, table: Table, names: set[str], reader: TableReader) -> None:
        """In rows that are there, only the columns that hold `names` may change."""
        self._cells, self._table, self._reader = cells, table, reader
        self._columns = {column for column in table.values if column.holds_any(names)}
        self._additions: list[_Addition] = []
        sheet, found = cells.editor.sheet, cells.found
        labels = {(line.number, found.positions.get(column.name, 0)) for line in found.lines for column in table.keys}
        self._labels_are_shared = bool(labels & (sheet.merged | sheet.formulas.keys()))

    def edit(self, before: StudyData, after: StudyData) -> None:
        # Rows past the horizon are renewed too, where the study has values for them.
        first, year = after.stages[0], after.calendar.per_year
        labelled = [(labels_of(line, self._table, after.calendar), line) for line in self._cells.found.lines]
        if self._table.lists_a_set:
            labelled = self._keep_in_order(labelled, after.members(self._table.sheet))
        elif self._table.is_network:
            labelled = self._clear_rows_for_every_stage(labelled, after)
        common = [(labels, NO_STAGE, line) for labels, line in labelled if is_for_every_stage(line, self._table)]
        dated = [(labels, line) for labels, line in labelled if not is_for_every_stage(line, self._table)]
        covered = self._covered(dated, range(first, max(after.stages.stop, first + year)))
        stages = range(1, max([after.stages[-1], *(t for _, t, _ in covered)]) + 1)
        old, new = (grouped_rows(data, self._table, stages) for data in (before, after))
        if self._table.is_listing or self._table.is_network:
            present = {_loosely(labels) for labels, _ in labelled}
            old = {group: rows for group, rows in old.items() if _loosely(group) in present}
        lines, for_all = _by_group(covered, old | new), _by_group(common, old | new)
        for group in old | new:
            was, now = old.get(group, {}), new.get(group, {})
            if was == now:
                continue
            if self._table.is_listing and not was and is_constant(now, self._table, after):
                self._additions.append(_Addition(now[first], first, {layout.MONTH: layout.EVERY_STAGE}, []))
                continue
            for line in for_all[group].get(NO_STAGE, []):
                was, now = self._renew_common(line, lines[group], was, now, after)
            self._find_additions(self._renew_lines(lines[group], was, now, after.stages), was, now, after)
        if self._table.keys[0] == layout.MONTH:  # so that each stage's rows stand together
            self._additions.sort(key=lambda addition: addition.t)
        for addition in self._additions:  # last, so that they can take the rows that were cleared
            self._add(addition)
        if layout.MONTH.name not in self._cells.found.positions and self._cells.has(layout.MONTH):
            for _, _, line in common:  # the sheet has gained a Month column
                self._cells.put(line.number, layout.MONTH, layout.EVERY_STAGE)

    def _keep_in_order(self, labelled: list[tuple[Key, Line]], members: tuple[str, ...]) -> list[tuple[Key, Line]]:
        """The rows give the set its order, and new ones go last. So clear those that are gone or out of place."""
        kept = [name for (name,) in dict(labelled) if name in members]
        kept = kept if kept == list(members[: len(kept)]) else []
        for line in (line for (name,), line in labelled if name not in kept):
            for column in self._table.columns:
                self._cells.put(line.number, column, None)
        return [(labels, line) for labels, line in labelled if labels[0] in kept]

    def _clear_rows_for_every_stage(self, labelled: list[tuple[Key, Line]], after: StudyData) -> list[tuple[Key, Line]]:
        """Such a row would keep an outcome or a line in stages that no longer have it. So its group starts afresh."""
        common = {_loosely(labels) for labels, line in labelled if is_for_every_stage(line, self._table)}
        rows = grouped_rows(after, self._table, after.stages) if common else {}
        common -= {_loosely(group) for group, by_stage in rows.items() if len(by_stage) == len(after.stages)}
        for line in (line for labels, line in labelled if _loosely(labels) in common):
            for column in self._table.columns:
                self._cells.put(line.number, column, None)
        return [(labels, line) for labels, line in labelled if _loosely(labels) not in common]

    def _renew_common(
        self, common: Line, lines: Lines, old: ByStage, new: ByStage, data: StudyData
    ) -> tuple[ByStage, ByStage]:
        """Renew the row for every stage. Returns the values that are left to the stages' own rows, before and after."""
        was, now = ({t: list(rows[0]) for t, rows in by_stage.items()} for by_stage in (old, new))
        was = {t: was.get(t) or [None] * len(row) for t, row in now.items()}  # an outcome may be new in a stage
        is_alone = not lines and is_constant(new, self._table, data)
        for at, column in enumerate(self._table.values, start=len(self._table.keys)):
            if common.cell(column) is None and not is_alone:
                continue
            is_changed = column in self._columns and any(was[t][at] != now[t][at] for t in now)
            stated = {
                self._as_stated(row, at, common, t) for t, row in now.items() if t in data.stages or row[at] is not None
            }
            if is_changed:
                self._cells.put(common.number, column, next(iter(stated)) if len(stated) == 1 else None)
            for t in now:
                is_own = t in lines and lines[t][0].cell(column) is not None
                was[t][at] = was[t][at] if is_own else None
                now[t][at] = was[t][at] if not is_changed else None if len(stated) == 1 else now[t][at]
        return {t: [row] for t, row in was.items()}, {t: [row] for t, row in now.items()}

    def _covered(self, labelled: list[tuple[Any, Line]], stages: range) -> list[tuple[Key, int, Line]]:
        if layout.MONTH not in self._table.keys:
            return [(labels, NO_STAGE, line) for labels, line in labelled]
        spelling = {line.number: labels for labels, line in labelled}
        loose = [(_loosely(labels), line) for labels, line in labelled]
        covered = stages_of_lines(loose, self._reader.data, self._reader.month_one, stages)
        return [(spelling[line.number], t, line) for _, t, line in covered]

    def _renew_lines(self, lines: Lines, old: ByStage, new: ByStage, horizon: range) -> ByStage:
        """Returns the values that the lines now give each stage. Lines that stages share take the first one's."""
        written: dict[int, list[Row]] = {}  # by the first line's number
        for t in sorted(lines, key=lambda t: (t not in horizon, t)):
            values = values_in(new.get(t, []), self._table)
            if lines[t][0].number not in written and (t in (NO_STAGE, *horizon) or _has_values(values)):
                written[lines[t][0].number] = values
                self._renew(lines[t], old.get(t, []), new.get(t, []), t)
        return {t: written.get(found[0].number, []) for t, found in lines.items()}

    def _renew(self, lines: list[Line], old: list[Row], new: list[Row], t: int) -> None:
        """The lines keep their order of size, so a list that falls still falls."""
        ranked = sorted(lines, key=self._rank)
        for line, was, now in zip_longest(ranked, old[: len(lines)], new[: len(lines)]):
            if now is None:
                # Other rows may take their labels from this one.
                for column in self._table.values if self._labels_are_shared else self._table.columns:
                    self._cells.put(line.number, column, None)
                continue
            for position, column in enumerate(self._table.columns):
                if column in self._columns and now[position] != (was[position] if was else None):
                    self._cells.put(line.number, column, self._as_stated(now, position, line, t))
        if extra := new[len(lines) :]:
            labels = {column: lines[0].cell(column) for column in self._table.keys}
            self._additions.append(_Addition(extra, t, labels, lines))

    def _rank(self, line: Line) -> list[tuple[bool, float]]:
        cells = map(line.cell, self._table.values)
        return [(False, self._reader.numbers.read(cell, True)) if looks_numeric(cell) else (True, 0) for cell in cells]

    def _find_additions(self, given: ByStage, old: ByStage, new: ByStage, data: StudyData) -> None:
        """Rows for each stage to which the sheet does not yet give the right values."""
        calendar, table = data.calendar, self._table
        repeats = repeats_yearly(new, table, data)
        for t in (t for t in new if t == NO_STAGE or t in data.stages):
            same_season = [other for other in given if calendar.season(other) == calendar.season(t)]
            # A stage beyond the ends of the data takes another year's, and must go on doing so.
            was = values_in(old.get(t, []), table)
            lenders = [t] if t in given else [u for u in same_season if values_in(old.get(u, []), table) == was]
            values, every_year = values_in(new[t], table), repeats and not same_season
            is_given = any(given[other] == values for other in lenders)
            is_wanted = t == NO_STAGE or _has_values(values)
            if is_wanted and not is_given and not (every_year and t - calendar.per_year in data.stages):
                label = calendar.name(t) if every_year else name_with_year(calendar, t)
                self._additions.append(_Addition(new[t], t, {layout.MONTH: label}, []))

    def _add(self, addition: _Addition) -> None:
        model = next(iter(addition.siblings or self._cells.found.lines[-1:]), None)
        number = addition.siblings[-1].number if addition.siblings else None
        for row in addition.rows:
            number = self._cells.new_row(number if addition.siblings else None)
            for at, column in enumerate(self._table.columns):
                cell = addition.labels.get(column, self._as_stated(row, at, model, addition.t))
                self._cells.put(number, column, cell, like=model.number if model else None)

    def _as_stated(self, row: Row, at: int, line: Line | None, t: int) -> Any:
        """One of a row's values, in the unit that the sheet states for its column."""
        value, column = row[at], self._table.columns[at]
        stated = (line or self._cells.found).units.get(column.name)
        if stated is None or not isinstance(value, int | float) or not column.unit:
            return value
        factor = self._reader.converter.factor(stated, column.unit, t or None, self._owner(row, column)) or 1
        return value if factor == 1 else tidy(value / factor)

    def _owner(self, row: Row, column: Column) -> Owner | None:
        labels = dict(zip(self._table.keys, row, strict=False))
        if not column.may_be_energy:
            return None
        if account := labels.get(layout.ACCOUNTS.keys[0]):
            return Owner(account, is_account=True)
        named = column.reservoir or labels.get(layout.RESERVOIR) or labels.get(layout.PLANT)
        return Owner(named or self._reader.data.members("Plants")[0])  # a lone lake's sheet does not name it


def labels_of(line: Line, table: Table, calendar: Calendar) -> Key:
    """The keys that name a line's group, spelt as we would write them."""

    def label(column: Column) -> str:
        cell = line.cell(column)
        if choice := recognise(cell, (*layout.CURVE_ROWS, *layout.GRID_ROWS) * (column in (layout.CURVE, layout.SET))):
            return choice.label if column == layout.CURVE else choice.name
        season = calendar.named(str(cell)) if column.name == layout.PERIOD else None
        return show(period_label(calendar, season) if season else cell)

    return tuple(map(label, table.labels))


def _loosely(labels: Iterable[Any]) -> Key:
    return tuple(folded(show(label)) for label in labels)


def _by_group(covered: list[tuple[Key, int, Line]], groups: Iterable[Key]) -> dict[Key, Lines]:
    """An exact spelling comes first, since two plants may differ only in their capitals."""
    known = {_loosely(group): group for group in groups} | {tuple(map(show, group)): group for group in groups}
    lines: dict[Key, Lines] = defaultdict(dict)
    for labels, t, line in covered:
        lines[known.get(labels) or known.get(_loosely(labels), labels)].setdefault(t, []).append(line)
    return lines


def _has_values(rows: list[Row]) -> bool:
    return any(value is not None for row in rows for value in row)
