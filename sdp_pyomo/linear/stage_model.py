"""One stage as a linear program in Pyomo. It is the only statement of that program.

    maximise   cash / 1e6 + Gama * PV_Fin

Flows are in cms, storages in cms-day, power in MW, `cash` in $ and values in M$. The indices are p for a plant, r for a
reservoir, b for a block, n and m for zones, o for an offer, a for an account, and y for the next stage's regime.

The starting storages `s` are variables that the solver fixes, so that their duals are the marginal values. Whatever
depends on the regime or the inflows is a mutable Param, whose values `conditions.py` gives.
"""

import math
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Param, Set, Var, maximize

from sdp_pyomo.linear.network import Network, grouped
from sdp_pyomo.model.data.system import Blocks, StageInputs, System
from sdp_pyomo.model.numerics.arrays import UNLIMITED

Model = Any  # a Pyomo ConcreteModel
ONLY_REGIME = "all"  # the regime of a study that names none


def stage_model(network: Network, system: System, t: int) -> Model:
    m, inputs = ConcreteModel(name=network.data.calendar.describe(t)), system.stages[t]
    for declare in (given, water_balance, outflow_limits, corridor, power_balance, accounts, future_value):
        declare(m, network, inputs)
    m.cash = Expression(expr=sum(part(m, network, inputs) for part in (trade, charges, head_credit, account_cash)))
    m.objective = Objective(expr=m.cash / 1e6 + system.Gama * m.PV_Fin, sense=maximize)
    return m


def blocks_in(inputs: StageInputs) -> Blocks:
    assert inputs.market.blocks  # a study that names none has one
    return inputs.market.blocks


def given(m: Model, network: Network, inputs: StageInputs) -> None:
    """The sets, and the numbers that are known when the stage is operated."""
    data, blocks = network.data, blocks_in(inputs)
    m.t, m.days, m.H = inputs.t, inputs.reservoirs[0].Days_Months, inputs.market.hours
    m.Plants, m.Reservoirs, m.Moving = (
        Set(initialize=own) for own in (network.Plants, network.Reservoirs, network.moving)
    )
    m.Blocks, m.Zones = Set(initialize=blocks.names), Set(initialize=network.Zones)
    m.Offers, m.Accounts = Set(initialize=data.members("Offers")), Set(initialize=data.members("Accounts"))
    m.Regimes = Set(initialize=data.members("Regimes") or [ONLY_REGIME])
    m.Lines = Set(dimen=2, initialize=[line.ends for line in inputs.market.lines])
    m.hours = dict(zip(blocks.names, blocks.hours.tolist(), strict=True))
    limits = network.limits(inputs)
    m.HK, m.flow, m.least, m.most = (dict(zip(limits, own, strict=True)) for own in zip(*limits.values(), strict=True))

    def varying(*index: Any) -> Param:
        return Param(*index, mutable=True, initialize=0.0)

    m.local = varying(m.Plants)  # each plant's own inflow
    m.net_loss = varying(m.Reservoirs)  # max(0, Withdrawal - inflow)
    m.Exp_Price = varying()
    m.Min_Staters, m.Max_Staters = varying(m.Reservoirs), varying(m.Reservoirs)
    m.net_load, m.sheddable = varying(m.Zones, m.Blocks), varying(m.Zones, m.Blocks)  # the second is max(0, the first)
    m.total_load = varying()  # MWh
    m.Regime_Prob = varying(m.Regimes)


def water_balance(m: Model, network: Network, inputs: StageInputs) -> None:
    """what arrives from above + local inflow + (s - w) / days - Withdrawal + lacking = turbine flow + spill"""
    m.s = Var(m.Reservoirs, bounds=network.ranges)
    m.w = Var(m.Reservoirs, bounds=network.ranges)
    m.turbine = Var(m.Plants, m.Blocks, bounds=lambda m, p, b: (0, m.flow[p]))
    m.spill = Var(m.Plants, within=NonNegativeReals)
    m.lacking = Var(m.Reservoirs, bounds=lambda m, r: (0, m.net_loss[r]))  # the part of a net loss that is not taken
    m.added_water = Expression(m.Plants, initialize=0)  # for `extend`
    m.turbined = Expression(m.Plants, rule=lambda m, p: sum(m.hours[b] / m.H * m.turbine[p, b] for b in m.Blocks))
    turbines_from, spill_from = grouped(m.Plants, network.Downstream.get), grouped(m.Plants, network.Spill_To.get)

    def rule(m: Model, p: str) -> Any:
        water = m.local[p] + m.added_water[p]
        water += sum(m.turbined[above] for above in turbines_from[p])
        water += sum(m.spill[above] for above in spill_from[p])
        if p in m.Reservoirs:
            water += (m.s[p] - m.w[p]) / m.days - inputs.reservoir(p).Withdrawal + m.lacking[p]
        return water == m.turbined[p] + m.spill[p]

    m.water_balance = Constraint(m.Plants, rule=rule)


def outflow_limits(m: Model, network: Network, inputs: StageInputs) -> None:
    """least - under <= turbine + spill <= most + over, in every block"""
    with_least, with_most = [p for p in m.Plants if m.least[p] > 0], [p for p in m.Plants if m.most[p] < math.inf]
    m.under, m.over = Var(with_least, within=NonNegativeReals), Var(with_most, within=NonNegativeReals)
    m.least_outflow = Constraint(
        with_least, m.Blocks, rule=lambda m, p, b: m.turbine[p, b] + m.spill[p] >= m.least[p] - m.under[p]
    )
    m.greatest_outflow = Constraint(
        with_most, m.Blocks, rule=lambda m, p, b: m.turbine[p, b] + m.spill[p] <= m.most[p] + m.over[p]
    )


def corridor(m: Model, network: Network, inputs: StageInputs) -> None:
    """Min_Staters - low <= w <= Max_Staters + high, where the corridor of any regime is narrower than the range"""
    corridors = {r: network.corridors(r, m.t) for r in m.Moving}
    floored = [r for r, own in corridors.items() if max(floor for floor, _ in own) > network.ranges[r][0]]
    capped = [r for r, own in corridors.items() if min(ceiling for _, ceiling in own) < network.ranges[r][1]]
    m.low, m.high = Var(floored, within=NonNegativeReals), Var(capped, within=NonNegativeReals)
    m.floor = Constraint(floored, rule=lambda m, r: m.w[r] >= m.Min_Staters[r] - m.low[r])
    m.ceiling = Constraint(capped, rule=lambda m, r: m.w[r] <= m.Max_Staters[r] + m.high[r])


def power_balance(m: Model, network: Network, inputs: StageInputs) -> None:
    """hydro + supply + lines in + bought + unserved = net load + demand + lines out + sold + stranded"""
    terms, blocks = inputs.market, blocks_in(inputs)
    Offer_MW, lines = {o.name: o.MW for o in blocks.offers}, {line.ends: line for line in terms.lines}

    def tie(limits: Any, contract: float) -> Var:
        room = (max(0.0, MW - contract / m.H) if MW < UNLIMITED else None for MW in limits.tolist())
        return Var(m.Blocks, bounds={b: (0, MW) for b, MW in zip(m.Blocks, room, strict=True)})

    m.bought, m.sold = tie(blocks.Imp_Limit, terms.Contr_Imp), tie(blocks.Exp_Limit, terms.Contr_Exp)
    m.offer = Var(m.Offers, m.Blocks, bounds=lambda m, o, b: (0, Offer_MW[o]))
    m.sent = Var(m.Lines, m.Blocks, bounds=lambda m, n, to, b: (0, lines[n, to].Line_MW))
    m.unserved = Var(m.Zones, m.Blocks, bounds=lambda m, n, b: (0, m.sheddable[n, b]))
    m.stranded = Var(m.Zones, m.Blocks, within=NonNegativeReals)
    m.added_power = Expression(m.Zones, m.Blocks, initialize=0)  # for `extend`
    plants, offers = grouped(m.Plants, network.zone_of), grouped(blocks.offers, lambda o: network.zone_of(o.name))
    lines_out, lines_in = grouped(m.Lines, lambda line: line[0]), grouped(m.Lines, lambda line: line[1])

    def rule(m: Model, n: str, b: str) -> Any:
        supply = m.unserved[n, b] + m.added_power[n, b]
        supply += sum(m.HK[p] * m.turbine[p, b] for p in plants[n])
        supply += sum((1 if o.is_supply else -1) * m.offer[o.name, b] for o in offers[n])
        supply += sum((1 - lines[line].Line_Loss) * m.sent[line, b] for line in lines_in[n])
        supply -= sum(m.sent[line, b] for line in lines_out[n])
        spot = m.bought[b] - m.sold[b] if n == m.Zones.first() else 0
        return supply + spot - m.stranded[n, b] == m.net_load[n, b]  # the load stands alone, to fix the dual's sign

    m.power_balance = Constraint(m.Zones, m.Blocks, rule=rule)


def accounts(m: Model, network: Network, inputs: StageInputs) -> None:
    """An account's balance is its reservoirs' storage less the schedule. `breach` is how far it leaves its limits."""
    own = {account.name: account for account in inputs.accounts}

    def balance(storage: Var, a: str, schedule: float) -> Any:
        return sum(storage[r] for r in own[a].reservoirs) - schedule

    m.after = Expression(m.Accounts, rule=lambda m, a: balance(m.w, a, own[a].Account_Schedule))
    m.drawn = Expression(m.Accounts, rule=lambda m, a: (balance(m.s, a, own[a].schedule_before) - m.after[a]) / m.days)
    rates = {a: rate for a in m.Accounts if (rate := own[a].Account_Rate) is not None}
    m.breach = Var(m.Accounts, within=NonNegativeReals)  # cms-day
    m.too_fast = Var(m.Accounts, within=NonNegativeReals)  # cms
    m.not_overdrawn = Constraint(m.Accounts, rule=lambda m, a: m.after[a] >= -m.breach[a])
    m.not_overfull = Constraint(m.Accounts, rule=lambda m, a: m.after[a] <= own[a].Account_Max + m.breach[a])
    m.account_rate = Constraint(
        list(rates), (1, -1), rule=lambda m, a, sign: sign * m.drawn[a] <= rates[a] + m.too_fast[a]
    )


def future_value(m: Model, network: Network, inputs: StageInputs) -> None:
    """PV_Fin = (1 - Risk_Weight) * mean + Risk_Weight * (mean of the lowest Risk_Tail), over the next regimes.

    Training adds the cuts that bound each `future[y]`. The mean of the tail is the greatest, over `edge`, of
    edge - E[max(0, edge - future)] / Risk_Tail (Rockafellar and Uryasev, 2000).
    """
    weight, tail = network.data.get("Risk_Weight"), network.data.get("Risk_Tail")
    m.future = Var(m.Regimes)  # M$, the next stage's PV_Max at w
    m.PV_Fin = Expression(expr=(1 - weight) * sum(m.Regime_Prob[y] * m.future[y] for y in m.Regimes))
    if weight:
        m.edge, m.shortfall = Var(), Var(m.Regimes, within=NonNegativeReals)
        m.below_edge = Constraint(m.Regimes, rule=lambda m, y: m.shortfall[y] >= m.edge - m.future[y])
        m.PV_Fin += weight * (m.edge - sum(m.Regime_Prob[y] * m.shortfall[y] for y in m.Regimes) / tail)


def trade(m: Model, network: Network, inputs: StageInputs) -> Any:
    """In $: sales less purchases, with the contracts, the lines' tolls and the reward for load."""
    terms, blocks, margin = inputs.market, blocks_in(inputs), inputs.market.Exp_Imp_Margin
    cash = (terms.Contr_Exp - terms.Contr_Imp) * (m.Exp_Price + margin / 2) + terms.Load_Reward * m.total_load
    for b, factor in zip(m.Blocks, blocks.Block_Price.tolist(), strict=True):
        price = factor * m.Exp_Price
        hourly = price * m.sold[b] - (price + margin) * m.bought[b]
        for o in blocks.offers:
            hourly += (-1 if o.is_supply else 1) * (o.Price + o.Link * price) * m.offer[o.name, b]
        hourly -= sum(line.Line_Cost * m.sent[line.ends, b] for line in terms.lines)
        cash += m.hours[b] * hourly
    return cash


def charges(m: Model, network: Network, inputs: StageInputs) -> Any:
    """In $, and negative: for unserved load, wasted energy and the limits that give way."""
    terms, content = inputs.market, network.charged_content
    shortage, corridor_cost, outflow_cost = map(network.limit_cost, ("Shortage_Cost", "Corridor_Cost", "Outflow_Cost"))
    wasted = sum(m.hours[b] * m.stranded[n, b] for n, b in m.stranded) + sum(
        m.H * m.HK[p] * m.spill[p] for p in m.Plants
    )

    def breach_cost(name: str, p: str) -> float:
        """In $ per cms-day: the plant's own cost if it has one, and else `Outflow_Cost` on the water's energy."""
        own = network.data.get(name, p)
        return float(outflow_cost * content(p) if own is None else 24 * own)

    own_costs = 24 * sum(network.data.given("QP_Min_Cost").values())
    m.limit_charge = Expression(
        expr=m.days * sum(breach_cost("QP_Min_Cost", p) * m.under[p] for p in m.under)
        + m.days * sum(breach_cost("QP_Max_Cost", p) * m.over[p] for p in m.over)
        + corridor_cost * sum(content(r) * broken[r] for broken in (m.low, m.high) for r in broken)
        # Dearer than any limit, or it would be a cheap source of water.
        + (shortage + corridor_cost + outflow_cost) * m.days * sum(content(r) * m.lacking[r] for r in m.Reservoirs)
        + own_costs * m.days * sum(m.lacking.values())
    )
    return -(
        shortage * sum(m.hours[b] * m.unserved[n, b] for n, b in m.unserved)
        + terms.Penalty_Ratio * (m.Exp_Price + terms.Exp_Imp_Margin) * wasted
        + m.limit_charge
    )


def head_credit(m: Model, network: Network, inputs: StageInputs) -> Any:
    """In $: what a lake above its reference adds to HK, on its usual flow. It is cash, and serves no load."""

    def extra_MW(r: str) -> Any:
        above_reference = (m.s[r] + m.w[r]) / 2 - network.reference(r, m.t)
        return network.HK_slope(r) * min(network.usual_flow[r], m.flow[r]) * above_reference

    m.head_gain = Expression(expr=m.H * sum(map(extra_MW, m.Moving)))  # MWh
    return m.Exp_Price * m.head_gain


def account_cash(m: Model, network: Network, inputs: StageInputs) -> Any:
    """In $: the plants abroad pay for what is drawn. The fine is such that a breach never pays."""
    made, fines = 0, 0
    for account in inputs.accounts:
        a, HK = account.name, account.Account_HK
        fine = network.limit_cost("Shortage_Cost") * max(24 * HK, *map(network.charged_content, account.reservoirs))
        made += m.H * HK * m.drawn[a]
        fines += fine * (m.breach[a] + m.days * m.too_fast[a])
    m.made_abroad, m.fines = Expression(expr=made), Expression(expr=fines)  # MWh, and $
    return m.Exp_Price * m.made_abroad - m.fines
