"""The days that a market keeps out of its on-peak hours.

The rule for NERC's days is that of its notice "Additional Off-peak Days (aka NERC Holidays)" for 2010 to 2015. There is
a copy at http://www.docstoc.com/docs/52814626/Additional-Off-peak-Days-(aka-NERC-Holidays)
"""

import re
from calendar import MONDAY, SUNDAY, THURSDAY
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path

from sdp_pyomo.errors import InputError

NERC, NONE = "nerc", "none"
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Holidays:
    has_nerc: bool = False
    dates: frozenset[date] = frozenset()
    yearly: frozenset[tuple[int, int]] = frozenset()  # each is a month and a day

    def __contains__(self, day: date) -> bool:
        is_named = day in self.dates or (day.month, day.day) in self.yearly
        return is_named or (self.has_nerc and day in nerc_holidays(day.year))


@cache
def nerc_holidays(year: int) -> tuple[date, ...]:
    """NERC's six "additional off-peak days". One on a Sunday moves to the Monday, but one on a Saturday stays."""

    def first(weekday: int, month: int, earliest: int) -> date:
        start = date(year, month, earliest)
        return start + timedelta((weekday - start.weekday()) % 7)

    fixed = [date.fromisoformat(f"{year:04}-{day}") for day in ("01-01", "07-04", "12-25")]
    observed = [day + timedelta(day.weekday() == SUNDAY) for day in fixed]
    memorial_day, labor_day, thanksgiving = first(MONDAY, 5, 25), first(MONDAY, 9, 1), first(THURSDAY, 11, 22)
    return tuple(sorted([*observed, memorial_day, labor_day, thanksgiving]))


def read_holidays(given: Sequence[str]) -> Holidays:
    """Each value of `--holidays` is a list with commas, or a text file with a day at the start of each line."""
    words = [word for text in given for word in _words(text)]
    if NONE in words and len(set(words)) > 1:
        raise InputError(f"--holidays gives {NONE} beside other holidays. Keep one or the other.")
    dates, yearly = set[date](), set[tuple[int, int]]()
    for word in (word for word in words if word not in (NERC, NONE)):
        is_yearly = re.fullmatch(r"\d\d-\d\d", word)
        try:
            day = date.fromisoformat(f"{_LEAP_YEAR}-{word}" if is_yearly else word)
        except ValueError:
            raise InputError(
                f"--holidays: {word!r} is neither a day nor a file. Give {NERC}, {NONE}, days such as 2024-03-29, "
                "days of every year such as 12-26 (the month comes first), or a text file with a day on each line."
            ) from None
        if is_yearly:
            yearly.add((day.month, day.day))
        else:
            dates.add(day)
    return Holidays(NERC in words, frozenset(dates), frozenset(yearly))


def _words(text: str) -> list[str]:
    if text.lower() in (NERC, NONE) or "," in text or not Path(text).is_file():
        return [word.strip().lower() for word in text.split(",")]
    lines = Path(text).read_text("utf-8-sig", errors="replace").splitlines()
    firsts = [re.split(r"[\s,;]", line.strip())[0].strip('"').lower() for line in lines]
    words = [word for word in firsts if word and not word.startswith("#")]
    has_heading = bool(words) and words[0].isalpha() and words[0] != NERC
    if not words[has_heading:]:
        raise InputError(f"--holidays: {text} has no days. Put one on each line, or pass --holidays {NONE}.")
    return words[has_heading:]
