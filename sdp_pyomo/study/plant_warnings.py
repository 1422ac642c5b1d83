"""Warnings about a plant whose HK is in the wrong unit, or does not agree with its capacities."""

import numpy as np

from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.storage_curve import HK_curve, value_at
from sdp_pyomo.model.data.study_data import Key, StudyData, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.sound_parts import has_storage_range

GREATEST_HK = 20  # MW per cms. That needs over 2,000 m of head, which no plant has.


def warn_of_plants(data: StudyData) -> None:
    if data.damaged & {"HK_Coef", "HK_Points", "HK_ROTR_Max", "Abs_Max_Gen_Cap", "Abs_QT_Max", "No_Units"}:
        return
    HKs, without_HK = _HKs(data), data.without_HK
    capacities = {p: _greatest(data, "Abs_Max_Gen_Cap", p) for p in HKs}
    is_shared = len(set(capacities.values())) == 1  # a default for every plant, which reaches the junctions too
    for p, (HK, name, key) in HKs.items():
        MW, cms = capacities[p], _greatest(data, "Abs_QT_Max", p)
        if HK > GREATEST_HK:
            doubt = (
                f"the HK of {p} is {HK:,.6g} MW per cms, which would need over {100 * HK:,.0f} m of head. "
                f"If it is in kW per cms, give {HK / 1000:.6g}."
            )
        elif p in without_HK and MW and MW < UNLIMITED and not is_shared:
            doubt = (
                f"{p} has a generating capacity of {show(MW)} MW, but an HK of 0, so it makes nothing. "
                "Give its HK in MW per cms. If it has no power station, make the capacity 0."
            )
        elif HK > 0 and 0 in (MW, cms) and data.beyond_grids:
            doubt = (
                f"{p} has an HK of {HK:.6g} MW per cms, but its {'generating' if MW == 0 else 'turbine'} capacity is "
                "always 0. It makes nothing, yet its HK counts in the energy of the water that passes it. "
                "Give the capacity. If it has no power station, make the HK 0."
            )
        else:
            continue
        data.warn(data.place(name, *key), doubt)


def _HKs(data: StudyData) -> dict[str, tuple[float, str, Key]]:
    """By plant that runs: its HK, with a lake half full, and the name and first key of the input that gives it."""
    found: dict[str, tuple[float, str, Key]] = {}
    for r in data.members("Reservoirs"):
        if has_storage_range(data, r) and (curve := HK_curve(data, r)):
            HK = float(value_at(curve, np.array(sum(storage_range(data, r)) / 2)))
            keys = [(name, key) for name in ("HK_Points", "HK_Coef") for key in data.given(name) if key[0] == r]
            found[r] = (HK, *(keys[0] if keys else ("HK_Coef", ())))
    for (p,), HK in data.given("HK_ROTR_Max").items():
        if data.get("Online_ROTR", p) == MODELLED:
            found[p] = (HK, "HK_ROTR_Max", (p,))
    return found


def _greatest(data: StudyData, name: str, p: str) -> float | None:
    """A capacity's greatest value over the stages. None if any is missing."""
    capacities = [data.for_units(name, p, t) for t in data.stages]
    return None if None in capacities else float(max(filter(None, capacities), default=0))
