"""The two passes of SDDP (Pereira and Pinto, 1991), as one worker runs them.

forward    operate one sampled future by the cuts so far, and note the storages that it visits
backward   from the last of those to the first, add a cut there for every regime

A cut is the mean over the stage's outcomes. Where `pricing.py` can bound them all, only a few are solved. The same
duals give a cut at any storage with no solve, and one is added wherever a solve ends if it gains enough.

Short trials on the systems of `benchmarks/linear/`, on a busy machine, found these no better: solving one outcome in a
visit, or eight; solving the means of groups of like outcomes; and adding the cuts from duals before the known cuts
hold.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp_pyomo.linear.cuts import Cut, Pool
from sdp_pyomo.linear.pricing import Priced, Pricer, can_price
from sdp_pyomo.linear.problem import Planes, Problem
from sdp_pyomo.linear.resolver import Resolver
from sdp_pyomo.linear.starts import within_accounts
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.sampling import drawn

AFRESH = 0.15  # the chance that a pass through a repeating year does not go on from where the last one ended
MORE_CYCLES = 1  # that a simulated future runs after the horizon, before the cuts value what is left
UNWATCHED = 4  # cycles, in which a future forgets its start before its storages count as the long run
EARLIER_TRIALS = 2  # at which a shift is measured, beside the latest trial point and the full reservoirs
FEWEST_SOLVED = 4  # outcomes in a visit. Of many, their square root is solved, and the rest are priced.
WORTH_ADDING = 0.1  # of what a trial point's cut usually gains: the least that a cut elsewhere must gain
EXPLORING = 4  # one pass in so many takes every outcome and regime as equally likely, so that rare ones are learnt


class State(NamedTuple):
    t: int
    regime: int
    s: Floats  # (reservoirs,) cms-day


class Futures(NamedTuple):
    gaps: Floats  # M$; how far each falls short of its start's value
    from_start: list[State]  # that they visit, once through the horizon
    long_run: list[State]  # that the last visits as it goes on round the cycle, once for each future


@dataclass
class Report:
    """What some passes found."""

    passes: int = 0
    cuts: list[Cut] = field(default_factory=list)
    priced: list[Priced] = field(default_factory=list)
    visited: list[State] = field(default_factory=list)
    gaps: list[float] = field(default_factory=list)  # M$; by how much each future fell short of its start's value
    shifts: list[float] = field(default_factory=list)  # M$


class Worker:
    """It keeps its own copy of the cuts, and a warm solver for each stage and regime."""

    def __init__(self, problem: Problem, planes: Planes, seed: tuple[int, ...]) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        self.pools = {t: list(map(Pool, by_regime)) for t, by_regime in planes.items()}
        self._resolvers = {
            (t, z): Resolver(problem, t, z, self.pools[problem.following(t)])
            for t in problem.programs
            for z in range(len(problem.regimes))
        }
        self._pricers = {  # the cycle's first stage has none, since its shift is measured by exact cuts
            (t, z): Pricer(cases, program.reservoirs)
            for t, program in problem.programs.items()
            for z, cases in enumerate(program.cases)
            if can_price(cases) and t != problem.horizon.Repeat_From
        }
        self._usual_lowering: dict[tuple[int, int], float] = {}  # M$, a running mean over the trial points
        self._decks: dict[tuple[object, ...], list[float]] | None = {}
        self._last: State | None = None  # where the last pass through a repeating year ended
        self._trials: list[Floats] = []  # the earlier storages at the start of the cycle
        self._passes = 0

    def train(self, others: Iterable[Report], passes: int) -> Report:
        """Take in what the other workers found, and run some passes."""
        for other in others:
            for t, z, plane, _ in other.cuts:
                self.pools[t][z].add(plane)
            for priced in other.priced:
                self._pricers[priced.t, priced.regime].keep(priced)
        report = Report(passes)
        for _ in range(passes):
            self._passes += 1
            start, explores = self._start(), self._passes % EXPLORING == 0
            path, value = self.forward(start, range(start.t, self._problem.horizon.stages.stop), explores)
            if not explores:
                report.gaps.append(float(self.pools[start.t][start.regime].value(start.s)) - value)
            report.visited += path[:-1]
            self._last = path[-1]
            self.backward(path[:-1], report)
        return report

    def simulate(self, futures: int) -> Futures:
        problem, gaps, from_start = self._problem, np.empty(futures), list[State]()
        cycle, stages = list(problem.horizon.cycle), list(problem.horizon.stages)
        self._decks = None  # the standard error needs independent draws
        for future in range(futures):
            start = self._fresh_start(problem.first_shares)
            path, value = self.forward(start, stages + cycle * MORE_CYCLES)
            gaps[future] = float(self.pools[start.t][start.regime].value(start.s)) - value
            from_start += path[: len(stages)]
        long_run = self.forward(path[-1], cycle * (UNWATCHED + futures))[0] if cycle and futures else []
        return Futures(gaps, from_start, long_run[UNWATCHED * len(cycle) : -1])

    def effort(self) -> Floats:
        """The number of solves, the number of those that were tried again from cold, and the seconds inside HiGHS."""
        return np.asarray(
            np.sum([(own.solves, own.retries, own.seconds_in_highs) for own in self._resolvers.values()], axis=0)
        )

    def forward(self, state: State, stages: Iterable[int], explores: bool = False) -> tuple[list[State], float]:
        """The states from `state` to the one after `stages`, and in M$ their discounted cash with the value left."""
        problem, path, value, discount = self._problem, [state], 0.0, 1.0
        for t in stages:
            cases, resolver = problem.programs[t].cases[state.regime], self._resolvers[t, state.regime]
            k, y = (
                self._draw(np.sign(chances) if explores else chances, t, state.regime, what, explores)
                for what, chances in enumerate((cases.probabilities, problem.Regime_Prob[t][state.regime]))
            )
            optimum = resolver.solve(state.s, cases, k)
            path.append(state := State(problem.following(t), y, np.clip(optimum.w, *problem.ranges)))
            value, discount = value + discount * optimum.cash, discount * problem.Gama
        return path, value + discount * float(self.pools[state.t][state.regime].value(state.s))

    def backward(self, path: list[State], report: Report) -> None:
        regimes = range(len(self._problem.regimes))
        for t, _, s in reversed(path):
            planes, shift = [self._plane(t, z, s, report) for z in regimes], 0.0
            if t == self._problem.horizon.Repeat_From:
                report.shifts.append(shift := self._shift(t, s, planes, report))
                for plane in planes:
                    plane[-1] += shift
            for z, plane in zip(regimes, planes, strict=True):
                lowering = self._offer(Cut(t, z, plane, shift), s, 0.0, report)
                if (t, z) in self._pricers:
                    self._usual_lowering[t, z] = 0.8 * self._usual_lowering.get((t, z), 0.0) + 0.2 * max(0.0, lowering)

    def _plane(self, t: int, z: int, s: Floats, report: Report) -> Floats:
        """A plane on or above the stage's mean optimum. It touches it at the storages s if every outcome is solved."""
        cases, resolver, pricer = self._problem.programs[t].cases[z], self._resolvers[t, z], self._pricers.get((t, z))
        count = len(cases.probabilities)
        solved = min(count, max(FEWEST_SOLVED, math.isqrt(count))) if pricer else count
        # Evenly spread from dry to wet, and taken back the way that the last pass came.
        spread = (np.arange(solved) * count + self._random.integers(count)) // solved
        outcomes = spread[:: (-1) ** self._passes].tolist()
        resolver.visit()
        refine = partial(self._refine, self._problem.following(t), report)
        optima = [resolver.solve(s, cases, k, refine=refine) for k in outcomes]
        if pricer:
            report.priced.append(priced := Priced(t, z, *pricer.price(s, outcomes, optima)))
            pricer.keep(priced)
            return pricer.plane(s)
        slopes = cases.probabilities[outcomes] @ [optimum.slopes for optimum in optima]
        return np.append(slopes, cases.probabilities[outcomes] @ [optimum.value for optimum in optima] - slopes @ s)

    def _refine(self, t: int, report: Report, w: Floats) -> bool:
        """Adds the cuts at w that stage t's earlier solves prove, if they gain enough. They need no solve."""
        before = len(report.cuts)
        for z in range(len(self._problem.regimes)):
            if (usual := self._usual_lowering.get((t, z))) is not None:
                self._offer(Cut(t, z, self._pricers[t, z].plane(w)), w, WORTH_ADDING * usual, report)
        return len(report.cuts) > before

    def _offer(self, cut: Cut, s: Floats, least_lowering: float, report: Report) -> float:
        """Adds the cut if it lowers the value at s by more than so many M$, and returns by how much it would."""
        lowering = self._lowering(cut.t, cut.regime, s, cut.plane)
        if lowering > max(least_lowering, 1e-11 * abs(cut.plane[-1])):
            self.pools[cut.t][cut.regime].add(cut.plane)
            report.cuts.append(cut)
        return lowering

    def _lowering(self, t: int, z: int, s: Floats, plane: Floats) -> float:
        """In M$: the value at s by the cuts so far, less that by a new plane."""
        return float(self.pools[t][z].value(s) - plane[:-1] @ s - plane[-1])

    def _shift(self, t: int, s: Floats, planes: list[Floats], report: Report) -> float:
        """In M$: how far to raise the new cuts of the cycle's first stage, as in relative value iteration.

        Each year lowers all the values by about the same amount, a year's interest on their error. Without a shift
        every new cut would therefore undercut all the old ones, and what they had learnt of the slopes would be lost.
        The shift is the least fall at a few storages. Full reservoirs are among them, or the storages that are visited
        could be raised above those that are not, and the policy would never learn to store more.
        """
        falls = [self._lowering(t, z, s, plane) for z, plane in enumerate(planes)]
        earlier = [self._trials[at] for at in self._random.permutation(len(self._trials))[:EARLIER_TRIALS]]
        for other in (*earlier, self._problem.ranges[1]):
            falls += [self._lowering(t, z, other, self._plane(t, z, other, report)) for z in range(len(planes))]
        self._trials.append(s)
        return max(0.0, min(falls))

    def _start(self) -> State:
        problem = self._problem
        if self._last and not problem.horizon.ends and self._random.random() > AFRESH:
            return self._last
        start = self._fresh_start(np.ones(len(problem.regimes)))
        if self._last and problem.horizon.Repeat_From and self._random.random() < 0.5:
            anywhere = np.asarray(self._random.uniform(*problem.ranges))  # to learn droughts and floods too
            t = problem.horizon.Repeat_From
            return State(t, start.regime, within_accounts(anywhere, problem.ranges, problem.bands[t]))
        return start

    def _fresh_start(self, regime_shares: Floats) -> State:
        starts, regime = self._problem.starts, self._draw(regime_shares, "regime")
        return State(self._problem.horizon.stages[0], regime, starts[self._draw(np.ones(len(starts)), "start")])

    def _draw(self, probabilities: Floats, *purpose: object) -> int:
        """Draws for one purpose are dealt from a shuffled deck that covers the distribution evenly."""
        if self._decks is None:
            return int(drawn(probabilities, np.array(self._random.random())))
        if not (deck := self._decks.setdefault(purpose, [])):
            count = len(probabilities)
            deck += ((self._random.permutation(count) + self._random.random(count)) / count).tolist()
        return int(drawn(probabilities, np.array(deck.pop())))
