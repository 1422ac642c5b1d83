"""Which reservoirs an output shows, when it has no room for all."""

import numpy as np

from sdp_pyomo.model.data.assembly import Content
from sdp_pyomo.results.solved_study import SolvedStudy


def shown_reservoirs(run: SolvedStudy) -> list[str]:
    return run.moving or list(run.reservoirs)


def storable(run: SolvedStudy, r: str) -> float:
    """In MWh: what the water between the reservoir's least and greatest storage makes on its way down."""
    return float(np.ptp(run.system.stages[run.horizon.stages[0]].reservoir(r).grid.State)) * Content(run.data, r)


def largest(run: SolvedStudy, count: int | None = None) -> list[str]:
    """The reservoirs that can store the most energy, with the largest first."""
    return sorted(run.moving, key=lambda r: -storable(run, r))[:count]


def in_detail(run: SolvedStudy, most: int) -> list[str]:
    """The `shown_reservoirs`, or only the largest of them if there are more than `most`."""
    return largest(run, most) if len(run.moving) > most else shown_reservoirs(run)
