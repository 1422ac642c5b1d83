"""Writes a run folder, whole or not at all. `docs/run-folder.md` describes the format."""

import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import numpy as np
import orjson

from sdp_pyomo.formats.run_files import (
    AMPL_OUT,
    CORRIDOR,
    LAST_PV_FIN,
    RECORD,
    REPORT,
    RESULTS,
    SIMULATION_TABLE,
    SIMULATION_WORKBOOK,
    STUDY,
    SWEEP_CASE,
    VALUES,
)
from sdp_pyomo.formats.text import csv_text, file_error, free_name, hidden_sibling, open_in_a_spreadsheet
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.run import Run
from sdp_pyomo.outputs.results_workbook import write_results
from sdp_pyomo.outputs.run_reader import PLAIN_FIELDS, format_version, is_run

# What our commands put in a run. A new solve makes all of it stale; anything else is the user's, and is kept.
_OURS = {
    RECORD,
    STUDY,
    VALUES,
    LAST_PV_FIN,
    RESULTS,
    REPORT,
    AMPL_OUT,
    SIMULATION_TABLE,
    SIMULATION_WORKBOOK,
    CORRIDOR,
    SWEEP_CASE,
}
_ROWS_AT_ONCE = 50_000

Extra = Callable[[Run, Path], object]  # writes one more thing into the folder


def check_destination(folder: Path) -> None:
    """Refuse before a long solve what would be refused after it."""
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise file_error(existing, "it is a file, so the run cannot go there. Choose another name for --out.")
    if folder.exists() and any(folder.iterdir()) and not is_run(folder):
        raise file_error(
            folder, "this folder exists and is not a run, so it is left alone. Choose a new name for --out."
        )
    if Path.cwd().is_relative_to(folder.resolve()):
        raise file_error(folder, "a run cannot replace the folder you are in. Give --out the name of a new folder.")


def write_run(run: Run, folder: Path, extras: Iterable[Extra] = ()) -> Path:
    check_destination(folder)
    target = folder.resolve()
    draft = hidden_sibling(target)
    try:
        draft.mkdir(parents=True)
        _write_files(run, draft)
        for extra in extras:
            extra(run, draft)
        with _uninterrupted():
            _swap(draft, target)
    except OSError as error:
        raise file_error(folder, f"the run cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def _write_files(run: Run, folder: Path) -> None:
    record = {
        "format_version": format_version(run),
        "written_by": f"sdp-pyomo {version('sdp-pyomo')}",
        "formulation": run.formulation.name,
        "switches": run.formulation.switches,
        "sweeps": run.sweeps,
        "error_bound": run.error_bound,
        **{name: getattr(run, name) for name in PLAIN_FIELDS},
        "history": run.history,
    }
    (folder / RECORD).write_bytes(orjson.dumps(record, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    saved = run.data.copy()
    if saved.given("End_From"):  # the folder has its own copy of those values
        saved.put("End_From", (), LAST_PV_FIN)
    (folder / STUDY).write_text(dat_text(saved, heading="The study as it was solved."), encoding="utf-8")
    _write_table(folder / VALUES, {t: results.columns for t, results in run.stages.items()})
    last = run.horizon.stages[-1]
    grid = run.system.next_State(last)
    states = dict(zip((f"State_{r}" for r in grid), np.meshgrid(*grid.values(), indexing="ij"), strict=True))
    _write_table(folder / LAST_PV_FIN, {last: {**states, "PV_Fin": run.last_PV_Fin}})
    write_results(run, saved, folder / RESULTS)


def _write_table(path: Path, by_stage: Mapping[int, Mapping[str, Floats]]) -> None:
    with path.open("wb") as file:
        file.write(csv_text([["Month", *next(iter(by_stage.values()))]]).encode())
        for t, columns in by_stage.items():
            table = np.column_stack([values.ravel() for values in columns.values()]) + 0.0  # no negative zeros
            for first in range(0, len(table), _ROWS_AT_ONCE):
                # JSON's [[1.5,2.0],[3.0,null]] is CSV but for its brackets, and orjson prints each float exactly.
                text = orjson.dumps(table[first : first + _ROWS_AT_ONCE], option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
                text = text.replace(b"],[", b"\n%d," % t).replace(b".0,", b",")
                file.writelines([b"%d," % t, text.replace(b"null", b"") if np.isnan(table[0]).any() else text, b"\n"])


def _swap(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
        return
    old = hidden_sibling(target)
    try:
        if any(open_in_a_spreadsheet(target / name) for name in _OURS):
            raise PermissionError
        target.rename(old)
    except PermissionError:
        kept = draft.rename(free_name(target))
        raise file_error(
            target,
            f"a file in it is open in Excel or another program, so the new run is at {kept}. Close it and run again.",
        ) from None
    try:
        draft.rename(target)
    except OSError:
        old.rename(target)
        raise
    for path in old.iterdir():
        if path.name not in _OURS:
            path.rename(target / path.name)
    shutil.rmtree(old)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the instant in which neither run is in place."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
