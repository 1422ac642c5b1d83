"""Writes `results.xlsx` for a grid, with its own sheets. It takes the place of the thesis's macro spreadsheet."""

import math
from itertools import product
from pathlib import Path

import numpy as np
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.sheets.bulk import BulkNumbers
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.inputs.workbook.study_writer import add_study_sheets
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs import usual_values
from sdp_pyomo.outputs.charts import cell_format
from sdp_pyomo.outputs.presentation import (
    describe_others,
)
from sdp_pyomo.outputs.results_charts import add_charts
from sdp_pyomo.outputs.results_summary import PRICE_FORMAT, add_summary_sheets, colour
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.stage_results import QUANTITIES, StageResults, column_names, describe_column

MOST_STATES = 40_000  # over all stages; more would be slow to write and to open
MOST_STAGE_SHEETS = 120
MOST_ACROSS = 16_000  # storages in one row of a sheet; Excel has 16,384 columns
GIVEN_SETS, MOST_MEMBERS = ("State", "Stater", "Rel_Decision"), 5000
_FORMATS = {"cms-day": "#,##0", "M$": "#,##0.0", "cms": "#,##0", "m": "0.0", "GWh": "#,##0.0"}


def write_results(run: Run, study: StudyData, path: Path) -> None:
    sizes = [results.size for results in run.results.values()]
    share, copies = min(1.0, MOST_STATES / sum(sizes)), len(run.by_regime)

    def fitting(results: StageResults) -> StageResults:
        return results.thinned(int(results.size * share), MOST_ACROSS)

    stages = {t: fitting(results) for t, results in run.stages.items()}
    notes = []
    if (shown := copies * sum(results.size for results in stages.values())) < sum(sizes):
        notes.append(
            f"The grid is too large for a workbook, so it is thinned: the sheets show {shown:,} of its "
            f"{sum(sizes):,} states. water_values.csv has them all."
        )
    if len(stages) > MOST_STAGE_SHEETS:
        notes.append(
            f"Only the first {MOST_STAGE_SHEETS} {run.calendar.noun}s have a sheet of their own. The sheet Table has "
            "all."
        )

    inputs = study.copy()
    if sum(len(members) for name in GIVEN_SETS for members in inputs.given(name).values()) > MOST_MEMBERS:
        inputs.values = {name: given for name, given in inputs.values.items() if name not in GIVEN_SETS}
        notes.append(
            f"The inputs here lack the study's own {', '.join(GIVEN_SETS)} sets, which are long. study.dat has them."
        )

    workbook, bulk = style.new_workbook(), BulkNumbers()
    add_summary_sheets(workbook, run, notes, f"the grids of each {run.calendar.noun}", QUANTITIES)
    add_charts(workbook, run)
    table = style.add_sheet(workbook, "Table")
    for t in run.horizon.stages[:MOST_STAGE_SHEETS]:
        sheet, title = style.add_sheet(workbook, run.calendar.label(t)), f"Start of {run.calendar.describe(t)}"
        remarks = [describe_others(run, t), *notes[: shown < sum(sizes)]]
        plane = run.plane(t).thinned(stages[t].size, MOST_ACROSS) if run.others(t) else stages[t]
        _write_stage(sheet, bulk, run, title, plane, " ".join(remarks).strip())
    add_study_sheets(workbook, inputs)

    names = column_names(run.reservoirs)
    style.put_table(table, ["Month", *["Regime"] * bool(run.regimes), *names], [])
    formats = ["0", *(_FORMATS.get(describe_column(name)[1], PRICE_FORMAT) for name in names)]
    for t, view in product(run.horizon.stages, run.by_regime):
        results = fitting(view.stages[t])
        numbers = np.column_stack([np.full(results.size, t), *map(np.ravel, results.columns.values())])
        bulk.append(table, numbers, formats, {1: [view.regime] * results.size} if view.regime else None)
    bulk.save(workbook, path)


def _write_stage(sheet: Worksheet, bulk: BulkNumbers, run: Run, title: str, results: StageResults, note: str) -> None:
    """The grids one under another, marginal values first: the first reservoir's storage down, the second's across."""
    units, (first, *second) = Units(run.data), results.State
    across = math.prod(len(results.State[r]) for r in second)
    widths = [max(24, len(first) + 21), max(18, len(first) + 15)]
    style.set_widths(sheet, widths)
    style.set_width_from(sheet, 3, max(6, across), 11)
    sheet.freeze_panes = "C2"
    style.put(sheet, 1, 1, title, font=style.TITLE)
    if note:
        style.put_paragraph(sheet, 2, note, [*widths, *[11] * 6], font=style.QUIET)

    def axes(r: str) -> list[tuple[str, Floats, str]]:
        """The words, the values and the format of a reservoir's storage and level."""
        volume = units.at("cms-day", r)
        storage, level = volume.of(results.State[r]), units["m"].of(results.on_axis(f"FBi_{r}", r))
        return [
            (f"{r} storage, {volume.name}", storage, cell_format(storage, 4)),
            (f"{r} forebay, {units['m'].name}", level, "#,##0.0"),
        ]

    down, along, row = axes(first), [axis for r in second for axis in axes(r)], 3
    # Another grid for each reservoir would slow every solve, so only a study with its own volumes has MVW's.
    kinds = ["MVE", *["MVW"] * (usual_values.has_MVW(run) and units["cms-day"].factor != 1), "Optimum_Policy"]
    for name in [*(f"{kind}_{r}" for kind in kinds for r in run.reservoirs), "PV_Max"]:
        label, model_unit = describe_column(name)
        unit = units.water if name.startswith("MVW") else units[model_unit]
        style.put(sheet, row, 1, f"{label}, {unit.name} ({name})", font=style.BOLD)
        for words, values, number_format in along:
            row += 1
            texts = {0: [f"{words} →"], 1: [""]}
            bulk.add(sheet, row, values[None], [number_format] * across, labels=across + 2, texts=texts)
        for column, (words, *_) in enumerate(down, start=1):
            style.put(sheet, row + 1, column, f"{words} ↓", style=style.AXIS)
        row += 2
        grid = unit.of(results[name].reshape(-1, across))
        colour(sheet, row, 3, grid)
        _, storages, formats = zip(*down, strict=True)
        own_format = _FORMATS.get(model_unit, PRICE_FORMAT) if unit.factor == 1 else cell_format(grid)
        bulk.add(sheet, row, np.column_stack([*storages, grid]), [*formats, *[own_format] * across], labels=2)
        row += len(grid) + 1
