"""Figures of value, marginal value and policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.results import describe_column
from sdp_pyomo.model.run import LEVELS, Run
from sdp_pyomo.outputs.presentation import describe_others, evenly_picked, ordinary_range, ordinary_value_range, thinned
from sdp_pyomo.outputs.report.plotting import COLOUR_SCALE, Figure, axis, figure, line, numbers, shade, text

MOST_STATES = 2500  # in a map or a surface
MOST_POINTS = 80  # along a line
_SCARCITY = "Values of scarcity may run off the scale; hover to read them."


def _storage_axis(r: str, **more: Any) -> dict[str, Any]:
    return axis(f"{text(r)} storage, cms-day", **more)


def _points(State: Floats) -> Floats:
    return State[evenly_picked(len(State), MOST_POINTS)]


def _hover(first: str, second: str, unit: str) -> str:
    return f"{text(first)} %{{x:,.0f}}, {text(second)} %{{y:,.0f}} cms-day: %{{z:,.1f}} {unit}<extra></extra>"


def _along(
    run: Run, t: int, column: str, r: str, storages: Floats, other_at: Mapping[str, float] | None = None
) -> Floats:
    """A column along one reservoir's storages, with the others where they are put, or else in their middles."""
    return run.stages[t].at(column, {**run.levels(t), **(other_at or {}), r: storages})


def _scale(run: Run, r: str) -> tuple[float, float]:
    """One scale for all stages."""
    return ordinary_range(thinned(results, 400)[f"MVE_{r}"] for results in run.stages.values())


def marginal_by_month(run: Run, r: str) -> Figure:
    storages = _points(np.unique(np.concatenate([results.State[r] for results in run.stages.values()])))
    labels, (low, high) = run.labels, _scale(run, r)
    heatmap = {
        "type": "heatmap",
        "x": labels,
        "y": numbers(storages),
        "z": numbers(np.transpose([_along(run, t, f"MVE_{r}", r, storages) for t in run.stages])),
        "zmin": low,
        "zmax": high,
        "colorscale": COLOUR_SCALE,
        "colorbar": {"title": {"text": "$/MWh"}, "thickness": 14},
        "hovertemplate": "%{x}, %{y:,.0f} cms-day: %{z:,.2f} $/MWh<extra></extra>",
    }
    traces, note = [heatmap], _SCARCITY
    if any(_outside(run, t, r) for t in run.stages):
        note = f"White lines: the corridor. {note}"
        for bounds in zip(*(run.starting_range(t, r) for t in run.stages), strict=True):
            traces.append(
                line("Corridor", labels, bounds, "cms-day", 0, showlegend=False, mode="lines")
                | {"line": {"color": "white", "shape": "hvh"}}
            )
    return figure(
        f"Marginal value of energy in {text(r)}",
        traces,
        axis(f"Start of {run.calendar.noun}", type="category"),
        _storage_axis(r),
        note=note,
    )


def _outside(run: Run, t: int, r: str) -> list[tuple[float, float]]:
    """The stretches of the grid that lie outside the corridor."""
    State, (bottom, top) = run.stages[t].State[r], run.starting_range(t, r)
    return [(low, high) for low, high in ((float(State[0]), bottom), (top, float(State[-1]))) if low < high]


def _against_storage(run: Run, t: int, r: str, column: str, **y_axis: Any) -> Figure:
    results, (label, unit) = run.stages[t], describe_column(column)
    storages = _points(results.State[r])
    other = next((other for other in results.State if other != r and other not in run.others(t, r)), None)
    levels: list[Any] = [None]
    if other:
        levels = results.State[other][evenly_picked(len(results.State[other]), 5)].tolist()
    traces = [
        line(
            text(r) if level is None else f"{level:,.0f}",
            numbers(storages),
            _along(run, t, column, r, storages, {other: level} if other else None),
            unit,
            position,
        )
        for position, level in enumerate(levels)
    ]
    outside = _outside(run, t, r)
    return figure(
        f"{text(label)}, {run.calendar.name(t)}",
        traces,
        _storage_axis(r),
        axis(f"{text(column)}, {unit}", **y_axis),
        legend=f"{text(other)}, cms-day" if other else "",
        note=" ".join(
            [describe_others(run, t, r)] * bool(run.others(t, r))
            + ["Grey: outside the corridor."] * bool(outside)
            + ["Scarcity may run off the axis; double-click to see all."] * bool(y_axis)
        ),
        shapes=[shade(*stretch) for stretch in outside],
    )


def value(run: Run, t: int, r: str) -> Figure:
    return _against_storage(run, t, r, "PV_Max", range=list(ordinary_value_range([run.stages[t]["PV_Max"]])))


def marginal_value(run: Run, t: int, r: str) -> Figure:
    return _against_storage(run, t, r, f"MVE_{r}", range=list(ordinary_range([run.stages[t][f"MVE_{r}"]])))


def value_surface(run: Run, t: int) -> Figure:
    results = thinned(run.plane(t), MOST_STATES)
    if len(results.State) == 1:
        return value(run, t, *results.State)
    (first, down), (second, across) = results.State.items()
    low, high = ordinary_value_range([results["PV_Max"]])
    surface = {
        "type": "surface",
        "x": numbers(down),
        "y": numbers(across),
        "z": numbers(results["PV_Max"].T),
        "colorscale": COLOUR_SCALE,
        "showscale": False,
        "cmin": low,
        "cmax": high,
        "hovertemplate": _hover(first, second, "M$"),
    }
    titles = {"xaxis": f"{text(first)}, cms-day", "yaxis": f"{text(second)}, cms-day", "zaxis": "PV_Max, M$"}
    scene: dict[str, Any] = {
        name: {"title": {"text": title}, "tickfont": {"size": 10}, "nticks": 6} for name, title in titles.items()
    }
    note = f"{describe_others(run, t)} Drag to turn.".strip() + " The fall towards shortage is cut off." * bool(
        results["PV_Max"].min() < low
    )
    scene["zaxis"]["range"] = [low, high]
    scene |= {"camera": {"eye": {"x": -1.3, "y": -1.6, "z": 0.9}, "center": {"z": -0.15}}, "aspectmode": "cube"}
    return figure(
        f"Value of water, {run.calendar.name(t)}",
        [surface],
        {},
        {},
        note=note,
        scene=scene,
        margin={"l": 0, "r": 0, "t": 60, "b": 0},
    )


def _map(run: Run, t: int, r: str, column: str, low: float, high: float) -> Figure:
    results, (label, unit) = thinned(run.plane(t, r), MOST_STATES), describe_column(column)
    if sum(len(State) > 1 for State in results.State.values()) < 2:
        return _against_storage(run, t, r, column)
    (first, down), (second, across) = results.State.items()
    heatmap = {
        "type": "heatmap",
        "x": numbers(down),
        "y": numbers(across),
        "z": numbers(results[column].T),
        "zmin": low,
        "zmax": high,
        "colorscale": COLOUR_SCALE,
        "colorbar": {"title": {"text": unit}, "thickness": 14},
        "hovertemplate": _hover(first, second, unit),
    }
    (x0, x1), (y0, y1) = run.starting_range(t, first), run.starting_range(t, second)
    box = {
        "type": "rect",
        "x0": x0,
        "x1": x1,
        "y0": y0,
        "y1": y1,
        "line": {"color": "white", "width": 2, "dash": "dash"},
    }
    marked = bool(_outside(run, t, first) or _outside(run, t, second))
    note = f"{describe_others(run, t, r)} {'Outside the dashed box is outside the corridor.' * marked}".strip()
    return figure(
        f"{text(label)}, {run.calendar.name(t)}",
        [heatmap],
        _storage_axis(first),
        _storage_axis(second),
        note=note,
        shapes=[box] * marked,
    )


def policy(run: Run, t: int, r: str) -> Figure:
    greatest = max(float(inputs.river(r).grid.Rel_Decision[-1]) for inputs in run.system.stages.values())
    return _map(run, t, r, f"Optimum_Policy_{r}", 0, greatest)


def _through_the_year(run: Run, column: str, **y_axis: Any) -> Figure:
    (label, unit), labels = describe_column(column), run.labels
    traces = [
        line(level, labels, run.through_horizon(column, share), unit, position)
        for position, (level, share) in enumerate(LEVELS.items())
    ]
    x, y = axis(f"Start of {run.calendar.noun}", type="category"), axis(f"{text(column)}, {unit}", **y_axis)
    return figure(f"{text(label)}, through the year", traces, x, y, legend="Storage", note=_SCARCITY * bool(y_axis))


def value_through_year(run: Run) -> Figure:
    values = (thinned(results, 400)["PV_Max"] for results in run.stages.values())
    return _through_the_year(run, "PV_Max", range=list(ordinary_value_range(values)))


def marginal_through_year(run: Run, r: str) -> Figure:
    return _through_the_year(run, f"MVE_{r}", range=list(_scale(run, r)))


def marginal_by_regime(run: Run, r: str) -> Figure:
    lines = {view.regime or "all": view.through_horizon(f"MVE_{r}", LEVELS["middle"]) for view in run.by_regime}
    traces = [
        line(text(z), run.labels, values, "$/MWh", position) for position, (z, values) in enumerate(lines.items())
    ]
    x = axis(f"Start of {run.calendar.noun}", type="category")
    y = axis(f"MVE_{text(r)}, $/MWh", range=list(ordinary_range(map(np.array, lines.values()))))
    return figure(f"Marginal value of energy in {text(r)}, by regime", traces, x, y, "Regime", "At middle storage.")


def convergence(run: Run) -> Figure:
    sweeps = evenly_picked(run.sweeps, 300) + 1
    trace = line("Error bound", sweeps.tolist(), [0], "M$", 0) | {
        "y": [run.history[sweep - 1] for sweep in sweeps],
        "hovertemplate": "Sweep %{x}: %{y:.3g} M$<extra></extra>",
    }
    return figure(
        "Convergence",
        [trace],
        axis("Sweep, count"),
        axis("Bound on the error in PV_Max, M$", type="log", exponentformat="power"),
    )
