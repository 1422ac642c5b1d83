"""Where each plant goes in the drawing: a row of its own, below all the plants whose water it takes.

A stream runs down one *lane*. A tributary has a lane to the right, until it joins. Since no two plants share a row,
their labels cannot collide, however long the names are.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from sdp_pyomo.model.data.links import Links, reached

_Feeders = dict[str, list[str]]  # by plant, those directly above it


class Route(NamedTuple):
    """Water that goes from one plant to another. Between their rows it runs down `lane`."""

    source: str
    target: str | None  # None is the sea
    lane: int
    is_spill: bool


@dataclass(frozen=True)
class Basin:
    """Plants that are linked by turbine flow or by spill."""

    rows: dict[str, int]  # by plant, from the top down
    lanes: dict[str, int]
    routes: list[Route]


def basins(plants: Sequence[str], links: Links) -> list[Basin]:
    """In the order of their first plants. The links have passed the checks, so they have no loop."""
    neighbours = defaultdict[str, list[str]](list)
    for p, feeders in links.feeders.items():
        for above in feeders:
            neighbours[p].append(above)
            neighbours[above].append(p)
    position = {p: at for at, p in enumerate(plants)}
    found, placed = [], set[str]()
    for p in plants:
        if p not in placed:
            placed |= (members := reached([p], neighbours))
            found.append(_basin(sorted(members, key=position.__getitem__), links))
    return found


def _basin(plants: list[str], links: Links) -> Basin:
    feeders = {p: links.feeders.get(p, []) for p in plants}
    by_turbine = {p: [above for above in feeders[p] if links.turbines_to.get(above) == p] for p in plants}
    order = _rows_in_order(feeders, by_turbine, [p for p in plants if p not in links.turbines_to])
    rows = {p: row for row, p in enumerate(order)}
    taken, lanes = defaultdict[int, list[range]](list), dict[str, int]()

    def take_lane(least: int, first_row: int, last_row: int) -> int:
        span = range(first_row, last_row + 1)
        lane = next(lane for lane in count(least) if not any(_overlap(span, other) for other in taken[lane]))
        taken[lane].append(span)
        return lane

    # The last plant of each stream. Tributaries follow their stream, from the top, so that a later one passes outside.
    ends = [p for p in order if p not in links.turbines_to]
    for p in ends:
        stream = [p]
        while by_turbine[stream[-1]]:
            stream.append(by_turbine[stream[-1]][0])
        # A stream that starts with spill keeps its lane free from where that leaves its plant.
        first_row = min((rows[above] + 1 for above in feeders[stream[-1]]), default=rows[stream[-1]])
        joins = links.turbines_to.get(p)
        lane = take_lane(lanes[joins] + 1, first_row, rows[joins]) if joins else take_lane(0, first_row, rows[p] + 1)
        lanes |= dict.fromkeys(stream, lane)
        ends += [end for plant in reversed(stream) for end in reversed(by_turbine[plant][1:])]
    routes = [Route(p, links.turbines_to.get(p), lanes[p], is_spill=False) for p in order]
    for p in (p for p in order if p in links.spills_to):
        lane = lanes[target := links.spills_to[p]]
        if by_turbine[target]:
            lane = take_lane(max(lanes[p], lane) + 1, rows[p], rows[target] - 1)
        routes.append(Route(p, target, lane, is_spill=True))
    return Basin(rows, lanes, routes)


def _overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def _rows_in_order(feeders: _Feeders, by_turbine: _Feeders, mouths: list[str]) -> list[str]:
    """It also sorts each list of `by_turbine`, to put the main stream first.

    That is the longest one. Those that carry only spill come last, the highest first, so that their lanes nest.
    """
    rank: dict[str, tuple[bool, int]] = {}
    position = {p: at for at, p in enumerate(_from_the_top(mouths, feeders))}
    for p in position:
        if by_turbine[p]:
            is_spill, size = min(map(rank.__getitem__, by_turbine[p]))
            rank[p] = is_spill, size - (not is_spill)
        else:
            rank[p] = (True, min(map(position.__getitem__, feeders[p]))) if feeders[p] else (False, -1)
        by_turbine[p].sort(key=rank.__getitem__)
    return _from_the_top(sorted(mouths, key=rank.__getitem__), {p: by_turbine[p] + feeders[p] for p in feeders})


def _from_the_top(ends: list[str], feeders: _Feeders) -> list[str]:
    """Each plant after all that feed it, with the plants of a tributary together."""
    order: dict[str, None] = {}  # a river may be too long to follow by recursion
    waiting = [(p, False) for p in reversed(ends)]
    while waiting:
        p, is_fed = waiting.pop()
        if is_fed:
            order[p] = None
        elif p not in order:
            waiting += [(p, True), *((above, False) for above in reversed(feeders[p]))]
    return list(order)
