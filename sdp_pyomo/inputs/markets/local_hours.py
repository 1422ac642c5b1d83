"""The hour of the local clock in which each reading lies.

A day on which daylight saving starts has 23 hours, and one on which it ends has an hour twice.

A file may show the change by an hour that is missing, blank or doubled, or is marked as in `02*` or `2X`. Or it may
count its periods on to 23 and 25, or 46 and 50, and the change is then taken to be at 02:00.

Whether a time begins or ends its interval is told from the heading (`HE`, `Interval Start`, `SETTLEMENTDATE`), a note,
hours that count from 1, a time of `24:00`, or a series that ends on a midnight. Otherwise it is taken to begin it.
"""

import statistics
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.markets import market_words as words
from sdp_pyomo.inputs.markets.market_table import Entry, MarketTable
from sdp_pyomo.inputs.markets.series_options import SeriesOptions
from sdp_pyomo.inputs.markets.stamps import DAY, HOUR, Clock

_STEPS = (60, 30, 15, 5)  # minutes: the lengths of numbered periods
_CHANGE = 2 * HOUR  # when clocks change, for a table that only counts its periods
_CHANGING_MONTHS = (2, 3, 4, 9, 10, 11)
_SUNDAY = 6
_MOST_OFFSETS = 4


class Moment(NamedTuple):
    """Readings with the same moment are for the same time."""

    hour: datetime  # its start
    is_repeat: bool  # in the second of two such hours
    within: Any  # which of the hour's readings


def clocks_may_change(hour: datetime) -> bool:
    """In the night before a Sunday of spring or autumn."""
    night = hour + timedelta(hours=1)
    return night.weekday() == _SUNDAY and night.hour <= 4 and night.month in _CHANGING_MONTHS


def moments(table: MarketTable, entries: list[Entry], options: SeriesOptions, remarks: list[str]) -> list[Moment]:
    clocks = [entry.clock or Clock() for entry in entries]
    if len({clock.offset for clock in clocks}) > _MOST_OFFSETS:  # they are the ends of intervals: 07:00-08:00
        clocks = [clock._replace(offset=None, is_start=True) for clock in clocks]
    edge, why = _edge(table, entries, clocks, options)
    remarks.append(f"each time is read as the {'end' if edge == 'ending' else 'start'} of its interval, {why}")
    is_end = edge == "ending"
    if any(clock.number is not None for clock in clocks):
        clocks = _counted(table, [e._replace(clock=c) for e, c in zip(entries, clocks, strict=True)], is_end, remarks)

    local, own = options.times.time_zone, _file_zone(table, clocks, options, remarks)
    found, seen = [], set[tuple[datetime, Any]]()
    for entry, clock in zip(entries, clocks, strict=True):
        # The last instant of an interval lies in the same hour as its first.
        instant = datetime.combine(entry.span.start, time()) + timedelta(minutes=clock.minutes, seconds=-is_end)
        is_repeat = clock.is_repeat
        if local and clock.offset is not None:
            offset = timedelta(minutes=clock.offset % DAY - DAY * (clock.offset < 0))
            instant = instant.replace(tzinfo=timezone(offset)).astimezone(local)
        elif local and own and own != local:
            is_second, is_repeat = is_repeat or (instant, entry.part) in seen, False
            seen.add((instant, entry.part))
            instant = _on_clock(instant, own, is_second).astimezone(local)
        hour = datetime(instant.year, instant.month, instant.day, instant.hour)
        found.append(Moment(hour, is_repeat or bool(instant.fold), (instant.minute, instant.second, entry.part)))
    return found


def _file_zone(table: MarketTable, clocks: list[Clock], options: SeriesOptions, remarks: list[str]) -> tzinfo | None:
    """The clock of the times that have no offset of their own, if the user or the file names it."""
    local, flag = options.times.time_zone, options.flag("file-time-zone")
    is_universal = table.is_universal or all(clock.offset == 0 for clock in clocks)
    own = options.times.file_time_zone or (UTC if is_universal else None)
    has_offsets = any(clock.offset is not None for clock in clocks)
    if not local and (own == UTC or options.times.file_time_zone):
        message = f"its times are in {own}. Name the local clock, as in --time-zone America/Vancouver, or "
        raise file_error(table.source, f"{message}--time-zone {own}.")
    if local and (own or has_offsets):
        remarks.append(f"its times are moved from {'their own offsets' if has_offsets else own} to {local}")
    elif local:
        remarks.append(f"its times are taken to be already in {local}; if not, pass {flag}")
    elif has_offsets:
        remarks.append("its times are taken on the clock of their own UTC offsets; for another, pass --time-zone")
    return own


def _on_clock(instant: datetime, zone: tzinfo, is_second: bool) -> datetime:
    """An instant that the clocks skip ends the hour before the change."""
    first, second = instant.replace(tzinfo=zone), instant.replace(tzinfo=zone, fold=1)
    is_skipped = first.astimezone(UTC) > second.astimezone(UTC)
    return second if is_second or is_skipped else first


def _edge(table: MarketTable, entries: list[Entry], clocks: list[Clock], options: SeriesOptions) -> tuple[str, str]:
    """Whether times mark the beginning or the ending of their intervals, and how that is known."""
    if any(clock.is_start for clock in clocks):
        return "beginning", "since both ends are given"
    if options.stamps:
        return options.stamps, f"as {options.flag('stamps')} says"
    counts = {clock.number for clock in clocks if clock.number is not None}
    said = words.edge_of(table.times.heading)
    if said and not (said == "beginning" and counts and min(counts) > 0):
        return said, f"from the heading {table.times.heading}"
    if noted := next(filter(None, map(words.edge_in_note, table.table.notes)), None):
        return noted, "from the notes"
    if counts and min(counts) > 0:
        return "ending", "since they count from 1"
    if any(clock.minutes == DAY for clock in clocks):
        return "ending", "since days run to 24:00"
    times = [(entry.span.start, clock.minutes) for entry, clock in zip(entries, clocks, strict=True)]
    if not counts and 0 < min(times)[1] <= HOUR and max(times)[1] == 0:
        return "ending", f"since the last is a midnight; if not, pass {options.flag('stamps')} beginning"
    return "beginning", f"which is assumed; if not, pass {options.flag('stamps')} ending"


def _counted(table: MarketTable, entries: list[Entry], is_end: bool, remarks: list[str]) -> list[Clock]:
    """Numbered hours or trading periods, as times. On the two odd days some operators count straight on."""
    by_day: dict[date, dict[int, Entry]] = defaultdict(dict)
    for entry in entries:
        if entry.clock is None or entry.clock.number is None:
            raise InputError(Problem(table.place(entry), "it has a time where other rows have a number. Use one form."))
        by_day[entry.span.start].setdefault(entry.clock.number - is_end, entry)
    usual = statistics.median_high(max(counts) + 1 for counts in by_day.values())
    step = next((step for step in _STEPS if DAY - HOUR <= usual * step <= DAY + HOUR), None)
    if step is None:
        message = f"its days usually have {usual} periods. Number 24, 48, 96 or 288 a day, or give their times."
        raise file_error(table.source, message)

    starts = {day: _starts(table, day, counts, step) for day, counts in by_day.items()}
    if odd := [str(day) for day, found in starts.items() if any(n * step != at for n, (at, _) in found.items())]:
        remarks.append(f"its periods are counted through a change of the clocks on {', '.join(odd)}")
    clocks = []
    for entry in entries:
        clock = entry.clock or Clock()
        start, is_repeat = starts[entry.span.start][(clock.number or 0) - is_end]
        clocks.append(clock._replace(minutes=start + step * is_end, is_repeat=is_repeat or clock.is_repeat))
    return clocks


def _starts(table: MarketTable, day: date, counts: dict[int, Entry], step: int) -> dict[int, tuple[int, bool]]:
    """For each of a day's periods, from 0: the minute at which it starts, and whether that is for the second time."""
    length = (max(counts) + 1) * step
    may_change = clocks_may_change(datetime.combine(day, time()))
    if length > DAY + HOUR * may_change:
        message = f"{day} has more than {DAY // step} periods, and daylight saving cannot explain it. Correct the row."
        raise InputError(Problem(table.place(counts[max(counts)]), message))
    if length > DAY and _extra_hour_is_early(counts):
        return {n: (n * step, False) if n * step < DAY else (_CHANGE - HOUR, True) for n in counts}
    if length > DAY:
        return {
            n: (n * step - HOUR * (n * step >= _CHANGE + HOUR), 0 <= n * step - _CHANGE - HOUR < HOUR) for n in counts
        }
    is_short = may_change and length == DAY - HOUR and len(counts) * step == length
    return {n: (n * step + HOUR * (is_short and n * step >= _CHANGE), False) for n in counts}


def _extra_hour_is_early(counts: dict[int, Entry]) -> bool:
    """Whether hour 25 is the name of the repeated hour, and not the day's last: by UTC, or by its place in the file."""
    first, last = counts[min(counts)].universal, counts[max(counts)].universal
    if max(counts) * HOUR != DAY:
        return False
    if first is not None and last is not None:
        return 0 < (last - first) % DAY <= _CHANGE + HOUR
    return 0 < list(counts).index(max(counts)) < len(counts) - 1
