"""Fits regimes to a flow record.

1. In each stage, rank the years by the energy of all the inflows, and cut them into equal classes.
2. Give each class its own years' flows, in bins or as joint outcomes (`inflow_fit.py`). That keeps every mean.
3. Count the moves between classes, pooled with the stages on either side.
4. That alone leaves droughts too short. So mix every row with "stay" until a year's energy varies as the record's does.
5. Such a chain forgets within months, so three years running may still vary too little. The rule "droughts" then adds
   just enough "stay" to bring them close to the record's too, while a single year remains close.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.flows import YearPeriod, whole_years
from sdp_pyomo.inputs.records.spread import (
    FEWEST_YEARS,
    LONG_SPELL,
    TOO_NARROW,
    InflowChain,
    Moments,
    Sampling,
    Spread,
    recorded_spread,
    sampling_of,
)
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.numerics.arrays import Floats

YEARS_A_CLASS = 6  # fewer get a warning
CLOSE_ENOUGH = 0.1  # of the record's spread, over a year or a long spell
AIM = 0.09  # the same, for a fit that must share the error between the two; a little less, to be safely inside
MOST_STAY = 0.95
_NAMES = {
    2: ("dry", "wet"),
    3: ("dry", "normal", "wet"),
    4: ("very_dry", "dry", "wet", "very_wet"),
    5: ("very_dry", "dry", "normal", "wet", "very_wet"),
}
_DIGITS = 6


@dataclass(frozen=True)
class Classes:
    """A record's years, cut in each season into classes from the driest up. The last four fields are by season."""

    names: tuple[str, ...]
    calendar: Calendar
    records: Mapping[str, Mapping[YearPeriod, float]]  # cms, by reservoir. All have the same periods.
    weights: Mapping[str, float]  # MW per cms, by reservoir
    years: dict[int, list[int]]  # the calendar years that have flows
    flows: dict[int, Floats]  # (years, r) cms
    in_class: dict[int, Floats]  # (years, z): each year's share in each class
    Regime_Limit: dict[int, Floats]  # (z,) MW

    @property
    def seasons(self) -> list[int]:
        """Those of a year that starts with the study's first stage."""
        return [self.calendar.season(self.calendar.first + step) for step in range(self.calendar.per_year)]


@dataclass(frozen=True)
class RegimeFit:
    names: tuple[str, ...]  # from the driest up; one, if there are no regimes
    Regime_Prob: dict[int, Floats]  # by season, (z, y)
    whole_years: tuple[int, ...]  # of the record
    stay: float  # the share of "stay" in each row; below 0, the share of an even draw
    model: Spread
    record: Spread
    is_lengthened: bool = False  # whether the yearly spread gave way to that of long spells

    @property
    def years(self) -> int:
        return len(self.whole_years)

    def sampling(self, spell: int) -> Sampling:
        return sampling_of(self.whole_years, spell)

    def doubts(self, finer: str, rule: str | None) -> list[str]:
        """`finer` is the remedy for inflows that are too coarse."""
        count, modelled, recorded, doubts = len(self.names), self.model.year, self.record.year, []
        if count == 1:
            narrow = (
                f"each stage draws its year afresh, so a year's inflow varies only {modelled / recorded:.2f} times as "
                "much as the record's, and the water values will understate droughts. Add --regimes 3."
            )
            return [narrow] * (modelled < TOO_NARROW * recorded)
        if self.years < YEARS_A_CLASS * count:
            doubts.append(
                f"the record is short for {count} regimes: its {self.years} whole years give each class "
                f"{self.years / count:.1f}. Give {YEARS_A_CLASS * count} years, or fewer --regimes."
            )
        if abs(modelled - recorded) > CLOSE_ENOUGH * recorded:
            doubts.append(
                f"no persistence brings the model's yearly spread within {CLOSE_ENOUGH:.0%} of the record's. "
                f"Try {'more --regimes' if modelled < recorded else finer}."
            )
        if abs(self.model.long_spell - self.record.long_spell) > CLOSE_ENOUGH * self.record.long_spell > 0:
            doubts.append(self._doubt_of_long_spells(rule))
        return doubts

    def _doubt_of_long_spells(self, rule: str | None) -> str:
        ratio, sampling = self.model.long_spell / self.record.long_spell, self.sampling(LONG_SPELL)
        found = (
            f"over {LONG_SPELL} years running, the model's inflow varies {ratio:.2f} times as much as the record's, "
            f"whose own figure has a standard error of {sampling.error:.0%}."
        )
        if self.years < FEWEST_YEARS:
            return (
                f"{found} The fit does not follow a figure from only {self.years} years, which would show about "
                f"{sampling.expected:.2f} of the true spread even if the model were right. Give a longer record."
            )
        if ratio > 1:
            return f"{found} So long droughts may be too severe, and the policy may keep more water than it needs."
        found += " So long droughts may be too mild."
        if rule != "droughts":
            return f"{found} Pass --rule droughts, which fits this figure too."
        return (
            f"{found} No persistence brings it within {CLOSE_ENOUGH:.0%} and keeps a single year's there too. "
            "See how the policy fares in the recorded droughts, with `simulate --record`."
        )


def class_names(count: int) -> tuple[str, ...]:
    """From the driest up."""
    return _NAMES.get(count) or tuple(f"class_{position + 1}" for position in range(count))


def classify(
    records: Mapping[str, Mapping[YearPeriod, float]], weights: Mapping[str, float], calendar: Calendar, count: int
) -> Classes:
    """`records` share their periods. With a `count` of 1, every year is in the one class."""
    if count > 1:
        _refuse_too_few(whole_years(records.values(), calendar, calendar.first), calendar, count)
    years, flows, in_class, limits = {}, {}, {}, {}
    for season in calendar.seasons:
        periods = [when for when in next(iter(records.values())) if when[1] == calendar.period(season)]
        years[season] = [year for year, _ in periods]
        flows[season] = np.array([[record[when] for record in records.values()] for when in periods])
        energy = np.asarray(sum(weights[r] * own for r, own in zip(records, flows[season].T, strict=True)))
        in_class[season], limits[season] = _classes(energy, count)
    return Classes(class_names(count), calendar, records, weights, years, flows, in_class, limits)


def _refuse_too_few(years: Mapping[int, Floats], calendar: Calendar, count: int) -> None:
    if len(years) < max(count, 3):
        raise InputError(
            f"the record has {len(years)} whole year(s) from {calendar.name(calendar.first)} for every reservoir, and "
            f"{count} regimes need at least {max(count, 3)}. Give a longer record, or fewer --regimes."
        )
    if not np.ptp(list(years.values()), axis=0).any():
        raise InputError("every year of the record is the same, so none is dry or wet. Leave --regimes out.")


def fit_regimes(classes: Classes, inflows: Mapping[int, Moments], rule: str | None) -> RegimeFit:
    """`inflows` are those that the model has in each class, by season."""
    counted, energy = _moves(classes), _recorded_energy(classes)
    chain, record = _chain(classes, inflows, counted), recorded_spread(energy)
    stay = for_a_year = _stay_for(chain, 1, record.year)
    if rule == "droughts" and len(energy) >= FEWEST_YEARS and record.long_spell > 0:
        stay = _lengthened(chain, record, for_a_year)
    chain = _staying(chain, stay)
    Regime_Prob = dict(zip(classes.seasons, chain.Regime_Prob.round(_DIGITS), strict=True))
    return RegimeFit(classes.names, Regime_Prob, tuple(energy), stay, chain.spread, record, stay != for_a_year)


def _lengthened(counted: InflowChain, record: Spread, stay: float) -> float:
    """The least share of "stay", from the given one up, that brings long spells within AIM, as far as one year allows.

    The record's figure for long spells is the less certain of the two, so it is followed no further than that. Nor does
    it ever shorten droughts, which would be the riskier way to err.
    """
    wanted = _stay_for(counted, LONG_SPELL, (1 - AIM) * record.long_spell)
    return max(stay, min(wanted, _stay_for(counted, 1, (1 + AIM) * record.year)))


def fit_without_regimes(classes: Classes, inflows: Mapping[int, Moments]) -> RegimeFit | None:
    """The same figures for a model whose stages are independent, or None if the record cannot judge it."""
    if len(energy := _recorded_energy(classes)) < FEWEST_YEARS or not (record := recorded_spread(energy)).year:
        return None
    chain = _chain(classes, inflows, np.ones((classes.calendar.per_year, 1, 1)))
    return RegimeFit(classes.names, {}, tuple(energy), 0.0, chain.spread, record)


def _to_energy(classes: Classes) -> Floats:
    """(t, r) GWh per cms."""
    days = [classes.calendar.days_in(1, classes.calendar.period(season)) for season in classes.seasons]
    return np.outer(days, [classes.weights[r] for r in classes.records]) * 24 / 1000


def _recorded_energy(classes: Classes) -> dict[int, Floats]:
    years, to_energy = (
        whole_years(classes.records.values(), classes.calendar, classes.calendar.first),
        _to_energy(classes),
    )
    return {year: flows * to_energy for year, flows in years.items()}


def _chain(classes: Classes, inflows: Mapping[int, Moments], Regime_Prob: Floats) -> InflowChain:
    shares = np.full(Regime_Prob.shape[:2], 1 / len(classes.names))
    return InflowChain.of(shares, Regime_Prob, [inflows[season] for season in classes.seasons], _to_energy(classes))


def _classes(energy: Floats, count: int) -> tuple[Floats, Floats]:
    """Each year's share in each class, (years, z), and each class's greatest energy. A year on a border is split."""
    years, rising = len(energy), np.sort(energy)
    borders = np.arange(count + 1) * years / count
    # Years that tie, as when a river is dry, share their ranks. Ranked by date, they would seem to persist.
    low, high = rising.searchsorted(energy, "left")[:, None], rising.searchsorted(energy, "right")[:, None]
    in_class = np.maximum(0.0, np.minimum(high, borders[1:]) - np.maximum(low, borders[:-1])) / (high - low)
    limits = np.interp(borders[1:], np.arange(years) + 0.5, rising)
    # Equal limits would mark two classes as one, so each is above the last by at least its last digit.
    decimals = _DIGITS - 1 - int(np.floor(np.log10(np.abs(rising).max() or 1.0)))
    apart = 10.0**-decimals * np.arange(count)
    return in_class, (np.maximum.accumulate(limits.round(decimals) - apart) + apart).round(decimals)


def _moves(classes: Classes) -> Floats:
    """(t, z, y). Columns sum to 1 as rows do, so classes keep their equal shares, and stages their means."""
    calendar, seasons, count = classes.calendar, classes.seasons, len(classes.names)
    membership = {
        (year, calendar.period(season)): shares
        for season in seasons
        for year, shares in zip(classes.years[season], classes.in_class[season], strict=True)
    }
    counts = np.zeros((len(seasons), count, count))
    for (year, period), now in membership.items():
        if (following := membership.get(calendar.later(year, period, 1))) is not None:
            counts[seasons.index(calendar.season_of(period))] += np.outer(now, following)
    pooled = counts + np.roll(counts, 1, axis=0) + np.roll(counts, -1, axis=0) + 0.01  # no move is impossible
    for _ in range(2000):  # Sinkhorn's scaling
        pooled /= pooled.sum(axis=1, keepdims=True)
        pooled /= pooled.sum(axis=2, keepdims=True)
    return pooled


def _staying(counted: InflowChain, stay: float) -> InflowChain:
    count = counted.Regime_Prob.shape[-1]
    mixed = (1 - abs(stay)) * counted.Regime_Prob + abs(stay) * (np.eye(count) if stay > 0 else 1 / count)
    return replace(counted, Regime_Prob=mixed)


def _stay_for(counted: InflowChain, years: int, spread: float) -> float:
    """The share of "stay" that gives so many years this spread: by bisection, or the nearer end if there is none."""
    low, high = -1.0, MOST_STAY
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if _staying(counted, middle).spread_over(years) < spread else (low, middle)
    return round((low + high) / 2, 4)
