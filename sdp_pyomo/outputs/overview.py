"""Many reservoirs at a glance: a row for each, where a table by stage for each would be too much to read."""

from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.outputs import reservoir_choice, usual_values
from sdp_pyomo.outputs.presentation import decimals
from sdp_pyomo.results.solved_study import SolvedStudy

FEW = 4  # reservoirs, which need no overview


class Overview(NamedTuple):
    title: str
    groups: dict[int, str]  # headings over several columns, by the position of the first
    headings: list[str]
    rows: list[list[Any]]
    decimals: list[int]  # of each column


def overview(run: SolvedStudy) -> Overview | None:
    if len(run.moving) <= FEW:
        return None
    units, rows = Units(run.data), list[list[Any]]()
    for r in reservoir_choice.largest(run):
        storages = units.at("cms-day", r).of(usual_values.at_usual(run, f"State_{r}"))
        usual = np.concatenate([storages, usual_values.at_usual(run, f"MVE_{r}")]).mean(axis=1)
        rows.append([r, reservoir_choice.storable(run, r) / 1000, *usual.tolist()])
    count, volume = len(usual_values.USUAL), units.at("cms-day", run.moving[0]).name
    places = [decimals([row[columns] for row in rows]) for columns in (slice(1, 2), slice(2, 2 + count))]
    return Overview(
        f"The storages that the policy reaches, and the marginal values there, as means over the {run.calendar.noun}s",
        {2: f"Storage, {volume}", 2 + count: f"Value, {units['$/MWh'].name}"},
        ["Reservoir", "Holds, GWh", *usual_values.USUAL * 2],
        rows,
        [0, places[0], *[places[1]] * count, *[1] * count],
    )
