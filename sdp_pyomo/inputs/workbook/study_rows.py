"""A study's values as the rows of the workbook's tables, for writing a workbook and for editing one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count, product, repeat
from typing import Any

from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column, Form, Table, worded
from sdp_pyomo.model.data.calendar import Calendar, Monthly
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.extensions import EXTENDED_FORMAT, THESIS_FORMAT
from sdp_pyomo.model.data.schema import FIXED_GENERATION, declared
from sdp_pyomo.model.data.study_data import Key, StudyData

Row = list[Any]  # a cell for each of a table's columns. The Month column holds the stage, t.
NO_STAGE = 0  # stands for t in a table that has no Month column
ByStage = dict[int, list[Row]]


def grouped_rows(data: StudyData, table: Table, stages: range) -> dict[Key, ByStage]:
    """By group and stage. A group is what the other keys name, such as a plant."""
    groups: dict[Key, ByStage] = defaultdict(dict)
    for row in _ROWS[table.sheet](data, table, stages):
        keys = dict(zip(table.keys, row, strict=False))
        group = groups[tuple(keys[column] for column in table.labels)]
        group.setdefault(keys.get(layout.MONTH, NO_STAGE), []).append(row)
    return dict(groups)


def values_in(rows: Iterable[Row], table: Table) -> list[Row]:
    return [row[len(table.keys) :] for row in rows]


def repeats_yearly(by_stage: ByStage, table: Table, data: StudyData) -> bool:
    """Whether one year's rows can stand for every year's."""
    year, values = data.calendar.per_year, {t: values_in(rows, table) for t, rows in by_stage.items()}
    return all(values.get(t) == values.get(t - year) for t in data.stages[year:])


def is_constant(by_stage: ByStage, table: Table, data: StudyData) -> bool:
    """Whether one row can stand for every stage's."""
    first, *others = (values_in(by_stage.get(t, []), table) for t in data.stages)
    return all(values == first for values in others)


def has_plain_price(data: StudyData) -> bool:
    """Whether the column Price can stand for the price curve."""
    return all(
        data.get(name, t) == value
        for t in data.stages
        for name, value in (layout.FLAT_PRICE | {"a": max(data.get("a", t) or 0, 0)}).items()
    )


def with_plain_price(table: Table) -> Table:
    others = (column for column in table.values if column.name not in layout.FLAT_PRICE)
    return replace(table, values=(*others, layout.PRICE))


def sentence(column: Column, calendar: Calendar) -> str:
    meaning = column.meaning if isinstance(calendar, Monthly) else layout.IN_WEEKS.get(column.name, column.meaning)
    return meaning if column.is_extension else worded(meaning, calendar)


def setting_rows(data: StudyData, form: Form = layout.FULL) -> dict[Column, Row]:
    calendar, lake = data.calendar, next(iter(data.members("Plants")), None)
    special: dict[str, Any] = {layout.MONTH_ONE_IS.name: None, layout.LAKE.name: lake}
    special[layout.FORMAT.name] = max(data.format_version, EXTENDED_FORMAT if form.is_one_lake else THESIS_FORMAT)
    if data.needs_linear:
        special[layout.FORMAT.name] = max(special[layout.FORMAT.name], layout.NETWORK_FORMAT)
    special["Study_Years"] = ", ".join(map(str, data.members("Study_Years"))) or None
    Zones = data.members("Zones")
    special[layout.FIRST_ZONE.name] = next(iter(Zones), None)
    steps = [data.get(name, r) for name in ("Storage_Step", "Release_Step") for r in data.members("Reservoirs")]
    if data.extensions and None not in steps and not data.given("n"):
        special["n"] = None  # so that a step which is cleared is chosen, and not taken from the inflows
    offered = ("Risk_Weight", "Risk_Tail") if data.members("Regimes") else ()  # if only as blanks
    settings = [
        column
        for column in form.settings
        if not column.is_extension or column.is_given(data) or column.name in offered
        if column != layout.FIRST_ZONE or len(Zones) > 1
        if isinstance(calendar, Monthly) or column.name not in (layout.MONTH_ONE_IS.name, "Study_Years")
    ]
    units = {column.name: worded(column.unit, calendar) or None for column in settings}
    if (rate := data.get("Int_Rate")) is not None and 0 < rate < 1:
        yearly = round(calendar.yearly_rate(rate), 6)
        if calendar.stage_rate(yearly) == rate:  # it was given per year
            special["Int_Rate"], units["Int_Rate"] = yearly, layout.PER_YEAR

    def value(column: Column) -> Any:
        if column.name in special:
            return special[column.name]
        given = _cell(data, column.input, *column.key(p=lake, k=0))
        return declared(column.input).default if given is None and not column.is_extension else given

    def row(column: Column) -> Row:
        name = None if column in (layout.LAKE, layout.HK) else column.name
        return [worded(column.label, calendar), value(column), units[column.name], name, sentence(column, calendar)]

    return {column: row(column) for column in settings}


def _cell(data: StudyData, name: str, *key: Any) -> Any:
    value = data.only(name, *key) if declared(name).is_set else data.given(name).get(key)
    return next((word for word, meaning in layout.WORDS.get(name, {}).items() if meaning == value), value)


def _reservoir_kinds(data: StudyData) -> Iterable[str]:
    """In a network, they are numbered only if their order is not that of their rows."""
    Reservoirs = data.members("Reservoirs")
    if not data.beyond_grids:
        return layout.RESERVOIR_KINDS
    if Reservoirs == tuple(p for p in data.members("Plants") if p in Reservoirs):
        return repeat(layout.RESERVOIR_KIND)
    return (f"{layout.RESERVOIR_KIND} {place}" for place in count(1))


def _plant_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    kinds = dict.fromkeys(data.members("ROTR_Plants"), layout.RUN_OF_RIVER)
    kinds |= zip(data.members("Reservoirs"), _reservoir_kinds(data), strict=False)
    constant = _constant_HK(data)

    def cell(column: Column, p: str) -> Any:
        if column == layout.PLANT_HK:
            return constant.get(p)
        return None if column.name == "HK_ROTR_Max" and p in constant else _cell(data, column.name, p)

    for p in data.members("Plants"):
        yield [p, kinds.get(p, layout.UNUSED), *(cell(column, p) for column in table.values)]


def _constant_HK(data: StudyData) -> dict[str, float]:
    """By plant, what a network's workbook has in the column HK, and so not as a curve."""
    if not data.beyond_grids:
        return {}
    varying = {r for r, k in data.given("HK_Coef") if k} | {rp for (rp,) in data.given("HK_ROTR_Scale")}
    given = data.given("HK_Coef") | data.given("HK_ROTR_Max")
    return {p: HK for (p, *_), HK in given.items() if p not in varying}


def _stage_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    def cell(column: Column, p: str | None, t: int) -> Any:
        if p and column.name == FIXED_GENERATION:
            return _cell(data, fixed_generation_name(p), t)
        return _cell(data, column.input, *column.key(p=p, t=t, nu=data.only("No_Units", p, t)))

    by_plant, plants = layout.PLANT in table.keys, data.members("Plants")
    for p, t in product(plants if by_plant else plants[:1] or [None], stages):
        yield [*[p] * by_plant, t, *(cell(column, p, t) for column in table.values)]


def _inflow_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    for r in data.members("Reservoirs"):
        for t in stages:
            for i in data.members("Inflows", r, t):
                yield [r, t, i, *(_cell(data, column.input, *column.key(r=r, t=t, i=i)) for column in table.values[1:])]


def _listed_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    for name, t in product(data.members(table.sheet), stages):
        yield [name, t, *_values(data, table, (name,), t)]


def _values(data: StudyData, table: Table, group: Key, t: int) -> Row:
    indices = table.indices(group)
    return [_cell(data, column.input, *column.key(t=t, **indices)) for column in table.values]


def _line_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    given = {key[:2] for column in table.values for key in data.given(column.input)}
    for ends in filter(given.__contains__, product(data.members("Zones"), repeat=2)):
        for t in stages:
            limit, *others = _values(data, table, ends, t)
            yield [*ends, t, 0.0 if limit is None and t in data.stages else limit, *others]


def _joint_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    outcomes = data.joint_outcomes
    for t in stages:
        yield from ([t, j, *_values(data, table, (j,), t)] for j in outcomes.get(t, ()))


def _curve_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    constant = _constant_HK(data)
    for r in data.members("Reservoirs"):
        for curve in (curve for curve in layout.CURVE_ROWS if curve.name != "HK_Coef" or r not in constant):
            for key in sorted({key[:-1] for key in data.given(curve.name) if key[0] == r}):
                coefficients = [data.given(curve.name).get((*key, power)) for power in range(4)]
                yield [r, curve.label, key[1] if key[1:] else None, *coefficients, curve.unit, curve.name]


def _point_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    curves = [data.given(column.name) for column in table.values[1:]]
    for r in data.members("Reservoirs"):
        for key in sorted({key for curve in curves for key in curve if key[0] == r}):
            yield [*key, *(curve.get(key) for curve in curves)]


def _grid_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    for grid in layout.GRID_ROWS:
        for (r, t, *start), members in data.given(grid.name).items():
            if t in stages:
                yield from ([grid.name, r, t, start[0] if start else None, member] for member in members)


def _record_rows(data: StudyData, table: Table, stages: range) -> Iterator[Row]:
    calendar, record = data.calendar, data.given(data.calendar.record)
    for year, period in sorted({key[1:] for key in record}):
        flows = (record.get((column.name, year, period)) for column in table.values)
        yield [year, period_label(calendar, calendar.season_of(period)), *flows]


def period_label(calendar: Calendar, season: int) -> str | int:
    """In a record, a month has its name and a week its number."""
    return calendar.name(season) if isinstance(calendar, Monthly) else season


_ROWS: dict[str, Callable[[StudyData, Table, range], Iterable[Row]]] = {
    layout.PLANTS.sheet: _plant_rows,
    **{table.sheet: _stage_rows for table in (layout.SYSTEM, layout.PLANT_MONTHS, layout.MONTHS)},
    layout.INFLOWS.sheet: _inflow_rows,
    layout.CURVES.sheet: _curve_rows,
    layout.POINTS.sheet: _point_rows,
    layout.GRIDS.sheet: _grid_rows,
    **{table.sheet: _listed_rows for table in layout.LISTINGS},
    layout.LINES.sheet: _line_rows,
    layout.JOINT.sheet: _joint_rows,
    layout.RECORD: _record_rows,
}
