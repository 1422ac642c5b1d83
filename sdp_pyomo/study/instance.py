"""The Pyomo instance of a study, and reading its values back at solve time."""

from typing import Any

from pyomo.core import ConcreteModel, Param, Reals
from pyomo.core.base.set import SetInitializer

from sdp_pyomo.model.data.declarations import declare
from sdp_pyomo.model.data.extensions import declare_extensions
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData
from sdp_pyomo.study.components import read_components


class Study(ConcreteModel):
    """A study as a Pyomo `ConcreteModel`, with the thesis's sets and params. `load_study` makes one.

    It can be cloned and pickled. Its params are mutable, so you can write `study.Penalty_Ratio = 2` or
    `study.Outage["GMS", 3] = 0.5`. `solve` reads the study afresh each time, and checks it as it would a file:

    - It uses a new value, values from `store_values`, and the new members of a set.
    - It uses a number or rule from `set_default` wherever Pyomo has no value stored. If that is nowhere, it warns.
    - It uses a new `Param` or `Set` in place of an input, if that has the same kind and indices, and no Pyomo units.
    - It takes a deleted input as not given.
    - It refuses an active `Var`, `Constraint`, `Objective`, `Expression` or `Block`, since it reads only sets and
      params. Under "linear", add those with `extend`.
    - It refuses a computed name, such as `Gama`, `QT_Max` or `Months`, and names the input to use. The tables that
      `Solution.instance` adds may stay.
    - It warns that a `Param` or a number under a name of your own is ignored. If the name looks like a mistyped input,
      it refuses the study.

    To lengthen the horizon, or to change a set that indexes other inputs, such as `Inflows` or `No_Units`, it is
    simpler to pass `changes` to `load_study`.

    Attributes:
        warnings: What looked doubtful when the study was loaded.
    """

    _as_loaded: StudyData  # for the places and warnings, and to tell whether anything has changed
    _ours: dict[str, Any]  # the components that we made, to tell them from the user's

    @property
    def warnings(self) -> list[str]:
        """What looked doubtful when the study was loaded."""
        return self._as_loaded.all_warnings


def build_study(data: StudyData) -> Study:
    """The instance for data that have passed the checks."""
    study: Study = build_inputs(data, mutable=True)
    study.__class__ = Study  # Pyomo itself turns the abstract model into a ConcreteModel this way
    study._as_loaded = data
    claim_components(study)
    return study


def build_inputs(data: StudyData, mutable: bool) -> Any:
    """A ConcreteModel of the inputs. Params that are not mutable give plain numbers, which rules can compare."""
    portal = {
        name: {_pyomo_key(key): list(value) if declared(name).is_set else value for key, value in given.items()}
        for name, given in data.values.items()
    }
    portal["Stater_Index"] = {None: list(data.given("Stater"))}
    model = declare_extensions(declare(data.members("ROTR_Plants")))
    for name in {objection.name for objection in data.objections}:
        _allow_any_number(model.component(name), declared(name).is_set)
    for param in model.component_objects(Param):
        param._mutable = mutable  # Pyomo offers no public way to change this
    # This is what `create_instance` does, but that first copies the model, which takes longer than filling it.
    model.load({None: portal})
    model.construct()
    model.__class__ = ConcreteModel
    return model


def claim_components(study: Study) -> None:
    """Mark every present component as ours, so that `solve` does not take it for a change."""
    study._ours = dict(study.component_map())


def _allow_any_number(component: Any, is_set: bool) -> None:
    """The printed code declares no domains, and runs values that ours would keep out of the instance."""
    if is_set:  # Pyomo offers no public way to change the domain of a set
        component._init_domain = SetInitializer(Reals)
    else:
        component.domain = Reals


def _pyomo_key(key: Key) -> Any:
    return key if len(key) > 1 else key[0] if key else None


def read_instance(study: Study) -> StudyData:
    """The instance's present values. If nothing has changed they are those loaded, which need no second check."""
    loaded = study._as_loaded
    data = read_components(study, study._ours, loaded)
    same_values = data.values == {name: given for name, given in loaded.values.items() if given}
    return loaded if same_values and data.notes == loaded.notes and not (data.defaults or data.problems) else data
