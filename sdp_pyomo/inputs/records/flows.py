"""Reads flow records into monthly or weekly means in cms, and says what it did about gaps and negative flows."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import BadValue, InputError, Problem
from sdp_pyomo.formats.sheets.sheet import Sheet, plain, read_csv
from sdp_pyomo.formats.text import file_error, is_workbook
from sdp_pyomo.formats.units import UNITS, unit_in, words_of
from sdp_pyomo.inputs.records.series import Reading, Series, find_series
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.calendar import MONTHLY, Calendar

LEAST_COVERAGE = 0.8  # of a period's days, for its mean to count
_NO_VALUE = {"", "na", "nan", "null", "none", "missing", "ice", "nd"}
_NO_VALUE_CODES = {-999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0}
_NOT_A_NAME = {"inflow", "inflows", "flow", "flows", "local", "discharge", "streamflow", "value", "mean", "q", "record"}
_NOT_A_NAME |= {"daily", "weekly", "monthly"}
YearPeriod = tuple[int, int]  # a calendar year, and a month or week of it


@dataclass(frozen=True)
class Flows:
    """One site's record."""

    means: dict[YearPeriod, float]  # cms
    remarks: list[str]
    is_whole: bool  # it has no gaps and no negative flows

    def in_period(self, period: int) -> Floats:
        return np.array([flow for (_, other), flow in self.means.items() if other == period])


def sheets_of(path: Path) -> list[Sheet]:
    if not is_workbook(path):
        return [read_csv(path)]
    from sdp_pyomo.formats.sheets.excel import Workbook

    workbook = Workbook(path)
    return [
        workbook.sheet(name)
        for name in ([name for name in workbook.names if plain(name) == "record"] or workbook.names)
    ]


def read_series(paths: Iterable[Path], month_one: str | None) -> dict[str, Series]:
    """Every site in the files, by name. A column with no name of its own takes that of its sheet or file."""
    sites: dict[str, Series] = {}
    for path in paths:
        sheets = [found for sheet in sheets_of(path) if (found := find_series(sheet, month_one))]
        if not sheets:
            raise file_error(
                path,
                "no flows were found. Give a Date column, Year and Month or Week columns, or a year × month table.",
            )
        for series in (series for found in sheets for series in found):
            name = (
                site_name(series.heading) or site_name(series.sheet.name if len(sheets) > 1 else path.stem) or path.stem
            )
            if name in sites:  # one site's record may be split over files
                series.unit_hints = _same_unit(name, sites[name], series)
                series.readings[:0] = sites[name].readings
            sites[name] = series
    return sites


def _same_unit(name: str, first: Series, second: Series) -> list[str]:
    if _stated_unit(first) != _stated_unit(second):
        raise file_error(
            second.sheet.source, f"{name} is also in {first.sheet.source}, in another unit. Keep one of them."
        )
    return second.unit_hints


def site_name(heading: str) -> str:
    """`MCA` from `MCA_inflow_cms`."""
    return ("_" if "_" in heading else " ").join(word for word in words_of(heading) if word.lower() not in _NOT_A_NAME)


def _stated_unit(series: Series) -> str | None:
    return next(filter(None, map(unit_in, series.unit_hints)), None)


def _unit(series: Series, asked: str | None, remarks: list[str]) -> str:
    stated = _stated_unit(series)
    if asked and stated and asked != stated:
        raise file_error(
            series.sheet.source, f"it states the unit {stated}, but --unit says {asked}. Correct one of them."
        )
    if not (asked or stated):
        if bracket := re.search(r"[(\[](.*?)[)\]]", series.heading):
            raise file_error(
                series.sheet.source,
                f"{bracket[1]!r} in the heading {series.heading!r} is not a known unit. "
                f"Pass --unit: {', '.join(UNITS)}.",
            )
        remarks.append("no unit is stated, so it is read as cms")
    elif (asked or stated) != "cms":
        remarks.append(f"converted from {asked or stated}")
    return asked or stated or "cms"


def _flows(series: Series, unit: str) -> Iterator[tuple[Reading, float]]:
    """Each reading that has a value, in cms."""
    problems, seen = [], dict[date, Reading]()
    for reading in series.readings:
        try:
            if (first := seen.setdefault(reading.start, reading)) is not reading:
                raise BadValue(f"{reading.start} is given twice; the first is at {first.place}. Remove one.")
            if reading.cell is None or (isinstance(reading.cell, str) and plain(reading.cell) in _NO_VALUE):
                continue
            if (value := series.numbers.read(reading.cell)) not in _NO_VALUE_CODES:
                yield reading, value * UNITS[unit].in_cms / (reading.days if UNITS[unit].is_volume else 1)
        except BadValue as error:
            problems.append(Problem(reading.place, str(error)))
    if problems:
        raise InputError(problems[:20])


def period_means(series: Series, unit: str | None = None, calendar: Calendar = MONTHLY) -> Flows:
    """Each reading counts for the days that it covers in each month or week."""
    remarks, noun = series.remarks.copy(), calendar.noun
    days: dict[YearPeriod, list[float]] = defaultdict(list)
    negative = 0
    for reading, flow in _flows(series, _unit(series, unit, remarks)):
        negative += flow < 0
        for day in (reading.start + timedelta(count) for count in range(reading.days)):
            days[day.year, calendar.period_of(day)].append(flow)
    if min((reading.days for reading in series.readings), default=0) > 2 * calendar.standard_days:
        remarks.append(f"its readings span several {noun}s, so it shows less spread than {noun}ly flows have")

    length = {period: calendar.days_in(*period) for period in days}
    means = {
        period: flows[0] if len(set(flows)) == 1 else math.fsum(flows) / len(flows)
        for period, flows in sorted(days.items())
        if len(flows) >= LEAST_COVERAGE * length[period]
    }
    first, last = min(days, default=(1, 1)), max(days, default=(0, 1))
    spanned = [period for period in product(range(first[0], last[0] + 1), calendar.seasons) if first <= period <= last]
    notes = {
        f"left out, for having flows on under {LEAST_COVERAGE:.0%} of their days": [
            period for period in spanned if period not in means
        ],
        "averaged over the days that have flows": [period for period in means if len(days[period]) < length[period]],
        "set to 0, for a negative mean": [period for period in means if means[period] < 0],
    }
    if negative:
        remarks.append(f"{negative} negative flow(s) kept in their {noun}s' means, as net losses")
    remarks += [f"{len(periods)} {noun}(s) {what}: {_listed(periods)}" for what, periods in notes.items() if periods]
    return Flows(
        {period: max(mean, 0.0) for period, mean in means.items()}, remarks, not (negative or any(notes.values()))
    )


def _listed(periods: list[YearPeriod]) -> str:
    return ", ".join(f"{year}-{period:02}" for year, period in periods[:6]) + (", ..." if periods[6:] else "")


def whole_years(records: Iterable[Mapping[YearPeriod, float]], calendar: Calendar, first: int) -> dict[int, Floats]:
    """The years from stage `first` that no record has a gap in, by the calendar year of their start.

    Each is (stages of a year, records), in cms.
    """
    records = list(records)
    years = {
        year: np.array(
            [
                [record.get(calendar.later(year, calendar.period(first), step), np.nan) for record in records]
                for step in range(calendar.per_year)
            ]
        )
        for year in sorted({year for record in records for year, _ in record})
    }
    return {year: flows for year, flows in years.items() if np.isfinite(flows).all()}
