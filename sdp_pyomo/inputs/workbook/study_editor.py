"""Puts a study's new values into the workbook that it came from, and says what the user should know.

No row moves. `table_editor.py` and `table_cells.py` do the work on cells, by these rules:

- Spare rows are cleared, and notes beside them stay. New rows go in cleared rows below their stage, or else at the
  foot.
- A missing column, setting or sheet is added after the others.
- The rows and columns of a regime, block, offer or outcome that is gone are cleared. So are the rows of Inflows when
  Joint inflows replaces it, and the reverse. The sheet stays.
- A value in a row for all stages moves to the stages' own rows once it varies.
- An Excel Table or a filter grows to hold what is added. An emptied column inside a Table is headed `Unused 1` until it
  is needed again.
- A lone lake's column Inflow is cleared when distributions replace it, and so is Price when a curve does. If a formula
  reads them, Inflow gets the new means and Price keeps its old values.
- A formula in a cell that must change is replaced by the value. A formula that reads only cleared cells stops the edit
  if an input rests on it. These, and formulas that depend on a changed cell, are named to the user.
- A sheet Record in a form of the user's own is renamed Former flows, and a new Record holds the means.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.sheets.addresses import describe_cells
from sdp_pyomo.formats.sheets.excel import Workbook
from sdp_pyomo.formats.sheets.workbook_editor import WorkbookEditor
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Table, worded
from sdp_pyomo.inputs.workbook.settings_reader import setting_of
from sdp_pyomo.inputs.workbook.stage_reader import NO_MARKET, is_near, mean_inflows
from sdp_pyomo.inputs.workbook.study_reader import read_sheets
from sdp_pyomo.inputs.workbook.study_rows import NO_STAGE, grouped_rows, has_plain_price, setting_rows, with_plain_price
from sdp_pyomo.inputs.workbook.study_writer import write_table
from sdp_pyomo.inputs.workbook.table_cells import TableCells
from sdp_pyomo.inputs.workbook.table_editor import TableEditor, labels_of
from sdp_pyomo.inputs.workbook.table_finder import FoundTable, find_table
from sdp_pyomo.model.data.extensions import THESIS_FORMAT
from sdp_pyomo.model.data.study_data import StudyData, show
from sdp_pyomo.study.chosen_steps import CHOSEN, without_chosen_steps
from sdp_pyomo.study.prepare import outline

_FORMER_RECORD = "Former flows"
_SAME = 1e-12  # relatively, for a value that has been to another unit and back


def edited_workbook(path: Path, data: StudyData, names: list[str]) -> tuple[bytes | None, list[str]]:
    """The file's new content, or None if it needs no change, and remarks on the edit."""
    editor = _StudyEditor(path, data, set(names))
    editor.edit_settings()
    for table in editor.tables:
        editor.edit_table(table)
    editor.edit_record()
    editor.fit_excel_tables()
    remarks = editor.remarks()
    if not remarks:
        return None, []
    editor.refuse_unless_it_reads_back()
    return editor.book.content(), remarks


class _StudyEditor:
    def __init__(self, path: Path, after: StudyData, names: set[str]) -> None:
        workbook = Workbook(path)
        self.book, self._reader = WorkbookEditor(workbook), read_sheets(workbook, StudyData())
        self._before, self._after, self._names = outline(self._reader.data), after, names
        self._edited: list[TableCells] = []
        self._form, self._said = self._reader.form, list[str]()
        self.tables = self._form.tables[1:]
        self._spell_out()

    def _spell_out(self) -> None:
        """An input that a blank or a short column stood for needs all its cells, once it is more than that."""
        before, after, reader = self._before, self._after, self._reader
        changed = {name for name in self._names if before.given(name) != after.given(name)}
        spelt = changed & reader.implied
        if not reader.has_market and changed & NO_MARKET.keys():  # beside a price, a blank tie has no limit
            spelt |= NO_MARKET.keys()
            self._said.append("The study had no market, so its export and import limits are 0. Raise them to trade.")
        self._outgrown: list[Column] = []  # the short columns that will not do
        if "Inflows" in reader.implied and changed & {*layout.INFLOW.holds, "Regime_Prob_Inflow", "Joint_Inflow"}:
            self._outgrown.append(layout.INFLOW)
        if reader.has_plain_price and not has_plain_price(after):
            self._outgrown.append(layout.PRICE)
        for name in spelt.union(*(column.holds for column in self._outgrown)):
            before.values.pop(name, None)
            self._names.add(name)

    def _find(self, table: Table) -> FoundTable | None:
        return find_table(self._reader.sheets[table.sheet], table, StudyData())

    def _cells(self, table: Table) -> TableCells:
        found = self._find(table)
        assert found  # the study was read from it
        self._edited.append(TableCells(self.book, self._reader.sheets[table.sheet].name, found, self._after.calendar))
        return self._edited[-1]

    def edit_settings(self) -> None:
        cells = self._cells(layout.SETTINGS)
        old, new = setting_rows(self._before, self._form), setting_rows(self._after, self._form)
        lines = {setting_of(line, self._form): line for line in cells.found.lines}
        changed = [
            column for column in old | new if column.holds_any(self._names) and old.get(column) != new.get(column)
        ]
        changed += self._format_changes({column: row[1] for column, row in new.items()})
        for setting in changed:
            row = dict(zip(layout.SETTINGS.columns, new.get(setting, []), strict=False))
            if line := lines.get(setting):
                cells.put(line.number, layout.VALUE, row.get(layout.VALUE))
                if row.get(layout.UNIT) not in (None, line.cell(layout.UNIT)):
                    cells.put(line.number, layout.UNIT, row[layout.UNIT])
            elif row:
                number = cells.new_row(cells.found.lines[-1].number)
                for column, value in row.items():
                    if column.name in cells.found.positions:
                        cells.put(number, column, value, like=cells.found.lines[0].number)

    def _format_changes(self, settings: dict[Column, Any]) -> list[Column]:
        """The format follows the extensions. It also says what a blank step means, which must not change."""
        data, old, new = self._after, self._reader.format_version, settings[layout.FORMAT]
        if THESIS_FORMAT not in (old, new):
            return [layout.FORMAT] * (new != old)
        if new > old and (data.extensions or data.needs_linear):
            multiple = next(column for column in settings if column.name == "n")
            return [layout.FORMAT, *[multiple] * (not data.given("n") and settings[multiple] is not None)]
        return [layout.FORMAT] * (new < old and bool(self._before.extensions) and CHOSEN not in data.places.values())

    def edit_table(self, table: Table) -> None:
        short = [layout.INFLOW] * (table == layout.MONTHS) + [layout.PRICE] * (table in (layout.MONTHS, layout.SYSTEM))
        if self._reader.has_plain_price and layout.PRICE in set(short) - set(self._outgrown):
            table = with_plain_price(table)
        old, new = (table.with_members(data) for data in (self._before, self._after))
        written = table.for_study(self._after)
        emptied = [column for column in table.for_study(self._before).values if column not in written.values]
        kept = [column for column in short if self._is_read_by_a_formula(table, column)]
        old = replace(old, values=(*old.values, *(c for c in short if c in self._outgrown and c not in kept)))
        new = replace(new, values=tuple(column for column in new.values if column not in emptied))
        self._edit(old, new, written, [column for column in short if column not in old.values])
        if layout.INFLOW in kept and layout.INFLOW.holds_any(self._names):
            self._put_mean_inflows(table.with_column(layout.INFLOW))
        if layout.PRICE in kept and layout.PRICE in self._outgrown:
            self._said.append(
                f"Sheet {self._reader.sheets[table.sheet].name}: the price curve now sets the prices. The column "
                "Price keeps its old values, since a formula reads them. Bring them up to date yourself."
            )

    def _is_read_by_a_formula(self, table: Table, column: Column) -> bool:
        """By one outside the column itself."""
        found, title = self._find(table.with_column(column)), self._reader.sheets[table.sheet].name
        if found is None or column.name not in found.positions:
            return False
        cells = {(line.number, found.positions[column.name]) for line in found.lines}
        reading = self.book.depending_on({title: cells})
        return any(other != title or not cells.issuperset(found) for other, found in reading.items())

    def _put_mean_inflows(self, table: Table) -> None:
        """The distributions take the place of the column Inflow, and formulas that read it get their means."""
        title, column = self._reader.sheets[table.sheet].name, layout.INFLOW
        editor, changed = self.book.sheet(title), False
        for line, mean in mean_inflows(self._reader, self._after):
            if not is_near(line.cell(column), mean):
                editor.put((line.number, line.positions[column.name]), mean)
                changed = True
        if changed:
            self._cells(table)
            self._said.append(f"Sheet {title}: a formula reads the column Inflow, so it now holds the new means.")

    def fit_excel_tables(self) -> None:
        for cells in self._edited:
            if cells.editor.changed:
                cells.fit_excel_table()

    def _edit(self, old: Table, new: Table, written: Table, beside: Sequence[Column] = ()) -> None:
        """`old` and `new` have the columns that the sheet may have, and `written` those of a new one.

        The columns `beside` are not edited, but may hold the only values by which a row is known for one.
        """
        dropped = [column for column in old.values if column not in new.values]
        if not any(column.holds_any(self._names) for column in (*new.columns, *dropped)):
            return
        if new.sheet not in self._reader.sheets:
            self._add_sheet(written)
            return
        cells = self._cells(replace(new, values=(*new.values, *dropped, *beside)))
        for column in dropped:
            if column.regime or column.holds_any(self._names):
                cells.drop(column)
        TableEditor(cells, new, self._names, self._reader).edit(self._before, self._after)

    def _add_sheet(self, table: Table) -> None:
        if not grouped_rows(self._after, table, self._after.stages):
            return
        title, workbook = worded(table.sheet, self._after.calendar), self.book.workbook
        if any(title.casefold() == name.casefold() for name in set(workbook.names) - self.book.renamed.keys()):
            cause = f"it has a sheet {title} that is not an input, so nothing was changed."
            raise file_error(workbook.path, f"{cause} Rename that sheet, or write a new file with --out.")
        self.book.add_sheet(title, lambda sheet: write_table(sheet, self._after, table))

    def edit_record(self) -> None:
        """A record in a form of the user's own, such as daily flows, cannot take means. It is kept, by another name."""
        old, new = layout.record_table(self._before), layout.record_table(self._after)
        name = self._after.calendar.record
        if name not in self._names or self._before.given(name) == self._after.given(name):
            return
        if layout.RECORD not in self._reader.sheets or self._holds_means(old):
            self._edit(old, new, new)
            return
        taken = {title.casefold() for title in self.book.workbook.names}
        titles = (_FORMER_RECORD + f" {number}" * (number > 1) for number in count(1))
        free = next(title for title in titles if title.casefold() not in taken)
        self.book.rename_sheet(self._reader.sheets[layout.RECORD].name, free)
        self._add_sheet(new)

    def _holds_means(self, table: Table) -> bool:
        """Whether the sheet's cells are the study's record, as they stand."""
        found = self._find(table)
        if found is None:
            return False
        rows = [
            (labels_of(line, table, self._before.calendar), list(map(line.cell, table.values))) for line in found.lines
        ]
        record = [
            (tuple(map(show, group)), by_stage[NO_STAGE][0][len(table.keys) :])
            for group, by_stage in grouped_rows(self._before, table, self._before.stages).items()
        ]
        filled = [row for row in rows if any(cell is not None for cell in row[1])]
        return len(filled) == len(record) and _same(dict(filled), dict(record))

    def remarks(self) -> list[str]:
        remarks = []
        for editor in dict.fromkeys(cells.editor for cells in self._edited):
            title = f"Sheet {editor.sheet.name}"
            added = [number for cells in self._edited if cells.editor is editor for number in cells.added_rows]
            if editor.changed:
                remarks.append(f"{title}: changed {len(editor.changed):,} cell(s).")
            if added:
                rows = f"{len(added):,} rows, from row {min(added)} to {max(added)}" if added[1:] else f"row {added[0]}"
                remarks.append(f"{title}: added {rows}. Your own formulas and charts keep the ranges that they had.")
            if editor.lost_formulas:
                remarks.append(
                    f"{title}: the formulas in {describe_cells(editor.lost_formulas)} were replaced by values. "
                    "They are still in the backup."
                )
        for old, new in self.book.renamed.items():
            remarks.append(f"Sheet {old}: it is in a form of your own, and is kept as the sheet {new}.")
        remarks += [f"Sheet {title}: added." for title in self.book.added]
        remarks += self._said + self._formulas_left_with_nothing()
        for title, stale in self.book.stale.items():
            remarks.append(
                f"Sheet {title}: the formulas in {describe_cells(stale)} may depend on the new values. "
                "Open the workbook in Excel and save it, so that they are worked out again."
            )
        return remarks

    def _formulas_left_with_nothing(self) -> list[str]:
        """They would turn to 0. That is refused if an input rests on one, and is otherwise only said."""
        found = self.book.left_with_nothing()
        for title, cells in found.items():
            reached = self.book.depending_on({title: cells})
            reached[title] = [*reached.get(title, ()), *cells]
            if any((other, cell) in self._reader.cells_read for other in reached for cell in reached[other]):
                raise self.book.sheet(title).refusal(
                    cells[0],
                    f"the study rests on the formulas in {describe_cells(cells)}, and they read cells that the new "
                    "values leave empty. Nothing was changed. Paste those formulas as values",
                )
        return [
            f"Sheet {title}: the formulas in {describe_cells(cells)} read cells that were cleared. Check them."
            for title, cells in found.items()
        ]

    def refuse_unless_it_reads_back(self) -> None:
        """No layout that a user has thought of may turn an edit into a different study."""
        path, after = self.book.workbook.path, self._after
        edited = Workbook(path, self.book.content(keep_stale_values=True))
        try:
            read = outline(read_sheets(edited, StudyData()).data)
        except InputError:
            wrong = ["the sheets"]
        else:
            if after.beyond_grids or self._before.beyond_grids:  # chosen steps change with the kind of inflows
                read, after = map(without_chosen_steps, (read, after))
            tables = [*(table.for_study(after) for table in self.tables), layout.record_table(after)]
            wrong = [
                f"the sheet {worded(table.sheet, after.calendar)}"
                for table in tables
                if not _same(grouped_rows(read, table, after.stages), grouped_rows(after, table, after.stages))
            ]
            settings = [column.input for column in self._form.settings if column.holds_any(self._names)]
            keys = [(name, *key) for name in settings for key in read.given(name) | after.given(name)]
            if not all(_same(read.get(*key), after.get(*key)) for key in keys):
                wrong.append(f"the sheet {layout.SETTINGS.sheet}")
            wrong += [
                f"the sheet {table.sheet}"
                for table in layout.LISTINGS
                if table.lists_a_set and read.members(table.sheet) != after.members(table.sheet)
            ]
            if len(read.problems) > len(self._before.problems):
                wrong.append("the sheets")
        if wrong:
            cause = f"the new values do not fit {wrong[0]} as laid out, so nothing was changed."
            raise file_error(path, f"{cause} Write a new file with --out.")


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=_SAME)
    return bool(first == second)
