"""When each reading of a table starts, and how long it lasts."""

import calendar
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue, InputError, Problem
from sdp_pyomo.formats.sheets.dates import Dates, full_year, last_year_in_the_past, month_of_name, time_of_day
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row
from sdp_pyomo.inputs.records.faults import Faults, NotARecord
from sdp_pyomo.inputs.records.local_days import LocalDays
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.record_table import RecordTable, Rows, is_serial
from sdp_pyomo.inputs.records.vocabulary import role_of
from sdp_pyomo.model.data.calendar import MONTHLY, WEEKLY

_EXCEL_EPOCH = date.fromisoformat("1899-12-30")
_WEEK, _MONTH = int(WEEKLY.standard_days), int(MONTHLY.standard_days)
_LAST_DAY = MONTHLY.usual_days[1]


class Span(NamedTuple):
    start: date
    days: float  # under 1 if a day has several readings
    clock: str = ""  # which of them it is


def month_in_record(cell: Any, options: RecordOptions, month_one: str | None) -> int:
    """The calendar month of a name, or of a number if it is known which month is 1."""
    if month := month_of_name(str(cell)):
        return month
    if not re.fullmatch(r"0?[1-9](\.0*)?|1[0-2](\.0*)?", str(cell)):
        raise BadValue(f"{cell or ''!r} is not a month. Write its name, or a number from 1 to 12.")
    if month_one is None:
        raise BadValue(
            "the months are numbers, which is ambiguous: month 1 is October in the model, and January in most "
            f"records. {options.remedy('Write their names', '--month-one October or --month-one January')}"
        )
    count = int(float(cell))
    return MONTHLY.period(count) if month_one == "October" else count


def _whole(cell: Any) -> int:
    if not re.fullmatch(r"\d{1,3}(\.0*)?", str(cell)):
        raise ValueError
    return int(float(cell))


class Timing:
    """Reads the times of one table. What it assumes goes into the table's remarks."""

    def __init__(self, table: RecordTable, options: RecordOptions, local: LocalDays | None = None) -> None:
        """Without `local`, each row keeps the date that it is written with."""
        self._local = local
        self._table, self._options, self._times = table, options, table.times
        cells, today = table.cells.get(table.time_column, []), date.today()
        self._dates, self._year_start = Dates(cells, today), options.times.year_start or (1, 1)
        # Beside a calendar year, month 1 is January unless the user says otherwise.
        self._month_one = options.month_one or ("January" if "year" in table.times else None)
        # A study's setting is about month numbers, and says nothing of a record whose months are named.
        months = [*table.across.values(), *table.cells.get(table.times.get("month", 0), [])]
        is_counted = not options.in_study or any(map(looks_numeric, months))
        self._water_years = "water_year" in table.times or (options.month_one == "October" and is_counted)
        short = {int(cell) for cell in cells if re.fullmatch(r"\d\d?", str(cell))}
        # Years that count from 1 are those of a synthetic record.
        self._last_year = last_year_in_the_past(short, today.year) if short and min(short) != 1 else None
        self._clocks = [column for column, cell in table.headings.items() if role_of(cell) in ("date", "clock")]
        self._clocks += [column for column, cells in table.cells.items() if re.fullmatch(r"\d+:[\d:.]+", str(cells[0]))]
        self._clocks += table.clock.values()

    def spans(self, rows: Rows) -> Iterator[tuple[int, int | None, Span]]:
        """For one site: each row's number, the column if the time depends on that too, and the time."""
        faults, found = Faults(), dict[tuple[int, int | None], date]()
        months = self._months_across()
        for number, row in rows.items():
            try:
                for column, start in self._starts(row, months):
                    found[number, column] = self._local.day(row, start) if self._local else start
            except BadValue as error:
                faults.add(self._table.sheet.place(number, self._table.time_column), str(error))
        faults.raise_any()
        starts = set(found.values())
        if starts and (self._dates.has_short_years or self._last_year):
            self._table.remark(f"its two-digit years are read as {min(starts).year} to {max(starts).year}")
        step = self._step(sorted(starts))
        clocks = {number: self._clock(rows[number]) for number, _ in found} if step == 1 else {}
        in_a_day = Counter(start for start, _ in {(start, clocks.get(number)) for (number, _), start in found.items()})
        if (per_day := statistics.median_high(in_a_day.values() or [1])) > 1:
            self._table.remark(f"it has about {per_day} readings a day, which are averaged by day")
        if self._local:
            self._local.check(rows, per_day == 1)
        for (number, column), start in found.items():
            if per_day > 1:
                yield number, column, Span(start, 1 / per_day, clocks[number])
            else:
                yield number, column, self._span(start, step, starts)

    def _span(self, start: date, step: int, starts: set[date]) -> Span:
        if step > _WEEK:
            return Span(start.replace(day=1), MONTHLY.days_in(start.year, start.month))
        if "week" in self._times:  # the year's last week runs to its end
            next_year = start.year + ((start.month, start.day) >= self._year_start)
            left = (date(next_year, *self._year_start) - start).days
            if left < _WEEK or (left < 2 * _WEEK and start + timedelta(_WEEK) not in starts):
                return Span(start, left)
        return Span(start, step)

    def _clock(self, row: Row) -> str:
        others = [str(row.get(column)) for column in self._clocks if column != self._table.time_column]
        if self._local and self._options.times.time_zone:  # a local day of 25 hours has one time of day twice
            others += [str(row.get(column)) for column in self._times.values()]
        return " ".join([time_of_day(row.get(self._table.time_column)), *others])

    def _months_across(self) -> dict[int, int]:
        """Empty if the table is long, or has a column for each day."""
        if not all(isinstance(heading, str) for heading in self._table.across.values()):
            return {}
        try:
            return {column: self._month(cell) for column, cell in self._table.across.items()}
        except BadValue as error:
            raise InputError(Problem(self._table.place, str(error))) from None

    def _starts(self, row: Row, months: dict[int, int]) -> Iterator[tuple[int | None, date]]:
        try:
            if months:
                order = list(months.values())
                first_month = order[0] if order != sorted(order) else 1
                day = _whole(row.get(self._times["day"])) if "day" in self._times else 1
                cell = row.get(self._table.time_column)
                dates = {column: (self._year(cell, month, first_month), month, day) for column, month in months.items()}
            elif self._table.across:
                start = self._start(row)
                dates = {column: (start.year, start.month, day) for column, day in self._table.across.items()}
            else:
                yield None, self._start(row)
                return
            # A grid has cells for days that do not exist.
            yield from ((at, date(y, m, d)) for at, (y, m, d) in dates.items() if d <= MONTHLY.days_in(y, m))
        except (BadValue, NotARecord):
            raise
        except (ValueError, OverflowError):
            raise BadValue(
                "this row's date cannot be read. "
                "Give a calendar year with a month, a month and day, or a week from 1 to 53."
            ) from None

    def _start(self, row: Row) -> date:
        cells = {role: row.get(column) for role, column in self._times.items()}
        time = row.get(self._table.time_column)
        if "date" in cells and is_serial(time):
            self._table.remark("its dates are numbers, which are read as Excel's count of days")
            return _EXCEL_EPOCH + timedelta(int(float(str(time))))
        if "date" in cells:
            start = self._dates.read(time)
            if start.year >= date.max.year:
                raise ValueError
            return start
        if "month" in cells and "week" not in cells:
            month = self._month(cells["month"])
            day = _whole(cells.get("day", 1))
            return date(self._year(time, month, day=day if "day" in cells else _LAST_DAY), month, day)
        if not cells.keys() & {"week", "day"}:
            raise NotARecord(self._table.place, "it has one row for each year", "Give daily, weekly or monthly flows.")
        days = _WEEK * (_whole(cells["week"]) - 1) if "week" in cells else _whole(cells["day"]) - 1
        if "water_year" in cells and not self._options.times.year_start:
            remedy = self._options.remedy("Give dates", "--year-start October, or the day on which it does")
            raise BadValue(f"its weeks or days count from the start of a water year, which it does not give. {remedy}")
        month, day = self._year_start
        first = date(self._year(time, month, day=day) if (month, day) > (1, 1) else self._year(time), month, day)
        if not first <= (start := first + timedelta(days)) < first.replace(year=first.year + 1):
            raise ValueError
        return start

    def _month(self, cell: Any) -> int:
        month = month_in_record(cell, self._options, self._month_one)
        if looks_numeric(cell):
            self._table.remark(f"month 1 is read as {self._month_one}")
        return month

    def _year(self, cell: Any, month: int = 1, first_month: int = 1, day: int = _LAST_DAY) -> int:
        match = re.fullmatch(r"(\d{1,4})(?:\.0*)?|(\d{4})\s*[-/–]\s*\d{2,4}", str(cell))
        year = (int(match[1]) if match[1] else int(match[2]) + 1) if match else 0
        if match and year < 100 and self._last_year:
            year = full_year(year, self._last_year)
        if not match or not 0 < year < date.max.year:
            raise BadValue(f"{cell or 'a blank'!r} is not a year. Write it as 2024.")
        if self._options.times.year_start and self._year_start > (1, 1):
            ends_in_it = bool(self._water_years or match[2])
            first = f"{self._year_start[1]} {calendar.month_name[self._year_start[0]]}"
            self._table.remark(
                f"each year is read as starting on {first} of {'the year before' if ends_in_it else 'that year'}"
            )
            return max(1, year - ends_in_it + ((month, day) < self._year_start))
        if self._options.times.year_start:
            return year
        first_month = MONTHLY.first_period if first_month == 1 and (self._water_years or match[2]) else first_month
        if first_month > 1 and match[1]:
            self._table.remark(
                f"each year is read as starting in {calendar.month_name[first_month]} of the year before"
            )
        return max(1, year - (1 < first_month <= month))

    def _step(self, starts: list[date]) -> int:
        """The days between readings: 1, 7 or about 30."""
        if "date" not in self._times and "week" in self._times:
            return _WEEK
        step = statistics.median_low([(later - earlier).days for earlier, later in pairwise(starts)] or [_MONTH])
        if any(isinstance(day, int) for day in self._table.across.values()):
            return 1
        if not self._times.keys() & {"date", "day"}:
            return _MONTH
        if "date" not in self._times and (len(starts) < 2 or step < _WEEK):
            return 1
        if step == _WEEK:
            self._table.remark("each date is read as the first day of its week")
        elif step != 1 and not MONTHLY.usual_days[0] <= step <= MONTHLY.usual_days[1]:
            cause = f"the dates are usually {step} days apart"
            raise NotARecord(self._table.place, cause, "Give daily, weekly or monthly flows.")
        return step
