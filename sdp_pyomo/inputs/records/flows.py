"""Reads flow records into monthly or weekly means in cms, and says what it did about gaps and negative flows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Sheet, plain, read_csv
from sdp_pyomo.formats.text import file_error, is_workbook, read_bytes, read_text
from sdp_pyomo.inputs.records.account import implausible, what_was_taken
from sdp_pyomo.inputs.records.advice import columns_in, columns_of, tables_in, time_flags_offered, with_advice
from sdp_pyomo.inputs.records.into_cms import flows_in_cms
from sdp_pyomo.inputs.records.labels import Labels
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.record_table import RecordTable
from sdp_pyomo.inputs.records.selection import column_named
from sdp_pyomo.inputs.records.series import ADD_HEADINGS, Series, series_of
from sdp_pyomo.inputs.records.vocabulary import site_name
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar
from sdp_pyomo.model.numerics.arrays import Floats

LEAST_COVERAGE = 0.8  # of a period's days, for its mean to count
_STATE_TIMES = "The flags --time and --date-format state any other layout."
YearPeriod = tuple[int, int]  # a calendar year, and a month or week of it


@dataclass(frozen=True)
class Flows:
    """One site's record."""

    means: dict[YearPeriod, float]  # cms
    remarks: list[str]
    is_whole: bool  # it has no gaps and no negative flows
    taken: Sequence[str] = ()  # what was read as what: the columns, unit, step, span and mean
    warnings: Sequence[str] = ()
    days_so_far: int = 0  # with flows in today's month or week, if it was read only up to today

    def in_period(self, period: int) -> Floats:
        return np.array([flow for (_, other), flow in self.means.items() if other == period])


def sheets_of(path: Path, asked: Sequence[str] = ()) -> list[Sheet]:
    """Those that are asked for, or else the sheet Record, or else all."""
    if not is_workbook(path):
        return [read_csv(path)]
    from sdp_pyomo.formats.sheets.excel import OLE_SIGNATURE, Workbook
    from sdp_pyomo.formats.sheets.old_excel import OldWorkbook

    raw, names = read_bytes(path), []
    is_old = raw.startswith(OLE_SIGNATURE) and "EncryptedPackage".encode("utf-16-le") not in raw
    if path.suffix.lower() == ".xls" and not raw.startswith((OLE_SIGNATURE, b"PK")):
        is_old = raw[:1] == b"\t" and b"\0" in raw[:4]  # the earliest versions have no signature
        if not is_old and not read_text(path).lstrip().startswith("<"):  # many sites give plain text this suffix
            return [read_csv(path)]
    workbook = OldWorkbook(path, raw) if is_old else Workbook(path, raw)
    for wanted in asked or ["Record"]:
        found = [name for name in workbook.names if name == wanted]
        names += found or [name for name in workbook.names if plain(name) == plain(wanted)]
    if asked and len(names) < len(asked):
        missing = next(wanted for wanted in asked if plain(wanted) not in map(plain, names))
        raise file_error(path, f"it has no sheet {missing}. {suggestion(missing, workbook.names)}")
    return [workbook.sheet(name) for name in dict.fromkeys(names or workbook.names)]


def read_series(paths: Iterable[Path], options: RecordOptions | None = None) -> dict[str, Series]:
    """Every site in the files, by name. A column with no name of its own takes that of its sheet or file."""
    options = options or RecordOptions()
    sheets = {path: sheets_of(path, options.sheet) for path in paths}
    tables = {}
    for path, in_file in sheets.items():
        with _advised(in_file, options):
            tables[path] = [table for sheet in in_file for table in tables_in(sheet, options.times)]
            if not tables[path]:
                stated = " under the times that --time states" * options.times.states_dates
                raise file_error(path, f"no flows were found{stated}. {ADD_HEADINGS} {_STATE_TIMES}")
    with _advised(next(iter(sheets.values()), []), options):
        _refuse_unused(options, [table for found in tables.values() for table in found])
    sites: dict[str, Series] = {}
    for path, found_tables in tables.items():
        used = {table.sheet.name for table in found_tables}
        undated = [sheet for sheet in sheets[path] if sheet.name not in used and _is_mostly_numbers(sheet)]
        with _advised(sheets[path], options):
            found = series_of(found_tables, options, undated)
        by_sheet = len({series.sheet.name for series in found}) > 1
        for series in found:
            name = site_name(series.heading) or site_name(series.sheet.name if by_sheet else path.stem) or path.stem
            if name in sites and _is_local(sites[name]) != _is_local(series):
                name = series.heading
            if name in sites:  # one site's record may be split over files
                series.readings[:0] = sites[name].readings
                series.remarks = list(dict.fromkeys(sites[name].remarks + series.remarks))
                series.warnings[:0] = sites[name].warnings
                series.doubt = sites[name].doubt and series.doubt
            sites[name] = series
    return sites


@contextmanager
def _advised(sheets: list[Sheet], options: RecordOptions) -> Iterator[None]:
    """Adds to a refusal the columns of the sheet that it is about, and any flag that would state its times."""
    try:
        yield
    except InputError as error:
        if not sheets:
            raise
        problem = error.problems[-1]
        about = [sheet for sheet in sheets if f"{problem.place},".startswith(f"{sheet.source},")]
        sheet, tables = max(about or sheets, key=lambda sheet: len(sheet.rows)), []
        with suppress(InputError):
            tables = tables_in(sheet, options.times)
        columns = columns_of(max(tables, key=lambda table: len(table.rows))) if tables else columns_in(sheet)
        raise with_advice(error, f"{time_flags_offered(sheet, options)} {columns}".strip()) from None


def _is_mostly_numbers(sheet: Sheet) -> bool:
    return 2 * sum(any(map(looks_numeric, row.values())) for row in sheet.rows.values()) > len(sheet.rows)


def _is_local(series: Series) -> bool:
    return "local" in series.heading.lower()


def _refuse_unused(options: RecordOptions, tables: list[RecordTable]) -> None:
    if options.sheet and all(table.sheet.is_text for table in tables):
        raise InputError("--sheet is for workbooks, and the record is text. Leave the flag out.")
    if options.column and all(table.across for table in tables):
        raise InputError("the record's columns are months or days, so --column does not apply. Leave the flag out.")
    for name in (*options.column, *options.rows):
        if not any(column_named(table, name) for table in tables):
            known = dict.fromkeys(Labels(table).name(at) or str(at) for table in tables for at in table.cells)
            raise InputError(f"the record has no column {name}. {suggestion(name, known)}")


def period_means(
    series: Series, calendar: Calendar = MONTHLY, keep_losses: bool = False, today: date | None = None
) -> Flows:
    """Each reading counts for the days that it covers in each month or week.

    A negative mean becomes 0, unless `keep_losses`, which is for a study that is solved as linear programs.
    With `today`, only readings that end before it count, and its own period has the mean of the days that it has.
    """
    remarks, noun = series.remarks.copy(), calendar.noun
    try:
        readings, units = flows_in_cms(series, remarks)
    except InputError as error:
        if series.options.in_study:
            raise
        raise with_advice(error, columns_of(series.readings[0].origin.table)) from None
    if today:
        readings = [(span, flow) for span, flow in readings if math.ceil(span.days) <= (today - span.start).days]
    by_day: dict[date, list[float]] = defaultdict(list)
    for span, flow in readings:
        for count in range(math.ceil(span.days)):
            by_day[span.start + timedelta(count)].append(flow)
    days: dict[YearPeriod, list[float]] = defaultdict(list)
    for day, flows in by_day.items():
        days[day.year, calendar.period_of(day)].append(_mean(flows))
    negative = sum(flow < 0 for _, flow in readings)
    if min((span.days for span, _ in readings), default=0) > 2 * calendar.standard_days:
        remarks.append(f"its readings span several {noun}s, so it shows less spread than {noun}ly flows have")

    length = {period: calendar.days_in(*period) for period in days}
    so_far = {
        period: len(days[period]) for period in days if today and period == (today.year, calendar.period_of(today))
    }
    length |= so_far
    means = {
        period: _mean(flows) for period, flows in sorted(days.items()) if len(flows) >= LEAST_COVERAGE * length[period]
    }
    first, last = min(days, default=(1, 1)), max(days, default=(0, 1))
    spanned = [period for period in product(range(first[0], last[0] + 1), calendar.seasons) if first <= period <= last]
    notes = {
        f"left out, for having flows on under {LEAST_COVERAGE:.0%} of their days": [
            period for period in spanned if period not in means
        ],
        "averaged over the days that have flows": [period for period in means if len(days[period]) < length[period]],
        "kept with a negative mean" if keep_losses else "set to 0, for a negative mean": [
            period for period in means if means[period] < 0
        ],
    }
    if negative:
        remarks.append(f"{negative} negative flow(s) kept in their {noun}s' means, as net losses")
    for what, periods in notes.items():
        if names := [f"{year}-{period:02}" for year, period in periods]:
            remarks.append(f"{len(names)} {noun}(s) {what}: {listed(names, 6, counted=False)}")
    is_whole = not (negative or any(notes.values()))
    taken, warnings = [], series.warnings
    if readings:
        overall = _mean([flow for flows in days.values() for flow in flows])
        taken = what_was_taken(series, units, [span for span, _ in readings], overall)
        warnings = warnings + implausible(series, units, list(means.values()), overall)
    means = means if keep_losses else {period: max(mean, 0.0) for period, mean in means.items()}
    return Flows(means, remarks, is_whole, taken, warnings, sum(so_far.values()))


def summed(records: Iterable[Mapping[YearPeriod, float]]) -> dict[YearPeriod, float]:
    """The sum of one or more records, in the periods that all of them have."""
    first, *others = records
    return {
        when: sum((own[when] for own in others), flow)
        for when, flow in first.items()
        if all(when in own for own in others)
    }


def _mean(flows: list[float]) -> float:
    """Exact, if they are all the same."""
    return flows[0] if len(set(flows)) == 1 else math.fsum(flows) / len(flows)


def whole_years(records: Iterable[Mapping[YearPeriod, float]], calendar: Calendar, first: int) -> dict[int, Floats]:
    """The years from stage `first` that no record has a gap in, by the calendar year of their start.

    Each is (stages of a year, records), in cms.
    """
    records = list(records)
    years = {}
    for year in sorted({year for record in records for year, _ in record}):
        periods = [calendar.later(year, calendar.period(first), step) for step in range(calendar.per_year)]
        years[year] = np.array([[record.get(period, np.nan) for record in records] for period in periods])
    return {year: flows for year, flows in years.items() if np.isfinite(flows).all()}
