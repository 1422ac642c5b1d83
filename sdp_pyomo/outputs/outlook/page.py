"""Writes `outlook.html`: today's answer, and then the fans."""

from pathlib import Path

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.network import block_prices, network_fans
from sdp_pyomo.outputs.outlook import decision, futures, offers, since, summary, summary_tables
from sdp_pyomo.outputs.outlook.news import news_tables
from sdp_pyomo.outputs.report.plotting import Figure, axis, fan_figure, figure, line, text
from sdp_pyomo.outputs.report.shell import Page

MOST_LINES = 6  # of a network's many events, in the chart of chances


def write_outlook_page(outlook: Prospects, path: Path) -> None:
    page = Page(summary.title(outlook))
    for caution in summary.cautions(outlook):
        page.paragraph(caution, "caution")
    _add_decision(page, outlook)
    page.heading("What the water is worth")
    page.paragraph(summary.conclusion(outlook), "lead")
    chances, changes = summary_tables.chances_table(outlook), summary_tables.changes_table(outlook)
    for today in summary_tables.today_tables(outlook):
        page.table(today.headings, today.texts)
    page.paragraph(summary_tables.today_explained(outlook), "quiet")
    for table in news_tables(outlook):
        page.table(table.headings, table.texts)

    page.heading("What may come")
    page.figures({f"fan-{position}": fan_figure(fan) for position, fan in enumerate(futures.fans(outlook))})
    _add_network(page, outlook)
    page.heading("Risks")
    page.table(chances.headings, chances.texts)
    if outlook.chances_ever.any():
        page.figures({"chances": _chances(outlook)})
    if changes.rows:
        page.heading("What has changed")
        page.table(changes.headings, changes.texts)
    page.heading("This outlook")
    page.facts(summary.facts(outlook).items())
    page.write(path)


def _add_decision(page: Page, outlook: Prospects) -> None:
    page.paragraph(decision.headline(outlook), "lead")
    for table in (table for table in decision.tables(outlook) if table.rows):
        page.table(table.headings, table.texts, ends_in_words=True)
    page.paragraph(decision.explained(outlook), "quiet")
    if (moved := since.table(outlook)).rows:
        page.heading("What moved the values")
        page.table(moved.headings, moved.texts)
        page.paragraph(since.explained(outlook), "quiet")
    if figures := {f"offers-{position}": own for position, own in enumerate(offers.figures(outlook))}:
        page.heading("Offer curves")
        page.paragraph(offers.explained(outlook), "quiet")
        for doubt in offers.doubts(outlook):
            page.paragraph(doubt, "caution")
        page.figures(figures)


def _add_network(page: Page, outlook: Prospects) -> None:
    run, dispatch, steps = outlook.run, futures.zone_dispatch(outlook), futures.time_axis(outlook)
    if not (tables := [table for table in summary_tables.network_today(outlook) if table.rows]):
        return
    page.heading("Prices, lines and accounts")
    for table in tables:
        page.table(table.headings, table.texts)
    figures = list(map(fan_figure, network_fans(run, outlook.table, steps)))
    unit = Units(run.data)["$/MWh"].name
    for n, by_block in ({} if dispatch is None else block_prices(run, dispatch, steps)).items():
        traces = [
            line(text(b), steps.labels, prices, unit, position, showlegend=True)
            for position, (b, prices) in enumerate(by_block.items())
        ]
        figures.append(
            figure(
                f"Median price in {text(n)}, by block", traces, axis("Date", type="category"), axis(f"Price, {unit}")
            )
        )
    page.figures({f"network-{position}": own for position, own in enumerate(figures)})


def _chances(outlook: Prospects) -> Figure:
    ever = outlook.chances_ever
    likeliest = ever[ever > 0].nlargest(MOST_LINES if outlook.run.formulation.is_linear else len(ever)).index
    chances, days = outlook.chances.loc[:, ever.index.isin(likeliest)], summary.labels(outlook)[:-1]
    traces = [
        line(text(str(event)), days, 100 * shares.to_numpy(), "%", position, showlegend=True)
        for position, (event, shares) in enumerate(chances.items())
    ]
    x, y = axis("Date", type="category"), axis("Share of the futures, %", rangemode="tozero")
    return figure(f"Chances in each {outlook.run.calendar.noun}", traces, x, y)
