"""The study workbook's sheets and columns. The reader, the writer and the editor all follow this."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sdp_pyomo.inputs.workbook.columns import Column, Form, Table, worded
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.model.data.schema import FIXED_GENERATION, declared
from sdp_pyomo.model.data.storage_curve import REPLACES
from sdp_pyomo.model.data.study_data import StudyData

PER_MONTH, PER_YEAR = "per month", "per year"
RESERVOIR_KINDS = tuple(f"{place} reservoir" for place in ("first", "second", "third", "fourth"))
RESERVOIR_KIND = "reservoir"  # which takes its place from its row, unless a number follows: reservoir 5
RUN_OF_RIVER, UNUSED = "run of river", "unused"
NETWORK_FORMAT = 3  # earlier formats may have notes of the user's own under the same headings
EVERY_STAGE = "all"  # in a Month column
MONTH_ONE = ("October", "January")
# Words that stand for numbers in a cell. Each is also the cell's drop-down list.
WORDS: dict[str, dict[str, Any]] = {
    "Online_ROTR": {"off": 0, "modelled": 1, "fixed": 2},
    "Run_Single_Res": {"no": 0, "yes": 1},
    "Account_Spill_Penalty": {"no": 0, "yes": 1},
    "Max_Gen_Rule": {"ends": "ends", "mean": "mean"},
    "Offer_Side": {"supply": "supply", "demand": "demand", "shortage": "shortage"},
}
# What some settings mean in a weekly study, where changing the word is not enough.
IN_WEEKS = {
    "Start_Months": "The first week of the horizon. Week 1 starts on 1 January.",
    "End_Months": "The last week of the horizon: 52 for one year from January, or 104 for two.",
    "Int_Rate": "The rate at which future income is discounted. It must be above 0 if the weeks repeat.",
    "Days_Months_Dflt": "The length that turns a step of flow into a step of storage.",
}


def _inputs(*names: str) -> tuple[Column, ...]:
    return tuple(
        Column(found.name, found.label, found.unit, found.meaning, (worded(found.label, WEEKLY),), found.is_extension)
        for found in map(declared, names)
    )


def _own(label: str, unit: str = "", also: tuple[str, ...] = ()) -> Column:
    return Column(label, label, unit, also=also)


def _also(name: str, *headings: str) -> Column:
    (column,) = _inputs(name)
    return replace(column, also=(*column.also, *headings))


def _members(name: str, member: str, letters: str) -> Column:
    return Column(member, member, also=(name, "Name"), holds=(name,), letters=letters)


def _listing(
    name: str, labels: Iterable[Column], values: Iterable[Column], purpose: str, *by_regime: tuple[str, str]
) -> Table:
    """An extension's sheet, with a row for each member of a set and each stage."""
    return Table(
        name,
        (*labels, MONTH),
        tuple(values),
        purpose,
        optional=True,
        in_template=False,
        one_row_a_stage=True,
        is_listing=True,
        by_regime=by_regime,
    )


PLANT, RESERVOIR = _own("Plant", also=("Plants", "Name")), _own("Reservoir", also=("Reservoirs", "Plant"))
MONTH = Column("Month", "Month", also=("Months", "Date", "Week", "Weeks", "Stage"), is_label=False)
KIND = Column("Kind", "Kind", also=("Type",), is_label=False)
SETTING, VALUE, UNIT, AMPL_NAME, MEANING = map(_own, ("Setting", "Value", "Unit", "AMPL name", "Meaning"))
CURVE_ROWS = _inputs("HK_Coef", "FB_Coef", "QT_Low_Coef", "QT_High_Coef", "Max_Gen_Coef")
GRID_ROWS = _inputs("State", "Rel_Decision", "Stater")
_CURVES, _GRIDS = (tuple(row.name for row in rows) for rows in (CURVE_ROWS, GRID_ROWS))
CURVE, SET, UNITS = _own("Curve"), _own("Set"), Column("Units", "Units", holds=_CURVES)
START = Column("Starting storage", "Starting storage", "cms-day", holds=_GRIDS)
MEMBER = Column("Member", "Member", holds=_GRIDS, unit_by_row=True)
POWERS = tuple(
    Column(f"k={k}", label, holds=_CURVES, unit_by_row=True)
    for k, label in enumerate(("Constant", "Linear", "Square", "Cube"))
)
YEAR, PERIOD = _own("Year"), "Period"  # the second names a record's Month or Week column

MONTH_ONE_IS = Column(
    "month_one",
    "Month 1 is",
    meaning="Which month is number 1, wherever this workbook gives a month as a number. "
    "Results and --set always count from October.",
)
FORMAT = Column(
    "format_version",
    "Workbook format",
    meaning="It tells each release how to read this file. Change it only if a warning asks you to.",
)
FIRST_ZONE = Column(
    "first_zone",
    "First zone",
    meaning="The zone that has the load and the trade, and any plant or offer whose zone is blank. "
    "If this is blank, it is the zone at the top of the sheet Zones.",
    for_networks=True,
)
SETTING_ROWS = (
    *_inputs("Start_Months", "End_Months", "Int_Rate", "Account_Spill_Penalty", "Penalty_Ratio", "Shortage_Cost"),
    *_inputs("Exp_Imp_Margin", "Load_Reward", "n", "Days_Months_Dflt", "Study_Years"),
    *_inputs("Stages_Per_Year", "Repeat_From", "End_From"),
    *_inputs("Corridor_Cost", "Outflow_Cost", "Risk_Weight", "Risk_Tail"),
    *_inputs("Study_Name", "Currency", "Show_Storage_In", "Show_Level_In", "Show_Flow_In"),
    FIRST_ZONE,
    MONTH_ONE_IS,
    FORMAT,
)

SETTINGS = Table(
    "Settings", (SETTING,), (VALUE, UNIT, AMPL_NAME, MEANING), "The horizon, the interest rate and the penalties."
)
PLANT_HK = Column(
    "HK",
    "HK",
    "MW per cms",
    "The power that each cms through the turbines makes, if that is constant. It is 0 for a junction or a canal.",
    holds=("HK_Coef", "HK_ROTR_Max"),
    for_networks=True,
)
PLANTS = Table(
    "Plants",
    (PLANT, KIND),
    (
        *_inputs("Upstream", "Downstream", "Spill_To", "Zone_Of", "Account_Of"),
        *_inputs("Online_ROTR", "Min_States", "Max_States"),
        PLANT_HK,
        *_inputs("Storage_Step", "Release_Step"),
        *_inputs("Run_Single_Res", "Single_Storage", "Max_Gen_Rule", "HK_ROTR_Max", "HK_ROTR_Scale", "HK_ROTR_Power"),
        *_inputs("End_Value", "Regime_Weight", "QP_Min_Cost", "QP_Max_Cost"),
    ),
    "The reservoirs, the plants below them, and the grids.",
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
(WITHDRAWAL,) = _inputs("Withdrawal")
PLANT_MONTHS = Table(
    "Monthly plants",
    (PLANT, MONTH),
    (
        *_inputs("No_Units", "Abs_Max_Gen_Cap", "Abs_QT_Max", "QP_Min", "QP_Max", "Outage", "Availability"),
        *_inputs("Min_Staters", "Max_Staters", "QT_Min", "Min_Gen_Limits", "Max_QT_storage_Pt", "Max_Gen_storage_Pt"),
        WITHDRAWAL,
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
OUTCOME = Column("Outcome", "Outcome", also=("Outcomes", "Year", "Scenario"), letters="j")
JOINT = Table(
    "Joint inflows",
    (MONTH, OUTCOME),
    (replace(_also("Joint_Prob", "Probability"), is_extension=False),),
    "Inflows that come together, such as those of a recorded year, in place of the sheet Inflows.",
    optional=True,
    in_template=False,
    one_row_a_stage=True,
    by_regime=(("Regime_Joint_Prob", "Probability if"),),
    by_reservoir="Joint_Inflow",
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
    [_members("Regimes", "Regime", "z")],
    _inputs("Regime_Load", "Regime_IPP", "Regime_Price", "Regime_Limit"),
    "States of the world that persist, such as dry and wet, and the chance of each next month.",
    ("Regime_Prob", "Next is"),
)
BLOCKS = _listing(
    "Blocks",
    [_members("Blocks", "Block", "b")],
    _inputs("Block_Hours", "Block_Load", "Block_Price", "Block_Exp_Limit", "Block_Imp_Limit"),
    "Parts of a month, such as peak, heavy and light hours.",
)
OFFERS = _listing(
    "Offers",
    [_members("Offers", "Offer", "oq")],
    _inputs("Offer_Side", "Offer_MW", "Offer_Price", "Offer_Link", "Zone_Of"),
    "Thermal plants, steps of shortage, or a second market.",
)
ZONES = _listing(
    "Zones",
    [_members("Zones", "Zone", "n")],
    (_also("Zone_Load", "Load", "Demand"), _also("Zone_IPP", "Other generation")),
    "Parts of the power system. The First zone on Settings also has the load and the trade on Monthly system.",
)
LINES = _listing(
    "Lines",
    (Column("From", "From", also=("From zone",), letters="n"), Column("To", "To", also=("To zone",), letters="m")),
    (_also("Line_MW", "Limit", "Capacity"), _also("Line_Loss", "Loss", "Losses"), _also("Line_Cost", "Cost")),
    "What one zone can send to another. A line that runs both ways has rows for each way.",
)
ACCOUNTS = _listing(
    "Accounts",
    [_members("Accounts", "Account", "a")],
    (
        *(_also("Account_Schedule", "Schedule"), _also("Account_Max", "Size"), _also("Account_Rate", "Rate")),
        *_inputs("Account_Start", "Account_HK"),
    ),
    "Water that a treaty lets you hold back or release. The column Account on Plants names its reservoirs.",
)
STORAGE = Column("Storage", "Storage", "cms-day", also=("Volume", "Contents"), holds=tuple(REPLACES))
_LEVEL, *_OTHER_POINTS = _inputs(*REPLACES)
POINTS = Table(
    "Points",
    (RESERVOIR,),
    (STORAGE, replace(_LEVEL, also=("Forebay", "Elevation")), *_OTHER_POINTS),
    "Level, HK and limits at chosen storages, joined by straight lines. They replace the polynomials on Curves.",
    optional=True,
    in_template=False,
    needs_keys=False,
)
LISTINGS = (ZONES, LINES, ACCOUNTS, REGIMES, BLOCKS, OFFERS)  # each comes before those that name its members
TABLES = (SETTINGS, PLANTS, SYSTEM, PLANT_MONTHS, INFLOWS, JOINT, CURVES, POINTS, GRIDS, *LISTINGS)
FULL = Form(TABLES, SETTING_ROWS)

# A plain price, in place of the price curve, is the curve with these values and the price as its `a`.
FLAT_PRICE = {"a": 0.0, "b": 0.0, "c": 1.0, "dd": 0.0}
PRICE = Column(
    "Price", "Price", "$/MWh", "The price at which energy is sold.", ("Export price",), holds=tuple(FLAT_PRICE)
)

# The short form, for one lake. Settings has what Plants would, and one sheet has all that is by stage.
LAKE = Column("Lake name", "Lake name", meaning="The name that the results give the lake.")
HK = Column("HK", "HK", "MW per cms", "The power that each cms through the turbines makes.", holds=("HK_Coef",))
LAKE_ROWS = (
    *_inputs("Min_States", "Max_States"),
    HK,
    *_inputs("Storage_Step", "Release_Step", "End_Value", "Regime_Weight", "Zone_Of", "Account_Of"),
)
INFLOW = Column(
    "Inflow",
    "Inflow",
    "cms",
    "The usual inflow. It is taken as certain until you fit a flow record.",
    holds=("Inflows", "Prob_Inflow"),
)
_FOR_PLANTS_BELOW = ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept", FIXED_GENERATION)
MONTHS = replace(
    PLANT_MONTHS,
    sheet="Months",
    keys=(MONTH,),
    values=(*SYSTEM.values, *(column for column in PLANT_MONTHS.values if column.name not in _FOR_PLANTS_BELOW)),
)
ONE_LAKE = Form(
    (SETTINGS, MONTHS, INFLOWS, JOINT, CURVES, POINTS, GRIDS, *LISTINGS),
    (LAKE, *LAKE_ROWS, *SETTING_ROWS),
    is_one_lake=True,
)

GUIDE, RECORD = "Guide", "Record"
RECORD_PURPOSE = "Optional: past flows, with a Year and a Month column and one column in cms for each plant."


def record_table(data: StudyData) -> Table:
    """The sheet Record as we write it. It is read in many other forms too."""
    calendar, recorded = data.calendar, {key[0] for key in data.given(data.calendar.record)}
    flows = tuple(Column(p, p, "cms", holds=(calendar.record,)) for p in data.members("Plants") if p in recorded)
    return Table(RECORD, (YEAR, Column(PERIOD, calendar.noun.title())), flows, RECORD_PURPOSE, in_template=False)
