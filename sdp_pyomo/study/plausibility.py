"""Warnings about values that are allowed, but look like a wrong unit or an oversight."""

from dataclasses import replace
from math import nan

import numpy as np

from sdp_pyomo.model.data.calendar import CALENDARS, MONTHLY
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.storage_curve import FB_curve, value_at
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.chosen_steps import is_chosen
from sdp_pyomo.study.doubts import warn_first, warn_of_keys
from sdp_pyomo.study.energy_warnings import generating_capacity, warn_of_energies
from sdp_pyomo.study.plant_warnings import warn_of_plants
from sdp_pyomo.study.sound_parts import has_storage_range

HIGHEST_YEARLY_RATE = MONTHLY.yearly_rate(0.02)
QUICKEST_FILLING, SLOWEST_FILLING = 1, 20 * 365  # days
LEAST_RISE, GREATEST_RISE = 0.1, 300  # m, from empty to full. The tallest dams are about 300 m high.
FAR_OUTSIDE = 1.5  # the factor by which a corridor may miss the storage range before it is doubted
# Above these, a factor is more likely a percentage.
GREATEST_FACTORS = {
    **dict.fromkeys(("Regime_Load", "Regime_IPP"), 5),
    **dict.fromkeys(("Regime_Price", "Block_Price", "Offer_Link"), 10),
    "Penalty_Ratio": 50,
}
_CORRIDORS = ("Min_Staters", "Max_Staters", "Regime_Min_Staters", "Regime_Max_Staters")
# The factor by which each slip makes a storage too large.
_STORAGE_SLIPS = {
    "the number is already in cms-day, under a heading in Mm3": 1 / 0.0864,
    "the number is in Mm3": 0.0864,
    "the number is in cfs-day": 35.3147,
    "the number is in acre-ft": 70.0456,
    "the number is in thousands of m³": 86.4,
    "the number is in m³": 86_400,
}


def warn_of_implausible_values(data: StudyData) -> None:
    """Each passes over what is missing or at fault, so that they can be shown beside the errors."""
    _warn_of_units(data)
    _warn_of_percentages(data)
    warn_of_energies(data)
    warn_of_plants(data)
    inflows, withdrawals = _mean_inflows_down_to(data), data.by_plant("Withdrawal")
    corridors = {name: data.by_plant(name) for name in _CORRIDORS}
    for r in data.members("Reservoirs"):
        if not data.get("Run_Single_Res", r) and has_storage_range(data, r):
            _warn_of_storage(data, r, inflows[r])
            _warn_of_corridor(data, r, {name: own.get(r, {}) for name, own in corridors.items()})
        _warn_of_withdrawal(data, r, withdrawals.get(r, {}), inflows[r])
    _warn_of_oversights(data)
    _warn_of_grid_inputs(data)
    _warn_of_short_data(data)


def drop_grid_warnings(data: StudyData) -> None:
    """For the linear formulation, in which the steps and sets of the grids play no part."""
    trial = replace(data, warnings=[])
    _warn_of_grid_inputs(trial)
    kept = (warning for warning in data.warnings if warning not in trial.warnings)
    data.warnings = [warning for warning in kept if not warning.message.startswith("Days_Months_Dflt")]


def _warn_of_units(data: StudyData) -> None:
    rate, calendar = data.get("Int_Rate") or 0, data.calendar
    yearly, of_a_stage = calendar.yearly_rate(min(rate, 1e3)), calendar.stage_rate(rate)
    doubt = f"That is {yearly:.0%} a year. If it is a yearly rate, give {of_a_stage:.6f}."
    warn_first(data, "Int_Rate", lambda _, value: value > calendar.stage_rate(HIGHEST_YEARLY_RATE) + 1e-12, doubt)
    capacity = generating_capacity(data, data.stages[0])
    for name in ("Trade_Exp_Limit", "Trade_Imp_Limit") if capacity is not None else ():
        remedy = f"If it is in MWh, divide it by the {calendar.noun}'s hours."
        doubt = f"That is over 50 times the plants' capacity. {remedy}"
        warn_first(data, name, lambda _, limit: 50 * (capacity or 0) < limit < UNLIMITED, doubt)
    _warn_of_days(data)
    for name in ("Outage", "Availability"):
        if (factors := data.given(name).values()) and max(factors) < 0.5:
            warn_first(data, name, lambda *_: True, "It is the share in service: 1 means no outage.")


def _warn_of_percentages(data: StudyData) -> None:
    for name, greatest in GREATEST_FACTORS.items():
        if large := [key for key, value in data.given(name).items() if abs(value) > greatest]:
            example = data.get(name, *large[0])
            kind = "a percentage or a price" if name.endswith("_Price") else "a percentage"
            doubt = f"It is a factor, but looks like {kind}. For {example:g}%, give {example / 100:g}."
            warn_of_keys(data, name, large, doubt)


def _warn_of_corridor(data: StudyData, r: str, limits: dict[str, dict[Key, float]]) -> None:
    """A floor or a ceiling far outside the reservoir never binds, and is likely to be in another unit."""
    bottom, top = storage_range(data, r)
    for name, given in limits.items():
        own = {key: value for key, value in given.items() if 0 < value < UNLIMITED}
        far = {key: value for key, value in own.items() if not bottom / FAR_OUTSIDE <= value <= top * FAR_OUTSIDE}
        if not far or not top:
            continue
        value = next(iter(far.values()))
        doubt = f"That is {value / top:,.3g} times the greatest storage of {r}, {top:,.6g} cms-day."
        if value < bottom:
            doubt = f"That is far below the least storage of {r}, {bottom:,.6g} cms-day."
        fitting = [
            (value / size, slip) for slip, size in _STORAGE_SLIPS.items() if bottom <= value / size <= 1.05 * top
        ]
        remedy = "Check its unit."
        if fitting:
            remedy += " It would be {:,.6g} cms-day if {}.".format(*max(fitting))
        warn_of_keys(data, name, list(far), f"{doubt} {remedy}")


def _warn_of_storage(data: StudyData, r: str, inflow: float) -> None:
    """Against the inflow and the level curve, either of which shows a storage that is in another unit."""
    bottom, top = storage_range(data, r)
    place, fact = data.place("Max_States", r), f"{label('Max_States', (r,))} is {show(top)} cms-day."
    remedy = "A cms-day is 86,400 m³, or 0.0864 Mm3."
    if top == bottom or data.damaged & {"Upstream", "FB_Coef", "FB_Points"}:
        return
    if inflow > 0 and not QUICKEST_FILLING <= (days := (top - bottom) / inflow) <= SLOWEST_FILLING:
        time = f"{days / 365:,.0f} years" if days > 1 else f"{24 * days:.2g} hours"
        doubt = f"The mean inflow of {inflow:,.4g} cms would fill it in {time}."
        data.warn(place, f"{fact} {doubt} Check the units of both. {remedy}")
    elif curve := FB_curve(data, r):
        low, high = value_at(curve, np.array([bottom, top]))
        if low != high and not LEAST_RISE <= high - low <= GREATEST_RISE:
            doubt = f"From empty to full, the level goes from {low:,.6g} to {high:,.6g} m."
            data.warn(place, f"{fact} {doubt} Check the units of the storage and of the level curve. {remedy}")


def _warn_of_withdrawal(data: StudyData, r: str, flows: dict[Key, float], inflow: float) -> None:
    """A volume that is typed as a flow, or a flow in cfs, is often more than the whole river."""
    if not any(flows.values()) or "Upstream" in data.damaged:
        return
    mean = sum(flows.values()) / len(data.stages)
    if mean > inflow:
        doubt = (
            f"On average {mean:,.4g} cms are withdrawn from {r}, while the mean inflow to it and any reservoirs above "
            f"it is {inflow:,.4g} cms, so it may run dry. Check the unit."
        )
        warn_of_keys(data, "Withdrawal", [max(flows, key=flows.__getitem__)], doubt)


def _mean_inflows_down_to(data: StudyData) -> dict[str, float]:
    """By reservoir, its own and that of the reservoirs above it."""
    links, totals = data.links, dict.fromkeys(data.members("Reservoirs"), 0.0)
    for r in totals:
        own = _mean_inflow(data, r)
        for lower in totals.keys() & {r, *links.below(r)}:
            totals[lower] += own
    return totals


def _mean_inflow(data: StudyData, r: str) -> float:
    """NaN unless every stage has its inflows and their probabilities."""
    if data.given("Joint_Inflow"):
        return _mean_joint_inflow(data, r)
    chances = data.given("Prob_Inflow")
    flows = (i * chances.get((r, t, i), nan) for t in data.stages for i in data.members("Inflows", r, t) or [nan])
    return float(sum(flows) / len(data.stages))


def _mean_joint_inflow(data: StudyData, r: str) -> float:
    """Outcomes with no `Joint_Prob` count as equally likely, which is close enough to show a wrong unit."""
    flows, chances, outcomes = data.given("Joint_Inflow"), data.given("Joint_Prob"), data.joint_outcomes
    total = 0.0
    for t in data.stages:
        weights = {j: chances.get((t, j), 1.0) for j in outcomes.get(t, ())}
        if not sum(weights.values()):
            return nan
        total += sum(weight * flows.get((r, t, j), nan) for j, weight in weights.items()) / sum(weights.values())
    return total / len(data.stages)


def _warn_of_days(data: StudyData) -> None:
    noun, (shortest, longest) = data.calendar.noun, data.calendar.usual_days
    doubt = f"A {noun} has {shortest} to {longest} days."
    for other in (other for other in CALENDARS.values() if other.noun != noun):
        if data.get("Days_Months", data.stages[0]) in range(other.usual_days[0], other.usual_days[1] + 1):
            doubt += f" If the stages are {other.noun}s, set Stages_Per_Year to {other.per_year}."
        if data.given(other.record):
            data.warn(
                data.place(other.record),
                f"{other.record} is by {other.noun}, so it is not used. "
                "Run `sdp-pyomo inflows` on the record again, with --into this study.",
            )
    warn_first(data, "Days_Months", lambda _, days: not shortest <= days <= longest, doubt)
    if data.extensions:
        warn_first(data, "Days_Months_Dflt", lambda _, days: not shortest <= days <= longest, doubt)


def _warn_of_oversights(data: StudyData) -> None:
    if not data.given("Account_Spill_Penalty"):
        warn_first(
            data, "Penalty_Ratio", lambda _, ratio: ratio > 0, "It has no effect until Account_Spill_Penalty is 1."
        )
    curves = data.by_plant("Max_Gen_Coef")
    for r in data.members("Reservoirs"):
        curved = {nu for _, nu, _ in curves.get(r, ())}
        for nu in sorted({data.only("No_Units", r, t) for t in data.stages} - {*curved, None}) if curved else ():
            data.warn(
                data.place("Max_Gen_Coef"),
                f"Max_Gen_Coef has no curve for {r} with {nu} units, so only Abs_Max_Gen_Cap limits it then.",
            )
    warn_first(
        data,
        "Single_Storage",
        lambda key, storage: (
            data.get("Run_Single_Res", *key)
            and not (data.get("Min_States", *key) or 0) <= storage <= (data.get("Max_States", *key) or storage)
        ),
        "That is outside the range from Min_States to Max_States.",
    )


def _warn_of_grid_inputs(data: StudyData) -> None:
    for step, given in (("Storage_Step", "State"), ("Release_Step", "Rel_Decision")):
        overridden = {(r,) for r, _ in data.given(given)} & data.given(step).keys()
        for key in sorted(key for key in overridden if not _follows_step(data, given, key[0], data.get(step, *key))):
            data.warn(
                data.place(step, *key),
                f"{label(step, key)} does not apply to the {given} sets that are given. Remove them to use the step.",
            )


def _follows_step(data: StudyData, name: str, r: str, step: float) -> bool:
    """The releases that are chosen over a spillway take their step, and are saved beside it."""
    gaps = (gap for t in data.stages for gap in np.diff(data.members(name, r, t)))
    return name == "Rel_Decision" and (
        is_chosen(data, "Release_Step", r) or any(np.isclose(gap, step, 1e-4) for gap in gaps)
    )


def _warn_of_short_data(data: StudyData) -> None:
    """A year of data in a longer horizon would otherwise give way to a default unnoticed."""
    for name, values in data.values.items():
        declaration = declared(name)
        if name in data.damaged or "Months" in data.damaged:
            continue
        if "t" in declaration.index and (declaration.default is not None or name.endswith("_Staters")):
            given = {key[declaration.index.index("t")] for key in values}
            if len(given) >= data.calendar.per_year and max(given) < data.stages[-1]:
                data.warn(
                    data.place(name),
                    f"{name} stops at {data.calendar.noun} {max(given)}, so those to {data.stages[-1]} take its "
                    "default. Give them values if that is not meant.",
                )
