"""Where the water goes in one stage, under each setting of the `water_balance` switch.

The release d (cms) is chosen at storage s (cms-day) before the inflow i (cms) is known. Each
(s, d, i) gives one outflow q and one terminal storage w. The three arguments broadcast. A
reservoir that lies below another also gets what is `arriving` from above, in cms, and one with a
`Withdrawal` loses that from its inflow.
"""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.data.system import Reservoir
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Flags, Floats


class Balance(NamedTuple):
    q: Floats  # cms, turbines and spill together
    w: Floats  # cms-day
    kept: Flags  # False where the listing finds no terminal storage and drops the probability


def water_balance(reservoir: Reservoir, s: Floats, d: Floats, i: Floats, arriving: Floats | float = 0.0) -> Balance:
    return conserved(reservoir, s, d, i, arriving) if reservoir.conserved else clamped(reservoir, s, d, i)


def clamped(reservoir: Reservoir, s: Floats, d: Floats, i: Floats) -> Balance:
    """Appendix A as printed: the release always flows, and storage is forced into the corridor."""
    Stater = reservoir.grid.Stater
    Lower, Upper, _ = Stater.extent(reservoir.grid.State)
    free = s + reservoir.Days_Months_Dflt * (i - d)
    w = np.minimum(free, Upper)
    if Upper - Lower > SAME_STORAGE:  # with a single terminal storage, the listing's upper rule wins
        w = np.maximum(w, Lower)
    return Balance(np.broadcast_to(d, w.shape), w, Stater.holds(s, w))


def conserved(reservoir: Reservoir, s: Floats, d: Floats, i: Floats, arriving: Floats | float = 0.0) -> Balance:
    """Equation 6: the outflow is the release as far as the limits allow. A later limit overrides an earlier."""
    inflow = i + (arriving - reservoir.Withdrawal)

    def ending_at(storage: float) -> Floats:
        return inflow + (s - storage) / reservoir.Days_Months

    corridor, bottom, top = reservoir.grid.Stater, reservoir.grid.State[0], reservoir.grid.State[-1]
    q = np.clip(d, ending_at(corridor.Max_Staters), ending_at(corridor.Min_Staters))
    q = d if reservoir.follows_release else np.clip(q, *outflow_limits(reservoir, s, i))
    q = np.maximum(0.0, np.clip(q, ending_at(top), ending_at(bottom)))
    # This clip removes rounding, and leaves in the lake the part of a withdrawal that is `lacking`.
    w = np.clip(s + (inflow - q) * reservoir.Days_Months, bottom, top)
    return Balance(q, w, np.ones(w.shape, dtype=np.bool_))


def lacking(reservoir: Reservoir, s: Floats, i: Floats, arriving: Floats | float) -> Floats:
    """In cms: the part of the withdrawal that cannot be taken, even with no outflow and the lake at its bottom."""
    available = i + arriving + (s - reservoir.grid.State[0]) / reservoir.Days_Months
    return np.asarray(np.clip(reservoir.Withdrawal - available, 0.0, reservoir.Withdrawal))


def outflow_limits(reservoir: Reservoir, s: Floats, i: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest outflow, in cms, that suit every modelled plant on the river."""
    plant = reservoir.plant
    least = np.maximum(max(plant.QP_Min, plant.QT_Min), plant.Min_Gen_Limits / curves.HK(plant, s, s))
    most = np.full(np.shape(i), plant.QP_Max, dtype=np.float64)
    joined = np.zeros(np.shape(i))
    for site in reservoir.reach:
        joined = joined + curves.Inflow_ROTR(site, i)
        if site.plant:
            least = np.maximum(least, site.plant.QP_Min - joined)
            most = np.minimum(most, site.plant.QP_Max - joined)
    return least, most
