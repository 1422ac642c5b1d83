"""Figures of the dispatch within the stage, as means over simulated years."""

import pandas as pd

from sdp_pyomo.operation.visits import dispatch_table, revisited
from sdp_pyomo.outputs.report.plotting import Figure, axis, colour, figure, line, numbers, own_unit, text
from sdp_pyomo.results.solved_study import SolvedStudy


def dispatch(run: SolvedStudy, t: int, simulated: pd.DataFrame) -> Figure:
    in_season = simulated[simulated["Month"].isin(run.calendar.in_season(t, run.horizon.stages))]
    rows = dispatch_table(in_season, revisited(run, in_season))
    by_block = rows.groupby("Block", sort=False).mean(numeric_only=True)
    power = by_block.div(by_block["Hours"], axis=0)
    sides = {o: 1 if run.data.get("Offer_Side", o) == "supply" else -1 for o in run.data.members("Offers")}
    bars = {
        "Other generation": power["IPP_Therm"] + power["Contr_Imp"],
        **{str(name).removeprefix("Generation_"): power[name] for name in power if str(name).startswith("Generation_")},
        **{o: side * power[f"Offer_{o}"] for o, side in sides.items() if f"Offer_{o}" in power},
        "Imports": -power["Spot_Buy"],
        "Unserved": power["Unserved_Load"],
        "Exports": -power["Spot_Sell"] - power["Contr_Exp"],
        "Stranded": -power["Stranded_Energy"],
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
    x, y = axis("Block", type="category"), axis("Power, MW")
    return figure(f"Dispatch by block, {run.calendar.name(t)}", traces, x, y, note=note, barmode="relative")


def marginal_prices(run: SolvedStudy, simulated: pd.DataFrame) -> Figure:
    rows = dispatch_table(simulated, revisited(run, simulated))
    calendar, unit = run.calendar, own_unit(run, "$/MWh").name
    seasons = rows["Month"].map(lambda t: calendar.in_season(t, run.first_year)[0])
    means = rows.groupby(["Block", seasons], sort=False)["Marginal_Price"].median()
    traces = [
        line(text(block), list(map(calendar.short_name, by_stage.index)), by_stage.to_numpy(), unit, position)
        for position, block in enumerate(rows["Block"].unique())
        for by_stage in [means[block].sort_index()]
    ]
    x, y = axis(calendar.noun.title(), type="category"), axis(f"Price, {unit}", rangemode="tozero")
    note = "What one more MWh of load costs once the releases are fixed: the median of the simulated years."
    return figure("Marginal price through the year", traces, x, y, "Block", note)
