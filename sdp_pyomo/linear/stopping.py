"""When training has settled: what has changed over the last third of the passes.

A horizon that ends has settled when its bound has. Where the stages repeat, the level of the values is only an
estimate, so there the marginal values at the states visited must have settled too.
"""

import math
from typing import NamedTuple

import numpy as np

from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.state import Training
from sdp_pyomo.model.numerics.arrays import Floats

FEWEST_PASSES = 90
# With no tolerance given, the bound must settle to the first of these shares of the money at stake. A large study
# would never do so, and after PATIENCE passes the second is enough.
TIGHT, LOOSE, PATIENCE = 1e-6, 2e-3, 400
# The most by which nine in ten marginal values may still move, as a share of each, or of the usual one if that is more.
# Against the usual one alone, the values of a drought, which are many times as high, would keep a study from settling.
SETTLED_SLOPES = 0.05


class Movement(NamedTuple):
    since: int  # the pass with which the present cuts are compared
    bound: float  # M$, in the regime in which it moved most
    tolerance: float  # M$
    marginal_values: float  # $/MWh; nine in ten of those at the states visited moved by less
    marginal_share: float  # the same, as the share that `SETTLED_SLOPES` describes
    marginal_tolerance: float  # of that share; infinite for a horizon that ends

    @property
    def has_settled(self) -> bool:
        return self.bound <= self.tolerance and self.marginal_share <= self.marginal_tolerance


def movement(problem: Problem, training: Training, tolerance: float | None) -> Movement:
    """`tolerance` is the user's, in M$."""
    then = next(mark for mark in reversed(training.marks) if mark.passes <= 2 * training.passes / 3)
    bounds, (bottom, top) = training.bounds(problem), problem.ranges
    earlier, now, before = training.as_at(then), [], []
    for t, z, s in training.visited:
        now.append(training.pools[t][z].slopes(s))
        before.append(earlier[t][z].slopes(s))
    MVE, moved = (
        np.abs(slopes * 1e6 / problem.Content)[:, top > bottom] for slopes in (np.array(now), np.subtract(now, before))
    )
    if tolerance is None:
        at_stake = max(np.abs(bounds).max(), 0.1 * np.median(np.abs(now), axis=0) @ (top - bottom))
        is_patient = training.passes < PATIENCE
        tolerance = float(TIGHT * at_stake if is_patient else LOOSE * at_stake if problem.horizon.ends else math.inf)
    capacities = (problem.Content * (top - bottom))[top > bottom]
    return Movement(
        since=then.passes,
        bound=float(np.abs(bounds - then.bounds).max()),
        tolerance=tolerance,
        marginal_values=_nine_in_ten(moved, capacities),
        marginal_share=_nine_in_ten(_as_shares(moved, MVE), capacities),
        marginal_tolerance=math.inf if problem.horizon.ends else SETTLED_SLOPES,
    )


def _nine_in_ten(moved: Floats, capacities: Floats) -> float:
    """The 90th percentile of `moved`, (states, reservoirs), with each reservoir weighed by the MWh that it can store.

    Where a lake's water makes little energy, a trifle of money is many $/MWh, and its marginal value never settles.
    """
    if not moved.size:
        return 0.0
    order = np.argsort(moved, axis=None)
    weights = np.broadcast_to(capacities, moved.shape).ravel()[order].cumsum()
    return float(moved.ravel()[order[np.searchsorted(weights, 0.9 * weights[-1])]])


def _as_shares(moved: Floats, MVE: Floats) -> Floats:
    return np.asarray(moved / np.maximum(MVE, _usual(MVE)))


def _usual(MVE: Floats) -> float:
    """In $/MWh. A median is not swayed by scarcity, and water that is about to spill is left out of it."""
    worth_something = MVE[MVE > 1e-9]
    return float(np.median(worth_something)) if worth_something.size else 1e-6
