"""The storages that a policy reaches.

Many futures are run at once, each taking the releases of the nearest state. That is rougher than
`simulate`, and quick enough to follow every solve.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.results import StageResults
from sdp_pyomo.model.river import balances
from sdp_pyomo.model.sampling import drawn
from sdp_pyomo.model.system import River, System

FUTURES = 500
SETTLING_YEARS = 4  # of a cycle, before it is watched. After one, the demo's lakes still show where they began.
PERCENTILES = (0, 10, 50, 90, 100)


class Move(NamedTuple):
    """What one reservoir did in the futures that met a stage in one regime. The arrays are (those futures,)."""

    river: River
    s: Floats
    i: Floats
    q: Floats
    w: Floats


@dataclass(frozen=True)
class Reached:
    moves: dict[tuple[int, str], list[Move]]  # by t and reservoir, with an entry for each regime

    @cached_property
    def storages(self) -> dict[tuple[int, str], Floats]:
        """By t and reservoir: the `PERCENTILES` of storage at the stage's start, in cms-day."""
        every = [np.concatenate([move.s for move in moves]) for moves in self.moves.values()]
        return dict(zip(self.moves, np.percentile(every, PERCENTILES, axis=1).T, strict=True))


def follow(system: System, results: Mapping[int, StageResults], start: Sequence[float], per_year: int) -> Reached:
    """Stages that happen once follow from `start`, in cms-day. Those of a cycle are seen in the long run."""
    horizon = system.horizon
    settling = range(len(horizon.once), len(horizon.once) + SETTLING_YEARS * per_year * bool(horizon.cycle))
    moves: dict[tuple[int, str], list[Move]] = {}
    for step, t, move in _moves(system, results, horizon.path(settling.stop + len(horizon.cycle)), start):
        if step not in settling:
            moves.setdefault((t, move.river.name), []).append(move)
    return Reached(moves)


def _moves(
    system: System, results: Mapping[int, StageResults], path: list[int], start: Sequence[float]
) -> Iterator[tuple[int, int, Move]]:
    random, regimes = np.random.default_rng(0), system.regimes
    storages = np.tile(start, (FUTURES, 1)).T
    regime = drawn(regimes.shares[path[0]], random.random(FUTURES)) if regimes else np.zeros(FUTURES, dtype=np.int64)
    for step, t in enumerate(path):
        for z, own in enumerate(system.in_regime.values() or [system]):
            here = regime == z
            inputs, s = own.stages[t], storages[:, here]
            state: Any = (*[z] * bool(regimes), *_nearest(results[t].State, s))
            d = [results[t][f"Optimum_Policy_{r}"][state] for r in system.Reservoirs]
            i = [river.Inflows[drawn(river.Prob_Inflow, random.random(len(d[0])))] for river in inputs.rivers]
            for axis, (q, w, _) in enumerate(balances(inputs, s, d, i)):
                storages[axis, here] = w
                yield step, t, Move(inputs.rivers[axis], s[axis], i[axis], q, w)
        if regimes:
            regime = drawn(regimes.Regime_Prob[t][regime], random.random(FUTURES))


def _nearest(State: Mapping[str, Floats], storages: Floats) -> tuple[Integers, ...]:
    return tuple(((grid[1:] + grid[:-1]) / 2).searchsorted(s) for grid, s in zip(State.values(), storages, strict=True))
