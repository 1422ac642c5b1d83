"""What a study can have a forecast of, and why a heading that looks like one of those is not."""

import re
from itertools import product

from sdp_pyomo.errors import suggestion
from sdp_pyomo.formats.sheets.sheet import plain
from sdp_pyomo.formats.units import without_unit
from sdp_pyomo.inputs.dated_table import INFLOW, LINE_MW, LOAD, OFFER_MW, OFFER_PRICE, OUTAGE, PRICE, ZONE_LOAD, Subject
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.network import IN_A_LINE_NAME
from sdp_pyomo.model.data.study_data import StudyData

SYNONYMS = {
    OFFER_MW: ("Offer_Size", "Offer_Capacity"),
    OFFER_PRICE: ("Offer_Cost",),
    LINE_MW: ("Line_Limit", "Line_Capacity"),
    ZONE_LOAD: (LOAD,),
}


def subjects_of(data: StudyData) -> list[Subject]:
    reservoirs = data.members("Reservoirs")
    plants = [*reservoirs, *(rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED)]
    return [
        *(Subject(INFLOW, r) for r in reservoirs),
        Subject(PRICE),
        Subject(LOAD),
        *(Subject(OUTAGE, p) for p in plants),
        *(Subject(kind, o) for kind, o in product((OFFER_MW, OFFER_PRICE), data.members("Offers"))),
        *map(line_subject, _lines(data)),
        *both_ways(data),
        *(Subject(ZONE_LOAD, n) for n in data.members("Zones")),
    ]


def line_subject(ends: tuple[str, str]) -> Subject:
    return Subject(LINE_MW, IN_A_LINE_NAME.join(ends))


def both_ways(data: StudyData) -> dict[Subject, list[Subject]]:
    """A heading such as Line_MW_north_and_south, and the directions that it stands for."""
    lines = _lines(data)
    return {
        Subject(LINE_MW, f"{n}_and_{m}"): [line_subject(ends) for ends in ((n, m), (m, n)) if ends in lines]
        for ends in lines
        for n, m in (ends, ends[::-1])
    }


def _lines(data: StudyData) -> list[tuple[str, str]]:
    """Those that are open in some stage. The programs and the results have no others."""
    return list(dict.fromkeys((n, m) for (n, m, _), MW in data.given("Line_MW").items() if MW))


def why_not(heading: str, data: StudyData) -> str | None:
    """For an unknown heading: the cause and the remedy, if there is more to say than the nearest known one."""
    text, zones, offers = plain(heading), data.members("Zones"), data.members("Offers")
    if text.startswith(("line", "zone")) and not zones:
        return "This study has no zones and no lines, which only a linear study can have. Leave the column out."
    if text.startswith("offer") and not offers:
        return "This study has no offers. Add them to it and solve it again, or leave the column out."
    for n, m in product(zones, zones):
        pattern = f"line(mw|limit|capacity)?{plain(n)}(to|and)?{plain(m)}(mw)?"
        if n != m and re.fullmatch(pattern, text):
            if (n, m) in _lines(data):
                return f"Write Line_MW_{n}_to_{m} for that direction, or Line_MW_{n}_and_{m} for both."
            return (
                f"The study has no line from {n} to {m} in any stage, and a forecast cannot build one. "
                "Give it a Line_MW above 0 in some stage of the study, and solve that again."
            )
    for o in offers:
        if plain(without_unit(heading)) in {
            plain(form) for word in (OUTAGE, PRICE, "Offer", "Capacity", "") for form in (word + o, o + word)
        }:
            return f"{o} is an offer. Give the MW that are left as Offer_MW_{o}, or its price as Offer_Price_{o}."
    if text.startswith((plain(OFFER_MW), plain(OFFER_PRICE))):
        kind = OFFER_MW if text.startswith(plain(OFFER_MW)) else OFFER_PRICE
        return suggestion(heading, (str(Subject(kind, o)) for o in offers))
    return None
