"""A simulation in a few figures, for the terminal and the workbook."""

import math
from typing import Any

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.simulation import MONEY, Simulated
from sdp_pyomo.outputs.presentation import year_or_less

_LABELS = {
    "Spot_Buy": "Spot imports",
    "Spot_Sell": "Spot exports",
    "Unserved_Load": "Unserved load",
    "Spilled_Energy": "Spilled energy",
    "Line_Losses": "Lost on the lines",
    "Account_Income": "Income from accounts",
}


def headings(simulation: Simulated) -> list[str]:
    period = year_or_less(simulation.physics).capitalize()
    return [period, "Unit", "Mean", "Standard deviation", "5th percentile", "95th percentile"]


def spreads(simulation: Simulated) -> list[list[Any]]:
    rows, money = [], Units(simulation.physics.data)["M$"].name
    for column, values in simulation.yearly.select_dtypes(exclude=bool).items():
        values = values.abs() if column == "Spot_Buy" else values
        label = _LABELS.get(str(column)) or str(column).replace("Generation_", "Energy of ", 1).replace(
            "Offer_", "Offer ", 1
        )
        rows.append(
            [
                label,
                money if column in MONEY else "GWh",
                values.mean(),
                values.std(),
                *values.quantile([0.05, 0.95]),
            ]
        )
    return rows


def breach_table(simulation: Simulated, most: float = math.inf) -> tuple[list[str], list[list[Any]]]:
    """The headings, and a row for each limit and stage in which it gave way.

    If those are more than `most`, each limit keeps only the stage in which it gave way most often.
    """
    calendar, breaches = simulation.physics.calendar, simulation.breaches()
    if is_short := len(breaches) > most:
        breaches = breaches.loc[breaches.groupby(["Reservoir", "Limit"])["Share"].idxmax()]
    headings = [
        "Reservoir" if set(breaches["Reservoir"]) <= set(simulation.physics.reservoirs) else "Plant or account",
        "Was",
        f"Most often in {calendar.noun}" if is_short else calendar.noun.title(),
        "In this share of years",
        "By, on average",
        "At most",
        "Unit",
    ]
    units, rows = Units(simulation.physics.data), []
    for r, limit, t, share, *amounts, unit in breaches.to_numpy().tolist():
        is_storage = unit == "cms-day" and r in simulation.physics.reservoirs
        own = units.at(unit, r) if is_storage else units[unit]  # an outflow or an account is never shown as energy
        rows.append([r, limit, calendar.label(t), share, *own.of(amounts).tolist(), own.name])
    return headings, rows


def _withdrawn(simulation: Simulated, r: str) -> str:
    table, flow = simulation.table, Units(simulation.physics.data).at("cms", r)
    taken, lacking = (np.average(table[f"{kind}_{r}"], weights=table["Days"]) for kind in ("Withdrawn", "Lacking"))
    return f"{r} gives {flow.show(taken)} on average, and lacks {flow.show(lacking)}"


def facts(simulation: Simulated) -> dict[str, str]:
    table, yearly, reservoirs = simulation.table, simulation.yearly, simulation.physics.lakes
    noun, units = simulation.physics.calendar.noun, Units(simulation.physics.data)
    volume, money = {r: units.at("cms-day", r) for r in reservoirs}, units["M$"].name

    def share(frame: Any, kind: str) -> str:
        return ", ".join(f"{r} {frame[f'{kind}_{r}'].mean():.1%}" for r in reservoirs)

    found = {
        "Inflows": simulation.description,
        "Physics": simulation.physics.formulation.name,
        "Starting storage": ", ".join(f"{r} {volume[r].show(table[f'Storage_{r}'].iloc[0])}" for r in reservoirs),
        "Chance of spill": f"{share(yearly, 'Spilled')} of years have some flow past the turbines",
        "Chance of shortage": f"{yearly['Shortage'].mean():.1%} of years have unserved load",
        "Corridor gives way": f"{share(table, 'Outside_Corridor')} of {noun}s",
        "Outflow limits give way": f"{share(table, 'Outside_Limits')} of {noun}s",
    }
    if drawn_on := [r for r in reservoirs if simulation.physics.data.has_withdrawal(r)]:
        found["Withdrawals"] = "; ".join(_withdrawn(simulation, r) for r in drawn_on)
    if simulation.physics.horizon.ends:
        found["Horizon"] = "It ends, so each pass through it begins at the starting storage"
    if not simulation.physics.formulation.conserved:
        created = ", ".join(
            f"{r} {volume[r].show(table[f'Water_Created_{r}'].sum() / len(yearly))}" for r in reservoirs
        )
        found["Water created"] = f"{created} a year, net; --conserved runs this policy on real water"
    if simulation.physics.regimes and not simulation.is_sampled:
        flows = "its own flows, which the policy sees" if simulation.physics.sees_inflows else "the one before"
        found["Regimes"] = f"Each {noun} takes the class of {flows}, so nothing is known ahead"
    if reference := simulation.reference:
        other = "the equations policy" if reference.policy is reference.physics else "the other run's policy"
        found["Cost of this policy"] = (
            f"{simulation.cost_a_year:,.1f} {money} a year against {other}, whose income is "
            f"{reference.yearly['Income'].mean():,.1f}; the standard error is {simulation.cost_error:,.1f}"
        )
        found["Shortage under that"] = f"{reference.yearly['Shortage'].mean():.1%} of years"
    elif (
        simulation.is_sampled
        and len(yearly) >= 30
        and not ("Regret" in table or simulation.physics.data.get("Risk_Weight"))
    ):
        earned, PV_Max, error = simulation.value_check()
        found["Discounted income"] = (
            f"{earned:,.1f} {money} with a standard error of {error:,.1f}; the mean PV_Max of the years' starts is "
            f"{PV_Max:,.1f}"
        )
    return found
