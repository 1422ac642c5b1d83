"""What `solve` and `check` do under the `linear` formulation, and their flags for it."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.formulation import Formulation

if TYPE_CHECKING:
    from sdp_pyomo.api.linear_solution import LinearSolution
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear_solver import LinearOptions, Progress
    from sdp_pyomo.model.data.study_data import StudyData
    from sdp_pyomo.outputs.destination import Destination

LINEAR_FLAGS = "storage outcomes seed more_passes max_passes time_limit simulations workers scheduler fresh"
# With the value that each has when it is not given.
GRID_FLAGS = {
    **dict.fromkeys(("storage_step", "release_step", "step", "accuracy", "threads", "max_sweeps", "at"), None),
    **dict.fromkeys(("ampl_out", "verify", "ignore_limits"), False),
    **{"method": "value-iteration", "engine": "auto"},  # noqa: PIE800
}


def add_training_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("training, under --formulation linear")
    group.add_argument(
        "--storage",
        type=shared.storages(),
        metavar="GMS=300000,MCA=200000",
        help="where the passes start, in cms-day or as in GMS=9000GWh (default: storages spread over the ranges)",
    )
    for flag, text in (
        ("--outcomes", "the most combinations of inflows in a stage; more are sampled (default: 50)"),
        ("--more-passes", "train a finished run for at least so many more"),
        ("--max-passes", "stop here even if training has not settled (default: 10000)"),
        ("--simulations", "futures for the simulated value (default: 200)"),
    ):
        group.add_argument(flag, type=shared.count, metavar="N", help=text)
    group.add_argument("--time-limit", type=shared.positive, metavar="SECONDS", help="stop training after so long")
    group.add_argument("--seed", type=shared.seed, help="of all that is sampled (default: 0)")
    group.add_argument("--fresh", action="store_true", default=None, help="do not go on from earlier training in RUN")
    shared.add_workers(group)


def is_linear(arguments: Namespace, read: "StudyData") -> bool:
    """It is the default when the study needs it. Flags of the other method are refused, and never passed over."""
    from sdp_pyomo.study.prepare import outline

    linear: bool = arguments.formulation == "linear"
    if not arguments.formulation:
        linear = bool(read.needs_linear)
        with suppress(InputError):  # the checks of either method report that, with all else
            linear = bool(outline(read, dict(arguments.set)).needs_linear)
    others = GRID_FLAGS if linear else dict.fromkeys(LINEAR_FLAGS.split())
    if given := [
        f"--{name.replace('_', '-')}" for name, unset in others.items() if getattr(arguments, name, unset) != unset
    ]:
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

    data, options = _study_and_options(arguments, read)
    ceilings(problem := plan_linear(data, options))  # this solves every stage's program
    return data, {"Formulation": "linear", "Size": _describe(problem_size(problem), data)}


def solve_linear_into(destination: "Destination", arguments: Namespace, read: "StudyData") -> int:
    from sdp_pyomo.api.linear_solution import LinearSolution
    from sdp_pyomo.formats.run_files import TRAINING
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear.state import Training
    from sdp_pyomo.linear_solver import read_training, solve_linear
    from sdp_pyomo.model.data.regimes import check_regime
    from sdp_pyomo.outputs.run_folder.linear import write_linear

    data, options = _study_and_options(arguments, read)
    check_regime(data, arguments.regime)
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
            run = LinearSolution.of(solve_linear(data, options, earlier, checkpoint, progress))
    except BaseException:
        if checkpoint.exists():
            print(f"The training so far is saved in {checkpoint}. The same command goes on from there.")
        raise
    _print_run(run, arguments.regime)
    print(f"\nWritten to {destination.folder}: {', '.join(write_linear(run, destination))}")
    checkpoint.unlink(missing_ok=True)
    return 0 if run.converged else 1


@contextmanager
def _progress(units: "Units") -> Iterator["Progress"]:
    """It shows after a second, and only on a terminal."""
    from tqdm import tqdm

    from sdp_pyomo.linear_solver import briefly

    size: dict[str, Any] = {"ncols": 78, "nrows": 10}  # tqdm shows nothing on a terminal that reports no size
    with tqdm(delay=1, disable=None, leave=False, miniters=0, bar_format="Pass {n}: {desc} [{elapsed}]", **size) as bar:

        def report(passes: int, bound: float, gap: float | None) -> None:
            text = f"bound {bound:,.6g} M$" + ("" if gap is None else f", gap {briefly(gap)} M$")
            bar.set_description_str(units.money(text), refresh=False)
            bar.update(passes - bar.n)

        yield report


def _describe(size: dict[str, int], data: "StudyData") -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'s' * (count != 1)}"

    regimes = f" in {size['regimes']} regimes" * (size["regimes"] > 1)
    return (
        f"{counted(size['months'], data.calendar.noun)}{regimes}, {counted(size['reservoirs'], 'reservoir')} and "
        f"{counted(size['outcomes'], 'outcome')}; {size['variables']:,} variables and "
        f"{counted(size['constraints'], 'constraint')} a stage"
    )


def _print_run(run: "LinearSolution", regime: str | None) -> None:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear_solver import briefly
    from sdp_pyomo.model.data.grids import storage_range

    data, units, moved = run.data, Units(run.data), run.movement
    start = "from the storages given" if run.storage else "as the mean over storages spread through the ranges"
    state = "settled" if run.converged else "NOT SETTLED"
    facts = {
        "Formulation": "linear",
        "Size": _describe(run.problem_size, data),
        "Training": f"{state} after {run.passes:,} passes, in {run.solve_seconds:.1f} s",
        "Movement": f"since pass {moved['since']:,}, {briefly(moved['bound'])} M$ in the value, and at most "
        f"{briefly(moved['marginal_values'])} $/MWh in nine marginal values of ten",
        "Bound" if run.bound_is_proven else "Estimate": f"{run.bound:,.7g} M$, {start}",
        "Simulated": f"{run.simulated_value:,.7g} M$, with a standard error of {briefly(run.standard_error)} "
        f"over {run.simulations:,} futures",
    }
    if run.gap is not None:
        facts["Gap"] = f"{briefly(run.gap)} M$"
    elif data.get("Risk_Weight"):
        facts["Risk"] = "with a Risk_Weight the cuts give less than the expected income, so the two are not comparable"
    print_facts({name: units.money(text) for name, text in facts.items()})
    print_warnings(run.warnings)
    if run.converged and moved["tolerance"] is None:
        print_paragraph("Only the marginal values had to settle. If you need the value itself, pass --tolerance.")

    storage = run.storage or {r: sum(storage_range(data, r)) / 2 for r in run.reservoirs}
    volume, stored = units.across("cms-day", storage, list(storage.values()))
    view = run.in_regime(regime)
    MVW, MVE = ([view.value(data.stages[0], f"{kind}_{r}", storage) for r in storage] for kind in ("MVW", "MVE"))
    print(f"\nAt the start of {data.calendar.describe(data.stages[0])}{f', when {regime}' * bool(regime)}")
    print_table(
        ["Reservoir", f"Storage, {volume}", *map(units.money, ("MVE, $/MWh", "MVW, $ per cms-hour"))],
        zip(run.reservoirs, stored, MVE, MVW, strict=True),
        ["", ",.6g", "z,.2f", "z,.2f"],
    )
    if not run.storage:
        print_paragraph(
            "Those are the middles of the ranges. Cuts are close only where passes go, so pass --storage for today's."
        )
