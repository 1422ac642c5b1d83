"""The cuts of one stage and regime: planes over the storages, each of which lies on or above `PV_Max`."""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats


class Cut(NamedTuple):
    t: int
    regime: int  # its position
    plane: Floats  # the slopes in M$ per cms-day, and lastly the intercept in M$
    shift: float = 0.0  # M$ by which that intercept was raised, in the first stage of a cycle


class Pool:
    """It only grows, so a cut keeps its number."""

    def __init__(self, planes: Floats) -> None:
        self._planes, self._count = planes.copy(), len(planes)

    def __len__(self) -> int:
        return self._count

    @property
    def planes(self) -> Floats:
        """(cuts, reservoirs + 1), as `Cut.plane`."""
        return self._planes[: self._count]

    def add(self, plane: Floats) -> None:
        if self._count == len(self._planes):
            self._planes = np.concatenate([self._planes, np.empty_like(self._planes)])
        self._planes[self._count] = plane
        self._count += 1

    def heights(self, storages: Floats) -> Floats:
        """(cuts, any cases) M$: each plane at the storages, which are (reservoirs,) or (reservoirs, cases)."""
        heights: Floats = self._planes[: self._count, :-1] @ storages
        np.add(heights.T, self._planes[: self._count, -1], out=heights.T)
        return heights

    def value(self, storages: Floats) -> Floats:
        """`PV_Max` in M$: the least of the cuts."""
        return np.asarray(self.heights(storages).min(axis=0))

    def slopes(self, storages: Floats) -> Floats:
        """Those of the least cut, with a last axis for the reservoirs."""
        return np.asarray(self.planes[self.heights(storages).argmin(axis=0), :-1])
