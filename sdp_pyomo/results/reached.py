"""The storages that a policy reaches.

On a grid, many futures are run at once, each taking the releases of the nearest state. That is rougher than
`simulate`, and quick enough to follow every solve.

Stages that repeat are sampled once the mean storage has settled, after 4 to 40 years. Stages that happen once follow
from the middle of each corridor.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.model.data.system import Reservoir, System
from sdp_pyomo.model.extensions.series import arrivals, balances
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.results.stage_results import StageResults

FUTURES = 500
# A cycle runs unwatched until the futures forget where they began, which takes longer the more years a lake holds.
LEAST_YEARS, MOST_YEARS = 4, 40
SETTLED = 0.01  # of a reservoir's range: the most that its mean storage may still move in a round
PERCENTILES = (0, 10, 50, 90, 100)


class Move(NamedTuple):
    """What one reservoir did in the futures that met a stage in one regime. The arrays are (those futures,)."""

    reservoir: Reservoir
    s: Floats
    i: Floats
    q: Floats
    w: Floats
    arriving: Floats | float


@dataclass(frozen=True)
class Reached:
    """What any method knows of them."""

    visited: dict[tuple[int, str], Floats]  # by t and reservoir: each future's storage at the stage's start, in cms-day

    @property
    def futures(self) -> int:
        return max(map(len, self.visited.values()))

    @cached_property
    def storages(self) -> dict[tuple[int, str], Floats]:
        """By t and reservoir: the `PERCENTILES` of those."""
        every = list(self.visited.values())
        return dict(zip(self.visited, np.percentile(every, PERCENTILES, axis=1).T, strict=True))


@dataclass(frozen=True)
class Followed(Reached):
    moves: dict[tuple[int, str], list[Move]]  # by t and reservoir, with an entry for each regime


def starting_range(system: System, t: int, r: str) -> tuple[float, float]:
    """The storages in which stage t should begin: the corridor of the stage before, within the reservoir's range."""
    State, before = system.stages[t].State[r], system.horizon.preceding(t)
    if before is None:
        return float(State[0]), float(State[-1])
    corridor = system.stages[before].reservoir(r).grid.Stater
    bottom, top = np.clip([corridor.Min_Staters, corridor.Max_Staters], State[0], State[-1])
    return float(bottom), float(top)


def follow(system: System, results: Mapping[int, StageResults], per_year: int) -> Followed:
    """Stages that happen once follow from the middle of each starting range. A cycle is seen in the long run."""
    start = [sum(starting_range(system, system.horizon.stages[0], r)) / 2 for r in system.Reservoirs]
    futures, cycle = _Futures(system, results, start), system.horizon.cycle
    moves = futures.run(system.horizon.once)
    if cycle:
        a_round = [*cycle] * math.ceil(per_year / len(cycle))
        ranges = np.array([np.ptp(State) for State in results[cycle[0]].State.values()])
        for steps in range(len(a_round), MOST_YEARS * per_year + len(a_round), len(a_round)):
            before = futures.storages.mean(axis=1)
            futures.run(a_round)
            if steps >= LEAST_YEARS * per_year and np.all(
                abs(futures.storages.mean(axis=1) - before) <= SETTLED * ranges
            ):
                break
    moves |= futures.run(cycle)
    return Followed({key: np.concatenate([move.s for move in own]) for key, own in moves.items()}, moves)


class _Futures:
    def __init__(self, system: System, results: Mapping[int, StageResults], start: Sequence[float]) -> None:
        self._system, self._results, self._random = system, results, np.random.default_rng(0)
        self.storages = np.tile(start, (FUTURES, 1)).T  # (reservoirs, futures) cms-day
        self._regime = np.zeros(FUTURES, dtype=np.int64)
        if system.regimes:
            self._regime = self._draw(system.regimes.shares[system.horizon.stages[0]])

    def run(self, stages: Iterable[int]) -> dict[tuple[int, str], list[Move]]:
        moves: dict[tuple[int, str], list[Move]] = {}
        for t in stages:
            by_regime = [
                self._step(t, z, own) for z, own in enumerate(self._system.in_regime.values() or [self._system])
            ]
            moves |= {(t, r): [own[axis] for own in by_regime] for axis, r in enumerate(self._system.Reservoirs)}
            if regimes := self._system.regimes:
                self._regime = self._draw(regimes.Regime_Prob[t][self._regime])
        return moves

    def _step(self, t: int, z: int, system: System) -> list[Move]:
        """The futures that are in the regime z, of which `system` is the ordinary system."""
        here, inputs, results = self._regime == z, system.stages[t], self._results[t]
        s = self.storages[:, here]
        state: Any = (*[z] * bool(results.Regimes), *_nearest(results.State, s))
        d = [results[f"Optimum_Policy_{r}"][state] for r in system.Reservoirs]
        i = [reservoir.Inflows[self._draw(reservoir.Prob_Inflow, s.shape[1])] for reservoir in inputs.reservoirs]
        flows = balances(inputs, s, d, i)
        self.storages[:, here] = [flow.w for flow in flows]
        arriving = arrivals(inputs, i, [flow.q for flow in flows])
        return [
            Move(inputs.reservoirs[axis], s[axis], i[axis], q, w, arriving[axis])
            for axis, (q, w, _) in enumerate(flows)
        ]

    def _draw(self, probabilities: Floats, count: int = FUTURES) -> Integers:
        return drawn(probabilities, self._random.random(count))


def _nearest(State: Mapping[str, Floats], storages: Floats) -> tuple[Integers, ...]:
    return tuple(((grid[1:] + grid[:-1]) / 2).searchsorted(s) for grid, s in zip(State.values(), storages, strict=True))
