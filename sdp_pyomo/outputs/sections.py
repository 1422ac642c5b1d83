"""Values along one reservoir's storage, for tables and figures. The others stand still, or fill and empty with it."""

from collections.abc import Mapping, Sequence

import numpy as np

from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.results.solved_study import SolvedStudy

ACROSS = 26  # storages in a table, which is enough for the narrowest range that is shown to have one


def along(
    run: SolvedStudy, t: int, column: str, r: str, storages: Floats, other_at: Mapping[str, Floats] | None = None
) -> Floats:
    """A column along one reservoir's storages, with the others where they are put, or else in their middles."""
    return run.value(t, column, {**run.levels(t), **(other_at or {}), r: storages})


def in_step(run: SolvedStudy, t: int, r: str, storages: Floats) -> dict[str, Floats]:
    """The other reservoirs' storages, at the same percentiles as r's. Beyond those, they reach their ends with it."""
    shown = run.shown_storages(t)

    def marks(name: str) -> list[float]:
        return [shown[name][0], *run.reached.storages[t, name][1:-1].tolist(), shown[name][-1]]

    own = marks(r)
    return {other: np.interp(storages, own, marks(other)) for other in run.moving if other not in run.pinned}


def along_in_step(run: SolvedStudy, t: int, column: str, r: str, storages: Floats) -> Floats:
    """This keeps near the storages that the policy visits, as holding the others still would not."""
    return along(run, t, column, r, storages, in_step(run, t, r, storages))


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
