"""A stage packed for `memo_kernel.py`: its merit order as weighted levels, and the cuts that bound its income.

`blocks.placed` is the least of many linear pieces. Keeping, for each level and inflows, the piece that
is least at one sample of storages and releases gives a cut: a bound on income that is exact at the
sample, and that splits into a term for each side.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdp_pyomo.engines.lanes import LANES
from sdp_pyomo.engines.packing import Transitions, aligned_empty, expected_charge, tile_count, tiled, transitions
from sdp_pyomo.model import blocks, market
from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.block_stage import BlockStage

CUTS, SAMPLES = 24, 64


class Levels(NamedTuple):
    """The merit order, without the steps that have no weight. Their number differs with the inflows."""

    counts: Integers  # (i1, i2)
    wanted: Floats  # (i1, i2, levels, blocks) MWh
    weights: Floats  # (i1, i2, levels), times the probability
    rest: Floats  # (i1, i2, levels): the sum of the later weights


class Shaped(NamedTuple):
    moves: Transitions
    shares: tuple[float, ...]  # of the hours, by block. Its length is part of the kernel's type.
    reach1: Floats  # (tiles, d1, i1, sets, LANES) MWh
    reach2: Floats  # (s2, d2, i2, sets) MWh
    flat1: Floats  # (tiles, d1, LANES) M$: the income that one side decides alone
    flat2: Floats  # (s2, d2) M$: the same, with all that neither does
    levels: Levels  # for the rest of the income, in M$
    cuts1: Floats  # (tiles, d1, cuts, LANES) M$
    cuts2: Floats  # (s2, d2, cuts) M$
    # The kernel fills these: incomes that it has worked out, and how many it has.
    known: Integers  # (tiles, s2, room): the number of each one's pair
    incomes: Floats  # (tiles, s2, room, LANES) M$
    found: Integers  # (tiles, s2)


def probabilities(stage: BlockStage) -> Floats:
    return np.outer(*(river.Prob_Inflow for river in stage.rivers))


def levels_of(stage: BlockStage, weights: Floats) -> Levels:
    """`weights` is (steps, i1, i2)."""
    weights = np.moveaxis(weights * probabilities(stage), 0, -1)
    counts = np.count_nonzero(weights, axis=-1)
    kept = np.argsort(weights == 0, axis=-1, kind="stable")[..., : max(1, counts.max())]
    weights = np.take_along_axis(weights, kept, axis=-1)
    wanted = np.take_along_axis(stage.merit.wanted.transpose(2, 3, 0, 1), kept[..., None], axis=2)
    rest = np.cumsum(weights[..., ::-1], axis=-1)[..., ::-1] - weights
    return Levels(counts.astype(np.int64), *map(np.ascontiguousarray, (wanted, weights, rest)))


def pack_shaped(stage: BlockStage, room: int, last_on_tie: bool, least_pieces: Callable[..., None]) -> Shaped:
    """`room` is for remembered incomes. `least_pieces` is the kernel's."""
    chances, tiles = probabilities(stage) / 1e6, tile_count(stage)
    reach1, reach2 = (river.reach for river in stage.rivers)
    assert reach1 is not None and reach2 is not None
    flat1, flat2 = (
        -expected_charge(river)
        - np.einsum(
            "sdi,i->sd", river.energy + river.spilled_energy, (chances * stage.prices.spill_penalty).sum(axis=others)
        )
        for river, others in zip(stage.rivers, (1, 0), strict=True)
    )
    fixed = (chances * blocks.fixed_cash(stage.market, stage.prices, stage.merit)).sum()
    flat2 = flat2 + fixed + market.income(stage.market, np.zeros(()))
    levels = levels_of(stage, stage.merit.width / 1e6)
    slopes1, slopes2, constants = _cuts(stage, levels, reach1, reach2, least_pieces)
    return Shaped(
        moves=transitions(stage, last_on_tie),
        shares=tuple(stage.blocks.shares.tolist()),
        reach1=tiled(np.moveaxis(reach1, 0, -1)),
        reach2=np.ascontiguousarray(np.moveaxis(reach2, 0, -1)),
        flat1=tiled(flat1),
        flat2=flat2,
        levels=levels,
        cuts1=tiled(_at_each_move(slopes1, reach1) + flat1[..., None]),
        cuts2=_at_each_move(slopes2, reach2) + flat2[..., None] + constants,
        known=np.empty((tiles, stage.states[1], room), dtype=np.int64),
        incomes=aligned_empty(tiles, stage.states[1], room, LANES),
        found=np.zeros((tiles, stage.states[1]), dtype=np.int64),
    )


def _at_each_move(slopes: Floats, reach: Floats) -> Floats:
    """(s, d, cuts), from slopes shaped (cuts, i, sets)."""
    by_move = reach.transpose(1, 2, 3, 0).reshape(*reach.shape[1:3], -1)
    return np.asarray(np.einsum("sdk,ck->sdc", by_move, slopes.reshape(len(slopes), -1)))


def _cuts(
    stage: BlockStage, levels: Levels, reach1: Floats, reach2: Floats, least_pieces: Callable[..., None]
) -> tuple[Floats, Floats, Floats]:
    """Each cut's slopes on the two sides' reach, each (cuts, i, sets), and its constant. They are chosen greedily."""
    random = np.random.default_rng(0)
    first, second = (
        np.moveaxis(reach.reshape(len(reach), -1, reach.shape[-1]), 0, -1)[
            random.integers(reach.shape[1] * reach.shape[2], size=SAMPLES)
        ]
        for reach in (reach1, reach2)
    )  # each (samples, i, sets)
    slopes1, slopes2, constants = np.zeros(first.shape), np.zeros(second.shape), np.zeros(SAMPLES)
    least_pieces(levels, stage.blocks.shares, first.copy(), second.copy(), slopes1, slopes2, constants)
    bounds = constants[:, None] + np.einsum("cik,sik->cs", slopes1, first) + np.einsum("cik,sik->cs", slopes2, second)
    slack, chosen = bounds - np.diag(bounds), [0]
    while len(chosen) < CUTS and (left := slack[chosen].min(axis=0)).max() > 1e-9:
        chosen.append(int(left.argmax()))
    return slopes1[chosen], slopes2[chosen], constants[chosen]
