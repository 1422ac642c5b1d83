"""A JADE case's lakes, stations, arcs and inflows, as inputs of a study."""

import math

import numpy as np

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.draft import MM3, Draft
from sdp_pyomo.inputs.jade.plants import Plant, plants_of
from sdp_pyomo.inputs.jade.power_inputs import note_levelled
from sdp_pyomo.inputs.jade.water import Lake
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.numerics.arrays import UNLIMITED


def add_rivers(draft: Draft) -> list[Plant]:
    case = draft.case
    rivers = case.rivers
    fed = {*case.inflows.places, *(arc.to for arc in rivers.arcs)}
    dry = [place for place in rivers.places if place not in fed]
    for place in dry:
        message = f"no water reaches {place}, since it has no inflow and nothing leads to it. Check its spelling."
        case.notes.append(Problem(rivers.outlets(place)[0].place, message))
    # A place with an inflow and no storage is a reservoir whose range is a point. The lakes come first.
    plants = plants_of(rivers, with_inflow := [*case.inflows.places, *dry])
    names = [draft.names.add(plant.name) for plant in plants]
    Reservoirs = sorted((p for p in names if p in with_inflow), key=lambda p: p not in rivers.lakes)
    draft.put("Plants", tuple(names))
    draft.put("Reservoirs", tuple(Reservoirs))
    if others := tuple(p for p in names if p not in Reservoirs):
        draft.put("ROTR_Plants", others)
    for r in Reservoirs:
        _add_range(draft, r, rivers.lakes.get(r))
    channel, varied = _more_than_any_flow(case), list[str]()
    for plant in plants:
        _add_plant(draft, plant, plant.name in Reservoirs, channel, varied)
    note_levelled(draft, "hydro stations", varied)
    _add_inflows(draft, Reservoirs)
    if held := [own.station.name for own in rivers.arcs if own.station and own.origin not in rivers.lakes]:
        draft.differences.append(
            "Water balances over the week, and not in each block. So a station with no lake of its own can move its "
            "output between blocks, which JADE forbids, and costs come out low. "
            f"That affects {listed(held, 3)}."
        )
    if paid := [own.name for own in rivers.stations if own.running_cost]:
        draft.differences.append(f"A hydro station has no running cost, so OM_COST is left out for {listed(paid, 6)}.")
    return plants


def datum(lake: Lake) -> float:
    """In Mm3: the study's storage at JADE's 0. It cannot be negative, so it counts from the very bottom."""
    return float(lake.contingent.sum(axis=0).max())


def _add_range(draft: Draft, r: str, lake: Lake | None) -> None:
    draft.put("Min_States", r, 0.0)
    draft.put("Max_States", r, MM3 * (datum(lake) + max(lake.top.max(), lake.start)) if lake else 0.0)
    if lake and lake.top.min() < max(lake.top.max(), lake.start):
        draft.by_stage("Max_Staters", [r], MM3 * (datum(lake) + lake.top))
    if lake and datum(lake):
        free = (lake.contingent * (lake.contingent_cost == 0)).sum(axis=0)
        draft.by_stage("Min_Staters", [r], MM3 * (datum(lake) - free))


def _add_plant(draft: Draft, plant: Plant, is_reservoir: bool, channel: float, varied: list[str]) -> None:
    p, arc = plant.name, plant.arc
    if is_reservoir:
        draft.put("HK_Coef", p, 0, plant.HK)
    else:
        draft.put("Online_ROTR", p, MODELLED)
        draft.put("HK_ROTR_Max", p, plant.HK)
    for name, below in (("Downstream", plant.Downstream), ("Spill_To", plant.Spill_To)):
        if below:
            draft.put(name, p, below)
    for t in draft.stages:
        draft.put("No_Units", p, t, (1,))

    turbines, capacity, most = channel, 0.0, np.array(arc.most if arc else math.inf)
    if arc and arc.station:
        draft.put("Zone_Of", p, arc.station.node)
        if plant.HK:
            capacity, turbines = arc.station.MW, arc.station.MW / plant.HK
            in_service = draft.level(draft.case.supply.hydro[arc.station.name], arc.station.name, varied)
            if (in_service < capacity - 1e-9).any():
                draft.by_stage("Outage", [p], in_service / capacity)
        # Power may be stranded at no cost, so a limit on all the outflow is as good as one on the spillway.
        most = most + (in_service / plant.HK if plant.HK else math.inf)
    draft.by_stage("Abs_QT_Max", [p], turbines, 1)
    draft.by_stage("Abs_Max_Gen_Cap", [p], capacity, 1)
    draft.by_stage("QP_Min", [p], arc.least if arc else 0.0, 1)
    draft.by_stage("QP_Max", [p], np.minimum(most, UNLIMITED), 1)


def _more_than_any_flow(case: Case) -> float:
    """In cms, and round: the capacity of a channel that has no limit."""
    stored = sum(datum(lake) + max(lake.top.max(), lake.start) for lake in case.rivers.lakes.values())
    weeks = [*case.inflows.record.values(), *(flows for own in case.inflows.outcomes for flows in own.values())]
    wettest = np.sum(weeks, axis=1).max()
    return float(10 ** math.ceil(math.log10(1 + MM3 * stored / 6 + max(0.0, wettest))))


def _add_inflows(draft: Draft, Reservoirs: list[str]) -> None:
    inflows = draft.case.inflows
    for r in Reservoirs:
        at = inflows.places.index(r) if r in inflows.places else None
        for t, outcomes in zip(draft.stages, inflows.outcomes, strict=True):
            for name, flows in outcomes.items():
                draft.put("Joint_Inflow", r, t, name, 0.0 if at is None else round(float(flows[at]), 6))
        for week, flows in inflows.record.items():
            draft.put("Weekly_Inflow_Record", r, *week, 0.0 if at is None else round(float(flows[at]), 6))
