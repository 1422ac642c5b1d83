"""The storages that a user names, in cms-day or as forebay levels."""

from collections.abc import Mapping

import numpy as np

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model import curves
from sdp_pyomo.model.arrays import SAME_STORAGE
from sdp_pyomo.model.data import show
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.system import River

_CENTIMETRE = 0.01


def storages_at(
    run: Run, t: int, storage: Mapping[str, float] | None, forebay: Mapping[str, float] | None
) -> list[float]:
    """One storage for each reservoir, in cms-day. One that is not named is in the middle of its corridor."""
    storage, forebay = storage or {}, forebay or {}
    for r in (*storage, *forebay):
        if r not in run.reservoirs:
            raise InputError(f"{r} is not a reservoir of this run. {suggestion(r, run.reservoirs)}")
        if r in storage and r in forebay:
            raise InputError(f"{r} has both a storage and a forebay level. Give one.")
    storages = []
    for river in run.system.stages[t].rivers:
        r, State = river.name, river.grid.State
        s = storage_at_level(river, forebay[r]) if r in forebay else storage.get(r, run.levels(t)[r])
        if not State[0] - SAME_STORAGE <= s <= State[-1] + SAME_STORAGE:
            raise InputError(
                f"the storage of {r} is {show(float(s))}, which is outside its grid. "
                f"Give one from {show(float(State[0]))} to {show(float(State[-1]))} cms-day."
            )
        storages.append(float(s))
    return storages


def storage_at_level(river: River, level: float) -> float:
    storages = np.linspace(river.grid.State[0], river.grid.State[-1], 20_001)
    levels = curves.FB(river.plant, storages)
    if not np.all(np.diff(levels) >= 0):
        raise InputError(f"{river.name} has no forebay curve that rises with storage. Give its storage instead.")
    if not levels[0] - _CENTIMETRE <= level <= levels[-1] + _CENTIMETRE:
        raise InputError(
            f"the forebay of {river.name} is {level:g} m, which is outside its grid. "
            f"Give a level from {levels[0]:.2f} to {levels[-1]:.2f} m."
        )
    return float(np.interp(level, levels, storages))
