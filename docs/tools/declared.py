"""Reference tables of what the code declares."""

import inspect

from docs.tools.markdown import cell, table
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.operation.ledger import COLUMNS, DISPATCH_COLUMNS, Column
from sdp_pyomo.outputs.report.catalogue import FIGURES, subject_of
from sdp_pyomo.results.run import Run


def simulation_columns() -> str:
    return _columns(COLUMNS)


def dispatch_columns() -> str:
    return _columns(DISPATCH_COLUMNS)


def _columns(columns: dict[str, Column]) -> str:
    rows = (
        [f"`{name}{f'<{column.of}>' * bool(column.of)}`", cell(column.unit), cell(column.meaning)]
        for name, column in columns.items()
    )
    return table(["Column", "Unit", "Meaning"], rows, 3)


def report_figures() -> str:
    def row(name: str, draw) -> list[str]:
        kind = inspect.signature(draw).parameters["run"].annotation
        runs = {Run: "A grid", LinearRun: "`linear`"}.get(kind, "Any")
        return [f"`{name}`", cell(inspect.getdoc(draw).partition("\n\n")[0]), subject_of(name) or "", runs]

    return table(["Name", "What it shows", "One for each", "Kind of run"], (row(*each) for each in FIGURES.items()), 4)
