"""The grid's `Operator`. The search picks releases before the inflows are known, and the physics does the rest."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from sdp_pyomo.model import curves, market
from sdp_pyomo.model.data.system import Blocks
from sdp_pyomo.model.extensions import blocks as by_block
from sdp_pyomo.model.extensions.limits import LIMITS, Breaches, Limit, breaches, charge
from sdp_pyomo.model.extensions.pondage import plant_ranges
from sdp_pyomo.model.extensions.series import balances, operate_system
from sdp_pyomo.model.extensions.shaping import BlockDispatch, shape
from sdp_pyomo.model.market import Prices, Trading
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.river import ReservoirOutput
from sdp_pyomo.operation.grid.decision import Decision
from sdp_pyomo.operation.grid.search import PV_at, best_releases
from sdp_pyomo.operation.ledger import offer_column
from sdp_pyomo.results.run import Run


@dataclass(frozen=True)
class Search:
    run: Run
    applies_limits = True

    def operate(
        self,
        t: int,
        regime: str | None,
        storages: Floats,
        inflows: Floats,
        releases: Floats | None = None,
        ends: Floats | None = None,
    ) -> "Released":
        view = self.run.by_regime[self.run.regimes.index(regime) if regime else 0]
        if releases is None and len(storages) == 1 and not view.system.stages[t].market.blocks:  # quicker for one case
            decision = Decision(view, t, storages[0].tolist())
            releases = np.array([decision.releases(decision.best)])
        return Released(view, t, storages, inflows, best_releases(view, t, storages) if releases is None else releases)

    def again(self, t: int, regime: str | None, storages: Floats, inflows: Floats, decisions: Floats) -> "Released":
        return self.operate(t, regime, storages, inflows, releases=decisions)


class Released:
    """All that follows from some releases in the run's regime. `Operated` describes most of its members."""

    def __init__(self, run: Run, t: int, storages: Floats, inflows: Floats, releases: Floats) -> None:
        self._run, self._inputs, self.releases = run, run.system.stages[t], releases
        self._s, self._d, self._i = storages.T, releases.T, inflows.T  # each (reservoirs, cases)

    @property
    def decisions(self) -> Floats:
        return self.releases

    @property
    def outflows(self) -> Floats:
        return np.transpose([output.q for output in self._outputs])

    @property
    def end_storages(self) -> Floats:
        # A simulation's steps need only the water, which is much quicker than `_outputs` unless those are at hand.
        water = vars(self).get("_outputs") or balances(self._inputs, self._s, self._d, self._i)
        return np.array([own.w for own in water]).T

    @property
    def income(self) -> Floats:
        return market.income(self._inputs.market, self.settled[1] - self.charges)

    @cached_property
    def settled(self) -> tuple[Trading, Floats]:
        """The stage's trade, and its cash in $ before any charges."""
        terms, prices, spilled = self._inputs.market, self._prices, self._spilled_energy
        if (blocks := terms.blocks) is None:
            trading = market.trade(terms, reduce(np.add, (output.energy for output in self._outputs)))
            return trading, market.cash(terms, prices, trading, spilled)
        plants = plant_ranges(self._inputs, self._s, self._i, self._outputs)
        merit, shapeable = by_block.merit_order(terms, blocks, prices), by_block.shapeable(blocks, plants.values())
        cash = by_block.cash(terms, blocks, prices, merit, shapeable, spilled)
        return by_block.trade(terms, blocks, merit, shapeable), cash

    @cached_property
    def charges(self) -> Floats:
        """In $, for the limits that give way."""
        total = np.zeros(len(self.releases))
        for axis, reservoir in enumerate(self._inputs.reservoirs):
            if reservoir.corridor_rate or reservoir.outflow_rate:
                total += charge(reservoir, self._broken(axis))
        return total

    def columns(self) -> dict[str, Any]:
        inputs, data, (trading, _) = self._inputs, self._run.data, self.settled
        columns: dict[str, Any] = {
            f"Generation_{p}": inputs.market.Gen_fixed.get(p, 0.0) for p in data.members("Plants")
        }
        for axis, (reservoir, output) in enumerate(zip(inputs.reservoirs, self._outputs, strict=True)):
            r, s, d, i, broken = reservoir.name, self._s[axis], self._d[axis], self._i[axis], self._broken(axis)
            by_kind = {
                "Inflow": i,
                "Storage": s,
                "Forebay": curves.FB(reservoir.plant, s),
                "Release": d,
                "End_Storage": output.w,
                "Outside_Corridor": broken.corridor.astype(int),
                "Outside_Limits": broken.outflow.astype(int),
                "Water_Created": broken.water_created,
            }
            if data.has_withdrawal(r):
                by_kind |= {"Withdrawn": reservoir.Withdrawal - broken.lacking, "Lacking": broken.lacking}
            if np.ndim(output.arriving):
                columns[f"From_Above_{r}"] = output.arriving
            columns |= {f"{kind}_{r}": values for kind, values in by_kind.items()}
            columns |= {f"Inflow_{site.name}": curves.Inflow_ROTR(site, i) for site in reservoir.reach}
            for p, own in output.plants.items():
                columns |= {f"Outflow_{p}": own.outflow, f"Spill_{p}": own.Spill, f"Generation_{p}": own.Generation}
        if (blocks := inputs.market.blocks) and blocks.offers:
            columns |= {name: used.sum(axis=0) for name, used in _offers(blocks, self._shaped(blocks)).items()}
        if data.get("Corridor_Cost") or data.get("Outflow_Cost"):
            columns["Limit_Charge"] = self.charges / 1e6
        return columns | {
            "Days": inputs.reservoirs[0].Days_Months,
            **{name: getattr(inputs.market, name) for name in ("IPP_Therm", "Load", "Contr_Exp", "Contr_Imp")},
            **{name: getattr(trading, name) for name in ("Trade", "Spot_Buy", "Spot_Sell")},
            "Unserved_Load": 0.0 - trading.Energy_Curt_Tie_Imp,
            "Stranded_Energy": trading.Energy_Curt_Tie_Exp,
            "Spilled_Energy": self._spilled_energy,
            "Exp_Price": self._prices.Exp_Price,
            "Income": self.income,
        }

    def dispatch(self) -> dict[str, Any]:
        if (blocks := self._inputs.market.blocks) is None:
            return {}
        terms, found, shares = self._inputs.market, self._shaped(blocks), blocks.shares[:, None]
        columns = {
            "Block": np.array(blocks.names)[:, None],
            "Hours": blocks.hours[:, None],
            **{f"Generation_{p}": energy for p, energy in found.generation.items()},
            **{f"Generation_{p}": energy * shares for p, energy in terms.Gen_fixed.items()},
            "IPP_Therm": terms.IPP_Therm * shares,
            "Load": terms.Load * blocks.load_shares[:, None],
            "Contr_Exp": terms.Contr_Exp * shares,
            "Contr_Imp": terms.Contr_Imp * shares,
            "Spot_Buy": 0.0 - found.bought,
            "Spot_Sell": found.sold,
            **_offers(blocks, found),
            "Unserved_Load": found.unserved + sum(found.offers[o.name] for o in blocks.offers if o.side == "shortage"),
            "Stranded_Energy": found.stranded,
            "Exp_Price": found.Exp_Price,
            "Marginal_Price": found.marginal_price,
        }
        return {name: np.broadcast_to(values, found.sold.shape).T for name, values in columns.items()}

    def breaches(self) -> dict[tuple[str, Limit], Floats]:
        by_reservoir = zip(self._run.reservoirs, map(self._broken, range(len(self._s))), strict=True)
        return {(r, limit): getattr(broken, name) for r, broken in by_reservoir for name, limit in LIMITS.items()}

    def regret(self) -> Floats:
        """Between the grid's releases it may be below 0."""
        run, t, storages = self._run, self._inputs.t, self._s.T
        best, own = (PV_at(run, t, storages, releases) for releases in (best_releases(run, t, storages), self.releases))
        return np.asarray(best - own)[:, 0]

    def _broken(self, axis: int) -> Breaches:
        reservoir, output = self._inputs.reservoirs[axis], self._outputs[axis]
        return breaches(reservoir, self._s[axis], self._i[axis], output.q, output.w, output.arriving)

    @cached_property
    def _outputs(self) -> list[ReservoirOutput]:
        return operate_system(self._inputs, self._s, self._d, self._i)

    @cached_property
    def _prices(self) -> Prices:
        return market.prices(self._inputs, list(self._i))

    @property
    def _spilled_energy(self) -> Floats:
        return reduce(np.add, (output.spilled_energy for output in self._outputs))

    def _shaped(self, blocks: Blocks) -> BlockDispatch:
        plants = plant_ranges(self._inputs, self._s, self._i, self._outputs)
        return shape(self._inputs.market, blocks, self._prices, plants)


def _offers(blocks: Blocks, found: BlockDispatch) -> dict[str, Floats]:
    return {offer_column(o): found.offers[o.name] for o in blocks.offers}
