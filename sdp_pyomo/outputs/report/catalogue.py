"""The figures by name, for the page and for Python."""

from collections.abc import Callable
from inspect import signature
from typing import TYPE_CHECKING

import pandas as pd

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.operation.hydrology import sample
from sdp_pyomo.operation.simulator import operate_years
from sdp_pyomo.operation.storages import storages_at
from sdp_pyomo.outputs.report import (
    dispatch_figures,
    grid_figures,
    river_figure,
    system_figures,
    value_figures,
    value_maps,
)
from sdp_pyomo.outputs.report.plotting import Figure
from sdp_pyomo.results.solved_study import SolvedStudy

if TYPE_CHECKING:
    import plotly.graph_objects

SAMPLED_YEARS = 100  # when no simulation is given; they are the years that `simulate` takes by default

# Each takes the run and then whichever it needs of the stage t, the reservoir r and `simulated`.
FIGURES: dict[str, Callable[..., Figure]] = {
    "reached_over_value": value_maps.reached_over_value,
    "marginal_by_month": value_maps.marginal_by_month,
    "marginal_through_year": value_figures.marginal_through_year,
    "marginal_by_regime": value_figures.marginal_by_regime,
    "value_through_year": value_figures.value_through_year,
    "value_surface": grid_figures.value_surface,
    "value": value_figures.value,
    "marginal_value": value_figures.marginal_value,
    "policy": grid_figures.policy,
    "convergence": value_figures.convergence,
    "rivers": river_figure.rivers,
    "inflows": system_figures.inflows,
    "forebay": system_figures.forebay,
    "load_and_resources": system_figures.load_and_resources,
    "prices": system_figures.prices,
    "dispatch": dispatch_figures.dispatch,
    "marginal_prices": dispatch_figures.marginal_prices,
    "storage_bands": system_figures.storage_bands,
}


def sampled_years(run: SolvedStudy) -> pd.DataFrame:
    run = run.in_regime(None)
    start = storages_at(run, run.horizon.stages[0], None, None)
    return operate_years(run, run, sample(run, SAMPLED_YEARS, seed=0), start)[0]


def has_figure(run: SolvedStudy, name: str) -> bool:
    """Each figure declares the kind of solved study that it can draw. Most take any, and a few need a grid."""
    return isinstance(run, signature(FIGURES[name]).parameters["run"].annotation)


def needs(name: str) -> list[str]:
    return list(signature(FIGURES[name]).parameters)[1:]


def build(run: SolvedStudy, name: str, t: int, r: str, simulated: pd.DataFrame | None = None) -> Figure:
    if simulated is None and "simulated" in needs(name):
        simulated = sampled_years(run)
    given = {"t": t, "r": r, "simulated": simulated}
    return FIGURES[name](run, *(given[need] for need in needs(name)))


def draw(run: SolvedStudy, name: str, month: int | str | None, reservoir: str | None) -> "plotly.graph_objects.Figure":
    from plotly.graph_objects import Figure as PlotlyFigure

    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}. {suggestion(name, FIGURES)}")
    if reservoir is not None and reservoir not in run.reservoirs:
        raise InputError(f"there is no reservoir {reservoir!r}. {suggestion(reservoir, run.reservoirs)}")
    t = run.horizon.stages[0] if month is None else run.find(month)
    return PlotlyFigure(build(run, name, t, reservoir or run.reservoirs[0]))
