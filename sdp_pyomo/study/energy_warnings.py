"""Warnings about energies that do not fit the length of their stage, such as a month's MWh in a week, or MW for MWh.

Each energy is turned into average MW over its stage's `Days_Months`, and held against the system's other MW.
"""

from collections.abc import Callable, Iterator
from math import inf
from statistics import median

from sdp_pyomo.model.data.assembly import FIXED, MODELLED
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.schema import fixed_plant
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.doubts import numbers_of, warn_of_keys

TOO_MUCH = 1.25  # times what the system could supply, or take
FAR_TOO_MUCH = 2  # times what it could supply without a tie that has no limit
OUT_OF_LINE = 3.5  # times the usual load. A month is at least 4 weeks.
_Doubt = tuple[Callable[[int, float], bool], str]  # a test of a stage and its average MW, and what to say if it holds


def warn_of_energies(data: StudyData) -> None:
    """At most one warning for each input: the first of its doubts that holds in some stage."""
    if data.damaged & {"Days_Months", "Stages_Per_Year"} or data.members("Zones"):  # then Load is only one zone's
        return
    trusts_load = True
    for name in ("Load", "IPP_Therm", "Contr_Exp", "Contr_Imp", *filter(fixed_plant, data.values)):
        powers = {t: energy / _hours(data, t) for (t,), energy in numbers_of(data, name).items() if energy > 0}
        doubts = _load_doubts(data, powers) if name == "Load" else _other_doubts(data, name, trusts_load)
        for suspect, doubt in doubts if powers else ():
            if stages := [t for t, power in powers.items() if suspect(t, power)]:
                power, days = powers[stages[0]], data.get("Days_Months", stages[0])
                average = f"{power:,.0f}" if power >= 100 else f"{power:.3g}"
                fact = f"Over {days:g} days (Days_Months) that is {average} MW on average"
                warn_of_keys(data, name, [(t,) for t in stages], f"{fact}, {doubt}")
                trusts_load &= name != "Load"
                break


def generating_capacity(data: StudyData, t: int) -> float | None:
    """In MW. None if that of a plant which runs is missing."""
    idle = {rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) != MODELLED}
    capacities = {p: data.for_units("Abs_Max_Gen_Cap", p, t) for p in data.members("Plants")}
    running = [p for p in (*data.members("Reservoirs"), *data.members("ROTR_Plants")) if p not in idle]
    return None if None in map(capacities.get, running) else float(sum(filter(None, capacities.values())))


def _load_doubts(data: StudyData, powers: dict[int, float]) -> Iterator[_Doubt]:
    usual = median(powers.values())

    def is_tiny(t: int, power: float) -> bool:
        return power < 0.01 * (generating_capacity(data, t) or 0) < 0.01 * UNLIMITED

    def is_too_much(t: int, power: float) -> bool:
        tie = data.given("Trade_Imp_Limit").get((t,), inf)
        if _is_short(data, t):  # where a month's energy is a likely slip, a tie with no limit does not excuse it
            return power > (FAR_TOO_MUCH * _supply(data, t) if UNLIMITED <= tie < inf else _supply(data, t) + tie)
        return bool(power > TOO_MUCH * (_supply(data, t) + tie))

    yield is_tiny, f"which is under 1% of what the plants can make. {_if_power(data)}"
    yield is_too_much, f"which is more than the plants and other sources can supply. {_if_longer(data)}"
    usually = f"while the usual load is {usual:,.0f} MW."
    yield (lambda _, power: power > OUT_OF_LINE * usual), f"{usually} {_if_longer(data)}"
    yield (lambda _, power: power < 0.01 * usual), f"{usually} {_if_power(data)}"


def _other_doubts(data: StudyData, name: str, trusts_load: bool) -> Iterator[_Doubt]:
    """A load that is itself in doubt cannot show that another energy is too large for it."""

    def is_tiny(t: int, power: float) -> bool:
        """Read as MW, the number would still be below the load, or below the plants' capacity if there is no load."""
        if (load := data.only("Load", t)) is None:
            return False
        scale = load / _hours(data, t) or generating_capacity(data, t) or 0
        return bool(power * _hours(data, t) < scale < UNLIMITED)

    def is_too_much(t: int, power: float) -> bool:
        load, tie = data.only("Load", t), data.get("Trade_Exp_Limit", t)
        if load is None or tie is None:
            return False
        return bool(power > TOO_MUCH * (load / _hours(data, t) + tie + _offered(data, t, "demand")))

    yield is_tiny, f"which is tiny beside the rest of the system. {_if_power(data)}"
    if trusts_load and not name.startswith("Contr_"):  # a contract that is too large for its tie is an error
        yield is_too_much, f"which is more than the load and the exports can take. {_if_longer(data)}"


def _supply(data: StudyData, t: int) -> float:
    """MW from all but the ties. Infinite if a part of it is missing, since nothing can be said then."""
    fixed = [fixed_generation_name(rp) for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == FIXED]
    energy = sum(data.given(name).get((t,), inf) for name in ("IPP_Therm", *fixed))
    capacity = generating_capacity(data, t)
    return inf if capacity is None else float(capacity + energy / _hours(data, t) + _offered(data, t, "supply"))


def _offered(data: StudyData, t: int, side: str) -> float:
    offers = (o for o in data.members("Offers") if data.get("Offer_Side", o) in (side, None))
    return float(sum(data.given("Offer_MW").get((o, t), inf) for o in offers))


def _hours(data: StudyData, t: int) -> float:
    return float(24 * data.get("Days_Months", t))


def _is_short(data: StudyData, t: int) -> bool:
    return bool(data.get("Days_Months", t) < MONTHLY.usual_days[0] / 2)


def _if_power(data: StudyData) -> str:
    return f"If it is in GWh or average MW, convert it to MWh in the {data.calendar.noun}."


def _if_longer(data: StudyData) -> str:
    longer = "a month's" if any(_is_short(data, t) for t in data.stages) else "a year's"
    return f"If it is {longer} energy, or in kWh, give the MWh of those days alone."
