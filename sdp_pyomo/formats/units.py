"""The units that a flow record may be in."""

import re
import unicodedata
from typing import NamedTuple

_CUBIC_FOOT = 0.3048**3
_DAY = 86_400


class Unit(NamedTuple):
    in_cms: float  # for a volume, in cms-day
    is_volume: bool  # a total over each reading's period
    spellings: str


UNITS = {
    "cms-day": Unit(1, True, r"cms[- ]?d(ays?)?"),
    "cms": Unit(1, False, r"cms|cumecs?|m\^?3[/ ]?s(ec)?|cubic met(re|er)s per second"),
    "kcfs": Unit(1000 * _CUBIC_FOOT, False, r"kcfs"),
    "cfs": Unit(_CUBIC_FOOT, False, r"cfs|cusecs?|ft\^?3[/ ]?s(ec)?|cubic feet per second"),
    "l/s": Unit(1e-3, False, r"l/s|lps"),
    "ML/day": Unit(1000 / _DAY, False, r"ml[/ ]?d(ay)?"),
    "Mm3": Unit(1e6 / _DAY, True, r"[mh]m\^?3|mcm|gl|million m\^?3"),
    "dam3": Unit(1e3 / _DAY, True, r"dam\^?3|ml"),
    "kaf": Unit(43_560_000 * _CUBIC_FOOT / _DAY, True, r"[kt]af"),
    "acre-ft": Unit(43_560 * _CUBIC_FOOT / _DAY, True, r"af|ac(re)?[- ]?f(ee|oo)?t"),
}
_PATTERNS = {name: re.compile(rf"(?<![\w/])({unit.spellings})(?![\w/])", re.IGNORECASE) for name, unit in UNITS.items()}


def _spaced(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("_", " ")


def unit_in(text: str) -> str | None:
    """The unit that a heading or title states."""
    return next((name for name, pattern in _PATTERNS.items() if pattern.search(_spaced(text))), None)


def words_of(heading: str) -> list[str]:
    """A heading's words, without its unit or anything in brackets."""
    text = re.sub(r"[(\[].*?[)\]]", " ", _spaced(heading))
    for pattern in _PATTERNS.values():
        text = pattern.sub(" ", text)
    return re.findall(r"[^\s,:]+", text)
