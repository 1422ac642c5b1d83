"""What every sheet of the study workbook needs: its rows, their plants and months, and their values."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sdp_pyomo.errors import BadValue, Place, suggestion
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.numbers import Numbers, looks_numeric
from sdp_pyomo.formats.sheets.sheet import Broken, plain
from sdp_pyomo.formats.sheets.sheet_parser import Cell, ExcelSheet
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import NAMES_A_MEMBER, Column, Form, Table
from sdp_pyomo.inputs.workbook.conversion import ContentOf, Converter, Owner, Reported, Stated, tidy
from sdp_pyomo.inputs.workbook.sheet_finder import note_unseen
from sdp_pyomo.inputs.workbook.spellings import folded, loosely
from sdp_pyomo.inputs.workbook.stage_column import is_for_every_stage, name_with_year, stages_of_lines
from sdp_pyomo.inputs.workbook.table_finder import Line, find_table
from sdp_pyomo.inputs.workbook.unit_checks import UnitsInUse, format_disagrees, shown_unit
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.extensions import THESIS_FORMAT
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.values import parse_value

UNNAMED = "the lake"  # stands in for a lone lake's name, if that is blank
_THE_SEA = {"sea", "thesea", "ocean", "none", ""}
_OTHER_WORDS = {"true": "yes", "on": "yes", "false": "no", "modeled": "modelled"}


class TableReader:
    def __init__(self, form: Form, sheets: dict[str, ExcelSheet], data: StudyData, content: ContentOf) -> None:
        self.form, self.sheets, self.data = form, sheets, data
        self.numbers, self.converter = Numbers(sheets.values()), Converter(data, content)
        self.month_one: str | None = None  # from the settings
        self.format_version = THESIS_FORMAT  # likewise
        self.first_zone: Line | None = None  # the setting that names it, so that the sheet Zones may be sorted
        self.has_plain_price, self.has_market = False, True
        self.implied: set[str] = set()  # the inputs whose values do not stand in their own columns
        self.units_in_use = UnitsInUse()
        self.cells_read: set[tuple[str, Cell]] = set()  # each with its sheet's title
        # Cells that name a zone or an account. They wait until the sheets that list those are read.
        self.waiting: list[tuple[Line, Column, Key, str]] = []
        self.lake_rows: list[tuple[str, int, Line]] = []  # a lone lake's row for each stage

    @contextmanager
    def at(self, place: Place, *names: str) -> Iterator[None]:
        """Report a bad value here, and not again as missing from `names`."""
        try:
            yield
        except BadValue as error:
            self.data.fault(place, str(error))
            self.data.damaged.update(names)
        except Reported:
            self.data.damaged.update(names)

    def lines(self, table: Table) -> list[Line]:
        if (sheet := self.sheets.get(table.sheet)) is None:
            if not table.optional:
                self.give_up_on(table)
            return []
        if self.format_version < layout.NETWORK_FORMAT:
            table = self._without_network(sheet, table)
        found = find_table(sheet, table, self.data)
        if found is None:
            self.give_up_on(table)
            return []
        counted = [column for column in table.columns if column not in (layout.AMPL_NAME, layout.MEANING)]
        positions = [found.positions[column.name] for column in counted if column.name in found.positions]
        cells = [(line.number, at) for line in found.lines for at in positions]
        self.cells_read.update((sheet.name, cell) for cell in cells)
        note_unseen(sheet, cells, self.data)
        return found.lines

    def _without_network(self, sheet: ExcelSheet, table: Table) -> Table:
        """In a workbook of an earlier format, a column such as Zone may be a note of the user's own."""
        later = [column for column in table.values if column.is_network]
        found = find_table(sheet, table, StudyData()) if later else None
        for column in later:
            if found and any(line.cell(column) is not None for line in found.lines):
                place = sheet.place(found.header, found.positions[column.name])
                self.note_needs_network_format(place, f"the column {column.label}")
        return replace(table, values=tuple(column for column in table.values if column not in later))

    def note_needs_network_format(self, place: Place, what: str) -> None:
        self.data.note(
            place,
            f"{what} is ignored, since the workbook has format {self.format_version}. To have it read as part of a "
            f"network, set {layout.FORMAT.label} to {layout.NETWORK_FORMAT} on the sheet Settings.",
        )

    def give_up_on(self, table: Table) -> None:
        """A damaged input of a network makes the checks take the study for one, so only its own sheets mark those."""
        columns = [column for column in table.values if table.is_network or not column.is_network]
        self.data.damaged.update(name for column in columns for name in column.holds or [column.name])
        self.data.damaged.update([table.sheet] * (table.lists_a_set and table.is_network))
        self.data.damaged.update(map(fixed_generation_name, self.data.members("ROTR_Plants")))

    def value(self, name: str, cell: Any) -> Any:
        found, words = declared(name), layout.WORDS.get(name, {})
        word = _OTHER_WORDS.get(plain(cell), plain(cell)) if words else ""
        word = "no" if word == "off" and "no" in words else word
        if isinstance(cell, Broken):
            raise BadValue(cell.message)
        if word in words:
            return words[word]
        if name in ("Downstream", "Spill_To") and plain(cell) in _THE_SEA - set(
            map(plain, self.data.members("Plants"))
        ):
            raise BadValue(f"{show(cell)} is not a plant. Leave the cell blank, and the water leaves the system.")
        if name in NAMES_A_MEMBER:
            return self.member(cell, NAMES_A_MEMBER[name])
        if found.is_text and not words:
            return show(cell)
        if words and not looks_numeric(cell):
            raise BadValue(f"{cell!r} is not a choice for {found.label}. Use one of: {', '.join(words)}.")
        if str(cell).lower() == "infinity":
            return parse_value(found, cell)
        return parse_value(found, self.numbers.read(cell, percent_allowed=found.unit in ("", layout.PER_MONTH)))

    def converted(
        self, value: Any, stated: Stated | None, wanted: str, t: int | None = None, owner: Owner | None = None
    ) -> Any:
        """A value of stage t, from the unit that is stated to the one that is wanted."""
        factor = self.converter.factor(stated, wanted, t, owner)
        if factor is None:
            raise Reported
        return value if factor == 1 else tidy(value * factor)

    def in_model_unit(
        self,
        value: Any,
        line: Line,
        column: Column,
        subject: Column,
        stated: Stated | None,
        t: int | None = None,
        owner: Owner | None = None,
    ) -> Any:
        """`value` stands in `column`, and is a value of `subject`. They differ for a setting or a curve."""
        converted = self.converted(value, stated, subject.unit, t, owner if subject.may_be_energy else None)
        if subject.unit and value:
            unit, suffix = stated.text if stated else subject.unit, line.suffix(column)
            if format_disagrees(suffix, unit):
                raise BadValue(
                    f"this cell's number format shows {shown_unit(suffix)}, but {subject.label} is read in {unit}. "
                    "State the unit that you mean beside its name or in the Unit column, or change the format."
                )
            self.units_in_use.add(subject, stated, line.place(column))
        return converted

    def measure(self, line: Line, column: Column, key: Key, name: str | None = None) -> Any:
        """A cell's value in the model's unit. `key` is its index, or as much of that as is known."""
        name = name or column.input
        value, index = self.value(name, line.cell(column)), dict(zip(declared(name).index, key, strict=False))
        owner = Owner(index["a"], is_account=True) if "a" in index else Owner(index["r"]) if "r" in index else None
        return self.in_model_unit(value, line, column, column, line.units.get(column.name), index.get("t"), owner)

    def store_waiting(self, set_name: str | None = None) -> None:
        """The cells that name a member of this set, or all that are left."""
        due = [cell for cell in self.waiting if set_name in (None, NAMES_A_MEMBER[cell[-1]])]
        self.waiting = [cell for cell in self.waiting if set_name not in (None, NAMES_A_MEMBER[cell[-1]])]
        for cell in due:
            self.store(*cell)

    def store(self, line: Line, column: Column, key: Key, name: str | None = None) -> None:
        line = line.giving(column)
        if column.name not in line.positions:
            return
        name, place = name or column.input, line.place(column)
        if line.cell(column) is None:
            self.data.places.setdefault((name, key), place)  # for the message, if it is needed
            return
        with self.at(place, name):
            value = self.measure(line, column, key, name)
            self.data.add(name, key, (value,) if declared(name).is_set else value, place)

    def plant(self, cell: Any) -> str:
        return self.member(cell, "Plants")

    def member(self, cell: Any, set_name: str) -> str:
        """The plant, zone or account that a cell names."""
        noun, known = set_name.lower().removesuffix("s"), self.data.members(set_name)
        if cell is None or isinstance(cell, Broken):
            raise BadValue(cell.message if cell else f"the {noun} is blank. Give its name in every row.")
        matches = [name for name in known if name in (show(cell), UNNAMED)]
        matches = matches or [name for name in known if folded(name) == folded(show(cell))]
        if not matches and set_name in self.data.damaged:  # it may be the one whose row could not be read
            raise Reported
        if len(matches) != 1 and (alike := [name for name in known if loosely(name) == loosely(show(cell))]):
            raise BadValue(
                f"{show(cell)!r} is spelt {' or '.join(map(repr, alike))} in the list of {noun}s. Do so here."
            )
        if not known and set_name != "Plants":
            self.data.damaged.add(set_name)  # so that it is said once
            raise BadValue(
                f"this names the {noun} {show(cell)}, but the study has no {noun}s. Add a sheet {set_name} with the "
                f"headings {noun.title()} and {self.data.calendar.noun.title()}, and list them there."
            )
        if len(matches) != 1:
            sheet = layout.SETTINGS.sheet if self.form.is_one_lake and set_name == "Plants" else set_name
            raise BadValue(f"{show(cell)} is not on the sheet {sheet}. {suggestion(show(cell), known)}")
        return str(matches[0])

    def with_plants(self, table: Table, column: Column) -> list[tuple[Any, Line]]:
        """Each line with its plant."""
        found = []
        for line in self.lines(table):
            try:
                found.append((self.plant(line.cell(column)), line))
            except BadValue as error:
                self.data.fault(line.place(column), str(error))
                self.give_up_on(table)
            except Reported:
                self.give_up_on(table)
        return found

    def with_stages(self, table: Table, lines: list[tuple[Any, Line]]) -> list[tuple[Any, int, Line]]:
        before = len(self.data.problems)
        covered = stages_of_lines(lines, self.data, self.month_one, self.data.stages)
        if len(self.data.problems) > before:
            self.give_up_on(table)
        return covered

    def one_line_a_stage(
        self, table: Table, lines: list[tuple[Any, Line]], needed: Callable[[Any, Column], bool]
    ) -> Iterator[tuple[Any, int, Line]]:
        """A group's row for every stage stands in for a stage's missing row, and for its blank cells.

        `needed` says whether a group must have a column's value in every stage.
        """
        calendar, common, seen = self.data.calendar, dict[Any, Line](), dict[tuple[Any, int], Line]()
        for group, line in lines:
            if is_for_every_stage(line, table) and (first := common.setdefault(group, line)) is not line:
                message = f"row {first.number} is for every {calendar.noun} too. Remove one of the two rows."
                if layout.MONTH.name not in line.positions:
                    message = f"the column Month is missing. Add it, to say which {calendar.noun} each row is for."
                    line = lines[0][1]
                self._refuse_second(table, line, message)
        if (
            lines
            and not table.is_listing
            and layout.MONTH.name not in lines[0][1].positions
            and len(common) == len(lines)
        ):
            self.data.note(
                lines[0][1].sheet.source, f"there is no column Month, so each row is for every {calendar.noun}."
            )
        dated = [(group, line) for group, line in lines if not is_for_every_stage(line, table)]
        for group, t, line in self.with_stages(table, dated):
            if (first := seen.setdefault((group, t), line)) is line:
                yield group, t, replace(line, common=common.get(group))
            else:
                example = name_with_year(calendar, calendar.stage(2, 1))
                cause = f"this {calendar.noun} is given twice; the first is in row {first.number}."
                remedy = f"Remove one, or say which year each is for, as in {example}."
                if layout.OUTCOME in table.keys:
                    cause = f"the outcome {group} is given twice for this {calendar.noun}, first in row {first.number}."
                    remedy = "Remove one, or give it another name."
                self._refuse_second(table, line, f"{cause} {remedy}")
        for group, line in common.items():
            lacking = [t for t in self.data.stages if (group, t) not in seen]
            own = [row for (other, _), row in seen.items() if other == group]
            if lacking and own and not self.data.damaged.issuperset(column.input for column in table.values):
                self._report_lacking_rows(table, group, lacking, line, own, needed)
            yield from ((group, t, line) for t in lacking)

    def _report_lacking_rows(
        self,
        table: Table,
        group: Any,
        lacking: list[int],
        common: Line,
        own: list[Line],
        needed: Callable[[Any, Column], bool],
    ) -> None:
        """The row for every stage cannot stand in for a stage's own where it is blank itself."""
        calendar = self.data.calendar
        blank = [column for column in table.values if common.cell(column) is None]
        blank = [column for column in blank if all(row.cell(column) is not None for row in own)]
        names = list(dict.fromkeys(calendar.name(t) for t in lacking))
        if len(self.data.stages) > calendar.per_year and len(names) == len(lacking):
            names = [name_with_year(calendar, t) for t in lacking]
        owner = " to ".join(group) if isinstance(group, tuple) else group  # a line has two labels
        fact = f"{listed(names, 4)} {'has' if len(names) == 1 else 'have'} no row"
        fact += f" for {owner}" * bool(table.labels)
        if wanted := [column for column in blank if needed(group, column)]:
            labels = listed((column.label for column in wanted), 4)
            self.data.fault(common.sheet.source, f"{fact}. Add what is missing, with {labels}.")
            self.data.damaged.update(name for column in wanted for name in column.holds or [column.name])
        elif blank and len(lacking) < len(own):
            labels = listed((column.label for column in blank), 4)
            self.data.note(common.sheet.source, f"{fact}, so it is as if {labels} were blank there.")

    def _refuse_second(self, table: Table, line: Line, message: str) -> None:
        self.give_up_on(table)  # the row may be meant for a stage that is now missing
        self.data.fault(line.place(layout.MONTH), message)

    def note_gaps(self, name: str, keys: list[Key]) -> None:
        """A blank among filled cells takes a default, which may not be what was meant. One key for each stage."""
        has_default = declared(name).default is not None or name in ("Min_Staters", "Max_Staters")
        blanks = [key for key in keys if key not in self.data.given(name)]
        if has_default and name not in self.data.damaged and 0 < len(blanks) < len(keys):
            self.data.note(
                self.data.place(name, *blanks[0]),
                f"{label(name, blanks[0])} is blank while other {self.data.calendar.noun}s are not, so it takes its "
                "default.",
            )
