"""The releases at any storages, on the grid or off it, valued by the stage that the solver itself uses."""

from collections.abc import Mapping, Sequence

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.extensions.stages import build_stage
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.stage import Policy_Income, future_value
from sdp_pyomo.operation.grid.search import best_of, releases_of
from sdp_pyomo.operation.storages import storages_at
from sdp_pyomo.results.run import Run


class Decision:
    """Every pair of releases in stage t, at one storage for each reservoir. The arrays are (d1, d2), in M$."""

    def __init__(self, run: Run, t: int, storages: Sequence[float]) -> None:
        self.inputs, self.storages = run.system.stages[t], list(storages)
        self.stage = build_stage(run.system, self.inputs, [np.array([s]) for s in storages])
        folding = self.stage.folding
        self.income = folding.unfolded(Policy_Income(self.stage), folding.releases)
        self.future = folding.unfolded(future_value(self.stage, run.PV_Fin(t)), folding.releases)
        self.PV = self.income + self.future
        self.PV_Max = float(self.PV.max())
        self.best = int(best_of(self.PV.ravel(), run.formulation.stop == "signed_sum"))  # the pair's number

    @property
    def choice(self) -> Integers:
        """The best pair as `model/policy.py` takes it."""
        return np.full(self.stage.folding.states, self.best)

    def releases(self, pair: int) -> list[float]:
        """In cms, for each reservoir."""
        return list(map(float, releases_of(self.inputs, np.array(pair))))


def one_move(run: Run, t: int, storage: Mapping[str, float] | None, inflow: Mapping[str, float]) -> list[list[Floats]]:
    """The storages that a user names, the best releases there, and the inflows: an array of one for each reservoir."""
    if run.regimes and run.regime is None:
        raise InputError(f"a decision is made in one regime. Give one of: {', '.join(run.regimes)}.")
    run.require_equations("the dispatch")
    for r, flow in inflow.items():
        if r not in run.reservoirs or not 0 <= flow < np.inf:
            raise InputError(
                f"the inflow {r}={flow} is not valid. Give 0 or more cms for {' or '.join(run.reservoirs)}."
            )
    decision = Decision(run, t, storages_at(run, t, storage, None))
    inflows = [
        inflow.get(reservoir.name, reservoir.Inflows[reservoir.Prob_Inflow.argmax()])
        for reservoir in decision.inputs.reservoirs
    ]
    return [
        list(np.array(values, dtype=float)[:, None])
        for values in (decision.storages, decision.releases(decision.best), inflows)
    ]
