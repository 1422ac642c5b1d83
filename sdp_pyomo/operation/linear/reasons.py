"""Why a stage's program does what it does: its answers to dry and wet inflows, the limits that bind, and its sums."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.stage_model import blocks_in
from sdp_pyomo.model.extensions.limits import SAME_FLOW
from sdp_pyomo.model.numerics.arrays import SAME_STORAGE
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.ledger import NOTICED, line_name
from sdp_pyomo.operation.linear.operator import StageProgram
from sdp_pyomo.operation.linear.solved_stage import SolvedStage
from sdp_pyomo.operation.reasons import Reasons, Step

SHOWN = {"Dry": 0.1, "Median": 0.5, "Wet": 0.9}  # shares of the outcomes, by the energy that their inflows hold


def reasons(run: LinearRun, t: int, storages: list[float], inflows: list[float]) -> Reasons:
    outcomes, chances = run.open_stages.builder.outcomes(run.system.stages[t])  # from dry to wet
    operator, start = StageProgram(run), np.array([storages])
    every = operator.operate(t, run.regime, start.repeat(len(chances), axis=0), outcomes)
    columns = {name: np.broadcast_to(own, chances.shape) for name, own in _with_values(every).items()}
    weights = {label: np.eye(len(chances))[drawn(chances, np.array(share))] for label, share in SHOWN.items()}
    one = _with_values(operator.operate(t, run.regime, start, np.array([inflows])))
    return Reasons(
        PV_Max=float(run.values.PV_Max(t, run.regime, start[0])),
        choices=[],
        outflows=[(chances @ every.outflows).tolist()],
        limits=[(what, float(chances @ binds)) for what, binds in _limits(run, every, columns) if binds.any()],
        steps=list(_steps(run, t, {name: np.asarray(own).item() for name, own in one.items()})),
        walked="the stage's program",
        by_inflow={
            label: {name: float(weight @ own) for name, own in columns.items()}
            for label, weight in (weights | {"Mean": chances}).items()
        },
    )


def _with_values(solved: SolvedStage) -> dict[str, Any]:
    return solved.columns() | {"Future value": solved.PV - solved.income, "PV": solved.PV}


def _limits(run: LinearRun, solved: SolvedStage, columns: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each with whether it binds in each outcome, (outcomes,)."""
    inputs, network, by_block = solved.inputs, solved.stage.network, solved.dispatch()
    for r in network.moving:
        w, (bottom, top), corridor = columns[f"End_Storage_{r}"], network.ranges[r], inputs.reservoir(r).grid.Stater
        yield f"{r} ends full", w >= top - SAME_STORAGE
        yield f"{r} ends at its least storage", w <= bottom + SAME_STORAGE
        for name, bound in (("floor", corridor.Min_Staters), ("ceiling", corridor.Max_Staters)):
            if bottom < bound < top:
                yield f"{r} ends on the corridor's {name} of {bound:,.0f} cms-day", abs(w - bound) <= SAME_STORAGE
    for p, limits in solved.stage.limits.items():
        flows = np.transpose([solved.read("turbine", (p, b)) for b in blocks_in(inputs).names])
        outflows = flows + solved.read("spill", p)[:, None]
        if limits.HK:
            yield f"{p}: the turbines are full in some block", (flows >= limits.flow - SAME_FLOW).any(axis=1)
            yield f"{p} spills", columns[f"Spill_{p}"] > 0
        for name, bound in (("least", limits.least), ("greatest", limits.most)):
            if bound:
                yield (
                    f"{p}: the outflow is at its {name} in some block",
                    (abs(outflows - bound) <= SAME_FLOW).any(axis=1),
                )
    for account in inputs.accounts:
        a, rate = account.name, account.Account_Rate
        yield f"{a} ends empty", abs(columns[f"Account_Balance_{a}"]) <= SAME_STORAGE
        yield f"{a} ends full", abs(columns[f"Account_Balance_{a}"] - account.Account_Max) <= SAME_STORAGE
        if rate is not None:
            yield (
                f"{a} is drawn or filled as fast as it may be",
                abs(abs(columns[f"Account_Drawn_{a}"]) - rate) <= SAME_FLOW,
            )
    for (name, limit), amounts in solved.breaches().items():
        yield f"{name} is {limit.words}", amounts > 0
    blocks = blocks_in(inputs)
    for kind, traded, MW in (("export", "Spot_Sell", blocks.Exp_Limit), ("import", "Spot_Buy", blocks.Imp_Limit)):
        is_full = (MW > 0) & (by_block[traded] >= MW * blocks.hours - NOTICED)
        yield f"The {kind} limit is reached in some block", is_full.any(axis=1)
    for line in (line for line in inputs.market.lines if line.Line_MW):
        room = by_block[f"Line_Limit_{line_name(line.ends)}"] - by_block[f"Sent_{line_name(line.ends)}"]
        yield f"The line from {' to '.join(line.ends)} is full in some block", (room <= NOTICED).any(axis=1)
    for n in run.data.members("Zones") or [None]:
        where = f" in {n}" if n else ""
        yield f"Load goes unserved{where}", columns[f"Zone_Unserved_{n}" if n else "Unserved_Load"] > NOTICED
        yield f"Energy is stranded{where}", columns[f"Zone_Stranded_{n}" if n else "Stranded_Energy"] > NOTICED


def _steps(run: LinearRun, t: int, row: Mapping[str, float]) -> Iterator[Step]:
    """`row` is that of the ledger. A quantity that the study does not have is left out."""

    def steps(step: str, unit: str, how: Mapping[str, str]) -> Iterator[Step]:
        return ((step, name, row[name], unit, text) for name, text in how.items() if name in row)

    for r in run.moving:
        flows = {"Inflow": "its own", "From_Above": "by turbines and by spill", "Withdrawn": "Withdrawal less Lacking"}
        flows["Outflow"] = "chosen, with all the rest"
        yield from steps("Water", "cms", {f"{kind}_{r}": how for kind, how in flows.items()})
        yield from steps(
            "Water", "cms-day", {f"End_Storage_{r}": f"the storage, and {row['Days']:g} days of those flows"}
        )
    limits = run.open_stage(t).limits
    made = {f"Generation_{p}": f"{own.HK:.4g} MW per cms on its turbine flow" for p, own in limits.items() if own.HK}
    made |= {f"Generation_{p}": "given" for p in run.system.stages[t].market.Gen_fixed}
    made |= {"IPP_Therm": "given", "Load": "given"}
    made |= {name: "chosen" for name in row if name.startswith(("Offer_", "Spot_")) and row[name]}
    made |= {"Line_Losses": "Line_Loss of what is sent", "Unserved_Load": "at Shortage_Cost, or a step of shortage"}
    yield from steps("Energy", "MWh", made | {"Stranded_Energy": "that nobody can take"})
    yield from steps("Price", "$/MWh", {"Exp_Price": "a × c × Total_Sys_Inflow^b − dd"})
    extras = row["Head_Credit"] + row.get("Account_Income", 0.0) - row["Limit_Charge"]
    yield "Money", "Trade and penalties", row["Income"] - extras, "M$", "sales less purchases, shortage and spill"
    money = {
        "Head_Credit": "for what storage adds to HK",
        "Account_Income": "from the plants abroad",
        "Limit_Charge": "for the limits that gave way",
        "Income": "those together, less the charge",
        "Future value": "Gama × the next stage's cuts, at the end storages",
        "PV": "Income + Future value",
    }
    yield from steps("Money", "M$", money)
