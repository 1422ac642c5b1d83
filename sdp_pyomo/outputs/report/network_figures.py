"""Figures of a zone's prices, a line's flow and an account's balance, over simulated years."""

from dataclasses import replace

from sdp_pyomo.outputs import network
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.outputs.network import Steps
from sdp_pyomo.outputs.operated_years import OperatedYears
from sdp_pyomo.outputs.report.plotting import Figure, axis, fan_figure, figure, line, own_unit, text
from sdp_pyomo.results.solved_study import SolvedStudy


def zone_price(run: SolvedStudy, n: str, years: OperatedYears) -> Figure:
    """The spread of a zone's price through the year.

    Its axis is for the band, since a single year of shortage would flatten all the rest.
    """
    fan = network.zone_fan(run, years.table, Steps.through_the_year(run), n)
    drawn, band = _drawn(fan, years), fan.percentiles[1:-1]
    if fan.percentiles.max() > 2 * band.max() > 0:
        drawn["layout"]["yaxis"]["range"] = [min(0.0, 1.1 * float(band.min())), 1.3 * float(band.max())]
    return drawn


def zone_price_by_block(run: SolvedStudy, n: str, years: OperatedYears) -> Figure:
    """A zone's median price in each block, through the year."""
    steps, unit = Steps.through_the_year(run), own_unit(run, "$/MWh").name
    traces = [
        line(text(str(b)), steps.labels, percentiles(steps.split(rows, rows[f"Marginal_Price_{n}"]))[2], unit, position)
        for position, (b, rows) in enumerate(years.dispatch.groupby("Block", sort=False))
    ]
    x, y = axis(steps.noun.title(), type="category"), axis(f"Price, {unit}", rangemode="tozero")
    return figure(f"Price in {text(n)}, by block", traces, x, y, "Block", f"The median of {text(years.source)}.")


def line_flow(run: SolvedStudy, link: str, years: OperatedYears) -> Figure:
    """A line's flow through the year, with its limits."""
    return _drawn(network.line_fan(run, years.table, Steps.through_the_year(run), link), years)


def account_balance(run: SolvedStudy, a: str, years: OperatedYears) -> Figure:
    """An account's balance through the year, with its limits."""
    return _drawn(network.account_fan(run, years.table, Steps.through_the_year(run), a), years)


def _drawn(fan: Fan, years: OperatedYears) -> Figure:
    return fan_figure(replace(fan, note=f"{fan.note} From {years.source}.".strip()))
