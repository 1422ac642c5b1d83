"""What the water of simulated stages must satisfy, at each plant and in each account."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.validation.verify.linear.rows import Amounts, Rows, outside


def check_water(rows: Rows) -> Iterator[Amounts]:
    """what arrives + local inflow + (s - w) / days - Withdrawal + lacking = outflow"""
    terms, rivers = rows.terms, rows.rivers
    left = {p: rows.inflow[p] - rows.outflow[p] for p in rivers.Plants}
    for p in rivers.Plants:
        for below, flow in ((rivers.Downstream[p], rows.turbined(p)), (rivers.Spill_To[p], rows.spill[p])):
            if below:
                left[below] = left[below] + flow
    for r in rivers.Reservoirs:
        left[r] += (rows.s[r] - rows.w[r]) / terms.days - terms.now("Withdrawal", r) + rows.lacking[r]
    yield Amounts("Water balances at every plant", "cms", {p: abs(own) for p, own in left.items()})
    wrong = {p: abs(rows.inflow[p] - rows.local[p]) for p in rivers.Plants if p not in rows.s}
    yield Amounts("Local inflows follow the reservoirs'", "cms", wrong)
    beyond = {r: outside(np.c_[rows.s[r], rows.w[r]], *ends) for r, ends in rivers.ranges.items()}
    yield Amounts("Storages are within their ranges", "cms-day", beyond)
    beyond = {f"the turbines of {p}": outside(own, 0, terms.plants[p].flow) for p, own in rows.turbine.items()}
    beyond |= {f"the spill of {p}": -own for p, own in rows.spill.items()}
    for r, own in rows.lacking.items():
        beyond[f"what {r} lacks"] = outside(own, 0, np.maximum(0, terms.now("Withdrawal", r) - rows.inflow[r]))
    yield Amounts("Flows are within their limits", "cms", beyond)


def check_accounts(rows: Rows) -> Iterator[Amounts]:
    wrong = {}
    for a, (balance, drawn) in rows.accounts.items():
        wrong[a] = abs(rows.by_stage[f"Account_Balance_{a}"] - balance)
        wrong[f"what was drawn from {a}"] = abs(rows.by_stage[f"Account_Drawn_{a}"] - drawn) * rows.terms.days
    yield Amounts("Accounts hold the storage above their schedules", "cms-day", wrong)
