"""What the study workbook is made of: columns, tables and forms. `layout.py` lists them."""

import re
from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from sdp_pyomo.formats.sheets.sheet import plain
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar
from sdp_pyomo.model.data.network import NETWORK
from sdp_pyomo.model.data.schema import FIXED_GENERATION, declaration, declared, fixed_plant
from sdp_pyomo.model.data.study_data import Key, StudyData

_FLOWS_OF_A_LAKE = ("Inflows", "Joint_Inflow", "Withdrawal", "Account_Rate")
# The inputs whose value is a name, each with the set that must have it.
NAMES_A_MEMBER = dict.fromkeys(("Upstream", "Downstream", "Spill_To"), "Plants")
NAMES_A_MEMBER |= {"Zone_Of": "Zones", "Account_Of": "Accounts"}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a row of the settings."""

    name: str  # the AMPL name, or the label again if it has none
    label: str
    unit: str = ""
    meaning: str = ""
    also: tuple[str, ...] = ()  # other headings that mean the same
    is_extension: bool = False  # then it is written only for a study that gives it
    holds: tuple[str, ...] = ()  # the inputs whose values it has, if `name` does not say
    regime: str | None = None  # if it is one of several, each for a regime
    reservoir: str | None = None  # likewise, for a reservoir
    letters: str = ""  # as a key, the indices that it gives, each by its letter
    for_networks: bool = False  # though its input is not one of theirs
    unit_by_row: bool = False
    is_label: bool = True  # as a key, it says what a row describes, whatever the stage

    @property
    def input(self) -> str:
        return self.holds[0] if self.holds and self.meaning else self.name

    @property
    def is_network(self) -> bool:
        return self.for_networks or ((found := declaration(self.input)) is not None and found.part == NETWORK)

    @property
    def may_be_energy(self) -> bool:
        """Whether it is a reservoir's own water. A limit on a plant's flow in MW would mean that plant's power."""
        return self.unit == "cms-day" or self.input in _FLOWS_OF_A_LAKE

    def key(self, **row: Any) -> Key:
        """The index of a cell's value, from what its row is for, by the indices' letters."""
        p = row.get("p", self.reservoir)
        parts = {"z": self.regime, "y": self.regime, "r": p, "rp": p, "q": p} | row
        return tuple(parts[letter] for letter in declared(self.input).index)

    def is_given(self, data: StudyData) -> bool:
        return any(self.regime in (None, *key) for key in data.given(self.input))

    def is_shown(self, data: StudyData) -> bool:
        """An extension's column is written for a study that gives it, or that has the set which it names."""
        if self.for_networks or self.name in ("Downstream", "Spill_To"):
            return bool(data.beyond_grids)
        if self.is_network and self.name in NAMES_A_MEMBER:
            return bool(data.members(NAMES_A_MEMBER[self.name]))
        return not self.is_extension or self.is_given(data)

    def holds_any(self, names: Set[str]) -> bool:
        if self.name == FIXED_GENERATION:
            return any(map(fixed_plant, names))
        return not names.isdisjoint(self.holds or [self.name])

    @property
    def is_measured(self) -> bool:
        """Whether its numbers have a unit, if only one that depends on the row."""
        return bool(self.unit) or self.unit_by_row


def heading_of(column: Column, calendar: Calendar) -> str:
    is_input = bool(column.meaning) and not column.holds
    lines = [
        column.label,
        f"({column.unit})" if column.unit else "",
        column.name if is_input or (column.unit_by_row and column.name != column.label) else "",
    ]
    text = "\n".join(filter(None, lines))
    has_a_name = column.regime or column.reservoir or column.holds == (calendar.record,)  # which may be Month End
    return text if has_a_name else worded(text, calendar)


def worded(text: str, calendar: Calendar) -> str:
    """Words about months, as a study with this calendar has them: Weekly plants, Last week."""
    for old, new in ((MONTHLY.noun, calendar.noun), (MONTHLY.noun.title(), calendar.noun.title())):
        text = re.sub(rf"\b{old}(?=s?\b|ly\b)", new, text)
    return text


def _in_regime(name: str, stem: str, z: str, bare: bool) -> Column:
    """Headed `Ceiling if wet`. If `bare`, the regime's name alone will do."""
    found, label = declared(name), f"{stem} {z}"
    also = (f"{stem.split()[0]} {z}", f"{name} {z}", *[z] * bare)
    return Column(label, label, found.unit, found.meaning, also, is_extension=True, holds=(name,), regime=z)


def _of_reservoir(name: str, r: str, is_distinct: bool) -> Column:
    """Headed by the reservoir's name alone, unless that could be taken for another column's heading."""
    found, in_full = declared(name), f"Inflow to {r}"
    label, also = r if is_distinct else in_full, (in_full, f"{r} inflow", f"Inflow {r}", f"{name} {r}")
    return Column(label, label, found.unit, found.meaning, also, is_extension=True, holds=(name,), reservoir=r)


@dataclass(frozen=True)
class Table:
    sheet: str
    keys: tuple[Column, ...]  # they say which row this is
    values: tuple[Column, ...]
    purpose: str
    _: KW_ONLY
    optional: bool = False
    in_template: bool = True  # it is written even if it has no rows
    needs_keys: bool = True  # or they may be left out where there is no choice
    one_row_a_stage: bool = False  # so that a row may stand for every stage
    is_listing: bool = False  # its rows name things of the user's own, such as offers or lines, and give their values
    # The inputs that have a column for each regime, each with the start of its headings.
    by_regime: tuple[tuple[str, str], ...] = ()
    by_reservoir: str | None = None  # the input that has a column for each reservoir

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    @property
    def labels(self) -> tuple[Column, ...]:
        """The keys that say what a row describes, whatever its stage."""
        return tuple(column for column in self.keys if column.is_label)

    @property
    def lists_a_set(self) -> bool:
        """Whether its rows name the members of the set `sheet`, in order."""
        return self.is_listing and self.keys[0].holds == (self.sheet,)

    @property
    def is_network(self) -> bool:
        return all(column.is_network for column in self.values)

    def indices(self, group: Key) -> dict[str, Any]:
        """By their letters, the indices that a row's labels give."""
        return {letter: name for column, name in zip(self.labels, group, strict=True) for letter in column.letters}

    def with_column(self, column: Column) -> "Table":
        return replace(self, values=(*self.values, column))

    def with_regimes(self, regimes: Iterable[str]) -> "Table":
        """With every column that a study with these regimes may have."""
        bare = len(self.by_regime) == 1 and not self.by_reservoir
        added = (_in_regime(name, stem, z, bare) for z in regimes for name, stem in self.by_regime)
        return replace(self, values=(*self.values, *added))

    def with_members(self, data: StudyData) -> "Table":
        """With every column that a study with these regimes and reservoirs may have."""
        table, Reservoirs = self.with_regimes(data.members("Regimes")), data.members("Reservoirs")
        if not self.by_reservoir:
            return table
        headings = [name for column in table.columns for name in {column.name, column.label, *column.also}]
        uses = Counter(map(plain, ["", "cms", *headings, *Reservoirs]))
        added = (_of_reservoir(self.by_reservoir, r, uses[plain(r)] == 1) for r in Reservoirs)
        return replace(table, values=(*table.values, *added))

    def for_study(self, data: StudyData) -> "Table":
        """As we write it. The thesis's sheets have no columns for the extensions that a study does not give."""
        table = self.with_members(data)
        always = [column for column in table.values if self.is_listing and column.is_network == self.is_network]
        return replace(table, values=tuple(c for c in table.values if c in always or c.is_shown(data)))


@dataclass(frozen=True)
class Form:
    """A whole workbook."""

    tables: tuple[Table, ...]  # Settings comes first
    settings: tuple[Column, ...]
    is_one_lake: bool = False
