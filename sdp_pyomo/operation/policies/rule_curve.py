"""Operating by a rule curve: release what would end the stage on its target, if the inflow were the mean."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.rule_table import Target, read_rule_table
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.system import Reservoir
from sdp_pyomo.operation.methods import method_of
from sdp_pyomo.operation.storages import storage_at_level
from sdp_pyomo.results.solved_study import SolvedStudy

_ROUNDING = 1e-3  # of the greatest storage: a full pool that is typed in another unit may lie just above it


@dataclass(frozen=True, repr=False)
class RuleCurve:
    run: SolvedStudy
    targets: dict[int, dict[str, float]]  # cms-day at the end of each stage, for each reservoir that is not held

    def __call__(self, t: int, storage: dict[str, float], regime: str | None) -> dict[str, float]:
        releases = method_of(self.run).releases_towards(self.run.in_regime(regime), t, storage, self.targets[t])
        return dict(zip(self.run.reservoirs, releases.tolist(), strict=True))


def read_rule_curve(run: SolvedStudy, path: Path, month_one: str | None) -> RuleCurve:
    """A curve by months serves a weekly study, and the reverse: its storages are joined by straight lines."""
    reservoirs = [reservoir for reservoir in run.system.stages[run.horizon.stages[0]].reservoirs if not reservoir.held]
    table = read_rule_table(path, [reservoir.name for reservoir in reservoirs], month_one)
    calendar = table.calendar
    needed = run.first_year if calendar.per_year == run.calendar.per_year else calendar.seasons
    if missing := [calendar.name(t) for t in needed if calendar.period(t) not in table.targets]:
        others = f", nor for {len(missing) - 1} more" * (len(missing) > 1)
        raise file_error(path, f"it has no row for {missing[0]}{others}. Give every {calendar.noun} its targets.")

    days = [_last_day(calendar, period) for period in table.targets]
    stage_days = [_last_day(run.calendar, run.calendar.period(t)) for t in run.horizon.stages]
    targets: dict[int, dict[str, float]] = {t: {} for t in run.horizon.stages}
    for reservoir in reservoirs:
        storages = [_storage(reservoir, row[reservoir.name]) for row in table.targets.values()]
        by_stage = np.interp(stage_days, days, storages, period=_last_day(calendar, calendar.per_year))
        for row, target in zip(targets.values(), by_stage.tolist(), strict=True):
            row[reservoir.name] = target
    return RuleCurve(run, targets)


def _last_day(calendar: Calendar, period: int) -> int:
    """Counted from 1 January."""
    start = calendar.starts_on(calendar.season_of(period))
    return start.timetuple().tm_yday + calendar.days_in(start.year, period) - 1


def _storage(reservoir: Reservoir, target: Target) -> float:
    if target.is_level:
        try:
            return storage_at_level(reservoir, target.amount)
        except InputError as error:
            raise InputError(Problem(target.place, str(error))) from None
    bottom, top = reservoir.grid.State[[0, -1]]
    if not bottom - _ROUNDING * top <= target.amount <= top + _ROUNDING * top:
        message = (
            f"the target of {reservoir.name} is {target.amount:,.0f} cms-day, outside its storages of {bottom:,.0f} to "
            f"{top:,.0f}. Check the heading's unit, and that storage is counted from the same bottom."
        )
        raise InputError(Problem(target.place, message))
    return float(np.clip(target.amount, bottom, top))
