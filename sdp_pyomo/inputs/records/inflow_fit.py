"""From flow records to a study's inflows: independent bins or joint outcomes, with regimes and regressions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sdp_pyomo.inputs.records.bin_losses import BinLosses, doubts_of_bins
from sdp_pyomo.inputs.records.binning import shares_on
from sdp_pyomo.inputs.records.correlation import SiteCorrelations, site_correlations
from sdp_pyomo.inputs.records.fit_options import FitOptions, usual_rule
from sdp_pyomo.inputs.records.fitted_flows import (
    flows_to_fit,
    in_shared_periods,
    regressed_on,
    takes_losses,
    years_lost,
)
from sdp_pyomo.inputs.records.flows import Flows, YearPeriod
from sdp_pyomo.inputs.records.joint_outcomes import joint_outcomes, merged
from sdp_pyomo.inputs.records.lattice import by_reservoir
from sdp_pyomo.inputs.records.likeness import far_from_study, has_template_inflows
from sdp_pyomo.inputs.records.refitting import class_weights, free_the_steps, make_way, put_joint_outcomes, put_regimes
from sdp_pyomo.inputs.records.regime_fit import Classes, RegimeFit, classify, fit_regimes, fit_without_regimes
from sdp_pyomo.inputs.records.spread import Moments, independent_moments, joint_moments
from sdp_pyomo.inputs.records.update import DEFAULT_BINS, Update, add_distributions, add_regressions
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.prepare import outline, raise_problems

FEW_YEARS = 10  # joint outcomes from fewer get a warning
LEAST_SPREAD_KEPT = 0.9  # of a stage's standard deviation; merging that keeps less gets a warning
Rows = list[list[Any]]


@dataclass
class InflowFit:
    """What was found, for the user to read. The values themselves go into an `Update`."""

    flows: dict[str, Flows]  # by plant, as they were fitted
    below: Mapping[str, Sequence[str]]  # by run-of-river plant, the reservoirs that it is regressed on
    bins: dict[str, Rows] = field(default_factory=dict)  # by reservoir, from `add_distributions`
    losses: dict[str, BinLosses] = field(default_factory=dict)  # by reservoir that has bins
    regressions: dict[str, Rows] = field(default_factory=dict)  # by plant, from `add_regressions`
    joint: Rows = field(default_factory=list)  # from `_add_joint_outcomes`
    weights: dict[str, float] = field(default_factory=dict)  # MW per cms, where the years were ranked by energy
    persistence: RegimeFit | None = None
    correlations: SiteCorrelations | None = None
    warnings: list[str] = field(default_factory=list)


def with_inflows(
    study: StudyData, records: Mapping[str, Mapping[YearPeriod, float]], options: FitOptions
) -> tuple[StudyData, InflowFit]:
    """A copy of the study with inflows made from each plant's local flows, in cms by calendar year and period.

    The study may be unfinished, and the copy is not checked.
    """
    data = outline(study)
    raise_problems(data)
    update, flows = Update(data.calendar), {p: Flows(dict(sorted(own.items())), [], True) for p, own in records.items()}
    fit = fit_inflows(update, data, flows, options)
    update.apply(data, update.stages_to_renew(data))
    return data, fit


def fit_inflows(
    update: Update,
    study: StudyData | None,
    given: Mapping[str, Flows],
    options: FitOptions,
    below: Mapping[str, Sequence[str]] | None = None,
) -> InflowFit:
    """Fills `update` from each plant's local flows. With no study, `below` names the plants that are not reservoirs."""
    calendar, is_linear = update.calendar, takes_losses(study, options)
    rule = options.rule or usual_rule(is_linear)
    options = replace(options, rule=rule)
    flows, kept = flows_to_fit(given, study, options, calendar)
    below = regressed_on(study, flows) if study else below or {}
    reservoirs = tuple(plant for plant in flows if plant not in below)
    steps = by_reservoir(options.step or {}, reservoirs, "step")
    warnings = make_way(update, study, reservoirs, options) if study else []
    warnings += dict.fromkeys(warning for record in flows.values() for warning in record.warnings)
    fit = InflowFit(dict(flows), below, warnings=warnings)
    if options.joint or options.classes > 1:
        shared = in_shared_periods({r: flows[r] for r in reservoirs}, calendar, options)
        fit.flows |= shared
        fit.warnings += years_lost(flows, shared, options)
        fit.weights = class_weights(study, reservoirs) if study else dict.fromkeys(reservoirs, 1.0)
    for r in () if options.joint else reservoirs:
        fit.bins[r] = add_distributions(update, r, fit.flows[r], steps.get(r), options.bins or DEFAULT_BINS, rule)
        fit.losses[r] = BinLosses.of(update, r, fit.flows[r])
    if options.bins != 1:  # one bin is asked for to have no spread
        fit.warnings += doubts_of_bins(fit.losses, _better_bins(options))
    if rule == "droughts" and not is_linear and options.bins != 1:
        fit.warnings += free_the_steps(update, study, [r for r in reservoirs if r not in steps])
    for rp, above in below.items():
        fit.regressions[rp] = add_regressions(update, rp, flows[rp], [flows[r] for r in above])
    if fit.weights:
        _fit_together(update, fit, options)
    elif reservoirs[1:] and options.bins != 1:
        fit.correlations = site_correlations({r: flows[r].means for r in reservoirs}, calendar)
    if fit.correlations:
        fit.warnings += fit.correlations.doubts(options, calendar.noun)
    if study:
        update.records = kept  # for `solve --step`, `simulate --record`, the outlook and the check of the spread
        for r in reservoirs:
            if r in given and not has_template_inflows(study, r):
                fit.warnings += far_from_study(study, r, flows[r].means)
    return fit


def _better_bins(options: FitOptions) -> str:
    """The remedy for bins that do not suit the record."""
    if options.rule == "droughts":
        return "Give a finer --step, or leave it out." if options.step else "Give more --bins."
    if options.step:
        return "Give a finer --step, or pass --rule droughts in its place."
    return "Pass --rule droughts, whose bins keep the mean and the dry tail."


def _fit_together(update: Update, fit: InflowFit, options: FitOptions) -> None:
    """The part that needs all the reservoirs' flows at once: the joint outcomes, and the regimes."""
    records = {r: fit.flows[r].means for r in fit.weights}
    classes = classify(records, fit.weights, update.calendar, options.classes)
    found = _add_joint_outcomes(update, fit, classes, options) if options.joint else _add_regime_bins(update, classes)
    if options.classes > 1:
        fit.persistence = fit_regimes(classes, found, options.rule)
        put_regimes(update, classes, fit.persistence)
    else:
        fit.persistence = fit_without_regimes(classes, found)
    if fit.persistence:
        finer = "fewer --regimes" if options.joint else "more --bins, or a finer --step"
        fit.warnings += fit.persistence.doubts(finer, options.rule)
    Regime_Prob = fit.persistence.Regime_Prob if fit.persistence else None
    fit.correlations = site_correlations(records, update.calendar, found, Regime_Prob)


def _add_regime_bins(update: Update, classes: Classes) -> dict[int, Moments]:
    """Bins each class's flows on the stage's shared `Inflows`, which keeps every mean."""
    found = {}
    for season in update.calendar.seasons:
        own = []
        for r, flows in zip(classes.records, classes.flows[season].T, strict=True):
            Inflows = update.distributions[r, season].Inflows
            chances = np.array([shares_on(Inflows, flows, shares) for shares in classes.in_class[season].T])
            for z, i in np.argwhere(chances):
                key = (r, classes.names[z], float(Inflows[i]))
                update.seasonal["Regime_Prob_Inflow", key, season] = float(chances[z, i])
            own.append((Inflows, chances))
        found[season] = independent_moments(own)
    return found


def _add_joint_outcomes(update: Update, fit: InflowFit, classes: Classes, options: FitOptions) -> dict[int, Moments]:
    """Gives `fit.joint` a row for each season.

    It has the season's name, years, outcomes, mean MW, driest year, that year's MW, and the share of the spread kept.
    """
    calendar, weights, outcomes = update.calendar, np.array(list(fit.weights.values())), {}
    for season in calendar.seasons:
        years, flows = classes.years[season], classes.flows[season]
        every = joint_outcomes(years, flows, classes.in_class[season])
        outcomes[season] = own = merged(every, weights, options.outcomes or len(years))
        power = flows @ weights
        spread = float(np.sqrt(own.Joint_Prob @ (own.Joint_Inflow @ weights - power.mean()) ** 2))
        kept = spread / float(power.std()) if own.is_merged and np.ptp(power) else 1.0
        driest = years[int(power.argmin())]
        fit.joint.append([calendar.name(season), len(years), len(own.names), power.mean(), driest, power.min(), kept])
    put_joint_outcomes(update, classes, outcomes)

    name, fewest, *_ = min(fit.joint, key=lambda row: row[1])
    if fewest < FEW_YEARS:
        fit.warnings.append(
            f"{name} has only {fewest} year(s) with a flow for every reservoir, so its outcomes may lack a real "
            "drought. Give a longer record."
        )
    name, *_, least = min(fit.joint, key=lambda row: row[-1])
    if least < LEAST_SPREAD_KEPT:
        fit.warnings.append(
            f"merging years keeps only {least:.0%} of the spread of the inflow in {name}. Give more --outcomes."
        )
    certain = [
        (season, classes.names[z])
        for season, own in outcomes.items()
        for z in np.flatnonzero(np.count_nonzero(own.Regime_Joint_Prob, axis=1) == 1)
        if np.count_nonzero(classes.in_class[season][:, z]) > 1
    ]
    if certain:
        season, regime = certain[0]
        fit.warnings.append(
            f"merging years leaves a regime with one outcome in {len(dict(certain))} {calendar.noun}(s), such as "
            f"{regime} in {calendar.name(season)}. Its inflow is then certain. Give more --outcomes."
        )
    return {season: joint_moments(own.Joint_Inflow, own.Regime_Joint_Prob) for season, own in outcomes.items()}
