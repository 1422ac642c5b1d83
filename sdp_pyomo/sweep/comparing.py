"""Reads a sweep's runs back, one at a time beside the base, and makes a row for each case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import InputError
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.numerals import NUMBER, number
from sdp_pyomo.outputs.run_folder.linear import read_linear
from sdp_pyomo.outputs.run_folder.reader import is_linear, read_record, read_run
from sdp_pyomo.results.run import Run
from sdp_pyomo.sweep.cases import Case, Task
from sdp_pyomo.sweep.common_storages import CommonStorages
from sdp_pyomo.sweep.differences import FAR, is_alike, measures
from sdp_pyomo.sweep.scoring import score

FAILED = "failed"
TOO_FAR = 10  # per cent of the common storages. Fewer barely move a median.


@dataclass
class Compared:
    rows: list[dict[str, Any]] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)  # in order, and each once
    common: CommonStorages | None = None  # if any case is linear. Grids alone are compared over the base's grid.
    medians: dict[str, dict[tuple[str, int], float]] = field(default_factory=dict)  # of MVE there, by case


def compare_cases(
    cases: list[Case],
    tasks: Mapping[str, Task],
    runs: Mapping[str, Path],
    failures: Mapping[str, InputError | str],
    scored_years: int,
    say: Callable[[str], None],
) -> Compared:
    """The base is the first case that did not fail."""
    compared, base = Compared(), None
    solved = {name: task for name, task in tasks.items() if name not in failures}
    settings = dict.fromkeys(name for case in cases for name in case.settings)
    for case in cases:
        row: dict[str, Any] = {"Case": case.name, **settings, **({"Notes": case.notes} if case.notes else {})}
        row |= {name: number(text) if NUMBER.fullmatch(text) else text for name, text in case.settings.items()}
        compared.rows.append(row)
        if case.name in failures:
            row |= {"Status": FAILED, "Message": " ".join(str(failures[case.name]).splitlines()[:3])}
            continue
        run, path = _read(runs[case.name]), runs[case.name]
        if base is None:
            base = run
            if any(task.formulation.is_linear for task in solved.values()):
                compared.common = CommonStorages(base, case.name)
        row |= {"Status": _status(run, run is base)} | measures(run, base, compared.common)
        row["Run"] = f"{path.parent.name}/{path.name}"
        compared.warnings |= dict.fromkeys(_warnings(case.name, run, row.get(FAR, 0.0)))
        if compared.common and is_alike(run, base):
            compared.medians[case.name] = compared.common.medians(run)
    if scored_years:
        _add_scores({row["Case"]: row for row in compared.rows}, solved, runs, scored_years, say)
    return compared


def _read(folder: Path) -> Run | LinearRun:
    return read_linear(folder, record) if is_linear(record := read_record(folder)) else read_run(folder)


def _status(run: Run | LinearRun, is_base: bool) -> str:
    if isinstance(run, Run) and not run.meets_accuracy:
        return "accuracy not reached"
    if not run.converged:
        return "not converged" if isinstance(run, Run) else "not settled"
    return "base" if is_base else "solved"


def _warnings(name: str, run: Run | LinearRun, far: float) -> list[str]:
    """Those of the study are the same in every case. Those of training are the case's own, and so they name it."""
    warnings = [f"{name}: {text}" if "NOT SETTLED" in text else text for text in run.warnings]
    if far > TOO_FAR:
        warnings.append(
            f"{name}: {far:.0f}% of the storages at which it is compared are far from those that its own policy "
            "visits. Its cuts may be loose there, so its differences from the base may be far off."
        )
    return warnings


def _add_scores(
    rows: Mapping[str, dict[str, Any]],
    solved: Mapping[str, Task],
    runs: Mapping[str, Path],
    years: int,
    say: Callable[[str], None],
) -> None:
    """Each linear case is scored on the finest grid that has the same study and gives water values."""
    exact = [
        name
        for name, task in solved.items()
        if not (task.formulation.is_linear or task.formulation.barring_extensions)
        if rows[name]["Status"] != "not converged"
    ]
    by_job: dict[tuple[str, str], dict[str, Any]] = {}
    for name, task in solved.items():
        if task.formulation.is_linear and (grids := [own for own in exact if solved[own].changes == task.changes]):
            finest = max(grids, key=lambda own: (rows[own]["States"], rows[own]["Table 2 count"]))
            if (job := (task.fingerprint, finest)) not in by_job:
                say(f"Scoring {name} on {finest}, over {years:,} years.")
                linear = read_linear(runs[name], read_record(runs[name]))
                by_job[job] = score(linear, read_run(runs[finest]), finest, years)
            rows[name] |= by_job[job]
