"""From a study to its results: check, size up, build the stages, iterate, and gather."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from sdp_pyomo.accuracy.finer_steps import Steps, finer_steps, most_hopeful_steps
from sdp_pyomo.accuracy.grid_check import GridCheck
from sdp_pyomo.accuracy.other_grids import every, with_grids, with_storages
from sdp_pyomo.engines import choose_engine, fallback_note, preferred_engine
from sdp_pyomo.engines.building import build_engine
from sdp_pyomo.engines.interface import Engine
from sdp_pyomo.engines.policy_iteration import evaluate_policy
from sdp_pyomo.engines.pyomo_rules import column, solve_rules
from sdp_pyomo.errors import InputError, Problem, TooLargeError, suggestion
from sdp_pyomo.inputs.end_values import load_ending
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.inputs.records.lattice import put_on_lattice
from sdp_pyomo.inputs.records.spread import compare_with_record
from sdp_pyomo.model.data.assembly import build_system
from sdp_pyomo.model.data.estimate import estimate
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.grids import discretize
from sdp_pyomo.model.data.horizon import Horizon
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.model.numerics.interpolation import regrid
from sdp_pyomo.model.numerics.sizes import STORED_PAIRS, Estimate
from sdp_pyomo.model.stage import Stage
from sdp_pyomo.model.value_iteration import MAX_SWEEPS, TOLERANCE, Progress, Recursion, lead_into, value_iteration
from sdp_pyomo.results.grid_values import GridValues
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.stage_results import StageResults, column_names, gather_results, marginal_columns, policy_columns
from sdp_pyomo.study.changes import Changes
from sdp_pyomo.study.grid_checks import check_grids, check_prices, check_steps
from sdp_pyomo.study.instance import build_inputs
from sdp_pyomo.study.market_checks import check_shortage_is_dearest
from sdp_pyomo.study.objections import settle_objections
from sdp_pyomo.study.prepare import examine, raise_problems
from sdp_pyomo.study.repeats import merge_repeats
from sdp_pyomo.study.size import (
    NUMPY_LIMIT,
    fit_chosen_steps,
    has_small_grids,
    memory_room,
    problem_size,
    refuse_if_too_large,
    with_every_terminal_storage,
)
from sdp_pyomo.study.sound_parts import has_storage_range, priced_stages

METHODS = ("value-iteration", "policy-iteration", "lp")
Step = float | Mapping[str, float]  # one for all reservoirs, or one for each that is named
# The recursion, and by stage the results and the least share of probability that any choice keeps.
_Solved = tuple[Recursion, dict[int, StageResults], dict[int, float]]
_COARSER = 4  # a fine grid starts from one with every fourth storage


@dataclass(frozen=True)
class Options:
    """How to solve. The fields are the keywords of `solve`."""

    tolerance: float | None = None
    method: str = "value-iteration"
    engine: str = "auto"
    storage_step: Step | None = None
    release_step: Step | None = None
    step: Step | None = None
    max_sweeps: int = MAX_SWEEPS
    threads: int | None = None
    ignore_limits: bool = False
    accuracy: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"there is no method {self.method!r}. {suggestion(self.method, METHODS)}")
        for name in ("tolerance", "max_sweeps", "threads", "accuracy"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value}. Make it a number above 0.")
        if self.accuracy and self.ignore_limits:
            raise InputError(
                "--accuracy refines the steps as far as the limits allow, so with --ignore-limits it might never stop. "
                "Leave one of them out."
            )


@dataclass(frozen=True)
class Job:
    """A study that has passed every check and fits within the limits."""

    data: StudyData
    system: System
    size: Estimate
    engine: str
    options: Options
    spread: str | None  # of the model's inflows against the study's record, if it has one


def plan(
    read: StudyData, formulation: Formulation, options: Options, to_solve: bool = True, changes: Changes | None = None
) -> Job:
    """Everything that can refuse a job, reported at once: each check runs on the parts of the study that are sound.

    No large grid is made until the job's size is known, and numba is loaded only if it is needed.
    """
    if formulation.is_linear:
        raise InputError("this needs a grid, and the linear formulation has none. Use `solve` for it.")
    data, has_lattice = _examine(read, formulation, options, changes or {})
    _check_options_and_files(data, options)
    if options.accuracy and formulation.barring_extensions:
        cause = (
            f"--accuracy sets the accuracy of water values, which {formulation.name} does not give. "
            "Leave it out, or solve with --formulation equations."
        )
        data.problems.append(Problem(None, cause))
    gridded = check_steps(data) if has_lattice else []
    size, engine, system, too_large = None, options.engine, None, None
    try:
        if len(gridded) == len(data.members("Reservoirs")) and not data.damaged & {"Upstream", "Months"}:
            size = _size_that_fits(data, formulation, options)
            engine = _engine_that_fits(data, size, formulation, options, to_solve and not data.problems)
        if size and not data.problems:
            system = build_system(data, formulation)
            if engine == "pyomo" and not options.ignore_limits:
                refuse_if_too_large(data, with_every_terminal_storage(size, system), engine, options.method)
    except TooLargeError as error:
        too_large = error
    _check_grids_and_prices(data, formulation, gridded, system)
    if too_large:
        raise TooLargeError([*merge_repeats(data), *too_large.problems], data.all_warnings)
    raise_problems(data)
    assert size and system

    if data.horizon.ends and options.method != "value-iteration":
        data.warn(None, f"the horizon ends, so one sweep solves it, and {options.method} has nothing to do.")
    elif formulation.stop == "signed_sum" and options.method != "value-iteration":
        data.warn(None, f"{options.method} finds the fixed point, so it does not stop early as signed_sum does.")
    elif formulation.stop == "signed_sum" and options.tolerance is not None:
        data.warn(None, "the tolerance does not apply to stop=signed_sum. Use stop=error_bound to set one.")
    return Job(data, system, size, engine, options, compare_with_record(data, system))


def _examine(read: StudyData, formulation: Formulation, options: Options, changes: Changes) -> tuple[StudyData, bool]:
    """The study with the options' steps, and whether it has them all: only a sound one can go on a lattice."""
    has_lattice = True
    if options.step is not None and (has_lattice := not (sound := examine(read, changes)).problems):
        read, changes = put_on_lattice(sound, options.step), {}
    steps = _step_changes("Storage_Step", options.storage_step) | _step_changes("Release_Step", options.release_step)
    return examine(read, {**changes, **steps}, formulation), has_lattice


def _check_options_and_files(data: StudyData, options: Options) -> None:
    """A bad unit is refused now, and not once the work is done."""
    can_end = all(has_storage_range(data, r) for r in data.members("Reservoirs"))
    for check in (Units, *[load_ending] * (can_end and not data.damaged & {"Months", "Regimes"})):
        try:
            check(data)
        except InputError as error:
            data.problems += error.problems
    if data.get("Risk_Weight") and options.method != "value-iteration":
        cause = (
            f"with a Risk_Weight the values are not linear in the next stage's, so {options.method} cannot find them."
        )
        data.fault(data.place("Risk_Weight"), f"{cause} Use value-iteration, or make the weight 0.")
    if options.engine == "pyomo":
        _check_suits_pyomo(data, options.method)


def _size_that_fits(data: StudyData, formulation: Formulation, options: Options) -> Estimate:
    size = estimate(data)
    if options.ignore_limits or data.problems:
        return size
    is_numpy = preferred_engine(options.engine, size, formulation) == "numpy"
    return fit_chosen_steps(data, size, NUMPY_LIMIT if is_numpy else math.inf)


def _engine_that_fits(data: StudyData, size: Estimate, formulation: Formulation, options: Options, load: bool) -> str:
    """Raises `TooLargeError` if there is none. Unless it is to `load`, an engine of our choosing is taken on trust."""
    engine = preferred_engine(options.engine, size, formulation)
    if not options.ignore_limits:
        refuse_if_too_large(data, size, engine, options.method)
    if (load or options.engine != "auto") and (note := fallback_note(engine, options.engine)):
        engine = "numpy"
        data.warn(None, note)
        try:
            if not options.ignore_limits:
                refuse_if_too_large(data, size, engine, options.method)
        except TooLargeError as error:
            raise TooLargeError(f"{note} But then {error}") from None
    return engine


def _check_grids_and_prices(
    data: StudyData, formulation: Formulation, gridded: list[str], system: System | None
) -> None:
    """A study that has faults, or is too large, has no system. Then only the parts that are checked are built."""
    for r in gridded:
        if system:
            grids = {t: inputs.reservoir(r).grid for t, inputs in system.stages.items()}
            check_grids(data, r, grids, formulation.conserved)
        elif has_small_grids(data, r):
            check_grids(data, r, discretize(data, r, formulation.conserved), formulation.conserved)
    settle_objections(data, formulation)
    if (priced := system or priced_stages(data, formulation)) and check_prices(data, priced):
        check_shortage_is_dearest(data, priced)


def _check_suits_pyomo(data: StudyData, method: str) -> None:
    if method != "value-iteration":
        cause = f"the pyomo engine has only the thesis's value-iteration. Use another engine for {method}."
        data.problems.append(Problem(None, cause))
    if names := data.extensions:
        cause = f"the pyomo engine states only the thesis's model, and this study extends it with {', '.join(names)}."
        data.fault(data.place(names[0]), f"{cause} Use another engine, or leave the extensions out.")


def _step_changes(name: str, step: Step | None) -> dict[str, float]:
    if isinstance(step, Mapping):
        return {f"{name}[{r}]": value for r, value in step.items()}
    return {} if step is None else {name: step}


def run_job(job: Job, progress: Progress | None = None, started: float | None = None) -> Run:
    """If the options ask for an accuracy, it solves on finer and finer steps until one reaches it."""
    started, accuracy = started or time.perf_counter(), job.options.accuracy
    run = best = _run_once(job, progress, started)
    while accuracy and isinstance(check := run.grid_check, GridCheck) and check.error > accuracy:
        best = min(best, run, key=lambda own: own.grid_error or 0.0)
        is_in_reach = _refined(job, most_hopeful_steps(check, accuracy), to_solve=False)
        finer = is_in_reach and next(filter(None, (_refined(job, steps) for steps in finer_steps(check))), None)
        if not finer:
            return _fallen_short(best, accuracy, started)
        job, run = finer, _run_once(finer, progress, started)
    return replace(run, meets_accuracy=False) if accuracy and not run.converged else run


def _refined(job: Job, steps: Steps, to_solve: bool = True) -> Job | None:
    """The job on other steps, if it then fits the limits and this machine."""
    options = replace(job.options, storage_step=None, release_step=None, step=None)  # `job.data` has them already
    try:
        finer = plan(job.data, job.system.formulation, options, to_solve, {str(axis): steps[axis] for axis in steps})
    except TooLargeError:
        return None
    return finer if finer.size.memory <= memory_room() else None


def _fallen_short(best: Run, accuracy: float, started: float) -> Run:
    warning = (
        f"no steps that fit the limits reach an accuracy of {accuracy:g} $/MWh. These results are on the best grid "
        f"that was solved, whose error is about {best.grid_error:,.3g} $/MWh. Ask for a larger --accuracy."
    )
    seconds = time.perf_counter() - started
    return replace(best, meets_accuracy=False, known_warnings=[*best.known_warnings, warning], solve_seconds=seconds)


def _run_once(job: Job, progress: Progress | None, started: float) -> Run:
    system = job.system
    solve = _solve_by_rules if job.engine == "pyomo" else _solve_on_arrays
    recursion, results, kept = solve(job, job.options.tolerance or TOLERANCE, progress)

    lost, t = max((1 - share, t) for t, share in kept.items())
    warnings = job.data.all_warnings
    if lost > 1e-12:
        warnings.append(
            f"the clamped water balance drops up to {100 * lost:.4g}% of the probability (in month {t}), "
            "where the terminal storage is not in Stater. The printed code does the same."
        )
    if not recursion.converged:
        warnings.append(
            f"the values had not converged at sweep {len(recursion.history)}. Raise --max-sweeps or --tolerance."
        )
    values = GridValues(system, job.data.calendar, results, recursion.last_PV_Fin)
    on_arrays = "numpy" if job.engine == "pyomo" else job.engine
    check = GridCheck(values, on_arrays, job.options.threads, job.size.outcomes, Units(job.data))
    return Run(
        data=job.data,
        formulation=system.formulation,
        whole_system=system,
        values=values,
        grid_check=check if recursion.converged and not system.formulation.barring_extensions else None,
        converged=recursion.converged,
        error_bound=recursion.error_bound,
        history=recursion.history,
        method=job.options.method,
        engine=job.engine,
        problem_size=problem_size(system),
        probability_lost=lost if lost > 1e-12 else 0.0,
        known_warnings=warnings,
        is_fresh=True,
        solve_seconds=time.perf_counter() - started,
    )


def _solve_on_arrays(job: Job, tolerance: float, progress: Progress | None) -> _Solved:
    engine, recursion = _iterate(job, job.system, tolerance, progress)
    results = {t: _stage_results(job.system, engine, recursion, t) for t in job.system.stages}
    return recursion, results, {t: _kept_share(stage) for t, stage in engine.stages.items()}


def _solve_by_rules(job: Job, tolerance: float, progress: Progress | None) -> _Solved:
    system, inputs = job.system, build_inputs(job.data, mutable=False)
    m, recursion = solve_rules(inputs, system.formulation, tolerance, job.options.max_sweeps, progress)
    results, kept = {}, {}
    for t, stage in system.stages.items():
        results[t] = gather_results(stage, {name: column(m, name, t) for name in column_names(system.Reservoirs)})
        least = min(chance for index, chance in m.Trans_Prob_S_S.items() if index[0] == t)
        kept[t] = float(least / math.prod(reservoir.Prob_Inflow.sum() for reservoir in stage.reservoirs))
    return recursion, results, kept


def _kept_share(stage: Stage) -> float:
    return float(stage.kept_range[0] / math.prod(river.Prob_Inflow.sum() for river in stage.rivers))


def _stage_results(system: System, engine: Engine, recursion: Recursion, t: int) -> StageResults:
    inputs, PV_Max, choice = system.stages[t], recursion.PV_Max[t], recursion.choice[t]
    marginal = marginal_columns(system, inputs, PV_Max, recursion.PV_Max.get(t + 1, recursion.last_PV_Fin))
    policy = policy_columns(inputs, choice, *engine.expected_trade(t, choice))
    return gather_results(inputs, {"PV_Max": PV_Max, **marginal, **policy}, system.in_regime)


def solve_stage(run: Run, system: System, t: int, following: Floats) -> StageResults:
    """Stage t of another system of the same size as the run's, given the values that follow it."""
    engine = build_engine(choose_engine("auto", estimate(run.data), run.formulation), None, system, [t])
    recursion = lead_into(engine, range(t, t + 1), Recursion({}, {}, following, True, 0.0, []))
    return _stage_results(system, engine, recursion, t)


def _iterate(job: Job, system: System, tolerance: float, progress: Progress | None) -> tuple[Engine, Recursion]:
    start = _start_from_coarser(job, system, progress)
    engine = build_engine(job.engine, job.options.threads, system, system.stages)
    if system.ending:
        end_values = np.broadcast_to(system.ending.PV_Fin, system.shape(system.ending.State))
        settled = Recursion({}, {}, end_values.copy(), converged=True, error_bound=0.0, history=[0.0])
    else:
        iterate = partial(value_iteration, engine, system.horizon.cycle, tolerance=tolerance, progress=progress)
        settled = iterate(**_method_arguments(job.options, system, engine, start))
    return engine, lead_into(engine, system.horizon.once, settled, progress)


def _method_arguments(options: Options, system: System, engine: Engine, start: Floats | None) -> dict[str, Any]:
    """Each method is value iteration, started or helped along in its own way."""
    if options.method == "lp":
        from sdp_pyomo.engines.linear_program import first_stage_values

        # One sweep reads off the policy and proves the error. More would hide a fault in the LP.
        return {"stop": "error_bound", "max_sweeps": 1, "start": first_stage_values(engine, system.horizon)}
    arguments = {"stop": system.formulation.stop, "max_sweeps": options.max_sweeps, "start": start}
    if options.method == "policy-iteration":
        return arguments | {"stop": "error_bound", "evaluate": partial(evaluate_policy, engine)}
    return arguments


def _start_from_coarser(job: Job, system: System, progress: Progress | None) -> Floats | None:
    """A first guess that saves a large job its early sweeps. The error bound does not depend on it."""
    cycle, formulation = system.horizon.cycle, system.formulation
    reservoirs = [system.stages[t].reservoirs for t in cycle]
    pairs = sum(math.prod(len(r.grid.State) * len(r.grid.Rel_Decision) for r in in_stage) for in_stage in reservoirs)
    is_large = pairs > STORED_PAIRS and max(len(reservoir.grid.State) for reservoir in reservoirs[0]) > 16 * _COARSER
    if not (is_large and formulation.conserved and formulation.stop == "error_bound"):
        return None

    rough = with_grids(system, cycle, lambda own: with_storages(own, every(_COARSER, own.grid.State)))
    rough = replace(rough, horizon=Horizon(cycle, cycle[0]), stages={t: rough.stages[t] for t in cycle})
    _, coarse = _iterate(job, rough, 1.0, progress)
    return regrid(
        coarse.PV_Max[cycle[0]], rough.stages[cycle[0]].State.values(), system.stages[cycle[0]].State.values()
    )
