"""The inputs that only the linear formulation takes, declared as in `declarations.py`. All are optional."""

from pyomo.core import AbstractModel, Any, NonNegativeReals, Reals, Set, UnitInterval

from sdp_pyomo.model.data.declarations import Param

NETWORK = "network"  # the name of this part of the model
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
        doc="Plant below: it takes the turbine flow. By default the plant whose Upstream this is, or else the sea.",
    )
    m.Spill_To = Param(
        m.Plants, within=Any, doc="Spill goes to: the plant that takes the spill. By default Downstream."
    )


def _declare_limit_costs(m: AbstractModel) -> None:
    m.QP_Min_Cost = Param(
        m.Plants,
        within=NonNegativeReals,
        doc="Cost of too little flow [$ per cms-hour]: below this plant's least outflow. In place of Outflow_Cost.",
    )
    m.QP_Max_Cost = Param(
        m.Plants,
        within=NonNegativeReals,
        doc="Cost of too much flow [$ per cms-hour]: above this plant's QP_Max. In place of Outflow_Cost.",
    )


def _declare_joint_inflows(m: AbstractModel) -> None:
    t, j = m.Months, Any  # an outcome has any name, or is a year
    m.Joint_Inflow = Param(
        m.Reservoirs,
        t,
        j,
        within=Reals,
        doc="Joint inflow [cms]: each reservoir's inflow in the outcome j. In place of Inflows and Prob_Inflow.",
    )
    m.Joint_Prob = Param(
        t,
        j,
        within=UnitInterval,
        doc="Joint probability: of each outcome. One that is missing is 0. In a stage with none, all are equal.",
    )
    m.Regime_Joint_Prob = Param(
        t,
        m.Regimes,
        j,
        within=UnitInterval,
        doc="Joint probability in a regime: one that is missing is 0. With none, Joint_Prob applies.",
    )


def _declare_zones(m: AbstractModel) -> None:
    t = m.Months
    m.Zones = n = Set(
        dimen=1,
        doc="Zones: parts of the power system, in order. The first has Load, IPP_Therm, the contracts and the ties.",
    )
    m.Plants_And_Offers = m.Plants | m.Offers
    m.Zone_Of = Param(m.Plants_And_Offers, within=Any, doc="Zone: where a plant or an offer is. By default the first.")
    m.Zone_Load = Param(n, t, within=NonNegativeReals, default=0, doc="Zone's load [MWh]: added to what the zone has.")
    m.Zone_IPP = Param(n, t, within=Reals, default=0, doc="Zone's other generation [MWh]: added to what the zone has.")
    m.Line_MW = Param(
        n, n, t, within=NonNegativeReals, default=0, doc="Line limit [MW]: the most that n can send to m in any block."
    )
    m.Line_Loss = Param(n, n, within=UnitInterval, default=0, doc="Line loss: the share of what n sends that is lost.")
    m.Line_Cost = Param(n, n, within=NonNegativeReals, default=0, doc="Line cost [$/MWh]: paid on what n sends to m.")


def _declare_accounts(m: AbstractModel) -> None:
    t = m.Months
    m.Accounts = a = Set(dimen=1, doc="Accounts: water that a treaty lets us hold back or release.")
    m.Account_Of = Param(
        m.Reservoirs, within=Any, doc="Account: the one whose balance the reservoir's storage counts in. Optional."
    )
    m.Account_Schedule = Param(
        a,
        t,
        within=NonNegativeReals,
        doc="Account schedule [cms-day]: what its reservoirs hold together at the stage's end when it is empty.",
    )
    m.Account_Max = Param(a, within=NonNegativeReals, doc="Account size [cms-day]: its greatest balance.")
    m.Account_Start = Param(
        a,
        within=NonNegativeReals,
        doc="Schedule at the start [cms-day]: that of the stage before the first. By default the last stage's. "
        "Needed if the horizon ends.",
    )
    m.Account_Rate = Param(
        a, t, within=NonNegativeReals, doc="Account rate [cms]: the fastest that it is drawn or filled. Optional."
    )
    m.Account_HK = Param(
        a, within=NonNegativeReals, default=0, doc="Account HK [MW per cms]: of the plants abroad that pay for it."
    )
