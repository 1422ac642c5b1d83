"""Values along one reservoir's storage, for tables and figures. The others stand still, or fill and empty with it."""

from collections.abc import Sequence

import numpy as np

from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.results.solved_study import SolvedStudy

ACROSS = 26  # storages in a table, which is enough for the narrowest range that is shown to have one
_GROUPS = 10  # a mean takes in a tenth of the visits on each side


def section(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats | float]:
    """Every reservoir's storage along r's. The others stay in their middles, if the values can be trusted there."""
    return {**run.levels(t), r: storages} if run.is_close_everywhere else beside(run, t, r, storages)


def along(run: SolvedStudy, t: int, column: str, r: str, storages: Floats) -> Floats:
    return run.value(t, column, section(run, t, r, storages))


def in_step(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats]:
    """The storages that the other reservoirs have when r has these, unless they are pinned."""
    others = _at_same_percentiles if run.is_close_everywhere else _as_visited
    return {name: own for name, own in others(run, t, r, storages).items() if name not in run.pinned and name != r}


def _at_same_percentiles(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats]:
    """Beyond the percentiles, they reach their ends together."""
    State = run.State(t)

    def marks(name: str) -> list[float]:
        return [State[name][0], *run.reached.storages[t, name][1:-1].tolist(), State[name][-1]]

    return {other: np.interp(storages, marks(r), marks(other)) for other in run.moving}


def _as_visited(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats]:
    """Their means over the visits in which r has about these storages.

    The same percentile for all would not do. Where two reservoirs share an account, one is high when the other is low,
    and both high is a breach that the policy never makes. A mean of visits keeps every such limit that they keep.
    """
    visits = np.array([run.reached.visited[t, name] for name in run.reservoirs])
    axis, count = run.reservoirs.index(r), visits.shape[1]
    sums = np.zeros((len(visits), count + 1))
    np.cumsum(visits[:, np.argsort(visits[axis], kind="stable")], axis=1, out=sums[:, 1:])
    ranks = np.arange(count)
    reach = np.minimum(count // _GROUPS, np.minimum(ranks, ranks[::-1]))  # it narrows to one visit at each end
    means = (sums[:, ranks + reach + 1] - sums[:, ranks - reach]) / (2 * reach + 1)
    own, firsts, counts = np.unique(means[axis].round(6), return_index=True, return_counts=True)
    means = np.add.reduceat(means, firsts, axis=1) / counts  # such as all those in which r is full
    position = np.interp(storages, own, np.arange(len(own)))
    below, share = position.astype(np.int64), position % 1
    between = means[:, below] * (1 - share) + means[:, np.minimum(below + 1, len(own) - 1)] * share
    return dict(zip(run.reservoirs, between, strict=True))


def beside(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats | float]:
    """Every reservoir's storage, when r has these and the others are in step or pinned."""
    others = in_step(run, t, r, storages)
    rest = run.levels(t) if run.is_close_everywhere else run.pinned
    return {name: storages if name == r else others[name] if name in others else rest[name] for name in run.reservoirs}


def along_in_step(run: SolvedStudy, t: int, column: str, r: str, storages: Floats) -> Floats:
    """This keeps near the storages that the policy visits, as holding the others still would not."""
    return run.value(t, column, beside(run, t, r, storages))


def shown_ends(run: SolvedStudy, r: str) -> Floats:
    """In cms-day, (2, stages): the least and the greatest of the reservoir's `shown_storages`."""
    return np.transpose([run.shown_storages(t)[r][[0, -1]] for t in run.horizon.stages])


def is_shown(run: SolvedStudy, r: str, storages: Floats) -> Floats:
    """(storages, stages): 1 where values are to be shown, and NaN where they may be far off."""
    least, most = shown_ends(run, r)
    inside = (least - SAME_STORAGE <= storages[:, None]) & (storages[:, None] <= most + SAME_STORAGE)
    return np.where(inside | run.is_close_everywhere, 1.0, np.nan)


def across_visits(run: SolvedStudy, column: str, r: str, stages: Sequence[int]) -> tuple[Floats, Floats]:
    """Storages in cms-day, and the column there, (stages, storages). It is NaN where a stage never visits them."""
    positions = [run.horizon.stages.index(t) for t in stages]
    ends = shown_ends(run, r)[:, positions]
    storages = np.linspace(ends.min(), ends.max(), ACROSS)
    values = np.array([along_in_step(run, t, column, r, storages) for t in stages])
    return storages, values * is_shown(run, r, storages).T[positions]
