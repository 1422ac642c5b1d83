"""The price above which a reservoir's plant should generate.

    threshold = (MVW of the reservoir - MVW of the reservoir below) / HK of the plants between them

Water that a reservoir releases into another is not used up, so only the difference between the two values is given
up. What plants abroad pay for water that is drawn from an account is taken off that difference. On a grid, a reservoir
with none below has its MVE as its threshold.
"""

from collections.abc import Mapping

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.solved_study import SolvedStudy


def stored_again_in(run: SolvedStudy, r: str) -> str | None:
    """The next reservoir down the river that can store what r releases. One that is held only passes it on."""
    return run.stored_again_in(r)


def threshold(run: SolvedStudy, t: int, r: str, storages: Mapping[str, Floats | float]) -> Floats:
    """In $/MWh, at storages in cms-day that broadcast against each other. NaN if r's release makes no energy."""
    if (passage := run.passage(t, r, storages)) is None:
        return run.value(t, f"MVE_{r}", storages)
    given_up = run.value(t, f"MVW_{r}", storages) - passage.paid_abroad
    if lower := run.stored_again_in(r):
        given_up = given_up - run.value(t, f"MVW_{lower}", storages)
    return np.asarray(given_up / np.where(passage.HK > 0, passage.HK, np.nan))
