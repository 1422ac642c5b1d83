"""Reads the study workbook."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.sheets.excel import Workbook
from sdp_pyomo.formats.sheets.sheet import Broken, plain
from sdp_pyomo.formats.sheets.sheet_parser import ExcelSheet
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import NAMES_A_MEMBER, Column, Form, Table
from sdp_pyomo.inputs.workbook.contents import Contents, check_contents_hold
from sdp_pyomo.inputs.workbook.conversion import ContentOf, Owner, Stated
from sdp_pyomo.inputs.workbook.curve_reader import read_curves, read_points
from sdp_pyomo.inputs.workbook.headings import choice
from sdp_pyomo.inputs.workbook.joint_reader import read_joint_inflows
from sdp_pyomo.inputs.workbook.member_reader import read_listing
from sdp_pyomo.inputs.workbook.record_sheet import read_record_sheet
from sdp_pyomo.inputs.workbook.settings_reader import read_settings
from sdp_pyomo.inputs.workbook.sheet_finder import find_sheets, form_of, note_unseen
from sdp_pyomo.inputs.workbook.spellings import read_as_two, second_spellings
from sdp_pyomo.inputs.workbook.stage_reader import read_certain_inflows, read_stages
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import UNNAMED, TableReader
from sdp_pyomo.model.data.extensions import LATER_FORMATS, THESIS_FORMAT
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData, show
from sdp_pyomo.study.chosen_steps import leave_steps_open
from sdp_pyomo.study.repeats import merge_repeats
from sdp_pyomo.study.soundness import LONGEST_HORIZON

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
# Each reservoir's place among the others. Those with no number follow the first, in the order of their rows.
_PLACES = {f"{word}reservoir": float(place) for place, word in enumerate(_ORDINALS, start=1)}
_PLACES |= dict.fromkeys((layout.RESERVOIR_KIND, "storage"), 1.5)
_RUN_OF_RIVER = (plain(layout.RUN_OF_RIVER), "rotr")


def read_workbook(path: Path, data: StudyData) -> Callable[[], None]:
    """Add the workbook's values to `data`, and its faults to `data.problems`.

    Returns a check to call once the study's other files have been read.
    """
    data.files.append(path)
    contents = read_sheets(Workbook(path), data).converter.content
    data.problems = merge_repeats(data)
    assert isinstance(contents, Contents)
    return partial(check_contents_hold, data, contents.used, str(path))


def read_sheets(workbook: Workbook, data: StudyData) -> TableReader:
    form = form_of(workbook)
    sheets = {name: workbook.sheet(title) for name, title in find_sheets(workbook, form, data).items()}
    missing = [table.sheet for table in form.tables if table.sheet not in sheets and not table.optional]
    if missing:
        cause = f"the sheet {missing[0]} is" if len(missing) == 1 else f"the sheets {', '.join(missing)} are"
        command = "sdp-pyomo init" + " --simple" * form.is_one_lake
        message = f"{cause} missing. Copy from the template that `{command}` writes."
        if {layout.SETTINGS.sheet, layout.PLANTS.sheet}.intersection(missing):  # it may be no study at all
            raise file_error(workbook.path, message)
        data.fault(str(workbook.path), message)
    reader = TableReader(form, sheets, data, Contents(partial(_what_contents_rest_on, form, sheets)))
    plant_units = read_settings(reader)
    for table in form.tables if reader.format_version < layout.NETWORK_FORMAT else ():
        if table.is_network and (sheet := sheets.pop(table.sheet, None)) and len(sheet.rows) > 1:
            reader.note_needs_network_format(Place(sheet.source), "this sheet")
    if not form.is_one_lake:
        plant_units = next((line.units for line in _plants(reader)), {})
    # Without the calendar or any plant, nearly every row of the other sheets would seem wrong.
    if "Stages_Per_Year" not in data.damaged and (data.members("Plants") or form.is_one_lake):
        with _stand_in_frame(data):
            _read_other_sheets(reader, plant_units)
    reader.units_in_use.report(data)
    _note_early_format(reader)
    return reader


def _what_contents_rest_on(form: Form, sheets: dict[str, ExcelSheet], content: ContentOf) -> StudyData:
    reader = TableReader(form, sheets, StudyData(), content)
    read_settings(reader)
    if not form.is_one_lake:
        _plants(reader)
    read_points(reader)
    read_curves(reader, {})
    return reader.data


def _note_early_format(reader: TableReader) -> None:
    """A column that was added by hand leaves the format as it was, and an earlier release would pass it over."""
    data = reader.data
    for name, needed in LATER_FORMATS.items():
        if reader.format_version < needed and any(data.given(name).values()):
            steps = " Give Step multiple too, to keep the steps." * (
                reader.format_version == THESIS_FORMAT and not reader.form.is_one_lake and not data.given("n")
            )
            data.note(
                data.place(name),
                f"this column is read as the input {name}, which earlier releases pass over. So that they refuse the "
                f"workbook, set {layout.FORMAT.label} to {needed} on the sheet Settings.{steps} If the column is only "
                "a note of your own, give it another heading.",
            )


@contextmanager
def _stand_in_frame(data: StudyData) -> Iterator[None]:
    """If the horizon or a lone lake's name is wrong, the other sheets' own faults can still be found.

    The checks say what is wrong with those two, so they are put back as they were.
    """
    first, last = data.get("Start_Months"), data.get("End_Months")
    stand_ins: dict[str, Any] = {}
    if None in (first, last) or first < 1 or not 0 <= last - first < LONGEST_HORIZON:
        stand_ins |= {"Start_Months": 1, "End_Months": data.calendar.per_year}
    if not data.members("Plants"):
        stand_ins |= dict.fromkeys(("Plants", "Reservoirs"), (UNNAMED,))
    as_read = {name: data.values[name] for name in stand_ins if name in data.values}
    data.values |= {name: {(): value} for name, value in stand_ins.items()}
    yield
    data.values = {name: given for name, given in data.values.items() if name not in stand_ins} | as_read


def _read_other_sheets(reader: TableReader, plant_units: dict[str, Stated]) -> None:
    form, sheets, data = reader.form, reader.sheets, reader.data
    for table in layout.LISTINGS:  # first, since other sheets have a column for each regime
        read_listing(reader, table)
    reader.store_waiting()
    by_stage = [layout.MONTHS.with_column(layout.INFLOW)] if form.is_one_lake else [layout.SYSTEM, layout.PLANT_MONTHS]
    for table in by_stage:
        read_stages(reader, table)
    for read_sheet in (_inflows, read_joint_inflows, read_points, _grids):
        read_sheet(reader)
    read_curves(reader, plant_units)
    if record := sheets.get(layout.RECORD):
        note_unseen(record, record.hidden | record.struck, data)
        read_record_sheet(record, data, reader.month_one, reader.converter.content)
    if form.is_one_lake:
        read_certain_inflows(reader)
    # In format 1, a blank step has always meant the thesis's.
    if (form.is_one_lake or reader.format_version > THESIS_FORMAT) and not data.given("n"):
        for r in data.members("Reservoirs"):
            leave_steps_open(data, r)


def _plants(reader: TableReader) -> list[Line]:
    kinds = layout.RESERVOIR_KINDS if reader.format_version < layout.NETWORK_FORMAT else [layout.RESERVOIR_KIND]
    found: list[tuple[str, str, Line]] = []
    for line in reader.lines(layout.PLANTS):
        name, kind = line.cell(layout.PLANT), line.cell(layout.KIND)
        with reader.at(line.place(layout.KIND if name else layout.PLANT), "Plants", "Reservoirs", "ROTR_Plants"):
            if name is None or isinstance(name, Broken):
                raise BadValue(name.message if name else "the plant is blank. Give its name.")
            if first := next((other for p, _, other in found if p == show(name)), None):
                raise BadValue(f"{show(name)} is given twice; the first is in row {first.number}. Remove one.")
            found.append((show(name), plain(kind), line))  # so that its rows are still read
            if _place_of(plain(kind)) is None and plain(kind) not in (*_RUN_OF_RIVER, layout.UNUSED):
                cause = "the kind is blank" if kind is None else f"the kind of {name} is {kind}"
                remedy = f"Choose {', '.join(kinds)} or {layout.RUN_OF_RIVER}."
                if plain(kind) in ("junction", "canal"):
                    remedy += f" A {plain(kind)} is a {layout.RUN_OF_RIVER} whose mode is modelled and whose HK is 0."
                raise BadValue(f"{cause}. {remedy}")
    if not found:
        sheet = Place(reader.sheets[layout.PLANTS.sheet].source)
        reader.data.places["Plants", None] = reader.data.places["Reservoirs", None] = sheet
        if not any(str(problem.place).startswith(f"{sheet.source},") for problem in reader.data.problems):
            reader.data.fault(sheet, "there are no plants. Add a row for each, under the headings.")
        reader.data.damaged.update(("Plants", "Reservoirs"))
        return []
    lines = {name: line for name, _, line in found}
    for name, first_name in second_spellings(lines).items():
        reader.data.note(lines[name].place(layout.PLANT), read_as_two(name, first_name, "plant"))
    place = found[0][2].place(layout.PLANT)
    places = {name: own for name, kind, _ in found if (own := _place_of(kind)) is not None}
    reservoirs = sorted(places, key=places.__getitem__)
    reader.data.add("Plants", (), tuple(name for name, _, _ in found), place)
    reader.data.add("Reservoirs", (), tuple(reservoirs), place)
    if rotr_plants := tuple(name for name, kind, _ in found if kind in _RUN_OF_RIVER):
        reader.data.add("ROTR_Plants", (), rotr_plants, place)
    for name, kind, line in found:
        for column in layout.PLANTS.values:
            if column == layout.PLANT_HK and kind in _RUN_OF_RIVER:
                reader.store(line, column, (name,), "HK_ROTR_Max")
            elif column == layout.PLANT_HK:
                reader.store(line, column, (name, 0))
            elif NAMES_A_MEMBER.get(column.name, "Plants") == "Plants":
                reader.store(line, column, (name,))
            else:
                reader.waiting.append((line, column, (name,), column.name))
    return [line for _, _, line in found]


def _place_of(kind: str) -> float | None:
    """None for a `plain` kind that is not a reservoir's."""
    numbered = re.fullmatch(rf"{layout.RESERVOIR_KIND}([0-9]{{1,4}})", kind)
    return float(numbered[1]) if numbered else _PLACES.get(kind)


def _inflows(reader: TableReader) -> None:
    table = layout.INFLOWS.with_regimes(reader.data.members("Regimes"))
    flow, *probabilities = table.values
    members: dict[Key, dict[float, Place]] = defaultdict(dict)
    unread = Counter[Key]()
    for r, t, line in reader.with_stages(table, reader.with_plants(table, layout.RESERVOIR)):
        if _is_spare(line, table):
            continue
        unread[r, t] += 1
        with reader.at(line.place(flow), *(column.input for column in table.values)):
            if line.cell(flow) is None:
                raise BadValue("the inflow is blank. Give it, or clear the row.")
            i = reader.measure(line, flow, (r, t))
            if members[r, t].setdefault(i, line.place(flow)) != line.place(flow):
                raise BadValue(
                    f"the inflow {show(line.cell(flow))} is given twice for this {reader.data.calendar.noun}; "
                    f"the first is {members[r, t][i].cell}. Remove one."
                )
            for column in probabilities:
                reader.store(line, column, column.key(r=r, t=t, i=i))
            unread[r, t] -= 1
    for key, places in members.items():
        if not unread[key]:  # part of a distribution would only fail later checks
            reader.data.add("Inflows", key, tuple(sorted(places)), places[min(places)])


def _is_spare(line: Line, table: Table) -> bool:
    """It has labels and no values, as an edit may leave it."""
    return all(line.cell(column) is None for column in table.values)


def _grids(reader: TableReader) -> None:
    lines = []
    for r, line in reader.with_plants(layout.GRIDS, layout.RESERVOIR):
        with reader.at(line.place(layout.SET)):
            if not _is_spare(line, layout.GRIDS):
                lines.append(((choice(line.cell(layout.SET), layout.GRID_ROWS).name, r), line))
    members: dict[tuple[str, Key], list[tuple[float, Place]]] = defaultdict(list)
    for (name, r), t, line in reader.with_stages(layout.GRIDS, lines):
        with reader.at(line.place(layout.MEMBER)):
            value = partial(_grid_value, reader, line, name, r, t)
            key = (r, t, value(layout.START)) if name == "Stater" else (r, t)
            members[name, key].append((value(layout.MEMBER), line.place(layout.MEMBER)))
    for (name, key), found in members.items():
        reader.data.add(name, key, tuple(sorted(member for member, _ in found)), found[0][1])


def _grid_value(reader: TableReader, line: Line, name: str, r: str, t: int, column: Column) -> Any:
    """A member is a storage or a release, as its set says."""
    subject = replace(column, unit=declared(name).unit)
    return reader.in_model_unit(
        reader.numbers.read(line.cell(column)), line, column, subject, line.units.get(column.name), t, Owner(r)
    )
