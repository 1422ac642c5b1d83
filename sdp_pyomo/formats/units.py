"""Finds a unit phrase in a heading, and converts from it. Records and workbooks share this one parser.

A phrase is read whole: `1000 ac-ft/month` is a multiplier, a volume and a period. One that is only partly known is
refused, since the part that was not understood could change its size.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.unit_words import (
    DAY,
    ENERGY,
    FLOW,
    LENGTH,
    MONTH,
    POWER,
    TIME,
    VOLUME,
    WEEK,
    Kind,
    Word,
    normal,
    split,
)

_KINDS = {
    FLOW: ("a flow", "cms, cfs, ML/day or 1000 ac-ft/month"),
    VOLUME: ("a volume", "cms-day, Mm3 or acre-ft"),
    LENGTH: ("a length", "m or ft"),
    TIME: ("a time", "days or hours"),
    ENERGY: ("an energy", "MWh, GWh or average MW"),
    POWER: ("a power", "MW or GW"),
    Kind(joule=-1, money=1): ("a price of energy", "$/MWh or cents/kWh"),
    Kind(metre=-3, joule=1): ("a power for each unit of flow", "MW per cms, MW/kcfs or kWh/m3"),
}
_AVERAGE = re.compile(r"av(?:erage|g|e)?|mean|amw|mwa|mwavg|mw ?m[eé]d(?:ios?)?", re.IGNORECASE)
# Words that may stand in a phrase and leave its size alone.
_HARMLESS = re.compile(rf"{_AVERAGE.pattern}|total|units?|net|obs(?:erved)?|(?:in)?flows?|discharge", re.I)
_ADVERBS = {"daily": DAY, "weekly": WEEK, "monthly": MONTH}
# These are units, so a heading that has one is not without a unit. A gallon has two sizes.
_UNREAD = re.compile(r"gal(?:lon)?s?|[mk]?gp[dm]|mgd|mgal|mcf|cfm|cm[dh]", re.IGNORECASE)
_STAGE_DAYS = {MONTH: (28, 31), WEEK: (7, 9)}  # a stage of such a length is the month or the week that is meant


class _Unit(NamedTuple):
    size: float  # in metres, seconds, joules and money
    kind: Kind
    is_average: bool  # over a period, as GWh/month or average MW is and a bare MW may not be


def convert_factor(stated: str, wanted: str, days: float | None = None) -> float:
    """What a value in the unit `stated` is multiplied by to be in `wanted`.

    `days` is the length of the stage or reading. With it a total serves as a rate (Mm3 as cms, GWh as MW), and an
    average power as an energy.
    """
    if normal(stated).strip().casefold() == normal(wanted).casefold():
        return 1.0
    to = _parse(wanted, days)
    if to is None:
        raise BadValue(f"{stated!r} cannot be converted. Give the values {wanted}, and state that as their unit.")
    noun, examples = _KINDS.get(to.kind, (f"in {wanted}", wanted))
    unit = _parse(stated, days)
    if unit is None:
        known = any(word.role == "unit" for word in split(normal(stated)))
        cause = "is only partly known as a unit" if known else "is not a known unit"
        raise BadValue(f"{stated!r} {cause}. Write one such as {examples}.")
    if unit.kind == to.kind:
        return unit.size / to.size
    if days and (unit.kind, to.kind) in ((VOLUME, FLOW), (ENERGY, POWER)):
        return unit.size / (days * DAY) / to.size
    if days and unit.is_average and (unit.kind, to.kind) == (POWER, ENERGY):
        return unit.size * (days * DAY) / to.size
    found = f"is {_KINDS[unit.kind][0]}, not" if unit.kind in _KINDS else "is not"
    examples = examples if days else examples.replace(", GWh or average MW", " or GWh")
    raise BadValue(f"{stated!r} {found} {noun}. Give the values in a unit such as {examples}, and state that unit.")


def is_water_as_energy(stated: str, wanted: str) -> bool:
    """Whether a volume is stated as the energy that it makes, or a flow as that energy or as a mean power."""
    return (kind_of(stated), kind_of(wanted)) in ((ENERGY, VOLUME), (ENERGY, FLOW), (POWER, FLOW))


def water_factor(stated: str, wanted: str, content: float, days: float | None = None) -> float:
    """As `convert_factor`, for water that is stated as energy. `content` is the MWh that one cms-day makes."""
    if kind_of(wanted) == VOLUME:  # a stored MW-month is that of a mean month, whatever the stage
        return convert_factor(stated, "MWh") / content * convert_factor("cms-day", wanted)
    return convert_factor(stated, "MW", days) * 24 / content * convert_factor("cms", wanted, days)


def kind_of(phrase: str) -> Kind | None:
    """What a phrase measures. None unless the whole of it is known."""
    unit = _parse(phrase, None)
    return unit.kind if unit else None


@lru_cache(maxsize=4096)
def _parse(phrase: str, days: float | None) -> _Unit | None:
    words = [word for word in split(normal(phrase)) if word.role not in ("joint", "open", "close") and word.text != ","]
    size, kind, sign, last = 1.0, Kind(), 1, None
    has_time = False
    for word, following in zip(words, [*words[1:], None], strict=False):
        if word.role == "per":
            if last is None or following is None or following.role not in ("unit", "multiplier"):
                return None
            sign, last = -1, None
        elif word.role == "multiplier":
            if sign < 0 and last is None and following is None:  # cfs/1000 is written for both sizes
                return None
            size *= word.size ** (sign if last is None else 1)
        elif word.role == "unit":
            power = sign * word.power
            if last and word.kind != TIME and word.power > 0:
                return None
            if last and word.power > 0 and last.kind in (VOLUME, ENERGY):  # ML_day: their product would mean nothing
                power = -power
            size *= _size(word, days) ** power
            kind = Kind(*(mine + power * its for mine, its in zip(kind, word.kind, strict=True)))
            last, has_time = word, has_time or word.kind == TIME
        elif word.text.lower() in _ADVERBS:
            continue
        elif not _HARMLESS.fullmatch(word.text):
            return None
    for period in {_ADVERBS.get(word.text.lower(), 0) for word in words} - {0} if kind in (VOLUME, ENERGY) else ():
        size, kind, has_time = size / _period(period, days), kind._replace(second=-1), True
    is_average = has_time or any(_AVERAGE.fullmatch(word.text) for word in words)
    return _Unit(size, kind, is_average) if last else None


def _size(word: Word, days: float | None) -> float:
    if word.kind == ENERGY and word.size == 1e6 * MONTH:  # a MW-month that is written as one word
        return 1e6 * _period(MONTH, days)
    return _period(word.size, days) if word.kind == TIME else word.size


def _period(seconds: float, days: float | None) -> float:
    shortest, longest = _STAGE_DAYS.get(seconds, (0, 0))
    return days * DAY if days and shortest <= days <= longest else seconds


def unit_phrase(text: str) -> str | None:
    """The unit phrase within a heading or title, in brackets or not, with any part of it that is not known."""
    return _divide(text)[0]


def without_unit(text: str) -> str:
    """The rest of a heading."""
    return _divide(text)[1]


@lru_cache(maxsize=4096)
def _divide(text: str) -> tuple[str | None, str]:
    text = normal(text)
    words = split(text)
    anchors = [index for index in range(len(words)) if _is_anchor(words, index)]
    if not anchors:
        return None, text
    # Brackets are the surest sign of a unit. Failing them, a name comes before its unit: GL_inflow_cms.
    anchor = max(anchors, key=lambda index: (_bracket(words, index) is not None, index))
    first, last = _bracket(words, anchor) or (anchor, anchor)
    first, last = _grown_left(words, first), _grown_right(words, last)
    scale = [word for word in words[:first] + words[last + 1 :] if _is_scale(word)]
    phrase = " ".join([*(word.text for word in scale), text[words[first].start : words[last].end]])
    phrase = re.sub(r"[()\[\]{}]", "", phrase)
    rest = text[: words[first].start] + " " + text[words[last].end :]
    for word in scale:
        rest = rest.replace(word.text, " ")
    return phrase, " ".join(re.sub(r"[(\[{][\s,]*(?:[)\]}]|$)|(?<= )[)\]}]|\bin\s*$", " ", rest).split())


def _is_anchor(words: list[Word], index: int) -> bool:
    """Whether a word is surely part of a unit. `m`, `L` and `day` are also parts of names."""
    word, before, after = words[index], words[index - 1 : index], words[index + 1 : index + 3]
    if word.role != "unit":
        return bool(_UNREAD.fullmatch(word.text))
    if word.kind not in (TIME, LENGTH) and word.text.lower() != "l":
        return True
    roles = [other.role for other in after]
    if word.kind != TIME and (roles[:1] == ["per"] or (roles[:1] == ["unit"] and after[0].kind == TIME)):
        return after[-1].role == "unit" or after[0].role == "unit" or len(word.text) > 1
    if before and before[0].role == "open" and roles[:1] == ["close"]:
        return len(word.text) > 1 or word.text.islower()
    if word.kind == TIME:
        return bool(before) and not after and before[0].role != "per" and word.text in ("days", "hours")
    return all(role == "close" for role in roles) and (len(word.text) > 2 or word.text in ("m", "ft", "FT", "mm", "cm"))


def _bracket(words: list[Word], index: int) -> tuple[int, int] | None:
    """The first and last word of the clause in brackets that holds a word: all of it must be the unit."""
    depth, first = 0, None
    for position, word in enumerate(words):
        if word.role == "open":
            depth += 1
        if depth == 1 and (word.role == "open" or (word.text in (",", ";", ":") and position < index)):
            first = position + 1
        elif depth == 1 and position > index and (word.role == "close" or word.text in (",", ";")):
            return (first, position - 1) if first is not None and first <= index else None
        if word.role == "close":
            depth = max(0, depth - 1)
    return None


def _is_scale(word: Word) -> bool:
    """A multiplier that counts wherever it stands: `Flow in thousands (cfs)`."""
    return word.role == "multiplier" and bool(re.fullmatch(r"[x×*'’].*|.*s", word.text, re.IGNORECASE))


def _qualifies(word: Word, unit: Word) -> bool:
    """Daily ML, or average MW."""
    if unit.kind == POWER:
        return bool(_AVERAGE.fullmatch(word.text))
    return word.text.lower() in _ADVERBS and unit.kind in (VOLUME, ENERGY)


def _is_attached(words: list[Word], last: int, time: int) -> bool:
    """Whether a time belongs to the unit before it, as in cms-day, and not to the prose: `in cms. Year 2001`."""
    between = "".join(word.text for word in words[last + 1 : time])
    is_tight = words[time].start - words[last].end == len(between) and between not in ("(", ")")
    return (is_tight or not between) and not any(word.role == "number" for word in words[time + 1 : time + 2])


def _grown_left(words: list[Word], first: int) -> int:
    for index in range(first - 1, -1, -1):
        word, following = words[index], words[index + 1]
        if word.role in ("joint", "per") or (word.role == "open" and words[index - 1].role == "per"):
            continue
        is_divided = any(other.role == "per" for other in words[index:first])
        if (
            (word.role == "unit" and (is_divided or (words[first].kind == TIME and word.kind != TIME)))
            or (word.role == "multiplier" and word.text != "10")  # Site 10 cms
            or word.text in ("103", "106", "109")  # a power of ten that has lost its superscript
            or (following.text.lower() == "of" and word.text.endswith("s"))  # tenths of cfs
            or _qualifies(word, words[first])
        ):
            first = index
        else:
            break
    return first


def _grown_right(words: list[Word], last: int) -> int:
    for index in range(last + 1, len(words)):
        word = words[index]
        if word.role in ("joint", "per", "open", "close"):
            continue
        between = {other.role for other in words[last + 1 : index]}
        if (
            "per" in between
            or (words[last].role == "multiplier" and word.role == "unit")
            or (word.kind == TIME and _is_attached(words, last, index))
            or (word.role == "multiplier" and word.text not in ("10", "100"))
            or (word.role == "number" and words[index - 1].text in ("x", "×", "*"))
            or _qualifies(word, words[last])
        ):
            last = index
        else:
            break
    return last
