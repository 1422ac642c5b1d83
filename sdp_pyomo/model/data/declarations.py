"""The Pyomo model: every input of SDPOM6R, declared once.

Names and indices are those of Appendix A of the thesis (Ayad, 2018). Each `doc` reads
"Label [unit]: Meaning.", or has no unit. The readers, the checks, the workbook's headings and the reference page
all learn the inputs from here, through `schema.py`. A meaning is also a tip in Excel, which shows 255 characters.
"""

from collections.abc import Iterable
from functools import partial

from pyomo.core import (
    AbstractModel,
    Any,
    Binary,
    NonNegativeReals,
    PositiveIntegers,
    PositiveReals,
    RangeSet,
    Reals,
    Set,
    UnitInterval,
)
from pyomo.core import Param as PyomoParam

from sdp_pyomo.model.data.calendar import MONTHLY

# Mutable, so that a value changed in a notebook reaches the next solve.
Param = partial(PyomoParam, mutable=True)


def fixed_generation_name(plant: str) -> str:
    """The thesis gives each plant's fixed generation a param of its own."""
    return f"Gen_{plant}_fixed"


def declare(ROTR_Plants: Iterable[str] = ()) -> AbstractModel:
    """The abstract model, with a `Gen_<rp>_fixed` param for each plant named."""
    model = AbstractModel(name="SDPOM6R")
    _declare_system(model)
    _declare_water(model)
    _declare_plants(model)
    _declare_curves(model)
    _declare_market(model)
    for plant in ROTR_Plants:
        doc = "Fixed generation [MWh]: What the plant makes when Online_ROTR is 2. Outages do not reduce it."
        model.add_component(fixed_generation_name(plant), Param(model.Months, within=NonNegativeReals, doc=doc))
    return model


def _declare_system(m: AbstractModel) -> None:
    m.Plants = Set(
        doc="Plants: Every plant of the study, in order. Under the switch outage=last_plant, the last plant's outage "
        "factor scales them all."
    )
    m.Reservoirs = Set(
        doc="Storage plants: The plants that store water, in order. The thesis has two, and a grid takes up to four."
    )
    m.ROTR_Plants = Set(doc="Run-of-river plants: The plants below the reservoirs, which store nothing.")
    m.Modes = RangeSet(0, 2)
    m.Online_ROTR = Param(
        m.ROTR_Plants,
        within=m.Modes,
        doc="Mode: How the plant is treated: 0 is off, 1 is modelled, and 2 is fixed at Gen_<rp>_fixed. A plant that "
        "is off or fixed needs no limits.",
    )
    m.Upstream = Param(
        m.Plants,
        within=Any,
        doc="Plant above: The plant directly upstream. A modelled run-of-river plant needs it. "
        "A reservoir that has one is given only its local inflows.",
    )
    m.Start_Months = Param(
        within=PositiveIntegers, doc="First month: The first month of the horizon. Month 1 is October."
    )
    m.End_Months = Param(
        within=PositiveIntegers,
        doc="Last month: The last month of the horizon: 12 for one year from October, or 24 for two. By default the "
        "first month follows it, for ever.",
    )
    m.Months = Set(initialize=_months)
    m.Study_Years = Set(
        within=PositiveIntegers,
        doc="Study years: The calendar year of each October. It is optional, and only names the stages.",
    )
    m.Days_Months = Param(m.Months, within=PositiveReals, default=30, doc="Days [days]: The length of the month.")
    m.Days_Months_Dflt = Param(
        within=PositiveReals,
        default=30,
        doc="Standard month [days]: The length that turns a step of flow into a step of storage. The clamped water "
        "balance uses it for every month.",
    )
    m.Int_Rate = Param(
        within=NonNegativeReals,
        doc="Interest rate [per month]: The rate at which future income is discounted. It must be above 0 if the "
        "stages repeat. 5.858% a year is 0.004755 a month.",
    )


def _declare_water(m: AbstractModel) -> None:
    r, t = m.Reservoirs, m.Months
    m.Inflows = Set(
        r, t, within=NonNegativeReals, doc="Inflow [cms]: The values that the reservoir's inflow can take in the month."
    )
    m.Inflow_Index = Set(dimen=3, initialize=_inflow_index)
    m.Prob_Inflow = Param(
        m.Inflow_Index,
        within=UnitInterval,
        doc="Probability: The chance of each inflow. A month's chances must sum to 1, within 0.001. They are then "
        "rescaled, except by the clamped water balance. Reservoirs and months are independent of each other.",
    )
    m.Record_Years = RangeSet(9999)
    m.Calendar_Months = RangeSet(MONTHLY.per_year)
    m.Inflow_Record = Param(
        m.Plants,
        m.Record_Years,
        m.Calendar_Months,
        within=Reals,
        doc="Recorded inflow [cms]: Past mean flows, by calendar year and calendar month (1 is January). Each is the "
        "plant's local inflow. The record is optional: simulations can replay it, but the solver does not read "
        "it.",
    )
    m.Min_States = Param(
        r, within=NonNegativeReals, doc="Least storage [cms-day]: The lowest storage that the reservoir can have."
    )
    m.Max_States = Param(
        r,
        within=NonNegativeReals,
        doc="Greatest storage [cms-day]: The storage of the full reservoir. If it equals the least storage, the "
        "reservoir is a place that has an inflow and stores nothing.",
    )
    m.Min_Staters = Param(
        r,
        t,
        within=NonNegativeReals,
        doc="Corridor floor [cms-day]: The least storage that should be left at the month's end. The default is "
        "Min_States.",
    )
    m.Max_Staters = Param(
        r,
        t,
        within=NonNegativeReals,
        doc="Corridor ceiling [cms-day]: The most storage that should be left at the month's end, such as a flood "
        "limit. The default is Max_States.",
    )
    m.Run_Single_Res = Param(
        r, within=Binary, default=0, doc="Held: With 1, the reservoir is held at the storage Single_Storage."
    )
    m.Single_Storage = Param(
        r,
        within=NonNegativeReals,
        doc="Held storage [cms-day]: The storage of a reservoir that is held. Only such a reservoir needs it.",
    )
    m.n = Param(
        within=PositiveReals,
        default=1,
        doc="Step multiple: How many inflow steps make one step of storage or release, where the grids follow the "
        "inflows as in the thesis. A workbook's grids do so only if this is given, or if it has format 1.",
    )
    m.Storage_Step = Param(
        r,
        within=PositiveReals,
        doc="Storage step [cms-day]: The spacing of the grid of storages. It is optional, and frees that grid from "
        "the inflow step.",
    )
    m.Release_Step = Param(
        r,
        within=PositiveReals,
        doc="Release step [cms]: The spacing of the releases that are tried, up to QP_Max. It is optional, and frees "
        "them from the inflow step.",
    )
    m.State = Set(
        r,
        t,
        within=NonNegativeReals,
        doc="Starting storages [cms-day]: The grid of storages at the month's start. It is optional, since the "
        "Discretizer makes any that is not given.",
    )
    m.Stater_Index = Set(dimen=3)  # the (r, t, s) for which a Stater is given
    m.Stater = Set(
        m.Stater_Index,
        within=NonNegativeReals,
        doc="Terminal storages [cms-day]: The storages that each starting storage can lead to. They are optional, and "
        "only the clamped water balance uses them.",
    )
    m.Rel_Decision = Set(
        r,
        t,
        within=NonNegativeReals,
        doc="Releases [cms]: The releases to choose from. They are optional, since the Discretizer makes any that are "
        "not given.",
    )


def _declare_plants(m: AbstractModel) -> None:
    p, r, t = m.Plants, m.Reservoirs, m.Months
    m.Unit_Counts = RangeSet(0, 999)
    m.No_Units = Set(
        p,
        t,
        within=m.Unit_Counts,
        doc="Units: The plant's number of generating units, nu. In a .dat file it is a set with one member.",
    )
    m.Plant_Units = Set(dimen=3, initialize=_plant_units)
    m.Reservoir_Units = Set(dimen=3, initialize=_reservoir_units)
    m.QP_Min = Param(
        m.Plant_Units,
        within=NonNegativeReals,
        doc="Least outflow [cms]: The least flow out of the plant, through its turbines and its spillway together.",
    )
    m.QP_Max = Param(
        m.Plant_Units,
        within=NonNegativeReals,
        doc="Greatest outflow [cms]: The most flow out of the plant, through its turbines and its spillway together. "
        "If a reservoir has none, its releases stop at the turbines' capacity, and it spills when it is full.",
    )
    m.Abs_QT_Max = Param(
        m.Plant_Units,
        within=NonNegativeReals,
        doc="Turbine capacity [cms]: The most that the turbines can pass, with all units in service. For a junction "
        "or a canal, it is the most that it carries.",
    )
    m.Abs_Max_Gen_Cap = Param(
        m.Plant_Units,
        within=NonNegativeReals,
        doc="Generating capacity [MW]: The most that the plant can generate, with all units in service.",
    )
    m.Max_QT_storage_Pt = Param(
        m.Reservoir_Units,
        within=NonNegativeReals,
        doc="Turbine knee [cms-day]: The storage at which the curve QT_High_Coef takes over from QT_Low_Coef. Only a "
        "plant with those curves needs it.",
    )
    m.Max_Gen_storage_Pt = Param(
        m.Reservoir_Units,
        within=NonNegativeReals,
        doc="Generation knee [cms-day]: The storage above which the plant can reach its capacity. Only a plant with "
        "the curve Max_Gen_Coef needs it.",
    )
    m.QT_Min = Param(
        r,
        t,
        within=NonNegativeReals,
        default=0,
        doc="Least turbine flow [cms]: The least flow through the turbines. The clamped water balance ignores it.",
    )
    m.Min_Gen_Limits = Param(
        r,
        t,
        within=NonNegativeReals,
        default=0,
        doc="Least generation [MW]: The least that the plant must generate. The clamped water balance ignores it.",
    )
    m.Outage = Param(
        p,
        t,
        within=UnitInterval,
        default=1,
        doc="Outage factor: The share of the plant that planned outages leave in service, so 1 means no outage.",
    )
    m.Availability = Param(
        p,
        t,
        within=UnitInterval,
        default=1,
        doc="Availability: A second share in service. The plant's factor is Outage times Availability.",
    )


def _declare_curves(m: AbstractModel) -> None:
    r, rp, t = m.Reservoirs, m.ROTR_Plants, m.Months
    m.Powers = k = RangeSet(0, 3)
    m.HK_Coef = Param(
        r,
        k,
        within=Reals,
        doc="HK curve [MW per cms]: The power that each cms through the turbines makes, as a polynomial in storage. "
        "The coefficient k multiplies storage to the power k.",
    )
    m.FB_Coef = Param(
        r,
        k,
        within=Reals,
        doc="Forebay curve [m]: The lake's level, as a polynomial in storage. It is optional, and does not affect the "
        "values.",
    )
    m.QT_Low_Coef = Param(
        r,
        k,
        within=Reals,
        doc="Turbine limit below the knee [cms]: The most that the turbines can pass below the turbine knee, as a "
        "polynomial in storage. It is optional.",
    )
    m.QT_High_Coef = Param(
        r,
        k,
        within=Reals,
        doc="Turbine limit above the knee [cms]: The most that the turbines can pass above the turbine knee, as a "
        "polynomial in storage. It goes with QT_Low_Coef.",
    )
    m.Max_Gen_Coef = Param(
        r,
        m.Unit_Counts,
        k,
        within=Reals,
        doc="Generation limit below the knee [MW]: The most that the plant can generate below the generation knee, as "
        "a polynomial in storage for each number of units. It is optional.",
    )
    m.Max_Gen_Rules = Set(initialize=["ends", "mean"])
    m.Max_Gen_Rule = Param(
        r,
        within=m.Max_Gen_Rules,
        doc="Generation limit rule: Which storage is compared with the generation knee: the month's two ends, or "
        "their mean. Only a plant with the curve Max_Gen_Coef needs it.",
    )
    m.HK_ROTR_Max = Param(
        rp,
        within=NonNegativeReals,
        doc="Greatest HK [MW per cms]: The most power that each cms makes at a run-of-river plant. A modelled plant "
        "needs it. Given alone it is a constant HK, and 0 makes the plant a junction or a canal.",
    )
    m.HK_ROTR_Scale = Param(
        rp,
        within=PositiveReals,
        doc="HK scale: It makes HK vary with the flow, as HK_ROTR_Scale * flow^HK_ROTR_Power, kept between half of "
        "HK_ROTR_Max and all of it. It is optional.",
    )
    m.HK_ROTR_Power = Param(rp, within=NonNegativeReals, doc="HK power: The exponent that goes with HK_ROTR_Scale.")
    m.Inflow_ROTR_Slope = Param(
        rp,
        t,
        within=Reals,
        doc="Local inflow slope: The plant's local inflow is this slope times its reservoir's inflow, plus the "
        "intercept. The slope is 0 if the plant gives none.",
    )
    m.Inflow_ROTR_Intercept = Param(
        rp,
        t,
        within=Reals,
        doc="Local inflow intercept [cms]: The constant part of the plant's local inflow. It is 0 if the plant gives "
        "none.",
    )


def _declare_market(m: AbstractModel) -> None:
    t = m.Months
    m.Load = Set(
        t,
        within=NonNegativeReals,
        doc="Load [MWh]: The energy that must be supplied in the month. In a .dat file it is a set with one member.",
    )
    m.IPP_Therm = Param(
        t,
        within=Reals,
        doc="Other generation [MWh]: The energy from independent producers, thermal plants and other hydro plants.",
    )
    m.Contr_Exp = Param(
        t,
        within=NonNegativeReals,
        doc="Contracted exports [MWh]: The energy that is sold under contract in the month. It must fit within the "
        "export limit.",
    )
    m.Contr_Imp = Param(
        t,
        within=NonNegativeReals,
        doc="Contracted imports [MWh]: The energy that is bought under contract in the month. It must fit within the "
        "import limit.",
    )
    m.Trade_Exp_Limit = Param(
        t,
        within=NonNegativeReals,
        doc="Export limit [MW]: The most that the tie to the market can carry out, contracts included.",
    )
    m.Trade_Imp_Limit = Param(
        t,
        within=NonNegativeReals,
        doc="Import limit [MW]: The most that the tie to the market can carry in, contracts included.",
    )
    m.a = Param(
        t,
        within=Reals,
        doc="Price scale: The export price, Exp_Price, is max(0, a * c * Total_Sys_Inflow^b - dd) in $/MWh. For a "
        "plain price, make a the price, b and dd 0, and c 1.",
    )
    m.b = Param(
        t,
        within=Reals,
        doc="Price exponent: The exponent of the system's inflow in the export price. It is negative if wet months "
        "are cheap.",
    )
    m.c = Param(t, within=Reals, doc="Price multiplier: A factor that multiplies a in the export price.")
    m.dd = Param(t, within=Reals, doc="Price deduction [$/MWh]: An amount that is taken off the export price.")
    m.Exp_Imp_Margin = Param(
        within=NonNegativeReals,
        default=9.11,
        doc="Import margin [$/MWh]: How much more an import costs than an export earns.",
    )
    m.Account_Spill_Penalty = Param(
        within=Binary,
        default=0,
        doc="Spill penalty on: With 1, the study pays a penalty on spilled and stranded energy.",
    )
    m.Penalty_Ratio = Param(
        within=NonNegativeReals,
        doc="Spill penalty: The penalty on spilled energy, as a multiple of the import price. It is needed only when "
        "the penalty is on.",
    )
    m.Shortage_Cost = Param(
        within=NonNegativeReals,
        default=1000,
        doc="Shortage cost [$/MWh]: The cost of load that is not served, under the default switch shortage=priced.",
    )
    m.Load_Reward = Param(within=Reals, default=0, doc="Load reward [$/MWh]: The income from each MWh of load.")


# The derived index sets. They are named functions so that an instance can be pickled.


def _months(m: AbstractModel) -> range:
    return range(m.Start_Months.value, m.End_Months.value + 1)


def _inflow_index(m: AbstractModel) -> list[tuple[str, int, float]]:
    return [(r, t, i) for r, t in m.Inflows for i in m.Inflows[r, t]]


def _plant_units(m: AbstractModel) -> list[tuple[str, int, int]]:
    return [(p, t, nu) for p, t in m.No_Units for nu in m.No_Units[p, t]]


def _reservoir_units(m: AbstractModel) -> list[tuple[str, int, int]]:
    return [(p, t, nu) for p, t, nu in m.Plant_Units if p in m.Reservoirs]
