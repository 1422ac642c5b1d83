"""A run's values as tables that another model can use: as cuts, and against forebay level."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.disk import real
from sdp_pyomo.formats.run_files import LINEAR_FILES, RESULTS, RUN_FILES, VALUES
from sdp_pyomo.formats.text import file_error, is_workbook, refuse_existing, refuse_read_only
from sdp_pyomo.inputs.cut_table import cut_headings
from sdp_pyomo.model import curves
from sdp_pyomo.model.numerics.envelope import Planes, planes_above
from sdp_pyomo.outputs.destination import is_run
from sdp_pyomo.outputs.presentation import formulation_caveat
from sdp_pyomo.outputs.run_folder.reader import is_linear, read_record
from sdp_pyomo.outputs.sections import section
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import SolvedStudy

Table = list[list[Any]]  # the headings, then the rows

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CutExport:
    tolerance: float  # M$
    planes: dict[tuple[int, str | None], Planes]  # by t and regime
    table: Table

    @property
    def gaps(self) -> dict[str, float]:
        """The greatest of each kind, in M$."""
        names = ("envelope_gap", "thinning_gap", "total_gap")
        return {name: max(getattr(planes, name) for planes in self.planes.values()) for name in names}


def check_exportable(run: SolvedStudy) -> None:
    if formulation_caveat(run):
        raise InputError(
            f"this run was solved as {run.formulation.name}, so its numbers follow the printed code and are not "
            "water values. Solve the study as equations, and export that run."
        )
    if not run.converged:
        from sdp_pyomo.outputs.solve_facts import words_of

        _log.warning(words_of(run).unfinished_export)


def refuse_thinning(tolerance: object, name: str) -> None:
    if tolerance is not None:
        raise InputError(
            f"{name} thins the planes that are made from a grid. A linear run's cuts are its values, and are given "
            "whole. Leave it out."
        )


def check_targets(paths: Iterable[Path], overwrite: bool) -> None:
    """Before any is written, so that a refusal leaves all as they were."""
    seen = set()
    for path in paths:
        target = real(path)
        if path.is_dir():
            raise file_error(path, "it is a folder. Give the name of a file.")
        if is_workbook(path):
            raise file_error(path, "an export is written as CSV, which Excel opens. End the name with .csv.")
        if target in seen:
            raise file_error(path, "both tables would go there. Give each its own file.")
        if is_run(target.parent) and target.name in _own_files(target.parent):
            raise file_error(path, "that name is one of a run's own files. Choose another.")
        refuse_existing(path, overwrite)
        refuse_read_only(path)
        seen.add(target)


def _own_files(folder: Path) -> tuple[str, ...]:
    """A grid's run has no cuts of its own, so there an export may take their name."""
    return (*RUN_FILES, *LINEAR_FILES) if is_linear(read_record(folder)) else RUN_FILES


def export_cuts(run: Run, tolerance: float | None = None) -> CutExport:
    if tolerance is None:
        tolerance = _default_tolerance(run)
    elif isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 < tolerance < math.inf:
        raise InputError(f"the tolerance is {tolerance!r}. Give a number of M$ above 0.")
    planes = {
        (t, view.regime): planes_above(list(results.State.values()), view.stages[t]["PV_Max"], tolerance)
        for t, results in run.results.items()
        for view in run.by_regime
    }
    rows = [
        [*_keys(t, z), *numbers]
        for (t, z), own in planes.items()
        for numbers in (np.column_stack([own.intercepts, own.slopes]) + 0.0).tolist()  # no negative zeros
    ]
    return CutExport(tolerance, planes, [cut_headings(run.data), *rows])


def _default_tolerance(run: Run) -> float:
    """A share of the widest range of values, to one digit. Each reservoir multiplies the planes that a share needs."""
    widest = max(np.ptp(results["PV_Max"]) for view in run.by_regime for results in view.stages.values())
    return float(f"{widest * (1e-4 if len(run.moving) <= 2 else 1e-3):.0e}")


def values_by_level(run: SolvedStudy) -> Table:
    """Each reservoir through its `shown_storages`, with the others where `section` puts them."""
    plants = {reservoir.name: reservoir.plant for reservoir in run.system.stages[run.horizon.stages[0]].reservoirs}
    wanted = [r for r in run.moving or run.reservoirs if r not in run.pinned]
    if not wanted:
        raise InputError("every reservoir that moves is given a storage, so no level is left to vary. Leave one out.")
    if lacking := [r for r in wanted if not plants[r].FB]:
        message = f"the study has no forebay curve for {' or '.join(lacking)}"
        if lacking == wanted:
            by_storage = VALUES if run.is_close_everywhere else RESULTS
            raise InputError(f"{message}, so it has no levels. Give it one, or use {by_storage}, by storage.")
        _log.warning(f"{message}, so the values by level are for the others alone.")
    states = [f"State_{r}" for r in run.reservoirs]
    table = [["Month", *["Regime"] * bool(run.regimes), "Reservoir", "Forebay", "MVE", "MVW", "PV_Max", *states]]
    for t in run.horizon.stages:
        shown = run.shown_storages(t)
        for view in run.by_regime:
            for r in (r for r in wanted if r not in lacking):
                storages = section(run, t, r, shown[r])
                values = [view.value(t, name, storages) for name in (f"MVE_{r}", f"MVW_{r}", "PV_Max")]
                columns = np.broadcast_arrays(curves.FB(plants[r], shown[r]), *values, *storages.values())
                table += [[*_keys(t, view.regime), r, *row] for row in (np.column_stack(columns) + 0.0).tolist()]
    return table


def _keys(t: int, regime: str | None) -> list[Any]:
    return [t] if regime is None else [t, regime]
