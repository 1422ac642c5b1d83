"""The command `demo`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli.jobs import plan_job, solve_and_write
from sdp_pyomo.formats.run_files import REPORT
from sdp_pyomo.model.data.formulation import Formulation


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("runs/demo"),
        metavar="RUN",
        help="the run folder to write (default: runs/demo)",
    )


def demo(arguments: Namespace) -> int:
    """Solve the bundled example of British Columbia's two largest reservoirs.

    Afterwards, open report.html or results.xlsx in the run folder. The example is built from published figures, and is
    only an illustration.
    """
    from sdp_pyomo.outputs.destination import claim

    with claim(arguments.out) as destination:
        from sdp_pyomo.inputs.studies import read_study
        from sdp_pyomo.outputs.report.page import write_report
        from sdp_pyomo.solver import Options

        # NumPy solves it sooner than numba first compiles.
        job, started = plan_job(read_study(["example:demo"]), {}, Formulation(), Options(engine="numpy"))
        run = solve_and_write(job, started, destination, [lambda run, folder: write_report(run, folder / REPORT)])
    return 0 if run.converged else 1
