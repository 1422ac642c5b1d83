"""Writes a run folder, whole or not at all. `docs/run-folder.md` describes the format."""

import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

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
from sdp_pyomo.formats.text import file_error, free_name, hidden_sibling, open_in_a_spreadsheet
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.model.run import Run
from sdp_pyomo.outputs.results_workbook import write_results
from sdp_pyomo.outputs.run_reader import PLAIN_FIELDS, format_version, is_run
from sdp_pyomo.outputs.value_files import write_values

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
    write_values(run, folder)
    write_results(run, saved, folder / RESULTS)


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
