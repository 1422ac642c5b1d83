"""One stage in one regime, stated anew in Pyomo and solved from cold through Pyomo's own interface to HiGHS.

Training compiles each stage to arrays, scales them, keeps warm bases, and prices most outcomes without solving them.
None of that is used here.
"""

import numpy as np
from pyomo.core import ConstraintList, Objective, maximize, value

from sdp_pyomo.linear.building import in_each_regime
from sdp_pyomo.linear.conditions import weather_of
from sdp_pyomo.linear.open_stage import nudge_of
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.highs import ColdSolver

IN_THOUSANDS = 1e3  # from M$. HiGHS fails on costs as small as they are in M$.
KEPT_TO = 1e-9  # of a value, or of 1 M$: a cut that is exceeded by less needs no row


class FreshStage:
    def __init__(self, run: LinearRun, t: int, regime: str | None) -> None:
        self._run, self._t, self._regime = run, t, regime
        self._builder, self._z = run.open_stages.builder, run.regimes.index(regime) if regime else 0
        self._by_regime = in_each_regime(run.whole_system, t)
        self.outcomes = self._builder.outcomes(self._by_regime[self._z])  # as training had them, if it took a sample
        self.solves = 0
        self._m = m = self._builder.model(run.whole_system, t)
        m.objective.deactivate()
        m.scaled_objective = Objective(expr=IN_THOUSANDS * m.objective.expr, sense=maximize)
        m.cuts = ConstraintList()
        self._following, self._held = run.values.following(t), set[tuple[int, int]]()
        self._solver = ColdSolver(m)
        self._hold_least(np.array([np.mean(ends) for ends in self._builder.network.ranges.values()]), np.inf)

    def PV_Max(self, storages: Floats) -> float:
        """In M$: the mean over the stage's outcomes."""
        return float(self.outcomes.probabilities @ self.PV(storages, self.outcomes.inflows))

    def PV(self, storages: Floats, inflows: Floats) -> Floats:
        """In M$, for each row of `inflows`: the most cash with the discounted value of the water left, by the cuts."""
        m, run, network = self._m, self._run, self._builder.network
        weather = [weather_of(network, inputs, inflows) for inputs in self._by_regime]
        conditions = self._builder.conditions(m, run.whole_system, weather)[self._z]
        for s, storage in zip(m.s.values(), storages.tolist(), strict=True):
            s.bounds = storage, storage
        cash, ends = np.empty(len(inflows)), np.empty(inflows.shape)
        for k in range(len(inflows)):
            for param, given in conditions:
                param.set_value(float(given[k] if isinstance(given, np.ndarray) else given))
            cash[k], ends[k] = self._solve()
        # Read from the cuts, and not from the program, so that its statement of the risk weight is checked too.
        return cash + run.whole_system.Gama * run.values.PV_Fin(self._t, self._regime, ends.T)

    @property
    def nudge(self) -> float:
        """In M$, at the last solution: the most that a simulation may give up in order to settle ties."""
        return float(value(nudge_of(self._m)))

    def _solve(self) -> tuple[float, Floats]:
        """The cash in M$, and the storages left. A stage has thousands of cuts, so only those that bind are rows."""
        m, is_first = self._m, True
        self.solves += 1
        while True:
            self._solver.solve(from_cold=is_first)
            w, is_first = np.array([x.value for x in m.w.values()]), False
            # A regime that cannot follow has no part in the objective, so any value of its future is as good.
            if not self._hold_least(w, np.array([x.value for x in m.future.values()])):
                return float(value(m.cash)) / 1e6, w

    def _hold_least(self, w: Floats, future: Floats | float) -> bool:
        """Makes a row of each next regime's least cut at w, if `future` is above it. Returns whether it made any."""
        m, before = self._m, len(self._held)
        future = np.broadcast_to(future, len(self._following))
        for y, (planes, variable) in enumerate(zip(self._following, m.future.values(), strict=True)):
            heights = planes @ np.append(w, 1.0)
            least = int(heights.argmin())
            if (y, least) not in self._held and future[y] > heights[least] + KEPT_TO * max(1, abs(heights[least])):
                *slopes, intercept = (IN_THOUSANDS * planes[least]).tolist()
                rise = sum(slope * x for slope, x in zip(slopes, m.w.values(), strict=True) if slope)
                m.cuts.add(IN_THOUSANDS * variable - rise <= intercept)
                self._held.add((y, least))
        return len(self._held) > before
