"""The grid gives the answers that others have published."""

import pytest

from sdp_pyomo import solve
from tests.published.problems import PROBLEMS
from tests.support import ROOT


@pytest.mark.parametrize(("letter", "problem"), PROBLEMS.items(), ids=PROBLEMS)
def test_the_cost_is_the_published_one_and_the_manual_says_so(letter, problem):
    cost = problem.cost(solve(problem.study(), "equations", engine="numpy", tolerance=1e-13))
    assert cost == pytest.approx(problem.published, rel=0, abs=problem.published_within)
    assert cost == pytest.approx(problem.recomputed, rel=0, abs=5e-7)

    lines = (ROOT / "docs" / "explanation" / "checks.md").read_text(encoding="utf-8").splitlines()
    published, ours = next(line for line in lines if line.startswith(f"| {letter} |")).split("|")[3:5]
    assert float(published) == problem.published
    assert float(ours) == pytest.approx(cost, rel=0, abs=1e-6)
