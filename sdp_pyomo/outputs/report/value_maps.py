"""Maps of marginal value over time and storage."""

from typing import Any

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.fan import BAND
from sdp_pyomo.outputs.presentation import decimals, describe_pinned
from sdp_pyomo.outputs.report.plotting import Figure, axis, figure, line, numbers, own_unit, text
from sdp_pyomo.outputs.report.value_colours import ValueClasses, value_classes
from sdp_pyomo.outputs.report.value_figures import MOST_POINTS, outside_corridor, points, storage_axis
from sdp_pyomo.outputs.sections import along, along_in_step, is_shown, shown_ends
from sdp_pyomo.outputs.usual_values import at_usual, percentiles_of, with_MVE
from sdp_pyomo.results.solved_study import SolvedStudy

_INK = "#111111"
_AS_USUAL = "are where they usually are at each storage"
_UNVISITED = " It is blank where the policy never goes, since the values may be far off there."
# A tint would change the colours that the band lies on.
_HATCHING = {"shape": "|", "size": 7, "solidity": 0.08, "fgcolor": _INK, "bgcolor": "rgba(0,0,0,0)"}


def reached_over_value(run: SolvedStudy, r: str) -> Figure:
    """The storages that the policy reaches, over contours of marginal value."""
    storages = _storages(run, r)
    by_stage = zip(run.horizon.stages, _within_shown(run, r, storages), strict=True)
    MVE = np.transpose([along_in_step(run, t, f"MVE_{r}", r, own) for t, own in by_stage])
    classes, unit = _classes(run, MVE), own_unit(run, "cms-day", r)
    contours = (
        _grid(run, r, storages, MVE * is_shown(run, r, storages), "customdata")
        | classes.over_ranks()
        | {"z": classes.ranks(MVE).round(4).tolist()}
    )
    if min(MVE.shape) > 1:  # else there is nothing to draw a contour through
        levels = {"start": 0, "end": len(classes.bounds) - 1, "size": 1}
        contours |= {"type": "contour", "contours": levels, "line": {"width": 0.5, "color": "white", "smoothing": 0}}

    _, low, median, high, _ = unit.of(percentiles_of(run, r))
    edge = {"mode": "lines", "line": {"color": _INK, "width": 1.2, "dash": "dash"}, "legendgroup": BAND}
    band = [
        line(BAND, run.labels, low, unit.name, 0, showlegend=False) | edge,
        line(BAND, run.labels, high, unit.name, 0, fill="tonexty", fillpattern=_HATCHING) | edge,
        line("Median", run.labels, median, unit.name, 0) | {"line": {"color": _INK, "width": 2.5}},
    ]
    others = [other for other in run.moving if other != r and other not in run.pinned]
    how = "fill and empty with this one" if run.is_close_everywhere else _AS_USUAL
    note = "The band holds eight years in ten." + f" Other reservoirs {how}." * bool(others)
    note += text(describe_pinned(run, r))
    note += _UNVISITED * (not run.is_close_everywhere)
    spans = {"range": [0, len(run.labels) - 1]}, {"range": unit.of(storages[[0, -1]]).tolist()}
    x_span, y_span = spans if min(MVE.shape) > 1 else ({}, {})
    return figure(
        f"{text(r)}: where storage goes, and what it is worth",
        [contours, classes.key(own_unit(run, "$/MWh").name), *_veils(run, r, storages), *band],
        axis(f"Start of {run.calendar.noun}", type="category", **x_span),
        storage_axis(run, r, **y_span),
        note=note,
    )


def marginal_by_month(run: SolvedStudy, r: str) -> Figure:
    """Marginal value by stage and storage."""
    storages = _storages(run, r)
    by_stage = zip(run.horizon.stages, _within_shown(run, r, storages), strict=True)
    MVE = np.transpose([along(run, t, f"MVE_{r}", r, own) for t, own in by_stage])
    classes, unit = _classes(run, MVE), own_unit(run, "cms-day", r)
    MVE *= is_shown(run, r, storages)
    traces = [_grid(run, r, storages, MVE, "z") | classes.over_values(), classes.key(own_unit(run, "$/MWh").name)]
    free = [other for other in run.moving if other != r and other not in run.pinned]
    others = "are at the middle of their corridors" if run.is_close_everywhere else _AS_USUAL
    note = f"Other reservoirs {others}." * bool(free) + text(describe_pinned(run, r))
    note += _UNVISITED * (not run.is_close_everywhere)
    if any(outside_corridor(run, t, r) for t in run.horizon.stages):
        note = f"Black lines: the corridor. {note}"
        for bounds in zip(*(run.starting_range(t, r) for t in run.horizon.stages), strict=True):
            traces.append(
                line("Corridor", run.labels, unit.of(bounds), unit.name, 0, showlegend=False, mode="lines")
                | {"line": {"color": _INK, "shape": "hvh"}}
            )
    x = axis(f"Start of {run.calendar.noun}", type="category")
    return figure(f"Marginal value of energy in {text(r)}", traces, x, storage_axis(run, r), note=note.strip())


def _storages(run: SolvedStudy, r: str) -> Floats:
    if run.is_close_everywhere:
        return points(np.unique(np.concatenate([run.State(t)[r] for t in run.horizon.stages])))
    ends = shown_ends(run, r)
    return np.linspace(ends.min(), ends.max(), MOST_POINTS)


def _within_shown(run: SolvedStudy, r: str, storages: Floats) -> list[Floats]:
    """By stage. A value that may be far off must not set the colours, nor draw contours towards itself."""
    return [storages if run.is_close_everywhere else np.clip(storages, *ends) for ends in shown_ends(run, r).T]


def _veils(run: SolvedStudy, r: str, storages: Floats) -> list[dict[str, Any]]:
    """They blank the map above and below the storages visited. Gaps in the contours themselves would be ragged."""
    if run.is_close_everywhere or len(run.labels) == 1:
        return []
    unit, x = own_unit(run, "cms-day", r), [*run.labels, run.labels[-1], run.labels[0]]
    blank = {"type": "scatter", "mode": "none", "fill": "toself", "fillcolor": "white", "hoverinfo": "skip"}
    return [
        blank | {"x": x, "y": numbers(unit.of([*edge, end, end])), "showlegend": False}
        for edge, end in zip(shown_ends(run, r), storages[[0, -1]], strict=True)
    ]


def _classes(run: SolvedStudy, MVE: Floats) -> ValueClasses:
    """The narrow classes are the same for every reservoir."""
    return value_classes(np.array([at_usual(run, f"MVE_{r}") for r in with_MVE(run) or run.reservoirs]), MVE)


def _grid(run: SolvedStudy, r: str, storages: Floats, MVE: Floats, held_in: str) -> dict[str, Any]:
    y = own_unit(run, "cms-day", r).of(storages)
    where = f"%{{x}}, %{{y:,.{decimals(y, 4)}f}} {own_unit(run, 'cms-day', r).name}"
    hover = f"{where}: %{{{held_in}:,.2f}} {own_unit(run, '$/MWh').name}<extra></extra>"
    return {"type": "heatmap", "x": run.labels, "y": numbers(y), held_in: numbers(MVE), "hovertemplate": hover}
