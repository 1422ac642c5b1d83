"""One decision, explained: what the water is worth, what is done with the likeliest inflows, and why."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.operation.methods import method_of, operator_of
from sdp_pyomo.operation.reasons import Reasons
from sdp_pyomo.results.solved_study import SolvedStudy


@dataclass(frozen=True, kw_only=True)
class Explanation(Reasons):
    reservoirs: list[list[Any]]  # name, storage, forebay, MVE and MVW
    inflows: list[float]  # the likeliest, in cms
    chance: float  # of those inflows together
    dispatch: dict[str, list[Any]]  # with those inflows, each column by block; empty with no blocks


def explain(run: SolvedStudy, t: int, storages: list[float]) -> Explanation:
    reservoirs, at = run.system.stages[t].reservoirs, dict(zip(run.reservoirs, storages, strict=True))
    likeliest, chance = _likeliest(run.system.stages[t])
    reasons = method_of(run).reasons(run, t, storages, likeliest)
    releases = np.array([reasons.choices[0][: len(storages)]]) if reasons.choices else None
    operated = operator_of(run).operate(t, run.regime, np.array([storages]), np.array([likeliest]), releases)
    return Explanation(
        **vars(reasons),
        reservoirs=[
            [reservoir.name, s, float(curves.FB(reservoir.plant, np.array(s)))]
            + [float(run.value(t, f"{kind}_{reservoir.name}", at)) for kind in ("MVE", "MVW")]
            for reservoir, s in zip(reservoirs, storages, strict=True)
        ],
        inflows=likeliest,
        chance=chance,
        dispatch={name: own[0].tolist() for name, own in operated.dispatch().items() if run.data.has_dispatch},
    )


def _likeliest(inputs: StageInputs) -> tuple[list[float], float]:
    """Inflows in cms, and their chance. Of joint outcomes that are equally likely, it is the middle one by total."""
    if not inputs.is_joint:
        flows = [float(reservoir.Inflows[reservoir.Prob_Inflow.argmax()]) for reservoir in inputs.reservoirs]
        return flows, math.prod(float(reservoir.Prob_Inflow.max()) for reservoir in inputs.reservoirs)
    chances = inputs.reservoirs[0].Prob_Inflow
    outcomes = np.transpose([reservoir.Inflows for reservoir in inputs.reservoirs])[np.isclose(chances, chances.max())]
    return outcomes[np.argsort(outcomes.sum(axis=1))[len(outcomes) // 2]].tolist(), float(chances.max())
