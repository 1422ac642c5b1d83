"""Writes a study as the workbook that an analyst edits."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.layout import Column, Table
from sdp_pyomo.inputs.workbook.stage_column import name_with_year
from sdp_pyomo.model.calendar import MONTHLY, Calendar, Monthly
from sdp_pyomo.model.data import StudyData
from sdp_pyomo.model.declarations import fixed_generation_name
from sdp_pyomo.model.schema import FIXED_GENERATION, PLANT_SETS, declaration, declared

Rows = list[list[Any]]
_SPARE_ROWS = 50  # below a table, which also get its drop-down lists
_GUIDE = (
    "Edit the sheets, save, and run:  sdp-pyomo solve study.xlsx --out run",
    "Then open results.xlsx in the folder run. To look for mistakes without solving:  sdp-pyomo check study.xlsx",
    "The model's year runs from {first}, and {horizon}. A {noun}'s name stands for that {noun} "
    "in every year. To make one year differ, add rows for it, as in: {first} (year 2).",
    "Each heading gives a label, the unit and the AMPL name. Click a heading to read what it means. "
    "Flow is in cms (m³/s), and storage in cms-day (86,400 m³).",
    "A blank cell takes its default, if it has one. A grey cell does not apply to that plant.",
    "You may use formulas, and add notes, columns and sheets. A plant's name must be the same on every sheet.",
    "The model is SDPOM6R: A. Ayad, MASc thesis, University of British Columbia, 2018.",
)


def write_study(data: StudyData, path: Path) -> None:
    workbook = style.new_workbook()
    _write_guide(style.add_sheet(workbook, layout.GUIDE), data)
    add_study_sheets(workbook, data)
    style.save(workbook, path)


def add_study_sheets(workbook: Workbook, data: StudyData) -> None:
    for name in (*(table.sheet for table in layout.TABLES), layout.RECORD):
        given_grids = any(data.given(column.name) for column in layout.GRID_ROWS)
        if {layout.GRIDS.sheet: given_grids, layout.RECORD: data.given(data.calendar.record)}.get(name, True):
            write_sheet(style.add_sheet(workbook, layout.worded(name, data.calendar)), data, name)


def write_sheet(sheet: Worksheet, data: StudyData, name: str) -> None:
    if name == layout.RECORD:
        _write_record(sheet, data)
    elif name == layout.SETTINGS.sheet:
        _write_settings(sheet, data)
    else:
        table = next(table for table in layout.TABLES if table.sheet == name).for_study(data)
        _write_table(sheet, data, table, list(_ROWS[name](data, table)))


def _write_guide(sheet: Worksheet, data: StudyData) -> None:
    widths, calendar = (18, 92), data.calendar
    ends = data.given("End_Value") or data.given("End_From")
    horizon = f"the horizon {'ends' if ends else 'repeats for ever'}"
    style.set_widths(sheet, widths)
    sheet.sheet_view.showGridLines = False
    style.put(sheet, 1, 1, "A study for sdp-pyomo: the value of water in storage", font=style.TITLE)
    for row, text in enumerate(_GUIDE, start=3):
        style.put_paragraph(
            sheet, row, text.format(first=calendar.name(1), noun=calendar.noun, horizon=horizon), widths
        )
    first = len(_GUIDE) + 4
    style.put_headings(sheet, first, ["Sheet", "What it holds"], widths)
    purposes = {table.sheet: table.purpose for table in layout.TABLES} | {layout.RECORD: layout.RECORD_PURPOSE}
    purposes[layout.GRIDS.sheet] = f"Optional: {layout.GRIDS.purpose.lower()}"
    for row, (name, purpose) in enumerate(purposes.items(), start=first + 1):
        style.put(sheet, row, 1, layout.worded(name, calendar), font=style.BOLD)
        style.put(sheet, row, 2, layout.worded(purpose, calendar))


def _cell(data: StudyData, name: str, *key: Any) -> Any:
    value = data.only(name, *key) if declared(name).is_set else data.given(name).get(key)
    return next((word for word, meaning in layout.WORDS.get(name, {}).items() if meaning == value), value)


def _sentence(column: Column, calendar: Calendar) -> str:
    meaning = column.meaning if isinstance(calendar, Monthly) else layout.IN_WEEKS.get(column.name, column.meaning)
    meaning = meaning if column.is_extension else layout.worded(meaning, calendar)
    return meaning[:1].upper() + meaning[1:] if meaning[:2].islower() else meaning


def _write_settings(sheet: Worksheet, data: StudyData) -> None:
    calendar, version = data.calendar, layout.FORMAT_VERSION if data.extensions else layout.THESIS_FORMAT
    special: dict[str, Any] = {"format_version": version, "month_one": None}
    special["Study_Years"] = ", ".join(map(str, data.members("Study_Years"))) or None
    settings = [
        column
        for column in layout.shown(layout.SETTING_ROWS, data)
        if isinstance(calendar, Monthly) or column.name not in ("month_one", "Study_Years")
    ]
    units = {column.name: layout.worded(column.unit, calendar) or None for column in settings}
    if (rate := data.get("Int_Rate")) is not None and 0 < rate < 1:
        yearly = round(calendar.yearly_rate(rate), 6)
        if calendar.stage_rate(yearly) == rate:  # it was given per year
            special["Int_Rate"], units["Int_Rate"] = yearly, layout.PER_YEAR
    rows = []
    for column in settings:
        value = special[column.name] if column.name in special else _cell(data, column.name)
        if value is None and (found := declaration(column.name)):
            value = found.default
        label = layout.worded(column.label, calendar)
        rows.append([label, value, units[column.name], column.name, _sentence(column, calendar)])
    widths = style.put_table(
        sheet, [column.heading for column in layout.SETTINGS.columns], rows, formats={1: "General"}
    )
    lists = {**layout.WORDS, "month_one": dict.fromkeys(layout.MONTH_ONE)}
    for row, column in enumerate(settings, start=2):
        for position, side in enumerate(("left", "right", "left", "left"), start=1):
            sheet.cell(row, position).alignment = Alignment(horizontal=side, vertical="top", indent=1)
        style.put_paragraph(sheet, row, _sentence(column, calendar), widths[-1:], first_column=5, font=style.QUIET)
        if column.name in lists:
            style.add_list(sheet, f"B{row}", lists[column.name])
        if column.name == "Int_Rate":
            sheet.cell(row, 2).number_format = "0.0000%"
            style.add_list(sheet, f"C{row}", [layout.PER_YEAR, layout.worded(layout.PER_MONTH, calendar)])


def _by_stage(data: StudyData, rows_of: Callable[[int], Rows]) -> Iterator[tuple[str, list[Any]]]:
    """One year's rows if every year is the same, and otherwise all of them, each with its stage's label."""
    rows = {t: rows_of(t) for t in data.stages}
    calendar, year = data.calendar, data.calendar.per_year
    repeats = all(rows[t] == rows[t - year] for t in data.stages[year:])
    for t in data.stages[:year] if repeats else data.stages:
        label = calendar.name(t) if repeats else name_with_year(calendar, t)
        yield from ((label, row) for row in rows[t])


def _plant_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    kinds = dict.fromkeys(data.members("ROTR_Plants"), layout.RUN_OF_RIVER)
    kinds |= dict(zip(data.members("Reservoirs"), (layout.FIRST, layout.SECOND), strict=False))
    for p in data.members("Plants"):
        yield [p, kinds.get(p, layout.UNUSED), *(_cell(data, column.name, p) for column in table.values)]


def _system_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    for label, row in _by_stage(data, lambda t: [[_cell(data, column.name, t) for column in table.values]]):
        yield [label, *row]


def _plant_stage_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    def cell(name: str, p: str, t: int) -> Any:
        if name == FIXED_GENERATION:
            return _cell(data, fixed_generation_name(p), t)
        return data.for_units(name, p, t) if "nu" in declared(name).index else _cell(data, name, p, t)

    def rows_of(p: str, t: int) -> Rows:
        return [[cell(column.name, p, t) for column in table.values]]

    for p in data.members("Plants"):
        yield from ([p, label, *row] for label, row in _by_stage(data, partial(rows_of, p)))


def _inflow_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    def rows_of(r: str, t: int) -> Rows:
        return [[i, data.get("Prob_Inflow", r, t, i)] for i in data.members("Inflows", r, t)]

    for r in data.members("Reservoirs"):
        yield from ([r, label, *row] for label, row in _by_stage(data, partial(rows_of, r)))


def _curve_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    for r in data.members("Reservoirs"):
        for curve in layout.CURVE_ROWS:
            for key in sorted({key[:-1] for key in data.given(curve.name) if key[0] == r}):
                coefficients = [data.given(curve.name).get((*key, power)) for power in range(4)]
                yield [r, curve.label, key[1] if key[1:] else None, *coefficients, curve.unit, curve.name]


def _grid_rows(data: StudyData, table: Table) -> Iterator[list[Any]]:
    for grid in layout.GRID_ROWS:
        for (r, t, *start), members in data.given(grid.name).items():
            stage = name_with_year(data.calendar, t)
            yield from ([grid.name, r, stage, start[0] if start else None, member] for member in members)


_ROWS: dict[str, Callable[[StudyData, Table], Iterable[list[Any]]]] = {
    layout.PLANTS.sheet: _plant_rows,
    layout.SYSTEM.sheet: _system_rows,
    layout.PLANT_MONTHS.sheet: _plant_stage_rows,
    layout.INFLOWS.sheet: _inflow_rows,
    layout.CURVES.sheet: _curve_rows,
    layout.GRIDS.sheet: _grid_rows,
}


def _write_table(sheet: Worksheet, data: StudyData, table: Table, rows: Rows) -> None:
    scientific = [*layout.POWERS[1:], *(column for column in table.values if column.name == "HK_ROTR_Scale")]
    formats = {at: "0.0000E+00" for at, column in enumerate(table.columns) if column in scientific}
    style.put_table(
        sheet,
        [layout.worded(column.heading, data.calendar) for column in table.columns],
        rows,
        len(table.keys),
        formats,
    )
    plants = f"{layout.PLANTS.sheet}!$A$2:$A${len(data.members('Plants')) + 9}"
    lists: dict[str, Iterable[str]] = {
        **layout.WORDS,
        **dict.fromkeys((layout.RESERVOIR.name, "Upstream"), plants),
        **({} if table.sheet == layout.PLANTS.sheet else {layout.PLANT.name: plants}),
        **({layout.MONTH.name: list(map(MONTHLY.name, MONTHLY.seasons))} if isinstance(data.calendar, Monthly) else {}),
        layout.KIND.name: (layout.FIRST, layout.SECOND, layout.RUN_OF_RIVER, layout.UNUSED),
        layout.CURVE.name: [curve.label for curve in layout.CURVE_ROWS],
    }
    for position, column in enumerate(table.columns, start=1):
        letter = get_column_letter(position)
        if column.name in lists:
            style.add_list(sheet, f"{letter}2:{letter}{len(rows) + _SPARE_ROWS}", lists[column.name])
        if column.meaning:
            _explain(sheet, f"{letter}1", column, data.calendar)
        if column.meaning and table.keys[0] is layout.PLANT:
            kind = "rp" if column.name == FIXED_GENERATION else declared(column.name).index[0]
            for number, row in enumerate(rows, start=2):
                if row[0] not in data.members(PLANT_SETS[kind]):
                    sheet.cell(number, position).fill = style.UNUSED_FILL


def _explain(sheet: Worksheet, cell: str, column: Column, calendar: Calendar) -> None:
    """A tip that shows when the heading is clicked."""
    default = calendar.standard_days if column.name == "Days_Months" else declared(column.name).default
    prompt = _sentence(column, calendar) + ("" if default is None else f" Blank means {default:g}.")
    tip = DataValidation(promptTitle=column.label[:32], prompt=prompt[:255], showInputMessage=True)
    tip.add(cell)
    sheet.add_data_validation(tip)


def _write_record(sheet: Worksheet, data: StudyData) -> None:
    calendar, record = data.calendar, data.given(data.calendar.record)
    names = {calendar.period(t): calendar.name(t) if isinstance(calendar, Monthly) else t for t in calendar.seasons}
    plants = [p for p in data.members("Plants") if any(key[0] == p for key in record)]
    rows = [
        [year, names[period], *(record.get((p, year, period)) for p in plants)]
        for year, period in sorted({key[1:] for key in record})
    ]
    style.put_table(sheet, ["Year", calendar.noun.title(), *(f"{p}\n(cms)" for p in plants)], rows, 2, {0: "0"})
