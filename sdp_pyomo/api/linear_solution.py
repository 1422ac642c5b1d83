"""The `LinearSolution` that `solve` returns under `linear`."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sdp_pyomo.api.any_solution import AnySolution, warn
from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.text import PathLike
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear_solver import LinearOptions, full_storage, read_training, solve_linear
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.operation.storages import doubts_at
from sdp_pyomo.outputs.destination import claim
from sdp_pyomo.outputs.run_folder.linear import cut_table, write_linear
from sdp_pyomo.solver import Options
from sdp_pyomo.study.prepare import prepare

if TYPE_CHECKING:
    import pandas as pd


class NotUnderLinear(InputError, AttributeError):
    """It is an `AttributeError` too, so that `hasattr` and the tools that list an object's members still work."""


def _only_on_a_grid(name: str, instead: str) -> Any:
    def refuse(solution: object) -> None:
        raise NotUnderLinear(f"{name} belongs to a solution on a grid, and this one is linear. {instead}")

    return property(refuse)


class LinearSolution(LinearRun, AnySolution):
    """Cuts by stage, and how their training went. `solve` returns one under "linear".

    The values are close only at storages that the policy visits. A question at storages far from those is answered,
    with a warning to the logger `sdp_pyomo`. A member that only a grid has, such as `water_values`, raises an
    `InputError` that says what to use instead.

    A `month` is a stage's number or name, and `storage` has each reservoir's in cms-day. With no `regime`, a study
    that has regimes gives the mean over their long-run shares.

    Attributes:
        study: The study as it was solved. Changing it does not change this solution.
        reservoirs: The names of the reservoirs.
        regimes: The names of the regimes.
        bound: In M$, the first stage's value by the cuts, as the mean over the starting storages and regimes.
        bound_is_proven: False where the stages repeat, since the bound is then an estimate.
        simulated_value: In M$, the policy's mean value over simulated futures.
        standard_error: The standard error of `simulated_value`.
        gap: The bound less the simulated value. It is None with a risk weight, or where the stages repeat.
        converged: Whether training settled.
        stopped_because: "settled", "max_passes" or "time_limit".
        passes: The number of training passes.
        movement: A dictionary of how far the bound and the marginal values were still moving. Since the pass `since`,
            `bound` is its change in M$, which is held to `tolerance`. `marginal_values` is their change in $/MWh, and
            `marginal_share` is the same as a share, which is held to `marginal_tolerance`. None means no limit.
        history: Pairs of a number of passes and the bound then.
        warnings: What looked doubtful, as sentences.

    Methods:
        PV_Max, marginal_values, summary, where_reached, figure, by_level, cuts, save
    """

    water_values = _only_on_a_grid("water_values", "Use cuts(), where_reached() or marginal_values().")
    grid = _only_on_a_grid("grid", "Use by_level(), where_reached() or marginal_values().")
    instance = _only_on_a_grid("instance", "Use `study` for the inputs, or `extend` to see each stage's Pyomo model.")
    dispatch = _only_on_a_grid("dispatch", "Use simulate(solution).dispatch, or `extend` to see a stage's model.")
    sweeps = _only_on_a_grid("sweeps", "Use `passes`.")
    error_bound = _only_on_a_grid("error_bound", "Use `gap` and `movement`.")
    meets_accuracy = _only_on_a_grid("meets_accuracy", "Use `converged`.")
    method = _only_on_a_grid("method", "It is always solved by SDDP.")
    engine = _only_on_a_grid("engine", "Its programs are always solved by HiGHS.")
    probability_lost = _only_on_a_grid("probability_lost", "It conserves water, so it loses none.")

    def __repr__(self) -> str:
        state = f"{'settled' if self.converged else 'not settled'} after {self.passes} passes"
        return f"<LinearSolution: {len(self.data.stages)} {self.data.calendar.noun}s, {state}>"

    def cuts(self, tolerance: None = None) -> "pd.DataFrame":
        """The table of `cuts.csv`: planes whose least is the value of the storage at the start of each stage."""
        from sdp_pyomo.outputs import exports, frames

        exports.refuse_thinning(tolerance, "tolerance")
        return frames.headed(cut_table(self, self.data.stages))

    def PV_Max(self, month: int | str, storage: Mapping[str, float], regime: str | None = None) -> float:
        """In M$: the value of starting the stage with these storages."""
        return self._read(month, storage, regime, ["PV_Max"])[0]

    def marginal_values(
        self, month: int | str, storage: Mapping[str, float], regime: str | None = None
    ) -> "pd.DataFrame":
        """A row for each reservoir: MVW in $ per cms-hour, and MVE in $/MWh.

        Both are NaN for a reservoir that cannot move, and MVE is for one whose water makes no energy.
        """
        import pandas as pd

        found = self._read(month, storage, regime, [f"{kind}_{r}" for r in self.reservoirs for kind in ("MVW", "MVE")])
        return pd.DataFrame(np.reshape(found, (-1, 2)), pd.Index(self.reservoirs, name="Reservoir"), ["MVW", "MVE"])

    def save(self, folder: PathLike) -> Path:
        """Write the run folder. It appears whole or not at all, and replaces only an earlier run."""
        with claim(Path(folder)) as destination:
            write_linear(self, destination)
        return Path(folder)

    def _read(
        self, month: int | str, storage: Mapping[str, float], regime: str | None, columns: list[str]
    ) -> list[float]:
        view, t, storages = self.in_regime(regime), self.find(month), full_storage(self.data, storage)
        warn(doubts_at(self, t, list(storages.values())))
        return [float(view.value(t, column, storages)) for column in columns]


def train(data: StudyData, formulation: Formulation, for_grid: Options, keywords: dict[str, Any]) -> LinearSolution:
    """`keywords` are those of `solve` for training. It goes on from `resume`, or else from the file `checkpoint`."""
    known = [*(member.name for member in fields(LinearOptions)), "resume", "checkpoint"]
    if unknown := [name for name in keywords if name not in known]:
        raise TypeError(f"solve() got an unexpected keyword argument {unknown[0]!r}")
    if not formulation.is_linear:
        raise InputError(f'{next(iter(keywords))} is for the linear formulation. Leave it out, or ask for "linear".')
    unset = Options(tolerance=for_grid.tolerance)
    if given := [name for name, value in vars(for_grid).items() if value != getattr(unset, name)]:
        raise InputError(f"{given[0]} plays no part under the linear formulation. Leave it out.")
    resume, checkpoint = keywords.pop("resume", None), keywords.pop("checkpoint", None)
    options = LinearOptions(tolerance=for_grid.tolerance, **keywords)
    path = None if checkpoint is None else Path(checkpoint)
    if resume is not None and not isinstance(resume, LinearRun):
        raise InputError(f"resume takes a linear solution, not a {type(resume).__name__}. Write load_solution(folder).")

    def earlier(fingerprint: str) -> Training | None:
        found = (
            Training.from_bytes(resume.training) if resume else read_training(path) if path and path.exists() else None
        )
        if found and found.fingerprint != fingerprint:
            raise InputError(
                f"{'the solution to resume' if resume else path} was trained on another problem. Its study, storage, "
                "outcomes, seed and `extend` must all be the same. Or start afresh without it."
            )
        return found

    return LinearSolution.of(solve_linear(prepare(data, formulation=formulation), options, earlier, path))
