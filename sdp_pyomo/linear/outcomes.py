"""Each stage's outcomes: every reservoir's inflow, with the probability of that combination."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.sampling import drawn

MOST_OUTCOMES = 50


class Outcomes(NamedTuple):
    """Those with no probability are left out."""

    inflows: Floats  # (outcomes, reservoirs) cms
    probabilities: Floats  # (outcomes,)


def combinations(inputs: StageInputs) -> int:
    """How many outcomes the stage has, before any sampling."""
    counts = [int(np.count_nonzero(reservoir.Prob_Inflow)) for reservoir in inputs.reservoirs]
    return counts[0] if inputs.is_joint else math.prod(counts)


def stage_outcomes(inputs: StageInputs, most: int, seed: int) -> Outcomes:
    """Joint inflows are taken as they are. Independent ones are combined in every way, or else sampled."""
    flows = [reservoir.Inflows[reservoir.Prob_Inflow > 0] for reservoir in inputs.reservoirs]
    chances = [reservoir.Prob_Inflow[reservoir.Prob_Inflow > 0] for reservoir in inputs.reservoirs]
    if inputs.is_joint:
        return Outcomes(np.column_stack(flows), chances[0])
    if combinations(inputs) <= most:
        return Outcomes(np.array(list(product(*flows))), np.prod(list(product(*chances)), axis=1))
    random = np.random.default_rng([seed, inputs.t])
    inflows = np.column_stack([_stratified(*own, most, random) for own in zip(flows, chances, strict=True)])
    return Outcomes(inflows, np.full(most, 1 / most))


def _stratified(flows: Floats, chances: Floats, count: int, random: np.random.Generator) -> Floats:
    """One reservoir's column of a Latin hypercube: a draw from each of `count` equal slices, with the true mean."""
    sample = flows[drawn(chances, (random.permutation(count) + random.random(count)) / count)]
    mean = flows @ chances
    if flows.min() >= 0 and sample.any():
        return np.asarray(sample * mean / sample.mean())
    return np.asarray(sample + mean - sample.mean())  # a factor could turn flows of both signs around
