"""A stage packed for `memo_kernel.py`: its merit order as weighted levels, and the planes that bound its income.

`blocks.placed` is the least of many linear pieces. Keeping, for each level and inflows, the piece that
is least at one sample of storages and releases gives a plane: a bound on income that is exact at the
sample, and that splits into a term for each side.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdp_pyomo.engines.lanes import LANES
from sdp_pyomo.engines.packing import Transitions, aligned_empty, expected_charge, tile_count, tiled, transitions
from sdp_pyomo.model import market
from sdp_pyomo.model.extensions import blocks
from sdp_pyomo.model.extensions.block_stage import BlockStage
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.river_outcomes import RiverOutcomes

PLANES, SAMPLES = 24, 64


class Levels(NamedTuple):
    """The merit order as price levels, from the highest down. A level's weight is the fall in price to the next.

    Levels with no weight are left out, so their number differs with the inflows.
    """

    counts: Integers  # (i1, i2)
    wanted: Floats  # (i1, i2, levels, blocks) MWh
    weights: Floats  # (i1, i2, levels), times the probability
    later_weights: Floats  # (i1, i2, levels): the sum of the later weights


class PackedBlocks(NamedTuple):
    moves: Transitions
    shares: tuple[float, ...]  # of the hours, by block. Its length is part of the kernel's type.
    shapeable1: Floats  # (tiles, d1, i1, sets, LANES) MWh
    shapeable2: Floats  # (s2, d2, i2, sets) MWh
    flat1: Floats  # (tiles, d1, LANES) M$: the income that one side decides alone
    flat2: Floats  # (s2, d2) M$: the same, with all that neither does
    levels: Levels  # for the rest of the income, in M$
    planes1: Floats  # (tiles, d1, planes, LANES) M$
    planes2: Floats  # (s2, d2, planes) M$
    # The kernel fills these: the incomes that it remembers, and how many it has computed.
    remembered_pairs: Integers  # (tiles, s2, slots): the number of each one's pair
    remembered_incomes: Floats  # (tiles, s2, slots, LANES) M$
    computed: Integers  # (tiles, s2)


def probabilities(stage: BlockStage[RiverOutcomes]) -> Floats:
    return np.outer(*(river.Prob_Inflow for river in stage.rivers))


def income_of_neither(stage: BlockStage[RiverOutcomes]) -> Floats:
    """In M$: the part of the income that neither side changes."""
    return market.income(
        stage.market, (probabilities(stage) * blocks.fixed_cash(stage.market, stage.prices, stage.merit)).sum()
    )


def levels_of(stage: BlockStage[RiverOutcomes], weights: Floats) -> Levels:
    """`weights` is (steps, i1, i2)."""
    weights = np.moveaxis(weights * probabilities(stage), 0, -1)
    counts = np.count_nonzero(weights, axis=-1)
    kept = np.argsort(weights == 0, axis=-1, kind="stable")[..., : max(1, counts.max())]
    weights = np.take_along_axis(weights, kept, axis=-1)
    wanted = np.take_along_axis(stage.merit.wanted.transpose(2, 3, 0, 1), kept[..., None], axis=2)
    rest = np.cumsum(weights[..., ::-1], axis=-1)[..., ::-1] - weights
    return Levels(counts.astype(np.int64), *map(np.ascontiguousarray, (wanted, weights, rest)))


def pack_blocks(
    stage: BlockStage[RiverOutcomes], slots: int, last_on_tie: bool, tangent_planes: Callable[..., None]
) -> PackedBlocks:
    """Each tile and s2 remembers `slots` incomes. `tangent_planes` is the function in `memo_kernel.py`."""
    chances, tiles = probabilities(stage) / 1e6, tile_count(stage)
    shapeable1, shapeable2 = (river.shapeable for river in stage.rivers)
    assert shapeable1 is not None and shapeable2 is not None
    flat1, flat2 = (
        -expected_charge(river)
        - np.einsum(
            "sdi,i->sd", river.energy + river.spilled_energy, (chances * stage.prices.spill_penalty).sum(axis=others)
        )
        for river, others in zip(stage.rivers, (1, 0), strict=True)
    )
    flat2 = flat2 + income_of_neither(stage)
    levels = levels_of(stage, stage.merit.width / 1e6)
    slopes1, slopes2, constants = _planes(stage, levels, shapeable1, shapeable2, tangent_planes)
    return PackedBlocks(
        moves=transitions(stage, last_on_tie),
        shares=tuple(stage.blocks.shares.tolist()),
        shapeable1=tiled(np.moveaxis(shapeable1, 0, -1)),
        shapeable2=np.ascontiguousarray(np.moveaxis(shapeable2, 0, -1)),
        flat1=tiled(flat1),
        flat2=flat2,
        levels=levels,
        planes1=tiled(_at_each_move(slopes1, shapeable1) + flat1[..., None]),
        # The layout of an array is part of the kernel's type, so a second one would be compiled anew.
        planes2=np.ascontiguousarray(_at_each_move(slopes2, shapeable2) + flat2[..., None] + constants),
        remembered_pairs=np.empty((tiles, stage.states[1], slots), dtype=np.int64),
        remembered_incomes=aligned_empty(tiles, stage.states[1], slots, LANES),
        computed=np.zeros((tiles, stage.states[1]), dtype=np.int64),
    )


def _at_each_move(slopes: Floats, shapeable: Floats) -> Floats:
    """(s, d, planes), from slopes shaped (planes, i, sets)."""
    by_move = shapeable.transpose(1, 2, 3, 0).reshape(*shapeable.shape[1:3], -1)
    return np.asarray(np.einsum("sdk,ck->sdc", by_move, slopes.reshape(len(slopes), -1)))


def _planes(
    stage: BlockStage[RiverOutcomes],
    levels: Levels,
    shapeable1: Floats,
    shapeable2: Floats,
    tangent_planes: Callable[..., None],
) -> tuple[Floats, Floats, Floats]:
    """The slopes on each side's shapeable energy, (planes, i, sets), and the constants. They are chosen greedily."""
    random = np.random.default_rng(0)
    first, second = (
        np.moveaxis(shapeable.reshape(len(shapeable), -1, shapeable.shape[-1]), 0, -1)[
            random.integers(shapeable.shape[1] * shapeable.shape[2], size=SAMPLES)
        ]
        for shapeable in (shapeable1, shapeable2)
    )  # each (samples, i, sets)
    slopes1, slopes2, constants = np.zeros(first.shape), np.zeros(second.shape), np.zeros(SAMPLES)
    tangent_planes(levels, stage.blocks.shares, first.copy(), second.copy(), slopes1, slopes2, constants)
    bounds = constants[:, None] + np.einsum("cik,sik->cs", slopes1, first) + np.einsum("cik,sik->cs", slopes2, second)
    slack, chosen = bounds - np.diag(bounds), [0]
    while len(chosen) < PLANES and (left := slack[chosen].min(axis=0)).max() > 1e-9:
        chosen.append(int(left.argmax()))
    return slopes1[chosen], slopes2[chosen], constants[chosen]
