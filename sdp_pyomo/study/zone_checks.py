"""Checks of a study's zones, and of the lines between them."""

from itertools import permutations

from sdp_pyomo.errors import suggestion
from sdp_pyomo.model.data.network import IN_A_LINE_NAME
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.doubts import warn_first, warn_of_keys
from sdp_pyomo.study.energy_warnings import generating_capacity
from sdp_pyomo.study.supply_checks import check_supply

_OF_A_LINE = ("Line_MW", "Line_Loss", "Line_Cost")
_GREATEST_LIKELY_LOSS = 0.3  # the longest real lines lose about a tenth


def check_zones(data: StudyData) -> None:
    _check_what_is_placed(data)
    check_values_are_members(data, "Zone_Of", "Zones")
    _check_line_names(data)
    for name in _OF_A_LINE:
        # A square table has a diagonal, so a 0 there is no fault.
        for key in [key for key, value in data.given(name).items() if key[0] == key[1] and value][:1]:
            data.fault(
                data.place(name, *key),
                f"{label(name, key)} is {show(data.get(name, *key))}, but a line cannot run from {key[0]} to itself. "
                "Name two different zones, or remove it.",
            )
    if data.members("Zones") and not data.damaged & {"Zone_Of", "Zone_Load", "Line_MW"}:
        check_supply(data)
        _warn_of_lines(data)
        _warn_if_nothing_is_placed(data)
        _warn_of_tiny_load(data)


def check_values_are_members(data: StudyData, name: str, set_name: str) -> None:
    """For a param such as `Zone_Of`. A name that is wrong in several entries makes one error."""
    known, reported = data.members(set_name), set(data.members(set_name))
    for key, member in data.given(name).items() if set_name not in data.damaged else ():
        if member not in reported:
            remedy = suggestion(member, known) if known else f"Add `set {set_name} := ...;`."
            data.fault(data.place(name, *key), f"{label(name, key)} is {member}, which is not in {set_name}. {remedy}")
            data.damaged.add(name)
            reported.add(member)


def _check_what_is_placed(data: StudyData) -> None:
    Plants, Offers = (dict.fromkeys(data.members(name)) for name in ("Plants", "Offers"))
    for (q,) in data.given("Zone_Of") if "Offers" not in data.damaged else ():
        if q in Plants and q in Offers:
            fault = f"{q} names both a plant and an offer, so it is not clear which is meant. Rename one."
        elif q not in Plants and q not in Offers:
            fault = f"{q} is in neither Plants nor Offers. {suggestion(q, Plants | Offers)}"
        else:
            continue
        data.fault(data.place("Zone_Of", q), f"Zone_Of[{q}]: {fault}")
        data.damaged.add("Zone_Of")


def _check_line_names(data: StudyData) -> None:
    """Two lines with one name would share a column of the results."""
    named: dict[str, tuple[str, str]] = {}
    for ends in permutations(data.members("Zones"), 2):
        name = IN_A_LINE_NAME.join(ends)
        if (other := named.setdefault(name, ends)) != ends:
            data.fault(
                data.place("Zones"),
                f"results would give the name {name} both to a line from {' to '.join(other)} and to one "
                f"from {' to '.join(ends)}. Rename a zone.",
            )
            return


def _warn_if_nothing_is_placed(data: StudyData) -> None:
    """A workbook's column of zones is passed over if it has another heading, such as Region."""
    first, *others = data.members("Zones")
    if others and not data.given("Zone_Of"):
        data.warn(
            data.place("Zones"),
            f"no plant or offer is given a zone, so all of them are in {first}. Give Zone_Of, which in a workbook is "
            "the column Zone on the sheet Plants.",
        )


def _warn_of_lines(data: StudyData) -> None:
    """A line runs one way, which is easily forgotten."""
    lines = {(n, m) for (n, m, _), MW in data.given("Line_MW").items() if MW}
    stated = {(n, m) for n, m, _ in data.given("Line_MW") if n != m}
    if not any((m, n) in stated for n, m in stated):  # one line that is given both ways shows that the rule is known
        doubt = (
            "No line is given the other way, and a line carries power only from the zone that is named first. "
            "Add the way back, with a limit of 0 if there is none."
        )
        warn_of_keys(data, "Line_MW", [key for key, MW in data.given("Line_MW").items() if MW][:1], doubt)
    doubt = "It is the share of the power that is lost. If it is a percentage, divide it by 100."
    warn_first(data, "Line_Loss", lambda _, loss: loss > _GREATEST_LIKELY_LOSS, doubt)
    for name in ("Line_Loss", "Line_Cost"):
        given = {line for line, value in data.given(name).items() if value}
        if not given >= lines:  # otherwise the spare values are those of a default or a full table
            doubt = "It has no effect, since Line_MW has no line that way. The zone that sends comes first."
            warn_of_keys(data, name, sorted(given - lines), doubt)


def _warn_of_tiny_load(data: StudyData) -> None:
    """A zone may be small, so only the load of all zones together can show a wrong unit."""
    for t in data.stages:
        loads = {(n, t): load for n in data.members("Zones") if (load := data.get("Zone_Load", n, t))}
        power = (sum(loads.values()) + (data.only("Load", t) or 0)) / (24 * data.get("Days_Months", t))
        if loads and power < 0.01 * (generating_capacity(data, t) or 0) < 0.01 * UNLIMITED:
            doubt = (
                f"The load of all zones is then {power:.3g} MW on average, which is under 1% of what the plants can "
                f"make. If it is in GWh or average MW, convert it to MWh in the {data.calendar.noun}."
            )
            warn_of_keys(data, "Zone_Load", list(loads), doubt)
            return
