"""The Pyomo model: every input of SDPOM6R, declared once.

Names and indices are those of Appendix A of the thesis (Ayad, 2018). Each `doc` reads
"Label [unit]: meaning", or has no unit. The readers, the checks, the workbook's headings and the reference page
all learn the inputs from here, through `schema.py`.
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
        doc = "Fixed generation [MWh]: what the plant makes when Online_ROTR is 2. Never scaled by outages."
        model.add_component(fixed_generation_name(plant), Param(model.Months, within=NonNegativeReals, doc=doc))
    return model


def _declare_system(m: AbstractModel) -> None:
    m.Plants = Set(doc="Plants: every plant, in order. Under outage=last_plant the last one's factor scales all.")
    m.Reservoirs = Set(
        doc="Storage plants: the plants whose storage is a state, in order. The thesis has two. A grid takes four."
    )
    m.ROTR_Plants = Set(doc="Run-of-river plants: the plants below the reservoirs, which store nothing.")
    m.Modes = RangeSet(0, 2)
    m.Online_ROTR = Param(m.ROTR_Plants, within=m.Modes, doc="Mode: 0 off, 1 modelled, 2 fixed at Gen_<rp>_fixed.")
    m.Upstream = Param(
        m.Plants, within=Any, doc="Plant above: the plant directly upstream. Needed for a modelled plant below."
    )
    m.Start_Months = Param(within=PositiveIntegers, doc="First month: month 1 is October.")
    m.End_Months = Param(
        within=PositiveIntegers,
        doc="Last month: 12 for one year from October, 24 for two. The first month follows it, for ever.",
    )
    m.Months = Set(initialize=_months)
    m.Study_Years = Set(within=PositiveIntegers, doc="Study years: the year of each October. Only names the stages.")
    m.Days_Months = Param(m.Months, within=PositiveReals, default=30, doc="Days [days]: the length of the month.")
    m.Days_Months_Dflt = Param(
        within=PositiveReals,
        default=30,
        doc="Standard month [days]: turns a step of flow into a step of storage. Every month's length "
        "in the clamped water balance.",
    )
    m.Int_Rate = Param(
        within=NonNegativeReals,
        doc="Interest rate [per month]: discounts the future, so it is above 0 if stages repeat. "
        "5.858% a year is 0.004755 a month.",
    )


def _declare_water(m: AbstractModel) -> None:
    r, t = m.Reservoirs, m.Months
    m.Inflows = Set(r, t, within=NonNegativeReals, doc="Inflow [cms]: the values that the month's inflow can take.")
    m.Inflow_Index = Set(dimen=3, initialize=_inflow_index)
    m.Prob_Inflow = Param(
        m.Inflow_Index,
        within=UnitInterval,
        doc="Probability: of each inflow. Reservoirs and months are independent.",
    )
    m.Record_Years = RangeSet(9999)
    m.Calendar_Months = RangeSet(MONTHLY.per_year)
    m.Inflow_Record = Param(
        m.Plants,
        m.Record_Years,
        m.Calendar_Months,
        within=Reals,
        doc="Recorded inflow [cms]: monthly means by calendar year and calendar month (1 is January); local "
        "inflow for a run-of-river plant. Optional, and not read by the solver.",
    )
    m.Min_States = Param(r, within=NonNegativeReals, doc="Least storage [cms-day]: the bottom of the grid.")
    m.Max_States = Param(r, within=NonNegativeReals, doc="Greatest storage [cms-day]: the top of the grid.")
    m.Min_Staters = Param(
        r, t, within=NonNegativeReals, doc="Corridor floor [cms-day]: at the month's end. Min_States if not given."
    )
    m.Max_Staters = Param(
        r, t, within=NonNegativeReals, doc="Corridor ceiling [cms-day]: at the month's end. Max_States if not given."
    )
    m.Run_Single_Res = Param(r, within=Binary, default=0, doc="Held: 1 holds the reservoir at Single_Storage.")
    m.Single_Storage = Param(r, within=NonNegativeReals, doc="Held storage [cms-day]: needed when held.")
    m.n = Param(within=PositiveReals, default=1, doc="Step multiple: inflow steps in one step of storage or release.")
    m.Storage_Step = Param(
        r, within=PositiveReals, doc="Storage step [cms-day]: optional. Frees the storage grid from the inflow step."
    )
    m.Release_Step = Param(
        r, within=PositiveReals, doc="Release step [cms]: optional. Frees the releases from the inflow step."
    )
    m.State = Set(
        r,
        t,
        within=NonNegativeReals,
        doc="Starting storages [cms-day]: optional. The Discretizer makes those not given.",
    )
    m.Stater_Index = Set(dimen=3)  # the (r, t, s) for which a Stater is given
    m.Stater = Set(
        m.Stater_Index,
        within=NonNegativeReals,
        doc="Terminal storages [cms-day]: those that each starting storage can lead to. Optional, and used only "
        "by the clamped water balance.",
    )
    m.Rel_Decision = Set(
        r,
        t,
        within=NonNegativeReals,
        doc="Releases [cms]: the decisions to choose from. Optional. The Discretizer makes those not given.",
    )


def _declare_plants(m: AbstractModel) -> None:
    p, r, t = m.Plants, m.Reservoirs, m.Months
    m.Unit_Counts = RangeSet(0, 999)
    m.No_Units = Set(p, t, within=m.Unit_Counts, doc="Units: a set of one member, the number of units, nu.")
    m.Plant_Units = Set(dimen=3, initialize=_plant_units)
    m.Reservoir_Units = Set(dimen=3, initialize=_reservoir_units)
    m.QP_Min = Param(m.Plant_Units, within=NonNegativeReals, doc="Least outflow [cms]: turbines and spill together.")
    m.QP_Max = Param(m.Plant_Units, within=NonNegativeReals, doc="Greatest outflow [cms]: turbines and spill together.")
    m.Abs_QT_Max = Param(m.Plant_Units, within=NonNegativeReals, doc="Turbine capacity [cms]: with all units in.")
    m.Abs_Max_Gen_Cap = Param(
        m.Plant_Units, within=NonNegativeReals, doc="Generating capacity [MW]: with all units in."
    )
    m.Max_QT_storage_Pt = Param(
        m.Reservoir_Units,
        within=NonNegativeReals,
        doc="Turbine knee [cms-day]: where QT_High_Coef takes over from QT_Low_Coef. Needed with those curves.",
    )
    m.Max_Gen_storage_Pt = Param(
        m.Reservoir_Units,
        within=NonNegativeReals,
        doc="Generation knee [cms-day]: above it the plant reaches its capacity. Needed with Max_Gen_Coef.",
    )
    m.QT_Min = Param(
        r, t, within=NonNegativeReals, default=0, doc="Least turbine flow [cms]: only when water is conserved."
    )
    m.Min_Gen_Limits = Param(
        r, t, within=NonNegativeReals, default=0, doc="Least generation [MW]: only when water is conserved."
    )
    m.Outage = Param(
        p, t, within=UnitInterval, default=1, doc="Outage factor: the share that planned outages leave in service."
    )
    m.Availability = Param(
        p, t, within=UnitInterval, default=1, doc="Availability: times Outage, it is the plant's factor."
    )


def _declare_curves(m: AbstractModel) -> None:
    r, rp, t = m.Reservoirs, m.ROTR_Plants, m.Months
    m.Powers = k = RangeSet(0, 3)
    m.HK_Coef = Param(r, k, within=Reals, doc="HK curve [MW per cms]: a polynomial in storage, by power k.")
    m.FB_Coef = Param(
        r, k, within=Reals, doc="Forebay curve [m]: a polynomial in storage. Optional, and for output only."
    )
    m.QT_Low_Coef = Param(
        r, k, within=Reals, doc="Turbine limit below the knee [cms]: a polynomial in storage. Optional."
    )
    m.QT_High_Coef = Param(
        r, k, within=Reals, doc="Turbine limit above the knee [cms]: a polynomial in storage. Goes with QT_Low_Coef."
    )
    m.Max_Gen_Coef = Param(
        r,
        m.Unit_Counts,
        k,
        within=Reals,
        doc="Generation limit below the knee [MW]: a polynomial in storage for each number of units. Optional.",
    )
    m.Max_Gen_Rules = Set(initialize=["ends", "mean"])
    m.Max_Gen_Rule = Param(
        r,
        within=m.Max_Gen_Rules,
        doc="Generation limit rule: which storage meets the knee, the month's two ends or their mean. "
        "Needed with Max_Gen_Coef.",
    )
    m.HK_ROTR_Max = Param(
        rp,
        within=NonNegativeReals,
        doc="Greatest HK [MW per cms]: needed for a modelled plant. Given alone, it is a constant HK.",
    )
    m.HK_ROTR_Scale = Param(
        rp, within=PositiveReals, doc="HK scale: HK is Scale * flow^Power, kept between Max/2 and Max."
    )
    m.HK_ROTR_Power = Param(rp, within=NonNegativeReals, doc="HK power: goes with HK_ROTR_Scale.")
    m.Inflow_ROTR_Slope = Param(
        rp,
        t,
        within=Reals,
        doc="Local inflow slope: local inflow is Slope * the reservoir's inflow + Intercept. "
        "0 for a plant that gives none.",
    )
    m.Inflow_ROTR_Intercept = Param(
        rp, t, within=Reals, doc="Local inflow intercept [cms]: 0 for a plant that gives none."
    )


def _declare_market(m: AbstractModel) -> None:
    t = m.Months
    m.Load = Set(t, within=NonNegativeReals, doc="Load [MWh]: a set of one member, the month's demand.")
    m.IPP_Therm = Param(
        t, within=Reals, doc="Other generation [MWh]: independent producers, thermal and other hydro plants."
    )
    m.Contr_Exp = Param(t, within=NonNegativeReals, doc="Contracted exports [MWh]: must fit inside the tie.")
    m.Contr_Imp = Param(t, within=NonNegativeReals, doc="Contracted imports [MWh]: must fit inside the tie.")
    m.Trade_Exp_Limit = Param(t, within=NonNegativeReals, doc="Export limit [MW]: contracts included.")
    m.Trade_Imp_Limit = Param(t, within=NonNegativeReals, doc="Import limit [MW]: contracts included.")
    m.a = Param(t, within=Reals, doc="Price scale: Exp_Price is max(0, a * c * Total_Sys_Inflow^b - dd), in $/MWh.")
    m.b = Param(t, within=Reals, doc="Price exponent: negative when wet months are cheap.")
    m.c = Param(t, within=Reals, doc="Price multiplier: multiplies a.")
    m.dd = Param(t, within=Reals, doc="Price deduction [$/MWh]: taken off the export price.")
    m.Exp_Imp_Margin = Param(
        within=NonNegativeReals, default=9.11, doc="Import margin [$/MWh]: Imp_Price less Exp_Price."
    )
    m.Account_Spill_Penalty = Param(
        within=Binary, default=0, doc="Spill penalty on: 1 charges for spilled and stranded energy."
    )
    m.Penalty_Ratio = Param(
        within=NonNegativeReals, doc="Spill penalty: a multiple of the import price. Needed when the penalty is on."
    )
    m.Shortage_Cost = Param(
        within=NonNegativeReals, default=1000, doc="Shortage cost [$/MWh]: of unserved load, under shortage=priced."
    )
    m.Load_Reward = Param(within=Reals, default=0, doc="Load reward [$/MWh]: income for each MWh of load.")


# The derived index sets. They are named functions so that an instance can be pickled.


def _months(m: AbstractModel) -> range:
    return range(m.Start_Months.value, m.End_Months.value + 1)


def _inflow_index(m: AbstractModel) -> list[tuple[str, int, float]]:
    return [(r, t, i) for r, t in m.Inflows for i in m.Inflows[r, t]]


def _plant_units(m: AbstractModel) -> list[tuple[str, int, int]]:
    return [(p, t, nu) for p, t in m.No_Units for nu in m.No_Units[p, t]]


def _reservoir_units(m: AbstractModel) -> list[tuple[str, int, int]]:
    return [(p, t, nu) for p, t, nu in m.Plant_Units if p in m.Reservoirs]
