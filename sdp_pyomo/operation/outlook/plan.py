"""What the Operator does from today's storages: in each outcome of today's stage, and on average in the coming week.

A week that crosses into the next stage weighs the two by their days. Today's stage is averaged over all its outcomes,
and the next over at most 144 cases in each regime, so the futures play no part.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.outlook.near_stages import SolvedStep
from sdp_pyomo.results.solved_study import Outcomes, SolvedStudy

WEEK = timedelta(7)
MOST_CASES = 144  # in each regime of the stage into which the week runs on
_GOLDEN = (5**0.5 - 1) / 2  # its multiples, less their whole parts, spread evenly from 0 to 1


@dataclass(frozen=True, eq=False)
class Plan:
    """Today's stage in one regime. The arrays have a first axis for its outcomes."""

    run: SolvedStudy  # a view of that regime
    t: int
    share: float  # the regime's chance
    outcomes: Outcomes
    releases: Floats  # (outcomes, reservoirs) cms
    end_storages: Floats  # (outcomes, reservoirs) cms-day
    columns: dict[str, Any]  # of the ledger

    @property
    def inputs(self) -> StageInputs:
        return self.run.system.stages[self.t]

    @property
    def chances(self) -> Floats:
        """Of each outcome together with this regime."""
        return self.share * self.outcomes.chances

    def corridor(self, r: str) -> tuple[float, float]:
        """In cms-day: the least and the greatest storage with which the lake may end the stage."""
        grid = self.inputs.reservoir(r).grid
        return max(grid.State[0], grid.Stater.Min_Staters), min(grid.State[-1], grid.Stater.Max_Staters)


def plans_from(first: SolvedStep, storages: Mapping[str, float]) -> list[Plan]:
    """One for each regime that may hold today."""
    plans, t = [], first.step.t
    for view, share in zip(first.run.by_regime, first.shares.tolist(), strict=True):
        if share:
            outcomes = view.outcomes_in(view.system.stages[t])
            start = np.tile(list(storages.values()), (len(outcomes.chances), 1))
            operated = operator_of(view).operate(t, view.regime, start, outcomes.inflows)
            columns = operated.columns()
            plans.append(Plan(view, t, share, outcomes, operated.releases, operated.end_storages, columns))
    return plans


def days_of_week(steps: Sequence[SolvedStep]) -> list[int]:
    """How many of the coming seven days are in today's step, and in the next. A horizon may end before they do."""
    end = steps[0].step.start + WEEK
    return [(min(own.step.stop, end) - own.step.start).days for own in steps[:2] if own.step.start < end]


def week_means(steps: Sequence[SolvedStep], plans: Sequence[Plan], plants: Sequence[str]) -> pd.DataFrame:
    """By plant, over the coming seven days: the mean `Release` in cms, turbines and spill together, and `MW`."""
    days = days_of_week(steps)
    by_step = [[(plan.chances, plan.columns) for plan in plans]]
    if len(days) > 1:
        by_step.append(list(_next_step(steps[1], plans)))
    means = np.zeros((len(plants), 2))
    for share, cases in zip(np.divide(days, sum(days)), by_step, strict=True):
        for chances, columns in cases:
            for at, p in enumerate(plants):
                flow, MW = columns.get(f"Outflow_{p}", np.nan), columns[f"Generation_{p}"] / (24 * columns["Days"])
                means[at] += share * np.sum(chances * flow), share * np.sum(chances * MW)
    return pd.DataFrame(means, index=list(plants), columns=["Release", "MW"])


def _next_step(step: SolvedStep, plans: Sequence[Plan]) -> Iterator[tuple[Floats, dict[str, Any]]]:
    """For each of its regimes, the chances of some cases and their ledger. They do not depend on the futures."""
    t, chain, starts = step.step.t, step.run.whole_system.regimes, np.vstack([plan.end_storages for plan in plans])
    for y, view in enumerate(step.run.by_regime):
        onward = [
            chain.Regime_Prob[plan.t][chain.names.index(str(plan.run.regime)), y] if chain else 1.0 for plan in plans
        ]
        reached = np.concatenate([chance * plan.chances for chance, plan in zip(onward, plans, strict=True)])
        if not (total := reached.sum()):
            continue
        outcomes = view.outcomes_in(view.system.stages[t])
        if len(reached) * len(outcomes.chances) <= MOST_CASES:
            start, outcome = np.indices((len(reached), len(outcomes.chances))).reshape(2, -1)
            chances = reached[start] * outcomes.chances[outcome]
        else:
            middles = np.arange(MOST_CASES) + 0.5
            start, outcome = (
                drawn(reached / total, middles / MOST_CASES),
                drawn(outcomes.chances, middles * _GOLDEN % 1),
            )
            chances = np.full(MOST_CASES, total / MOST_CASES)
        yield chances, operator_of(view).operate(t, view.regime, starts[start], outcomes.inflows[outcome]).columns()
