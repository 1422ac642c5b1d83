"""Reads the sheet Settings."""

import re
from collections import defaultdict
from itertools import product
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Place, Problem, closest
from sdp_pyomo.formats.sheets.number_formats import Suffix
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import plain
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Form
from sdp_pyomo.inputs.workbook.conversion import Owner, Stated
from sdp_pyomo.inputs.workbook.headings import recognise
from sdp_pyomo.inputs.workbook.stage_column import january_offset
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.calendar import Calendar, Monthly, named_month
from sdp_pyomo.model.data.extensions import LATEST_FORMAT
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import show
from sdp_pyomo.study.values import parse_value

_STAGES = ("Start_Months", "End_Months", "Repeat_From")
# Other settings are read by these.
_READ_FIRST = (layout.FORMAT.name, "Stages_Per_Year", layout.MONTH_ONE_IS.name)


def read_settings(reader: TableReader) -> dict[str, Stated]:
    """Returns the units that are stated for a lone lake's inputs."""
    found = defaultdict[Column, list[Line]](list)
    for line in reader.lines(layout.SETTINGS):
        if column := setting_of(line, reader.form):
            found[column].append(line)
        else:
            _unknown_setting(reader, line)
    lines: dict[str, Line] = {}
    for column in sorted(filter(found.get, reader.form.settings), key=lambda column: column.name not in _READ_FIRST):
        line, *repeats = found[column]
        if column.is_network and reader.format_version < layout.NETWORK_FORMAT:  # it may be a note of the user's own
            reader.note_needs_network_format(line.place(layout.VALUE), f"the row {column.label}")
            continue
        lines[column.name] = line
        for repeat in repeats:
            reader.data.fault(repeat.place(layout.SETTING), f"{column.label} is given twice. Remove one.")
        if column not in layout.LAKE_ROWS:
            reader.data.places[column.name, None] = line.place(layout.VALUE)
            if line.cell(layout.VALUE) is not None:
                with reader.at(line.place(layout.VALUE), column.name):
                    _setting(reader, column, line)
    _note_months_from_january(reader, [lines[name] for name in _STAGES if name in lines])
    return _lake(reader, lines) if reader.form.is_one_lake else {}


def _lake(reader: TableReader, lines: dict[str, Line]) -> dict[str, Stated]:
    """The horizon is a year unless it is given."""
    data, units = reader.data, {}
    if not data.members("Plants"):
        if layout.LAKE.name not in data.damaged:
            place = data.places.get((layout.LAKE.name, None), reader.sheets[layout.SETTINGS.sheet].source)
            data.fault(place, "the lake's name is blank. Give it one.")
        data.damaged.update(("Plants", "Reservoirs"))
    start = data.values.setdefault("Start_Months", {(): 1})[()]
    data.values.setdefault("End_Months", {(): start + data.calendar.per_year - 1})
    for lake, column in product(data.members("Plants"), layout.LAKE_ROWS):
        key, line = column.key(p=lake, k=0), lines.get(column.name)
        place = line.place(layout.VALUE) if line else Place(reader.sheets[layout.SETTINGS.sheet].source)
        if column.is_network:
            if line:
                reader.waiting.append((line, layout.VALUE, key, column.name))
            continue
        data.places[column.input, key] = place
        if line and line.cell(layout.VALUE) is not None:
            with reader.at(place, column.input):
                if unit := line.unit_of(column, named_in=layout.SETTING):
                    units[column.input] = unit
                value = reader.value(column.input, line.cell(layout.VALUE))
                value = reader.in_model_unit(value, line, layout.VALUE, column, unit, owner=Owner(lake))
                data.add(column.input, key, value, place)
    return units


def setting_of(line: Line, form: Form) -> Column | None:
    named = (recognise(line.cell(column), form.settings) for column in (layout.AMPL_NAME, layout.SETTING))
    return next(filter(None, named), None)


def _unknown_setting(reader: TableReader, line: Line) -> None:
    text, place = (str(line.cell(layout.SETTING) or line.cell(layout.AMPL_NAME)), line.place(layout.SETTING))
    known = [name for column in reader.form.settings if not column.is_network for name in (column.label, column.name)]
    if probable := closest(text, known):
        reader.data.fault(place, f"there is no setting {text!r}. Did you mean {probable}?")
    else:
        reader.data.note(place, f"{text!r} is not a setting, and is ignored.")


def _setting(reader: TableReader, column: Column, line: Line) -> None:
    cell = line.cell(layout.VALUE)
    unit = line.unit_of(column, named_in=layout.SETTING)
    if column == layout.FORMAT:
        if reader.numbers.read(cell) not in range(1, LATEST_FORMAT + 1):
            cause = f"the workbook has format {cell}, and this release reads up to {LATEST_FORMAT}."
            raise InputError(Problem(line.place(layout.VALUE), f"{cause} Upgrade sdp-pyomo."))
        reader.format_version = int(reader.numbers.read(cell))
        return
    if column == layout.LAKE:
        for name in ("Plants", "Reservoirs"):
            reader.data.add(name, (), (reader.value(name, cell),), line.place(layout.VALUE))
        return
    if column == layout.FIRST_ZONE:
        reader.first_zone = line
        return
    if column == layout.MONTH_ONE_IS:
        reader.month_one = {10: "October", 1: "January"}.get(named_month(str(cell)) or 0)
        if reader.month_one is None:
            raise BadValue(f"month 1 cannot be {cell!r}. Choose October or January.")
        return
    value: Any
    calendar = reader.data.calendar
    if column.name == "Study_Years":
        value = tuple(parse_value(declared(column.name), year) for year in re.split(r"[,;\s]+", show(cell)))
    elif column.name == "Int_Rate":
        _refuse_other_period(line.suffix(layout.VALUE), unit, calendar)
        value = _interest(reader.value(column.name, cell), plain(unit.text if unit else ""), calendar)
    elif column.name in _STAGES:
        value = _stage(reader, column.name, cell)
    else:
        value = reader.value(column.name, cell)
        value = reader.in_model_unit(value, line, layout.VALUE, column, unit if column.unit else None)
    reader.data.add(column.name, (), value, line.place(layout.VALUE))


def _stage(reader: TableReader, name: str, cell: Any) -> int:
    calendar, start = reader.data.calendar, reader.data.get("Start_Months")
    # A stage by name is the first one of that name, so a horizon that is named is at most a year.
    first_year = range(start or 1, (start or 1) + calendar.per_year)
    if season := calendar.named(str(cell)):
        return calendar.in_season(season, first_year)[0]
    count: int = reader.value(name, cell)
    if not _counts_from_january(reader) or count < 1:
        return count
    t = count + january_offset(calendar, start or calendar.season_of(count))
    return calendar.in_season(t, first_year)[0] if count in calendar.seasons and t < first_year[0] else t


def _counts_from_january(reader: TableReader) -> bool:
    return reader.month_one == "January" and isinstance(reader.data.calendar, Monthly)


def _note_months_from_january(reader: TableReader, lines: list[Line]) -> None:
    """Results and messages count from October, so their numbers will not be those that were typed."""
    data, numbered = reader.data, [line for line in lines if looks_numeric(line.cell(layout.VALUE))]
    first, last = data.get("Start_Months"), data.get("End_Months")
    if _counts_from_january(reader) and numbered and first and last:
        data.note(
            numbered[0].place(layout.VALUE),
            f"month 1 is January here, so the horizon runs from {data.calendar.name(first)} to "
            f"{data.calendar.name(last)}. Results count from October, and call these months {first} to {last}.",
        )


def _is_yearly(unit: str) -> bool:
    return any(word in unit for word in ("year", "annu"))


def _refuse_other_period(suffix: Suffix | None, unit: Stated | None, calendar: Calendar) -> None:
    shown = plain(suffix.text) if suffix else ""
    names_a_period = _is_yearly(shown) or calendar.noun in shown
    if suffix and unit and names_a_period and _is_yearly(shown) != _is_yearly(plain(unit.text)):
        raise BadValue(
            f"this cell's number format shows {suffix.text}, but its unit is {unit.text}. "
            "Change the format or the unit."
        )


def _interest(rate: float, unit: str, calendar: Calendar) -> float:
    yearly = _is_yearly(unit)
    if yearly == (calendar.noun in unit):
        raise BadValue(f"the interest rate must be per year or per {calendar.noun}. Say its period in the Unit column.")
    if yearly and not 0 < rate < 1:
        raise BadValue(f"the interest rate is {rate:.0%} a year. Type one from 0 to 100% with its sign, as in 5.858%.")
    return calendar.stage_rate(rate) if yearly else rate
