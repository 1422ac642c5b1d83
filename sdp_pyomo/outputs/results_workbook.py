"""Writes `results.xlsx`, which takes the place of the thesis's macro spreadsheet."""

import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.sheets.bulk import BulkNumbers
from sdp_pyomo.inputs.workbook.study_writer import add_study_sheets
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.data import StudyData
from sdp_pyomo.model.regimes import Regimes
from sdp_pyomo.model.results import QUANTITIES, StageResults, column_names, describe_column
from sdp_pyomo.model.run import Run
from sdp_pyomo.outputs.presentation import describe_others, formulation_caveat, levels_explained, run_facts, thinned
from sdp_pyomo.outputs.results_charts import add_charts

MOST_STATES = 40_000  # over all stages; more would be slow to write and to open
MOST_STAGE_SHEETS = 120
MOST_ACROSS = 16_000  # storages in one row of a sheet; Excel has 16,384 columns
GIVEN_SETS, MOST_MEMBERS = ("State", "Stater", "Rel_Decision"), 5000
_FORMATS = {"cms-day": "#,##0", "M$": "#,##0.0", "cms": "#,##0", "m": "0.0", "GWh": "#,##0.0"}
_PRICE_FORMAT = "#,##0.00"


def write_results(run: Run, study: StudyData, path: Path) -> None:
    sizes = [results.size for results in run.results.values()]
    share, copies = min(1.0, MOST_STATES / sum(sizes)), len(run.by_regime)

    def fitting(results: StageResults) -> StageResults:
        return thinned(results, int(results.size * share), MOST_ACROSS)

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
    _write_summary(style.add_sheet(workbook, "Summary"), run, notes)
    if regimes := run.whole_system.regimes:
        _write_regimes(style.add_sheet(workbook, "By regime"), run, regimes)
    add_charts(workbook, run)
    table = style.add_sheet(workbook, "Table")
    for t in run.horizon.stages[:MOST_STAGE_SHEETS]:
        sheet, title = style.add_sheet(workbook, run.calendar.label(t)), f"Start of {run.calendar.describe(t)}"
        remarks = [describe_others(run, t), *notes[: shown < sum(sizes)]]
        plane = thinned(run.plane(t), stages[t].size, MOST_ACROSS) if run.others(t) else stages[t]
        _write_stage(sheet, bulk, title, plane, run.reservoirs, " ".join(remarks).strip())
    add_study_sheets(workbook, inputs)

    names = column_names(run.reservoirs)
    style.put_table(table, ["Month", *["Regime"] * bool(run.regimes), *names], [])
    formats = ["0", *(_FORMATS.get(describe_column(name)[1], _PRICE_FORMAT) for name in names)]
    for t, view in product(run.horizon.stages, run.by_regime):
        results = fitting(view.stages[t])
        numbers = np.column_stack([np.full(results.size, t), *map(np.ravel, results.columns.values())])
        bulk.append(table, numbers, formats, {1: [view.regime] * results.size} if view.regime else None)
    bulk.save(workbook, path)


def _write_regimes(sheet: Worksheet, run: Run, regimes: Regimes) -> None:
    headings = [run.calendar.noun.title(), "Regime", "Long-run share"]
    headings += [f"MVE_{r}, {level} storage\n($/MWh)" for r, level in run.marginal_summary]
    rows = [
        [label, view.regime, float(regimes.shares[t][z]), *(values[at] for values in view.marginal_summary.values())]
        for at, (t, label) in enumerate(zip(run.horizon.stages, run.labels, strict=True))
        for z, view in enumerate(run.by_regime)
    ]
    style.put_table(sheet, headings, rows, 2, {2: "0.0%", **dict.fromkeys(range(3, len(headings)), _PRICE_FORMAT)})
    _colour(sheet, 2, 4, np.array([row[3:] for row in rows]))


def _write_summary(sheet: Worksheet, run: Run, notes: list[str]) -> None:
    summary, noun = np.transpose(list(run.marginal_summary.values())), run.calendar.noun
    widths = [16, *[max(16, *(len(r) + 10 for r in run.reservoirs))] * max(6, len(run.marginal_summary))]
    style.set_widths(sheet, widths)
    sheet.sheet_view.showGridLines = False
    style.put(sheet, 1, 1, "Marginal value of energy in storage, $/MWh", font=style.TITLE)
    style.put_paragraph(sheet, 2, f"At the start of each {noun}. {levels_explained(run)}", widths, font=style.QUIET)
    if caveat := formulation_caveat(run) if run.converged else "The values have NOT CONVERGED.":
        style.put_paragraph(sheet, 3, caveat, widths, font=style.BOLD)
    headings = [noun.title(), *map(" ".join, run.marginal_summary)]
    style.put_headings(sheet, 4, headings, widths[: len(headings)])
    for row, (label, values) in enumerate(zip(run.labels, summary.tolist(), strict=True), start=5):
        style.put(sheet, row, 1, label)
        for column, value in enumerate(values, start=2):
            style.put(sheet, row, column, value, number_format=_PRICE_FORMAT)
    _colour(sheet, 5, 2, summary)

    facts = [
        *run_facts(run).items(),
        *(("Note", note) for note in notes),
        *(("Warning", warning) for warning in run.warnings),
        (
            "Sheets",
            f"Charts; Table, for pivot tables, where Month 1 is {run.calendar.name(1)}; the grids of each {noun}; "
            "then the inputs.",
        ),
        ("Units", "; ".join(f"{kind} {unit}" for kind, (_, unit) in QUANTITIES.items()) + "."),
    ]
    style.put_facts(sheet, len(summary) + 6, facts, widths)


def _colour(sheet: Worksheet, top: int, left: int, values: Floats) -> None:
    """Blue through white to orange. The ends are percentiles, so that scarcity values do not wash out the rest."""
    cells = f"{get_column_letter(left)}{top}:{get_column_letter(left + values.shape[1] - 1)}{top + len(values) - 1}"
    rule = ColorScaleRule("percentile", 10, "9CC8E8", "percentile", 50, "FFFFFF", "percentile", 80, "F5C065")  # type: ignore[no-untyped-call]
    sheet.conditional_formatting.add(cells, rule)


def _write_stage(
    sheet: Worksheet, bulk: BulkNumbers, title: str, results: StageResults, reservoirs: Sequence[str], note: str
) -> None:
    """The grids one under another: the first reservoir's storage down, the second's across."""
    first, *second = results.State
    across = math.prod(len(results.State[r]) for r in second)
    widths = [max(20, len(first) + 17), max(16, len(first) + 13)]
    style.set_widths(sheet, widths)
    style.set_width_from(sheet, 3, max(6, across), 11)
    sheet.freeze_panes = "C2"
    style.put(sheet, 1, 1, title, font=style.TITLE)
    if note:
        style.put_paragraph(sheet, 2, note, [*widths, *[11] * 6], font=style.QUIET)
    row = 3
    for name in ["PV_Max", *(f"{kind}_{r}" for kind in ("MVE", "Optimum_Policy") for r in reservoirs)]:
        label, unit = describe_column(name)
        style.put(sheet, row, 1, f"{label}, {unit} ({name})", font=style.BOLD)
        for r in second:
            for text, kind, number_format in (("storage, cms-day", "State", "#,##0"), ("forebay, m", "FBi", "0.0")):
                row += 1
                axis = results.on_axis(f"{kind}_{r}", r)[None]
                bulk.add(
                    sheet, row, axis, [number_format] * across, labels=across + 2, texts={0: [f"{r} {text} →"], 1: [""]}
                )
        style.put(sheet, row + 1, 1, f"{first} storage ↓", style=style.AXIS)
        style.put(sheet, row + 1, 2, f"{first} forebay ↓", style=style.AXIS)
        row += 2
        grid = results[name].reshape(-1, across)
        _colour(sheet, row, 3, grid)
        numbers = np.column_stack([results.State[first], results.on_axis(f"FBi_{first}", first), grid])
        bulk.add(sheet, row, numbers, ["#,##0", "0.0", *[_FORMATS.get(unit, _PRICE_FORMAT)] * across], labels=2)
        row += len(numbers) + 1
