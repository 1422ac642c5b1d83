"""Numbers as AMPL and the command line write them."""

import math
import re
from typing import Any

from sdp_pyomo.errors import BadValue

# The exponent may be marked with d, as in Fortran.
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)


def number(text: Any) -> float:
    """A finite number, from a number or from its text."""
    try:
        if isinstance(text, str):
            value = float(text.lower().replace("d", "e")) if NUMBER.fullmatch(text) else math.nan
        else:
            value = float(text)
    except (TypeError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise BadValue(f"{text!r} is not a finite number. Write one such as 1500, 0.25 or 1.2e6.")
    return value


def briefly(amount: float) -> str:
    """Three digits, but with no exponent for a large amount."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"
