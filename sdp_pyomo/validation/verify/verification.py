"""Checks a run: its market against HiGHS, its results against the Bellman equation, and its rivers."""

from functools import reduce
from itertools import product

import numpy as np

from sdp_pyomo.engines import choose_engine, make_engine
from sdp_pyomo.model import curves, policy
from sdp_pyomo.model.arrays import Floats, Integers
from sdp_pyomo.model.results import gather_results, marginal_columns, policy_columns
from sdp_pyomo.model.run import Run
from sdp_pyomo.model.size import estimate
from sdp_pyomo.model.stage import Outcome, StageOutcomes, build_stage, expectation
from sdp_pyomo.model.system import StageInputs
from sdp_pyomo.validation.verify.audit import audit_river, stated_charges
from sdp_pyomo.validation.verify.dispatch import Cases, dispatch
from sdp_pyomo.validation.verify.findings import Findings

DEFAULT_CASES = 15_000  # outcomes given to HiGHS, unless the caller sets the number of states
VALUE_TOLERANCE = 1e-6  # M$
ENERGY_TOLERANCE = 1e-3  # MWh
MARGINAL_TOLERANCE = 1e-6  # $/MWh, or $ per cms-hour


def verify(run: Run, states: float | None = None, seed: int = 0) -> Findings:
    """HiGHS sees a seeded sample of `states` in each stage, or all if it is infinite. The rest sees every state."""
    findings, random = Findings(run), np.random.default_rng(seed)
    engine = choose_engine("auto", estimate(run.data), run.formulation)
    for view, t in product(run.by_regime, run.horizon.stages):
        findings.run, inputs = view, view.system.stages[t]
        stage, choice = build_stage(view.system, inputs), view.choice(t)
        count = states or max(1, DEFAULT_CASES // (len(run.by_regime) * len(run.results) * stage.prices.Exp_Price.size))
        sample = np.sort(random.choice(choice.size, int(min(count, choice.size)), replace=False))
        future = policy.chosen_future_value(stage, choice, view.PV_Fin(t))
        _against_highs(findings, inputs, stage, sample, future)
        _against_bellman(findings, inputs, stage, future, engine)
        for position in range(len(inputs.rivers)):
            audit_river(findings, t, stage, choice, position)
        _report_energy(findings, t, stage, choice)
    return findings


def _against_highs(
    findings: Findings, inputs: StageInputs, stage: StageOutcomes, sample: Integers, future: Floats
) -> None:
    run, t = findings.run, inputs.t
    rows = [rows.take(sample) for rows in policy.chosen_rows(stage, run.choice(t))]
    every_inflow = np.ix_(*(np.arange(len(river.Inflows)) for river in inputs.rivers))
    outcome = Outcome(stage, rows, [i[..., None] for i in every_inflow])  # its arrays are (i1, i2, sample)
    flows = [
        river.Inflows + sum(curves.Inflow_ROTR(site, river.Inflows) for site in river.below) for river in inputs.rivers
    ]
    inflow = reduce(np.add.outer, flows)[..., None]
    inflow = np.broadcast_to(np.where(inflow == 0, inputs.rivers[0].grid.Inflow_Step / 2, inflow), outcome.energy.shape)
    cases = Cases(inflow.ravel(), outcome.energy.ravel(), outcome.spilled_energy.ravel())
    *lp_energies, lp_cash = (
        values.reshape(inflow.shape) for values in dispatch(run.data, t, run.regime, cases, run.formulation.shortage)
    )
    charges = reduce(np.add, outcome.pick([stated_charges(run, t, river) for river in inputs.rivers]))
    lp_cash -= charges
    findings.lp_cases += inflow.size

    def require(name: str, unit: str, tolerance: float, differences: Floats) -> None:
        amount = np.full(future.shape, np.nan)
        amount.flat[sample] = np.abs(differences).reshape(-1, len(sample)).max(axis=0)
        findings.require(name, unit, tolerance, t, amount)

    trading = outcome.trading
    engine_energies = [-trading.Spot_Buy, trading.Spot_Sell, -trading.Energy_Curt_Tie_Imp, trading.Energy_Curt_Tie_Exp]
    reward = run.data.only("Load", t) * run.data.get("Regime_Load", t, run.regime) * run.data.get("Load_Reward")
    lp_income = ((outcome.Trans_Prob * lp_cash).reshape(-1, len(sample)).sum(axis=0) + reward) / 1e6
    require("Trade against HiGHS", "MWh", ENERGY_TOLERANCE, np.subtract(lp_energies, engine_energies))
    if run.data.get("Corridor_Cost") or run.data.get("Outflow_Cost"):
        require("Charges for limits that give way", "M$", VALUE_TOLERANCE, (charges - outcome.charge) / 1e6)
    require("Cash against HiGHS", "M$", VALUE_TOLERANCE, (lp_cash - outcome.cash) / 1e6)
    require(
        "PV_Max against HiGHS's cash",
        "M$",
        VALUE_TOLERANCE,
        lp_income + (future - run.stages[t]["PV_Max"]).take(sample),
    )


def _against_bellman(
    findings: Findings, inputs: StageInputs, stage: StageOutcomes, future: Floats, engine: str
) -> None:
    run, t = findings.run, inputs.t
    results, choice, PV_Fin = run.stages[t], run.choice(t), run.PV_Fin(t)
    PV_Max = results["PV_Max"]

    def require(name: str, unit: str, tolerance: float, differences: list[Floats]) -> None:
        findings.require(name, unit, tolerance, t, np.abs(differences).max(axis=0))

    implied = policy_columns(inputs, choice, *policy.expected_trade(stage, choice))
    implied |= marginal_columns(run.system, inputs, PV_Max, PV_Fin) | {"PV_Max": PV_Max}
    implied = gather_results(inputs, implied).columns

    def gaps(prefix: str) -> list[Floats]:
        return [np.nan_to_num(values - results[name]) for name, values in implied.items() if name.startswith(prefix)]

    best, _ = make_engine(engine, {t: stage}, run.formulation, None).maximise(t, PV_Fin)
    earned = policy.chosen_income(stage, choice) + future
    require("Releases are in Rel_Decision", "cms", 1e-6, gaps("Optimum_Policy"))
    require("PV_Max is the value of the releases", "M$", VALUE_TOLERANCE, [earned - PV_Max])
    require("PV_Max is the best of all releases", "M$", VALUE_TOLERANCE, [best - PV_Max])
    require("Expected spot trade", "MWh", ENERGY_TOLERANCE, [1000 * gap for gap in gaps("Optimum_Spot")])
    require("Marginal values are the slopes", "$/MWh", MARGINAL_TOLERANCE, gaps("MV"))
    require("Forebay levels", "m", 1e-6, gaps("FBi"))


def _report_energy(findings: Findings, t: int, stage: StageOutcomes, choice: Integers) -> None:
    rows = policy.chosen_rows(stage, choice)
    unserved = expectation(stage, lambda outcome: -outcome.trading.Energy_Curt_Tie_Imp, rows)
    wasted = expectation(stage, lambda outcome: outcome.spilled_energy + outcome.trading.Energy_Curt_Tie_Exp, rows)
    findings.report("Unserved load", "GWh", t, unserved / 1000)
    findings.report("Spilled and stranded energy", "GWh", t, wasted / 1000)
