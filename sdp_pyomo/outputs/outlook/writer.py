"""Writes an outlook's folder: its rows, a workbook with charts, a page, and a record of its inputs."""

from collections.abc import Sequence
from pathlib import Path

from openpyxl.styles import Alignment
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.text import write_text
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.keeping import adding_to_new
from sdp_pyomo.outputs.network import add_network_charts, add_network_sheets, network_tables
from sdp_pyomo.outputs.outlook import decision, futures, offers, since, summary, summary_tables
from sdp_pyomo.outputs.outlook.news import news_tables
from sdp_pyomo.outputs.outlook.page import write_outlook_page
from sdp_pyomo.outputs.outlook.record import RECORD, TABLE, write_valuation
from sdp_pyomo.outputs.outlook.small_table import SmallTable

WORKBOOK, PAGE = "outlook.xlsx", "outlook.html"
_WIDTHS = (40, 16, 18, 16, 16)
_DECISION_WIDTHS = (40, *[16] * 9)
_RIGHT = Alignment(horizontal="right")


def write_outlook(outlook: Prospects, folder: Path) -> list[Path]:
    """An earlier outlook's files are replaced. Any that the user has changed are kept."""
    with adding_to_new(folder) as draft:
        write_text(draft / TABLE, outlook.table.to_csv(index=False, lineterminator="\n"))
        _write_workbook(outlook, draft / WORKBOOK)
        write_outlook_page(outlook, draft / PAGE)
        write_valuation(outlook.valuation, draft / RECORD)
    return [folder / name for name in (TABLE, WORKBOOK, PAGE)]


def _write_workbook(outlook: Prospects, path: Path) -> None:
    workbook = style.new_workbook()
    _put_decision(style.add_sheet(workbook, "Decision"), outlook)
    _put_summary(style.add_sheet(workbook, "Summary"), outlook)
    charts = ChartSheet(workbook, f"From {outlook.description}. {TABLE} has each future.")
    offers.add_charts(charts, outlook)
    for fan in futures.fans(outlook):
        charts.add_fan(fan)
    dispatch = futures.zone_dispatch(outlook)
    add_network_charts(charts, outlook.run, outlook.table, dispatch, futures.time_axis(outlook))
    chances = outlook.chances[[str(row[0]) for row in summary_tables.chances_table(outlook, in_workbook=True).rows]]
    style.put_table(
        style.add_sheet(workbook, "Chances", position=3),
        [f"{outlook.run.calendar.noun.title()} from", *chances.columns],
        [[day, *row] for day, row in zip(summary.labels(outlook), chances.to_numpy().tolist(), strict=False)],
        formats=dict.fromkeys(range(1, chances.shape[1] + 1), "0.0%"),
    )
    offers.add_sheet(workbook, outlook)
    add_network_sheets(workbook, network_tables(outlook.run, outlook.table, dispatch))
    style.save(workbook, path)


def _put_decision(sheet: Worksheet, outlook: Prospects) -> None:
    sheet.sheet_view.showGridLines = False
    style.set_widths(sheet, _DECISION_WIDTHS)
    style.put(sheet, 1, 1, summary.title(outlook), font=style.TITLE)
    style.put_paragraph(sheet, 2, decision.headline(outlook), _DECISION_WIDTHS, font=style.BOLD)
    row = 4
    for tables, words in (
        (decision.tables(outlook), decision.explained(outlook)),
        ([since.table(outlook)], since.explained(outlook)),
        ([], f"The sheet Offers has the offer curves. {offers.explained(outlook)}"),
        *(([], f"Caution: {text}") for text in (*offers.doubts(outlook), *summary.cautions(outlook))),
    ):
        for table in tables:
            row = _put_table(sheet, row, table, _DECISION_WIDTHS)
        if words:
            style.put_paragraph(sheet, row - 1, words, _DECISION_WIDTHS, font=style.QUIET)
            row += 1


def _put_summary(sheet: Worksheet, outlook: Prospects) -> None:
    sheet.sheet_view.showGridLines = False
    style.set_widths(sheet, _WIDTHS)
    style.put(sheet, 1, 1, summary.title(outlook), font=style.TITLE)
    style.put_paragraph(sheet, 2, summary.conclusion(outlook), _WIDTHS, font=style.BOLD)
    row = 4
    for table in summary_tables.today_tables(outlook):
        row = _put_table(sheet, row, table)
    style.put_paragraph(sheet, row - 1, summary_tables.today_explained(outlook), _WIDTHS, font=style.QUIET)
    row += 1
    for table in (
        *news_tables(outlook),
        *summary_tables.network_today(outlook),
        summary_tables.chances_table(outlook, in_workbook=True),
        summary_tables.changes_table(outlook),
    ):
        row = _put_table(sheet, row, table)
    notes = [*summary.facts(outlook).items(), *(("Caution", text) for text in summary.cautions(outlook))]
    style.put_facts(sheet, row, notes, _WIDTHS)


def _put_table(sheet: Worksheet, top: int, table: SmallTable, widths: Sequence[float] = _WIDTHS) -> int:
    """Returns the row for what follows, after a blank one."""
    if not table.rows:
        return top
    style.put_headings(sheet, top, table.headings, [*widths, *[9] * len(table.headings)][: len(table.headings)])
    for row, values in enumerate(table.rows, start=top + 1):
        if len(label := str(values[0])) > _WIDTHS[0]:
            style.fit_height(sheet, row, [(label, _WIDTHS[0])])
        for column, cell in enumerate(values, start=1):
            if isinstance(cell, str):
                is_note = widths is _DECISION_WIDTHS and column == len(values)  # it runs on over the empty cells
                aligned = style.INDENTED if is_note else _RIGHT if column > 1 else style.WRAPPED
                style.put(sheet, row, column, cell, alignment=aligned)
            else:
                shown = f"#,##0.{'0' * cell.places}".removesuffix(".") + "%" * cell.is_share
                style.put(sheet, row, column, cell.value, number_format=shown)
    return top + len(table.rows) + 2
