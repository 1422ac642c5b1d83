"""One stage as an outlook sees it: shortened to the days that are left, and with today's news.

A forecast sets a stage's mean. The study's spread around that mean, and between regimes, is kept in proportion.
`Blend.laid_on` says what is done with inflows that can be negative.

Local inflows follow their regressions. In a shortened stage, the energies and the discount shrink in proportion, and an
account's schedule is taken to move evenly through the stage. The head credit keeps the run's usual flows, whatever the
news.

Where an ensemble's members differ in more than their inflows, each has a system of its own, in which its futures are
operated. The values are solved for the members' weighted mean of those inputs. A linear stage does better with the
price and the loads, since its program can give each outcome its own: each outcome then has those of its member.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from sdp_pyomo.inputs.dated_table import INFLOW, LOAD, OUTAGE, PRICE, ZONE_LOAD, Subject
from sdp_pyomo.linear.building import MixedSystem, in_each_regime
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
Changes = dict[Subject, Change]

_AS_USUAL = Blend(0.0, 1.0)


class OwnStage(NamedTuple):
    """The stage in which one member's futures are operated."""

    system: System
    changes: Changes  # of all but the inflows


class Amended(NamedTuple):
    system: System  # for which the values are solved
    changes: Changes  # the members' weighted means
    mixture: Mixture | None  # if an ensemble's members differ in the step's inflows
    members: Sequence[OwnStage] = ()  # if they differ in anything else


def is_mixed(run: SolvedStudy, subject: Subject) -> bool:
    """Whether the values are solved for each member's own value of it, and not for their mean."""
    return subject.kind == INFLOW or (run.formulation.is_linear and subject.kind in (PRICE, LOAD, ZONE_LOAD))


def amended(run: SolvedStudy, step: Step, news: News, shares: Floats) -> Amended:
    """The run's system with the step's stage amended. `shares` are the regimes' chances in it, (z,)."""
    stage = _Stage(run, step, shares)
    # Inflows come first, since they move the price.
    unmixed, inflows, spreads = stage.with_inflows(news)
    mixture = Mixture(news.weights, spreads, in_each_regime(unmixed, step.t))
    system = mixture.laid_on(run, unmixed, step.t, shares) if spreads else unmixed
    price = stage.price(system, news.blend(Subject(PRICE), step))
    if not (apart := news.apart(step)):
        changes = price | stage.power([news])[0]
        return Amended(stage.with_changes(system, changes), inflows | changes, mixture if spreads else None)

    prices = [price] * len(news.weights)
    if Subject(PRICE) in apart:  # a member's price is the mean over that member's own inflows
        prices = [
            stage.price(unmixed.with_stage(step.t, partial(mixture.alone, at)), blend or _AS_USUAL)
            for at, blend in enumerate(own.blend(Subject(PRICE), step) for own in news.of_members)
        ]
        price = stage.price(system, _AS_USUAL)
    by_member = [own | power for own, power in zip(prices, stage.power(news.of_members), strict=True)]
    members = [OwnStage(stage.with_changes(system, own), own) for own in by_member]
    changes = _means(by_member, news.weights, price)
    system = stage.with_changes(system, changes)
    if any(is_mixed(run, subject) for subject in apart):
        parts = mixture.parts([in_each_regime(own.system, step.t) for own in members])
        system = MixedSystem.of(system, news.weights, [own.system for own in members], parts)
    return Amended(system, inflows | changes, mixture if spreads else None, members)


def _means(by_member: Sequence[Changes], weights: Floats, price: Changes) -> Changes:
    """A member with no news of a subject counts at the study's value. `price` starts from all the members' inflows."""
    means = {}
    for subject, change in ({subject: own[subject] for own in by_member for subject in own} | price).items():
        values = [own[subject].after if subject in own else change.before for own in by_member]
        means[subject] = change._replace(after=float(weights @ values) if len(set(values)) > 1 else values[0])
    return means


class _Stage(NamedTuple):
    """Works out what news changes in one step, and makes those changes."""

    run: SolvedStudy
    step: Step
    shares: Floats

    def with_inflows(self, news: News) -> tuple[System, Changes, dict[str, Spread]]:
        """The system has the inflows on which the members agree. Each of the others has a `Spread`."""
        system, t, changes, spreads = self.run.whole_system, self.step.t, Changes(), {}
        for r in self.run.reservoirs:
            chances = self.shares @ [view.system.stages[t].reservoir(r).Prob_Inflow for view in self.run.by_regime]
            subject = Subject(INFLOW, r)
            if blends := news.by_member(subject, self.step):
                flows = self.run.whole_system.stages[t].reservoir(r).Inflows
                spreads[r], usual = Spread.of(blends, news.weights, flows, chances), float(flows @ chances)
                changes[subject] = Change(usual, usual, float(news.weights @ spreads[r].means))
            elif blend := news.agreed(subject, self.step):
                changes[subject] = _change(self._mean(partial(_mean_inflow, r)), blend)
                system = system.with_stage(t, partial(_with_inflow, r, blend, chances, change=changes[subject]))
        return system, changes, spreads

    def price(self, system: System, blend: Blend | None) -> Changes:
        """`system` has the inflows, which the price follows."""
        if blend is None:
            return {}
        in_run, before = (self._mean(partial(_mean_price, self.run), own) for own in (None, system))
        return {Subject(PRICE): Change(in_run, before, blend.mean(before))}

    def power(self, forecasts: Sequence[News]) -> list[Changes]:
        """What each of some plain forecasts changes in the loads, the outages, the offers and the lines."""
        run, step, usual = self.run, self.step, dict[Subject, float]()
        by_regime = [zone_loads(view.system.stages[step.t].market) for view in run.by_regime]
        loads = {zone: float(self.shares @ [own[zone] for own in by_regime]) for zone in by_regime[0]}
        if not (is_by_zone := any(news.stated(zone, step) for news in forecasts for zone in loads)):
            usual[Subject(LOAD)] = self._mean(lambda inputs: inputs.market.total_load / inputs.market.hours)
        usual |= {Subject(OUTAGE, p): self._mean(partial(_outage, run, p)) for p in run.data.members("Plants")}
        usual |= offers_and_lines(run.whole_system.stages[step.t].market)
        return [
            (forecast_zone_loads(loads, news, step) if is_by_zone else {})
            | {subject: _change(usual[subject], blend) for subject in usual if (blend := news.blend(subject, step))}
            for news in forecasts
        ]

    def with_changes(self, system: System, changes: Mapping[Subject, Change]) -> System:
        """With those of `price` and `power`, and shortened to the days that are left."""
        if changes:
            system = system.with_stage(self.step.t, partial(_with_changes, self.run, changes))
        if (share := self.step.share) < 1:
            system = system.with_stage(self.step.t, partial(_cut, share), Gama=system.Gama**share)
        return system

    def _mean(self, value: Callable[[StageInputs], float], system: System | None = None) -> float:
        """Over the regimes, in the run's own system unless another is given."""
        return float(self.shares @ list(map(value, in_each_regime(system or self.run.whole_system, self.step.t))))


def _change(usual: float, blend: Blend) -> Change:
    return Change(usual, usual, blend.mean(usual))


def _with_changes(run: SolvedStudy, changes: Mapping[Subject, Change], inputs: StageInputs) -> StageInputs:
    for subject, change in changes.items():
        if subject.kind == OUTAGE:
            inputs = _with_outage(run, subject.name, inputs, change)
        elif subject.kind in (PRICE, LOAD):
            inputs = (_with_price if subject.kind == PRICE else _with_load)(inputs, change)
    return with_offers_and_lines(changes, with_zone_loads(changes, inputs))


def _mean_inflow(r: str, inputs: StageInputs) -> float:
    return float(inputs.reservoir(r).Inflows @ inputs.reservoir(r).Prob_Inflow)


def _with_inflow(r: str, blend: Blend, chances: Floats, inputs: StageInputs, change: Change) -> StageInputs:
    """`chances` are those of each inflow over all the regimes, so that every regime keeps the same outcomes."""
    flows = inputs.reservoir(r).Inflows
    flows = blend.laid_on(flows, chances) if min(flows.min(), blend.stated) < 0 else change.of(flows)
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
