"""Figures that only a grid has: its whole surface of values, its best release at every state, and its sweeps."""

from typing import Any

from sdp_pyomo.model.numerics.sampling import evenly_picked
from sdp_pyomo.outputs.presentation import (
    decimals,
    describe_others,
    ordinary_value_range,
)
from sdp_pyomo.outputs.report.plotting import COLOUR_SCALE, Figure, axis, figure, line, numbers, own_unit, text
from sdp_pyomo.outputs.report.value_figures import against_storage, described, outside_corridor, storage_axis, value
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.stage_results import StageResults

MOST_STATES = 2500  # in a map or a surface


def _over_two(run: Run, results: StageResults, column: str) -> dict[str, Any]:
    """What a map and a surface share."""
    storage, (*_, unit) = own_unit(run, "cms-day", next(iter(results.State))), described(run, column)
    (first, x), (second, y) = ((text(r), own_unit(run, "cms-day", r).of(State)) for r, State in results.State.items())
    where = f"{first} %{{x:,.{decimals(x, 4)}f}}, {second} %{{y:,.{decimals(y, 4)}f}} {storage.name}"
    return {
        "x": numbers(x),
        "y": numbers(y),
        "z": numbers(unit.of(results[column].T)),
        "colorscale": COLOUR_SCALE,
        "hovertemplate": f"{where}: %{{z:,.1f}} {unit.name}<extra></extra>",
    }


def value_surface(run: Run, t: int) -> Figure:
    """Value over two storages, as in the thesis's Figure 9."""
    results = run.plane(t).thinned(MOST_STATES)
    if len(results.State) == 1:
        return value(run, t, *results.State)
    low, high = ordinary_value_range([results["PV_Max"]])
    surface = _over_two(run, results, "PV_Max") | {"type": "surface", "showscale": False, "cmin": low, "cmax": high}
    x, y = (f"{text(r)}, {own_unit(run, 'cms-day', r).name}" for r in results.State)
    titles = {"xaxis": x, "yaxis": y, "zaxis": described(run, "PV_Max")[1]}
    scene: dict[str, Any] = {
        name: {"title": {"text": title}, "tickfont": {"size": 10}, "nticks": 6} for name, title in titles.items()
    }
    note = f"{text(describe_others(run, t))} Drag to turn.".strip() + " The fall towards shortage is cut off." * bool(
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


def policy(run: Run, t: int, r: str) -> Figure:
    """The best release over two storages."""
    results, column = run.plane(t, r).thinned(MOST_STATES), f"Optimum_Policy_{r}"
    if sum(len(State) > 1 for State in results.State.values()) < 2:
        return against_storage(run, t, r, column, run.stages[t].at)
    (first, second), (title, _, unit) = results.State, described(run, column)
    greatest = max(float(inputs.reservoir(r).grid.Rel_Decision[-1]) for inputs in run.system.stages.values())
    scale = {"zmin": 0, "zmax": greatest * unit.factor, "colorbar": {"title": {"text": unit.name}, "thickness": 13}}
    heatmap = _over_two(run, results, column) | {"type": "heatmap"} | scale
    (x0, x1), (y0, y1) = (own_unit(run, "cms-day", p).of(run.starting_range(t, p)).tolist() for p in (first, second))
    box = {
        "type": "rect",
        "x0": x0,
        "x1": x1,
        "y0": y0,
        "y1": y1,
        "line": {"color": "white", "width": 2, "dash": "dash"},
    }
    marked = bool(outside_corridor(run, t, first) or outside_corridor(run, t, second))
    note = f"{text(describe_others(run, t, r))} {'Outside the dashed box is outside the corridor.' * marked}".strip()
    x, y = storage_axis(run, first), storage_axis(run, second)
    return figure(f"{title}, {run.calendar.name(t)}", [heatmap], x, y, note=note, shapes=[box] * marked)


def convergence(run: Run) -> Figure:
    """The error bound after each sweep."""
    history = run.history
    sweeps, money = evenly_picked(len(history), 300) + 1, own_unit(run, "M$").name
    trace = line("Error bound", sweeps.tolist(), [0], money, 0) | {
        "y": [history[sweep - 1] for sweep in sweeps],
        "hovertemplate": f"Sweep %{{x}}: %{{y:.3g}} {money}<extra></extra>",
    }
    y = axis(f"Greatest error in the value of water, {money}", type="log", exponentformat="power")
    return figure("Convergence", [trace], axis("Sweep, count"), y)
