import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_study, solve
from tests.support import CASES


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@pytest.mark.parametrize("formulation", ["listing", "equations"])
@pytest.mark.parametrize("case", ["corridor", "bare", "edges"])
def test_values_match_a_separate_solver(case, formulation, engine):
    tolerance = 1e-7 if formulation == "equations" else None
    solution = solve(load_study(CASES / f"{case}.dat"), formulation, engine=engine, tolerance=tolerance)
    expected = pd.read_csv(CASES / f"{case}.{formulation}.csv")
    assert solution.converged
    np.testing.assert_allclose(solution.water_values[expected.columns], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@pytest.mark.parametrize("case", ["ending", "limits", "regimes", "market", "series", "everything"])
def test_extensions_match_a_separate_solver(case, engine):
    solution = solve(load_study(CASES / "extensions" / f"{case}.dat"), engine=engine, tolerance=1e-7)
    expected = pd.read_csv(CASES / "extensions" / f"{case}.csv")
    pd.testing.assert_frame_equal(
        solution.water_values[expected.columns], expected, check_dtype=False, rtol=0, atol=1e-6
    )


@pytest.mark.parametrize("case", ["corridor", "bare", "edges"])
def test_the_default_tolerance_holds_in_every_month(case):
    solution = solve(load_study(CASES / f"{case}.dat"))
    error = (solution.water_values["PV_Max"] - pd.read_csv(CASES / f"{case}.equations.csv")["PV_Max"]).abs().max()
    assert solution.error_bound <= 0.001
    assert error <= solution.error_bound + 1e-7  # the table's own digits


def test_dropped_probability_is_reported():
    solution = solve(load_study(CASES / "edges.dat"), "listing")
    assert solution.probability_lost == pytest.approx(0.001399)  # MCA's greatest inflow in the last month
    assert "0.1399% of the probability (in month 12)" in solution.warnings[0]
