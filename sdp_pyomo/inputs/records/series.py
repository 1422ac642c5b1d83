"""Finds the sites and their readings in a sheet: long or year × month, one site or many."""

import calendar
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue, InputError, Place, Problem
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.sheets.numbers import Numbers, looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row, Sheet, plain
from sdp_pyomo.model.calendar import MONTHLY, named_month
from sdp_pyomo.model.data import show

_ROLES = {
    "date": "date datetime time timestamp period yearmonth weekstart",
    "year": "year yr yyyy calendaryear",
    "water_year": "wateryear wy",
    "month": "month mon mo mm",
    "week": "week wk",
    "day": "day dd",
    "site": "site station reservoir plant lake catchment name",
    "site_number": "id stationid siteid siteno stationnumber",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
FOOTERS = {"total", "mean", "average", "avg", "min", "max", "minimum", "maximum", "median", "sum"}


class Reading(NamedTuple):
    start: date
    days: int
    cell: Any
    place: Place


@dataclass
class Series:
    """One site's readings as they stand in the file."""

    heading: str  # the column's heading or the site's name; empty if the file gives neither
    unit_hints: list[str]  # texts that may state the unit, the most particular first
    sheet: Sheet
    numbers: Numbers
    readings: list[Reading] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def role_of(cell: Any) -> str | None:
    return _ROLE_OF.get(plain(re.sub(r"[(\[].*", "", cell, flags=re.DOTALL))) if isinstance(cell, str) else None


def month_in_record(cell: Any, month_one: str | None) -> int:
    """The calendar month of a name, or of a number if it is known which month is 1."""
    if month := named_month(str(cell)):
        return month
    if not re.fullmatch(r"0?[1-9](\.0*)?|1[0-2](\.0*)?", str(cell)):
        raise BadValue(f"{cell or ''!r} is not a month. Write its name, or a number from 1 to 12.")
    if month_one is None:
        raise BadValue(
            "the months are numbers, which is ambiguous: month 1 is October in the model, and January in most "
            "records. Write their names, or pass --month-one October or --month-one January."
        )
    count = int(float(cell))
    return MONTHLY.period(count) if month_one == "October" else count


def find_series(sheet: Sheet, month_one: str | None) -> list[Series] | None:
    """Every column or site that holds numbers. None if the sheet has no column of time."""
    header = _header(sheet)
    return None if header is None else _Layout(sheet, *header, month_one).series()


def _header(sheet: Sheet) -> tuple[int, dict[str, int]] | None:
    """The header's row, and the column of each role."""
    for number, row in sheet.rows.items():
        roles = {role: column for column, cell in reversed(row.items()) if (role := role_of(cell))}
        if len(row) > 1 and _month_columns(row) and not roles.keys() & {"year", "water_year"}:
            return number, {**roles, "year": max(1, min(_month_columns(row)) - 1)}
        starts_data = any(map(looks_numeric, row.values())) and not _month_columns(row)
        if roles.keys() - {"site", "site_number"} and not starts_data and _numbers_follow(sheet, number):
            if not roles.keys() & {"year", "water_year", "date"}:  # then a Month or Day column holds dates
                roles["date"] = roles.pop(next(role for role in ("day", "week", "month") if role in roles))
            return number, roles
        if starts_data and _is_date(row.get(1)):  # under a heading that we do not know, or none
            return number - 1, {"date": 1}
    return None


def _numbers_follow(sheet: Sheet, header: int) -> bool:
    return any(
        looks_numeric(cell) for number in range(header + 1, header + 40) for cell in sheet.rows.get(number, {}).values()
    )


def _is_date(cell: Any) -> bool:
    try:
        Dates([]).read(cell)
    except BadValue as error:
        return "ambiguous" in str(error)
    return True


def _month_columns(row: Row) -> dict[int, Any]:
    """The headings of a year × month table."""
    names = {column: cell for column, cell in row.items() if named_month(re.sub(r"\s*[(\[].*", "", str(cell)))}
    counts = {column: cell for column, cell in row.items() if str(cell) in map(str, range(1, 13))}
    found = names if len(names) >= 6 else counts if len(set(counts.values())) == len(counts) == 12 else {}
    return {column: re.sub(r"\s*[(\[].*", "", str(cell)) for column, cell in found.items()}


class _Layout:
    def __init__(self, sheet: Sheet, header: int, roles: dict[str, int], month_one: str | None) -> None:
        self.sheet, self.header, self.roles = sheet, header, roles
        self.headings = sheet.rows.get(header, {})
        self.numbers, self.problems, self.remarks = Numbers([sheet]), list[Problem](), list[str]()
        self.time_column = next(roles[role] for role in ("date", "year", "water_year") if role in roles)
        below = {number: row for number, row in sheet.rows.items() if number > header}
        self.rows = {number: row for number, row in below.items() if self._is_data(row)}
        self._settle_site_column()
        first = min(self.rows, default=header)
        self.top = [row for number, row in sheet.rows.items() if number < first]  # titles, headings and units
        self.dates = Dates(row.get(self.time_column) for row in self.rows.values())
        # Beside a calendar year, month 1 is January unless the user says otherwise.
        self.month_one = month_one or ("January" if "year" in roles else None)
        self.water_years = "water_year" in roles or month_one == "October"

    def _is_data(self, row: Row) -> bool:
        time = row.get(self.time_column)
        has_numbers = any(map(looks_numeric, row.values()))
        return plain(time) not in FOOTERS and (has_numbers or _is_date(time)) and not str(time).startswith(("#", "%"))

    def _settle_site_column(self) -> None:
        """A column of numbers headed Lake holds flows, and one headed ID that never repeats only counts the rows."""
        if any(looks_numeric(row.get(self.roles.get("site", 0))) for row in self.rows.values()):
            del self.roles["site"]
        codes = {row.get(self.roles.get("site_number", 0)) for row in self.rows.values()} - {None}
        if "site" not in self.roles and 0 < len(codes) < len(self.rows):
            self.roles["site"] = self.roles["site_number"]

    def series(self) -> list[Series]:
        found: dict[tuple[str, int], Series] = {}
        months = _month_columns(self.headings)
        columns = [0] if months else self._value_columns()
        for site, column, reading in self._year_by_month(months) if months else self._long(columns):
            if (site, column) not in found:
                heading = "" if months else self._heading(column)
                texts = [str(row[column]) for row in reversed(self.top) if column in row]
                texts.append(
                    " ".join(str(cell) for row in self.top for cell in row.values() if months or len(row) == 1)
                )
                name = f"{site} {heading}".strip() if len(columns) > 1 else site or heading
                found[site, column] = Series(name, texts, self.sheet, self.numbers, remarks=self.remarks)
            found[site, column].readings.append(reading)
        if self.problems:
            by_cause = {problem.message: problem for problem in reversed(self.problems)}
            raise InputError(list(by_cause.values())[::-1][:20])
        return list(found.values())

    def _value_columns(self) -> list[int]:
        numeric = {column for row in self.rows.values() for column, cell in row.items() if looks_numeric(cell)}
        columns = sorted(numeric - set(self.roles.values()))
        named = [column for column in columns if self._heading(column)]
        for column in set(columns) - set(named) if named else ():
            number = next(number for number, row in self.rows.items() if column in row)
            message = "this value is under no heading. Add one, or remove the extra separator from the row."
            self.problems.append(Problem(self.sheet.place(number, column), message))
        return columns

    def _heading(self, column: int) -> str:
        """From the header's row, or else from the topmost row that gives each column a name of its own."""
        rows = [self.headings, *(row for row in self.top if len(row) > 1 and len(set(row.values())) == len(row))]
        return next((" ".join(show(row[column]).split()) for row in rows if column in row), "")

    def _site(self, row: Row) -> str:
        return show(row.get(self.roles["site"], "")) if "site" in self.roles else ""

    def _month(self, cell: Any) -> int:
        month = month_in_record(cell, self.month_one)
        if looks_numeric(cell):
            self._remark(f"month 1 is read as {self.month_one}")
        return month

    def _remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def _year(self, cell: Any, month: int = 1, first_month: int = 1) -> int:
        match = re.fullmatch(r"(\d{1,4})(?:\.0*)?|(\d{4})\s*[-/–]\s*\d{2,4}", str(cell))
        if not match or not 0 < int(match[1] or match[2]) < 9999:
            raise BadValue(f"{cell or 'a blank'!r} is not a year. Write it as 2024.")
        year = int(match[1]) if match[1] else int(match[2]) + 1
        first_month = 10 if first_month == 1 and (self.water_years or match[2]) else first_month
        if first_month > 1 and match[1]:
            self._remark(f"each year is read as starting in {calendar.month_name[first_month]} of the year before")
        return max(1, year - (1 < first_month <= month))

    def _year_by_month(self, headings: dict[int, Any]) -> Iterator[tuple[str, int, Reading]]:
        try:
            months = {column: self._month(cell) for column, cell in headings.items()}
        except BadValue as error:
            raise InputError(Problem(self.sheet.place(self.header, min(headings)), str(error))) from None
        order = list(months.values())
        first_month = order[0] if order != sorted(order) else 1
        for number, row in self.rows.items():
            try:
                for column, month in months.items():
                    start = date(self._year(row.get(self.time_column), month, first_month), month, 1)
                    yield (
                        self._site(row),
                        0,
                        Reading(start, _days_in(start), row.get(column), self.sheet.place(number, column)),
                    )
            except BadValue as error:
                self.problems.append(Problem(self.sheet.place(number, self.time_column), str(error)))

    def _long(self, columns: list[int]) -> Iterator[tuple[str, int, Reading]]:
        starts: dict[str, dict[int, date]] = defaultdict(dict)
        for number, row in self.rows.items():
            try:
                starts[self._site(row)][number] = self._start(row)
            except BadValue as error:
                self.problems.append(Problem(self.sheet.place(number, self.time_column), str(error)))
        for site, by_row in starts.items():
            period, dated = self._period(sorted(set(by_row.values()))), set(by_row.values())
            for number, start in by_row.items():
                first, days = (start.replace(day=1), _days_in(start)) if period > 7 else (start, period)
                if "week" in self.roles and "date" not in self.roles:  # the year's last week runs to its end
                    left = (date(start.year, 12, 31) - start).days + 1
                    days = left if (left < 14 and start + timedelta(7) not in dated) or left < 7 else 7
                for column in columns:
                    yield (
                        site,
                        column,
                        Reading(first, days, self.rows[number].get(column), self.sheet.place(number, column)),
                    )

    def _start(self, row: Row) -> date:
        cells = {role: row.get(column) for role, column in self.roles.items()}
        if "date" in cells:
            return self.dates.read(cells["date"])
        year = cells.get("year", cells.get("water_year"))
        try:
            if "week" in cells:
                week = self.numbers.read(cells["week"])
                if week not in range(1, 54) or "water_year" in cells:
                    raise ValueError
                return date(self._year(year), 1, 1) + timedelta(7 * (week - 1))
            month = self._month(cells["month"])
            return date(self._year(year, month), month, int(self.numbers.read(cells.get("day", 1))))
        except BadValue:
            raise
        except (KeyError, ValueError, OverflowError):
            raise BadValue(
                "this is no date. Give a calendar year with a month, a month and day, or a week from 1 to 53."
            ) from None

    def _period(self, starts: list[date]) -> int:
        """The days between readings: 1, 7 or about 30."""
        if "date" not in self.roles:
            return 7 if "week" in self.roles else 1 if "day" in self.roles else 30
        gap = statistics.median_low([(later - earlier).days for earlier, later in pairwise(starts)] or [30])
        if gap == 7:
            self._remark("each date is read as the first day of its week")
        elif gap != 1 and not 28 <= gap <= 31:
            message = f"the dates are usually {gap} days apart. Give daily, weekly or monthly flows."
            self.problems.append(Problem(self.sheet.place(min(self.rows), self.time_column), message))
        return gap


def _days_in(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1]
