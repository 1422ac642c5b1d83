"""A run's cuts against fresh solves of its stages, and against the record of their training.

Every cut must lie on or above its stage's value, when the next stage's cuts value the water left:

    least cut at s >= mean over the outcomes of max(cash / 1e6 + Gama * PV_Fin(w))

A cut did so when it was made, and later cuts of the next stage only lower the right side. So this holds at any
storages and however short the training was. If it holds everywhere in a horizon that ends, the value is a true bound.

Where the stages repeat, each cut of the cycle's first stage was raised by its own shift, and at the end all were
lowered as if by the mean of the latest shifts. Training records both, so they are undone before that stage is checked.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.state import Training
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.validation.verify.findings import VALUE_TOLERANCE, Tally
from sdp_pyomo.validation.verify.linear.fresh_stage import FreshStage

ROUNDING = 1e-8  # of the run's value
WORK = 300_000  # by default: the fresh solves, times the variables of each
OVERHEAD = 100  # what any solve costs through Pyomo, as a number of variables
MOST_STATES = 3  # of each kind in a stage, by default
_ROW = ("Storage", "Inflow", "End_Storage")
NAMED = 4  # reservoirs, whose storages say where a finding is


class Effort(NamedTuple):
    stages: int  # pairs of a stage and a regime that were solved
    of_stages: int
    solves: int


def unshifted(run: LinearRun, training: Training, t: int, regime: str | None) -> Floats:
    """The stage's cuts, (cuts, reservoirs + 1), as they would be with no shift."""
    z = run.regimes.index(regime) if regime else 0
    planes = run.planes[t][z].copy()
    if t == run.horizon.Repeat_From and training.shifts:
        planes[:, -1] += np.mean(training.shifts)
        for in_regime, number, shift in training.shifted:
            if in_regime == z and number < len(planes):  # if cuts were removed, another check says so
                planes[number, -1] -= shift
    return planes


def against_training(tally: Tally, run: LinearRun, training: Training, is_study_as_written: bool) -> None:
    """These see every cut, and need no solve. A study that is as it was written needs no second look."""
    builder, stages = run.open_stages.builder, run.horizon.stages
    ending = run.planes[stages.stop] if run.horizon.ends else []
    problem = builder.problem(run.storage, ending, {} if is_study_as_written else None)
    is_changed = not is_study_as_written and problem.fingerprint(run.seed) != training.fingerprint
    tally.finding("The study is the one that was trained", "", 0).take(
        np.array([float(is_changed)]), lambda _: "study.dat, which states other programs than those in training.npz"
    )
    is_same_size = all(own[0].planes.shape[1] == len(run.reservoirs) + 1 for own in training.pools.values())
    trained = training.final_planes(problem) if is_same_size else {}
    by_regime = {(t, z): planes for t, own in trained.items() for z, planes in enumerate(own)}
    greatest = np.append(abs(problem.ranges).max(axis=0), 1.0)  # by which each slope, and the intercept, can count
    for t, (z, regime) in product(stages, enumerate(run.regimes or [None])):
        planes, made = run.planes[t][z], by_regime.get((t, z), np.empty(0))
        moved = abs(planes - made) @ greatest if planes.shape == made.shape else np.array([np.inf])
        place = _place(run, t, regime)
        places = [f"{place}, cut {number}" for number in range(1, len(planes) + 1)]
        if planes.shape != made.shape:
            places = [f"{place}, which has {len(planes):,} cuts and not {len(made):,}"]
        tally.finding("The cuts are those that training made", "M$", VALUE_TOLERANCE).take(moved, places.__getitem__)
    bound = run.values.PV_Max(stages[0], None, problem.starts.T).mean()
    tally.finding("The recorded value is that of the cuts", "M$", _tolerance(run)).take(
        np.array([abs(bound - run.bound)]), lambda _: "run.json"
    )


def against_fresh_solves(
    tally: Tally, run: LinearRun, ledger: pd.DataFrame, training: Training, states: float | None, seed: int
) -> Effort:
    """`states` is the number of visited storages in each stage and regime, and of others. None suits it to the size."""
    random, tolerance, solves = np.random.default_rng(seed), _tolerance(run), 0
    every = list(product(run.horizon.stages, run.regimes or [None]))
    chosen, count = (every, states) if states else _affordable(run, every, random)
    for turn, (t, regime) in enumerate(chosen):
        stage, visits = FreshStage(run, t, regime), np.unique(run.visited.every[t], axis=0)
        visited = random.permutation(visits)[: int(min(count, len(visits)))]
        others = _others(run, turn, random)
        storages = np.array([*visited, *(next(others) for _ in range(int(count) if count < np.inf else len(visits)))])
        fresh, places = np.array([stage.PV_Max(s) for s in storages]), [_place(run, t, regime, s) for s in storages]
        heights = np.c_[storages, np.ones(len(storages))] @ unshifted(run, training, t, regime).T
        culprits = [f"{place}, cut {at + 1}" for place, at in zip(places, heights.argmin(axis=1), strict=True)]
        below = tally.finding("No cut is below a fresh solve of its stage", "M$", tolerance)
        below.take(np.maximum(0.0, fresh - heights.min(axis=1)), culprits.__getitem__)
        above = run.values.PV_Max(t, regime, storages.T) - fresh
        for name, part in (("where the policy goes", slice(len(visited))), ("elsewhere", slice(len(visited), None))):
            report = tally.finding(f"Cuts above a fresh solve, {name}", "M$", tolerance, fails=False)
            report.take(np.where(above[part] > tolerance, above[part], 0.0), places[part].__getitem__)
        _against_simulation(tally, run, stage, ledger, t, regime)
        solves += stage.solves
    return Effort(len(chosen), len(every), solves)


def _against_simulation(
    tally: Tally, run: LinearRun, stage: FreshStage, ledger: pd.DataFrame, t: int, regime: str | None
) -> None:
    """Balances show only that a stage was operated within its rules. This shows that it was operated well."""
    rows = ledger[(ledger["Month"] == t) & (ledger["Regime"] == regime if regime else True)].tail(1)
    if len(rows):
        s, i, w = (rows[[f"{kind}_{r}" for r in run.reservoirs]].to_numpy(float) for kind in _ROW)
        simulated = rows["Income"].to_numpy() + run.whole_system.Gama * run.values.PV_Fin(t, regime, w.T)
        short = stage.PV(s[0], i) - simulated
        tally.finding("Simulated stages are as good as a fresh solve", "M$", _tolerance(run)).take(
            np.maximum(0.0, np.maximum(short - stage.nudge, -short)), lambda _: _place(run, t, regime, s[0])
        )


def _affordable(
    run: LinearRun, every: list[tuple[int, str | None]], random: np.random.Generator
) -> tuple[list[tuple[int, str | None]], int]:
    """Some stages and regimes, and how many storages of each kind. The stages at the horizon's joints come first."""
    size, horizon = run.problem_size, run.horizon
    pairs = max(3, WORK // (2 * size["outcomes"] * (size["variables"] + OVERHEAD)))
    joints = horizon.stages[0], horizon.Repeat_From, horizon.stages[-1]
    shuffled = [every[at] for at in random.permutation(len(every))]
    first = {t: (t, regime) for t, regime in shuffled if t in joints}
    chosen = set(list(dict.fromkeys([*first.values(), *shuffled]))[:pairs])
    return [own for own in every if own in chosen], min(MOST_STATES, max(1, pairs // len(every)))


def _others(run: LinearRun, turn: int, random: np.random.Generator) -> Iterator[Floats]:
    """A wrong slope shows most at the ends of the ranges, so those come first. Each stage has its own order."""
    bottom, top = np.array(list(run.values.network.ranges.values()), dtype=np.float64).T
    corners = [bottom, top, np.where(random.random(len(top)) < 0.5, bottom, top)]
    first = [*corners[: 2 + (len(run.moving) > 1)], random.uniform(bottom, top)]
    yield from np.roll(first, -turn, axis=0)
    while True:
        yield random.uniform(bottom, top)


def _tolerance(run: LinearRun) -> float:
    """In M$. The solver's rounding grows with the values."""
    return 10 * VALUE_TOLERANCE + ROUNDING * abs(run.bound)


def _place(run: LinearRun, t: int, regime: str | None, storages: Floats | None = None) -> str:
    parts = [run.calendar.describe(t), regime]
    if storages is not None:
        moving = [f"{r} {s:,.0f}" for r, s in zip(run.reservoirs, storages.tolist(), strict=True) if r in run.moving]
        parts += moving if len(moving) <= NAMED else [f"{storages.sum():,.0f} cms-day in all"]
    return ", ".join(filter(None, parts))
