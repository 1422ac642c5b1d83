"""The days for which each row of a dated table holds, from its dates and their headings."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.faults import Problems
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.sheets.sheet import Broken, Row, Sheet, plain
from sdp_pyomo.inputs.records.record_table import is_serial
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar

DATE, UNTIL, WEEK_STARTING, WEEK_ENDING, MONTH, LABEL = "Date", "Until", "Week starting", "Week ending", "Month", "Year"
_STARTING, _ENDING = "(start(ing|s)?|begin(ning|s)?|commencing|from)", "(end(ing|s|ed)?)"
# Of several columns that could date a row, the first in this order does. The rest only label it.
_HEADINGS = {
    WEEK_STARTING: f"week({_STARTING}|of)|startofweek",
    WEEK_ENDING: f"week{_ENDING}|endofweek",
    DATE: f"|(period|valid)?{_STARTING}|firstday",
    "Time": "time|timestamp|day|period",
    MONTH: f"(year)?month({_STARTING}|{_ENDING})?",
    "Week": "week",
    UNTIL: f"(period|valid)?(until|till|to|through|thru|{_ENDING})|lastday",
    LABEL: "year|weekday",
}
_BESIDE = "(utc|local|inclusive|[dmy]{6,9})?"  # as in Date (yyyy-mm-dd)
_LONGEST = timedelta(20 * 366)  # of one row, which is spelt out by day
_DAY, _WEEK = timedelta(1), timedelta(7)
_EXCEL_EPOCH = date.fromisoformat("1899-12-30")


def time_role(heading: Any) -> str | None:
    """What a heading says of its column, if that is a time."""
    if not (isinstance(heading, str) and (text := plain(heading))):
        return None
    patterns = {role: f"(forecast(?=date))?(date)?({words})(date)?{_BESIDE}" for role, words in _HEADINGS.items()}
    return next((role for role, pattern in patterns.items() if re.fullmatch(pattern, text)), None)


def dating_column(headings: Row) -> int | None:
    roles = {time_role(heading): at for at, heading in reversed(headings.items())}
    return next((roles[role] for role in _HEADINGS if role in roles and role not in (UNTIL, LABEL)), None)


class Span(NamedTuple):
    start: date
    stop: date  # the first day after it
    cut_by: int | None = None  # a row with an Until of its own, where that is the next row and ends this one

    @property
    def days(self) -> list[date]:
        return [self.start + timedelta(count) for count in range((self.stop - self.start).days)]


def spans_of(
    sheet: Sheet, header: int, rows: Mapping[int, Row], calendar: Calendar, problems: Problems, among: Mapping[int, Row]
) -> dict[int, Span]:
    """By row. A row with a fault adds it to `problems`, and is left out.

    `among` are all the table's rows, which together tell whether the day or the month is written first.
    """
    headings = sheet.rows[header]
    column = dating_column(headings) or 0
    until = next((at for at, heading in headings.items() if time_role(heading) == UNTIL), 0)
    for at in sorted(headings.keys() - {column, until}):
        if time_role(headings[at]) in (time_role(headings[column]), UNTIL):
            problems.add(sheet.place(header, at), f"{headings[at]!r} means the same as another heading. Keep one.")
    dates = Dates(row.get(at) for row in among.values() for at in (column, until))
    starts, stops, ended = dict[int, date](), dict[int, date](), set[int]()
    for at, row in rows.items():
        with problems.at(sheet.place(at, column)):
            starts[at], stop = _stated(_as_shown(sheet, at, column), time_role(headings[column]), dates)
            if stop:
                stops[at] = stop
        if until in row and at in starts:
            with problems.at(sheet.place(at, until)):
                stops[at] = last_day(_as_shown(sheet, at, until), dates) + _DAY
                ended.add(at)
                if not starts[at] < stops[at] <= starts[at] + _LONGEST:
                    raise BadValue(
                        f"Until must be from the row's Date, {starts.pop(at)}, to 20 years later. Correct it."
                    )

    open_ended = sorted({start for at, start in starts.items() if at not in stops})
    if len(open_ended) > 1 and all((start + _DAY).day == 1 for start in open_ended):
        cause = (
            "each Date is a month's last day, so a row could stand for that month or for the next. "
            f"Write the month alone, as in {open_ended[0]:%Y-%m}, or add a column Until."
        )
        problems.add(sheet.place(header, column), cause)
    spans = {at: Span(start, stops[at]) for at, start in starts.items() if at in stops}
    in_order = sorted(set(starts.values()))
    following = dict(pairwise(in_order))
    with_until = {start: at for at, start in starts.items() if at in ended and start not in open_ended}
    for at, start in starts.items():
        if at in spans:
            continue
        stop = following.get(start)
        if stop and stop < _a_month_after(start):
            spans[at] = Span(start, stop, with_until.get(stop))
        elif stop is None or (stop in with_until and open_ended[0] < start == open_ended[-1]):
            # A much later row with its own dates, such as an outage, does not stretch the last of a weekly series.
            spans[at] = Span(start, _last_stop(open_ended, spans, calendar))
        else:
            spans[at] = Span(start, _a_month_after(start))
    return dict(sorted(spans.items()))


def days_of(sheet: Sheet, header: int, rows: Mapping[int, Row], problems: Problems) -> dict[int, date | None]:
    """By row: its one day, for a reading such as a storage. It is None for a row that stands for a week or a month."""
    column, days = dating_column(sheet.rows[header]) or 0, dict[int, date | None]()
    role, dates = time_role(sheet.rows[header][column]), Dates(row.get(column) for row in rows.values())
    for at in rows:
        with problems.at(sheet.place(at, column)):
            day, stop = _stated(_as_shown(sheet, at, column), role, dates)
            days[at] = None if stop else day
    return days


def _as_shown(sheet: Sheet, row: int, column: int) -> Any:
    """Excel keeps May-27 as 1 May 2027, and only the cell's format tells that the whole month is meant."""
    cell = sheet.rows[row].get(column)
    if isinstance(cell, date) and sheet.shows_month(row, column) and 1 in (cell.day, (cell + _DAY).day):
        return f"{cell:%Y-%m}"
    return cell


def _stated(cell: Any, role: str | None, dates: Dates) -> tuple[date, date | None]:
    """A row's first day, and the day after its last if the cell or its heading tells."""
    day = _day(cell, dates)
    if role == MONTH or _has_no_day(cell):
        return day.replace(day=1), _end_of_stage(day, MONTHLY)
    if role == WEEK_ENDING:
        return day + _DAY - _WEEK, day + _DAY
    return day, day + _WEEK if role in (WEEK_STARTING, "Week") else None


def _last_stop(open_ended: list[date], spans: Mapping[int, Span], calendar: Calendar) -> date:
    """The last row keeps the pace of those before it, for a month at most. Alone, it holds to the end of its stage."""
    last = open_ended[-1]
    if len(open_ended) > 1:
        length = last - open_ended[-2]
    elif earlier := [span[:2] for span in spans.values() if span.start < last]:
        length = max(earlier)[1] - max(earlier)[0]
    else:
        return _end_of_stage(last, calendar)
    return _a_month_after(last) if length.days >= MONTHLY.usual_days[0] else last + length


def _a_month_after(day: date) -> date:
    return day + timedelta(MONTHLY.days_in(day.year, day.month))


def _end_of_stage(day: date, calendar: Calendar) -> date:
    return calendar.first_day(*calendar.later(day.year, calendar.period_of(day), 1))


def _day(cell: Any, dates: Dates) -> date:
    if isinstance(cell, Broken):
        raise BadValue(cell.message)
    day = _EXCEL_EPOCH + timedelta(int(float(cell))) if is_serial(cell) else dates.read(cell)
    if day.year >= date.max.year - 20:
        raise BadValue(f"{day} is too far in the future. Check its year.")
    return day


def last_day(cell: Any, dates: Dates) -> date:
    """A month with no day, such as 2027-07, counts in full."""
    day = _day(cell, dates)
    return _end_of_stage(day, MONTHLY) - _DAY if _has_no_day(cell) else day


def _has_no_day(cell: Any) -> bool:
    """As in 2027-07, Jul-27, 2027M07 and 202707. Digits alone may also be a day: 20270715, or Excel's 46583."""
    if re.fullmatch(r"[\d.]{5,}", text := str(cell)) and (text.isdecimal() or is_serial(cell)):
        return len(text) == 6 and text.isdecimal()
    return isinstance(cell, str) and len(re.findall(r"[^\W\d_]{3,}|\d{1,4}", cell)) == 2
