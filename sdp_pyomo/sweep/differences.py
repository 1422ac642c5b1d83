"""A case's row of the sweep's table: its size and time, and its differences from the base case."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.interpolation import regrid
from sdp_pyomo.results.run import Run
from sdp_pyomo.sweep.common_storages import CommonStorages

FAR = "Far from its visits, %"
GRID_ERROR = "Grid error, $/MWh"


def on_base_grid(run: Run, base: Run, column: str) -> tuple[Floats, Floats]:
    """A column of both, flat, at the base's states in the stages that they share."""
    shared = [(run.stages[t], results) for t, results in base.stages.items() if t in run.stages]
    ours = [regrid(own[column], own.State.values(), theirs.State.values()) for own, theirs in shared]
    return np.concatenate(ours, axis=None), np.concatenate([theirs[column] for _, theirs in shared], axis=None)


def measures(run: Run | LinearRun, base: Run | LinearRun, common: CommonStorages | None = None) -> dict[str, Any]:
    """They are compared at the `common` storages, or else at every state of the base's grid."""
    found = _effort(run)
    if not is_alike(run, base):
        return found
    if common is None:
        if isinstance(run, LinearRun) or isinstance(base, LinearRun):
            raise TypeError("a linear run has no grid, so it must be compared at common storages")
        return found | _differences(run, base, partial(on_base_grid, run, base))
    found[FAR] = 100 * common.share_far_from(run)
    return found | _differences(run, base, partial(common.beside_base, run))


def is_alike(run: Run | LinearRun, base: Run | LinearRun) -> bool:
    """Whether they have the same reservoirs, and a stage in common."""
    is_same_kind = run.reservoirs == base.reservoirs and run.calendar.noun == base.calendar.noun
    return is_same_kind and not set(run.horizon.stages).isdisjoint(base.horizon.stages)


def _effort(run: Run | LinearRun) -> dict[str, Any]:
    if isinstance(run, LinearRun):
        return {"Passes": run.passes, "Solve seconds": run.solve_seconds}
    return {
        "States": max(results.size for results in run.stages.values()),
        "Table 2 count": float(run.problem_size["table_2_count"]),
        "Sweeps": run.sweeps,
        "Solve seconds": run.solve_seconds,
        GRID_ERROR: run.grid_error,
    }


def _differences(
    run: Run | LinearRun, base: Run | LinearRun, both: Callable[[str], tuple[Floats, Floats]]
) -> dict[str, Any]:
    """The case less the base. Marginal values use medians, since scarcity would rule a mean."""
    found: dict[str, Any] = {}
    ours, theirs = both("PV_Max")
    found["PV_Max mean, M$"] = ours.mean()
    found["PV_Max mean difference, M$"] = (ours - theirs).mean()
    found["PV_Max largest difference, M$"] = np.abs(ours - theirs).max()
    for r in run.reservoirs:
        ours, theirs = both(f"MVE_{r}")
        differences = {
            "median difference": np.median(ours - theirs),
            "median absolute difference": np.median(np.abs(ours - theirs)),
            "largest difference": np.abs(ours - theirs).max(),
        }
        # A reservoir that is held, or whose water makes no energy, has no MVE. Its cells are blank.
        has_own, base_has = r in run.moving and np.isfinite(ours).all(), r in base.moving and np.isfinite(theirs).all()
        found[f"MVE_{r} median, $/MWh"] = np.median(ours) if has_own else None
        found |= {f"MVE_{r} {name}, $/MWh": gap if has_own and base_has else None for name, gap in differences.items()}
    return found
