"""Turning what a user typed into an index or a value. Every reader shares these rules."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from sdp_pyomo.errors import BadValue, closest
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.schema import FIXED_GENERATION, NAME_SETS, Declaration, declarations
from sdp_pyomo.model.data.study_data import Key, StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.numerals import number

# `Infinity` in one of these limits is read as UNLIMITED.
LIMITS = {"QP_Max", "Abs_QT_Max", "Abs_Max_Gen_Cap", "Trade_Exp_Limit", "Trade_Imp_Limit"}
LIMITS |= {"Max_Staters", "Regime_Max_Staters", "Block_Exp_Limit", "Block_Imp_Limit"}
LIMITS |= {"Max_QT_storage_Pt", "Max_Gen_storage_Pt", "Line_MW", "Account_Max", "Account_Rate"}
INDEX_WORDS = {
    "p": "plant",
    "r": "reservoir",
    "rp": "run-of-river plant",
    "t": "month",
    "nu": "number of units",
    "k": "power",
    "i": "inflow",
    "s": "storage",
    "v": "storage",
    "year": "year",
    "calendar_month": "calendar month",
    "week": "week",
    "b": "block",
    "o": "offer",
    "z": "regime",
    "y": "next regime",
    "j": "outcome",
    "n": "zone",
    "m": "receiving zone",
    "q": "plant or offer",
    "a": "account",
}


def parse_key(index: Sequence[str], parts: Sequence[Any]) -> Key:
    return tuple(parse_index(letter, part) for letter, part in zip(index, parts, strict=True))


def parse_index(letter: str, text: Any) -> str | int | float:
    if letter == "j" and (year := re.fullmatch(r"([0-9]{1,9})(\.0*)?", str(text))):
        return int(year[1])
    if letter in NAME_SETS or letter in ("j", "q"):
        return str(text)
    whole = letter not in ("i", "s", "v")
    try:
        value = number(text)
    except BadValue:
        value = math.nan
    if math.isnan(value) or (whole and not value.is_integer()):
        kind = "a whole number" if whole else "a number"
        raise BadValue(
            f"{text!r} stands where the {INDEX_WORDS[letter]} belongs, which is {kind}. "
            "Check the order of the indices, and that no entry is missing."
        )
    return int(value) if whole else value


def parse_value(declaration: Declaration, text: Any) -> str | float:
    """A param's value, or one member of a set."""
    if declaration.is_text:
        return str(text)
    if declaration.name in LIMITS and str(text).lower() in ("infinity", "+infinity", "inf"):
        return UNLIMITED
    value = number(text)
    return int(value) if value.is_integer() and declaration.is_whole else value


def probable_name(name: str, data: StudyData) -> str | None:
    """The input that an unknown name is probably a slip for."""
    return _nearest_input(name, data.members("ROTR_Plants"))


@lru_cache  # every solve asks about the few attributes that Pyomo itself puts on a model
def _nearest_input(name: str, ROTR_Plants: tuple[str, ...]) -> str | None:
    known = [known for known in declarations() if known != FIXED_GENERATION]
    return closest(name, known + list(map(fixed_generation_name, ROTR_Plants)), cutoff=0.75 if len(name) <= 6 else 0.8)
