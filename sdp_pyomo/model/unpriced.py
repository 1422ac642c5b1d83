"""Whether a policy breaks limits that cost it nothing, at the storages that it reaches.

Many futures are run at once for a few years, each taking the releases of the nearest state. That is
rougher than `simulate`, and quick enough to follow every solve.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.limits import LIMITS, breaches
from sdp_pyomo.model.river import balances
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.sampling import drawn
from sdp_pyomo.model.system import River

FUTURES = 200
NOTICED = 0.05  # of the years; a smaller share may come from the roughness alone


class _Move(NamedTuple):
    """What one reservoir did in some visits to a stage."""

    s: Floats
    i: Floats
    q: Floats
    w: Floats


def unpriced_warnings(run: Run) -> Iterator[str]:
    """One for each reservoir and cost, about the stage in which the limit breaks most often."""
    free = {name: limit for name, limit in LIMITS.items() if not run.data.get(limit.cost)}
    if not free or run.formulation.barring_extensions:
        return
    visits, broken = Counter[tuple[int, str]](), Counter[tuple[int, str, str]]()
    for t, river, move in _moves(run):
        amounts = breaches(river, *move)._asdict()
        visits[t, river.name] += len(move.s)
        broken.update({(t, river.name, name): int(np.count_nonzero(amounts[name])) for name in free})
    shares = {(t, r, name): count / visits[t, r] for (t, r, name), count in broken.items() if count}
    said = set()
    for (t, r, name), share in sorted(shares.items(), key=lambda item: -item[1]):
        if share >= NOTICED and (r, free[name].cost) not in said:
            said.add((r, free[name].cost))
            yield (
                f"under this policy {r} is {free[name].words} in {run.calendar.describe(t)} of about {share:.0%} of "
                f"years, since that costs nothing. Set {free[name].cost}, in $/MWh, to make the policy keep the limit."
            )


def _moves(run: Run) -> Iterator[tuple[int, River, _Move]]:
    """A cycle first runs for a year unwatched, so that the futures forget where they started."""
    horizon, year, random = run.horizon, run.calendar.per_year, np.random.default_rng(0)
    unwatched = range(len(horizon.once), len(horizon.once) + year * bool(horizon.cycle))
    path = horizon.path(unwatched.stop + len(horizon.cycle))
    views, regimes = run.by_regime, run.system.regimes
    storages = np.tile(list(run.levels(path[0]).values()), (FUTURES, 1)).T
    regime = drawn(regimes.shares[path[0]], random.random(FUTURES)) if regimes else np.zeros(FUTURES, dtype=np.int64)
    for step, t in enumerate(path):
        for z, view in enumerate(views):
            here = regime == z
            nearest = _nearest(view.stages[t].State, storages[:, here])
            inputs, s = view.system.stages[t], storages[:, here]
            d = [view.stages[t][f"Optimum_Policy_{r}"][nearest] for r in run.reservoirs]
            i = [river.Inflows[drawn(river.Prob_Inflow, random.random(len(d[0])))] for river in inputs.rivers]
            for axis, (q, w, _) in enumerate(balances(inputs, s, d, i)):
                storages[axis, here] = w
                if step not in unwatched:
                    yield t, inputs.rivers[axis], _Move(s[axis], i[axis], q, w)
        if regimes:
            regime = drawn(regimes.Regime_Prob[t][regime], random.random(FUTURES))


def _nearest(State: Mapping[str, Floats], storages: Floats) -> tuple[Integers, ...]:
    return tuple(((grid[1:] + grid[:-1]) / 2).searchsorted(s) for grid, s in zip(State.values(), storages, strict=True))
