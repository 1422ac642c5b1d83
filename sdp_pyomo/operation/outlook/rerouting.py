"""What follows if one lake releases more or less than today's plan has it, and the others keep to the plan.

The change runs down the river. A lake below stores it as far as its corridor allows, and passes on the rest. The
arrays are (outcomes, trials).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.extensions.limits import SAME_FLOW
from sdp_pyomo.model.numerics.arrays import Flags, Floats
from sdp_pyomo.operation.outlook.plan import Plan
from sdp_pyomo.results.stations import Station

HALVINGS = 36  # which find a limit to about one part in 1e11
ROUNDING = 1e-9  # cms or cms-day


class Rerouted(NamedTuple):
    flows: dict[str, Floats]  # cms, turbines and spill together, at each plant that the change reaches
    turbined: dict[str, Floats]  # cms
    stored: dict[str, Floats]  # cms-day more than the plan leaves, in each lake that it reaches
    is_allowed: Flags  # whether no limit gives way further than it does in the plan


class Rerouting:
    def __init__(self, plan: Plan, stations: Mapping[str, Station], r: str) -> None:
        """`stations` are in order from the top down."""
        self._plan, self._stations, self._r = plan, stations, r
        self._days = plan.inputs.reservoir(r).Days_Months

    def planned(self, column: str) -> Floats:
        """(outcomes, 1): a column of the plan's ledger."""
        return np.reshape(self._plan.columns[column], (-1, 1))

    def follow(self, change: Floats) -> Rerouted:
        """`change` is that of the lake's release, in cms."""
        flows, turbined, stored = {}, {}, {self._r: -change * self._days}
        is_allowed = _is_within(stored[self._r], *self._room_in(self._r))
        arriving: dict[str | None, Floats] = {self._r: change}
        for p, station in self._stations.items():
            if (more := arriving.get(p)) is None:
                continue
            if p != self._r and p in self._plan.run.moving:
                stored[p] = np.clip(more * self._days, *self._room_in(p))
                more = more - stored[p] / self._days
            flow, spill = self.planned(f"Outflow_{p}"), self.planned(f"Spill_{p}")
            is_allowed = is_allowed & _is_within(more, *_room(flow, station.least, station.most))
            flows[p] = np.maximum(0.0, flow + more)
            turbined[p] = np.clip(flows[p] - self._bypassed(station, flow, spill), 0.0, station.flow)
            through = turbined[p] - (flow - spill)
            for below, passed in ((station.turbines_to, through), (station.spills_to, more - through)):
                arriving[below] = arriving.get(below, 0.0) + passed
        for a in self._plan.inputs.accounts:
            kept = sum((stored[r] for r in a.reservoirs if r in stored), np.zeros_like(change))
            is_allowed &= _is_within(kept, *_room(self.planned(f"Account_Balance_{a.name}"), 0.0, a.Account_Max))
            if (rate := a.Account_Rate) is not None:
                is_allowed &= _is_within(
                    -kept / self._days, *_room(self.planned(f"Account_Drawn_{a.name}"), -rate, rate)
                )
        return Rerouted(flows, turbined, stored, is_allowed)

    def allowed(self, furthest: Floats) -> Floats:
        """How much of each change the limits allow. The plan itself is always allowed."""
        good, bad = np.where(self.follow(furthest).is_allowed, furthest, 0.0), furthest
        for _ in range(HALVINGS):
            middle = (good + bad) / 2
            is_allowed = self.follow(middle).is_allowed
            good, bad = np.where(is_allowed, middle, good), np.where(is_allowed, bad, middle)
        return good

    def _room_in(self, r: str) -> tuple[Floats, Floats]:
        return _room(self.planned(f"End_Storage_{r}"), *self._plan.corridor(r))

    def _bypassed(self, station: Station, flow: Floats, spill: Floats) -> Floats | float:
        """In cms: spill that the plan sends down another route on purpose. It goes on, whatever the price."""
        if station.spills_to == station.turbines_to:
            return 0.0
        needed = self._stations[station.spills_to].least if station.spills_to else 0.0
        return np.where(flow - spill < station.flow - SAME_FLOW, spill, np.minimum(spill, needed))


def _room(planned: Floats, least: float, most: float) -> tuple[Floats, Floats]:
    """How far a quantity may fall, as a negative number, and rise."""
    return np.minimum(0.0, least - planned), np.maximum(0.0, most - planned)


def _is_within(change: Floats, down: Floats, up: Floats) -> Flags:
    return (change >= down - ROUNDING) & (change <= up + ROUNDING)
