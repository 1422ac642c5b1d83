"""The compiled search for stages whose income is dear to work out: those with blocks, offers or many inflows.

As in `kernel.py`, a tile is LANES storages of the first side, and a d2 that falls short is skipped
until PV_Fin has moved by enough. Here a pair is valued in full only if none of the cuts rules it
out, and its income is then remembered for later sweeps. `cuts.py` describes the arrays.
"""

from typing import Any

import numpy as np

from sdp_pyomo.engines.cuts import Levels, Shaped
from sdp_pyomo.engines.kernel import better, compiled, expect_over_first, future, helper, keep_best
from sdp_pyomo.engines.lanes import LANES, add_product, any_at_least, filled, least_lane, load, maximum, minimum, store
from sdp_pyomo.model.arrays import Floats, Integers

# As in kernel.py, which is compiled into this file too, with cuts.py.
COMPILED_WITH = "73f15af222f6"


@helper
def _placed(shares: Any, wanted: Floats, at: tuple[int, int, int], work: Floats) -> Any:
    """`blocks.placed`. `work` is (2 * sets, LANES): both sides' reach, and then room for the sums over sets."""
    sets, floor = 1 << len(shares), load(work, (0,))
    total = floor
    store(work, (sets,), filled(0.0))
    for b in range(len(shares)):
        W = add_product(filled(wanted[at[0], at[1], at[2], b]), floor, -shares[b])
        total, more = total + minimum(W, 0.0), maximum(W, 0.0)
        for earlier in range(1 << b):
            store(work, (sets + (1 << b) + earlier,), load(work, (sets + earlier,)) + more)
    least = load(work, (2 * sets - 1,))
    for S in range(1, sets):
        least = minimum(least, load(work, (S,)) + load(work, (2 * sets - 1 - S,)))
    return total + least


@helper
def _weighted_placed(shaped: Shaped, levels: Levels, tile: int, d1: int, s2: int, d2: int, work: Floats) -> Any:
    """The expectation of `blocks.weighted_placed`."""
    sets, total = 1 << len(shaped.shares), filled(0.0)
    for i1 in range(levels.counts.shape[0]):
        for i2 in range(levels.counts.shape[1]):
            for S in range(sets):
                store(work, (S,), load(shaped.reach1, (tile, d1, i1, S)) + shaped.reach2[s2, d2, i2, S])
            energy = load(work, (0,)) + load(work, (sets - 1,))
            for level in range(levels.counts[i1, i2]):
                placed = _placed(shaped.shares, levels.wanted, (i1, i2, level), work)
                total = add_product(total, placed, levels.weights[i1, i2, level])
                if not any_at_least(energy - 1e-7, placed):  # all is placed, and so it stays
                    total = add_product(total, energy, levels.rest[i1, i2, level])
                    break
    return total


@helper
def _income(shaped: Shaped, tile: int, d1: int, s2: int, d2: int, work: Floats) -> Any:
    """Policy_Income in M$, from memory if it is there. The newest takes the place of the oldest."""
    pair, room = d1 * shaped.flat2.shape[1] + d2, shaped.known.shape[2]
    for slot in range(min(room, shaped.found[tile, s2])):
        if shaped.known[tile, s2, slot] == pair:
            return load(shaped.incomes, (tile, s2, slot))
    income = _weighted_placed(shaped, shaped.levels, tile, d1, s2, d2, work)
    income = income + load(shaped.flat1, (tile, d1)) + shaped.flat2[s2, d2]
    slot = shaped.found[tile, s2] % room
    shaped.known[tile, s2, slot] = pair
    shaped.found[tile, s2] += 1
    store(shaped.incomes, (tile, s2, slot), income)
    return income


@helper
def _bound(shaped: Shaped, tile: int, d1: int, s2: int, d2: int) -> Any:
    """No less than `_income`."""
    bound = filled(np.inf)
    for cut in range(shaped.cuts2.shape[2]):
        bound = minimum(bound, load(shaped.cuts1, (tile, d1, cut)) + shaped.cuts2[s2, d2, cut])
    return bound


@compiled
def search(
    shaped: Shaped,
    part: tuple[int, int, int, int],
    PV_Fin: Floats,
    drift: float,
    rounding: float,
    first_sweep: bool,
    over_first: Floats,
    PV_Max: Floats,
    choice: Integers,
) -> None:
    """As `kernel.search`."""
    moves, releases1, releases2 = shaped.moves, shaped.flat1.shape[1], shaped.flat2.shape[1]
    scratch, work = np.empty((LANES, LANES)), np.empty((2 << len(shaped.shares), LANES))
    for tile in range(part[0], part[1]):
        expect_over_first(moves, PV_Fin, tile, scratch, over_first)
        for s2 in range(part[2], part[3]):
            best = best_rank = filled(-np.inf)
            neighbour, tried = max(part[2], s2 - first_sweep), -1
            for lane in range(LANES):
                if choice[tile * LANES + lane, neighbour] != tried:
                    tried = choice[tile * LANES + lane, neighbour]
                    d1, d2 = divmod(tried, releases2)
                    PV = _income(shaped, tile, d1, s2, d2, work) + future(moves, over_first, d1, s2 * releases2 + d2)
                    best, best_rank = better(PV, moves.tie_sign * tried, best, best_rank)

            for d2 in range(releases2):
                moves.gaps[tile, s2, d2] -= drift
                if moves.gaps[tile, s2, d2] > rounding:
                    continue
                ceiling = filled(-np.inf)  # no PV with this d2 is higher
                for d1 in range(releases1):
                    if not moves.needless1[tile, d1]:
                        onwards = future(moves, over_first, d1, s2 * releases2 + d2)
                        PV = _bound(shaped, tile, d1, s2, d2) + onwards
                        if any_at_least(PV + rounding, best):
                            PV = _income(shaped, tile, d1, s2, d2, work) + onwards
                            best, best_rank = better(PV, moves.tie_sign * (d1 * releases2 + d2), best, best_rank)
                        ceiling = maximum(ceiling, PV)
                moves.gaps[tile, s2, d2] = least_lane(best - ceiling)
            keep_best(best, best_rank, tile, s2, scratch, PV_Max, choice)


@compiled
def at_choice(shaped: Shaped, levels: Levels, choice: Integers, found: Floats, part: tuple[int, int, int, int]) -> None:
    """Fill `found`, shaped (s1, s2), with the expectation of `blocks.weighted_placed` at the chosen releases."""
    lanes, work = np.empty((1, LANES)), np.empty((2 << len(shaped.shares), LANES))
    for tile in range(part[0], part[1]):
        for s2 in range(part[2], part[3]):
            tried = -1
            for s1 in range(tile * LANES, min((tile + 1) * LANES, choice.shape[0])):
                if choice[s1, s2] != tried:
                    tried = choice[s1, s2]
                    d1, d2 = divmod(tried, shaped.flat2.shape[1])
                    store(lanes, (0,), _weighted_placed(shaped, levels, tile, d1, s2, d2, work))
                found[s1, s2] = lanes[0, s1 - tile * LANES]


@compiled
def least_pieces(
    levels: Levels, shares: Floats, first: Floats, second: Floats, slopes1: Floats, slopes2: Floats, constants: Floats
) -> None:
    """For each sample of the sides' reach, (samples, i, sets), add up the pieces of `blocks.placed` that are least."""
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
