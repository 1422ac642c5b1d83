from itertools import product

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_cuts, load_study, simulate, solve
from sdp_pyomo.model.extensions.series import balances
from sdp_pyomo.operation.grid.decision import Decision
from sdp_pyomo.operation.grid.policies import ValuesPolicy
from sdp_pyomo.operation.grid.search import releases_of
from sdp_pyomo.results.cut_values import CutValues
from tests.support import ROOT, problems, random_system, simple, write


@pytest.mark.parametrize("seed", range(5))
def test_planes_are_read_at_each_outcomes_own_storages(seed):
    solution, random = solve(random_system(seed), engine="numpy"), np.random.default_rng(seed)
    run, (t, following) = solution.by_regime[-1], solution.horizon.stages
    cuts = {}
    for y in run.regimes or [None]:  # tangents to a dome, so that many are the least somewhere
        points = random.uniform(0, 14_000, (40, len(run.reservoirs)))
        cuts[following, y] = (points**2).sum(axis=1) / 1e6, (28_000 - 2 * points) / 1e6
    decision = Decision(run, t, [random.uniform(State[0], State[-1]) for State in run.stages[t].State.values()])

    inputs, expected = run.system.stages[t], 0
    releases = releases_of(inputs, np.arange(decision.PV.size)).T
    chances = run.whole_system.regimes.Regime_Prob[t][-1] if run.regimes else [1]
    for outcome in product(
        *(zip(reservoir.Inflows, reservoir.Prob_Inflow, strict=True) for reservoir in inputs.reservoirs)
    ):
        inflows, probabilities = np.transpose(outcome)
        w = np.transpose([balance.w for balance in balances(inputs, np.array(decision.storages), releases, inflows)])
        for chance, (intercepts, slopes) in zip(chances, cuts.values(), strict=True):
            expected += run.system.Gama * probabilities.prod() * chance * (intercepts + w @ slopes.T).min(axis=1)
    policy = ValuesPolicy(solution, CutValues(solution.whole_system, cuts, solution.values))
    np.testing.assert_allclose(policy.future_value(t, run.regime, decision.stage).ravel(), expected, rtol=1e-12)
    chosen = policy(t, dict(zip(run.reservoirs, decision.storages, strict=True)), run.regime)
    PV = decision.income.ravel() + expected
    assert PV[releases.T.tolist().index(list(chosen.values()))] == pytest.approx(PV.max(), rel=1e-12)


def test_a_kink_between_our_storages_is_seen_and_an_ending_keeps_its_own_value(tmp_path):
    """Water sells for 0.00192 M$ a cms-day. The cuts value November's first 1500 above that, and the rest at 0."""
    extra = "param Storage_Step := Lake 6000; param Release_Step := Lake 25; param End_Value := Lake 100;"
    solution = solve(simple(tmp_path, extra=extra))
    cuts = write(tmp_path / "cuts.csv", "Month,Intercept,Slope_Lake\n2,0,0.004\n2,6,0\n")
    table = simulate(solution, years=1, policy=load_cuts(solution, cuts)).table
    assert table["End_Storage_Lake"].tolist() == [1500, 4500]


@pytest.mark.parametrize("changes", [{}, {"End_Value": 30}], ids=["repeating", "ending"])
def test_our_own_cuts_have_no_regret_where_the_values_are_concave(cli, changes):
    solve(load_study(ROOT / "notebooks" / "scored_lake.dat", changes=changes)).save("run")
    cli("export", "run", "--cuts", "cuts.csv", "--tolerance", 1e-6)
    printed = cli("score", "run", "--cuts", "cuts.csv", "--years", 5, "--out", "score.csv")
    assert "Regret 0.000 0.000" in " ".join(printed.split())
    assert pd.read_csv("score.csv")["Regret"].abs().max() < 1e-3


def test_the_demos_own_cuts_score_near_0_and_the_wrong_months_do_not(demo, tmp_path):
    def regret(cuts):
        cuts.to_csv(tmp_path / "cuts.csv", index=False)
        return simulate(demo, years=4, policy=load_cuts(demo, tmp_path / "cuts.csv")).regret_a_year

    cuts = demo.cuts()
    assert 0 <= regret(cuts) < 1
    assert regret(cuts.assign(Month=cuts["Month"] % 12 + 1)) > 10


def test_our_own_cuts_score_near_0_with_regimes_risk_blocks_and_series(tmp_path):
    solution = solve(random_system(1, Risk_Weight=0.5, Risk_Tail=0.3), engine="numpy")
    solution.cuts().to_csv(tmp_path / "cuts.csv", index=False)
    assert 0 <= simulate(solution, years=2, policy=load_cuts(solution, tmp_path / "cuts.csv")).regret_a_year < 0.1


def test_only_a_solution_with_water_values_takes_cuts(listing):
    assert "Solve it as equations" in problems(load_cuts, listing, "cuts.csv")
    assert "Give a solution" in problems(load_cuts, "run", "cuts.csv")
