"""Follows the water down a network when some other policy, and not the stage's program, sets the releases."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sdp_pyomo.linear.network import Network
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats

# From a reservoir's position, and the cms that reach it less its withdrawal, to the cms that it should release.
Wanted = Callable[[int, Floats], Floats]


def possible_outflows(
    network: Network, inputs: StageInputs, storages: Floats, inflows: Floats, wanted: Wanted
) -> Floats:
    """(cases, reservoirs) cms: what is wanted, unless that would empty the lake or overfill it.

    Each plant's turbines are taken to fill before it spills.
    """
    local, limits, outflows = network.local(inputs.t, inflows), network.limits(inputs), np.empty(storages.shape)
    arriving: dict[str | None, Floats] = defaultdict(lambda: np.zeros(len(storages)))
    for p in network.from_the_top:
        q = local[p] + arriving[p]
        if p in network.Reservoirs:
            axis, reservoir = network.Reservoirs.index(p), inputs.reservoir(p)
            net = q - reservoir.Withdrawal
            most, least = (net + (storages[:, axis] - end) / reservoir.Days_Months for end in network.ranges[p])
            outflows[:, axis] = q = np.maximum(0.0, np.clip(wanted(axis, net), least, most))
        turbined = np.minimum(q, limits[p].flow)
        arriving[network.Downstream[p]] += turbined
        arriving[network.Spill_To[p]] += q - turbined
    return outflows
