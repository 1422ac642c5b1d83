"""Which hours belong to which block: by the clock and the day of the week, or by the rank of their load."""

import math
import re
from calendar import FRIDAY, SATURDAY, SUNDAY, WEDNESDAY
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import product

import numpy as np

from sdp_pyomo.errors import BadValue, InputError
from sdp_pyomo.inputs.markets.holidays import Holidays
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.study.limits import MOST_MEMBERS

MOST_BLOCKS = MOST_MEMBERS["Blocks"]
REST = "rest"
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays": "mon-fri", "weekends": "sat-sun", "daily": "mon-sun"}
_WEEK = set(product(range(len(_DAYS)), range(24)))


@dataclass(frozen=True)
class ByClock:
    names: tuple[str, ...]
    block_of: dict[tuple[int, int], int]  # by the day of the week from Monday, and the hour from midnight
    holidays: Holidays

    @cached_property
    def day_off(self) -> int | None:
        """The day of the week whose hours a holiday takes. None if the rule treats the weekend as it does midweek."""
        days = [[self.block_of[day, hour] for hour in range(24)] for day in range(len(_DAYS))]
        return next((day for day in (SUNDAY, SATURDAY, FRIDAY) if days[day] != days[WEDNESDAY]), None)

    def membership(self, hours: Sequence[datetime], loads: Floats) -> Floats:
        """Each hour's share in each block, (hours, blocks)."""
        return np.eye(len(self.names))[[self.block_of[self._day(hour), hour.hour] for hour in hours]]

    def _day(self, hour: datetime) -> int:
        return self.day_off if self.day_off is not None and hour.date() in self.holidays else hour.weekday()


@dataclass(frozen=True)
class ByDuration:
    names: tuple[str, ...]
    shares: tuple[float, ...]  # of the hours, from the highest load down

    def membership(self, hours: Sequence[datetime], loads: Floats) -> Floats:
        """An hour on a border is split, and equal loads are treated alike, so that their order cannot matter."""
        _, level, counts = np.unique(-loads, return_inverse=True, return_counts=True)
        last, borders = np.cumsum(counts)[:, None], np.cumsum([0, *self.shares]) * len(hours)
        overlap = np.minimum(last, borders[1:]) - np.maximum(last - counts[:, None], borders[:-1])
        return np.asarray(np.maximum(overlap, 0) / counts[:, None])[level]


def block_rule(blocks: Sequence[tuple[str, str]], holidays: Holidays) -> ByClock | ByDuration:
    """From each block's name and its hours or share, as `--block` gives them."""
    names = tuple(name for name, _ in blocks)
    if len(set(names)) < len(names) or len(names) > MOST_BLOCKS:
        raise InputError(f"--block names {', '.join(names)}. Give up to {MOST_BLOCKS} blocks, each once.")
    texts = [text.lower() for _, text in blocks]
    if REST in texts[:-1]:
        raise InputError(
            f"--block {names[texts.index(REST)]}={REST} leaves no hours for the blocks after it. Put it last."
        )
    if any("%" in text for text in texts):
        return ByDuration(names, _shares(texts))
    block_of: dict[tuple[int, int], int] = {}
    for position, (name, text) in enumerate(zip(names, texts, strict=True)):
        try:
            own = (_WEEK if text == REST else _hours_of_week(text)) - block_of.keys()
        except BadValue as error:
            raise InputError(f"--block {name}: {error}") from None
        if not own:
            raise InputError(f"--block {name}: the blocks before it take all its hours. Put it first, or leave it out.")
        block_of |= dict.fromkeys(own, position)
    if left := sorted(_WEEK - block_of.keys()):
        raise InputError(
            f"--block: {len(left)} hour(s) of the week are in no block, from {_DAYS[left[0][0]].title()} "
            f"{left[0][1]:02}:00. End with one such as --block light={REST}"
        )
    return ByClock(names, block_of, holidays)


def _shares(texts: list[str]) -> tuple[float, ...]:
    given = [text for text in texts if text != REST]
    if not all(re.fullmatch(r"\d+(\.\d*)? ?%", text) for text in given):
        raise InputError(f"--block: give every block a share, such as 10% or {REST}, or give every block its hours.")
    shares = [float(text.rstrip("%")) / 100 for text in given]
    total = math.fsum(shares)
    shares += [round(1 - total, 13)] * (REST in texts)
    if min(shares) <= 0 or not math.isclose(math.fsum(shares), 1):
        raise InputError(f"--block: the shares sum to {100 * total:g}%. Make each above 0, and the whole 100%.")
    return tuple(shares)


def _hours_of_week(text: str) -> set[tuple[int, int]]:
    """Days and then hours, any number of times: `Mon-Fri 07:00-11:00 17:00-21:00, Sat HE9-12`."""
    groups: list[tuple[list[int], list[int]]] = []
    for word in re.findall(r"[^\s,;]+", re.sub(r" *[-–] *", "-", re.sub(r"\bhe +", "he", text))):
        is_hours = any(map(str.isdigit, word))
        if not groups or (groups[-1][1] and not is_hours):
            groups.append(([], []))
        groups[-1][is_hours].extend(_hours(word) if is_hours else _days(word))
    return {hour for days, hours in groups for hour in product(days or range(len(_DAYS)), hours or range(24))}


def _days(word: str) -> list[int]:
    parts = _GROUPS.get(word, word).split("-")
    ends = [at for part in parts for at, day in enumerate(_DAYS) if len(part) >= 3 and day.startswith(part)]
    if len(ends) != len(parts) or len(ends) > 2:
        raise BadValue(f"{word!r} is not a day of the week. Write days as Mon-Fri or Sat.")
    return _round_from(ends[0], ends[-1], len(_DAYS))


def _hours(word: str) -> list[int]:
    if match := re.fullmatch(r"he(\d\d?)(?:-(?:he)?(\d\d?))?", word):
        first, last = int(match[1]) - 1, int(match[2] or match[1]) - 1
        if min(first, last) >= 0 and max(first, last) < 24:
            return _round_from(first, last, 24)
    elif match := re.fullmatch(r"(\d\d?):00-(\d\d?):00", word):
        start, end = int(match[1]), int(match[2])
        if start != end and start < 24 and end <= 24:
            return _round_from(start, end - 1, 24)
    raise BadValue(f"{word!r} does not say which hours. Write whole hours as 06:00-22:00, or by their ends as HE7-22.")


def _round_from(first: int, last: int, size: int) -> list[int]:
    """Through midnight, or through Sunday, if need be."""
    return [(first + step) % size for step in range((last - first) % size + 1)]
