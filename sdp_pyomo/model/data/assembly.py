"""Builds the `System` from a study's values. The `outage` and `shortage` switches end here, as numbers."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.estimate import estimate
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.grids import corridor, discretize, ranges_alone, storage_range
from sdp_pyomo.model.data.horizon import Ending
from sdp_pyomo.model.data.inflows import Inflows
from sdp_pyomo.model.data.regimes import regimes_of
from sdp_pyomo.model.data.storage_curve import FB_curve, HK_curve, points_of, value_at
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import (
    Account,
    Blocks,
    Line,
    Market,
    Offer,
    Reservoir,
    ROTRPlant,
    Site,
    StageInputs,
    StoragePlant,
    System,
    Zone,
)
from sdp_pyomo.model.numerics.arrays import Floats

OFF, MODELLED, FIXED = 0, 1, 2  # the values of Online_ROTR
ALL_HOURS = "all"  # the one block of a study that names none


def build_system(data: StudyData, formulation: Formulation) -> System:
    """Discretize and gather data that have passed the checks."""
    Reservoirs = data.members("Reservoirs")
    rivers = tuple(tuple(map(Reservoirs.index, river)) for river in data.rivers)
    inflows, reservoirs = Inflows(data), [_reservoir_by_stage(data, formulation, r) for r in Reservoirs]
    stages = {
        t: StageInputs(t, tuple(own(t, inflows) for own in reservoirs), _market(data, formulation, t), rivers)
        for t in data.stages
    }
    if formulation.is_linear:  # its ending is cuts, and it has no tables to split
        stages = _with_network(data, formulation, stages)
        ending, split = None, tuple[int, ...]()
    else:
        ending = _priced_ending(data, stages[data.stages[-1]]) if data.given("End_Value") else data.ending
        split = tuple(map(Reservoirs.index, estimate(data).split_river)) if len(rivers) < len(Reservoirs) else ()
    system = System(
        formulation, Reservoirs, 1 / (1 + data.get("Int_Rate")), data.horizon, stages, ending, split_river=split
    )
    in_regime = {
        z: replace(system, stages={t: _in_regime(data, inputs, z, inflows) for t, inputs in stages.items()})
        for z in data.members("Regimes")
    }
    return replace(system, regimes=regimes_of(data), in_regime=in_regime)


def _in_regime(data: StudyData, inputs: StageInputs, z: str, inflows: Inflows) -> StageInputs:
    t, terms, reservoirs = inputs.t, inputs.market, []
    for reservoir in inputs.reservoirs:
        floor, ceiling = corridor(data, reservoir.name, t, z)
        grid = replace(reservoir.grid, Stater=replace(reservoir.grid.Stater, Min_Staters=floor, Max_Staters=ceiling))
        Prob_Inflow = inflows.probabilities(reservoir.name, t, z)
        reservoirs.append(replace(reservoir, grid=grid, Prob_Inflow=Prob_Inflow / Prob_Inflow.sum()))
    load, other, price = (data.get(name, t, z) for name in ("Regime_Load", "Regime_IPP", "Regime_Price"))
    # Exp_Price is max(0, a * ... - dd), so a factor on both is a factor on it.
    scaled = replace(
        terms, Load=load * terms.Load, IPP_Therm=other * terms.IPP_Therm, a=price * terms.a, dd=price * terms.dd
    )
    zones = tuple(Zone(zone.name, load * zone.Zone_Load, other * zone.Zone_IPP) for zone in terms.zones)
    return replace(inputs, reservoirs=tuple(reservoirs), market=replace(scaled, zones=zones))


def _with_network(data: StudyData, formulation: Formulation, stages: dict[int, StageInputs]) -> dict[int, StageInputs]:
    """Adds what only `linear` takes."""
    Zones, in_use = data.members("Zones"), {key[:2] for key, MW in data.given("Line_MW").items() if MW}
    routes = [ends for ends in product(Zones, Zones) if ends in in_use]
    modelled = [rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED]
    in_account: dict[str | None, list[str]] = {}
    for r in data.members("Reservoirs"):
        in_account.setdefault(data.get("Account_Of", r), []).append(r)

    def in_stage(t: int, inputs: StageInputs) -> StageInputs:
        zones = tuple(Zone(n, data.get("Zone_Load", n, t), data.get("Zone_IPP", n, t)) for n in Zones)
        lines = tuple(
            Line(ends, data.get("Line_MW", *ends, t), data.get("Line_Loss", *ends), data.get("Line_Cost", *ends))
            for ends in routes
        )
        return replace(
            inputs,
            market=replace(inputs.market, blocks=blocks_of(data, t), zones=zones, lines=lines),
            is_joint=bool(data.given("Joint_Inflow")),
            run_of_river=tuple(rotr_plant_of(data, formulation, rp, t) for rp in modelled),
            accounts=tuple(_account(data, a, in_account[a], t) for a in data.members("Accounts")),
        )

    return {t: in_stage(t, inputs) for t, inputs in stages.items()}


def _account(data: StudyData, a: str, reservoirs: list[str], t: int) -> Account:
    stages, start = data.stages, data.get("Account_Start", a)
    before = data.get("Account_Schedule", a, stages[-1] if t == stages[0] else t - 1)
    return Account(
        a,
        reservoirs=tuple(reservoirs),
        schedule_before=start if t == stages[0] and start is not None else before,
        **{name: data.get(name, a, t) for name in ("Account_Schedule", "Account_Rate")},
        **{name: data.get(name, a) for name in ("Account_Max", "Account_HK")},
    )


def Content(data: StudyData, r: str) -> float:
    """MWh in one cms-day: 24 * `HK_rough` with every reservoir at the middle of its storage range."""
    links, river, total = data.links, [r], 0.0
    while (lower := links.reservoir_below(river[-1])) and lower not in river:
        river.append(lower)
    for lake in reversed(river):
        HK = value_at(HK_curve(data, lake) or (), np.array(sum(storage_range(data, lake)) / 2))
        below = [data.get("HK_ROTR_Max", rp) for rp in links.reach(lake) if data.get("Online_ROTR", rp) == MODELLED]
        total += float(24 * (HK + sum(below)))
    return total


def _priced_ending(data: StudyData, last: StageInputs) -> Ending:
    """`End_Value` for each MWh above the least storage. That is linear, so the grid's ends are states enough."""
    State = {r: np.unique(storages[[0, -1]]) for r, storages in last.State.items()}
    values = []
    for reservoir, s in zip(last.reservoirs, np.ix_(*State.values()), strict=True):
        least = data.given("Min_States").get((reservoir.name,), s.min())
        values.append(data.get("End_Value", reservoir.name) * Content(data, reservoir.name) * (s - least) / 1e6)
    return Ending(State, np.asarray(sum(values)))


def local_inflow_counts(data: StudyData, rp: str) -> bool:
    """It does for a modelled plant, for a fixed one that could never be modelled, and above a reservoir."""
    mode = data.get("Online_ROTR", rp)
    return bool(mode == MODELLED or (mode == FIXED and data.get("HK_ROTR_Max", rp) is None) or data.reservoir_below(rp))


def _reservoir_by_stage(data: StudyData, formulation: Formulation, r: str) -> Callable[[int, Inflows], Reservoir]:
    grids = ranges_alone(data, r) if formulation.is_linear else discretize(data, r, formulation.conserved)
    costs = [data.get(name) for name in ("Corridor_Cost", "Outflow_Cost")]
    corridor_rate, outflow_rate = (cost and cost * Content(data, r) for cost in costs)
    reach = data.plants_below(r)

    def in_stage(t: int, inflows: Inflows) -> Reservoir:
        Prob_Inflow = inflows.probabilities(r, t, None)
        return Reservoir(
            name=r,
            conserved=formulation.conserved,
            held=len(grids[t].State) == 1 if formulation.is_linear else bool(data.get("Run_Single_Res", r)),
            Days_Months=data.get("Days_Months", t),
            Days_Months_Dflt=data.get("Days_Months_Dflt"),
            Inflows=inflows.flows(r, t),
            Prob_Inflow=Prob_Inflow / Prob_Inflow.sum() if formulation.conserved else Prob_Inflow,
            grid=grids[t],
            plant=storage_plant_of(data, formulation, r, t),
            reach=tuple(_site(data, formulation, rp, t) for rp in reach),
            corridor_rate=corridor_rate,
            outflow_rate=outflow_rate,
            Withdrawal=data.get("Withdrawal", r, t),
        )

    return in_stage


def _site(data: StudyData, formulation: Formulation, rp: str, t: int) -> Site:
    slope = intercept = 0.0
    if local_inflow_counts(data, rp):
        slope = data.get("Inflow_ROTR_Slope", rp, t) or 0.0
        intercept = data.get("Inflow_ROTR_Intercept", rp, t) or 0.0
    if data.get("Online_ROTR", rp) != MODELLED:
        return Site(rp, slope, intercept, None)
    return Site(rp, slope, intercept, rotr_plant_of(data, formulation, rp, t))


def storage_plant_of(data: StudyData, formulation: Formulation, r: str, t: int) -> StoragePlant:
    return StoragePlant(
        r,
        **_limits(data, formulation, r, t),
        QT_Min=data.get("QT_Min", r, t),
        Min_Gen_Limits=data.get("Min_Gen_Limits", r, t),
        HK=HK_curve(data, r) or (),
        FB=FB_curve(data, r),
        QT_Low_Coef=data.polynomial("QT_Low_Coef", r),
        QT_High_Coef=data.polynomial("QT_High_Coef", r),
        Max_QT_storage_Pt=data.for_units("Max_QT_storage_Pt", r, t),
        Max_Gen_Coef=data.polynomial("Max_Gen_Coef", r, data.only("No_Units", r, t)),
        Max_Gen_Rule=data.get("Max_Gen_Rule", r),
        Max_Gen_storage_Pt=data.for_units("Max_Gen_storage_Pt", r, t),
        QT_Max_Points=points_of(data, "QT_Max_Points", r),
        Max_Gen_Points=points_of(data, "Max_Gen_Points", r),
    )


def rotr_plant_of(data: StudyData, formulation: Formulation, rp: str, t: int) -> ROTRPlant:
    return ROTRPlant(
        rp,
        **_limits(data, formulation, rp, t),
        HK_ROTR_Max=data.get("HK_ROTR_Max", rp),
        HK_ROTR_Scale=data.get("HK_ROTR_Scale", rp) or data.get("HK_ROTR_Max", rp),
        HK_ROTR_Power=data.get("HK_ROTR_Power", rp) or 0.0,
    )


def _limits(data: StudyData, formulation: Formulation, p: str, t: int) -> dict[str, float]:
    # The listing's `let` runs over all plants without using the index, so the last plant's factor wins.
    owner = data.members("Plants")[-1] if formulation.outage == "last_plant" else p
    factor = data.get("Outage", owner, t) * data.get("Availability", owner, t)
    on_capacity = formulation.outage == "capacity"
    return {
        # The listing never reads the outflow limits of a plant below, so its data may lack them.
        "QP_Min": data.for_units("QP_Min", p, t) or 0.0,
        "QP_Max": np.inf if data.for_units("QP_Max", p, t) is None else data.for_units("QP_Max", p, t),
        **{name: data.for_units(name, p, t) for name in ("Abs_QT_Max", "Abs_Max_Gen_Cap")},
        "capacity_factor": factor if on_capacity else 1.0,
        "energy_factor": 1.0 if on_capacity else factor,
    }


def _market(data: StudyData, formulation: Formulation, t: int) -> Market:
    monthly = ("IPP_Therm", "Contr_Exp", "Contr_Imp", "Trade_Exp_Limit", "Trade_Imp_Limit", "a", "b", "c", "dd")
    fixed = [rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == FIXED]
    return Market(
        hours=24 * data.get("Days_Months", t),
        Load=data.only("Load", t),
        Gen_fixed={rp: data.get(fixed_generation_name(rp), t) for rp in fixed},
        **{name: data.get(name, t) for name in monthly},
        Exp_Imp_Margin=data.get("Exp_Imp_Margin"),
        Penalty_Ratio=data.get("Penalty_Ratio") if data.get("Account_Spill_Penalty") else 0.0,
        Shortage_Cost=data.get("Shortage_Cost") if formulation.shortage == "priced" else None,
        Load_Reward=data.get("Load_Reward"),
        blocks=blocks_of(data, t) if data.has_blocks else None,
    )


def blocks_of(data: StudyData, t: int) -> Blocks:
    names = data.members("Blocks") or (ALL_HOURS,)

    def by_block(name: str, default: float = 1.0) -> Floats:
        return np.array([data.given(name).get((t, b), default) for b in names], dtype=np.float64)

    shares = by_block("Block_Hours") / by_block("Block_Hours").sum()
    offers = [
        Offer(
            o,
            data.get("Offer_Side", o),
            data.get("Offer_MW", o, t),
            data.get("Offer_Price", o, t),
            data.get("Offer_Link", o),
        )
        for o in data.members("Offers")
    ]
    return Blocks(
        names,
        hours=24 * data.get("Days_Months", t) * shares,
        load_shares=shares * by_block("Block_Load") / (shares @ by_block("Block_Load")),
        Block_Price=by_block("Block_Price"),
        Exp_Limit=by_block("Block_Exp_Limit", data.get("Trade_Exp_Limit", t)),
        Imp_Limit=by_block("Block_Imp_Limit", data.get("Trade_Imp_Limit", t)),
        offers=tuple(offers),
    )
