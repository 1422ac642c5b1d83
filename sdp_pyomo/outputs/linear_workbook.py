"""Writes `results.xlsx` for a linear run, with its own sheets: the values where the policy goes, cuts and training."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.errors import InputError, SolverError
from sdp_pyomo.formats.run_files import CUTS, STUDY
from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.sheets.bulk import BulkNumbers
from sdp_pyomo.inputs.cut_table import cut_headings
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.inputs.workbook.study_writer import add_study_sheets
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model import curves
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.outputs import reservoir_choice, usual_values
from sdp_pyomo.outputs.charts import cell_format
from sdp_pyomo.outputs.presentation import describe_pinned
from sdp_pyomo.outputs.results_charts import add_charts
from sdp_pyomo.outputs.results_summary import PRICE_FORMAT, add_summary_sheets, colour
from sdp_pyomo.outputs.sections import ACROSS, across_visits
from sdp_pyomo.outputs.training_curve import training_curve
from sdp_pyomo.results.reached import PERCENTILES
from sdp_pyomo.results.solved_study import SolvedStudy

if TYPE_CHECKING:
    from sdp_pyomo.outputs.operated_years import OperatedYears

# Beyond these, a workbook would be slow to write and to open.
MOST_CUT_NUMBERS, MOST_INPUTS, MOST_TABLE_ROWS, MOST_BY_STORAGE = 500_000, 200_000, 500_000, 10
SIMULATED_STAGES, MOST_YEARS = 520, 20  # of the short simulation, which is for zones, lines and accounts
_IN_TABLE = ("State", "MVE", "MVW")


def write_linear_results(run: LinearRun, study: StudyData, path: Path) -> None:
    workbook, bulk, notes = style.new_workbook(), BulkNumbers(), list[str]()
    years = _short_simulation(run, notes)
    cut_stages, table_stages = _stages_of_cuts(run, notes), _stages_of_table(run, notes)
    if not (has_inputs := sum(map(len, study.values.values())) <= MOST_INPUTS):
        notes.append(f"The inputs are too many for this workbook, so they are left out. {STUDY} has them.")
    sheets = "Water values, by storage; " + "the network's results; " * bool(years) + "Cuts; Training"
    add_summary_sheets(workbook, run, notes, sheets, _IN_TABLE)
    charts, curve, money = add_charts(workbook, run), training_curve(run), Units(run.data)["M$"].name
    title = "Training" + ", which has NOT SETTLED" * (not run.converged)
    charts.add_lines(title, "Passes", curve.passes, money, curve.lines, curve.span)
    _write_table(style.add_sheet(workbook, "Table"), bulk, run, table_stages)
    _write_values(style.add_sheet(workbook, "Water values"), bulk, run)
    if years:
        from sdp_pyomo.outputs import network

        dispatch = years.dispatch if run.data.members("Zones") else None
        network.add_network_sheets(workbook, network.network_tables(run, years.table, dispatch))
        network.add_network_charts(charts, run, years.table, dispatch, network.Steps.through_the_year(run))
    _write_cuts(style.add_sheet(workbook, "Cuts"), bulk, run, cut_stages)
    _write_training(style.add_sheet(workbook, "Training"), run)
    if has_inputs:
        add_study_sheets(workbook, study)
    bulk.save(workbook, path)


def _short_simulation(run: LinearRun, notes: list[str]) -> "OperatedYears | None":
    """Only if there are zones or accounts. If it fails, the run must still be written."""
    if not (run.data.members("Zones") or run.data.members("Accounts")):
        return None
    from sdp_pyomo.outputs.operated_years import sampled_years

    per_pass = math.ceil(len(run.horizon.stages) / run.calendar.per_year)  # years
    count = min(MOST_YEARS, run.simulations, SIMULATED_STAGES // len(run.first_year))
    try:
        years = sampled_years(run, per_pass * math.ceil(count / per_pass))
    except (InputError, SolverError) as error:
        notes.append(f"Zone prices, line flows and account balances are left out, because {error}")
        return None
    source = years.source + ", over all regimes" * bool(run.regimes)
    notes.append(
        f"The results of any zones, lines and accounts are from only {source}, so they are rough. "
        "`simulate` takes as many years as you like."
    )
    return years


def _stages_of_cuts(run: LinearRun, notes: list[str]) -> range:
    """A stage has all of its cuts or none, since a few of them would overstate its value."""
    stages = run.horizon.stages
    numbers = np.cumsum([sum(planes.size for planes in run.planes[t]) for t in stages])
    if (count := int((numbers <= MOST_CUT_NUMBERS).sum())) < len(stages):
        notes.append(f"The sheet Cuts has room for only {count} of the {run.calendar.noun}s. {CUTS} has them all.")
    return stages[:count]


def _stages_of_table(run: SolvedStudy, notes: list[str]) -> range:
    stages, rows = (
        run.horizon.stages,
        len(run.by_regime) * len(reservoir_choice.shown_reservoirs(run)) * len(usual_values.USUAL),
    )
    if (count := MOST_TABLE_ROWS // rows) < len(stages):
        notes.append(f"The sheet Table has room for only the first {count} {run.calendar.noun}s.")
    return stages[:count]


def _write_table(sheet: Worksheet, bulk: BulkNumbers, run: SolvedStudy, stages: range) -> None:
    """A row for each regime, reservoir, stage and usual storage, in the model's units."""
    style.put_table(sheet, ["Month", *["Regime"] * bool(run.regimes), "Reservoir", "Percentile", *_IN_TABLE], [])
    style.set_width_from(sheet, 2 + bool(run.regimes), 1, max(15, *(len(r) + 2 for r in run.reservoirs)))
    keys = [np.repeat(stages, len(usual_values.USUAL)), np.tile(PERCENTILES[1:-1], len(stages))]
    for view in run.by_regime if stages else ():
        for r in reservoir_choice.shown_reservoirs(run):
            columns = [usual_values.at_usual(view, f"{kind}_{r}").T[: len(stages)].ravel() for kind in _IN_TABLE]
            texts = {at: [name] * len(keys[0]) for at, name in enumerate(filter(None, (view.regime, r)), start=1)}
            bulk.append(sheet, np.column_stack([*keys, *columns]), ["0", "0", "#,##0", *[PRICE_FORMAT] * 2], texts)


def _write_values(sheet: Worksheet, bulk: BulkNumbers, run: SolvedStudy) -> None:
    """A grid for each reservoir, one under another: the stages down, and its storage across."""
    units, noun, reservoirs = Units(run.data), run.calendar.noun, reservoir_choice.in_detail(run, MOST_BY_STORAGE)
    style.set_widths(sheet, [22])
    style.set_width_from(sheet, 2, ACROSS, 9)
    sheet.freeze_panes = "B2"
    style.put(sheet, 1, 1, f"Marginal value at the start of each {noun}, by storage", font=style.TITLE)
    note = "A cell is blank if the policy never goes there, since the cuts may then be far off."
    note += " The other reservoirs are where they usually are at each storage." * (len(run.moving) > 1)
    note += f" Only the {len(reservoirs)} largest are shown." * (len(reservoirs) < len(run.moving))
    if run.regimes:
        note += f" The regime is {run.regime}." if run.regime else " The values are the mean over the regimes."
    style.put_paragraph(sheet, 2, note + describe_pinned(run), [22, *[9] * 10], font=style.QUIET)
    row = 4
    for r in (r for r in reservoirs if r in run.moving):
        kind, unit = ("MVE", units["$/MWh"]) if usual_values.has_MVE(run, r) else ("MVW", units.water)
        storages, values = across_visits(run, f"{kind}_{r}", r, run.horizon.stages)
        volume, plant = units.at("cms-day", r), run.system.stages[run.horizon.stages[0]].reservoir(r).plant
        volume = volume if volume.factor else units["cms-day"]  # water that makes no energy has no size in GWh
        axes = {f"Storage, {volume.name}": volume.of(storages)}
        axes |= {f"Forebay, {units['m'].name}": units["m"].of(curves.FB(plant, storages))} if plant.FB else {}
        style.put(sheet, row, 1, f"{r}: {kind}, {unit.name}", font=style.BOLD)
        for words, axis in axes.items():
            row += 1
            formats = [cell_format(axis, 4)] * ACROSS
            bulk.add(sheet, row, axis[None], formats, labels=ACROSS + 1, texts={0: [f"{words} →"]})
        grid = unit.of(values)
        bulk.add(sheet, row + 1, grid, [cell_format(grid)] * ACROSS, labels=1, texts={0: run.labels})
        colour(sheet, row + 1, 2, grid)
        row += len(grid) + 2


def _write_cuts(sheet: Worksheet, bulk: BulkNumbers, run: LinearRun, stages: range) -> None:
    """With the columns and the units of `cuts.csv`."""
    style.put_table(sheet, cut_headings(run.data), [])
    for t in stages:
        for z, planes in zip(run.regimes or [""], run.planes[t], strict=True):
            numbers = np.column_stack([np.full(len(planes), t), planes[:, -1], planes[:, :-1]])
            formats = ["0", "#,##0.000", *["0.0000E+00"] * len(run.reservoirs)]
            bulk.append(sheet, numbers, formats, {1: [z] * len(planes)} if z else None)


def _write_training(sheet: Worksheet, run: LinearRun) -> None:
    curve, money = training_curve(run), Units(run.data)["M$"].name
    (name, values), *_ = curve.lines.items()
    rows: list[list[float | None]] = [[*own, None, None] for own in zip(curve.passes, values.tolist(), strict=True)]
    rows[-1][2:] = run.simulated_value, run.standard_error
    headings = ["Passes", *(f"{words}, {money}" for words in (name, "Simulated", "Standard error"))]
    style.put_table(sheet, headings, rows, formats=dict.fromkeys((1, 2, 3), cell_format(values, 6)))
    style.put(sheet, len(rows) + 3, 1, f"{curve.meaning} The sheet Charts draws these.", font=style.QUIET)
