"""A run's values at the storages that its policy usually reaches, and at fixed levels, stage by stage."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.storages import doubts_at
from sdp_pyomo.outputs.presentation import is_water_value
from sdp_pyomo.outputs.reservoir_choice import largest
from sdp_pyomo.outputs.sections import in_step
from sdp_pyomo.results.solved_study import LEVELS, SolvedStudy
from sdp_pyomo.results.threshold import threshold, why_not_MVE

USUAL = ("low", "median", "high")  # the 10th, 50th and 90th percentiles of storage
MEDIAN = USUAL.index("median")
# By view, and then by kind. Every output asks for the same few tables, reservoir by reservoir.
_tables = WeakKeyDictionary[SolvedStudy, dict[str, Floats]]()


def percentiles_of(run: SolvedStudy, r: str) -> Floats:
    """In cms-day, shaped as a `Fan` has them."""
    return np.transpose([run.reached.storages[t, r] for t in run.horizon.stages])


def usual_storages(run: SolvedStudy, t: int) -> dict[str, Floats]:
    """Each reservoir's `USUAL` storages in cms-day, unless it is pinned."""
    return {
        r: np.full(len(USUAL), run.pinned[r]) if r in run.pinned else run.reached.storages[t, r][1:-1]
        for r in run.reservoirs
    }


def at_usual(run: SolvedStudy, column: str) -> Floats:
    """A column in the model's unit, shaped (USUAL, stages). `usual_explained` says where the other reservoirs are."""
    return _by_stage(run, column)[: len(USUAL)]


def usual_thresholds(run: SolvedStudy, r: str) -> Floats:
    """The price in $/MWh above which r should generate, shaped as `at_usual` is."""
    axis, points = run.reservoirs.index(r), _table(run, "points")
    by_stage = (
        dict(zip(run.reservoirs, own[:, min(axis, own.shape[1] - 1), : len(USUAL)], strict=True)) for own in points
    )
    return np.transpose([threshold(run, t, r, own) for t, own in zip(run.horizon.stages, by_stage, strict=True)])


def with_own_threshold(run: SolvedStudy) -> list[str]:
    return [r for r in run.moving if has_own_threshold(run, r)]


def has_own_threshold(run: SolvedStudy, r: str) -> bool:
    """Whether its MVE is not the price to generate above."""
    return is_water_value(run) and r in run.moving and bool(why_not_MVE(run, r))


def at_levels(run: SolvedStudy, column: str) -> Floats:
    """The same at the fixed `LEVELS` of storage, shaped (LEVELS, stages)."""
    return _by_stage(run, column)[len(USUAL) :]


def _by_stage(run: SolvedStudy, column: str) -> Floats:
    """Shaped (USUAL and then LEVELS, stages). `PV_Max` follows the largest reservoir."""
    kind, _, r = column.partition("_")
    if column == "PV_Max":
        return _table(run, kind)[:, 0].T.copy()
    return _table(run, kind)[:, run.reservoirs.index(r)].T.copy()


def _table(run: SolvedStudy, kind: str) -> Floats:
    """Its first axis is the stage."""
    if kind not in (known := _tables.setdefault(run, {})):
        stages = run.horizon.stages
        if kind == "points":
            known[kind] = np.array([_points(run, t) for t in stages])
        else:
            known[kind] = np.array([_read(run, *own, kind) for own in zip(stages, _table(run, "points"), strict=True)])
    return known[kind]


def _points(run: SolvedStudy, t: int) -> Floats:
    """In cms-day, where the values are read: (reservoirs, whose value, USUAL and then LEVELS).

    If the values are close everywhere, all reservoirs are low together, and so on, and one set of points serves all.
    """
    usual, by_level = usual_storages(run, t), [run.levels(t, share) for share in LEVELS.values()]
    together = np.array([[*usual[r], *(own[r] for own in by_level)] for r in run.reservoirs])
    if run.is_close_everywhere or len(run.moving) < 2:
        return together[:, None]
    points = np.repeat(together[:, None], len(together), axis=1)
    for r in run.moving:
        axis = run.reservoirs.index(r)
        others = in_step(run, t, r, together[axis])
        points[:, axis] = [others.get(name, own) for name, own in zip(run.reservoirs, together, strict=True)]
    return points


def _read(run: SolvedStudy, t: int, points: Floats, kind: str) -> Floats:
    """Shaped (reservoirs, USUAL and then LEVELS), with only one row for `PV_Max`."""
    axes = np.arange(len(points))
    whose = np.minimum(axes, points.shape[1] - 1)
    if kind == "PV":
        leader = whose[run.reservoirs.index(_leader(run))]
        return run.value(t, "PV_Max", dict(zip(run.reservoirs, points[:, leader], strict=True)))[None]
    every = points if kind == "State" else run.slopes(t, kind, dict(zip(run.reservoirs, points, strict=True)))
    return np.asarray(every[axes, whose])


def _leader(run: SolvedStudy) -> str:
    """The reservoir whose storage stands for the system's."""
    return next((r for r in largest(run) if r not in run.pinned), run.reservoirs[0])


def has_MVW(run: SolvedStudy) -> bool:
    """The listing's column of that name may hold MVE."""
    return run.formulation.marginal_value != "next_month"


def has_MVE(run: SolvedStudy, r: str) -> bool:
    """Under `linear`, a reservoir has none if its range is a point, or if its water makes no energy."""
    return not np.isnan(at_usual(run, f"MVE_{r}")).all()


def with_MVE(run: SolvedStudy) -> list[str]:
    return [r for r in run.moving if has_MVE(run, r)]


def doubts_of_pinned(run: SolvedStudy) -> list[str]:
    """A warning if the storages that a user chose to see are far from those at which the values can be trusted."""
    if not run.pinned or run.is_close_everywhere:
        return []
    stages, noun = run.horizon.stages, run.calendar.noun
    points = _table(run, "points")
    medians = points[:, :, min(run.reservoirs.index(_leader(run)), points.shape[2] - 1), MEDIAN].tolist()
    doubts = [doubt for t, storages in zip(stages, medians, strict=True) for doubt in doubts_at(run, t, storages)]
    others = f" They are far in {len(doubts)} of the {len(stages)} {noun}s." * (len(doubts) > 1)
    return [doubt + others for doubt in doubts[:1]]


def every_MVE(run: SolvedStudy) -> Iterator[Floats]:
    """Those that an output may show."""
    if not run.is_close_everywhere:
        return (table(run, f"MVE_{r}") for table in (at_usual, at_levels) for r in run.moving)
    return (run.sample(t, f"MVE_{r}") for t in run.horizon.stages for r in run.moving)
