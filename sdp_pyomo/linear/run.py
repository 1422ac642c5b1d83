"""A study solved by SDDP: what `linear_solver.py` returns, and a linear run folder holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.linear.conditions import weather_of
from sdp_pyomo.linear.open_stage import OpenStage, OpenStages
from sdp_pyomo.linear.problem import Planes, Problem
from sdp_pyomo.linear.program import Program
from sdp_pyomo.linear.values import LinearValues
from sdp_pyomo.linear.visited import Visited
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.reached import Reached
from sdp_pyomo.results.solved_study import Outcomes, Passage, SolvedStudy
from sdp_pyomo.results.stations import Station

SHOWN_STORAGES = 21  # of each reservoir
NARROWEST = 0.04  # of a reservoir's range: the least that those span


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearRecord:
    """How the training went. A run folder keeps each field in `run.json`. Money is in M$."""

    bound: float  # the first stage's value by the cuts, as the mean over the starting storages and regimes
    bound_is_proven: bool  # where the stages repeat, it is an estimate
    simulated_value: float
    standard_error: float
    simulations: int
    gap: float | None  # the bound less the simulated value, if the two are comparable
    stopped_because: str  # settled, max_passes or time_limit
    passes: int
    movement: dict[str, Any]  # the fields of `stopping.Movement`, with None for no limit
    history: list[list[float]]  # the number of passes, and the bound then
    storage: dict[str, float] | None  # cms-day; None if the passes started from storages spread over the ranges
    seed: int
    workers: int
    outcomes: int  # the most combinations of inflows that a stage was allowed
    solves: int
    retries: int  # of solves, from cold
    highs_seconds: float  # over all the workers
    is_extended: bool  # then study.dat alone does not state the problem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearRun(SolvedStudy, LinearRecord):
    values: LinearValues
    visited: Visited
    open_stages: OpenStages
    training: bytes  # to train further: see `Training.to_bytes`
    sees_inflows = True
    is_close_everywhere = False

    @property
    def planes(self) -> Planes:
        return self.values.planes

    @cached_property
    def reached(self) -> Reached:
        return self.visited.reached(self.reservoirs)

    @property
    def futures_start(self) -> str:
        return "at the storages given" if self.storage else "at storages spread through the ranges"

    def open_stage(self, t: int) -> OpenStage:
        if self.is_extended and self.open_stages.builder.extend is None:
            raise InputError(
                "this run was solved with an `extend` function, which a run folder cannot keep, so its stages cannot "
                "be operated. In Python, pass the same function again: load_solution(folder, extend=f)."
            )
        return self.open_stages.of(self.whole_system, t)

    def problem_of(self, programs: dict[int, Program]) -> Problem:
        """The run's problem, but with only these programs."""
        return self.open_stages.builder.problem(self.storage, [], programs)

    def outcomes_in(self, inputs: StageInputs) -> Outcomes:
        inflows, chances = self.open_stages.builder.outcomes(inputs)
        return Outcomes(inflows, chances, weather_of(self.values.network, inputs, inflows).Exp_Price)

    def way_down(self, r: str) -> list[str]:
        return self.values.network.way_down(r)

    def passage(self, t: int, r: str, storages: Mapping[str, Floats | float]) -> Passage:
        """With the HKs of the stage's program, which do not follow the storages."""
        inputs, way, lower = self.system.stages[t], self.way_down(r), self.stored_again_in(r)
        limits = self.values.network.limits(inputs)
        HK = sum(limits[p].HK for p in way[: way.index(lower) if lower else None] if limits[p].flow)
        abroad = sum(a.Account_HK * ((r in a.reservoirs) - (lower in a.reservoirs)) for a in inputs.accounts)
        _, chances, Exp_Price = self.outcomes_in(inputs)
        return Passage(np.array(HK, dtype=np.float64), abroad * float(chances @ Exp_Price))

    def stations(self, t: int, storages: Mapping[str, float]) -> dict[str, Station]:
        network = self.values.network
        limits, found = network.limits(self.system.stages[t]), {}
        for p in network.from_the_top:
            own, routes = limits[p], (network.Downstream[p], network.Spill_To[p])
            found[p] = Station(own.HK, own.flow, own.HK * own.flow, own.least, own.most, *routes)
        return found

    def starting_range(self, t: int, r: str) -> tuple[float, float]:
        """The storages that the policy visits, since the cuts are close only there."""
        least, *_, most = self.reached.storages[t, r].tolist()
        return least, most

    def shown_storages(self, t: int) -> dict[str, Floats]:
        """Across those that the policy visits. Where it always has the same storage, a little to each side of that."""
        return self._shown_storages[t]

    @cached_property
    def _shown_storages(self) -> dict[int, dict[str, Floats]]:
        stages, (bottom, top) = self.horizon.stages, np.transpose(list(self.values.network.ranges.values()))
        visited = np.array([[self.starting_range(t, r) for r in self.reservoirs] for t in stages])
        least, most = visited[..., 0], visited[..., 1]
        margin = np.maximum(0.0, NARROWEST * (top - bottom) - (most - least)) / 2
        every = np.linspace(np.maximum(bottom, least - margin), np.minimum(top, most + margin), SHOWN_STORAGES, axis=-1)
        return {
            t: {r: own if r in self.moving else own[:1] for r, own in zip(self.reservoirs, by_reservoir, strict=True)}
            for t, by_reservoir in zip(stages, every, strict=True)
        }

    def slopes(self, t: int, kind: str, storages: Mapping[str, Floats | float]) -> Floats:
        return self.values.slopes(t, self.regime, [np.asarray(storages[r]) for r in self.reservoirs], kind)

    def Exp_Price(self, t: int, inflows: Floats) -> Floats:
        return weather_of(self.values.network, self.system.stages[t], inflows).Exp_Price

    def usual_storages(self, t: int) -> dict[str, float]:
        """A visit in the middle of the others, since each reservoir's own middle may together break an account."""
        if t == self.horizon.stages[0] and (self.storage or t not in self.visited.long_run):
            network = self.values.network
            return self.storage or network.within_accounts(t, {r: network.reference(r, t) for r in self.reservoirs})
        return dict(zip(self.reservoirs, self.visited.central(t).tolist(), strict=True))

    def far_from_visited(self, t: int, storages: Mapping[str, float]) -> dict[str, tuple[float, float]] | None:
        at, network = np.array([storages[r] for r in self.reservoirs]), self.values.network
        outside = self.visited.outside(network, t, at)
        return outside if outside or self.visited.is_apart(network, t, at) else None
