"""Reads a study's values back from its Pyomo components, however they have been changed.

Each change either reaches the solve or is reported by name.
"""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from pyomo.core import Param, RangeSet, Set, SetOf, Suffix

from sdp_pyomo.errors import BadValue, Place, closest
from sdp_pyomo.model.data.schema import Declaration, declaration, declared
from sdp_pyomo.model.data.study_data import Key, StudyData, label
from sdp_pyomo.study.computed import give_instead, is_computed
from sdp_pyomo.study.values import parse_key, parse_value, probable_name

CHANGED_IN_PYTHON = Place("the Pyomo instance")
_SETS = (Set, RangeSet, SetOf)
_PLAIN = (float, int, str, tuple, Real)  # the last is slow to test for


def read_components(model: Any, ours: Mapping[str, Any], loaded: StudyData) -> StudyData:
    """`ours` are the components that the model was built with. Unchanged values keep the place they were read from."""
    data = StudyData(
        loaded.source,
        places=loaded.places.copy(),
        notes=loaded.notes.copy(),
        files=loaded.files,
        ending=loaded.ending,
        implied=loaded.implied,
    )
    others = {}
    for name, held in list(vars(model).items()):
        component = model.component(name)
        if found := declaration(name):
            try:
                _check_form(found, component)
                _read_input(data, loaded, found, component, replaced=component is not ours.get(name))
            except BadValue as error:
                _refuse(data, name, str(error))
        elif component is None or component is not ours.get(name):
            others[name] = held, component
    for name, (held, component) in others.items():
        _report_addition(data, name, held, component, replaces_ours=name in ours)
    _check_months(data, loaded, model.component("Months"))
    return data


def _refuse(data: StudyData, name: str, message: str) -> None:
    data.fault(CHANGED_IN_PYTHON, message)
    data.damaged.add(name)


def _check_form(found: Declaration, component: Any) -> None:
    kind = "Set" if found.is_set else "Param"
    remedy = f"Make it a {kind}, as {label(found.name, found.index)}."
    if component is None:
        raise BadValue(f"{found.name} is no longer a Pyomo component. {remedy}")
    if component.ctype not in (_SETS if found.is_set else (Param,)):
        raise BadValue(f"{found.name} has become a Pyomo {component.ctype.__name__}. {remedy}")
    if component.dim() not in (len(found.index), None) and _has_members(component.index_set()):
        raise BadValue(f"{found.name} has {component.dim()} indices, not {len(found.index)}. {remedy}")
    if not found.is_set and component.get_units() is not None:
        raise BadValue(f"{found.name} has Pyomo units, which are not converted. Give plain numbers ({found.unit}).")


def _has_members(index_set: Any) -> bool:
    return not index_set.isfinite() or len(index_set) > 0


def _read_input(data: StudyData, loaded: StudyData, found: Declaration, component: Any, replaced: bool) -> None:
    name, before = found.name, loaded.given(found.name)
    default = None if found.is_set or component.default() is Param.NoValue else component.default()
    new_default = default is not None and default != found.default
    if found.is_set:
        entries = _members(name, component)
    else:
        entries = _values(component, everywhere=replaced or callable(default))
    # Pyomo stores a default wherever it is looked at, which does not make it a given value.
    for index, given in entries:
        key: Key = () if index is None else index if isinstance(index, tuple) else (index,)
        if isinstance(given, _PLAIN) and given == before.get(key):
            data.put(name, key, before[key])
        elif new_default or replaced or key in before or not (isinstance(given, int | float) and given == default):
            _put(data, found, key, given)
    if new_default and not (replaced or callable(default)):
        _read_default(data, found, default, component)


def _members(name: str, component: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    for index, members in component.items():
        if not members.isfinite() or (not members.isordered() and name in ("Plants", "Reservoirs")):
            raise BadValue(f"{name} does not list its members in order. Make it an ordered, finite Set.")
        if len(members):
            yield index, tuple(members)


def _values(param: Any, everywhere: bool) -> Iterator[tuple[Any, Any]]:
    """The stored values or, if `everywhere`, also those that a rule or a default gives."""
    # Pyomo's public iterators walk the whole index set, which for a record is every year there could be.
    stored, index_set = dict(param._data), param.index_set()
    if everywhere and param.is_indexed() and index_set.isfinite():
        indices = list(index_set)
    elif everywhere and not param.is_indexed():
        indices = [None]
    else:  # a member that has left a derived index set takes its value with it
        indices = [index for index in stored if index in index_set] if index_set.dimen == 3 else list(stored)
    for index in indices:
        try:
            entry = stored[index] if index in stored else param[index]
            given = entry(exception=False) if callable(entry) else entry
        except Exception as error:  # the user's own rule may raise anything
            if isinstance(error, ValueError) and "value is undefined" in str(error):
                continue
            raise BadValue(f"{param.local_name} cannot be evaluated at {index} ({error!r}). Mend its rule.") from None
        finally:
            if index not in stored and param.is_indexed():  # looking must not change the study
                param._data.pop(index, None)
        if given is not None and given is not Param.NoValue:
            yield index, given


def _put(data: StudyData, found: Declaration, key: Key, given: Any) -> None:
    if len(key) != len(found.index):
        raise BadValue(
            f"{label(found.name, key)} does not fit {label(found.name, found.index)}. Give it those indices, in order."
        )
    try:
        parsed = tuple(parse_value(found, member) for member in given) if found.is_set else parse_value(found, given)
        data.put(found.name, parse_key(found.index, key), parsed, CHANGED_IN_PYTHON)
    except BadValue as error:
        _refuse(data, found.name, f"{label(found.name, key)}: {error}")


def _read_default(data: StudyData, found: Declaration, default: Any, param: Any) -> None:
    name = found.name
    if not param.index_set().isfinite():
        raise BadValue(f"{name} has no points but those that are given, so it takes no default. Give each point.")
    if len(data.given(name)) >= len(param.index_set()):
        data.note(
            CHANGED_IN_PYTHON,
            f"{name} has a value at every index, so its new default changes nothing. "
            f"To replace the values, use {name}.store_values.",
        )
        return
    try:
        data.defaults[name] = parse_value(found, default)
    except BadValue as error:
        raise BadValue(f"{name}: the default {error}") from None
    data.places[name, None] = CHANGED_IN_PYTHON


def _report_addition(data: StudyData, name: str, held: Any, component: Any, replaces_ours: bool) -> None:
    """Pyomo accepts any new component or attribute, such as `study.Penalty_ratio = 2`, and none changes the solve."""
    kind = None if component is None else component.ctype
    if (kind is None and name.startswith("_")) or (kind in _SETS and (replaces_ours or name == "Months")):
        return
    if is_computed(name):
        _refuse(data, name, f"{name} is computed by the solver, so it cannot be given. {give_instead(name)}")
    elif kind not in (None, Param, Suffix, *_SETS):
        if component.active:
            _refuse(
                data,
                name,
                f"{name} is a Pyomo {kind.__name__}, which cannot reach the solve: each stage is searched by "
                f"enumeration, from the sets and params alone. Remove it with del_component({name!r}), and state a "
                "limit through an input such as QP_Min, QP_Max or Min_Staters.",
            )
    # A component of the user's own, such as Wet_Months, must come nearer to an input to be taken for a slip.
    elif (probable := probable_name(name, data)) and (kind is None or closest(name, [probable], cutoff=0.9)):
        _refuse(data, name, f"{name} is not a set or param of the model. Did you mean {probable}?")
    elif kind is Param or isinstance(held, Real):
        data.note(CHANGED_IN_PYTHON, f"{name} is not an input of the model, and is ignored.")


def _check_months(data: StudyData, loaded: StudyData, Months: Any) -> None:
    if Months is None or Months.ctype not in _SETS or not (data.given("Start_Months") and data.given("End_Months")):
        return
    if not any(len(stages) == len(Months) and list(stages) == list(Months) for stages in (loaded.stages, data.stages)):
        _refuse(data, "Months", "Months has been changed, but it follows from Start_Months and End_Months. Set those.")
        # Pyomo 6.10 hides the values of a month that has gone, which would then be reported as missing.
        data.damaged.update(name for name in loaded.values if "t" in declared(name).index)
