"""Reads sheets such as Regimes, Offers and Lines, whose rows name things of the user's own and give their values."""

import unicodedata
from dataclasses import replace
from itertools import product

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.sheets.sheet import Broken
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Table
from sdp_pyomo.inputs.workbook.spellings import read_as_two, second_spellings
from sdp_pyomo.inputs.workbook.stage_column import is_for_every_stage, stages_of_lines
from sdp_pyomo.inputs.workbook.table_finder import Line, find_table
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData, show

_NEEDED = ("Block_Hours", "Offer_MW", "Regime_Prob", "Account_Schedule")  # in every stage


def read_listing(reader: TableReader, table: Table) -> None:
    if table.sheet not in reader.sheets:
        return
    if not table.lists_a_set:
        _read_values(reader, table, _between_zones(reader, table))
        return
    member, data = table.keys[0], reader.data
    if table.by_regime and (found := find_table(reader.sheets[table.sheet], table, StudyData())):
        # The rows' names head some of the columns.
        table = table.with_regimes(dict.fromkeys(filter(None, (_name(line, member) for line in found.lines))))
    lines = []
    for line in reader.lines(table):
        if name := _name(line, member):
            lines.append((name, line))
        else:
            cell, blank = line.cell(member), f"the {member.label.lower()} is blank. Give its name in every row."
            data.fault(line.place(member), cell.message if cell else blank)
            reader.give_up_on(table)
    if not lines:
        return
    lines = _with_one_spelling(reader, table, lines)
    data.add(table.sheet, (), tuple(dict.fromkeys(name for name, _ in lines)), lines[0][1].place(member))
    if table == layout.ZONES and reader.first_zone:
        _put_zone_first(reader, reader.first_zone)
    reader.store_waiting(table.sheet)  # an account's reservoirs say how much water its GWh are
    table = replace(table, values=tuple(c for c in table.values if c.regime in (None, *data.members(table.sheet))))
    _read_values(reader, table, [((name,), line) for name, line in lines])


def _put_zone_first(reader: TableReader, setting: Line) -> None:
    place, Zones = setting.place(layout.VALUE), reader.data.members("Zones")
    with reader.at(place, "Zone_Of"):  # so that nothing is said of what that zone lacks
        first = reader.member(setting.cell(layout.VALUE), "Zones")
        if first != Zones[0]:
            reader.data.values["Zones"] = {(): (first, *(n for n in Zones if n != first))}
            reader.data.note(
                place,
                f"the first zone is {first}, as this cell says, though the sheet Zones starts with {Zones[0]}. "
                f"So {first} has the load and the trade. To move those, name another zone here.",
            )


def _between_zones(reader: TableReader, table: Table) -> list[tuple[Key, Line]]:
    """Each row of the sheet Lines, with the zone that sends and the one that receives."""
    found, limit = [], table.values[0]
    for line in reader.lines(table):
        ends = []
        for column in table.labels:
            with reader.at(line.place(column), *(value.input for value in table.values)):
                ends.append(reader.member(line.cell(column), layout.ZONES.sheet))
        if len(ends) == len(table.labels):
            found.append((tuple(ends), line))
    limited = {ends for ends, line in found if line.cell(limit) is not None or ends[0] == ends[1]}
    for (n, m), line in {ends: line for ends, line in reversed(found) if ends not in limited}.items():
        # A blank tie has no limit, and a Line_MW that is not given is 0. So a blank here could be meant either way.
        reader.data.fault(
            line.place(limit), f"the line from {n} to {m} has no limit. Give it in MW, or type Infinity if it has none."
        )
        reader.data.damaged.add(limit.input)
    return found


def _read_values(reader: TableReader, table: Table, lines: list[tuple[Key, Line]]) -> None:
    by_stage = [column for column in table.values if "t" in declared(column.input).index]
    for group, t, line in reader.one_line_a_stage(table, lines, lambda _, column: column.input in _NEEDED):
        for column in by_stage:
            reader.store(line, column, column.key(t=t, **table.indices(group)))
    for group, column in product(dict(lines), table.values):
        if column not in by_stage:
            _store_once(reader, column, group, [line for other, line in lines if other == group])
        elif not column.regime:
            reader.note_gaps(column.name, [column.key(t=t, **table.indices(group)) for t in reader.data.stages])


def _with_one_spelling(reader: TableReader, table: Table, lines: list[tuple[str, Line]]) -> list[tuple[str, Line]]:
    """Two names that are alike are two members only if each has rows for every stage."""
    member, data = table.keys[0], reader.data
    if not (seconds := second_spellings(name for name, _ in lines)):
        return lines
    dated = [(name, line) for name, line in lines if not is_for_every_stage(line, table)]
    covered = {(name, t) for name, t, _ in stages_of_lines(dated, data.copy(), reader.month_one, data.stages)}
    whole = {name for name, line in lines if is_for_every_stage(line, table)}
    whole |= {name for name, _ in lines if all((name, t) in covered for t in data.stages)}
    first_lines, mended = dict(reversed(lines)), {}
    for name, first in seconds.items():
        place, noun = first_lines[name].place(member), member.label.lower()
        if whole >= {name, first}:
            data.note(place, read_as_two(name, first, noun))
        else:
            mended[name] = first
            cause = f"this {noun} is spelt {name!r} here, and {first!r} in row {first_lines[first].number}."
            data.fault(place, f"{cause} Spell it one way. If they are two {noun}s, give each its own rows in full.")
    return [(mended.get(name, name), line) for name, line in lines]


def _name(line: Line, member: Column) -> str | None:
    cell = line.cell(member)
    return None if cell is None or isinstance(cell, Broken) else unicodedata.normalize("NFC", show(cell))


def _store_once(reader: TableReader, column: Column, key: Key, lines: list[Line]) -> None:
    """A value that holds for every stage may stand in any of the member's rows, or in all."""
    first, *others = [line for line in lines if line.cell(column) is not None] or lines[:1]
    reader.store(first, column, key)
    for line in others if key in reader.data.given(column.name) else ():
        with reader.at(line.place(column), column.name):
            if reader.measure(line, column, key) != reader.data.get(column.name, *key):
                raise BadValue(
                    f"{' to '.join(key)} has one {column.label} for every {reader.data.calendar.noun}, and "
                    f"{first.place(column).cell} gives another. Make them the same."
                )
