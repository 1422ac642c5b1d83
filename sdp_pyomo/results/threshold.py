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


def changes_an_account(run: SolvedStudy, r: str) -> bool:
    """Whether r's release draws on an account, or fills one, for which plants abroad pay."""
    own, below = (run.data.get("Account_Of", name) for name in (r, run.stored_again_in(r)))
    return own != below and any(a and run.data.get("Account_HK", a) for a in (own, below))


def why_not_MVE(run: SolvedStudy, r: str) -> str:
    """Why the threshold is not the reservoir's MVE, as a clause. Empty if it is."""
    lower = run.stored_again_in(r)
    reasons = [f"is used again at {lower}"] * bool(lower) + ["is paid for abroad"] * changes_an_account(run, r)
    return f"{r}'s water {' and '.join(reasons)}" if reasons else ""


def threshold(run: SolvedStudy, t: int, r: str, storages: Mapping[str, Floats | float]) -> Floats:
    """In $/MWh, at storages in cms-day that broadcast against each other. NaN if r's release makes no energy."""
    if (passage := run.passage(t, r, storages)) is None:
        return run.value(t, f"MVE_{r}", storages)
    given_up = run.value(t, f"MVW_{r}", storages) - passage.paid_abroad
    if lower := run.stored_again_in(r):
        given_up = given_up - run.value(t, f"MVW_{lower}", storages)
    return np.asarray(given_up / np.where(passage.HK > 0, passage.HK, np.nan))
