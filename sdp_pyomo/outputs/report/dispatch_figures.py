"""Figures of the dispatch within the stage, as means over simulated years."""

from typing import TypeAlias

import pandas as pd

from sdp_pyomo.outputs.operated_years import OperatedYears
from sdp_pyomo.outputs.report.plotting import Figure, axis, colour, figure, line, numbers, own_unit, text
from sdp_pyomo.results.solved_study import SolvedStudy

Power: TypeAlias = "pd.Series[float]"  # MW, by block
MOST_BARS, NAMED_OF_MANY = 21, 10  # there are no more colours and patterns; and those that then keep their names


def dispatch(run: SolvedStudy, t: int, years: OperatedYears) -> Figure:
    """With blocks or offers: what meets each block's load."""
    rows = years.dispatch[years.dispatch["Month"].isin(run.calendar.in_season(t, run.horizon.stages))]
    by_block = rows.groupby("Block", sort=False).mean(numeric_only=True)
    power = by_block.div(by_block["Hours"], axis=0)
    sides = {o: 1 if run.data.get("Offer_Side", o) == "supply" else -1 for o in run.data.members("Offers")}
    plants = {
        str(name).removeprefix("Generation_"): power[name] for name in power if str(name).startswith("Generation_")
    }
    offers = {o: side * power[f"Offer_{o}"] for o, side in sides.items() if f"Offer_{o}" in power}
    bars = {
        "Other generation": power["IPP_Therm"] + power["Contr_Imp"],
        **(plants | offers if len(plants) + len(offers) <= MOST_BARS else _grouped(years, plants, offers, sides)),
        "Imports": -power["Spot_Buy"],
        "Unserved": power["Unserved_Load"],
        "Exports": -power["Spot_Sell"] - power["Contr_Exp"],
        "Stranded": -power["Stranded_Energy"],
        **({"Line losses": -power["Line_Losses"]} if "Line_Losses" in power else {}),
    }
    names = list(map(text, power.index))
    traces = [
        {
            "type": "bar",
            "name": text(name),
            "x": names,
            "y": numbers(values.to_numpy()),
            "marker": {"color": colour(position), "pattern": {"shape": ["", "/", "."][position // 7 % 3]}},
            "hovertemplate": f"%{{y:,.0f}} MW<extra>{text(name)}</extra>",
        }
        for position, (name, values) in enumerate(bars.items())
        if values.abs().max() >= 0.5
    ]
    marks = {"symbol": "diamond", "size": 11, "color": "white", "line": {"color": "black", "width": 2}}
    traces.append(line("Load", names, power["Load"].to_numpy(), "MW", 0, mode="markers", marker=marks))
    note = "The mean of the simulated years. Sales are below zero."
    note += " It is for all the zones together." * (len(run.data.members("Zones")) > 1)
    x, y = axis("Block", type="category"), axis("Power, MW")
    return figure(f"Dispatch by block, {run.calendar.name(t)}", traces, x, y, note=note, barmode="relative")


def _grouped(
    years: OperatedYears, plants: dict[str, Power], offers: dict[str, Power], sides: dict[str, int]
) -> dict[str, Power]:
    """The largest over the whole year keep their names, so that each has one colour in every stage."""
    energy = years.dispatch.sum(numeric_only=True)
    sizes = {p: energy[f"Generation_{p}"] for p in plants} | {o: energy[f"Offer_{o}"] for o in offers}
    named = sorted(sizes, key=lambda name: -sizes[name])[:NAMED_OF_MANY]
    bars = {name: own for name, own in (plants | offers).items() if name in named}
    for name, own in (plants | offers).items():
        if name not in named:
            group = "Other plants" if name in plants else "Other supply" if sides[name] > 0 else "Other demand"
            bars[group] = bars.get(group, 0.0) + own
    return bars


def marginal_prices(run: SolvedStudy, years: OperatedYears) -> Figure:
    """With blocks or offers: each block's marginal price through the year."""
    rows, zones = years.dispatch, run.data.members("Zones")
    calendar, unit = run.calendar, own_unit(run, "$/MWh").name
    seasons = rows["Month"].map(lambda t: calendar.in_season(t, run.first_year)[0])
    means = rows.groupby(["Block", seasons], sort=False)["Marginal_Price"].median()
    traces = [
        line(text(block), list(map(calendar.short_name, by_stage.index)), by_stage.to_numpy(), unit, position)
        for position, block in enumerate(rows["Block"].unique())
        for by_stage in [means[block].sort_index()]
    ]
    x, y = axis(calendar.noun.title(), type="category"), axis(f"Price, {unit}", rangemode="tozero")
    fixed = " once the releases are fixed" * (not run.sees_inflows)
    note = f"What one more MWh of load costs{fixed}: the median of the simulated years."
    return figure(
        f"Marginal price through the year{f', in {text(zones[0])}' if zones else ''}", traces, x, y, "Block", note
    )
