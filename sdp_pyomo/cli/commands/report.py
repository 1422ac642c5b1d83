"""The command `report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_warnings, showing_progress
from sdp_pyomo.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_regime(parser)
    shared.add_pinned(parser)
    shared.add_run(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE.html", help="where to write the page (default: report.html in the run folder)"
    )
    parser.add_argument("--force", action="store_true", help="replace the file even if it is not an earlier report")


def report(arguments: Namespace) -> int:
    """Write the run's figures as one HTML file that works offline.

    The figures for income and risk come from the run's simulation.csv, or from 100 sampled years if it has none. For
    steadier figures, run `simulate` with more years first. A run that was solved with `extend` has those figures only
    if you saved a simulation into its folder from Python.

    The axes suit ordinary values, so the very high values of a shortage run off them: hover or double-click to see
    those. Storages outside the corridor are shaded. Maps show at most 2,500 storages. With more than four reservoirs,
    the page lists them all in one table, and draws the eight that store the most energy.

    The page says that its data are illustrative for as long as the study's first year has the inflows, load or prices
    of a bundled example.
    """
    from sdp_pyomo.formats.disk import real
    from sdp_pyomo.formats.run_files import REPORT, SIMULATION_TABLE
    from sdp_pyomo.formats.text import refuse_existing
    from sdp_pyomo.operation.storages import in_cms_day
    from sdp_pyomo.outputs.keeping import adding_to
    from sdp_pyomo.outputs.report.page import is_report, write_report
    from sdp_pyomo.outputs.run_folder.reader import read_solved
    from sdp_pyomo.outputs.usual_values import doubts_of_pinned

    path = arguments.out or arguments.run / REPORT
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {path}: the report is a web page. End the name with .html.")
    is_the_runs_own = real(path) == real(arguments.run / REPORT)
    refuse_existing(path, arguments.force or is_the_runs_own or is_report(path))
    solution = read_solved(arguments.run).in_regime(arguments.regime)
    solution = solution.pinned_at(in_cms_day(solution.data, arguments.at))
    simulated = arguments.run / SIMULATION_TABLE
    with showing_progress():
        if is_the_runs_own:
            with adding_to(arguments.run) as draft:
                write_report(solution, draft / REPORT, simulated)
        else:
            write_report(solution, path, simulated)
    print_warnings(doubts_of_pinned(solution))
    print(f"Wrote {path}. Open it in a browser.")
    return 0
