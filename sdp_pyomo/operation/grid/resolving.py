"""Solves a run again: a few stages of it for an outlook, or all of it under other physics."""

from collections.abc import Sequence
from dataclasses import replace

from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.system import System
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.resolving import SolvedAgain, Today
from sdp_pyomo.results.grid_values import GridValues
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.stage_results import marginal_values
from sdp_pyomo.solver import Options, plan, run_job, solve_stage
from sdp_pyomo.study.changes import release_given_sets


def solved_again(run: Run, stages: Sequence[tuple[int, System]], today: Today | None = None) -> SolvedAgain:
    """Each stage is solved once, backwards from the last that has changed. After that one the run's own values hold.

    A grid holds every storage, so it has no use for `today`.
    """
    solved: list[Run] = []
    following = None  # until a stage has been solved again
    for t, system in reported("Solving with the news", stages[::-1]):
        values = replace(run.values, system=system)
        if following is not None:
            is_last = t == run.horizon.stages[-1]
            values = (
                replace(values, last_PV_Fin=following) if is_last else values.with_columns(t + 1, {"PV_Max": following})
            )
        if following is not None or system is not run.whole_system:
            values = values.with_columns(t, solve_stage(run, system, t, values.following(t)).columns)
            following = values.results[t]["PV_Max"]
        solved.insert(0, replace(run, whole_system=system, values=_centred(values, t)))
    return SolvedAgain(solved)


def _centred(values: GridValues, t: int) -> GridValues:
    """With stage t's marginal values as centred slopes. A forward one belongs half a step above its storage."""
    inputs, PV_Max, columns = values.system.stages[t], values.results[t]["PV_Max"], {}
    for position, r in enumerate(inputs.State):
        columns[f"MVW_{r}"], columns[f"MVE_{r}"] = marginal_values(inputs, position, PV_Max, centred=True)
    return values.with_columns(t, columns)


def under_equations(run: Run) -> Run:
    if run.formulation == Formulation():
        return run
    data = run.data.copy()
    if not run.formulation.conserved:  # the listing's grids may change size from stage to stage
        release_given_sets(data, run.reservoirs, ["State", "Stater"])
    return run_job(plan(data, Formulation(), Options()))
