"""From a study to its cuts under `linear`: check, build the stages' programs, train, and simulate."""

import math
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from sdp_pyomo.cluster import connected
from sdp_pyomo.errors import BadValue, InputError, TooLargeError, suggestion
from sdp_pyomo.formats.amounts import Level
from sdp_pyomo.formats.text import file_error, write_bytes
from sdp_pyomo.inputs.end_cuts import load_end_cuts
from sdp_pyomo.inputs.own_units import Units, storage_in_cms_day
from sdp_pyomo.inputs.records.spread import compare_with_record
from sdp_pyomo.linear import training as loop
from sdp_pyomo.linear.building import Builder, Extend, priced_ending
from sdp_pyomo.linear.ceiling import ceilings
from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.open_stage import OpenStages
from sdp_pyomo.linear.outcomes import MOST_OUTCOMES, combinations
from sdp_pyomo.linear.problem import Problem
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear.stopping import FEWEST_PASSES, Movement
from sdp_pyomo.linear.teams import Member, ask, cluster_team, local_team
from sdp_pyomo.linear.values import LinearValues
from sdp_pyomo.machine import uninterrupted, usable_cores
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.numerals import briefly
from sdp_pyomo.study import limits

SAVE_EVERY = 5.0  # seconds
# Called after each round with the passes so far, the bound in M$, and the latest futures' mean gap if it has meaning.
Progress = Callable[[int, float, float | None], None]


@dataclass(frozen=True)
class LinearOptions:
    """The fields are keywords of `solve`."""

    storage: Mapping[str, float] | None = None
    tolerance: float | None = None
    outcomes: int = MOST_OUTCOMES
    seed: int = 0
    more_passes: int | None = None
    max_passes: int = loop.MAX_PASSES
    time_limit: float | None = None
    simulations: int = loop.SIMULATIONS
    workers: int | None = None
    scheduler: str | None = None
    extend: Extend | None = None

    def __post_init__(self) -> None:
        for name in ("tolerance", "time_limit"):
            if (value := getattr(self, name)) is not None and not (
                isinstance(value, Real) and 0 < float(value) < math.inf
            ):
                raise InputError(f"{name} is {value!r}. Make it a number above 0.")
        for name, least in dict(outcomes=1, seed=0, more_passes=1, max_passes=1, simulations=2, workers=1).items():  # noqa: C408
            if (value := getattr(self, name)) is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} is {value!r}. Make it a whole number, at least {least}.")
        if self.outcomes > limits.MOST_OUTCOMES:
            raise TooLargeError(f"outcomes is {self.outcomes:,}. Make it at most {limits.MOST_OUTCOMES:,}.")
        if self.workers and self.scheduler:
            raise InputError("workers and scheduler are both given. A cluster has its own workers, so leave one out.")
        if self.extend is not None and not callable(self.extend):
            raise InputError(f"extend is {self.extend!r}. Give a function that takes a stage's Pyomo model.")


def plan_linear(data: StudyData, options: LinearOptions) -> Problem:
    """All that can refuse a job before training. `data` has passed the checks for `linear`."""
    return _plan(_builder(data, options), options)


def _builder(data: StudyData, options: LinearOptions) -> Builder:
    limits.refuse_large_programs(data, options.outcomes)
    return Builder(Network(data), options.outcomes, options.seed, options.extend)


def _plan(builder: Builder, options: LinearOptions, end_cuts: list[Floats] | None = None) -> Problem:
    network, data = builder.network, builder.network.data
    Units(data)  # so that a bad unit is refused now, and not once the work is done
    storage = options.storage and full_storage(data, options.storage)
    problem = builder.problem(storage, end_cuts or load_end_cuts(data) or priced_ending(network))
    compare_with_record(data, network.system)  # it warns if the model's droughts are too mild
    by_regime = network.system.in_regime.values() or [network.system]
    if (count := max(combinations(inputs) for own in by_regime for inputs in own.stages.values())) > problem.outcomes:
        data.warn(
            None,
            f"a stage has up to {count:,} combinations of the reservoirs' inflows, so {problem.outcomes} were "
            "sampled in each stage. The sample keeps each reservoir's mean inflow. Raise --outcomes to use more.",
        )
    return problem


def full_storage(data: StudyData, given: Mapping[str, float]) -> dict[str, float]:
    """Every reservoir's storage in cms-day. Only one whose range is a point may be left out."""
    ranges = {r: storage_range(data, r) for r in data.members("Reservoirs")}
    given = dict(given)
    for r, typed in given.items():
        if r not in ranges:
            raise InputError(f"a storage is given for {r}, which is not a reservoir. {suggestion(str(r), ranges)}")
        try:
            storage = given[r] = storage_in_cms_day(data, r, typed, or_level=True) if isinstance(typed, str) else typed
        except BadValue as error:
            raise InputError(f"{r}={typed} cannot be read: {error}") from None
        if isinstance(storage, Level):
            raise InputError(
                f"{r} is given as a water level, but training needs a storage. Give it in cms-day, Mm3 or GWh."
            )
        if not (isinstance(storage, Real) and ranges[r][0] <= float(storage) <= ranges[r][1]):
            unit = Units(data).at("cms-day", r)
            own = " That is {:,.10g} to {:,.10g} ".format(*unit.of(ranges[r])) + f"{unit.name}."
            raise InputError(
                f"{r} cannot hold {storage!r} cms-day. Give a storage from {ranges[r][0]:,.10g} to "
                f"{ranges[r][1]:,.10g}." + own * (unit.factor != 1)
            )
    if missing := [r for r, (bottom, top) in ranges.items() if r not in given and top > bottom]:
        raise InputError(f"no storage is given for {', '.join(missing)}. Give one for every reservoir, or for none.")
    return {r: float(given.get(r, bottom)) for r, (bottom, _) in ranges.items()}


def solve_linear(
    data: StudyData,
    options: LinearOptions,
    earlier: Callable[[str], Training | None] = lambda fingerprint: None,
    checkpoint: Path | None = None,
    progress: Progress | None = None,
    end_cuts: list[Floats] | None = None,
) -> LinearRun:
    """`earlier` finds training of the same problem to go on from. The file `checkpoint` is kept up to date.

    `end_cuts` are those of `End_From`, if they were read already, as they are for a machine that lacks the file.
    """
    started = time.perf_counter()
    with _team(options) as team:  # first, so that the workers load while the programs are built
        problem = _plan(builder := _builder(data, options), options, end_cuts)
        fingerprint = problem.fingerprint(options.seed)
        training = earlier(fingerprint) or Training(
            fingerprint, {t: list(map(Pool, own)) for t, own in ceilings(problem).items()}
        )
        ask(team, "start", [(problem, training.planes, (options.seed, at, training.passes)) for at in range(len(team))])
        least = max(FEWEST_PASSES, training.passes + (options.more_passes or 0) if options.more_passes else 0)
        goal = loop.Goal(options.tolerance, least, options.max_passes, options.time_limit or math.inf)
        with _saving(training, checkpoint) as save_if_due:

            def after_round() -> None:
                save_if_due()
                if progress:
                    gap = float(np.mean(training.gaps)) if training.gaps and _is_comparable(problem) else None
                    progress(training.passes, float(problem.first_shares @ training.bounds(problem)), gap)

            stop, moved = loop.train(problem, training, team, goal, after_round)
            simulated = loop.simulate(problem, training, team, options.simulations)
        solves, retries, highs_seconds = np.sum(ask(team, "effort", [()] * len(team)), axis=0).tolist()
    bound = float(problem.first_shares @ training.bounds(problem))
    unsettled = [_unsettled(Units(data), training.passes, stop, moved)] * (stop != loop.SETTLED)
    return LinearRun(
        bound=bound,
        bound_is_proven=problem.horizon.ends,
        simulated_value=simulated.mean,
        standard_error=simulated.standard_error,
        simulations=simulated.futures,
        gap=bound - simulated.mean if _is_comparable(problem) else None,
        stopped_because=stop,
        passes=training.passes,
        movement={name: value if math.isfinite(value) else None for name, value in moved._asdict().items()},
        history=[[mark.passes, float(problem.first_shares @ mark.bounds)] for mark in training.marks],
        storage=full_storage(data, options.storage) if options.storage else None,
        seed=options.seed,
        workers=len(team),
        problem_size=problem_size(problem),
        solve_seconds=time.perf_counter() - started,
        solves=int(solves),
        retries=int(retries),
        highs_seconds=highs_seconds,
        is_extended=options.extend is not None,
        outcomes=options.outcomes,
        converged=stop == loop.SETTLED,
        known_warnings=[*data.all_warnings, *unsettled],
        data=data,
        formulation=builder.network.system.formulation,
        whole_system=builder.network.system,
        values=LinearValues(builder.network, training.final_planes(problem)),
        visited=simulated.visited,
        open_stages=OpenStages(builder),
        training=training.to_bytes(),
    )


def problem_size(problem: Problem) -> dict[str, int]:
    """Each count is for the stage in which it is greatest. The constraints leave out the cuts."""
    return {
        "months": len(problem.programs),
        "reservoirs": len(problem.reservoirs),
        "regimes": len(problem.regimes),
        "outcomes": problem.outcomes,
        "variables": max(len(program.cost) for program in problem.programs.values()),
        "constraints": max(len(program.row_lower) for program in problem.programs.values()),
    }


def read_training(path: Path) -> Training:
    try:
        return Training.from_bytes(path.read_bytes())
    except (OSError, ValueError, KeyError, TypeError, EOFError, StopIteration, zipfile.BadZipFile):
        raise file_error(
            path, "this saved training is missing or damaged. Delete it, and training starts afresh."
        ) from None


def _is_comparable(problem: Problem) -> bool:
    """With a risk weight the bound is not a mean of income, and where the stages repeat it is not a bound."""
    return problem.horizon.ends and not problem.is_risk_averse


@contextmanager
def _team(options: LinearOptions) -> Iterator[list[Member]]:
    if options.scheduler:
        with connected(options.scheduler) as client, cluster_team(client) as team:
            yield team
    else:
        with local_team(options.workers or usable_cores()) as team:
            yield team


@contextmanager
def _saving(training: Training, checkpoint: Path | None) -> Iterator[Callable[[], None]]:
    """Saves now and then, for a kill, and when anything stops the training, such as Ctrl-C."""
    saved_at = time.monotonic()

    def save() -> None:
        nonlocal saved_at
        if checkpoint and training.passes:
            with uninterrupted():
                write_bytes(checkpoint, training.to_bytes())
        saved_at = time.monotonic()

    try:
        yield lambda: save() if time.monotonic() - saved_at > SAVE_EVERY else None
    finally:
        save()


def _unsettled(units: Units, passes: int, stop: str, moved: Movement) -> str:
    flag = "--max-passes" if stop == loop.OUT_OF_PASSES else "--time-limit"
    too_few = f" It cannot settle before pass {FEWEST_PASSES}." * (passes < FEWEST_PASSES)
    return units.money(
        f"training had NOT SETTLED when it reached {flag}, at pass {passes:,}.{too_few} Since pass {moved.since:,} the "
        f"value has moved by {briefly(moved.bound)} M$, and a tenth of the marginal values have moved by over "
        f"{briefly(moved.marginal_values)} $/MWh. To continue training, solve again with a higher {flag}."
    )
