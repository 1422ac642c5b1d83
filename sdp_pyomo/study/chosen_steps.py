"""Steps for the grids of a study that gives none, and whose inflows are not to set them as in the thesis."""

import math
from collections.abc import Callable

import numpy as np

from sdp_pyomo.errors import Place
from sdp_pyomo.model.data.grids import release_range, storage_range
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.sound_parts import has_releases

CHOSEN = Place("the chosen steps")
STEPS = {"Storage_Step": "State", "Release_Step": "Rel_Decision"}  # which need no step where they are given
# By the number of reservoirs, about how many steps each has, since the work grows as their product.
_STORAGES = {1: 100, 2: 50, 3: 13, 4: 7}
_RELEASES = {1: 40, 2: 16, 3: 6, 4: 4}
GENEROUS = 2  # a greatest outflow above this many times the turbines' capacity is a spillway's


def leave_steps_open(data: StudyData, r: str) -> None:
    """Mark the steps that a reservoir lacks, for `choose_steps` to fill once all changes are made."""
    for name, listed in STEPS.items():
        if data.get(name, r) is None and not any(key[0] == r for key in data.given(listed)):
            data.places[name, (r,)] = CHOSEN


def is_chosen(data: StudyData, name: str, r: str) -> bool:
    return data.places.get((name, (r,))) == CHOSEN


def without_chosen_steps(data: StudyData) -> StudyData:
    """A copy that has only the steps which the study itself gives."""
    bare = data.copy()
    for name in STEPS:
        bare.values[name] = {key: step for key, step in data.given(name).items() if not is_chosen(data, name, *key)}
    return bare


def _count(counts: dict[int, int], data: StudyData, share: float) -> int:
    return max(2, round(share * counts[min(len(set(data.members("Reservoirs"))), max(counts))]))


def choose_steps(data: StudyData, share: float = 1.0) -> None:
    """`share` is of the usual number of steps. The study may be unfinished, and then a step may stay open."""
    reservoirs = data.members("Reservoirs")
    for r in reservoirs:
        if data.members("Inflows", r, data.stages[0]) == (0,):  # the thesis's step would be 0
            leave_steps_open(data, r)
        if is_chosen(data, "Storage_Step", r) and None not in (ends := storage_range(data, r)):
            data.put("Storage_Step", (r,), _rounded((ends[1] - ends[0]) / _count(_STORAGES, data, share)))
        if is_chosen(data, "Release_Step", r) and has_releases(data, r):
            data.put("Release_Step", (r,), _release_step(data, r, _count(_RELEASES, data, share)))


def _rounded(step: float) -> float:
    """A reservoir that is held has no range, and then any step will do."""
    return float(f"{step:.2g}") if step > 0 else 1.0


def turbine_capacity(data: StudyData, p: str) -> float:
    """In cms, in the stage in which it is greatest."""
    return float(max(data.for_units("Abs_QT_Max", p, t) or 0 for t in data.stages))


def _turbines_and_top(data: StudyData, r: str) -> tuple[float, float]:
    """In cms: what the reservoir's turbines take, or those below it if it has none, and its greatest release."""
    top = max(release_range(data, r, t)[1] for t in data.stages)
    below = max((turbine_capacity(data, rp) for rp in data.plants_below(r)), default=0.0)
    return min(top, turbine_capacity(data, r) or below), top


def _release_step(data: StudyData, r: str, count: int) -> float:
    """The turbines' capacity is a whole number of steps, since it is so often the best release."""
    capacity, top = _turbines_and_top(data, r)
    if capacity <= 0:
        return _rounded(top / count)
    steps = count if top > GENEROUS * capacity else math.ceil(count * capacity / top)
    return float(f"{capacity / steps:.6g}")


def choose_releases(data: StudyData, share: float = 1.0) -> None:
    """Over a large spillway, a chosen step holds only as far as the turbines go. A few wider ones cover the rest."""
    reservoirs = data.members("Reservoirs")
    for r in (r for r in reservoirs if is_chosen(data, "Release_Step", r) and has_releases(data, r)):
        (capacity, top), step = _turbines_and_top(data, r), data.get("Release_Step", r)
        if not 0 < capacity < top / GENEROUS:
            continue
        wide = np.geomspace(capacity, top, _count(_RELEASES, data, share) // 2 + 1)[1:-1]
        below = (turbine_capacity(data, rp) for rp in data.plants_below(r))
        releases = {*(step * np.arange(round(capacity / step) + 1)).tolist(), *map(_rounded, wide), *below}
        for t in (t for t in data.stages if not data.members("Rel_Decision", r, t)):
            least, most = release_range(data, r, t)
            inside = (release for release in releases if least < release < most)
            data.put("Rel_Decision", (r, t), tuple(sorted({float(f"{d:.6g}") for d in (least, *inside, most)})))
            data.places["Rel_Decision", (r, t)] = CHOSEN


def forget_chosen_releases(data: StudyData) -> None:
    """They are chosen afresh once any changes are made."""
    for key in [key for key in data.given("Rel_Decision") if data.place("Rel_Decision", *key) == CHOSEN]:
        del data.values["Rel_Decision"][key], data.places["Rel_Decision", key]


def coarsen_until(data: StudyData, fits: Callable[[], bool]) -> bool:
    """Take fewer and fewer of the steps that are ours to choose. If even the fewest do not fit, put them all back."""
    if not any(is_chosen(data, name, r) for name in STEPS for r in data.members("Reservoirs")):
        return False
    for share in (*0.9 ** np.arange(1, 30), 1.0):
        forget_chosen_releases(data)
        choose_steps(data, share)
        choose_releases(data, share)
        if share < 1 and fits():
            return True
    return False
