"""The zones' prices, the lines' flows and the accounts' balances in a simulation or an outlook, as tables and fans.

`ledger` has a row for each stage of each year or future, and `dispatch` a row for each block of those. A study with
no zones, lines or accounts gives nothing here.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from openpyxl import Workbook

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.system import Line
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Floats
from sdp_pyomo.operation.ledger import line_name
from sdp_pyomo.outputs.charts import ChartSheet
from sdp_pyomo.outputs.fan import Fan, percentiles
from sdp_pyomo.results.solved_study import SolvedStudy

_FULL = 1 - 1e-6  # of a line's limit
_IN_EXCEL = {",.0f": "#,##0", "z,.1f": "#,##0.0", ".1%": "0.0%"}


class Table(NamedTuple):
    name: str  # for its sheet
    title: str
    headings: list[str]
    rows: list[list[Any]]
    formats: list[str]  # of each column, as `format` takes them


class Steps(NamedTuple):
    """How rows are grouped along a chart's time axis."""

    column: str  # of the ledger and the dispatch
    positions: dict[Any, int]  # of each value of that column among the labels
    labels: Sequence[str]
    noun: str

    @classmethod
    def through_the_year(cls, run: SolvedStudy) -> "Steps":
        calendar, first = run.calendar, run.first_year
        positions = {t: (t - first[0]) % calendar.per_year for t in run.horizon.stages}
        return cls("Month", positions, list(map(calendar.short_name, first)), calendar.noun)

    def split(self, table: pd.DataFrame, values: "pd.Series[float]") -> list[Floats]:
        return [np.asarray(own, dtype=np.float64) for _, own in values.groupby(table[self.column].map(self.positions))]


def network_tables(run: SolvedStudy, ledger: pd.DataFrame, dispatch: pd.DataFrame | None) -> list[Table]:
    """`dispatch` is needed if the study has zones."""
    by_block = [] if dispatch is None else [_prices(run, dispatch), _flows(run, dispatch)]
    return [table for table in (*by_block, _balances(run, ledger)) if table.rows]


def network_fans(run: SolvedStudy, ledger: pd.DataFrame, steps: Steps) -> Iterator[Fan]:
    yield from (zone_fan(run, ledger, steps, n) for n in run.data.members("Zones"))
    yield from (line_fan(run, ledger, steps, link) for link in links(run))
    yield from (account_fan(run, ledger, steps, a) for a in run.data.members("Accounts"))


def links(run: SolvedStudy) -> dict[str, tuple[str, str]]:
    """By name, each pair of zones that a line joins. The two directions count as one."""
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for line in _lines(run):
        pairs.setdefault(frozenset(line.ends), line.ends)
    return {line_name(ends): ends for ends in pairs.values()}


def zone_fan(run: SolvedStudy, ledger: pd.DataFrame, steps: Steps, n: str) -> Fan:
    prices, unit = percentiles(steps.split(ledger, ledger[f"Marginal_Price_{n}"])), Units(run.data)["$/MWh"].name
    note = "What one more MWh of load costs, as the mean over blocks."
    return Fan(f"Price in {n}", steps.noun.capitalize(), steps.labels, "Price", unit, prices, note=note)


def line_fan(run: SolvedStudy, ledger: pd.DataFrame, steps: Steps, link: str) -> Fan:
    (n, m), hours = links(run)[link], 24 * ledger["Days"]
    there, back, most, least = (
        ledger.get(f"{kind}_{line_name(ends)}", 0 * hours) / hours
        for kind in ("Sent", "Line_Limit")
        for ends in ((n, m), (m, n))
    )
    flows, top, bottom = (percentiles(steps.split(ledger, values)) for values in (there - back, most, -least))
    limits = {f"Limit to {m}": top[2], f"Limit to {n}": bottom[2]}
    title, note = f"Flow from {n} to {m}", f"A flow below zero goes from {m} to {n}."
    return Fan(title, steps.noun.capitalize(), steps.labels, "Flow", "MW", flows, limits, note)


def account_fan(run: SolvedStudy, ledger: pd.DataFrame, steps: Steps, a: str) -> Fan:
    volume, count = Units(run.data)["cms-day"], len(steps.labels)
    limits = {"Its size": np.full(count, volume.of(run.data.get("Account_Max", a))), "Empty": np.zeros(count)}
    balances = volume.of(percentiles(steps.split(ledger, ledger[f"Account_Balance_{a}"])))
    return Fan(f"Balance of {a}", f"End of {steps.noun}", steps.labels, "Balance", volume.name, balances, limits)


def block_prices(run: SolvedStudy, dispatch: pd.DataFrame, steps: Steps) -> dict[str, dict[str, Floats]]:
    """In $/MWh, by zone and block: the median in each step. Empty if there is only one block."""
    blocks = dict(iter(dispatch.groupby("Block", sort=False)))
    return {
        n: {str(b): percentiles(steps.split(rows, rows[f"Marginal_Price_{n}"]))[2] for b, rows in blocks.items()}
        for n in run.data.members("Zones") * (len(blocks) > 1)
    }


def add_network_sheets(workbook: Workbook, tables: Sequence[Table]) -> None:
    for table in tables:
        formats = {at: _IN_EXCEL[own] for at, own in enumerate(table.formats) if own}
        style.put_table(style.add_sheet(workbook, table.name), table.headings, table.rows, formats=formats)


def add_network_charts(
    charts: ChartSheet, run: SolvedStudy, ledger: pd.DataFrame, dispatch: pd.DataFrame | None, steps: Steps
) -> None:
    for fan in network_fans(run, ledger, steps):
        charts.add_fan(fan)
    by_zone = {} if dispatch is None else block_prices(run, dispatch, steps)
    for n, lines in by_zone.items():
        title, unit = f"Median price in {n}, by block", Units(run.data)["$/MWh"].name
        charts.add_lines(title, steps.noun.capitalize(), steps.labels, unit, lines)


def _lines(run: SolvedStudy) -> Sequence[Line]:
    return run.whole_system.stages[run.horizon.stages[0]].market.lines


def _prices(run: SolvedStudy, dispatch: pd.DataFrame) -> Table:
    rows, unit = [], Units(run.data)["$/MWh"].name
    for n in run.data.members("Zones"):
        for b, own in dispatch.groupby("Block", sort=False):
            prices, load = own[f"Marginal_Price_{n}"], own[f"Zone_Load_{n}"].sum()
            unserved = own[f"Zone_Unserved_{n}"].sum() / load if load else None
            rows.append([n, b, np.average(prices, weights=own["Hours"]), *prices.quantile([0.1, 0.5, 0.9]), unserved])
    headings = ["Zone", "Block", f"Mean, {unit}", "10th percentile", "Median", "90th percentile", "Load unserved"]
    return Table("Zone prices", "Each zone's price", headings, rows, ["", "", *["z,.1f"] * 4, ".1%"])


def _flows(run: SolvedStudy, dispatch: pd.DataFrame) -> Table:
    rows, hours = [], dispatch["Hours"]
    for line in _lines(run):
        sent, limit = (dispatch[f"{kind}_{line_name(line.ends)}"] for kind in ("Sent", "Line_Limit"))
        full = hours[(sent >= _FULL * limit) & (limit > 0)].sum() / hours.sum()
        rows.append([*line.ends, (limit / hours).max(), sent.sum() / hours.sum(), (sent / hours).max(), full])
    headings = ["From", "To", "Limit, MW", "Mean flow, MW", "Greatest, MW", "Hours when full"]
    return Table("Line flows", "The lines", headings, rows, ["", "", ",.0f", ",.0f", ",.0f", ".1%"])


def _balances(run: SolvedStudy, ledger: pd.DataFrame) -> Table:
    rows, volume = [], Units(run.data)["cms-day"]
    for a in run.data.members("Accounts"):
        balance, size = ledger[f"Account_Balance_{a}"], run.data.get("Account_Max", a)
        amounts = volume.of([size, balance.mean(), balance.min(), balance.max()]).tolist()
        rows.append([a, *amounts, (balance <= SAME_STORAGE).mean(), (balance >= size - SAME_STORAGE).mean()])
    stages = f"{run.calendar.noun.title()}s"
    headings = ["Account", f"Size, {volume.name}", "Mean", "Least", "Greatest", f"{stages} empty", f"{stages} full"]
    return Table("Account balances", "The accounts' balances", headings, rows, ["", *["z,.1f"] * 4, ".1%", ".1%"])
