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
    """(cases, reservoirs) cms: what is wanted, unless that would empty the lake or overfill it."""
    local, outflows = network.local(inputs.t, inflows), np.empty(storages.shape)

    def outflow(p: str, arriving: Floats) -> Floats:
        if p not in network.ranges:
            return local[p] + arriving
        axis, reservoir = network.Reservoirs.index(p), inputs.reservoir(p)
        net = local[p] + arriving - reservoir.Withdrawal
        most, least = (net + (storages[:, axis] - end) / reservoir.Days_Months for end in network.ranges[p])
        outflows[:, axis] = np.maximum(0.0, np.clip(wanted(axis, net), least, most))
        return outflows[:, axis]

    _route(network, inputs, outflow)
    return outflows


def implied_inflows(
    network: Network, inputs: StageInputs, s: Floats, w: Floats, releases: Floats, inflows: Floats
) -> Floats:
    """`inflows`, with each NaN worked out from the water balance. Every array is (reservoirs,), for one stage.

    Where a release is NaN instead, it is worked out on the way down.
    """
    found = inflows.copy()

    def outflow(p: str, arriving: Floats) -> Floats:
        if p not in network.ranges:  # its local inflow follows the reservoirs above it, which are known by now
            return network.local(inputs.t, np.nan_to_num(found)[None])[p] + arriving
        axis, reservoir = network.Reservoirs.index(p), inputs.reservoir(p)
        without_inflow = arriving - reservoir.Withdrawal + (s[axis] - w[axis]) / reservoir.Days_Months
        if np.isnan(found[axis]):
            found[axis] = (releases[axis] - without_inflow).item()
        return np.asarray(found[axis] + without_inflow if np.isnan(releases[axis]) else releases[axis, None])

    if np.isnan(found).any():
        _route(network, inputs, outflow)
    return found


def _route(network: Network, inputs: StageInputs, outflow: Callable[[str, Floats], Floats]) -> None:
    """Asks for each plant's `outflow`, given what arrives from above. Turbines are taken to fill before it spills."""
    limits, arriving = network.limits(inputs), defaultdict[str | None, Floats](lambda: np.zeros(1))
    for p in network.from_the_top:
        q = outflow(p, arriving[p])
        turbined = np.minimum(q, limits[p].flow)
        for below, flow in ((network.Downstream[p], turbined), (network.Spill_To[p], q - turbined)):
            arriving[below] = arriving[below] + flow
