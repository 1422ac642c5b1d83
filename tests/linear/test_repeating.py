"""A repeating year with regimes and risk, against a grid that is exact for it."""

import numpy as np
import pytest

from sdp_pyomo import solve
from sdp_pyomo.linear.stopping import _as_shares, _nine_in_ten
from tests.published.problems import PROBLEMS


def test_with_regimes_and_risk_it_settles_on_the_values_of_an_exact_grid():
    """Each regime's inflow is certain and the HK is constant, so the two formulations state the same problem."""
    problem, storage = PROBLEMS["D"], {"Lake": 10}
    study = problem.study(Risk_Weight=0.5, Risk_Tail=0.4)
    grid = solve(study, "equations", engine="numpy", tolerance=1e-13)
    linear = solve(study, "linear", storage=storage, workers=1, simulations=2)
    assert linear.converged and linear.gap is None
    assert problem.cost(grid) > 1.1 * problem.recomputed  # so the risk weight matters
    exact = grid.water_values.query("State_Lake == 10").set_index("Regime")["PV_Max"]
    assert [linear.PV_Max(1, storage, z) for z in exact.index] == pytest.approx(exact.tolist(), rel=1e-5)


def test_a_lake_counts_in_the_stopping_rule_by_the_energy_that_it_stores():
    moved = np.column_stack([np.arange(1.0, 101), np.full(100, 500.0)])  # $/MWh, at 100 states
    assert _nine_in_ten(moved, np.array([99.0, 1.0])) == 91
    assert _nine_in_ten(moved, np.array([4.0, 1.0])) == 500


def test_a_movement_is_set_against_its_own_marginal_value_or_the_usual_one():
    MVE = np.array([[0.0], [10.0], [50.0], [1000.0]])  # $/MWh: spilling, wet, usual and in a drought
    assert _as_shares(np.full((4, 1), 5.0), MVE).ravel() == pytest.approx([0.1, 0.1, 0.1, 0.005])
