"""Offer curves: the mean MW that each plant should make for the rest of today's stage, at any price.

Each lake in turn tries a range of releases. A trial makes some energy, and leaves water that `PV_Fin` values. One who
takes the price as given picks the trial with the greatest `price * energy + value`. Those picks are the corners of the
upper hull of value against energy, and the hull's slopes are the prices at which one gives way to the next. So a curve
cannot fall. The pick is made in each regime, and in each outcome too if the method sees the inflows first.

A lake tries about 100 releases, and no limit may give way further than it does in the plan. Payments abroad and the
spill penalty count at today's prices. More than 20 steps are merged into 20, by nearness in price. The price to
generate above comes from today's values and a curve from the next stage's, so the two differ a little.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.operation.outlook.decision import way_from
from sdp_pyomo.operation.outlook.plan import Plan
from sdp_pyomo.operation.outlook.rerouting import Rerouted, Rerouting
from sdp_pyomo.results.stations import Station

TRIALS = 101  # releases that are evenly spread; those at which a plant fills up are tried too
MOST_STEPS = 20  # in a lake's curve; more are merged into bands of similar prices
ORDINARY_PRICE = 10.0  # $/MWh. Above it, prices are similar if their ratio is near 1.
NOTICED = 1e-4  # MW; less is rounding
PRICE_PLACES = 4  # steps whose prices agree to these are one


class Curve(NamedTuple):
    """One lake's. MW are along a last axis, by the plants of its passage."""

    must_run: Floats  # (plants,)
    prices: Floats  # (steps,) $/MWh
    rises: Floats  # (steps, plants)


def offer_curves(plans: Sequence[Plan], storages: Mapping[str, float], planned: Mapping[str, float]) -> pd.DataFrame:
    """Rows of `Plant`, `Price` and `MW`. Above each price the plant makes that MW. Its first price is -inf.

    `planned` has each plant's mean MW in the plans.
    """
    run, fixed = plans[0].run, plans[0].inputs.market.Gen_fixed
    stations = run.stations(plans[0].t, storages)
    ways = {r: [p for p in way_from(r, stations, run.moving).plants if stations[p].capacity] for r in run.moving}
    curves = {r: _banded(_joined(list(_curves_of(r, way, plans, stations)))) for r, way in ways.items() if way}
    rows = []
    for p, usual in planned.items():
        if p in fixed:
            rows.append((p, -np.inf, usual))
        elif stations[p].HK:
            own = [(curve, ways[r].index(p)) for r, curve in curves.items() if p in ways[r]]
            rows += [(p, price, MW) for price, MW in _steps_of(stations[p], usual, own)]
    return pd.DataFrame(rows, columns=["Plant", "Price", "MW"])


def _steps_of(station: Station, planned: float, curves: Sequence[tuple[Curve, int]]) -> list[tuple[float, float]]:
    """Below a junction, each lake's curve has the others' planned flows in it. So their changes from the plan add."""
    must_run = planned + sum(curve.must_run[at] - planned for curve, at in curves)
    rises = pd.concat(
        [pd.Series([must_run], [-np.inf]), *(pd.Series(own.rises[:, at], own.prices) for own, at in curves)]
    )
    MW = rises.groupby(level=0).sum().cumsum().clip(0.0, station.capacity)
    kept = MW[~(MW.diff() < NOTICED)]
    return list(zip(kept.index, kept, strict=True))


def _curves_of(r: str, way: Sequence[str], plans: Sequence[Plan], stations: Mapping[str, Station]) -> Iterator[Curve]:
    """One for each case in which a release is chosen, with its MW weighted by the chance of that case."""
    for plan in plans:
        rerouting = Rerouting(plan, stations, r)
        tried = rerouting.follow(_trials(plan, rerouting, r, {p: stations[p] for p in way}))
        MW = {p: stations[p].power(turbined) for p, turbined in tried.turbined.items()}
        # A lake below that can store no more passes the change on, so the energy of its plants counts too.
        energy, value = plan.inputs.market.hours * np.sum(list(MW.values()), axis=0), _value(plan, stations, tried)
        chances, own = plan.outcomes.chances, np.stack([MW[p] for p in way], axis=-1)
        if not plan.run.sees_inflows:
            energy, value, own = (np.tensordot(chances, each, axes=1)[None] for each in (energy, value, own))
            chances = np.ones(1)
        for k in np.flatnonzero(chances):
            corners = _upper_hull(energy[k].tolist(), value[k].tolist(), NOTICED * plan.inputs.market.hours)
            weighted = plan.share * chances[k] * np.maximum.accumulate(own[k, corners])
            prices = -np.diff(value[k, corners]) / np.diff(energy[k, corners])
            yield Curve(weighted[0], prices, np.diff(weighted, axis=0))


def _trials(plan: Plan, rerouting: Rerouting, r: str, way: Mapping[str, Station]) -> Floats:
    """(outcomes, trials): changes of the lake's release in cms, rising, from its least to where every plant is full."""
    release = rerouting.planned(f"Outflow_{r}")
    filling = []
    for p, own in way.items():
        filling.append(release + min(own.flow, own.MW / own.HK) - rerouting.planned(f"Outflow_{p}"))
        if own.spills_to != own.turbines_to:  # then its planned spill may go on, beside full turbines
            filling.append(filling[-1] + rerouting.planned(f"Spill_{p}"))
    marks = np.maximum(0.0, np.hstack([release, *filling]))
    top = marks.max()
    least, most = np.hsplit(rerouting.allowed(np.hstack([-release, top - release])), 2)
    if not plan.run.sees_inflows:  # then every outcome must try the same releases
        marks = np.broadcast_to(plan.outcomes.chances @ marks, marks.shape)
    even = np.linspace((release + least).min(), (release + most).max(), TRIALS)
    releases = np.sort(np.hstack([marks, np.broadcast_to(even, (len(marks), TRIALS))]))
    return np.asarray(np.clip(releases - release, least, most))


def _value(plan: Plan, stations: Mapping[str, Station], tried: Rerouted) -> Floats:
    """In $, (outcomes, trials): the water that is left, and what is paid abroad, less the penalty on spill."""
    run, terms, Exp_Price = plan.run, plan.inputs.market, plan.outcomes.Exp_Price[:, None]
    ends = [w[:, None] + tried.stored.get(r, 0.0) for r, w in zip(run.reservoirs, plan.end_storages.T, strict=True)]
    value = 1e6 * run.system.Gama * run.values.PV_Fin(plan.t, run.regime, np.array(np.broadcast_arrays(*ends)))
    for a in plan.inputs.accounts:
        value = value - 24 * a.Account_HK * Exp_Price * sum(tried.stored.get(r, 0.0) for r in a.reservoirs)
    wasted = sum(stations[p].wasted(flow, tried.turbined[p]) for p, flow in tried.flows.items())
    return np.asarray(value - terms.Penalty_Ratio * (Exp_Price + terms.Exp_Imp_Margin) * terms.hours * wasted)


def _upper_hull(x: Sequence[float], y: Sequence[float], noticed: float) -> list[int]:
    """The positions of its corners, from left to right. A point that is no further right than the last is left out."""
    corners = [0]
    for at in range(1, len(x)):
        if x[at] - x[corners[-1]] > noticed:
            while len(corners) > 1:
                before, last = corners[-2:]
                if (y[last] - y[before]) * (x[at] - x[last]) > (y[at] - y[last]) * (x[last] - x[before]):
                    break
                corners.pop()
            corners.append(at)
    return corners


def _joined(curves: Sequence[Curve]) -> Curve:
    """Their sum, with one step for each price, in rising order."""
    must_run, prices, rises = zip(*curves, strict=True)
    distinct, step = np.unique(np.concatenate(prices).round(PRICE_PLACES) + 0.0, return_inverse=True)
    summed = np.zeros((len(distinct), len(must_run[0])))
    np.add.at(summed, step, np.concatenate(rises))
    is_rise = summed.any(axis=1)
    return Curve(np.sum(must_run, axis=0), distinct[is_rise], summed[is_rise])


def _banded(curve: Curve) -> Curve:
    """With `MOST_STEPS` at most. A band's price is the mean of its steps' prices, weighted by their MW."""
    if len(curve.prices) <= MOST_STEPS:
        return curve
    sizes = np.maximum(curve.rises.sum(axis=1), NOTICED**2)
    # On this scale a few very dear steps cannot take all the bands.
    edges = _band_edges(np.arcsinh(curve.prices / ORDINARY_PRICE), sizes)
    prices = [np.average(curve.prices[first:stop], weights=sizes[first:stop]) for first, stop in pairwise(edges)]
    return Curve(curve.must_run, np.array(prices), np.add.reduceat(curve.rises, edges[:-1]))


def _band_edges(values: Floats, weights: Floats) -> list[int]:
    """Splits rising values again and again, each time where that most reduces their variance within the bands."""
    weight, total = (np.append(0.0, own.cumsum()) for own in (weights, weights * values))

    def explained(first: Integers, stop: Integers) -> Floats:
        return np.asarray((total[stop] - total[first]) ** 2 / (weight[stop] - weight[first]))

    edges = np.array([0, len(values)])
    while len(edges) <= MOST_STEPS:
        splits = np.setdiff1d(np.arange(len(values)), edges)
        band = np.searchsorted(edges, splits)
        first, stop = edges[band - 1], edges[band]
        gains = explained(first, splits) + explained(splits, stop) - explained(first, stop)
        edges = np.union1d(edges, [splits[gains.argmax()]])
    return list(edges)
