"""What the linear formulation asks of a study, and the refusal by the others of a study that needs it."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.model.data.assembly import MODELLED, blocks_of
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.storage_curve import HK_curve, value_at
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.model.numerics.arrays import UNLIMITED, Floats
from sdp_pyomo.study.link_checks import check_plants_have_a_kind
from sdp_pyomo.study.repeats import merge_repeats
from sdp_pyomo.study.sound_parts import has_storage_range
from sdp_pyomo.study.system_inflow import system_inflow

_LIMIT_COSTS = ("Corridor_Cost", "Outflow_Cost")


def refuse_what_needs_linear(data: StudyData, formulation: Formulation) -> None:
    """It raises at once, since the checks of a grid cannot run on such a study."""
    if found := data.beyond_grids:
        message = (
            f"the study has {', '.join(found)}, which the formulation {formulation.name} cannot take. "
            "Solve it with --formulation linear, or leave that out of the study."
        )
        raise InputError([Problem(next(iter(found.values())), message), *merge_repeats(data)], data.all_warnings)


def check_for_linear(data: StudyData) -> None:
    is_sound = not data.problems
    check_plants_have_a_kind(data)
    _check_energy(data)
    if data.get("Shortage_Cost") == 0:
        data.fault(
            data.place("Shortage_Cost"),
            "Shortage_Cost is 0, but under the linear formulation only a price keeps a limit, or the water balance. "
            "Make it above 0, and at least every price.",
        )
        return
    if is_sound:  # the prices depend on most of the study
        _check_prices(data)
    if free := [name for name in _LIMIT_COSTS if not data.get(name) and name not in data.damaged]:
        data.warn(
            data.place(free[0]),
            f"{' and '.join(free)} {'are' if free[1:] else 'is'} 0. Under the linear formulation only a price keeps "
            f"a limit, so Shortage_Cost, {show(data.get('Shortage_Cost'))} $/MWh, is used in "
            f"{'their' if free[1:] else 'its'} place. Give a cost above 0 to choose your own.",
        )


def _check_energy(data: StudyData) -> None:
    curves = {r: HK_curve(data, r) for r in data.members("Reservoirs")}
    HK = {
        r: float(value_at(curve, np.array(sum(storage_range(data, r)) / 2)))
        for r, curve in curves.items()
        if curve and has_storage_range(data, r)
    }
    below = [rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED]
    if len(HK) == len(curves) and not any(HK.values()) and all(data.get("HK_ROTR_Max", rp) == 0 for rp in below):
        data.fault(
            data.place("HK_Coef" if data.given("HK_Coef") else "HK_Points"),
            "every plant has an HK of 0, so no water makes any energy, and no limit on it can be priced. "
            "Give at least one plant an HK above 0.",
        )
    unmet = {r: t for (r, t), MW in reversed(data.given("Min_Gen_Limits").items()) if MW and HK.get(r) == 0}
    for r, t in unmet.items():
        data.fault(
            data.place("Min_Gen_Limits", r, t),
            f"{label('Min_Gen_Limits', (r, t))} is {show(data.get('Min_Gen_Limits', r, t))} MW, but {r} has an HK of "
            "0, so it makes nothing. Make it 0, and give any least flow as QP_Min.",
        )


def _check_prices(data: StudyData) -> None:
    """If anything were dearer than `Shortage_Cost`, it would pay to leave load unserved or to break a limit."""
    highest = []
    for t, inflows in _extreme_inflows(data).items():
        Exp_Price = _export_prices(data, t, inflows)
        if not np.all(Exp_Price < UNLIMITED):
            when = data.calendar.describe(t)
            data.fault(
                data.place("b", t),
                f"the price curve gives no usable price in {when}. Check its coefficients a, b and c.",
            )
            return
        factors = [data.get("Regime_Price", t, z) for z in data.members("Regimes")] or [1.0]
        highest += [(price, t, source) for price, source in _dearest(data, t, np.outer(factors, Exp_Price))]
    price, t, source = max(highest, key=lambda own: own[0], default=(0.0, 0, ""))
    if price > data.get("Shortage_Cost") * (1 + 1e-12):
        data.fault(
            data.place("Shortage_Cost"),
            f"Shortage_Cost is {show(data.get('Shortage_Cost'))} $/MWh, but {source} is priced at up to {price:.6g} "
            f"in {data.calendar.describe(t)}. Under the linear formulation it must be at least every price. Raise it.",
        )


def _extreme_inflows(data: StudyData) -> dict[int, Floats]:
    """By stage, (outcomes, reservoirs) in cms: every joint outcome, or else the driest and the wettest combination."""
    Reservoirs = data.members("Reservoirs")
    if joint := data.given("Joint_Inflow"):
        outcomes = data.joint_outcomes
        return {t: np.array([[joint[r, t, j] for r in Reservoirs] for j in outcomes[t]]) for t in data.stages}
    return {
        t: np.array([[data.members("Inflows", r, t)[end] for r in Reservoirs] for end in (0, -1)]) for t in data.stages
    }


def _export_prices(data: StudyData, t: int, inflows: Floats) -> Floats:
    """(outcomes,) in $/MWh, before any factor, from the reservoirs' `inflows`, (outcomes, reservoirs) in cms."""
    total = system_inflow(data, t, dict(zip(data.members("Reservoirs"), inflows.T, strict=True)))
    a, b, c, dd = (data.get(name, t) for name in ("a", "b", "c", "dd"))
    with np.errstate(all="ignore"):
        return np.asarray(np.maximum(0.0, a * c * np.maximum(1.0, total) ** b - dd))


def _dearest(data: StudyData, t: int, Exp_Price: Floats) -> Iterator[tuple[float, str]]:
    """The highest price of each thing that can be traded in the stage, and its name."""
    blocks, ends = blocks_of(data, t), np.array([Exp_Price.min(), Exp_Price.max()])
    prices = np.outer(blocks.Block_Price, ends)  # (blocks, 2)
    if blocks.Exp_Limit.any():
        yield float(prices[blocks.Exp_Limit > 0].max()), "an export"
    if blocks.Imp_Limit.any():
        yield float(prices[blocks.Imp_Limit > 0].max() + data.get("Exp_Imp_Margin")), "an import"
    yield from ((float((o.Price + o.Link * prices).max()), f"the offer {o.name}") for o in blocks.offers if o.MW)
    paid = (a for a in data.members("Accounts") if data.get("Account_HK", a))
    yield from ((float(ends[1]), f"the energy of the account {a}") for a in paid)
