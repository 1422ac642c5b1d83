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
        doc="Stages a year: 12 for months, or 52 for weeks from 1 January. With 52, every input that is by month is "
        "by week, under the same name.",
    )
    m.Weeks = RangeSet(WEEKLY.per_year)
    m.Weekly_Inflow_Record = Param(
        m.Plants,
        m.Record_Years,
        m.Weeks,
        within=Reals,
        doc="Recorded weekly inflow [cms]: Past mean flows by calendar year and week. A weekly study has this in "
        "place of Inflow_Record.",
    )
    m.Repeat_From = Param(
        within=PositiveIntegers,
        doc="Repeat from: The stage that follows the last one. The stages before it happen only once. The default is "
        "Start_Months.",
    )
    m.End_Value = Param(
        m.Reservoirs,
        within=Reals,
        doc="End value [$/MWh]: What the energy left in storage is worth after the last stage. Give it for every "
        "reservoir, and the horizon ends instead of repeating.",
    )
    m.End_From = Param(
        within=Any,
        doc="End from: A run folder, or a CSV file of values or cuts. The horizon then ends, and the water that is "
        "left has those values.",
    )


def _declare_points(m: AbstractModel) -> None:
    r, v = m.Reservoirs, NonNegativeReals  # a point may be at any storage
    m.FB_Points = Param(
        r,
        v,
        within=Reals,
        doc="Level [m]: The lake's level at the storage v, in place of FB_Coef. Straight lines join the points, which "
        "must cover the storage range. The level may not fall as storage rises.",
    )
    m.HK_Points = Param(
        r,
        v,
        within=NonNegativeReals,
        doc="HK [MW per cms]: HK at the storage v, in place of HK_Coef. Straight lines join the points, which must "
        "cover the storage range. It is read at the stage's mean storage.",
    )
    m.QT_Max_Points = Param(
        r,
        v,
        within=NonNegativeReals,
        doc="Turbine limit [cms]: The most that the turbines can pass at the storage v, in place of QT_Low_Coef and "
        "QT_High_Coef. It is read as HK_Points is, and capped by the turbine capacity.",
    )
    m.Max_Gen_Points = Param(
        r,
        v,
        within=NonNegativeReals,
        doc="Generation limit [MW]: The most that the plant can generate at the storage v, in place of Max_Gen_Coef. "
        "It is read as HK_Points is, and capped by the generating capacity.",
    )


def _declare_limits(m: AbstractModel) -> None:
    m.Corridor_Cost = Param(
        within=NonNegativeReals,
        default=0,
        doc="Corridor cost [$/MWh]: The charge for ending a stage outside the corridor, on the energy of the water by "
        "which it is missed. If it is 0, the linear formulation uses Shortage_Cost.",
    )
    m.Outflow_Cost = Param(
        within=NonNegativeReals,
        default=0,
        doc="Outflow cost [$/MWh]: The charge on the energy of the water by which an outflow limit is broken, or that "
        "a withdrawal lacks. If it is 0, the linear formulation uses Shortage_Cost.",
    )


def _declare_withdrawals(m: AbstractModel) -> None:
    m.Withdrawal = Param(
        m.Reservoirs,
        m.Months,
        within=NonNegativeReals,
        default=0,
        doc="Withdrawal [cms]: Evaporation, seepage and other water that is taken from the lake and passes no plant.",
    )


def _declare_regimes(m: AbstractModel) -> None:
    r, t = m.Reservoirs, m.Months
    m.Regimes = z = Set(
        doc="Regimes: The states of the world, such as dry and wet, in order. The regime is known when a stage's "
        "releases are chosen."
    )
    m.Regime_Prob = Param(
        t,
        z,
        z,
        within=UnitInterval,
        default=0,
        doc="Next regime: The chance that the next stage is in the regime y, when this stage is in z. The chances for "
        "each z must sum to 1.",
    )
    m.Regime_Inflow_Index = Set(dimen=4, initialize=_regime_inflow_index)
    m.Regime_Prob_Inflow = Param(
        m.Regime_Inflow_Index,
        within=UnitInterval,
        doc="Probability in a regime: The chance of each of the stage's Inflows in this regime. One that is missing "
        "is 0. A regime with none uses Prob_Inflow.",
    )
    m.Regime_Load = Param(
        t, z, within=NonNegativeReals, default=1, doc="Load factor: A factor that multiplies Load in this regime."
    )
    m.Regime_IPP = Param(
        t,
        z,
        within=NonNegativeReals,
        default=1,
        doc="Other generation factor: A factor that multiplies IPP_Therm in this regime.",
    )
    m.Regime_Price = Param(
        t,
        z,
        within=NonNegativeReals,
        default=1,
        doc="Price factor: A factor that multiplies the export price in this regime.",
    )
    m.Regime_Min_Staters = Param(
        r,
        t,
        z,
        within=NonNegativeReals,
        doc="Floor in a regime [cms-day]: The corridor's floor in this regime, in place of Min_Staters. It is "
        "optional.",
    )
    m.Regime_Max_Staters = Param(
        r,
        t,
        z,
        within=NonNegativeReals,
        doc="Ceiling in a regime [cms-day]: The corridor's ceiling in this regime, in place of Max_Staters, such as a "
        "flood limit that is lower when it is wet. It is optional.",
    )
    m.Risk_Weight = Param(
        within=UnitInterval,
        default=0,
        doc="Risk weight: The weight that is put on the worst regimes of the next stage. With 0, the study is neutral "
        "to risk.",
    )
    m.Risk_Tail = Param(
        within=UnitInterval,
        default=1,
        doc="Risk tail: The share of the probability that counts as the worst regimes. It must be above 0.",
    )
    m.Regime_Limit = Param(
        t,
        z,
        within=Reals,
        doc="Class limit [MW]: The most inflow energy that still counts as this regime. A fit of regimes sets it, so "
        "that recorded flows can be classed. The solver does not read it.",
    )
    m.Regime_Weight = Param(
        r,
        within=NonNegativeReals,
        doc="Class weight [MW per cms]: It turns the reservoir's inflow into the energy that Regime_Limit bounds. A "
        "fit of regimes sets it.",
    )


def _declare_blocks(m: AbstractModel) -> None:
    t = m.Months
    m.Blocks = b = Set(
        doc="Blocks: The parts of a stage, such as peak, heavy and light hours. A grid takes up to four."
    )
    m.Block_Hours = Param(
        t,
        b,
        within=PositiveReals,
        doc="Share of the hours: The block's share of the stage's hours. A stage's shares must sum to 1.",
    )
    m.Block_Load = Param(
        t,
        b,
        within=NonNegativeReals,
        default=1,
        doc="Load in proportion: The block's load in MW, in proportion to that of the other blocks. The stage's total "
        "Load does not change.",
    )
    m.Block_Price = Param(
        t,
        b,
        within=NonNegativeReals,
        default=1,
        doc="Block price factor: A factor that multiplies the export price in this block. An import costs "
        "Exp_Imp_Margin more than that.",
    )
    m.Block_Exp_Limit = Param(
        t,
        b,
        within=NonNegativeReals,
        doc="Block export limit [MW]: The export limit in this block, in place of Trade_Exp_Limit. It is optional, "
        "and contracted exports must fit within it.",
    )
    m.Block_Imp_Limit = Param(
        t,
        b,
        within=NonNegativeReals,
        doc="Block import limit [MW]: The import limit in this block, in place of Trade_Imp_Limit. It is optional, "
        "and contracted imports must fit within it.",
    )


def _declare_offers(m: AbstractModel) -> None:
    t = m.Months
    m.Offers = o = Set(
        dimen=1,
        doc="Offers: Supply or demand at a price of its own, such as a thermal plant, a step of shortage or a second "
        "market. Offers do not use the ties.",
    )
    m.Offer_Sides = Set(initialize=["supply", "demand", "shortage"])
    m.Offer_Side = Param(
        o,
        within=m.Offer_Sides,
        doc="Side: The study buys from a supply offer, and sells to a demand offer. A shortage offer acts as supply, "
        "but is reported as unserved load.",
    )
    m.Offer_MW = Param(
        o, t, within=NonNegativeReals, doc="Size [MW]: The most that the offer gives or takes, in every block."
    )
    m.Offer_Price = Param(
        o, t, within=Reals, default=0, doc="Offer price [$/MWh]: The offer's own price, to which its link is added."
    )
    m.Offer_Link = Param(
        o,
        within=Reals,
        default=0,
        doc="Link: It ties the offer to the market: this factor times the block's export price is added to the "
        "offer's price.",
    )


def _declare_wording(m: AbstractModel) -> None:
    m.Study_Name = Param(
        within=Any, doc="Study name: The name that heads the results. The default is the name of the file."
    )
    m.Currency = Param(
        within=Any, doc="Currency: A name such as EUR, which replaces $ in the results. Nothing is converted."
    )
    m.Show_Storage_In = Param(
        within=Any,
        doc="Show storage in: The unit in which results show storage: a volume such as Mm3, or an energy such as GWh. "
        "It does not change how inputs are read.",
    )
    m.Show_Level_In = Param(
        within=Any,
        doc="Show levels in: The unit in which results show levels, such as ft. It does not change how inputs are "
        "read.",
    )
    m.Show_Flow_In = Param(
        within=Any,
        doc="Show flows in: The unit in which results show flows, such as cfs, or MW for inflows. It does not change "
        "how inputs are read.",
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
