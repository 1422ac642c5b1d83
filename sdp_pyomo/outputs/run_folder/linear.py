"""Writes and reads the folder of a linear run. `docs/reference/run-folder.md` describes the format."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from sdp_pyomo.formats.run_files import CUTS, END_CUTS, RECORD, RESULTS, STUDY, TRAINING, VISITED
from sdp_pyomo.formats.text import csv_text, file_error, read_bytes, read_text
from sdp_pyomo.inputs.cut_table import cut_headings, read_planes
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear.building import Builder, Extend, priced_ending
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.open_stage import OpenStages
from sdp_pyomo.linear.run import LinearRecord, LinearRun
from sdp_pyomo.linear.values import LinearValues
from sdp_pyomo.linear.visited import Visited
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.outputs.destination import Destination
from sdp_pyomo.outputs.run_folder.value_files import RESTORE
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.version import VERSION

LINEAR_FORMAT = 3  # earlier releases refuse it
_RECORDED = ["converged", *(field.name for field in fields(LinearRecord)), "problem_size", "solve_seconds"]


def cut_table(run: LinearRun, stages: range) -> list[list[Any]]:
    """With its row of headings, as `export --cuts` writes it."""
    rows = [
        [t, *[z] * bool(run.regimes), intercept, *slopes]
        for t in stages
        for z, planes in zip(run.regimes or [None], run.planes[t], strict=True)
        for *slopes, intercept in (planes + 0.0).tolist()  # no negative zeros
    ]
    return [cut_headings(run.data), *rows]


def write_linear(
    run: LinearRun, destination: Destination, extras: Iterable[Callable[[Any, Path], None]] = (), workbook: bool = True
) -> list[str]:
    """Returns the names of what it wrote."""
    folder, saved, stages = destination.draft, run.data.copy(), run.data.stages
    folder.mkdir()
    record = {
        "format_version": LINEAR_FORMAT,
        "written_by": f"sdp-pyomo {VERSION}",
        "formulation": "linear",
        "switches": {},
        **{name: getattr(run, name) for name in _RECORDED},
        "warnings": run.warnings,
        "implied": run.data.implied,
    }
    (folder / RECORD).write_bytes(orjson.dumps(record, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    tables, inputs = {CUTS: stages}, list(run.data.files)
    if source := saved.get("End_From"):  # the folder has its own copy of those cuts
        saved.put("End_From", (), END_CUTS)
        tables[END_CUTS] = range(stages.stop, stages.stop + 1)
        inputs += [Path(source), *(Path(source, name) for name in (RECORD, STUDY, CUTS))]
    for name, own in tables.items():
        (folder / name).write_text(csv_text(cut_table(run, own)), encoding="utf-8", newline="\n")
    (folder / VISITED).write_text(csv_text(_visited_table(run)), encoding="utf-8", newline="\n")
    (folder / STUDY).write_text(dat_text(saved, heading="The study as it was solved."), encoding="utf-8")
    (folder / TRAINING).write_bytes(run.training)
    if workbook:
        from sdp_pyomo.outputs.linear_workbook import write_linear_results

        write_linear_results(run, saved, folder / RESULTS)
    for write in extras:
        write(run, folder)
    return destination.publish(inputs)


def read_linear(folder: Path, record: dict[str, Any], extend: Extend | None = None) -> LinearRun:
    try:
        recorded, implied = {name: record[name] for name in _RECORDED}, dict(record["implied"])
        recorded["known_warnings"] = list(record["warnings"])
    except (KeyError, TypeError, ValueError) as error:
        raise file_error(folder / RECORD, f"an entry is missing or damaged ({error}). {RESTORE}") from None
    data = prepare(read_study([folder / STUDY]), formulation=Formulation.named("linear"))
    data.implied, stages, regimes = implied, data.stages, data.members("Regimes") or (None,)
    cuts = read_planes(folder / CUTS, data, stages)
    if data.given("End_From"):
        stages = range(stages.start, stages.stop + 1)
        cuts |= read_planes(folder / END_CUTS, data, stages)
    if any((t, z) not in cuts for t in stages for z in regimes):
        raise file_error(folder / CUTS, f"some {data.calendar.noun}s have no cuts. {RESTORE}")
    planes = {t: [np.column_stack(cuts[t, z][::-1]) for z in regimes] for t in stages}
    network = Network(data)
    if ending := priced_ending(network):
        planes[data.stages.stop] = ending
    return LinearRun(
        **recorded,
        data=data,
        formulation=network.system.formulation,
        whole_system=network.system,
        values=LinearValues(network, planes),
        visited=_read_visited(folder / VISITED, data),
        open_stages=OpenStages(Builder(network, recorded["outcomes"], recorded["seed"], extend)),
        training=read_bytes(folder / TRAINING),
    )


def _visited_headings(data: StudyData) -> list[str]:
    return ["Month", "Long_Run", *(f"Storage_{r}" for r in data.members("Reservoirs"))]


def _visited_table(run: LinearRun) -> list[list[Any]]:
    rows = [
        [t, is_long_run, *storages]
        for is_long_run, by_stage in enumerate((run.visited.from_start, run.visited.long_run))
        for t, visits in by_stage.items()
        for storages in visits.tolist()
    ]
    return [_visited_headings(run.data), *rows]


def _read_visited(path: Path, data: StudyData) -> Visited:
    try:
        headings, *rows = csv.reader(read_text(path).splitlines())
        table = np.array(rows, dtype=np.float64).reshape(len(rows), len(headings))
        if headings == _visited_headings(data) and np.isfinite(table).all():
            visited = Visited.of(*([(int(row[0]), row[2:]) for row in table if row[1] == own] for own in (0, 1)))
            counts = {len(own) for by_stage in (visited.from_start, visited.long_run) for own in by_stage.values()}
            if [*visited.from_start, *visited.long_run] == [*data.stages, *data.horizon.cycle] and len(counts) == 1:
                return visited
    except ValueError:
        pass
    raise file_error(path, f"it is damaged. {RESTORE}")
