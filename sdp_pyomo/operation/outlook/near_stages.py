"""An outlook's stages, each with today's news and with the values that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.dated_table import Subject
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.methods import method_of
from sdp_pyomo.operation.outlook.amending import OwnStage, amended
from sdp_pyomo.operation.outlook.mixture import Mixture
from sdp_pyomo.operation.outlook.news import Change, News
from sdp_pyomo.operation.outlook.schedule import Step
from sdp_pyomo.operation.resolving import Today
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.study.market_checks import price_above_shortage


@dataclass(frozen=True)
class SolvedStep:
    step: Step
    run: SolvedStudy  # whose stage `step.t`, and the values that follow it, are the outlook's
    shares: Floats  # (z,): each regime's chance, given today's
    changes: dict[Subject, Change]
    mixture: Mixture | None = None  # if an ensemble's members differ in the step's inflows
    members: Sequence[OwnStage] = ()  # if they differ in anything else

    def value(self, column: str, storages: Mapping[str, float]) -> float:
        """`PV_Max`, or a slope such as `MVE_GMS`, at the step's start, as the mean over its regimes."""
        return float(self.shares @ [view.value(self.step.t, column, storages) for view in self.run.by_regime])


class NearStages(NamedTuple):
    steps: list[SolvedStep]
    training: str  # as in `SolvedAgain`
    doubts: Sequence[str]


def solve_steps(run: SolvedStudy, steps: Sequence[Step], news: News, today: Today) -> NearStages:
    shares = _regime_shares(run, steps, today.shares)
    systems, changes, mixtures, members = zip(
        *(amended(run, step, news, own) for step, own in zip(steps, shares, strict=True)), strict=True
    )
    for step, system, own_stages in reversed(list(zip(steps, systems, members, strict=True))):
        if system is not run.whole_system:
            for checked in [own.system for own in own_stages] or [system]:
                _check_prices(run, checked, step)
    stages = [(step.t, system) for step, system in zip(steps, systems, strict=True)]
    solved = method_of(run).solved_again(run, stages, today)
    return NearStages(
        list(map(SolvedStep, steps, solved.runs, shares, changes, mixtures, members)), solved.training, solved.doubts
    )


def shares_today(run: SolvedStudy, t: int, regime: str | None) -> Floats:
    """(z,): each regime's chance. If today's is not known, each has its long-run share."""
    if (chain := run.whole_system.regimes) is None:
        return np.ones(1)
    return chain.shares[t] if regime is None else np.equal(chain.names, regime) * 1.0


def _regime_shares(run: SolvedStudy, steps: Sequence[Step], first: Floats) -> list[Floats]:
    if (chain := run.whole_system.regimes) is None:
        return [np.ones(1)] * len(steps)
    shares = [first]
    for step in steps[:-1]:
        shares.append(shares[-1] @ chain.Regime_Prob[step.t])
    return shares


def _check_prices(run: SolvedStudy, system: System, step: Step) -> None:
    """A grid's merit order needs unserved load to come last. A linear program needs no order."""
    if run.formulation.is_linear:
        return
    if cause := price_above_shortage(run.data, system, [step.t]):
        raise InputError(f"with the changes from {step.start}, {cause} Solve the study with a higher one.")
