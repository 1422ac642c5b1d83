"""Puts the stamps of a flow record on the local clock, which decides the day that each flow counts for."""

import re
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Problem
from sdp_pyomo.formats.sheets.dates import NOON, hour_of_day, time_of_day
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.record_table import RecordTable

_CLOCK = re.compile(r"(\d\d?)(?::?(\d\d))?(?::?\d\d(?:[.,]\d+)?)?\s*([AP]M)?\s*([A-Z]*)(?:([+-]\d\d):?(\d\d)?)?", re.I)
_UNIVERSAL = re.compile(r"(?<![A-Za-z])(UTC|GMT|TU)(?![A-Za-z]| ?[+-] ?\d)")
_NOON, _LATE = timedelta(hours=NOON), timedelta(hours=21)


class LocalDays:
    def __init__(self, table: RecordTable, options: RecordOptions) -> None:
        self._table, self._options, self._local = table, options, options.times.time_zone
        is_universal = _UNIVERSAL.search(table.heading(table.time_column))
        self._own = options.times.file_time_zone or (UTC if is_universal else None)
        if options.times.file_time_zone and not self._local:
            raise InputError("--file-time-zone needs the local clock too. Add it, as in --time-zone America/Vancouver.")

    def _clock(self, row: dict[int, Any]) -> tuple[timedelta, tzinfo | None] | None:
        """The time since midnight, and its zone if that is known. None if the row has only a date."""
        table = self._table
        parts = [row.get(table.clock[part]) for part in ("hour", "minute") if part in table.clock]
        text = ":".join(f"{part!s:0>2}" for part in parts) or time_of_day(row.get(table.time_column))
        if not (match := _CLOCK.fullmatch(text.strip(" T,"))):
            return None
        hour = hour_of_day(int(match[1]), match[3])
        zone = UTC if match[4] in ("Z", "UTC", "GMT") else self._own
        if match[5] and abs(int(match[5])) < 24:
            zone = timezone(timedelta(hours=int(match[5]), minutes=int(match[5][0] + (match[6] or "0"))))
        return timedelta(hours=hour, minutes=int(match[2] or 0)), zone

    def day(self, row: dict[int, Any], day: date) -> date:
        if not self._local:
            return day
        if not (clock := self._clock(row)):
            raise BadValue(
                "it has no time of day for --time-zone to move. Leave that flag out, or add --time hour=COLUMN."
            )
        if not clock[1]:
            raise BadValue("its time does not say which clock it is on. Add that, as in --file-time-zone UTC.")
        return (datetime.combine(day, time(), clock[1]) + clock[0]).astimezone(self._local).date()

    def check(self, rows: dict[int, dict[int, Any]], is_daily_or_longer: bool) -> None:
        """East of Greenwich, local midnight is on the day before in UTC. A day's flow may be stamped so."""
        table, options = self._table, self._options
        if self._local:
            table.remark(f"its times are put into the days of {self._local}")
            return
        ((clock, _),) = Counter(map(self._clock, list(rows.values())[:400])).most_common(1) or [(None, 0)]
        if not clock or clock[1] != UTC or not clock[0]:
            return
        since = clock[0]
        if not is_daily_or_longer or since <= _NOON or since % timedelta(minutes=15) or since.days:
            table.remark("its days are taken in UTC" + "; for local days, pass --time-zone" * (not options.in_study))
            return
        ahead = str(timedelta(1) - since)[:-3].removesuffix(":00")
        cause = f"its times are {str(since)[:-3]} UTC, which is midnight of the next day in UTC+{ahead}"
        remedy = options.remedy("Write the local dates", f"--time-zone UTC+{ahead}")
        remedy += " A zone's name will do too, and UTC keeps the dates as they are." * (not options.in_study)
        if since >= _LATE and not options.in_study:
            raise InputError(Problem(table.place, f"{cause}, so each flow could belong to either day. {remedy}"))
        warning = f"{table.sheet.source}: its days are taken in UTC, but {cause}. {remedy}"
        table.warnings += [warning] * (warning not in table.warnings)
