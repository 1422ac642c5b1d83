"""An outlook in words, tables and fans, in the study's own units: for the terminal, the workbook and the page."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.own_units import Unit, Units
from sdp_pyomo.model import curves
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.ledger import line_name
from sdp_pyomo.operation.outlook.events import SHORTAGE, is_always_shown
from sdp_pyomo.operation.outlook.news import Change
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.operation.visits import dispatch_table
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.outputs.headline import illustrative_notice, shown_reservoirs, why_negative
from sdp_pyomo.outputs.network import Steps
from sdp_pyomo.outputs.outlook.news import news_facts, news_tables
from sdp_pyomo.outputs.outlook.small_table import Shown, SmallTable, spelt
from sdp_pyomo.outputs.presentation import decimals, in_words

SIDE_BY_SIDE = 4  # reservoirs in a table or a sentence, which is as many as a grid can have
MOST_FANS = 12  # reservoirs that have charts of their own


def largest(outlook: Prospects, count: int) -> list[str]:
    """In the study's order, those of the reservoirs that are shown whose storage is worth most today."""
    State, shown = outlook.run.State(outlook.steps[0].step.t), shown_reservoirs(outlook.run)
    worth = {r: np.nan_to_num(abs(outlook.today["MVW"][r])) * np.ptp(State[r]) for r in shown}
    kept = sorted(shown, key=lambda r: -worth[r])[:count]
    return [r for r in shown if r in kept]


def title(outlook: Prospects) -> str:
    name = outlook.run.data.wording("Study_Name") or _named(outlook.run.reservoirs)
    return f"Outlook from {spelt(outlook.date)}: {name}"


def _named(reservoirs: Sequence[str]) -> str:
    return in_words(reservoirs) if len(reservoirs) <= SIDE_BY_SIDE else f"{len(reservoirs)} reservoirs"


def cautions(outlook: Prospects) -> list[str]:
    notice = illustrative_notice(outlook.run.data)
    return [*filter(None, [notice]), *(warning[0].upper() + warning[1:] for warning in outlook.warnings)]


def conclusion(outlook: Prospects) -> str:
    return " ".join([*_worth(outlook), *_shortage(outlook)]) or "No reservoir's storage can change in this run."


def _worth(outlook: Prospects) -> Iterator[str]:
    run, today, named = outlook.run, outlook.today, largest(outlook, SIDE_BY_SIDE)
    unit, MVE = Units(run.data)["$/MWh"].name, {r: round(today["MVE"][r], 1) for r in run.moving if r in named}
    if values := [f"{value:z,.1f} {unit} in {r}" for r, value in MVE.items() if value >= 0]:
        yield f"Stored energy is worth {in_words(values)} today."
    if costs := [f"{-value:,.1f} {unit} in {r}" for r, value in MVE.items() if value < 0]:
        yield f"More water would only add to the costs today, by {in_words(costs)}, so release water to make room."
    if len(run.moving) > len(named):
        yield f"The tables have all {len(run.moving)} reservoirs that store water."


def _shortage(outlook: Prospects) -> Iterator[str]:
    chance, end = outlook.chances_ever[SHORTAGE], spelt(outlook.steps[-1].step.days[-1])
    if chance:
        unserved = outlook.table.groupby("Future")["Unserved_Load"].sum().mean() / chance / 1000
        amount = f"{unserved:,.{decimals([unserved], 2)}f} GWh"
        yield f"By {end}, load goes unserved in {chance:.1%} of the futures, by {amount} on average."
    elif _has_load(outlook):
        yield f"By {end}, load goes unserved in none of the futures."


def _has_load(outlook: Prospects) -> bool:
    """A contract to export must be served as a load must."""
    markets = (view.system.stages[own.step.t].market for own in outlook.steps for view in own.run.by_regime)
    return any(market.total_load or market.Contr_Exp for market in markets)


def facts(outlook: Prospects) -> dict[str, str]:
    run, first, money = outlook.run, outlook.steps[0].step, Units(outlook.run.data)["M$"].name
    low, high = (income := incomes(outlook)).quantile([0.1, 0.9])
    found = {
        "Today": f"{spelt(outlook.date)}, with {len(first.days)} day{'s' * (len(first.days) > 1)} left of the run's "
        f"{run.calendar.describe(first.t)}",
        "Futures": f"{outlook.description}, to {spelt(outlook.steps[-1].step.days[-1])}",
        "Net income": f"{income.mean():,.1f} {money} on average, and {low:,.1f} to {high:,.1f} in 8 futures of 10",
        "PV_Max": f"{outlook.PV_Max:,.1f} {money}, against {outlook.PV_Max_in_run:,.1f} in the run"
        + ". With a risk weight it is not an expected income" * bool(run.data.get("Risk_Weight")),
    }
    if outlook.has_open_factor:
        found["Inflow factor"] = (
            "It ends with the futures, so today's value depends on --months. Give --until to fix its end"
        )
    if len(outlook.solved) > len(outlook.steps) and outlook.news.last_day >= outlook.steps[-1].step.stop:
        found["Later news"] = f"Today's values count the news to {spelt(outlook.solved[-1].step.days[-1])}"
    if outlook.training:
        found["Training"] = outlook.training
    return found | news_facts(outlook)


def incomes(outlook: Prospects) -> "pd.Series[float]":
    """Each future's, in M$ and not discounted."""
    return outlook.table.groupby("Future")["Income"].sum()


def tables(outlook: Prospects) -> list[SmallTable]:
    """Those of the terminal and the sheet Summary. Some may have no rows."""
    return [
        *today_tables(outlook),
        *news_tables(outlook),
        *network_today(outlook),
        chances_table(outlook),
        changes_table(outlook),
    ]


def today_tables(outlook: Prospects) -> list[SmallTable]:
    """`today_table` in parts that fit across a page."""
    headings, rows = today_table(outlook)
    count = len(headings) - 1
    width = math.ceil(count / math.ceil(count / SIDE_BY_SIDE))  # so that five are shown as three and two
    parts = [slice(first, first + width) for first in range(1, len(headings), width)]
    return [SmallTable([headings[0], *headings[part]], [[row[0], *row[part]] for row in rows]) for part in parts]


def today_table(outlook: Prospects) -> SmallTable:
    units, today, inputs = Units(outlook.run.data), outlook.today, outlook.run.system.stages[outlook.steps[0].step.t]
    is_linear = outlook.run.formulation.is_linear
    if is_linear:  # in a network, a reservoir that cannot move is only a place where water comes in
        today = today.loc[outlook.run.lakes]
    levels = [curves.FB(inputs.reservoir(r).plant, np.array(outlook.storages[r])) for r in today.index]
    # Training again from today moves a linear run's values, even on a stage's first day.
    has_both_causes = (is_linear or outlook.steps[0].step.share < 1) and len(outlook.changes) > 0
    # A held lake has no slope, and no release to choose.
    moving = today.where(pd.Series(today.index.isin(outlook.run.moving), today.index), axis=0)
    volume, storages = units.across("cms-day", today.index, today["Storage"])
    quantities: list[tuple[str, Unit, Any]] = [
        ("Value of stored energy", units["$/MWh"], moving["MVE"]),
        ("In the run", units["$/MWh"], moving["MVE_in_run"]),
        ("Change from the run", units["$/MWh"], moving["MVE"] - moving["MVE_in_run"]),
        *[("Of that, from the news", units["$/MWh"], moving["MVE"] - moving["MVE_with_no_news"])] * has_both_causes,
        ("Value of water", units.water, moving["MVW"]),
        *[("Best release", units["cms"], moving["Release"])] * (not outlook.run.sees_inflows),
        ("Expected outflow", units["cms"], today["Expected_Outflow"]),
        ("Storage", Unit(volume), storages),
        ("Level", units["m"], levels),
    ]
    rows, places = list[list[str | Shown]](), dict[Unit, int]()
    for label, unit, given in quantities:
        if np.isfinite(values := unit.of(given)).any():
            # A change takes the decimals of the value that it changes.
            own = decimals(values[np.isfinite(values)], 4 if label == "Level" else 3)
            shown = places.setdefault(unit, max(1, own)) if unit == units["$/MWh"] else own
            rows.append([f"{label}, {unit.name}", *(Shown(value, shown) for value in values.tolist())])
    return SmallTable(["Today", *today.index], rows)


def network_today(outlook: Prospects) -> Iterator[SmallTable]:
    """Each zone's price by block, the lines' flows and the accounts' balances, as means over the first step."""
    run, first, units = outlook.run, outlook.steps[0], Units(outlook.run.data)
    inputs, rest = first.run.system.stages[first.step.t], f"to {spelt(first.step.days[-1])}"
    rows = outlook.table.iloc[:: len(outlook.steps)]
    if zones := run.data.members("Zones"):
        visits = [own for own in outlook.visits if own.rows[0] % len(outlook.steps) == 0]
        prices = (
            dispatch_table(rows, visits).groupby("Block", sort=False)[[f"Marginal_Price_{n}" for n in zones]].mean()
        )
        by_zone = zip(zones, prices.to_numpy().T.tolist(), strict=True)
        blocks = list(prices.index) if run.data.members("Blocks") else ["All hours"]
        heading = f"Mean price {rest}, {units['$/MWh'].name}"
        yield SmallTable([heading, *blocks], [[n, *map(Shown, own)] for n, own in by_zone])
    flows = list[list[str | Shown]]()
    for line in inputs.market.lines:
        MW = rows[f"Sent_{line_name(line.ends)}"].mean() / inputs.market.hours
        flows.append([" to ".join(line.ends), Shown(MW, 0), Shown(line.Line_MW, 0)])
    yield SmallTable([f"Lines {rest}, MW", "Mean flow", "Limit"], flows)
    balances, volume = list[list[str | Shown]](), units["cms-day"]
    for a in inputs.accounts:
        now = sum(outlook.storages[r] for r in a.reservoirs) - a.schedule_before
        amounts = volume.of([now, rows[f"Account_Balance_{a.name}"].mean(), a.Account_Max])
        balances.append([a.name, *(Shown(own, decimals(amounts, 4)) for own in amounts.tolist())])
    yield SmallTable([f"Account's balance, {volume.name}", "Today", spelt(first.step.stop), "Its size"], balances)


def today_explained(outlook: Prospects) -> str:
    start = outlook.run.calendar.describe(outlook.steps[0].step.t)
    explained = (
        "Each marginal value is the slope of the total value, taken across both sides of today's storage. "
        f"The run's values are at the same storages, at the start of {start}, "
        "so the change includes any days that have passed. "
        "The outflow is the mean flow after the limits are applied."
    )
    if outlook.run.formulation.is_linear:
        explained = (
            f"The run's values are its own cuts at the same storages, at the start of {start}, so the change includes "
            "any days that have passed, and what training from today has learnt. "
            "The outflow is chosen once the inflows are known, so it is a mean over them."
        )
    return " ".join(filter(None, [explained, why_negative(outlook.run, outlook.today["MVE"])]))


def changes_table(outlook: Prospects) -> SmallTable:
    """Neighbouring steps that change by the same factor share a row."""
    rows = list[list[str | Shown]]()
    for name, (unit, by_step) in _changed(outlook).items():
        own = zip((solved.step for solved in outlook.solved), by_step, strict=True)
        for factor, group in groupby(own, key=lambda pair: pair[1] and round(float(pair[1].of(np.ones(()))), 9)):
            if factor is not None:
                steps, changes = zip(*group, strict=True)
                means = unit.of(
                    np.average(
                        [(c.in_run, c.after) for c in changes], axis=0, weights=[len(step.days) for step in steps]
                    )
                )
                rows.append(
                    [
                        f"{name}, {unit.name}",
                        spelt(steps[0].start),
                        spelt(steps[-1].days[-1]),
                        *(Shown(mean, decimals(means)) for mean in means.tolist()),
                    ]
                )
    return SmallTable(["Mean of", "From", "To", "In the run", "In the outlook"], rows)


def _changed(outlook: Prospects) -> dict[str, tuple[Unit, list[Change | None]]]:
    """By subject, its unit and its change in each step. Many inflows that change alike are shown as their total."""
    subjects = dict.fromkeys(subject for solved in outlook.solved for subject in solved.changes)
    changes = {subject: [solved.changes.get(subject) for solved in outlook.solved] for subject in subjects}
    alike: dict[tuple[float | None, ...], list[Subject]] = {}
    for subject in (subject for subject in subjects if subject.kind == INFLOW):
        if outlook.run.formulation.is_linear and not any(any(change) for change in changes[subject] if change):
            del changes[subject]  # a factor on a junction, which has no inflow
        else:
            factors = tuple(change and round(float(change.of(np.ones(()))), 9) for change in changes[subject])
            alike.setdefault(factors, []).append(subject)
    units, found = Units(outlook.run.data), {}
    for group in (group for group in alike.values() if len(group) > SIDE_BY_SIDE):
        by_step = zip(*map(changes.pop, group), strict=True)
        totals = [own[0] and Change(*np.sum(own, axis=0)) for own in by_step]
        found[f"Inflow to {len(group)} reservoirs together"] = units["cms"], totals
    return found | {str(subject): (units.at(subject.unit, subject.name), own) for subject, own in changes.items()}


def chances_table(outlook: Prospects) -> SmallTable:
    """Shortage and spill, and each breach that happens."""
    chances, days, rows = outlook.chances, labels(outlook), list[list[str | Shown]]()
    for event, ever in zip(chances.columns, outlook.chances_ever, strict=True):
        likeliest, chance = int(chances[event].argmax()), Shown(ever, is_share=True)
        if ever:
            rows.append([event, chance, days[likeliest], Shown(chances[event].iloc[likeliest], is_share=True)])
        elif is_always_shown(event) and (event != SHORTAGE or _has_load(outlook)):
            rows.append([event, chance, "", Shown(np.nan)])
    noun = outlook.run.calendar.noun
    return SmallTable(["Chance that", "At some time", f"Likeliest in the {noun} from", f"In that {noun}"], rows)


def labels(outlook: Prospects) -> list[str]:
    """Each step's first day, and then the day after the last."""
    return [*(spelt(solved.step.start) for solved in outlook.steps), spelt(outlook.steps[-1].step.stop)]


def time_axis(outlook: Prospects) -> Steps:
    """For the charts of a network's prices, lines and accounts."""
    positions = {pd.Timestamp(solved.step.start): at for at, solved in enumerate(outlook.steps)}
    return Steps("Date", positions, labels(outlook)[:-1], f"{outlook.run.calendar.noun} from")


def zone_dispatch(outlook: Prospects) -> pd.DataFrame | None:
    return outlook.dispatch() if outlook.run.data.members("Zones") else None


def fans(outlook: Prospects) -> Iterator[Fan]:
    """Generation and trade are mean powers, so that a first step of a few days stands level with the rest."""
    run, table, units, days = outlook.run, outlook.table, Units(outlook.run.data), labels(outlook)

    def by_step(values: Any) -> Floats:
        return np.asarray(values, dtype=np.float64).reshape(-1, len(outlook.steps)).T

    def fan(title: str, quantity: str, unit: Unit, values: Floats, **more: Any) -> Fan:
        return Fan(title, "Date", days[: len(values)], quantity, unit.name, percentiles(unit.of(values)), **more)

    storages = {
        r: np.vstack([by_step(table[f"Storage_{r}"])[:1], by_step(table[f"End_Storage_{r}"])])
        for r in largest(outlook, MOST_FANS)
    }
    for r in storages:
        limits = {name: units.at("cms-day", r).of(values) for name, values in _corridor(outlook, r).items()}
        yield fan(f"Storage of {r}", "Storage", units.at("cms-day", r), storages[r], limits=limits)
        if r in run.moving and table[f"MVE_{r}"].notna().all():
            yield fan(f"Value of stored energy in {r}", "Value", units["$/MWh"], by_step(table[f"MVE_{r}"]))
    hours, note = 24 * table["Days"], f"The mean over the {run.calendar.noun} that follows each date."
    generation = table[[f"Generation_{p}" for p in run.data.members("Plants")]].sum(axis=1)
    yield fan("Generation", "Generation", Unit("MW"), by_step(generation / hours), note=note)
    trade = by_step((table["Spot_Sell"] + table["Spot_Buy"]) / hours)
    if trade.any() or not run.formulation.is_linear:  # a network is often a whole country, with no market outside
        yield fan("Spot sales less purchases", "Net sales", Unit("MW"), trade, note=note)
    for r in storages:
        levels = curves.FB(run.system.stages[outlook.steps[0].step.t].reservoir(r).plant, storages[r])
        if np.isfinite(levels).all():
            yield fan(f"Level of {r}", "Level", units["m"], levels)


def _corridor(outlook: Prospects, r: str) -> dict[str, Floats]:
    """The limits that hold in every regime, at each label. Those that are only the reservoir's ends are left out."""
    grids = [
        [view.system.stages[solved.step.t].reservoir(r).grid for view in outlook.run.by_regime]
        for solved in outlook.steps
    ]
    floors = np.array([max(own[0].State[0], min(grid.Stater.Min_Staters for grid in own)) for own in grids])
    ceilings = np.array([min(own[0].State[-1], max(grid.Stater.Max_Staters for grid in own)) for own in grids])
    ends = grids[0][0].State[[0, -1]]
    return {
        name: np.insert(values, 0, np.nan)
        for name, values, end in zip(("Floor", "Ceiling"), (floors, ceilings), ends, strict=True)
        if (values != end).any()
    }
