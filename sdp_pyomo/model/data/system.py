"""The system stage by stage: a study's values gathered by reservoir, ready for the physics."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.horizon import Ending, Horizon
from sdp_pyomo.model.data.regimes import Regimes
from sdp_pyomo.model.data.storage_curve import Curve, Points, Polynomial
from sdp_pyomo.model.discretizer import Grid
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.interpolation import along


@dataclass(frozen=True)
class Plant:
    """What every modelled plant has, in one stage."""

    name: str
    QP_Min: float  # cms
    QP_Max: float  # cms
    Abs_QT_Max: float  # cms
    Abs_Max_Gen_Cap: float  # MW
    capacity_factor: float  # scales the flow and MW limits
    energy_factor: float  # scales the energy


@dataclass(frozen=True)
class StoragePlant(Plant):
    QT_Min: float  # cms
    Min_Gen_Limits: float  # MW
    HK: Curve
    FB: Curve | None
    QT_Low_Coef: Polynomial | None
    QT_High_Coef: Polynomial | None
    Max_QT_storage_Pt: float  # cms-day; None without its curves
    Max_Gen_Coef: Polynomial | None
    Max_Gen_Rule: str
    Max_Gen_storage_Pt: float  # cms-day; None without its curve
    QT_Max_Points: Points | None
    Max_Gen_Points: Points | None


@dataclass(frozen=True)
class ROTRPlant(Plant):
    HK_ROTR_Max: float  # MW per cms
    HK_ROTR_Scale: float
    HK_ROTR_Power: float


@dataclass(frozen=True)
class Site:
    """A place below the reservoir where local inflow joins the river."""

    name: str
    Inflow_ROTR_Slope: float  # 0 where the local inflow does not count
    Inflow_ROTR_Intercept: float  # cms
    plant: ROTRPlant | None  # None if it is off or fixed


@dataclass(frozen=True)
class Reservoir:
    """A reservoir in one stage, with its plant and its reach: the plants below it, as far as any next reservoir."""

    name: str
    conserved: bool
    held: bool
    Days_Months: float
    Days_Months_Dflt: float
    Inflows: Floats  # (inflows,) cms. Joint inflows are in the order of their outcomes, and others are increasing.
    Prob_Inflow: Floats  # (inflows,)
    grid: Grid
    plant: StoragePlant
    reach: tuple[Site, ...]  # from the top down
    corridor_rate: float = 0.0  # $ per cms-day outside the corridor
    outflow_rate: float = 0.0  # $ per cms-day beyond the outflow limits, or lacking from the withdrawal
    Withdrawal: float = 0.0  # cms
    follows_release: bool = False  # for a record of what was done: no corridor or outflow limit moves the release

    @property
    def hours(self) -> float:
        return 24 * self.Days_Months

    @property
    def mean_inflow(self) -> float:
        return float(self.Inflows @ self.Prob_Inflow)


@dataclass(frozen=True)
class Offer:
    name: str
    side: str  # supply, demand or shortage
    MW: float
    Price: float  # $/MWh
    Link: float  # on the block's export price

    @property
    def is_supply(self) -> bool:
        """A step of shortage acts as supply. Only its reporting differs."""
        return self.side != "demand"


@dataclass(frozen=True)
class Blocks:
    """The parts of a stage, and the offers in each. The arrays are (blocks,)."""

    names: tuple[str, ...]
    hours: Floats
    load_shares: Floats  # of the stage's Load
    Block_Price: Floats
    Exp_Limit: Floats  # MW
    Imp_Limit: Floats  # MW
    offers: tuple[Offer, ...]

    @cached_property
    def shares(self) -> Floats:
        return np.asarray(self.hours / self.hours.sum())


@dataclass(frozen=True)
class Zone:
    name: str
    Zone_Load: float  # MWh; the first zone also has the market's `Load`
    Zone_IPP: float  # MWh; and its `IPP_Therm`


@dataclass(frozen=True)
class Line:
    """One direction of a link between two zones."""

    ends: tuple[str, str]  # the zone that sends, and the one that receives
    Line_MW: float
    Line_Loss: float  # the share of what is sent
    Line_Cost: float  # $/MWh sent


@dataclass(frozen=True)
class Account:
    """Its balance is what its reservoirs hold, less the schedule."""

    name: str
    reservoirs: tuple[str, ...]
    schedule_before: float  # cms-day, at the stage's start
    Account_Schedule: float  # cms-day, at its end
    Account_Max: float  # cms-day
    Account_Rate: float | None  # cms
    Account_HK: float  # MW per cms


@dataclass(frozen=True)
class Market:
    """Load, contracts, ties and price curve, in one stage."""

    hours: float
    Load: float  # MWh
    IPP_Therm: float  # MWh
    Gen_fixed: dict[str, float]  # MWh, by plant
    Contr_Exp: float  # MWh
    Contr_Imp: float  # MWh
    Trade_Exp_Limit: float  # MW
    Trade_Imp_Limit: float  # MW
    a: float
    b: float
    c: float
    dd: float  # $/MWh
    Exp_Imp_Margin: float  # $/MWh
    Penalty_Ratio: float  # 0 when the penalty is off
    Shortage_Cost: float | None  # $/MWh; None when unserved load is charged as spill
    Load_Reward: float  # $/MWh
    blocks: Blocks | None = None  # if the study has blocks or offers, and always under `linear`
    zones: tuple[Zone, ...] = ()  # if the study names any
    lines: tuple[Line, ...] = ()  # those that are open in any stage

    @property
    def total_load(self) -> float:
        """In MWh, over all the zones."""
        return self.Load + sum(zone.Zone_Load for zone in self.zones)

    def with_total_load(self, MWh: float) -> "Market":
        """The zones keep their shares of it. If there was no load, the first zone takes it all."""
        if not self.total_load:
            return replace(self, Load=MWh)
        zones = tuple(replace(zone, Zone_Load=zone.Zone_Load / self.total_load * MWh) for zone in self.zones)
        return replace(self, Load=self.Load / self.total_load * MWh, zones=zones)


@dataclass(frozen=True)
class StageInputs:
    """All that is given for one stage: a month, or a week."""

    t: int
    reservoirs: tuple[Reservoir, ...]
    market: Market
    rivers: tuple[tuple[int, ...], ...]  # the positions in `reservoirs` of those on each river, from the top down
    # The rest are for `linear` alone. There rivers may join, so that a reservoir or a plant is on several.
    is_joint: bool = False  # whether the reservoirs' `Inflows` at each position happen together
    run_of_river: tuple[ROTRPlant, ...] = ()  # every one that is modelled, since some may be in no reach
    accounts: tuple[Account, ...] = ()

    @property
    def State(self) -> dict[str, Floats]:
        """The stage's grid: the storages in cms-day, by reservoir."""
        return {reservoir.name: reservoir.grid.State for reservoir in self.reservoirs}

    @property
    def every_inflow(self) -> tuple[Floats, ...]:
        """Each reservoir's inflows, with an axis for each river, which runs over its reservoirs' joint inflows."""
        inflows: dict[int, Floats] = {}
        for position, river in enumerate(self.rivers, start=-len(self.rivers)):
            joint = np.meshgrid(*(self.reservoirs[axis].Inflows for axis in river), indexing="ij", copy=False)
            inflows |= {axis: along(values.ravel(), position) for axis, values in zip(river, joint, strict=True)}
        return tuple(inflows[axis] for axis in range(len(self.reservoirs)))

    def from_down(self, axis: int) -> tuple[int, ...]:
        """The positions of a reservoir and of those below it."""
        return next(river[river.index(axis) :] for river in self.rivers if axis in river)

    def reservoir(self, r: str) -> Reservoir:
        return self._by_name[r]

    @cached_property
    def _by_name(self) -> dict[str, Reservoir]:
        return {reservoir.name: reservoir for reservoir in self.reservoirs}


@dataclass(frozen=True)
class System:
    formulation: Formulation
    Reservoirs: tuple[str, ...]
    Gama: float
    horizon: Horizon
    stages: dict[int, StageInputs]  # by t
    ending: Ending | None  # if the horizon ends
    regimes: Regimes | None = None  # then `stages` are as the study gives them for no regime
    in_regime: dict[str, "System"] = field(default_factory=dict)  # each regime as an ordinary system
    split_river: tuple[int, ...] = ()  # the one of `rivers`, if any, that is too large for a single table

    def shape(self, State: dict[str, Floats]) -> tuple[int, ...]:
        """That of results on a grid: the regimes if there are any, then each reservoir's storages."""
        return (*[len(self.in_regime)] * bool(self.in_regime), *map(len, State.values()))

    def with_stage(self, t: int, change: Callable[[StageInputs], StageInputs], Gama: float | None = None) -> "System":
        """With stage t changed in every regime, and perhaps another discount."""
        in_regime = {z: own.with_stage(t, change, Gama) for z, own in self.in_regime.items()}
        stages = self.stages | {t: change(self.stages[t])}
        return replace(self, stages=stages, in_regime=in_regime, Gama=self.Gama if Gama is None else Gama)

    def next_State(self, t: int) -> dict[str, Floats]:
        """The grid of stage t's PV_Fin."""
        following = self.horizon.following(t)
        if following is not None:
            return self.stages[following].State
        assert self.ending
        return self.ending.State
