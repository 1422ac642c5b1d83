"""How much the energy of the inflows varies and persists: in a record, and exactly in a model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.inputs.records.flows import whole_years
from sdp_pyomo.model.data.assembly import Content
from sdp_pyomo.model.data.network import MOST_ON_A_GRID
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats

LONG_SPELL = 3  # years
FEWEST_YEARS = 10  # for a record's spread to be held against a model
TOO_NARROW = 0.8  # of the record's spread


class Spread(NamedTuple):
    """NaN where there are too few years or reservoirs to say."""

    year: float  # GWh; the standard deviation of a year's energy
    long_spell: float  # GWh; the same for LONG_SPELL years running
    lag_one: float  # the correlation of a stage's energy with the next one's, as a mean over the stages
    between: float  # the correlation of two reservoirs' yearly energy, as a mean over the pairs


class Moments(NamedTuple):
    """Of one stage's inflows, in each regime."""

    mean: Floats  # (z, r) cms
    covariance: Floats  # (z, r, r) cms²


def joint_moments(inflows: Floats, probabilities: Floats) -> Moments:
    """`inflows` is (outcomes, r), and `probabilities` is (z, outcomes)."""
    mean = probabilities @ inflows
    deviation = inflows - mean[:, None]
    return Moments(mean, deviation.transpose(0, 2, 1) @ (probabilities[..., None] * deviation))


def independent_moments(distributions: Sequence[tuple[Floats, Floats]]) -> Moments:
    """From each reservoir's inflows, (i,), and their probabilities, (z, i)."""
    each = [joint_moments(inflows[:, None], probabilities) for inflows, probabilities in distributions]
    variance = np.hstack([own.covariance[:, 0] for own in each])
    return Moments(np.hstack([own.mean for own in each]), variance[..., None] * np.eye(len(each)))


@dataclass(frozen=True)
class InflowChain:
    """A model's inflows through one year, which repeats. A model with no regimes has one."""

    shares: Floats  # (t, z)
    Regime_Prob: Floats  # (t, z, y)
    mean: Floats  # (t, z, r) GWh
    covariance: Floats  # (t, z, r, r) GWh², within a stage and regime

    @classmethod
    def of(cls, shares: Floats, Regime_Prob: Floats, inflows: Sequence[Moments], to_energy: Floats) -> "InflowChain":
        """`inflows` are by stage, and `to_energy` is (t, r) in GWh per cms."""
        mean, covariance = map(np.array, zip(*inflows, strict=True))
        scale = to_energy[:, None]
        return cls(shares, Regime_Prob, mean * scale, covariance * scale[..., None] * scale[..., None, :])

    def by_stage(self, years: int) -> Floats:
        """The covariance of each stage's total energy with each other's, (steps, steps) over so many years."""
        per_year, regimes, _ = self.mean.shape
        steps, mean, variance = years * per_year, self.mean.sum(axis=2), self.covariance.sum(axis=(2, 3))
        found, carried = np.zeros((steps, steps)), np.zeros((steps, regimes))
        for step in range(steps):
            t = step % per_year
            deviation = mean[t] - self.shares[t] @ mean[t]
            # For each earlier step: its expected deviation, in the cases that are now in each regime.
            carried[step] = deviation * self.shares[t]
            found[step] = found[:, step] = carried @ deviation
            found[step, step] += self.shares[t] @ variance[t]
            carried = carried @ self.Regime_Prob[t]
        return found

    def by_reservoir(self) -> Floats:
        """The covariance of each reservoir's energy over a year with each other's, (r, r)."""
        _, regimes, reservoirs = self.mean.shape
        found, carried = np.einsum("tz,tzab->ab", self.shares, self.covariance), np.zeros((reservoirs, regimes))
        for shares, chances, mean in zip(self.shares, self.Regime_Prob, self.mean, strict=True):
            deviation = mean - shares @ mean
            with_earlier, now = carried @ deviation, deviation.T * shares
            found += with_earlier + with_earlier.T + now @ deviation
            carried = (carried + now) @ chances
        return np.asarray(found)

    def within_stages(self) -> Floats:
        """The covariance of each reservoir's energy in a stage with each other's, (t, r, r)."""
        deviation = self.mean - self.shares[:, None] @ self.mean
        between_regimes = deviation[..., None] * deviation[..., None, :]
        return np.asarray(np.einsum("tz,tzab->tab", self.shares, self.covariance + between_regimes))

    def spread_over(self, years: int) -> float:
        """GWh; the standard deviation of the energy of so many years running."""
        return float(np.sqrt(max(0.0, self.by_stage(years).sum())))

    @property
    def spread(self) -> Spread:
        year_and_next, covariance = slice(len(self.mean) + 1), self.by_stage(LONG_SPELL)
        correlations = _correlations(covariance[year_and_next, year_and_next], self.by_reservoir())
        return Spread(self.spread_over(1), float(np.sqrt(max(0.0, covariance.sum()))), *correlations)


def _correlations(by_stage: Floats, by_reservoir: Floats) -> tuple[float, float]:
    """From covariances: of each stage with the next, and between the reservoirs."""

    def mean(covariance: Floats, first: Any, second: Any) -> float:
        scale = np.sqrt(covariance[first, first] * covariance[second, second])
        return float((covariance[first, second][scale > 0] / scale[scale > 0]).mean()) if scale.any() else np.nan

    stages = np.arange(len(by_stage) - 1)
    return mean(by_stage, stages, stages + 1), mean(by_reservoir, *np.triu_indices(len(by_reservoir), 1))


def recorded_spread(energy: dict[int, Floats]) -> Spread:
    """`energy` is by whole year, each (t, r) in GWh."""
    totals = {year: float(values.sum()) for year, values in energy.items()}
    spells = [sum(totals.get(year + more, np.nan) for more in range(LONG_SPELL)) for year in totals]
    spells = [total for total in spells if not np.isnan(total)]
    onwards = [
        np.append(values.sum(axis=1), energy[year + 1][0].sum())
        for year, values in energy.items()
        if year + 1 in energy
    ]
    by_stage = np.cov(onwards, rowvar=False) if len(onwards) > 1 else np.zeros((2, 2))
    by_reservoir = np.atleast_2d(np.cov([values.sum(axis=0) for values in energy.values()], rowvar=False))
    year, long_spell = (
        float(np.std(values, ddof=1)) if len(values) > 1 else np.nan for values in (list(totals.values()), spells)
    )
    return Spread(year, long_spell, *_correlations(by_stage, by_reservoir))


class Sampling(NamedTuple):
    """How a standard deviation that is measured on a record stands to the true one. Both are shares of the true one."""

    expected: float  # the root of its mean square; under 1, since overlapping spells share their years
    error: float  # its standard error


def sampling_of(years: Collection[int], spell: int) -> Sampling:
    """For the totals of every `spell` years running among these calendar years. NaN if there are under two such spells.

    The years are taken to be normal and independent. Years that persist make the error a little larger.
    """
    starts = np.array([year for year in years if all(year + more in years for more in range(spell))])
    if (count := len(starts)) < 2:
        return Sampling(np.nan, np.nan)
    overlap = np.maximum(0.0, 1 - np.abs(starts - starts[:, None]) / spell)  # the correlation of two spells' totals
    centred = (overlap - overlap.mean(axis=0)) / (count - 1)
    # The measured variance is a quadratic form in normal variables, so its mean and variance are traces.
    mean, variance = np.trace(centred), 2 * (centred * centred.T).sum()
    return Sampling(float(np.sqrt(mean)), float(np.sqrt(variance / mean) / 2))


def compare_with_record(data: StudyData, system: System) -> str | None:
    """A sentence on the model's yearly spread against that of the study's own record. A narrow one gets a warning."""
    calendar, horizon = data.calendar, system.horizon
    year = (horizon.cycle or horizon.stages)[: calendar.per_year]
    records = {r: record for r in system.Reservoirs if (record := data.record(r))}
    flows = whole_years(records.values(), calendar, year[0])
    if len(year) < calendar.per_year or len(flows) < FEWEST_YEARS:
        return None
    to_energy = np.outer([data.get("Days_Months", t) for t in year], [Content(data, r) for r in records]) / 1000
    recorded = float(np.std([(values * to_energy).sum() for values in flows.values()], ddof=1))
    if not recorded:
        return None
    modelled = _chain_of(system, year, list(records), to_energy).spread_over(1)
    named = " and ".join(records) if len(records) <= MOST_ON_A_GRID else f"{len(records)} reservoirs"
    found = (
        f"a year's inflow to {named} has a standard deviation of {modelled:,.0f} GWh in the model, "
        f"which is {modelled / recorded:.2f} of that in the record's {len(flows)} years"
    )
    if modelled < TOO_NARROW * recorded:
        is_fitted = data.given("Regime_Prob_Inflow") or data.given("Regime_Joint_Prob")
        flags = "--joint --regimes 3" if data.beyond_grids else "--regimes 5 --rule droughts"
        remedy = f"{'Fit the regimes afresh' if is_fitted else 'Fit regimes'} with `inflows RECORD {flags}`."
        data.warn(data.place(calendar.record), f"{found}. So the water values understate droughts. {remedy}")
    return found


def _chain_of(system: System, year: range, reservoirs: list[str], to_energy: Floats) -> InflowChain:
    """The reservoirs count as one, whose inflow is their energy. `to_energy` is (t, r), in GWh per cms."""
    systems, regimes, inflows = list(system.in_regime.values()) or [system], system.regimes, []
    for t, factors in zip(year, to_energy, strict=True):
        inputs = system.stages[t]
        energies = [inputs.reservoir(r).Inflows * factor for r, factor in zip(reservoirs, factors, strict=True)]
        chances = [np.array([own.stages[t].reservoir(r).Prob_Inflow for own in systems]) for r in reservoirs]
        parts = [(np.sum(energies, axis=0), chances[0])] if inputs.is_joint else zip(energies, chances, strict=True)
        each = [joint_moments(energy[:, None], probabilities) for energy, probabilities in parts]
        inflows.append(Moments(*(np.sum(own, axis=0) for own in zip(*each, strict=True))))
    shares = np.array([regimes.shares[t] if regimes else [1.0] for t in year])
    Regime_Prob = np.array([regimes.Regime_Prob[t] if regimes else [[1.0]] for t in year])
    return InflowChain.of(shares, Regime_Prob, inflows, np.ones((len(year), 1)))
