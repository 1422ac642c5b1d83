"""Turns flows into a month's `Inflows` and `Prob_Inflow`."""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.interpolation import bracket

MOST_BINS = 1000
THESIS_FEWEST_BINS = 4
THESIS_EMPTY_BIN = 0.001  # the thesis says only "very low probability"


class Distribution(NamedTuple):
    Inflows: Floats  # (bins,) cms, increasing
    Prob_Inflow: Floats  # (bins,)

    @property
    def mean(self) -> float:
        return float(self.Inflows @ self.Prob_Inflow)


def on_step(flows: Floats, weights: Floats, step: float, rule: str = "mean") -> Distribution:
    """Bins at consecutive multiples of `step`. There are at least two, so that the step can be read from them.

    The rule "mean" splits each flow between the bins on either side, which keeps the mean. The rule
    "thesis" (section 3.4.3) takes the nearest bin, starts at a zero bin, and has at least four.
    """
    position = flows / step
    below_zero = min(0, int(np.floor(position.min() + 1e-9)))  # the lowest bin, if there are net losses
    position = position - below_zero
    if position.max() >= MOST_BINS:
        raise InputError(
            f"a step of {step:g} cms gives over {MOST_BINS} bins for flows up to {flows.max():g} cms. "
            "Use a larger step."
        )
    weights = weights / weights.sum()
    if rule == "thesis":
        shares = np.bincount(np.floor(position + 0.5).astype(np.int64), weights, minlength=THESIS_FEWEST_BINS)
        shares[0] = shares[0] or THESIS_EMPTY_BIN
        return Distribution(step * np.arange(len(shares), dtype=np.float64), shares / shares.sum())
    lower = np.floor(position + 1e-9).astype(np.int64)
    above = np.where(position - lower < 1e-9, 0.0, position - lower)
    shares = np.bincount(np.append(lower, lower + 1), np.append(weights * (1 - above), weights * above))
    first, last = np.flatnonzero(shares)[[0, -1]]
    bins = np.arange(first, max(last, first + 1) + 1)
    return Distribution(step * (bins + below_zero).astype(np.float64), np.minimum(shares[bins], 1.0))


def in_bins(flows: Floats, bins: int, rule: str = "mean") -> Distribution:
    """`bins` evenly spaced values that span the flows: from the least, or from 0 under the rule "thesis"."""
    weights = np.ones(len(flows))
    if bins == 1 or np.ptp(flows) == 0:
        return Distribution(np.array([flows.mean()]), np.ones(1))
    # Round figures are easier to read, and any step keeps the mean so long as the bins span the flows.
    digits = 2 - int(np.floor(np.log10(np.ptp(flows) / (bins - 1))))
    least = 0.0 if rule == "thesis" else np.floor(flows.min() * 10.0**digits) / 10.0**digits
    step = np.ceil((flows.max() - least) / (bins - 1) * 10.0**digits) / 10.0**digits
    binned = on_step(np.maximum(flows - least, 0.0), weights, step, rule)
    return Distribution((binned.Inflows + float(least)).round(max(digits, 0)), binned.Prob_Inflow)


def shares_on(Inflows: Floats, flows: Floats, weights: Floats) -> Floats:
    """The probability of each of `Inflows`, which span the flows. Each flow is split between its two neighbours."""
    lower, upper, share = bracket(Inflows, flows)
    split = np.append(weights * (1 - share), weights * share)
    return np.asarray(np.minimum(np.bincount(np.append(lower, upper), split, len(Inflows)) / weights.sum(), 1.0))
