"""A study's values in plain dictionaries: what goes into a Pyomo instance and comes out of one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import Place, Problem
from sdp_pyomo.model.data.calendar import CALENDARS, Calendar, Monthly
from sdp_pyomo.model.data.extensions import EXTENDED_FORMAT, LATER_FORMATS, THESIS_FORMAT, WORDING
from sdp_pyomo.model.data.horizon import Ending, Horizon
from sdp_pyomo.model.data.links import Links
from sdp_pyomo.model.data.network import MOST_ON_A_GRID, NETWORK, NO_HK
from sdp_pyomo.model.data.schema import declared

# An index, () for a scalar. Plants are str, inflows and storages float, and all else int.
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Objection:
    """A fault that the printed code does not check for, so that the formulation decides if it is an error."""

    name: str  # of the input
    problem: Problem
    in_ampl_data: bool  # and not in a workbook or a change


@dataclass
class StudyData:
    """Values by name and index, where each came from, and what was found wrong with them.

    A param's value is a float or a str. A set's value is the tuple of its members.
    """

    source: str = "the study"
    values: dict[str, dict[Key, Any]] = field(default_factory=dict)
    # The key None holds the place of the name's statement or column.
    places: dict[tuple[str, Key | None], Place] = field(default_factory=dict)
    # AMPL's `default` clauses, which can be spread over their indices only once all is read.
    defaults: dict[str, Any] = field(default_factory=dict)
    # Names with a value that could not be read. It is reported once, and not again as missing.
    damaged: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    # Warnings about what reading dropped or mended. Unlike the rest, no later check can find them again.
    notes: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    objections: list[Objection] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # those that were read
    ending: Ending | None = None  # the values that End_From names, once they have been read
    # Defaults for the inputs of `wording`, from the name of the file and the units that it states.
    implied: dict[str, str] = field(default_factory=dict)
    checked: bool = False  # it has passed `prepare`, and is not to be changed. A copy has not.
    _links: Links | None = field(default=None, init=False, repr=False, compare=False)
    _joint_outcomes: dict[int, list[str | int]] | None = field(default=None, init=False, repr=False, compare=False)

    def copy(self) -> "StudyData":
        """A copy to check afresh, so without `warnings`."""
        values = {name: dict(given) for name, given in self.values.items()}
        rest = self.places.copy(), self.defaults.copy(), self.damaged.copy()
        found = self.problems.copy(), self.notes.copy()
        return StudyData(
            self.source,
            values,
            *rest,
            *found,
            objections=self.objections.copy(),
            files=self.files,
            ending=self.ending,
            implied=self.implied,
        )

    def given(self, name: str) -> dict[Key, Any]:
        """The values given for a name."""
        return self.values.get(name, {})

    def get(self, name: str, *key: Any) -> Any:
        """The value given, else the declared default, else None."""
        value = self.given(name).get(key)
        return declared(name).default if value is None else value

    def wording(self, name: str) -> str | None:
        """An input such as Currency: the value given, else what the study's files imply."""
        return show(self.get(name)) if self.given(name) else self.implied.get(name)

    def members(self, name: str, *key: Any) -> tuple[Any, ...]:
        return tuple(self.given(name).get(key, ()))

    def only(self, name: str, *key: Any) -> Any:
        """The member of a set of one, such as `Load[t]`, or None."""
        members = self.members(name, *key)
        return members[0] if len(members) == 1 else None

    def for_units(self, name: str, plant: str, t: int) -> Any:
        """A param indexed by (p, t, nu), at the stage's number of units."""
        return self.get(name, plant, t, self.only("No_Units", plant, t))

    def polynomial(self, name: str, *key: Any) -> tuple[float, ...] | None:
        """A curve's coefficients from power 0 up, or None if it has none."""
        coefficients = [self.given(name).get((*key, power)) for power in range(4)]
        if all(coefficient is None for coefficient in coefficients):
            return None
        return tuple(coefficient or 0.0 for coefficient in coefficients)

    @property
    def stages(self) -> range:
        return range(int(self.get("Start_Months")), int(self.get("End_Months")) + 1)

    @property
    def calendar(self) -> Calendar:
        return CALENDARS.get(self.get("Stages_Per_Year"), Monthly)(self.get("Start_Months") or 1)

    @property
    def horizon(self) -> Horizon:
        ends = self.given("End_Value") or self.given("End_From")
        return Horizon(self.stages, None if ends else self.get("Repeat_From") or self.stages[0])

    @property
    def links(self) -> Links:
        """Kept until one of its inputs changes, since the checks ask about every plant."""
        inputs = self.members("Reservoirs"), self.given("Upstream"), self.given("Downstream"), self.given("Spill_To")
        if self._links is None or self._links != Links(*inputs):
            self._links = Links(inputs[0], *map(dict, inputs[1:]))
        return self._links

    def plants_below(self, r: str) -> list[str]:
        """A reservoir's reach: the run-of-river plants under it, from the top down, as far as any next reservoir."""
        return self.links.reach(r)

    def reservoir_below(self, plant: str) -> str | None:
        return self.links.reservoir_below(plant)

    @property
    def rivers(self) -> list[list[str]]:
        """The reservoirs of each river, from the top down."""
        return self.links.rivers

    def by_plant(self, name: str) -> dict[str, dict[Key, Any]]:
        """The values given for a name, grouped by their first index. A plant that has none has no entry."""
        found: dict[str, dict[Key, Any]] = {}
        for key, value in self.given(name).items():
            found.setdefault(key[0], {})[key] = value
        return found

    @property
    def beyond_two_rivers(self) -> list[str]:
        """The inputs that make the system more than the thesis's two reservoirs side by side."""
        Reservoirs = self.members("Reservoirs")
        return ["Reservoirs"] * (len(Reservoirs) > 2) + ["Upstream"] * (len(self.rivers) < len(Reservoirs))

    @property
    def network_inputs(self) -> list[str]:
        """Those of the inputs in `network.py` that the study gives."""
        names = [name for name in self.values if declared(name).part == NETWORK]
        return [name for name in names if any(value != () for value in self.values[name].values())]

    @property
    def beyond_grids(self) -> dict[str, Place]:
        """What no grid can take, in plain words, each with its place."""
        found = {name: self.place(name) for name in self.network_inputs}
        for name, excess in (("Reservoirs", "a fifth reservoir"), ("Blocks", "a fifth block")):
            if len(set(self.members(name))) > MOST_ON_A_GRID:
                found[excess] = self.place(name)
        with_HK = {r for (r, _), coefficient in self.given("HK_Coef").items() if coefficient}
        for name in ("HK_Coef", "HK_Points", "HK_ROTR_Max"):
            for key, HK in self.given(name).items():
                if HK == 0 and not (name == "HK_Coef" and key[0] in with_HK):
                    found.setdefault(NO_HK, self.place(name, *key))
        return found

    @property
    def without_HK(self) -> set[str]:
        """The junctions and canals, and the lakes that have no power station."""
        given = [
            (key[0], HK) for name in ("HK_Coef", "HK_Points", "HK_ROTR_Max") for key, HK in self.given(name).items()
        ]
        return {p for p, _ in given} - {p for p, HK in given if HK}

    @property
    def needs_linear(self) -> list[str]:
        """What the study has that `equations` cannot take and `linear` can, in plain words."""
        has_loss = any(i < 0 for Inflows in self.given("Inflows").values() for i in Inflows)
        return [*self.beyond_grids, *["a negative inflow"] * has_loss]

    @property
    def joint_outcomes(self) -> dict[int, list[str | int]]:
        """By stage, the outcomes that `Joint_Inflow` names."""
        if self._joint_outcomes is not None:
            return self._joint_outcomes
        found: dict[int, dict[str | int, None]] = {}
        for _, t, j in self.given("Joint_Inflow"):
            found.setdefault(t, {})[j] = None
        outcomes = {t: list(names) for t, names in found.items()}
        self._joint_outcomes = outcomes if self.checked else None  # every stage asks, and now they cannot change
        return outcomes

    @property
    def has_blocks(self) -> bool:
        """Offers alone make one block of all the hours."""
        return bool(self.members("Blocks") or self.members("Offers"))

    @property
    def has_dispatch(self) -> bool:
        """Whether results have a table by block, which also gives each zone's price."""
        return self.has_blocks or bool(self.members("Zones"))

    @property
    def extensions(self) -> list[str]:
        """The inputs beyond the thesis that bear on the study's numbers, and have other values than their defaults."""

        def default(name: str) -> Any:
            return self.get("Start_Months") if name == "Repeat_From" else declared(name).default

        return self.beyond_two_rivers + [
            name
            for name, given in self.values.items()
            if declared(name).part not in (None, WORDING) and any(value != default(name) for value in given.values())
        ]

    @property
    def format_version(self) -> int:
        """The earliest format of a workbook or a run folder that can hold the study."""
        return max((LATER_FORMATS.get(name, EXTENDED_FORMAT) for name in self.extensions), default=THESIS_FORMAT)

    def has_withdrawal(self, r: str) -> bool:
        """In any stage. Results show nothing of withdrawals for a reservoir that has none."""
        return bool(self.given("Withdrawal")) and any(self.get("Withdrawal", r, t) for t in self.stages)

    def record(self, plant: str) -> dict[tuple[int, int], float]:
        """A plant's recorded flows in cms, by calendar year and period, in order."""
        given = self.given(self.calendar.record).items()
        return dict(sorted(((year, period), flow) for (site, year, period), flow in given if site == plant))

    def put(self, name: str, key: Key, value: Any, place: Place | None = None) -> None:
        """Set a value, replacing any that is there."""
        self.values.setdefault(name, {})[key] = value
        if place:
            self.places[name, key] = place
            self.places.setdefault((name, None), place)

    def add(self, name: str, key: Key, value: Any, place: Place) -> None:
        """Set a value that has been read, and report it if it was read before."""
        if key in self.given(name):
            first = self.place(name, *key)
            self.fault(place, f"{label(name, key)} is given twice; the first is at {first}. Remove one.")
        else:
            self.put(name, key, value, place)

    def place(self, name: str, *key: Any) -> Place:
        """Where a value is, or failing that its name, or failing that the study."""
        return self.places.get((name, key)) or self.places.get((name, None)) or Place(self.source)

    def fault(self, place: Place | str, message: str) -> None:
        self.problems.append(Problem(place, message))

    def warn(self, place: Place | str | None, message: str) -> None:
        self.warnings.append(Problem(place, message))

    def note(self, place: Place | str | None, message: str) -> None:
        self.notes.append(Problem(place, message))

    @property
    def all_warnings(self) -> list[str]:
        return list(dict.fromkeys(map(str, self.notes + self.warnings)))


def show(value: Any) -> str:
    """A name or number as a message should print it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def label(name: str, key: Key) -> str:
    """`QP_Max[GMS,9,10]`, as AMPL writes it."""
    return f"{name}[{','.join(map(show, key))}]" if key else name
