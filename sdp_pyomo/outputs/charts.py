"""Native Excel charts of value and marginal value: against storage, and through the year."""

from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.chart import LineChart, Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.calendar import MONTH_NAMES
from sdp_pyomo.model.results import describe_column
from sdp_pyomo.model.run import LEVELS, Run
from sdp_pyomo.outputs.presentation import COLOURS, ordinary_range, ordinary_value_range

# The thesis plots these: a shoulder, a winter, a freshet and a summer month.
_TYPICAL_MONTHS = ("October", "January", "May", "August")
_MOST_POINTS = 100
_ROWS_A_CHART = 19


def add_charts(workbook: Workbook, run: Run) -> None:
    sheet, numbers = style.add_sheet(workbook, "Charts"), style.add_sheet(workbook, "Chart data")
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.fitToHeight = 1
    style.set_widths(numbers, [18] * 5)
    note = (
        "Charts against storage hold any other reservoir at its middle level"
        + ", or as the summary says" * bool(run.pinned)
        + ". "
        "Values of scarcity may run off an axis; the sheet Chart data has them."
    )
    style.put(sheet, 1, 1, note, font=style.QUIET)
    moving = run.moving
    rows = [[_against_storage(numbers, run, r, quantity) for quantity in ("PV_Max", f"MVE_{r}")] for r in moving]
    yearly = [_through_the_year(numbers, run, quantity) for quantity in ("PV_Max", *(f"MVE_{r}" for r in moving))]
    for row, charts in enumerate([*rows, *(yearly[first : first + 2] for first in range(0, len(yearly), 2))]):
        for letter, chart in zip("AK", charts, strict=False):
            sheet.add_chart(chart, f"{letter}{3 + row * _ROWS_A_CHART}")


def _against_storage(numbers: Worksheet, run: Run, r: str, quantity: str) -> Any:
    firsts = {MONTH_NAMES[run.calendar.month(t) - 1]: t for t in reversed(run.first_year)}
    stages = sorted(firsts[month] for month in _TYPICAL_MONTHS if month in firsts) or run.first_year[:1]
    State = run.stages[stages[0]].State[r]
    storages = State if len(State) <= _MOST_POINTS else np.linspace(State[0], State[-1], _MOST_POINTS)
    lines = {run.calendar.label(t): run.stages[t].at(quantity, {**run.levels(t), r: storages}) for t in stages}
    chart = ScatterChart(scatterStyle="lineMarker")
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = float(storages[0]), float(storages[-1])
    chart.x_axis.number_format = "#,##0"
    return _draw(chart, numbers, quantity, f"against {r} storage", f"{r} storage, cms-day", storages.tolist(), lines)


def _through_the_year(numbers: Worksheet, run: Run, quantity: str) -> Any:
    lines = {f"{level} storage": np.array(run.through_horizon(quantity, share)) for level, share in LEVELS.items()}
    return _draw(LineChart(), numbers, quantity, "through the year", run.calendar.noun.title(), run.labels, lines)


def _draw(
    chart: Any, numbers: Worksheet, quantity: str, topic: str, x_title: str, x: list[Any], lines: dict[str, Floats]
) -> Any:
    label, unit = describe_column(quantity)
    top = numbers.max_row + 3 if numbers.max_row > 1 else 2
    style.put(numbers, top - 1, 1, f"{label}, {unit}, {topic}", font=style.BOLD)
    style.put_headings(numbers, top, [x_title, *lines], [18] * (len(lines) + 1))
    for column, values in enumerate([x, *(line.tolist() for line in lines.values())], start=1):
        for row, value in enumerate(values, start=top + 1):
            style.put(numbers, row, column, value, number_format="#,##0" if column == 1 else "#,##0.00")

    x_cells = Reference(numbers, 1, top + 1, 1, top + len(x))
    for column, colour in zip(range(2, len(lines) + 2), COLOURS, strict=False):
        cells = Reference(numbers, column, top, column, top + len(x))
        series = Series(cells, x_cells if isinstance(chart, ScatterChart) else None, title_from_data=True)
        series.graphicalProperties.line = LineProperties(solidFill=colour, w=22_000)
        series.marker.symbol, series.smooth = "none" if len(x) > 1 else "circle", False
        chart.series.append(series)
    if isinstance(chart, LineChart):
        chart.set_categories(x_cells)
    axis_range = ordinary_value_range if quantity == "PV_Max" else ordinary_range
    chart.y_axis.scaling.min, chart.y_axis.scaling.max = axis_range(lines.values())

    chart.title, chart.x_axis.title, chart.y_axis.title = f"{label}, {topic}", x_title, unit
    chart.width, chart.height, chart.legend.position = 16.5, 9, "b"  # cm
    chart.title.overlay = False
    chart.title.tx.rich.p[0].pPr.defRPr.sz = 1200
    chart.x_axis.majorGridlines = None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E0E0E0"))
    chart.y_axis.number_format = "#,##0"
    for axis in (chart.x_axis, chart.y_axis):
        axis.delete, axis.tickLblPos, axis.title.overlay = False, "low", False
    return chart
