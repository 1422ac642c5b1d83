"""Crosses a study's regimes with a second chain that is independent of them, such as cheap and dear gas."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import Key, StudyData
from sdp_pyomo.model.numerics.arrays import Floats


def staying_chain(stay: Mapping[str, float]) -> Floats:
    """Each state's chance to last another stage. The rest is shared evenly among the others."""
    chances = np.array(list(stay.values()))
    if len(chances) < 2 or not ((chances >= 0) & (chances <= 1)).all():
        raise InputError(
            "a second chain needs two states or more, each with a --stay from 0 to 1, "
            "as in --price cheap=0.7,dear=1.4 --stay 0.9."
        )
    return np.where(np.eye(len(chances)), chances[:, None], (1 - chances[:, None]) / (len(chances) - 1))


def cross(
    data: StudyData, states: list[str], chances: Floats, factors: Mapping[str, Mapping[str, float]]
) -> dict[str, dict[Key, Any]]:
    """All the values of each input that changes, when each regime becomes one for each state.

    `chances` is (state, next state). `factors` gives, for an input such as Regime_Price, each state's factor on it.
    """
    old = data.members("Regimes") or ("",)
    if all(any(f"_{state}_" in f"_{z}_" for z in old) for state in states):
        raise InputError(
            f"the study's regimes already have the states {' and '.join(states)}. To change that chain, run `cross` "
            "on the study as it was before. To add another, give its states other names."
        )
    # Stages outside the horizon that have data are crossed too, so that another horizon finds them whole.
    stages = sorted(
        {*data.stages, *(t for _, t in data.given("Inflows")), *(key[0] for key in data.given("Regime_Prob"))}
    )

    def name(z: str, state: str) -> str:
        return f"{z}_{state}" if z else state

    def chance(t: int, z: str, y: str) -> float:
        return float(data.get("Regime_Prob", t, z, y) if z else 1.0)

    crossed: dict[str, dict[Key, Any]] = {
        "Regimes": {(): tuple(name(*pair) for pair in product(old, states))},
        "Regime_Prob": {
            (t, name(z, states[a]), name(y, states[b])): round(chance(t, z, y) * float(chances[a, b]), 9)
            for t, z, y, (a, b) in product(stages, old, old, np.ndindex(chances.shape))
            if chance(t, z, y) * chances[a, b]
        },
    }
    for input_name, given in data.values.items():
        if "z" in (index := declared(input_name).index) and input_name not in crossed:
            at = index.index("z")
            crossed[input_name] = {
                (*key[:at], name(key[at], state), *key[at + 1 :]): value
                for key, value in given.items()
                for state in states
            }
    for input_name, by_state in factors.items():
        crossed[input_name] = crossed.get(input_name, {}) | {
            (t, name(z, state)): round(data.get(input_name, t, z) * by_state[state], 9)
            for t, z, state in product(stages, old, states)
        }
    return crossed
