"""One stage's inflows under an ensemble: what each member may bring, and the mixture that the policy is solved for.

A plain forecast sets the mean and keeps the study's spread around it. The members already have a spread among
themselves, so each keeps only as much of the study's as they lack. One member is then a plain forecast, and members
that are spread as widely as the study are followed exactly.

The study's spread is scaled by sqrt(1 - the members' variance / the study's), for each reservoir and stage. On a grid,
each reservoir's mixture is grouped into a few inflows that keep its mean, and its variance as far as the least flow
allows. A stage then has at most about four times the study's combinations of inflows, or 64. Under linear, each joint
outcome is one member at every site. If the members and the study's outcomes make over 100 pairs, each member takes a
few outcomes, and every site's mean is kept.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sdp_pyomo.model.data.system import StageInputs, System
from sdp_pyomo.model.numerics.arrays import Flags, Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.outlook.news import Blend
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_JOINT = 100  # outcomes of a linear stage, unless the members or the study have more
# A grid's stage may have this many times the study's combinations of inflows, or FEW_COMBINATIONS if that is more.
GROWTH, FEW_COMBINATIONS = 4, 64
ENOUGH = 15  # inflows of one reservoir on a grid, unless the study has more
TRACE = 1e-15  # a chance, so that an inflow which only another regime can have still finds a group


@dataclass(frozen=True)
class Spread:
    """One reservoir's inflows in each member: mean + kept * (as a plain forecast would have them - mean)."""

    blends: Sequence[Blend]  # by member
    flows: Floats  # (members, the study's outcomes) cms
    means: Floats  # (members,) cms
    kept: float  # the share of the study's standard deviation that each member keeps

    @classmethod
    def of(cls, blends: Sequence[Blend], weights: Floats, usual: Floats, chances: Floats | None = None) -> "Spread":
        """`usual` are a stage's outcomes with their chances, or the recorded years."""
        alone = np.array([blend.laid_on(usual, chances) for blend in blends])
        # Averaging `alone` would leave a flow of 0 a hair off, and the local inflows below it jump at 0.
        means = np.array([blend.mean(float(np.average(usual, weights=chances))) for blend in blends])
        around = alone - means[:, None]
        within, among = weights @ np.average(around**2, axis=1, weights=chances), _variance(means, weights)
        kept = math.sqrt(1 - among / within) if among < within else 0.0
        # On the days for which a member has no forecast, it keeps all of the study's spread.
        own = np.array([1 - blend.share * (1 - kept) for blend in blends])
        return cls(blends, means[:, None] + own[:, None] * around, means, kept)


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (members,)
    spreads: Mapping[str, Spread]  # by reservoir, for those whose inflow differs between the members
    by_regime: Sequence[StageInputs]  # the stage without those spreads

    def drawn(self, z: int, members: Integers, draws: Floats) -> Floats:
        """From each case's member and its uniform draws to its inflows in cms, (cases, reservoirs)."""
        inputs = self.by_regime[z]
        positions = [
            drawn(own.Prob_Inflow, draws[:, 0 if inputs.is_joint else axis])
            for axis, own in enumerate(inputs.reservoirs)
        ]
        return self._flows(inputs, members, np.transpose(positions))

    def laid_on(self, run: SolvedStudy, system: System, t: int, shares: Floats) -> System:
        """The system with the mixture as stage t's inflows. `shares` are the regimes' chances in it."""
        if run.formulation.is_linear:
            return system.with_stage(t, self._joint)
        for r, count in self._counts().items():
            system = system.with_stage(t, _Grouped.of(r, self, shares, count).laid_on)
        return system

    def alone(self, member: int, inputs: StageInputs) -> StageInputs:
        """A stage without the spreads, given one member's inflows."""
        reservoirs = (
            replace(own, Inflows=self.spreads[own.name].flows[member]) if own.name in self.spreads else own
            for own in inputs.reservoirs
        )
        return replace(inputs, reservoirs=tuple(reservoirs))

    def parts(self, stages: Sequence[Sequence[StageInputs]]) -> list[list[StageInputs]]:
        """Each member's stage with only that member's joint outcomes, whose chances sum to its weight.

        `stages` is by member and then by regime, and the answer is by regime and then by member.
        """
        found = []
        for inputs, by_member in zip(self.by_regime, zip(*stages, strict=True), strict=True):
            owners, joint = _combinations(inputs, self.weights, self._matters(inputs))[0], self._joint(inputs)
            found.append([_with_outcomes(own, joint, owners == member) for member, own in enumerate(by_member)])
        return found

    def _flows(self, inputs: StageInputs, members: Integers, positions: Integers) -> Floats:
        """`positions` is (cases, reservoirs), among each reservoir's `Inflows` in the study."""
        by_reservoir = [
            self.spreads[own.name].flows[members, at] if own.name in self.spreads else own.Inflows[at]
            for own, at in zip(inputs.reservoirs, positions.T, strict=True)
        ]
        return np.transpose(by_reservoir)

    def _joint(self, inputs: StageInputs) -> StageInputs:
        """Each outcome belongs to one member at every site, so the sites move together as the members do."""
        members, positions, chances = _combinations(inputs, self.weights, self._matters(inputs))
        flows, reservoirs = self._flows(inputs, members, positions), []
        for own, sample in zip(inputs.reservoirs, flows.T, strict=True):
            every = self.weights @ self.spreads[own.name].flows if own.name in self.spreads else own.Inflows
            Inflows = _with_mean(sample, chances, float(every @ own.Prob_Inflow))
            reservoirs.append(replace(own, Inflows=Inflows, Prob_Inflow=chances))
        return replace(inputs, reservoirs=tuple(reservoirs), is_joint=True)

    def _matters(self, inputs: StageInputs) -> list[bool]:
        """For each reservoir, whether its inflow is still uncertain once the member is known."""
        flows = (self.spreads[own.name].flows if own.name in self.spreads else own.Inflows for own in inputs.reservoirs)
        return [bool(np.ptp(own, axis=-1).any()) for own in flows]

    def _counts(self) -> dict[str, int]:
        """The most inflows that each reservoir may have on a grid, whose work grows with their product."""
        possible = {
            own.name: np.count_nonzero(sum(inputs.reservoir(own.name).Prob_Inflow for inputs in self.by_regime))
            for own in self.by_regime[0].reservoirs
        }
        growth = max(GROWTH, FEW_COMBINATIONS / math.prod(possible.values())) ** (1 / len(self.spreads))
        return {r: int(max(2, possible[r], min(ENOUGH, possible[r] * growth + 1e-9))) for r in self.spreads}


def _with_outcomes(inputs: StageInputs, joint: StageInputs, kept: Flags) -> StageInputs:
    reservoirs = (
        replace(own, Inflows=every.Inflows[kept], Prob_Inflow=every.Prob_Inflow[kept])
        for own, every in zip(inputs.reservoirs, joint.reservoirs, strict=True)
    )
    return replace(inputs, reservoirs=tuple(reservoirs), is_joint=True)


def _combinations(inputs: StageInputs, weights: Floats, matters: list[bool]) -> tuple[Integers, Integers, Floats]:
    """Members paired with the study's outcomes: each pair's member, its position by reservoir, and its chance.

    If there would be too many, each member takes a few, and together they cover the study's outcomes evenly.
    """
    # Joint inflows are one random variable, and independent ones are one each.
    variables = [
        own.Prob_Inflow if it_does else np.ones(1) for own, it_does in zip(inputs.reservoirs, matters, strict=True)
    ]
    variables = [max(variables, key=len)] if inputs.is_joint else variables
    possible = [np.flatnonzero(chances) for chances in variables]
    most = max(MOST_JOINT, len(weights), *map(len, possible))
    if len(weights) * math.prod(map(len, possible)) <= most:
        members, *positions = np.array(list(product(range(len(weights)), *possible))).T
        chances = np.prod([own[at] for own, at in zip([weights, *variables], [members, *positions], strict=True)], 0)
    else:
        each, random = most // len(weights), np.random.default_rng(inputs.t)
        members = np.repeat(np.arange(len(weights)), each)
        draws = (np.arange(len(members)) + 0.5) / len(members)
        positions, chances = [drawn(own, random.permutation(draws)) for own in variables], weights[members] / each
    return members, np.broadcast_to(np.transpose(positions), (len(members), len(matters))), chances


def _with_mean(flows: Floats, chances: Floats, mean: float) -> Floats:
    """A sample's mean is a little off. A factor mends that, unless it could turn flows of both signs around."""
    if math.isclose(found := float(flows @ chances), mean, rel_tol=1e-12, abs_tol=1e-9):
        return flows
    return flows * (mean / found) if flows.min() >= 0 and found > 0 and mean >= 0 else flows + (mean - found)


@dataclass(frozen=True)
class _Grouped:
    """One reservoir's mixture on a grid: a few increasing inflows, which are the same in every regime."""

    r: str
    weights: Floats  # (members,)
    groups: Integers  # (members, the study's outcomes): the position of each among `Inflows`
    Inflows: Floats

    @classmethod
    def of(cls, r: str, mixture: Mixture, shares: Floats, count: int) -> "_Grouped":
        """Like flows are grouped at their mean, by Lloyd's method, and then moved apart to regain their variance."""
        by_regime = np.array([inputs.reservoir(r).Prob_Inflow for inputs in mixture.by_regime])
        flows = mixture.spreads[r].flows
        chances = np.outer(mixture.weights, shares @ by_regime + TRACE * by_regime.sum(axis=0))
        possible, mass = flows[chances > 0], chances[chances > 0] / chances.sum()
        Inflows = np.unique(possible)
        if is_grouped := len(Inflows) > count:
            Inflows = np.linspace(Inflows[0], Inflows[-1], count)  # so that a rare drought starts with its own group
            for _ in range(30):
                groups = np.unique(_nearest(Inflows, possible), return_inverse=True)[1]
                Inflows = np.bincount(groups, mass * possible) / np.bincount(groups, mass)
        groups = _nearest(Inflows, flows)
        if is_grouped:
            in_group = np.bincount(groups[chances > 0], mass, len(Inflows)).astype(np.float64)
            mean = float(mass @ possible)
            Inflows = _with_mean(Inflows, in_group, mean)
            if (variance := _variance(Inflows, in_group)) and Inflows[0] < mean:
                # No inflow is moved below the least that a member has.
                apart = min(
                    math.sqrt(_variance(possible, mass) / variance), (mean - possible.min()) / (mean - Inflows[0])
                )
                Inflows = np.maximum(mean + apart * (Inflows - mean), possible.min())
        return cls(r, mixture.weights, groups, Inflows)

    def laid_on(self, inputs: StageInputs) -> StageInputs:
        chances = np.outer(self.weights, inputs.reservoir(self.r).Prob_Inflow)
        Prob_Inflow = np.bincount(self.groups.ravel(), chances.ravel(), len(self.Inflows)).astype(np.float64)
        reservoirs = (
            replace(own, Inflows=self.Inflows, Prob_Inflow=Prob_Inflow) if own.name == self.r else own
            for own in inputs.reservoirs
        )
        return replace(inputs, reservoirs=tuple(reservoirs))


def _nearest(centres: Floats, flows: Floats) -> Integers:
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, flows)


def _variance(values: Floats, chances: Floats) -> float:
    return float(chances @ (values - chances @ values) ** 2)
