"""`backtest`, and the `Backtest` that it returns."""

import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sdp_pyomo.api.solution import require_solution
from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.text import PathLike, file_error, paths_of, read_text
from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.history import read_history
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.operation.backtest.past import Past, past_of_history, past_of_simulation
from sdp_pyomo.operation.backtest.paths import operate_past
from sdp_pyomo.operation.backtest.result import Backtested
from sdp_pyomo.operation.hydrology import read_record
from sdp_pyomo.operation.storages import doubts_at, storages_at
from sdp_pyomo.results.solved_study import SolvedStudy


class Backtest(Backtested):
    """A recorded past beside what the policy would have done. `backtest` returns one.

    Money is in M$, discounted to the start.

    Attributes:
        gain: How much more the policy makes than was made, counting the water that each leaves.
        money: A data frame of the income, the value of the end storage and their total, for each path.
        lead: A data frame of the policy's lead at the end of each stage: in income, in stored water, and in total.
        table: A data frame with a row for each stage of each path, and the columns of `backtest.csv`.
        recorded: The rows of `table` for the recorded path.
        policy: The rows of `table` for the policy's path.
        warnings: What looked doubtful, as sentences.

    Methods:
        save
    """

    def __repr__(self) -> str:
        return f"<Backtest from {self.labels[0]}: {len(self.labels) - 1} {self.run.calendar.noun}s>"

    def save(self, folder: PathLike) -> list[Path]:
        """Write backtest.csv, backtest.xlsx and backtest.html."""
        from sdp_pyomo.outputs.backtest.writer import write_backtest

        return write_backtest(self, Path(folder))


def backtest(
    solution: SolvedStudy,
    history: PathLike | pd.DataFrame,
    *,
    storage: Mapping[str, float] | None = None,
    forebay: Mapping[str, float] | None = None,
    stage: int | str | None = None,
    seed: int = 0,
    record: PathLike | Iterable[PathLike] | None = None,
    sites: Mapping[str, str] | None = None,
    **record_options: Any,
) -> Backtest:
    """Run the policy over a recorded past, with no look-ahead, and set it beside what was done.

    Args:
        solution: From `solve` or `load_solution`.
        history: A CSV or Excel file of storages or releases by date. Or a simulation's table, or its file.
        storage: At the start, in cms-day by reservoir, if the history has only releases.
        forebay: The same as levels, in metres.
        stage: The run's stage in which the history starts, if it has several for that time of year.
        seed: For drawing any regimes that flows do not show, such as those of prices.
        record: Flow record files for the inflows that the history lacks, or `[]` for the study's own record.
        sites: For a record: the column of each reservoir, if its name does not say.
        record_options: How to read a record, as for `simulate`: `unit`, `total_flow`, `column`, `time` and so on.
    """
    require_solution(solution, "backtest")
    solution.require_equations("a backtest")
    run, taken, remarks = solution.in_regime(None), dict[str, str](), list[str]()
    if not isinstance(history, pd.DataFrame | str | os.PathLike):
        raise InputError(f"the history is a {type(history).__name__}. Give a file, or a simulation's table.")
    source = "the table" if isinstance(history, pd.DataFrame) else os.fspath(history)
    if (table := history if isinstance(history, pd.DataFrame) else _simulation_in(Path(history))) is not None:
        if record is not None or stage is not None:
            raise InputError(f"{source} is a simulation, which has its own inflows and stages. Leave out any others.")
        past = past_of_simulation(run, table, source)
    else:
        read, records = read_history(Path(source), run.data), dict[str, Any]()
        if record is not None:
            options = RecordOptions.of(**record_options, plants=run.data.members("Plants"))
            optional = [r for r in run.reservoirs if read.daily.get(Subject(INFLOW, r))]
            records, remarks, taken = read_record(run, paths_of(record), sites or {}, options, optional)
        past = past_of_history(run, read, records, bool(storage or forebay), stage)
    start = _start(run, past, storage or {}, forebay or {})
    table, doubts = operate_past(run, past, start, seed)
    warnings = [*remarks, *past.remarks, *doubts, *_if_far(run, past, table), *run.if_unsettled, *run.if_too_coarse]
    return Backtest(table, warnings, run=run, labels=past.labels, taken=_sources(run, past, source) | taken)


def _simulation_in(path: Path) -> pd.DataFrame | None:
    """The table of `simulation.csv`, or None if the file is something else."""
    text = read_text(path) if path.suffix.lower() == ".csv" else ""
    if not {"Year", "Month", "Days", "Income", "PV_Max"} <= set(text.partition("\n")[0].strip().split(",")):
        return None
    try:
        return pd.read_csv(io.StringIO(text), keep_default_na=False)
    except ValueError as error:
        raise file_error(path, f"it cannot be read ({error}). Simulate again.") from None


def _start(run: SolvedStudy, past: Past, storage: Mapping[str, float], forebay: Mapping[str, float]) -> list[float]:
    recorded = {r: s for r, s in zip(run.reservoirs, past.storages[0].tolist(), strict=True) if not np.isnan(s)}
    for r in run.moving:
        if (r in recorded) == (r in storage or r in forebay):
            cause = "already has a" if r in recorded else "has no"
            remedy = "Leave it out of --storage." if r in recorded else "Give it with --storage."
            raise InputError(f"the history {cause} storage for {r} on {past.labels[0]}, where it starts. {remedy}")
    return storages_at(run, int(past.stages[0]), recorded | dict(storage), forebay)


def _if_far(run: SolvedStudy, past: Past, table: pd.DataFrame) -> list[str]:
    """The recorded path may end where the policy never goes, and so where its water is not well valued."""
    if (following := run.horizon.following(int(past.stages[-1]))) is None:
        return []
    ends = [float(table[f"End_Storage_{r}"].iloc[len(past.stages) - 1]) for r in run.reservoirs]
    return [f"at the end of the recorded path, {doubt}" for doubt in doubts_at(run, following, ends)]


def _sources(run: SolvedStudy, past: Past, source: str) -> dict[str, str]:
    def share(values: Any) -> str:
        known = int(np.isfinite(values).sum())
        some = f"Recorded in {known} of {len(values)} {run.calendar.noun}s, and the study's in the rest"
        return "The study's" if not known else "Recorded" if known == len(values) else some

    implied = [r for r, own in zip(run.reservoirs, past.inflows[1:].T, strict=True) if np.isnan(own).any()]
    inflows = f"Worked out from the storages and releases for {', '.join(implied)}" if implied else "Recorded"
    return {"History": source, "Inflows": inflows, "Prices": share(past.prices), "Load": share(past.loads)}
