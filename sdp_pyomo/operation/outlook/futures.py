"""Many futures from today, run side by side: each step decides for all of them at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.records.flows import YearPeriod
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.hydrology import drawn_inflows
from sdp_pyomo.operation.ledger import in_order, stage_columns
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.outlook.events import events_in, that_can_happen
from sdp_pyomo.operation.outlook.near_stages import SolvedStep
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.regime_paths import known_regimes
from sdp_pyomo.operation.visits import Visits

MOST_ROWS = 5_000_000
AT_ONCE = 5_000  # futures; more would be no quicker, and progress would show too seldom


@dataclass(frozen=True)
class Futures:
    numbers: Integers  # (futures,): from 1, or the year of the record in which each starts
    inflows: Floats  # (futures, steps, reservoirs) cms
    regimes: Integers  # (futures, steps); 0 if there are none
    description: str
    remarks: list[str]


def sampled_futures(steps: Sequence[SolvedStep], count: int, seed: int) -> Futures:
    """More futures of the same seed and length begin with the same ones."""
    if not (isinstance(count, int | np.integer) and 1 <= count <= MOST_ROWS // len(steps)):
        raise InputError(
            f"the number of futures is {count}. Give a whole number from 1 to {MOST_ROWS // len(steps):,}."
        )
    draws = np.random.default_rng(seed).random((count, len(steps), 1 + len(steps[0].run.reservoirs)))
    regimes, inflows = np.zeros(draws.shape[:2], dtype=np.int64), draws[..., 1:]
    chances = steps[0].shares
    for at, solved in enumerate(steps):
        regimes[:, at] = drawn(chances, draws[:, at, 0])
        for z, view in enumerate(solved.run.by_regime):
            here = regimes[:, at] == z, at
            inflows[here] = drawn_inflows(view.system.stages[solved.step.t], inflows[here])
        if chain := solved.run.whole_system.regimes:
            chances = chain.Regime_Prob[solved.step.t][regimes[:, at]]
    description = f"{count:,} synthetic futures, sampled from the study's inflows with seed {seed}"
    return Futures(np.arange(count) + 1, inflows, regimes, description, [])


def recorded_futures(
    steps: Sequence[SolvedStep],
    records: Mapping[str, Mapping[YearPeriod, float]],
    news: News,
    seed: int,
    regime: str | None,
) -> Futures:
    """One for each year from which the record runs unbroken. The news is laid on its flows."""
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
            regimes[future] = known_regimes(run, chain, stages, before, own, seed + year, first=regime)
    for (at, solved), (axis, r) in product(enumerate(steps, start=1), enumerate(run.reservoirs)):
        if blend := news.blend(Subject(INFLOW, r), solved.step):
            flows[:, at, axis] = blend.laid_on(flows[:, at, axis])
    skipped = ", ".join(str(year) for year in range(whole[0], whole[-1]) if year not in whole)
    description = f"{len(whole)} futures from the record, starting in {whole[0]} to {whole[-1]}"
    return Futures(
        whole,
        flows[:, 1:],
        regimes,
        description,
        [f"the futures from {skipped} have gaps, and are skipped"] * bool(skipped),
    )


def operate_futures(
    steps: Sequence[SolvedStep], futures: Futures, start: Sequence[float]
) -> tuple[pd.DataFrame, pd.DataFrame, list[Visits]]:
    """The ledger and the events, with a row for each step of each future, and what was decided in those rows."""
    storages, ledgers, events, visits = np.tile(start, (len(futures.numbers), 1)), [], [], []
    parts = list(product(enumerate(steps), range(len(steps[0].run.by_regime)), range(0, len(storages), AT_ONCE)))
    for (at, solved), z, first in reported("Running the futures", parts):
        t, year, view = solved.step.t, 1 + at // solved.run.calendar.per_year, solved.run.by_regime[z]
        if len(own := first + np.flatnonzero(futures.regimes[first : first + AT_ONCE, at] == z)):
            rows, s, inflows = own * len(steps) + at, storages[own], futures.inflows[own, at]
            operated = operator_of(solved.run).operate(t, view.regime, s, inflows)
            columns = stage_columns(view, t, s, operated)
            visits.append(Visits(view, t, rows, s, inflows, operated.decisions))
            storages[own] = operated.end_storages
            when = {"Future": futures.numbers[own], "Date": np.datetime64(solved.step.start), "Year": year}
            ledgers.append(pd.DataFrame(when | columns, index=rows))
            events.append(pd.DataFrame(events_in(view, t, operated, columns), index=rows))
    happened = that_can_happen(steps[0].run, pd.concat(events).sort_index())
    return in_order(pd.concat(ledgers).sort_index()), happened, visits
