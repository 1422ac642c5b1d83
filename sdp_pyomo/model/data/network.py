"""The inputs that only the linear formulation takes, declared as in `declarations.py`. All are optional."""

from pyomo.core import AbstractModel, Any, NonNegativeReals, Reals, Set, UnitInterval

from sdp_pyomo.model.data.declarations import Param

NETWORK = "network"  # the name of this part of the model
IN_A_LINE_NAME = "_to_"  # between its zones, in the columns of results and forecasts
MOST_ON_A_GRID = 4  # reservoirs, and blocks
NO_HK = "an HK of 0"  # as messages name it


def declare_network(m: AbstractModel) -> None:
    _declare_links(m)
    _declare_limit_costs(m)
    _declare_joint_inflows(m)
    _declare_zones(m)
    _declare_accounts(m)


def _declare_links(m: AbstractModel) -> None:
    m.Downstream = Param(
        m.Plants,
        within=Any,
        doc="Plant below: The plant that takes this plant's turbine flow, and which then needs no Upstream. Several "
        "plants may name the same one, but water may not flow in a loop. The default is the plant whose Upstream "
        "this is, or else the sea.",
    )
    m.Spill_To = Param(
        m.Plants,
        within=Any,
        doc="Spill goes to: The plant that takes this plant's spill. By default, spill follows the turbine flow.",
    )


def _declare_limit_costs(m: AbstractModel) -> None:
    m.QP_Min_Cost = Param(
        m.Plants,
        within=NonNegativeReals,
        doc="Cost of too little flow [$ per cms-hour]: The charge for flow below this plant's least outflow, in place "
        "of Outflow_Cost. It is optional.",
    )
    m.QP_Max_Cost = Param(
        m.Plants,
        within=NonNegativeReals,
        doc="Cost of too much flow [$ per cms-hour]: The charge for flow above this plant's greatest outflow, in "
        "place of Outflow_Cost. It is optional.",
    )


def _declare_joint_inflows(m: AbstractModel) -> None:
    t, j = m.Months, Any  # an outcome has any name, or is a year
    m.Joint_Inflow = Param(
        m.Reservoirs,
        t,
        j,
        within=Reals,
        doc="Joint inflow [cms]: The reservoir's inflow in an outcome, which is a name or a year. It replaces Inflows "
        "and Prob_Inflow. Every stage needs an outcome, with an inflow for every reservoir. A negative inflow is "
        "a net loss.",
    )
    m.Joint_Prob = Param(
        t,
        j,
        within=UnitInterval,
        doc="Joint probability: The chance of each outcome. One that is missing is 0. If a stage has none, its "
        "outcomes are equally likely.",
    )
    m.Regime_Joint_Prob = Param(
        t,
        m.Regimes,
        j,
        within=UnitInterval,
        doc="Joint probability in a regime: The chance of each outcome in this regime. One that is missing is 0. A "
        "regime with none uses Joint_Prob.",
    )


def _declare_zones(m: AbstractModel) -> None:
    t = m.Months
    m.Zones = n = Set(
        dimen=1,
        doc="Zones: The parts of the power system, in order. The first zone also has Load, IPP_Therm, the contracts "
        "and the ties.",
    )
    m.Plants_And_Offers = m.Plants | m.Offers
    m.Zone_Of = Param(
        m.Plants_And_Offers,
        within=Any,
        doc="Zone: The zone that a plant or an offer is in. The default is the first zone.",
    )
    m.Zone_Load = Param(
        n,
        t,
        within=NonNegativeReals,
        default=0,
        doc="Zone's load [MWh]: The zone's load in the stage. In the first zone, it is added to Load.",
    )
    m.Zone_IPP = Param(
        n,
        t,
        within=Reals,
        default=0,
        doc="Zone's other generation [MWh]: The zone's other generation in the stage. In the first zone, it is added "
        "to IPP_Therm.",
    )
    m.Line_MW = Param(
        n,
        n,
        t,
        within=NonNegativeReals,
        default=0,
        doc="Line limit [MW]: The most that one zone can send to another, in any block. The sending zone is named "
        "first. A line runs one way, so give both ways for one that runs both.",
    )
    m.Line_Loss = Param(
        n,
        n,
        within=UnitInterval,
        default=0,
        doc="Line loss: The share of the power that is sent which is lost on the way.",
    )
    m.Line_Cost = Param(
        n, n, within=NonNegativeReals, default=0, doc="Line cost [$/MWh]: The charge on each MWh that is sent."
    )


def _declare_accounts(m: AbstractModel) -> None:
    t = m.Months
    m.Accounts = a = Set(
        dimen=1,
        doc="Accounts: Water that a treaty lets you hold back or release. Each account needs a reservoir, a size, and "
        "a schedule for every stage.",
    )
    m.Account_Of = Param(
        m.Reservoirs,
        within=Any,
        doc="Account: The account in whose balance the reservoir's storage counts. It is optional.",
    )
    m.Account_Schedule = Param(
        a,
        t,
        within=NonNegativeReals,
        doc="Account schedule [cms-day]: What the account's reservoirs hold together at the stage's end, if the "
        "account is empty. If there is a stage before Repeat_From, the last stage must have the same schedule "
        "as that one.",
    )
    m.Account_Max = Param(
        a,
        within=NonNegativeReals,
        doc="Account size [cms-day]: The greatest balance that the account may have. The balance is its reservoirs' "
        "storage less the schedule.",
    )
    m.Account_Start = Param(
        a,
        within=NonNegativeReals,
        doc="Schedule at the start [cms-day]: The schedule just before the first stage. A horizon that ends needs it. "
        "The default is the last stage's schedule, which it must equal if every stage repeats.",
    )
    m.Account_Rate = Param(
        a,
        t,
        within=NonNegativeReals,
        doc="Account rate [cms]: The fastest that the account may be drawn or filled. It is optional.",
    )
    m.Account_HK = Param(
        a,
        within=NonNegativeReals,
        default=0,
        doc="Account HK [MW per cms]: The HK of the plants abroad that pay for water which is drawn from the account.",
    )
