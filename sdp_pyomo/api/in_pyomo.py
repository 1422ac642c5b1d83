"""`solve_in_pyomo`: the thesis's model as Pyomo components, to print and to change."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel

from sdp_pyomo.engines.pyomo_rules import column, solve_rules
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.value_iteration import MAX_SWEEPS, TOLERANCE
from sdp_pyomo.solver import Options, plan, run_job
from sdp_pyomo.study.instance import Study, build_inputs, read_instance


def solve_in_pyomo(
    study: Study,
    formulation: str | Formulation = "equations",
    *,
    rules: Mapping[str, Callable[..., Any]] | None = None,
    tolerance: float | None = None,
    max_sweeps: int = MAX_SWEEPS,
    ignore_limits: bool = False,
) -> ConcreteModel:
    """Solve a study by the rules in `sdp_pyomo/appendix_a/`, and return a Pyomo model of every set and param.

    Every set and computed param of the thesis's Appendix A is a component of the model, under its printed name. To
    change the model, copy a rule from that folder, edit it, and pass it in `rules`.

    - A rule takes the model and then the component's indices. Where the thesis has a pair, such as `i1, i2`, the rule
      takes one tuple `i` with a member for each reservoir. The rules of `MVW_<r>`, `MVE_<r>` and `Optimum_Policy_<r>`
      take the reservoir first.
    - A rule may read any input and any other component. `PV`, `PV_Max` and `PV_Fin` change in each sweep, so read them
      with `pyomo.environ.value`. If you replace one of those three, `error_bound` uses plain sweeps, which take longer.
    - Rules that change no value give a warning.
    - The returned params are constants. To change an input, change the study and solve again.
    - The params with nine indices, and `Trans_Prob_S`, leave out entries whose probability is zero.
    - Under "equations" a limit can override the release. The plants' params, such as `Generation`, are then indexed by
      the water that really flows, `Outflow[r,t,s,i,d]`, in place of `d`.

    The result is not a `Solution`, because simulations and reports use the array code and would not follow your rules.
    `solve(study, engine="pyomo")` runs the unchanged rules, and gives an ordinary `Solution`.

    Pyomo is slow at this size: `example:thesis_style` cut to 12 months takes about a minute on one core.

    Args:
        study: From `load_study`. It is left unchanged.
        formulation: "equations", "listing" or a `Formulation`.
        rules: Your own rules, by the name of the component, as `{"Imp_Price": lambda m, t, i: 80}`. Each takes the
            same arguments as the rule that it replaces.
        tolerance: The greatest error in PV_Max, in M$ (default 0.001). The rule `signed_sum` has its own.
        max_sweeps: After this many, stop and warn.
        ignore_limits: Solve a job that would be refused as too large.

    Raises:
        InputError: For a problem in the study, an unknown name or a rule that fails. It takes only the thesis's model,
            so it also refuses any extension, and a study of more than 500,000 outcomes.
    """
    if not isinstance(study, Study):
        raise InputError(f"solve_in_pyomo takes a study from load_study, not a {type(study).__name__}.")
    formulation = Formulation.named(formulation)
    options = Options(tolerance, engine="pyomo", max_sweeps=max_sweeps, ignore_limits=ignore_limits)
    job = plan(read_instance(study), formulation, options)
    inputs = build_inputs(job.data, mutable=False)
    model, recursion = solve_rules(inputs, formulation, tolerance or TOLERANCE, max_sweeps, rules=rules)
    if not recursion.converged:
        warnings.warn(f"the values had not converged at sweep {max_sweeps}. Raise max_sweeps.", stacklevel=2)
    if rules and all(
        (ours := column(model, name, t)).shape == usual.shape and np.allclose(ours, usual, 0, 1e-6, equal_nan=True)
        for t, results in run_job(replace(job, engine="numpy")).results.items()
        for name, usual in results.columns.items()
        if not name.startswith("Optimum")  # rounding may break a tie between releases either way
    ):
        warnings.warn(
            f"your rules for {', '.join(rules)} were used, but no value or marginal value changed. Either those do "
            "not depend on them in this study and formulation, or your rules give the same numbers.",
            stacklevel=2,
        )
    return model
