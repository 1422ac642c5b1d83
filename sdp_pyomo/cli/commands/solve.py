"""The command `solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import training
from sdp_pyomo.cli.commands.verify import verify_folder
from sdp_pyomo.cli.jobs import plan_job, solve_and_write
from sdp_pyomo.cli.printing import print_warnings
from sdp_pyomo.formats.run_files import AMPL_OUT

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData
    from sdp_pyomo.outputs.destination import Destination
    from sdp_pyomo.outputs.run_folder.writer import Extra
    from sdp_pyomo.results.run import Run
    from sdp_pyomo.results.solved_study import SolvedStudy


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_study(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="RUN", help="the run folder to write")
    parser.add_argument(
        "--ampl-out",
        action="store_true",
        help="also write the thesis's output files and the Discretizer's .dat files, in RUN/ampl_out. "
        "Final_Results_Listed and the .dat files have the thesis's print formats. The rest are in the syntax of AMPL's "
        "display, with four decimals, though AMPL may slice a table otherwise. A file of over a million entries is "
        "left out.",
    )
    parser.add_argument("--verify", action="store_true", help="then check the run, as `verify` does")
    shared.add_regime(parser)
    shared.add_pinned(parser)
    shared.add_solver_options(parser)
    training.add_training_options(parser)


def solve(arguments: Namespace) -> int:
    """Find the water values of a study, and write them to a run folder.

    It prints a summary by stage. The exit status is 1 if the values did not converge, or if --accuracy or --verify was
    not satisfied.

    In the run folder, results.xlsx has the sheets Summary, Charts and Table, and a copy of the inputs. A run on a grid
    adds a sheet for each of the first 120 stages. If the grid has over 40,000 states in all, the workbook shows only
    some of them, and water_values.csv has them all.

    A linear run adds the sheets Water values (by storage, for the 10 largest reservoirs), Cuts and Training. With zones
    or accounts, it also has Zone prices, Line flows or Account balances. Cuts holds at most 500,000 numbers and Table
    500,000 rows, so the later stages may be left out. The inputs are left out if they have over 200,000 values. The
    workbook says what it lacks.
    """
    from sdp_pyomo.outputs.destination import claim

    with claim(arguments.out) as destination:  # first of all, so that a second solve to it is refused at once
        from sdp_pyomo.inputs.studies import read_study

        run: SolvedStudy
        if training.is_linear(arguments, read := read_study(arguments.study)):
            run, is_accurate = training.solve_linear_into(destination, arguments, read), True
        else:
            run = _solve_on_a_grid(destination, arguments, read)
            is_accurate = run.meets_accuracy
    sound = True
    if arguments.verify:
        print()
        sound = verify_folder(destination.folder)
    return 0 if run.converged and is_accurate and sound else 1


def _solve_on_a_grid(destination: "Destination", arguments: Namespace, read: "StudyData") -> "Run":
    job, started = plan_job(read, dict(arguments.set), shared.formulation_of(arguments), shared.options_of(arguments))
    if arguments.ampl_out:
        from sdp_pyomo.validation.thesis.full_indices import refuse_unless_thesis_shaped

        refuse_unless_thesis_shaped(job.data)
    extras: list[Extra] = [_write_ampl_out] if arguments.ampl_out else []
    return solve_and_write(job, started, destination, extras, arguments.regime, arguments.at)


def _write_ampl_out(run: "Run", folder: Path) -> None:
    from sdp_pyomo.outputs.ampl_out import write_ampl_out

    print_warnings(write_ampl_out(run, folder / AMPL_OUT))
