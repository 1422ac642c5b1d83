"""What `solve` and `check` do under the `linear` formulation, and their flags for it."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_paragraph
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.formulation import Formulation

if TYPE_CHECKING:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear.run import LinearRun
    from sdp_pyomo.linear_solver import LinearOptions, Progress
    from sdp_pyomo.model.data.study_data import StudyData
    from sdp_pyomo.outputs.destination import Destination

LINEAR_FLAGS = "storage outcomes seed more_passes max_passes time_limit simulations workers scheduler fresh no_workbook"
# With the value that each has when it is not given.
GRID_FLAGS = {
    **dict.fromkeys(("storage_step", "release_step", "step", "accuracy", "threads", "max_sweeps"), None),
    **dict.fromkeys(("ampl_out", "ignore_limits"), False),
    **{"method": "value-iteration", "engine": "auto"},  # noqa: PIE800
}


def add_training_options(parser: ArgumentParser, is_one_run: bool = True) -> _ActionsContainer:
    """A sweep has its own workers and its own way to resume, so it lacks the flags for those."""
    group = parser.add_argument_group(
        "training, under --formulation linear",
        "Each pass of training operates one sampled future, and improves the water values along it. Training stops "
        "when it has settled. By default, the value must then have moved by under a millionth of the money at stake, "
        "which is the value itself, or a tenth of the worth of full reservoirs if that is more. From pass 400, 0.2% is "
        "enough for a horizon that ends, and a repeating year tests only its marginal values. --tolerance sets your "
        "own limit.",
    )
    group.add_argument(
        "--storage",
        type=shared.storages(),
        metavar="GMS=300000,MCA=200000",
        help="the storages from which each training pass starts, in cms-day or with a unit, as in GMS=9000GWh "
        "(default: storages spread over the reservoirs' ranges, and the value is the mean over those)",
    )
    for flag, text in (
        (
            "--outcomes",
            "if a stage has more combinations of inflows than this, train on a sample of this many that keeps each "
            "reservoir's mean inflow (default: 50)",
        ),
        *[("--more-passes", "train a finished run for at least this many more passes (default: none)")] * is_one_run,
        ("--max-passes", "stop after this many passes in all, even if training has not settled (default: 10000)"),
        ("--simulations", "how many futures to simulate after training, to estimate the policy's value (default: 200)"),
    ):
        group.add_argument(flag, type=shared.count, metavar="N", help=text)
    group.add_argument(
        "--time-limit",
        type=shared.positive,
        metavar="SECONDS",
        help="stop training after this many seconds, even if it has not settled (default: no limit)",
    )
    group.add_argument(
        "--seed",
        type=shared.seed,
        help="the seed of all random sampling. The same seed and number of workers give the same results, unless "
        "training was stopped and resumed (default: 0).",
    )
    if is_one_run:
        group.add_argument(
            "--fresh",
            action="store_true",
            default=None,
            help="start training from nothing (default: carry on from any training of this study that is saved in RUN)",
        )
        group.add_argument(
            "--no-workbook",
            action="store_true",
            default=None,
            help="do not write results.xlsx, which can take several seconds for a large study (default: write it)",
        )
        shared.add_workers(group)
    return group


def flags_given(arguments: Namespace, unset: Mapping[str, object]) -> list[str]:
    """`unset` has the flags to look for, each with the value that it has when it is not given."""
    return [f"--{name.replace('_', '-')}" for name, value in unset.items() if getattr(arguments, name, value) != value]


def is_linear(arguments: Namespace, read: "StudyData") -> bool:
    """It is the default when the study needs it. Flags of the other method are refused, and never passed over."""
    from sdp_pyomo.study.prepare import outline

    linear: bool = arguments.formulation == "linear"
    if not arguments.formulation:
        linear = bool(read.needs_linear)
        with suppress(InputError):  # the checks of either method report that, with all else
            linear = bool(outline(read, dict(arguments.set)).needs_linear)
    others = GRID_FLAGS if linear else dict.fromkeys(LINEAR_FLAGS.split())
    if given := flags_given(arguments, others):
        cause = "plays no part under the linear formulation" if linear else "is for the linear formulation"
        raise InputError(f"{given[0]} {cause}. Leave it out{', or pass --formulation linear' * (not linear)}.")
    return linear


def _study_and_options(arguments: Namespace, read: "StudyData") -> tuple["StudyData", "LinearOptions"]:
    from sdp_pyomo.linear_solver import LinearOptions
    from sdp_pyomo.study.prepare import prepare

    data = prepare(read, dict(arguments.set), Formulation.named("linear", **dict(arguments.switch)))
    given = {field.name: getattr(arguments, field.name, None) for field in fields(LinearOptions)}
    return data, LinearOptions(**{name: value for name, value in given.items() if value is not None})


def check_linear(arguments: Namespace, read: "StudyData") -> tuple["StudyData", dict[str, str]]:
    """The checked study, and the facts to print about it."""
    from sdp_pyomo.linear.ceiling import ceilings
    from sdp_pyomo.linear_solver import plan_linear, problem_size
    from sdp_pyomo.outputs.presentation import describe_program

    data, options = _study_and_options(arguments, read)
    ceilings(problem := plan_linear(data, options))  # this solves every stage's program
    return data, {"Formulation": "linear", "Size": describe_program(problem_size(problem), data.calendar)}


def solve_linear_into(destination: "Destination", arguments: Namespace, read: "StudyData") -> "LinearRun":
    from sdp_pyomo.cli.summarising import print_answer, print_start
    from sdp_pyomo.formats.run_files import TRAINING
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear.network import Network
    from sdp_pyomo.linear.state import Training
    from sdp_pyomo.linear_solver import read_training, solve_linear
    from sdp_pyomo.model.data.regimes import check_regime
    from sdp_pyomo.operation.storages import in_cms_day
    from sdp_pyomo.outputs.run_folder.linear import write_linear
    from sdp_pyomo.results.solved_study import check_pinned

    data, options = _study_and_options(arguments, read)
    check_regime(data, arguments.regime)
    if at := in_cms_day(data, arguments.at):
        check_pinned(Network(data).system, at)
    # Beside the folder, so that an earlier run in it stays whole until this one is finished.
    checkpoint = destination.folder.with_name(f"{destination.folder.name}.{TRAINING}")

    def earlier(fingerprint: str) -> Training | None:
        for path in () if arguments.fresh else (checkpoint, destination.folder / TRAINING):
            if path.exists() and (found := read_training(path)).fingerprint == fingerprint:
                print(f"Going on from pass {found.passes:,} of {path}. --fresh starts again.", flush=True)
                return found
        return None

    try:
        with _progress(Units(data)) as progress:
            run = solve_linear(data, options, earlier, checkpoint, progress)
    except BaseException:
        if checkpoint.exists():
            print(f"The training so far is saved in {checkpoint}. Run the same command to continue from there.")
        raise
    print_answer(run := run.in_regime(arguments.regime).pinned_at(at))
    if run.storage:
        print_start(run, run.storage)
    else:
        print_paragraph(
            "To get the values at today's storages, pass them with --storage, so that training starts there."
        )
    written = write_linear(run, destination, workbook=not arguments.no_workbook)
    print(f"\nWritten to {destination.folder}: {', '.join(written)}")
    checkpoint.unlink(missing_ok=True)
    return run


@contextmanager
def _progress(units: "Units") -> Iterator["Progress"]:
    """It shows after a second, and only on a terminal."""
    from tqdm import tqdm

    from sdp_pyomo.numerals import briefly

    size: dict[str, Any] = {"ncols": 78, "nrows": 10}  # tqdm shows nothing on a terminal that reports no size
    with tqdm(delay=1, disable=None, leave=False, miniters=0, bar_format="Pass {n}: {desc} [{elapsed}]", **size) as bar:

        def report(passes: int, bound: float, gap: float | None) -> None:
            text = f"bound {bound:,.6g} M$" + ("" if gap is None else f", gap {briefly(gap)} M$")
            bar.set_description_str(units.money(text), refresh=False)
            bar.update(passes - bar.n)

        yield report
