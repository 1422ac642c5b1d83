"""Which sheet of a workbook is which, and what in them is read though a person would not see it.

A copy of a sheet that is passed over gets a warning. Two equal candidates, or a hidden sheet with a visible copy, are
an error.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

from sdp_pyomo.errors import InputError, Place, Problem
from sdp_pyomo.formats.sheets.addresses import describe_cells
from sdp_pyomo.formats.sheets.excel import Workbook
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Sheet, plain
from sdp_pyomo.formats.sheets.sheet_parser import Cell, ExcelSheet
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Form, Table, worded
from sdp_pyomo.inputs.workbook.headings import HEADER_ROWS, header_row, recognise
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.model.data.study_data import StudyData

_COPY_OF = r"(?:copyof)?{}(?:v?\d+|copy|old|new)*"
_TO_USE_POINTS = (
    " To read level or HK from it, give it that name, and the headings Reservoir, Storage, and Level or HK."
)
_LEVEL = re.compile(r"level|elev|forebay|stage|\b(head|hk)\b", re.IGNORECASE)
_VOLUME = re.compile(r"volume|storage|contents|capacity", re.IGNORECASE)


def form_of(workbook: Workbook) -> Form:
    """The short form has no sheet Plants, and names its lake on Settings."""
    titles = {plain(title): title for title in workbook.names}
    if plain(layout.PLANTS.sheet) in titles or plain(layout.SETTINGS.sheet) not in titles:
        return layout.FULL
    top = workbook.sheet(titles[plain(layout.SETTINGS.sheet)], HEADER_ROWS)
    names_a_lake = any(recognise(cell, [layout.LAKE]) for row in top.rows.values() for cell in row.values())
    return layout.ONE_LAKE if names_a_lake else layout.FULL


def find_sheets(workbook: Workbook, form: Form, data: StudyData) -> dict[str, str]:
    """The title of each of our sheets: its exact name, or failing that a near one, or failing that its headings."""
    tables: dict[str, Table | None] = {table.sheet: table for table in form.tables} | {layout.RECORD: None}
    spellings = {name: {name, worded(name, WEEKLY)} for name in tables}
    near = {name: [title for title in workbook.names if plain(title) in map(plain, spellings[name])] for name in tables}
    others = _tops(workbook, [title for title in workbook.names if not any(title in found for found in near.values())])
    for added in (layout.POINTS, layout.JOINT, *layout.LISTINGS):
        near[added.sheet] = [title for title in near[added.sheet] if _is_ours(workbook, title, added, data)]
    for top in others if form.is_one_lake else ():
        if any(_is_like(top, table.sheet, table) for table in (layout.SYSTEM, layout.PLANT_MONTHS)):
            data.note(_place(workbook, top.name), "this sheet is ignored. For one lake, put its columns on Months.")
    titles: dict[str, str] = {}
    for name, table in tables.items():
        alike = [top.name for top in others if top.name not in titles.values() and _is_like(top, name, table)]
        by_headings = alike if table and table.in_template else []
        best = [title for title in near[name] if title in spellings[name]] or near[name] or by_headings
        rivals = [title for title in near[name] + alike if title not in best]
        if best and workbook.is_hidden(best[0]):
            best = best + [title for title in rivals if not workbook.is_hidden(title)]
        if len(best) > 1:
            raise _ambiguous(workbook, name, best)
        for title in best:
            titles[name] = title
            if workbook.is_hidden(title):
                data.note(_place(workbook, title), "this sheet is hidden, and is read all the same.")
        for title in rivals:
            reason = f"the sheet {best[0]} is read in its place" if best else f"it is not named {name}"
            how = _TO_USE_POINTS * (table == layout.POINTS and not best)
            data.note(_place(workbook, title), f"this sheet looks like {name}, but is ignored: {reason}.{how}")
    return titles


def _is_ours(workbook: Workbook, title: str, table: Table, data: StudyData) -> bool:
    """A workbook may have had a sheet of its own by the name of an extension's, before there was one."""
    named = {column for top in _tops(workbook, [title]) for column in header_row(top, table)[1]}
    if len(named) > 1 and (named - set(table.keys) or table.by_regime or table.is_network):
        return True
    headings = ", ".join(column.label for column in table.columns if table.is_network or not column.is_network)
    data.note(_place(workbook, title), f"this sheet is ignored, since it lacks the headings of an input: {headings}.")
    return False


def _tops(workbook: Workbook, titles: list[str]) -> list[Sheet]:
    tops: list[Sheet] = []
    for title in titles:
        with suppress(InputError):  # damage to a sheet that is not ours does no harm
            tops.append(workbook.sheet(title, HEADER_ROWS))
    return tops


def _is_like(top: Sheet, name: str, table: Table | None) -> bool:
    is_named_as_a_copy = bool(re.fullmatch(_COPY_OF.format(plain(name)), plain(top.name)))
    if table is None:
        return is_named_as_a_copy
    if table == layout.POINTS:
        return _has_levels_and_volumes(top)
    named = header_row(top, table)[1]
    if table.is_network:  # its keys are also those of a record
        return named > set(table.keys) or (is_named_as_a_copy and named.issuperset(table.keys))
    has_most = 2 * len(named) > sum(table.is_listing or not c.is_extension for c in table.columns if not c.is_network)
    return has_most or (is_named_as_a_copy and named.issuperset(table.keys))


def _has_levels_and_volumes(top: Sheet) -> bool:
    """By its title, or by two headings side by side that have numbers below them."""
    if _LEVEL.search(top.name) and _VOLUME.search(top.name):
        return True
    for number, row in top.rows.items():
        below = (top.rows.get(number + step, {}) for step in (1, 2))  # a row of units may come between
        numeric = {at for cells in below for at, cell in cells.items() if looks_numeric(cell)}
        headings = {at: cell for at, cell in row.items() if at in numeric and isinstance(cell, str)}
        volumes = {at for at, heading in headings.items() if _VOLUME.search(heading)}
        if volumes and any(_LEVEL.search(heading) for at, heading in headings.items() if at not in volumes):
            return True
    return False


def _place(workbook: Workbook, title: str) -> Place:
    return Place(f"{workbook.path}, sheet {title}")


def _ambiguous(workbook: Workbook, name: str, titles: list[str]) -> InputError:
    listed = " and ".join(f"{title!r}{' (hidden)' * workbook.is_hidden(title)}" for title in titles)
    remedy = "Give that name to the one to use, and show it. Rename or delete the rest."
    return InputError(Problem(str(workbook.path), f"the sheets {listed} could each be {name}. {remedy}"))


def note_unseen(sheet: ExcelSheet, read: Iterable[Cell], data: StudyData) -> None:
    """Hiding a cell or striking it out does not take it out of the study, though it may have been meant to."""
    cells = set(read)
    hidden, struck = sheet.hidden & cells, sheet.struck & cells
    kinds = {"hidden and struck out": hidden & struck, "hidden": hidden - struck, "struck out": struck - hidden}
    for kind, found in kinds.items():
        if found:
            data.note(
                Place(sheet.source, cell=describe_cells(found)),
                f"what is here is {kind}, and is read all the same. Delete it if it should not count.",
            )
