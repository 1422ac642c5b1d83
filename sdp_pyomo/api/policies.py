"""Policies to score with `simulate`, and an environment in which to train one."""

from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.text import PathLike
from sdp_pyomo.inputs.cut_table import read_cuts
from sdp_pyomo.operation.methods import method_of
from sdp_pyomo.operation.policies.rule_curve import read_rule_curve
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.results.solved_study import SolvedStudy

if TYPE_CHECKING:
    from sdp_pyomo.operation.policies.environment import HydroEnvironment


def load_rule_curve(solution: SolvedStudy, path: PathLike, *, month_one: str | None = None) -> Policy:
    """The policy that releases what would end each stage on its target, if the inflow were the mean.

    The rule looks at neither load nor price. The table holds one year, and its months may run down or across. A cell
    may give its own unit, as in `666.0 m`. A monthly curve serves a weekly study, and the reverse, by straight lines
    between its storages.

    Args:
        solution: Of the system to operate. Its water values play no part in the policy.
        path: CSV or Excel, with a column Month or Week, and one for each reservoir, such as `GMS (m)` or `GMS (Mm3)`.
        month_one: "January" or "October", if the months are numbers.
    """
    _solution(solution).require_equations("scoring a policy")
    if month_one not in (None, "January", "October"):
        raise InputError(f'month_one is {month_one!r}. Give "January" or "October".')
    return read_rule_curve(solution, Path(path), month_one)


def load_cuts(solution: SolvedStudy, path: PathLike) -> Policy:
    """The policy that takes the best releases when cuts value the water that is left.

    Args:
        solution: Of the system to operate. Its water values play no part in the policy.
        path: A table of cuts, as `export` writes it. A row for Month t values the storage at the start of t.
    """
    _solution(solution).require_equations("scoring a policy")
    cuts = read_cuts(Path(path), solution.data)
    return method_of(solution).cuts_policy(solution, cuts)


def make_environment(solution: SolvedStudy, *, years: int = 10, regret: bool = False) -> "HydroEnvironment":
    """A Gymnasium environment over the physics and the sampled inflows of `simulate`. It needs the extra `gym`.

    A step is a stage. An observation has `stage`, counted from 0; `storage`, which is each reservoir's share of its
    range; and `regime`, counted from 0, if the study has regimes. Gymnasium's `FlattenObservation` makes a vector of
    it. An action is each reservoir's share, from 0 to 1, of `environment.greatest_release` in cms.

    The reward is `Income` in M$, and is not discounted. The study's discount for a step is `environment.discount`. Each
    step's `info` has `Month`, and each reservoir's `Storage_`, `Release_`, `Inflow_` and `End_Storage_`. When a horizon
    ends, `info["PV_Fin"]` values the water that is left. No reward includes it, so add it, discounted once, when you
    train.

    `reset(seed=n)` gives the inflows that `simulate` draws from that seed, and its `options` may have `storage`,
    `forebay` and `regime`. `environment.policy_of(agent)` turns a function from observation to action into a policy
    that `simulate` can score.

    Args:
        solution: Of the system to operate. The agent sees none of its water values.
        years: After which an episode is truncated. A horizon that ends sooner terminates it.
        regret: Whether each step's `info` has `Regret`, in M$. That makes a step much slower.
    """
    try:
        import gymnasium  # noqa: F401
    except ImportError:
        raise InputError('the environment needs Gymnasium. Run `pip install ".[gym]"`.') from None
    from sdp_pyomo.operation.policies.environment import HydroEnvironment

    return HydroEnvironment(_solution(solution), years, regret)


def _solution(given: object) -> SolvedStudy:
    if not isinstance(given, SolvedStudy):
        raise InputError(f"the first argument is a {type(given).__name__}. Give a solution: load_solution(path).")
    return given
