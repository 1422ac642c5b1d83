"""Checks that something can supply each zone's load, in every stage."""

from collections import defaultdict
from math import inf

from sdp_pyomo.model.data.assembly import FIXED, MODELLED
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.links import reached
from sdp_pyomo.model.data.schema import fixed_plant
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.doubts import listed, stages_in_words, warn_of_keys

# If one of these could not be read, what seems to be lacking may be that value.
_READ = {
    *("Zone_Of", "Zone_IPP", "Line_MW", "Line_Loss", "Offers", "Offer_Side", "Offer_MW", "Online_ROTR", "Months"),
    *("HK_Coef", "HK_Points", "IPP_Therm", "Contr_Imp", "Trade_Imp_Limit", "Block_Imp_Limit", "Days_Months"),
}
_Lines = dict[str, dict[str, float]]  # by the zones that send and receive: the MW that can arrive


def check_supply(data: StudyData) -> None:
    """One error for each zone that is cut off, which also names the zones that only it could supply."""
    if data.damaged & _READ or any(map(fixed_plant, data.damaged)):
        return
    sources, lines = _sources(data), _lines(data)
    cut_off, behind, short = defaultdict[str, list[int]](list), dict[str, list[str]](), dict[str, list[int]]()
    for t in data.stages:
        own = {n: _own_MW(data, n, t, sources[n]) for n in data.members("Zones")}
        supplied = reached((n for n, MW in own.items() if MW > 0), lines[t])
        lacking = {n: reached([n], lines[t]) for n in own if n not in supplied and _load(data, n, t)}
        while lacking:
            n = max(lacking, key=lambda n: len(lacking[n]))
            cut_off[n].append(t)
            behind.setdefault(n, [other for other in lacking if other != n and other in lacking[n]])
            lacking = {other: reach for other, reach in lacking.items() if other not in lacking[n]}
        for arriving in lines[t].values():
            own.update({m: own[m] + MW for m, MW in arriving.items()})
        for n in (n for n in supplied if _load(data, n, t) > own[n] * _hours(data, t) * (1 + 1e-9)):
            short.setdefault(n, []).append(t)
    for n, stages in cut_off.items():
        name, key = _load_input(data, n, stages[0])
        others = f" Nor can anything supply {listed(behind[n])}, beyond it." if behind[n] else ""
        data.fault(
            data.place(name, *key),
            f"{label(name, key)} is above 0, but nothing can supply the zone {n} in {stages_in_words(data, stages)}."
            f"{others} {_cause_and_remedy(data, n, stages[0], sources[n], lines)}",
        )
    for n in (n for n in data.members("Zones") if n in short and not cut_off):
        name, key = _load_input(data, n, short[n][0])
        doubt = (
            f"The load of {n} is more than its plants, offers and lines can supply in "
            f"{stages_in_words(data, short[n])}, so some is always unserved. Check the units, and Line_MW."
        )
        warn_of_keys(data, name, [key], doubt)


def _hours(data: StudyData, t: int) -> float:
    return float(24 * data.get("Days_Months", t))


def _load(data: StudyData, n: str, t: int) -> float:
    """In MWh."""
    return float(data.get("Zone_Load", n, t) + ((n == data.members("Zones")[0] and data.only("Load", t)) or 0))


def _load_input(data: StudyData, n: str, t: int) -> tuple[str, Key]:
    return ("Zone_Load", (n, t)) if data.get("Zone_Load", n, t) else ("Load", (t,))


def _sources(data: StudyData) -> dict[str, list[tuple[str, str]]]:
    """By zone: the kind and the name of each plant and offer that could make energy."""
    without_HK = {
        r for name in ("HK_Coef", "HK_Points") for r, own in data.by_plant(name).items() if not any(own.values())
    }
    found = [("plant", r) for r in data.members("Reservoirs") if r not in without_HK]
    for rp in data.members("ROTR_Plants"):
        if (mode := data.get("Online_ROTR", rp)) == FIXED:
            found.append(("fixed", rp))
        elif mode in (MODELLED, None) and data.get("HK_ROTR_Max", rp) != 0:
            found.append(("plant", rp))
    found += [("offer", o) for o in data.members("Offers") if data.get("Offer_Side", o) in ("supply", None)]
    sources = defaultdict(list)
    for kind, name in found:
        sources[data.get("Zone_Of", name) or data.members("Zones")[0]].append((kind, name))
    return sources


def _own_MW(data: StudyData, n: str, t: int, sources: list[tuple[str, str]]) -> float:
    """The most that a zone has without its lines. A value that is missing, and reported so, counts as no limit."""

    def given(name: str, *key: object) -> float:
        return float(data.given(name).get(key, inf))

    MW, energy = 0.0, max(0.0, data.get("Zone_IPP", n, t))
    for kind, name in sources:
        if kind == "fixed":
            energy += max(0.0, given(fixed_generation_name(name), t))
        elif kind == "offer":
            MW += given("Offer_MW", name, t)
        elif factor := data.get("Outage", name, t) * data.get("Availability", name, t):
            units = data.only("No_Units", name, t)
            MW += factor * given("Abs_Max_Gen_Cap", name, t, units) if given("Abs_QT_Max", name, t, units) else 0.0
    if n == data.members("Zones")[0]:
        tie = given("Trade_Imp_Limit", t)
        MW += max((data.given("Block_Imp_Limit").get((t, b), tie) for b in data.members("Blocks")), default=tie)
        energy += max(0.0, given("IPP_Therm", t))
    return float(MW + energy / _hours(data, t))


def _lines(data: StudyData) -> dict[int, _Lines]:
    lines: dict[int, _Lines] = {t: {} for t in data.stages}
    for (n, m, t), MW in data.given("Line_MW").items():
        if n != m and (arriving := MW * (1 - data.get("Line_Loss", n, m))) > 0:
            lines[t].setdefault(n, {})[m] = arriving
    return lines


def _cause_and_remedy(data: StudyData, n: str, t: int, sources: list[tuple[str, str]], lines: dict[int, _Lines]) -> str:
    """The likeliest first: what the zone has in other stages, and then a line that was given the wrong way."""
    others = [m for m in data.members("Zones") if m != n]
    senders = [m for m in others if n in lines[t].get(m, ())]
    for m in (m for m in others if m not in senders):
        line = label("Line_MW", (m, n, t))
        if data.get("Line_MW", m, n, t):
            return f"Line_Loss[{m},{n}] is 1 ({data.place('Line_Loss', m, n)}), so nothing arrives. Make it below 1."
        if any(n in own.get(m, ()) for own in lines.values()):
            state = f"is 0 ({data.place('Line_MW', m, n, t)})" if (m, n, t) in data.given("Line_MW") else "is not given"
            return f"Its line from {m} carries nothing then, since {line} {state}. Make that above 0, or the load 0."
    if sources:
        return (
            f"{listed([name for _, name in sources])} can make nothing then, through an outage or a capacity of 0. "
            "Correct that, or give the zone a line or a supply offer."
        )
    for m in (m for m in others if m in lines[t].get(n, ()) and m not in senders):
        return (
            f"{label('Line_MW', (n, m, t))} is {show(data.get('Line_MW', n, m, t))} "
            f"({data.place('Line_MW', n, m, t)}), but a line runs one way, from the first zone to the second. "
            f"Give {label('Line_MW', (m, n, t))} too."
        )
    for m in (m for m in others if data.given("Line_MW").get((m, n, t)) == 0):
        return (
            f"It has no generation, and {label('Line_MW', (m, n, t))} is 0 ({data.place('Line_MW', m, n, t)}). "
            "Make that or another line to it above 0, or name it in the Zone_Of of a plant or a supply offer."
        )
    cause = f"its lines come only from {listed(senders)}, where there is none" if senders else "no line leads to it"
    return (
        f"It has no generation, and {cause}. Name it in the Zone_Of of a plant or a supply offer, "
        "or give a Line_MW to it from a zone that has one."
    )
