"""Runs a sweep, and picks it up again after it was stopped.

Cases that differ only in a setting of the other method are solved once. A case's folder takes its name, changed if
Windows would not accept it. A second sweep to a folder that is in use is refused.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.checksums import is_as_written, read_checksums
from sdp_pyomo.formats.disk import being_written
from sdp_pyomo.formats.run_files import END_CUTS, LINEAR_FILES, RECORD, SOLUTION_FILES, STUDY, SWEEP_CASE, TRAINING
from sdp_pyomo.formats.text import file_error, refuse_read_only, write_text, writing
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear_solver import LinearOptions
from sdp_pyomo.outputs.destination import claim, is_vacant
from sdp_pyomo.outputs.run_folder.linear import write_linear
from sdp_pyomo.outputs.run_folder.reader import read_record, read_run
from sdp_pyomo.outputs.run_folder.writer import write_run
from sdp_pyomo.sweep.cases import Case, Task
from sdp_pyomo.sweep.comparing import FAILED, Compared, compare_cases
from sdp_pyomo.sweep.scoring import YEARS
from sdp_pyomo.sweep.table import TABLE, WORKBOOK, write_table
from sdp_pyomo.sweep.workers import Outcome, solve_locally, solve_on_cluster
from sdp_pyomo.version import VERSION

MARKER, CASES = "sweep.json", "cases"


def run_sweep(
    cases: list[Case],
    make_task: Callable[[Case], Task],
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    say: Callable[[str], None],
    scored_years: int = YEARS,
) -> Compared:
    """Solve what is unfinished or changed, and write the table. The first case is the base."""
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
    runs = {case.name: folder / CASES / case.folder for case in cases}
    with _claimed(folder):
        fingerprints = {name: task.fingerprint for name, task in tasks.items()}
        records = {name: json.dumps({"case": name, "fingerprint": own}) for name, own in fingerprints.items()}
        pending = {name: task for name, task in tasks.items() if not _is_done(task, runs[name], records[name])}
        say(
            f"{len(cases)} cases: {len(tasks) - len(pending)} already done, {len(pending)} to solve, "
            f"{len(failures)} with bad input."
        )
        # Cases that differ only in a setting of the other method are one job.
        jobs = {fingerprints[name]: _going_on(task, runs[name]) for name, task in pending.items()}
        outcomes = solve_on_cluster(jobs, scheduler, say) if scheduler and jobs else solve_locally(jobs, workers)
        by_case = ((name, outcome) for job, outcome in outcomes for name in pending if fingerprints[name] == job)
        for done, (name, outcome) in enumerate(by_case, start=1):
            try:
                _write(outcome, runs[name], records[name])
            except InputError as error:
                failures[name] = error
            is_unsettled = isinstance(outcome, LinearRun) and not outcome.converged
            status = FAILED if name in failures else "not settled" if is_unsettled else "solved"
            say(f"[{done}/{len(pending)}] {name}: {status}")
        compared = compare_cases(cases, tasks, runs, failures, scored_years, say)
        write_table(compared, folder)
    for warning in compared.warnings:
        say(f"warning: {warning}")
    return compared


def _write(outcome: Outcome, run: Path, record: str) -> None:
    """The record goes in with the run, so a kill leaves both or neither."""
    if isinstance(outcome, str):
        raise InputError(outcome)
    if isinstance(outcome, LinearRun):
        with claim(run) as destination:
            write_linear(outcome, destination, [partial(_write_record, record)])
    else:
        write_run(outcome, run, [partial(_write_record, record)])


def _write_record(record: str, _: object, run: Path) -> None:
    write_text(run / SWEEP_CASE, record)


def _going_on(task: Task, run: Path) -> Task:
    """A linear case that had not settled keeps its training, if it is now allowed more and its problem is the same."""
    recorded = read_checksums(run)
    if isinstance(task.options, LinearOptions) and all(is_as_written(run, own, recorded) for own in (RECORD, TRAINING)):
        record = read_record(run)
        is_same_release = record["written_by"] == f"sdp-pyomo {VERSION}"
        if is_same_release and not record["converged"] and record["passes"] < task.options.max_passes:
            return replace(task, training=(run / TRAINING).read_bytes())
    return task


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """One sweep at a time in a folder. It starts by clearing up after any that was killed."""
    if not ((folder / MARKER).exists() or is_vacant(folder)):
        raise file_error(folder, "it exists and is not a sweep, so it is left alone. Choose a new name for --out.")
    refuse_read_only(folder, *(folder / name for name in (MARKER, TABLE, WORKBOOK, CASES)))
    with writing(folder / CASES, wait=False):
        write_text(folder / MARKER, json.dumps({"format_version": 1}) + "\n")
        for run in being_written(folder / CASES):
            with suppress(InputError), claim(run):  # a case that is still wanted reports its own trouble
                pass
        yield


def _is_done(task: Task, run: Path, record: str) -> bool:
    """A run whose results were changed is solved again, which keeps the changed files."""
    try:
        if (run / SWEEP_CASE).read_text(encoding="utf-8") != record:
            return False
        recorded = read_checksums(run)
        if task.formulation.is_linear:
            names = [name for name in (RECORD, STUDY, *LINEAR_FILES) if name != END_CUTS or task.end_cuts]
            return all(is_as_written(run, name, recorded) for name in names)
        if recorded.keys() >= set(SOLUTION_FILES):
            return all(is_as_written(run, name, recorded) for name in SOLUTION_FILES)
        return bool(read_run(run))
    except (OSError, ValueError):
        return False
