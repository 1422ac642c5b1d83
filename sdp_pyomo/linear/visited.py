"""The storages that a trained policy visits. Cuts are close only there."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sdp_pyomo.linear.network import Network
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.reached import Reached

FAR_OUTSIDE = 0.2  # of a reservoir's range: how far beyond its own visited storages is far
FAR_APART = 0.1  # of the energy that all the reservoirs can store: the least distance from every visit that is far


@dataclass(frozen=True, eq=False, repr=False)
class Visited:
    """By t, the storages at the stage's start in cms-day, (visits, reservoirs)."""

    from_start: dict[int, Floats]  # in futures that began at the starting storages
    long_run: dict[int, Floats]  # in a cycle that ran until it had forgotten its start; empty if the horizon ends

    @classmethod
    def of(cls, from_start: Iterable[tuple[int, Floats]], long_run: Iterable[tuple[int, Floats]]) -> Self:
        """From pairs of a stage and its storages."""
        return cls(_by_stage(from_start), _by_stage(long_run))

    @cached_property
    def every(self) -> dict[int, Floats]:
        return {t: np.vstack([own, *[self.long_run.get(t, own[:0])]]) for t, own in self.from_start.items()}

    def reached(self, reservoirs: Sequence[str]) -> Reached:
        """As on a grid, a cycle is seen in the long run."""
        shown = self.from_start | self.long_run
        return Reached({(t, r): own[:, axis] for t, own in shown.items() for axis, r in enumerate(reservoirs)})

    def central(self, t: int) -> Floats:
        """(reservoirs,): the visit that is nearest to the median of each reservoir."""
        visits = self.long_run.get(t, self.from_start[t])
        return np.asarray(visits[abs(visits - np.median(visits, axis=0)).sum(axis=1).argmin()])

    def outside(self, network: Network, t: int, storages: Floats) -> dict[str, tuple[float, float]]:
        """The reservoirs that are far beyond the storages they visit, with the least and the greatest of those."""
        least, most = self.every[t].min(axis=0), self.every[t].max(axis=0)
        is_far = np.maximum(least - storages, storages - most) > FAR_OUTSIDE * _spans(network) + 1e-6
        return {r: (float(least[at]), float(most[at])) for at, r in enumerate(network.Reservoirs) if is_far[at]}

    def is_apart(self, network: Network, t: int, storages: Floats) -> bool:
        """Whether the storages together are far from every visit, as one lake full and its neighbour empty may be.

        With many reservoirs the visits are far from each other too, so the distance must also be well above theirs.
        """
        content = np.array([network.charged_content(r) for r in network.Reservoirs])
        if not (storable := content @ _spans(network)):
            return False
        visits = np.unique(self.every[t], axis=0)

        def distances(point: Floats) -> Floats:
            return np.asarray(np.sort(abs(visits - point) @ content) / storable)

        among_visits = [distances(visit)[1] for visit in visits[:: 1 + len(visits) // 200]] if len(visits) > 1 else [0]
        return bool(distances(storages)[0] > max(FAR_APART, 1.5 * float(np.percentile(among_visits, 95))))


def _spans(network: Network) -> Floats:
    return np.array([top - bottom for bottom, top in network.ranges.values()], dtype=np.float64)


def _by_stage(visits: Iterable[tuple[int, Floats]]) -> dict[int, Floats]:
    found: dict[int, list[Floats]] = {}
    for t, storages in visits:
        found.setdefault(t, []).append(storages)
    return {t: np.array(found[t]) for t in sorted(found)}
