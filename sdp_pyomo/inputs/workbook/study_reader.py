"""Reads the study workbook."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Place, Problem, suggestion
from sdp_pyomo.formats.sheets.excel import Workbook
from sdp_pyomo.formats.sheets.sheet import Broken, plain
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.headings import HEADER_ROWS, Line, header_row, recognise
from sdp_pyomo.inputs.workbook.layout import Column, Table
from sdp_pyomo.inputs.workbook.record_sheet import read_record_sheet
from sdp_pyomo.inputs.workbook.settings_reader import read_settings
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.calendar import WEEKLY
from sdp_pyomo.model.data import Key, StudyData, label, show
from sdp_pyomo.model.declarations import fixed_generation_name
from sdp_pyomo.model.schema import FIXED_GENERATION, declaration, declared
from sdp_pyomo.study.soundness import LONGEST_HORIZON
from sdp_pyomo.study.values import parse_index

_OTHER_KINDS = {"reservoir": "reservoir", "storage": "reservoir", "rotr": layout.RUN_OF_RIVER}


def read_workbook(path: Path, data: StudyData) -> None:
    """Add the workbook's values to `data`, and its faults to `data.problems`."""
    workbook = Workbook(path)
    data.files.append(path)
    sheets = {name: workbook.sheet(title) for name, title in find_sheets(workbook).items()}
    missing = [table.sheet for table in layout.TABLES if table.sheet not in sheets and not table.optional]
    if missing:
        raise InputError(
            Problem(str(path), f"the sheet {name} is missing. Copy it from the template that `sdp-pyomo init` writes.")
            for name in missing
        )
    reader = TableReader(sheets, data)
    read_settings(reader)
    _plants(reader)
    first, last = data.get("Start_Months"), data.get("End_Months")
    if None in (first, last) or not 0 <= last - first < LONGEST_HORIZON or not data.members("Plants"):
        return  # the checks will say why, and the other sheets cannot be read without these
    for read_sheet in (_system, _plant_stages, _inflows, _curves, _grids):
        read_sheet(reader)
    if layout.RECORD in sheets:
        read_record_sheet(sheets[layout.RECORD], data, reader.month_one)


def find_sheets(workbook: Workbook) -> dict[str, str]:
    """The title of each of our sheets. One that has been renamed is known by its headings."""
    found = {}
    for name in (*(table.sheet for table in layout.TABLES), layout.RECORD):
        if titles := [
            title for title in workbook.names if plain(title) in (plain(name), plain(layout.worded(name, WEEKLY)))
        ]:
            found[name] = titles[0]
    for table in [table for table in layout.TABLES if table.sheet not in found and table is not layout.GRIDS]:
        others = [title for title in workbook.names if title not in found.values()]
        alike = [
            title
            for title in others
            if 2 * header_row(workbook.sheet(title, HEADER_ROWS), table)[1]
            > sum(not column.is_extension for column in table.columns)
        ]
        if len(alike) > 1:
            message = f"the sheets {' and '.join(alike)} could each be {table.sheet}. Give that name to the one to use."
            raise InputError(Problem(str(workbook.path), message))
        if alike:
            found[table.sheet] = alike[0]
    return found


def _plants(reader: TableReader) -> None:
    kinds = {
        plain(kind): kind for kind in (layout.FIRST, layout.SECOND, layout.RUN_OF_RIVER, layout.UNUSED)
    } | _OTHER_KINDS
    found: list[tuple[str, str, Line]] = []
    for line in reader.lines(layout.PLANTS):
        name, kind = line.cell(layout.PLANT), line.cell(layout.KIND)
        with reader.at(line.place(layout.KIND if name else layout.PLANT), "Plants", "Reservoirs", "ROTR_Plants"):
            if name is None or isinstance(name, Broken):
                raise BadValue(name.message if name else "the plant is blank. Give its name.")
            if plain(kind) not in kinds:
                raise BadValue(
                    f"the kind of {name} is {kind or 'blank'}. "
                    f"Choose {layout.FIRST}, {layout.SECOND} or {layout.RUN_OF_RIVER}."
                )
            found.append((show(name), kinds[plain(kind)], line))
    if not found or "Plants" in reader.data.damaged:
        reader.data.places["Plants", None] = reader.data.places["Reservoirs", None] = Place(
            reader.sheets[layout.PLANTS.sheet].source
        )
        return
    place = found[0][2].place(layout.PLANT)
    reservoirs = [
        name for order in (layout.FIRST, "reservoir", layout.SECOND) for name, kind, _ in found if kind == order
    ]
    reader.data.add("Plants", (), tuple(name for name, _, _ in found), place)
    reader.data.add("Reservoirs", (), tuple(reservoirs), place)
    if rotr_plants := tuple(name for name, kind, _ in found if kind == layout.RUN_OF_RIVER):
        reader.data.add("ROTR_Plants", (), rotr_plants, place)
    for name, _, line in found:
        for column in layout.PLANTS.values:
            reader.store(line, column, (name,))


def _system(reader: TableReader) -> None:
    for _, t, line in reader.one_line_a_stage(layout.SYSTEM, [(None, line) for line in reader.lines(layout.SYSTEM)]):
        for column in layout.SYSTEM.values:
            reader.store(line, column, (t,))
    _note_gaps(reader, layout.SYSTEM, [()])


def _plant_stages(reader: TableReader) -> None:
    table = layout.PLANT_MONTHS
    for p, t, line in reader.one_line_a_stage(table, reader.with_plants(table, layout.PLANT)):
        for column in table.values:  # the units come first
            if column.name == FIXED_GENERATION:
                reader.store(line, column, (t,), fixed_generation_name(p))
            elif "nu" not in declared(column.name).index:
                reader.store(line, column, (p, t))
            elif (nu := reader.data.only("No_Units", p, t)) is not None:
                reader.store(line, column, (p, t, nu))
    _note_gaps(reader, table, [(p,) for p in reader.data.members("Plants")])


def _note_gaps(reader: TableReader, table: Table, groups: list[Key]) -> None:
    """A blank among filled cells takes a default, which may not be what was meant."""
    for name in (column.name for column in table.values):
        found = declaration(name)
        if found and name not in reader.data.damaged and (found.default is not None or name.endswith("_Staters")):
            for group in groups:
                blanks = [(*group, t) for t in reader.data.stages if (*group, t) not in reader.data.given(name)]
                if 0 < len(blanks) < len(reader.data.stages):
                    reader.data.note(
                        reader.data.place(name, *blanks[0]),
                        f"{label(name, blanks[0])} is blank while other {reader.data.calendar.noun}s are not, so it "
                        "takes its default.",
                    )


def _inflows(reader: TableReader) -> None:
    flow, probability = layout.INFLOWS.values
    members: dict[Key, dict[float, Place]] = defaultdict(dict)
    for r, t, line in reader.with_stages(layout.INFLOWS, reader.with_plants(layout.INFLOWS, layout.RESERVOIR)):
        with reader.at(line.place(flow), flow.name, probability.name):
            if line.cell(flow) is None:
                raise BadValue("the inflow is blank. Give it, or clear the row.")
            i = reader.value(flow.name, line.cell(flow))
            if members[r, t].setdefault(i, line.place(flow)) != line.place(flow):
                raise BadValue(
                    f"the inflow {show(i)} is given twice for this {reader.data.calendar.noun}; "
                    f"the first is {members[r, t][i].cell}. Remove one."
                )
            reader.store(line, probability, (r, t, i))
    for key, places in members.items():
        if places:
            reader.data.add("Inflows", key, tuple(sorted(places)), places[min(places)])


def _curves(reader: TableReader) -> None:
    for r, line in reader.with_plants(layout.CURVES, layout.RESERVOIR):
        with reader.at(line.place(layout.CURVE), "HK_Coef"):
            # The label has the drop-down list, so it wins over the AMPL name beside it.
            curve = _choice(line.cell(layout.CURVE) or line.cell(layout.AMPL_NAME), layout.CURVE_ROWS)
            key: Key = (r,)
            if "nu" in declared(curve.name).index:
                if line.cell(layout.UNITS) is None:
                    raise BadValue("this curve is for one number of units. Give it in the Units column.")
                key = (r, parse_index("nu", reader.numbers.read(line.cell(layout.UNITS))))
            for power, column in enumerate(layout.POWERS):
                reader.store(line, column, (*key, power), curve.name)


def _choice(cell: Any, choices: tuple[Column, ...]) -> Column:
    if found := recognise(cell, choices):
        return found[0]
    raise BadValue(f"{cell!r} is not a choice here. {suggestion(str(cell), [choice.label for choice in choices])}")


def _grids(reader: TableReader) -> None:
    lines = []
    for r, line in reader.with_plants(layout.GRIDS, layout.RESERVOIR):
        with reader.at(line.place(layout.SET)):
            lines.append(((_choice(line.cell(layout.SET), layout.GRID_ROWS).name, r), line))
    members: dict[tuple[str, Key], list[tuple[float, Place]]] = defaultdict(list)
    for (name, r), t, line in reader.with_stages(layout.GRIDS, lines):
        with reader.at(line.place(layout.MEMBER)):
            key = (r, t, reader.numbers.read(line.cell(layout.START))) if name == "Stater" else (r, t)
            members[name, key].append((reader.numbers.read(line.cell(layout.MEMBER)), line.place(layout.MEMBER)))
    for (name, key), found in members.items():
        reader.data.add(name, key, tuple(sorted(member for member, _ in found)), found[0][1])
