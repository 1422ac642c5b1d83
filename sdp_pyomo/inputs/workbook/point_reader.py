"""Reads the sheet Points: level, HK and limits, with a row for each storage."""

from sdp_pyomo.errors import BadValue
from sdp_pyomo.inputs.workbook.layout import POINTS, RESERVOIR, STORAGE
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.inputs.workbook.table_reader import TableReader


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
                storage = _storage(reader, line)
                if (first := seen.setdefault((r, storage), line)) is not line:
                    raise BadValue(f"this storage is given twice; the first is in row {first.number}. Remove one.")
                for column in curves:
                    reader.store(line, column, (r, storage))


def _storage(reader: TableReader, line: Line) -> float:
    if (cell := line.cell(STORAGE)) is None:
        raise BadValue("the storage is blank. Give it, or clear the row.")
    return float(reader.converted(reader.numbers.read(cell), line.units.get(STORAGE.name), STORAGE.unit))
