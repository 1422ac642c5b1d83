"""What the drawing says of each plant, zone and account."""

from collections import defaultdict
from enum import Enum
from typing import NamedTuple

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.assembly import FIXED, MODELLED
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.doubts import listed


class Kind(Enum):
    """The values are the words of the key."""

    RESERVOIR = "reservoir"
    PLANT = "plant with no storage"
    JUNCTION = "junction or canal"
    IDLE = "off or fixed"


class Label(NamedTuple):
    kind: Kind
    zone: str | None  # None if the study has no zones, or the plant makes nothing
    facts: list[str]


def plant_labels(data: StudyData) -> dict[str, Label]:
    """In the order of `Plants`. One that is of neither kind is shown only if water passes through it."""
    links, units, Reservoirs = data.links, Units(data), set(data.members("Reservoirs"))
    shown = {*Reservoirs, *data.members("ROTR_Plants"), *links.feeders, *links.turbines_to}
    without_HK = data.without_HK
    labels = {}
    for p in filter(shown.__contains__, data.members("Plants")):
        mode = MODELLED if p in Reservoirs else data.get("Online_ROTR", p)
        generates = mode == MODELLED and p not in without_HK
        kind = Kind.PLANT if generates else Kind.JUNCTION if mode == MODELLED else Kind.IDLE
        facts = [_capacity(data, p)] if generates else [] if mode == MODELLED else ["fixed" if mode == FIXED else "off"]
        if p in Reservoirs:
            bottom, top = storage_range(data, p)
            is_held = data.get("Run_Single_Res", p)
            kind = Kind.RESERVOIR if is_held or top > bottom else kind
            facts.append(
                "held" if is_held else units.at("cms-day", p).show(top - bottom) if top > bottom else "own inflow"
            )
        has_zone = data.members("Zones") and (generates or mode == FIXED)
        zone = (data.get("Zone_Of", p) or data.members("Zones")[0]) if has_zone else None
        facts += [f"zone {zone}"] * bool(zone) + [f"account {a}" for a in [data.get("Account_Of", p)] if a]
        labels[p] = Label(kind, zone, facts)
    return labels


def _capacity(data: StudyData, p: str) -> str:
    return _MW(max(data.for_units("Abs_Max_Gen_Cap", p, t) for t in data.stages))


def _MW(amount: float) -> str:
    return "unlimited MW" if amount >= UNLIMITED else f"{amount:,.0f} MW" if amount >= 100 else f"{amount:.3g} MW"


def zone_sentences(data: StudyData) -> dict[str, str]:
    """By zone: its mean load, its offers, and the lines that leave it, each at its greatest."""
    Zones, hours = data.members("Zones"), 24 * sum(data.get("Days_Months", t) for t in data.stages)
    lines = defaultdict[str, dict[str, float]](dict)
    for (n, m, _), MW in data.given("Line_MW").items():
        if MW:
            lines[n][m] = max(MW, lines[n].get(m, 0.0))
    sentences = {}
    for n in Zones:
        load = sum(data.get("Zone_Load", n, t) + (n == Zones[0]) * data.only("Load", t) for t in data.stages)
        offers = sum((data.get("Zone_Of", o) or Zones[0]) == n for o in data.members("Offers"))
        parts = [f"a mean load of {_MW(load / hours)}" if load else "no load"]
        parts += [f"{offers} offer{'s' * (offers > 1)}"] * bool(offers)
        has_ties = any(
            any(data.given(f"{by}_{way}_Limit").values()) for by in ("Trade", "Block") for way in ("Exp", "Imp")
        )
        parts += ["the ties"] * (n == Zones[0] and has_ties)
        sent = [f"{_MW(lines[n][m])} to {m}" for m in Zones if m in lines[n]]
        sentences[n] = f"Zone {n} has {listed(parts)}. " + (
            f"It can send {listed(sent)}." if sent else "No line leaves it."
        )
    return sentences


def account_sentences(data: StudyData) -> list[str]:
    unit, reservoirs = Units(data)["cms-day"], defaultdict[str, list[str]](list)
    for (r,), a in data.given("Account_Of").items():
        reservoirs[a].append(r)
    return [
        f"Account {a} holds up to {unit.show(data.get('Account_Max', a))} in {listed(reservoirs[a])}."
        for a in data.members("Accounts")
    ]
