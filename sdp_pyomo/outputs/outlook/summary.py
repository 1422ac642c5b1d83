"""An outlook in words, in the study's own units: for the terminal, the workbook and the page."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.outlook.events import SHORTAGE
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.headline import illustrative_notice
from sdp_pyomo.outputs.outlook.news import news_facts
from sdp_pyomo.outputs.outlook.small_table import spelt
from sdp_pyomo.outputs.presentation import decimals, in_words
from sdp_pyomo.outputs.reservoir_choice import shown_reservoirs

SIDE_BY_SIDE = 4  # reservoirs in a table or a sentence, which is as many as a grid can have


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
    elif has_load(outlook):
        yield f"By {end}, load goes unserved in none of the futures."


def has_load(outlook: Prospects) -> bool:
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


def labels(outlook: Prospects) -> list[str]:
    """Each step's first day, and then the day after the last."""
    return [*(spelt(solved.step.start) for solved in outlook.steps), spelt(outlook.steps[-1].step.stop)]
