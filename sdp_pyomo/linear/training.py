"""The loop of SDDP. In each round every worker runs a forward and a backward pass, and then they share their cuts."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp_pyomo.linear.passes import MORE_CYCLES, Futures, Report
from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear.stopping import FEWEST_PASSES, Movement, movement
from sdp_pyomo.linear.teams import Member, ask
from sdp_pyomo.linear.visited import Visited

MAX_PASSES, SIMULATIONS = 10_000, 200
SETTLED, OUT_OF_PASSES, OUT_OF_TIME = "settled", "max_passes", "time_limit"


@dataclass(frozen=True)
class Goal:
    tolerance: float | None = None  # M$
    min_passes: int = FEWEST_PASSES
    max_passes: int = MAX_PASSES
    time_limit: float = math.inf  # seconds


class Simulated(NamedTuple):
    """In M$: the policy's mean value from the starting storages."""

    mean: float
    standard_error: float
    futures: int
    visited: Visited


def train(
    problem: Problem, training: Training, team: Sequence[Member], goal: Goal, after_round: Callable[[], None]
) -> tuple[str, Movement]:
    """Adds to `training`, and returns why it stopped and how far the values still moved."""
    deadline = time.monotonic() + goal.time_limit
    news: list[list[Report]] = [[] for _ in team]  # for each worker, what the others found in the last round
    if not training.marks:
        training.mark(problem)
    while True:
        stop = (
            OUT_OF_PASSES if training.passes >= goal.max_passes else OUT_OF_TIME if time.monotonic() > deadline else ""
        )
        is_due = training.passes >= 1.08 * training.marks[-1].passes + 4
        if is_due:
            training.mark(problem)
        if training.passes and (stop or training.passes == training.marks[-1].passes >= goal.min_passes):
            moved = movement(problem, training, goal.tolerance)
            if moved.has_settled and training.passes >= FEWEST_PASSES:
                stop = SETTLED
            if stop:
                ask(team, "train", [(others, 0) for others in news])
                return stop, moved
        left = goal.max_passes - training.passes
        reports: list[Report] = ask(team, "train", [(others, int(at < left)) for at, others in enumerate(news)])
        for report in reports:
            training.take(report)
        news = [[other for other in reports if other is not own] for own in reports]
        after_round()


def simulate(problem: Problem, training: Training, team: Sequence[Member], futures: int) -> Simulated:
    """Each future is set against the cuts' value of its own start, so that the spread of the starts adds no error."""
    shares = [(len(range(at, futures, len(team))),) for at in range(len(team))]
    found: list[Futures] = ask(team, "simulate", shares)
    gaps, first, horizon = np.concatenate([own.gaps for own in found]), problem.horizon.stages[0], problem.horizon
    left = problem.Gama ** (len(horizon.stages) + MORE_CYCLES * len(horizon.cycle))  # the discount on the value left
    # The cuts at the start and at the end of a future are both raised by the shift, and the values are not.
    gaps = gaps - training.raised_by(problem, first) + left * training.raised_by(problem, horizon.Repeat_From or first)
    bound = problem.first_shares @ training.bounds(problem)
    visited = Visited.of(
        ((t, s) for own in found for t, _, s in own.from_start), ((t, s) for own in found for t, _, s in own.long_run)
    )
    return Simulated(float(bound - gaps.mean()), float(gaps.std(ddof=1) / math.sqrt(futures)), futures, visited)
