"""The regime of each step of a simulation: drawn from the chain, or told from the flows that came before."""

from collections.abc import Sequence

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.regimes import Regimes
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.results.solved_study import SolvedStudy


def _draws(seed: int, steps: int) -> Floats:
    """Apart from those of the inflows, which a seed gives alike with regimes or without."""
    return np.random.default_rng([seed, 1]).random(steps)


def _starts(run: SolvedStudy, stages: Integers) -> list[bool]:
    """For each step, whether nothing leads into it."""
    return [True, *(run.horizon.following(t) is None for t in stages[:-1].tolist())]


def sampled_regimes(run: SolvedStudy, regimes: Regimes, stages: Integers, seed: int, first: str | None) -> Integers:
    """Each regime's position. The first is drawn from the long-run shares, unless it is named."""
    opening = regimes.shares[stages[0]] if first is None else np.equal(regimes.names, first) * 1.0
    path = np.zeros(len(stages), dtype=np.int64)
    for step, (starts, draw) in enumerate(zip(_starts(run, stages), _draws(seed, len(stages)), strict=True)):
        path[step] = drawn(opening if starts else regimes.Regime_Prob[stages[step - 1]][path[step - 1]], draw)
    return path


def known_regimes(
    run: SolvedStudy,
    regimes: Regimes,
    stages: Integers,
    before: Floats,
    inflows: Floats,
    seed: int,
    actual: Sequence[str] | None = None,
    first: str | None = None,
) -> Integers:
    """Each step takes the class of the flows `before` it, (steps, reservoirs), so that nothing is known ahead.

    A policy that sees a step's own `inflows` before it decides takes their class instead.

    Where those are NaN it takes the middle class, or the drier of two. Regimes that share their class
    limits differ by a second chain, such as the price of gas, which no flow record shows. That one is
    drawn, unless the names of the `actual` regimes, which are another run's, show its state. The `first` step's
    regime may be known.
    """
    data, calendar = run.data, run.calendar
    limits, grid = flow_classes(data, regimes.names)
    weights = regime_weights(run) if len(grid) > 1 else np.zeros(len(run.reservoirs))
    energies = (inflows if run.sees_inflows else before)[:, weights > 0] @ weights[weights > 0]
    states = [_shared_ending([regimes.names[z] for z in column]) for column in grid.T]

    path = np.zeros(len(stages), dtype=np.int64)
    for step, (starts, draw) in enumerate(zip(_starts(run, stages), _draws(seed, len(stages)), strict=True)):
        t, position = int(stages[step]), (len(grid) - 1) // 2
        # The flows before a start belong to the season before it, wherever the horizon has that.
        earlier = calendar.in_season(t - 1, data.stages) if starts else [stages[step - 1]]
        if (telling := [t] if run.sees_inflows else earlier) and not np.isnan(energies[step]):
            position = int((limits[data.stages.index(telling[0]), :-1] < energies[step]).sum())
        shown = [at for at, state in enumerate(states) if actual and f"_{actual[step]}".endswith(f"_{state}")]
        chances = regimes.shares[t] if starts else regimes.Regime_Prob[stages[step - 1]][path[step - 1]]
        path[step] = grid[position, shown[0] if len(shown) == 1 else drawn(chances[grid].sum(axis=0), draw)]
        if first and not step:
            path[step] = regimes.names.index(first)
    return path


def regime_weights(run: SolvedStudy) -> Floats:
    """(reservoirs,) MW per cms, by which flows become the energy that `Regime_Limit` is in."""
    weights = np.array([run.data.get("Regime_Weight", r) or 0.0 for r in run.reservoirs])
    if not weights.any():
        raise InputError(
            f"{run.data.source} has Regime_Limit but no Regime_Weight, so recorded flows cannot be put in a regime. "
            "Give each reservoir's MW per cms, or fit the regimes with `inflows --regimes`."
        )
    return weights


def flow_classes(data: StudyData, names: tuple[str, ...]) -> tuple[Floats, Integers]:
    """The limits, (stages, classes) from the driest up, and the regimes' positions, (classes, other states)."""
    if not any(map(data.given, ("Regime_Limit", "Regime_Prob_Inflow", "Regime_Joint_Prob"))):  # not about the weather
        return np.zeros((len(data.stages), 1)), np.arange(len(names))[None]
    limits = np.array([[data.get("Regime_Limit", t, z) for z in names] for t in data.stages], dtype=float)
    if np.isnan(limits).any():
        raise InputError(
            f"{data.source} has regimes but no Regime_Limit for each, so recorded flows cannot be put in one. "
            "Fit the regimes with `inflows --regimes`, or give the limits. Until then, use sampled years, and name "
            "today's regime with --regime."
        )
    class_limits, class_of = np.unique(limits, axis=1, return_inverse=True)
    members = [np.flatnonzero(class_of == position) for position in range(class_limits.shape[1])]
    if len(set(map(len, members))) > 1:
        raise InputError(
            f"{data.source}: regimes that share a Regime_Limit form one class of weather, and the classes have "
            "different numbers of regimes. Give each class the same number, as `cross` does."
        )
    if len(crossed := np.flatnonzero((np.diff(class_limits) < 0).any(axis=1))):
        stage = data.calendar.describe(data.stages[crossed[0]])
        raise InputError(
            f"{data.source}: Regime_Limit ranks the regimes in another order in {stage} than in earlier stages. "
            "Keep one order, from the driest up, in every stage."
        )
    return class_limits, np.array(members)


def _shared_ending(names: list[str]) -> str:
    """`dear` from `dry_dear` and `wet_dear`."""
    words = names[0].split("_")
    endings = ("_".join(words[first:]) for first in range(len(words)))
    return next((ending for ending in endings if all(f"_{name}".endswith(f"_{ending}") for name in names)), "")
