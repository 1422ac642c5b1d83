"""The one place that calls HiGHS through `pyomo.contrib.solver`."""

from typing import Any

from pyomo.contrib.solver.solvers.highs import Highs


def solve_lp(model: Any, **options: Any) -> None:
    """Load the optimum into the model's variables. Pyomo raises an error if there is none."""
    Highs().solve(model, solver_options=options)


class ColdSolver:
    """For a model that is solved many times. Pyomo passes HiGHS only its changed Params and bounds, and new rows."""

    def __init__(self, model: Any) -> None:
        self._model, self._highs = model, Highs()
        for unchanged in ("update_constraints", "update_named_expressions", "update_objective"):
            setattr(self._highs.config.auto_updates, unchanged, False)

    def solve(self, from_cold: bool = True) -> None:
        """As `solve_lp`. From cold, HiGHS has no basis or solution left from the solve before."""
        if from_cold and self._highs._solver_model is not None:
            self._highs._solver_model.clearSolver()
        self._highs.solve(self._model)
