"""One stage as an outlook sees it: shortened to the days that are left, and with today's news.

A forecast sets a stage's mean. The study's spread around that mean, and between regimes, is kept in proportion.
`Blend.laid_on` says what is done with inflows that can be negative.

Local inflows follow their regressions. In a shortened stage, the energies and the discount shrink in proportion, and an
account's schedule is taken to move evenly through the stage. The head credit keeps the run's usual flows, whatever the
news.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from sdp_pyomo.inputs.dated_table import INFLOW, LOAD, OUTAGE, PRICE, Subject
from sdp_pyomo.linear.building import in_each_regime
from sdp_pyomo.model.data.system import Plant, StageInputs, System
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.mixture import Mixture, Spread
from sdp_pyomo.operation.outlook.news import Blend, Change, News
from sdp_pyomo.operation.outlook.power_news import (
    forecast_zone_loads,
    offers_and_lines,
    with_offers_and_lines,
    with_zone_loads,
    zone_loads,
)
from sdp_pyomo.operation.outlook.schedule import Step
from sdp_pyomo.results.solved_study import SolvedStudy

AnyPlant = TypeVar("AnyPlant", bound=Plant)


class Amended(NamedTuple):
    system: System
    changes: dict[Subject, Change]
    mixture: Mixture | None  # if an ensemble's members differ in the step


def amended(run: SolvedStudy, step: Step, news: News, shares: Floats) -> Amended:
    """The run's system with the step's stage amended. `shares` are the regimes' chances in it, (z,)."""
    system, t, changes = run.whole_system, step.t, dict[Subject, Change]()

    def amend(subject: Subject, mean: Callable[[StageInputs], float], apply: Callable[..., StageInputs]) -> None:
        nonlocal system
        if blend := news.agreed(subject, step):
            in_run, before = (
                float(shares @ [mean(own.stages[t]) for own in whole.in_regime.values() or [whole]])
                for whole in (run.whole_system, system)
            )
            changes[subject] = Change(in_run, before, blend.mean(before))
            system = system.with_stage(t, lambda inputs: apply(inputs, changes[subject]))

    # Inflows come first, since they move the price.
    spreads = {}
    for r in run.reservoirs:
        chances = shares @ [view.system.stages[t].reservoir(r).Prob_Inflow for view in run.by_regime]
        subject = Subject(INFLOW, r)
        if blends := news.by_member(subject, step):
            flows = run.whole_system.stages[t].reservoir(r).Inflows
            spreads[r], usual = Spread.of(blends, news.weights, flows, chances), float(flows @ chances)
            changes[subject] = Change(usual, usual, float(news.weights @ spreads[r].means))
        else:
            amend(subject, partial(_mean_inflow, r), partial(_with_inflow, r, news.agreed(subject, step), chances))
    mixture = Mixture(news.weights, spreads, in_each_regime(system, t)) if spreads else None
    system = mixture.laid_on(run, system, t, shares) if mixture else system
    amend(Subject(PRICE), partial(_mean_price, run), _with_price)
    by_regime = [zone_loads(view.system.stages[t].market) for view in run.by_regime]
    if any(news.stated(zone, step) for zone in by_regime[0]):
        loads = {zone: float(shares @ [own[zone] for own in by_regime]) for zone in by_regime[0]}
        changes |= forecast_zone_loads(loads, news, step)
        system = system.with_stage(t, partial(with_zone_loads, changes))
    else:
        amend(Subject(LOAD), lambda inputs: inputs.market.total_load / inputs.market.hours, _with_load)
    for p in run.data.members("Plants"):
        amend(Subject(OUTAGE, p), partial(_outage, run, p), partial(_with_outage, run, p))
    if terms := {
        subject: Change(value, value, blend.mean(value))
        for subject, value in offers_and_lines(system.stages[t].market).items()
        if (blend := news.blend(subject, step))
    }:
        changes |= terms
        system = system.with_stage(t, partial(with_offers_and_lines, terms))
    if step.share < 1:
        system = system.with_stage(t, partial(_cut, step.share), Gama=system.Gama**step.share)
    return Amended(system, changes, mixture)


def _mean_inflow(r: str, inputs: StageInputs) -> float:
    return float(inputs.reservoir(r).Inflows @ inputs.reservoir(r).Prob_Inflow)


def _with_inflow(r: str, blend: Blend | None, chances: Floats, inputs: StageInputs, change: Change) -> StageInputs:
    """`chances` are those of each inflow over all the regimes, so that every regime keeps the same outcomes."""
    flows = inputs.reservoir(r).Inflows
    flows = blend.laid_on(flows, chances) if blend and min(flows.min(), blend.stated) < 0 else change.of(flows)
    reservoirs = (replace(own, Inflows=flows) if own.name == r else own for own in inputs.reservoirs)
    return replace(inputs, reservoirs=tuple(reservoirs))


def _mean_price(run: SolvedStudy, inputs: StageInputs) -> float:
    outcomes = run.outcomes_in(inputs)
    return float((outcomes.chances * outcomes.Exp_Price).sum())


def _with_price(inputs: StageInputs, change: Change) -> StageInputs:
    terms = inputs.market
    if not change.before:
        return replace(inputs, market=replace(terms, a=change.after, b=0.0, c=1.0, dd=0.0))
    factor = change.after / change.before
    return replace(inputs, market=replace(terms, a=factor * terms.a, dd=factor * terms.dd))


def _with_load(inputs: StageInputs, change: Change) -> StageInputs:
    """The zones keep their shares of it. If the study has no load, all goes to the first zone."""
    terms, factor = inputs.market, change.after / change.before if change.before else 1.0
    Load = float(change.of(np.array(terms.Load / terms.hours))) * terms.hours
    zones = tuple(replace(zone, Zone_Load=factor * zone.Zone_Load) for zone in terms.zones)
    return replace(inputs, market=replace(terms, Load=Load, zones=zones))


def _outage(run: SolvedStudy, p: str, inputs: StageInputs) -> float:
    return float(run.data.get("Outage", p, inputs.t))


def _with_outage(run: SolvedStudy, p: str, inputs: StageInputs, change: Change) -> StageInputs:
    factor = change.after * run.data.get("Availability", p, inputs.t)

    def changed(plant: AnyPlant) -> AnyPlant:
        if plant.name != p:
            return plant
        if run.formulation.outage == "capacity":
            return replace(plant, capacity_factor=factor)
        return replace(plant, energy_factor=factor)

    reservoirs = []
    for reservoir in inputs.reservoirs:
        below = tuple(replace(site, plant=site.plant and changed(site.plant)) for site in reservoir.reach)
        reservoirs.append(replace(reservoir, plant=changed(reservoir.plant), reach=below))
    return replace(inputs, reservoirs=tuple(reservoirs), run_of_river=tuple(map(changed, inputs.run_of_river)))


def _cut(share: float, inputs: StageInputs) -> StageInputs:
    """Flows, powers and prices stay, and so does the corridor at the stage's end. Energies shrink with the hours.

    An account's schedule is taken to move evenly through the stage, so today's balance is measured from today's point.
    """
    terms = inputs.market
    shorter = replace(
        terms,
        **{name: share * getattr(terms, name) for name in ("hours", "Load", "IPP_Therm", "Contr_Exp", "Contr_Imp")},
        Gen_fixed={rp: share * energy for rp, energy in terms.Gen_fixed.items()},
        blocks=terms.blocks and replace(terms.blocks, hours=share * terms.blocks.hours),
        zones=tuple(replace(n, Zone_Load=share * n.Zone_Load, Zone_IPP=share * n.Zone_IPP) for n in terms.zones),
    )
    accounts = tuple(
        replace(a, schedule_before=share * a.schedule_before + (1 - share) * a.Account_Schedule)
        for a in inputs.accounts
    )
    reservoirs = tuple(replace(reservoir, Days_Months=share * reservoir.Days_Months) for reservoir in inputs.reservoirs)
    return replace(inputs, reservoirs=reservoirs, market=shorter, accounts=accounts)
