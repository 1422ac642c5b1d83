"""Simulated years, and the figures that sum them up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Flags, Floats
from sdp_pyomo.operation.ledger import NOTICED
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.operation.visits import Visits, breach_table, dispatch_table
from sdp_pyomo.results.solved_study import SolvedStudy

MONEY = ["Account_Income", "Income", "Regret"]  # the columns of `yearly` that are in M$


@dataclass(frozen=True, eq=False, repr=False)
class Simulated:
    table: pd.DataFrame  # a row for each stage of each year, as in simulation.csv
    description: str  # of the inflows
    warnings: list[str]
    reference: Self | None  # another policy on the same inflows
    physics: SolvedStudy = field(kw_only=True)  # the run whose physics and values the rows follow
    policy: SolvedStudy | Policy = field(kw_only=True)  # what decided
    visits: list[Visits] = field(kw_only=True)  # what it decided
    is_sampled: bool = field(kw_only=True)
    taken: dict[str, str] = field(kw_only=True, default_factory=dict)  # how each flow record was read

    @property
    def yearly(self) -> pd.DataFrame:
        """A row for each year: energy in GWh, income in M$, and whether a reservoir spilled or load went unserved."""
        table = without_part_years(self.table)
        years = table.groupby("Year")
        no_energy = {f"Generation_{p}" for p in self.physics.data.without_HK}
        energies = [name for name in self.table if str(name).startswith(("Generation_", "Offer_"))]
        energies = [name for name in energies if name not in no_energy] + ["Line_Losses"] * (
            "Line_Losses" in self.table
        )
        yearly = years[[*energies, "Spot_Buy", "Spot_Sell", "Unserved_Load", "Spilled_Energy"]].sum() / 1000
        for money in self.table.columns.intersection(MONEY):
            yearly[money] = years[money].sum()
        for r in self.physics.lakes:
            spills = table[f"Spill_{r}"] > NOTICED
            if self.physics.sees_inflows and r in self.physics.data.without_HK:
                # With no power station, its spillway is an ordinary outlet. As in an outlook, only an overflow counts.
                spills &= table[f"End_Storage_{r}"] >= self.physics.data.get("Max_States", r) - SAME_STORAGE
            yearly[f"Spilled_{r}"] = spills.groupby(table["Year"]).any()
        yearly["Shortage"] = years["Unserved_Load"].max() > NOTICED
        return yearly

    def corridor(self) -> pd.DataFrame:
        """`Min_Staters` and `Max_Staters` by reservoir and stage, from the simulated storages at each stage's end.

        On a grid the band is one state wider on each side, as in section 5.2 of the thesis.
        """
        rows, run = [], self.physics
        for r in run.reservoirs:
            for t, inputs in run.whole_system.stages.items():
                visits = self.table["Month"].isin(run.calendar.in_season(t, run.horizon.stages))
                reached, grid = self.table.loc[visits, f"End_Storage_{r}"], inputs.reservoir(r).grid
                low, high = (np.floor(reached.min() - grid.Delta_States), np.ceil(reached.max() + grid.Delta_States))
                rows.append((r, t, *np.clip([low, high], grid.State[0], grid.State[-1])))
        return pd.DataFrame(rows, columns=["Reservoir", "Month", "Min_Staters", "Max_Staters"]).set_index(
            ["Reservoir", "Month"]
        )

    def value_check(self) -> tuple[float, float, float]:
        """In M$: mean discounted income, the mean PV_Max where it was counted from, and their standard error.

        Income is counted from each visit to the first stage that repeats, or else to the first stage, until
        the simulation or the horizon ends. There the water that is left is valued.

        Besides sampling error, the two differ because interpolating a concave value understates it.
        """
        Gama, horizon = self.physics.system.Gama, self.physics.horizon
        income, PV_Max = self.table["Income"].to_numpy(), self.table["PV_Max"].to_numpy()
        stops, left = self._water_left()
        visits = [self.table["Month"].to_numpy() == t for t in (horizon.Repeat_From, horizon.stages[0])]
        starts = next(visited for visited in visits if visited.any())
        next_values = np.where(stops, left, np.roll(PV_Max, -1))
        earned, onwards = np.empty(len(income)), 0.0
        for step in reversed(range(len(income))):
            earned[step] = onwards = income[step] + Gama * (left[step] if stops[step] else onwards)
        # The difference is a weighted sum of the stages' surprises, which are uncorrelated.
        surprises, weights, weight = income + Gama * next_values - PV_Max, np.empty(len(income)), 0.0
        for step in range(len(income)):
            weights[step] = weight + starts[step]
            weight = 0.0 if stops[step] else Gama * weights[step]
        standard_error = np.linalg.norm(weights * surprises) / starts.sum()
        return float(earned[starts].mean()), float(PV_Max[starts].mean()), float(standard_error)

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """A row for each block of each stage: generation, trade, offers, unserved load and the marginal price."""
        return dispatch_table(self.table, self.visits)

    @property
    def by_zone(self) -> pd.DataFrame | None:
        """`dispatch`, if the study has zones whose prices it gives."""
        return self.dispatch if self.physics.data.members("Zones") else None

    def breaches(self) -> pd.DataFrame:
        """A row for each reservoir, limit and stage in which the limit gave way: how often, and by how much."""
        return breach_table(self.visits)

    @property
    def cost_a_year(self) -> float | None:
        """M$ a year less than the `reference` policy, counting the water left at the end."""
        return self.a_year(self.reference._gains() - self._gains())[0] if self.reference else None

    @property
    def cost_error(self) -> float | None:
        """The standard error of `cost_a_year`."""
        return self.a_year(self.reference._gains() - self._gains())[1] if self.reference else None

    @property
    def regret_a_year(self) -> float | None:
        """M$ a year that a `policy` gives up, by the solution's values."""
        return self.a_year(self.table["Regret"].to_numpy())[0] if "Regret" in self.table else None

    @property
    def regret_error(self) -> float | None:
        """The standard error of `regret_a_year`."""
        return self.a_year(self.table["Regret"].to_numpy())[1] if "Regret" in self.table else None

    def a_year(self, amounts: Floats) -> tuple[float, float]:
        """From an amount for each row: its mean total in a year, and the standard error of that.

        Neighbouring years are alike, so they are taken in batches. A horizon that ends within a year counts as one.
        """
        horizon, per_year = self.physics.horizon, self.physics.calendar.per_year
        count = len(amounts) / (min(per_year, len(horizon.stages)) if horizon.ends else per_year)
        years = self.table["Year"].rank(method="dense").to_numpy().astype(int) - 1
        batches = np.bincount(years // math.ceil((years[-1] + 1) ** (1 / 3)), amounts - amounts.mean())
        error = batches.std(ddof=1) * math.sqrt(len(batches)) if len(batches) > 1 else math.nan
        return float(amounts.sum() / count), float(error / count)

    def _gains(self) -> Floats:
        """Each row's income, and what it adds to the value of the water, in M$. Their sum counts the water left."""
        stops, left = self._water_left()
        PV_Max = self.table["PV_Max"].to_numpy()
        return np.asarray(self.table["Income"].to_numpy() + np.where(stops, left, np.roll(PV_Max, -1)) - PV_Max)

    def _rows(self, t: int) -> Iterator[tuple[SolvedStudy, Flags]]:
        """The run in each regime, with its rows in stage t."""
        in_stage = self.table["Month"].to_numpy() == t
        for view in self.physics.by_regime:
            yield view, in_stage & (self.table["Regime"] == view.regime).to_numpy() if view.regime else in_stage

    def _water_left(self) -> tuple[Flags, Floats]:
        """For each row: whether the simulation or the horizon ends with it, and if so its water's value in M$."""
        run, stages = self.physics, self.table["Month"].to_numpy()
        stops = np.array([run.horizon.following(t) is None for t in stages.tolist()])
        stops[-1], left = True, np.zeros(len(stops))
        for t in np.unique(stages[stops]).tolist():
            for view, visits in self._rows(t):
                if (here := visits & stops).any():
                    storages = [self.table[f"End_Storage_{r}"].to_numpy()[here] for r in run.reservoirs]
                    left[here] = run.values.PV_Fin(t, view.regime, storages)
        return stops, left


def without_part_years(table: pd.DataFrame) -> pd.DataFrame:
    """Without the part years in which a longer horizon may end."""
    lengths = table.groupby("Year")["Month"].transform("size")
    return table.loc[np.asarray(lengths == lengths.max())]
