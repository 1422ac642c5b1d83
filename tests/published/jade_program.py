"""JADE's own problem with known inflows, as one linear program over all the weeks.

It shares only the reading of the files with the import. With no switch on, it gives JADE's cost. Each switch makes one
of the import's approximations, and so shows what that one is worth.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np

from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.water import SEA

MM3 = 3600 / 1e6  # in a cms for an hour
# The settings of JADE.jl's first test, and the cost in $ that it asserts.
FIRST_TEST, PUBLISHED = {"year": 2008, "week": 45, "weeks": 20, "inflow_years": 2008}, 128_312_101


@dataclass(frozen=True)
class Switches:
    weekly_water: bool = False  # water balances, and flows keep their limits, only over the week
    one_shape: bool = False  # every node's demand has the shape of the whole system's
    level_shedding: bool = False  # a tranche has its mean MW in every block


def least_cost(case: Case, switches: Switches) -> float:
    """In $. The case has one inflow year, a horizon that ends, and no contingent storage."""
    program = highspy.Highs()
    program.silent()
    storage = {r: lake.start for r, lake in case.rivers.lakes.items()}  # Mm3
    for week in range(len(case.settings.weeks)):
        storage, hydro = _water(program, case, week, storage, switches)
        _power(program, case, week, hydro, switches)
    energy = program.qsum(case.rivers.specific_power[r] / MM3 * held for r, held in storage.items())  # MWh
    bottoms = [0.0, *(top for top, _ in case.terminal_values)]
    empty = [
        program.addVariable(0, top - bottom, obj=price)
        for (top, price), bottom in zip(case.terminal_values, bottoms, strict=False)
    ]
    program.addConstr(program.qsum(empty) + energy >= bottoms[-1])
    program.run()
    assert program.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return program.getObjectiveValue()


def _water(program: highspy.Highs, case: Case, week: int, before: dict, switches: Switches) -> tuple[dict, dict]:
    """Returns each lake's Mm3 at the week's end, and the hydro MW by node and block."""
    hours, rivers, settings = case.demand.hours[week], case.rivers, case.settings
    (flows,), blocks = case.inflows.outcomes[week].values(), range(len(hours))
    inflow = dict(zip(case.inflows.places, flows.tolist(), strict=True))
    net = {(place, b): program.expr() + inflow.get(place, 0.0) for place in (*rivers.places, SEA) for b in blocks}
    hydro = {(n, b): program.expr() for n in case.demand.nodes for b in blocks}
    for arc in rivers.arcs:
        for b in blocks:
            flow = program.addVariable(0, math.inf)
            under = program.addVariable(obj=hours[b] * case.limit_cost(arc.under_cost, settings.under_penalty))
            over = program.addVariable(obj=hours[b] * case.limit_cost(arc.over_cost, settings.over_penalty))
            program.addConstr(flow + under >= arc.least)
            program.addConstr(flow - over <= arc.most)
            if station := arc.station:
                MW = program.addVariable(0, case.supply.hydro[station.name][week, b], hours[b] * station.running_cost)
                flow, hydro[station.node, b] = flow + MW * (1 / station.HK), hydro[station.node, b] + MW
            net[arc.origin, b], net[arc.to, b] = net[arc.origin, b] - flow, net[arc.to, b] + flow
    after = {r: program.addVariable(0, lake.top[week]) for r, lake in rivers.lakes.items()}
    for place in rivers.places:
        gained = program.qsum(MM3 * float(hours[b]) * net[place, b] for b in blocks)
        if place in after:
            program.addConstr(after[place] - gained - before[place] == 0)
        else:
            program.addConstrs([gained == 0] if switches.weekly_water else [net[place, b] == 0 for b in blocks])
    return after, hydro


def _power(program: highspy.Highs, case: Case, week: int, supply: dict, switches: Switches) -> None:
    demand, hours = case.demand, case.demand.hours[week]
    load = {n: MW[week] for n, MW in demand.MW.items()}
    if switches.one_shape:
        total = sum(load.values())
        load = {n: total * (MW @ hours) / (total @ hours) for n, MW in load.items()}
    dearest = max(tranche.price for tranche in case.tranches)
    for b, length in enumerate(hours.tolist()):
        for thermal in case.supply.thermals:
            supply[thermal.node, b] += program.addVariable(0, thermal.MW[week, b], length * thermal.cost[week])
        for node, price, MW in case.tranches:
            size = np.average(MW[week], weights=hours) if switches.level_shedding else MW[week, b]
            supply[node, b] += program.addVariable(0, size if price < dearest else math.inf, length * price)
        for (n, m), line in case.supply.lines.items():
            sent = program.addVariable(0, line.MW[week, b])
            supply[n, b] -= (1 + line.loss / 2) * sent
            supply[m, b] += (1 - line.loss / 2) * sent
        for n in demand.nodes:
            program.addConstr(supply[n, b] >= float(load[n][b] - case.supply.fixed[n][week, b]))
