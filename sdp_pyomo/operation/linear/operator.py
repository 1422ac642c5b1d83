"""The `Operator` of a linear run. It sees the stage's inflows, and then solves its program on the run's cuts."""

import numpy as np

from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.open_stage import OpenStage
from sdp_pyomo.linear.resolver import Resolver
from sdp_pyomo.linear.routing import possible_outflows
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.linear.solved_stage import SolvedStage


class StageProgram:
    applies_limits = False  # they give way only by price, so another policy's releases are followed as they are

    def __init__(self, run: LinearRun) -> None:
        self._run = run
        # They are this operator's own, since a solver's past decides between equally good solutions.
        self._resolvers: dict[tuple[int, int], Resolver] = {}
        self._pools: dict[int, list[Pool]] = {}

    def operate(
        self,
        t: int,
        regime: str | None,
        storages: Floats,
        inflows: Floats,
        releases: Floats | None = None,
        ends: Floats | None = None,
    ) -> SolvedStage:
        stage, z = self._run.open_stage(t), self._position(regime)
        network, resolver, weather = stage.network, self._resolver(stage, t, z), stage.weather(z, inflows)
        moving = [network.Reservoirs.index(r) for r in network.moving]
        cases = asked = stage.cases(z, weather)
        if releases is not None:
            possible = possible_outflows(network, stage.by_regime[z], storages, inflows, lambda r, _: releases[:, r])
            ends = np.full_like(releases, np.nan) if ends is None else ends
            asked = stage.cases(z, weather, np.where(np.isnan(ends), releases, np.nan)[:, moving], ends[:, moving])
            cases = stage.cases(z, weather, possible[:, moving])
        decisions = []
        for k, s in enumerate(storages):
            resolver.visit()
            # Spilling down another route can make releases possible that would not be with the turbines full.
            as_asked = not np.array_equal(asked.lower[k], cases.lower[k]) and resolver.is_feasible(s, asked, k)
            optimum = resolver.solve(s, asked if as_asked else cases, k)
            columns, duals = resolver.solution()
            decisions.append(np.concatenate([columns, duals[stage.power_rows], [optimum.cash, optimum.value]]))
        return self.again(t, regime, storages, inflows, np.array(decisions))

    def again(self, t: int, regime: str | None, storages: Floats, inflows: Floats, decisions: Floats) -> SolvedStage:
        def unhindered() -> SolvedStage:
            return self.operate(t, regime, storages, inflows)

        return SolvedStage(self._run.open_stage(t), self._position(regime), storages, inflows, decisions, unhindered)

    def _position(self, regime: str | None) -> int:
        return self._run.regimes.index(regime) if regime else 0

    def _resolver(self, stage: OpenStage, t: int, z: int) -> Resolver:
        if (t, z) not in self._resolvers:
            if t not in self._pools:
                self._pools[t] = list(map(Pool, self._run.values.following(t)))
            self._resolvers[t, z] = Resolver(self._run.problem_of({t: stage.program}), t, z, self._pools[t])
        return self._resolvers[t, z]
