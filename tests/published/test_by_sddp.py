"""The linear formulation gives the answers that others have published."""

import pytest

from sdp_pyomo import load_study, solve
from tests.published import brazil
from tests.published.problems import PROBLEMS
from tests.support import shared, write

QUICK = {"workers": 1, "simulations": 2}
# Here the water that is lacking pays all three costs, which must add up to the 5 that imported water costs.
CHANGES = {"F": {"Shortage_Cost": 1, "Corridor_Cost": 2, "Outflow_Cost": 2}}


@pytest.mark.parametrize(("letter", "problem"), PROBLEMS.items(), ids=PROBLEMS)
def test_the_cost_is_the_published_one(letter, problem):
    storage = {"Lake": problem.start}
    solution = solve(problem.study(**CHANGES.get(letter, {})), "linear", storage=storage, tolerance=1e-10, **QUICK)
    cost = -1e6 * sum(chance * solution.PV_Max(1, storage, z) for z, chance in problem.chances.items())
    assert solution.converged
    assert cost == pytest.approx(problem.published, rel=0, abs=problem.published_within)
    # Where the stages repeat, the value is an estimate, and is as close as the tolerance that was asked for.
    assert cost == pytest.approx(problem.recomputed, rel=0, abs=5e-7 if solution.bound_is_proven else 1e-4)


def test_brazil_over_three_months(tmp_path):
    system = brazil.ThreeMonths(shared("records/brazil"))
    study = load_study(write(tmp_path / "brazil.dat", system.dat_text()))
    solution = solve(study, storage=system.stored("INITIAL"), tolerance=5e-5, **QUICK)
    assert solution.converged
    assert brazil.PUBLISHED * (1 - 1e-5) < system.cost(solution.bound) < brazil.PUBLISHED + 1e-3  # it is a lower bound
