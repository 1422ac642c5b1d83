"""The form that all JADE's files share: cells between commas, comments after %, and names in any letter case.

Columns are read by position, as JADE reads them, except those that are headed by the name of a block, a lake or the
like. A heading that is not the usual one gets a warning, and one that belongs to another column is an error.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sdp_pyomo.errors import InputError, Place, Problem, suggestion
from sdp_pyomo.formats.text import file_error, read_text
from sdp_pyomo.model.data.calendar import WEEKLY

LARGEST = 1e11  # a number beyond it is a slip, and would pass for "no limit" in a study
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Week(NamedTuple):
    year: int
    week: int

    def __str__(self) -> str:
        return f"week {self.week} of {self.year}"

    def later(self, weeks: int) -> "Week":
        return Week(*WEEKLY.later(self.year, self.week, weeks))


class Names:
    """Things of one kind, in order. Letter case does not tell them apart, and each keeps its first spelling."""

    def __init__(self, kind: str, names: Iterable[str] = ()) -> None:
        self.kind, self._spellings = kind, dict[str, str]()
        for name in names:
            self.add(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings.values())

    def __len__(self) -> int:
        return len(self._spellings)

    def add(self, name: str) -> str:
        return self._spellings.setdefault(name.upper(), name)

    def find(self, name: str) -> str | None:
        return self._spellings.get(name.upper())

    def add_new(self, name: str, row: "Row") -> str:
        if self.find(name):
            raise row.error(f"the {self.kind} {name} is given twice. Remove or rename one.")
        return self.add(name)

    def known(self, name: str, row: "Row") -> str:
        if not (found := self.find(name)):
            raise row.error(f"there is no {self.kind} {name}. {suggestion(name, self)}")
        return found


@dataclass(frozen=True)
class Row:
    """A column is given by its position, from 0."""

    place: Place
    cells: tuple[str, ...]  # with no blank ones at the end
    headings: tuple[str, ...] = ()

    def error(self, message: str) -> InputError:
        return InputError(Problem(self.place, message))

    def under(self, headings: Sequence[str], fewest: int | None = None) -> "Row":
        """The row with its columns named. It must fill them all, or the `fewest` that are not optional."""
        if len(self.cells) > len(headings):
            raise self.error(
                f"the row has {len(self.cells)} cells, and there are {len(headings)} columns. Remove those that are "
                "spare, write numbers with no commas in them, and start a comment with %."
            )
        if len(self.cells) < (len(headings) if fewest is None else fewest):
            raise self.error(f"the row ends before {headings[len(self.cells)]}. Fill in every column.")
        return Row(self.place, self.cells, tuple(headings))

    def text(self, column: int) -> str:
        if not self.cells[column]:
            raise self.error(f"{self.headings[column]} is blank. Fill it in.")
        return self.cells[column]

    def number(self, column: int, least: float = 0.0, **words: float) -> float:
        """`words` gives the meaning of any word that may stand for a number, such as `na`."""
        text, heading = self.text(column), self.headings[column]
        if text.lower() in words:
            return words[text.lower()]
        if not _NUMBER.fullmatch(text):
            raise self.error(f"{heading} is {text!r}. Write {' or '.join(['a number', *words])} there.")
        if abs(value := float(text)) > LARGEST:
            raise self.error(f"{heading} is {text}, which is too large to be meant. Check the number and its unit.")
        if value < least:
            raise self.error(f"{heading} is {text}. It must be {least:g} or more.")
        return value

    def signed(self, column: int) -> float:
        return self.number(column, -math.inf)

    def whole(self, column: int, least: int, most: int) -> int:
        if not ((value := self.signed(column)).is_integer() and least <= value <= most):
            heading, text = self.headings[column], self.cells[column]
            raise self.error(f"{heading} is {text}. It must be a whole number from {least} to {most}.")
        return int(value)

    def week(self, column: int) -> Week:
        """From a year in this column, and a week in the next."""
        return Week(self.whole(column, 1, 9999), self.whole(column + 1, 1, WEEKLY.per_year))

    def word(self, column: int, *allowed: str) -> str:
        if (text := self.text(column).lower()) not in allowed:
            raise self.error(f"{self.headings[column]} is {self.cells[column]!r}. Write {' or '.join(allowed)} there.")
        return text

    def selection(self, column: int, names: Names) -> list[str]:
        """The members that a cell such as `all;!SI` or `1-13;40` names. `!` takes members out again."""
        members, chosen = list(names), dict[str, None]()
        for item in (part.strip() for part in self.text(column).split(";")):
            text = item.removeprefix("!").strip()
            if text.lower() == "all":
                named = members
            else:
                ends = [text] if names.find(text) else text.split("-", 1)
                first, last = (members.index(names.known(end.strip(), self)) for end in (ends[0], ends[-1]))
                if last < first:
                    raise self.error(f"the range {text} runs backwards. Write {members[last]}-{members[first]}.")
                named = members[first : last + 1]
            if item.startswith("!"):
                chosen = {member: None for member in chosen if member not in named}
            else:
                chosen |= dict.fromkeys(named)
        if not chosen:
            heading, text = self.headings[column], self.cells[column]
            raise self.error(
                f"{heading} is {text}, which leaves nothing. To leave some out, write as in all;!{members[0]}."
            )
        return list(chosen)


def read_rows(path: Path) -> list[Row]:
    """Those that have anything but comments."""
    rows = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        kept, has_comment, _ = line.partition("%")
        cells = [cell.strip().strip('"').strip() for cell in kept.split(",")]
        place = Place(str(path), number)
        if has_comment and kept[-1:].isdigit() and not line[len(kept) + 1 :].split(",")[0].strip():
            raise Row(place, ()).error(
                f"{cells[-1]}% would be read as {cells[-1]}, since % starts a comment. Write a share as a fraction."
            )
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(place, tuple(cells)))
    if not rows:
        raise file_error(path, "it is empty, or has only comments. Give it its row of headings, and its data.")
    return rows


def check_headings(header: Row, expected: Sequence[str], notes: list[Problem]) -> None:
    """JADE reads columns by position. So another heading is only doubtful, unless it belongs to another column."""
    remedy = f"Start the table with the headings {','.join(expected)}, with commas between them."
    if len(header.cells) < len(expected) or not set(expected) & {cell.upper() for cell in header.cells}:
        raise header.error(f"this is not the row of headings that was expected. {remedy}")
    for position, (found, wanted) in enumerate(zip(header.cells, expected, strict=False), start=1):
        if found.upper() != wanted and found.upper() in expected:
            raise header.error(
                f"column {position} is {found}, and JADE reads it as {wanted}. "
                f"Put the columns in the order {','.join(expected)}."
            )
        if found.upper() != wanted:
            notes.append(
                Problem(
                    header.place,
                    f"column {position} is headed {found!r}. It is read as {wanted}, as JADE would read it.",
                )
            )


def read_table(path: Path, headings: str, notes: list[Problem]) -> list[Row]:
    """The rows under the `headings`, which have spaces between them."""
    header, *rows = read_rows(path)
    check_headings(header, headings.split(), notes)
    header.under(headings.split())
    return [row.under(headings.split()) for row in rows]


def own_columns(header: Row, first: int, kind: str) -> Names:
    """The names that head the columns from the position `first` on."""
    names = Names(kind)
    for position, name in enumerate(header.cells[first:], start=first + 1):
        if not name:
            raise header.error(f"column {position} has no heading. Name its {kind}, or remove the column.")
        names.add_new(name, header)
    return names


def by_week(rows: Iterable[Row], column: int = 0) -> dict[Week, Row]:
    found: dict[Week, Row] = {}
    for row in rows:
        if (first := found.setdefault(week := row.week(column), row)) is not row:
            raise row.error(f"{week} is given twice; the first is on line {first.place.line}. Remove one.")
    return found


def in_weeks(path: Path, found: dict[Week, Row], weeks: Sequence[Week], whose: str = "it") -> list[Row]:
    """The row of each of the `weeks`."""
    if missing := [week for week in weeks if week not in found]:
        span = f" Its rows run from {min(found)} to {max(found)}." if found else ""
        more = f", nor for {len(missing) - 1} more of the study's weeks" * (len(missing) > 1)
        raise file_error(path, f"{whose} has no row for {missing[0]}{more}.{span} Add the rows, or choose other weeks.")
    return [found[week] for week in weeks]
