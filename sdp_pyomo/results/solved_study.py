"""A study with its `Values`, whichever method found them. Simulation, the outlook and the report need no more.

It is also a view: `in_regime` and `pinned_at` return cheap copies that show one regime, or hold some storages fixed.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import ClassVar, NamedTuple, Self

import numpy as np

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model import curves, market
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.horizon import Horizon
from sdp_pyomo.model.data.regimes import check_regime
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import StageInputs, System
from sdp_pyomo.model.extensions.joint_outcomes import joint_probabilities
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.grid_error import COARSE_GRID
from sdp_pyomo.results.reached import Reached, starting_range
from sdp_pyomo.results.record import SolveRecord
from sdp_pyomo.results.stations import Station, along_rivers
from sdp_pyomo.results.values import Values

# Storage levels for summaries, as shares of the way from the bottom to the top of the stage's range.
LEVELS = {"low": 0.25, "middle": 0.5, "high": 0.75}


class Outcomes(NamedTuple):
    """All that may happen in one stage and regime."""

    inflows: Floats  # (outcomes, reservoirs) cms
    chances: Floats  # (outcomes,)
    Exp_Price: Floats  # (outcomes,) $/MWh


class Passage(NamedTuple):
    """What a reservoir's release yields before it is stored again, or reaches the sea."""

    HK: Floats  # MW per cms, at all the plants on the way
    paid_abroad: float = 0.0  # $ per cms-hour, for leaving an account


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolvedStudy(SolveRecord, ABC):
    data: StudyData
    whole_system: System  # built from `data`, with all its regimes
    values: Values
    regime: str | None = None  # the one that this view shows; None shows the mean over their long-run shares
    pinned: Mapping[str, float] = field(default_factory=dict)  # cms-day; the storages that a user chose to see
    sees_inflows: ClassVar[bool] = False  # whether its policy knows a stage's inflows when it chooses the releases
    is_close_everywhere: ClassVar[bool] = True  # false if its values are close only where its policy goes

    @property
    @abstractmethod
    def reached(self) -> Reached:
        """The storages that the policy leads to, through all regimes."""

    @property
    def futures_start(self) -> str:
        """In words: where the futures of `reached` begin, if some stages happen only once."""
        return "at the middle of each corridor"

    @cached_property
    def reservoirs(self) -> tuple[str, ...]:
        return self.data.members("Reservoirs")

    @cached_property
    def moving(self) -> list[str]:
        """The reservoirs that have more than one storage."""
        return [r for r, State in self.State(self.horizon.stages[0]).items() if len(State) > 1]

    @property
    def lakes(self) -> list[str]:
        """The reservoirs to list in a summary: all but those that only mark a place where water flows in."""
        moving = set(self.moving)
        return [r for r in self.reservoirs if r in moving or self.data.get("Run_Single_Res", r)] or [*self.reservoirs]

    @cached_property
    def regimes(self) -> tuple[str, ...]:
        return self.data.members("Regimes")

    @cached_property
    def calendar(self) -> Calendar:
        return self.data.calendar

    @property
    def horizon(self) -> Horizon:
        return self.whole_system.horizon

    @property
    def labels(self) -> list[str]:
        return list(map(self.calendar.label, self.horizon.stages))

    @property
    def first_year(self) -> range:
        return self.horizon.stages[: self.calendar.per_year]

    @property
    def if_unsettled(self) -> list[str]:
        """A warning for whatever is worked out from the values."""
        return ["the solve stopped before its values had settled, so all this may be far off."] * (not self.converged)

    @property
    def if_too_coarse(self) -> list[str]:
        """What a saved run's solve said of its grid, for one who opens it later and never saw that."""
        return [warning for warning in self.known_warnings if warning.startswith(COARSE_GRID)]

    def require_equations(self, use: str) -> None:
        """For whatever needs water values, which the printed code does not give."""
        if self.formulation.barring_extensions:
            raise InputError(
                f"{use} needs water values, and this run is {self.formulation.name}. Solve it as equations."
            )

    def find(self, stage: int | str) -> int:
        """The t of a stage that a user names by its number, or as "Jan" or "Week 3"."""
        return self.calendar.find(stage, self.horizon.stages)

    @property
    def system(self) -> System:
        """The system in this view's regime."""
        return self.whole_system if self.regime is None else self.whole_system.in_regime[self.regime]

    def in_regime(self, regime: str | None) -> Self:
        """A view that shows one regime as if it were an ordinary study."""
        check_regime(self.data, regime)
        return self if regime == self.regime else replace(self, regime=regime)

    @cached_property
    def by_regime(self) -> list[Self]:
        """A view for each regime, or only this one if there are none."""
        return [self.in_regime(z) for z in self.regimes] or [self]

    def pinned_at(self, storages: Mapping[str, float] | None) -> Self:
        """A view that shows some reservoirs only at these storages."""
        check_pinned(self.whole_system, storages or {})
        return replace(self, pinned=storages) if storages else self

    def value(self, t: int, column: str, storages: Mapping[str, Floats | float]) -> Floats:
        """`PV_Max`, or a slope such as `MVE_GMS`, in this view's regime. The storages broadcast against each other."""
        at = [np.asarray(storages[r]) for r in self.reservoirs]
        if column == "PV_Max":
            return self.values.PV_Max(t, self.regime, at)
        kind, _, r = column.partition("_")
        return {"MVW": self.values.MVW, "MVE": self.values.MVE}[kind](t, self.regime, at, r)

    def slopes(self, t: int, kind: str, storages: Mapping[str, Floats | float]) -> Floats:
        """`MVE` or `MVW` of every reservoir at once, along a first axis."""
        return np.array([self.value(t, f"{kind}_{r}", storages) for r in self.reservoirs])

    def sample(self, t: int, column: str, most: float = math.inf) -> Floats:
        """A `value` at about `most` storages or fewer, across those that are shown. Charts choose their axes by it."""
        count, shown = int(min(most, 100)), self.shown_storages(t)
        return self.value(t, column, {r: np.linspace(own[0], own[-1], count) for r, own in shown.items()})

    def State(self, t: int) -> dict[str, Floats]:
        """Each reservoir's storages in cms-day, from its least to its greatest."""
        return self.whole_system.stages[t].State

    def shown_storages(self, t: int) -> dict[str, Floats]:
        """Each reservoir's storages in cms-day, rising, along which tables and figures show the values."""
        return self.State(t)

    def Exp_Price(self, t: int, inflows: Floats) -> Floats:
        """In $/MWh, (cases,), in this view's regime. `inflows` is (cases, reservoirs) in cms."""
        return market.prices(self.system.stages[t], list(inflows.T)).Exp_Price

    def starting_range(self, t: int, r: str) -> tuple[float, float]:
        return starting_range(self.system, t, r)

    def levels(self, t: int, share: float = LEVELS["middle"]) -> dict[str, float]:
        """Each reservoir's storage, the same share of the way up its starting range, unless it is pinned."""
        ranges = {r: self.starting_range(t, r) for r in self.reservoirs}
        return {r: self.pinned.get(r, bottom + share * (top - bottom)) for r, (bottom, top) in ranges.items()}

    def usual_storages(self, t: int) -> dict[str, float]:
        """In cms-day: where stage t starts if the user does not say."""
        return self.levels(t)

    def far_from_visited(self, t: int, storages: Mapping[str, float]) -> dict[str, tuple[float, float]] | None:
        """None if the values can be trusted at these storages, as a grid's can at any.

        Otherwise, the reservoirs that are far outside the storages which the policy visits, with the least and the
        greatest of those. There are none if only the combination is far.
        """
        return None

    def outcomes_in(self, inputs: StageInputs) -> Outcomes:
        """Those that the method weighs. The stage may be one that an outlook has amended."""
        chances = reduce(np.multiply.outer, [joint_probabilities(inputs, river) for river in inputs.rivers])
        Exp_Price = market.prices(inputs, inputs.every_inflow).Exp_Price
        *inflows, chances, Exp_Price = (
            own.ravel() for own in np.broadcast_arrays(*inputs.every_inflow, chances, Exp_Price)
        )
        return Outcomes(np.transpose(inflows), chances, Exp_Price)

    def way_down(self, r: str) -> list[str]:
        """The reservoir r, and in order those that its release passes. A method may list other plants too."""
        inputs = self.system.stages[self.horizon.stages[0]]
        return [self.reservoirs[axis] for axis in inputs.from_down(self.reservoirs.index(r))]

    def stored_again_in(self, r: str) -> str | None:
        return next((lower for lower in self.way_down(r)[1:] if lower in self.moving), None)

    def passage(self, t: int, r: str, storages: Mapping[str, Floats | float]) -> Passage | None:
        """None if it is the very passage by which r's MVE is reckoned."""
        if (lower := self.stored_again_in(r)) is None:
            return None
        way, inputs = self.way_down(r), self.system.stages[t]
        HK = (
            curves.HK_rough(inputs.reservoir(own), np.asarray(storages[own], float)) for own in way[: way.index(lower)]
        )
        return Passage(np.asarray(sum(HK)))

    def stations(self, t: int, storages: Mapping[str, float]) -> dict[str, Station]:
        """By plant, each before any that takes its water. The storages set the heads, if the method follows them."""
        return along_rivers(self.system.stages[t], storages)

    def others(self, t: int, r: str | None = None) -> dict[str, float]:
        """The reservoirs that a view over two storages leaves out, with their storages. It keeps r, if it may."""
        free = [name for name in self.reservoirs if name not in self.pinned or name == r]
        shown = sorted(free, key=lambda name: (name != r, name not in self.moving))[:2]
        return {name: storage for name, storage in self.levels(t).items() if name not in shown}


def check_pinned(system: System, storages: Mapping[str, float]) -> None:
    State = system.stages[system.horizon.stages[0]].State
    for r, storage in storages.items():
        if r not in State:
            raise InputError(f"{r} is not a reservoir of this study. {suggestion(r, State)}")
        if not State[r][0] <= storage <= State[r][-1]:
            raise InputError(
                f"{r} cannot be shown at {storage:,.0f}. Give a storage from {State[r][0]:,.0f} to "
                f"{State[r][-1]:,.0f} cms-day."
            )
    if len(storages) == len(State):
        raise InputError(
            "every reservoir is given a storage, so there is no grid to show. Leave one out, or use `explain`."
        )
