"""Solves one stage's program in one regime again and again on HiGHS, each time from the basis of the last solve.

A stage gathers thousands of cuts, and few of them bind near any one storage. So HiGHS holds only those that bound
lately. After each solve the rest are checked with one matrix product, and any that is broken is added.

A solve that does not finish gives no cut. It is tried again from cold, and `failures.py` reports it if every try fails.

Short trials on a busy machine found no gain from HiGHS's own scaling, or from keeping idle cuts for 15 visits.
Dantzig's pricing was slower, and made some solves fail.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import highspy
import numpy as np

from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.failures import failure
from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.program import Cases
from sdp_pyomo.model.numerics.arrays import Floats

Status = highspy.HighsModelStatus
# For programs that are small, already scaled, and a few pivots from their optimum.
WARM = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # so that no pivots are spent in undoing it
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no setting up after a cut is added
}
# What is tried from cold when a solve fails: the same again, two ways of rescaling it, and then another method.
COLD = (
    {},
    *(
        {"presolve": "on"} | more
        for more in ({"simplex_scale_strategy": 2}, {"simplex_scale_strategy": 4}, {"solver": "ipm"})
    ),
)
FEASIBLE = 1e-6  # by how much HiGHS may break a constraint
BROKEN = 1e-5  # in the scaled objective: a cut that is exceeded by less is kept to rounding
NEWEST = 2  # cuts, which are made rows before a visit, since they were made near where it will go
KEPT_FOR = 5  # visits to the stage, for which a cut stays in the program after it last bound
LARGE_LAKE = 1e4  # cms-day. The tolerances are absolute, so they shrink with a system whose lakes are all smaller.


class Optimum(NamedTuple):
    value: float  # M$: cash / 1e6 + Gama * PV_Fin
    slopes: Floats  # (reservoirs,) M$ per cms-day, of `value` in the starting storages
    w: Floats  # (reservoirs,) cms-day
    cash: float  # M$
    duals: Floats  # (`Program.bounded`,) M$ for each unit by which the bound that holds a column moves


class Resolver:
    def __init__(self, problem: Problem, t: int, regime: int, following: Sequence[Pool]) -> None:
        """`following` has the next stage's cuts for each regime."""
        self.program = program = problem.programs[t]
        self.seconds_in_highs, self.solves, self.retries = 0.0, 0, 0
        self._problem, self._regime, self._following = problem, regime, following
        count, regimes = program.reservoirs, len(following)
        self._future, self._s = slice(count, count + regimes), slice(count + regimes, 2 * count + regimes)
        self._set_by_case = np.concatenate([np.arange(len(program.cost))[self._s], program.bounded]).astype(np.int32)
        self._priced = program.priced.astype(np.int32)

        # HiGHS fails on costs in M$, so money is counted in a unit that makes a typical cost 1.
        ordinary = np.abs(np.delete(program.cost, program.in_money))
        self._unit = float(2 ** np.round(np.log2(np.median(ordinary[ordinary > 0])))) if ordinary.any() else 1e-3
        self._cost_factors = np.full(len(program.cost), 1 / self._unit)
        self._cost_factors[program.in_money] = 1.0
        self._cost = program.cost.copy()  # M$, of the case at hand
        self._cost[program.priced] = program.cases[regime].costs[0]
        self._next_regimes = [y for y in range(regimes) if self._cost[count + y] or len(program.in_money) > regimes]
        self._cut_columns = [np.array([*range(count), count + y], dtype=np.int32) for y in range(regimes)]
        self._held: dict[tuple[int, int], None] = {}  # the regime and number of each cut that is a row, in order
        self._last_bound: dict[tuple[int, int], int] = {}  # the visit in which each last bound
        self._visit = 0
        self._highs = highspy.Highs()
        size = float(np.clip(np.ptp(problem.ranges, axis=0).max() / LARGE_LAKE, 1e-3, 1))
        self._warm, self._broken = WARM | {"primal_feasibility_tolerance": FEASIBLE * size}, BROKEN * size
        _set(self._highs, self._warm)
        # The simplex method can cycle. The limit turns that into a failure, which is then tried again from cold.
        _set(self._highs, {"simplex_iteration_limit": 500 + 10 * len(program.cost), "ipm_iteration_limit": 300})
        self._pass_program()
        for y in self._next_regimes:
            self._hold(y, 0)

    def _pass_program(self) -> None:
        program, none = self.program, np.empty(0, dtype=np.int32)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addCols(
            len(self._cost), self._cost * self._cost_factors, program.lower, program.upper, 0, none, none, np.empty(0)
        )
        # A row that has columns in money has no others, and no constant, so it needs no change of unit.
        starts, columns = program.starts[:-1].astype(np.int32), program.columns.astype(np.int32)
        self._highs.addRows(
            len(starts), program.row_lower, program.row_upper, len(columns), starts, columns, program.coefficients
        )

    def visit(self) -> None:
        """Call before a batch of solves at a new storage. It drops the idle cuts, and adds the newest ones."""
        self._visit += 1
        idle = [cut for cut in self._held if self._visit - self._last_bound[cut] > KEPT_FOR and cut[1]]
        if len(idle) > 4 + len(self._held) // 4:
            statuses = self._highs.getBasis().row_status[len(self.program.row_lower) :]
            rows = dict(zip(self._held, enumerate(statuses, start=len(self.program.row_lower)), strict=True))
            idle = [cut for cut in idle if rows[cut][1] == highspy.HighsBasisStatus.kBasic]  # so the basis stays whole
            self._highs.deleteRows(len(idle), np.array([rows[cut][0] for cut in idle], dtype=np.int32))
            for cut in idle:
                del self._held[cut], self._last_bound[cut]
        for y in self._next_regimes:
            for number in range(len(self._following[y]))[-NEWEST:]:
                if (y, number) not in self._held:
                    self._hold(y, number)

    def solve(
        self,
        s: Floats,
        cases: Cases,
        k: int,
        highest_s: Floats | None = None,
        refine: Callable[[Floats], bool] | None = None,
    ) -> Optimum:
        """Outcome k from the storages s, or from the best storages between s and `highest_s`.

        `refine` is given the best w by the cuts so far. It may add cuts there, and returns whether it did.
        """
        highs, count = self._highs, self.program.reservoirs
        self._take(s, s if highest_s is None else highest_s, cases, k)
        while True:
            self._run(s)
            solution = highs.getSolution()
            x = solution.col_value
            w = np.array(x[:count])
            add_broken_cuts = partial(self._add_broken_cuts, w, x[self._future])
            if not (add_broken_cuts() or (refine and refine(w) and add_broken_cuts())):
                break
        value = highs.getObjectiveValue() * self._unit + cases.constants[k]
        future = sum(self._cost[at] * x[at] for at in self.program.in_money.tolist()) * self._unit
        duals = np.array(solution.col_dual)[self._set_by_case] * self._unit
        return Optimum(value, duals[:count], w, value - future, duals[count:])

    def solution(self) -> tuple[Floats, Floats]:
        """Of the last solve: the columns, and the duals of the rows in M$ for each unit of their bounds."""
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual) * self._unit

    def is_feasible(self, s: Floats, cases: Cases, k: int) -> bool:
        """For cases whose bounds impose another policy's releases."""
        self._take(s, s, cases, k)
        self._highs.run()
        return bool(self._highs.getModelStatus() == Status.kOptimal)

    def _take(self, lowest_s: Floats, highest_s: Floats, cases: Cases, k: int) -> None:
        lower, upper = np.concatenate([lowest_s, cases.lower[k]]), np.concatenate([highest_s, cases.upper[k]])
        self._highs.changeColsBounds(len(lower), self._set_by_case, lower, upper)
        if len(self._priced):
            self._cost[self._priced] = cases.costs[k]
            costs = cases.costs[k] * self._cost_factors[self._priced]
            self._highs.changeColsCost(len(self._priced), self._priced, costs)

    def _add_broken_cuts(self, w: Floats, future: Sequence[float]) -> bool:
        added = False
        for y in self._next_regimes:
            heights = self._following[y].heights(w)
            least = int(heights.argmin())
            self._last_bound[y, least] = self._visit
            if future[y] * self._unit - heights[least] > self._broken * self._unit and (y, least) not in self._held:
                self._hold(y, least)
                added = True
        return added

    def _hold(self, y: int, number: int) -> None:
        """future[y] - slopes · w <= intercept"""
        row = self._following[y].planes[number] / -self._unit
        intercept, row[-1] = -row[-1], 1.0
        self._highs.addRow(-highspy.kHighsInf, intercept, len(row), self._cut_columns[y], row)
        self._held[y, number], self._last_bound[y, number] = None, self._visit

    def _run(self, s: Floats) -> None:
        started = time.perf_counter()
        self._highs.run()
        self.seconds_in_highs += time.perf_counter() - started
        self.solves += 1
        if self._highs.getModelStatus() != Status.kOptimal:
            self._recover(s)

    def _recover(self, s: Floats) -> None:
        """Leaves HiGHS with an optimum, or raises an error. No cut is ever taken from a solve that did not finish."""
        self.retries += 1
        statuses = set()
        for options in COLD:
            self._highs.clearSolver()
            _set(self._highs, {"dual_simplex_cost_perturbation_multiplier": 1.0} | options)  # against cycling
            self._highs.run()
            statuses.add(status := self._highs.getModelStatus())
            _set(self._highs, self._warm)
            if status == Status.kOptimal:
                return
        raise failure(self._problem, self.program, self._regime, s, self._highs, statuses)


def _set(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)
