"""Changes to a study that leave its files alone: `--set Name=VALUE` and `--set Name[GMS]=VALUE`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sdp_pyomo.errors import BadValue, Place, suggestion
from sdp_pyomo.model.data.extensions import DROPPABLE
from sdp_pyomo.model.data.schema import NAME_SETS, Declaration, declaration, declared
from sdp_pyomo.model.data.study_data import StudyData, label
from sdp_pyomo.study.indices import index_of
from sdp_pyomo.study.values import INDEX_WORDS, parse_index, parse_value, probable_name

Changes = Mapping[str, Any]
WITHOUT = "without"  # the one change that names no input: it drops extensions
_SETS_OF_A_STEP = {"Storage_Step": ("State", "Stater"), "Release_Step": ("Rel_Decision",)}
_TARGET = re.compile(r"\s*([^\[\]\s]+)\s*(?:\[(.*)\])?\s*")


@dataclass(frozen=True)
class Change:
    declaration: Declaration
    pattern: tuple[Any, ...]  # the leading indices; None matches any
    value: Any
    place: Place


def parse_changes(data: StudyData, changes: Changes) -> list[Change]:
    """Read `{"Name[GMS]": value}`. Faults go to `data.problems`."""
    parsed, dropped = [], drop_parts(data, changes.get(WITHOUT, ()))
    for target, value in changes.items():
        if target == WITHOUT:
            continue
        place = Place(f"the change {target}={value}")
        try:
            change = _parse(data, target, value, place)
            if change.declaration.part in dropped:  # as when a sweep varies both
                data.note(place, f"this has no effect, because --without leaves out the {change.declaration.part}.")
            else:
                parsed.append(change)
        except BadValue as error:
            data.fault(place, str(error))
    return parsed


def drop_parts(data: StudyData, parts: str | Iterable[str]) -> list[str]:
    """From `regimes,limits`, or `nothing`. Returns their names."""
    dropped = re.split(r"[\s,;+]+", parts.strip()) if isinstance(parts, str) else list(parts)
    if "regimes" in dropped:
        data.values.pop("Regime_Joint_Prob", None)
    for o in data.members("Offers") if "offers" in dropped else ():
        data.given("Zone_Of").pop((o,), None)
    for part in dropped:
        if part not in (*DROPPABLE, "nothing"):
            data.fault(Place(f"--without {part}"), f"there is no such part to drop. {suggestion(part, DROPPABLE)}")
        for held in (data.values, data.defaults):
            for name in [name for name in held if declared(name).part == part]:
                del held[name]
    return dropped


def _parse(data: StudyData, target: str, value: Any, place: Place) -> Change:
    match = _TARGET.fullmatch(target)
    if not match:
        raise BadValue("this is not a name with indices. Write Name=VALUE or Name[GMS,9]=VALUE.")
    found = declaration(match[1])
    if found is None:
        probable = probable_name(match[1], data)
        remedy = f"Did you mean {probable}?" if probable else "docs/reference/inputs.md lists the names."
        raise BadValue(f"there is no input {match[1]}. {remedy}")
    parts = [part.strip().strip("'\"") for part in match[2].split(",")] if match[2] else []
    # One value for every power of a polynomial is never what is meant.
    if len(parts) > len(found.index) or ("k" in found.index and len(parts) < len(found.index)):
        index = ", ".join(INDEX_WORDS[letter] for letter in found.index)
        form = label(found.name, found.index)
        raise BadValue(f"{found.name} takes {f'the indices {index}' if index else 'no index'}. Write {form}=VALUE.")
    pattern = tuple(
        None if part == "*" else parse_index(letter, part) for letter, part in zip(found.index, parts, strict=False)
    )
    if not found.is_set:
        return Change(found, pattern, parse_value(found, value.strip() if isinstance(value, str) else value), place)
    members = value.replace(",", " ").split() if isinstance(value, str) else value
    members = members if isinstance(members, Iterable) else [members]
    return Change(found, pattern, tuple(parse_value(found, member) for member in members), place)


def apply_change(data: StudyData, change: Change) -> None:
    """Set every index that starts with the pattern."""
    name, index = change.declaration.name, change.declaration.index
    keys = [
        key
        for key in index_of(data, change.declaration)
        if all(wanted is None or wanted == part for wanted, part in zip(change.pattern, key, strict=False))
    ]
    if "v" in index and len(change.pattern) == len(index) and None not in change.pattern:
        keys = [change.pattern]  # it may be a new point
    if not keys:
        ranges = [
            f"{INDEX_WORDS[letter]}s {', '.join(data.members(NAME_SETS[letter])) or '(none)'}"
            for letter in index
            if letter in NAME_SETS
        ]
        ranges += [f"{data.calendar.noun}s {data.stages[0]} to {data.stages[-1]}"] if "t" in index else []
        ranges += ["outcomes that Joint_Inflow names"] * ("j" in index) + ["plants and offers"] * ("q" in index)
        data.fault(
            change.place,
            f"nothing matches. {label(name, index)} has the {' and the '.join(ranges)}. Use those, in that order.",
        )
    for key in keys:
        data.put(name, key, change.value, change.place)
    if name in _SETS_OF_A_STEP:
        release_given_sets(data, [key[0] for key in keys], _SETS_OF_A_STEP[name])


def release_given_sets(data: StudyData, reservoirs: Iterable[str], names: Iterable[str]) -> None:
    """Drop sets that the data give, since they would silently win over a step that was just asked for."""
    reservoirs = set(reservoirs)
    for name in names:
        data.values[name] = {key: members for key, members in data.given(name).items() if key[0] not in reservoirs}
        for r in reservoirs:
            data.places.pop((name, (r,)), None)
