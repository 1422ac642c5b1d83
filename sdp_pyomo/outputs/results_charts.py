"""The charts of `results.xlsx`: the storages that the policy reaches, and value against time and storage."""

import numpy as np
from openpyxl import Workbook

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.calendar import MONTH_NAMES
from sdp_pyomo.outputs import headline, reservoir_choice, usual_values
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.overview import FEW
from sdp_pyomo.outputs.presentation import ordinary_range, ordinary_value_range
from sdp_pyomo.outputs.sections import across_visits, along
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.results.stage_results import describe_column

# The thesis plots these: a shoulder, a winter, a freshet and a summer month.
_TYPICAL_MONTHS = ("October", "January", "May", "August")
_MOST_POINTS = 100


def add_charts(workbook: Workbook, run: SolvedStudy) -> ChartSheet:
    """Returns the sheet, so that more can be added."""
    others = "hold any other reservoir at its middle level"
    if not run.is_close_everywhere:
        others = "span the storages that the policy visits, with any other reservoir where it then usually is"
    reservoirs = [r for r in reservoir_choice.in_detail(run, FEW) if r in run.moving]
    note = (
        f"The {FEW} largest reservoirs are shown. " * (len(run.moving) > FEW)
        + f"Charts against storage {others}"
        + ", or as the summary says" * bool(run.pinned)
        + ". Values of scarcity may run off an axis; the sheet Chart data has them."
    )
    charts = ChartSheet(workbook, note)
    for r in reservoirs:
        charts.add_fan(headline.storage_fan(run, r))
        if usual_values.has_MVE(run, r):
            _through_the_year(charts, run, f"MVE_{r}")
    for r in reservoirs:
        if usual_values.has_MVE(run, r):
            _against_storage(charts, run, r, f"MVE_{r}")
        if run.is_close_everywhere:  # with the others in step, this would say little of any one reservoir
            _against_storage(charts, run, r, "PV_Max")
    _through_the_year(charts, run, "PV_Max")
    return charts


def _through_the_year(charts: ChartSheet, run: SolvedStudy, quantity: str) -> None:
    label, unit = describe_column(quantity)
    lines = dict(
        zip((f"{name} storage" for name in usual_values.USUAL), usual_values.at_usual(run, quantity), strict=True)
    )
    x_title = f"Start of {run.calendar.noun}"
    charts.add_lines(f"{label}, through the year", x_title, run.labels, Units(run.data)[unit].name, lines)


def _against_storage(charts: ChartSheet, run: SolvedStudy, r: str, quantity: str) -> None:
    firsts = {MONTH_NAMES[run.calendar.month(t) - 1]: t for t in reversed(run.first_year)}
    stages = sorted(firsts[month] for month in _TYPICAL_MONTHS if month in firsts) or run.first_year[:1]
    if run.is_close_everywhere:
        State = run.State(stages[0])[r]
        storages = State if len(State) <= _MOST_POINTS else np.linspace(State[0], State[-1], _MOST_POINTS)
        lines = {run.calendar.label(t): along(run, t, quantity, r, storages) for t in stages}
    else:
        storages, table = across_visits(run, quantity, r, stages)
        lines = dict(zip(map(run.calendar.label, stages), table, strict=True))
    label, unit = describe_column(quantity)
    span = (ordinary_value_range if quantity == "PV_Max" else ordinary_range)(
        own[~np.isnan(own)] for own in lines.values()
    )
    units = Units(run.data)
    volume = units.at("cms-day", r)
    x_title, x = f"{r} storage, {volume.name}", volume.of(storages).tolist()
    charts.add_lines(f"{label}, against {r} storage", x_title, x, units[unit].name, lines, span)
