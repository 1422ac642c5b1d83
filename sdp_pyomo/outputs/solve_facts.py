"""How a solve went, in words. Each method has a record of its own, so each registers its own words here."""

from functools import singledispatch
from typing import NamedTuple

from sdp_pyomo.formats.run_files import CUTS, VALUES
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.numerals import briefly
from sdp_pyomo.outputs.presentation import describe_program, describe_size, horizon_facts, regime_facts, step_facts
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import SolvedStudy

# The last words of a report, by which a later command knows it for one.
GRID_IN_FULL = f"Figures of a fine grid show some of its states; {VALUES} has all."
CUTS_IN_FULL = f"Figures show the cuts along a few lines; {CUTS} has them whole."


class Words(NamedTuple):
    facts: dict[str, str]  # of the method's work, and of how close its answer is
    how: str = ""  # to follow the seconds that it took
    unfinished: str = "The values have NOT CONVERGED."  # a caution, for a run that has not converged
    unfinished_export: str = "the run had not converged."  # the same, as a warning about values that leave it
    in_full: str = ""  # where the values are, beyond what figures show


def run_facts(run: SolvedStudy) -> dict[str, str]:
    words = words_of(run)
    return {
        "Formulation": run.formulation.name,
        **words.facts,
        **horizon_facts(run.data),
        **regime_facts(run),
        "Solved in": f"{run.solve_seconds:.2f} s{words.how}",
    }


def unfinished(run: SolvedStudy) -> str | None:
    """What every output says first, if the method stopped before its values were found."""
    return None if run.converged else words_of(run).unfinished


@singledispatch
def words_of(run: SolvedStudy) -> Words:
    """For a method that registers none."""
    return Words({"Convergence": "Converged" if run.converged else "NOT CONVERGED"})


@words_of.register
def _of_a_grid(run: Run) -> Words:
    units, outcome = Units(run.data), "Converged" if run.converged else "NOT CONVERGED"
    within = f"every value is within {run.error_bound:.2g} {units['M$'].name}"
    facts = {"Convergence": f"{outcome} after {run.sweeps} sweep{'s' * (run.sweeps != 1)}; {within}"}
    if run.grid_error is not None:
        error = units["$/MWh"].show(float(f"{round(run.grid_error, 6):.2g}"))
        facts["Grid error"] = f"About {error} in the marginal values, at the storages that the policy visits"
    facts |= {"Size": describe_size(run.problem_size, run.calendar), **step_facts(run.data)}
    warning = f"the run had not converged: its values may be off by {run.error_bound:.3g} M$."
    how = f", by {run.method} on the {run.engine} engine"
    return Words(facts, how, unfinished_export=warning, in_full=GRID_IN_FULL)


@words_of.register
def _of_training(run: LinearRun) -> Words:
    moved, passes = run.movement, f"{run.passes:,} pass{'es' * (run.passes != 1)}"
    start = "from the storages given" if run.storage else "as the mean over storages spread through the ranges"
    facts = {
        "Size": describe_program(run.problem_size, run.calendar),
        "Training": f"{'settled' if run.converged else 'NOT SETTLED'} after {passes}",
        "Movement": f"since pass {moved['since']:,}, {briefly(moved['bound'])} M$ in the value, and at most "
        f"{briefly(moved['marginal_values'])} $/MWh in nine marginal values of ten",
        bound_name(run): f"{run.bound:,.7g} M$, {start}",
        "Simulated": f"{run.simulated_value:,.7g} M$, with a standard error of {briefly(run.standard_error)} "
        f"over {run.simulations:,} futures",
    }
    if run.gap is not None:
        facts["Gap"] = f"{briefly(run.gap)} M$"
    elif run.data.get("Risk_Weight"):
        facts["Gap"] = "none is given, since with a Risk_Weight the two are not comparable"
    if run.converged and moved["tolerance"] is None:
        facts["Tolerance"] = "only the marginal values had to settle; if you need the value itself, pass --tolerance"
    if run.is_extended:
        facts["Extended"] = "`extend` added to each stage's program, so the inputs alone do not state the problem"
    return Words(
        {name: Units(run.data).money(text) for name, text in facts.items()},
        f", by SDDP on {run.workers} worker{'s' * (run.workers != 1)}",
        f"Training has NOT SETTLED after {passes}, so these values may be far off. Solve again to train further.",
        f"training had NOT SETTLED after {passes}, so the run's values may be far off.",
        CUTS_IN_FULL,
    )


def bound_name(run: LinearRun) -> str:
    return "Bound" if run.bound_is_proven else "Estimate"
