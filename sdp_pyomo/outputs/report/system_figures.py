"""Figures of the system: its inputs, and the storages that its policy leads to."""

from dataclasses import replace
from typing import Any

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model import curves, market
from sdp_pyomo.model.data.assembly import Content
from sdp_pyomo.model.data.system import Reservoir, StageInputs
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.outputs.operated_years import OperatedYears
from sdp_pyomo.outputs.report.plotting import Figure, axis, colour, fan_figure, figure, line, numbers, own_unit, text
from sdp_pyomo.outputs.reservoir_choice import storable
from sdp_pyomo.results.solved_study import SolvedStudy

JOINT_BINS = 10


def _reservoir(run: SolvedStudy, t: int, r: str) -> Reservoir:
    return run.system.stages[t].reservoir(r)


def inflows(run: SolvedStudy, t: int, r: str) -> Figure:
    """The distribution of a stage's inflow, as in the thesis's Figure 3."""
    reservoir, unit = _reservoir(run, t, r), own_unit(run, "cms", r)
    if regimes := run.system.regimes:
        in_each = [_reservoir(view, t, r).Prob_Inflow for view in run.by_regime]
        reservoir = replace(reservoir, Prob_Inflow=regimes.shares[t] @ in_each)
    flows, chances = reservoir.Inflows, reservoir.Prob_Inflow
    if run.system.stages[t].is_joint and np.ptp(flows):  # they are in no order, and may be alike
        chances, edges = np.histogram(flows, JOINT_BINS, weights=chances)
        flows = (edges[1:] + edges[:-1]) / 2
    bars = {
        "type": "bar",
        "x": numbers(unit.of(flows)),
        "y": numbers(100 * chances),
        "marker": {"color": colour(0)},
        "hovertemplate": f"%{{x:,}} {unit.name}: %{{y:.2f}}%<extra></extra>",
    }
    note = f"The mean is {unit.show(float(reservoir.Inflows @ reservoir.Prob_Inflow))}."
    if reservoir.Withdrawal:
        note += f" That is before the withdrawal of {unit.show(reservoir.Withdrawal)}."
    return figure(
        f"Inflow to {text(r)}, {run.calendar.name(t)}",
        [bars],
        axis(f"Inflow, {unit.name}"),
        axis("Probability, %"),
        note=note,
    )


def forebay(run: SolvedStudy, r: str) -> Figure:
    """Forebay level against storage, as in the thesis's Figure 4."""
    reservoir = _reservoir(run, run.data.stages[0], r)
    storages = np.linspace(reservoir.grid.State[0], reservoir.grid.State[-1], 60)
    level, volume = own_unit(run, "m"), own_unit(run, "cms-day", r)
    trace = line(text(r), numbers(volume.of(storages)), level.of(curves.FB(reservoir.plant, storages)), level.name, 0)
    x, y = axis(f"{text(r)} storage, {volume.name}"), axis(f"Level, {level.name}")
    note = "" if reservoir.plant.FB else "The study gives no forebay curve."
    return figure(f"Forebay level of {text(r)}", [trace], x, y, note=note)


def load_and_resources(run: SolvedStudy) -> Figure:
    """The load, other generation and the ties, as in the thesis's Figure 5."""
    markets = [inputs.market for inputs in run.system.stages.values()]
    zones_own = np.array([sum(zone.Zone_IPP for zone in terms.zones) for terms in markets])
    zones_load = np.array([terms.total_load - terms.Load for terms in markets])
    energies: dict[str, Any] = {
        "Load": [terms.total_load for terms in markets],
        "Other generation": np.add(zones_own, [market.other_generation(terms) for terms in markets]),
        "Left to hydro and trade": zones_load - zones_own - [market.trade_without_rivers(terms) for terms in markets],
        "Export limit": [terms.Trade_Exp_Limit * terms.hours for terms in markets],
        "Import limit": [terms.Trade_Imp_Limit * terms.hours for terms in markets],
    }
    traces = [
        line(name, run.labels, np.divide(values, 1000), "GWh", position)
        for position, (name, values) in enumerate(energies.items())
        if "limit" not in name
        or max(values) <= 10 * max(energies["Load"])  # a tie with no limit would flatten the rest
    ]
    return figure(
        "Load and resources",
        traces,
        axis(run.calendar.noun.title(), type="category"),
        axis(f"Energy, GWh a {run.calendar.noun}", rangemode="tozero"),
    )


def prices(run: SolvedStudy) -> Figure:
    """Prices for dry, mean and wet inflows, as in the thesis's Figure 6."""
    by_stage = [run.Exp_Price(t, _dry_mean_and_wet(inputs)) for t, inputs in run.system.stages.items()]
    unit, by_name = own_unit(run, "$/MWh").name, zip(("driest", "mean", "wettest"), np.transpose(by_stage), strict=True)
    traces = [line(name, run.labels, values, unit, position) for position, (name, values) in enumerate(by_name)]
    note = f"Imports cost {run.data.get('Exp_Imp_Margin'):g} {unit} more."
    return figure(
        "Export price",
        traces,
        axis(run.calendar.noun.title(), type="category"),
        axis(f"Price, {unit}", rangemode="tozero"),
        "Inflows",
        note,
    )


def _dry_mean_and_wet(inputs: StageInputs) -> Floats:
    """(3, reservoirs) cms. Joint inflows are ranked by their sum."""
    dry, wet = 0, -1
    if inputs.is_joint:
        dry, wet = np.argsort(np.sum([reservoir.Inflows for reservoir in inputs.reservoirs], axis=0))[[0, -1]]
    return np.transpose([(own.Inflows[dry], own.mean_inflow, own.Inflows[wet]) for own in inputs.reservoirs])


def stored_energy(run: SolvedStudy) -> Figure:
    """The energy in all the reservoirs together."""

    def above_least(t: int, r: str) -> Floats:
        return (run.reached.visited[t, r] - float(_reservoir(run, t, r).grid.State[0])) * contents[r]

    contents = {r: Content(run.data, r) / 1000 for r in run.reservoirs}  # GWh per cms-day
    spread = percentiles(np.sum([above_least(t, r) for r in run.reservoirs], axis=0) for t in run.horizon.stages)
    full = {"All full": np.full(len(run.labels), sum(storable(run, r) for r in run.moving) / 1000)}
    title, note = "Energy stored in all the reservoirs", "The energy that the usable water would make on its way down."
    return fan_figure(Fan(title, f"Start of {run.calendar.noun}", run.labels, "Energy", "GWh", spread, full, note))


def storage_bands(run: SolvedStudy, r: str, years: OperatedYears) -> Figure:
    """The bands of simulated storage through the year, as in the thesis's Figure 37."""
    first, simulated = run.first_year, years.table
    by_stage = simulated.groupby((simulated["Month"] - first[0]) % run.calendar.per_year)[f"End_Storage_{r}"]
    labels = [run.calendar.short_name(t) for t in first][: by_stage.ngroups]
    unit, State = Units(run.data).at("cms-day", r), run.State(first[0])[r]
    corridors = [_reservoir(run, t, r).grid.Stater for t in first[: len(labels)]]
    limits = {
        name: unit.of(np.clip([getattr(corridor, bound) for corridor in corridors], State[0], State[-1]))
        for name, bound in (("Floor", "Min_Staters"), ("Ceiling", "Max_Staters"))
    }
    spread, note = (
        unit.of(percentiles(values for _, values in by_stage)),
        f"From {simulated['Year'].nunique():,} simulated years.",
    )
    return fan_figure(
        Fan(f"Storage bands of {r}", f"End of {run.calendar.noun}", labels, "Storage", unit.name, spread, limits, note)
    )
