"""What moved the values since an earlier outlook of the same run.

The earlier outlook's inputs are changed into today's, one kind at a time and in the order of `PARTS`. Each part is how
far the values move at its turn, so the parts sum to the change. A kind that has not changed costs no solve.
"""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.dated_table import INFLOW, LINE_MW, LOAD, OFFER_MW, OFFER_PRICE, OUTAGE, PRICE, ZONE_LOAD
from sdp_pyomo.inputs.forecast import Forecast
from sdp_pyomo.operation.outlook.decision import lake_prices
from sdp_pyomo.operation.outlook.joining import joined
from sdp_pyomo.operation.outlook.near_stages import SolvedStep, shares_today, solve_steps
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.outlook.schedule import reaching, steps_from
from sdp_pyomo.operation.resolving import Today
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.version import VERSION

EARLIER, NOW = "Earlier", "Now"
SAME_RUN = 1e-9  # relative: by how much the values of one run may differ after it is saved and opened


class Training(NamedTuple):
    """What else a value may depend on, beside the run and the news."""

    version: str = VERSION  # of this package
    seed: int = 0
    max_passes: int | None = None


@dataclass(frozen=True)
class Basis:
    """All that today's values rest on, beside the run. The futures play no part in them."""

    date: datetime.date
    t: int  # the run's stage
    storages: dict[str, float]  # cms-day
    shares: list[float] | None  # each regime's chance; None if each has its long-run share
    news: News
    training: Training


class Valuation(NamedTuple):
    """What a later outlook needs to know of this one."""

    basis: Basis
    values: dict[str, float]  # see `values_at`
    run_values: list[float]  # see `run_values`


class Moved(NamedTuple):
    since: datetime.date
    table: pd.DataFrame  # a row for each of `values_at`, and the columns Earlier, then the parts, and then Now
    changed: list[str]  # the parts whose inputs differ
    doubts: list[str]


def valuation_of(run: SolvedStudy, first: SolvedStep, today: Today, news: News) -> Valuation:
    storages = dict(zip(run.reservoirs, map(float, today.storages), strict=True))
    shares = None if np.array_equal(today.shares, shares_today(run, first.step.t, None)) else today.shares.tolist()
    training = Training()
    if run.formulation.is_linear:  # a grid's values do not depend on the seed
        training = Training(VERSION, int(today.seed), today.max_passes and int(today.max_passes))
    basis = Basis(first.step.start, first.step.t, storages, shares, news, training)
    return Valuation(basis, values_at(first, storages), run_values(run, storages))


def values_at(first: SolvedStep, storages: Mapping[str, float]) -> dict[str, float]:
    """`PV_Max`, and for each lake its `MVW_`, its `MVE_` and the `Price_` above which it should generate."""
    columns = ["PV_Max", *(f"{kind}_{r}" for r in first.run.moving for kind in ("MVW", "MVE"))]
    prices = lake_prices(first, storages)["Price"]
    return {
        **{column: first.value(column, storages) for column in columns},
        **{f"Price_{r}": float(price) for r, price in prices.items()},
    }


def run_values(run: SolvedStudy, storages: Mapping[str, float]) -> list[float]:
    """The run's own value in every stage and regime. They tell it from any other run, wherever it is kept."""
    return [float(view.value(t, "PV_Max", storages)) for view in run.by_regime for t in run.horizon.stages]


def check_earlier(earlier: Valuation, run: SolvedStudy, today: datetime.date, name: str) -> None:
    """`name` is the earlier outlook's, for an error."""
    storages, then = earlier.basis.storages, earlier.run_values
    own = run_values(run, storages) if tuple(storages) == run.reservoirs else []
    if len(own) != len(then) or not np.allclose(own, then, rtol=SAME_RUN, atol=SAME_RUN):
        raise InputError(
            f"{name} was made from another run, or from this one before it was solved again, so the two cannot be "
            "compared. Make that outlook again from this run, with the date, storages and news that it had."
        )
    if earlier.basis.date > today:
        raise InputError(
            f"{name} is from {earlier.basis.date}, which is after this outlook's date, {today}. Give an earlier "
            "outlook, or check the date."
        )


def what_moved(run: SolvedStudy, earlier: Valuation, now: Valuation) -> Moved:
    # News of the days that have passed can no longer matter, so it does not count as a difference.
    target = replace(now.basis, news=_from(now.basis.date, now.basis.news))
    bases, basis = dict[str, Basis](), earlier.basis
    for part, take in PARTS.items():
        before = replace(basis, news=_from(basis.date, basis.news))
        if (basis := take(before, target)) != before:
            bases[part] = basis
    steps = pd.DataFrame({EARLIER: earlier.values, NOW: now.values})
    if not bases and not steps[EARLIER].equals(steps[NOW]):  # as when another machine rounds differently
        bases[METHOD] = basis

    changed, doubts, first = list(bases), list[str](), None
    for part in changed[:-1]:  # the last leads to today's values, which are known
        if not (first and part == STORAGE and run.is_close_everywhere):
            first, more = _solved(run, bases[part])
            doubts += more
        steps[part] = pd.Series(values_at(first, bases[part].storages))
    # A lake has no price while all its plants are out. The next part that gives it one then takes the whole move.
    path = steps[[EARLIER, *changed[:-1], NOW]].ffill(axis=1).to_numpy()
    parts = pd.DataFrame(np.diff(path)[:, : len(changed)], index=steps.index, columns=changed)
    parts = parts.reindex(columns=list(PARTS), fill_value=0.0).mask(steps[[EARLIER, NOW]].isna().any(axis=1), axis=0)
    table = pd.concat([steps[EARLIER], parts, steps[NOW]], axis=1).rename_axis("Value")
    return Moved(earlier.basis.date, table, changed, doubts)


def _solved(run: SolvedStudy, basis: Basis) -> tuple[SolvedStep, list[str]]:
    steps = reaching(run, [next(steps_from(run, basis.date, basis.t))], basis.news.last_day)
    shares = shares_today(run, basis.t, None) if basis.shares is None else np.array(basis.shares)
    today = Today(list(basis.storages.values()), shares, basis.training.seed, basis.training.max_passes)
    solved = solve_steps(run, steps, basis.news, today)
    return solved.steps[0], list(solved.doubts)


def _from(day: datetime.date, news: News) -> News:
    """Only the news that holds on that day or later, in a form that equals any other that says the same."""
    stated = news.forecast
    daily = {subject: {d: value for d, value in own.items() if d >= day} for subject, own in stated.daily.items()}
    daily = {subject: own for subject, own in daily.items() if own}
    forecast = Forecast(daily, {own for own in stated.totals if own[1] >= day})
    if any(subject.member for subject in daily):
        forecast = replace(forecast, members=stated.members, are_cases=stated.are_cases)
    factors = {r: factor for r, factor in news.inflow_factors.items() if factor != 1 and news.until >= day}
    return News(forecast, factors, news.until) if factors else News(forecast)


def _with_news(kinds: tuple[str, ...], basis: Basis, target: Basis) -> Basis:
    """The factors go with the inflows."""
    kept = _only(basis.news.forecast, lambda kind: kind not in kinds)
    forecast = joined(kept, _only(target.news.forecast, lambda kind: kind in kinds))
    return replace(basis, news=replace(target.news if INFLOW in kinds else basis.news, forecast=forecast))


def _only(forecast: Forecast, is_wanted: Callable[[str], bool]) -> Forecast:
    daily = {subject: own for subject, own in forecast.daily.items() if is_wanted(subject.kind)}
    return replace(forecast, daily=daily, totals={own for own in forecast.totals if is_wanted(own[0].kind)})


METHOD, STORAGE = "Method", "Storage"
KINDS = {
    "Inflows": (INFLOW,),
    "Prices": (PRICE, OFFER_PRICE),
    "Outages": (OUTAGE, OFFER_MW, LINE_MW),
    "Load": (LOAD, ZONE_LOAD),
}
# In their order. Each takes its own inputs from today's basis, and leaves the rest as they are.
PARTS: dict[str, Callable[[Basis, Basis], Basis]] = {
    METHOD: lambda basis, target: replace(basis, training=target.training),
    "Time": lambda basis, target: replace(basis, date=target.date, t=target.t),
    STORAGE: lambda basis, target: replace(basis, storages=target.storages),
    **{part: partial(_with_news, kinds) for part, kinds in KINDS.items()},
    "Regime": lambda basis, target: replace(basis, shares=target.shares),
}
