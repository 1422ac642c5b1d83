"""Writes a simulation into its run folder."""

from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.run_files import CORRIDOR, DISPATCH_TABLE, SIMULATION_TABLE, SIMULATION_WORKBOOK
from sdp_pyomo.formats.sheets import style
from sdp_pyomo.formats.sheets.bulk import BulkNumbers
from sdp_pyomo.formats.text import write_text
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.operation.ledger import unit_of
from sdp_pyomo.operation.simulation import MONEY, Simulated
from sdp_pyomo.outputs.keeping import adding_to
from sdp_pyomo.outputs.network import add_network_sheets, network_tables
from sdp_pyomo.outputs.simulation import summary as simulation_summary
from sdp_pyomo.outputs.simulation.charts import add_simulation_charts

MOST_YEARS = 1000  # in the workbook
_FORMATS = {"": "0", "days": "0", "cms": "#,##0.0", "cms-day": "#,##0", "MWh": "#,##0"}


def with_corridor(simulation: Simulated) -> StudyData:
    """The run's study, with the simulated corridor in place of its own."""
    data = simulation.physics.data.copy()
    for name, bounds in simulation.corridor().dropna().items():
        data.values[str(name)] = bounds.to_dict()  # type: ignore[assignment]
    data.values.pop("Stater", None)  # sets that were given would override it
    return data


def write_simulation(simulation: Simulated, folder: Path) -> list[Path]:
    has_step = any(own.grid.Delta_States for own in simulation.physics.system.stages[simulation.visits[0].t].reservoirs)
    heading = f"A storage corridor from {simulation.description}{', with a buffer of one state' * has_step}."
    with adding_to(folder) as draft:
        write_text(draft / SIMULATION_TABLE, simulation.table.to_csv(index=False, lineterminator="\n"))
        write_text(draft / CORRIDOR, dat_text(with_corridor(simulation), ["Min_Staters", "Max_Staters"], heading))
        if has_dispatch := simulation.physics.data.has_dispatch:
            write_text(draft / DISPATCH_TABLE, simulation.dispatch.to_csv(index=False, lineterminator="\n"))
        _write_workbook(simulation, draft / SIMULATION_WORKBOOK)
    return [
        folder / name for name in (SIMULATION_TABLE, CORRIDOR, SIMULATION_WORKBOOK, *[DISPATCH_TABLE] * has_dispatch)
    ]


def _write_workbook(simulation: Simulated, path: Path) -> None:
    workbook, calendar = style.new_workbook(), simulation.physics.calendar
    summary, rows = style.add_sheet(workbook, "Summary"), simulation_summary.spreads(simulation)
    widths = style.put_table(
        summary, simulation_summary.headings(simulation), rows, formats=dict.fromkeys(range(2, 6), "#,##0.0")
    )
    widths[0] = max(widths[0], 25)
    style.set_widths(summary, widths)
    facts = [*simulation_summary.facts(simulation).items(), *(("Warning", text) for text in simulation.warnings)]
    if len(simulation.yearly) > MOST_YEARS:
        facts.append(("Note", f"The other sheets show the first {MOST_YEARS:,} years. {SIMULATION_TABLE} has all."))
    style.put_facts(summary, len(rows) + 3, facts, widths)

    yearly, own = simulation.yearly[:MOST_YEARS], Units(simulation.physics.data)
    units = [
        "" if kind == "bool" else own.money("\n(M$)") if name in MONEY else "\n(GWh)"
        for name, kind in yearly.dtypes.items()
    ]
    headings = ["Year", *(f"{name}{unit}" for name, unit in zip(yearly.columns, units, strict=True))]
    style.put_table(
        style.add_sheet(workbook, "Years"),
        headings,
        yearly.reset_index().astype(object).to_numpy().tolist(),
        formats={0: "0"},
    )
    corridor = [
        [r, calendar.label(t), *bounds] for r, t, *bounds in simulation.corridor().reset_index().to_numpy().tolist()
    ]
    headings = [
        "Reservoir",
        calendar.noun.title(),
        "Corridor floor\n(cms-day)\nMin_Staters",
        "Corridor ceiling\n(cms-day)\nMax_Staters",
    ]
    style.put_table(style.add_sheet(workbook, "Corridor"), headings, corridor)

    bulk, shown = BulkNumbers(), simulation.table[: calendar.per_year * MOST_YEARS]
    _add_rows(style.add_sheet(workbook, f"{calendar.noun.title()}s"), bulk, shown, own)
    if simulation.physics.data.has_dispatch:
        _add_rows(
            style.add_sheet(workbook, "Dispatch"),
            bulk,
            simulation.dispatch[simulation.dispatch["Year"].isin(shown["Year"])],
            own,
        )
    if (breaches := simulation_summary.breach_table(simulation))[1]:
        style.put_table(
            style.add_sheet(workbook, "Breaches"), *breaches, formats={3: "0.0%", 4: "#,##0.0", 5: "#,##0.0"}
        )
    add_network_sheets(workbook, network_tables(simulation.physics, simulation.table, simulation.by_zone))
    add_simulation_charts(workbook, simulation)
    bulk.save(workbook, path)


def _add_rows(sheet: Worksheet, bulk: BulkNumbers, table: pd.DataFrame, own: Units) -> None:
    units = {column: unit_of(column) for column in table.columns}
    style.put_table(sheet, [column + f"\n({own.money(unit)})" * bool(unit) for column, unit in units.items()], [], 2)
    texts = {at: table[column].tolist() for at, column in enumerate(units) if column in ("Regime", "Block")}
    numeric = table.drop(columns=table.columns[list(texts)])
    formats = [_FORMATS.get(units[column], "#,##0.00") for column in numeric.columns]
    bulk.append(sheet, numeric.to_numpy(dtype=np.float64), formats, texts)
