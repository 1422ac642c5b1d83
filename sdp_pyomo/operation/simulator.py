"""Operates the system forward under a run's policy."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.hydrology import Hydrology, regimes_for
from sdp_pyomo.operation.ledger import in_order, stage_columns
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.policies.user import ask
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.visits import Visits
from sdp_pyomo.results.solved_study import SolvedStudy


def check_comparable(physics: SolvedStudy, other: SolvedStudy) -> None:
    """Another run's policy can run this system if it decides for the same reservoirs in the same stages."""

    def outline(run: SolvedStudy) -> str:
        stages = run.horizon.stages
        return f"{' and '.join(run.reservoirs)} in {run.calendar.noun}s {stages[0]} to {stages[-1]}"

    if outline(physics) != outline(other):
        raise InputError(
            f"this run is for {outline(physics)}, and the other for {outline(other)}. "
            "Choose two runs that have the same reservoirs and stages."
        )


def operate_years(
    policy: SolvedStudy | Policy, physics: SolvedStudy, inflows: Hydrology, start: list[float]
) -> tuple[pd.DataFrame, list[Visits]]:
    """The ledger, with a row for each step, and what was decided. `policy` decides, and `physics` does the counting."""
    operator, frames, visits = operator_of(physics), [], []
    storages, decisions = _trajectory(policy, physics, inflows, start)
    # The steps had to be taken one by one. Their accounts are much quicker for all visits to a stage at once.
    for (z, view), t in reported("Adding up", list(product(enumerate(physics.by_regime), physics.horizon.stages))):
        if len(rows := np.flatnonzero((inflows.stages == t) & (inflows.regimes == z))):
            cases = storages[rows], inflows.inflows[rows], np.concatenate([decisions[row] for row in rows.tolist()])
            visits.append(Visits(view, t, rows, *cases))
            operated = operator.again(t, view.regime, *cases)
            columns = stage_columns(view, t, storages[rows], operated)
            if not isinstance(policy, SolvedStudy):
                columns["Regret"] = operated.regret()
            frames.append(pd.DataFrame({"Year": inflows.years[rows], **columns}, index=rows))
    return in_order(pd.concat(frames).sort_index()), visits


def _trajectory(
    policy: SolvedStudy | Policy, physics: SolvedStudy, inflows: Hydrology, start: list[float]
) -> tuple[Floats, list[Floats]]:
    """The starting storages, (steps, reservoirs), and each step's `Operated.decisions`."""
    operator, storages, decisions = operator_of(physics), [np.array([start])], []
    releases_for = _releases_of(policy, physics, inflows, operator.applies_limits)
    task = "Simulating" if isinstance(policy, SolvedStudy) else "Simulating the given policy"
    for step in reported(task, range(len(inflows.stages))):
        t, s, i = int(inflows.stages[step]), storages[-1], inflows.inflows[step, None]
        operated = operator.operate(t, physics.by_regime[inflows.regimes[step]].regime, s, i, releases_for(step, s))
        decisions.append(operated.decisions)
        storages.append(storages[0] if physics.horizon.following(t) is None else operated.end_storages)
    return np.concatenate(storages[:-1]), decisions


def _releases_of(
    policy: SolvedStudy | Policy, physics: SolvedStudy, inflows: Hydrology, has_limits_applied: bool
) -> Callable[[int, Floats], Floats | None]:
    """From a step and its storages to the releases, each (1, reservoirs). None leaves them to the physics' own run."""
    if policy is physics:
        return lambda step, s: None
    if not isinstance(policy, SolvedStudy):
        views, stages = [physics.by_regime[z] for z in inflows.regimes.tolist()], inflows.stages.tolist()
        return lambda step, s: ask(policy, views[step], stages[step], s[0], inflows.inflows[step])[None]
    decider, believed = operator_of(policy), regimes_for(policy, physics, inflows)

    def decided(step: int, s: Floats) -> Floats:
        regime = policy.by_regime[believed[step]].regime
        own = decider.operate(int(inflows.stages[step]), regime, s, inflows.inflows[step, None])
        return own.releases if has_limits_applied else own.outflows

    return decided
