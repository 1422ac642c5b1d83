"""One series of load or prices, picked out of a system operator's table.

Such a table often holds several series: load beside its forecast, or one zone's rows among another's. `MarketTable`
answers three questions, and refuses with the flag to pass where the table leaves one open:

    which column holds the values?  `column`, with the help of `column_choice.py`, and its `unit`
    which rows are to be read?      those that `--rows` keeps, all of one zone or node (`sites`)
    when is each value?             `entries`, with the help of `time_columns.py`
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue, InputError, Place, Problem
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Sheet
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.formats.unit_words import MONEY
from sdp_pyomo.formats.units import kind_of, unit_phrase
from sdp_pyomo.inputs.markets import market_words as words
from sdp_pyomo.inputs.markets.column_choice import ColumnChoice, likeliest_label, name_for_flag
from sdp_pyomo.inputs.markets.series_options import SeriesOptions
from sdp_pyomo.inputs.markets.stamps import Clock, split_stamp
from sdp_pyomo.inputs.markets.time_columns import SAMPLE, Clocks, TimeColumns
from sdp_pyomo.inputs.own_units import currency_of, with_dollars
from sdp_pyomo.inputs.records.faults import Faults, NotARecord
from sdp_pyomo.inputs.records.labels import Labels
from sdp_pyomo.inputs.records.record_options import RecordOptions, quoted
from sdp_pyomo.inputs.records.record_table import RecordTable, find_tables, text_of
from sdp_pyomo.inputs.records.selection import column_named
from sdp_pyomo.inputs.records.stated_times import restated
from sdp_pyomo.inputs.records.timing import Span, Timing
from sdp_pyomo.inputs.records.vocabulary import is_summary, role_of

_MOST_LABELS = 40  # in a message. A market may have thousands of nodes.
_LONGEST_DELIVERY = 31  # days


class Entry(NamedTuple):
    """One value's cell, and its time as the file gives it."""

    row: int
    column: int
    span: Span
    clock: Clock | None  # None in a daily, weekly or monthly table
    part: Any = None  # which interval of the hour it is
    universal: float | None = None  # its minute of the day in UTC, if another column has that


def market_tables(sheet: Sheet, options: SeriesOptions) -> list["MarketTable"]:
    """A sheet's tables. They are found as a flow record's are, once the times of day are taken off the dates."""
    clocks: Clocks = {}
    has_hours = re.search("%[HI]", options.times.date_format or "")  # otherwise the format is for the dates alone
    sheet = restated(sheet, options.times) if has_hours else sheet
    rows = {number: row.copy() for number, row in sheet.rows.items()}
    for number, row in rows.items():
        for column, cell in row.items():
            row[column], clock = split_stamp(cell)
            if clock:
                clocks.setdefault(column, {})[number] = clock
    dates = replace(sheet, rows=rows) if has_hours else restated(replace(sheet, rows=rows), options.times)
    return [MarketTable(table, clocks, options) for table in find_tables(dates, options.times)]


class MarketTable:
    def __init__(self, table: RecordTable, clocks: Clocks, options: SeriesOptions) -> None:
        self.table, self.times = table, TimeColumns(table, clocks)
        self._options, self._labels = options, Labels(table)
        self._others = [column for column in table.cells if column not in self.times.all]  # values, and labels
        self._choice = ColumnChoice(table, self._others, options)

    @property
    def is_universal(self) -> bool:
        """Whether the heading of the times, a column of time zones or a note says that they are in UTC."""
        zones = [
            text for at in self._others if words.names_time_zones(self.table.heading(at)) for text in self._values(at)
        ]
        notes = [note for note in self.table.notes if re.search(r"\btime(s|stamps| ?zone)\b", note, re.IGNORECASE)]
        return any(map(words.is_universal, [self.times.heading, *zones, *notes]))

    @property
    def source(self) -> str:
        return self.table.sheet.source

    def place(self, entry: Entry) -> Place:
        return self.table.sheet.place(entry.row, entry.column)

    def cell(self, entry: Entry) -> Any:
        return self.table.rows[entry.row].get(entry.column)

    def _error(self, message: str) -> InputError:
        return file_error(self.source, message)

    def _named(self, name: str) -> int:
        if (column := column_named(self.table, name)) is None:
            raise self._error(f"it has no column {name}. {self._choice.every_column()} Give a heading or a number.")
        return column

    @cached_property
    def column(self) -> int | None:
        """The column of the values: the one that the user names, or the one likeliest. None if they lie across."""
        flag = self._options.flag("column")
        if self.times.hours_across or (self.table.across and not self.times.is_hourly):
            if self._options.column:
                raise self._error(f"its columns are times, so {flag} does not apply. Leave the flag out.")
            return None
        return self._named(self._options.column) if self._options.column else self._choice.best()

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
        if not (kind := kind_of(unit_phrase(spelt) or "")) or not kind.money:
            spelt = with_dollars(spelt)  # a currency such as the yen, which is no known unit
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

    @property
    def currencies(self) -> set[str]:
        """Those that the price's heading names, or else its cells and the columns of labels, or else the notes."""
        columns = [self.column] if self.column else [*self.times.hours_across, *self.table.across]
        stating = [at for at in self._label_columns if words.names_units(self.table.heading(at))]
        sources = (
            [text for at in columns for text in self._labels.of(at)],
            [text for at in (*columns, *stating) for text in self._values(at) if text.strip("-.,0123456789")],
            self.table.notes,
        )
        found = [{currency_of(words.spaced(text)) for text in set(texts)} - {""} for texts in sources]
        in_notes = found[2] if len(found[2]) == 1 else set()  # notes that name several say nothing of this column
        return found[0] | found[1] or in_notes

    @property
    def part_of_day(self) -> str | None:
        """The words, such as Peak, by which the heading, the rows' labels or the title confine the prices."""
        labels = [value for column in self._label_columns for value in self._values(column)[:1]]
        return next(filter(None, map(words.part_of_day, [self.name, *labels, *self.table.notes[:1]])), None)

    @property
    def time_names(self) -> str:
        """The columns from which the times are read."""
        times = self.times
        columns = [*self._date_columns.values(), times.clock if times.is_hourly else times.last_date, times.minute]
        across = ["the headings across"] * bool(times.hours_across or self.table.across)
        return " and ".join([*(self._labels.shown(at) for at in dict.fromkeys(columns) if at), *across])

    @property
    def _date_columns(self) -> dict[str, int]:
        return {"date": self.times.date} if self.times.date in self.times.dated else self.table.times

    @cached_property
    def _rows(self) -> dict[int, dict[int, Any]]:
        """The rows to read, by number: those that `--rows` keeps, without daily totals and means."""
        rows = {
            number: row for number, row in self.table.rows.items() if not is_summary(row.get(self.times.clock or 0))
        }
        for name, value in self._options.rows.items():
            column = self._named(name)
            texts = {number: text_of(row.get(column, "")) for number, row in rows.items()}
            rows = {number: row for number, row in rows.items() if texts[number].casefold() == value.casefold()}
            if not rows:
                known = list(dict.fromkeys(texts.values()))
                raise self._error(f"no row has {value} under {name}. Use one of: {listed(known, _MOST_LABELS)}.")
        return rows

    def _values(self, column: int) -> list[str]:
        """A column's distinct values, in the rows to read."""
        return list(map(text_of, dict.fromkeys(row[column] for row in self._rows.values() if column in row)))

    @cached_property
    def _label_columns(self) -> list[int]:
        """The columns that could tell one series from another: those of words, and those of sites' numbers."""

        def labels(column: int) -> bool:
            heading = self.table.heading(column)
            is_id = words.names_codes(heading) and words.names_sites(heading)
            return is_id or not any(map(looks_numeric, self.table.cells[column][:SAMPLE]))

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
        name, values = name_for_flag(self.table, column), self._values(column)
        likeliest = likeliest_label(values, self._options.quantity)
        choice = f"{self._options.flag('rows')} {quoted(f'{name}={likeliest or values[0]}')}"
        return self._error(
            f"it holds several series, by {self._labels.shown(column)}: {listed(values, _MOST_LABELS)}. "
            f"Choose one: {choice}"
        )

    def refuse_if_told_apart(self, first: Entry, second: Entry) -> None:
        """For two values with one time: if a label differs they are two series, so ask the user to choose."""
        for column in self._label_columns:
            if self._rows[first.row].get(column) != self._rows[second.row].get(column):
                raise self._choose_rows(column)

    def entries(self) -> Iterator[Entry]:
        """Every value of the series, with its time."""
        times, column = self.times, self.column or 0
        if not times.is_hourly:
            for number, at, span in self._spans(replace(self.table, times=self._date_columns), self._rows):
                yield Entry(number, at or column, self._delivered(number, span), None)
            return
        faults = Faults()
        for number, day in self._days().items():
            row = self._rows[number]
            if times.hours_across:
                yield from (Entry(number, at, day, clock) for at, clock in times.hours_across.items() if at in row)
                continue
            try:
                clock = times.clock_in(number)
            except BadValue as error:
                faults.add(self.table.sheet.place(number, times.clock or 1), str(error))
                continue
            yield Entry(number, column, day, clock, row.get(times.interval), times.universal_minutes(number))
        faults.raise_any()

    def _delivered(self, number: int, span: Span) -> Span:
        """A daily row's span, up to the last day of delivery where a column gives that."""
        cell = self._rows[number].get(self.times.last_date or 0)
        if cell is None or span.days != 1:
            return span
        with suppress(BadValue):
            days = (self._last_dates.read(cell) - span.start) // timedelta(1) + 1
            if 1 <= days <= _LONGEST_DELIVERY:
                return span._replace(days=days)
        message = f"a delivery from {span.start} cannot end on {text_of(cell)}. Correct the date."
        raise InputError(Problem(self.table.sheet.place(number, self.times.last_date or 0), message))

    @cached_property
    def _last_dates(self) -> Dates:
        return Dates(self.table.cells[self.times.last_date or 0])

    def _days(self) -> dict[int, Span]:
        """Each row's day. Dates are slow to read, so only the first row of each day is read."""
        columns = self._date_columns
        cells = {number: tuple(map(row.get, columns.values())) for number, row in self._rows.items()}
        first_rows = sorted({day: number for number, day in reversed(cells.items())}.values())
        dates_alone = replace(self.table, times=columns, across={}, headings={})
        read = self._spans(dates_alone, {number: self._rows[number] for number in first_rows})
        spans = {cells[number]: span for number, _, span in read}
        return {number: spans[day] for number, day in cells.items()}

    def _spans(self, table: RecordTable, rows: dict[int, dict[int, Any]]) -> list[tuple[int, int | None, Span]]:
        try:
            return list(
                Timing(table, RecordOptions(month_one=self._options.month_one, times=self._options.times)).spans(rows)
            )
        except NotARecord as refusal:
            raise NotARecord(refusal.place, refusal.cause, "Give hourly, daily, weekly or monthly values.") from None
        except InputError as error:
            raise InputError(map(self._with_date_formats, error.problems)) from None

    def _with_date_formats(self, problem: Problem) -> Problem:
        """Offer the two flags that would settle an ambiguous date."""
        if not (match := re.match(r"the date \d+(\D)\d+\D(\d+) is ambiguous[^.]*\.", problem.message)):
            return problem
        flag, year = self._options.flag("date-format"), "%Y" if len(match[2]) == len("2024") else "%y"
        day_first, month_first = (quoted(match[1].join([*parts, year])) for parts in (("%d", "%m"), ("%m", "%d")))
        return Problem(problem.place, f"{match[0]} Pass {flag} {day_first} or {flag} {month_first}")
