"""Dates, whether stored as dates or typed as text."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from sdp_pyomo.errors import BadValue
from sdp_pyomo.model.calendar import named_month

_TIME = re.compile(r"[ T]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AaPp][Mm])?\s*(Z|UTC|[+-]\d\d:?\d\d)?$")
_LAST_IS_YEAR = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d\d|\d{4})")


class Dates:
    """Reads one column. `01/02/2024` is read only if the column's other dates show which part is the day."""

    def __init__(self, cells: Iterable[Any]) -> None:
        matches = [
            match for cell in cells if isinstance(cell, str) and (match := _LAST_IS_YEAR.fullmatch(_TIME.sub("", cell)))
        ]
        firsts, seconds = ({int(match[part]) for match in matches} for part in (1, 2))
        self._day_first: bool | None = None
        if matches and (max(firsts) > 12) != (max(seconds) > 12):
            self._day_first = max(firsts) > 12
        elif {len(firsts), len(seconds)} == {1, 12}:  # the same day in each of twelve months
            self._day_first = len(firsts) == 1

    def read(self, cell: Any) -> date:
        if isinstance(cell, date):
            return date(cell.year, cell.month, cell.day)
        try:
            return date(*self._parts(_TIME.sub("", str(cell))))
        except BadValue:
            raise
        except (ValueError, TypeError, OverflowError):
            raise BadValue(f"{cell!r} is not a date. Write it as 2024-01-31.") from None

    def _parts(self, text: str) -> tuple[int, int, int]:
        if re.fullmatch(r"\d{8}", text):
            return int(text[:4]), int(text[4:6]), int(text[6:])
        words = re.findall(r"[^\W\d_]+", text)
        digits = re.findall(r"\d+", text)
        if words:
            month = named_month(words[0]) if len(words) == 1 else None
            if month is None or not digits:
                raise ValueError
            year, *day = digits if len(digits[0]) == 4 else digits[::-1]
            return _year(year), month, int(day[0]) if day else 1
        if len(digits) in (2, 3) and len(digits[0]) == 4:
            return int(digits[0]), int(digits[1]), int(digits[2]) if digits[2:] else 1
        if len(digits) == 2 and len(digits[1]) == 4:
            return int(digits[1]), int(digits[0]), 1
        if not _LAST_IS_YEAR.fullmatch(text):
            raise ValueError
        first, second = int(digits[0]), int(digits[1])
        if self._day_first is None and first != second:
            raise BadValue(f"the date {text} is ambiguous: its day could come first or second. Write it as 2024-01-31.")
        return (_year(digits[2]), second, first) if self._day_first else (_year(digits[2]), first, second)


def _year(digits: str) -> int:
    """Two digits are read as Excel reads them: 1930 to 2029."""
    return int(digits) if len(digits) > 2 else int(digits) + (2000 if int(digits) < 30 else 1900)
