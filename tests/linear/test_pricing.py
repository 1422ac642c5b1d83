"""The planes that a few solves give for all the outcomes, against solving every outcome."""

import numpy as np
import pytest

from benchmarks.linear.systems import study_text, system
from sdp_pyomo import load_study, solve
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.pricing import Priced, Pricer, can_price
from sdp_pyomo.linear.resolver import Resolver
from sdp_pyomo.linear_solver import LinearOptions, plan_linear
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.study.prepare import prepare
from tests.linear.tree import exact_value


def network(folder, outcomes):
    """The withdrawal exceeds some inflows, so that an upper bound alone differs between outcomes too."""
    path = folder / "network.dat"
    path.write_text(study_text(system(4, 2, outcomes)) + "\nparam Withdrawal default 60;\n")
    return path


def checked(path):
    return prepare(read_study([path]), formulation=Formulation.named("linear"))


def test_a_priced_plane_is_never_below_the_mean_optimum_and_touches_it_once_all_are_solved(tmp_path):
    problem, random = plan_linear(checked(network(tmp_path, 20)), LinearOptions()), np.random.default_rng(0)
    cases, following = problem.programs[1].cases[0], Pool(np.array([[1e-3, 2e-3, 3e-3, 4e-3, -100]]))
    resolver, pricer, every = Resolver(problem, 1, 0, [following]), Pricer(cases, 4), list(range(20))
    assert can_price(cases) and not can_price(cases._replace(costs=random.random((20, 1))))

    def excess(s, outcomes):
        optima = [resolver.solve(s, cases, k) for k in every]
        pricer.keep(Priced(1, 0, *pricer.price(s, outcomes, [optima[k] for k in outcomes])))
        return pricer.plane(s) @ [*s, 1] - cases.probabilities @ [optimum.value for optimum in optima]

    excesses = []
    for s in problem.ranges[1] * random.random((30, 4)) ** 4:
        following.add(np.append(random.uniform(0, 1e-2, 4), random.uniform(-200, -100)))
        excesses.append(excess(s, [int(random.integers(20))]))
    assert min(excesses) > -1e-6 and max(excesses) > 0.1
    assert excess(s, every) == pytest.approx(0, abs=1e-6)


def test_training_on_priced_outcomes_reaches_the_value_of_the_whole_tree(tmp_path):
    path, storage = network(tmp_path, 6), {r: full / 8 for r, full in system(4).storage.items()}
    solution = solve(load_study(path), storage=storage, workers=2, simulations=2)
    assert solution.bound == pytest.approx(exact_value(checked(path), storage), abs=1e-4)
