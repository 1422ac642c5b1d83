"""What the charts of an outlook's futures show, for the workbook and the page."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.own_units import Unit, Units
from sdp_pyomo.model import curves
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.outputs.network import Steps
from sdp_pyomo.outputs.outlook.summary import labels, largest

MOST_FANS = 10  # reservoirs that have charts of their own


def time_axis(outlook: Prospects) -> Steps:
    """For the charts of a network's prices, lines and accounts."""
    positions = {pd.Timestamp(solved.step.start): at for at, solved in enumerate(outlook.steps)}
    return Steps("Date", positions, labels(outlook)[:-1], f"{outlook.run.calendar.noun} from")


def zone_dispatch(outlook: Prospects) -> pd.DataFrame | None:
    return outlook.dispatch() if outlook.run.data.members("Zones") else None


def fans(outlook: Prospects) -> Iterator[Fan]:
    """Generation and trade are mean powers, so that a first step of a few days stands level with the rest."""
    run, table, units, days = outlook.run, outlook.table, Units(outlook.run.data), labels(outlook)

    def by_step(values: Any) -> Floats:
        return np.asarray(values, dtype=np.float64).reshape(-1, len(outlook.steps)).T

    def fan(title: str, quantity: str, unit: Unit, values: Floats, **more: Any) -> Fan:
        return Fan(title, "Date", days[: len(values)], quantity, unit.name, percentiles(unit.of(values)), **more)

    storages = {
        r: np.vstack([by_step(table[f"Storage_{r}"])[:1], by_step(table[f"End_Storage_{r}"])])
        for r in largest(outlook, MOST_FANS)
    }
    for r in storages:
        limits = {name: units.at("cms-day", r).of(values) for name, values in _corridor(outlook, r).items()}
        yield fan(f"Storage of {r}", "Storage", units.at("cms-day", r), storages[r], limits=limits)
        if r in run.moving and table[f"MVE_{r}"].notna().all():
            yield fan(f"Value of stored energy in {r}", "Value", units["$/MWh"], by_step(table[f"MVE_{r}"]))
    hours, note = 24 * table["Days"], f"The mean over the {run.calendar.noun} that follows each date."
    generation = table[[f"Generation_{p}" for p in run.data.members("Plants")]].sum(axis=1)
    yield fan("Generation", "Generation", Unit("MW"), by_step(generation / hours), note=note)
    trade = by_step((table["Spot_Sell"] + table["Spot_Buy"]) / hours)
    if trade.any() or not run.formulation.is_linear:  # a network is often a whole country, with no market outside
        yield fan("Spot sales less purchases", "Net sales", Unit("MW"), trade, note=note)
    for r in storages:
        levels = curves.FB(run.system.stages[outlook.steps[0].step.t].reservoir(r).plant, storages[r])
        if np.isfinite(levels).all():
            yield fan(f"Level of {r}", "Level", units["m"], levels)


def _corridor(outlook: Prospects, r: str) -> dict[str, Floats]:
    """The limits that hold in every regime, at each label. Those that are only the reservoir's ends are left out."""
    grids = [
        [view.system.stages[solved.step.t].reservoir(r).grid for view in outlook.run.by_regime]
        for solved in outlook.steps
    ]
    floors = np.array([max(own[0].State[0], min(grid.Stater.Min_Staters for grid in own)) for own in grids])
    ceilings = np.array([min(own[0].State[-1], max(grid.Stater.Max_Staters for grid in own)) for own in grids])
    ends = grids[0][0].State[[0, -1]]
    return {
        name: np.insert(values, 0, np.nan)
        for name, values, end in zip(("Floor", "Ceiling"), (floors, ceilings), ends, strict=True)
        if (values != end).any()
    }
