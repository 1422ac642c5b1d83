"""Bins for skewed flows, which keep a stage's mean, its least and greatest flow, and the mean of its driest tenth.

Each flow is split between the bins on either side, as with even bins. A split moves no flow past a bin, so the expected
shortfall below every bin is exactly the record's, and so it is for any class of years. One bin is put at the edge of
the driest tenth, which therefore keeps its mean. Splitting adds variance, so the others are put where it adds least.
"""

import numpy as np

from sdp_pyomo.inputs.records.binning import Distribution, in_bins, shares_on
from sdp_pyomo.model.numerics.arrays import Floats, Integers

DRY_TAIL = 0.1  # of the years
FEWEST_FOR_THE_TAIL = 4  # bins; with three, the one at the tail's edge would leave none for all the usual years
_DIGITS = 4


def dry_tail_bins(flows: Floats, bins: int) -> Distribution:
    """At most so many bins, each at a recorded flow but for rounding."""
    if bins == 1 or np.ptp(flows) == 0:
        return in_bins(flows, 1)
    rising = _rounded(np.sort(flows))
    values, counts = np.unique(rising, return_counts=True)
    if len(values) > bins:
        cost = _cost_of_gaps(values, counts)
        if bins >= FEWEST_FOR_THE_TAIL:
            edge = int(values.searchsorted(rising[int(DRY_TAIL * len(rising))]))
            cost[:edge, edge + 1 :] = np.inf  # no gap may pass over the edge
        values = values[_cheapest_path(cost, bins)]
    return Distribution(values, shares_on(values, flows, np.ones(len(flows))))


def _rounded(rising: Floats) -> Floats:
    """Round figures are easier to read. The ends are rounded outwards, so that the bins span the flows."""
    size = np.clip(np.abs(rising), np.ptp(rising) / 1000, np.ptp(rising))
    scale = 10.0 ** np.maximum(0, _DIGITS - 1 - np.floor(np.log10(size)))
    rounded = np.round(rising * scale) / scale
    least = rounded[0] if rounded[0] <= rising[0] else np.floor(rising[0] * scale[0]) / scale[0]
    greatest = rounded[-1] if rounded[-1] >= rising[-1] else np.ceil(rising[-1] * scale[-1]) / scale[-1]
    spanning = np.where(rounded == rounded[0], least, np.where(rounded == rounded[-1], greatest, rounded))
    return np.asarray(spanning + 0.0)  # no minus sign on a 0


def _cost_of_gaps(values: Floats, counts: Integers) -> Floats:
    """(lower, upper): the variance that is added if these two values are neighbouring bins, over the flow between them.

    A flow x between the bins a and b adds (x - a)(b - x). The division puts more bins among the low flows, where a
    cms is worth more.
    """
    x = values - values[0]
    count, total, squares = (sums - sums[:, None] for sums in (np.cumsum(counts * x**power) for power in range(3)))
    lower, upper = x[:, None], x
    added = (lower + upper) * total - squares - lower * upper * count
    level = max(values[0], 0.0) + (lower + upper) / 2
    return np.asarray(np.divide(added, level, out=np.full(added.shape, np.inf), where=lower < upper))


def _cheapest_path(cost: Floats, stops: int) -> list[int]:
    """The positions of so many stops from the first to the last, by dynamic programming."""
    least, came_from = cost[0], []
    for _ in range(stops - 2):
        through = least[:, None] + cost
        came_from.append(through.argmin(axis=0))
        least = through.min(axis=0)
    path = [len(cost) - 1]
    for before in reversed(came_from):
        path.append(int(before[path[-1]]))
    return [0, *reversed(path)]
