"""Which of a reservoir's limits gave way, by how much, and at what charge."""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.data.system import Reservoir
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Flags, Floats
from sdp_pyomo.model.water_balance import lacking, outflow_limits

SAME_FLOW = 1e-6  # cms


class Limit(NamedTuple):
    words: str
    unit: str
    cost: str  # the input that prices it


# By the name of each amount in `Breaches`.
LIMITS = {
    "below_floor": Limit("below its corridor's floor", "cms-day", "Corridor_Cost"),
    "above_ceiling": Limit("above its corridor's ceiling", "cms-day", "Corridor_Cost"),
    "below_least": Limit("below its least outflow", "cms", "Outflow_Cost"),
    "above_most": Limit("above its greatest outflow", "cms", "Outflow_Cost"),
    "lacking": Limit("short of its withdrawal", "cms", "Outflow_Cost"),
}
ACCOUNT_LIMITS = {
    "outside_size": Limit("overdrawn or overfull", "cms-day", "Shortage_Cost"),
    "too_fast": Limit("drawn or filled too fast", "cms", "Shortage_Cost"),
}


class Breaches(NamedTuple):
    """Each amount is 0 where the limit is kept."""

    below_floor: Floats  # cms-day, at the stage's end
    above_ceiling: Floats  # cms-day
    below_least: Floats  # cms; the least outflow that suits every plant on the river
    above_most: Floats  # cms
    lacking: Floats  # cms; the part of the withdrawal that is not taken
    water_created: Floats  # cms-day by Equation 6 with the stage's real days; negative if water is lost

    @property
    def corridor(self) -> Flags:
        return (self.below_floor > 0) | (self.above_ceiling > 0)

    @property
    def outflow(self) -> Flags:
        return (self.below_least > 0) | (self.above_most > 0)


def breaches(reservoir: Reservoir, s: Floats, i: Floats, q: Floats, w: Floats, arriving: Floats | float) -> Breaches:
    def noticed(amount: Floats, rounding: float) -> Floats:
        return np.where(amount > rounding, amount, 0.0)

    corridor = reservoir.grid.Stater
    least, most = outflow_limits(reservoir, s, i)
    not_taken = lacking(reservoir, s, i, arriving) if reservoir.Withdrawal else np.zeros(())
    created = w - (s + (i + (arriving - reservoir.Withdrawal + not_taken) - q) * reservoir.Days_Months)
    return Breaches(
        below_floor=noticed(corridor.Min_Staters - w, SAME_STORAGE),
        above_ceiling=noticed(w - corridor.Max_Staters, SAME_STORAGE),
        below_least=noticed(least - q, SAME_FLOW),
        above_most=noticed(q - most, SAME_FLOW),
        lacking=np.broadcast_to(noticed(not_taken, SAME_FLOW), created.shape),
        water_created=np.where(np.abs(created) > SAME_STORAGE, created, 0.0),
    )


def charge(reservoir: Reservoir, broken: Breaches) -> Floats:
    """In $, for the limits that gave way."""
    outside = broken.below_floor + broken.above_ceiling  # cms-day
    off_limits = broken.below_least + broken.above_most  # cms
    if reservoir.Withdrawal:
        off_limits = off_limits + broken.lacking
    return reservoir.corridor_rate * outside + reservoir.outflow_rate * (off_limits * reservoir.Days_Months)
