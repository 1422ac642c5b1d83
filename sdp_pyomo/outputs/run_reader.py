"""Reads a run folder back into a `Run`. `docs/run-folder.md` describes the format."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from sdp_pyomo.formats.number_columns import read_columns, row_error
from sdp_pyomo.formats.run_files import LAST_PV_FIN, RECORD, STUDY, VALUES
from sdp_pyomo.formats.text import file_error, read_text
from sdp_pyomo.inputs.end_values import load_ending
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.arrays import SAME_STORAGE, Floats
from sdp_pyomo.model.assembly import build_system
from sdp_pyomo.model.formulation import Formulation
from sdp_pyomo.model.results import StageResults, column_names, gather_results
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.system import System
from sdp_pyomo.study.prepare import prepare

# A run that uses no extension is written in format 1, so that every release reads it.
THESIS_FORMAT, FORMAT_VERSION = 1, 2
# The fields of `Run` that run.json holds as they are.
PLAIN_FIELDS = ("converged", "solve_seconds", "method", "engine", "problem_size", "probability_lost", "warnings")
_REMEDY = f"Restore the file, or solve the run's {STUDY} again."


def format_version(run: Run) -> int:
    return FORMAT_VERSION if run.data.extensions or run.formulation.marginal_value == "centred" else THESIS_FORMAT


def is_run(folder: Path) -> bool:
    try:
        return {"format_version", "switches"} <= set(json.loads(read_text(folder / RECORD)))
    except (ValueError, TypeError):
        return False


def read_run(folder: Path) -> Run:
    """Open a run folder that `solve` wrote, in this release or any earlier one."""
    record = _read_record(folder)
    try:
        formulation = Formulation(**record["switches"])
        fields = {name: record[name] for name in PLAIN_FIELDS}
        error_bound, *history = (
            math.inf if x is None else float(x) for x in [record["error_bound"], *record["history"]]
        )
    except (KeyError, TypeError, ValueError) as error:
        raise file_error(folder / RECORD, f"an entry is missing or damaged ({error}). {_REMEDY}") from None
    data = prepare(read_study([folder / STUDY]), formulation=formulation)
    load_ending(data)
    system = build_system(data, formulation)
    stages = _read_stages(folder / VALUES, system)
    shape = tuple(map(len, system.next_State(data.stages[-1]).values()))
    last_PV_Fin = _read_rows(folder / LAST_PV_FIN, ["PV_Fin"], math.prod(shape))["PV_Fin"].reshape(shape)
    return Run(
        formulation,
        error_bound=error_bound,
        history=history,
        **fields,
        data=data,
        stages=stages,
        last_PV_Fin=last_PV_Fin,
    )


def _read_record(folder: Path) -> dict[str, Any]:
    if not (folder / RECORD).is_file():
        raise file_error(folder, f"this is not a run folder: it has no {RECORD}. Name a folder that `solve` wrote.")
    if not is_run(folder):
        raise file_error(folder / RECORD, f"it is damaged. {_REMEDY}")
    record: dict[str, Any] = json.loads(read_text(folder / RECORD))
    if record["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise file_error(
            folder / RECORD,
            f"the run has format version {record['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade sdp-pyomo.",
        )
    return record


def _read_rows(path: Path, names: list[str], rows: int) -> dict[str, Floats]:
    columns = read_columns(path, names, _REMEDY)
    if (found := len(columns[names[0]])) != rows:
        raise file_error(path, f"it has {found} rows, and the run's study has {rows}. {_REMEDY}")
    return columns


def _read_stages(path: Path, system: System) -> dict[int, StageResults]:
    blank = [f"FBi_{river.name}" for river in next(iter(system.stages.values())).rivers if not river.plant.FB_Coef]
    names = ["Month", *(name for name in column_names(system.Reservoirs) if name not in blank)]
    shapes = {t: tuple(map(len, inputs.State.values())) for t, inputs in system.stages.items()}
    columns = _read_rows(path, names, sum(map(math.prod, shapes.values())))
    stages, first = {}, 0
    for t, shape in shapes.items():
        saved = {name: values[first : first + math.prod(shape)].reshape(shape) for name, values in columns.items()}
        keys = {name: saved.pop(name) for name in ("Month", *(f"State_{r}" for r in system.Reservoirs))}
        stages[t] = gather_results(system.stages[t], saved)
        for name, values in keys.items():
            if (misplaced := np.abs(values - stages[t].columns.get(name, t)) > SAME_STORAGE).any():
                raise row_error(
                    path, first + int(misplaced.argmax()), f"{name} is not that of the run's study. {_REMEDY}"
                )
        first += math.prod(shape)
    return stages
