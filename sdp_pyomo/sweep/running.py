"""Runs a sweep, and picks it up again after it was stopped."""

import json
import re
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.run_files import SWEEP_CASE
from sdp_pyomo.formats.text import file_error, write_text
from sdp_pyomo.model.run import Run
from sdp_pyomo.numerals import NUMBER, number
from sdp_pyomo.outputs.run_reader import read_run
from sdp_pyomo.outputs.run_writer import write_run
from sdp_pyomo.sweep.cases import Case, Task
from sdp_pyomo.sweep.differences import measures, write_table
from sdp_pyomo.sweep.workers import solve_locally, solve_on_cluster

MARKER = "sweep.json"
FAILED = "failed"


def run_sweep(
    cases: list[Case],
    make_task: Callable[[Case], Task],
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    say: Callable[[str], None],
) -> list[dict[str, Any]]:
    """Solve what is unfinished or changed, write the table, and return its rows. The first case is the base."""
    tasks, failures = {}, dict[str, InputError | str]()
    for case in cases:
        try:
            tasks[case.name] = make_task(case)
        except InputError as error:
            failures[case.name] = error
    if not tasks:  # then the fault is the study's
        raise InputError(
            problem for error in failures.values() if isinstance(error, InputError) for problem in error.problems
        )
    _claim(folder)

    runs = {case.name: folder / "cases" / case.folder for case in cases}
    records = {name: json.dumps({"case": name, "fingerprint": task.fingerprint}) for name, task in tasks.items()}
    pending = {name: task for name, task in tasks.items() if not _is_done(runs[name], records[name])}
    say(
        f"{len(cases)} cases: {len(tasks) - len(pending)} already done, {len(pending)} to solve, "
        f"{len(failures)} with bad input."
    )
    outcomes = solve_on_cluster(pending, scheduler) if scheduler and pending else solve_locally(pending, workers)
    for done, (name, outcome) in enumerate(outcomes, start=1):
        try:
            if isinstance(outcome, str):
                raise InputError(outcome)
            # The record goes in with the run, so a kill leaves both or neither.
            write_run(outcome, runs[name], [partial(_write_record, records[name])])
        except InputError as error:
            failures[name] = error
        say(f"[{done}/{len(pending)}] {name}: {FAILED if name in failures else 'solved'}")

    rows, base, warnings = [], None, dict[str, None]()
    for case in cases:
        row: dict[str, Any] = {"Case": case.name, **dict.fromkeys(name for other in cases for name in other.settings)}
        row |= {name: number(text) if NUMBER.fullmatch(text) else text for name, text in case.settings.items()}
        if case.name in failures:
            rows.append(row | {"Status": FAILED, "Message": " ".join(str(failures[case.name]).splitlines()[:3])})
            continue
        solved = read_run(runs[case.name])  # one at a time, beside the base
        base = base or solved
        warnings |= dict.fromkeys(solved.warnings)
        rows.append(row | {"Status": _status(solved, base)} | measures(solved, base) | {"Run": f"cases/{case.folder}"})
    write_table(rows, folder)
    for warning in warnings:
        say(f"warning: {warning}")
    return rows


def _write_record(record: str, _: Run, run: Path) -> None:
    write_text(run / SWEEP_CASE, record)


def _status(solved: Run, base: Run) -> str:
    return "not converged" if not solved.converged else "base" if solved is base else "solved"


def _claim(folder: Path) -> None:
    if folder.exists() and not (folder / MARKER).exists() and (folder.is_file() or any(folder.iterdir())):
        raise file_error(folder, "it exists and is not a sweep, so it is left alone. Choose a new name for --out.")
    write_text(folder / MARKER, json.dumps({"format_version": 1}) + "\n")
    for draft in folder.glob("cases/.*"):  # a run that a kill caught half written
        if re.search(r"-[0-9a-f]{8}", draft.name):
            shutil.rmtree(draft, ignore_errors=True)


def _is_done(run: Path, record: str) -> bool:
    try:
        return (run / SWEEP_CASE).read_text(encoding="utf-8") == record and bool(read_run(run))
    except (OSError, ValueError):
        return False
