"""What a heading says: which column it names, and in what unit."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from sdp_pyomo.errors import BadValue, closest, suggestion
from sdp_pyomo.formats.sheets.sheet import Sheet, plain
from sdp_pyomo.formats.units import unit_phrase, without_unit
from sdp_pyomo.inputs.workbook.columns import Column, Table

HEADER_ROWS = 200  # the header is sought this far down
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_LONGEST_HEADING = 200  # characters


def recognise(text: Any, columns: Iterable[Column]) -> Column | None:
    """The column that a heading names. An AMPL name beats a label, and a longer one a shorter.

    The very spelling beats both, since regimes and reservoirs may differ only in their signs or capitals.
    """
    if not isinstance(text, str) or len(text) > _LONGEST_HEADING:
        return None
    pieces, lines = _pieces(text), text.splitlines()
    matches = [
        ((bool(column.regime or column.reservoir) and column.name in lines, name == column.name, len(name)), column)
        for column in columns
        for name, spelling in _spellings(column)
        if spelling in pieces
    ]
    return max(matches, key=lambda match: match[0])[1] if matches else None


def choice(cell: Any, choices: tuple[Column, ...]) -> Column:
    if found := recognise(cell, choices):
        return found
    raise BadValue(f"{cell!r} is not a choice here. {suggestion(str(cell), [known.label for known in choices])}")


@lru_cache(maxsize=4096)
def _pieces(text: str) -> frozenset[str]:
    """The parts of a heading that could be a name."""
    lines = text.splitlines()
    parts = [part for line in lines for part in _BRACKETS.split(line)]
    return frozenset(map(plain, [*lines, *parts, "".join(parts), without_unit(text), *map(without_unit, lines)])) - {""}


@lru_cache(maxsize=4096)
def _spellings(column: Column) -> list[tuple[str, str]]:
    return [(name, plain(name)) for name in (column.name, column.label, column.label + column.name, *column.also)]


def remainder(heading: str, column: Column) -> str:
    """What a heading says besides the column's names."""
    for name in sorted((column.name, column.label, *column.also), key=len, reverse=True):
        letters = r"[\W_]*".join(map(re.escape, plain(name)))
        heading = re.sub(rf"(?<![^\W_]){letters}(?![^\W_])", " ", heading, flags=re.IGNORECASE)
    rest = " ".join(heading.split())
    return rest if re.search(r"[^\W_]|[%$]", rest) else ""


def stated_unit(heading: str, column: Column) -> str | None:
    """A unit, wherever it stands. Whatever is in brackets is taken for one, so that a strange one is refused."""
    rest = remainder(heading, column)
    if rest == "%" and column.is_network:  # earlier releases pass over a bare sign on the other columns
        return rest
    return unit_phrase(rest) or " ".join(found[1:-1].strip() for found in _BRACKETS.findall(rest)).strip() or None


def header_row(sheet: Sheet, table: Table) -> tuple[int, set[Column]]:
    """The row that names the most of the table's columns, and those that it names."""
    named = {
        number: {column for cell in row.values() if (column := recognise(cell, table.columns))}
        for number, row in sheet.rows.items()
        if number <= HEADER_ROWS
    }
    return max(named.items(), key=lambda item: len(item[1]), default=(1, set()))


def probable_column(text: str, columns: list[Column]) -> Column | None:
    """The column that a misspelt heading is meant for."""
    known = {plain(name): column for column in columns for name in (column.name, column.label) if len(name) > 3}
    matches = (closest(plain(piece), known) for piece in re.split(r"[\n(\[]", text))
    return next((known[match] for match in matches if match), None)
