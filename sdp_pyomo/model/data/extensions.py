"""The inputs that go beyond the thesis, declared as `declarations.py` declares its own. All are optional."""

from pyomo.core import (
    AbstractModel,
    Any,
    NonNegativeReals,
    PositiveIntegers,
    PositiveReals,
    RangeSet,
    Reals,
    Set,
    UnitInterval,
)

from sdp_pyomo.model.data.calendar import CALENDARS, MONTHLY, WEEKLY
from sdp_pyomo.model.data.declarations import Param
from sdp_pyomo.model.data.network import NETWORK, declare_network


def declare_extensions(model: AbstractModel) -> AbstractModel:
    for declare_part in PARTS.values():
        declare_part(model)
    return model


def _declare_horizon(m: AbstractModel) -> None:
    m.Calendars = Set(initialize=list(CALENDARS))
    m.Stages_Per_Year = Param(
        within=m.Calendars,
        default=MONTHLY.per_year,
        doc="Stages a year: 12 months, or 52 weeks from 1 January. With 52, each input by month is by week.",
    )
    m.Weeks = RangeSet(WEEKLY.per_year)
    m.Weekly_Inflow_Record = Param(
        m.Plants,
        m.Record_Years,
        m.Weeks,
        within=Reals,
        doc="Recorded weekly inflow [cms]: a weekly study's Inflow_Record.",
    )
    m.Repeat_From = Param(
        within=PositiveIntegers,
        doc="Repeat from: the stage that follows the last. Those before it happen once. Start_Months if not given.",
    )
    m.End_Value = Param(
        m.Reservoirs,
        within=Reals,
        doc="End value [$/MWh]: of the energy left in storage. Given for every reservoir, it ends the horizon.",
    )
    m.End_From = Param(
        within=Any, doc="End from: a run folder, or a CSV file of values. The horizon ends on its values."
    )


def _declare_points(m: AbstractModel) -> None:
    r, v = m.Reservoirs, NonNegativeReals  # a point may be at any storage
    m.FB_Points = Param(r, v, within=Reals, doc="Level [m]: at the storage v, read linearly. In place of FB_Coef.")
    m.HK_Points = Param(
        r, v, within=NonNegativeReals, doc="HK [MW per cms]: at the storage v, read linearly. In place of HK_Coef."
    )
    m.QT_Max_Points = Param(
        r,
        v,
        within=NonNegativeReals,
        doc="Turbine limit [cms]: at the storage v, read linearly. In place of QT_Low_Coef and QT_High_Coef.",
    )
    m.Max_Gen_Points = Param(
        r,
        v,
        within=NonNegativeReals,
        doc="Generation limit [MW]: at the storage v, read linearly. In place of Max_Gen_Coef.",
    )


def _declare_limits(m: AbstractModel) -> None:
    m.Corridor_Cost = Param(
        within=NonNegativeReals,
        default=0,
        doc="Corridor cost [$/MWh]: on the energy by which a stage ends outside the corridor.",
    )
    m.Outflow_Cost = Param(
        within=NonNegativeReals,
        default=0,
        doc="Outflow cost [$/MWh]: on the energy of the water by which an outflow limit is broken, "
        "or that a withdrawal lacks.",
    )


def _declare_withdrawals(m: AbstractModel) -> None:
    m.Withdrawal = Param(
        m.Reservoirs,
        m.Months,
        within=NonNegativeReals,
        default=0,
        doc="Withdrawal [cms]: evaporation, seepage and water taken from the lake. It passes no plant.",
    )


def _declare_regimes(m: AbstractModel) -> None:
    r, t = m.Reservoirs, m.Months
    m.Regimes = z = Set(doc="Regimes: states of the world that are known when releases are chosen, in order.")
    m.Regime_Prob = Param(
        t, z, z, within=UnitInterval, default=0, doc="Next regime: the chance that the stage after t is in y."
    )
    m.Regime_Inflow_Index = Set(dimen=4, initialize=_regime_inflow_index)
    m.Regime_Prob_Inflow = Param(
        m.Regime_Inflow_Index,
        within=UnitInterval,
        doc="Probability in a regime: of each inflow. One that is missing is 0. With none, Prob_Inflow applies.",
    )
    m.Regime_Load = Param(t, z, within=NonNegativeReals, default=1, doc="Load factor: multiplies Load.")
    m.Regime_IPP = Param(t, z, within=NonNegativeReals, default=1, doc="Other generation factor: multiplies IPP_Therm.")
    m.Regime_Price = Param(t, z, within=NonNegativeReals, default=1, doc="Price factor: multiplies Exp_Price.")
    m.Regime_Min_Staters = Param(
        r, t, z, within=NonNegativeReals, doc="Floor in a regime [cms-day]: in place of Min_Staters."
    )
    m.Regime_Max_Staters = Param(
        r, t, z, within=NonNegativeReals, doc="Ceiling in a regime [cms-day]: in place of Max_Staters."
    )
    m.Risk_Weight = Param(
        within=UnitInterval, default=0, doc="Risk weight: the weight on the worst regimes of the next stage."
    )
    m.Risk_Tail = Param(
        within=UnitInterval, default=1, doc="Risk tail: the share of the probability that counts as worst. Above 0."
    )
    m.Regime_Limit = Param(
        t,
        z,
        within=Reals,
        doc="Class limit [MW]: the most inflow energy of the regime's class. Only a simulation on a record reads it.",
    )
    m.Regime_Weight = Param(
        r, within=NonNegativeReals, doc="Class weight [MW per cms]: turns inflow into the energy of Regime_Limit."
    )


def _declare_blocks(m: AbstractModel) -> None:
    t = m.Months
    m.Blocks = b = Set(doc="Blocks: parts of a stage, such as peak, heavy and light hours. A grid takes four.")
    m.Block_Hours = Param(t, b, within=PositiveReals, doc="Share of the hours: a stage's shares sum to 1.")
    m.Block_Load = Param(
        t, b, within=NonNegativeReals, default=1, doc="Load in proportion: to the other blocks' MW. Load is kept."
    )
    m.Block_Price = Param(t, b, within=NonNegativeReals, default=1, doc="Block price factor: multiplies Exp_Price.")
    m.Block_Exp_Limit = Param(
        t, b, within=NonNegativeReals, doc="Block export limit [MW]: in place of Trade_Exp_Limit."
    )
    m.Block_Imp_Limit = Param(
        t, b, within=NonNegativeReals, doc="Block import limit [MW]: in place of Trade_Imp_Limit."
    )


def _declare_offers(m: AbstractModel) -> None:
    t = m.Months
    m.Offers = o = Set(
        dimen=1, doc="Offers: thermal plants, steps of shortage, a second market. They do not use the ties."
    )
    m.Offer_Sides = Set(initialize=["supply", "demand", "shortage"])
    m.Offer_Side = Param(
        o, within=m.Offer_Sides, doc="Side: supply is bought, demand is sold to, and shortage is load left unserved."
    )
    m.Offer_MW = Param(o, t, within=NonNegativeReals, doc="Size [MW]: in every block.")
    m.Offer_Price = Param(o, t, within=Reals, default=0, doc="Offer price [$/MWh]: before the link is added.")
    m.Offer_Link = Param(
        o, within=Reals, default=0, doc="Link: this times the block's export price is added to the price."
    )


def _declare_wording(m: AbstractModel) -> None:
    m.Study_Name = Param(within=Any, doc="Study name: heads the results. By default, the name of the file.")
    m.Currency = Param(within=Any, doc="Currency: such as EUR. It stands for $ in the results, and converts nothing.")
    m.Show_Storage_In = Param(
        within=Any, doc="Show storage in: a volume such as Mm3, or an energy such as GWh. It is for results only."
    )
    m.Show_Level_In = Param(within=Any, doc="Show levels in: a length, such as ft. It is for results only.")
    m.Show_Flow_In = Param(
        within=Any, doc="Show flows in: a flow such as cfs, or MW for inflows. It is for results only."
    )


def _regime_inflow_index(m: AbstractModel) -> list[tuple[str, int, str, float]]:
    return [(r, t, z, i) for z in m.Regimes for r, t, i in m.Inflow_Index]


WORDING = "wording"  # the part that changes how results read and no number, so that any formulation may have it
# Each extension, by its name.
PARTS = {
    "horizon": _declare_horizon,
    "points": _declare_points,
    "limits": _declare_limits,
    "withdrawals": _declare_withdrawals,
    "regimes": _declare_regimes,
    "blocks": _declare_blocks,
    "offers": _declare_offers,
    NETWORK: declare_network,
    WORDING: _declare_wording,
}
DROPPABLE = tuple(part for part in PARTS if part not in ("horizon", "points", NETWORK, WORDING))  # by `--without`

# A workbook or a run folder gets the earliest format that can hold its study, so that as many releases as possible
# read it. The thesis's model needs format 1, and an extension needs format 2 unless it is listed here.
THESIS_FORMAT, EXTENDED_FORMAT = 1, 2
LATER_FORMATS = {"Withdrawal": 3}
LATEST_FORMAT = max(LATER_FORMATS.values())
