"""How a solve went. A run folder keeps this in `run.json`."""

from dataclasses import dataclass
from typing import Any

from sdp_pyomo.model.data.formulation import Formulation


@dataclass(frozen=True, eq=False, repr=False)
class SolveRecord:
    """What every method records."""

    formulation: Formulation
    converged: bool
    solve_seconds: float
    problem_size: dict[str, Any]
    known_warnings: list[str]

    @property
    def grid_error(self) -> float | None:
        """Only a solve on a grid has one."""
        return None

    @property
    def warnings(self) -> list[str]:
        return self.known_warnings
