"""Whether a study still has the numbers of a bundled example.

The numbers themselves are compared. A flag in the file would outlive the edits that make it untrue.
"""

from collections.abc import Hashable
from functools import cache

from sdp_pyomo.inputs.studies import EXAMPLES, read_study
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.prepare import outline
from sdp_pyomo.study.templates import one_lake

Part = frozenset[tuple[int, Hashable]]  # each month of the calendar year that a study has, with its numbers


def illustrative_parts(data: StudyData) -> list[str]:
    """Those of the inflows, load and prices that are an example's throughout the study's first year."""
    return [
        name
        for name, parts in _parts(data).items()
        if any(part <= theirs for part in parts for example in _examples() for theirs in example[name])
    ]


def _parts(data: StudyData) -> dict[str, list[Part]]:
    """Load is taken by the day, and stages by their month, so that an example cut into weeks is known too."""
    calendar = data.calendar
    months = {t: calendar.month(t) for t in data.stages[: calendar.per_year]}
    outcomes = data.joint_outcomes

    def load(t: int) -> str:
        days = data.get("Days_Months", t) or calendar.default_days(t)
        return f"{(data.only('Load', t) or 0) / days:.5g}"

    def inflows(r: str, t: int) -> Hashable:
        joint = frozenset(data.get("Joint_Inflow", r, t, j) for j in outcomes.get(t, ()))
        return joint or data.members("Inflows", r, t)

    return {
        "inflows": [
            frozenset((month, inflows(r, t)) for t, month in months.items()) for r in data.members("Reservoirs")
        ],
        "load": [frozenset((month, load(t)) for t, month in months.items())],
        "prices": [frozenset((month, (data.get("a", t), data.get("b", t))) for t, month in months.items())],
    }


@cache
def _examples() -> list[dict[str, list[Part]]]:
    """Without the parts that are the same all year, such as no load, which a real study may share."""
    studies = [*(read_study([f"example:{name}"]) for name in EXAMPLES), outline(one_lake())]
    return [
        {name: [part for part in parts if len({numbers for _, numbers in part}) > 1] for name, parts in found.items()}
        for found in map(_parts, studies)
    ]
