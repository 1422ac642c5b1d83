"""What each method supplies beside its `Values`. Nothing else in this package asks which method solved a study."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sdp_pyomo.inputs.cut_table import Cuts
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.grid import operator, policies, reasons, resolving
from sdp_pyomo.operation.linear import policies as linear_policies
from sdp_pyomo.operation.linear import reasons as linear_reasons
from sdp_pyomo.operation.linear import resolving as linear_resolving
from sdp_pyomo.operation.linear.operator import StageProgram
from sdp_pyomo.operation.operator import Operator
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.operation.reasons import Reasons
from sdp_pyomo.operation.resolving import SolvedAgain, Today
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import SolvedStudy


class Method(NamedTuple):
    """Each function first takes a study that this method solved."""

    operator: Callable[[Any], Operator]
    # For the outlook. From consecutive stages, each with a system that may have news, to a solved study for each.
    solved_again: Callable[[Any, Sequence[tuple[int, System]], Today | None], SolvedAgain]
    # For `explain`. It takes the stage, the storages, and the inflows of one outcome.
    reasons: Callable[[Any, int, list[float], list[float]], Reasons]
    # For `score`. From a stage, its storages and a rule curve's targets, to the releases.
    releases_towards: Callable[[Any, int, Mapping[str, float], Mapping[str, float]], Floats]
    cuts_policy: Callable[[Any, Cuts], Policy]


METHODS: dict[type, Method] = {
    Run: Method(
        operator.Search, resolving.solved_again, reasons.reasons, policies.releases_towards, policies.cuts_policy
    ),
    LinearRun: Method(
        StageProgram,
        linear_resolving.solved_again,
        linear_reasons.reasons,
        linear_policies.releases_towards,
        linear_policies.CutsPolicy,
    ),
}


def method_of(run: SolvedStudy) -> Method:
    return next(method for kind, method in METHODS.items() if isinstance(run, kind))


def operator_of(run: SolvedStudy) -> Operator:
    return method_of(run).operator(run)
