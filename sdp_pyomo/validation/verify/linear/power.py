"""What the power of simulated stages must satisfy in each zone and block, and the prices that go with it."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.ledger import unit_of
from sdp_pyomo.validation.verify.linear.rows import Amounts, Rows, outside

IN_USE = 1.0  # MWh by which a trade must clear its limit before the price must agree with it


def check_power(rows: Rows) -> Iterator[Amounts]:
    """hydro + purchases + unserved + what lines deliver = net load + sales + what lines send + stranded"""
    terms, by_block, hours = rows.terms, rows.by_block, rows.terms.blocks.hours
    wrong = {}
    left = {n: -terms.net_load(n) - rows.stranded[n] for n in terms.Zones}
    for p, own in terms.plants.items():
        made = by_block[f"Generation_{p}"] - terms.fixed_generation(p)
        wrong[p] = abs(made.sum(axis=1) - own.HK * terms.H * rows.turbined(p))
        left[terms.zone_of(p)] += made
    yield Amounts("Generation is HK times the turbine flow", "MWh", wrong)

    for trade in rows.trades.values():
        left[trade.zone] += trade.sign * trade.MWh
    for (n, m), sent in rows.sent.items():
        left[n] -= sent
        left[m] += (1 - rows.data.get("Line_Loss", n, m)) * sent
    yield Amounts("Power balances in every zone and block", "MWh", {n: abs(own) for n, own in left.items()})

    beyond = {name: outside(trade.MWh, 0, trade.most) for name, trade in rows.trades.items()}
    for (n, m), sent in rows.sent.items():
        beyond[f"the line from {n} to {m}"] = outside(sent, 0, terms.now("Line_MW", n, m) * hours)
    beyond |= {f"stranded energy{f' in {n}' * bool(n)}": -own for n, own in rows.stranded.items()}
    yield Amounts("Trade, offers and lines are within their limits", "MWh", beyond)

    stated = {
        "Load": sum(map(terms.load, terms.Zones)),
        "IPP_Therm": sum(map(terms.other_generation, terms.Zones)),
        **{name: terms.now(name) * terms.blocks.shares for name in ("Contr_Exp", "Contr_Imp")},
        **{f"Zone_Load_{n}": terms.load(n) for n in terms.Zones if n},
        **{f"Zone_IPP_{n}": terms.other_generation(n) for n in terms.Zones if n},
    }
    wrong = {name: abs(by_block[name] - own) for name, own in stated.items()}
    yield Amounts("Loads and contracts are the study's", "MWh", wrong)
    if "Hours" in by_block:  # or else the ledger is its own dispatch
        energies = [name for name in by_block if name in rows.by_stage and unit_of(name) == "MWh"]
        wrong = {name: abs(by_block[name].sum(axis=1) - rows.by_stage[name]) for name in energies}
        yield Amounts("The blocks add up to the stage", "MWh", wrong)


def check_prices(rows: Rows) -> Iterator[Amounts]:
    """What is cheaper than its zone's marginal price is bought in full, and what is dearer is not bought."""
    terms, hours = rows.terms, rows.terms.blocks.hours
    wrong = {"": abs(rows.by_stage["Exp_Price"] - rows.Exp_Price)}
    yield Amounts("The export price follows the inflows", "$/MWh", wrong)

    def against(gain: Floats, MWh: Floats, most: Floats) -> Floats:
        return np.asarray(np.maximum(gain * (MWh < most - IN_USE), -gain * (MWh > IN_USE)))

    price = {n: rows.by_block[f"Marginal_Price_{n}" if n else "Marginal_Price"] for n in terms.Zones}
    wrong = {
        name: against(trade.sign * (price[trade.zone] - trade.price), trade.MWh, trade.most)
        for name, trade in rows.trades.items()
    }
    for (n, m), sent in rows.sent.items():
        gain = (1 - rows.data.get("Line_Loss", n, m)) * price[m] - price[n] - rows.data.get("Line_Cost", n, m)
        wrong[f"the line from {n} to {m}"] = against(gain, sent, terms.now("Line_MW", n, m) * hours) * ~rows.may_burn
    yield Amounts("Marginal prices agree with the dispatch", "$/MWh", wrong)
