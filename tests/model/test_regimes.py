import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_solution, load_study, simulate, solve
from sdp_pyomo.model.data.horizon import Horizon
from sdp_pyomo.model.data.regimes import Regimes, long_run_shares
from sdp_pyomo.model.extensions.regimes import PV_Fin_by_regime
from sdp_pyomo.study.instance import build_study
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.validation.verify.verification import verify
from tests.support import CASES, failures, problems, random_data, random_study, simple, with_regimes

CASE = CASES / "extensions" / "regimes.dat"
TWO = "set Regimes := low high; param Regime_Prob := [*,low,*] 1 low 0.9  1 high 0.1  2 low 0.9  2 high 0.1"
TWO += " [*,high,*] 1 low 0.3  1 high 0.7  2 low 0.3  2 high 0.7;"
seeds = pytest.mark.parametrize("seed", range(8))


def regime_study(seed, **changes):
    return build_study(prepare(with_regimes(random_data(seed), seed), changes))


def values(solution):
    return solution.water_values["PV_Max"].to_numpy()


@pytest.fixture(scope="module")
def neutral():
    return solve(load_study(CASE, changes={"Risk_Weight": 0, "Storage_Step": 10_000}))


@pytest.fixture(scope="module")
def against_blind(neutral):
    """Many years under the run's own policy, and under one that knows of no regimes or limits."""
    return simulate(neutral, years=150, against=solve(neutral.study, without="regimes,limits"))


def test_the_tail_takes_the_regime_at_its_edge_in_part():
    regimes = Regimes(("a", "b", "c"), {1: np.array([[0.5, 0.1, 0.4]] * 3)}, 0.5, 0.25, {})
    following = np.array([[30.0, 0.0], [10.0, 5.0], [20.0, 9.0]])
    means, tails = np.array([24, 4.1]), np.array([(0.1 * 10 + 0.15 * 20) / 0.25, 0])
    np.testing.assert_allclose(PV_Fin_by_regime(regimes, 1, following)[0], (means + tails) / 2)


@pytest.mark.parametrize(
    ("chances", "expected"),
    [([[0.9, 0.1], [0.3, 0.7]], [0.75, 0.25]), ([[0, 1], [1, 0]], [0.5, 0.5]), ([[1, 0], [0.2, 0.8]], [1, 0])],
)
@pytest.mark.parametrize("Repeat_From", [1, 2, None])
def test_long_run_shares(chances, expected, Repeat_From):
    shares = long_run_shares(
        dict.fromkeys((1, 2, 3), np.array(chances, dtype=float)), Horizon(range(1, 4), Repeat_From), 12
    )
    np.testing.assert_allclose(list(shares.values()), [expected] * 3, atol=1e-12)


def test_a_lake_that_stores_nothing_earns_the_chains_discounted_prices(tmp_path):
    held = {"Run_Single_Res": 1, "Single_Storage": 0, "Regime_Price[*,high]": 2}
    solution = solve(simple(tmp_path, held, TWO), tolerance=1e-9)
    income = 100 * 2 * 720 * 40 / 1e6 * np.array([1, 2])
    expected = np.linalg.solve(np.eye(2) - np.array([[0.9, 0.1], [0.3, 0.7]]) / 1.01, income)
    np.testing.assert_allclose(values(solution), np.tile(expected, 2))
    assert solution.grid("PV_Max", 1).iloc[0, 0] == pytest.approx(expected @ [0.75, 0.25])
    assert solution.grid("PV_Max", 1, regime="high").iloc[0, 0] == pytest.approx(expected[1])


@seeds
def test_identical_regimes_give_the_plain_answer(seed):
    data = with_regimes(random_data(seed), seed, alike=True)
    alike = solve(build_study(prepare(data, {"Risk_Weight": 0.6, "Risk_Tail": 0.2})), tolerance=1e-8)
    plain = solve(random_study(seed), tolerance=1e-8)
    for z in data.members("Regimes"):
        np.testing.assert_allclose(
            alike.water_values.query(f"Regime == {z!r}")["PV_Max"], values(plain), rtol=0, atol=2e-8
        )
    assert solve(alike.study, without="regimes", tolerance=1e-8).water_values.equals(plain.water_values)


@seeds
def test_a_higher_risk_weight_never_raises_a_value(seed):
    low, high = (
        values(solve(regime_study(seed, Risk_Weight=weight, Risk_Tail=0.3), tolerance=1e-7)) for weight in (0.1, 0.7)
    )
    assert (high <= low + 2e-7).all()
    assert high.mean() < low.mean() - 1


@seeds
def test_the_error_bound_holds_under_risk(seed):
    study = regime_study(seed, Risk_Weight=0.5, Risk_Tail=0.3)
    exact = values(solve(study, tolerance=1e-8))
    for options in ({"tolerance": 0.5}, {"max_sweeps": 2}):
        rough = solve(study, **options)
        assert np.abs(values(rough) - exact).max() <= rough.error_bound + 1e-8


@pytest.mark.parametrize("seed", range(4))
def test_the_three_methods_agree_without_a_risk_weight(seed):
    study = regime_study(seed, Corridor_Cost=50, Outflow_Cost=90)
    by_value, *others = (
        solve(study, method=method, tolerance=1e-6) for method in ("value-iteration", "policy-iteration", "lp")
    )
    for other in others:
        assert other.converged
        np.testing.assert_allclose(values(other), values(by_value), rtol=0, atol=2e-6)


@pytest.mark.parametrize("method", ["policy-iteration", "lp"])
def test_the_linear_methods_refuse_a_risk_weight(method):
    assert f"so {method} cannot find them" in problems(solve, load_study(CASE), method=method)


@pytest.mark.parametrize("seed", range(4))
def test_a_run_with_regimes_reads_back_and_is_sound(tmp_path, seed):
    solution = solve(regime_study(seed, Corridor_Cost=50, Outflow_Cost=90, Risk_Weight=0.3, Risk_Tail=0.4))
    loaded = load_solution(solution.save(tmp_path / "run"))
    pd.testing.assert_frame_equal(loaded.water_values, solution.water_values, check_exact=True)
    assert failures(verify(loaded, math.inf)) == []


def test_sampled_years_follow_the_chain_and_earn_PV(neutral, against_blind):
    simulation = against_blind
    table, regimes = simulation.table, neutral.system.regimes
    earned, PV_Max, error = simulation.value_check()
    assert abs(earned - PV_Max) < 3 * error
    shares = np.mean(list(regimes.shares.values()), axis=0)
    assert table["Regime"].value_counts(normalize=True)[list(regimes.names)].tolist() == pytest.approx(shares, abs=0.05)
    stays = np.mean([regimes.shares[t] @ np.diag(regimes.Regime_Prob[t]) for t in regimes.shares])
    assert (table["Regime"] == table["Regime"].shift()).mean() == pytest.approx(stays, abs=0.03)
    october = table.query("Month == 1").groupby("Regime")["Load"].first()
    assert october["dry"] / october["normal"] == pytest.approx(1.019)


def test_a_policy_against_itself_costs_nothing_and_a_blind_one_costs_money(neutral, against_blind):
    itself = simulate(neutral, years=3, against=neutral, regime="wet")
    assert (itself.cost_a_year, itself.cost_error, itself.table["Regime"][0]) == (0, 0, "wet")
    blind = against_blind
    assert blind.table[["Regime", "Inflow_GMS", "Load"]].equals(blind.reference.table[["Regime", "Inflow_GMS", "Load"]])
    assert blind.cost_a_year < -2 * blind.cost_error < 0


def test_runs_of_other_reservoirs_or_stages_are_not_compared(neutral, tmp_path):
    assert "the other for Lake in months 1 to 2" in problems(simulate, neutral, against=solve(simple(tmp_path)))


def test_regimes_in_every_command(cli):
    printed = cli("solve", CASE, "--out=run", "--regime=wet")
    assert all(text in printed for text in ("12 months in 3 regimes", "show the regime wet", "not expected income"))
    assert "checks pass" in cli("verify", "run", "--states=1")
    assert json.loads(Path("run/run.json").read_text())["format_version"] == 2
    table = pd.read_csv("run/water_values.csv")
    assert list(table)[:3] == ["Month", "Regime", "State_GMS"]
    pd.testing.assert_frame_equal(pd.read_excel("run/results.xlsx", "Table"), table, check_dtype=False)
    assert len(pd.read_excel("run/results.xlsx", "By regime")) == 36
    explained = cli("explain", "run", "--month=Jan")
    assert all(text in explained for text in ("in each regime", "mean", "Limit charges", "not expected income"))
    assert "(January), when dry" in cli("explain", "run", "--month=Jan", "--regime=dry")
    assert "Did you mean dry?" in cli("explain", "run", "--month=Jan", "--regime=drt", status=2)
    assert "the standard error is" in cli("simulate", "run", "--years=8", "--against=run")
    assert pd.read_excel("run/simulation.xlsx", "Months")["Regime"].equals(pd.read_csv("run/simulation.csv")["Regime"])
    cli("report", "run", "--regime=dry")
    assert "show the regime dry" in Path("run/report.html").read_text(encoding="utf-8")
    assert "no index for Regimes" in cli("compare", "run", "run", status=2)
    assert "no index for Regimes" in cli("solve", CASE, "--ampl-out", "--out=other", status=2)
    assert "(--without limits,regimes)" in cli("check", CASE, "--formulation=listing", status=2)
    cli("check", CASE, "--formulation=listing", "--without=limits,regimes")
    cli("sweep", CASE, "--set=End_Months=2", "--vary=without=nothing,regimes", "--workers=1", "--out=sweep")
    assert pd.read_csv("sweep/sweep.csv")["PV_Max mean difference, M$"][1] > 0


def test_one_regimes_quantities_in_pyomo():
    solution = solve(load_study(CASE, changes={"End_Months": 2}))
    assert "no index for Regimes" in problems(solution.instance, 1)
    PV = solution.instance(1, regime="wet").PV.extract_values()
    assert max(value for key, value in PV.items() if key[1:3] == (175_000, 117_000)) == pytest.approx(
        solution.grid("PV_Max", 1, "wet").iloc[0, 0]
    )


def test_a_horizon_ends_on_a_run_by_regime_or_on_its_mean(tmp_path, neutral, monkeypatch):
    run, near = neutral.save(tmp_path / "run"), {"Risk_Weight": 0, "Storage_Step": 10_000, "End_Months": 3}
    ended = solve(load_study(CASE, changes=near), end_from=run)
    again = solve(load_study(ended.save(tmp_path / "near")))
    for solution in (ended, again):
        np.testing.assert_allclose(
            solution.grid("PV_Max", 1, "dry"), neutral.grid("PV_Max", 1, "dry"), rtol=0, atol=1e-8
        )
    unique = np.unique

    def as_in_numpy_2_0_0(values, **keywords):
        found = unique(values, **keywords)
        return (found[0], found[1].reshape(-1, 1)) if keywords == {"axis": 0, "return_inverse": True} else found

    monkeypatch.setattr(np, "unique", as_in_numpy_2_0_0)
    plain = solve(load_study(CASE, changes=near), end_from=run, without="regimes")
    np.testing.assert_allclose(plain.last_PV_Fin, neutral.grid("PV_Max", 4))


def test_the_size_counts_the_regimes(cli):
    printed = cli("check", CASE, "--storage-step=120", "--release-step=500", status=2)
    assert "The figure counts its 3 regimes" in printed
    cli("check", CASE, "--storage-step=120", "--release-step=500", "--without=regimes")


@pytest.mark.parametrize(
    ("changes", "extra", "expected"),
    [
        ({}, "set Regimes := low high;", "sum to 0, not 1, as do 3 more rows"),
        ({"Regime_Prob[2,high,low]": 0.2}, TWO, "Regime_Prob[2,high,*], of high in month 2 (November), sum to 0.9"),
        ({}, TWO + "param Regime_Load := 1 hihg 2  2 hihg 2;", "hihg is not in Regimes. Did you mean high?"),
        ({}, TWO + "param Regime_Prob_Inflow := Lake 1 low 100 0.5;", "Regime_Prob_Inflow[Lake,1,low,*]"),
        ({}, TWO + "param Regime_Prob_Inflow := Lake 1 low 100 1  Lake 1 low 70 0.1;", "70 is not in Inflows[Lake,1]"),
        ({"Min_Staters": 3000, "Regime_Max_Staters[Lake,1,high]": 2000}, TWO, "puts the floor of Lake, 3000, above"),
        ({"Risk_Tail": 0}, TWO, "Risk_Tail is 0"),
        ({"Risk_Weight": 1.5}, TWO, "Make it from 0 to 1"),
        ({"Risk_Weight": 0.5}, "", "there are none"),
        ({}, "set Regimes := 'a,b';", "cannot be in Regimes"),
        ({"without": "regime"}, "", "Did you mean regimes?"),
    ],
)
def test_bad_regimes_give_one_error(tmp_path, changes, extra, expected):
    assert [expected in line for line in problems(simple, tmp_path, changes, extra).splitlines()] == [True]
