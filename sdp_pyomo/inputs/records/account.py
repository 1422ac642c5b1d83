"""Tells the user what was taken for what in a site's record, and warns if the flows are hard to believe."""

import statistics
from collections.abc import Sequence
from datetime import timedelta
from math import ceil

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.units import is_water_as_energy
from sdp_pyomo.inputs.records.record_table import RecordTable
from sdp_pyomo.inputs.records.series import Series
from sdp_pyomo.inputs.records.timing import Span
from sdp_pyomo.model.data.calendar import MONTHLY

GREATEST_MEAN = 20_000  # cms. Only a handful of the world's rivers carry more.
LEAST_MEAN = 0.001  # cms
LEAST_RANGE = 0.05  # of the mean, over a year


def _named(table: RecordTable, column: int) -> str:
    return f"column {column}" + f" ({table.heading(column)})" * (column in table.headings)


def what_was_taken(series: Series, units: Sequence[str], spans: Sequence[Span], mean: float) -> list[str]:
    """`spans` are those of the readings that have flows, and `mean` is in cms."""
    times, flows = dict[str, None](), dict[str, None]()
    for table, column in dict.fromkeys((reading.origin.table, reading.column) for reading in series.readings):
        parts = (table.times | table.clock).items()
        times[", ".join(f"the {role.replace('_', ' ')} from {_named(table, at)}" for role, at in parts)] = None
        across = f"columns {min(table.across, default=0)} to {max(table.across, default=0)}"
        flows[across if table.across else _named(table, column)] = None
    days = statistics.median_low(span.days for span in spans)
    step = f"{1 / days:.0f} a day" if days < 1 else "daily" if days == 1 else "weekly" if days < 28 else "monthly"
    last = max(span.start + timedelta(ceil(span.days) - 1) for span in spans)
    return [
        f"took {listed(times, 3)}, and the flow from {listed(flows, 3)}, in {' and '.join(units)}",
        f"{len(spans):,} readings, {step}, from {min(span.start for span in spans)} to {last}, "
        f"with a mean of {mean:,.{1 if abs(mean) >= 1 else 4}f} cms",
    ]


def implausible(series: Series, units: Sequence[str], means: Sequence[float], mean: float) -> list[str]:
    """`means` are by month or week."""
    # A region's energy may be stated with any HK, so the cms that it comes to say nothing of a river's size.
    if mean > GREATEST_MEAN and not all(is_water_as_energy(unit, "cms") for unit in units):
        cause = "more than all but the world's largest rivers carry"
    elif mean < 0:
        cause = "a net loss"
    elif 0 < mean < LEAST_MEAN:
        cause = "under a litre a second"
    elif len(means) >= MONTHLY.per_year and 0 < max(means) - min(means) < LEAST_RANGE * mean and not series.states_unit:
        cause = f"steady to within {LEAST_RANGE:.0%}, as a level is and a river seldom is"
    else:
        return []
    flag = " The flags --column and --unit state them." * (not series.options.in_study)
    return [
        f"{series.sheet.source}: read in {' and '.join(units)}, {series.heading or 'the flow'} has a mean of "
        f"{mean:,.6g} cms, which is {cause}. Check the column and its unit.{flag}"
    ]
