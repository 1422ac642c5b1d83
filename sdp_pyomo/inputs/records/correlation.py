"""How far the sites' flows move together, in a fitted model and in its record."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.flows import YearPeriod, whole_years
from sdp_pyomo.inputs.records.spread import InflowChain, Moments
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.numerics.arrays import Floats

FEWEST_YEARS = 5  # whole years, for any correlation to be reported
FAR_OFF = 0.2  # a mean difference over the pairs that gets a warning, unless the record's own error could explain it


class Correlations(NamedTuple):
    """Of one pair of sites, or a mean over several pairs."""

    stage_model: float  # of the flows in a stage, as a mean over the stages
    stage_record: float
    year_model: float  # of the yearly totals
    year_record: float


@dataclass(frozen=True)
class SiteCorrelations:
    pairs: dict[tuple[str, str], Correlations]
    years: int  # the record's whole years

    @property
    def by_site(self) -> dict[str, Correlations]:
        """Each site's mean over its pairs."""
        sites = dict.fromkeys(site for pair in self.pairs for site in pair)
        return {site: _mean([own for pair, own in self.pairs.items() if site in pair]) for site in sites}

    @property
    def mean(self) -> Correlations:
        return _mean(list(self.pairs.values()))

    def furthest_off(self, count: int) -> dict[tuple[str, str], Correlations]:
        def difference(pair: tuple[str, str]) -> float:
            own = self.pairs[pair]
            return max(abs(own.stage_model - own.stage_record), abs(own.year_model - own.year_record))

        return {pair: self.pairs[pair] for pair in sorted(self.pairs, key=difference, reverse=True)[:count]}

    def doubts(self, options: FitOptions, noun: str) -> list[str]:
        """At most one warning. A fault in the stages is told first, since it carries over to the years."""
        table = np.array(list(self.pairs.values())).T
        for is_yearly, (model, record) in enumerate((table[:2], table[2:])):
            difference, error = np.abs(model - record), (1 - record**2) / np.sqrt(self.years - 1)
            if difference.mean() <= max(FAR_OFF, 1.5 * error.mean()):
                continue
            at = int(difference.argmax())
            pair = " and ".join(list(self.pairs)[at])
            what = "yearly totals" if is_yearly else f"flows in a {noun}"
            found = f"the correlation of the {what} of {pair} is {model[at]:.2f} in the model, against {record[at]:.2f}"
            found += " in the record."
            if len(self.pairs) > 1:
                found += (
                    f" Over all {len(self.pairs)} pairs it is {model.mean():.2f} against {record.mean():.2f}, "
                    f"and a pair is off by {difference.mean():.2f} on average."
                )
            return [f"{found} {_advice(options, bool(is_yearly), is_high=model.mean() > record.mean())}"]
        return []


def _advice(options: FitOptions, is_yearly: bool, is_high: bool) -> str:
    effect = f"So the sites are dry together too {'often' if is_high else 'seldom'}."
    joint = "--joint, which keeps the correlation in each stage but needs the linear formulation"
    if options.classes == 1 and not options.joint:
        return f"{effect} Pass {'' if is_high else '--regimes 3, or '}{joint}."
    if not options.joint and not (is_yearly and is_high):
        return f"{effect} More --regimes may help. Or pass {joint}."
    if not is_yearly:
        return f"{effect} Give more --outcomes."
    if options.classes == 1:
        return f"{effect} Try --regimes 3, which lets a drought last at all the sites."
    if not is_high:
        return f"{effect} Try more --regimes."
    return (
        f"{effect} One chain of regimes serves them all, so the model undervalues what one can do for another in a "
        "drought. `--joint --regimes 1` has no chain, but its droughts are too short: compare the two policies with "
        "`simulate --record --against`."
    )


def site_correlations(
    records: Mapping[str, Mapping[YearPeriod, float]],
    calendar: Calendar,
    inflows: Mapping[int, Moments] | None = None,
    Regime_Prob: Mapping[int, Floats] | None = None,
) -> SiteCorrelations | None:
    """`inflows` and `Regime_Prob` are the model's, by season. With no `inflows`, its sites are independent.

    A site whose yearly total never varies is left out. Returns None if no pair is left, or the record is too short.
    """
    years = whole_years(records.values(), calendar, calendar.first)
    if len(years) < FEWEST_YEARS:
        return None
    seasons = [calendar.season(calendar.first + step) for step in range(calendar.per_year)]
    days = np.array([[calendar.days_in(1, calendar.period(season))] for season in seasons], dtype=np.float64)
    volumes = np.array(list(years.values())) * days  # (years, t, r) cms-day
    totals = volumes.sum(axis=1)
    record_stages, record_year = _covariance(volumes.transpose(1, 0, 2)), _covariance(totals[None])
    model_stages, model_year = np.zeros_like(record_stages), np.zeros_like(record_year)
    if inflows:
        chances = np.array([Regime_Prob[season] if Regime_Prob else [[1.0]] for season in seasons])
        shares = np.full(chances.shape[:2], 1 / chances.shape[1])
        chain = InflowChain.of(shares, chances, [inflows[season] for season in seasons], days)
        model_stages, model_year = chain.within_stages(), chain.by_reservoir()[None]
    tables = (
        *(_correlation(own, record_stages) for own in (model_stages, record_stages)),
        *(_correlation(own, record_year) for own in (model_year, record_year)),
    )
    sites = list(records)
    pairs = {
        (sites[a], sites[b]): Correlations(*(float(table[a, b]) for table in tables))
        for a, b in combinations(np.flatnonzero(np.ptp(totals, axis=0)).tolist(), 2)
    }
    return SiteCorrelations(pairs, len(years)) if pairs else None


def _covariance(samples: Floats) -> Floats:
    """From (t, years, r) to (t, r, r). It is exactly 0 for a flow that never varies."""
    shifted = samples - samples[:, :1]
    deviation = shifted - shifted.mean(axis=1, keepdims=True)
    return np.asarray(deviation.transpose(0, 2, 1) @ deviation / samples.shape[1])


def _correlation(covariance: Floats, recorded: Floats) -> Floats:
    """From (t, r, r) to (r, r): the mean over the stages in which both sites vary in the record."""

    def scale(own: Floats) -> Floats:
        deviation = np.sqrt(np.maximum(0.0, own.diagonal(axis1=1, axis2=2)))
        return np.asarray(deviation[:, :, None] * deviation[:, None])

    varies, size = scale(recorded) > 0, scale(covariance)
    each = np.divide(covariance, size, out=np.zeros_like(size), where=varies & (size > 0))
    return np.asarray(each.sum(axis=0) / np.maximum(1, varies.sum(axis=0)))


def _mean(several: list[Correlations]) -> Correlations:
    return Correlations(*np.mean(several, axis=0).tolist())
