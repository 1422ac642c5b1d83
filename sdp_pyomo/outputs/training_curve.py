"""The chart of a linear run's training. `linear_workbook.py` draws it in a workbook, and the report on a page."""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.presentation import whole_range
from sdp_pyomo.outputs.solve_facts import bound_name

_EARLY = 0.1  # the share of the passes whose values may run off the axis


class TrainingCurve(NamedTuple):
    passes: list[int]
    lines: dict[str, Floats]  # M$, after each number of passes: the cuts' value, the simulated one, and its margins
    span: tuple[float, float]  # M$, for the upright axis
    meaning: str  # of the distance between the lines


def training_curve(run: LinearRun) -> TrainingCurve:
    """Pass 0 is left out, since its value is only the ceiling from which training starts."""
    by_pass = {int(passes): value for passes, value in run.history if passes} | {run.passes: run.bound}
    passes, values = np.array(list(by_pass)), np.array(list(by_pass.values()))
    simulated, margin = np.full(len(passes), run.simulated_value), 2 * run.standard_error
    lines = {
        bound_name(run): values,
        "Simulated, after the last pass": simulated,
        "Plus two standard errors": simulated + margin,
        "Less two standard errors": simulated - margin,
    }
    if run.gap is not None:
        note = "The best possible value lies below the bound, and above what the policy earns."
    elif run.data.get("Risk_Weight"):
        note = "With a risk weight the cuts give less than the expected income, so the lines need not meet."
    else:
        note = "Where the stages repeat, the cuts' value is an estimate, and settles later than the marginal values."
    span = whole_range(line[passes >= _EARLY * run.passes] for line in lines.values())
    return TrainingCurve(passes.tolist(), lines, span, note)
