"""Reads what varies with storage: polynomials on the sheet Curves, and a row for each storage on the sheet Points."""

from sdp_pyomo.errors import BadValue
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Column
from sdp_pyomo.inputs.workbook.conversion import STORAGE_UNIT, Owner, Stated, curve_units, is_another_unit
from sdp_pyomo.inputs.workbook.headings import choice
from sdp_pyomo.inputs.workbook.layout import POINTS, RESERVOIR, STORAGE
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import TableReader
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key
from sdp_pyomo.study.values import parse_index


def read_curves(reader: TableReader, plant_units: dict[str, Stated]) -> None:
    """`plant_units` are those that the sheet Plants states."""
    names = [column.name for column in layout.PLANTS.values if column.unit == STORAGE_UNIT]
    storages = (unit.text for name, unit in plant_units.items() if name in names)
    other_storage = next((unit for unit in storages if is_another_unit(unit, STORAGE)), None)
    unclear, seen = [], dict[tuple[Column, Key], Line]()
    for r, line in reader.with_plants(layout.CURVES, RESERVOIR):
        with reader.at(line.place(layout.CURVE), *(curve.name for curve in layout.CURVE_ROWS)):
            # The label has the drop-down list, so it wins over the AMPL name beside it.
            curve = choice(line.cell(layout.CURVE) or line.cell(layout.AMPL_NAME), layout.CURVE_ROWS)
            key = _key(reader, line, curve, r)
            unit, storage = curve_units(line.unit_of(curve, named_in=layout.CURVE))
            if (first := seen.setdefault((curve, key), line)) is not line:
                raise BadValue(f"this curve is given twice; the first is in row {first.number}. Remove one.")
            _store(reader, line, curve, key, unit, storage)
            if other_storage and not storage and any(line.cell(column) for column in layout.POWERS[1:]):
                unclear.append((line, unit.text if unit else curve.unit))
    if unclear:
        line, own = unclear[0]
        sheet = layout.SETTINGS.sheet if reader.form.is_one_lake else layout.PLANTS.sheet
        reader.give_up_on(layout.CURVES)
        reader.data.fault(
            line.place(layout.UNIT),
            f"the sheet {sheet} gives storage in {other_storage}, so a curve could be a polynomial in that or in "
            f"{STORAGE_UNIT}. Say which in the Unit column of each, as in: {own}, storage in {other_storage}.",
        )


def _key(reader: TableReader, line: Line, curve: Column, r: str) -> Key:
    if "nu" not in declared(curve.name).index:
        return (r,)
    if line.cell(layout.UNITS) is None:
        raise BadValue("this curve is for one number of units. Give it in the Units column.")
    return r, parse_index("nu", reader.numbers.read(line.cell(layout.UNITS)))


def _store(
    reader: TableReader, line: Line, curve: Column, key: Key, unit: Stated | None, storage: Stated | None
) -> None:
    """If the value is f times and the storage g times as large in the model's units, power k takes f / g^k."""
    given = {power: column for power, column in enumerate(layout.POWERS) if line.cell(column) is not None}
    coefficients = {}
    for power, column in given.items():
        with reader.at(line.place(column), curve.name):
            if in_heading := line.units.get(column.name):
                raise BadValue(f"the heading says {in_heading.text}, but each curve has its own. Use the Unit column.")
            value = reader.value(curve.name, line.cell(column))
            value = reader.in_model_unit(value, line, column, curve, unit)
            coefficients[power] = value / reader.converted(1.0, storage, STORAGE_UNIT, owner=Owner(key[0])) ** power
    if given and 0 not in given:
        reader.data.note(line.place(layout.POWERS[0]), "the constant is blank, so it is 0. Type 0 if that is meant.")
    is_whole = len(coefficients) == len(given)  # part of a curve would only fail later checks
    for power, column in enumerate(layout.POWERS):
        if power not in given:
            reader.store(line, column, (*key, power), curve.name)
        elif is_whole:
            reader.data.add(curve.name, (*key, power), coefficients[power], line.place(column))


def read_points(reader: TableReader) -> None:
    curves, reservoirs, seen = POINTS.values[1:], reader.data.members("Reservoirs"), dict[tuple[str, float], Line]()
    names = [column.name for column in curves]
    for line in reader.lines(POINTS):
        if all(line.cell(column) is None for column in curves):
            continue
        with reader.at(line.place(RESERVOIR), *names):
            if len(reservoirs) > 1 and RESERVOIR.name not in line.positions:
                raise BadValue(
                    "the study has several reservoirs. Add a column Reservoir that says whose points these are."
                )
            is_implied = len(reservoirs) == 1 and line.cell(RESERVOIR) is None
            r = reservoirs[0] if is_implied else reader.plant(line.cell(RESERVOIR))
            with reader.at(line.place(STORAGE), *names):
                storage = _point_storage(reader, line, r)
                if (first := seen.setdefault((r, storage), line)) is not line:
                    raise BadValue(f"this storage is given twice; the first is in row {first.number}. Remove one.")
                for column in curves:
                    reader.store(line, column, (r, storage))


def _point_storage(reader: TableReader, line: Line, r: str) -> float:
    if (cell := line.cell(STORAGE)) is None:
        raise BadValue("the storage is blank. Give it, or clear the row.")
    stated = line.units.get(STORAGE.name)
    return float(reader.in_model_unit(reader.numbers.read(cell), line, STORAGE, STORAGE, stated, owner=Owner(r)))
