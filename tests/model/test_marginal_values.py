import numpy as np
import pytest

from sdp_pyomo import Formulation, load_solution, solve
from tests.support import random_study, simple

CENTRED = Formulation(marginal_value="centred")


def test_centred_slopes_span_both_neighbours_and_take_HK_at_the_state(tmp_path):
    study = simple(tmp_path, {"HK_Coef[Lake,1]": 1e-4, "Max_States": 10_000, "a[2]": 70})
    solution = solve(study, CENTRED)
    s, PV = solution.grid("PV_Max", 1).index.to_numpy(), solution.grid("PV_Max", 1).to_numpy().ravel()
    assert s.tolist() == [0, 3000, 6000, 9000, 10_000]
    MVW = [(PV[b] - PV[a]) * 1e6 / 24 / (s[b] - s[a]) for a, b in ((0, 1), (0, 2), (1, 3), (2, 4), (3, 4))]
    np.testing.assert_allclose(solution.grid("MVW_Lake", 1).to_numpy().ravel(), MVW)
    np.testing.assert_allclose(solution.grid("MVE_Lake", 1).to_numpy().ravel(), MVW / (2 + 1e-4 * s))


@pytest.mark.parametrize("seed", range(3))
def test_only_the_marginal_values_change_and_the_run_says_so(tmp_path, seed):
    plain, centred = (solve(random_study(seed), formulation) for formulation in ("equations", CENTRED))
    others = [column for column in plain.water_values if not column.startswith("MV")]
    assert plain.water_values[others].equals(centred.water_values[others])
    assert load_solution(centred.save(tmp_path / "run")).formulation.name == "equations with marginal_value=centred"
