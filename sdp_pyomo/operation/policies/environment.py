"""A run's physics as a Gymnasium environment. Only this module imports Gymnasium."""

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model.numerics.arrays import UNLIMITED, Floats
from sdp_pyomo.operation import hydrology
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.operation.storages import storages_at
from sdp_pyomo.results.solved_study import SolvedStudy

Observation = dict[str, Any]
_OPTIONS = ("storage", "forebay", "regime")


class HydroEnvironment(gymnasium.Env[Observation, Floats]):
    """A step is a stage, and its reward is `Income` in M$. `make_environment` describes the spaces."""

    def __init__(self, run: SolvedStudy, years: int, with_regret: bool) -> None:
        if with_regret:
            run.require_equations("scoring a policy")
        hydrology.check_years(years)
        self._run, self._operator, self._with_regret = run, operator_of(run), with_regret
        self._length = years * run.calendar.per_year
        if run.horizon.ends:
            self._length = min(self._length, len(run.horizon.stages))
        self._years, self._step = years, -1  # no episode is under way
        grids = [[inputs.reservoir(r).grid for inputs in run.system.stages.values()] for r in run.reservoirs]
        self._bottom = np.array([min(grid.State[0] for grid in own) for own in grids])
        self._range = np.array([max(grid.State[-1] for grid in own) for own in grids]) - self._bottom
        self._range[self._range == 0] = 1  # a held reservoir is always seen as empty
        self.greatest_release = np.array([max(grid.Rel_Decision.max() for grid in own) for own in grids])  # cms
        for r in (r for r in run.moving if self.greatest_release[run.reservoirs.index(r)] >= UNLIMITED):
            raise InputError(f"{r} has no greatest release, of which an action is a share. Give it a QP_Max.")
        self.discount = run.system.Gama

        def shares() -> spaces.Space[Any]:
            return spaces.Box(0.0, 1.0, (len(run.reservoirs),), np.float64)

        parts: dict[str, spaces.Space[Any]] = {"stage": spaces.Discrete(len(run.horizon.stages)), "storage": shares()}
        if run.regimes:
            parts["regime"] = spaces.Discrete(len(run.regimes))
        self.observation_space, self.action_space = spaces.Dict(parts), shares()
        # Gymnasium copies a spec's arguments, so the run goes in by a closure.
        self.spec = EnvSpec("sdp_pyomo/Hydro-v0", lambda **_: HydroEnvironment(run, years, with_regret))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """A `seed` gives the inflows that `simulate` draws from it. `options` may hold storage, forebay and regime."""
        super().reset(seed=seed)
        run, options = self._run, options or {}
        for name in (name for name in options if name not in _OPTIONS):
            raise InputError(f"reset has no option {name!r}. {suggestion(str(name), _OPTIONS)}")
        regime = run.in_regime(options.get("regime")).regime
        start = storages_at(run, run.horizon.stages[0], options.get("storage"), options.get("forebay"))
        seed = int(self.np_random.integers(2**63)) if seed is None else seed
        # The last observation needs the regime of one stage more.
        self._inflows = hydrology.sample(run, min(self._years + 1, hydrology.MOST_YEARS), seed, regime)
        self._step, self._storages = 0, np.array(start)
        return self._observed(0), {"seed": seed}

    def step(self, action: Floats) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not 0 <= self._step < self._length:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset() first.")
        step, s, d = self._step, self._storages, self._releases(action)
        t, i = int(self._inflows.stages[step]), self._inflows.inflows[step]
        run = self._run.by_regime[self._inflows.regimes[step]]
        operated = self._operator.operate(t, run.regime, s[None], i[None], d[None])
        reward, self._step, self._storages = operated.income.item(), step + 1, operated.end_storages[0]

        info: dict[str, Any] = {"Month": t}
        for kind, values in {"Storage": s, "Release": d, "Inflow": i, "End_Storage": self._storages}.items():
            info |= {f"{kind}_{r}": value for r, value in zip(run.reservoirs, values.tolist(), strict=True)}
        if self._with_regret:
            info["Regret"] = operated.regret().item()
        if terminated := run.horizon.following(t) is None:
            info["PV_Fin"] = run.values.PV_Fin(t, run.regime, self._storages[:, None]).item()
        seen = step if terminated else min(step + 1, len(self._inflows.stages) - 1)
        return self._observed(seen), reward, terminated, self._step == self._length and not terminated, info

    def policy_of(self, agent: Callable[[Observation], Floats]) -> Policy:
        """From a function that turns an observation into an action, a policy for `simulate` to score."""
        run = self._run

        def policy(t: int, storage: Mapping[str, float], regime: str | None) -> dict[str, float]:
            storages, z = np.array([storage[r] for r in run.reservoirs]), run.regimes.index(regime) if regime else 0
            releases = self._releases(agent(self._observation(t, storages, z)))
            return dict(zip(run.reservoirs, releases.tolist(), strict=True))

        return policy

    def _observed(self, step: int) -> Observation:
        return self._observation(self._inflows.stages[step], self._storages, self._inflows.regimes[step])

    def _observation(self, t: int, storages: Floats, z: int) -> Observation:
        shares = ((storages - self._bottom) / self._range).clip(0, 1)
        seen = {"stage": np.int64(t - self._run.horizon.stages[0]), "storage": shares}
        return seen | {"regime": np.int64(z)} if self._run.regimes else seen

    def _releases(self, action: Any) -> Floats:
        shares = np.asarray(action)
        is_numbers = shares.shape == self.greatest_release.shape and shares.dtype.kind in "fiu"
        if not (is_numbers and shares.min() >= 0 and shares.max() <= 1):
            raise InputError(
                f"the action is {action!r}. Give a list of shares of the greatest release, from 0 to 1, for "
                f"{' and '.join(self._run.reservoirs)}. Gymnasium's ClipAction wrapper keeps an agent to that range."
            )
        return np.asarray(shares * self.greatest_release)
