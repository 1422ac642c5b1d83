"""The command `jade`."""

import shlex
import textwrap
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli.commands.convert import add_new_file
from sdp_pyomo.cli.printing import print_facts, print_warnings

if TYPE_CHECKING:
    from sdp_pyomo.inputs.jade.case import Case


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a JADE input folder, such as Input/test1")
    add_new_file(parser)
    files = parser.add_argument_group("other files")
    files.add_argument("--run-file", metavar="FILE", help="the settings, if not in run.csv")
    files.add_argument("--inflows", metavar="FILE", help="the record of inflows, if not in inflows.csv")
    files.add_argument("--scenario", metavar="NAME", help="a folder in data_files, whose files replace the others")
    run = parser.add_argument_group("settings, in place of those in the run file")
    run.add_argument("--year", type=int, help="the year in which the study starts")
    run.add_argument("--week", type=int, help="its first week, from 1 to 52 (default 1)")
    run.add_argument("--weeks", type=int, metavar="N", help="how many weeks it has (default 52)")
    run.add_argument(
        "--discount",
        type=float,
        metavar="FACTOR",
        help="repeat the year for ever, with this yearly factor, such as 0.92; 0 ends the horizon (default)",
    )
    run.add_argument(
        "--inflow-years",
        metavar="YEARS",
        help="each is a joint outcome: 1970-2009, or all (default); one year makes the inflows known",
    )
    run.add_argument(
        "--correlation-weeks", type=int, metavar="N", help="widen the inflows by JADE's adjustment for persistence"
    )
    run.add_argument("--first-week-known", action="store_true", help="give the first week its recorded inflows")


def jade(arguments: Namespace) -> int:
    """Import an input folder of JADE, the model of New Zealand, as a study.

    It names all that it cannot carry over exactly.
    """
    from sdp_pyomo.inputs.jade.case import read_case
    from sdp_pyomo.inputs.jade.importing import write_study
    from sdp_pyomo.inputs.jade.settings import Choices

    case = read_case(arguments.folder, Choices(**{own.name: getattr(arguments, own.name) for own in fields(Choices)}))
    written = write_study(case, arguments.file, arguments.force)
    print_warnings(written.warnings)
    print_facts(_facts(case))
    if written.differences:
        print("\nThe study differs from JADE's problem in these ways:")
    for difference in written.differences:
        print(textwrap.fill(difference, 100, initial_indent="- ", subsequent_indent="  ", break_long_words=False))
    beside = f", and {written.end_values} with the value of the water left at the end" * bool(written.end_values)
    storage = ",".join(f"{r}={held:.12g}" for r, held in written.storage.items())
    print(
        f"\nWrote {written.study}{beside}.\nTo solve it from JADE's starting storages, which are here in cms-day, run:"
    )
    print("  " + shlex.join(["sdp-pyomo", "solve", str(written.study), "--out", "run", "--storage", storage]))
    return 0


def _facts(case: "Case") -> dict[str, str]:
    from sdp_pyomo.formats.faults import listed

    weeks, discount, years = case.settings.weeks, case.settings.discount, case.inflows.years
    ending = f"repeating, with a yearly discount factor of {discount:g}" if discount else "with no discount"
    inflows = (
        f"{len(years)} years from {years[0]} to {years[-1]}, each a joint outcome"
        if years[1:]
        else f"those of {years[0]}, known in advance"
    )
    if (length := case.settings.correlation_weeks) > 1:
        inflows += f", adjusted for a persistence of {length} weeks"
    running = [own for own in case.supply.thermals if own.MW.any()]
    return {
        "Horizon": f"{weeks[0]} to {weeks[-1]}, {ending}",
        "Inflows": inflows,
        "Lakes": listed(case.rivers.lakes, 10),
        "Stations": f"{len(case.rivers.stations)} hydro, and {len(running)} thermal that can run in these weeks",
        "Zones": listed(case.demand.nodes, 10),
        "Blocks": listed(case.demand.blocks, 10),
    }
