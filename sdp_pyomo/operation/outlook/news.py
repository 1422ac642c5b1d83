"""Today's news, and what it says of one subject in one step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.forecast import Forecast
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.schedule import Step


class Blend(NamedTuple):
    """The news of one subject in one step. It makes the step's mean `stated + factor * usual`."""

    stated: float  # the part of the mean that comes from the days with a forecast
    factor: float  # the other days' share of the step, each counted at its inflow factor
    share: float = 0.0  # of the step's days, which have a forecast

    def mean(self, usual: float) -> float:
        return self.stated + (self.factor * usual if self.factor else 0.0)  # a line may have no limit

    def laid_on(self, flows: Floats, chances: Floats | None = None) -> Floats:
        """A stage's outcomes with their chances, or the recorded years. A forecast becomes their mean.

        It is shared out in proportion to the flows, but a net loss stays as it is. If the usual mean is not above 0,
        or the forecast is below 0, a proportion would turn wet into dry, so every flow moves by the same amount.
        """
        gains = np.maximum(flows, 0.0)
        usual, gain = (np.average(own, weights=chances) for own in (flows, gains))
        if usual <= 0 or self.stated < 0:
            return np.asarray(self.factor * flows + self.stated + self.share * (flows - usual))
        shared_out = (self.stated + self.share * (gain - usual)) * (gains / gain)
        return np.asarray(self.factor * flows + shared_out + self.share * (flows - gains))


@dataclass(frozen=True)
class News:
    """All that has changed since the run was solved. On a day that has a forecast, no factor applies."""

    forecast: Forecast = field(default_factory=Forecast)
    inflow_factors: Mapping[str, float] = field(default_factory=dict)  # by reservoir
    until: date = date.min  # the factors' last day

    @property
    def last_day(self) -> date:
        has_factor = any(factor != 1 for factor in self.inflow_factors.values())
        days = [max(daily) for daily in self.forecast.daily.values() if daily]
        return max([*days, self.until if has_factor else date.min])

    def stated(self, subject: Subject, step: Step) -> dict[date, float]:
        """On the step's days that have a forecast. Where a member has no value of its own, it takes that for all."""
        found = self.stated(subject.for_all, step) if subject.member else {}
        daily, totals = self.forecast.daily.get(subject, {}), self.forecast.totals
        # A total is kept whole in a stage that the study makes shorter or longer than the calendar does.
        days = [day for day in step.days if day in daily] if daily else []
        return found | {day: daily[day] * (step.stretch if (subject, day) in totals else 1) for day in days}

    def agreed(self, subject: Subject, step: Step) -> Blend | None:
        """The news of a step in which the members do not differ, if there are any."""
        return self.blend(subject._replace(member=next(iter(self.forecast.members), "")), step)

    def by_member(self, subject: Subject, step: Step) -> list[Blend]:
        """Each member's news. It is empty unless the members differ in this step."""
        found = [self.blend(subject._replace(member=name), step) or Blend(0.0, 1.0) for name in self.forecast.members]
        return found if len(set(found)) > 1 else []

    def apart(self, step: Step) -> list[Subject]:
        """The subjects other than inflows of which some member has values of its own in the step."""
        daily, days = self.forecast.daily, step.days
        found = (own for own in daily if own.member and own.kind != INFLOW and not daily[own].keys().isdisjoint(days))
        return list(dict.fromkeys(subject.for_all for subject in found))

    @cached_property
    def of_members(self) -> list["News"]:
        """With each member in turn as a plain forecast."""
        return [replace(self, forecast=self.forecast.of_member(name)) for name in self.forecast.members]

    @property
    def weights(self) -> Floats:
        return np.array(list(self.forecast.members.values()))

    def blend(self, subject: Subject, step: Step) -> Blend | None:
        """None if no day of the step has any news of the subject."""
        stated, days = self.stated(subject, step), step.days
        factor = self.inflow_factors.get(subject.name, 1.0) if subject.kind == INFLOW else 1.0
        factors = [factor if day <= self.until else 1.0 for day in days if day not in stated]
        if not stated and set(factors) == {1}:
            return None
        return Blend(math.fsum(stated.values()) / len(days), math.fsum(factors) / len(days), len(stated) / len(days))


class Change(NamedTuple):
    """A stage's mean, in the subject's unit."""

    in_run: float
    before: float  # the same, but for a price that changed inflows have moved
    after: float

    def of(self, values: Floats) -> Floats:
        return values * (self.after / self.before) if self.before else values + self.after
