"""The Pyomo instance of a study, and reading its values back at solve time."""

from typing import Any

from pyomo.core import ConcreteModel, Param

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.model.data import Key, StudyData, label
from sdp_pyomo.model.declarations import declare
from sdp_pyomo.model.extensions import declare_extensions
from sdp_pyomo.model.schema import declaration, declared
from sdp_pyomo.study.values import parse_key, parse_value, probable_name

CHANGED_IN_PYTHON = Place("the Pyomo instance")


class Study(ConcreteModel):
    """A study as a Pyomo model, with the thesis's sets and params. `load_study` makes one.

    The params are mutable, and `solve` reads them afresh: after `study.Penalty_Ratio = 2` or
    `study.Outage["GMS", 3] = 0.5`, solve again.
    """

    _as_loaded: StudyData  # for the places and warnings, and to tell whether anything has changed

    @property
    def warnings(self) -> list[str]:
        """What looked doubtful when the study was loaded."""
        return self._as_loaded.all_warnings


def build_study(data: StudyData) -> Study:
    """The instance for data that have passed the checks."""
    portal = {
        name: {_pyomo_key(key): list(value) if declared(name).is_set else value for key, value in given.items()}
        for name, given in data.values.items()
    }
    portal["Stater_Index"] = {None: list(data.given("Stater"))}
    study: Study = declare_extensions(declare(data.members("ROTR_Plants"))).create_instance({None: portal})
    study.__class__ = Study  # Pyomo itself turns the abstract model into a ConcreteModel this way
    study._as_loaded = data
    return study


def _pyomo_key(key: Key) -> Any:
    return key if len(key) > 1 else key[0] if key else None


def read_instance(study: Study) -> StudyData:
    """The instance's present values. Those that are unchanged keep the place they were read from."""
    loaded = study._as_loaded
    data = StudyData(loaded.source, places=loaded.places.copy(), notes=loaded.notes.copy(), ending=loaded.ending)
    for component in study.component_objects(descend_into=False):
        if found := declaration(component.local_name):
            for index, value in _given(component, found.is_set):
                key = () if index is None else index if isinstance(index, tuple) else (index,)
                _read_value(data, loaded, found.name, key, value)

    # Pyomo accepts `study.Penalty_ratio = 2` as a new attribute, which would change nothing.
    for name in vars(study):
        if not name.startswith("_") and study.component(name) is None and (probable := probable_name(name, data)):
            data.fault(CHANGED_IN_PYTHON, f"{name} is not a set or param of the model. Did you mean {probable}?")
    unchanged = data.values == {name: given for name, given in loaded.values.items() if given}
    return loaded if unchanged and not data.problems else data


def _given(component: Any, is_set: bool) -> list[tuple[Any, Any]]:
    if is_set:
        return [(index, tuple(members)) for index, members in component.items() if len(members)]
    # A param has an entry with no value wherever it was only looked at.
    # Pyomo's public iterators walk the whole index set, which for a record is every year there could be.
    values = [(index, entry(exception=False)) for index, entry in component._data.items()]
    return [(index, value) for index, value in values if value is not None and value is not Param.NoValue]


def _read_value(data: StudyData, loaded: StudyData, name: str, key: Key, value: Any) -> None:
    before = loaded.given(name).get(key)
    if value == before:
        data.put(name, key, before)
        return
    found = declared(name)
    if before is None and value == found.default:
        return
    try:
        value = tuple(parse_value(found, member) for member in value) if found.is_set else parse_value(found, value)
        data.put(name, parse_key(found.index, key), value, CHANGED_IN_PYTHON)
    except BadValue as error:
        data.fault(CHANGED_IN_PYTHON, f"{label(name, key)}: {error}")
        data.damaged.add(name)
