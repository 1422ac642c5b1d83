"""The pieces that every figure is made of.

A figure is a plain dictionary in Plotly's schema. The page needs some hundreds of them, and
Plotly's own classes would take seconds to check them.
"""

import html
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from sdp_pyomo.inputs.own_units import Unit, Units
from sdp_pyomo.model.data.calendar import MONTH_NAMES
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.fan import BAND, Fan
from sdp_pyomo.outputs.presentation import COLOURS, decimals
from sdp_pyomo.results.solved_study import SolvedStudy

Figure = dict[str, Any]
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
COLOUR_SCALE = "Viridis"
_DIGITS = 7
_MOST_LABELS = 14  # along an axis of stages
_MOST_DATES = 7  # which fit across a phone without slanting
_BELOW = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}  # a phone has no room beside


def text(name: str) -> str:
    """Plotly reads tags and `%{...}` in any text, so a name that a user typed is escaped."""
    return html.escape(name, quote=False).replace("%{", "%&#123;")


def own_unit(run: SolvedStudy, unit: str, r: str | None = None) -> Unit:
    """The study's own for one of the model's, with its name escaped. A storage or an inflow needs its reservoir."""
    own = Units(run.data).at(unit, r)
    return own._replace(name=text(own.name))


def numbers(values: Floats | Sequence[float]) -> Any:
    """Nested lists, rounded to what a figure can show, which keeps the page small."""
    array = np.asarray(values, dtype=np.float64)
    largest = float(np.abs(np.nan_to_num(array)).max(initial=1e-9))
    return array.round(_DIGITS - 1 - int(np.floor(np.log10(largest)))).tolist()


def colour(position: int) -> str:
    return f"#{COLOURS[position % len(COLOURS)]}"


def line(name: str, x: Any, y: Floats | Sequence[float], unit: str, position: int, **more: Any) -> dict[str, Any]:
    """Lines differ in dash as well as colour."""
    return {
        "type": "scatter",
        "mode": "lines" if len(x) > 15 else "lines+markers",
        "name": name,
        "x": x,
        "y": numbers(y),
        "line": {"color": colour(position), "dash": DASHES[position % len(DASHES)], "width": 2},
        "marker": {"size": 5},
        "hovertemplate": f"%{{x}}: %{{y:,.{decimals(y, 4)}f}} {unit}<extra>{name}</extra>",
        **more,
    }


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 10},
        "automargin": True,
        "gridcolor": "#e6e6e6",
        "zerolinecolor": "#aaaaaa",
        "exponentformat": "none",
        "separatethousands": True,
        **({"nticks": _MOST_LABELS} if more.get("type") == "category" else {}),
        **more,
    }


def _date_ticks(labels: Sequence[Any]) -> dict[str, Any]:
    """For an axis whose labels are dates: a few of them, upright, with the year below where it changes."""
    shown = list(labels)[:: math.ceil(len(labels) / _MOST_DATES) or 1]
    texts, last_year = [], ""
    for label in map(str, shown):
        if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", label):
            day, year = f"{int(found[3])} {MONTH_NAMES[int(found[2]) - 1][:3]}", found[1]
        elif found := re.fullmatch(r"(\d+ \w{3}) (\d{4})", label):
            day, year = found.groups()
        else:
            return {}
        texts.append(day if year == last_year else f"{day}<br>{year}")
        last_year = year
    return {"tickvals": shown, "ticktext": texts, "tickangle": 0}


def figure(
    title: str,
    traces: list[dict[str, Any]],
    x: dict[str, Any],
    y: dict[str, Any],
    legend: str = "",
    note: str = "",
    **more: Any,
) -> Figure:
    layout = {
        "title": {
            "text": title,
            "font": {"size": 15},
            "x": 0.01,
            **({"subtitle": {"text": note, "font": {"size": 11}}} if note else {}),
        },
        "xaxis": x | _date_ticks(traces[0]["x"]) if traces and x.get("type") == "category" else x,
        "yaxis": y,
        "legend": {"title": {"text": legend, "side": "top"}, "font": {"size": 11}, **_BELOW},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#222222"},
        "margin": {"l": 40, "r": 10, "t": 70, "b": 40},
        "plot_bgcolor": "white",
        "paper_bgcolor": "white",
    }
    return {"data": traces, "layout": layout | more}


def fan_figure(fan: Fan) -> Figure:
    labels, unit = list(map(text, fan.labels)), text(fan.unit)
    least, low, median, high, greatest = fan.percentiles
    traces = []
    for name, edges, opacity in (("Least to greatest", (least, greatest), 0.15), (BAND, (low, high), 0.35)):
        bottom, top = (
            line(name, labels, edge, unit, 0, mode="lines", legendgroup=name) | {"line": {"width": 0}} for edge in edges
        )
        traces += [bottom | {"showlegend": False}, top | {"fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"}]
    traces.append(line("Median", labels, median, unit, 0))
    for position, (name, values) in enumerate(fan.limits.items(), start=1):
        traces.append(line(text(name), labels, values, unit, position, mode="lines"))
    x, y = axis(text(fan.x_title), type="category"), axis(f"{text(fan.quantity)}, {unit}")
    return figure(text(fan.title), traces, x, y, note=text(fan.note))


def is_empty(figure: Figure) -> bool:
    """Whether every value that it plots is missing or 0. A diagram, which has no axes, is never empty."""
    if figure["layout"]["yaxis"].get("visible") is False:
        return False
    plotted = (np.array(trace.get("z", trace["y"]), dtype=np.float64) for trace in figure["data"])
    return not any(np.nan_to_num(values).any() for values in plotted)


def shade(x0: float, x1: float) -> dict[str, Any]:
    return {
        "type": "rect",
        "x0": x0,
        "x1": x1,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": "#000000",
        "opacity": 0.08,
        "line": {"width": 0},
        "layer": "below",
    }
