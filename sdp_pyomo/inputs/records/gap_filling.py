"""Estimates the flows that one site lacks from those of another, so that a short record costs the others no years.

Each month or week has its own line, which gives the estimates the site's own mean and spread. That is the "maintenance
of variance extension", MOVE.1. A least-squares line would make the filled years too mild.
"""

import statistics
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.records.flows import Flows, YearPeriod
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.numerics.arrays import Floats

FEWEST_SHARED_YEARS = 5
WEAK = 0.7  # a mean correlation below this gets a warning


def with_gaps_filled(records: Mapping[str, Flows], calendar: Calendar) -> dict[str, Flows]:
    """Only recorded flows are used to fill others. A gap stays where no site that rises and falls with it has one."""
    years = sorted({year for flows in records.values() for year, _ in flows.means})
    sites, filled = list(records), {site: dict[YearPeriod, tuple[float, str, float]]() for site in records}
    for period in calendar.seasons:
        table = np.array([[flows.means.get((year, period), np.nan) for year in years] for flows in records.values()])
        for site, own in zip(sites, table, strict=True):
            if not np.isnan(own).any():
                continue
            lines = [(line, at) for at, other in enumerate(table) if (line := _line(other, own))]
            for (correlation, slope, intercept), at in sorted(lines):  # the best comes last, and so prevails
                for gap in np.flatnonzero(np.isnan(own) & ~np.isnan(table[at])):
                    flow = max(slope * table[at, gap] + intercept, min(0.0, np.nanmin(own)))
                    filled[site][years[gap], period] = float(f"{flow:.6g}"), sites[at], correlation
    return {site: _with(flows, site, filled[site], calendar) for site, flows in records.items()}


def _line(x: Floats, y: Floats) -> tuple[float, float, float] | None:
    """The correlation, slope and intercept, or None if x says nothing of y."""
    shared = ~np.isnan(x + y)
    x, y = x[shared], y[shared]
    if len(x) < FEWEST_SHARED_YEARS:
        return None
    if not np.ptp(y):  # as in a river that is dry in this month of every year
        return 1.0, 0.0, float(y[0])
    if not np.ptp(x) or (correlation := float(np.corrcoef(x, y)[0, 1])) <= 0:
        return None
    slope = float(y.std() / x.std())
    return correlation, slope, float(y.mean() - slope * x.mean())


def _with(flows: Flows, site: str, filled: Mapping[YearPeriod, tuple[float, str, float]], calendar: Calendar) -> Flows:
    if not filled:
        return flows
    estimates, sources, correlations = zip(*filled.values(), strict=True)
    correlation = statistics.fmean(correlations)
    remark = (
        f"{len(filled)} {calendar.noun}(s) estimated from {listed(dict.fromkeys(sources), 3)}, "
        f"with a mean correlation of {correlation:.2f}"
    )
    warning = f"{site} has {remark}. That is weak, so those flows are little better than guesses."
    return replace(
        flows,
        means=dict(sorted((flows.means | dict(zip(filled, estimates, strict=True))).items())),
        remarks=[*flows.remarks, remark],
        is_whole=False,
        warnings=[*flows.warnings, *[warning] * (correlation < WEAK)],
    )
