"""Reads the sheet Settings."""

import re
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Problem, closest
from sdp_pyomo.formats.sheets.sheet import plain
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.headings import Line, recognise, same_unit
from sdp_pyomo.inputs.workbook.layout import Column
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.calendar import Calendar, named_month
from sdp_pyomo.model.data import show
from sdp_pyomo.model.schema import declared
from sdp_pyomo.study.values import parse_value


def read_settings(reader: TableReader) -> None:
    lines: dict[str, Line] = {}
    for line in reader.lines(layout.SETTINGS):
        texts = [line.cell(layout.AMPL_NAME), line.cell(layout.SETTING)]
        column = next((found[0] for text in texts if (found := recognise(text, layout.SETTING_ROWS))), None)
        if column is None:
            _unknown_setting(reader, line)
        elif lines.setdefault(column.name, line) is not line:
            reader.data.fault(line.place(layout.SETTING), f"{column.label} is given twice. Remove one.")
    # The calendar comes first, since other settings are read by it.
    for column in sorted(layout.SETTING_ROWS, key=lambda column: column.name != "Stages_Per_Year"):
        if column.name in lines:
            line = lines[column.name]
            reader.data.places[column.name, None] = line.place(layout.VALUE)
            if line.cell(layout.VALUE) is not None:
                with reader.at(line.place(layout.VALUE), column.name):
                    _setting(reader, column, line)


def _unknown_setting(reader: TableReader, line: Line) -> None:
    text, place = (str(line.cell(layout.SETTING) or line.cell(layout.AMPL_NAME)), line.place(layout.SETTING))
    if probable := closest(text, [name for column in layout.SETTING_ROWS for name in (column.label, column.name)]):
        reader.data.fault(place, f"there is no setting {text!r}. Did you mean {probable}?")
    else:
        reader.data.note(place, f"{text!r} is not a setting, and is ignored.")


def _setting(reader: TableReader, column: Column, line: Line) -> None:
    cell = line.cell(layout.VALUE)
    unit = line.cell(layout.UNIT) or (recognise(line.cell(layout.SETTING), [column]) or (None, None))[1]
    if column.name == "format_version":
        if reader.numbers.read(cell) not in range(1, layout.FORMAT_VERSION + 1):
            message = (
                f"the workbook has format {cell}, and this release reads up to {layout.FORMAT_VERSION}. "
                "Upgrade sdp-pyomo."
            )
            raise InputError(Problem(line.place(layout.VALUE), message))
        return
    if column.name == "month_one":
        reader.month_one = {10: "October", 1: "January"}.get(named_month(str(cell)) or 0)
        if reader.month_one is None:
            raise BadValue(f"month 1 cannot be {cell!r}. Choose October or January.")
        return
    value: Any
    calendar = reader.data.calendar
    if column.name == "Study_Years":
        value = tuple(parse_value(declared(column.name), year) for year in re.split(r"[,;\s]+", show(cell)))
    elif column.name == "Int_Rate":
        value = _interest(reader.value(column.name, cell), plain(unit), calendar)
    elif column.name in ("Start_Months", "End_Months", "Repeat_From") and (season := calendar.named(str(cell))):
        # A stage by name is the first one of that name, so a horizon that is named is at most a year.
        start = reader.data.get("Start_Months") or 1
        value = calendar.in_season(season, range(start, start + calendar.per_year))[0]
    elif unit and column.unit and not same_unit(str(unit), column):
        raise BadValue(f"the unit says {unit}, but {column.name} is in {column.unit}. Convert the value, and the unit.")
    else:
        value = reader.value(column.name, cell)
    reader.data.add(column.name, (), value, line.place(layout.VALUE))


def _interest(rate: float, unit: str, calendar: Calendar) -> float:
    yearly = any(word in unit for word in ("year", "annu"))
    if yearly == (calendar.noun in unit):
        raise BadValue(f"the interest rate must be per year or per {calendar.noun}. Say its period in the Unit column.")
    if yearly and not 0 < rate < 1:
        raise BadValue(f"the interest rate is {rate:.0%} a year. Type one from 0 to 100% with its sign, as in 5.858%.")
    return calendar.stage_rate(rate) if yearly else rate
