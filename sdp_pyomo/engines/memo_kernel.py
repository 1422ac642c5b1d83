"""The compiled search for stages whose income is slow to compute: those with blocks, offers or many inflows.

It finds the same maximum as `enumeration.py`,

    PV_Max[s1, s2] = max over d1 and d2 of Policy_Income[s1, s2, d1, d2] + Gama * E[PV_Fin]

but computes few of the incomes. 1 and 2 are the two sides into which `sides.py` folds the rivers. For each state:

1. Value the pairs of releases that were best last time, or at the state before. That gives a `best` to beat.
2. For every other pair, add the exact future value to a quick upper bound on the income. If the sum is below
   `best`, the pair cannot win.
3. Compute the exact income of the pairs that are left, and remember it, since it is the same in every sweep.
4. Record by how much each d2 falls short. Later sweeps skip it until PV_Fin has changed by enough to close that gap.

A *tile* is LANES neighbouring storages s1, which the processor values at once. So each value below that is typed
`Lanes` holds LANES numbers, one for each s1 of the tile. `memo_packing.py` makes the arrays, and gives their shapes.
`model/extensions/blocks.py` has the formula for the income, and explains sets of blocks and `placed`.
"""

import numpy as np

from sdp_pyomo.engines.kernel import better, compiled, expect_over_first, future, helper, keep_best
from sdp_pyomo.engines.lanes import (
    LANES,
    Lanes,
    add_product,
    any_at_least,
    filled,
    least_lane,
    load,
    maximum,
    minimum,
    store,
)
from sdp_pyomo.engines.memo_packing import Levels, PackedBlocks
from sdp_pyomo.model.numerics.arrays import Floats, Integers

# A digest of the files that are compiled into this one. `kernel.py` says why.
COMPILED_WITH = "bf0edefacae4"


@compiled
def search(
    packed: PackedBlocks,
    part: tuple[int, int, int, int],
    PV_Fin: Floats,
    drift: float,
    rounding: float,
    first_sweep: bool,
    over_first: Floats,
    PV_Max: Floats,
    choice: Integers,
) -> None:
    """Fill `PV_Max` and `choice` for one part of the states. The arguments are those of `kernel.search`."""
    first_tile, end_tile, first_s2, end_s2 = part
    moves, releases1, releases2 = packed.moves, packed.flat1.shape[1], packed.flat2.shape[1]
    scratch, work = np.empty((LANES, LANES)), np.empty((2 * _sets(packed), LANES))
    for tile in range(first_tile, end_tile):
        expect_over_first(moves, PV_Fin, tile, scratch, over_first)
        for s2 in range(first_s2, end_s2):
            # Step 1. Neighbouring lanes often share a choice, which is then valued once.
            best = best_rank = filled(-np.inf)
            neighbour, tried = max(first_s2, s2 - first_sweep), -1
            for lane in range(LANES):
                if choice[tile * LANES + lane, neighbour] != tried:
                    tried = choice[tile * LANES + lane, neighbour]
                    d1, d2 = divmod(tried, releases2)
                    PV = _income(packed, tile, d1, s2, d2, work) + future(moves, over_first, d1, s2 * releases2 + d2)
                    best, best_rank = better(PV, moves.tie_sign * tried, best, best_rank)

            for d2 in range(releases2):
                moves.gaps[tile, s2, d2] -= drift
                if moves.gaps[tile, s2, d2] > rounding:
                    continue
                ceiling = filled(-np.inf)  # no PV with this d2 is higher
                for d1 in range(releases1):
                    if not moves.needless1[tile, d1]:
                        future_value = future(moves, over_first, d1, s2 * releases2 + d2)
                        PV = _income_bound(packed, tile, d1, s2, d2) + future_value  # step 2
                        if any_at_least(PV + rounding, best):
                            PV = _income(packed, tile, d1, s2, d2, work) + future_value  # step 3
                            best, best_rank = better(PV, moves.tie_sign * (d1 * releases2 + d2), best, best_rank)
                        ceiling = maximum(ceiling, PV)
                moves.gaps[tile, s2, d2] = least_lane(best - ceiling)  # step 4
            keep_best(best, best_rank, tile, s2, scratch, PV_Max, choice)


@helper
def _income_bound(packed: PackedBlocks, tile: int, d1: int, s2: int, d2: int) -> Lanes:
    """No less than `_income`: the least of a few planes, each of which is a term for each side."""
    bound = filled(np.inf)
    for plane in range(packed.planes2.shape[2]):
        bound = minimum(bound, load(packed.planes1, (tile, d1, plane)) + packed.planes2[s2, d2, plane])
    return bound


@helper
def _income(packed: PackedBlocks, tile: int, d1: int, s2: int, d2: int, work: Floats) -> Lanes:
    """Policy_Income in M$, from memory if it is there. When the memory is full, the newest replaces the oldest."""
    pair, slots = d1 * packed.flat2.shape[1] + d2, packed.remembered_pairs.shape[2]
    for slot in range(min(slots, packed.computed[tile, s2])):
        if packed.remembered_pairs[tile, s2, slot] == pair:
            return load(packed.remembered_incomes, (tile, s2, slot))
    income = _weighted_placed(packed, packed.levels, tile, d1, s2, d2, work)
    income = income + load(packed.flat1, (tile, d1)) + packed.flat2[s2, d2]
    slot = packed.computed[tile, s2] % slots
    packed.remembered_pairs[tile, s2, slot] = pair
    packed.computed[tile, s2] += 1
    store(packed.remembered_incomes, (tile, s2, slot), income)
    return income


@helper
def _weighted_placed(packed: PackedBlocks, levels: Levels, tile: int, d1: int, s2: int, d2: int, work: Floats) -> Lanes:
    """The mean of `blocks.weighted_placed` over both sides' inflows. `work` is scratch, shaped (2 * sets, LANES)."""
    sets, total = _sets(packed), filled(0.0)
    for i1 in range(levels.counts.shape[0]):
        for i2 in range(levels.counts.shape[1]):
            for S in range(sets):
                store(work, (S,), load(packed.shapeable1, (tile, d1, i1, S)) + packed.shapeable2[s2, d2, i2, S])
            total = add_levels(total, packed.shares, levels, i1, i2, work)
    return total


@helper
def add_levels(total: Lanes, shares: tuple[float, ...], levels: Levels, i1: int, i2: int, work: Floats) -> Lanes:
    """`total` plus `blocks.weighted_placed` for one pair of inflows, given both sides' shapeable energy in `work`."""
    energy = load(work, (0,)) + load(work, ((1 << len(shares)) - 1,))  # the floor, and all that is above it
    for level in range(levels.counts[i1, i2]):
        placed = _placed(shares, levels.wanted, (i1, i2, level), work)
        total = add_product(total, placed, levels.weights[i1, i2, level])
        if not any_at_least(energy - 1e-7, placed):  # all the energy is placed, at every lower price too
            return add_product(total, energy, levels.later_weights[i1, i2, level])
    return total


@helper
def _placed(shares: tuple[float, ...], wanted: Floats, at: tuple[int, int, int], work: Floats) -> Lanes:
    """`blocks.placed`, in MWh, at the level `at` = (i1, i2, level).

    The first half of `work` holds the floor and then spare(S). The second half is filled here with what each set of
    blocks wants above its floor. The blocks outside set S are the set numbered `sets - 1 - S`.
    """
    sets, floor = 1 << len(shares), load(work, (0,))
    total = floor
    store(work, (sets,), filled(0.0))
    for b in range(len(shares)):
        W = add_product(filled(wanted[at[0], at[1], at[2], b]), floor, -shares[b])
        total, more = total + minimum(W, 0.0), maximum(W, 0.0)
        for earlier in range(1 << b):  # each set of the earlier blocks, with b added
            store(work, (sets + (1 << b) + earlier,), load(work, (sets + earlier,)) + more)
    least = load(work, (2 * sets - 1,))
    for S in range(1, sets):
        least = minimum(least, load(work, (S,)) + load(work, (2 * sets - 1 - S,)))
    return total + least


@helper
def _sets(packed: PackedBlocks) -> int:
    """The number of sets of blocks."""
    return 1 << len(packed.shares)


@compiled
def at_choice(
    packed: PackedBlocks, levels: Levels, choice: Integers, found: Floats, part: tuple[int, int, int, int]
) -> None:
    """Fill `found`, shaped (s1, s2), with `_weighted_placed` at the chosen releases. That gives the expected trade."""
    first_tile, end_tile, first_s2, end_s2 = part
    lanes, work = np.empty((1, LANES)), np.empty((2 * _sets(packed), LANES))
    for tile in range(first_tile, end_tile):
        for s2 in range(first_s2, end_s2):
            tried = -1
            for s1 in range(tile * LANES, min((tile + 1) * LANES, choice.shape[0])):
                if choice[s1, s2] != tried:
                    tried = choice[s1, s2]
                    d1, d2 = divmod(tried, packed.flat2.shape[1])
                    store(lanes, (0,), _weighted_placed(packed, levels, tile, d1, s2, d2, work))
                found[s1, s2] = lanes[0, s1 - tile * LANES]


@compiled
def tangent_planes(
    levels: Levels, shares: Floats, first: Floats, second: Floats, slopes1: Floats, slopes2: Floats, constants: Floats
) -> None:
    """For each sample, fill the plane that touches `_weighted_placed` there, and lies above it everywhere.

    `first` and `second` are the sides' shapeable energy, shaped (samples, i, sets), and so are the slopes on them.
    `placed` is the least of some linear pieces, so the plane is the weighted sum of those that are least at the sample.
    """
    sets, W = first.shape[2], np.empty(len(shares))
    for sample, i1, i2 in np.ndindex(len(first), first.shape[1], second.shape[1]):
        for level in range(levels.counts[i1, i2]):
            for b in range(len(shares)):
                W[b] = levels.wanted[i1, i2, level, b] - shares[b] * (first[sample, i1, 0] + second[sample, i2, 0])
            least, chosen = np.inf, 0
            for S in range(sets):
                piece = first[sample, i1, S] + second[sample, i2, S] if S else 0.0
                for b in range(len(shares)):
                    piece += 0.0 if S >> b & 1 else max(W[b], 0.0)
                if piece < least:
                    least, chosen = piece, S
            weight, on_floor = levels.weights[i1, i2, level], 1.0
            for b in range(len(shares)):
                if W[b] < 0 or not chosen >> b & 1:  # the block takes just what it wants
                    constants[sample] += weight * levels.wanted[i1, i2, level, b]
                    on_floor -= shares[b]
            for slopes in (slopes1[sample, i1], slopes2[sample, i2]):
                slopes[0] += weight * on_floor
                slopes[chosen] += weight * (chosen > 0)
