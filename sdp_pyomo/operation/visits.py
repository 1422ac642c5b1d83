"""What a simulation or an outlook decided. It is kept, so that tables which few users ask for can be made later."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.extensions.limits import Limit
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.operator import Operated
from sdp_pyomo.results.solved_study import SolvedStudy


class Visits(NamedTuple):
    """Those to one stage in one regime. The first axis of each array is the visit."""

    run: SolvedStudy  # in that regime
    t: int
    rows: Integers  # of the ledger
    storages: Floats
    inflows: Floats
    decisions: Floats

    def operated(self) -> Operated:
        return operator_of(self.run).again(self.t, self.run.regime, self.storages, self.inflows, self.decisions)


def revisited(run: SolvedStudy, ledger: pd.DataFrame) -> list[Visits]:
    """From some rows of a simulation of the run's own policy, such as those read back from a file."""
    operator, visits = operator_of(run), []
    for (t, *regime), rows in ledger.groupby(["Month", *["Regime"] * bool(run.regimes)]):
        view, t = run.in_regime(str(regime[0]) if regime else None), int(str(t))
        storages, inflows, releases = (
            rows[[f"{kind}_{r}" for r in run.reservoirs]].to_numpy(dtype=float)
            for kind in ("Storage", "Inflow", "Release")
        )
        # Imposing releases would change the prices of a method that chooses them together with the dispatch.
        operated = operator.operate(t, view.regime, storages, inflows, None if run.sees_inflows else releases)
        visits.append(Visits(view, t, rows.index.to_numpy(), storages, inflows, operated.decisions))
    return visits


def dispatch_table(ledger: pd.DataFrame, visits: Sequence[Visits]) -> pd.DataFrame:
    """A row for each block of each of the ledger's rows."""
    if not visits[0].run.data.has_dispatch:
        raise InputError("this study has neither Blocks nor Offers, so its dispatch is already in `table`.")
    frames, keys = [], ledger[[key for key in ("Future", "Date", "Year", "Month", "Regime") if key in ledger]]
    for own in visits:
        columns = own.operated().dispatch()
        labels = keys.loc[own.rows.repeat(columns["Block"].shape[1])]
        by_block = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, labels.index)
        frames.append(pd.concat([labels, by_block], axis=1))
    return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)


def breach_table(visits: Sequence[Visits]) -> pd.DataFrame:
    """A row for each reservoir, plant or account, each limit and each stage in which the limit gave way."""
    found: dict[tuple[str, Limit, int], list[Floats]] = {}
    for own in visits:
        for (name, limit), by_visit in own.operated().breaches().items():
            found.setdefault((name, limit, own.t), []).append(by_visit)
    rows = []
    for (name, limit, t), by_regime in found.items():
        amounts = np.concatenate(by_regime)
        if len(broken := amounts[amounts > 0]):
            rows.append((name, limit.words, t, len(broken) / len(amounts), broken.mean(), broken.max(), limit.unit))
    table = pd.DataFrame(rows, columns=["Reservoir", "Limit", "Month", "Share", "Mean", "Largest", "Unit"])
    return table.sort_values(["Reservoir", "Limit", "Month"], ignore_index=True)
