"""The words by which a forecast names the members of an ensemble, or a low and a high case."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.sheets.sheet import plain

LOW, CENTRAL, HIGH = "low", "central", "high"
MEMBER, CASE, SCENARIO, EXCEEDANCE, WEIGHT = "Member", "Case", "Scenario", "Exceedance", "Weight"
_ROLES = {
    MEMBER: "(ensemble|ensemblemember|member|trace|reali[sz]ation)(id|name|number|no|year)?",
    CASE: "case|percentile|quantile",
    SCENARIO: "scenario",  # cases if they are named as such, and otherwise members
    EXCEEDANCE: "(chanceof|probabilityof)?exceed[ae]nce(probability|chance)?",
    WEIGHT: "weight|probability|chance",
}
_WORDS = {
    LOW: "(probable )?min(imum)?( probable)?|low(er)?|dry",
    CENTRAL: "most (probable|likely)|central|median|mid(dle)?|medium|base|normal|expected|mean|average",
    HIGH: "(probable )?max(imum)?( probable)?|high(er)?|upper|wet",
}
_NUMBER = r"\d{1,2}(?:\.\d+)?"
_OF_A_CHANCE = "(?:chance of )?(?:non ?)?exceed[ae]nce|percentile"
_PERCENTILE = rf"[pq] ?{_NUMBER}|{_NUMBER} ?%(?: ?(?:{_OF_A_CHANCE}))?|{_NUMBER}(?:th)? (?:{_OF_A_CHANCE})"
_CASE = rf"(?:{'|'.join(_WORDS.values())}|{_PERCENTILE})(?: case)?"
_MEMBER = r"(?:member|trace|ens|m) ?\d+|(?:member|trace) [^\W_]+|\d+"


class Label(NamedTuple):
    name: str
    is_case: bool = False
    percent: float | None = None  # as it is written. A case that is named by a word has none.
    is_exceedance: bool = False  # whether the file says that `percent` is the chance of a greater flow


def role_of(heading: Any) -> str | None:
    """For a column that says whose values each row holds, or how likely they are."""
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, plain(heading))), None)


def label_in_cell(cell: Any, role: str) -> Label:
    text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
    text = re.sub(r"^(\d+)\.0+$", r"\1", text)  # a year that a spreadsheet wrote as 1991.0
    if role == MEMBER:
        return Label(text)
    if role != SCENARIO and re.fullmatch(_NUMBER, text):  # Excel keeps 90% as 0.9
        text = f"{float(text) * (100 if float(text) < 1 else 1):g}%"
    if case := _case(text, role == EXCEEDANCE):
        return case
    if role == SCENARIO:
        return Label(text)
    raise BadValue(
        f"{text!r} is no case. Write low, central or high, or a percentile such as P90. "
        "For futures with other names, head the column Member."
    )


def labels_in_heading(heading: str) -> Iterator[tuple[str, Label]]:
    """Each way to take a label out of a heading, with what is left. A reservoir's own name may look like one."""
    text = _spaced(heading)
    for pattern in (_CASE, _MEMBER):
        for found in re.finditer(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", text, re.IGNORECASE):
            rest = re.sub(r"[(\[][\s,]*[)\]]", "", f"{heading[: found.start()]} {heading[found.end() :]}")
            name = re.sub(r"(?i)^(member|trace) ?|^(ens|m) ?(?=\d)", "", found[0])
            yield rest.strip(" _,-"), _case(found[0]) or Label(name)


def _spaced(text: str) -> str:
    return re.sub("[_-]", " ", text)


def _case(text: str, is_exceedance: bool = False) -> Label | None:
    if not re.fullmatch(_CASE, text := _spaced(text).lower()):
        return None
    if not (number := re.search(_NUMBER, text)):
        return Label(next(name for name, words in _WORDS.items() if re.match(words, text)), is_case=True)
    percent, is_exceedance = float(number[0]), is_exceedance or ("exceed" in text and "non" not in text)
    if percent == 50:
        return Label(CENTRAL, is_case=True)
    return Label(f"{percent:g}% exceedance" if is_exceedance else f"P{percent:g}", True, percent, is_exceedance)
