"""The study workbook's sheets and columns. The reader and the writer both follow this."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from sdp_pyomo.model.calendar import MONTHLY, WEEKLY, Calendar
from sdp_pyomo.model.data import StudyData
from sdp_pyomo.model.schema import FIXED_GENERATION, declared

# A study that uses no extension is written in format 1, so that every release reads it.
THESIS_FORMAT, FORMAT_VERSION = 1, 2
PER_MONTH, PER_YEAR = "per month", "per year"
FIRST, SECOND, RUN_OF_RIVER, UNUSED = "first reservoir", "second reservoir", "run of river", "unused"
MONTH_ONE = ("October", "January")
# Words that stand for numbers in a cell. Each is also the cell's drop-down list.
WORDS: dict[str, dict[str, Any]] = {
    "Online_ROTR": {"off": 0, "modelled": 1, "fixed": 2},
    "Run_Single_Res": {"no": 0, "yes": 1},
    "Account_Spill_Penalty": {"no": 0, "yes": 1},
    "Max_Gen_Rule": {"ends": "ends", "mean": "mean"},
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

    @property
    def heading(self) -> str:
        lines = [
            self.label,
            f"({self.unit})" if self.unit else "",
            self.name if self.name != self.label or self.meaning else "",
        ]
        return "\n".join(filter(None, lines))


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


@dataclass(frozen=True)
class Table:
    sheet: str
    keys: tuple[Column, ...]  # they say which row this is
    values: tuple[Column, ...]
    purpose: str
    optional: bool = field(default=False, kw_only=True)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    def for_study(self, data: StudyData) -> "Table":
        """Without the columns of the extensions that a study does not give."""
        return replace(self, values=shown(self.values, data))


def shown(columns: tuple[Column, ...], data: StudyData) -> tuple[Column, ...]:
    return tuple(column for column in columns if not column.is_extension or data.given(column.name))


PLANT, RESERVOIR = _own("Plant", also=("Plants", "Name")), _own("Reservoir", also=("Reservoirs", "Plant"))
MONTH, KIND = _own("Month", also=("Months", "Date", "Week", "Weeks", "Stage")), _own("Kind", also=("Type",))
SETTING, VALUE, UNIT, AMPL_NAME, MEANING = map(_own, ("Setting", "Value", "Unit", "AMPL name", "Meaning"))
CURVE, UNITS, SET = _own("Curve"), _own("Units"), _own("Set")
START, MEMBER = _own("Starting storage", "cms-day"), _own("Member")
POWERS = tuple(Column(f"k={k}", label) for k, label in enumerate(("Constant", "Linear", "Square", "Cube")))

SETTING_ROWS = (
    *_inputs("Start_Months", "End_Months", "Int_Rate", "Account_Spill_Penalty", "Penalty_Ratio", "Shortage_Cost"),
    *_inputs("Exp_Imp_Margin", "Load_Reward", "n", "Days_Months_Dflt", "Study_Years"),
    *_inputs("Stages_Per_Year", "Repeat_From", "End_From"),
    Column("month_one", "Month 1 is", meaning="needed only if the Month columns hold numbers, not names."),
    Column("format_version", "Workbook format", meaning="tells later releases how to read this file. Leave it."),
)
CURVE_ROWS = _inputs("HK_Coef", "FB_Coef", "QT_Low_Coef", "QT_High_Coef", "Max_Gen_Coef")
GRID_ROWS = _inputs("State", "Rel_Decision", "Stater")

SETTINGS = Table(
    "Settings", (SETTING,), (VALUE, UNIT, AMPL_NAME, MEANING), "The horizon, the interest rate and the penalties."
)
PLANTS = Table(
    "Plants",
    (PLANT, KIND),
    (
        *_inputs("Upstream", "Online_ROTR", "Min_States", "Max_States", "Storage_Step", "Release_Step"),
        *_inputs("Run_Single_Res", "Single_Storage", "Max_Gen_Rule", "HK_ROTR_Max", "HK_ROTR_Scale", "HK_ROTR_Power"),
        *_inputs("End_Value"),
    ),
    "One or two reservoirs, the plants below them, and the grids.",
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
)
INFLOWS = Table(
    "Inflows",
    (RESERVOIR, MONTH),
    _inputs("Inflows", "Prob_Inflow"),
    "Each month's inflows and their probabilities.",
    optional=True,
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
)
TABLES = (SETTINGS, PLANTS, SYSTEM, PLANT_MONTHS, INFLOWS, CURVES, GRIDS)
GUIDE, RECORD = "Guide", "Record"
RECORD_PURPOSE = "Optional: past flows, with a Year and a Month column and one column in cms for each plant."
