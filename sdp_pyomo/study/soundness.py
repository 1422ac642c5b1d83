"""The first checks: each value in its domain, then the plants and the horizon, on which all else rests."""

import re
from collections import Counter

from sdp_pyomo.errors import suggestion
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.study.builtin import BUILT_IN
from sdp_pyomo.study.link_checks import has_links, loops

LONGEST_HORIZON = 6000  # stages
_SETS_OF_NAMES = ("Regimes", "Blocks", "Offers", "Zones", "Accounts")
_NAME = re.compile(r"\w[\w .+/-]*(?<! )")  # safe in a CSV file and a heading
SETS_OF_ONE = ("Load", "No_Units")
_INCREASING_SETS = ("Inflows", "State", "Stater", "Rel_Decision")


def check_domains(data: StudyData, names: list[str]) -> None:
    """Remove and report each value that its declaration does not allow."""
    for name in names:
        declaration, given = declared(name), data.given(name)
        distinct = set().union(*given.values()) if declaration.is_set else set(given.values())
        if not (bad := {value for value in distinct if value not in declaration.domain}):
            continue
        for key, value in list(given.items()):
            for member in bad.intersection(value if declaration.is_set else [value]):
                is_percentage = declaration.allowed == "from 0 to 1" and member > 1
                hint = " It is a share, not a percentage." if is_percentage else ""
                data.fault(
                    data.place(name, *key),
                    f"{label(name, key)} {'holds' if declaration.is_set else 'is'} {show(member)}. "
                    f"Make it {declaration.allowed}.{hint}",
                )
                given.pop(key, None)
                data.damaged.add(name)


def check_sets(data: StudyData, names: list[str]) -> None:
    for name in names:
        for key, members in data.given(name).items() if declared(name).is_set else ():
            place = data.place(name, *key)
            for member in [member for member, count in Counter(members).items() if count > 1]:
                data.fault(place, f"{label(name, key)} lists {show(member)} twice. Remove one.")
            if name in SETS_OF_ONE and len(members) != 1:
                data.fault(
                    place,
                    f"{label(name, key)} has {len(members)} members. Give exactly one, with no thousands separator.",
                )
            elif name in _INCREASING_SETS and not members:
                data.fault(place, f"{label(name, key)} is empty. Give at least one member.")
            elif name in _INCREASING_SETS and list(members) != sorted(members):
                data.values[name][key] = tuple(sorted(members))
                data.note(place, f"{label(name, key)} is not in increasing order, and is read as if it were.")


def check_frame(data: StudyData) -> bool:
    """Whether the plant sets and the horizon are sound enough to check the rest against."""
    needed = ("Plants", "Reservoirs", "Start_Months", "End_Months")
    absent = [name for name in needed if not data.given(name)]
    for name in absent:
        if name not in data.damaged:
            statement = f"set {name} := ...;" if declared(name).is_set else f"param {name} := ...;"
            data.fault(data.place(name), f"{name} is missing. Add `{statement}`, or the file that has it.")
    if {"Plants", "Reservoirs"} & set(absent) or data.damaged & {"ROTR_Plants", "Stages_Per_Year"}:
        return False
    has_horizon = (not absent and _check_length(data)) or _borrow_horizon(data)
    before = len(data.problems)
    _check_plant_sets(data)
    _check_names(data)
    return has_horizon and len(data.problems) == before


def _check_length(data: StudyData) -> bool:
    first, last = data.get("Start_Months"), data.get("End_Months")
    if 0 <= last - first < LONGEST_HORIZON:
        return True
    data.fault(
        data.place("End_Months"),
        f"End_Months is {last} and Start_Months is {first}. Make the horizon 1 to {LONGEST_HORIZON} "
        f"{data.calendar.noun}s long.",
    )
    return False


def _borrow_horizon(data: StudyData) -> bool:
    """In place of a horizon that is at fault, the stages that have inflows let the other checks go on."""
    stages = sorted({t for _, t in data.given("Inflows")})
    if not stages or stages[0] < 1 or stages[-1] - stages[0] >= len(stages):
        return False
    data.values |= {"Start_Months": {(): stages[0]}, "End_Months": {(): stages[-1]}}
    data.damaged.add("Months")
    return True


def _check_plant_sets(data: StudyData) -> None:
    Plants, Reservoirs, ROTR_Plants = (
        dict.fromkeys(data.members(name)) for name in ("Plants", "Reservoirs", "ROTR_Plants")
    )
    if not Reservoirs:
        data.fault(data.place("Reservoirs"), "Reservoirs has 0 members. Give at least 1.")
    for name in ("Reservoirs", "ROTR_Plants"):
        for plant in data.members(name):
            if plant not in Plants:
                data.fault(
                    data.place(name), f"{name} holds {plant}, which is not in Plants. {suggestion(plant, Plants)}"
                )
    for plant in Plants:
        if not plant.strip() or not plant.isprintable():
            data.fault(data.place("Plants"), f"{plant!r} cannot name a plant. Use one line of visible characters.")
        if plant in Reservoirs and plant in ROTR_Plants:
            data.fault(data.place("ROTR_Plants"), f"{plant} is in both Reservoirs and ROTR_Plants. Keep it in one.")
        if plant not in Reservoirs and plant not in ROTR_Plants:
            data.warn(
                data.place("Plants"),
                f"{plant} is in neither Reservoirs nor ROTR_Plants, so it makes nothing. Add it to one of them.",
            )


def _check_names(data: StudyData) -> None:
    for set_name in _SETS_OF_NAMES:
        names, place = data.members(set_name), data.place(set_name)
        for name in (name for name in names if not _NAME.fullmatch(name)):
            data.fault(
                place, f"{name!r} cannot be in {set_name}. Use letters, digits, spaces and _ . + / - in its name."
            )


def check_rivers(data: StudyData) -> None:
    """`Upstream` must hang the plants in chains, each with a reservoir at its top."""
    Upstream = {rp: above for (rp,), above in data.given("Upstream").items()}
    before = len(data.problems)
    below: dict[str, str] = {}
    Plants = dict.fromkeys(data.members("Plants"))
    in_loop = {rp: loop for loop in loops(Upstream.items()) for rp in loop}
    for rp, above in Upstream.items():
        place = data.place("Upstream", rp)
        place = data.place("Upstream") if place == BUILT_IN else place
        if above not in Plants:
            data.fault(place, f"Upstream[{rp}] is {above}, which is not in Plants. {suggestion(above, Plants)}")
        elif loop := in_loop.get(rp):
            if rp == min(loop):  # once for each loop
                path = loop[loop.index(rp) :] + loop[: loop.index(rp) + 1]
                data.fault(place, f"Upstream has a loop: {' under '.join(path)}. End the chain at a reservoir.")
        elif below.setdefault(above, rp) != rp:
            data.fault(
                place, f"Upstream puts both {below[above]} and {rp} directly under {above}. Put one under the other."
            )
    if len(data.problems) > before:
        data.damaged.add("Upstream")
    if "Upstream" in data.damaged or has_links(data):  # `link_checks.py` follows the water through a network
        return
    on_a_river = data.links.in_a_reach
    for rp in data.members("ROTR_Plants"):
        if data.get("Online_ROTR", rp) == MODELLED and rp not in on_a_river:
            data.fault(
                data.place("Upstream", rp),
                f"{rp} is modelled, but Upstream does not lead from it to a reservoir. "
                f"Give Upstream[{rp}], or set Online_ROTR[{rp}] to 0 or 2.",
            )
    for r in data.members("Reservoirs"):
        if r in Upstream and Upstream[r] not in on_a_river and Upstream[r] not in data.members("Reservoirs"):
            data.fault(
                data.place("Upstream", r),
                f"Upstream[{r}] is {Upstream[r]}, but no reservoir lies above that to feed it. "
                f"Remove Upstream[{r}], and count that water in the Inflows of {r}.",
            )
