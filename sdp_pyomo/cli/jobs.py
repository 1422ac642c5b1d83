"""What `demo`, `solve` and `check` share: planning a job, solving it, and printing its answer."""

import time
from typing import TYPE_CHECKING

from sdp_pyomo.cli.printing import progress_bar
from sdp_pyomo.model.data.formulation import Formulation

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData
    from sdp_pyomo.outputs.destination import Destination
    from sdp_pyomo.outputs.run_folder.writer import Extra
    from sdp_pyomo.results.run import Run
    from sdp_pyomo.solver import Job, Options


def plan_job(
    read: "StudyData", changes: dict[str, str], formulation: Formulation, options: "Options", to_solve: bool = True
) -> tuple["Job", float]:
    """The job, and the time at which its study had been loaded."""
    from sdp_pyomo.solver import plan
    from sdp_pyomo.study.instance import build_study, read_instance
    from sdp_pyomo.study.prepare import examine

    if (data := examine(read, changes, formulation)).problems:
        plan(read, formulation, options, to_solve, changes)  # it refuses the job, with all else that it can find
    study = build_study(data)
    started = time.perf_counter()
    return plan(read_instance(study), formulation, options, to_solve), started


def solve_and_write(
    job: "Job",
    started: float,
    destination: "Destination",
    extras: "list[Extra]",
    regime: str | None = None,
    pinned: dict[str, float | str] | None = None,
) -> "Run":
    from sdp_pyomo.cli.summarising import print_answer
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.model.data.regimes import check_regime
    from sdp_pyomo.operation.storages import in_cms_day
    from sdp_pyomo.outputs.run_folder.writer import write_claimed
    from sdp_pyomo.results.solved_study import check_pinned
    from sdp_pyomo.solver import run_job

    check_regime(job.data, regime)
    check_pinned(job.system, at := in_cms_day(job.data, pinned))
    with progress_bar(len(job.system.stages), job.data.calendar.noun, Units(job.data).money("M$")) as progress:
        run = run_job(job, progress, started).in_regime(regime).pinned_at(at)

    print_answer(run, (_accuracy_fact(run) if job.options.accuracy else {}) | spread_fact(job))
    print()
    written = write_claimed(run, destination, extras)
    print(f"Written to {destination.folder}: {', '.join(written)}")
    return run


def _accuracy_fact(run: "Run") -> dict[str, str]:
    """The steps that --accuracy ended on, as flags, so that the next solve can start there."""
    from sdp_pyomo.accuracy.other_grids import FLAGS

    flags = [
        f"{flag} {','.join(steps)}"
        for name, flag in FLAGS.items()
        if (steps := [f"{r}={step:.6g}" for r in run.moving if (step := run.data.get(name, r))])
    ]
    outcome = "Reached" if run.meets_accuracy else "NOT REACHED"
    return {"Accuracy": f"{outcome} with {' '.join(flags)}" if flags else outcome}


def spread_fact(job: "Job") -> dict[str, str]:
    return {"Inflows": job.spread[0].upper() + job.spread[1:]} if job.spread else {}
