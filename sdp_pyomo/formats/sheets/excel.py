"""Opens a workbook for reading, and refuses quickly what cannot be read."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from sdp_pyomo.formats.sheets.sheet import Broken, Row, Sheet, clean
from sdp_pyomo.formats.text import file_error, read_bytes

UNPACKED_LIMIT = 100_000_000  # bytes
_OLE_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")  # both old and encrypted workbooks start so
_SAVE_AS = "Open it in Excel, and save it as an Excel Workbook (.xlsx)."
_MERGED_RANGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_LONGEST_MERGE = 10_000  # rows


class Workbook:
    """Sheets are read on demand, so that a large one that nobody needs costs nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        raw = read_bytes(path)
        self._refuse_other_formats(raw)
        with self._damage():
            archive = zipfile.ZipFile(io.BytesIO(raw))
            unpacked, parts = sum(part.file_size for part in archive.infolist()), archive.namelist()
        if unpacked > UNPACKED_LIMIT:
            raise file_error(
                path,
                f"it unpacks to {unpacked / 1e6:,.0f} MB, and the limit is {UNPACKED_LIMIT / 1e6:.0f} MB. "
                "Copy the sheets that are needed to a new workbook.",
            )
        if "xl/workbook.bin" in parts or "content.xml" in parts:
            raise file_error(path, f"it is in the .xlsb or .ods format, which cannot be read. {_SAVE_AS}")
        with self._damage():
            # openpyxl gives either the formulas or their saved values, and telling them apart takes both.
            self._values, self._formulas = (
                load_workbook(io.BytesIO(raw), read_only=True, data_only=saved) for saved in (True, False)
            )
            # Some libraries save 0 for every formula, and ask Excel to work them out on opening.
            self._never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        self.names = [sheet.title for sheet in self._values.worksheets]

    def _refuse_other_formats(self, raw: bytes) -> None:
        if raw.startswith(_OLE_SIGNATURE):
            if "EncryptedPackage".encode("utf-16-le") in raw:
                raise file_error(self.path, "it is protected by a password. Save a copy without one.")
            raise file_error(self.path, f"it is in the old .xls format, or has a password. {_SAVE_AS}")
        if self.path.suffix.lower() == ".xls" and not raw.startswith(b"PK"):
            raise file_error(self.path, f"the old .xls format cannot be read. {_SAVE_AS}")

    @contextmanager
    def _damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
                yield
        except Exception as error:  # a damaged file can fail anywhere in zipfile, zlib, XML or openpyxl
            raise file_error(
                self.path, f"it is damaged or is not a workbook ({error}). {_SAVE_AS} Or restore a backup."
            ) from None

    def sheet(self, name: str, last_row: int | None = None) -> Sheet:
        values: Any = self._values[name]
        formulas: Any = self._formulas[name]
        rows: dict[int, Row] = {}
        with self._damage():
            values.reset_dimensions()
            formulas.reset_dimensions()
            pairs = zip(values.iter_rows(max_row=last_row), formulas.iter_rows(max_row=last_row), strict=True)
            for number, (saved, typed) in enumerate(pairs, start=1):
                cells = enumerate(map(self._value, saved, typed), start=1)
                if row := {column: value for column, value in cells if value is not None}:
                    rows[number] = row
            with values._get_source() as source:
                _fill_merged(rows, source.read())
        return Sheet(name, f"{self.path}, sheet {name}", rows)

    def _value(self, saved: Any, typed: Any) -> Any:
        if saved.data_type == "e" or re.fullmatch(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A)", str(saved.value)):
            return Broken(f"the cell holds the error {saved.value}. Mend its formula, or type the value.")
        unsaved = saved.value is None and saved.data_type != "str"  # a formula may rightly give ""
        if typed.data_type == "f" and (unsaved or (self._never_calculated and saved.value == 0)):
            return Broken("the formula here has no saved value. Open the workbook in Excel, and save it.")
        return clean(saved.value)


def _fill_merged(rows: dict[int, Row], xml: bytes) -> None:
    """A cell that is merged down several rows stands in each of them."""
    last_row = max(rows, default=0)
    for reference in _MERGED_RANGE.findall(xml):
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(reference.decode()))
        if left in rows.get(top, {}):
            for number in range(top + 1, min(bottom, last_row, top + _LONGEST_MERGE) + 1):
                if number in rows:
                    rows[number][left] = rows[top][left]
