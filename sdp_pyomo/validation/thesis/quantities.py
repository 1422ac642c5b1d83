"""Every quantity of Tables 4 to 6, under the thesis's name and index, in the order of computation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.model import curves, market, stage
from sdp_pyomo.model.numerics.interpolation import regrid
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.stage_results import describe_column
from sdp_pyomo.validation.thesis.full_indices import Part, RiverAxes, StageAxes, refuse_above

FULL = ("s", "i", "w", "d")  # the quantities with nine indices
Parts = Callable[[StageAxes], list[Part]]


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    parts: Parts
    kind: str = "param"  # or "set", whose last index is the member; or "sum", whose equal indices add up

    def size(self, axes: StageAxes) -> int:
        return sum(math.prod(part.shape) for part in self.parts(axes))

    def frame(self, axes: StageAxes, limit: int) -> pd.DataFrame:
        """A row for each entry. The index columns are numbered from 0, and the last column is "value"."""
        refuse_above(limit, self.size(axes), f"{self.name} in {axes.run.calendar.noun} {axes.t}")
        parts = [np.broadcast_arrays(*part.index, part.values()) for part in self.parts(axes)]
        if not parts:
            return pd.DataFrame({"value": []})
        *index, values = (np.concatenate(column, axis=None) for column in zip(*parts, strict=True))
        known = ~np.isnan(values)  # a forebay with no curve has no entries
        columns: dict[int | str, Any] = {at: column[known] for at, column in enumerate(index)}
        frame = pd.DataFrame(columns | {"value": values[known] + 0.0})
        keys = list(frame.columns[:-1])
        return frame.groupby(keys, as_index=False).sum() if self.kind == "sum" else frame.drop_duplicates(keys)


def _each_river(index: Callable[[RiverAxes], tuple[Any, ...]], values: Callable[[RiverAxes], Any]) -> Parts:
    return lambda axes: [Part(index(river), partial(values, river)) for river in axes.rivers]


def _system(index: tuple[str, ...], values: Callable[[StageAxes], Any]) -> Parts:
    return lambda axes: [Part(axes.index(*index), partial(values, axes))]


def _by_state(values: Callable[[StageAxes], Any], *more: str) -> Parts:
    """From an array over (s1, s2), or with `"d"` over (s1, s2, d1, d2)."""
    return _system(("State", *more), lambda axes: axes.on_axes(values(axes)))


def _expected(amount: Callable[[StageAxes, market.Prices, market.Trading, Any], Any]) -> Parts:
    def in_millions(axes: StageAxes) -> Any:
        return stage.for_every_release(axes.stage, lambda o: amount(axes, o.prices, o.trading, o.spilled_energy)) / 1e6

    return _by_state(in_millions, "d")


def _each_rotr_plant(name: str) -> Parts:
    """A plant that is not modelled has the values that the listing leaves it: no flow, and its fixed generation."""

    def values(axes: StageAxes, river: RiverAxes, rp: str) -> Any:
        if rp in river.below:
            return getattr(river.below[rp], name)
        idle = {
            "HK": (axes.run.data.get("HK_ROTR_Max", rp) or np.nan) / 2,
            "Generation": axes.market.Gen_fixed.get(rp, 0),
        }
        return idle.get(name, 0)

    return lambda axes: [
        Part((site.name, *river.index("i", "d")), partial(values, axes, river, site.name))
        for river in axes.rivers
        for site in river.reservoir.reach
    ]


def _local_inflows(axes: StageAxes) -> list[Part]:
    def values(river: RiverAxes, rp: str) -> Any:
        return sum(curves.Inflow_ROTR(site, river.i) for site in river.reservoir.reach if site.name == rp)

    return [
        Part((rp, river.r, river.t, river.i), partial(values, river, rp))
        for rp in axes.run.data.members("ROTR_Plants")
        for river in axes.rivers
    ]


def _discretizer() -> Iterator[Quantity]:
    """Table 4."""

    def monthly(values: Callable[[Any], Any], with_units: bool = False) -> Parts:
        return _each_river(lambda x: (x.r, x.t, x.nu)[: 2 + with_units], lambda x: values(x.reservoir.grid))

    def by_start(name: str, with_units: bool) -> Parts:
        return _each_river(
            lambda x: (x.r, x.t, x.State, x.nu)[: 3 + with_units],
            lambda x: getattr(x.reservoir.grid.Stater, name)(x.State),
        )

    yield Quantity("Inflow_Step", "cms", monthly(lambda grid: grid.Inflow_Step))
    yield Quantity("Delta_States", "cms-day", monthly(lambda grid: grid.Delta_States))
    yield Quantity("Delta_Staters", "cms-day", monthly(lambda grid: grid.Stater.Delta_Staters))
    yield Quantity("Delta_Releases", "cms", monthly(lambda grid: grid.Delta_Releases))
    yield Quantity("Max_States_Act", "cms-day", monthly(lambda grid: grid.State[-1]))
    yield Quantity("Min_States_Act", "cms-day", monthly(lambda grid: grid.State[0]))
    yield Quantity("N_States", "", monthly(lambda grid: len(grid.State) - 1))
    yield Quantity("State", "cms-day", _each_river(lambda x: (x.r, x.t, x.State), lambda x: x.State), "set")
    yield Quantity("Max_Staters_Act", "cms-day", by_start("Max_Staters_Act", with_units=False))
    yield Quantity("Min_Staters_Act", "cms-day", by_start("Min_Staters_Act", with_units=True))
    yield Quantity("N_Staters", "", by_start("N_Staters", with_units=True))
    yield Quantity("Stater", "cms-day", _at_pairs(lambda x: x.pairs[1]), "set")
    yield Quantity("QP_Max_Act", "cms", monthly(lambda grid: grid.Rel_Decision[-1], with_units=True))
    yield Quantity("QP_Min_Act", "cms", monthly(lambda grid: grid.Rel_Decision[0], with_units=True))
    yield Quantity("N_Releases", "", monthly(lambda grid: len(grid.Rel_Decision) - 1, with_units=True))
    yield Quantity("Rel_Decision", "cms", _each_river(lambda x: (x.r, x.t, x.d), lambda x: x.d), "set")


def _at_pairs(values: Callable[[RiverAxes], Any]) -> Parts:
    return _each_river(lambda x: (x.r, x.t, *x.pairs), values)


def _rivers() -> Iterator[Quantity]:
    """Table 5, steps 1 to 11, with the modules of Table 6 where the listing calls them."""

    def storage_plant(name: str) -> Parts:
        return _each_river(lambda x: x.index("s", "w", "d"), lambda x: getattr(x.storage, name))

    def price(name: str) -> Parts:
        return _system(("i",), lambda m: getattr(m.prices, name))

    yield Quantity("HK", "MW per cms", _at_pairs(lambda x: x.at_pairs.HK))
    yield Quantity("Inflow_ROTR", "cms", _local_inflows)
    yield Quantity("Total_Sys_Inflow", "cms", price("Total_Sys_Inflow"))
    yield from (Quantity(name, "$/MWh", price(name)) for name in ("Exp_Price", "Imp_Price", "Cont_Price"))
    yield Quantity("QT_Max", "cms", _at_pairs(lambda x: x.at_pairs.QT_Max))
    yield Quantity("Term_W", "cms", _each_river(lambda x: x.outcome, lambda x: x.Term_W))
    yield Quantity("Plant_Release", "cms", _each_river(lambda x: x.index("d"), lambda x: x.q))
    yield Quantity("Turbine_Release", "cms", storage_plant("Turbine_Release"))
    yield Quantity("Spill", "cms", storage_plant("Spill"))
    yield Quantity("Hydraulic_Balance", "cms", _each_river(lambda x: x.outcome, lambda x: x.Term_W - x.w / x.days))
    yield Quantity("Tot_Inflow_ROTR", "cms", _each_rotr_plant("outflow"))
    yield Quantity("Turbine_Release_ROTR", "cms", _each_rotr_plant("Turbine_Release"))
    yield Quantity("Spill_ROTR", "cms", _each_rotr_plant("Spill"))
    yield Quantity("HK_ROTR", "MW per cms", _each_rotr_plant("HK"))
    yield Quantity("Max_Gen_Limits", "MW", _at_pairs(lambda x: x.at_pairs.Max_Gen_Limits))
    yield Quantity("Generation", "MWh", storage_plant("Generation"))
    yield Quantity("Gen_ROTR", "MWh", _each_rotr_plant("Generation"))


def _market() -> Iterator[Quantity]:
    """Table 5, steps 12 to 22."""

    def trading(name: str) -> Quantity:
        return Quantity(name, "MWh", _system(FULL, lambda m: getattr(m.trading, name)))

    def extreme(name: str, values: Callable[[market.Trading], Any]) -> Quantity:
        return Quantity(name, "GWh", _system((), lambda m: values(m.trading_extremes) / 1000))

    def spilled(m: StageAxes) -> Any:
        return m.Tot_Spilled_Energy(m.trading, sum(river.total("spilled_energy") for river in m.rivers))

    def unbalanced(m: StageAxes) -> Any:
        return m.trading.Trade - m.trading.Spot_Buy - m.trading.Spot_Sell

    def kept(m: StageAxes) -> Any:
        return stage.for_every_release(m.stage, lambda _: np.ones(()))

    yield Quantity("Tot_Gen", "MWh", _system(FULL, lambda m: m.energy + market.other_generation(m.market)))
    yield trading("Trade")
    yield Quantity("State_Prob", "", _each_river(lambda x: x.outcome, lambda x: x.State_Prob))
    yield from map(trading, ("Spot_Buy", "Spot_Sell", "Energy_Curt_Tie_Imp", "Energy_Curt_Tie_Exp"))
    yield Quantity("Tot_Spilled_Energy", "MWh", _system(FULL, spilled))
    yield extreme("Max_Mthly_Spot_Buy_GW", lambda ends: -ends.Spot_Buy.min())
    yield extreme("Min_Mthly_Spot_Buy_GW", lambda ends: ends.Spot_Buy.max())
    yield extreme("Max_Mthly_Spot_Sell_GW", lambda ends: ends.Spot_Sell.max())
    yield extreme("Min_Mthly_Spot_Sell_GW", lambda ends: ends.Spot_Sell.min())
    yield Quantity("Trans_Prob", "", _system(FULL, lambda m: m.Trans_Prob))
    yield Quantity("Trans_Prob_S", "", _terminal_probabilities, "sum")
    yield Quantity("Trans_Prob_S_S", "", _by_state(kept, "d"))
    yield Quantity("Load_Reseource_Balance", "MWh", _system(FULL, unbalanced))  # the thesis's spelling
    yield Quantity("EX_Imp_Cost", "M$", _expected(lambda m, price, trade, _: trade.Spot_Buy * price.Imp_Price))
    yield Quantity("EX_Exp_Rev", "M$", _expected(lambda m, price, trade, _: trade.Spot_Sell * price.Exp_Price))
    yield Quantity(
        "Cont_Rev", "M$", _expected(lambda m, price, *_: (m.market.Contr_Exp - m.market.Contr_Imp) * price.Cont_Price)
    )
    yield Quantity(
        "Ex_Penalty_Spilled_Energy",
        "M$",
        _expected(lambda m, price, *energies: -m.Tot_Spilled_Energy(*energies) * price.Imp_Price),
    )
    yield Quantity(
        "EX_Shortage_Cost",
        "M$",
        _expected(lambda m, _, trade, __: trade.Energy_Curt_Tie_Imp * (m.market.Shortage_Cost or 0)),
    )
    yield Quantity("Policy_Income", "M$", _by_state(lambda m: stage.Policy_Income(m.stage), "d"))


def _terminal_probabilities(axes: StageAxes) -> list[Part]:
    def values() -> Any:
        if axes.run.formulation.conserved:  # w varies with i, so the sum is over equal indices
            return axes.Trans_Prob
        inflow_axes = tuple(range(1, 3 * len(axes.rivers), 3))
        return math.prod(river.State_Prob.sum(axis=inflow_axes, keepdims=True) for river in axes.rivers)

    return [Part(axes.index("s", "w", "d"), values)]


def PV_Fin(run: Run, t: int) -> Any:
    """The following stage's values, on stage t's own grid."""
    return regrid(run.PV_Fin(t), run.system.next_State(t).values(), run.system.stages[t].State.values())


def _values(reservoirs: tuple[str, ...]) -> Iterator[Quantity]:
    """Table 5, steps 23 to 26."""

    def result(name: str) -> Quantity:
        return Quantity(name, describe_column(name)[1], _by_state(lambda m: m.results[name]))

    def by_start(function: Callable[[RiverAxes], Any]) -> Parts:
        return _each_river(lambda x: (x.r, x.t, x.State), function)

    yield Quantity("FBi", "m", by_start(lambda x: curves.FB(x.reservoir.plant, x.State)))
    yield Quantity("FBf", "m", _at_pairs(lambda x: curves.FB(x.reservoir.plant, x.pairs[1])))
    yield Quantity("PV_Fin", "M$", _by_state(lambda m: PV_Fin(m.run, m.t)))
    yield Quantity("PV", "M$", _by_state(lambda m: stage.PV(m.stage, m.run.PV_Fin(m.t)), "d"))
    yield from map(result, ["PV_Max", *(f"Optimum_Policy_{r}" for r in reservoirs)])
    yield from map(result, ["Optimum_Spot_Export_GW", "Optimum_Spot_Import_GW"])
    yield Quantity("HK_rough", "MW per cms", by_start(lambda x: curves.HK_rough(x.reservoir, x.State)))
    yield from (result(f"{kind}_{r}") for kind in ("MVW", "MVE") for r in reservoirs)


def quantities(reservoirs: tuple[str, ...]) -> dict[str, Quantity]:
    return {quantity.name: quantity for quantity in (*_discretizer(), *_rivers(), *_market(), *_values(reservoirs))}


class Quantities:
    """A run's quantities over its whole horizon. `limit` is on the entries of each."""

    def __init__(self, run: Run, limit: int = 5_000_000) -> None:
        self.run, self.limit = run, limit
        self.by_name = quantities(run.reservoirs)
        self.axes = [StageAxes(run, t, limit) for t in run.stages]

    def frame(self, name: str) -> pd.DataFrame:
        quantity = self.by_name[name]
        # The results are in memory already, so no limit applies to them.
        limit = max(self.limit, sum(results.size for results in self.run.stages.values()))
        refuse_above(limit, sum(map(quantity.size, self.axes)), name)
        return pd.concat([quantity.frame(axes, limit) for axes in self.axes], ignore_index=True)
