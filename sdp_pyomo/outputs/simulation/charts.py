"""The charts of `simulation.xlsx`: fans through the year, and the spread of yearly income."""

import numpy as np
import pandas as pd
from openpyxl import Workbook

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.simulation import Simulated
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.outputs.network import Steps, add_network_charts
from sdp_pyomo.outputs.presentation import year_or_less
from sdp_pyomo.outputs.reservoir_choice import shown_reservoirs

_SHARES = np.arange(0, 101, 5)  # % of the years


def add_simulation_charts(workbook: Workbook, simulation: Simulated) -> None:
    run, table, units = simulation.physics, simulation.table, Units(simulation.physics.data)
    calendar, steps = run.calendar, Steps.through_the_year(run)
    charts = ChartSheet(workbook, f"From {simulation.description}.")

    def add_fan(title: str, x_title: str, unit: str, values: "pd.Series[float]", r: str | None = None) -> None:
        if values.fillna(0).any():  # water that makes no energy has no MVE
            own = units.at(unit, r)
            charts.add_fan(
                Fan(title, x_title, steps.labels, title, own.name, own.of(percentiles(steps.split(table, values))))
            )

    start, during = f"Start of {calendar.noun}", calendar.noun.title()
    for r in shown_reservoirs(run):
        add_fan(f"Storage of {r}", start, "cms-day", table[f"Storage_{r}"], r)
        add_fan(f"Marginal value of energy in {r}", start, "$/MWh", table[f"MVE_{r}"])
    generation = table[[f"Generation_{p}" for p in run.data.members("Plants")]].sum(axis=1)
    add_fan("Generation", during, "GWh", generation / 1000)
    add_fan("Spot sales less purchases", during, "GWh", (table["Spot_Sell"] + table["Spot_Buy"]) / 1000)
    add_fan("Net income", during, "M$", table["Income"])
    income = {"Net income": np.percentile(simulation.yearly["Income"], _SHARES)}
    x_title = "Share of years with less, %"
    charts.add_lines(f"Net income {year_or_less(run)}", x_title, _SHARES.tolist(), units["M$"].name, income)
    add_network_charts(charts, run, table, simulation.by_zone, steps)
