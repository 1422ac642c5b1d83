"""The tables of an outlook, which are made once for the terminal, the workbook and the page."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.data.calendar import MONTH_NAMES


@dataclass(frozen=True)
class Shown:
    """A number in a table, with the decimals that suit its row."""

    value: float
    places: int = 1
    is_share: bool = False
    printed: float | None = None  # if text is to show another number than `value`, which a workbook's cell holds

    def __format__(self, _: str) -> str:
        value = self.value if self.printed is None else self.printed
        return "" if np.isnan(value) else f"{value:z,.{self.places}{'%' if self.is_share else 'f'}}"


class SmallTable(NamedTuple):
    """A small table, whose first column names the rows."""

    headings: list[str]
    rows: list[list[str | Shown]]

    @property
    def texts(self) -> list[list[str]]:
        return [list(map(format, row)) for row in self.rows]


def spelt(day: date) -> str:
    return f"{day.day} {MONTH_NAMES[day.month - 1][:3]} {day.year}"
