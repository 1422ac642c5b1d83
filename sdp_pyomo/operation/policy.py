"""What a policy is, when it is not a run's own."""

from collections.abc import Callable, Mapping
from typing import Protocol, runtime_checkable

from sdp_pyomo.model.numerics.arrays import Floats

# From the stage, the storages in cms-day and the regime if there are any, to releases in cms.
Policy = Callable[[int, dict[str, float], str | None], Mapping[str, float]]


@runtime_checkable
class SeesInflows(Protocol):
    """A policy that decides once the stage's inflows are known, as another model's cuts do under `linear`."""

    def releases(self, t: int, regime: str | None, storages: Floats, inflows: Floats) -> Floats:
        """Each array is (reservoirs,)."""
