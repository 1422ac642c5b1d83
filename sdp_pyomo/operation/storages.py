"""The storages that a user names, in cms-day or as forebay levels."""

from collections.abc import Mapping, Sequence

import numpy as np

from sdp_pyomo.errors import BadValue, InputError, suggestion
from sdp_pyomo.formats.amounts import Level, in_model_unit, split_amount
from sdp_pyomo.inputs.own_units import Unit, Units, storage_in_cms_day
from sdp_pyomo.model import curves
from sdp_pyomo.model.data.study_data import StudyData, show
from sdp_pyomo.model.data.system import Reservoir
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.results.solved_study import SolvedStudy

_CENTIMETRE = 0.01

_TRAIN_THERE = "Solve again with --storage near these, or use `outlook`, which trains from the storages of any date."


def storages_at(
    run: SolvedStudy, t: int, storage: Mapping[str, float] | None, forebay: Mapping[str, float] | None
) -> list[float]:
    """One storage for each reservoir, in cms-day. One that is not named is at its usual storage."""
    storage, forebay = storage or {}, forebay or {}
    for r in (*storage, *forebay):
        if r not in run.reservoirs:
            raise InputError(f"{r} is not a reservoir of this run. {suggestion(r, run.reservoirs)}")
        if r in storage and r in forebay:
            raise InputError(f"{r} has both a storage and a forebay level. Give one.")
    given = {r: _amount(run, r, value, "cms-day") for r, value in storage.items()}
    given |= {r: Level(_amount(run, r, value, "m")) for r, value in forebay.items()}
    storages, units, usual = [], Units(run.data), run.usual_storages(t)
    for reservoir in run.system.stages[t].reservoirs:
        r, State = reservoir.name, reservoir.grid.State
        s = given.get(r, usual[r])
        if isinstance(s, Level):
            s = storage_at_level(reservoir, s, units["m"])
        if not State[0] - SAME_STORAGE <= s <= State[-1] + SAME_STORAGE:
            bottom, top = show(float(State[0])), show(float(State[-1]))
            if r not in run.moving:
                raise InputError(f"{r} is held at {bottom} cms-day in this run. Leave its storage out.")
            lowest, highest = curves.FB(reservoir.plant, State[[0, -1]])
            if_level = f" If it is a level, write {r}={s:g}m." * bool(lowest <= s <= highest)
            raise InputError(
                f"the storage of {r} is {show(float(s))}, which is outside its grid. "
                f"Give one from {bottom} to {top} cms-day.{_in_own_unit(r, State, units.at('cms-day', r))}{if_level}"
            )
        storages.append(float(s))
    return storages


def in_cms_day(data: StudyData, storages: Mapping[str, float | str] | None) -> dict[str, float]:
    """From storages of which some may be text with a unit, such as `1200 GWh`."""
    found, reservoirs = {}, data.members("Reservoirs")
    for r, storage in (storages or {}).items():
        if r not in reservoirs:
            raise InputError(f"{r} is not a reservoir of this study. {suggestion(r, reservoirs)}")
        try:
            found[r] = storage_in_cms_day(data, r, storage) if isinstance(storage, str) else storage
        except BadValue as error:
            raise InputError(f"{r}={storage} cannot be read: {error}") from None
    return found


def doubts_at(run: SolvedStudy, t: int, storages: Sequence[float], remedy: str = _TRAIN_THERE) -> list[str]:
    """A warning if the run's values may be far off at these storages."""
    if (outside := run.far_from_visited(t, dict(zip(run.reservoirs, storages, strict=True)))) is None:
        return []
    volume = {r: Units(run.data).at("cms-day", r) for r in outside}
    visits = f"those that the policy visits in {run.calendar.describe(t)}"
    ends = {r: [volume[r].show(storage) for storage in visited] for r, visited in outside.items()}
    ranges = ", and ".join(
        f"{r} always at {least}" if least == most else f"{r} from {least} to {most}"
        for r, (least, most) in ends.items()
    )
    cause = (
        f"these storages are far from {visits}, which have {ranges}"
        if outside
        else (f"these storages, taken together, are far from {visits}")
    )
    return [f"{cause}. The cuts may be far off here. {remedy}"]


def _amount(run: SolvedStudy, r: str, value: float | str, unit: str) -> float:
    """In Python, as in a command, text may carry its own unit."""
    if not isinstance(value, str):
        return value
    try:
        if unit == "cms-day":
            return storage_in_cms_day(run.data, r, value, or_level=True)
        if (amount := split_amount(value)) is None:
            raise BadValue("it is not a number with a unit. Write one such as 666.0 m or 26000 Mm3.")
        return in_model_unit(amount[0], amount[1] or unit, unit, or_level=True)
    except BadValue as error:
        raise InputError(f"{r}={value} cannot be read: {error}") from None


def storage_at_level(reservoir: Reservoir, level: float, unit: Unit | None = None) -> float:
    storages = np.linspace(reservoir.grid.State[0], reservoir.grid.State[-1], 20_001)
    levels = curves.FB(reservoir.plant, storages)
    if not np.all(np.diff(levels) >= 0):
        raise InputError(f"{reservoir.name} has no forebay curve that rises with storage. Give its storage instead.")
    if not levels[0] - _CENTIMETRE <= level <= levels[-1] + _CENTIMETRE:
        raise InputError(
            f"the forebay of {reservoir.name} is {level:g} m, which is outside its grid. "
            f"Give a level from {levels[0]:.2f} to {levels[-1]:.2f} m.{_in_own_unit(reservoir.name, levels, unit)}"
        )
    return float(np.interp(level, levels, storages))


def _in_own_unit(r: str, values: Floats, unit: Unit | None) -> str:
    if unit is None or unit.factor == 1:
        return ""
    least, most = unit.of(values[[0, -1]])
    example = f"{r}={(least + most) / 2:.0f}{unit.name}"
    return f" That is {least:,.6g} to {most:,.6g} {unit.name}. In a command, type the unit: {example}."
