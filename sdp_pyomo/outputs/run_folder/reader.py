"""Reads a run folder back into a `Run`. `docs/reference/run-folder.md` describes the format."""

import json
import logging
import math
from pathlib import Path
from typing import Any

from sdp_pyomo.formats.run_files import RECORD, STUDY
from sdp_pyomo.formats.text import file_error, read_text
from sdp_pyomo.inputs.end_values import load_ending
from sdp_pyomo.inputs.studies import read_study, study_name
from sdp_pyomo.model.data.assembly import build_system
from sdp_pyomo.model.data.extensions import EXTENDED_FORMAT, LATEST_FORMAT, THESIS_FORMAT
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.outputs.destination import being_replaced, is_run
from sdp_pyomo.outputs.run_folder.resaving import resaved
from sdp_pyomo.outputs.run_folder.value_files import RESTORE, read_values
from sdp_pyomo.results.grid_error import SavedGridError
from sdp_pyomo.results.grid_values import GridValues
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.study.prepare import prepare

# The fields of `Run` that run.json holds as they are.
PLAIN_FIELDS = ("converged", "solve_seconds", "method", "engine", "problem_size", "probability_lost", "warnings")


def format_version(run: Run) -> int:
    return max(
        run.data.format_version, EXTENDED_FORMAT if run.formulation.marginal_value == "centred" else THESIS_FORMAT
    )


def read_solved(folder: Path) -> SolvedStudy:
    """Open a run folder of either kind."""
    if is_linear(record := read_record(folder)):
        from sdp_pyomo.outputs.run_folder.linear import read_linear

        return read_linear(folder, record)
    return read_run(folder)


def read_run(folder: Path) -> Run:
    """Open the folder of a run on a grid, as this release or any earlier one wrote it."""
    record = read_record(folder)
    if is_linear(record):
        raise file_error(folder, "this is a linear run, and the command needs a grid. Solve the study as equations.")
    try:
        formulation = Formulation(**record["switches"])
        fields = {name: record[name] for name in PLAIN_FIELDS}
        implied = {name: str(text) for name, text in dict(record.get("implied", {})).items()}
        grid_check = None if record.get("grid_error") is None else SavedGridError(float(record["grid_error"]))
        error_bound, *history = (
            math.inf if x is None else float(x) for x in [record["error_bound"], *record["history"]]
        )
    except (KeyError, TypeError, ValueError) as error:
        raise file_error(folder / RECORD, f"an entry is missing or damaged ({error}). {RESTORE}") from None
    data = prepare(read_study([folder / STUDY]), formulation=formulation)
    data.implied = {"Study_Name": study_name(str(folder))} | implied
    load_ending(data)
    system = build_system(data, formulation)
    stages, last_PV_Fin = read_values(folder, system)
    for problem in resaved(folder, stages, last_PV_Fin):
        logging.getLogger(__name__).warning(problem)
        fields["warnings"] = [*fields["warnings"], str(problem)]
    return Run(
        formulation,
        error_bound=error_bound,
        history=history,
        grid_check=grid_check,
        meets_accuracy=bool(record.get("meets_accuracy", True)),
        known_warnings=fields.pop("warnings"),
        **fields,
        data=data,
        whole_system=system,
        values=GridValues(system, data.calendar, stages, last_PV_Fin),
    )


def is_linear(record: dict[str, Any]) -> bool:
    return record.get("formulation") == "linear"


def read_record(folder: Path) -> dict[str, Any]:
    if not folder.exists() and (earlier := being_replaced(folder)).exists():
        raise file_error(folder, f"a solve was stopped as it replaced this run. Solve again, or open {earlier}.")
    if not (folder / RECORD).is_file():
        raise file_error(folder, f"this is not a run folder: it has no {RECORD}. Name a folder that `solve` wrote.")
    if not is_run(folder):
        raise file_error(folder / RECORD, f"it is damaged. {RESTORE}")
    record: dict[str, Any] = json.loads(read_text(folder / RECORD))
    if record["format_version"] not in range(1, LATEST_FORMAT + 1):
        raise file_error(
            folder / RECORD,
            f"the run has format version {record['format_version']}, and this release reads up to "
            f"{LATEST_FORMAT}. Upgrade sdp-pyomo.",
        )
    return record
