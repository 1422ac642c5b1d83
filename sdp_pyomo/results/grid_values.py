"""`Values` from a grid: every quantity is known at the grid's states, and is read along straight lines between them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.extensions.regimes import PV_Fin_by_regime
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.interpolation import interpolate
from sdp_pyomo.results.reached import Followed, follow
from sdp_pyomo.results.stage_results import StageResults
from sdp_pyomo.results.values import Storages


@dataclass(frozen=True, eq=False, repr=False)
class GridValues:
    system: System
    calendar: Calendar
    results: dict[int, StageResults]  # by t, in every regime
    last_PV_Fin: Floats  # M$; the values that followed the last stage, on `next_State`

    # A simulation asks for these at every step, so each is computed once for a stage and regime.
    _stages: dict[tuple[int, str | None], StageResults] = field(default_factory=dict, init=False)
    _PV_Fin: dict[tuple[int, str | None], Floats] = field(default_factory=dict, init=False)

    def PV_Max(self, t: int, regime: str | None, storages: Storages) -> Floats:
        return self._read("PV_Max", t, regime, storages)

    def MVW(self, t: int, regime: str | None, storages: Storages, r: str) -> Floats:
        return self._read(f"MVW_{r}", t, regime, storages)

    def MVE(self, t: int, regime: str | None, storages: Storages, r: str) -> Floats:
        return self._read(f"MVE_{r}", t, regime, storages)

    def PV_Fin(self, t: int, regime: str | None, storages: Storages) -> Floats:
        """Where the stages repeat, this reads the final values. The solver's last stage read the sweep before."""
        following = self.system.horizon.following(t)
        values = self.last_PV_Fin if following is None else self.results[following]["PV_Max"]
        return interpolate(as_weighed(self.system, t, regime, values), self.system.next_State(t).values(), storages)

    def stage(self, t: int, regime: str | None) -> StageResults:
        """Stage t's results over the storages alone: in one regime, or as the mean over them."""
        if (regimes := self.system.regimes) is None:
            return self.results[t]
        if (t, regime) not in self._stages:
            results = self.results[t]
            self._stages[t, regime] = results.in_regime(regime) if regime else results.mean(regimes.shares[t])
        return self._stages[t, regime]

    def following(self, t: int) -> Floats:
        """The values that the solver read after stage t, in every regime."""
        return self.last_PV_Fin if t == self.system.horizon.stages[-1] else self.results[t + 1]["PV_Max"]

    def PV_Fin_on_grid(self, t: int, regime: str | None) -> Floats:
        """`following`, as stage t weighs it in one regime."""
        if (t, regime) not in self._PV_Fin:
            self._PV_Fin[t, regime] = as_weighed(self.system, t, regime, self.following(t))
        return self._PV_Fin[t, regime]

    @cached_property
    def reached(self) -> Followed:
        """Where the policy leads. It is kept here, so that all the views of a run share it."""
        return follow(self.system, self.results, self.calendar.per_year)

    def with_columns(self, t: int, columns: dict[str, Floats]) -> "GridValues":
        """A copy in which some of stage t's quantities are replaced."""
        results = replace(self.results[t], columns=self.results[t].columns | columns)
        return replace(self, results=self.results | {t: results})

    def _read(self, column: str, t: int, regime: str | None, storages: Storages) -> Floats:
        results = self.stage(t, regime)
        return interpolate(results[column], results.State.values(), storages)


def as_weighed(system: System, t: int, regime: str | None, following: Floats) -> Floats:
    """The next stage's values, with a first axis for its regimes if there are any, as stage t weighs them."""
    if (regimes := system.regimes) is None:
        return following
    assert regime is not None
    weighed: Floats = PV_Fin_by_regime(regimes, t, following)[regimes.names.index(regime)]
    return weighed
