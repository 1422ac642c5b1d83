"""Reads the sheets that have a row for each stage: the system's, the plants', or a lone lake's."""

import math
from collections import defaultdict
from functools import partial
from itertools import product
from statistics import fmean
from typing import Any

from sdp_pyomo.errors import BadValue
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Table
from sdp_pyomo.inputs.workbook.conversion import Converter, Owner
from sdp_pyomo.inputs.workbook.stage_column import is_for_every_stage
from sdp_pyomo.inputs.workbook.table_finder import Line, find_table
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.schema import FIXED_GENERATION, declared
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED

# What a wholly blank column stands for, and how to say it.
_IF_BLANK: dict[str, tuple[Any, str]] = {
    "Load": ((0.0,), "there is none"),
    **dict.fromkeys(("IPP_Therm", "Contr_Exp", "Contr_Imp"), (0.0, "there is none")),
    "No_Units": ((1,), "each plant counts as one unit"),
}
# A limit may be left blank in any cell, or have no column.
_NO_LIMIT = {"QP_Min": 0.0, **dict.fromkeys(("QP_Max", "Trade_Exp_Limit", "Trade_Imp_Limit"), UNLIMITED)}
_TIES = ("Trade_Exp_Limit", "Trade_Imp_Limit")
NO_MARKET = layout.FLAT_PRICE | dict.fromkeys(_TIES, 0.0)
_NEEDED = (*_IF_BLANK, *layout.FLAT_PRICE, "Abs_QT_Max", "Abs_Max_Gen_Cap")  # in every stage, if in any


def read_stages(reader: TableReader, table: Table) -> None:
    data = reader.data
    table = _as_priced(reader, table).with_regimes(data.members("Regimes"))
    if layout.PLANT in table.keys:
        plants, lines = data.members("Plants"), reader.with_plants(table, layout.PLANT)
    else:
        plants = data.members("Plants")[:1]
        lines = [(plants[0], line) for line in reader.lines(table)]
    implied = _blank_columns(reader, table, [line for _, line in lines])
    has_market = _has_market(table, [line for _, line in lines])
    if reader.form.is_one_lake:
        _imply_days(reader, table, [line for _, line in lines])
    covered = list(reader.one_line_a_stage(table, lines, partial(_is_needed, reader)))
    for p, t, line in covered:
        for column in table.values:  # the units come before all that they index
            nu = data.only("No_Units", p, t)
            if column.name in implied:
                data.put(column.name, column.key(p=p, t=t, nu=nu), implied[column.name])
            elif column == layout.PRICE:
                if has_market:
                    _store_price(reader, line.giving(column), t)
            elif column == layout.INFLOW:
                continue
            elif column.name == FIXED_GENERATION:
                reader.store(line, column, (t,), fixed_generation_name(p))
            elif "nu" not in declared(column.input).index or nu in declared("No_Units").domain:
                reader.store(line, column, column.key(p=p, t=t, nu=nu))
    limits = _NO_LIMIT.keys() - data.damaged
    if lines and not has_market and layout.PLANT not in table.keys and "a" not in data.damaged:
        _close_the_market(reader, reader.sheets[table.sheet].source)
        limits -= set(_TIES)
    for column in (column for column in table.values if column.name in limits):
        _lift_blank_limits(reader, column, covered)
    for column, p in product(table.values, plants):
        if not column.holds:
            reader.note_gaps(column.name, [column.key(p=p, t=t, nu=None) for t in data.stages])
    if reader.form.is_one_lake:
        reader.lake_rows = covered
        _complete_lake(reader, table, {t for _, t, _ in covered})


def _is_operated(data: StudyData, p: str) -> bool:
    return p in data.members("Reservoirs") or data.get("Online_ROTR", p) == MODELLED


def _is_needed(reader: TableReader, p: str, column: Column) -> bool:
    if column == layout.INFLOW:
        return not _may_have_distributions(reader)
    return column.input in _NEEDED and ("p" not in declared(column.input).index or _is_operated(reader.data, p))


def _lift_blank_limits(reader: TableReader, column: Column, covered: list[tuple[str, int, Line]]) -> None:
    data, is_tie = reader.data, column.name in _TIES
    blank = [
        (key, line)
        for p, t, line in covered
        if line.giving(column).cell(column) is None and (is_tie or _is_operated(data, p))
        if None not in (key := column.key(p=p, t=t, nu=data.only("No_Units", p, t)))
    ]
    if not blank:
        return
    (first, line), is_partly_given = blank[0], bool(data.given(column.name))
    if is_partly_given:
        more = f" (and {len(blank) - 1} more)" * (len(blank) > 1)
        data.note(line.place(column), f"{label(column.name, first)} is blank{more}, so there is no limit then.")
    else:
        reader.implied.add(column.name)
        if column.name in line.positions or not reader.form.is_one_lake:
            meaning = "there is no limit" if _NO_LIMIT[column.name] else "there is none"
            state = "blank" if column.name in line.positions else "missing"
            data.note(data.place(column.name), f"the column {column.label} is {state}, so {meaning}.")
    for key, _ in blank:
        data.put(column.name, key, _NO_LIMIT[column.name])


def _imply_days(reader: TableReader, table: Table, lines: list[Line]) -> None:
    """A lone lake has the calendar's days. They are set first, since a unit such as Mm3 a month is taken over them."""
    data, days = reader.data, next(column for column in table.values if column.name == "Days_Months")
    if all(line.cell(days) is None for line in lines):
        reader.implied.add(days.name)
        data.values[days.name] = {(t,): float(data.calendar.plain_days(t)) for t in data.stages}


def _complete_lake(reader: TableReader, table: Table, stages: set[int]) -> None:
    data = reader.data
    # Otherwise each input that the sheet has no column for would be reported missing too.
    if (
        table.sheet in reader.sheets
        and (lacking := sorted(set(data.stages) - stages))
        and "No_Units" not in data.damaged
    ):
        first, more = data.calendar.describe(lacking[0]), f" and {len(lacking) - 1} more" * (len(lacking) > 1)
        data.fault(reader.sheets[table.sheet].source, f"there is no row for {first}{more}. Add one for each.")
        reader.give_up_on(table)


def _as_priced(reader: TableReader, table: Table) -> Table:
    """A plain price is read only if no cell gives a price curve, beside which it may be the user's own working."""
    curve = [column for column in table.values if column.name in layout.FLAT_PRICE]
    sheet = reader.sheets.get(table.sheet)
    found = find_table(sheet, table.with_column(layout.PRICE), StudyData()) if curve and sheet else None
    if found is None or any(line.cell(column) is not None for line in found.lines for column in curve):
        return table
    reader.has_plain_price = layout.PRICE.name in found.positions or reader.form.is_one_lake
    return table.with_column(layout.PRICE) if reader.has_plain_price else table


def _has_market(table: Table, lines: list[Line]) -> bool:
    """Whether any cell gives a price, or a tie that needs one."""
    prices = [column for column in table.values if column.input in layout.FLAT_PRICE]
    ties = [column for column in table.values if column.name in _TIES]
    return any(line.cell(column) is not None for line in lines for column in prices) or any(
        line.cell(column) for line in lines for column in ties
    )


def _close_the_market(reader: TableReader, sheet: str) -> None:
    reader.has_market = False
    for (name, value), t in product(NO_MARKET.items(), reader.data.stages):
        reader.data.put(name, (t,), value)
    reader.data.note(
        sheet, "there is no price and no tie, so the study has no market. If that is not meant, give the prices."
    )


def _blank_columns(reader: TableReader, table: Table, lines: list[Line]) -> dict[str, Any]:
    """The value that each stands for. On a lone lake's sheet, such a column need not even be there."""
    implied = {}
    for column in (column for column in table.values if column.name in _IF_BLANK.keys() - reader.data.damaged):
        is_there = any(column.name in line.positions for line in lines)
        if (is_there or reader.form.is_one_lake) and all(line.cell(column) is None for line in lines):
            implied[column.name], meaning = _IF_BLANK[column.name]
            if is_there:
                reader.data.note(reader.data.place(column.name), f"the column {column.label} is blank, so {meaning}.")
    reader.implied.update(implied)
    return implied


def _store_price(reader: TableReader, line: Line, t: int) -> None:
    place = line.place(layout.PRICE)
    if line.cell(layout.PRICE) is None and "a" in reader.data.damaged and is_for_every_stage(line, layout.SYSTEM):
        return  # the stage has been reported to have no row
    with reader.at(place, *layout.FLAT_PRICE):
        if line.cell(layout.PRICE) is None:
            raise BadValue("the price is blank. Give it in the column Price, in $/MWh.")
        if (price := reader.measure(line, layout.PRICE, (t,))) < 0:
            raise BadValue(f"the price is {show(price)}, and the model has none below 0. Make it 0 or more.")
        for name, value in (layout.FLAT_PRICE | {"a": price}).items():
            reader.data.add(name, (t,), value, place)


def read_certain_inflows(reader: TableReader) -> None:
    """One certain inflow for each stage, unless other sheets have given the lake's distributions."""
    data, column = reader.data, layout.INFLOW
    kinds = ("Inflows", "Joint_Inflow")
    if any(map(data.given, kinds)) or (data.damaged.intersection(kinds) and _may_have_distributions(reader)):
        filled = [line for _, _, row in reader.lake_rows if (line := row.giving(column)).cell(column) is not None]
        if filled and not all(is_near(line.cell(column), mean) for line, mean in mean_inflows(reader, data)):
            source = layout.JOINT.sheet if data.given("Joint_Inflow") else "Inflows or Record"
            data.note(filled[0].place(column), f"this column is ignored, since {source} gives the inflows.")
        return
    reader.implied.update(column.holds)
    for lake, t, line in reader.lake_rows:
        reader.store(line, column, (lake, t))
        for i in data.members("Inflows", lake, t):
            data.put("Prob_Inflow", (lake, t, i), 1.0)


def _may_have_distributions(reader: TableReader) -> bool:
    return bool(reader.sheets.keys() & {layout.INFLOWS.sheet, layout.JOINT.sheet, layout.RECORD})


def mean_inflows(reader: TableReader, data: StudyData) -> list[tuple[Line, float]]:
    """For each row with a cell in the column Inflow, the mean in `data` over its stages, in the column's unit."""
    column, lines, means = layout.INFLOW, dict[int, Line](), defaultdict[int, list[float]](list)
    quiet = Converter(data.copy(), reader.converter.content)  # a column that is not read needs no word on its unit
    for lake, t, own in reader.lake_rows:
        chances = _chances(data, lake, t)
        factor = quiet.factor(own.units.get(column.name), column.unit, t, Owner(lake)) or 1
        for line in [own, *[own.common] * (own.common is not None and own.common.cell(column) is not None)]:
            if line and column.name in line.positions:
                lines[line.number] = line
                means[line.number].append(sum(i * chance for i, chance in chances) / factor)
    return [(lines[number], float(f"{fmean(found):.10g}")) for number, found in means.items()]


def _chances(data: StudyData, lake: str, t: int) -> list[tuple[float, float]]:
    """Each of the stage's inflows with its probability, from values that have not yet been checked."""
    joint = {j: i for (_, stage, j), i in data.given("Joint_Inflow").items() if stage == t}
    weights = {j: data.get("Joint_Prob", t, j) or 0 for j in joint}
    if joint:
        return [(i, weights[j] if any(weights.values()) else 1 / len(joint)) for j, i in joint.items()]
    return [(i, data.get("Prob_Inflow", lake, t, i) or 0) for i in data.members("Inflows", lake, t)]


def is_near(cell: Any, number: float) -> bool:
    return isinstance(cell, int | float) and math.isclose(cell, number, rel_tol=1e-6)
