"""Where each plant goes in the drawing: a row of its own, below all the plants whose water it takes.

A stream runs down one *lane*. A tributary has a lane to the right, until it joins. Since no two plants share a row,
their labels cannot collide, however long the names are.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from sdp_pyomo.model.data.links import Links, reached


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
    length = dict.fromkeys(plants, 1)  # of the longest stream that ends at the plant
    by_turbine = {p: [q for q in links.feeders.get(p, ()) if links.turbines_to.get(q) == p] for p in plants}
    for p in _from_the_top(plants, by_turbine):
        length[p] += max((length[above] for above in by_turbine[p]), default=0)

    def longest_first(among: Iterable[str]) -> list[str]:
        return sorted(among, key=lambda p: (-length[p], p))

    mouths = longest_first(p for p in plants if p not in links.turbines_to)
    order = _from_the_top(mouths, {p: longest_first(links.feeders.get(p, ())) for p in plants})
    rows = {p: row for row, p in enumerate(order)}
    taken, lanes = _Lanes(), dict[str, int]()
    for p in (p for p in reversed(order) if p not in lanes):  # each is the last plant of a stream
        stream = [p]
        while above := by_turbine[stream[-1]]:
            stream.append(longest_first(above)[0])
        joins = links.turbines_to.get(p)
        span = range(rows[stream[-1]], (rows[joins] if joins else rows[p] + 1) + 1)
        lanes |= dict.fromkeys(stream, taken.take(span, count(lanes[joins] + 1 if joins else 0)))
    routes = [Route(p, links.turbines_to.get(p), lanes[p], is_spill=False) for p in order]
    for p in (p for p in order if p in links.spills_to):
        target = links.spills_to[p]
        if by_turbine[target] or not taken.is_free(lanes[target], range(rows[p] + 1, rows[target])):
            lane = taken.take(range(rows[p], rows[target] + 1), count(max(lanes[p], lanes[target]) + 1))
        else:  # the spill starts a stream, so it comes down that stream's own lane
            lane = taken.take(range(rows[p] + 1, rows[target]), [lanes[target]])
        routes.append(Route(p, target, lane, is_spill=True))
    return Basin(rows, lanes, routes)


def _from_the_top(ends: list[str], feeders: dict[str, list[str]]) -> list[str]:
    """Each plant after all that feed it, with the plants of a tributary together. A river may be too long to recurse."""
    order: dict[str, None] = {}
    waiting = [(p, False) for p in reversed(ends)]
    while waiting:
        p, is_fed = waiting.pop()
        if is_fed:
            order[p] = None
        elif p not in order:
            waiting += [(p, True), *((above, False) for above in reversed(feeders[p]))]
    return list(order)


class _Lanes:
    def __init__(self) -> None:
        self._taken = defaultdict[int, list[range]](list)

    def is_free(self, lane: int, rows: range) -> bool:
        return not any(max(rows.start, own.start) < min(rows.stop, own.stop) for own in self._taken[lane])

    def take(self, rows: range, choices: Iterable[int]) -> int:
        lane = next(lane for lane in choices if self.is_free(lane, rows))
        self._taken[lane].append(rows)
        return lane
