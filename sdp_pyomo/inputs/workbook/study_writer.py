"""Writes a study as the workbook that an analyst edits, in the full form or the short one."""

from collections.abc import Iterable
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import NAMES_A_MEMBER, Column, Table, heading_of, worded
from sdp_pyomo.inputs.workbook.conversion import STORAGE_UNIT
from sdp_pyomo.inputs.workbook.stage_column import name_with_year
from sdp_pyomo.inputs.workbook.study_rows import (
    ByStage,
    Row,
    grouped_rows,
    has_plain_price,
    is_constant,
    repeats_yearly,
    sentence,
    setting_rows,
    values_in,
    with_plain_price,
)
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar, Monthly
from sdp_pyomo.model.data.schema import FIXED_GENERATION, PLANT_SETS, declared
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.templates import CHARGES
from sdp_pyomo.study.values import LIMITS

_SPARE_ROWS = 50  # below a table, which also get its drop-down lists
_WITH_SEPARATORS = 10_000  # a network's column that reaches this is shown as 10,000
_GUIDE = (
    "Edit the sheets, save, and run:  sdp-pyomo solve study.xlsx --out run",
    "Then open results.xlsx in the folder run. To look for mistakes without solving:  sdp-pyomo check study.xlsx",
    "The model's year runs from {first}, and {horizon}. A {noun}'s name stands for that {noun} "
    "in every year. To make one year differ, add rows for it, as in: {first} (year 2).",
    "To type a constant once, put it in a row whose {noun} is {every}. That row gives whatever a {noun}'s own row "
    "leaves blank. The sheet Inflows needs rows for each {noun}.",
    "Each heading gives a label, the unit and the AMPL name. Click a heading to read what it means. "
    "Flow is in cms (m³/s), and storage in cms-day (86,400 m³).",
    "A blank cell takes its default, if it has one. A grey cell does not apply to that plant.",
    "A wholly blank column of load, contracts or other generation means none, and one of units means one. For a plain "
    "price, clear a, b, c and dd, and add a column Price.",
    "You may use formulas, and add notes, columns and sheets. A plant's name must be the same on every sheet.",
    "The model is SDPOM6R: A. Ayad, MASc thesis, University of British Columbia, 2018.",
)

_NETWORK_GUIDE = (
    *_GUIDE[:2],
    "To draw your own rivers, give each plant a row on Plants, and under Plant below name the one that takes its "
    "water. Leave that blank where the water reaches the sea. Each plant also needs its capacities on {Noun}ly plants, "
    "and each reservoir needs inflows.",
    "A junction or a canal is a run-of-river plant whose HK is 0. A place with an inflow of its own and no storage is "
    "a reservoir whose least and greatest storage are equal.",
    "To take the inflows from flow records:  sdp-pyomo inflows RECORD --joint --into study.xlsx",
    *_GUIDE[2:5],
    "To use another unit, type it in the heading: Mm3 or GWh for a storage, and cfs, GWh or average MW for an inflow.",
    _GUIDE[5],
    *_GUIDE[7:],
)

_WITH_REGIMES = (
    " Then Inflows may have a column such as Probability if dry, and Monthly plants Floor if dry and Ceiling if wet."
    " The command inflows --regimes fits them to a record."
)

# A network's workbook has these columns only if it gives them, since few networks do. They may be added by hand.
_RARE_IN_A_NETWORK = {
    *("Upstream", "Storage_Step", "Release_Step", "Run_Single_Res", "Single_Storage", "Max_Gen_Rule", "HK_ROTR_Scale"),
    *("HK_ROTR_Power", "Availability", "QT_Min", "Min_Gen_Limits", "Max_QT_storage_Pt", "Max_Gen_storage_Pt"),
    *("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept", FIXED_GENERATION, "HK_ROTR_Max"),
}

# The short form: one lake that sells at a price.
_LAKE_SETTINGS = (layout.LAKE.name, "Min_States", "Max_States", layout.HK.name, "Int_Rate", *CHARGES)
_LAKE_CONSTANTS = ("Abs_QT_Max", "Abs_Max_Gen_Cap", "QP_Min")
_LAKE_NOTES = (
    "The numbers here and on the sheet Months are synthetic. Type your own, save, and run:  "
    "sdp-pyomo solve {name} --out run",
    "For uncertain inflows, fit a flow record:  sdp-pyomo inflows RECORD --rule droughts --into {name}",
    "On the sheet Months, the row all holds what is the same in every month. You may add columns there, such as "
    "Corridor floor, Greatest outflow or Load.",
    "For levels, or an HK that varies, add a sheet Points with the headings Storage, Level and HK. For more plants, "
    "write the full form:  sdp-pyomo convert {name} full.xlsx",
)


def write_study(data: StudyData, path: Path, remark: str = "") -> None:
    """`remark` stands under the title of the sheet Guide."""
    workbook = style.new_workbook()
    guide = style.add_sheet(workbook, layout.GUIDE)
    add_study_sheets(workbook, data)
    _write_guide(guide, data, workbook.sheetnames)
    style.put(guide, 2, 1, remark or None, font=style.BOLD)
    style.save(workbook, path)


def write_one_lake(data: StudyData, path: Path) -> None:
    """The short form, on two sheets. It has only what `templates.one_lake` varies. The reader gives the rest."""
    workbook, calendar = style.new_workbook(), data.calendar
    names = [*_LAKE_SETTINGS, *["Stages_Per_Year"] * (not isinstance(calendar, Monthly)), layout.FORMAT.name]
    settings = {column: row for column, row in setting_rows(data, layout.ONE_LAKE).items() if column.name in names}
    _write_settings(sheet := style.add_sheet(workbook, layout.SETTINGS.sheet), calendar, settings)
    for row, note in enumerate(_LAKE_NOTES, start=len(settings) + 5):  # below a gap, for settings that are added
        style.put(sheet, row, 1, worded(note, calendar).format(name=path.name), font=style.QUIET)

    varying = (layout.PRICE, layout.INFLOW)
    constants = [column for name in _LAKE_CONSTANTS for column in layout.MONTHS.values if column.name == name]
    table = replace(layout.MONTHS, values=(*varying, *constants))
    values = {t: values_in(rows, table)[0] for t, rows in grouped_rows(data, table, data.stages)[()].items()}
    rows = [[layout.EVERY_STAGE, *[None] * len(varying), *values[data.stages[0]][len(varying) :]]]
    rows += [[calendar.name(t), *row[: len(varying)], *[None] * len(constants)] for t, row in values.items()]
    _write_rows(style.add_sheet(workbook, worded(table.sheet, calendar)), data, table, rows)
    style.save(workbook, path)


def add_study_sheets(workbook: Workbook, data: StudyData) -> None:
    _write_settings(style.add_sheet(workbook, layout.SETTINGS.sheet), data.calendar, setting_rows(data))
    plants = f"{layout.PLANTS.sheet}!$A$2:$A${len(data.members('Plants')) + 9}"
    is_network = bool(data.beyond_grids)  # its workbook is kept short, since it has many plants
    for table in (*(table.for_study(data) for table in layout.TABLES[1:]), layout.record_table(data)):
        if is_network and table.sheet == layout.SYSTEM.sheet and has_plain_price(data):
            table = with_plain_price(table)
        rows = _labelled_rows(data, table)
        if is_network:
            table, rows = _without_rare_blanks(table, _with_infinity(table, rows))
        if rows or (table.in_template and not (is_network and table.optional)):
            _write_rows(style.add_sheet(workbook, worded(table.sheet, data.calendar)), data, table, rows, plants)


def _with_infinity(table: Table, rows: list[Row]) -> list[Row]:
    limits = {at for at, column in enumerate(table.columns) if column.name in LIMITS}
    return [["Infinity" if at in limits and cell == UNLIMITED else cell for at, cell in enumerate(row)] for row in rows]


def _without_rare_blanks(table: Table, rows: list[Row]) -> tuple[Table, list[Row]]:
    kept = [
        at
        for at, column in enumerate(table.columns)
        if column.name not in _RARE_IN_A_NETWORK or any(row[at] is not None for row in rows)
    ]
    values = tuple(table.columns[at] for at in kept[len(table.keys) :])
    return replace(table, values=values), [[row[at] for at in kept] for row in rows]


def _write_guide(sheet: Worksheet, data: StudyData, titles: list[str]) -> None:
    """`titles` are those of the workbook's sheets."""
    widths, calendar = (18, 92), data.calendar
    ends = data.given("End_Value") or data.given("End_From")
    horizon = f"the horizon {'ends' if ends else 'repeats for ever'}"
    style.set_widths(sheet, widths)
    sheet.sheet_view.showGridLines = False
    style.put(sheet, 1, 1, "A study for sdp-pyomo: the value of water in storage", font=style.TITLE)
    nouns = {"noun": calendar.noun, "Noun": calendar.noun.title()}
    guide = _NETWORK_GUIDE if data.beyond_grids else _GUIDE
    for row, text in enumerate(guide, start=3):
        paragraph = text.format(first=calendar.name(1), horizon=horizon, every=layout.EVERY_STAGE, **nouns)
        style.put_paragraph(sheet, row, paragraph, widths)
    first = len(guide) + 4
    style.put_headings(sheet, first, ["Sheet", "What it holds"], widths)
    tables = [table for table in layout.TABLES if data.beyond_grids or not table.is_network]
    purposes = {table.sheet: _purpose(table, worded(table.sheet, calendar) in titles) for table in tables}
    purposes[layout.RECORD] = layout.RECORD_PURPOSE
    facts = [(worded(name, calendar), worded(purpose, calendar)) for name, purpose in purposes.items()]
    style.put_facts(sheet, first + 1, facts, widths)


def _purpose(table: Table, is_written: bool) -> str:
    """And how to add the sheet, if the workbook lacks it."""
    if is_written:
        return table.purpose
    columns = table.with_regimes(["dry", "wet"] * table.is_listing).columns
    headings = ", ".join(column.label for column in columns if table.is_network or not column.is_network)
    headings += ", and each reservoir's name" * bool(table.by_reservoir)
    how = f"To use it, add a sheet of this name with the headings: {headings}."
    purpose = table.purpose if table.purpose[1].isupper() else table.purpose[0].lower() + table.purpose[1:]  # HK
    return f"Optional: {purpose} {how}" + _WITH_REGIMES * (table == layout.REGIMES)


def _write_settings(sheet: Worksheet, calendar: Calendar, settings: dict[Column, Row]) -> None:
    headings = [heading_of(column, calendar) for column in layout.SETTINGS.columns]
    widths = style.put_table(sheet, headings, list(settings.values()), formats={1: "General"})
    lists = {**layout.WORDS, layout.MONTH_ONE_IS.name: dict.fromkeys(layout.MONTH_ONE)}
    for row, column in enumerate(settings, start=2):
        for position, side in enumerate(("left", "right", "left", "left"), start=1):
            sheet.cell(row, position).alignment = Alignment(horizontal=side, vertical="top", indent=1)
        style.put_paragraph(sheet, row, sentence(column, calendar), widths[-1:], first_column=5, font=style.QUIET)
        if column.name in lists:
            style.add_list(sheet, f"B{row}", lists[column.name])
        if column.unit == STORAGE_UNIT:
            style.add_list(sheet, f"C{row}", [STORAGE_UNIT, "Mm3", "acre-ft"])
        if column.name == "Int_Rate":
            sheet.cell(row, 2).number_format = "0.0000%"
            style.add_list(sheet, f"C{row}", [layout.PER_YEAR, worded(layout.PER_MONTH, calendar)])


def _labelled_rows(data: StudyData, table: Table) -> list[Row]:
    """One year's rows for a group whose years are all the same, and otherwise all of them."""
    calendar, found = data.calendar, list[tuple[int, Row]]()
    # A network has many plants, so each constant is written once.
    gathers_constants = table.one_row_a_stage and not table.by_reservoir and bool(data.beyond_grids)
    at = table.keys.index(layout.MONTH) if layout.MONTH in table.keys else None

    def labelled(row: Row, label: str) -> Row:
        return row if at is None else [*row[:at], label, *row[at + 1 :]]

    for by_stage in grouped_rows(data, table, data.stages).values():
        if (table.is_listing or gathers_constants) and is_constant(by_stage, table, data):
            found.append((0, labelled(by_stage[data.stages[0]][0], layout.EVERY_STAGE)))
            continue
        if gathers_constants:
            common, by_stage = _constants_apart(by_stage, table)
            if any(value is not None for value in common[len(table.keys) :]):
                found.append((0, labelled(common, layout.EVERY_STAGE)))
        repeats = repeats_yearly(by_stage, table, data)
        for t, rows in by_stage.items():
            if not repeats or t - calendar.per_year not in data.stages:
                label = calendar.name(t) if repeats else name_with_year(calendar, t)
                found += [(t, labelled(row, label)) for row in rows]
    if at == 0:  # the stage is the first key, so each stage's rows stand together
        found.sort(key=itemgetter(0))
    return [row for _, row in found]


def _constants_apart(by_stage: ByStage, table: Table) -> tuple[Row, ByStage]:
    """A row with the values that all stages share, and the stages' own rows without them."""
    rows, keys = [own[0] for own in by_stage.values()], len(table.keys)
    shared = {at for at in range(keys, len(table.columns)) if all(row[at] == rows[0][at] for row in rows)}
    common = [cell if at < keys or at in shared else None for at, cell in enumerate(rows[0])]
    return common, {t: [[None if at in shared else c for at, c in enumerate(own[0])]] for t, own in by_stage.items()}


def write_table(sheet: Worksheet, data: StudyData, table: Table) -> None:
    _write_rows(sheet, data, table, _labelled_rows(data, table))


def _write_rows(sheet: Worksheet, data: StudyData, table: Table, rows: list[Row], plants: str | None = None) -> None:
    """`plants` is the range of cells that lists them, if the workbook has one."""
    scientific = [*layout.POWERS[1:], *(column for column in table.values if column.name == "HK_ROTR_Scale")]
    formats = {at: "0.0000E+00" for at, column in enumerate(table.columns) if column in scientific}
    formats |= {at: "0" for at, column in enumerate(table.columns) if column in (layout.YEAR, layout.OUTCOME)}
    for at in range(len(table.columns)) if data.beyond_grids else ():  # so that a 1.25 typed over 1.2 is not rounded
        if not any(isinstance(row[at], int | float) and abs(row[at]) >= _WITH_SEPARATORS for row in rows):
            formats.setdefault(at, "General")
    if table.sheet == layout.MONTHS.sheet:  # its round numbers are there to be typed over
        formats = dict.fromkeys(range(len(table.columns)), "General")
    headings = [heading_of(column, data.calendar) for column in table.columns]
    style.put_table(sheet, headings, rows, len(table.keys), formats)
    if table.sheet != layout.RECORD:
        _add_guidance(sheet, data, table, rows, plants)


def _add_guidance(sheet: Worksheet, data: StudyData, table: Table, rows: list[Row], plants: str | None) -> None:
    """Drop-down lists, tips, and grey for the cells that do not apply."""
    naming = [name for name, set_name in NAMES_A_MEMBER.items() if set_name == "Plants"]
    naming += [layout.RESERVOIR.name, *[layout.PLANT.name] * (table.sheet != layout.PLANTS.sheet)]
    kinds = [layout.RESERVOIR_KIND] if data.beyond_grids else layout.RESERVOIR_KINDS
    months = [*[layout.EVERY_STAGE] * table.one_row_a_stage, *map(MONTHLY.name, MONTHLY.seasons)]
    lists: dict[str, Iterable[str]] = {
        **layout.WORDS,
        **(dict.fromkeys(naming, plants) if plants else {}),
        **({layout.MONTH.name: months} if isinstance(data.calendar, Monthly) else {}),
        layout.KIND.name: (*kinds, layout.RUN_OF_RIVER, layout.UNUSED),
        layout.CURVE.name: [curve.label for curve in layout.CURVE_ROWS],
    }
    for position, column in enumerate(table.columns, start=1):
        letter = get_column_letter(position)
        if column.name in lists:
            style.add_list(sheet, f"{letter}2:{letter}{len(rows) + _SPARE_ROWS}", lists[column.name])
        if column.meaning:
            _explain(sheet, f"{letter}1", column, data.calendar)
        if column.meaning and table.keys[0] is layout.PLANT and column != layout.PLANT_HK:
            kind = "rp" if column.name == FIXED_GENERATION else declared(column.input).index[0]
            for number, row in enumerate(rows, start=2):
                if row[0] not in data.members(PLANT_SETS.get(kind, "Plants")):
                    sheet.cell(number, position).fill = style.UNUSED_FILL


def _explain(sheet: Worksheet, cell: str, column: Column, calendar: Calendar) -> None:
    """A tip that shows when the heading is clicked."""
    default = calendar.standard_days if column.name == "Days_Months" else declared(column.input).default
    blank = "" if default is None else f" Blank means {default:g}."
    prompt = f"{column.input}: " * bool(column.regime or column.reservoir) + sentence(column, calendar) + blank
    tip = DataValidation(promptTitle=column.label[:32], prompt=prompt[:255], showInputMessage=True)
    tip.add(cell)
    sheet.add_data_validation(tip)
