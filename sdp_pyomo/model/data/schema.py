"""The Pyomo declarations as plain records, for code that reads, checks, writes or documents inputs."""

import re
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from pyomo.core import Param, Set

from sdp_pyomo.model.data.declarations import declare, fixed_generation_name
from sdp_pyomo.model.data.extensions import PARTS, declare_extensions

# The thesis's dummy index for each of the model's index sets.
_LETTERS = {
    "Plants": ("p",),
    "Reservoirs": ("r",),
    "ROTR_Plants": ("rp",),
    "Months": ("t",),
    "Powers": ("k",),
    "Unit_Counts": ("nu",),
    "Record_Years": ("year",),
    "Calendar_Months": ("calendar_month",),
    "Weeks": ("week",),
    "Regimes": ("z",),
    "Blocks": ("b",),
    "Offers": ("o",),
    "Zones": ("n",),
    "Accounts": ("a",),
    "Plants_And_Offers": ("q",),
    "Any": ("j",),
    "NonNegativeReals": ("v",),
    "Regime_Inflow_Index": ("r", "t", "z", "i"),
    "Inflow_Index": ("r", "t", "i"),
    "Stater_Index": ("r", "t", "s"),
    "Plant_Units": ("p", "t", "nu"),
    "Reservoir_Units": ("r", "t", "nu"),
}
PLANT_SETS = {"p": "Plants", "r": "Reservoirs", "rp": "ROTR_Plants"}
NAME_SETS = PLANT_SETS | {
    "z": "Regimes",
    "y": "Regimes",
    "b": "Blocks",
    "o": "Offers",
    "n": "Zones",
    "m": "Zones",
    "a": "Accounts",
}  # the indices that are names, not numbers
_SECOND_LETTERS = {"z": "y", "n": "m"}  # for an input that has one set as two of its indices
_COUNTING_SETS = {
    "k": "Powers",
    "nu": "Unit_Counts",
    "year": "Record_Years",
    "calendar_month": "Calendar_Months",
    "week": "Weeks",
}
_DOMAIN_WORDS = {
    "Any": "a name",
    "Reals": "a number",
    "NonNegativeReals": "0 or more",
    "PositiveReals": "above 0",
    "PositiveIntegers": "a whole number from 1",
    "UnitInterval": "from 0 to 1",
    "Binary": "0 or 1",
    "Calendars": "12 or 52",
    "Modes": "0, 1 or 2",
    "Unit_Counts": "a whole number from 0 to 999",
    "Offer_Sides": "supply, demand or shortage",
    "Max_Gen_Rules": "ends or mean",
}
FIXED_GENERATION = fixed_generation_name("<rp>")


@dataclass(frozen=True)
class Declaration:
    """One input set or param."""

    name: str
    is_set: bool
    index: tuple[str, ...]  # dummy indices, such as ("p", "t", "nu")
    domain: Any  # a Pyomo set
    default: float | None
    label: str
    unit: str  # empty if it has none
    meaning: str
    part: str | None  # the extension that it belongs to; None for the thesis's model

    @property
    def is_extension(self) -> bool:
        return self.part is not None

    @cached_property  # Pyomo is slow to give a name, and a reader asks for every value
    def is_text(self) -> bool:
        return self.domain.name in ("Any", "Max_Gen_Rules", "Offer_Sides")

    @cached_property
    def is_whole(self) -> bool:
        return self.domain.name in ("PositiveIntegers", "Binary", "Modes", "Calendars", "Unit_Counts")

    @property
    def allowed(self) -> str:
        """The domain in words."""
        return _DOMAIN_WORDS[self.domain.name]


@cache
def _model() -> Any:
    model = declare_extensions(declare(["<rp>"]))
    for name in ("Modes", "Calendars", "Max_Gen_Rules", "Offer_Sides", *_COUNTING_SETS.values()):
        model.component(name).construct()
    return model


@cache
def declarations() -> dict[str, Declaration]:
    """Every input, in the model's order. `Gen_<rp>_fixed` stands for the params of that form."""
    found, parts = {}, _parts()
    for component in _model().component_objects():
        if not component.doc:  # an index set or a domain, which the model derives
            continue
        heading, _, meaning = component.doc.partition(": ")
        label, _, unit = heading.removesuffix("]").partition(" [")
        index_sets = component.index_set().subsets(expand_all_set_operators=False) if component.is_indexed() else ()
        index = tuple(letter for index_set in index_sets for letter in _LETTERS[index_set.name])
        is_set = component.ctype is Set
        default = None if is_set or component.default() is Param.NoValue else component.default()
        found[component.local_name] = Declaration(
            name=component.local_name,
            is_set=is_set,
            index=tuple(_SECOND_LETTERS[own] if own in index[:at] else own for at, own in enumerate(index)),
            domain=_members_domain(component) if is_set else component.domain,
            default=default,
            label=label,
            unit=unit,
            meaning=meaning,
            part=parts.get(component.local_name),
        )
    return found


def _parts() -> dict[str, str]:
    """The extension that declares each name."""
    model, parts = declare(), dict[str, str]()
    for part, declare_part in PARTS.items():
        before = set(model.component_map())
        declare_part(model)
        parts |= dict.fromkeys(set(model.component_map()) - before, part)
    return parts


def _members_domain(component: Any) -> Any:
    # Pyomo offers no public way to read the domain of a set that is not yet constructed.
    return component._init_domain(None, None, None)


def fixed_plant(name: str) -> str | None:
    """The plant in a name of the form `Gen_<rp>_fixed`."""
    match = re.fullmatch(fixed_generation_name("(.+)"), name)
    return match[1] if match else None


@cache
def declaration(name: str) -> Declaration | None:
    if fixed_plant(name):
        return replace(declarations()[FIXED_GENERATION], name=name)
    return declarations().get(name)


def declared(name: str) -> Declaration:
    """The declaration of a name that is known to have one."""
    found = declaration(name)
    if found is None:
        raise KeyError(name)
    return found


@cache
def counting_range(letter: str) -> range | None:
    """The values of an index that is the same in every study."""
    if letter not in _COUNTING_SETS:
        return None
    members = _model().component(_COUNTING_SETS[letter])
    return range(members.first(), members.last() + 1)
