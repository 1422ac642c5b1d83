"""The compiled search for a river that is kept as two tables, as `model/extensions/series_outcomes.py` describes.

Side 1 is the reservoirs above, with any other rivers. Side 2 is the lowest reservoir, whose outcomes depend on the
flow that arrives. That link defeats the bounds of the other kernels, so this one values every pair of releases:

    once          income[row1, row2]  = the mean of cash over both sides' inflows
    each sweep    below[link, row2]   = the mean of PV_Fin over side 2's inflows
                  PV[row1, row2]      = income + Gama * the sum over links of weight[row1, link] * below[link, row2]

A row is a pair (s, d). A link is an arrival together with a next state of side 1. Few of those occur together, and
only they are numbered. The lanes run over side 2's rows, or over the links of one arrival.
"""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.engines.kernel import compiled
from sdp_pyomo.engines.lanes import LANES, add_product, filled, load, store
from sdp_pyomo.engines.memo_kernel import add_levels
from sdp_pyomo.engines.memo_packing import Levels
from sdp_pyomo.model.numerics.arrays import Floats, Integers

# A digest of the files that are compiled into this one. `kernel.py` says why.
COMPILED_WITH = "2774e498b3e1"


class Market(NamedTuple):
    """What the two sides bring to the market."""

    shares: tuple[float, ...]  # of the hours, by block
    arrival: Integers  # (rows1, i1)
    shapeable1: Floats  # (sets, rows1, i1) MWh
    shapeable2: Floats  # (sets, arrivals, rows2, i2) MWh


class Links(NamedTuple):
    starts: Integers  # (rows1 + 1,); with the next two, the matrix `weight` in compressed rows
    numbers: Integers
    weights: Floats
    first_of_arrival: Integers  # (arrivals + 1,); the links are in the order of their arrivals
    next_state1: Integers  # (links,)
    position2: Floats  # (arrivals, rows2, i2); where side 2 ends, counted in states of the next grid
    Prob_Inflow2: Floats  # (i2,)


@compiled
def add_incomes(
    market: Market, levels: Levels, made2: Floats, charge2: Floats, rates: Floats, order: Integers, income: Floats
) -> None:
    """Add to `income`, shaped (rows1, tiles of rows2, LANES), all that depends on side 2. It is in M$.

    `made2` (MWh, used or spilled) and `charge2` ($) are (arrivals, rows2, i2). `rates` is (i1, i2, 2): what each unit
    of those adds to the income. `order` lists side 1's outcomes, so that those with one arrival are together.
    """
    sets, _, rows2, inflows2 = market.shapeable2.shape
    tiles, work, loaded = income.shape[1], np.empty((2 * sets, LANES)), -1
    side2 = np.empty((tiles, inflows2, sets + 2, LANES))  # for one arrival: its shapeable energy, `made2` and `charge2`
    for outcome in order:
        row1, i1 = divmod(outcome, market.arrival.shape[1])
        if market.arrival[row1, i1] != loaded:
            loaded = market.arrival[row1, i1]
            for tile, lane, i2 in np.ndindex(tiles, LANES, inflows2):
                row2 = min(tile * LANES + lane, rows2 - 1)
                for S in range(sets):
                    side2[tile, i2, S, lane] = market.shapeable2[S, loaded, row2, i2]
                side2[tile, i2, sets, lane] = made2[loaded, row2, i2]
                side2[tile, i2, sets + 1, lane] = charge2[loaded, row2, i2]
        for tile in range(tiles):
            total = load(income, (row1, tile))
            for i2 in range(inflows2):
                for S in range(1 << len(market.shares)):
                    store(work, (S,), load(side2, (tile, i2, S)) + market.shapeable1[S, row1, i1])
                total = add_levels(total, market.shares, levels, i1, i2, work)
                total = add_product(total, load(side2, (tile, i2, sets)), rates[i1, i2, 0])
                total = add_product(total, load(side2, (tile, i2, sets + 1)), rates[i1, i2, 1])
            store(income, (row1, tile), total)


@compiled
def expect_below(links: Links, PV_Fin: Floats, below: Floats, arrivals: tuple[int, int]) -> None:
    """Fill `below`, shaped (links, tiles * LANES), for a range of arrivals. `PV_Fin` is (next s1, next s2)."""
    _, rows2, inflows2 = links.position2.shape
    values, lanes = np.zeros((PV_Fin.shape[1] + 1, LANES)), np.empty((1, LANES))  # the last row has no weight
    for arrival in range(*arrivals):
        end = links.first_of_arrival[arrival + 1]
        for first in range(links.first_of_arrival[arrival], end, LANES):
            count = min(LANES, end - first)
            for lane in range(count):
                values[:-1, lane] = PV_Fin[links.next_state1[first + lane]]
            for row2 in range(rows2):
                total = filled(0.0)
                for i2 in range(inflows2):
                    position, chance = links.position2[arrival, row2, i2], links.Prob_Inflow2[i2]
                    under = int(position)
                    total = add_product(total, load(values, (under,)), chance * (1 - (position - under)))
                    total = add_product(total, load(values, (under + 1,)), chance * (position - under))
                store(lanes, (0,), total)
                for lane in range(count):
                    below[first + lane, row2] = lanes[0, lane]


@compiled
def maximise(
    links: Links, below: Floats, income: Floats, PV_Max: Floats, choice: Integers, states1: tuple[int, int]
) -> None:
    """Fill `PV_Max` and `choice`, both (s1, s2), for a range of s1. `below` is tiled as `income`, and discounted."""
    releases1, releases2 = len(income) // len(PV_Max), links.position2.shape[1] // PV_Max.shape[1]
    by_tile = np.empty(income.shape[1:])
    PV = by_tile.reshape(-1)
    for s1 in range(*states1):
        PV_Max[s1] = -np.inf
        for d1 in range(releases1):
            row1 = s1 * releases1 + d1
            for tile in range(income.shape[1]):
                total = load(income, (row1, tile))
                for entry in range(links.starts[row1], links.starts[row1 + 1]):
                    total = add_product(total, load(below, (links.numbers[entry], tile)), links.weights[entry])
                store(by_tile, (tile,), total)
            for s2 in range(PV_Max.shape[1]):
                best = PV_Max[s1, s2]
                for d2 in range(releases2):
                    if PV[s2 * releases2 + d2] > best:  # so the first wins a tie
                        best, choice[s1, s2] = PV[s2 * releases2 + d2], d1 * releases2 + d2
                PV_Max[s1, s2] = best


@compiled
def at_rows(market: Market, levels: Levels, rows1: Integers, rows2: Integers, found: Floats) -> None:
    """Fill `found` with the mean of `blocks.weighted_placed` at some pairs of rows. All three are (tiles, LANES)."""
    work = np.empty((2 * len(market.shapeable1), LANES))
    for tile in range(len(found)):
        total = filled(0.0)
        for i1, i2 in np.ndindex(levels.counts.shape):
            for lane in range(LANES):
                row1, row2 = rows1[tile, lane], rows2[tile, lane]
                for S in range(1 << len(market.shares)):
                    work[S, lane] = (
                        market.shapeable1[S, row1, i1] + market.shapeable2[S, market.arrival[row1, i1], row2, i2]
                    )
            total = add_levels(total, market.shares, levels, i1, i2, work)
        store(found, (tile,), total)
