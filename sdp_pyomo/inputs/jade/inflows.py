"""JADE's record of weekly inflows, and the outcomes that it makes of them."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.jade.settings import YEAR, Settings
from sdp_pyomo.inputs.jade.table import Names, Week, by_week, own_columns, read_rows
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.model.numerics.arrays import Floats, Integers

KNOWN = "known"  # the one outcome of a first week that is known


@dataclass(frozen=True)
class Inflows:
    """Each array is (places,), in cms."""

    places: list[str]
    years: list[int]
    outcomes: list[dict[int | str, Floats]]  # for each of the study's weeks, by the year that it is taken from
    record: dict[Week, Floats]  # the weeks that a simulation from each of those years passes through


def read_inflows(path: Path, places: Names, settings: Settings, notes: list[Problem]) -> Inflows:
    """`places` are the lakes and junctions of the rivers."""
    header, *rows = read_rows(path)
    if header.cells[0].upper() != "CATCHMENT" or header.cells[1:2] != ("",):
        raise header.error("the first row must name the places. Write CATCHMENT, a blank cell, and then their names.")
    names = [places.known(name, header) for name in own_columns(header, 2, "place")]
    data_rows = (row for row in rows if row.cells[0].upper() not in ("INFLOW_REGION", "YEAR"))
    found = by_week(row.under(("YEAR", "WEEK", *names)) for row in data_rows)
    weeks = sorted(found)
    for before, week in pairwise(weeks):
        if week != before.later(1):
            raise found[week].error(f"there is no row for {before.later(1)}. The record may have no gaps, so add it.")
    whole = [week.year for week in weeks if week.week == 1 and Week(week.year, YEAR) in found]
    if not whole:
        raise file_error(path, f"it has no whole year. Give all {YEAR} weeks of at least one.")
    years = settings.inflow_years or whole
    if lacking := [year for year in years if year not in whole]:
        raise file_error(
            path,
            f"it lacks all or part of the inflow years {listed(lacking, 5)}. "
            f"Pass --inflow-years with years from {whole[0]} to {whole[-1]}.",
        )
    flows = np.array([[found[week].signed(2 + at) for at in range(len(names))] for week in weeks])
    if count := int((flows < 0).sum()):
        message = (
            f"{count:,} inflows are below 0. As in JADE they are raised to 0, and the other years of that week are "
            "scaled down to keep its mean."
        )
        notes.append(Problem(found[weeks[np.argwhere(flows < 0)[0, 0]]].place, message))

    seasons = np.array([week.week for week in weeks])
    adjusted, plain = (
        dict(zip(weeks, adjust(flows, seasons, own), strict=True)) for own in (settings.correlation_weeks or 1, 1)
    )
    outcomes: list[dict[int | str, Floats]] = [
        {year: adjusted[Week(year, week)] for year in years} for _, week in settings.weeks
    ]
    if settings.first_week_known:
        if (start := settings.weeks[0]) not in found:
            raise file_error(path, f"it has no row for {start}. Add one, or leave out --first-week-known.")
        outcomes[0] = {KNOWN: flows[weeks.index(start)]}
    span = 0 if settings.discount else settings.weeks[-1].year - settings.weeks[0].year
    reached = {year + later for year in years for later in range(span + 1)}
    return Inflows(names, years, outcomes, {week: own for week, own in plain.items() if week.year in reached})


def adjust(flows: Floats, seasons: Integers, length: int) -> Floats:
    """The dependent inflow adjustment of DOASA and JADE, on `flows`, (weeks, places), with their weeks of the year.

    Independent weeks understate droughts. So each week's departure from its mean is replaced by that of the `length`
    weeks from it, over √length. What is then below 0 is raised to 0, and each week of the year is scaled to its mean.
    """

    def seasonal_mean(values: Floats) -> Floats:
        means: Floats = np.array([values[seasons == week].mean(axis=0) for week in WEEKLY.seasons])
        return means[seasons - 1]

    usual, totals = seasonal_mean(flows), np.sum([np.roll(flows, -ahead, axis=0) for ahead in range(length)], axis=0)
    spread = np.maximum(0.0, flows if length == 1 else usual + (totals - seasonal_mean(totals)) / np.sqrt(length))
    mean = seasonal_mean(spread)
    return np.where(mean > 0, spread * (usual / np.where(mean > 0, mean, 1.0)), usual)
