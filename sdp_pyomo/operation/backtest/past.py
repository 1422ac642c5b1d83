"""A recorded past, stage by stage, from a history's dates or from a simulation's table."""

import bisect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.dated_table import INFLOW, LOAD, PRICE, RELEASE, Subject
from sdp_pyomo.inputs.history import History, Reading
from sdp_pyomo.inputs.records.flows import YearPeriod
from sdp_pyomo.model import curves
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.results.solved_study import SolvedStudy

LEAST_COVERED = 0.8  # of a stage's days, for their mean to stand for it
FAR_OUTSIDE = 0.25  # of a reservoir's range: a storage further outside it is surely in another unit


@dataclass(frozen=True)
class Past:
    """What is not known is NaN. Flows are in cms and storages in cms-day, with a last axis for the reservoirs."""

    stages: Integers  # (steps,)
    labels: list[str]  # (steps + 1,): each step's start, and the last one's end
    storages: Floats  # (steps + 1, reservoirs), at those times
    releases: Floats  # (steps, reservoirs)
    inflows: Floats  # (steps + 1, reservoirs); the first row is the stage before, from which a regime may be told
    prices: Floats  # (steps,) $/MWh
    loads: Floats  # (steps,) MW
    regimes: Integers | None = None  # (steps,), if they are known
    periods: list[YearPeriod] = field(default_factory=list)  # of the steps, if they have dates
    remarks: list[str] = field(default_factory=list)


def past_of_simulation(run: SolvedStudy, table: pd.DataFrame, source: str) -> Past:
    """A horizon that ends starts afresh in each pass, so only the first is taken."""
    kinds = ("Storage", "End_Storage", "Outflow", "Inflow")
    needed = ["Year", "Month", *["Regime"] * bool(run.regimes), *(f"{k}_{r}" for k in kinds for r in run.reservoirs)]
    if missing := [name for name in needed if name not in table]:
        raise InputError(f"{source} has no column {missing[0]}. Give a simulation of this run, or a file by Date.")
    if is_cut := run.horizon.ends and len(table) > len(run.horizon.stages):
        table = table[: len(run.horizon.stages)]
    try:
        s, w, q, i = (table[[f"{kind}_{r}" for r in run.reservoirs]].to_numpy(dtype=float) for kind in kinds)
        regimes = np.array([run.regimes.index(str(z)) for z in table["Regime"]]) if run.regimes else None
        stages = table["Month"].to_numpy(dtype=np.int64)
    except ValueError as error:
        raise InputError(f"{source} cannot be read ({error}). Give a simulation of this run.") from None
    is_in_order = len(stages) and stages[0] in run.horizon.stages and np.isfinite([s, w, q, i]).all()
    is_in_order = is_in_order and list(map(run.horizon.following, stages[:-1].tolist())) == stages[1:].tolist()
    if not (is_in_order and np.allclose(s[1:], w[:-1])):
        raise InputError(f"the rows of {source} do not follow one another. Give one unbroken path, with no blanks.")
    labels = [f"{run.calendar.short_name(t)} {year}" for t, year in zip(stages.tolist(), table["Year"], strict=True)]
    unknown = np.full(len(stages), np.nan)
    remarks = ["the horizon ends, so only the simulation's first pass through it is used."] * is_cut
    flows = np.vstack([s, w[-1:]]), q, np.vstack([np.full_like(i[:1], np.nan), i])
    return Past(stages, [*labels, "End"], *flows, unknown, unknown, regimes, remarks=remarks)


def past_of_history(
    run: SolvedStudy,
    history: History,
    records: Mapping[str, Mapping[YearPeriod, float]],
    has_start: bool,
    stage: int | str | None,
) -> Past:
    """The first unbroken run of whole stages. `records` give the inflows that the history lacks.

    `has_start` says whether the user gave the first storages, so that the history need not.
    """
    calendar, by_stage = run.calendar, _ByStage(run, history, records)
    days = set[date]().union(*history.daily.values(), *history.readings.values())
    first, last = min(days), max(days)
    periods = list(_periods(run, first, last))
    lacks = [by_stage.lack(when) for when in periods]
    usable = (when for when, lack in zip(periods, lacks, strict=True) if not lack)
    if (start := next((when for when in usable if has_start or by_stage.has_storages(when)), None)) is None:
        why = (
            lacks[(len(lacks) - 1) // 2] or "there is no storage at its start. Add one for each lake, or give --storage"
        )
        middle = calendar.first_day(*periods[(len(lacks) - 1) // 2])
        raise file_error(history.source, f"it covers no whole {calendar.noun}. In the one from {middle}, {why}.")
    taken, stages, t = list[YearPeriod](), list[int](), _first_stage(run, start, stage)
    for when, lack in list(zip(periods, lacks, strict=True))[periods.index(start) :]:
        if lack or t is None or calendar.period(t) != when[1]:
            cause = lack or "the run's horizon goes no further"
            if calendar.first_day(*calendar.later(*when, 1)) <= last:  # a part stage at the end is to be expected
                by_stage.remarks.append(f"the backtest stops on {calendar.first_day(*when)}, since {cause}.")
            break
        taken.append(when)
        stages.append(t)
        t = run.horizon.following(t)
    ends, with_before = [*taken, calendar.later(*taken[-1], 1)], [calendar.later(*start, -1), *taken]
    return Past(
        np.array(stages),
        labels=[str(calendar.first_day(*when)) for when in ends],
        storages=np.array([[by_stage.storage(r, when, checks=True) for r in run.reservoirs] for when in ends]),
        releases=np.array([[by_stage.mean(Subject(RELEASE, r), when) for r in run.reservoirs] for when in taken]),
        inflows=np.array([[by_stage.inflow(r, when) for r in run.reservoirs] for when in with_before]),
        prices=np.array([by_stage.mean(Subject(PRICE), when) for when in taken]),
        loads=np.array([by_stage.mean(Subject(LOAD), when) for when in taken]),
        periods=taken,
        remarks=history.remarks + by_stage.remarks + by_stage.outside_range(),
    )


def _periods(run: SolvedStudy, first: date, last: date) -> Iterator[YearPeriod]:
    for later in count():
        when = run.calendar.later(first.year, run.calendar.period_of(first), later)
        if run.calendar.first_day(*when) > last:
            return
        yield when


def _first_stage(run: SolvedStudy, when: YearPeriod, stage: int | str | None) -> int | None:
    """The past is an ordinary year, so a stage that repeats is taken before one that happens once."""
    calendar, horizon, season = run.calendar, run.horizon, run.calendar.season_of(when[1])
    fitting, day = calendar.in_season(season, horizon.stages), calendar.first_day(*when)
    if not fitting or (stage is not None and run.find(stage) not in fitting):
        remedy = f"Give --stage one of: {', '.join(map(str, fitting))}." if fitting else "Solve a horizon that has one."
        which = "the run has no such stage" if stage is None else f"{calendar.describe(run.find(stage))} is not"
        raise InputError(f"the history starts on {day}, in {calendar.name(season)}, and {which}. {remedy}")
    return next((t for t in fitting if t in horizon.cycle), fitting[0]) if stage is None else run.find(stage)


class _ByStage:
    """A history's values for whole stages. Each is NaN if it is not known."""

    def __init__(self, run: SolvedStudy, history: History, records: Mapping[str, Mapping[YearPeriod, float]]) -> None:
        self._run, self._calendar, self._history, self._records = run, run.calendar, history, records
        self._first, self._moving = run.system.stages[run.horizon.stages[0]], run.moving
        self._days = {r: sorted(readings) for r, readings in history.readings.items()}
        self._outside: dict[str, list[Reading]] = {}
        self.remarks: list[str] = []

    def lack(self, when: YearPeriod) -> str | None:
        """What the stage lacks, if anything. Any two of a lake's inflow, release and storages give the third."""
        following = self._calendar.later(*when, 1)
        for r in self._run.reservoirs:
            has_inflow = not np.isnan(self.inflow(r, when))
            has_release = not np.isnan(self.mean(Subject(RELEASE, r), when))
            has_start, has_end = (not np.isnan(self.storage(r, own)) for own in (when, following))
            if not (has_release or has_end):
                return f"{r} has neither a release, nor a storage at the end"
            if not (has_inflow or (has_release and has_start and has_end)):
                cause = f"{r} has no inflow. Add a column Inflow_{r}"
                if self._history.daily.get(Subject(INFLOW, r)):
                    cause = f"Inflow_{r} covers under {LEAST_COVERED:.0%} of that {self._calendar.noun}. Fill the gap"
                return f"{cause}, or give --record, or both its storages and releases"
        return None

    def has_storages(self, when: YearPeriod) -> bool:
        return not np.isnan([self.storage(r, when) for r in self._moving]).any()

    def mean(self, subject: Subject, when: YearPeriod) -> float:
        daily, start = self._history.daily.get(subject, {}), self._calendar.first_day(*when)
        days = [start + timedelta(later) for later in range(self._calendar.days_in(*when))]
        known = [daily[day] for day in days if day in daily]
        return float(np.mean(known)) if len(known) >= LEAST_COVERED * len(days) else np.nan

    def inflow(self, r: str, when: YearPeriod) -> float:
        own = self.mean(Subject(INFLOW, r), when)
        return self._records.get(r, {}).get(when, np.nan) if np.isnan(own) else own

    def storage(self, r: str, when: YearPeriod, checks: bool = False) -> float:
        """At the stage's start: a straight line between the readings around it, or one that is a day from it."""
        if r not in self._moving:
            return float(self._first.State[r][0])
        days, day = self._days.get(r, []), self._calendar.first_day(*when)
        at = bisect.bisect_left(days, day)
        near = [own for own in days[max(0, at - 1) : at + 1] if abs((own - day).days) < self._calendar.usual_days[1]]
        if day in near or len(near) < 2:
            near = sorted((own for own in near if abs((own - day).days) <= 1), key=lambda own: own != day)[:1]
        amounts = [self._in_range(r, self._history.readings[r][own], checks) for own in near]
        return float(np.interp(0, [(own - day).days for own in near], amounts)) if near else np.nan

    def outside_range(self) -> list[str]:
        return [
            f"{r} is outside the study's range in {len(set(own))} of the readings used, as at {own[0].place}. Those "
            "are moved to the nearest storage within the range. If they are right, widen the study's range."
            for r, own in self._outside.items()
        ]

    def _in_range(self, r: str, reading: Reading, checks: bool) -> float:
        reservoir = self._first.reservoir(r)
        storages = np.linspace(reservoir.grid.State[0], reservoir.grid.State[-1], 2001 if reading.is_level else 2)
        scale, unit = (curves.FB(reservoir.plant, storages), "m") if reading.is_level else (storages, "cms-day")
        if not np.all(np.diff(scale) >= 0):
            raise InputError(Problem(reading.place, f"{r} has no forebay curve that rises. Give its storage instead."))
        beyond = max(scale[0] - reading.amount, reading.amount - scale[-1]) / (scale[-1] - scale[0])
        if checks and beyond > FAR_OUTSIDE:
            cause = (
                f"{r} is at {reading.amount:,.6g} {unit}, far outside its range of {scale[0]:,.6g} to {scale[-1]:,.6g}."
            )
            raise InputError(Problem(reading.place, f"{cause} Check the heading's unit, and its datum."))
        if checks and beyond > 1e-6:
            self._outside.setdefault(r, []).append(reading)
        return float(np.interp(reading.amount, scale, storages))
