"""A number that is typed with its unit, as in `666m`, `666.0 m` or `26000 Mm3`."""

import re

_AMOUNT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?>(?:e[+-]?\d+)?))\s*([^\W\d].*)?", re.IGNORECASE)


class Level(float):
    """In metres, where a storage was asked for and a level was typed."""


def split_amount(text: str) -> tuple[float, str | None] | None:
    """The number and any unit. None if the text does not start with a number."""
    found = _AMOUNT.fullmatch(text.strip())
    return (float(found[1]), found[2]) if found else None


def in_model_unit(number: float, stated: str, wanted: str, or_level: bool = False) -> float:
    """With `or_level`, a length is taken too, and comes back as a `Level`."""
    from sdp_pyomo.formats.unit_words import LENGTH  # its patterns are slow to compile
    from sdp_pyomo.formats.units import convert_factor, kind_of

    if or_level and kind_of(stated) == LENGTH:
        return Level(number * convert_factor(stated, "m"))
    return number * convert_factor(stated, wanted)
