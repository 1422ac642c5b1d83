"""A sheet of cells, whichever kind of file it came from."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import Place
from sdp_pyomo.formats.text import file_error, read_text

Row = dict[int, Any]  # the cells that are not blank, by column from 1
_COMMENT_MARKS = ("#", "%", "//")
_WRAPPED = re.compile(r'^"((?>(?:[^"\n]|"")+))"[; ]*$', re.MULTILINE)
_NEARLY_ALL = 0.9
_NOTES = re.compile(r"^#|\b(note|comment|description|remark|reason|purpose|source|author)s?\b", re.IGNORECASE)


@dataclass(frozen=True)
class Broken:
    """A cell that has no usable value, such as #REF!. It is an error only if it is read."""

    message: str


@dataclass(frozen=True)
class Sheet:
    name: str
    source: str  # for messages
    rows: dict[int, Row]  # the rows that are not blank, by number from 1
    is_text: bool = False
    delimiter: str | None = None  # of a text file

    @property
    def decimal_mark(self) -> str | None:
        """If the kind of file settles it."""
        return "." if self.delimiter == "," else None

    def place(self, row: int, column: int = 1) -> Place:
        from openpyxl.utils import get_column_letter

        if self.is_text:
            return Place(self.source, line=row)
        return Place(self.source, cell=f"{get_column_letter(column)}{row}")

    def shows_month(self, row: int, column: int) -> bool:
        """Whether a cell's date is shown with no day, as in May-27. Only a workbook's can be."""
        return False

    def row_with(self, *headings: str) -> int | None:
        """The number of the first row that has one of these `plain` headings."""
        return next(
            (at for at, row in self.rows.items() if any(plain(cell) in headings for cell in row.values())), None
        )


def clean(value: Any) -> Any:
    """Strip text of stray and invisible spaces. A blank cell is None."""
    if not isinstance(value, str):
        return value
    return re.sub("[\u200b\ufeff]", "", re.sub("[\u00a0\u2009\u202f]", " ", value)).strip() or None


def plain(text: Any) -> str:
    """Text as it is compared: in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


def unaccented(text: str) -> str:
    """In lower case, and with é as e."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold())).replace("ø", "o")


def is_comment(row: Row) -> bool:
    first = row[min(row)]
    return isinstance(first, str) and first.startswith(_COMMENT_MARKS) and not first.startswith("#N/A")


def heads_notes(heading: str) -> bool:
    """Any other unknown heading may be an input that was misspelt."""
    return bool(_NOTES.search(heading.replace("_", " ")))


def read_csv(path: Path) -> Sheet:
    """Commas, semicolons, tabs, bars or spaces may part the cells."""
    text = _unwrapped(read_text(path))
    lines = [line for line in text.splitlines() if line.strip()][-2000:]  # a preamble may be long, but a footer is not
    delimiter = _delimiter(lines)
    text = re.sub(r"\Asep=.\n", "\n", text)  # Excel's hint, which the data have confirmed
    if delimiter == " ":
        # A comment's mark and a unit in brackets are not columns of their own.
        text = re.sub(r"(?<=[^\W\d]) (?=[(\[])", "\u00a0", re.sub(r"(?m)^ +| +$|(?<=^[#%]) +", "", text))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        for cells in reader:
            if row := {column: cell for column, cell in enumerate(map(clean, cells), start=1) if cell is not None}:
                rows[reader.line_num] = row
    except csv.Error as error:
        raise file_error(
            f"{path}, line {reader.line_num}", f"it is not valid CSV ({error}). Check its quotes."
        ) from None
    return Sheet(path.stem, str(path), rows, is_text=True, delimiter=delimiter)


def _unwrapped(text: str) -> str:
    """A spreadsheet that opens a file with the wrong separator saves each row as one quoted cell. This undoes that.

    It may quote only the rows that had quotes of their own. A quoted title is left alone.
    """
    wrapped = [match[1] for match in _WRAPPED.finditer(text)]
    if not wrapped:
        return text
    digits = sum(map(str.isdigit, text))
    is_general = sum(map(str.isdigit, "".join(wrapped))) > _NEARLY_ALL * digits

    def unwrap(match: re.Match[str]) -> str:
        has_quoted_cells = re.search(r'(^|[,;\t|])""[^"]*""([,;\t|]|$)', match[1])
        return match[1].replace('""', '"') if is_general or has_quoted_cells else match[0]

    return _WRAPPED.sub(unwrap, text)


def _delimiter(lines: list[str]) -> str:
    """The first candidate that most of the data hold. The comma comes late, since it may be a decimal mark.

    A line counts for its digits, so that titles and notes cannot outvote a short table.
    """
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines if not line.startswith(_COMMENT_MARKS)]
    weights = [(line, 1 + sum(map(str.isdigit, line))) for line in unquoted if line]
    total = sum(weight for _, weight in weights)
    return next((mark for mark in "\t;|," if 2 * sum(weight for line, weight in weights if mark in line) > total), " ")
