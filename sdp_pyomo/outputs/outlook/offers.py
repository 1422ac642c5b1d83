"""An outlook's offer curves: a chart for each lake with a line for each of its plants, and the sheet Offers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from openpyxl import Workbook

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.decision import SPILLS
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.outlook.futures import MOST_FANS
from sdp_pyomo.outputs.outlook.small_table import spelt
from sdp_pyomo.outputs.outlook.summary import largest
from sdp_pyomo.outputs.presentation import in_words, whole_range
from sdp_pyomo.outputs.report.plotting import Figure, axis, colour, figure, line, numbers, text

MARGIN = 0.15  # of the price, shown before the first step and after the last
HEADROOM = 1.15  # times the greatest MW, so that Plotly's buttons cover no line
FURTHEST = 3  # times the lake's own price; a step beyond that is left off the chart, or it would squeeze the rest
# A curve agrees with the plan if it comes within these shares of the lake's price and of the plant's capacity.
FAR_PRICE, FAR_MW = 0.1, 0.1
LEAST_PRICE = 10.0  # $/MWh. A price nearer to 0 is judged as if it were this.


class OfferChart(NamedTuple):
    title: str
    price: float  # $/MWh, the lake's own
    prices: Floats  # (corners,) $/MWh. Each step's comes twice, so that the lines rise straight up.
    MW: dict[str, Floats]  # (corners,), by plant
    planned: list[float]  # MW, by plant
    note: str


def period(outlook: Prospects) -> str:
    return f"{spelt(outlook.date)} to {spelt(outlook.steps[0].step.days[-1])}"


def explained(outlook: Prospects) -> str:
    sentences = [
        f"A curve is the mean MW that a plant should make from {period(outlook)}, if a price held throughout.",
        "It starts at what must run at any price, and rises as drawing the lake down makes its water dearer.",
        "It reaches the planned MW at about the price to generate above.",
        "Its last steps are dear where one plant must spill for another to fill.",
        "It ends at the capacity after outages, or where the water or a limit allows no more.",
        "The other lakes keep to their plan.",
    ]
    if outlook.run.formulation.is_linear:
        sentences.append("Far from that plan a linear run has few cuts, so a curve may be too flat there.")
    return " ".join(sentences)


def doubts(outlook: Prospects) -> list[str]:
    """The price comes from today's values, and the curve from the next stage's, so each is a check on the other."""
    far = []
    for r, plants in _plants_by_lake(outlook):
        if plants["Note"].str.contains(SPILLS).any():  # then the plan is rightly among the dear steps
            continue
        p = str(plants["Capacity"].idxmax())
        price, planned, capacity = (float(plants[name][p]) for name in ("Price", "Planned_MW", "Capacity"))
        margin = FAR_PRICE * max(abs(price), LEAST_PRICE)
        least, most = _offered(_curve(outlook, p), np.array([price - margin, price + margin]))
        if not least - FAR_MW * capacity <= planned <= most + FAR_MW * capacity:
            far.append(r)
    cause = "A finer grid brings them closer, unless a limit is what sets the release."
    if outlook.run.formulation.is_linear:
        cause = "That happens where the training is short, or where the value depends much on this stage's inflows."
    words = f"The offer curve of {in_words(far)} does not reach the planned MW" if far else ""
    return [f"{words} within {FAR_PRICE:.0%} of the price to generate above, so take both as rough. {cause}"] * bool(
        far
    )


def _plants_by_lake(outlook: Prospects) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of the decision for the plants in service that take each lake's price."""
    decision = outlook.decision
    for r in largest(outlook, MOST_FANS):
        if len(plants := decision[(decision["Lake"] == r) & (decision["Capacity"] > 0)]):
            yield r, plants


def _curve(outlook: Prospects, p: str) -> pd.DataFrame:
    return outlook.offer_curves[outlook.offer_curves["Plant"] == p]


def _offered(curve: pd.DataFrame, prices: Floats) -> Floats:
    return np.asarray(curve["MW"].to_numpy()[np.searchsorted(curve["Price"], prices, side="right") - 1])


def charts(outlook: Prospects) -> Iterator[OfferChart]:
    for r, plants in _plants_by_lake(outlook):
        curves = {p: _curve(outlook, p) for p in plants.index}
        lakes = dict.fromkeys([r, *filter(None, ", ".join(plants["Other_Lakes"]).split(", "))])
        yield _chart(
            in_words(list(lakes)), float(outlook.lake_prices["Price"][r]), curves, plants["Planned_MW"].tolist()
        )


def _chart(lakes: str, price: float, curves: dict[str, pd.DataFrame], planned: list[float]) -> OfferChart:
    steps = np.unique(np.concatenate([curve["Price"].iloc[1:] for curve in curves.values()]))
    scale = max(abs(price), abs(float(np.median(steps))) if len(steps) else 0.0, 1.0)
    shown = steps[abs(steps) <= FURTHEST * scale]
    low, high = shown.min(initial=price) - MARGIN * scale, shown.max(initial=price) + MARGIN * scale
    low, high = max([low, *steps[steps < -FURTHEST * scale]]), min([high, *steps[steps > FURTHEST * scale]])
    MW = {p: np.repeat(_offered(curve, np.append(low, shown)), 2) for p, curve in curves.items()}
    note = "Steps at prices beyond this chart are on the sheet Offers." * (len(shown) < len(steps))
    return OfferChart(f"Offers from {lakes}", price, np.array([low, *np.repeat(shown, 2), high]), MW, planned, note)


def figures(outlook: Prospects) -> Iterator[Figure]:
    unit = text(Units(outlook.run.data)["$/MWh"].name)
    for chart in charts(outlook):
        traces = [
            line(text(p), numbers(chart.prices), MW, "MW", position, mode="lines", showlegend=True)
            for position, (p, MW) in enumerate(chart.MW.items())
        ]
        dots = {"size": 9, "color": list(map(colour, range(len(traces))))}
        at_price = [chart.price] * len(traces)
        traces.append(line("Plan", at_price, chart.planned, "MW", 0, mode="markers", marker=dots, showlegend=False))
        yield figure(
            text(chart.title),
            traces,
            axis(f"Price, {unit}", hoverformat=",.1f"),
            axis("Mean output, MW", range=[0, HEADROOM * max(1.0, *(float(MW[-1]) for MW in chart.MW.values()))]),
            note=f"Dots are the planned MW, at the price of {chart.price:z,.1f} {unit}. {chart.note}".strip(),
        )


def add_charts(sheet: ChartSheet, outlook: Prospects) -> None:
    x_title = f"Price, {Units(outlook.run.data)['$/MWh'].name}"
    for chart in charts(outlook):
        span = 0.0, whole_range([np.zeros(1), *chart.MW.values()])[1]
        sheet.add_lines(f"{chart.title}, {period(outlook)}", x_title, chart.prices.tolist(), "MW", chart.MW, span)


def add_sheet(workbook: Workbook, outlook: Prospects) -> None:
    curves, capacities = outlook.offer_curves, outlook.decision["Capacity"]
    added = curves.groupby("Plant")["MW"].diff().fillna(curves["MW"])
    rows = [
        [p, "any price" if np.isinf(price) else price, more, MW, None if np.isnan(capacities[p]) else capacities[p]]
        for (p, price, MW), more in zip(curves.itertuples(index=False), added, strict=True)
    ]
    price = f"Above the price, {Units(outlook.run.data)['$/MWh'].name}"
    headings = ["Plant", price, "Step, MW", f"Mean MW in all, {period(outlook)}", "Capacity after outages, MW"]
    formats = {1: "#,##0.00", **dict.fromkeys((2, 3, 4), "#,##0.0")}
    style.put_table(style.add_sheet(workbook, "Offers", position=2), headings, rows, formats=formats)
