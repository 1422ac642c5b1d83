"""Checks a linear run: its record, the balances of simulated stages, and its cuts against fresh solves."""

import math
from dataclasses import dataclass
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.checksums import is_as_written, read_checksums
from sdp_pyomo.formats.run_files import END_CUTS, RECORD, STUDY, TRAINING
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear_solver import read_training
from sdp_pyomo.operation.hydrology import sample
from sdp_pyomo.operation.simulator import operate_years
from sdp_pyomo.operation.visits import dispatch_table
from sdp_pyomo.validation.verify.findings import Tally
from sdp_pyomo.validation.verify.linear.balances import audit
from sdp_pyomo.validation.verify.linear.cuts import Effort, against_fresh_solves, against_training

ROWS = 240  # that are simulated, at least


@dataclass(kw_only=True)
class LinearFindings(Tally):
    run: LinearRun
    rows: int  # simulated stages
    effort: Effort

    @property
    def sound(self) -> bool:
        """The checks hold after any pass, so they say nothing of whether training had settled."""
        return self.run.converged and not self.failed


def verify_linear(
    run: LinearRun, states: float | None = None, seed: int = 0, folder: Path | None = None
) -> LinearFindings:
    """`states` is as in `against_fresh_solves`. `folder` is the one that the run was read from, if any."""
    if run.is_extended:
        raise InputError(
            "this run was solved with `extend`, so its study does not say all that its stages do, and `verify` cannot "
            "check them. Verify a run of the study without `extend`."
        )
    tally, is_as_trained = Tally(), False
    if folder:
        recorded, names = (
            read_checksums(folder),
            (STUDY, RECORD, TRAINING, *[END_CUTS] * bool(run.data.get("End_From"))),
        )
        is_as_trained = all(is_as_written(folder, name, recorded) for name in names)
    training = read_training(folder / TRAINING) if folder else Training.from_bytes(run.training)
    against_training(tally, run, training, is_as_trained)

    stages = run.horizon.stages
    a_year = min(len(stages), run.calendar.per_year) if run.horizon.ends else run.calendar.per_year
    inflows = sample(run, math.ceil(max(ROWS, 2 * len(stages)) / a_year), seed)
    ledger, visits = operate_years(run, run, inflows, list(run.usual_storages(stages[0]).values()))
    tally.by_name |= audit(run.data, ledger, dispatch_table(ledger, visits) if run.data.has_dispatch else None)

    effort = against_fresh_solves(tally, run, ledger, training, states, seed)
    return LinearFindings(by_name=tally.by_name, run=run, rows=len(ledger), effort=effort)
