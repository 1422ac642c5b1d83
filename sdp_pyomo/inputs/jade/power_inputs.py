"""A JADE case's nodes, blocks, thermal stations, load shedding and lines, as inputs of a study."""

import numpy as np

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.jade.draft import Draft
from sdp_pyomo.inputs.jade.plants import free_name
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.study.assumed import NO_MARKET

_FEWEST_HOURS = 1e-4  # stand for none, since a block must have some


def add_power(draft: Draft) -> None:
    draft.put("Zones", tuple(draft.case.demand.nodes))
    for name, value in NO_MARKET.items():
        draft.by_stage(name, (), value)
    for t in draft.stages:
        draft.put("Load", t, (0.0,))
    _add_loads(draft)
    _add_offers(draft)
    _add_lines(draft)


def _add_loads(draft: Draft) -> None:
    """The zones share one shape of load, which is chosen so that the whole system's net load is right in each block."""
    demand, fixed = draft.case.demand, draft.case.supply.fixed
    hours = demand.hours.sum(axis=1)
    net = {n: demand.MW[n] - fixed[n] for n in demand.nodes}
    load = {n: np.maximum(0.0, demand.mean(MW)) for n, MW in demand.MW.items()}
    other = {n: load[n] - demand.mean(net[n]) for n in net}  # a demand below 0 is generation
    shape = np.maximum(0.0, np.sum([net[n] + other[n][:, None] for n in net], axis=0))
    shape = np.divide(shape, mean := demand.mean(shape)[:, None], out=np.ones_like(shape), where=mean > 0)

    draft.by_stage("Days_Months", (), hours / 24)
    used = {b: at for at, b in enumerate(demand.blocks) if demand.hours[:, at].any()}
    draft.put("Blocks", tuple(used))
    for b, at in used.items():
        draft.by_stage("Block_Hours", (), np.maximum(demand.hours[:, at], _FEWEST_HOURS) / hours, b)
        draft.by_stage("Block_Load", (), shape[:, at], b)
    for n in net:
        draft.by_stage("Zone_Load", [n], load[n] * hours)
        draft.by_stage("Zone_IPP", [n], np.round(other[n], 9) * hours)

    errors = {n: np.abs(load[n][:, None] * shape - other[n][:, None] - net[n]) * (demand.hours > 0) for n in net}
    if errors[worst := max(errors, key=lambda n: errors[n].max())].max() > 1e-3:
        draft.differences.append(
            "All zones have one shape of load over the blocks. Each zone's energy in a week is JADE's, and so is the "
            "whole system's load in each block, "
            f"but a zone's load in a block is off by up to {errors[worst].max():,.1f} MW ({worst})."
        )


def _add_offers(draft: Draft) -> None:
    """The dearest shedding is `Shortage_Cost`. The tranches below it are offers, one for each node and price."""
    case, offers = draft.case, []

    def add(name: str, side: str, node: str, MW: Floats, price: Floats | float) -> None:
        offers.append(name := free_name(name, draft.names))
        draft.put("Offer_Side", name, side)
        draft.put("Zone_Of", name, node)
        draft.by_stage("Offer_MW", [name], MW)
        draft.by_stage("Offer_Price", [name], price)

    running, varied = [own for own in case.supply.thermals if own.MW.any()], list[str]()
    for thermal in running:
        add(thermal.name, "supply", thermal.node, draft.level(thermal.MW, thermal.name, varied), thermal.cost)
    note_levelled(draft, "thermal stations", varied)

    steps: dict[tuple[str, float], Floats] = {}
    for node, price, MW in sorted((own for own in case.tranches if own.MW.any()), key=lambda own: own[:2]):
        steps[node, price] = steps.get((node, price), 0.0) + MW
    dearest = max([*(price for _, price in steps), *(float(own.cost.max()) for own in running)])
    draft.put("Shortage_Cost", dearest)
    varied = []
    for (node, price), MW in steps.items():
        if price < dearest:
            add(f"Shed_{node}_{price:g}", "shortage", node, draft.level(MW, node, varied), price)
    if varied:
        draft.differences.append(
            "A step of load shedding has the same MW in every block: its mean over the week. In JADE it varies by "
            f"block. Load that the steps do not cover is shed at the dearest price, {dearest:,g} $/MWh."
        )
    if offers:
        draft.put("Offers", tuple(offers))


def _add_lines(draft: Draft) -> None:
    """JADE takes half of a loss at each end of a line, and a study takes all of it from what is sent."""
    lines, varied = draft.case.supply.lines, list[str]()
    for (n, m), line in lines.items():
        draft.by_stage("Line_MW", (n, m), draft.level(line.MW, f"{n} to {m}", varied) * (1 + line.loss / 2))
        if line.loss:
            draft.put("Line_Loss", n, m, line.loss / (1 + line.loss / 2))
    note_levelled(draft, "lines", varied)
    if curved := [f"{n} to {m} ({line.loss:.1%})" for (n, m), line in lines.items() if line.is_curved]:
        draft.differences.append(
            "A line loses one share of its power at any load: JADE's share at full load, which is too much at a "
            f"light one. That affects {listed(curved, 6)}."
        )


def note_levelled(draft: Draft, kind: str, names: list[str]) -> None:
    if names:
        draft.differences.append(
            f"An outage in some blocks only is spread over the whole week, for these {kind}: {listed(names, 6)}."
        )
