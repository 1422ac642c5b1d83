"""The largest study that is taken, so that one far beyond any real system is refused before anything is built.

A grid has much tighter limits, on its memory and work. Those are in `size.py`.
"""

import math

from sdp_pyomo.errors import Place, Problem, TooLargeError
from sdp_pyomo.model.data.study_data import StudyData

MOST_MEMBERS = {"Reservoirs": 5_000, "Plants": 10_000, "Zones": 200, "Blocks": 200, "Regimes": 100, "Accounts": 1_000}
MOST_OUTCOMES = 5_000  # in one stage
# Over all stages. The first sets the time to build the programs, and the second the memory of their outcomes.
MOST_DECISIONS = 5_000_000
MOST_OUTCOME_VALUES = 100_000_000


def refuse_long_lists(data: StudyData) -> None:
    """It reads only the lengths of lists, so it can come before every other check."""
    problems = [
        Problem(data.place(name), f"{name} has {count:,} members. Give at most {most:,}.")
        for name, most in MOST_MEMBERS.items()
        if (count := len(data.members(name))) > most
    ]
    outcomes = data.joint_outcomes
    for t in [t for t, names in outcomes.items() if len(names) > MOST_OUTCOMES][:1]:
        first_too_many = next(key for key in data.given("Joint_Inflow") if key[1:] == (t, outcomes[t][MOST_OUTCOMES]))
        message = (
            f"Joint_Inflow has {len(outcomes[t]):,} outcomes in {data.calendar.noun} {t}. "
            f"Give at most {MOST_OUTCOMES:,}, such as a sample of them."
        )
        problems.append(Problem(data.place("Joint_Inflow", *first_too_many), message))
    if problems:
        raise TooLargeError(problems)


def refuse_large_programs(data: StudyData, most_sampled: int = 1) -> None:
    """For the linear formulation. `most_sampled` is `--outcomes`, and its default is the least that it can be."""
    plants, offers = len(data.members("Plants")), len(data.members("Offers"))
    zones, blocks, regimes = (len(data.members(name)) or 1 for name in ("Zones", "Blocks", "Regimes"))
    stages = {f"{data.calendar.noun}s": len(data.stages)}
    _refuse_product(
        data.place("End_Months"),
        {**stages, "blocks": blocks, "plants, offers, zones and lines": plants + offers + zones + _lines(data)},
        MOST_DECISIONS,
        "Shorten the horizon (End_Months), or merge blocks or small plants.",
    )
    is_joint = bool(data.given("Joint_Inflow"))
    _refuse_product(
        data.place("Joint_Inflow" if is_joint else "End_Months"),
        {
            **stages,
            "regimes": regimes,
            "outcomes": _outcomes(data, most_sampled),
            "plants and blocks of zones": plants + zones * blocks,
        },
        MOST_OUTCOME_VALUES,
        f"Shorten the horizon (End_Months), or use fewer regimes or outcomes{' (--outcomes)' * (not is_joint)}.",
    )


def _lines(data: StudyData) -> int:
    if data.defaults.get("Line_MW"):
        return math.perm(len(data.members("Zones")), 2)
    return len({key[:2] for key, MW in data.given("Line_MW").items() if MW})


def _outcomes(data: StudyData, most_sampled: int) -> int:
    """In the stage that has most."""
    if joint := data.joint_outcomes:
        return max(map(len, joint.values()))
    combinations: dict[int, int] = {}
    for (_, t), Inflows in data.given("Inflows").items():
        combinations[t] = min(most_sampled, combinations.get(t, 1) * len(Inflows))
    return max(combinations.values(), default=1)


def _refuse_product(place: Place, factors: dict[str, int], most: int, remedy: str) -> None:
    if (product := math.prod(factors.values())) > most:
        terms = " × ".join(f"{count:,} {what}" for what, count in factors.items() if count > 1)
        message = f"the study is too large: {terms} make {product:,}, and the limit is {most:,}. {remedy}"
        raise TooLargeError(Problem(place, message))
