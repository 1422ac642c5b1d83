"""From a checked study to the `Problem` that is trained."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice

import numpy as np

from sdp_pyomo.linear.compiling import compile_stage
from sdp_pyomo.linear.conditions import Conditions, Weather, conditions, weather_of
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.outcomes import MOST_OUTCOMES, Outcomes, stage_outcomes
from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.program import Cases, Program
from sdp_pyomo.linear.stage_model import Model, stage_model
from sdp_pyomo.linear.starts import spread
from sdp_pyomo.model.data.system import StageInputs, System
from sdp_pyomo.model.numerics.arrays import Floats

Extend = Callable[[Model], object]


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedSystem(System):
    """One whose outcomes, in the stage that an outlook has amended, differ in their price curves or loads too."""

    weights: Floats  # (members,)
    members: Sequence[System]  # each with its own price curve, loads and limits
    # That stage by regime and then by member, with only that member's outcomes. Their chances sum to its weight.
    parts: Sequence[Sequence[StageInputs]]

    @classmethod
    def of(
        cls, system: System, weights: Floats, members: Sequence[System], parts: Sequence[Sequence[StageInputs]]
    ) -> "MixedSystem":
        given = {own.name: getattr(system, own.name) for own in fields(System)}
        return cls(**given, weights=weights, members=members, parts=parts)


@dataclass(frozen=True)
class Builder:
    """Makes a study's programs. Each method takes the network's own `system`, or one that an outlook has amended."""

    network: Network
    most_outcomes: int = MOST_OUTCOMES
    seed: int = 0
    extend: Extend | None = None

    def problem(
        self, storage: Mapping[str, float] | None, ending: list[Floats], programs: dict[int, Program] | None = None
    ) -> Problem:
        """`storage` has every reservoir's, in cms-day. `ending` has the cuts that follow the last stage, by regime."""
        network, system, regimes = self.network, self.network.system, self.network.system.regimes
        ranges = np.transpose(list(network.ranges.values())).astype(np.float64)
        bands = {t: network.bands(t) for t in (system.horizon.stages[0], system.horizon.Repeat_From) if t}
        given = np.array([[storage[r] for r in network.Reservoirs]], dtype=np.float64) if storage else None
        return Problem(
            programs={t: self.program(system, t) for t in system.stages} if programs is None else programs,
            horizon=system.horizon,
            Gama=system.Gama,
            reservoirs=network.Reservoirs,
            regimes=regimes.names if regimes else ("",),
            Regime_Prob={t: _Regime_Prob(system, t) for t in system.stages},
            first_shares=regimes.shares[system.horizon.stages[0]] if regimes else np.ones(1),
            ranges=ranges,
            Content=self._Content,
            ending=ending,
            starts=spread(ranges, bands[system.horizon.stages[0]]) if given is None else given,
            bands=bands,
            is_risk_averse=bool(network.data.get("Risk_Weight")),
        )

    def program(self, system: System, t: int) -> Program:
        """For training: its cases are the stage's outcomes."""
        m, found, chances = self.model(system, t), [], []
        by_regime = system.parts if isinstance(system, MixedSystem) else [[own] for own in in_each_regime(system, t)]
        for parts, Regime_Prob in zip(by_regime, _Regime_Prob(system, t), strict=True):
            for inputs in parts:
                inflows, probabilities = self.outcomes(inputs)
                found.append(
                    conditions(m, self.network, inputs, weather_of(self.network, inputs, inflows), Regime_Prob)
                )
                chances.append(probabilities)
        program = compile_stage(m, found, chances)
        by_part = iter(program.cases)
        cases = [Cases(*map(np.concatenate, zip(*islice(by_part, len(parts)), strict=True))) for parts in by_regime]
        return replace(program, cases=cases)

    def model(self, system: System, t: int) -> Model:
        m = stage_model(self.network, system, t)
        if self.extend:
            _extend(m, self.extend)
        return m

    def conditions(self, m: Model, system: System, weather: list[Weather]) -> list[Conditions]:
        """`weather` and the answer have an entry for each regime."""
        by_regime = zip(in_each_regime(system, m.t), weather, _Regime_Prob(system, m.t), strict=True)
        return [conditions(m, self.network, *own) for own in by_regime]

    def outcomes(self, inputs: StageInputs) -> Outcomes:
        """From dry to wet, so that each solve starts from the basis of a like outcome."""
        found = stage_outcomes(inputs, self.most_outcomes, self.seed)
        order = np.argsort(found.inflows @ self._Content, kind="stable")
        return found._replace(inflows=found.inflows[order], probabilities=found.probabilities[order])

    @property
    def _Content(self) -> Floats:
        return np.array([self.network.charged_content(r) for r in self.network.Reservoirs])


def in_each_regime(system: System, t: int) -> list[StageInputs]:
    """A study without regimes has one."""
    return [own.stages[t] for own in system.in_regime.values() or [system]]


def _Regime_Prob(system: System, t: int) -> Floats:
    return system.regimes.Regime_Prob[t] if system.regimes else np.ones((1, 1))


def _extend(m: Model, extend: Extend) -> None:
    try:
        extend(m)
    except Exception as error:  # the user's own code, whose traceback they need
        error.add_note(f"This happened in `extend`, in {m.name}.")
        raise


def priced_ending(network: Network) -> list[Floats]:
    """`End_Value` for each MWh above the least storage, as one cut for each regime. Empty if there is none."""
    data = network.data
    if not data.given("End_Value"):
        return []
    slopes = np.array([data.get("End_Value", r) * network.Content[r] / 1e6 for r in network.Reservoirs])
    least = [data.given("Min_States").get((r,), network.ranges[r][0]) for r in network.Reservoirs]
    return [np.array([[*slopes, -slopes @ least]])] * max(1, len(data.members("Regimes")))
