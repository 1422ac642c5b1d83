"""The prices at which limits on flow and on storage give way."""

import math

import numpy as np

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.jade.draft import MM3, Draft
from sdp_pyomo.inputs.jade.plants import Plant
from sdp_pyomo.inputs.jade.water_inputs import datum


def add_charges(draft: Draft, plants: list[Plant]) -> None:
    power: dict[str | None, float] = {None: 0.0}  # MW per cms, from a plant to the sea
    for plant in reversed(plants):
        power[plant.name] = plant.HK + power[plant.Downstream]
    charged = {plant.name: power[plant.name] or max(power.values()) for plant in plants}
    _add_outflow_costs(draft, plants)
    _add_corridor_cost(draft, charged)


def _add_outflow_costs(draft: Draft, plants: list[Plant]) -> None:
    """Each limit gets its own cost, so `Outflow_Cost` serves only limits that the user adds later."""
    case = draft.case
    draft.put("Outflow_Cost", case.settings.under_penalty or draft.data.get("Shortage_Cost"))
    for plant in plants:
        if (arc := plant.arc) and arc.least > 0:
            draft.put("QP_Min_Cost", plant.name, case.limit_cost(arc.under_cost, case.settings.under_penalty))
        if arc and arc.most < math.inf:
            draft.put("QP_Max_Cost", plant.name, case.limit_cost(arc.over_cost, case.settings.over_penalty))


def _add_corridor_cost(draft: Draft, power: dict[str, float]) -> None:
    """The cost of contingent storage if there is any, and else one at which a lake never rises above its limit."""
    lakes = draft.case.rivers.lakes
    costs = np.concatenate(  # $/MWh, for each lake, tranche and week
        [lake.contingent_cost[lake.contingent > 0] / (24 * MM3 * power[r]) for r, lake in lakes.items()]
    )
    costs = costs[costs > 0]
    cost = float(np.quantile(costs, 0.5, method="lower")) if costs.size else draft.data.get("Shortage_Cost")
    draft.put("Corridor_Cost", cost)
    if deep := [f"{datum(lake):,g} Mm3 more than JADE's for {r}" for r, lake in lakes.items() if datum(lake)]:
        spread = f", where JADE's run from {costs.min():,.4g} to {costs.max():,.4g}" if costs.size else ""
        draft.differences.append(
            "Contingent storage is the water below a lake's floor, Min_Staters. Storages include it, "
            f"so they are {listed(deep, 7)}. "
            f"It has one price, a Corridor_Cost of {cost:,.4g} $/MWh a week{spread}. "
            "All of it can be drawn in any week."
        )
    if capped := dict.fromkeys(r for r, _ in draft.data.given("Max_Staters")):
        draft.differences.append(
            f"A MAX_LEVEL that changes by week is a ceiling that gives way at {cost:,.6g} $/MWh a week, where JADE's "
            f"cannot be broken. That affects {listed(capped, 7)}."
        )
