"""The rows of one stage in one regime, read from the columns of a simulation's tables and the study's inputs.

Arrays are (rows,), or (rows, blocks) where they come from the dispatch.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.numerics.arrays import Flags, Floats
from sdp_pyomo.operation.ledger import line_name, offer_column
from sdp_pyomo.validation.verify.linear.terms import Terms


class Amounts(NamedTuple):
    """How far a requirement is missed in each row, or in each row and block. Below 0 is as good as 0."""

    name: str
    unit: str
    by_subject: Mapping[str, Floats]  # such as by plant
    fails: bool = True


class Trade(NamedTuple):
    """Energy that one zone may buy or sell, up to a limit. Each array is by block, and some are by row too."""

    zone: str
    sign: int  # 1 if the zone gains the energy
    MWh: Floats
    most: Floats  # MWh
    price: Floats | float  # $/MWh


def outside(amount: Floats, least: Floats | float, most: Floats | float) -> Floats:
    return np.asarray(np.maximum(0.0, np.maximum(least - amount, amount - most)))


class Rows:
    def __init__(self, terms: Terms, by_stage: dict[str, Floats], by_block: dict[str, Floats]) -> None:
        self.terms, self.rivers, self.data = terms, terms.rivers, terms.data
        self.by_stage, self.by_block, self.zero = by_stage, by_block, np.zeros(len(by_stage["Month"]))
        self.s, self.w, self.lacking = (
            self._of(kind, self.rivers.Reservoirs) for kind in ("Storage", "End_Storage", "Lacking")
        )
        self.inflow, self.outflow, self.spill = (
            self._of(kind, self.rivers.Plants) for kind in ("Inflow", "Outflow", "Spill")
        )
        self.local = self.rivers.local(terms.t, {r: self.inflow[r] for r in self.s})
        self.Exp_Price = terms.Exp_Price(self.local)
        self.lines = [ends for ends in permutations(terms.Zones, 2) if f"Sent_{line_name(ends)}" in by_block]
        self.sent = {ends: by_block[f"Sent_{line_name(ends)}"] for ends in self.lines}
        self.stranded = {n: by_block[f"Zone_Stranded_{n}" if n else "Stranded_Energy"] for n in terms.Zones}

    def _of(self, kind: str, names: tuple[str, ...]) -> dict[str, Floats]:
        """Only a reservoir that may lack water has a column for that."""
        return {p: self.by_stage.get(f"{kind}_{p}", self.zero + (0 if kind == "Lacking" else np.nan)) for p in names}

    def turbined(self, p: str) -> Floats:
        return self.outflow[p] - self.spill[p]

    @cached_property
    def turbine(self) -> dict[str, Floats]:
        """By plant and block, in cms. Where it makes no energy the tables do not say, and a flat flow is the best."""
        hours = self.terms.blocks.hours
        return {
            p: self.by_block[f"Generation_{p}"] / (own.HK * hours) if own.HK else self.turbined(p)[:, None]
            for p, own in self.terms.plants.items()
        }

    @cached_property
    def trades(self) -> dict[str, Trade]:
        terms, blocks, by_block, first = self.terms, self.terms.blocks, self.by_block, self.terms.Zones[0]
        price = self.Exp_Price[:, None] * blocks.Block_Price
        to_buy, to_sell = (
            terms.room_on_tie(blocks.Imp_Limit, "Contr_Imp"),
            terms.room_on_tie(blocks.Exp_Limit, "Contr_Exp"),
        )
        trades = {
            "spot purchases": Trade(first, 1, -by_block["Spot_Buy"], to_buy, price + self.data.get("Exp_Imp_Margin")),
            "spot sales": Trade(first, -1, by_block["Spot_Sell"], to_sell, price),
        }
        unserved = {n: by_block[f"Zone_Unserved_{n}" if n else "Unserved_Load"] for n in terms.Zones}
        for o in blocks.offers:
            n, MWh = terms.zone_of(o.name), by_block[offer_column(o)]
            sign = 1 if o.is_supply else -1
            trades[f"the offer {o.name}"] = Trade(n, sign, MWh, o.MW * blocks.hours, o.Price + o.Link * price)
            if o.side == "shortage":  # the tables count it as unserved, but it has its own price
                unserved[n] = unserved[n] - MWh
        for n, MWh in unserved.items():
            most = np.maximum(0.0, terms.net_load(n))
            trades[f"unserved load{f' in {n}' * bool(n)}"] = Trade(n, 1, MWh, most, terms.cost("Shortage_Cost"))
        return trades

    @cached_property
    def may_burn(self) -> Flags:
        """By row and block: whether a surplus may have been sent round lossy lines, which the tables call stranded."""
        has_losses = any(self.data.get("Line_Loss", *ends) for ends in self.lines)
        is_stranded = np.sum(list(self.stranded.values()), axis=0) > 0
        return np.asarray(has_losses & is_stranded & (self.penalty[:, None] > 0))

    @cached_property
    def penalty(self) -> Floats:
        """In $/MWh, on energy that is spilled or stranded."""
        ratio = self.data.get("Penalty_Ratio") if self.data.get("Account_Spill_Penalty") else 0.0
        return np.asarray(ratio * (self.Exp_Price + self.data.get("Exp_Imp_Margin")))

    @cached_property
    def spilled_energy(self) -> Floats:
        """In MWh."""
        return np.asarray(self.terms.H * sum(own.HK * self.spill[p] for p, own in self.terms.plants.items()))

    @cached_property
    def accounts(self) -> dict[str, tuple[Floats, Floats]]:
        """By account: its balance at the stage's end in cms-day, and the cms at which it was drawn."""
        found = {}
        for a in self.data.members("Accounts"):
            s, w = (np.sum([own[r] for r in self.held_for(a)], axis=0) for own in (self.s, self.w))
            before, after = s - self.terms.schedule_before(a), w - self.terms.now("Account_Schedule", a)
            found[a] = after, (before - after) / self.terms.days
        return found

    def held_for(self, a: str) -> list[str]:
        return [r for r in self.s if self.data.get("Account_Of", r) == a]
