"""Checks of a study's blocks and offers."""

import math
from collections.abc import Collection
from itertools import product

import numpy as np

from sdp_pyomo.errors import Place
from sdp_pyomo.model import market
from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.extensions import blocks
from sdp_pyomo.study.regime_checks import ROUNDING

_LIMIT_ON = {"Contr_Exp": "Block_Exp_Limit", "Contr_Imp": "Block_Imp_Limit"}


def check_blocks(data: StudyData) -> None:
    """One error for each cause, in the first stage that has it."""
    names, faults = data.members("Blocks"), dict[str, tuple[Place | str, str]]()
    for t in data.stages if names else ():
        hours, when = [data.get("Block_Hours", t, b) for b in names], data.calendar.describe(t)
        if None not in hours and abs(math.fsum(hours) - 1) > ROUNDING + 1e-12:
            place = data.place("Block_Hours", t, names[0]).through(data.place("Block_Hours", t, names[-1]))
            message = f"the shares of the hours in {when} sum to {math.fsum(hours):.6g}, not 1. Correct Block_Hours."
            faults.setdefault("hours", (place, message))
        if None not in hours and not any(h * data.get("Block_Load", t, b) for h, b in zip(hours, names, strict=True)):
            message = f"no block has any load in {when}. Give one a Block_Load above 0."
            faults.setdefault("load", (data.place("Block_Load", t, names[0]), message))
        for (contract, limit), b in product(_LIMIT_ON.items(), names):
            needed, power = (data.get(contract, t) or 0) / (24 * data.get("Days_Months", t)), data.get(limit, t, b)
            if power is not None and needed > power * (1 + 1e-12):
                message = f"{label(limit, (t, b))} is {show(power)} MW, but {contract} takes {needed:.6g} MW "
                message += f"in every hour of {when}."
                faults.setdefault(limit, (data.place(limit, t, b), f"{message} Lower the contract or raise the limit."))
    for fault in faults.values():
        data.fault(*fault)


def check_shortage_is_dearest(data: StudyData, system: System) -> None:
    if cause := price_above_shortage(data, system, system.stages):
        data.fault(data.place("Shortage_Cost"), f"{cause} Raise it.")
    warn_of_cheap_shortage(data, system)


def cheap_shortage(system: System, stages: Collection[int]) -> dict[str, int]:
    """A step of shortage acts as supply, so one that costs less than a sale earns would be used to make that sale.

    Returns each such step, with the first stage in which it does.
    """
    cheap: dict[str, int] = {}
    for own in system.in_regime.values() or [system]:
        for t, inputs in ((t, own.stages[t]) for t in stages):
            if (terms := inputs.market.blocks) and any(offer.side == "shortage" for offer in terms.offers):
                export = blocks.export_prices(terms, market.prices(inputs, inputs.every_inflow).Exp_Price)
                sales = [export[terms.Exp_Limit > 0]]
                sales += [o.Price + o.Link * export for o in terms.offers if o.side == "demand" and o.MW]
                best = max(prices.max(initial=-np.inf) for prices in sales)
                for o in terms.offers:
                    if o.side == "shortage" and o.MW and (o.Price + o.Link * export).max() < best:
                        cheap.setdefault(o.name, t)
    return cheap


def warn_of_cheap_shortage(data: StudyData, system: System) -> None:
    for name, t in cheap_shortage(system, system.stages).items():
        data.warn(
            data.place("Offer_Price", name, t),
            f"the shortage step {name} costs less than a sale earns in {data.calendar.describe(t)}, so load will be "
            "left unserved to sell its energy. Raise its Offer_Price, unless that is meant.",
        )


def price_above_shortage(data: StudyData, system: System, stages: Collection[int]) -> str | None:
    """If there is one, it would pay to leave load unserved, and sell its energy."""
    highest: list[tuple[float, int, str]] = []
    for own in system.in_regime.values() or [system]:
        for t, inputs in ((t, own.stages[t]) for t in stages):
            if terms := inputs.market.blocks:
                merit = blocks.merit_order(inputs.market, terms, market.prices(inputs, inputs.every_inflow))
                prices = np.where(merit.source == blocks.SHORTAGE, -np.inf, merit.price)
                sources = ["", "an import", "an export", *(f"the offer {offer.name}" for offer in terms.offers)]
                highest.append((float(prices.max()), t, sources[merit.source.flat[prices.argmax()]]))
    price, t, source = max(highest, default=(-math.inf, 0, ""))
    if price <= data.get("Shortage_Cost"):
        return None
    return (
        f"Shortage_Cost is {show(data.get('Shortage_Cost'))} $/MWh, but {source} is priced at up to {price:.6g} in "
        f"{data.calendar.describe(t)}. With blocks or offers it must be at least every price."
    )
