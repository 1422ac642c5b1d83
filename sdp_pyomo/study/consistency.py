"""Checks between values. Each passes over what is missing, which `required.py` reports."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from sdp_pyomo.model.data import Key, StudyData, label, show
from sdp_pyomo.model.discretizer import storage_range

PROBABILITY_ROUNDING = 1e-3  # a sum further than this from 1 is an error
PROBABILITY_NOTICED = 1e-5  # and further than this, a warning


def check_probabilities(data: StudyData) -> None:
    for (r, t), Inflows in data.given("Inflows").items():
        probabilities = [data.get("Prob_Inflow", r, t, i) for i in dict.fromkeys(Inflows)]
        if not probabilities or None in probabilities:
            continue
        total = math.fsum(probabilities)
        if abs(total - 1) <= PROBABILITY_NOTICED:
            continue
        place = data.place("Prob_Inflow", r, t, Inflows[0]).through(data.place("Prob_Inflow", r, t, Inflows[-1]))
        cause = f"the probabilities for {r} in {data.calendar.describe(t)} sum to {total:.6g}, not 1."
        if abs(total - 1) > PROBABILITY_ROUNDING + 1e-12:
            data.fault(place, f"{cause} Correct {label('Prob_Inflow', (r, t, '*'))}.")
        else:
            data.warn(place, f"{cause} They are rescaled only when water is conserved; give more digits.")


def _not_above(data: StudyData, low: tuple[str, Key], high: tuple[str, Key], remedy: str = "") -> None:
    least, greatest = data.get(low[0], *low[1]), data.get(high[0], *high[1])
    if least is not None and greatest is not None and least > greatest:
        place, other = data.place(low[0], *low[1]), data.place(high[0], *high[1])
        data.fault(
            place,
            f"{label(*low)} is {show(least)}, which is above {label(*high)}, {show(greatest)} ({other}). "
            f"{remedy or 'Lower the first or raise the second.'}",
        )


def check_limits_do_not_cross(data: StudyData) -> None:
    for r in data.members("Reservoirs"):
        bottom, top = ("Min_States", (r,)), ("Max_States", (r,))
        _not_above(data, bottom, top)
        for t in data.stages:
            floor = ("Min_Staters", (r, t)) if (r, t) in data.given("Min_Staters") else bottom
            ceiling = ("Max_Staters", (r, t)) if (r, t) in data.given("Max_Staters") else top
            _not_above(data, floor, ceiling)
    for key in data.given("QP_Min"):
        _not_above(data, ("QP_Min", key), ("QP_Max", key))


def check_minimums_fit(data: StudyData) -> None:
    """For conserved water only, since the listing never reads these minimums."""
    for name, capacity, unit in (("QT_Min", "Abs_QT_Max", "cms"), ("Min_Gen_Limits", "Abs_Max_Gen_Cap", "MW")):
        for r, t in data.given(name):
            remedy = f"Give a minimum that the plant can reach, in {unit}."
            _not_above(data, (name, (r, t)), (capacity, (r, t, data.only("No_Units", r, t))), remedy)


def check_contracts_fit(data: StudyData) -> None:
    for contract, limit in (("Contr_Exp", "Trade_Exp_Limit"), ("Contr_Imp", "Trade_Imp_Limit")):
        for (t,), energy in data.given(contract).items():
            power, hours = data.get(limit, t), 24 * data.get("Days_Months", t)
            if power is not None and energy > power * hours:
                data.fault(
                    data.place(contract, t),
                    f"{contract}[{t}] is {show(energy)} MWh, but in {data.calendar.describe(t)} the {show(power)} MW "
                    "of "
                    f"{limit} carry only {show(power * hours)} MWh. Lower the contract or raise the limit.",
                )


def check_held_reservoirs(data: StudyData) -> None:
    for (r, t), State in data.given("State").items():
        if data.get("Run_Single_Res", r) and len(State) > 1:
            data.fault(
                data.place("State", r, t),
                f"{r} is held (Run_Single_Res), but State[{r},{t}] lists {len(State)} storages. "
                f"Remove the State and Stater sets of {r}, or release it.",
            )
            return


def check_curves_on_range(data: StudyData) -> None:
    for r in data.members("Reservoirs"):
        bottom, top = storage_range(data, r)
        if bottom is not None and top is not None and bottom <= top:
            check_curves(data, r, bottom, top)


def check_curves(data: StudyData, r: str, bottom: float, top: float) -> None:
    """HK must be positive, and no limit negative, wherever the curve applies between two storages."""
    stretches: dict[tuple[str, Key, float, float], None] = {("HK_Coef", (r,), bottom, top): None}
    for t in data.stages:
        if (knee := data.for_units("Max_QT_storage_Pt", r, t)) is not None:
            stretches["QT_Low_Coef", (r,), bottom, min(top, knee)] = None
            stretches["QT_High_Coef", (r,), max(bottom, knee + 1), top] = None
        if (knee := data.for_units("Max_Gen_storage_Pt", r, t)) is not None:
            stretches["Max_Gen_Coef", (r, data.only("No_Units", r, t)), bottom, min(top, knee)] = None
    for name, key, low, high in stretches:
        coefficients = data.polynomial(name, *key)
        if coefficients is None or low > high:
            continue
        curve = Polynomial(coefficients)
        storages = np.clip([low, high, *curve.deriv().trim().roots().real], low, high)
        worst = storages[curve(storages).argmin()]
        if curve(worst) < 0 or (curve(worst) == 0 and name == "HK_Coef"):
            data.fault(
                data.place(name, *key, 0),
                f"{label(name, key)} gives {curve(worst):.4g} at a storage of {worst:.0f} cms-day, and must be "
                f"positive on the grid. Correct the coefficients, or the storage range of {r}.",
            )
