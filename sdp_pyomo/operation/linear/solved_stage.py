"""The solutions of a stage's program as the ledger's columns: the water, the energy and the money."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sdp_pyomo.linear.open_stage import OpenStage
from sdp_pyomo.linear.stage_model import blocks_in
from sdp_pyomo.model import curves
from sdp_pyomo.model.extensions.limits import ACCOUNT_LIMITS, LIMITS, SAME_FLOW, Limit
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.operation.linear.power import PRICES, power_columns

# The variable of the stage's program that measures each breach of `LIMITS`, and of `ACCOUNT_LIMITS`.
_AT_RESERVOIRS = {"below_floor": "low", "above_ceiling": "high"}
_AT_PLANTS = {"below_least": "under", "above_most": "over"}
_AT_ACCOUNTS = {"outside_size": "breach", "too_fast": "too_fast"}


class SolvedStage:
    """`Operated` describes most of its members. Each case's `decisions` are its program's columns, then the duals of
    its power balances, then its cash and its value."""

    def __init__(
        self,
        stage: OpenStage,
        z: int,
        storages: Floats,
        inflows: Floats,
        decisions: Floats,
        unhindered: Callable[[], "SolvedStage"],
    ) -> None:
        """z is the regime's position. `unhindered` solves the same cases with no releases imposed."""
        self.stage, self.inputs, self.decisions = stage, stage.by_regime[z], decisions
        self._network, self._z, self._unhindered = stage.network, z, unhindered
        self._storages, self._inflows = storages, inflows

    def read(self, name: str, key: Any = None) -> Floats:
        """(cases,): a variable or an expression of the Pyomo model."""
        return self.stage.read(self.decisions, name, key)

    @property
    def releases(self) -> Floats:
        return np.transpose([self._outflow(r) for r in self._network.Reservoirs])

    @property
    def outflows(self) -> Floats:
        return self.releases

    @property
    def end_storages(self) -> Floats:
        ranges = np.transpose(list(self._network.ranges.values()))
        return np.asarray(np.clip(self.decisions[:, : ranges.shape[1]], *ranges))

    @property
    def income(self) -> Floats:
        return self.decisions[:, -2] + self.read("nudge")

    @property
    def PV(self) -> Floats:
        """(cases,) M$: the income, and the discounted value of the water that is left."""
        return self.decisions[:, -1] + self.read("nudge")

    def regret(self) -> Floats:
        """Against the best releases for the inflows that came, which the other policy may not have seen."""
        return self._unhindered().PV - self.PV

    def columns(self) -> dict[str, Any]:
        terms, by_block, shares = self.inputs.market, self._by_block, blocks_in(self.inputs).shares
        power = {name: own @ shares if name.startswith(PRICES) else own.sum(axis=1) for name, own in by_block.items()}
        made = sum(power[f"Generation_{p}"] for p in self._network.Plants) + power["IPP_Therm"]
        Exp_Price, limits = self.stage.weather(self._z, self._inflows).Exp_Price, self.stage.limits
        columns = {
            "Days": self.inputs.reservoirs[0].Days_Months,
            **self._water_columns(),
            **power,
            "Trade": made + terms.Contr_Imp - terms.Contr_Exp - power["Load"],
            "Spilled_Energy": terms.hours * sum(limits[p].HK * self._spill(p) for p in self._network.Plants),
            "Exp_Price": Exp_Price,
            "Head_Credit": Exp_Price * self.read("head_gain") / 1e6,
            "Limit_Charge": (self.read("limit_charge") + self.read("fines")) / 1e6,
            "Income": self.income,
        }
        for a in (account.name for account in self.inputs.accounts):
            columns |= {f"Account_Balance_{a}": self.read("after", a), f"Account_Drawn_{a}": self.read("drawn", a)}
        if self.inputs.accounts:
            columns["Account_Income"] = Exp_Price * self.read("made_abroad") / 1e6
        return columns

    def dispatch(self) -> dict[str, Any]:
        blocks, shape = blocks_in(self.inputs), self._by_block["Load"].shape
        labels = {"Block": np.array(blocks.names), "Hours": blocks.hours}
        return {name: np.broadcast_to(own, shape) for name, own in labels.items()} | self._by_block

    def breaches(self) -> dict[tuple[str, Limit], Floats]:
        network, found = self._network, dict[tuple[str, Limit], Floats]()
        for p in network.Plants:
            variables = _AT_PLANTS
            if p in network.Reservoirs:
                variables = _AT_RESERVOIRS | _AT_PLANTS | {"lacking": "lacking"}
            found |= {(p, LIMITS[limit]): self._noticed(name, p) for limit, name in variables.items()}
        for a in (account.name for account in self.inputs.accounts):
            found |= {(a, ACCOUNT_LIMITS[limit]): self._noticed(name, a) for limit, name in _AT_ACCOUNTS.items()}
        return found

    def _water_columns(self) -> dict[str, Any]:
        network, columns = self._network, dict[str, Any]()
        local, arriving = network.local(self.inputs.t, self._inflows), dict[str | None, Floats]()
        for p in network.Plants:
            for below, flow in (
                (network.Downstream[p], self._turbined(p)),
                (network.Spill_To[p], self.read("spill", p)),
            ):
                arriving[below] = arriving.get(below, 0.0) + flow
        for p in network.Plants:
            columns |= {f"Inflow_{p}": local[p], f"Outflow_{p}": self._outflow(p), f"Spill_{p}": self._spill(p)}
            if p in arriving:
                columns[f"From_Above_{p}"] = arriving[p]
        for reservoir, s, w in zip(self.inputs.reservoirs, self._storages.T, self.end_storages.T, strict=True):
            r, by_kind = reservoir.name, {"Storage": s, "Forebay": curves.FB(reservoir.plant, s), "End_Storage": w}
            gained = local[r] + arriving.get(r, 0.0) - self._outflow(r)
            if r in network.may_lack:
                by_kind["Lacking"] = self.read("lacking", r)
                by_kind["Withdrawn"] = reservoir.Withdrawal - by_kind["Lacking"]
                gained -= by_kind["Withdrawn"]
            created = w - s - gained * reservoir.Days_Months
            by_kind |= {
                "Release": self._outflow(r),
                "Outside_Corridor": np.sign(self._noticed("low", r) + self._noticed("high", r)).astype(int),
                "Outside_Limits": np.sign(self._noticed("under", r) + self._noticed("over", r)).astype(int),
                "Water_Created": np.where(abs(created) > SAME_STORAGE, created, 0.0),
            }
            columns |= {f"{kind}_{r}": values for kind, values in by_kind.items()}
        return columns

    @cached_property
    def _by_block(self) -> dict[str, Floats]:
        count = len(self.stage.program.cost)
        Exp_Price = self.stage.weather(self._z, self._inflows).Exp_Price
        return power_columns(self.stage, self.inputs, self.decisions[:, :count], self.decisions[:, count:-2], Exp_Price)

    def _turbined(self, p: str) -> Floats:
        blocks = blocks_in(self.inputs)
        return np.asarray(blocks.shares @ [self.read("turbine", (p, b)) for b in blocks.names])

    def _outflow(self, p: str) -> Floats:
        return np.maximum(0.0, self._turbined(p) + self.read("spill", p))

    def _spill(self, p: str) -> Floats:
        return self._noticed("spill", p)

    def _noticed(self, name: str, key: str) -> Floats:
        """Without the solver's rounding."""
        amount = self.read(name, key)
        return np.where(amount > SAME_FLOW, amount, 0.0)
