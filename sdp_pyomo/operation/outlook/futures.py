"""Many futures from today, run side by side: each step decides for all of them at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.records.flows import YearPeriod
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.hydrology import drawn_inflows
from sdp_pyomo.operation.ledger import in_order, stage_columns
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.outlook.events import events_in, that_can_happen
from sdp_pyomo.operation.outlook.mixture import Spread
from sdp_pyomo.operation.outlook.near_stages import SolvedStep
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.regime_paths import known_regimes
from sdp_pyomo.operation.visits import Visits
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_ROWS = 5_000_000
UNEVEN = 0.05  # the share of the futures that may follow another member than the weights ask for
AT_ONCE = 5_000  # futures; more would be no quicker, and progress would show too seldom


@dataclass(frozen=True)
class Futures:
    numbers: Integers  # (futures,): from 1, or the year of the record in which each starts
    inflows: Floats  # (futures, steps, reservoirs) cms
    regimes: Integers  # (futures, steps); 0 if there are none
    description: str
    remarks: list[str]
    names: Sequence[str]  # of the member that each future follows, if the forecast has any
    members: Integers  # (futures,): that member's position


def dealt(weights: Floats, count: int, seed: int) -> Integers:
    """Each future's member. However many there are, each member has as near its share of them as it can."""
    if not len(weights):
        return np.zeros(count, dtype=np.int64)
    # A member's futures fall due at even intervals. Those that are due together go in no set order, since a file may
    # list its members from dry to wet.
    order = np.random.default_rng([seed, 2]).permutation(len(weights))
    due = [(np.arange(math.ceil(weights[member] * (count + len(weights)))) + 0.5) / weights[member] for member in order]
    return np.repeat(order, list(map(len, due)))[np.argsort(np.concatenate(due), kind="stable")[:count]]


def _named(news: News, members: Integers, remedy: str) -> tuple[list[str], list[str]]:
    """A remark if the futures do not stand for the members' weights, and the name of each future's member."""
    if not (names := list(news.forecast.members)):
        return [], []
    counts, remarks = np.bincount(members, minlength=len(names)), []
    if unused := [name for name, count in zip(names, counts, strict=True) if not count]:
        remarks.append(
            f"none of the {len(members):,} futures follows the member{'s' * (len(unused) > 1)} {listed(unused, 5)}"
        )
    elif abs(counts / len(members) - news.weights).sum() / 2 > UNEVEN:
        remarks.append(f"{len(members):,} futures cannot be shared among {len(names)} members as their weights are")
    remarks = [f"{own}, so the fans and chances are a little off. Today's values are not. {remedy}" for own in remarks]
    return remarks, [names[member] for member in members]


def sampled_futures(steps: Sequence[SolvedStep], news: News, count: int, seed: int) -> Futures:
    """More futures of the same seed and length begin with the same ones."""
    if not (isinstance(count, int | np.integer) and 1 <= count <= MOST_ROWS // len(steps)):
        raise InputError(
            f"the number of futures is {count}. Give a whole number from 1 to {MOST_ROWS // len(steps):,}."
        )
    draws = np.random.default_rng(seed).random((count, len(steps), 1 + len(steps[0].run.reservoirs)))
    regimes, inflows = np.zeros(draws.shape[:2], dtype=np.int64), draws[..., 1:]
    chances, members = steps[0].shares, dealt(news.weights, count, seed)
    for at, solved in enumerate(steps):
        regimes[:, at] = drawn(chances, draws[:, at, 0])
        for z, view in enumerate(solved.run.by_regime):
            here = regimes[:, at] == z, at
            if solved.mixture:
                inflows[here] = solved.mixture.drawn(z, members[here[0]], inflows[here])
            else:
                inflows[here] = drawn_inflows(view.system.stages[solved.step.t], inflows[here])
        if chain := solved.run.whole_system.regimes:
            chances = chain.Regime_Prob[solved.step.t][regimes[:, at]]
    source = "the forecast and the study's inflows" if any(own.mixture for own in steps) else "the study's inflows"
    description = f"{count:,} synthetic futures, sampled from {source} with seed {seed}"
    remarks, names = _named(news, members, "Give more --futures.")
    return Futures(np.arange(count) + 1, inflows, regimes, description, remarks, names, members)


def recorded_futures(
    steps: Sequence[SolvedStep],
    records: Mapping[str, Mapping[YearPeriod, float]],
    news: News,
    seed: int,
    knows_regime: bool,
) -> Futures:
    """One for each year from which the record runs unbroken. The news is laid on its flows.

    If anything is known of today's regime, it is drawn by today's chances, and not told from the recorded year.
    """
    run, stages = steps[0].run, np.array([solved.step.t for solved in steps])
    calendar, years = run.calendar, np.unique([year for record in records.values() for year, _ in record])
    periods = [
        [calendar.later(year, calendar.period(stages[0]), at) for at in range(-1, len(steps))]
        for year in years.tolist()
    ]
    flows = np.array([[[record.get(when, np.nan) for record in records.values()] for when in own] for own in periods])
    is_whole = ~np.isnan(flows[:, 1:]).any(axis=(1, 2))
    if not is_whole.any():
        raise InputError(
            f"the record has no unbroken {len(steps)} {calendar.noun}s from {calendar.name(stages[0])} for every "
            "reservoir. Give a longer one, or fewer --months."
        )
    whole, flows = years[is_whole], flows[is_whole]

    # The regimes are told from the flows as recorded. Each regime's inflows have the news in them already, so a year
    # that the news made dry, and that was then put in the dry regime, would count the news twice.
    regimes = np.zeros((len(whole), len(steps)), dtype=np.int64)
    if chain := run.whole_system.regimes:
        for future, year in enumerate(whole.tolist()):
            before, own = flows[future, :-1], flows[future, 1:]
            draw = np.random.default_rng([seed, 3, year]).random(())
            regime = chain.names[int(drawn(steps[0].shares, draw))] if knows_regime else None
            regimes[future] = known_regimes(run, chain, stages, before, own, seed + year, first=regime)
    members = dealt(news.weights, len(whole), seed)
    for (at, solved), (axis, r) in product(enumerate(steps, start=1), enumerate(run.reservoirs)):
        if blends := news.by_member(Subject(INFLOW, r), solved.step):
            flows[:, at, axis] = Spread.of(blends, news.weights, flows[:, at, axis]).flows[members, range(len(whole))]
        elif blend := news.agreed(Subject(INFLOW, r), solved.step):
            flows[:, at, axis] = blend.laid_on(flows[:, at, axis])
    skipped = ", ".join(str(year) for year in range(whole[0], whole[-1]) if year not in whole)
    description = f"{len(whole)} futures from the record, starting in {whole[0]} to {whole[-1]}"
    remarks, names = _named(news, members, "Leave --record out, or give a longer one.")
    remarks += [f"the futures from {skipped} have gaps, and are skipped"] * bool(skipped)
    return Futures(whole, flows[:, 1:], regimes, description, remarks, names, members)


def operate_futures(
    steps: Sequence[SolvedStep], futures: Futures, start: Sequence[float]
) -> tuple[pd.DataFrame, pd.DataFrame, list[Visits]]:
    """The ledger and the events, with a row for each step of each future, and what was decided in those rows."""
    storages, ledgers, events, visits = np.tile(start, (len(futures.numbers), 1)), [], [], []
    parts = [(at, *part) for at, solved in enumerate(steps) for part in _parts(solved, futures, at)]
    chosen: dict[int, Floats] = {}  # the releases of the step under way, if they are chosen before the member is seen
    for at, run, z, own in reported("Running the futures", parts):
        solved, view = steps[at], run.by_regime[z]
        if solved.members and not run.sees_inflows and at not in chosen:
            chosen = {at: _releases(solved, futures, at, storages)}
        t, rows, s, inflows = solved.step.t, own * len(steps) + at, storages[own], futures.inflows[own, at]
        operated = operator_of(run).operate(t, view.regime, s, inflows, chosen[at][own] if at in chosen else None)
        columns = stage_columns(view, t, s, operated)
        visits.append(Visits(view, t, rows, s, inflows, operated.decisions))
        storages[own] = operated.end_storages
        year = 1 + at // run.calendar.per_year
        when = {"Future": futures.numbers[own], "Date": np.datetime64(solved.step.start), "Year": year}
        ledgers.append(pd.DataFrame(when | columns, index=rows))
        events.append(pd.DataFrame(events_in(view, t, operated, columns), index=rows))
    happened = that_can_happen(steps[0].run, pd.concat(events).sort_index())
    table = in_order(pd.concat(ledgers).sort_index())
    if futures.names:
        table.insert(1, "Member", np.repeat(futures.names, len(steps)))
    return table, happened, visits


def _releases(solved: SolvedStep, futures: Futures, at: int, storages: Floats) -> Floats:
    """(futures, reservoirs) cms: what the policy releases when it does not know the member."""
    releases = np.empty(storages.shape)
    for run, z, own in _parts(replace(solved, members=()), futures, at):
        regime, inflows = run.by_regime[z].regime, futures.inflows[own, at]
        releases[own] = operator_of(run).operate(solved.step.t, regime, storages[own], inflows).releases
    return releases


def _parts(solved: SolvedStep, futures: Futures, at: int) -> Iterator[tuple[SolvedStudy, int, Integers]]:
    """The futures that are operated together in a step, with the run that has their stage, and their regime."""
    runs = [replace(solved.run, whole_system=own.system) for own in solved.members] or [solved.run]
    for member, run in enumerate(runs):
        follows = futures.members == member if solved.members else True
        for z in range(len(run.by_regime)):
            here = follows & (futures.regimes[:, at] == z)
            for first in range(0, len(here), AT_ONCE):
                if len(own := first + np.flatnonzero(here[first : first + AT_ONCE])):
                    yield run, z, own
