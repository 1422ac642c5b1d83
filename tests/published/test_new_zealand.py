"""The first test of JADE.jl: New Zealand over 20 weeks, with the inflows of 2008."""

import pytest

from sdp_pyomo import import_jade, load_study, solve
from sdp_pyomo.inputs.jade.case import read_case
from sdp_pyomo.inputs.jade.settings import Choices
from tests.published.jade_program import FIRST_TEST, PUBLISHED, Switches, least_cost
from tests.support import shared


def test_new_zealand_over_twenty_weeks(tmp_path):
    folder, choices = shared("records/new_zealand"), FIRST_TEST | {"inflows": shared("records/new_zealand_weekly.csv")}
    written = import_jade(folder, tmp_path / "study.dat", **choices)
    solution = solve(load_study(written.study), storage=written.storage, max_passes=30, simulations=2, workers=1)
    # The inflows are known, so the least cost lies between the bound and the cost of one simulated future.
    assert [-1e6 * solution.bound, -1e6 * solution.simulated_value] == pytest.approx([PUBLISHED] * 2, rel=1e-3)
    # The files are read rightly to the dollar, so the rest is the approximations that the import names.
    assert least_cost(read_case(folder, Choices(**choices)), Switches()) == pytest.approx(PUBLISHED, abs=1)
