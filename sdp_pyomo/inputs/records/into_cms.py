"""From a site's cells to flows in cms: the unit, the gaps, and readings that are given twice."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.numbers import AmbiguousNumber, looks_numeric
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.formats.unit_words import FLOW, VOLUME
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy, kind_of, water_factor
from sdp_pyomo.inputs.records.faults import Faults
from sdp_pyomo.inputs.records.gaps import declared_codes, guessed_codes, is_gap
from sdp_pyomo.inputs.records.record_options import RecordOptions, quoted
from sdp_pyomo.inputs.records.record_table import text_of
from sdp_pyomo.inputs.records.series import Origin, Reading, Series
from sdp_pyomo.inputs.records.timing import Span
from sdp_pyomo.inputs.records.vocabulary import site_name

_NO_GUESSES = "none"
_HOURS = 24


def of_plant(series: Series, plant: str, content: Callable[[str], float]) -> Series:
    """The series as a plant's inflow, so that it may be in GWh or MW. `content` is asked only if it is."""
    return replace(series, options=replace(series.options, content=partial(content, plant)))


def flows_in_cms(series: Series, remarks: list[str]) -> tuple[list[tuple[Span, float]], list[str]]:
    """Each reading that has a value, and the units that they were read in."""
    _refuse_repeats(series)
    units = _units(series, remarks)
    energies = [unit for unit in units.values() if is_water_as_energy(unit, "cms")]
    content = _content(series, energies[0], remarks) if energies else math.nan
    factor = cache(partial(_factor, content=content))
    return [
        (reading.span, value * factor(units[reading.origin], reading.span.days))
        for reading, value in _values(series, remarks)
    ], list(dict.fromkeys(units.values()))


def _factor(unit: str, days: float, content: float) -> float:
    if is_water_as_energy(unit, "cms"):
        return water_factor(unit, "cms", content, days)
    return convert_factor(unit, "cms", days)


def _content(series: Series, unit: str, remarks: list[str]) -> float:
    if series.options.content is None:
        raise file_error(
            series.sheet.source,
            f"its inflows are in {unit}, and only a study can say how much water makes that energy. "
            "Pass --into STUDY, or give the flows in a unit such as cms.",
        )
    try:
        content = series.options.content()
    except BadValue as error:
        raise file_error(series.sheet.source, str(error)) from None
    remarks.append(
        f"read as the energy that the inflow makes here and at all plants below, {content / 24:.7g} MW per cms"
    )
    return content


def _refuse_repeats(series: Series) -> None:
    seen: dict[tuple[object, str], Reading] = {}
    for reading in series.readings:
        if (first := seen.setdefault((reading.span.start, reading.span.clock), reading)) is not reading:
            raise file_error(
                str(reading.place),
                f"{reading.span.start} is given twice; the first is at {first.place}. "
                + _how_to_choose(first, reading, series),
            )


def _how_to_choose(first: Reading, second: Reading, series: Series) -> str:
    table, other, options = first.origin.table, second.origin.table, series.options
    if table.sheet is not other.sheet and not table.sheet.is_text and not other.sheet.is_text:
        return options.remedy("Remove one", f"--sheet {quoted(table.sheet.name)}")
    one, two = table.rows[first.row], other.rows[second.row]
    for column, cells in table.cells.items() if table is other and not options.in_study else ():
        hours = {str(cell).lstrip("0") or "0" for cell in cells}
        is_hourly = len(hours) >= _HOURS and hours <= set(map(str, range(_HOURS + 2)))
        if is_hourly and one.get(column) != two.get(column) and first.span.days <= 1 and not table.clock:
            stated = "".join(f"{part}={name}," for part, name in options.times.columns.items())
            return f"If column {column} counts the hours, pass --time {quoted(f'{stated}hour={column}')}."
    for column, cells in table.cells.items() if table is other else ():
        is_label = column not in (first.column, *table.times.values(), *table.across) and column in one.keys() & two
        # A column that sets the two apart, and whose values each mark many rows, is a site or a parameter.
        if is_label and one[column] != two[column] and 2 * len(set(cells)) <= len(cells) == len(table.rows):
            heading, value = table.heading(column) or str(column), text_of(one[column])
            edit = "Head that column Site if it names sites, or else keep the rows of one value"
            remedy = options.remedy(edit, f"--rows {quoted(f'{heading}={value}')}")
            return f"They differ in the column {heading}: {value} and {text_of(two[column])}. {remedy}"
    return "Remove one."


def _units(series: Series, remarks: list[str]) -> dict[Origin, str]:
    days = {reading.origin: reading.span.days for reading in series.readings}
    units = {origin: _unit(origin, length, series) for origin, length in days.items()}
    converted = list(dict.fromkeys(unit for unit in units.values() if unit and not _agree(unit, "cms", 2)))
    if converted and (silent := next((origin for origin, unit in units.items() if not unit), None)):
        remedy = series.options.remedy("State it there too", f"--unit {quoted(converted[0])}")
        raise file_error(
            silent.table.sheet.source, f"some of this site's flows state no unit, and others {converted[0]}. {remedy}"
        )
    if converted:
        remarks.append(f"converted from {' and '.join(converted)}")
    elif not all(units.values()):
        remarks.append("no unit is stated, so it is read as cms")
    return {origin: unit or "cms" for origin, unit in units.items()}


def _agree(unit: str, other: str, days: float) -> bool:
    is_alike = is_water_as_energy(unit, "cms") == is_water_as_energy(other, "cms")
    return is_alike and math.isclose(_factor(unit, days, 1.0), _factor(other, days, 1.0))


def _unit(origin: Origin, days: float, series: Series) -> str | None:
    """--unit settles what the file leaves open. It never overrules a unit that the file states plainly."""
    source, options = origin.table.sheet.source, series.options
    known = [unit for unit in origin.units if kind_of(unit) in (FLOW, VOLUME)]
    if asked := options.unit:
        known = known or [unit for unit in origin.units if is_water_as_energy(unit, "cms")]
        if known and not any(_agree(asked, unit, days) for unit in known):
            raise file_error(
                source,
                f"it states the unit {known[0]}, but --unit says {asked}. Correct the file, or leave --unit out.",
            )
        return asked
    remedy = options.remedy("State the unit in the heading, as cms, cfs, ML/day or Mm3", "--unit")
    if other := next((unit for unit in known if not _agree(unit, known[0], days)), None):
        raise file_error(source, f"its notes speak of both {known[0]} and {other}. {remedy}")
    brackets = [text for text in re.findall(r"[(\[](.*?)[)\]]", series.heading) if site_name(text)]
    for unit in known or origin.units or brackets:
        try:
            _factor(unit, days, 1.0)
        except BadValue as error:
            raise file_error(source, f"{str(error).rpartition('. ')[0]}. {remedy}") from None
        return unit
    return None


def _values(series: Series, remarks: list[str]) -> list[tuple[Reading, float]]:
    """The numbers that are not gaps, in the file's unit."""
    options, faults, gaps, values = series.options, Faults(), Counter[str](), []
    codes = {origin: _codes(origin, options) for origin in {reading.origin for reading in series.readings}}
    for reading in sorted(series.readings, key=lambda reading: reading.span.start):
        cell = reading.cell
        try:
            if cell is None:
                continue
            if is_gap(cell) or str(cell).casefold() in codes[reading.origin]:
                gaps[text_of(cell) if isinstance(cell, str | int | float) else "#N/A"] += 1
            elif (value := reading.origin.numbers.read(cell)) in codes[reading.origin]:
                gaps[text_of(cell)] += 1
            else:
                values.append((reading, value))
        except BadValue as error:
            faults.add(reading.place, _with_remedy(error, cell, options))
    faults.raise_any()
    if gaps:
        remarks.append(f"read as gaps: {_counted(gaps)}")
    guessed = set() if _NO_GUESSES in options.gap else guessed_codes([value for _, value in values])
    if guessed:
        counts = Counter(text_of(value) for _, value in values if value in guessed)
        remedy = "" if options.in_study else f"; if they are flows, pass --gap {_NO_GUESSES}"
        remarks.append(f"taken for gap codes, being unlike the other flows: {_counted(counts)}{remedy}")
    return [(reading, value) for reading, value in values if value not in guessed]


def _codes(origin: Origin, options: RecordOptions) -> set[str | float]:
    """Those that the user or the file declares, as text and as numbers, so that -1 is also -1.0."""
    texts = [*options.gap, *declared_codes(origin.table.notes)]
    numbers = [text.replace(",", ".") for text in texts if re.fullmatch(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?", text)]
    return {*map(str.casefold, texts), *map(float, numbers)}


def _with_remedy(error: BadValue, cell: object, options: RecordOptions) -> str:
    if isinstance(error, AmbiguousNumber):
        return f"{error.cause} {options.remedy('Store it as a number', '--decimal point or --decimal comma')}"
    if isinstance(cell, str) and not looks_numeric(cell):
        remedy = options.remedy("If the flow is missing, clear the cell", f"--gap={quoted(cell)}")
        return f"{cell!r} is not a number. Type the number alone. {remedy}"
    return str(error)


def _counted(counts: Counter[str]) -> str:
    shown = (f"{text} ({count:,} reading{'s' * (count > 1)})" for text, count in counts.most_common())
    return listed(shown, 6, counted=False)
