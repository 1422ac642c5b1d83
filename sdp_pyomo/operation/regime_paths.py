"""The regime of each step of a simulation: drawn from the chain, or told from the flows that came before."""

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.regimes import Regimes
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.sampling import drawn


def _draws(seed: int, steps: int) -> Floats:
    """Apart from those of the inflows, which a seed gives alike with regimes or without."""
    return np.random.default_rng([seed, 1]).random(steps)


def _starts(run: Run, stages: Integers) -> list[bool]:
    """For each step, whether nothing leads into it."""
    return [True, *(run.horizon.following(t) is None for t in stages[:-1].tolist())]


def sampled_regimes(run: Run, regimes: Regimes, stages: Integers, seed: int, first: str | None) -> Integers:
    """Each regime's position. The first is drawn from the long-run shares, unless it is named."""
    opening = regimes.shares[stages[0]] if first is None else np.equal(regimes.names, first) * 1.0
    path = np.zeros(len(stages), dtype=np.int64)
    for step, (starts, draw) in enumerate(zip(_starts(run, stages), _draws(seed, len(stages)), strict=True)):
        path[step] = drawn(opening if starts else regimes.Regime_Prob[stages[step - 1]][path[step - 1]], draw)
    return path


def known_regimes(run: Run, regimes: Regimes, stages: Integers, before: Floats, seed: int) -> Integers:
    """Each step takes the class of the flows `before` it, (steps, reservoirs), so that nothing is known ahead.

    Where those are NaN it takes the middle class. Regimes that share their class limits differ by a
    second chain, such as the price of gas, which no flow record shows. That one is drawn.
    """
    data = run.data
    limits = np.array(
        [[data.get("Regime_Limit", t, z) for z in regimes.names] for t in run.horizon.stages], dtype=float
    )
    weights = np.array([data.get("Regime_Weight", r) for r in run.reservoirs], dtype=float)
    if np.isnan(limits).any():
        raise InputError(
            f"{data.source} has regimes but no Regime_Limit for each, so flows cannot tell which holds. "
            "Fit the regimes with `inflows --regimes`, give the limits, or sample this run's own years."
        )
    class_limits, class_of = np.unique(limits, axis=1, return_inverse=True)  # from the driest up
    members = [np.flatnonzero(class_of == position) for position in range(class_limits.shape[1])]
    if len(set(map(len, members))) > 1:
        raise InputError(f"{data.source}: its classes, by Regime_Limit, have different numbers of regimes. Even them.")
    grid = np.array(members)  # (class, state of the second chain)

    path, second = np.zeros(len(stages), dtype=np.int64), 0
    energies = before @ np.nan_to_num(weights)
    for step, (starts, draw) in enumerate(zip(_starts(run, stages), _draws(seed, len(stages)), strict=True)):
        earlier = stages[step - 1] if not starts else run.horizon.preceding(stages[step])
        known = earlier is not None and not np.isnan(energies[step])
        above = class_limits[run.horizon.stages.index(earlier or stages[step]), :-1] < energies[step]
        chances = regimes.shares[stages[step]] if starts else regimes.Regime_Prob[stages[step - 1]][path[step - 1]]
        second = int(drawn(chances[grid].sum(axis=0), draw))
        path[step] = grid[above.sum() if known else len(grid) // 2, second]
    return path
