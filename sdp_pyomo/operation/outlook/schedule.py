"""Which of a run's stages an outlook passes through, and on which dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice, takewhile

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_MONTHS = 240


@dataclass(frozen=True)
class Step:
    t: int  # the run's stage
    start: date
    stop: date  # the first day after it
    share: float  # of the stage's days; below 1 only in the first step
    stretch: float  # the stage's days in the calendar over its days in the study: 29/28 in a leap year's February

    @property
    def days(self) -> list[date]:
        return [self.start + timedelta(count) for count in range((self.stop - self.start).days)]


def schedule(run: SolvedStudy, today: date, months: int | None, stage: int | str | None) -> list[Step]:
    """The steps that are shown: by default a year, or as much of one as a horizon that ends has left."""
    if months is not None and not (isinstance(months, int) and 1 <= months <= MOST_MONTHS):
        raise InputError(f"the number of months is {months}. Give a whole number from 1 to {MOST_MONTHS}.")
    count = _stages_in(run, months or MONTHLY.per_year)
    steps = list(islice(steps_from(run, today, _stage_today(run, today, stage)), count))
    if len(steps) < count and run.horizon.following(steps[-1].t) is not None:
        raise InputError(
            f"the run's cycle of {len(run.horizon.cycle)} {run.calendar.noun}s falls out of step with the dates on "
            f"{steps[-1].stop}. Give fewer --months, or solve a cycle of whole years."
        )
    if len(steps) < count and months is not None:
        raise InputError(
            f"the run's horizon ends on {steps[-1].stop - timedelta(1)}, short of {months} months. "
            "Leave --months out, or solve a longer horizon."
        )
    return steps


def reaching(run: SolvedStudy, shown: list[Step], last_day: date) -> list[Step]:
    """The steps that are shown, and as many more as it takes to hold `last_day`, if the run has them."""
    more = islice(steps_from(run, shown[0].start, shown[0].t), len(shown), _stages_in(run, MOST_MONTHS))
    return [*shown, *takewhile(lambda step: step.start <= last_day, more)]


def _stages_in(run: SolvedStudy, months: int) -> int:
    return round(months * run.calendar.per_year / MONTHLY.per_year)


def steps_from(run: SolvedStudy, today: date, t: int | None) -> Iterator[Step]:
    """Until the horizon ends, or its cycle falls out of step with the dates."""
    calendar, when = run.calendar, (today.year, run.calendar.period_of(today))
    while t is not None and calendar.period(t) == when[1]:
        start, days = max(calendar.first_day(*when), today), calendar.days_in(*when)
        when = calendar.later(*when, 1)
        stop = calendar.first_day(*when)
        yield Step(t, start, stop, (stop - start).days / days, days / run.data.get("Days_Months", t))
        t = run.horizon.following(t)


def _stage_today(run: SolvedStudy, today: date, stage: int | str | None) -> int:
    """A run has no years, so the first stage of today's season is taken, unless another is named."""
    calendar, stages = run.calendar, run.horizon.stages
    season = calendar.season_of(calendar.period_of(today))
    if not (fitting := calendar.in_season(season, stages)):
        raise InputError(
            f"{today} is in {calendar.name(season)}, and the run has only {calendar.name(stages[0])} to "
            f"{calendar.name(stages[-1])}. Solve a horizon that holds the date."
        )
    if stage is not None and run.find(stage) not in fitting:
        raise InputError(
            f"{today} is not in {calendar.describe(run.find(stage))}. Give --stage one of: "
            f"{', '.join(map(str, fitting))}."
        )
    return fitting[0] if stage is None else run.find(stage)
