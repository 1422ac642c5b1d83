"""The figures by name, for the page and for Python."""

from collections.abc import Callable
from inspect import signature
from typing import TYPE_CHECKING

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.outputs.network import links
from sdp_pyomo.outputs.operated_years import OperatedYears, sampled_years
from sdp_pyomo.outputs.report import (
    dispatch_figures,
    grid_figures,
    network_figures,
    river_figure,
    system_figures,
    training_figure,
    value_figures,
    value_maps,
)
from sdp_pyomo.outputs.report.plotting import Figure
from sdp_pyomo.outputs.usual_values import has_MVE
from sdp_pyomo.results.solved_study import SolvedStudy

if TYPE_CHECKING:
    import plotly.graph_objects

SAMPLED_YEARS = 100  # when no simulation is given; they are the years that `simulate` takes by default

# Each takes the run and then whichever it needs of the stage t, its subject (see `_NOUNS`) and simulated `years`.
# The first paragraph of its docstring is its entry in the manual.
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
    "convergence": grid_figures.convergence,
    "training": training_figure.training,
    "rivers": river_figure.rivers,
    "inflows": system_figures.inflows,
    "forebay": system_figures.forebay,
    "load_and_resources": system_figures.load_and_resources,
    "prices": system_figures.prices,
    "dispatch": dispatch_figures.dispatch,
    "marginal_prices": dispatch_figures.marginal_prices,
    "storage_bands": system_figures.storage_bands,
    "stored_energy": system_figures.stored_energy,
    "zone_price": network_figures.zone_price,
    "zone_price_by_block": network_figures.zone_price_by_block,
    "line_flow": network_figures.line_flow,
    "account_balance": network_figures.account_balance,
}
# Those that show a reservoir's MVE, which not every reservoir has.
OF_MVE = ("reached_over_value", "marginal_by_month", "marginal_through_year", "marginal_by_regime", "marginal_value")
_NOUNS = {"r": "reservoir", "n": "zone", "link": "line", "a": "account"}  # of what a figure may be about


def has_figure(run: SolvedStudy, name: str) -> bool:
    """Each figure declares the kind of solved study that it can draw. Most take any, and a few only one."""
    return isinstance(run, signature(FIGURES[name]).parameters["run"].annotation)


def needs(name: str) -> list[str]:
    return list(signature(FIGURES[name]).parameters)[1:]


def subject_of(name: str) -> str | None:
    """What there is one such figure for: a reservoir, a zone, a line or an account. None if it is for the system."""
    return next((_NOUNS[need] for need in needs(name) if need in _NOUNS), None)


def subjects(run: SolvedStudy, name: str) -> list[str]:
    """Those that this figure can be drawn for."""
    if (noun := subject_of(name)) == "reservoir":
        return [r for r in run.reservoirs if name not in OF_MVE or has_MVE(run, r)]
    return [""] if noun is None else list(links(run) if noun == "line" else run.data.members(f"{noun.title()}s"))


def build(run: SolvedStudy, name: str, t: int, subject: str, years: OperatedYears | None = None) -> Figure:
    if years is None and "years" in needs(name):
        years = sampled_years(run, SAMPLED_YEARS)
    given = {"t": t, "years": years}
    return FIGURES[name](run, *(given.get(need, subject) for need in needs(name)))


def draw(
    run: SolvedStudy, name: str, month: int | str | None, reservoir: str | None, of: str | None = None
) -> "plotly.graph_objects.Figure":
    from plotly.graph_objects import Figure as PlotlyFigure

    own = [other for other in FIGURES if has_figure(run, other)]
    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}. {suggestion(name, own)}")
    if name not in own:
        raise InputError(
            f"a run that was solved as {run.formulation.name} has no figure {name!r}. Use one of: {', '.join(own)}."
        )
    if reservoir is not None and reservoir not in run.reservoirs:
        raise InputError(f"there is no reservoir {reservoir!r}. {suggestion(reservoir, run.reservoirs)}")
    t = run.horizon.stages[0] if month is None else run.find(month)
    return PlotlyFigure(build(run, name, t, _chosen(run, name, reservoir, of)))


def _chosen(run: SolvedStudy, name: str, reservoir: str | None, of: str | None) -> str:
    noun, known = subject_of(name), subjects(run, name)
    if of is not None and noun in (None, "reservoir"):
        raise InputError(f"`of` names a zone, a line or an account, and the figure {name!r} has none. Leave it out.")
    if not known:
        lacking = "reservoir that has an MVE" if noun == "reservoir" else noun
        raise InputError(f"the figure {name!r} is of one {noun}, and this study has no {lacking}.")
    if (chosen := reservoir if noun == "reservoir" else of) is None:
        return known[0]
    if chosen in known:
        return chosen
    if noun == "reservoir":
        cause = "its water makes no energy" if chosen in run.moving else "its storage cannot change"
        raise InputError(f"{chosen} has no MVE, since {cause}. Use one of: {', '.join(known)}.")
    raise InputError(f"there is no {noun} {chosen!r}. {suggestion(chosen, known)}")
