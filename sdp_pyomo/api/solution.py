"""`load_study`, `solve` and `load_solution`, and the `Solution` that the last two return."""

import os
import time
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdp_pyomo.api.any_solution import AnySolution
from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.text import PathLike
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.value_iteration import MAX_SWEEPS
from sdp_pyomo.outputs.run_folder.reader import is_linear, read_record, read_run
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.solver import Options, Step, plan, run_job
from sdp_pyomo.study.changes import WITHOUT, Changes
from sdp_pyomo.study.instance import Study, build_study, read_instance
from sdp_pyomo.study.prepare import prepare

if TYPE_CHECKING:
    import pandas as pd
    from pyomo.core import ConcreteModel

    from sdp_pyomo.api.linear_solution import LinearSolution
    from sdp_pyomo.linear.building import Extend


class _Default(str):
    """Tells an argument that was left out from the same one given."""


_AS_NEEDED = _Default("equations")


class Solution(Run, AnySolution):
    """Water values by stage and storage, on a grid. `solve` and `load_solution` return one.

    A `month` argument is a stage's number, where 1 is October or the first week, or a name such as "Jan", "Jan y2" or
    "Week 5". With no `regime`, a study that has regimes gives the mean over their long-run shares.

    Attributes:
        water_values: A data frame with a row for each stage and state, and the columns of `water_values.csv`.
        study: The study as it was solved. Changing it does not change this solution.
        reservoirs: The names of the reservoirs.
        formulation: The `Formulation` that was solved.
        method: How the Bellman equation was solved, such as "value-iteration".
        engine: The code that searched for the best releases, such as "numpy".
        converged: Whether the stopping rule was met.
        sweeps: The number of sweeps through the stages.
        error_bound: In M$, the most by which any `PV_Max` can be off.
        history: That bound after each sweep.
        grid_error: In $/MWh, about how far MVE is from that of a very fine grid, where the policy goes. It is None
            under "listing", if the values did not converge, and for a run that was saved without it. It is
            worked out when you first read it or `warnings`, or save the run.
        meets_accuracy: False if an `accuracy` was asked for and not reached.
        solve_seconds: The time from the loaded study to the solution.
        problem_size: A dictionary of the numbers of stages, states, releases and inflows, as in `run.json`.
        probability_lost: The most probability that the clamped water balance drops, for any storage and releases.
        warnings: What looked doubtful, as sentences.

    Methods:
        summary, where_reached, grid, figure, by_level, cuts, instance, dispatch, save
    """

    def __repr__(self) -> str:
        state = f"{'converged' if self.converged else 'not converged'} after {self.sweeps} sweeps"
        return f"<Solution: {self.formulation.name}, {len(self.stages)} {self.calendar.noun}s, {state}>"

    @cached_property
    def water_values(self) -> "pd.DataFrame":
        """A row for each stage and state, with the columns of `water_values.csv`."""
        from sdp_pyomo.outputs import frames

        return frames.water_values(self)

    def grid(
        self, quantity: str, month: int | str, regime: str | None = None, at: Mapping[str, float] | None = None
    ) -> "pd.DataFrame":
        """A column of `water_values` in one stage: the first reservoir's storage down, the second's across.

        `at` reads reservoirs at one storage, in cms-day. Any beyond two that are left are read at their middle.
        """
        from sdp_pyomo.outputs import frames

        return frames.grid(self.in_regime(regime).pinned_at(at).plane(self.find(month)), quantity)

    def instance(self, month: int | str | None = None, regime: str | None = None) -> Study:
        """The Pyomo model with `State`, `Stater` and `Rel_Decision` filled in.

        With a month, it also has that month's quantities of Table 5, with the thesis's full indices, and every other
        name that Appendix A computes. A quantity of over 3 million entries is refused. When water is conserved, `w` is
        the one storage that each outcome reaches, and flows that depend on the inflow take the index of `State_Prob`.
        """
        from sdp_pyomo.validation.thesis.filled_instance import filled_instance

        return filled_instance(self.in_regime(regime), None if month is None else self.find(month))

    def dispatch(
        self,
        month: int | str,
        storage: Mapping[str, float] | None = None,
        inflow: Mapping[str, float] | None = None,
        regime: str | None = None,
    ) -> "ConcreteModel":
        """One stage's dispatch as a Pyomo model to print and solve, under the best releases at a storage.

        `storage` is in cms-day and `inflow` in cms, by reservoir. They default to the middle and the likeliest.

        The model's variables are `generation`, `bought`, `sold`, `offer`, `unserved` and `stranded`, in MWh, and it
        maximises `cash`, in $. Once it is solved, `model.dual[model.balance[b]]` is the marginal price in the block b,
        and `model.dual[model.energy[p]]` is the worth of one more MWh from the plant p.
        """
        from sdp_pyomo.operation.grid.decision import one_move
        from sdp_pyomo.validation.verify.against_highs import river_cases
        from sdp_pyomo.validation.verify.block_dispatch import dispatch_model

        run, t = self.in_regime(regime), self.find(month)
        (case,), _ = river_cases(run.system.stages[t], *one_move(run, t, storage, inflow or {}))
        return dispatch_model(run.data, t, regime, case)

    def cuts(self, tolerance: float | None = None) -> "pd.DataFrame":
        """The table of `export --cuts`: planes whose least is the value of the storage at the start of each stage.

        Thinning adds at most `tolerance` M$. The frame's `attrs` say how far the planes lie above the values.

        `envelope_gap` is the most by which the planes bridge a hollow in the values. Hollows come from head that rises
        with storage, limits that give way and coarse releases. `thinning_gap` is the most that dropping planes adds,
        and `total_gap` is both together, at the grid's storages.
        """
        from sdp_pyomo.outputs import exports, frames

        exports.check_exportable(self)
        cuts = exports.export_cuts(self, tolerance)
        return frames.headed(cuts.table, tolerance=cuts.tolerance, **cuts.gaps)

    def save(self, folder: PathLike) -> Path:
        """Write the run folder. It appears whole or not at all, and replaces only an earlier run.

        Files that it moves to `kept` are reported to the logger `sdp_pyomo` at the level WARNING, and the rest at INFO.
        """
        from sdp_pyomo.outputs.run_folder.writer import write_run

        return write_run(self, Path(folder))


def load_study(*paths: PathLike | Iterable[PathLike], changes: Changes | None = None) -> Study:
    """Read and check a study, and return it as a Pyomo instance.

    Args:
        paths: A workbook, `.dat` files, a folder of them, or a run folder. The bundled studies are
            "example:demo", "example:thesis_style", "example:bc_extended" and "example:bc_treaty".
        changes: Values to use in place of the files', as `--set` gives them:
            `{"Penalty_Ratio": 2, "Outage[GMS]": 0.9}`.

    Raises:
        InputError: With every problem that was found, each with its place and remedy.
    """
    flat = [path for item in paths for path in ([item] if isinstance(item, str | os.PathLike) else item)]
    return build_study(prepare(read_study(flat), changes))


def solve(
    study: Study,
    formulation: str | Formulation = _AS_NEEDED,
    *,
    tolerance: float | None = None,
    method: str = "value-iteration",
    engine: str = "auto",
    storage_step: Step | None = None,
    release_step: Step | None = None,
    step: Step | None = None,
    accuracy: float | None = None,
    max_sweeps: int = MAX_SWEEPS,
    threads: int | None = None,
    ignore_limits: bool = False,
    end_from: PathLike | None = None,
    without: str | Iterable[str] | None = None,
    **training: Any,
) -> "Solution | LinearSolution":
    """Find the value of water in every stage and state. The study is read as it stands, and left unchanged.

    Under "linear", `extend` is a function that receives each stage's Pyomo model. It may add continuous variables,
    linear constraints and cash. The model has these names:

    - To add to: `added_water[p]` in cms arriving at a plant, `added_power[n, b]` in MW supplied in a zone and block,
      and `cash` in dollars over the stage.
    - Sets: `Plants`, `Reservoirs`, `Zones`, `Blocks`, `Offers`, `Lines` and `Accounts`.
    - Numbers: the stage `t`, its `days`, its hours `H`, a block's `hours[b]`, and `HK[p]` in MW per cms.
    - Params that change with the inflow outcome: a plant's own inflow `local[p]` in cms, `Exp_Price` per MWh, and
      `net_load[n, b]` in MW. They may set a bound, a right-hand side or a price, but may not multiply a variable in a
      constraint.
    - Storages in cms-day: `s[r]` at the start of the stage, and `w[r]` at its end.
    - Flows in cms: `turbine[p, b]` and `spill[p]`.
    - Power in MW: `bought[b]`, `sold[b]`, `offer[o, b]`, `sent[n, m, b]` and `unserved[n, b]`.

    Args:
        study: From `load_study`.
        formulation: "equations", "listing", "linear" or a `Formulation`. If none is given, a study that only
            "linear" can take is solved by that.
        tolerance: The greatest error in PV_Max, in M$ (default 0.001). The rule `signed_sum` has its own.
        method: "value-iteration", "policy-iteration" or "lp".
        engine: "numpy", "numba", or "auto" to choose by the size of the job. "pyomo" runs the thesis's formulas
            one by one, and suits only its coarse grids.
        storage_step: In cms-day. Each step is one number, or a dictionary by reservoir.
        release_step: In cms.
        step: In cms. Re-bins the inflows, and derives both other steps from it as the thesis does.
        accuracy: In $/MWh. Refines the steps until `grid_error` is at most this. If no steps that fit the limits
            reach it, the best solution is returned with `meets_accuracy` false, and a warning.
        max_sweeps: After this many, return with `converged` false.
        threads: For the numba engine. By default, one for each core.
        ignore_limits: Solve a job that would be refused as too large.
        end_from: A run folder. The horizon ends, on that run's values.
        without: Extensions to leave out, such as "regimes".
        training: Keywords for "linear". `storage` is a dictionary of cms-day by reservoir, from which training starts.
            `outcomes`, `seed`, `max_passes`, `more_passes`, `time_limit`, `simulations`, `workers` and `scheduler` are
            as the flags of `sdp-pyomo solve`. `resume` is a `LinearSolution` of the same problem, to train further.
            `checkpoint` is a file in which training is saved as it goes, and from which it continues if the file
            exists. `extend` is described above.

    Returns:
        A `Solution`, even if it did not converge. Under "linear" it is a `LinearSolution`, even if it did not settle,
        and the keywords that are for a grid are refused.

    Raises:
        InputError: With every problem in the study. `TooLargeError` is one kind.
        SolverError: Under "linear", if HiGHS cannot solve a stage, or if a worker is lost.
    """
    started = time.perf_counter()
    if not isinstance(study, Study):
        raise InputError(f"solve takes a study, not a {type(study).__name__}. Write solve(load_study(path)).")
    options = Options(
        tolerance, method, engine, storage_step, release_step, step, max_sweeps, threads, ignore_limits, accuracy
    )
    changes = {"End_From": end_from and os.fspath(end_from), WITHOUT: without}
    changes = {name: value for name, value in changes.items() if value}
    data = prepare(read_instance(study), changes) if changes else read_instance(study)
    chosen = Formulation.named("linear" if formulation is _AS_NEEDED and data.needs_linear else formulation)
    if chosen.is_linear or training:
        from sdp_pyomo.api.linear_solution import train

        return train(data, chosen, options, training)
    return Solution.of(run_job(plan(data, chosen, options), started=started))


def load_solution(folder: PathLike, *, extend: "Extend | None" = None) -> "Solution | LinearSolution":
    """Open a run folder that `solve` wrote, in this release or any earlier one.

    Args:
        folder: The run folder.
        extend: A linear run that was solved with `extend` needs the same function again, if it is to be simulated.
    """
    record = read_record(Path(folder))
    if extend is not None and not record.get("is_extended"):
        raise InputError(f"{folder} was not solved with `extend`, so its values do not allow for it. Leave it out.")
    if is_linear(record):
        from sdp_pyomo.api.linear_solution import LinearSolution
        from sdp_pyomo.outputs.run_folder.linear import read_linear

        return LinearSolution.of(read_linear(Path(folder), record, extend))
    return Solution.of(read_run(Path(folder)))


def require_solution(given: object, function: str) -> None:
    if not isinstance(given, SolvedStudy):
        raise InputError(
            f"{function} takes a solution, not a {type(given).__name__}. Write {function}(load_solution(path), ...)."
        )
