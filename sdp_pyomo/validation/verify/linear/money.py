"""What the income of simulated stages must be, and the priced limits that gave way in them."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.model.data.grids import corridor
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.validation.verify.linear.rows import Amounts, Rows, outside


def check_money(rows: Rows) -> Iterator[Amounts]:
    """Each amount is in $ until it is compared."""
    terms, rivers, data, price = rows.terms, rows.rivers, rows.data, rows.Exp_Price
    charged = [own for kind in _breaches(rows).values() for own in kind.values()]
    charge = rows.zero + sum(amount * rate for amount, rate in charged)
    # The tables leave out flows under 1e-6 cms, and the dearest limits make dollars of those.
    rounding = 1e-6 * max(rate for _, rate in charged)
    head_gain = rows.zero.copy()  # MW
    for r, (bottom, top) in rivers.ranges.items():
        if top > bottom:
            slope = (rivers.HK_at(r, top) - rivers.HK_at(r, bottom)) / (top - bottom)
            flow = min(rivers.usual_flow[r], terms.plants[r].flow)
            head_gain += slope * flow * ((rows.s[r] + rows.w[r]) / 2 - terms.reference(r))
    abroad = rows.zero + sum(data.get("Account_HK", a) * drawn for a, (_, drawn) in rows.accounts.items())  # MW

    def off(column: str, dollars: Floats, rounding: float = 0.0) -> Floats:
        return np.asarray((abs(rows.by_stage[column] * 1e6 - dollars) - rounding) / 1e6)

    yield Amounts("Every limit that gave way is charged", "M$", {"": off("Limit_Charge", charge, rounding)})
    yield Amounts("The head credit follows the storages", "M$", {"": off("Head_Credit", price * terms.H * head_gain)})
    if rows.accounts:
        yield Amounts("Accounts earn what is drawn", "M$", {"": off("Account_Income", price * terms.H * abroad)})

    stranded = np.sum(list(rows.stranded.values()), axis=0)
    cash = (
        -sum((trade.sign * trade.price * trade.MWh).sum(axis=1) for trade in rows.trades.values())
        + (terms.now("Contr_Exp") - terms.now("Contr_Imp")) * (price + data.get("Exp_Imp_Margin") / 2)
        + data.get("Load_Reward") * sum(terms.load(n).sum() for n in terms.Zones)
        - sum(data.get("Line_Cost", *ends) * sent.sum(axis=1) for ends, sent in rows.sent.items())
        - rows.penalty * (stranded.sum(axis=1) + rows.spilled_energy)
        - charge
        + price * terms.H * (head_gain + abroad)
    )
    escaped = rows.penalty * (stranded * rows.may_burn).sum(axis=1)  # at most, by burning energy in the lines
    wrong = (outside(rows.by_stage["Income"] * 1e6, cash, cash + escaped) - rounding) / 1e6
    yield Amounts("Income is the sum of its parts", "M$", {"": wrong})


def report_breaches(rows: Rows) -> Iterator[Amounts]:
    for (name, unit), by_subject in _breaches(rows).items():
        yield Amounts(name, unit, {subject: own for subject, (own, _) in by_subject.items()}, fails=False)
    yield Amounts("Unserved load", "MWh", {"": rows.by_stage["Unserved_Load"]}, fails=False)
    wasted = rows.spilled_energy + rows.by_stage["Stranded_Energy"]
    yield Amounts("Spilled and stranded energy", "MWh", {"": wasted}, fails=False)


def _breaches(rows: Rows) -> dict[tuple[str, str], dict[str, tuple[Floats, float]]]:
    """By kind and unit, and then by subject: how far a priced limit gave way, and the $ that each unit costs."""
    terms, content, cost = rows.terms, rows.rivers.content, rows.terms.cost
    storages, outflows, lacks, sizes, rates = (dict[str, tuple[Floats, float]]() for _ in range(5))
    own_costs = sum(rows.data.given("QP_Min_Cost").values())  # so that a lack never pays for a least outflow
    for r, w in rows.w.items():
        if rows.rivers.ranges[r][0] < rows.rivers.ranges[r][1]:
            beyond = outside(w, *corridor(rows.data, r, terms.t, terms.regime))
            storages[r] = beyond, cost("Corridor_Cost") * content[r]
        every_cost = cost("Shortage_Cost") + cost("Corridor_Cost") + cost("Outflow_Cost")
        lacks[r] = rows.lacking[r], every_cost * content[r] * terms.days + own_costs * terms.H
    for p, own in terms.plants.items():
        flows = rows.turbine[p] + rows.spill[p][:, None]
        under, over = np.maximum(0, own.least - flows.min(axis=1)), np.maximum(0, flows.max(axis=1) - own.most)
        outflows[f"{p}, below its least"] = under, terms.outflow_rate(p, "QP_Min_Cost")
        outflows[f"{p}, above its greatest"] = over, terms.outflow_rate(p, "QP_Max_Cost")
    for a, (balance, drawn) in rows.accounts.items():
        richest = max(24 * rows.data.get("Account_HK", a), *(content[r] for r in rows.held_for(a)))
        sizes[a] = outside(balance, 0, rows.data.get("Account_Max", a)), cost("Shortage_Cost") * richest
        if (rate := terms.now("Account_Rate", a)) is not None:
            rates[a] = outside(drawn, -rate, rate), cost("Shortage_Cost") * richest * terms.days
    return {
        ("Storage outside the corridor", "cms-day"): storages,
        ("Outflow beyond its limits", "cms"): outflows,
        ("Withdrawal that was not taken", "cms"): lacks,
        ("Account overdrawn or overfull", "cms-day"): sizes,
        ("Account drawn or filled too fast", "cms"): rates,
    }
