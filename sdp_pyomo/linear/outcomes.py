"""Each stage's outcomes: every reservoir's inflow, with the probability of that combination."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.data.regimes import regime_inflow_probabilities
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.sampling import drawn

MOST_OUTCOMES = 50


class Outcomes(NamedTuple):
    """Those with no probability are left out."""

    inflows: Floats  # (outcomes, reservoirs) cms
    probabilities: Floats  # (outcomes,)
    combinations: int  # how many the study has. It is more than there are here if they were sampled.


def stage_outcomes(data: StudyData, t: int, z: str | None, most: int, seed: int) -> Outcomes:
    """Joint inflows are taken as they are. Independent ones are combined in every way, or else sampled."""
    if data.given("Joint_Inflow"):
        return _joint(data, t, z)
    flows, chances = zip(*(_distribution(data, r, t, z) for r in data.members("Reservoirs")), strict=True)
    if (count := math.prod(map(len, flows))) <= most:
        return Outcomes(np.array(list(product(*flows))), np.prod(list(product(*chances)), axis=1), count)
    random = np.random.default_rng([seed, t])
    inflows = np.column_stack([_stratified(*own, most, random) for own in zip(flows, chances, strict=True)])
    return Outcomes(inflows, np.full(most, 1 / most), count)


def mean_inflows(data: StudyData, t: int) -> Floats:
    """(reservoirs,) cms, with no regime."""
    if data.given("Joint_Inflow"):
        inflows, probabilities, _ = _joint(data, t, None)
        return probabilities @ inflows
    return np.array([np.dot(*_distribution(data, r, t, None)) for r in data.members("Reservoirs")])


def _joint(data: StudyData, t: int, z: str | None) -> Outcomes:
    Reservoirs, given = data.members("Reservoirs"), data.given("Joint_Inflow")
    # Sorted, so that the order in which a file lists them cannot change the cuts.
    names = sorted(data.joint_outcomes[t], key=str)
    in_regime = [data.given("Regime_Joint_Prob").get((t, z, k)) for k in names]
    in_any = [data.given("Joint_Prob").get((t, k)) for k in names]
    stated = next((own for own in (in_regime, in_any) if any(chance is not None for chance in own)), [1.0] * len(names))
    chances = np.array([chance or 0.0 for chance in stated])
    inflows = np.array([[given[r, t, k] for r in Reservoirs] for k in names], dtype=np.float64)
    return Outcomes(inflows[chances > 0], chances[chances > 0] / chances.sum(), int(np.count_nonzero(chances)))


def _distribution(data: StudyData, r: str, t: int, z: str | None) -> tuple[Floats, Floats]:
    flows, chances = (
        np.array(data.members("Inflows", r, t), dtype=np.float64),
        regime_inflow_probabilities(data, r, t, z),
    )
    return flows[chances > 0], chances[chances > 0] / chances.sum()


def _stratified(flows: Floats, chances: Floats, count: int, random: np.random.Generator) -> Floats:
    """One reservoir's column of a Latin hypercube: a draw from each of `count` equal slices, with the true mean."""
    sample = flows[drawn(chances, (random.permutation(count) + random.random(count)) / count)]
    mean = flows @ chances
    if flows.min() >= 0 and sample.any():
        return np.asarray(sample * mean / sample.mean())
    return np.asarray(sample + mean - sample.mean())  # a factor could turn flows of both signs around
