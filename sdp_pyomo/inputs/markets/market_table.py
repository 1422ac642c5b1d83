"""Which columns of an operator's table hold its times and its values, and which rows are to be read."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue, InputError, Place, Problem, suggestion
from sdp_pyomo.formats.sheets.dates import looks_dated
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Sheet
from sdp_pyomo.formats.unit_words import ENERGY, MONEY, POWER
from sdp_pyomo.formats.units import kind_of, unit_phrase
from sdp_pyomo.inputs.markets import market_words as words
from sdp_pyomo.inputs.markets.series_options import SeriesOptions
from sdp_pyomo.inputs.markets.stamps import DAY, Clock, clock_of, split_stamp, with_colons
from sdp_pyomo.inputs.records.faults import Faults, NotARecord
from sdp_pyomo.inputs.records.labels import Labels
from sdp_pyomo.inputs.records.record_options import RecordOptions, quoted
from sdp_pyomo.inputs.records.record_table import RecordTable, find_tables, is_serial, text_of
from sdp_pyomo.inputs.records.selection import column_named
from sdp_pyomo.inputs.records.timing import Span, Timing
from sdp_pyomo.inputs.records.vocabulary import is_summary, role_of

_FEWEST_ACROSS = 23  # columns, one for each hour
_SAMPLE = 200  # cells, which show what a column holds


class Entry(NamedTuple):
    """One value's cell, and its time as the file gives it."""

    row: int
    column: int
    span: Span
    clock: Clock | None  # None in a daily, weekly or monthly table
    part: Any = None  # which interval of the hour it is
    universal: float | None = None  # its minute of the day in UTC, if another column has that


def market_tables(sheet: Sheet, options: SeriesOptions) -> list["MarketTable"]:
    """They are found as a flow record's are, once the times of day are taken off the dates."""
    clocks: dict[int, dict[int, Clock]] = {}
    rows = {number: row.copy() for number, row in sheet.rows.items()}
    for number, row in rows.items():
        for column, cell in row.items():
            row[column], clock = split_stamp(cell)
            if clock:
                clocks.setdefault(column, {})[number] = clock
    return [MarketTable(table, clocks, options) for table in find_tables(replace(sheet, rows=rows))]


class MarketTable:
    def __init__(self, table: RecordTable, clocks: dict[int, dict[int, Clock]], options: SeriesOptions) -> None:
        self.table, self._options, self._labels = table, options, Labels(table)
        self._dated = [column for column in table.cells if self._holds(column, looks_dated)]
        if table.times.keys() == {"date"} and self._holds(table.time_column, is_serial):
            self._dated = [table.time_column]
            days = {n: row.get(table.time_column) for n, row in table.rows.items()}
            fractions = {n: Clock(round(float(str(day)) % 1 * DAY)) for n, day in days.items() if is_serial(day)}
            clocks = {table.time_column: fractions}
        # A column whose times are all midnight holds dates.
        self._stamps = {at: clocks[at] for at in self._dated if len(set(clocks.get(at, {}).values())) > 1}
        across = {column: clock for column, cell in table.headings.items() if (clock := clock_of(cell))}
        self._across = across if len(across) >= _FEWEST_ACROSS and self._dated else {}
        others = [column for column in table.cells if column not in (*self._dated, *self._across)]
        self._times = {at: with_colons(table.cells[at]) for at in others if words.names_hours(table.heading(at))}
        if strays := [at for at in others if self._across and min(across) <= at + 1 and at <= max(across) + 1]:
            self._refuse_unknown_hours(strays)
        self._clock_columns = [column for column in others if self._holds_clocks(column)]
        self._date, self._clock = self._time_columns()
        parts = [at for at in others if words.names_intervals(table.heading(at)) and at != self._clock]
        self._part = parts[0] if parts else 0
        timing = {*self._dated, *self._clock_columns, *parts, *table.times.values(), *self._across, *table.across}
        self._others = [column for column in table.cells if column not in timing]

    def _refuse_unknown_hours(self, columns: list[int]) -> None:
        """Numbers among the hours across, or beside them with no heading, would otherwise be passed over."""
        for column in (column for column in columns if self._holds(column, looks_numeric)):
            heading = self.table.heading(column)
            if min(self._across) < column < max(self._across) or not heading or looks_numeric(heading):
                raise self._error(f"column {column} lies among the hours, but is headed {heading!r}. Give its hour.")

    def _holds(self, column: int, test: Any) -> bool:
        cells = self.table.cells[column][:_SAMPLE]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def _holds_clocks(self, column: int) -> bool:
        """Plain numbers are hours only under a heading that says so, or if they count the rows of each day."""
        heading, cells = self.table.heading(column), self.table.cells[column]
        if self._times.get(column):
            return True
        if column in self.table.times.values() or len(set(cells)) == 1 or not self._holds(column, clock_of):
            return False
        if not self._holds(column, looks_numeric):
            return True
        counts = sorted(clock.number or 0 for cell in set(cells) if (clock := clock_of(cell)))
        is_count = counts[0] <= 1 and counts == list(range(counts[0], counts[-1] + 1)) and len(counts) >= _FEWEST_ACROSS
        return words.names_hours(heading) or (is_count and (not heading or words.names_intervals(heading)))

    def _time_columns(self) -> tuple[int, int | None]:
        """Those of the date and the clock, which may be one. Local time is best, and then the interval's start."""
        heading = self.table.heading
        dates = [column for column in self._dated if column not in self._stamps]
        dates.sort(key=lambda column: (words.names_another_time(heading(column)), words.is_universal(heading(column))))
        day = dates[0] if dates else self.table.time_column
        choices = [(column, column) for column in self._stamps if not words.names_another_time(heading(column))]
        choices += [(day, column) for column in self._clock_columns]

        def rank(choice: tuple[int, int]) -> tuple[bool, ...]:
            text = heading(choice[1])
            is_part = words.names_intervals(text) and not words.names_hours(text) and choice[0] != choice[1]
            return words.is_universal(text), is_part, choice[0] != choice[1], words.edge_of(text) != "beginning"

        return min(choices, key=rank) if choices and not self._across else (day, None)

    @property
    def is_hourly(self) -> bool:
        return bool(self._across or self._clock)

    @property
    def time_heading(self) -> str:
        return self.table.heading(min(self._across) if self._across else self._clock or self._date)

    @property
    def is_universal(self) -> bool:
        """Whether the heading of the times, a column of time zones or a note says that they are in UTC."""
        zones = [
            text for at in self._others if words.names_time_zones(self.table.heading(at)) for text in self._values(at)
        ]
        notes = [note for note in self.table.notes if re.search(r"\btime(s|stamps| ?zone)\b", note, re.IGNORECASE)]
        return any(map(words.is_universal, [self.time_heading, *zones, *notes]))

    @property
    def source(self) -> str:
        return self.table.sheet.source

    def place(self, entry: Entry) -> Place:
        return self.table.sheet.place(entry.row, entry.column)

    def cell(self, entry: Entry) -> Any:
        return self.table.rows[entry.row].get(entry.column)

    def _error(self, message: str) -> InputError:
        return InputError(Problem(Place(self.source), message))

    def _named(self, name: str) -> int:
        if (column := column_named(self.table, name)) is None:
            raise self._error(f"it has no column {name}. {suggestion(name, map(self._labels.shown, self.table.cells))}")
        return column

    @cached_property
    def column(self) -> int | None:
        """That of the values. None if they lie across the table."""
        quantity, flag = self._options.quantity, self._options.flag("column")
        if self._across or (self.table.across and not self.is_hourly):
            if self._options.column:
                raise self._error(f"its columns are times, so {flag} has none to choose. Leave it out.")
            return None
        if self._options.column:
            return self._named(self._options.column)
        numeric = [column for column in self._others if any(map(looks_numeric, self.table.cells[column]))]
        ranks = {column: self._rank(column) for column in numeric}
        best = [column for column in numeric if ranks[column] == max(ranks.values()) > 0]
        if len(best) == 1:
            return best[0]
        if not numeric:
            raise NotARecord(self.table.place, "it has times but no numbers", f"Add a column of the {quantity}.")
        listed = _listed([self._labels.shown(column) for column in best or numeric])
        cause = f"several columns could be the {quantity}: " if best else f"no column is the {quantity}; it has "
        example = quoted(self._labels.name((best or numeric)[0]) or str((best or numeric)[0]))
        raise self._error(f"{cause}{listed}. {'Choose' if best else 'Check the file, or choose'} one: {flag} {example}")

    def _rank(self, column: int) -> int:
        """How surely a column is the quantity. 0 if it is not."""
        text = " ".join(self._labels.of(column))
        kind = kind_of(self._labels.unit(column) or "")
        by_unit = "price" if kind and kind.money else "load" if kind in (POWER, ENERGY) else None
        said = "price" if by_unit == "price" else words.quantity_of(text)
        if (said or by_unit) not in (None, self._options.quantity) or (not by_unit and words.names_codes(text)):
            return 0
        return 1 if words.is_lesser(text) else 2 + bool(said or by_unit)

    @property
    def name(self) -> str:
        return self._labels.shown(self.column) if self.column else "the columns across"

    @property
    def unit(self) -> str | None:
        """From the heading, a column of units, or the notes."""
        heading = self.table.heading(self.column or 0)
        stated = self._labels.unit(self.column) if self.column else None
        # DollarsPerMegawattHour and price_eur_mwh are spelt out. A row of units that has only $ says less.
        spelt = words.spaced(heading) if "Per" in heading else re.sub(r"(?i)(?<!per)_(?=[km]wh$)", "/", heading)
        if (kind := kind_of(unit_phrase(spelt) or "")) and kind.money and kind != MONEY:
            stated = unit_phrase(spelt)
        if stated and kind_of(stated) != MONEY:
            return stated
        for column in self._others:
            if role_of(self.table.heading(column)) == "unit":
                if len(units := self._values(column)) > 1:
                    raise self._choose_rows(column)
                return units[0] if units else stated
        noted = [phrase for note in self.table.notes if (phrase := unit_phrase(note))]
        per_energy = [phrase for phrase in noted if re.search(r"(/|per) ?[kMG]Wh", phrase, re.IGNORECASE)]
        return per_energy[0] if per_energy and self._options.quantity == "price" else stated

    @cached_property
    def _rows(self) -> dict[int, dict[int, Any]]:
        rows = {number: row for number, row in self.table.rows.items() if not is_summary(row.get(self._clock or 0))}
        for name, value in self._options.rows.items():
            column = self._named(name)
            texts = {number: text_of(row.get(column, "")) for number, row in rows.items()}
            rows = {number: row for number, row in rows.items() if texts[number].casefold() == value.casefold()}
            if not rows:
                known = list(dict.fromkeys(texts.values()))
                raise self._error(f"no row has {value} under {name}. Use one of: {_listed(known)}.")
        return rows

    def _values(self, column: int) -> list[str]:
        return list(map(text_of, dict.fromkeys(row[column] for row in self._rows.values() if column in row)))

    @cached_property
    def _label_columns(self) -> list[int]:
        """Those that could tell one series from another."""

        def labels(column: int) -> bool:
            heading = self.table.heading(column)
            is_id = words.names_codes(heading) and words.names_sites(heading)
            return is_id or not any(map(looks_numeric, self.table.cells[column][:_SAMPLE]))

        return [column for column in self._others if column != self.column and labels(column)]

    @cached_property
    def sites(self) -> dict[str, str]:
        """The one zone or node of the rows, under each heading that names it."""
        columns = [column for column in self._label_columns if words.names_sites(self.table.heading(column))]
        columns.sort(key=lambda column: (looks_numeric(self.table.cells[column][0]), -len(self._values(column))))
        if several := [column for column in columns if len(self._values(column)) > 1]:
            raise self._choose_rows(several[0])
        return {self.table.heading(column): value for column in columns for value in self._values(column)}

    def _choose_rows(self, column: int) -> InputError:
        name, values = self._labels.name(column) or str(column), self._values(column)
        choice = f"{self._options.flag('rows')} {quoted(f'{name}={values[0]}')}"
        return self._error(
            f"it holds several series, by {self._labels.shown(column)}: {_listed(values)}. Choose one: {choice}"
        )

    def refuse_if_told_apart(self, first: Entry, second: Entry) -> None:
        """Two values for one time belong to two series, if a label differs."""
        for column in self._label_columns:
            if self._rows[first.row].get(column) != self._rows[second.row].get(column):
                raise self._choose_rows(column)

    def entries(self) -> Iterator[Entry]:
        if not self.is_hourly:
            for number, column, span in self._spans(self.table, self._rows):
                yield Entry(number, column or self.column or 0, span, None)
            return
        times = {"date": self._date} if self._date in self._dated else self.table.times
        days = {number: tuple(map(row.get, times.values())) for number, row in self._rows.items()}
        one_each = {day: number for number, day in reversed(days.items())}
        dated = replace(self.table, times=times, across={}, headings={})
        read = self._spans(dated, {number: self._rows[number] for number in sorted(one_each.values())})
        spans, faults = {days[number]: span for number, _, span in read}, Faults()
        universal = next((at for at in self._stamps if words.is_universal(self.table.heading(at))), None)
        for number, row in self._rows.items():
            span = spans[days[number]]
            if self._across:
                yield from (Entry(number, at, span, clock) for at, clock in self._across.items() if at in row)
                continue
            try:
                clock = self._clock_in(number)
            except BadValue as error:
                faults.add(self.table.sheet.place(number, self._clock or 1), str(error))
                continue
            utc = self._stamps[universal].get(number) if universal else None
            yield Entry(number, self.column or 0, span, clock, row.get(self._part), utc.minutes if utc else None)
        faults.raise_any()

    def _clock_in(self, number: int) -> Clock:
        cell = self._rows[number].get(self._clock or 0)
        if self._clock in self._stamps:  # a spreadsheet leaves midnight out
            clock = self._stamps[self._clock].get(number, Clock())
            return clock if clock.number is not None or re.fullmatch(r"[^:]*", str(cell)) else _no_time(cell)
        return clock_of(self._times.get(self._clock or 0, {}).get(cell, cell)) or _no_time(cell)

    def _spans(self, table: RecordTable, rows: dict[int, dict[int, Any]]) -> list[tuple[int, int | None, Span]]:
        try:
            return list(Timing(table, RecordOptions(month_one=self._options.month_one)).spans(rows))
        except NotARecord as refusal:
            raise NotARecord(refusal.place, refusal.cause, "Give hourly, daily, weekly or monthly values.") from None


def _no_time(cell: Any) -> Clock:
    shown = "a blank" if cell is None else repr(text_of(cell))
    raise BadValue(f"{shown} is not a time of day. Write it as 13:00, or as the number of the hour.")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + f" and {len(names) - 8:,} more" * (len(names) > 8)
