"""A rule curve, and another model's cuts, as policies for a grid run to score.

The cuts give PV_Fin, and all else in the stage is ours:

    PV[d1, d2] = Policy_Income[d1, d2] + Gama * E[PV_Fin at the terminal storages w]

The values are read at each outcome's own terminal storages, so our grid of storages plays no part.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sdp_pyomo.inputs.cut_table import Cuts
from sdp_pyomo.model.extensions.series import leaving
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.model.numerics.interpolation import along
from sdp_pyomo.model.river_outcomes import RiverOutcomes
from sdp_pyomo.model.stage import StageOutcomes
from sdp_pyomo.model.water_balance import water_balance
from sdp_pyomo.operation.grid.decision import Decision
from sdp_pyomo.operation.grid.search import best_of
from sdp_pyomo.results.cut_values import CutValues
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.values import Values


def releases_towards(run: Run, t: int, storage: Mapping[str, float], targets: Mapping[str, float]) -> Floats:
    """In cms: what would end the stage on the targets under the mean inflow, kept within `Rel_Decision`."""
    inputs, releases = run.system.stages[t], np.empty(len(run.reservoirs))
    for river in inputs.rivers:
        arriving = np.array(0.0)
        for axis, reservoir in ((axis, inputs.reservoirs[axis]) for axis in river):
            s = np.array(storage[reservoir.name])
            i = np.array(np.average(reservoir.Inflows, weights=reservoir.Prob_Inflow))
            net_inflow = i + arriving - reservoir.Withdrawal
            wanted = net_inflow + (s - targets.get(reservoir.name, s)) / reservoir.Days_Months
            releases[axis] = d = np.clip(wanted, reservoir.grid.Rel_Decision.min(), reservoir.grid.Rel_Decision.max())
            arriving = leaving(reservoir, i, water_balance(reservoir, s, d, i, arriving).q)
    return releases


def cuts_policy(run: Run, cuts: Cuts) -> "ValuesPolicy":
    return ValuesPolicy(run, CutValues(run.whole_system, cuts, ending=run.values))


@dataclass(frozen=True, repr=False)
class ValuesPolicy:
    run: Run
    values: Values

    def __call__(self, t: int, storage: dict[str, float], regime: str | None) -> dict[str, float]:
        run = self.run.by_regime[self.run.regimes.index(regime) if regime else 0]
        decision = Decision(run, t, [storage[r] for r in run.reservoirs])
        best = decision.best  # where the horizon ends, the study itself says what water is worth
        if run.horizon.following(t) is not None:
            PV = decision.income + self.future_value(t, regime, decision.stage)
            best = int(best_of(PV.ravel(), last_on_tie=False))
        return dict(zip(run.reservoirs, decision.releases(best), strict=True))

    def future_value(self, t: int, regime: str | None, stage: StageOutcomes[RiverOutcomes]) -> Floats:
        """In M$, shaped (d1, d2), for a stage that was built at one storage."""
        ends, chances = zip(*map(_terminal_storages, stage.rivers), strict=True)
        by_river = ([along(w, axis) for w in own.T] for axis, own in enumerate(ends, start=-len(ends)))
        values = self.values.PV_Fin(t, regime, stage.folding.by_reservoir(by_river))
        for weights in chances:  # a river's first axis, over its storages, gives way to a last over its releases
            values = np.tensordot(values, weights, axes=(0, 1))
        return stage.folding.unfolded(stage.Gama * values, stage.folding.releases)


def _terminal_storages(river: RiverOutcomes) -> tuple[Floats, Floats]:
    """Those that differ, (ends, reservoirs), and each release's chance of each, (d, ends). Many outcomes share one."""
    _, d, i = np.nonzero(river.State_Prob)
    w = np.column_stack([storages[0, d, i] for storages in river.read_at])
    _, first, end = np.unique(np.round(w / SAME_STORAGE), axis=0, return_index=True, return_inverse=True)
    chances = np.zeros((river.shape[1], len(first)))
    np.add.at(chances, (d, end.ravel()), river.State_Prob[0, d, i])
    return w[first], chances
