"""The numba engine: shares each stage's tiles among threads, and keeps what the kernel learns between sweeps."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from sdp_pyomo.engines import kernel
from sdp_pyomo.engines.lanes import LANES
from sdp_pyomo.engines.packing import GROUP, Packed, aligned_empty, pack, tile_count
from sdp_pyomo.engines.sides import two_sided
from sdp_pyomo.machine import usable_cores
from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.engine import Engine
from sdp_pyomo.model.size import STORED_PAIRS
from sdp_pyomo.model.stage import StageOutcomes

Part = tuple[int, int, int, int]  # a range of tiles and a range of the second reservoir's states
# Pairs of state and releases in one call of the kernel: enough to be worth a thread, and few enough
# that Ctrl-C, which Python sees only between calls, is prompt.
SMALLEST_PART, LARGEST_PART = 300_000, 20_000_000


class CompiledEngine(Engine):
    def __init__(self, stages: Mapping[int, StageOutcomes], last_on_tie: bool, threads: int | None) -> None:
        self.stages = stages
        self._threads = threads or usable_cores()
        self._sides = sides = {t: two_sided(stage) for t, stage in stages.items()}
        shapes = {t: (tile_count(stage) * LANES, stage.states[1]) for t, stage in sides.items()}
        keep_income = sum(math.prod(shapes[t] + sides[t].releases) for t in sides) <= STORED_PAIRS

        def prepare(stage: StageOutcomes) -> Packed:
            packed = pack(stage, keep_income, last_on_tie)
            kernel.fill_income(packed)
            return packed

        self._packed = dict(zip(sides, self._share(prepare, list(sides.values())), strict=True))
        self._parts = {t: _parts(stage) for t, stage in sides.items()}
        self._choices = {t: np.zeros(shape, dtype=np.int64) for t, shape in shapes.items()}
        self._last_PV_Fin: dict[int, Floats] = {}

    def _share(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if len(items) == 1 or self._threads == 1:
            return list(map(function, items))
        with ThreadPoolExecutor(self._threads) as pool:  # `map` cancels the waiting items on Ctrl-C
            return list(pool.map(function, items))

    def maximise(self, t: int, PV_Fin: Floats) -> tuple[Floats, Integers]:
        stage, choice = self._sides[t], self._choices[t]
        PV_Fin = PV_Fin.reshape(-1, len(stage.rivers[1].next_State))
        first_sweep = t not in self._last_PV_Fin
        drift = 0.0 if first_sweep else _drift(stage, PV_Fin - self._last_PV_Fin[t])
        self._last_PV_Fin[t] = PV_Fin
        rounding = 1e-7 + 1e-12 * float(np.abs(PV_Fin).max())  # M$; far above what a bound loses to it
        chunks = math.ceil(PV_Fin.shape[1] / LANES)
        padded, PV_Max = np.zeros((len(PV_Fin), chunks, LANES)), np.empty(choice.shape)
        padded.reshape(len(PV_Fin), -1)[:, : PV_Fin.shape[1]] = PV_Fin

        def search(part: Part) -> None:
            widths = stage.releases[0], 4 * math.ceil(stage.releases[0] / GROUP)
            scratch = [aligned_empty(chunks * LANES, width, LANES) for width in widths]
            kernel.search(self._packed[t], part, padded, drift, rounding, first_sweep, *scratch, PV_Max, choice)

        self._share(search, self._parts[t])
        shape = self.stages[t].states
        return PV_Max[: stage.states[0]].reshape(shape), choice[: stage.states[0]].reshape(shape).copy()

    def expected_trade(self, t: int, choice: Integers) -> tuple[Floats, Floats]:
        sold, bought = np.empty((2, *self._sides[t].states))
        kernel.expected_trade(self._packed[t], choice.reshape(sold.shape), sold, bought)
        return sold.reshape(choice.shape), bought.reshape(choice.shape)


def _drift(stage: StageOutcomes, change: Floats) -> float:
    """The most, in M$, that one pair of releases can gain on another when PV_Fin changes by `change`."""
    least, greatest = float(change.min()), float(change.max())
    extremes = [kept * moved for kept in stage.kept_range.tolist() for moved in (least, greatest)]
    return float(stage.Gama * (max(extremes) - min(extremes)))


def _parts(stage: StageOutcomes) -> list[Part]:
    """They do not depend on the number of threads, so neither do the results."""
    tiles, states2, per_state = tile_count(stage), stage.states[1], LANES * math.prod(stage.releases)
    height, width = max(1, SMALLEST_PART // (per_state * states2)), max(1, LARGEST_PART // per_state)
    return [
        (top, min(top + height, tiles), left, min(left + width, states2))
        for top in range(0, tiles, height)
        for left in range(0, states2, width)
    ]
