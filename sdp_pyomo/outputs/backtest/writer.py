"""Writes a backtest's folder: its rows, a workbook with charts, and a page."""

from pathlib import Path

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.text import write_text
from sdp_pyomo.operation.backtest.result import Backtested
from sdp_pyomo.outputs.backtest import summary
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.keeping import adding_to_new
from sdp_pyomo.outputs.report.plotting import axis, figure, line, text
from sdp_pyomo.outputs.report.shell import Page

TABLE, WORKBOOK, PAGE = "backtest.csv", "backtest.xlsx", "backtest.html"
_WIDTHS = (40, 14, 16, 16, 16)


def write_backtest(found: Backtested, folder: Path) -> list[Path]:
    """An earlier backtest's files are replaced. Any that the user has changed are kept."""
    with adding_to_new(folder) as draft:
        write_text(draft / TABLE, found.table.to_csv(index=False, lineterminator="\n"))
        _write_workbook(found, draft / WORKBOOK)
        _write_page(found, draft / PAGE)
    return [folder / name for name in (TABLE, WORKBOOK, PAGE)]


def _write_workbook(found: Backtested, path: Path) -> None:
    workbook, totals = style.new_workbook(), summary.totals(found)
    sheet = style.add_sheet(workbook, "Summary")
    sheet.sheet_view.showGridLines = False
    style.set_widths(sheet, _WIDTHS)
    style.put(sheet, 1, 1, summary.title(found), font=style.TITLE)
    style.put_paragraph(sheet, 2, summary.conclusion(found), _WIDTHS, font=style.BOLD)
    style.put_headings(sheet, 4, summary.HEADINGS, _WIDTHS)
    for row, values in enumerate(totals, start=5):
        for column, value in enumerate(values, start=1):
            style.put(sheet, row, column, value, number_format="#,##0.0")
    style.put_paragraph(sheet, len(totals) + 6, summary.caveats(found), _WIDTHS, font=style.QUIET)
    notes = [*found.taken.items(), *(("Caution", caution) for caution in summary.cautions(found))]
    style.put_facts(sheet, len(totals) + 8, notes, _WIDTHS)
    charts = ChartSheet(workbook, f"{TABLE} has every column of both paths.")
    for chart in summary.charts(found):
        charts.add_lines(chart.title, "Date", chart.labels, chart.unit, chart.lines)
    style.save(workbook, path)


def _write_page(found: Backtested, path: Path) -> None:
    page = Page(summary.title(found))
    for caution in summary.cautions(found):
        page.paragraph(caution, "caution")
    page.paragraph(summary.conclusion(found), "lead")
    rows = [[name, unit, *(f"{own:z,.1f}" for own in amounts)] for name, unit, *amounts in summary.totals(found)]
    page.table(summary.HEADINGS, rows)
    page.paragraph(summary.caveats(found), "quiet")
    page.heading("Both paths")
    figures = {}
    for number, (title, labels, unit, lines) in enumerate(summary.charts(found)):
        traces = [line(name, list(labels), own, text(unit), at) for at, (name, own) in enumerate(lines.items())]
        figures[f"paths-{number}"] = figure(text(title), traces, axis("Date", type="category"), axis(text(unit)))
    page.figures(figures)
    page.heading("This backtest")
    page.facts(found.taken.items())
    page.write(path)
