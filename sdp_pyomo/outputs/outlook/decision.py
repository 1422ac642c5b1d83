"""Today's decision in words and tables: each plant's price and its week, and the sum that gives the price."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.outlook import decision
from sdp_pyomo.operation.outlook.plan import days_of_week
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.outlook.small_table import Shown, SmallTable, spelt
from sdp_pyomo.outputs.outlook.summary import SIDE_BY_SIDE, largest
from sdp_pyomo.outputs.presentation import decimals, in_words

MOST_NAMED = 3  # plants in a sum of HKs
_NOTES = {
    decision.FULL: "A lake that ends full must release what it cannot keep, whatever the price.",
    decision.EMPTY: "A lake that ends at its floor has no more to release, whatever the price.",
    decision.AT_LEAST: "A plant at its least flow runs for the river's sake, whatever the price.",
    decision.OUT: "A plant that is out passes its water by, so its HK is not counted.",
    decision.NO_LAKE: "A plant with no lake above it runs on what comes, at any price.",
}


def headline(outlook: Prospects) -> str:
    """For the lakes that are worth most. It is empty if no lake has a choice."""
    units, lakes, table = Units(outlook.run.data), outlook.lake_prices, outlook.decision
    sentences, named = [], [r for r in largest(outlook, SIDE_BY_SIDE) if r in lakes.index]
    for r in named:
        price, release = lakes["Price"][r], f"release {units['cms'].show(table['Release'][r])}"
        when = "at any price" if round(price, 1) <= 0 else f"above {price:,.1f} {units['$/MWh'].name}"
        generate = "generate" if table["HK"][r] else "generate downstream"
        sentences.append(f"{r}: {release}." if np.isnan(price) else f"{r}: {generate} {when}, and {release}.")
    return " ".join([f"The decision for {week(outlook)}.", *sentences]) if sentences else ""


def week(outlook: Prospects) -> str:
    return f"{spelt(outlook.date)} to {spelt(outlook.date + timedelta(sum(days_of_week(outlook.solved)) - 1))}"


def tables(outlook: Prospects) -> list[SmallTable]:
    return [plants_table(outlook), prices_table(outlook)]


def plants_table(outlook: Prospects) -> SmallTable:
    units, table = Units(outlook.run.data), outlook.decision
    flow, volume = units["cms"], units["cms-day"]
    columns = {
        "Plant": list(table.index),
        f"Generate above, {units['$/MWh'].name}": list(map(Shown, table["Price"])),
        f"Release, {flow.name}": _column(flow.of(table["Release"])),
        f"Week, {volume.name}": _column(volume.of(table["Volume"])),
        "Week, GWh": _column(table["Energy"].mask(table["HK"] == 0) / 1000),
        "HK": _column(table["HK"].mask(table["HK"] == 0), 4, 3),
        "Note": list(map(_note, table.index, table["Lake"], table["Other_Lakes"], table["HK"], table["Note"])),
    }
    return SmallTable(list(columns), list(map(list, zip(*columns.values(), strict=True))))


def _note(p: str, lake: str, others: str, HK: float, limits: str) -> str:
    lakes = in_words([own for own in (lake, *others.split(", ")) if own]) if lake else ""
    return "; ".join(
        filter(None, [f"moves with {lakes}" * (lake not in ("", p)), "no plant of its own" * (HK == 0), limits])
    )


def prices_table(outlook: Prospects) -> SmallTable:
    """The sum for each lake, with only the terms that some lake has."""
    units, lakes, plants = Units(outlook.run.data), outlook.lake_prices, outlook.decision
    columns: dict[str, Sequence[Any]] = {
        "Lake": list(lakes.index),
        units.money("Water, $/cms-h"): _column(lakes["MVW"], 4, 2),
    }
    if lakes["Lower_Lake"].any():
        below = lakes["MVW_Below"].mask(lakes["Lower_Lake"] == "")
        columns |= {"Less that in": list(lakes["Lower_Lake"]), "Which is": _column(below, 4, 2)}
    if lakes["Earned"].any():
        columns["Less earned"] = _column(lakes["Earned"], 4, 2)
    columns |= {"Over HK": _column(lakes["HK"], 4, 3), f"Is, {units['$/MWh'].name}": list(map(Shown, lakes["Price"]))}
    running = plants[(plants["HK"] > 0) & (plants["Capacity"] > 0)]
    feeding = {p: [lake, *others.split(", ")] for p, lake, others in running[["Lake", "Other_Lakes"]].itertuples()}
    columns["The HK is that of"] = [_summed([p for p, own in feeding.items() if r in own]) for r in lakes.index]
    return SmallTable(list(columns), list(map(list, zip(*columns.values(), strict=True))))


def _summed(plants: Sequence[str]) -> str:
    if len(plants) > MOST_NAMED:
        return f"the {len(plants)} plants that move with it"
    return " + ".join(plants) or "no plant in service"


def _column(values: Any, digits: int = 3, fewest: int = 0) -> list[Shown]:
    own = np.asarray(values, dtype=np.float64)
    places = max(fewest, decimals(np.nan_to_num(own), digits)) if len(own) else 0
    return [Shown(value, places) for value in own.tolist()]


def explained(outlook: Prospects) -> str:
    return " ".join(_explanations(outlook))


def _explanations(outlook: Prospects) -> Iterator[str]:
    run, lakes, table, first = outlook.run, outlook.lake_prices, outlook.decision, outlook.steps[0]
    days, noun = days_of_week(outlook.solved), run.calendar.noun
    yield f"Releases are means for {week(outlook)}, at the prices and inflows that the outlook expects."
    if len(days) > 1:
        yield f"Of those days, {days[0]} fall{'s' * (days[0] == 1)} in this {noun} and {days[1]} in the next."
    yield "HK is in MW per cms, so a value of water for each cms-hour, over an HK, is a price for each MWh."
    if ((table["Lake"] != table.index) & (table["Lake"] != "")).any():
        yield "A plant that moves with a lake must pass what the lake releases, so they share one price."
    if table["Other_Lakes"].any():
        yield "One that several lakes feed shows the lowest of their prices."
    if lakes["Earned"].any():
        yield "Earned is what plants abroad pay for the release, less the spill penalty at any plant that is out."
    if lakes["Price"].isna().any():
        yield "A lake with no plant in service before the next lake, or the sea, has no price."
    if (lakes["Price"] < 0).any():
        yield "A price below 0 means that the lake is better off without the water."
    notes = {note for own in table["Note"] for note in own.split(", ")}
    if notes & {decision.FULL, decision.EMPTY, decision.AT_LEAST, decision.AT_CAPACITY, decision.SPILLS}:
        yield f"A note names a limit that is more likely than not to be met by {spelt(first.step.days[-1])}."
    yield from (words for note, words in _NOTES.items() if note in notes)
    if np.count_nonzero(first.shares) > 1:
        yield "Today's regime is not known, so each figure is a mean over the regimes, by their chances."
    elif run.regimes:
        yield f"The figures are for the regime {run.regimes[int(first.shares.argmax())]}."
    if run.data.get("Risk_Weight"):
        yield "With a risk weight, a price counts bad futures for more than their chance, so it is no expected value."
