"""A policy that a user writes, held to the releases that a stage can take."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.policy import Policy, SeesInflows
from sdp_pyomo.results.solved_study import SolvedStudy


def ask(policy: Policy, run: SolvedStudy, t: int, storages: Floats, inflows: Floats) -> Floats:
    """`run` is in the regime that holds. Each array is (reservoirs,)."""
    if isinstance(policy, SeesInflows):
        return policy.releases(t, run.regime, storages, inflows)
    by_reservoir = dict(zip(run.reservoirs, storages.tolist(), strict=True))
    return np.array(checked_releases(run, t, policy(t, by_reservoir, run.regime)))


def checked_releases(run: SolvedStudy, t: int, answer: object) -> list[float]:
    """One for each reservoir. A held one passes all that it gets, so it may be left out."""
    reservoirs, where = run.system.stages[t].reservoirs, f"in {run.calendar.describe(t)}, the policy"
    if not isinstance(answer, Mapping):
        example = ", ".join(f"{r!r}: 500" for r in run.reservoirs)
        raise InputError(f"{where} returned {answer!r}. Return releases in cms by reservoir, as {{{example}}}.")
    for r in (r for r in answer if r not in run.reservoirs):
        raise InputError(
            f"{where} gave a release for {r!r}, which is not a reservoir. {suggestion(str(r), run.reservoirs)}"
        )
    releases = {reservoir.name: reservoir.grid.Rel_Decision[0] for reservoir in reservoirs if reservoir.held} | dict(
        answer
    )
    for r in run.reservoirs:
        if not (isinstance(d := releases.get(r), Real) and math.isfinite(d) and float(d) >= 0):
            given = f"the release {d}" if r in releases else "no release"
            raise InputError(f"{where} gave {given} for {r}. Return a number of cms that is 0 or more.")
    return [float(releases[r]) for r in run.reservoirs]
