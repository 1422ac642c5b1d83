"""Turns a stage's Pyomo model into arrays, once, for all its regimes and outcomes.

Pyomo gives each coefficient and bound as an expression in the mutable Params. Those are evaluated on arrays, with an
entry for each outcome. A row whose bounds vary gets a column that carries them, so a re-solve changes columns alone.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Param, RangeSet, Set, Suffix, Var, value
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn

from sdp_pyomo.errors import InputError
from sdp_pyomo.linear.conditions import Conditions
from sdp_pyomo.linear.program import Cases, Program
from sdp_pyomo.linear.stage_model import Model
from sdp_pyomo.model.numerics.arrays import Floats

_ALLOWED = (Block, Constraint, Expression, Objective, Param, RangeSet, Set, Suffix, Var)
_ON_ARRAYS: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: lambda *terms: reduce(operator.add, terms),
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.NegationExpression: operator.neg,
}
Number = Any  # a float, or an array with an entry for each outcome of each regime in turn


def _varies(number: Number) -> bool:
    return isinstance(number, np.ndarray) and number.ndim > 0


class _Evaluator:
    def __init__(self, by_regime: Sequence[Conditions], counts: Sequence[int]) -> None:
        self._known: dict[int, Number] = {}  # by the identity of a Param's entry
        for entries in zip(*by_regime, strict=True):
            values = np.concatenate([np.full(count, own) for (_, own), count in zip(entries, counts, strict=True)])
            self._known[id(entries[0][0])] = float(values[0]) if (values == values[0]).all() else values

    def __call__(self, term: Any, missing: float = math.nan) -> Number:
        """With a stack, since the constant of the cash is nested as deeply as there are reservoirs."""
        if term is None:
            return missing
        waiting, found = [(term, False)], list[Number]()
        while waiting:
            node, has_arguments = waiting.pop()
            if has_arguments:
                first = len(found) - node.nargs()
                found[first:] = [_applied(node, found[first:])]
            elif isinstance(node, int | float):
                found.append(node)
            elif node.is_expression_type():
                waiting += [(node, True), *((argument, False) for argument in reversed(node.args))]
            else:
                found.append(self._known[id(node)] if id(node) in self._known else value(node))
        return found[0]


def _applied(node: Any, arguments: list[Number]) -> Number:
    if node.is_named_expression_type():
        return arguments[0]
    for kind, function in _ON_ARRAYS.items():
        if isinstance(node, kind):
            return function(*arguments)
    return np.vectorize(lambda *numbers: float(value(node.create_node_with_local_data(numbers))))(*arguments)[()]


def compile_stage(m: Model, by_regime: Sequence[Conditions], probabilities: Sequence[Floats]) -> Program:
    """`by_regime` has each regime's values of the mutable Params, and `probabilities` those of its outcomes."""
    _refuse_other_components(m)
    counts = list(map(len, probabilities))
    evaluate = _Evaluator(by_regime, counts)
    variables = {id(x): x for group in (m.w, m.future, m.s) for x in group.values()}
    objective, constant = _linear(m, "the cash", m.objective.expr, evaluate, variables)
    rows = {}
    for constraint in m.component_data_objects(Constraint, active=True):
        least, body, most = constraint.to_bounded_expression()
        terms, offset = _linear(m, f"the constraint {constraint.name}", body, evaluate, variables)
        if any(map(_varies, terms.values())):
            cause = f"in the constraint {constraint.name}, a variable's factor depends on the inflows or the regime"
            raise _refusal(m, cause, "Use such a Param only in a bound, a right-hand side or m.cash.")
        rows[constraint.name] = terms, evaluate(least, -math.inf) - offset, evaluate(most, math.inf) - offset

    # Each column's name, cost, lower bound and upper bound, by its key in the rows.
    columns: dict[Any, tuple[str, Number, Number, Number]] = {
        key: (x.name, objective.get(key, 0.0), evaluate(x.lower, -math.inf), evaluate(x.upper, math.inf))
        for key, x in variables.items()
    }
    for name, (terms, least, most) in rows.items():
        if _varies(least) or _varies(most):
            columns[name], rows[name] = (f"bounds_of_{name}", 0.0, least, most), (terms | {name: -1.0}, 0.0, 0.0)
    names, cost, lower, upper = zip(*columns.values(), strict=True)
    position = {key: at for at, key in enumerate(columns)}
    bounded = [at for at in range(len(names)) if _varies(lower[at]) or _varies(upper[at])]
    priced = [at for at in range(len(names)) if _varies(cost[at])]

    def first(numbers: Sequence[Number]) -> Floats:
        return np.array([number[0] if _varies(number) else number for number in numbers], dtype=np.float64)

    def by_outcome(numbers: Sequence[Number], wanted: Sequence[int]) -> list[Floats]:
        table = np.empty((sum(counts), len(wanted)))
        for column, at in enumerate(wanted):
            table[:, column] = numbers[at]
        return np.split(table, np.cumsum(counts)[:-1])

    terms, row_lower, row_upper = zip(*rows.values(), strict=True)
    values = [m.future, *([m.edge, m.shortfall] if m.component("edge") is not None else [])]
    constants = [own[:, 0] for own in by_outcome([constant], [0])]
    varying = by_outcome(lower, bounded), by_outcome(upper, bounded), by_outcome(cost, priced), constants
    return Program(
        stage=m.name.strip("'"),
        reservoirs=len(m.Reservoirs),
        column_names=list(names),
        row_names=list(rows),
        cost=first(cost),
        lower=first(lower),
        upper=first(upper),
        row_lower=first(row_lower),
        row_upper=first(row_upper),
        starts=np.cumsum([0, *map(len, terms)]),
        columns=np.array([position[key] for row in terms for key in row], dtype=np.int64),
        coefficients=np.array([factor for row in terms for factor in row.values()], dtype=np.float64),
        in_money=np.array([position[id(x)] for group in values for x in group.values() if id(x) in position]),
        bounded=np.array(bounded, dtype=np.int64),
        priced=np.array(priced, dtype=np.int64),
        cases=list(map(Cases, probabilities, *varying)),
    )


def _linear(
    m: Model, what: str, expression: Any, evaluate: _Evaluator, variables: dict[int, Any]
) -> tuple[dict[Any, Number], Number]:
    """Each variable's factor, by its identity, and the constant. New variables are added to `variables`."""
    found = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if not found.is_linear():
        raise _refusal(
            m, f"{what} is not linear", "Multiply variables by numbers only, or state a curve in straight pieces."
        )
    terms = {}
    for x, factor in zip(found.linear_vars, map(evaluate, found.linear_coefs), strict=True):
        if not x.is_continuous():
            raise _refusal(m, f"the variable {x.name} takes whole numbers, which is not linear", "Make it continuous.")
        if x.model() is not m:
            remedy = "Only the storages link the stages, so use only the variables of the model that you are given."
            raise _refusal(m, f"{what} uses {x.name} of another stage", remedy)
        if _varies(factor) or factor:
            terms[id(x)], variables[id(x)] = factor if not _varies(factor) or np.ptp(factor) else float(factor[0]), x
    return terms, evaluate(found.constant)


def _refuse_other_components(m: Model) -> None:
    """The solve would pass over these without a word."""
    for component in m.component_objects(active=True):
        if component.ctype not in _ALLOWED:
            raise _refusal(m, f"{component.name} is a {component.ctype.__name__}, which is not linear", "Remove it.")
    if [objective.name for objective in m.component_data_objects(Objective, active=True)] != ["objective"]:
        raise _refusal(m, "the objective was replaced, or a second one was added", "Add to m.cash instead.")
    if fixed := [x.name for group in (m.s, m.w, m.future) for x in group.values() if x.fixed]:
        remedy = "Leave it free. To limit the storage at the end of the stage, add a constraint on m.w."
        raise _refusal(m, f"{fixed[0]} is fixed, but the solver must set it", remedy)


def _refusal(m: Model, cause: str, remedy: str) -> InputError:
    return InputError(f"after `extend` in {m.name.strip(chr(39))}, {cause}. {remedy}")
