"""A stage's program that is open to any inflows, as a flow record or a forecast needs, and how to read its solution.

Training knows its outcomes when it compiles a stage. Here they come later. But every bound and cost is an affine
function of the `Weather`, so one compilation, at a few trial weathers, gives those of any other by a matrix product.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint, Expression, NonNegativeReals, Var
from pyomo.repn import generate_standard_repn

from sdp_pyomo.errors import InputError
from sdp_pyomo.linear.building import Builder, in_each_regime
from sdp_pyomo.linear.compiling import compile_stage
from sdp_pyomo.linear.conditions import Weather, weather_of
from sdp_pyomo.linear.program import Cases
from sdp_pyomo.linear.stage_model import Model
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats, Integers

TRIAL_STEP = 1024.0  # by which each entry of the weather is moved in turn
# In $/MWh. Where water is worth nothing, this makes the program store it before it spills it, and spill it before it
# makes energy that nobody takes. It is left out of the income.
NUDGE = 2e-4
_VARIABLES = "w turbine spill lacking under over low high bought sold offer sent unserved stranded breach too_fast"
_EXPRESSIONS = "after drawn limit_charge head_gain made_abroad fines nudge"


class _Reading(NamedTuple):
    """A linear function of a solution's columns."""

    columns: Integers
    factors: Floats
    constant: float


class _Affine(NamedTuple):
    """One regime's bounds, costs and constant, side by side, as a function of the weather."""

    weather: Floats  # (entries,)
    numbers: Floats  # (numbers,) in that weather
    slopes: Floats  # (entries, numbers)

    def at(self, weather: Floats) -> Floats:
        """From (entries, cases) to (cases, numbers)."""
        return np.asarray(self.numbers + (weather.T - self.weather) @ self.slopes)


class OpenStage:
    def __init__(self, builder: Builder, system: System, t: int) -> None:
        self.network, self.by_regime = builder.network, in_each_regime(system, t)
        m = builder.model(system, t)
        _add_outflows_and_nudge(m)
        self.limits = self.network.limits(system.stages[t])
        known = [np.vstack(weather_of(self.network, own, builder.outcomes(own).inflows)) for own in self.by_regime]
        trials = [np.hstack([own, own[:, :1] + TRIAL_STEP * np.eye(len(own))]) for own in known]
        weather = [Weather(own[0], *np.split(own[1:], [len(m.Plants)])) for own in trials]
        program = compile_stage(m, builder.conditions(m, system, weather), [np.ones(own.shape[1]) for own in trials])
        self._affine = [_fitted(*own, program.stage) for own in zip(known, program.cases, strict=True)]

        column = {name: at for at, name in enumerate(program.column_names)}
        row = {name: at for at, name in enumerate(program.row_names)}
        self._bounded = len(program.bounded)
        imposable = np.array([column[own[r].name] for own in (m.outflow, m.w) for r in m.Moving], dtype=np.int64)
        self.program = replace(program, bounded=np.concatenate([program.bounded, imposable]))
        self.power_rows = np.array([row[balance.name] for balance in m.power_balance.values()])  # by zone, then block
        # By the variable's name in the Pyomo model, and then by its index.
        self.columns: dict[str, dict[Any, int]] = {
            name: {key: column[x.name] for key, x in m.component(name).items()} for name in _VARIABLES.split()
        }
        self._readings = {
            (name, key): _reading(expression, column)
            for name in _EXPRESSIONS.split()
            for key, expression in m.component(name).items()
        }

    def weather(self, z: int, inflows: Floats) -> Weather:
        """In the regime at position z. `inflows` is (cases, reservoirs) in cms."""
        return weather_of(self.network, self.by_regime[z], inflows)

    def cases(
        self, z: int, weather: Weather, outflows: Floats | float = np.nan, ends: Floats | float = np.nan
    ) -> Cases:
        """`outflows` (cms) and `ends` (cms-day), each (cases, reservoirs that move), are imposed unless NaN."""
        numbers = self._affine[z].at(np.vstack(weather))
        lower, upper, costs, constants = np.split(numbers, [self._bounded, 2 * self._bounded, -1], axis=1)
        shape, columns = (len(numbers), len(self.network.moving)), self.program.bounded[self._bounded :]
        imposed = np.hstack([np.broadcast_to(own, shape) for own in (outflows, ends)])
        least, most = (
            np.where(np.isnan(imposed), own[columns], imposed) for own in (self.program.lower, self.program.upper)
        )
        bounds = np.hstack([lower, least]), np.hstack([np.maximum(lower, upper), most])
        return Cases(np.ones(len(numbers)), *bounds, costs, constants[:, 0])

    def read(self, solutions: Floats, name: str, key: Any = None) -> Floats:
        """A variable or an expression of the Pyomo model, (cases,), from the columns of its `solutions`."""
        if name in self.columns:
            at = self.columns[name].get(key)  # a limit that cannot give way has no variable
            return np.zeros(len(solutions)) if at is None else solutions[:, at]
        columns, factors, constant = self._readings[name, key]
        return np.asarray(solutions[:, columns] @ factors + constant)


def _add_outflows_and_nudge(m: Model) -> None:
    """Another policy's releases are imposed as the bounds of `outflow`."""
    m.outflow = Var(m.Moving, within=NonNegativeReals)
    m.outflow_is = Constraint(m.Moving, rule=lambda m, r: m.outflow[r] == m.turbined[r] + m.spill[r])
    m.nudge = Expression(expr=nudge_of(m))
    m.objective.expr -= m.nudge


def nudge_of(m: Model) -> Any:
    """In M$."""
    spilt = sum(m.H * (m.HK[p] or 1.0) * m.spill[p] for p in m.Plants)
    moved = sum(m.hours[b] * m.sent[n, to, b] for n, to, b in m.sent)
    stranded = sum(m.hours[b] * m.stranded[n, b] for n, b in m.stranded)
    return NUDGE * (spilt + moved + 2 * stranded) / 1e6


def _fitted(known: Floats, cases: Cases, stage: str) -> _Affine:
    """The first cases are those of the `known` weathers, (entries, outcomes). The rest are the trials."""
    numbers, count = np.column_stack([cases.lower, cases.upper, cases.costs, cases.constants]), known.shape[1]
    finite = np.where(np.isfinite(numbers), numbers, 0.0)
    affine = _Affine(known[:, 0], numbers[0], (finite[count:] - finite[0]) / TRIAL_STEP)
    if not np.allclose(affine.at(known), numbers[:count], rtol=1e-9, atol=1e-7):
        raise InputError(
            f"after `extend`, {stage} is not linear in the inflows and the price, so it cannot be operated on inflows "
            "other than those it was trained on. Use m.local and m.Exp_Price only in sums, or multiplied by numbers."
        )
    return affine


def _reading(expression: Any, column: Mapping[str, int]) -> _Reading:
    found = generate_standard_repn(expression, quadratic=False)
    columns = np.array([column[x.name] for x in found.linear_vars], dtype=np.int64)
    return _Reading(columns, np.array(found.linear_coefs, dtype=np.float64), float(found.constant))


class OpenStages:
    """Compiles each stage when it is first asked for, and keeps it."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._kept: dict[int, tuple[System, OpenStage]] = {}  # by t

    def of(self, system: System, t: int) -> OpenStage:
        if t not in self._kept or not _is_same_stage(self._kept[t][0], system, t):
            self._kept[t] = system, OpenStage(self.builder, system, t)
        return self._kept[t][1]


def _is_same_stage(one: System, other: System, t: int) -> bool:
    return one.stages[t] is other.stages[t] and one.Gama == other.Gama
