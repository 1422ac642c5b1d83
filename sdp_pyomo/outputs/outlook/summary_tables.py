"""An outlook's tables of today's values, its chances and its news, in the study's own units."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.own_units import Unit, Units
from sdp_pyomo.model import curves
from sdp_pyomo.operation.ledger import line_name
from sdp_pyomo.operation.outlook.events import SHORTAGE, is_always_shown
from sdp_pyomo.operation.outlook.news import Change
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.headline import why_negative
from sdp_pyomo.outputs.outlook.news import news_tables
from sdp_pyomo.outputs.outlook.small_table import Shown, SmallTable, spelt
from sdp_pyomo.outputs.outlook.summary import SIDE_BY_SIDE, has_load, labels
from sdp_pyomo.outputs.presentation import decimals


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
    price_places = max(1, decimals(moving["MVE"].dropna()))
    starts = {"Change from the run": "MVE_in_run"} | (
        {"Of that, from the news": "MVE_with_no_news"} if has_both_causes else {}
    )
    # A change is printed as that between the rounded values, so that the reader's own subtraction agrees with it.
    rounded = moving.round(price_places)
    printed = {label: units["$/MWh"].of(rounded["MVE"] - rounded[start]) for label, start in starts.items()}
    quantities: list[tuple[str, Unit, Any]] = [
        ("Value of stored energy", units["$/MWh"], moving["MVE"]),
        ("In the run", units["$/MWh"], moving["MVE_in_run"]),
        *((label, units["$/MWh"], moving["MVE"] - moving[start]) for label, start in starts.items()),
        ("Value of water", units.water, moving["MVW"]),
        *[("Best release", units["cms"], moving["Release"])] * (not outlook.run.sees_inflows),
        ("Expected outflow", units["cms"], today["Expected_Outflow"]),
        ("Storage", Unit(volume), storages),
        ("Level", units["m"], levels),
    ]
    rows = list[list[str | Shown]]()
    for label, unit, given in quantities:
        if np.isfinite(values := unit.of(given)).any():
            own = decimals(values[np.isfinite(values)], 4 if label == "Level" else 3)
            shown = price_places if unit == units["$/MWh"] else own
            pairs = zip(values.tolist(), printed.get(label, values).tolist(), strict=True)
            rows.append([f"{label}, {unit.name}", *(Shown(value, shown, printed=text) for value, text in pairs)])
    return SmallTable(["Today", *today.index], rows)


def network_today(outlook: Prospects) -> Iterator[SmallTable]:
    """Each zone's price by block, the lines' flows and the accounts' balances, as means over the first step."""
    run, first, units = outlook.run, outlook.steps[0], Units(outlook.run.data)
    inputs, rest = first.run.system.stages[first.step.t], f"to {spelt(first.step.days[-1])}"
    rows = outlook.table.iloc[:: len(outlook.steps)]
    if zones := run.data.members("Zones"):
        dispatch = outlook.dispatch()
        today = dispatch[dispatch["Date"] == dispatch["Date"].min()]
        prices = today.groupby("Block", sort=False)[[f"Marginal_Price_{n}" for n in zones]].mean()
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


def chances_table(outlook: Prospects, in_workbook: bool = False) -> SmallTable:
    """Shortage and spill, and each breach that happens.

    A workbook has the shortage even where there is no load, since a user's formulas may point at the cells after it.
    """
    chances, days, rows = outlook.chances, labels(outlook), list[list[str | Shown]]()
    for event, ever in zip(chances.columns, outlook.chances_ever, strict=True):
        likeliest, chance = int(chances[event].argmax()), Shown(ever, is_share=True)
        if ever:
            rows.append([event, chance, days[likeliest], Shown(chances[event].iloc[likeliest], is_share=True)])
        elif is_always_shown(event) and (in_workbook or event != SHORTAGE or has_load(outlook)):
            rows.append([event, chance, "", Shown(np.nan)])
    noun = outlook.run.calendar.noun
    return SmallTable(["Chance that", "At some time", f"Likeliest in the {noun} from", f"In that {noun}"], rows)
