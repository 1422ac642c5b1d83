"""Text files as people save them, and safe ways to write our own."""

import codecs
import csv
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import InputError, Place, Problem

PathLike = str | os.PathLike[str]
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_error(path: PathLike, message: str) -> InputError:
    return InputError(Problem(Place(str(path)), message))


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise file_error(path, "there is no such file or folder. Check the name.") from None
    except OSError as error:
        raise file_error(path, f"it cannot be read ({error.strerror}). Check the name and its permissions.") from None


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and end every line with a plain newline."""
    raw = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw.count(0) > len(raw) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers and AMPL's words are the same in every Windows code page.
        text = "\0" if encoding else raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise file_error(path, "it is not a text file. Save it as plain text, in UTF-8.")
    # Files that were joined keep their marks inside, and DOS editors end a file with Ctrl-Z.
    return re.sub("\r\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def hidden_sibling(path: Path) -> Path:
    return path.with_name(f".{path.stem}-{uuid.uuid4().hex[:8]}{path.suffix}")


def free_name(path: Path) -> Path:
    """`results (2).xlsx`, or the first such name that is not taken."""
    names = (path.with_name(f"{path.stem} ({number}){path.suffix}") for number in range(2, 10_000))
    return next(name for name in names if not name.exists())


def open_in_a_spreadsheet(path: Path) -> bool:
    """Whether Excel or LibreOffice has left its lock file beside `path`."""
    return any(path.with_name(name).exists() for name in (f"~${path.name}", f".~lock.{path.name}#"))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, which then takes the place of `path` whole or not at all."""
    draft = hidden_sibling(path)
    try:
        if path.is_dir():
            raise file_error(path, "it is a folder. Give the name of a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        try:
            if open_in_a_spreadsheet(path):
                raise PermissionError
            draft.replace(path)
        except PermissionError:
            kept = draft.rename(free_name(path))
            raise file_error(
                path, f"it is open in Excel or another program, so the new file is at {kept}. Close it and run again."
            ) from None
    except OSError as error:
        raise file_error(path, f"it cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if value.lstrip()[:1] in tuple("=+-@") else value
        return "" if value != value else value

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return buffer.getvalue()
