"""Figures of value and marginal value."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_pyomo.inputs.own_units import Unit
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.sampling import evenly_picked
from sdp_pyomo.outputs.presentation import (
    describe_others,
    describe_pinned,
    levels_explained,
    ordinary_range,
    ordinary_value_range,
)
from sdp_pyomo.outputs.report.plotting import Figure, axis, colour, figure, line, numbers, own_unit, shade, text
from sdp_pyomo.outputs.sections import along_in_step
from sdp_pyomo.outputs.usual_values import USUAL, at_levels, at_usual
from sdp_pyomo.results.solved_study import LEVELS, SolvedStudy
from sdp_pyomo.results.stage_results import describe_column

MOST_POINTS = 80  # along a line
_SCARCITY = "Values of scarcity may run off the axis; double-click to see all."


def described(run: SolvedStudy, column: str) -> tuple[str, str, Unit]:
    """A column's title, its words for an axis, and its unit."""
    label, unit = describe_column(column)
    return text(label), f"{label.partition(', ')[0]}, {own_unit(run, unit).name}", own_unit(run, unit)


def storage_axis(run: SolvedStudy, r: str, **more: Any) -> dict[str, Any]:
    return axis(f"{text(r)} storage, {own_unit(run, 'cms-day', r).name}", **more)


def points(State: Floats) -> Floats:
    return State[evenly_picked(len(State), MOST_POINTS)]


def outside_corridor(run: SolvedStudy, t: int, r: str) -> list[tuple[float, float]]:
    """The stretches of the grid that lie outside the corridor."""
    if not run.is_close_everywhere:  # then only the storages visited are drawn
        return []
    State, (bottom, top) = run.State(t)[r], run.starting_range(t, r)
    return [(low, high) for low, high in ((float(State[0]), bottom), (top, float(State[-1]))) if low < high]


def against_storage(
    run: SolvedStudy, t: int, r: str, column: str, read: Callable[..., Floats], **y_axis: Any
) -> Figure:
    """`read` takes the column and the storages by reservoir."""
    State, (title, y_title, unit), storage = run.State(t), described(run, column), own_unit(run, "cms-day", r)
    storages = points(State[r])
    other = next((other for other in State if other != r and other not in run.others(t, r)), None)
    levels: list[Any] = [None]
    if other:
        levels = State[other][evenly_picked(len(State[other]), 5)].tolist()
    traces = [
        line(
            text(r) if level is None else own_unit(run, "cms-day", other).show(level).removesuffix(f" {storage.name}"),
            numbers(storage.of(storages)),
            unit.of(read(column, {**run.levels(t), **({other: level} if other else {}), r: storages})),
            unit.name,
            position,
        )
        for position, level in enumerate(levels)
    ]
    outside = outside_corridor(run, t, r)
    return figure(
        f"{title}, {run.calendar.name(t)}",
        traces,
        storage_axis(run, r),
        axis(y_title, **y_axis),
        legend=f"{text(other)}, {storage.name}" if other else "",
        note=" ".join(
            [text(describe_others(run, t, r))] * bool(run.others(t, r))
            + ["Grey: outside the corridor."] * bool(outside)
            + [_SCARCITY] * bool(y_axis)
        ),
        shapes=[shade(*storage.of(stretch).tolist()) for stretch in outside],
    )


def value(run: SolvedStudy, t: int, r: str) -> Figure:
    """Value against one storage, for several levels of another, as in the thesis's Figures 10 to 25."""
    if not run.is_close_everywhere:
        return _over_visits(run, t, r, "PV_Max")
    span = ordinary_value_range([run.sample(t, "PV_Max")])
    return against_storage(run, t, r, "PV_Max", partial(run.value, t), range=list(span))


def marginal_value(run: SolvedStudy, t: int, r: str) -> Figure:
    """Marginal value against one storage, for several levels of another, as in the thesis's Figures 10 to 25."""
    if not run.is_close_everywhere:
        return _over_visits(run, t, r, f"MVE_{r}")
    span = ordinary_range([run.sample(t, f"MVE_{r}")])
    return against_storage(run, t, r, f"MVE_{r}", partial(run.value, t), range=list(span))


def _over_visits(run: SolvedStudy, t: int, r: str, column: str) -> Figure:
    """A line across the storages that the policy visits, and a dot for each visit, with all its own storages."""
    (title, y_title, unit), volume = described(run, column), own_unit(run, "cms-day", r)
    storages, has_others = run.shown_storages(t)[r], any(other != r for other in run.moving)
    visits = {name: run.reached.visited[t, name][:MOST_POINTS] for name in run.reservoirs}
    at_visits = run.value(t, column, {**visits, **run.pinned, r: visits[r]})
    dots = {"mode": "markers", "marker": {"size": 5, "color": colour(1), "opacity": 0.7}}
    across = unit.of(along_in_step(run, t, column, r, storages))
    traces = [
        line(
            "Others where they usually are" if has_others else text(r),
            numbers(volume.of(storages)),
            across,
            unit.name,
            0,
        ),
        line("Each simulated future", numbers(volume.of(visits[r])), unit.of(at_visits), unit.name, 1, **dots),
    ]
    note = "Only the storages that the policy visits are shown." + text(describe_pinned(run, r))
    y = axis(y_title) if column == "PV_Max" else axis(y_title, rangemode="tozero")
    return figure(f"{title}, {run.calendar.name(t)}", traces, storage_axis(run, r), y, note=note)


def _through_the_year(run: SolvedStudy, column: str, span: tuple[float, float]) -> Figure:
    title, y_title, unit = described(run, column)
    traces = [
        line(level, run.labels, values, unit.name, position)
        for position, (level, values) in enumerate(zip(LEVELS, at_levels(run, column), strict=True))
    ]
    x, y = axis(f"Start of {run.calendar.noun}", type="category"), axis(y_title, range=list(span))
    return figure(f"{title}, through the year", traces, x, y, "Storage", f"{text(levels_explained(run))} {_SCARCITY}")


def value_through_year(run: SolvedStudy) -> Figure:
    """Value through the year at low, middle and high storage. Compare the thesis's Figure 26."""
    span = ordinary_value_range(run.sample(t, "PV_Max", 400) for t in run.horizon.stages)
    return _through_the_year(run, "PV_Max", span)


def marginal_through_year(run: SolvedStudy, r: str) -> Figure:
    """Marginal value through the year at low, middle and high storage. Compare the thesis's Figure 26."""
    span = ordinary_range(run.sample(t, f"MVE_{r}", 400) for t in run.horizon.stages)
    return _through_the_year(run, f"MVE_{r}", span)


def marginal_by_regime(run: SolvedStudy, r: str) -> Figure:
    """Marginal value through the year in each regime, at median storage."""
    title, y_title, unit = described(run, f"MVE_{r}")
    lines = {view.regime or "all": at_usual(view, f"MVE_{r}")[USUAL.index("median")] for view in run.by_regime}
    traces = [line(text(z), run.labels, values, unit.name, at) for at, (z, values) in enumerate(lines.items())]
    x, y = axis(f"Start of {run.calendar.noun}", type="category"), axis(y_title, rangemode="tozero")
    return figure(f"{title}, by regime", traces, x, y, "Regime", "At the median storage that the policy reaches.")
