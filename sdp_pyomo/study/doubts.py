"""One message for an input, however many of its values are suspect."""

from collections.abc import Callable, Sequence
from typing import Any

from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show

_LISTED = 4  # names in one message


def listed(items: Sequence[str], joint: str = "and") -> str:
    """Such as "A, B and C", or "A, B, C, D and 7 more"."""
    *first, last = items if len(items) <= _LISTED else [*items[:_LISTED], f"{len(items) - _LISTED} more"]
    return f"{', '.join(first)} {joint} {last}" if first else last


def stages_in_words(data: StudyData, stages: Sequence[int]) -> str:
    return data.calendar.describe(stages[0]) + f" and {len(stages) - 1} more" * (len(stages) > 1)


def numbers_of(data: StudyData, name: str) -> dict[Key, Any]:
    """A param's values, or the members of sets of one such as `Load`."""
    if declared(name).is_set:
        return {key: members[0] for key, members in data.given(name).items() if len(members) == 1}
    return data.given(name)


def warn_first(data: StudyData, name: str, suspect: Callable[[Key, Any], bool], doubt: str) -> None:
    warn_of_keys(data, name, [key for key, value in numbers_of(data, name).items() if suspect(key, value)], doubt)


def warn_of_keys(data: StudyData, name: str, keys: list[Key], doubt: str) -> None:
    """It names the first of the keys, if there are any, and counts the rest."""
    if keys:
        others = f" (and {len(keys) - 1} more like it)" if len(keys) > 1 else ""
        unit = declared(name).unit.replace(MONTHLY.noun, data.calendar.noun)
        amount = f"{show(numbers_of(data, name)[keys[0]])} {unit}".strip()
        data.warn(data.place(name, *keys[0]), f"{label(name, keys[0])} is {amount}{others}. {doubt}")
