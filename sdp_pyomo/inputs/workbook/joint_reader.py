"""Reads the sheet Joint inflows: a row for each stage and outcome, and a column for each reservoir."""

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.sheet import Broken, plain
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column
from sdp_pyomo.inputs.workbook.spellings import read_as_two, second_spellings
from sdp_pyomo.inputs.workbook.stage_column import is_for_every_stage
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.study_data import show
from sdp_pyomo.study.values import parse_index

_SUMMARIES = ("average", "avg", "mean", "median", "min", "minimum", "max", "maximum")


def read_joint_inflows(reader: TableReader) -> None:
    data, table = reader.data, layout.JOINT.with_members(reader.data)
    flows = [column for column in table.values if column.reservoir]
    # A row with labels and no values is spare, as an edit may leave it.
    lines = [line for line in reader.lines(table) if any(line.cell(column) is not None for column in table.values)]
    if not lines:
        return
    if absent := [column.label for column in flows if column.name not in lines[0].positions]:
        if "Joint_Inflow" not in data.damaged:  # or else its heading is misspelt, which has been reported
            data.fault(
                lines[0].sheet.source,
                f"there is no column for {listed(absent, 4)}. Every reservoir needs one that is headed by its name, "
                "even if its inflow is always 0.",
            )
        reader.give_up_on(table)
        return
    named = []
    for line in lines:
        with reader.at(line.place(layout.OUTCOME), *(column.input for column in table.values)):
            named.append((_outcome(line), line))
    in_horizon = set()
    for j, t, line in reader.one_line_a_stage(table, named, lambda _, column: column.reservoir is not None):
        in_horizon.update([j] * (t in data.stages))
        for column in table.values:
            reader.store(line, column, column.key(t=t, j=j))
        for column in flows:
            _require(reader, line.giving(column), column)
    _note_doubtful_outcomes(reader, dict(reversed(named)), in_horizon)


def _outcome(line: Line) -> str | int | float:
    if (cell := line.cell(layout.OUTCOME)) is None or isinstance(cell, Broken):
        raise BadValue(cell.message if cell else "the outcome is blank. Give it a name or a year in every row.")
    return parse_index("j", show(cell))


def _require(reader: TableReader, line: Line, column: Column) -> None:
    """Once one inflow is at fault, a row for every stage is no longer asked for what a missing row would give."""
    if line.cell(column) is None and not (
        "Joint_Inflow" in reader.data.damaged and is_for_every_stage(line, layout.JOINT)
    ):
        reader.data.fault(line.place(column), f"the inflow of {column.reservoir} is blank. Give it, even if it is 0.")
        reader.data.damaged.add("Joint_Inflow")


def _note_doubtful_outcomes(
    reader: TableReader, first_lines: dict[str | int | float, Line], in_horizon: set[str | int | float]
) -> None:
    data, has_years = reader.data, any(isinstance(j, int) for j in first_lines)
    for j, line in first_lines.items():
        if has_years and plain(j) in _SUMMARIES:
            data.note(
                line.place(layout.OUTCOME),
                f"{j!r} is read as one more outcome. If its rows only sum up the others, move them off this table.",
            )
    for name, first in second_spellings(j for j in reversed(first_lines) if isinstance(j, str)).items():
        data.note(first_lines[name].place(layout.OUTCOME), read_as_two(name, first, "outcome"))
    unused = [j for j in reversed(first_lines) if j not in in_horizon]
    if unused and "Joint_Inflow" not in data.damaged:
        data.note(
            first_lines[unused[0]].place(layout.MONTH),
            f"no row of the outcome {listed(map(str, unused), 4)} is in the horizon, so it is not used. "
            f"If it should be, give its {data.calendar.noun}s by name.",
        )
