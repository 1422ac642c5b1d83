"""An outlook's answer: what the water is worth today, what to release, and what may come."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.methods import method_of, operator_of
from sdp_pyomo.operation.outlook.near_stages import SolvedStep, solve_steps
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.outlook.recent import Recent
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
    solved: Sequence[SolvedStep] = field(kw_only=True)  # the same, and any more that the news reaches
    has_open_factor: bool = field(kw_only=True)  # whether an inflow factor was given no end
    storages: dict[str, float] = field(kw_only=True)  # cms-day, today
    start: Today = field(kw_only=True)
    news: News = field(kw_only=True)
    recent: Recent | None = field(kw_only=True)  # what recent flows say of today's regime, if that was asked
    cases: pd.DataFrame = field(kw_only=True)  # today's values under each case of the forecast, if it has any
    training: str = field(kw_only=True)  # what was trained again, in words, if anything was
    visits: Sequence[Visits] = field(kw_only=True)  # what was decided in the rows of `table`
    events: pd.DataFrame = field(kw_only=True)  # whether each happened, with the rows of `table`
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
        moves = [self._move(view) for view in first.run.by_regime]
        releases, outflows = np.einsum("z,zkr->kr", first.shares, moves)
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

    def dispatch(self) -> pd.DataFrame:
        """A row for each block of each step of each future, with each zone's price and each line's flow."""
        return dispatch_table(self.table, self.visits)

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
        first = self.steps[0]
        return float(first.shares @ [view.value(first.step.t, column, self.storages) for view in run.by_regime])

    def _move(self, view: SolvedStudy) -> Floats:
        """(2, reservoirs) cms: the best releases, and the outflows after the limits are applied, as means."""
        t = self.steps[0].step.t
        inflows, chances, _ = view.outcomes_in(view.system.stages[t])
        storages = np.tile(list(self.storages.values()), (len(chances), 1))
        operated = operator_of(view).operate(t, view.regime, storages, inflows)
        columns, first = operated.columns(), operated.releases[0]
        # Averaging the differences keeps a release exact if it is the same in every outcome.
        releases = first + chances @ (operated.releases - first)
        return np.array([releases, [chances @ columns[f"Outflow_{r}"] for r in view.reservoirs]])
