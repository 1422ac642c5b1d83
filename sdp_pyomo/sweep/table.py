"""Writes the sweep's table, as CSV and as a workbook."""

from pathlib import Path

import numpy as np
from openpyxl import Workbook

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.text import csv_text, write_text
from sdp_pyomo.outputs.keeping import adding_to
from sdp_pyomo.sweep import scoring
from sdp_pyomo.sweep.common_storages import CommonStorages
from sdp_pyomo.sweep.comparing import Compared
from sdp_pyomo.sweep.differences import FAR, GRID_ERROR

TABLE, WORKBOOK = "sweep.csv", "sweep.xlsx"
_EFFORT = ("States", "Table 2 count", "Sweeps", "Passes", "Solve seconds", GRID_ERROR)


def write_table(compared: Compared, folder: Path) -> None:
    headings = _headings(compared)
    cells = [[row.get(name) for name in headings] for row in compared.rows]
    text = csv_text([headings, *cells])
    workbook = style.new_workbook()
    formats = {at: "#,##0.00" for at, name in enumerate(headings) if name.endswith(("M$", "MWh", "seconds"))}
    formats |= {at: "0" for at, name in enumerate(headings) if name == FAR}
    style.put_table(style.add_sheet(workbook, "Sweep"), headings, cells, formats=formats)
    if compared.common:
        _add_marginal_values(workbook, compared, compared.common)
        _add_notes(workbook, compared, compared.common)
    with adding_to(folder) as draft:
        # Without a byte-order mark, Excel reads accents in the local code page.
        write_text(draft / TABLE, text if text.isascii() else f"\ufeff{text}")
        style.save(workbook, draft / WORKBOOK)


def _headings(compared: Compared) -> list[str]:
    names = list(dict.fromkeys(name for row in compared.rows for name in row))
    if compared.common:  # each method brings columns of its own, which belong together whichever case came first
        own = [name for name in (*_EFFORT, *scoring.COLUMNS, FAR) if name in names]
        names = [name for name in names if name not in own]
        after_status = names.index("Status") + 1
        names[after_status:after_status] = own
    last = ("Notes", "Run", "Message")
    # A sweep of grids keeps each column where release 0.2.0 has it, since users' formulas point there.
    return sorted(names, key=lambda name: (name == GRID_ERROR and not compared.common, name in last))


def _add_marginal_values(workbook: Workbook, compared: Compared, common: CommonStorages) -> None:
    """A row for each reservoir and stage, and a column for each case."""
    base, by_case = common.base, compared.medians
    with_any = {key for medians in by_case.values() for key in medians}
    rows = [
        [r, base.calendar.label(t), float(np.median(common.storages(t)[r]))]
        + [medians.get((r, t)) for medians in by_case.values()]
        for r in base.reservoirs
        for t in base.horizon.stages
        if (r, t) in with_any
    ]
    headings = ["Reservoir", base.calendar.noun.capitalize(), "Median storage, cms-day"]
    headings += [f"{name}: median MVE, $/MWh" for name in by_case]
    formats = dict.fromkeys(range(len(headings)), "#,##0.00") | {2: "#,##0"}
    style.put_table(style.add_sheet(workbook, "Marginal values"), headings, rows, 2, formats)


def _add_notes(workbook: Workbook, compared: Compared, common: CommonStorages) -> None:
    far = (
        "The share of those storages that are far from all that a linear case's own policy visits. Its cuts may be "
        "loose there. A grid has values everywhere, so its share is 0."
    )
    notes = [("Storages", common.description), (FAR, far)]
    notes += [("Scores", scoring.DESCRIPTION)] * any(scoring.SCORED_ON in row for row in compared.rows)
    notes += [("Warning", warning) for warning in compared.warnings]
    sheet, widths = style.add_sheet(workbook, "Notes"), [22.0, 110.0]
    style.set_widths(sheet, widths)
    style.put_facts(sheet, 1, notes, widths)
