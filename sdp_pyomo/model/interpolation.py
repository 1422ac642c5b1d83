"""Reading a value between the states of a grid: linear along each axis, and level past the grid's ends."""

import math
from collections.abc import Iterable
from itertools import product

import numpy as np

from sdp_pyomo.model.arrays import Floats, Integers


def bracket(State: Floats, storage: Floats) -> tuple[Integers, Integers, Floats]:
    """The states on either side of each storage, and the share that belongs to the upper one."""
    position = np.interp(storage, State, np.arange(len(State), dtype=np.float64))
    lower = position.astype(np.int64)
    return lower, np.minimum(lower + 1, len(State) - 1), position - lower


def corners(grid: Iterable[Floats], storages: Iterable[Floats]) -> list[tuple[tuple[Integers, ...], Floats]]:
    """The index and the weight of each corner of the cell around some storages: one array for each reservoir."""
    sides = [
        [(lower, 1 - share), (upper, share)]
        for State, storage in zip(grid, storages, strict=True)
        for lower, upper, share in [bracket(State, storage)]
    ]
    return [
        (tuple(index for index, _ in corner), np.asarray(math.prod(weight for _, weight in corner)))
        for corner in product(*sides)
    ]


def interpolate(values: Floats, grid: Iterable[Floats], storages: Iterable[Floats]) -> Floats:
    """`values` at some storages. Both take an array for each reservoir, and those of `storages` broadcast."""
    return np.asarray(sum(values[index] * weight for index, weight in corners(grid, storages)))


def regrid(values: Floats, old: Iterable[Floats], new: Iterable[Floats]) -> Floats:
    """From one grid of storages to another. The reservoirs' axes are the last of `values`."""
    pairs = list(zip(old, new, strict=True))
    for axis, (State, storage) in enumerate(pairs, start=-len(pairs)):
        lower, upper, share = bracket(State, storage)
        share = along(share, axis)
        values = values.take(lower, axis) * (1 - share) + values.take(upper, axis) * share
    return values


def along(values: Floats, axis: int) -> Floats:
    """A vector laid along one axis of a larger array. The axis is counted from the end, where -1 is the last."""
    return values.reshape(-1, *[1] * (-1 - axis))
