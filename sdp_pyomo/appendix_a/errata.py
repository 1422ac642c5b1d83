"""The thesis's errata: where the code of its Appendix A departs from the equations of its chapter 3.

Each rule here replaces the rule of the same name when its switch has the value shown, and its description says
what the printed code does instead. The `equations` formulation is the printed model with these replacements.
(`outage="energy"` and `marginal_value="centred"` are further options, and belong to neither formulation.)
`docs/explanation/printed-code.md` measures the effect of each switch, and lists the choices that chapter 3 leaves open.
"""

from collections.abc import Callable, Iterable
from math import ceil, floor, inf

from pyomo.core import value

from sdp_pyomo.appendix_a import indices, max_gen_limits, qt_max, sdp_model
from sdp_pyomo.appendix_a.formula import AnyRule, Each, Model, Rule
from sdp_pyomo.appendix_a.indices import Members, ends, expected, rivers
from sdp_pyomo.appendix_a.notation import (
    clip,
    corridor,
    curve,
    forward_step,
    given,
    hours,
    local_inflow,
    modelled_below,
    part_of,
    slope,
    storage_range,
    units,
)
from sdp_pyomo.appendix_a.value_iteration import best_releases

ERRATA: dict[tuple[str, str], dict[str, Rule]] = {}  # by switch and value, then by the name of the rule replaced


def when(name: str = "", /, **switch: str) -> Callable[[AnyRule], AnyRule]:
    """Put a rule in force under one setting of a switch. It replaces the rule of its own name, or of `name`."""

    def register(rule: AnyRule) -> AnyRule:
        (setting,) = switch.items()
        ERRATA.setdefault(setting, {})[name or rule.__name__] = rule
        return rule

    return register


# 1. The future depends on where the month ends (Equation 2)


@when(future_value="terminal")
def PV(m: Model, t: int, s: Each, d: Each) -> float:
    """As printed, the future is read at the starting storages, so a release costs nothing and storing never pays."""
    future = sum(m.Trans_Prob_S[t, s, w, d] * value(m.PV_Fin[t, w]) for w in ends(m, t, s, d))
    return m.Policy_Income[t, s, d] + m.Gama * future


@when(future_value="terminal")
def Future_States(m: Model, t: int) -> Members:
    """As printed, `PV_Fin` is needed at the starting storages only."""
    return [*indices.Joint_States(m, t), *((t, w) for _, _, w, _ in m.members(indices.Joint_Moves, t))]


# 2. Water is conserved (Equations 6 to 11, and 14)


@when(water_balance="conserved")
def Outflow(m: Model, r: str, t: int, s: float, i: float, d: float) -> float:
    """As printed, the release always flows, whether or not there is water for it or room for the rest."""

    def ending_within(q: float, bottom: float, top: float) -> float:
        return clip(q, i + (s - top) / m.Days_Months[t], i + (s - bottom) / m.Days_Months[t])

    # A later limit overrides an earlier one: the corridor, then the plants, then the reservoir itself.
    q = ending_within(d, *corridor(m, r, t))
    q = clip(q, *outflow_limits(m, r, t, s, i))
    return max(0, ending_within(q, m.Lower_Bound_State[r, t], m.Upper_Bound_State[r, t]))


def outflow_limits(m: Model, r: str, t: int, s: float, i: float) -> tuple[float, float]:
    """The least and the greatest outflow that suit every modelled plant on the river."""
    least = max(m.QT_Min[r, t], m.Min_Gen_Limits[r, t] / curve(m, m.HK_Coef, r, at=s))
    most = inf
    for p in (r, *modelled_below(m, r)):
        joined = 0 if p == r else local_inflow(m, p, r, t, i)
        least = max(least, given(m.QP_Min, (p, t, units(m, p, t)), 0) - joined)
        most = min(most, given(m.QP_Max, (p, t, units(m, p, t)), inf) - joined)
    return least, most


@when(water_balance="conserved")
def Candidates(m: Model, r: str, t: int, s: float, i: float, d: float) -> Iterable[float]:
    """As printed, the month must end on a member of `Stater`, even if that creates or destroys water."""
    return [round(s + (i - m.Outflow[r, t, s, i, d]) * m.Days_Months[t], 6)]  # so that equal storages are one index


@when(water_balance="conserved")
def Term_W(m: Model, r: str, t: int, s: float, i: float, w: float, d: float) -> float:
    """As printed, every month has 30 days of water, though it has its real number of days of energy."""
    return s / m.Days_Months[t] + i - m.Outflow[r, t, s, i, d]


@when(water_balance="conserved")
def Hydraulic_Balance(m: Model, r: str, t: int, s: float, i: float, w: float, d: float) -> float:
    """As printed, this too counts 30 days."""
    return m.Term_W[r, t, s, i, w, d] - w / m.Days_Months[t]


@when(water_balance="conserved")
def State_Prob(m: Model, r: str, t: int, s: float, i: float, w: float, d: float) -> float:
    """As printed, an inflow loses its probability if the water ends between two members of `Stater`."""
    return m.Prob_Inflow[r, t, i] / sum(m.Prob_Inflow[r, t, other] for other in m.Inflows[r, t])


@when(water_balance="conserved")
def River_Spilled_Energy(m: Model, r: str, t: int, s: float, i: float, w: float, d: float) -> float:
    """As printed, turbine flow above a plant's MW limit makes nothing, and yet does not count as spilled."""

    def lost(turbines: float, spill: float, HK: float, limit: float) -> float:
        return spill * HK + max(0, turbines * HK - limit)

    q = m.Outflow[r, t, s, i, d]
    move = r, t, s, w, q
    power = lost(m.Turbine_Release[move], m.Spill[move], m.HK[r, t, s, w], m.Max_Gen_Limits[r, t, s, w])
    for rp in modelled_below(m, r):
        flow = rp, r, t, i, q
        power += lost(m.Turbine_Release_ROTR[flow], m.Spill_ROTR[flow], m.HK_ROTR[flow], m.Max_Gen_ROTR[rp, t])
    return power * hours(m, t)


@when(water_balance="conserved")
def Max_States_Act(m: Model, r: str, t: int) -> float:
    """As printed, the top of the grid is rounded, so the reservoir changes size with the step."""
    return max(storage_range(m, r))


@when(water_balance="conserved")
def Min_States_Act(m: Model, r: str, t: int) -> float:
    """As printed, the bottom is rounded too."""
    return min(storage_range(m, r))


@when(water_balance="conserved")
def N_States(m: Model, r: str, t: int) -> float:
    """As printed, all the steps are equal."""
    return len(storages_with_exact_ends(m, r, t)) - 1


@when(water_balance="conserved")
def Desctz_States(m: Model, r: str, t: int, c: int) -> float:
    """As printed, every storage is a multiple of the step."""
    return storages_with_exact_ends(m, r, t)[c - 1]


def storages_with_exact_ends(m: Model, r: str, t: int) -> list[float]:
    """The two ends, and the multiples of the step that lie more than a quarter of a step inside them."""
    bottom, top, step = m.Min_States_Act[r, t], m.Max_States_Act[r, t], m.Delta_States[r, t]
    multiples = (k * step for k in range(floor(bottom / step), ceil(top / step)))
    return sorted({bottom, top, *(x for x in multiples if min(x - bottom, top - x) > step / 4)})


@when(water_balance="conserved")
def Desctz_Staters(m: Model, r: str, t: int, s: float, nu: int, c: int) -> float:
    """As printed, the last month's terminal storages start from the first month's corridor."""
    return m.Min_Staters_Act[r, t, s, nu] + m.Delta_Staters[r, t] * (c - 1)


# 3. Each plant has its own outages


def in_service(m: Model, p: str, t: int) -> float:
    return m.Outage[p, t] * m.Availability[p, t]


@when(outage="capacity")
def Energy_Factor(m: Model, p: str, t: int) -> float:
    """As printed, the last plant's outages scale every plant's energy. Here outages lower the four limits below."""
    return 1


@when(outage="capacity")
def QT_Max(m: Model, r: str, t: int, s: float, w: float) -> float:
    """As printed, a unit that is out of service still passes water."""
    return in_service(m, r, t) * qt_max.QT_Max(m, r, t, s, w)


@when(outage="capacity")
def QT_Max_ROTR(m: Model, rp: str, t: int) -> float:
    """As printed, it does so at the plants below too."""
    return in_service(m, rp, t) * sdp_model.QT_Max_ROTR(m, rp, t)


@when(outage="capacity")
def Max_Gen_Limits(m: Model, r: str, t: int, s: float, w: float) -> float:
    """As printed, a unit that is out of service still counts towards the MW limit."""
    return in_service(m, r, t) * max_gen_limits.Max_Gen_Limits(m, r, t, s, w)


@when(outage="capacity")
def Max_Gen_ROTR(m: Model, rp: str, t: int) -> float:
    """As printed, it does so at the plants below too."""
    return in_service(m, rp, t) * sdp_model.Max_Gen_ROTR(m, rp, t)


@when("Energy_Factor", outage="energy")
def own_Energy_Factor(m: Model, p: str, t: int) -> float:
    """As printed, the factor is the last plant's. This is the least change that gives each plant its own."""
    return in_service(m, p, t)


# 4. Unserved load has a price


@when(shortage="priced")
def Tot_Spilled_Energy(m: Model, t: int, s: Each, i: Each, w: Each, d: Each) -> float:
    """As printed, unserved load counts as spilled energy."""
    spilled = sum(m.River_Spilled_Energy[river] for river in rivers(m, t, s, i, w, d))
    return spilled + m.Energy_Curt_Tie_Exp[t, s, i, w, d]


@when(shortage="priced")
def EX_Shortage_Cost(m: Model, t: int, s: Each, d: Each) -> float:
    """As printed, unserved load costs nothing when the spill penalty is off."""
    return expected(m, t, s, d, lambda i, w: m.Energy_Curt_Tie_Imp[t, s, i, w, d]) * m.Shortage_Cost / 1e6


# 5. Marginal values are the slopes of this month's values (Equation 4)


@when(marginal_value="this_month")
def MVW(m: Model, r: str, t: int, s: Each) -> float:
    """As printed, it is the following month's slope, and for the first reservoir it is divided by HK."""
    return slope(m, m.PV_Max, r, t, s, *forward_step(m, r, t, s))


@when(marginal_value="this_month")
def MVE(m: Model, r: str, t: int, s: Each) -> float:
    """As printed, it is the following month's slope."""
    lower, upper = forward_step(m, r, t, s)
    return slope(m, m.PV_Max, r, t, s, lower, upper) / m.HK_rough[r, t, lower]


@when("MVW", marginal_value="centred")
def centred_MVW(m: Model, r: str, t: int, s: Each) -> float:
    """As printed, the slope looks only upwards. This one runs from the storage below to the storage above."""
    State, here = m.State[r, t], m.State[r, t].ord(part_of(m, r, s))
    return slope(m, m.PV_Max, r, t, s, State.at(max(here - 1, 1)), State.at(min(here + 1, len(State))))


@when("MVE", marginal_value="centred")
def centred_MVE(m: Model, r: str, t: int, s: Each) -> float:
    """As printed, this slope too looks only upwards."""
    return centred_MVW(m, r, t, s) / m.HK_rough[r, t, part_of(m, r, s)]


# 6. Iteration stops when the values are provably near the fixed point


@when(stop="error_bound")
def Converged(m: Model) -> bool:
    """As printed, it stops on a signed sum, in which changes can cancel and which does not bound the error."""
    return value(m.Error_Bound) <= value(m.Tolerance)


@when(stop="error_bound")
def Centred(m: Model) -> bool:
    """As printed, each sweep shrinks the error only by one cycle's discount, so it can take hundreds."""
    # The band holds only if every choice of a month keeps the same probability.
    return all(m.Kept_Prob[t] - kept < 1e-13 for (t, *_), kept in m.Trans_Prob_S_S.items())


@when(stop="error_bound")
def Optimum_Policy(m: Model, r: str, t: int, s: Each) -> float:
    """As printed, a tie goes to the greatest releases. Here it goes to the least."""
    return part_of(m, r, best_releases(m, t, s)[0])
