"""Writes the files of a run. `docs/reference/run-folder.md` describes the format."""

from collections.abc import Callable, Iterable
from pathlib import Path

import orjson

from sdp_pyomo.formats.run_files import LAST_PV_FIN, RECORD, RESULTS, SOLUTION_FILES, STUDY
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.outputs.destination import Destination, claim
from sdp_pyomo.outputs.results_workbook import write_results
from sdp_pyomo.outputs.run_folder.reader import PLAIN_FIELDS, format_version
from sdp_pyomo.outputs.run_folder.value_files import write_values
from sdp_pyomo.results.run import Run
from sdp_pyomo.version import VERSION

Extra = Callable[[Run, Path], object]  # writes one more thing into the folder


def write_run(run: Run, folder: Path, extras: Iterable[Extra] = ()) -> Path:
    with claim(folder) as destination:
        write_claimed(run, destination, extras)
    return folder


def write_claimed(run: Run, destination: Destination, extras: Iterable[Extra] = ()) -> list[str]:
    """Returns the names of what it wrote."""
    destination.draft.mkdir()
    for write in (_write_files, *extras):
        write(run, destination.draft)
    return destination.publish(_inputs(run))


def _inputs(run: Run) -> list[Path]:
    if not (source := run.data.get("End_From")):
        return run.data.files
    return [*run.data.files, Path(source), *(Path(source, name) for name in SOLUTION_FILES)]


def _write_files(run: Run, folder: Path) -> None:
    record = {
        "format_version": format_version(run),
        "written_by": f"sdp-pyomo {VERSION}",
        "formulation": run.formulation.name,
        "switches": run.formulation.switches,
        "sweeps": run.sweeps,
        "error_bound": run.error_bound,
        "grid_error": run.grid_error,
        "meets_accuracy": run.meets_accuracy,
        **{name: getattr(run, name) for name in PLAIN_FIELDS},
        "implied": run.data.implied,
        "history": run.history,
    }
    (folder / RECORD).write_bytes(orjson.dumps(record, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    saved = run.data.copy()
    if saved.given("End_From"):  # the folder has its own copy of those values
        saved.put("End_From", (), LAST_PV_FIN)
    (folder / STUDY).write_text(dat_text(saved, heading="The study as it was solved."), encoding="utf-8")
    write_values(run, folder)
    write_results(run, saved, folder / RESULTS)
