"""An outlook's offer curves: a chart for each lake with a line for each of its plants, and the sheet Offers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from openpyxl import Workbook

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.outlook.small_table import spelt
from sdp_pyomo.outputs.outlook.summary import MOST_FANS, largest
from sdp_pyomo.outputs.presentation import whole_range
from sdp_pyomo.outputs.report.plotting import Figure, axis, figure, line, numbers, text

MARGIN = 0.15  # of the price, shown before the first step and after the last
FURTHEST = 3  # times the lake's own price; a step beyond that is left off the chart, or it would squeeze the rest


class OfferChart(NamedTuple):
    title: str
    price: float  # $/MWh, the lake's own
    prices: Floats  # (corners,) $/MWh. Each step's comes twice, so that the lines rise straight up.
    MW: dict[str, Floats]  # (corners,), by plant
    note: str


def period(outlook: Prospects) -> str:
    return f"{spelt(outlook.date)} to {spelt(outlook.steps[0].step.days[-1])}"


def explained(outlook: Prospects) -> str:
    return (
        f"The mean MW that each plant should make from {period(outlook)}, if a price held throughout. A curve starts "
        "at what must run at any price, and rises as drawing the lake down makes its water dearer. It ends at the "
        "capacity after outages, or where the water or a limit allows no more. The other lakes keep to their plan."
    ) + " Far from that plan a linear run has few cuts, so a curve may be too flat there." * (
        outlook.run.formulation.is_linear
    )


def charts(outlook: Prospects) -> Iterator[OfferChart]:
    decision, curves = outlook.decision, dict(list(outlook.offer_curves.groupby("Plant", sort=False)))
    for r in largest(outlook, MOST_FANS):
        plants = decision.index[(decision["Lake"] == r) & (decision["Capacity"] > 0)]
        if len(plants):
            yield _chart(r, float(outlook.lake_prices["Price"][r]), {p: curves[p] for p in plants})


def _chart(r: str, price: float, curves: dict[str, pd.DataFrame]) -> OfferChart:
    steps = np.unique(np.concatenate([curve["Price"].iloc[1:] for curve in curves.values()]))
    scale = max(abs(price), abs(float(np.median(steps))) if len(steps) else 0.0, 1.0)
    shown = steps[abs(steps) <= FURTHEST * scale]
    low, high = shown.min(initial=price) - MARGIN * scale, shown.max(initial=price) + MARGIN * scale
    low, high = max([low, *steps[steps < -FURTHEST * scale]]), min([high, *steps[steps > FURTHEST * scale]])
    starts = np.append(low, shown)
    MW = {
        p: np.repeat(curve["MW"].to_numpy()[np.searchsorted(curve["Price"], starts, side="right") - 1], 2)
        for p, curve in curves.items()
    }
    note = "Steps at prices beyond this chart are on the sheet Offers." * (len(shown) < len(steps))
    return OfferChart(f"Offers from {r}", price, np.array([low, *np.repeat(shown, 2), high]), MW, note)


def figures(outlook: Prospects) -> Iterator[Figure]:
    unit = text(Units(outlook.run.data)["$/MWh"].name)
    for chart in charts(outlook):
        traces = [
            line(text(p), numbers(chart.prices), MW, "MW", position, mode="lines", showlegend=True)
            for position, (p, MW) in enumerate(chart.MW.items())
        ]
        mark = {"type": "line", "x0": chart.price, "x1": chart.price, "yref": "paper", "y0": 0, "y1": 1}
        yield figure(
            text(chart.title),
            traces,
            axis(f"Price, {unit}", hoverformat=",.1f"),
            axis("Mean output, MW", rangemode="tozero"),
            note=f"The grey line is its price to generate above, {chart.price:z,.1f} {unit}. {chart.note}".strip(),
            shapes=[mark | {"line": {"color": "#999999", "width": 1}}],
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
