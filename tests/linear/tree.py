"""A small study as one linear program over its whole tree of regimes and outcomes. No cuts and no compiling."""

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, Objective, maximize, value

from sdp_pyomo.linear.conditions import conditions, weather_of
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.outcomes import stage_outcomes
from sdp_pyomo.linear.stage_model import stage_model
from sdp_pyomo.model.data.regimes import regimes_of
from sdp_pyomo.model.numerics.highs import solve_lp


def exact_value(data, storage, regime=None):
    """`PV_Max` of the first stage in M$, for a horizon that ends on `End_Value`."""
    network, regimes, whole = Network(data), regimes_of(data), ConcreteModel()
    whole.links = ConstraintList()
    names = data.members("Regimes") or (None,)

    def node(t, z, s):
        if t > data.stages[-1]:
            worth = {r: data.get("End_Value", r) * network.Content[r] / 1e6 for r in s}
            return sum(worth[r] * (s[r] - data.get("Min_States", r)) for r in s)
        inputs = (network.system.in_regime[z] if z else network.system).stages[t]
        inflows, chances = stage_outcomes(inputs, 1000, 0)
        following = regimes.Regime_Prob[t][names.index(z)] if regimes else np.ones(1)
        total = 0
        for flows, chance in zip(inflows, chances, strict=True):
            m = stage_model(network, network.system, t)
            for param, given in conditions(m, network, inputs, weather_of(network, inputs, flows[None]), following):
                param.set_value(float(np.ravel(given)[0]))
            m.objective.deactivate()
            whole.add_component(f"node_{len(whole.component_map())}", m)
            for r in s:
                whole.links.add(m.s[r] == s[r])
            for y, future in zip(names, m.future.values(), strict=True):
                whole.links.add(future <= node(t + 1, y, dict(m.w.items())))
            total += chance * m.objective.expr
        return total

    whole.total = Objective(expr=1e3 * node(data.stages[0], regime, storage), sense=maximize)
    solve_lp(whole)
    return value(whole.total) / 1e3
