"""Checks of a study's zones, and of the lines between them."""

from sdp_pyomo.errors import suggestion
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.doubts import warn_of_keys
from sdp_pyomo.study.energy_warnings import generating_capacity
from sdp_pyomo.study.supply_checks import check_supply

_OF_A_LINE = ("Line_MW", "Line_Loss", "Line_Cost")


def check_zones(data: StudyData) -> None:
    _check_what_is_placed(data)
    check_values_are_members(data, "Zone_Of", "Zones")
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


def _warn_of_lines(data: StudyData) -> None:
    """A line runs one way, which is easily forgotten."""
    lines = {(n, m) for (n, m, _), MW in data.given("Line_MW").items() if MW}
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
