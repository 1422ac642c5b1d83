"""The curves that the thesis (Ayad, 2018, Appendix A.1.4) wrote into its code, as defaults for its plant names.

The scanned thesis has lost zeros from GMS's square terms in all five of its curves, and from its cubic forebay term.
They were restored so that the curves give the real pool levels, an HK in step with head, and branches that meet.

A curve that the data give replaces the whole built-in one. The two turbine curves count as one, as do a plant's three
`HK_ROTR` values, and its slope and intercept.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from sdp_pyomo.errors import Place
from sdp_pyomo.model.data.assembly import local_inflow_counts
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.storage_curve import REPLACES
from sdp_pyomo.model.data.study_data import Key, StudyData

BUILT_IN = Place("the built-in curves")
THESIS_PLANTS = ("GMS", "MCA", "PCN", "REV", "STC", "ARD")

UPSTREAM = {"PCN": "GMS", "STC": "PCN", "REV": "MCA", "ARD": "REV"}
POLYNOMIALS: dict[str, dict[str, Sequence[float]]] = {
    "HK_Coef": {"GMS": (1.2083, 6.45e-7, -1e-13), "MCA": (0.7155, 3.95e-6, -3.8e-12)},
    "FB_Coef": {"GMS": (640.53, 9.2e-5, -7.3e-11, 4.5e-17), "MCA": (637.0, 8.2e-4, -2.15e-9, 2.5e-15)},
    "QT_Low_Coef": {"GMS": (1922.6, 0.001, -1.02e-10)},
    "QT_High_Coef": {"GMS": (2361.4, -6.7e-4, 8e-11)},
}
MAX_GEN_GMS = (2281.8, 0.00306, -3e-9)  # for any number of units
MAX_GEN_MCA = {4: (236.74, 0.0092, -1.2e-8), 5: (246.85, 0.0126, -1.9e-8), 6: (265.88, 0.0153, -2.2e-8)}
MAX_GEN_RULE = {"GMS": "ends", "MCA": "mean"}
HK_ROTR_NAMES = ("HK_ROTR_Max", "HK_ROTR_Scale", "HK_ROTR_Power")
HK_ROTR = {"PCN": (0.343, 2.47e-9, 2.458), "STC": (0.430, 1.05e-5, 1.355), "REV": (1.140, 7.08e-6, 1.5227)}

# By month from October.
REGRESSION_NAMES = ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept")
REGRESSIONS: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    "PCN": (
        (0.0137, 0.0102, 0.0090, 0.0010, 0.0049, 0.0098, 0.0124, 0.0098, 0.0125, 0.0080, 0.0120, 0.0110),
        (-0.2997, 0.8020, 0.3041, 2.1384, 0.9278, -0.1398, -0.0037, 15.299, 1.5336, 6.1454, -2.1790, -0.4526),
    ),
    "STC": (
        (0.0384, 0.0797, 0.1282, 0.0037, 0.0029, 0.0089, 0.0369, 0.0471, 0.0471, 0.0979, 0.33333, 0.0743),
        (41.536, 7.9809, -16.412, 33.269, 16.158, 18.543, 34.550, 134.79, 134.79, 86.725, -179.29, 32.576),
    ),
}
# The scan has lost the REV and ARD regressions. These mean inflows (cms; BC Hydro Water Use Plan
# statistics) stand in: each plant's local inflow is Mica's times the ratio of the means.
MEAN_INFLOW = {
    "MCA": (314, 196, 132, 108, 103, 104, 219, 819, 1611, 1600, 1104, 581),
    "REV": (143, 100, 66, 47, 44, 48, 125, 454, 700, 554, 339, 200),
    "ARD": (202, 178, 139, 130, 117, 131, 293, 771, 987, 691, 367, 250),
}
STAND_INS = ("REV", "ARD")
_SHARES_OF_MICA = {rp: np.divide(MEAN_INFLOW[rp], MEAN_INFLOW["MCA"]).tolist() for rp in STAND_INS}
REGRESSIONS |= {rp: (shares, [0.0] * MONTHLY.per_year) for rp, shares in _SHARES_OF_MICA.items()}


def fill_built_in_curves(data: StudyData) -> None:
    """Give the thesis's plants the curves that the data lack. A curve given in part is left as given."""
    for r in data.members("Reservoirs"):
        _fill_reservoir(data, r)
    for rp in data.members("ROTR_Plants"):
        _fill_rotr_plant(data, rp)


def give_way_to_points(data: StudyData) -> None:
    """Remove the built-in polynomials of the curves that have been given by points."""
    for name, polynomials in REPLACES.items():
        given = {r for r, _ in data.given(name)}
        for rival in polynomials:
            for key in [key for key in data.given(rival) if key[0] in given and data.place(rival, *key) == BUILT_IN]:
                del data.values[rival][key]


def _lacks(data: StudyData, plant: str, names: Iterable[str]) -> bool:
    return not any(key[0] == plant for name in names for key in data.given(name))


def _put_polynomial(data: StudyData, name: str, key: Key, coefficients: Sequence[float]) -> None:
    for power, coefficient in enumerate(coefficients):
        _put(data, name, (*key, power), coefficient)


def _put(data: StudyData, name: str, key: Key, value: float | str) -> None:
    data.put(name, key, value)
    data.places[name, key] = BUILT_IN


def _fill_reservoir(data: StudyData, r: str) -> None:
    for curve in (["HK_Coef"], ["FB_Coef"], ["QT_Low_Coef", "QT_High_Coef"]):
        if r in POLYNOMIALS[curve[0]] and _lacks(data, r, curve):
            for name in curve:
                _put_polynomial(data, name, (r,), POLYNOMIALS[name][r])
    if r not in MAX_GEN_RULE:
        return
    if _lacks(data, r, ["Max_Gen_Coef"]):
        units = sorted({int(nu) for t in data.stages for nu in data.members("No_Units", r, t)})
        for nu, coefficients in (MAX_GEN_MCA if r == "MCA" else dict.fromkeys(units, MAX_GEN_GMS)).items():
            _put_polynomial(data, "Max_Gen_Coef", (r, nu), coefficients)
    if _lacks(data, r, ["Max_Gen_Rule"]):
        _put(data, "Max_Gen_Rule", (r,), MAX_GEN_RULE[r])


def _fill_rotr_plant(data: StudyData, rp: str) -> None:
    calendar = data.calendar
    if UPSTREAM.get(rp) in data.members("Plants") and _lacks(data, rp, ["Upstream"]):
        _put(data, "Upstream", (rp,), UPSTREAM[rp])
    if rp in HK_ROTR and _lacks(data, rp, HK_ROTR_NAMES):
        for name, value in zip(HK_ROTR_NAMES, HK_ROTR[rp], strict=True):
            _put(data, name, (rp,), value)
    if rp in REGRESSIONS and _lacks(data, rp, REGRESSION_NAMES):
        for name, by_month in zip(REGRESSION_NAMES, REGRESSIONS[rp], strict=True):
            for t in data.stages:
                _put(data, name, (rp, t), by_month[MONTHLY.season_of(calendar.month(t)) - 1])


def warn_of_stand_ins(data: StudyData) -> None:
    on_a_river = data.links.in_a_reach
    used = [
        rp
        for rp in STAND_INS
        if rp in on_a_river
        and local_inflow_counts(data, rp)
        and any(data.places.get(("Inflow_ROTR_Slope", (rp, t))) == BUILT_IN for t in data.stages)
    ]
    if used:
        data.warn(
            None,
            f"the local inflow of {' and '.join(used)} is a default: the ratio of its monthly mean to Mica's, "
            "since the thesis's regressions are lost. Give Inflow_ROTR_Slope and Inflow_ROTR_Intercept to "
            "use your own.",
        )
