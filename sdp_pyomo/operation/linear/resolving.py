"""Trains a linear run's near stages again, from today's storages and with today's news.

    today ─► the steps that news reaches ─► more steps, if the storages are still unusual ─► the run's own cuts
             cuts made afresh               the run's cuts, and new ones                     (the hand-over)

The steps form a short horizon that ends, numbered from 1, since a long outlook passes a stage of a cycle twice.

Twenty sampled futures show where the storages go, and more steps are added while over two of them are far from what the
run visited. Training stops after 30 passes or more, once two things hold over the last third of them: today's value has
moved by under 0.1% of what full reservoirs are worth, and today's marginal values by under 2%, with each reservoir
counted by the energy that it can store. The same seed gives the same values, however many futures or months are asked
for.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.linear.building import MixedSystem, in_each_regime
from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.passes import Worker
from sdp_pyomo.linear.problem import Planes, Problem
from sdp_pyomo.linear.resolver import Resolver
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.values import LinearValues
from sdp_pyomo.model.data.horizon import Horizon
from sdp_pyomo.model.data.system import StageInputs, System
from sdp_pyomo.model.numerics.arrays import Flags, Floats
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.linear.operator import StageProgram
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.resolving import SolvedAgain, Today
from sdp_pyomo.operation.storages import doubts_at

Stage = tuple[int, System]  # the run's t, and a system in which that stage may have news

MAX_PASSES, FEWEST_PASSES, CHECK_EVERY = 200, 30, 10
# Training has settled when, over the last third of its passes, today's values have moved by less than these shares:
SETTLED_VALUE = 1e-3  # of what full reservoirs are worth at today's marginal values
SETTLED_SLOPES = 0.02  # of the mean marginal value
LEAST_MVE = 1.0  # $/MWh. Water that is worth less is judged as if it were worth this, or it would never settle.
SCOUTS = 20  # futures, which find where the storages go
FEW_FAR = 0.1  # of them may be far from the run's visits at the hand-over


@dataclass(frozen=True, eq=False, repr=False)
class StepValues(LinearValues):
    """One step's. The cuts that follow are kept apart, since in a short cycle they may be for the same stage."""

    after: list[Floats]

    def following(self, t: int) -> list[Floats]:
        return self.after


class Movement(NamedTuple):
    """Of today's values, in the regime in which each moved most."""

    since: int  # the pass with which they are compared
    value: float  # M$
    MVE: float  # $/MWh, as a mean in which each reservoir counts by the energy that it can store
    has_settled: bool


def solved_again(run: LinearRun, stages: Sequence[Stage], today: Today | None = None) -> SolvedAgain:
    """With no `today` nothing is trained, and the values are the run's own."""
    if today is None:
        return SolvedAgain([replace(run, whole_system=system) for _, system in stages])
    with_news = max((at for at, (_, system) in enumerate(stages, start=1) if system is not run.whole_system), default=0)
    near, trials = _near_stages(run, stages[: max(1, with_news)], today)
    problem = _problem(run, near, today)
    planes, passes, moved = _train(problem, _first_planes(run, near, problem, with_news, trials), today)
    runs = [
        replace(
            run,
            whole_system=system,
            values=StepValues(run.values.network, run.planes | {t: planes[at]}, planes[at + 1]),
        )
        for at, (t, system) in enumerate(near, start=1)
    ]
    noun = run.calendar.noun
    training = f"This {noun} was solved again at today's storages, on the run's own cuts"
    if passes:
        training = f"The first {len(near)} {noun}s were trained again from today's storages, in {passes:,} passes"
    doubts = [*_unsettled(run, passes, moved), *_far_today(run, near, today), *_far_at_hand_over(runs, near, today)]
    return SolvedAgain([*runs, *[run] * len(stages)][: len(stages)], training, doubts)


def _near_stages(run: LinearRun, first: Sequence[Stage], today: Today) -> tuple[list[Stage], list[Floats]]:
    """The stages to train, and some likely storages at the start of each.

    After the `first`, they go on until the run's policy has brought the storages back to where its cuts are close,
    for a year at most. They therefore do not depend on how far the outlook's futures go.
    """
    stages = [*first, *islice(_own_stages_after(run, first[-1][0]), run.calendar.per_year)]
    views, trials = [replace(run, whole_system=system) for _, system in stages], [np.array(today.storages)]
    for count, storages in enumerate(_scouted(views, stages, today), start=1):
        more = count - len(first)
        # Looking at the visits is slow, so it is done only after 0, 1, 2, 4, 8... more stages.
        if count == len(stages) or (
            more >= 0 and more.bit_count() <= 1 and _far_share(run, stages[count][0], storages) <= FEW_FAR
        ):
            break
        trials.append(storages[0])
    return stages[:count], trials


def _own_stages_after(run: LinearRun, t: int) -> Iterator[Stage]:
    while (following := run.horizon.following(t)) is not None:
        yield (t := following), run.whole_system


def _scouted(runs: Sequence[LinearRun], stages: Sequence[Stage], today: Today) -> Iterator[Floats]:
    """The storages at the end of each stage in a few sampled futures, (SCOUTS, reservoirs)."""
    random, chances = np.random.default_rng([today.seed, SCOUTS]), today.shares
    storages = np.tile(np.array(today.storages, dtype=np.float64), (SCOUTS, 1))
    for run, (t, system) in zip(runs, stages, strict=True):
        regimes, draws = drawn(chances, random.random(SCOUTS)), random.random(SCOUTS)
        for own, follows, weight, by_regime in _scouts_by_member(run, system, t):
            operator = StageProgram(own)
            for z, view in enumerate(own.by_regime):
                if (here := follows & (regimes == z)).any():
                    outcomes = run.outcomes_in(by_regime[z])
                    inflows = outcomes.inflows[drawn(outcomes.chances / weight, draws[here])]
                    storages[here] = operator.operate(t, view.regime, storages[here], inflows).end_storages
        if system.regimes:
            chances = system.regimes.Regime_Prob[t][regimes]
        yield storages.copy()


def _scouts_by_member(
    run: LinearRun, system: System, t: int
) -> Iterator[tuple[LinearRun, Flags, float, list[StageInputs]]]:
    """A member's run, the scouts that follow it, its weight, and its outcomes by regime.

    At the members' mean price and load, the storages would seem to stay nearer to the run's than they do.
    """
    if not isinstance(system, MixedSystem):
        yield run, np.full(SCOUTS, True), 1.0, in_each_regime(system, t)
        return
    members = drawn(system.weights, (np.arange(SCOUTS) + 0.5) / SCOUTS)
    for member in sorted(set(members.tolist())):
        own = replace(run, whole_system=system.members[member])
        yield own, members == member, system.weights[member], [parts[member] for parts in system.parts]


def _far_share(run: LinearRun, t: int, storages: Floats) -> float:
    by_name = (dict(zip(run.reservoirs, own, strict=True)) for own in storages.tolist())
    return float(np.mean([run.far_from_visited(t, own) is not None for own in by_name]))


def _problem(run: LinearRun, near: Sequence[Stage], today: Today) -> Problem:
    """Each program has its own discount in it, so a shortened first step needs nothing more."""
    builder, steps = run.open_stages.builder, list(enumerate(near, start=1))
    programs = {at: builder.program(system, t) for at, (t, system) in reported("Stating the near stages", steps)}
    own = run.problem_of(programs)
    return replace(
        own,
        horizon=Horizon(range(1, len(near) + 1), None),
        Regime_Prob={at: own.Regime_Prob[t] for at, (t, _) in steps},
        first_shares=today.shares,
        ending=run.values.following(near[-1][0]),
        starts=np.array([today.storages], dtype=np.float64),
    )


def _first_planes(
    run: LinearRun, near: Sequence[Stage], problem: Problem, with_news: int, trials: Sequence[Floats]
) -> Planes:
    """The cuts from which training starts.

    Good news lifts the values above the run's cuts, in its own step and in all before it. Those steps start from one
    exact cut instead, made from the last to the first. The steps after the news keep the run's cuts.
    """
    planes = {len(near) + 1: problem.ending}
    for at in reversed(problem.horizon.stages):
        if at > with_news:
            planes[at] = run.planes[near[at - 1][0]]
        else:
            planes[at] = list(_exact_planes(problem, at, list(map(Pool, planes[at + 1])), trials[at - 1])[:, None])
    return planes


def _exact_planes(problem: Problem, at: int, following: Sequence[Pool], s: Floats) -> Floats:
    """(regimes, reservoirs + 1): the cuts that touch a step's value at the storages s, from every outcome."""
    planes = []
    for z, cases in enumerate(problem.programs[at].cases):
        resolver = Resolver(problem, at, z, following)
        optima = [resolver.solve(s, cases, k) for k in range(len(cases.probabilities))]
        slopes = cases.probabilities @ [optimum.slopes for optimum in optima]
        planes.append(np.append(slopes, cases.probabilities @ [optimum.value for optimum in optima] - slopes @ s))
    return np.array(planes)


def _train(problem: Problem, planes: Planes, today: Today) -> tuple[Planes, int, Movement | None]:
    """The cuts of each step, the number of passes, and how far today's values still moved.

    The first step is only ever entered at today's storages, so it keeps just the exact cut there.
    """
    worker, most = Worker(problem, planes, (today.seed,)), today.max_passes or MAX_PASSES
    found, moved = {0: _exact_planes(problem, 1, worker.pools[2], problem.starts[0])}, None  # by the passes so far
    for passes in reported("Training with the news", range(1, most + 1) if len(problem.programs) > 1 else ()):
        worker.train([], 1)
        if passes % CHECK_EVERY == 0 or passes == most:
            found[passes] = _exact_planes(problem, 1, worker.pools[2], problem.starts[0])
            since = max(earlier for earlier in found if earlier <= 2 * passes / 3)
            moved = _movement(problem, since, found[since], found[passes])
            if moved.has_settled and passes >= FEWEST_PASSES:
                break
    trained = {at: [pool.planes for pool in pools] for at, pools in worker.pools.items()}
    return trained | {1: list(found[max(found)][:, None])}, max(found), moved


def _movement(problem: Problem, since: int, then: Floats, now: Floats) -> Movement:
    """`then` and `now` are the first step's exact cuts."""
    spans = np.ptp(problem.ranges, axis=0)
    storable = float(problem.Content @ spans) / 1e6  # TWh, so that M$ over it are $/MWh
    if not storable:
        return Movement(since, 0.0, 0.0, True)
    worth = np.maximum(abs(now[:, :-1]) @ spans, LEAST_MVE * storable)  # M$, by regime
    value, slopes = abs((now - then) @ np.append(problem.starts[0], 1.0)), abs(now - then)[:, :-1] @ spans
    has_settled = (value <= SETTLED_VALUE * worth).all() and (slopes <= SETTLED_SLOPES * worth).all()
    return Movement(since, float(value.max()), float(slopes.max() / storable), bool(has_settled))


def _unsettled(run: LinearRun, passes: int, moved: Movement | None) -> Iterator[str]:
    if moved and not (moved.has_settled and passes >= FEWEST_PASSES):
        yield Units(run.data).money(
            f"the outlook's own training had NOT SETTLED at pass {passes:,}. Since pass {moved.since:,}, today's value "
            f"has moved by {moved.value:,.2f} M$, and its marginal values by {moved.MVE:,.2f} $/MWh on average. "
            "Give a higher --max-passes."
        )


def _far_today(run: LinearRun, near: Sequence[Stage], today: Today) -> Iterator[str]:
    note = "Today's values were trained afresh, so this mainly affects the run's own values and the change from them."
    yield from doubts_at(run, near[0][0], today.storages, note)


def _far_at_hand_over(runs: Sequence[LinearRun], near: Sequence[Stage], today: Today) -> Iterator[str]:
    run = runs[0]
    if (t := run.horizon.following(near[-1][0])) is not None:
        *_, storages = _scouted(runs, near, today)
        if (share := _far_share(run, t, storages)) > FEW_FAR:
            yield (
                f"after {len(near)} {run.calendar.noun}{'s' * (len(near) > 1)} the outlook hands over to the run's "
                f"cuts for {run.calendar.describe(t)}, and by then {share:.0%} of its futures are far from the "
                "storages that the run visited. Today's values rest on those cuts, so they may be far off. Solve with "
                "--storage near today's, or with lasting news written into the study."
            )
