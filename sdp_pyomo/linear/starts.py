"""The storages at which passes start when the user gives none."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats

SPREAD = 24  # starting storages


class Band(NamedTuple):
    """What an account's reservoirs may hold together at a stage's start, in cms-day."""

    positions: list[int]  # among the reservoirs
    least: float
    most: float


def spread(ranges: Floats, bands: list[Band]) -> Floats:
    """A Latin hypercube over the ranges, the same for every seed, so that bounds can be compared."""
    random, (bottom, top) = np.random.default_rng(0), ranges
    shares = np.column_stack([random.permutation(np.linspace(0, 1, SPREAD)) for _ in bottom])
    return np.array([within_accounts(storages, ranges, bands) for storages in bottom + shares * (top - bottom)])


def within_accounts(storages: Floats, ranges: Floats, bands: Iterable[Band]) -> Floats:
    """The storages, (reservoirs,), with each account's moved by like shares of their room until it is not breached.

    A start outside an account pays a fine that swamps the value, at storages that the policy never comes back to.
    """
    moved = np.array(storages, dtype=np.float64)
    for at, least, most in bands:
        total = moved[at].sum()
        if change := min(max(total, least), most) - total:
            room = ranges[int(change > 0), at] - moved[at]
            moved[at] += room * min(1.0, change / room.sum()) if room.any() else 0.0
    return np.asarray(np.clip(moved, *ranges))
