"""Which indices a study has, and what becomes of values given for others."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from sdp_pyomo.errors import suggestion
from sdp_pyomo.model.data.schema import NAME_SETS, PLANT_SETS, Declaration, counting_range, declared, fixed_plant
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.builtin import THESIS_PLANTS
from sdp_pyomo.study.values import INDEX_WORDS


def index_of(data: StudyData, declaration: Declaration, plant: str | None = None) -> list[Key]:
    """Every index that a name has in this study, or those of one plant."""
    if {"year", "v"} & set(declaration.index):  # a record has the years that it has, and a curve its points
        return list(data.given(declaration.name))
    keys: list[Key] = [(plant,) if plant else ()]
    for letter in declaration.index[len(keys[0]) :]:
        if letter == "j":
            outcomes, at = data.joint_outcomes, declaration.index.index("t")
            return [(*key, j) for key in keys for j in outcomes.get(key[at], ())]
        keys = [(*key, member) for key in keys for member in _members(data, letter, key)]
    return keys


def _members(data: StudyData, letter: str, before: Key) -> Iterable[Any]:
    if letter == "m":  # no line runs from a zone to itself
        return [zone for zone in data.members("Zones") if zone != before[0]]
    if letter == "q":
        return data.members("Plants") + data.members("Offers")
    if letter in NAME_SETS:
        return data.members(NAME_SETS[letter])
    if letter == "t":
        return data.stages
    if letter == "nu":  # of one month, or of any month for a curve
        stages = before[1:] or data.stages
        return sorted({nu for t in stages for nu in data.members("No_Units", before[0], t)})
    return counting_range(letter) or data.members("Inflows" if letter == "i" else "State", *before[:2])


def spread_defaults(data: StudyData) -> None:
    """Give each `default` of the data to the indices that have no value."""
    # Sets come first, since the indices of some params depend on them.
    for name, value in sorted(data.defaults.items(), key=lambda item: not declared(item[0]).is_set):
        declaration = declared(name)
        if value == 0 and ("k" in declaration.index or name in ("Regime_Prob_Inflow", "Regime_Joint_Prob", "Line_MW")):
            continue  # what is missing is 0 already
        for key in index_of(data, declaration):
            if key not in data.given(name):
                data.put(name, key, value)
    data.defaults.clear()


def drop_foreign_indices(data: StudyData) -> None:
    """Remove values for months, units and plants that the study lacks, and report those that look like slips."""
    stages = data.stages
    strangers: dict[str, list[tuple[str, Key]]] = defaultdict(list)
    misnamed: dict[tuple[str, str], tuple[str, Key]] = {}
    sets = {name: set(data.members(name)) for name in (*PLANT_SETS.values(), *NAME_SETS.values())}
    for name in list(data.values):
        index, given, fixed = declared(name).index, data.values[name], fixed_plant(name)
        for key in list(given):
            parts = dict(zip(index, key, strict=True))
            plant, plant_set = (key[0], PLANT_SETS[index[0]]) if index and index[0] in PLANT_SETS else (None, "")
            if fixed:
                plant, plant_set = fixed, "ROTR_Plants"
            if plant is not None and plant not in sets[plant_set]:
                strangers[plant].append((name, key))
                del given[key]
            elif unknown := _unknown_name(sets, parts):
                misnamed.setdefault(unknown, (name, key))
                del given[key]
            elif not _belongs(data, name, key, parts, stages):
                del given[key]
        if not given:
            del data.values[name]
    for plant, entries in strangers.items():
        _report_stranger(data, plant, entries)
    for (set_name, member), (name, key) in misnamed.items():
        known = data.members(set_name)
        remedy = suggestion(member, known) if known else f"Add `set {set_name} := ...;`."
        data.fault(data.place(name, *key), f"{label(name, key)}: {member} is not in {set_name}. {remedy}")
        data.damaged.add(name)


def _unknown_name(known: dict[str, set[str]], parts: dict[str, Any]) -> tuple[str, str] | None:
    """The set and the name, for an index such as a regime that the study does not have."""
    sets = ((NAME_SETS[letter], member) for letter, member in parts.items() if letter in NAME_SETS)
    return next(((name, member) for name, member in sets if member not in known[name]), None)


def _belongs(data: StudyData, name: str, key: Key, parts: dict[str, Any], stages: range) -> bool:
    if parts.get("t", 1) < 1:
        data.fault(
            data.place(name, *key),
            f"{label(name, key)}: {data.calendar.noun}s count from 1, which is {data.calendar.name(1)}. Renumber them.",
        )
        data.damaged.add(name)
        return False
    if "t" in parts and parts["t"] not in stages:
        return False
    for letter, member in parts.items():
        allowed = counting_range(letter)
        if allowed and member not in allowed:
            data.fault(
                data.place(name, *key),
                f"{label(name, key)}: the {INDEX_WORDS[letter]} is {member}. "
                f"Use one from {allowed[0]} to {allowed[-1]}.",
            )
            data.damaged.add(name)
            return False
    if parts.get("v", 0) < 0:
        data.fault(data.place(name, *key), f"{label(name, key)}: the storage is negative. Make it 0 or more.")
        data.damaged.add(name)
        return False
    if "nu" in parts and "t" in parts:
        return parts["nu"] in data.members("No_Units", *key[:2])
    if "i" in parts and parts["i"] not in (Inflows := data.members("Inflows", *key[:2])):
        if Inflows and data.values[name][key] != 0:  # a rectangular table fills its gaps with 0
            data.fault(
                data.place(name, *key),
                f"{label(name, key)}: {show(parts['i'])} is not in {label('Inflows', key[:2])}. "
                "Add it there, or remove this probability.",
            )
            data.damaged.add(name)
        return False
    return True


def _report_stranger(data: StudyData, plant: str, entries: list[tuple[str, Key]]) -> None:
    name, key = entries[0]
    names = ", ".join(dict.fromkeys(name for name, _ in entries))
    Plants = data.members("Plants")
    if plant in Plants:
        data.note(data.place(name, *key), f"{names} for {plant} is ignored: it does not apply to that kind of plant.")
    elif plant in THESIS_PLANTS:
        data.note(data.place(name, *key), f"the data for {plant} are ignored, since it is not in Plants.")
    else:
        data.fault(
            data.place(name, *key),
            f"{label(name, key)}: {plant} is not in Plants, but has values in {names}. {suggestion(plant, Plants)}",
        )
        data.damaged.update(name for name, _ in entries)
