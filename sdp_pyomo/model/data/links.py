"""Where each plant's water goes, from `Upstream`, `Downstream` and `Spill_To`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any

Given = dict[tuple[Any, ...], str]  # an input's values by index


@dataclass(frozen=True)
class Links:
    """The inputs may be unchecked, so a walk down a river stops if it comes round in a loop."""

    Reservoirs: tuple[str, ...]
    Upstream: Given
    Downstream: Given
    Spill_To: Given

    @cached_property
    def turbines_to(self) -> dict[str, str]:
        """By plant, the one that takes its turbine flow. A plant whose flow reaches the sea has no entry."""
        below = {above: p for (p,), above in self.Upstream.items()}
        return below | {p: target for (p,), target in self.Downstream.items()}

    @cached_property
    def spills_to(self) -> dict[str, str]:
        """The same for spill, but only where it leaves the way of the turbine flow."""
        return {p: target for (p,), target in self.Spill_To.items() if target != self.turbines_to.get(p)}

    @cached_property
    def _reservoirs(self) -> frozenset[str]:
        return frozenset(self.Reservoirs)

    def below(self, plant: str) -> Iterator[str]:
        """The plants that its turbine flow passes, in order."""
        passed = set()
        while plant in self.turbines_to and plant not in passed:
            passed.add(plant)
            yield (plant := self.turbines_to[plant])

    @cached_property
    def feeders(self) -> dict[str, list[str]]:
        """By plant, those whose turbine flow or spill it takes."""
        found: dict[str, list[str]] = {}
        for p, below in (*self.turbines_to.items(), *self.spills_to.items()):
            found.setdefault(below, []).append(p)
        return found

    def reach(self, r: str) -> list[str]:
        return list(takewhile(lambda plant: plant not in self._reservoirs, self.below(r)))

    def reservoir_below(self, plant: str) -> str | None:
        return next((other for other in self.below(plant) if other in self._reservoirs), None)

    @cached_property
    def in_a_reach(self) -> set[str]:
        return {rp for r in self.Reservoirs for rp in self.reach(r)}

    @cached_property
    def rivers(self) -> list[list[str]]:
        fed = set(map(self.reservoir_below, self.Reservoirs))
        return [[r, *(p for p in self.below(r) if p in self._reservoirs)] for r in self.Reservoirs if r not in fed]


def reached(starts: Iterable[str], steps: Mapping[str, Iterable[str]]) -> set[str]:
    """The starts, and all that any number of steps lead to from them."""
    found = set(waiting := list(starts))
    while waiting:
        new = set(steps.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found
