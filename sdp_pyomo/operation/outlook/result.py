"""An outlook's answer: what the water is worth today, what to release, and what may come."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.methods import method_of
from sdp_pyomo.operation.outlook.decision import lake_prices, plant_decisions
from sdp_pyomo.operation.outlook.near_stages import SolvedStep, solve_steps
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.outlook.offers import offer_curves
from sdp_pyomo.operation.outlook.plan import Plan, plans_from
from sdp_pyomo.operation.outlook.recent import Recent
from sdp_pyomo.operation.outlook.since import Moved, Valuation, valuation_of
from sdp_pyomo.operation.resolving import Today
from sdp_pyomo.operation.visits import Visits, dispatch_table
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.results.threshold import threshold


@dataclass(frozen=True, eq=False, repr=False)
class Prospects:
    table: pd.DataFrame  # a row for each step of each future, as in outlook.csv
    description: str  # of the futures
    warnings: list[str]
    run: SolvedStudy = field(kw_only=True)
    regime: str | None = field(kw_only=True)  # today's, if it is known
    steps: Sequence[SolvedStep] = field(kw_only=True)  # those that the futures pass through
    solved: Sequence[SolvedStep] = field(kw_only=True)  # the same, and any more that the news or the week reaches
    has_open_factor: bool = field(kw_only=True)  # whether an inflow factor was given no end
    storages: dict[str, float] = field(kw_only=True)  # cms-day, today
    start: Today = field(kw_only=True)
    news: News = field(kw_only=True)
    recent: Recent | None = field(kw_only=True)  # what recent flows say of today's regime, if that was asked
    cases: pd.DataFrame = field(kw_only=True)  # today's values under each case of the forecast, if it has any
    training: str = field(kw_only=True)  # what was trained again, in words, if anything was
    visits: Sequence[Visits] = field(kw_only=True)  # what was decided in the rows of `table`
    events: pd.DataFrame = field(kw_only=True)  # whether each happened, with the rows of `table`
    moved: Moved | None = field(kw_only=True, default=None)  # since an earlier outlook, if one was given
    taken: dict[str, str] = field(kw_only=True, default_factory=dict)  # how each flow record was read

    @property
    def date(self) -> date:
        return self.steps[0].step.start

    @property
    def PV_Max(self) -> float:
        """M$ at today's storages."""
        return self._value(self.steps[0].run, "PV_Max")

    @property
    def PV_Max_in_run(self) -> float:
        """M$ at the same storages, at the start of the run's stage."""
        return self._value(self.run, "PV_Max")

    @cached_property
    def today(self) -> pd.DataFrame:
        """A row for each reservoir: its storage, its marginal values, its release, and the price to generate above."""
        first, reservoirs = self.steps[0], self.run.reservoirs
        (before,) = method_of(self.run).solved_again(self.run, [(first.step.t, self.run.whole_system)], None).runs
        (no_news,) = solve_steps(self.run, [first.step], News(), self.start).steps if len(self.changes) else [first]
        releases, outflows = np.sum([plan.share * _mean_move(plan) for plan in self._plans], axis=0)
        columns = {
            "Storage": list(self.storages.values()),
            **{
                kind + ending: [self._value(run, f"{kind}_{r}") for r in reservoirs]
                for ending, run in (("", first.run), ("_in_run", before), ("_with_no_news", no_news.run))
                for kind in ("MVE", "MVW")
            },
            "Release": releases,
            "Expected_Outflow": outflows,
            "Threshold": [
                first.shares @ [threshold(view, first.step.t, r, self.storages) for view in first.run.by_regime]
                for r in reservoirs
            ],
        }
        return pd.DataFrame(columns, index=pd.Index(reservoirs, name="Reservoir"))

    @property
    def regime_chances(self) -> dict[str, float]:
        """Today's, by name. It is empty if the run has no regimes."""
        return dict(zip(self.run.regimes, self.start.shares.tolist(), strict=False))

    @cached_property
    def lake_prices(self) -> pd.DataFrame:
        """A row for each lake that stores water: the price above which to generate, and the terms of its sum."""
        return lake_prices(self.steps[0], self.storages)

    @cached_property
    def decision(self) -> pd.DataFrame:
        """A row for each plant: the price above which to generate, and its release in the coming seven days."""
        return plant_decisions(self.solved, self._plans, self.storages, self.lake_prices)

    @cached_property
    def offer_curves(self) -> pd.DataFrame:
        """A row for each step of each plant's curve: above a price, the mean MW for the rest of today's stage."""
        return offer_curves(self._plans, self.storages, dict(self.decision["Planned_MW"]))

    @property
    def since(self) -> pd.DataFrame | None:
        """A row for each value: what it was in the earlier outlook, the parts of its change, and what it is now."""
        return None if self.moved is None else self.moved.table

    @property
    def valuation(self) -> Valuation:
        """What a later outlook needs to know of this one."""
        return valuation_of(self.run, self.steps[0], self.start, self.news)

    def dispatch(self) -> pd.DataFrame:
        """A row for each block of each step of each future, with each zone's price and each line's flow."""
        return self._dispatch.copy()

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each mean that the factors or the forecast changed."""
        rows = [
            (pd.Timestamp(solved.step.start), str(subject), subject.unit, change.in_run, change.after)
            for solved in self.solved
            for subject, change in solved.changes.items()
        ]
        return pd.DataFrame(rows, columns=["Date", "Input", "Unit", "Run", "Outlook"])

    @property
    def chances(self) -> pd.DataFrame:
        """The share of the futures in which each event happens: a row for each step, and a column for each event."""
        return self.events.groupby(self.table["Date"]).mean()

    @property
    def chances_ever(self) -> "pd.Series[float]":
        """The share of the futures in which each event happens at least once."""
        return self.events.groupby(self.table["Future"]).any().mean()

    def _value(self, run: SolvedStudy, column: str) -> float:
        return replace(self.steps[0], run=run).value(column, self.storages)

    @cached_property
    def _dispatch(self) -> pd.DataFrame:
        """It is kept, since a linear run must state each member's stages again to make it."""
        return dispatch_table(self.table, self.visits)

    @cached_property
    def _plans(self) -> list[Plan]:
        return plans_from(self.steps[0], self.storages)


def _mean_move(plan: Plan) -> Floats:
    """(2, reservoirs) cms: the best releases, and the outflows after the limits are applied, as means."""
    chances, first = plan.outcomes.chances, plan.releases[0]
    # Averaging the differences keeps a release exact if it is the same in every outcome.
    releases = first + chances @ (plan.releases - first)
    return np.array([releases, [chances @ plan.columns[f"Outflow_{r}"] for r in plan.run.reservoirs]])
