"""What is said and saved when HiGHS cannot solve a stage's program."""

import os
import tempfile
from collections.abc import Collection
from pathlib import Path

import highspy

from sdp_pyomo.errors import InputError, SolverError
from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.program import Program
from sdp_pyomo.model.numerics.arrays import Floats

Status = highspy.HighsModelStatus


def failure(
    problem: Problem, program: Program, regime: int, s: Floats, highs: highspy.Highs, statuses: Collection[Status]
) -> Exception:
    """Our own limits all give way at a price, so a program with no solution comes from what the user added."""
    storages = ", ".join(f"{r} {storage:,.6g}" for r, storage in zip(problem.reservoirs, s, strict=True))
    where = program.stage + f", when {problem.regimes[regime]}" * bool(problem.regimes[regime])
    state = f"The storages were {storages} cms-day. The program is saved as {_saved(program, highs)}."
    if Status.kInfeasible in statuses:
        remedy = (
            "A constraint that `extend` adds must be feasible at every storage and inflow, so give it a slack variable "
            "and charge for that in m.cash."
        )
        return InputError(f"{where} is infeasible. {remedy} {state}")
    if Status.kUnbounded in statuses:
        remedy = "Limit the imports and exports, and give an upper bound to each variable that `extend` adds."
        return InputError(f"{where} can earn without limit. {remedy} {state}")
    said = ", ".join(sorted(map(highs.modelStatusToString, statuses)))
    return SolverError(
        f"HiGHS could not solve {where}, even after restarting and rescaling it (its status was: {said}). "
        f"Look for inputs of very different sizes, such as a huge number that stands for no limit. {state}"
    )


def _saved(program: Program, highs: highspy.Highs) -> Path:
    """In the MPS format, which other solvers read. The rows that have no name of their own are the cuts."""
    rows = [*program.row_names, *(f"cut_{at}" for at in range(highs.getNumRow() - len(program.row_names)))]
    for names, give_name in ((program.column_names, highs.passColName), (rows, highs.passRowName)):
        for at, name in enumerate(names):
            give_name(at, "_".join(name.split()))
    handle, path = tempfile.mkstemp(prefix="sdp-pyomo-stage-", suffix=".mps")
    os.close(handle)
    highs.writeModel(path)
    return Path(path)
