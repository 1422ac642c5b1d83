import sys

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

from sdp_pyomo import make_environment, simulate, solve
from tests.support import problems, random_system, simple

STUDIES = {
    "series": lambda folder: random_system(0),
    "regimes, blocks and charges": lambda folder: random_system(1),
    "held": lambda folder: random_system(3, **{"Run_Single_Res[C]": 1, "Single_Storage[C]": 7000}),
    "ending": lambda folder: random_system(1, End_Value=30),
    "weekly": lambda folder: simple(folder, extra="param Stages_Per_Year := 52;"),
}


@pytest.fixture(scope="module", params=STUDIES)
def solution(request, tmp_path_factory):
    return solve(STUDIES[request.param](tmp_path_factory.mktemp("study")), engine="numpy")


def agent(seen):
    return (0.1 + 0.6 * seen["storage"] + 0.1 * seen["stage"] + 0.05 * seen.get("regime", 0)).clip(0, 1)


def episode(environment, **how):
    (seen, _), rows = environment.reset(**how), []
    while not (rows and (rows[-1]["terminated"] or rows[-1]["truncated"])):
        seen, reward, terminated, truncated, info = environment.step(agent(seen))
        assert seen in environment.observation_space
        rows.append(info | {"Income": reward, "terminated": terminated, "truncated": truncated})
    return pd.DataFrame(rows)


def test_gymnasiums_checker_has_no_complaint(solution):
    check_env(make_environment(solution, years=1, regret=True))  # a warning would fail the test


def test_an_episode_is_the_simulation_with_the_same_seed(solution):
    environment = make_environment(solution, years=1, regret=True)
    start = {"storage": {solution.reservoirs[0]: 5000}, "regime": (solution.regimes or [None])[-1]}
    steps = episode(environment, seed=4, options=start)
    scored = simulate(solution, years=1, seed=4, policy=environment.policy_of(agent), **start)
    shared = steps.columns.drop(["terminated", "truncated", "PV_Fin"], errors="ignore")
    pd.testing.assert_frame_equal(steps[shared], scored.table[shared], rtol=1e-12, atol=1e-9)
    last = steps.iloc[-1]
    assert (last["terminated"], last["truncated"]) == (solution.horizon.ends, not solution.horizon.ends)
    if solution.horizon.ends:
        assert last["PV_Fin"] == pytest.approx(scored._water_left()[1][-1])
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment.step(environment.action_space.sample())


def test_one_seed_sets_every_later_episode(demo):
    def two_episodes(environment):
        return [episode(environment, seed=seed)["Income"].tolist() for seed in (1, None)]

    first, second = two_episodes(environment := make_environment(demo, years=1))
    assert first != second
    assert two_episodes(gymnasium.make(environment.spec)) == [first, second]
    assert "Regret" not in episode(environment)


@pytest.mark.parametrize("action", [[500, 500], [0.5], [0.5, np.nan], [-0.1, 0], {"GMS": 0.5}, ["1", "1"]])
def test_a_bad_action_is_refused(demo, action):
    (environment := make_environment(demo)).reset()
    assert "shares of the greatest release, from 0 to 1, for GMS and MCA" in problems(environment.step, action)


def test_bad_settings_are_refused(demo, listing):
    assert "Give a whole number" in problems(make_environment, demo, years=0)
    assert "Solve it as equations" in problems(make_environment, listing, regret=True)
    assert "Did you mean storage?" in problems(make_environment(demo).reset, options={"storages": {}})


def test_a_missing_extra_is_named(demo, monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    assert 'pip install ".[gym]"' in problems(make_environment, demo)
