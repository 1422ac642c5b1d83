"""A rule curve, and another model's cuts, as policies for a linear run to score."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sdp_pyomo.inputs.cut_table import Cuts
from sdp_pyomo.linear.routing import possible_outflows
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.linear.operator import StageProgram


def releases_towards(run: LinearRun, t: int, storage: Mapping[str, float], targets: Mapping[str, float]) -> Floats:
    """In cms: what would end the stage on the targets under the mean inflow, kept within each plant's own limits."""
    inputs, network = run.system.stages[t], run.values.network
    limits = network.limits(inputs)

    def wanted(axis: int, net_inflow: Floats) -> Floats:
        reservoir = inputs.reservoirs[axis]
        r, s = reservoir.name, storage[reservoir.name]
        on_target = net_inflow + (s - targets.get(r, s)) / reservoir.Days_Months
        return np.asarray(np.clip(on_target, limits[r].least, limits[r].most))

    start, means = np.transpose([[(storage[own.name], own.mean_inflow) for own in inputs.reservoirs]], (2, 0, 1))
    return np.asarray(possible_outflows(network, inputs, start, means, wanted)[0])


class CutsPolicy:
    """The stage's own program, with other cuts to value the water that is left. Like ours, it sees the inflows."""

    def __init__(self, run: LinearRun, cuts: Cuts) -> None:
        regimes = run.regimes or [None]
        theirs = {t: [np.column_stack(cuts[t, z][::-1]) for z in regimes] for t, _ in cuts}
        # Where the horizon ends, the study itself says what water is worth.
        self._run = replace(run, values=replace(run.values, planes=run.planes | theirs))
        self._operator = StageProgram(self._run)

    def releases(self, t: int, regime: str | None, storages: Floats, inflows: Floats) -> Floats:
        return np.asarray(self._operator.operate(t, regime, storages[None], inflows[None]).releases[0])

    def __call__(self, t: int, storage: dict[str, float], regime: str | None) -> dict[str, float]:
        """For a caller that has no inflows to show it: the releases if they are the mean."""
        reservoirs = self._run.in_regime(regime).system.stages[t].reservoirs
        start, means = np.transpose([(storage[own.name], own.mean_inflow) for own in reservoirs])
        return dict(zip(self._run.reservoirs, self.releases(t, regime, start, means).tolist(), strict=True))
