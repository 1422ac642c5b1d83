"""What is fixed before a stage's program is made: the links between plants, and each plant's HK, limits and content."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.linear.starts import Band, within_accounts
from sdp_pyomo.model import curves
from sdp_pyomo.model.data.assembly import FIXED, MODELLED, build_system
from sdp_pyomo.model.data.formulation import Linear
from sdp_pyomo.model.data.grids import corridor, storage_range
from sdp_pyomo.model.data.storage_curve import HK_curve, value_at
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import StageInputs, System
from sdp_pyomo.model.numerics.arrays import UNLIMITED, Floats

ONLY_ZONE = "all"  # the zone of a study that names none


class Limits(NamedTuple):
    """One plant in one stage, after outages. The defaults are those of a plant that is off or fixed."""

    HK: float = 0.0  # MW per cms
    flow: float = 0.0  # cms, the most that its turbines take
    least: float = 0.0  # cms, of turbine flow and spill together
    most: float = math.inf  # cms


class Network:
    """ "Above" and "below" follow `Downstream`, the way of the turbine flow."""

    def __init__(self, data: StudyData) -> None:
        self.data = data
        self.Reservoirs: tuple[str, ...] = data.members("Reservoirs")
        ROTR_Plants = sorted(data.members("ROTR_Plants"), key=data.members("Plants").index)  # as a workbook has them
        self.Plants: tuple[str, ...] = (*self.Reservoirs, *ROTR_Plants)
        self.Zones: tuple[str, ...] = data.members("Zones") or (ONLY_ZONE,)
        turbines_to = data.links.turbines_to
        # By plant: the one that takes its turbine flow, and the one that takes its spill. None is the sea.
        self.Downstream: dict[str, str | None] = {p: turbines_to.get(p) for p in self.Plants}
        self.Spill_To: dict[str, str | None] = {p: data.get("Spill_To", p) or self.Downstream[p] for p in self.Plants}
        self.ranges = {r: storage_range(data, r) for r in self.Reservoirs}  # cms-day
        self.moving = [r for r, (bottom, top) in self.ranges.items() if top > bottom]

    @cached_property
    def system(self) -> System:
        """The study's own stages. A program is made from one of these, or from one that an outlook has amended."""
        return build_system(self.data, Linear())

    @cached_property
    def from_the_top(self) -> list[str]:
        """The plants, each before any that takes its turbine flow or its spill."""
        routes = {p: [to for to in (self.Downstream[p], self.Spill_To[p]) if to] for p in self.Plants}
        return list(TopologicalSorter(routes).static_order())[::-1]

    @cached_property
    def may_lack(self) -> set[str]:
        """The reservoirs that have a withdrawal or a negative inflow in some stage."""
        every = (reservoir for inputs in self.system.stages.values() for reservoir in inputs.reservoirs)
        return {reservoir.name for reservoir in every if reservoir.Withdrawal or reservoir.Inflows.min() < 0}

    def below(self, p: str) -> Iterator[str]:
        while (following := self.Downstream[p]) is not None:
            yield (p := following)

    def way_down(self, p: str) -> list[str]:
        """The plant p, and those that its release passes. From a plant that never has turbines, that is by spill."""
        way = [p]
        while following := (self.Downstream if way[-1] in self._with_turbines else self.Spill_To)[way[-1]]:
            way.append(following)
        return way

    @cached_property
    def _with_turbines(self) -> set[str]:
        return {p for inputs in self.system.stages.values() for p, own in self.limits(inputs).items() if own.flow}

    def zone_of(self, name: str) -> str:
        """For a plant or an offer."""
        return str(self.data.get("Zone_Of", name) or self.Zones[0])

    def is_modelled(self, p: str) -> bool:
        return p in self.ranges or self.data.get("Online_ROTR", p) == MODELLED

    def reference(self, r: str, t: int) -> float:
        """In cms-day: the storage at which the reservoir's HK and limits are taken."""
        (floor, ceiling), (bottom, top) = corridor(self.data, r, t), self.ranges[r]
        middle = (floor + (ceiling if ceiling < UNLIMITED else top)) / 2
        return min(max(middle, bottom), top)  # a corridor may reach beyond the range, where the curves do not hold

    def bands(self, t: int) -> list[Band]:
        position = {r: at for at, r in enumerate(self.Reservoirs)}
        return [
            Band([position[r] for r in a.reservoirs], a.schedule_before, a.schedule_before + a.Account_Max)
            for a in self.system.stages[t].accounts
        ]

    def within_accounts(self, t: int, storages: dict[str, float]) -> dict[str, float]:
        """Storages in cms-day, in the order of `Reservoirs`, moved so that no account starts stage t in breach."""
        moved = within_accounts(
            np.array(list(storages.values())), np.transpose(list(self.ranges.values())), self.bands(t)
        )
        return dict(zip(storages, moved.tolist(), strict=True))

    def corridors(self, r: str, t: int) -> list[tuple[float, float]]:
        """The floor and the ceiling in cms-day, in each regime."""
        return [corridor(self.data, r, t, z) for z in self.data.members("Regimes") or [None]]

    def limits(self, inputs: StageInputs) -> dict[str, Limits]:
        found = dict.fromkeys(self.Plants, Limits())
        for plant in (reservoir.plant for reservoir in inputs.reservoirs):
            s, factor = np.array(self.reference(plant.name, inputs.t)), plant.capacity_factor
            HK, turbines, MW = (
                float(curve(plant, s, s)) for curve in (curves.HK, curves.QT_Max, curves.Max_Gen_Limits)
            )
            least = max(plant.QP_Min, plant.QT_Min, plant.Min_Gen_Limits / HK if HK else 0.0)
            found[plant.name] = _limits(HK, factor * turbines, factor * MW, least, plant.QP_Max)
        for below in inputs.run_of_river:
            turbines, MW = below.capacity_factor * below.Abs_QT_Max, below.capacity_factor * below.Abs_Max_Gen_Cap
            HK = float(curves.HK_ROTR(below, np.array(turbines)))
            found[below.name] = _limits(HK, turbines, MW, below.QP_Min, below.QP_Max)
        return found

    def _HK_at(self, r: str, storage: float) -> float:
        return float(value_at(HK_curve(self.data, r) or (0.0,) * 4, np.array(storage)))

    @cached_property
    def Content(self) -> dict[str, float]:
        """By plant: the MWh that one cms-day makes there and at every plant below."""
        HK = {r: self._HK_at(r, sum(ends) / 2) for r, ends in self.ranges.items()}
        HK |= {p: self.data.get("HK_ROTR_Max", p) if self.is_modelled(p) else 0.0 for p in self.Plants if p not in HK}
        return {p: 24 * sum(HK[each] for each in (p, *self.below(p))) for p in self.Plants}

    def charged_content(self, p: str) -> float:
        """Water that makes no energy is charged as the richest water is, or its limits would cost nothing."""
        return self.Content[p] or max(self.Content.values())

    def limit_cost(self, name: str) -> float:
        """`Corridor_Cost` or `Outflow_Cost`, in $/MWh. Only a price holds a limit here, so neither may be 0."""
        return float(self.data.get(name) or self.data.get("Shortage_Cost"))

    def HK_slope(self, r: str) -> float:
        """In MW per cms, for each cms-day of storage."""
        bottom, top = self.ranges[r]
        return (self._HK_at(r, top) - self._HK_at(r, bottom)) / (top - bottom)

    @cached_property
    def _nearest_above(self) -> dict[str, list[int]]:
        """For each run-of-river plant whose local inflow counts: the positions of the nearest reservoirs above it."""
        nearest: dict[str, list[int]] = {}
        for position, r in enumerate(self.Reservoirs):
            for p in self.below(r):
                if p in self.ranges:
                    break
                has_no_HK = self.data.get("Online_ROTR", p) == FIXED and self.data.get("HK_ROTR_Max", p) is None
                if self.is_modelled(p) or has_no_HK or any(lower in self.ranges for lower in self.below(p)):
                    nearest.setdefault(p, []).append(position)
        return nearest

    def local(self, t: int, inflows: Floats) -> dict[str, Floats]:
        """Each plant's own inflow in cms, (outcomes,), from the reservoirs' `inflows`, (outcomes, reservoirs)."""
        local = dict.fromkeys(self.Plants, np.zeros(len(inflows))) | dict(zip(self.Reservoirs, inflows.T, strict=True))
        for p, above in self._nearest_above.items():
            slope, intercept = (self.data.get(f"Inflow_ROTR_{part}", p, t) or 0.0 for part in ("Slope", "Intercept"))
            x = inflows[:, above].sum(axis=1)
            local[p] = np.where(x == 0, 0.0, np.maximum(0.0, slope * x + intercept))
        return local

    @cached_property
    def usual_flow(self) -> dict[str, float]:
        """By reservoir, in cms: the mean over the horizon of all the inflow at it and above it."""
        days = {t: self.data.get("Days_Months", t) for t in self.data.stages}
        usual = dict.fromkeys(self.Plants, 0.0)
        for t, length in days.items():
            means = np.array([[reservoir.mean_inflow for reservoir in self.system.stages[t].reservoirs]])
            for p, flow in self.local(t, means).items():
                for reached in (p, *self.below(p)):
                    usual[reached] += float(flow[0]) * length / sum(days.values())
        return {r: usual[r] for r in self.Reservoirs}


def grouped(items: Iterable[Any], key: Callable[[Any], Any]) -> dict[Any, list[Any]]:
    """In their order. A key that has none gives an empty list."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _limits(HK: float, turbines: float, MW: float, least: float, most: float) -> Limits:
    return Limits(HK, min(turbines, MW / HK) if HK else turbines, least, most if most < UNLIMITED else math.inf)
