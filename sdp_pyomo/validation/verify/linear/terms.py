"""What a study says of one stage in one regime, under `linear`.

It repeats `linear/network.py` and `linear/conditions.py` on purpose, and imports neither, so that a slip there shows
as a difference. Only the plants' curves and the blocks are shared, and the grid's `verify` checks those.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.data.assembly import (
    FIXED,
    MODELLED,
    blocks_of,
    local_inflow_counts,
    rotr_plant_of,
    storage_plant_of,
)
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.formulation import Linear
from sdp_pyomo.model.data.grids import corridor, storage_range
from sdp_pyomo.model.data.inflows import Inflows
from sdp_pyomo.model.data.storage_curve import HK_curve, value_at
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED, Floats


class PlantTerms(NamedTuple):
    """After outages. The defaults are those of a plant that is off or fixed."""

    HK: float = 0.0  # MW per cms
    flow: float = 0.0  # cms through the turbines, at most
    least: float = 0.0  # cms
    most: float = np.inf  # cms


class Rivers:
    """What holds in every stage."""

    def __init__(self, data: StudyData) -> None:
        self.data, self.Plants, self.Reservoirs = data, data.members("Plants"), data.members("Reservoirs")
        self.Downstream = {p: data.links.turbines_to.get(p) for p in self.Plants}
        self.Spill_To = {p: data.get("Spill_To", p) or self.Downstream[p] for p in self.Plants}
        self.ranges = {r: storage_range(data, r) for r in self.Reservoirs}

    def from_here_down(self, p: str | None) -> Iterator[str]:
        while p is not None:
            yield p
            p = self.Downstream[p]

    def mode(self, p: str) -> int:
        return MODELLED if p in self.ranges else int(self.data.get("Online_ROTR", p))

    def HK_at(self, r: str, storage: float) -> float:
        return float(value_at(HK_curve(self.data, r) or (0.0,) * 4, np.array(storage)))

    @cached_property
    def content(self) -> dict[str, float]:
        """By plant, in MWh per cms-day, as in a charge: water that makes no energy counts as the richest does."""
        HK = {r: self.HK_at(r, sum(ends) / 2) for r, ends in self.ranges.items()}
        HK |= {p: self.data.get("HK_ROTR_Max", p) for p in self.Plants if p not in HK and self.mode(p) == MODELLED}
        content = {p: 24 * sum(HK.get(lower, 0.0) for lower in self.from_here_down(p)) for p in self.Plants}
        return {p: own or max(content.values()) for p, own in content.items()}

    @cached_property
    def _fed_by(self) -> dict[str, list[str]]:
        """For each run-of-river plant whose local inflow counts: the nearest reservoirs above it."""
        fed_by: dict[str, list[str]] = {}
        for r in self.Reservoirs:
            for p in filter(lambda p: local_inflow_counts(self.data, p), self.data.plants_below(r)):
                fed_by.setdefault(p, []).append(r)
        return fed_by

    def local(self, t: int, inflows: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every plant's own inflow in cms, from the reservoirs'."""
        local = dict.fromkeys(self.Plants, 0 * inflows[self.Reservoirs[0]]) | dict(inflows)
        for p, above in self._fed_by.items():
            x = np.sum([inflows[r] for r in above], axis=0)
            slope, intercept = (
                self.data.get(name, p, t) or 0 for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept")
            )
            local[p] = np.maximum(0.0, slope * x + intercept) * (x != 0)
        return local

    @cached_property
    def usual_flow(self) -> dict[str, float]:
        """By plant, in cms: the mean over the horizon's days of the inflow at it and above it."""
        data, inflows = self.data, Inflows(self.data)
        days = np.array([data.get("Days_Months", t) for t in data.stages])
        usual = dict.fromkeys(self.Plants, 0.0)
        for t, share in zip(data.stages, days / days.sum(), strict=True):
            means = {r: np.average(inflows.flows(r, t), weights=inflows.probabilities(r, t, None)) for r in self.ranges}
            for p, flow in self.local(t, {r: np.array(mean) for r, mean in means.items()}).items():
                for lower in self.from_here_down(p):
                    usual[lower] += share * float(flow)
        return usual


class Terms:
    """Arrays are (blocks,)."""

    def __init__(self, rivers: Rivers, t: int, regime: str | None) -> None:
        self.rivers, self.data, self.t, self.regime = rivers, rivers.data, t, regime
        self.days: float = self.data.get("Days_Months", t)
        self.H, self.blocks = 24 * self.days, blocks_of(self.data, t)
        self.Zones: tuple[str, ...] = self.data.members("Zones") or ("",)
        self.plants = {p: self._plant(p) for p in rivers.Plants}

    def now(self, name: str, *key: str) -> Any:
        """An input that is indexed by these keys and then by the stage."""
        return self.data.get(name, *key, self.t)

    def cost(self, name: str) -> float:
        """In $/MWh. A limit with no price of its own takes that of shortage."""
        return float(self.data.get(name) or self.data.get("Shortage_Cost"))

    def outflow_rate(self, p: str, own_cost: str) -> float:
        """In $ for each cms beyond a limit through the stage. `own_cost` names the input that may price it."""
        if (own := self.data.get(own_cost, p)) is not None:
            return float(own * self.H)
        return self.cost("Outflow_Cost") * self.rivers.content[p] * self.days

    def zone_of(self, name: str) -> str:
        return str(self.data.get("Zone_Of", name) or self.Zones[0])

    def reference(self, r: str) -> float:
        """In cms-day: the middle of the corridor, whatever the regime."""
        (floor, ceiling), (bottom, top) = corridor(self.data, r, self.t), self.rivers.ranges[r]
        return float(np.clip((floor + (top if ceiling >= UNLIMITED else ceiling)) / 2, bottom, top))

    def Exp_Price(self, local: Mapping[str, Floats]) -> Floats:
        Total_Sys_Inflow = np.maximum(1.0, np.sum(list(local.values()), axis=0))
        a, b, c, dd = map(self.now, ("a", "b", "c", "dd"))
        return np.asarray(self._factor("Regime_Price") * np.maximum(0.0, a * c * Total_Sys_Inflow**b - dd))

    def load(self, n: str) -> Floats:
        """In MWh."""
        load = (self.now("Zone_Load", n) if n else 0.0) + (self.data.only("Load", self.t) if n == self.Zones[0] else 0)
        return np.asarray(self._factor("Regime_Load") * load * self.blocks.load_shares)

    def other_generation(self, n: str) -> Floats:
        """In MWh."""
        other = (self.now("Zone_IPP", n) if n else 0.0) + (self.now("IPP_Therm") if n == self.Zones[0] else 0)
        return np.asarray(self._factor("Regime_IPP") * other * self.blocks.shares)

    def fixed_generation(self, p: str) -> Floats:
        """In MWh, and 0 for a plant that is not fixed."""
        return self.blocks.shares * (self.now(fixed_generation_name(p)) if self.rivers.mode(p) == FIXED else 0.0)

    def net_load(self, n: str) -> Floats:
        """In MWh: the load, less all the supply that no decision changes."""
        fixed = sum(self.fixed_generation(p) for p in self.plants if self.zone_of(p) == n)
        contracts = (self.now("Contr_Exp") - self.now("Contr_Imp")) * (n == self.Zones[0]) * self.blocks.shares
        return np.asarray(self.load(n) + contracts - self.other_generation(n) - fixed)

    def room_on_tie(self, MW: Floats, contract: str) -> Floats:
        """In MWh: what the contract leaves for spot trade."""
        room = np.maximum(0.0, MW * self.blocks.hours - self.now(contract) * self.blocks.shares)
        return np.where(MW < UNLIMITED, room, np.inf)

    def schedule_before(self, a: str) -> float:
        """In cms-day: what the account's reservoirs hold at the stage's start when its balance is 0."""
        stages, start = self.data.stages, self.data.get("Account_Start", a)
        if self.t == stages[0] and start is not None:
            return float(start)
        return float(self.data.get("Account_Schedule", a, stages[stages.index(self.t) - 1]))

    def _factor(self, name: str) -> float:
        return float(self.data.get(name, self.t, self.regime)) if self.regime else 1.0

    def _plant(self, p: str) -> PlantTerms:
        if self.rivers.mode(p) != MODELLED:
            return PlantTerms()
        if p in self.rivers.ranges:
            own, s = storage_plant_of(self.data, Linear(), p, self.t), np.array(self.reference(p))
            HK, flow, MW = (float(curve(own, s, s)) for curve in (curves.HK, curves.QT_Max, curves.Max_Gen_Limits))
            least, most = max(own.QP_Min, own.QT_Min, own.Min_Gen_Limits / HK if HK else 0), own.QP_Max
            factor = own.capacity_factor
        else:
            below = rotr_plant_of(self.data, Linear(), p, self.t)
            flow, MW, least, most = below.Abs_QT_Max, below.Abs_Max_Gen_Cap, below.QP_Min, below.QP_Max
            factor = below.capacity_factor
            HK = float(curves.HK_ROTR(below, np.array(factor * flow)))
        return PlantTerms(
            HK, factor * min(flow, MW / HK if HK else np.inf), least, most if most < UNLIMITED else np.inf
        )
