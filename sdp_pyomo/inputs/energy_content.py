"""A reservoir's energy content, by which water that is given as energy is converted."""

import math

from sdp_pyomo.errors import BadValue
from sdp_pyomo.model.data.assembly import MODELLED, Content
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.storage_curve import HK_curve
from sdp_pyomo.model.data.study_data import StudyData


def content_of(data: StudyData, r: str) -> float:
    """`Content`, in MWh per cms-day, from values that may not have been checked. It is above 0."""
    Reservoirs = data.members("Reservoirs")
    if r not in Reservoirs:
        raise BadValue(
            f"{r} is not a reservoir, so its water cannot be given as energy. Give it as a volume or a flow."
        )
    below = list(data.links.below(r))
    if len({r, *below}) <= len(below):
        raise _unknown(r, "its water flows in a loop")
    for p in (r, *below):
        if p in Reservoirs and None in storage_range(data, p):
            raise _unknown(r, f"{p} has no storage range")
        if p in Reservoirs and HK_curve(data, p) is None:
            raise _unknown(r, f"{p} has no HK")
        if p in data.members("ROTR_Plants") and data.get("Online_ROTR", p) is None:
            raise _unknown(r, f"{p} has no mode")
        if data.get("Online_ROTR", p) == MODELLED and data.get("HK_ROTR_Max", p) is None:
            raise _unknown(r, f"{p} has no HK")
    if not 0 < (content := Content(data, r)) < math.inf:
        raise BadValue(
            f"the water of {r} makes no energy, there or at any plant below, so it cannot be given as energy. "
            "Give it as a volume or a flow, such as Mm3 or cms."
        )
    return content


def _unknown(r: str, cause: str) -> BadValue:
    return BadValue(
        f"the water of {r} is given as energy, but what it makes is not known, since {cause}. Mend that first."
    )
