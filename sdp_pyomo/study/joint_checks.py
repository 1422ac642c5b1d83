"""Checks of `Joint_Inflow` and its probabilities."""

import math
from collections import defaultdict

from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.doubts import listed, stages_in_words
from sdp_pyomo.study.regime_checks import ROUNDING

_PROBABILITIES = ("Joint_Prob", "Regime_Joint_Prob")
_INDEPENDENT = ("Inflows", "Prob_Inflow", "Regime_Prob_Inflow")


def check_one_kind_of_inflow(data: StudyData) -> None:
    """It runs before values at unknown indices are dropped, since `Prob_Inflow` with no `Inflows` is such a value."""
    if data.given("Joint_Inflow") and (rivals := [name for name in _INDEPENDENT if data.given(name)]):
        data.fault(
            data.place("Joint_Inflow"),
            f"the study has both Joint_Inflow and {rivals[0]} ({data.place(rivals[0])}), which are two ways to give "
            f"its inflows. Remove Joint_Inflow, or remove {' and '.join(rivals)}.",
        )
        data.damaged.update(["Joint_Inflow", *_INDEPENDENT])


def check_joint_inflows(data: StudyData) -> None:
    if "Joint_Inflow" in data.damaged:
        return
    if not data.given("Joint_Inflow"):
        for name in filter(data.given, _PROBABILITIES):
            data.fault(
                data.place(name),
                f"{name} gives the probabilities of the outcomes in Joint_Inflow, and the horizon has none. "
                f"Add Joint_Inflow, or remove {name}.",
            )
        return
    outcomes = data.joint_outcomes
    _check_complete(data, outcomes)
    for name in _PROBABILITIES:
        if name not in data.damaged and _check_outcomes_are_known(data, name, outcomes):
            _check_sums(data, name)
    stated = {t for t, _ in data.given("Joint_Prob")}
    plain = [t for t in data.stages if t not in stated and len(outcomes.get(t, ())) > 1]
    if stated and plain and "Joint_Prob" not in data.damaged:
        data.warn(
            data.place("Joint_Prob"),
            f"Joint_Prob has no values for {stages_in_words(data, plain)}, so there the outcomes are equally "
            "likely. Give them values if that is not meant.",
        )
    if data.damaged.isdisjoint(("Joint_Inflow", *_PROBABILITIES)):
        _warn_of_gaps(data, outcomes, plain)
        _warn_of_outcomes_with_no_chance(data, outcomes, stated)


def _warn_of_gaps(data: StudyData, outcomes: dict[int, list[str | int]], equally_likely: list[int]) -> None:
    """Where no probabilities are given, no sum shows that a row was left out."""
    for t in equally_likely:
        around = set(outcomes.get(t - 1, ())).intersection(outcomes.get(t + 1, ()))
        if around > set(outcomes[t]):
            data.warn(
                data.place("Joint_Inflow"),
                f"{data.calendar.describe(t)} lacks the outcome {listed(sorted(map(str, around - set(outcomes[t]))))}, "
                f"which the {data.calendar.noun}s on each side have. So its other outcomes are more likely. "
                "Add what is missing if that is not meant.",
            )
            return


def _warn_of_outcomes_with_no_chance(data: StudyData, outcomes: dict[int, list[str | int]], stated: set[int]) -> None:
    """`stated` are the stages that have `Joint_Prob`. There, a missing probability is 0."""
    used = {key[-1] for name in _PROBABILITIES for key in data.given(name)}
    used.update(j for t, names in outcomes.items() if t not in stated for j in names)
    if unused := dict.fromkeys(str(j) for names in outcomes.values() for j in names if j not in used):
        data.warn(
            data.place("Joint_Prob"),
            f"Joint_Prob gives no probability to {listed(list(unused))} in any {data.calendar.noun}, and such an "
            "outcome never comes. Give it a probability, or remove it.",
        )


def _check_complete(data: StudyData, outcomes: dict[int, list[str | int]]) -> None:
    given, Reservoirs = data.given("Joint_Inflow"), data.members("Reservoirs")
    if empty := [t for t in data.stages if t not in outcomes]:
        data.fault(
            data.place("Joint_Inflow"),
            f"Joint_Inflow has no outcome in {stages_in_words(data, empty)}. "
            f"Give every {data.calendar.noun} at least one.",
        )
        data.damaged.add("Joint_Inflow")
    for r in Reservoirs:
        if lacking := [(t, j) for t, names in outcomes.items() for j in names if (r, t, j) not in given]:
            (t, j), others = lacking[0], len(lacking) - 1
            other = next(other for other in Reservoirs if (other, t, j) in given)
            data.fault(
                data.place("Joint_Inflow", other, t, j),
                f"the outcome {j} of {data.calendar.describe(t)} has an inflow for {other}, but none for {r}"
                f"{f', nor have {others} more outcomes' * bool(others)}. Give {label('Joint_Inflow', (r, t, j))}, "
                "even if it is 0, or correct the outcome's name.",
            )
            data.damaged.add("Joint_Inflow")


def _check_outcomes_are_known(data: StudyData, name: str, outcomes: dict[int, list[str | int]]) -> bool:
    """A rectangular table fills its gaps with 0, so only another probability must have its outcome."""
    known = {t: set(names) for t, names in outcomes.items()}
    unknown = [
        key for key, chance in data.given(name).items() if chance and key[0] in known and key[-1] not in known[key[0]]
    ]
    for key in unknown[:1]:
        more = f" {name} has {len(unknown) - 1} more like it." * (len(unknown) > 1)
        data.fault(
            data.place(name, *key),
            f"{label(name, key)}: Joint_Inflow has no outcome {key[-1]} in {data.calendar.describe(key[0])}. "
            f"Add it there, or correct its name here.{more}",
        )
        data.damaged.add(name)
    return not unknown


def _check_sums(data: StudyData, name: str) -> None:
    """Rows that are wrong alike make one error."""
    given, rows = data.given(name), defaultdict[Key, list[Key]](list)
    for key in given:
        rows[key[:-1]].append(key)
    wrong = defaultdict[str, list[Key]](list)
    for row, keys in rows.items():
        if abs((total := math.fsum(given[key] for key in keys)) - 1) > ROUNDING + 1e-12:
            wrong[show(round(total, 6))].append(row)
    for total_text, (row, *others) in wrong.items():
        data.fault(
            data.place(name, *rows[row][0]).through(data.place(name, *rows[row][-1])),
            f"the probabilities {label(name, (*row, '*'))}, in {data.calendar.describe(row[0])}, sum to {total_text}, "
            f"not 1{f', as do {len(others)} more rows' * bool(others)}. Correct them.",
        )
        data.damaged.add(name)
