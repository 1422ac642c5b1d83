"""From recorded flows to a study's inputs: distributions for reservoirs, regressions for the plants below."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdp_pyomo.errors import InputError, Place
from sdp_pyomo.inputs.records.binning import Distribution, in_bins, on_step
from sdp_pyomo.inputs.records.dry_tail_bins import dry_tail_bins
from sdp_pyomo.inputs.records.fitting import fit_line
from sdp_pyomo.inputs.records.flows import Flows, summed
from sdp_pyomo.inputs.records.lattice import put_distribution
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData

DEFAULT_BINS = 7
FEWEST_YEARS = 3  # for a regression
FROM_A_RECORD = Place("the flow record")


@dataclass
class Update:
    """Values to put into a study. Those by season stand for every year."""

    calendar: Calendar
    distributions: dict[tuple[str, int], Distribution] = field(default_factory=dict)  # by reservoir and season
    # By name, the indices other than the stage, and season.
    seasonal: dict[tuple[str, Key, int], float] = field(default_factory=dict)
    # Inputs that keep none of their old values. One that is given no others is removed.
    replaced: dict[str, dict[Key, Any]] = field(default_factory=dict)
    records: dict[str, Flows] = field(default_factory=dict)  # by plant

    @property
    def names(self) -> list[str]:
        names = ["Inflows", "Prob_Inflow"] * bool(self.distributions) + [name for name, _, _ in self.seasonal]
        return list(dict.fromkeys([*names, *self.replaced] + [self.calendar.record] * bool(self.records)))

    def put_by_month(self, name: str, key: tuple[Any, ...], values: Mapping[int, float]) -> None:
        """`values` are by the seasons of the monthly calendar. A week takes its month's."""
        for season in self.calendar.seasons:
            if (month := MONTHLY.season_of(self.calendar.month(season))) in values:
                self.seasonal[name, key, season] = values[month]

    def stages_to_renew(self, data: StudyData) -> range:
        """Stages past the horizon that have data are renewed too, so that a longer horizon finds no stale values."""
        with_inflows = (key[1] for name in ("Inflows", "Joint_Inflow") for key in data.given(name))
        first = data.stages[0]
        return range(first, max(data.stages[-1], first + self.calendar.per_year - 1, *with_inflows) + 1)

    def apply(self, data: StudyData, stages: range) -> None:
        for name, values in self.replaced.items():
            data.values.pop(name, None)
            for key, value in values.items():
                data.put(name, key, value)
        for (r, season), distribution in self.distributions.items():
            for t in self.calendar.in_season(season, stages):
                put_distribution(data, r, t, distribution, FROM_A_RECORD)
        for (name, key, season), value in self.seasonal.items():
            at = declared(name).index.index("t")
            for t in self.calendar.in_season(season, stages):
                data.put(name, (*key[:at], t, *key[at:]), value, FROM_A_RECORD)
        for plant, flows in self.records.items():
            others = {key: flow for key, flow in data.given(self.calendar.record).items() if key[0] != plant}
            data.values[self.calendar.record] = others | {(plant, *when): flow for when, flow in flows.means.items()}


def add_distributions(
    update: Update, r: str, flows: Flows, step: float | None, bins: int, rule: str
) -> list[list[Any]]:
    """Returns a row for each season: its name, years, recorded mean, binned mean and number of bins."""
    rows, calendar = [], update.calendar
    for t in calendar.seasons:
        values = flows.in_period(calendar.period(t))
        if not len(values):
            raise InputError(f"the record of {r} has no flows for {calendar.name(t)}. Give at least one whole year.")
        if rule == "thesis" and values.min() < 0:
            raise InputError(
                f"{r} has a negative inflow in {calendar.name(t)}, and the bins of --rule thesis start at 0. "
                "Leave --rule out."
            )
        if step:
            binned = on_step(values, np.ones(len(values)), step, rule)
        else:
            binned = dry_tail_bins(values, bins) if rule == "droughts" else in_bins(values, bins, rule)
        update.distributions[r, t] = binned
        rows.append([calendar.name(t), len(values), float(values.mean()), binned.mean, len(binned.Inflows)])
    return rows


def add_regressions(update: Update, rp: str, local: Flows, above: Sequence[Flows]) -> list[list[Any]]:
    """On the sum of the inflows of the reservoirs `above`.

    Returns a row for each season: its name, years, slope, intercept and R².
    """
    rows, calendar = [], update.calendar
    total = summed(flows.means for flows in above)
    for t in calendar.seasons:
        shared = [when for when in local.means if when[1] == calendar.period(t) and when in total]
        if len(shared) < FEWEST_YEARS:
            raise InputError(
                f"{rp} and its reservoir{'s' * (len(above) > 1)} share {len(shared)} year(s) of flows for "
                f"{calendar.name(t)}. A regression needs {FEWEST_YEARS}: give a longer record, or leave {rp} out."
            )
        x, y = (np.array([means[when] for when in shared]) for means in (total, local.means))
        slope, intercept, explained = fit_line(x, y)
        update.seasonal["Inflow_ROTR_Slope", (rp,), t] = slope
        update.seasonal["Inflow_ROTR_Intercept", (rp,), t] = intercept
        rows.append([calendar.name(t), len(shared), slope, intercept, explained])
    return rows
