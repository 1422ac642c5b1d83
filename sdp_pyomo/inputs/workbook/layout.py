"""The study workbook's sheets and columns. The reader, the writer and the editor all follow this."""

import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field, replace
from typing import Any

from sdp_pyomo.model.calendar import MONTHLY, WEEKLY, Calendar
from sdp_pyomo.model.data import Key, StudyData
from sdp_pyomo.model.schema import FIXED_GENERATION, declared, fixed_plant
from sdp_pyomo.model.storage_curve import REPLACES

# A study that uses no extension is written in format 1, so that every release reads it.
THESIS_FORMAT, FORMAT_VERSION = 1, 2
PER_MONTH, PER_YEAR = "per month", "per year"
RESERVOIR_KINDS = tuple(f"{place} reservoir" for place in ("first", "second", "third", "fourth"))
RUN_OF_RIVER, UNUSED = "run of river", "unused"
EVERY_STAGE = "all"  # in a Month column
MONTH_ONE = ("October", "January")
# Words that stand for numbers in a cell. Each is also the cell's drop-down list.
WORDS: dict[str, dict[str, Any]] = {
    "Online_ROTR": {"off": 0, "modelled": 1, "fixed": 2},
    "Run_Single_Res": {"no": 0, "yes": 1},
    "Account_Spill_Penalty": {"no": 0, "yes": 1},
    "Max_Gen_Rule": {"ends": "ends", "mean": "mean"},
    "Offer_Side": {"supply": "supply", "demand": "demand"},
}
# What some settings mean in a weekly study, where changing the word is not enough.
IN_WEEKS = {
    "Start_Months": "week 1 starts on 1 January.",
    "End_Months": "52 for one year from January, 104 for two.",
    "Int_Rate": "discounts the future, so it is above 0 if weeks repeat.",
    "Days_Months_Dflt": "turns a step of flow into a step of storage.",
}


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

    @property
    def input(self) -> str:
        return self.holds[0] if self.regime else self.name

    def key(self, **row: Any) -> Key:
        """The index of a cell's value, from what its row is for, by the indices' letters."""
        parts = {"z": self.regime, "y": self.regime} | row
        return tuple(parts[letter] for letter in declared(self.input).index)

    def is_given(self, data: StudyData) -> bool:
        return any(self.regime in (None, *key) for key in data.given(self.input))

    def holds_any(self, names: Set[str]) -> bool:
        if self.name == FIXED_GENERATION:
            return any(map(fixed_plant, names))
        return not names.isdisjoint(self.holds or [self.name])

    @property
    def is_measured(self) -> bool:
        """Whether its numbers have a unit, if only one that depends on the row."""
        return bool(self.unit) or self in (MEMBER, *POWERS)


def heading(column: Column, calendar: Calendar) -> str:
    lines = [
        column.label,
        f"({column.unit})" if column.unit else "",
        column.name if (column.meaning and not column.regime) or column in POWERS else "",
    ]
    text = "\n".join(filter(None, lines))
    has_a_name = column.regime or column.holds == (calendar.record,)  # which may be Month End
    return text if has_a_name else worded(text, calendar)


def worded(text: str, calendar: Calendar) -> str:
    """Words about months, as a study with this calendar has them: Weekly plants, Last week."""
    for old, new in ((MONTHLY.noun, calendar.noun), (MONTHLY.noun.title(), calendar.noun.title())):
        text = re.sub(rf"\b{old}(?=s?\b|ly\b)", new, text)
    return text


def _inputs(*names: str) -> tuple[Column, ...]:
    return tuple(
        Column(found.name, found.label, found.unit, found.meaning, (worded(found.label, WEEKLY),), found.is_extension)
        for found in map(declared, names)
    )


def _own(label: str, unit: str = "", also: tuple[str, ...] = ()) -> Column:
    return Column(label, label, unit, also=also)


def _in_regime(name: str, stem: str, z: str, bare: bool) -> Column:
    """Headed `Ceiling if wet`. If `bare`, the regime's name alone will do."""
    found, label = declared(name), f"{stem} {z}"
    also = (f"{stem.split()[0]} {z}", f"{name} {z}", *[z] * bare)
    return Column(label, label, found.unit, found.meaning, also, is_extension=True, holds=(name,), regime=z)


@dataclass(frozen=True)
class Table:
    sheet: str
    keys: tuple[Column, ...]  # they say which row this is
    values: tuple[Column, ...]
    purpose: str
    optional: bool = field(default=False, kw_only=True)
    in_template: bool = field(default=True, kw_only=True)  # it is written even if it has no rows
    needs_keys: bool = field(default=True, kw_only=True)  # or they may be left out where there is no choice
    one_row_a_stage: bool = field(default=False, kw_only=True)  # so that a row may stand for every stage
    is_listing: bool = field(default=False, kw_only=True)  # its rows name the members of the set `sheet`, in order
    # The inputs that have a column for each regime, each with the start of its headings.
    by_regime: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    @property
    def labels(self) -> tuple[Column, ...]:
        """The keys that say what a row describes, whatever its stage."""
        return tuple(column for column in self.keys if column not in (MONTH, KIND))

    def with_regimes(self, regimes: Iterable[str]) -> "Table":
        """With every column that a study with these regimes may have."""
        bare = len(self.by_regime) == 1
        added = (_in_regime(name, stem, z, bare) for z in regimes for name, stem in self.by_regime)
        return replace(self, values=(*self.values, *added))

    def for_study(self, data: StudyData) -> "Table":
        """As we write it. The thesis's sheets have no columns for the extensions that a study does not give."""
        table = self.with_regimes(data.members("Regimes"))
        return table if self.is_listing else replace(table, values=shown(table.values, data))


def shown(columns: tuple[Column, ...], data: StudyData) -> tuple[Column, ...]:
    return tuple(column for column in columns if not column.is_extension or column.is_given(data))


def _listing(name: str, member: str, inputs: Iterable[str], purpose: str, *by_regime: tuple[str, str]) -> Table:
    """An extension's sheet, with a row for each member of a set and each stage."""
    keys = Column(member, member, also=(name, "Name"), holds=(name,)), MONTH
    return Table(
        name,
        keys,
        _inputs(*inputs),
        purpose,
        optional=True,
        in_template=False,
        one_row_a_stage=True,
        is_listing=True,
        by_regime=by_regime,
    )


PLANT, RESERVOIR = _own("Plant", also=("Plants", "Name")), _own("Reservoir", also=("Reservoirs", "Plant"))
MONTH, KIND = _own("Month", also=("Months", "Date", "Week", "Weeks", "Stage")), _own("Kind", also=("Type",))
SETTING, VALUE, UNIT, AMPL_NAME, MEANING = map(_own, ("Setting", "Value", "Unit", "AMPL name", "Meaning"))
CURVE_ROWS = _inputs("HK_Coef", "FB_Coef", "QT_Low_Coef", "QT_High_Coef", "Max_Gen_Coef")
GRID_ROWS = _inputs("State", "Rel_Decision", "Stater")
_CURVES, _GRIDS = (tuple(row.name for row in rows) for rows in (CURVE_ROWS, GRID_ROWS))
CURVE, SET, UNITS = _own("Curve"), _own("Set"), Column("Units", "Units", holds=_CURVES)
START = Column("Starting storage", "Starting storage", "cms-day", holds=_GRIDS)
MEMBER = Column("Member", "Member", holds=_GRIDS)
POWERS = tuple(
    Column(f"k={k}", label, holds=_CURVES) for k, label in enumerate(("Constant", "Linear", "Square", "Cube"))
)
YEAR, PERIOD = _own("Year"), "Period"  # the second names a record's Month or Week column

MONTH_ONE_IS = Column(
    "month_one", "Month 1 is", meaning="for every month given as a number, here and in the Month columns."
)
FORMAT = Column("format_version", "Workbook format", meaning="tells later releases how to read this file. Leave it.")
SETTING_ROWS = (
    *_inputs("Start_Months", "End_Months", "Int_Rate", "Account_Spill_Penalty", "Penalty_Ratio", "Shortage_Cost"),
    *_inputs("Exp_Imp_Margin", "Load_Reward", "n", "Days_Months_Dflt", "Study_Years"),
    *_inputs("Stages_Per_Year", "Repeat_From", "End_From"),
    *_inputs("Corridor_Cost", "Outflow_Cost", "Risk_Weight", "Risk_Tail"),
    MONTH_ONE_IS,
    FORMAT,
)

SETTINGS = Table(
    "Settings", (SETTING,), (VALUE, UNIT, AMPL_NAME, MEANING), "The horizon, the interest rate and the penalties."
)
PLANTS = Table(
    "Plants",
    (PLANT, KIND),
    (
        *_inputs("Upstream", "Online_ROTR", "Min_States", "Max_States", "Storage_Step", "Release_Step"),
        *_inputs("Run_Single_Res", "Single_Storage", "Max_Gen_Rule", "HK_ROTR_Max", "HK_ROTR_Scale", "HK_ROTR_Power"),
        *_inputs("End_Value", "Regime_Weight"),
    ),
    "Up to four reservoirs, the plants below them, and the grids.",
)
SYSTEM = Table(
    "Monthly system",
    (MONTH,),
    _inputs(
        "Days_Months",
        "Load",
        "IPP_Therm",
        "Contr_Exp",
        "Contr_Imp",
        "Trade_Exp_Limit",
        "Trade_Imp_Limit",
        "a",
        "b",
        "c",
        "dd",
    ),
    "Load, other generation, contracts, ties and prices.",
    one_row_a_stage=True,
)
PLANT_MONTHS = Table(
    "Monthly plants",
    (PLANT, MONTH),
    (
        *_inputs("No_Units", "Abs_Max_Gen_Cap", "Abs_QT_Max", "QP_Min", "QP_Max", "Outage", "Availability"),
        *_inputs("Min_Staters", "Max_Staters", "QT_Min", "Min_Gen_Limits", "Max_QT_storage_Pt", "Max_Gen_storage_Pt"),
        *_inputs("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept", FIXED_GENERATION),
    ),
    "Capacities, limits, outages, the storage corridor and local inflows.",
    one_row_a_stage=True,
    by_regime=(("Regime_Min_Staters", "Floor if"), ("Regime_Max_Staters", "Ceiling if")),
)
INFLOWS = Table(
    "Inflows",
    (RESERVOIR, MONTH),
    _inputs("Inflows", "Prob_Inflow"),
    "Each month's inflows and their probabilities.",
    optional=True,
    by_regime=(("Regime_Prob_Inflow", "Probability if"),),
)
CURVES = Table(
    "Curves",
    (RESERVOIR, CURVE),
    (UNITS, *POWERS, UNIT, AMPL_NAME),
    "HK, forebay and limits, as polynomials in storage.",
    optional=True,
)
GRIDS = Table(
    "Grids",
    (SET, RESERVOIR, MONTH),
    (START, MEMBER),
    "Storages and releases, if you list them yourself.",
    optional=True,
    in_template=False,
)
REGIMES = _listing(
    "Regimes",
    "Regime",
    ("Regime_Load", "Regime_IPP", "Regime_Price", "Regime_Limit"),
    "States of the world that persist, such as dry and wet, and the chance of each next month.",
    ("Regime_Prob", "Next is"),
)
BLOCKS = _listing(
    "Blocks",
    "Block",
    ("Block_Hours", "Block_Load", "Block_Price", "Block_Exp_Limit", "Block_Imp_Limit"),
    "Up to four parts of a month, such as peak, heavy and light hours.",
)
OFFERS = _listing(
    "Offers",
    "Offer",
    ("Offer_Side", "Offer_MW", "Offer_Price", "Offer_Link"),
    "Thermal plants, shortage in tranches, or a second market.",
)
STORAGE = Column("Storage", "Storage", "cms-day", also=("Volume", "Contents"), holds=tuple(REPLACES))
_LEVEL, *_OTHER_POINTS = _inputs(*REPLACES)
POINTS = Table(
    "Points",
    (RESERVOIR,),
    (STORAGE, replace(_LEVEL, also=("Forebay", "Elevation")), *_OTHER_POINTS),
    "Level, HK and limits against storage, read linearly, in place of those polynomials.",
    optional=True,
    in_template=False,
    needs_keys=False,
)
LISTINGS = (REGIMES, BLOCKS, OFFERS)
TABLES = (SETTINGS, PLANTS, SYSTEM, PLANT_MONTHS, INFLOWS, CURVES, POINTS, GRIDS, *LISTINGS)
GUIDE, RECORD = "Guide", "Record"
RECORD_PURPOSE = "Optional: past flows, with a Year and a Month column and one column in cms for each plant."


def record_table(data: StudyData) -> Table:
    """The sheet Record as we write it. It is read in many other forms too."""
    calendar, recorded = data.calendar, {key[0] for key in data.given(data.calendar.record)}
    flows = tuple(Column(p, p, "cms", holds=(calendar.record,)) for p in data.members("Plants") if p in recorded)
    return Table(RECORD, (YEAR, Column(PERIOD, calendar.noun.title())), flows, RECORD_PURPOSE, in_template=False)
