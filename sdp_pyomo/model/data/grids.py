"""Takes a study's steps and limits to the Discretizer, and gathers each reservoir's grids."""

from dataclasses import replace

import numpy as np

from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.discretizer import Grid, Staters, Steps, releases, states
from sdp_pyomo.model.numerics.arrays import UNLIMITED, Floats


def inflow_steps(data: StudyData, r: str) -> dict[int, float]:
    """`Inflow_Step[r,t]`: the smaller of the first two gaps, or borrowed where there is one inflow."""
    stages = data.stages
    step: dict[int, float] = {}
    for t in stages:
        Inflows = data.members("Inflows", r, t)
        if len(Inflows) > 1:
            step[t] = float(np.diff(Inflows[:3]).min())
        elif t == stages[0]:
            step[t] = Inflows[0]
        else:
            step[t] = step[stages[0] if t == stages[-1] else t - 1]
    return step


def steps(data: StudyData, r: str) -> dict[int, Steps]:
    n, days = data.get("n"), data.get("Days_Months_Dflt")
    Storage_Step, Release_Step = data.get("Storage_Step", r), data.get("Release_Step", r)
    return {
        t: Steps(step, Storage_Step or n * step * days, Release_Step or n * step, Release_Step or step)
        for t, step in inflow_steps(data, r).items()
    }


def storage_range(data: StudyData, r: str) -> tuple[float, float]:
    """The ends of the storage grid, before rounding."""
    if data.get("Run_Single_Res", r):
        return data.get("Single_Storage", r), data.get("Single_Storage", r)
    return data.get("Min_States", r), data.get("Max_States", r)


def release_range(data: StudyData, r: str, t: int) -> tuple[float, float]:
    """The ends of the releases, before rounding. With no greatest outflow, they stop where the turbines do."""
    least, most = data.for_units("QP_Min", r, t), data.for_units("QP_Max", r, t)
    if most >= UNLIMITED:  # a full reservoir spills whatever the release
        most = max(least, *(data.for_units("Abs_QT_Max", p, t) or 0 for p in (r, *data.plants_below(r))))
    return least, most


def corridor(data: StudyData, r: str, t: int, z: str | None = None) -> tuple[float, float]:
    """`Min_Staters[r,t]` and `Max_Staters[r,t]`, or a regime's own. A held reservoir's corridor is its storage."""
    bottom, top = storage_range(data, r)
    if data.get("Run_Single_Res", r):
        return bottom, top
    floor, ceiling = data.given("Min_Staters").get((r, t), bottom), data.given("Max_Staters").get((r, t), top)
    return (
        data.given("Regime_Min_Staters").get((r, t, z), floor),
        data.given("Regime_Max_Staters").get((r, t, z), ceiling),
    )


def discretize(data: StudyData, r: str, conserved: bool) -> dict[int, Grid]:
    """The grids of reservoir r, by stage. Sets given in the data are used as they are."""
    stages, days = data.stages, data.get("Days_Months_Dflt")
    given_Staters: dict[int, dict[float, Floats]] = {t: {} for t in stages}
    for (reservoir, t, s), members in data.given("Stater").items():
        if reservoir == r:
            given_Staters[t][s] = np.array(members)

    grids: dict[int, Grid] = {}
    for t, spacing in steps(data, r).items():
        Inflows = data.members("Inflows", r, t)
        State = data.members("State", r, t) or states(*storage_range(data, r), spacing.Delta_States, conserved)
        Rel_Decision = data.members("Rel_Decision", r, t) or releases(*release_range(data, r, t), spacing)
        fall, rise = days * (Inflows[0] - data.for_units("QP_Max", r, t)), days * Inflows[-1]
        Stater = Staters(spacing.Delta_States, fall, rise, *corridor(data, r, t), given=given_Staters[t])
        if t == stages[-1] and t != stages[0] and not conserved:
            Stater = replace(Stater, first_month=grids[stages[0]].Stater)
        grids[t] = Grid(
            spacing.Inflow_Step,
            spacing.Delta_States,
            spacing.Delta_Releases,
            np.asarray(State, dtype=np.float64),
            np.asarray(Rel_Decision, dtype=np.float64),
            Stater,
        )
    return grids


def ranges_alone(data: StudyData, r: str) -> dict[int, Grid]:
    """`linear` has no steps. Its grids hold only the ends of the storages and of the releases, and the corridor."""
    State = np.unique(np.array(storage_range(data, r), dtype=np.float64))
    Stater = {t: Staters(0.0, -np.inf, np.inf, *corridor(data, r, t)) for t in data.stages}
    return {t: Grid(0.0, 0.0, 0.0, State, np.array(release_range(data, r, t), float), Stater[t]) for t in data.stages}
