"""A study solved on a grid: what the solver returns and a run folder holds.

It adds the grid's own arrays to `SolvedStudy`. They serve `water_values.csv`, the search and the checks against AMPL.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.results.grid_error import GridError
from sdp_pyomo.results.grid_values import GridValues
from sdp_pyomo.results.reached import Followed
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.results.stage_results import StageResults
from sdp_pyomo.results.unpriced import unpriced_warnings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(SolvedStudy):
    values: GridValues
    error_bound: float  # M$; no PV_Max is further than this from the fixed point
    history: list[float]  # M$; the error bound after each sweep
    method: str
    engine: str
    probability_lost: float  # the most that the clamped water balance drops in any state
    is_fresh: bool = False  # just solved, so `known_warnings` lack those of its policy
    grid_check: GridError | None = None
    meets_accuracy: bool = True  # false if an accuracy was asked for, and no steps that fit the limits reach it

    @property
    def sweeps(self) -> int:
        return len(self.history)

    @property
    def results(self) -> dict[int, StageResults]:
        """By t, with an axis for the regimes if there are any."""
        return self.values.results

    @property
    def last_PV_Fin(self) -> Floats:
        return self.values.last_PV_Fin

    @cached_property
    def stages(self) -> dict[int, StageResults]:
        """By t, over the storages alone, in this view's regime."""
        return {t: self.values.stage(t, self.regime) for t in self.results}

    def plane(self, t: int, r: str | None = None) -> StageResults:
        """Stage t's results over at most two storages."""
        return self.stages[t].section(self.others(t, r))

    def sample(self, t: int, column: str, most: float = math.inf) -> Floats:
        return self.stages[t].thinned(most)[column]

    def PV_Fin(self, t: int) -> Floats:
        """The following stage's values on its grid, as stage t read them."""
        return self.values.PV_Fin_on_grid(t, self.regime)

    def choice(self, t: int, columns: Mapping[str, Floats] | None = None) -> Integers:
        """The policy of stage t, or the nearest to that of other `columns`, as the engines number it."""
        columns, reservoirs = columns or self.stages[t].columns, self.system.stages[t].reservoirs
        positions = [
            np.abs(columns[f"Optimum_Policy_{reservoir.name}"][..., None] - reservoir.grid.Rel_Decision).argmin(axis=-1)
            for reservoir in reservoirs
        ]
        return np.asarray(
            np.ravel_multi_index(positions, [len(reservoir.grid.Rel_Decision) for reservoir in reservoirs])
        )

    @property
    def reached(self) -> Followed:
        return self.values.reached

    @property
    def grid_error(self) -> float | None:
        """About how far MVE is from that of a very fine grid, in $/MWh, at the storages that the policy visits.

        It is estimated when first asked for. It is None under the listing, if the values did not converge, and
        for a run that was saved without it.
        """
        return self.grid_check.error if self.grid_check else None

    @cached_property
    def warnings(self) -> list[str]:
        """Those about the policy wait to be asked for, since following it takes a quarter as long as a small solve."""
        if not (self.is_fresh and self.converged) or self.formulation.barring_extensions:
            return self.known_warnings
        coarse = self.grid_check.warnings if self.grid_check else []
        return [*self.known_warnings, *unpriced_warnings(self.data, lambda: self.reached), *coarse]
