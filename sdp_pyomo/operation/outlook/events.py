"""The events whose chances an outlook gives: shortage, spill, and each limit that gives way."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sdp_pyomo.model.extensions.limits import LIMITS
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Flags, Floats
from sdp_pyomo.operation.ledger import NOTICED
from sdp_pyomo.operation.operator import Operated
from sdp_pyomo.results.solved_study import SolvedStudy

SHORTAGE = "Load goes unserved"
SPILLS = " spills"  # after a reservoir's name
SPILL_ELSEWHERE = "A plant with no storage spills energy"


def events_in(run: SolvedStudy, t: int, operated: Operated, columns: Mapping[str, Floats]) -> dict[str, Flags]:
    """Whether each happened, in some visits to stage t."""
    found = {SHORTAGE: columns["Unserved_Load"] > NOTICED}
    if len(zones := run.data.members("Zones")) > 1:
        found |= {f"{SHORTAGE} in {n}": columns[f"Zone_Unserved_{n}"] > NOTICED for n in zones}
    if run.formulation.is_linear:
        found |= _spills_in_a_network(run, t, columns)
    for (name, limit), amounts in operated.breaches().items():
        if name in run.reservoirs and not run.formulation.is_linear:
            found.setdefault(name + SPILLS, columns[f"Spill_{name}"] > NOTICED)
        if limit is not LIMITS["lacking"] or f"Lacking_{name}" in columns:
            found[f"{name} is {limit.words}"] = amounts > 0
    return found


def _spills_in_a_network(run: SolvedStudy, t: int, columns: Mapping[str, Floats]) -> dict[str, Flags]:
    """A junction, or a lake with no plant, passes its water on as spill in the ordinary way, and that is no event.

    So a lake spills only if it ends the stage full, or passes water by a plant that is generating.
    """

    def passes_turbines(p: str) -> Flags:
        return (columns[f"Spill_{p}"] > NOTICED) & (columns[f"Generation_{p}"] > NOTICED)

    found = {}
    for r in run.moving:
        is_full = columns[f"End_Storage_{r}"] >= run.State(t)[r][-1] - SAME_STORAGE
        found[r + SPILLS] = passes_turbines(r) | (is_full & (columns[f"Spill_{r}"] > NOTICED))
    if others := [p for p in run.data.members("Plants") if p not in run.moving and f"Spill_{p}" in columns]:
        found[SPILL_ELSEWHERE] = np.any(list(map(passes_turbines, others)), axis=0)
    return found


def is_always_shown(event: str) -> bool:
    """Whether it is worth saying that it happens in no future."""
    return event == SHORTAGE or event.endswith(SPILLS)


def that_can_happen(run: SolvedStudy, events: pd.DataFrame) -> pd.DataFrame:
    """A network has hundreds of limits, most of which are not even set, so only those that gave way are kept."""
    if not run.formulation.is_linear:
        return events
    return events[[event for event in events.columns if is_always_shown(event) or events[event].any()]]
