"""Operates the system forward under a run's policy."""

import numpy as np
import pandas as pd

from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.formulation import Formulation
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.water_balance import water_balance
from sdp_pyomo.operation.decision import Decision
from sdp_pyomo.operation.hydrology import Hydrology
from sdp_pyomo.operation.ledger import COLUMNS, kind_of, stage_columns
from sdp_pyomo.solver import Options, plan, run_job
from sdp_pyomo.study.changes import release_given_sets


def under_equations(run: Run) -> Run:
    if run.formulation == Formulation():
        return run
    data = run.data.copy()
    if not run.formulation.conserved:  # the listing's grids may change size from stage to stage
        release_given_sets(data, run.reservoirs, ["State", "Stater"])
    return run_job(plan(data, Formulation(), Options()))


def operate_years(policy: Run, physics: Run, inflows: Hydrology, start: list[float]) -> pd.DataFrame:
    """A row for each step. `policy` decides, and `physics` counts the water and the money."""
    storages, releases = _trajectory(policy, physics, inflows, start)
    frames = []
    for t in physics.stages:
        if len(visits := np.flatnonzero(inflows.stages == t)):
            columns = stage_columns(physics, t, storages[visits], releases[visits], inflows.inflows[visits])
            frames.append(pd.DataFrame({"Year": inflows.years[visits], **columns}, index=visits))
    table = pd.concat(frames).sort_index()
    return table[sorted(table.columns, key=lambda column: list(COLUMNS).index(kind_of(column)))]


def _trajectory(policy: Run, physics: Run, inflows: Hydrology, start: list[float]) -> tuple[Floats, Floats]:
    """The starting storages and the releases, each (steps, reservoirs)."""
    storages, releases = [start], []
    for t, flows in zip(inflows.stages.tolist(), inflows.inflows, strict=True):
        decision = Decision(policy, t, storages[-1])
        releases.append(decision.releases(decision.best))
        moves = zip(physics.system.stages[t].rivers, np.array(storages[-1]), np.array(releases[-1]), flows, strict=True)
        ended = physics.horizon.following(t) is None
        storages.append(start if ended else [float(water_balance(*move).w) for move in moves])
    return np.array(storages[:-1]), np.array(releases)
