"""Today's decision: the price above which each plant should generate, and what it releases in the coming week.

Only a lake that can store water has a choice. The plants from it down to the next such lake, which are its *passage*,
must pass what it releases. So they run together, and share one price:

    price = (MVW of the lake - MVW of the next lake - what else the release earns) / the HK of the whole passage

A held lake stores nothing, so it moves with the lake above. A junction or a canal has no HK and no row. A plant that
several lakes feed counts in each lake's sum, and shows the lowest of their prices. A plant with no lake above it, or a
fixed one, has no price. A plant that is partly out keeps its whole HK. One that is wholly out has no price and no HK:
its water follows the spillway, even round the next lake, and any spill penalty is a negative earning.

On a grid, a lake's HK is taken at today's storage, and a run-of-river plant's at its best. A linear run has the HKs of
its program.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.model.extensions.limits import SAME_FLOW
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.operation.outlook.near_stages import SolvedStep
from sdp_pyomo.operation.outlook.plan import Plan, days_of_week, week_means
from sdp_pyomo.results.stations import Station

COLUMNS = ["Lake", "Other_Lakes", "Price", "Release", "Volume", "MW", "Energy", "HK", "Planned_MW", "Capacity", "Note"]
FIXED, OUT, NO_LAKE = "fixed", "out", "no lake above"
FULL, EMPTY, AT_LEAST, AT_CAPACITY, SPILLS = "ends full", "ends at floor", "least flow", "at capacity", "spills"


class Way(NamedTuple):
    """Where a lake's release goes today."""

    plants: list[str]  # its passage, from the lake itself down, with any junctions and canals
    lower: str | None  # the lake that stores it again


def way_from(r: str, stations: Mapping[str, Station], lakes: Sequence[str]) -> Way:
    """The water goes through each plant's turbines, or by its spillway if it has none in service."""
    plants = [r]
    while True:
        station = stations[plants[-1]]
        below = station.turbines_to if station.flow else station.spills_to
        if below is None or below in lakes:
            return Way(plants, below)
        plants.append(below)


def lake_prices(first: SolvedStep, storages: Mapping[str, float]) -> pd.DataFrame:
    """By lake: the price in $/MWh, and the terms of its sum. Values of water are in $ per cms-hour."""
    run, t, rows = first.run, first.step.t, []
    stations, inputs = run.stations(t, storages), run.system.stages[t]
    MVW = {r: first.value(f"MVW_{r}", storages) for r in run.moving}
    by_regime = (view.outcomes_in(view.system.stages[t]) for view in run.by_regime)
    Exp_Price = float(first.shares @ [own.chances @ own.Exp_Price for own in by_regime])
    penalty = inputs.market.Penalty_Ratio * (Exp_Price + inputs.market.Exp_Imp_Margin)
    for r in run.moving:
        plants, lower = way_from(r, stations, run.moving)
        passed = [stations[p] for p in plants]
        HK = sum(own.HK for own in passed if own.capacity)
        abroad = sum(a.Account_HK * ((r in a.reservoirs) - (lower in a.reservoirs)) for a in inputs.accounts)
        wasted = sum(float(own.wasted(np.ones(()), np.zeros(()))) for own in passed if not own.capacity)
        earned, below = abroad * Exp_Price - wasted * penalty, MVW[lower] if lower else 0.0
        rows.append((MVW[r], lower or "", below, earned, HK, (MVW[r] - below - earned) / HK if HK else np.nan))
    columns = ["MVW", "Lower_Lake", "MVW_Below", "Earned", "HK", "Price"]
    return pd.DataFrame(rows, index=pd.Index(run.moving, name="Reservoir"), columns=columns)


def plant_decisions(
    steps: Sequence[SolvedStep], plans: Sequence[Plan], storages: Mapping[str, float], prices: pd.DataFrame
) -> pd.DataFrame:
    """A row for each plant and each lake, with a lake's plants after it. The docstring of `Outlook` has the columns.

    A plant below a junction is in the passage of several lakes. It takes the lowest of their prices, since that is
    where its output begins to rise.
    """
    run, t = steps[0].run, steps[0].step.t
    stations, fixed = run.stations(t, storages), run.system.stages[t].market.Gen_fixed
    ways = {r: way_from(r, stations, run.moving).plants for r in run.moving}
    named = [p for p, own in stations.items() if (own.HK or p in ways) and p not in fixed]
    larger_first = sorted(ways, key=lambda r: -np.ptp(run.State(t)[r]))  # for lakes that share one level of value
    cheapest_first = prices["Price"][larger_first].round(6).sort_values(kind="stable").index
    feeding = {p: [r for r in cheapest_first if p in ways[r]] for p in named}
    order = [p for r, way in ways.items() for p in way if feeding.get(p, [])[:1] == [r]]
    order += [*(p for p in named if not feeding[p]), *fixed]

    table, days = week_means(steps, plans, order), sum(days_of_week(steps))
    rows = dict.fromkeys(fixed, ("", "", np.nan, np.nan, np.nan, FIXED))
    for p in named:
        (lake, *others), own = feeding[p] or [""], stations[p]
        is_out = own.HK > 0 and not own.capacity
        price = prices["Price"][lake] if lake and not is_out else np.nan
        notes = [*[OUT] * is_out, *[NO_LAKE] * (not lake), *_limits_met(p, own, plans)]
        rows[p] = (lake, ", ".join(others), price, own.HK, own.capacity, ", ".join(notes))
    found = pd.DataFrame.from_dict(rows, "index", columns=["Lake", "Other_Lakes", "Price", "HK", "Capacity", "Note"])
    table = table.assign(Volume=days * table["Release"], Energy=24 * days * table["MW"]).join(found)
    table["Planned_MW"] = [_planned(p, stations, plans) for p in order]
    return table[COLUMNS].rename_axis("Plant")


def _planned(p: str, stations: Mapping[str, Station], plans: Sequence[Plan]) -> float:
    """The mean MW that the plan's flows can make in the rest of today's stage."""
    if p in (terms := plans[0].inputs.market).Gen_fixed:
        return terms.Gen_fixed[p] / terms.hours
    return sum(float(plan.chances @ stations[p].power(plan.columns[f"Outflow_{p}"])) for plan in plans)


def _limits_met(p: str, station: Station, plans: Sequence[Plan]) -> Iterator[str]:
    """Those that today's stage meets more likely than not. Where one does, the price alone does not set the release."""

    def met(plan: Plan) -> dict[str, Floats]:
        flow, spill = plan.columns[f"Outflow_{p}"], plan.columns[f"Spill_{p}"]
        found = {}
        if p in plan.run.moving:
            (floor, ceiling), w = plan.corridor(p), plan.columns[f"End_Storage_{p}"]
            found = {FULL: w >= ceiling - SAME_STORAGE, EMPTY: w <= floor + SAME_STORAGE}
        if station.least:
            found[AT_LEAST] = flow <= station.least + SAME_FLOW
        if station.capacity:
            found[AT_CAPACITY] = station.power(flow - spill + SAME_FLOW) >= station.capacity
            found[SPILLS] = spill > SAME_FLOW
        return found

    chances = pd.DataFrame([{name: np.sum(plan.chances * own) for name, own in met(plan).items()} for plan in plans])
    return (str(name) for name, chance in chances.sum().items() if chance > 1 / 2)
