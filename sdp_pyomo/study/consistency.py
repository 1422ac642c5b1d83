"""Checks between values. Each passes over what is missing, which `required.py` reports."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from sdp_pyomo.errors import Problem
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.objections import object_to
from sdp_pyomo.study.sound_parts import has_storage_range

PROBABILITY_ROUNDING = 1e-3  # a sum further than this from 1 is an error
PROBABILITY_NOTICED = 1e-5  # and further than this, a warning


def check_probabilities(data: StudyData) -> None:
    totals = {}
    for (r, t), Inflows in data.given("Inflows").items():
        probabilities = [data.get("Prob_Inflow", r, t, i) for i in dict.fromkeys(Inflows)]
        if probabilities and None not in probabilities:
            totals[r, t] = math.fsum(probabilities)
    # The listing does not rescale, so sums above 1 can outweigh the discount. Then it would never stop.
    growth = sum(math.log(total) for total in totals.values() if total)
    diverges = growth >= len(data.stages) * math.log1p(data.get("Int_Rate") or 0)
    for (r, t), total in totals.items():
        if abs(total - 1) <= PROBABILITY_NOTICED:
            continue
        keys = [(r, t, i) for i in data.members("Inflows", r, t)]
        place = data.place("Prob_Inflow", *keys[0]).through(data.place("Prob_Inflow", *keys[-1]))
        cause = f"the probabilities for {r} in {data.calendar.describe(t)} sum to {total:.8g}, not 1."
        remedy = f"Correct {label('Prob_Inflow', (r, t, '*'))}."
        if abs(total - 1) <= PROBABILITY_ROUNDING + 1e-12:
            data.warn(
                place, f"{cause} They are rescaled to 1, except under water_balance=clamped. Give them more digits."
            )
        elif total == 0:
            data.fault(place, f"{cause} {remedy}")
        elif diverges and total > 1:
            data.fault(place, f"{cause} Even under the printed code, the values would grow without limit. {remedy}")
        else:
            object_to(data, "Prob_Inflow", keys, Problem(place, f"{cause} {remedy}"))


def _crossed(data: StudyData, low: tuple[str, Key], high: tuple[str, Key], remedy: str = "") -> list[Problem]:
    least, greatest = data.get(low[0], *low[1]), data.get(high[0], *high[1])
    if least is None or greatest is None or least <= greatest:
        return []
    place, other = data.place(low[0], *low[1]), data.place(high[0], *high[1])
    cause = f"{label(*low)} is {show(least)}, which is above {label(*high)}, {show(greatest)} ({other})."
    return [Problem(place, f"{cause} {remedy or 'Lower the first or raise the second.'}")]


def check_limits_do_not_cross(data: StudyData) -> None:
    for r in data.members("Reservoirs"):
        bottom, top = ("Min_States", (r,)), ("Max_States", (r,))
        data.problems += _crossed(data, bottom, top)
        for t in data.stages:
            floor = ("Min_Staters", (r, t)) if (r, t) in data.given("Min_Staters") else bottom
            ceiling = ("Max_Staters", (r, t)) if (r, t) in data.given("Max_Staters") else top
            if not _crossed(data, bottom, top) or (floor != bottom and ceiling != top):
                data.problems += _crossed(data, floor, ceiling)
    Reservoirs = set(data.members("Reservoirs"))
    for key in data.given("QP_Min"):
        for problem in _crossed(data, ("QP_Min", key), ("QP_Max", key)):
            if key[0] in Reservoirs:
                data.problems.append(problem)
            else:  # the listing never reads them for a plant below
                object_to(data, "QP_Min", [key], problem)


def check_minimums_fit(data: StudyData) -> None:
    """For conserved water only, since the listing never reads these minimums."""
    for name, capacity, unit in (("QT_Min", "Abs_QT_Max", "cms"), ("Min_Gen_Limits", "Abs_Max_Gen_Cap", "MW")):
        for r, t in data.given(name):
            remedy = f"Give a minimum that the plant can reach, in {unit}."
            data.problems += _crossed(data, (name, (r, t)), (capacity, (r, t, data.only("No_Units", r, t))), remedy)


def _oversized_contracts(data: StudyData) -> Iterator[tuple[str, str, int, float]]:
    """The contract, its limit, the stage and the stage's hours."""
    for contract, limit in (("Contr_Exp", "Trade_Exp_Limit"), ("Contr_Imp", "Trade_Imp_Limit")):
        for (t,), energy in data.given(contract).items():
            power, hours = data.get(limit, t), 24 * data.get("Days_Months", t)
            if power is not None and energy > power * hours:
                yield contract, limit, t, hours


def check_contracts_fit(data: StudyData) -> None:
    for contract, limit, t, hours in _oversized_contracts(data):
        energy, power = data.get(contract, t), data.get(limit, t)
        message = (
            f"{contract}[{t}] is {show(energy)} MWh, but in {data.calendar.describe(t)} the {show(power)} MW of "
            f"{limit} carry only {show(power * hours)} MWh. Lower the contract or raise the limit."
        )
        object_to(data, contract, [(t,)], Problem(data.place(contract, t), message))


def make_room_for_contracts(data: StudyData) -> None:
    """For the clamped water balance, which runs them. The market needs the room on each tie to be 0 or more."""
    for contract, limit, t, hours in list(_oversized_contracts(data)):
        data.put(limit, (t,), math.nextafter(data.get(contract, t) / hours, math.inf))
        data.note(
            data.place(limit),
            f"{limit} is raised to carry {contract} where it is too low, which leaves no room for spot trade. The "
            "printed code makes a spot trade of the wrong sign there, so expect its trade and values to differ.",
        )


def check_held_reservoirs(data: StudyData) -> None:
    for (r, t), State in data.given("State").items():
        if data.get("Run_Single_Res", r) and len(State) > 1:
            data.fault(
                data.place("State", r, t),
                f"{r} is held (Run_Single_Res), but State[{r},{t}] lists {len(State)} storages. "
                f"Remove the State and Stater sets of {r}, or set Run_Single_Res[{r}] to 0.",
            )
            return


def check_curves_on_range(data: StudyData) -> None:
    for r in data.members("Reservoirs"):
        if has_storage_range(data, r):
            check_curves(data, r, *storage_range(data, r))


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
        found, opening = [*data.problems, *(own.problem for own in data.objections)], f"{label(name, key)} gives "
        is_reported = name in data.damaged or any(problem.message.startswith(opening) for problem in found)
        if coefficients is None or low > high or is_reported:
            continue
        curve = Polynomial(coefficients)
        storages = np.clip([low, high, *curve.deriv().trim().roots().real], low, high)
        worst = storages[curve(storages).argmin()]
        if curve(worst) < 0 or (curve(worst) == 0 and name == "HK_Coef" and any(coefficients)):
            problem = Problem(
                data.place(name, *key, 0),
                f"{opening}{curve(worst):.4g} at a storage of {worst:.0f} cms-day, and must be "
                f"positive on the grid. Correct the coefficients, or the storage range of {r}.",
            )
            if name == "HK_Coef":  # the marginal values are divided by it
                data.problems.append(problem)
            else:
                object_to(data, name, [(*key, 0)], problem)
