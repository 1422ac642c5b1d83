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
    files.add_argument("--run-file", metavar="FILE", help="the file of JADE's settings (default: run.csv in FOLDER)")
    files.add_argument(
        "--inflows", metavar="FILE", help="the record of weekly inflows (default: the folder's inflows.csv)"
    )
    files.add_argument(
        "--scenario",
        metavar="NAME",
        help="a folder in data_files, whose files replace those in data_files itself. It overrides Scenario.",
    )
    run = parser.add_argument_group("settings, which override those in the run file")
    run.add_argument(
        "--year",
        type=int,
        help="the year whose demand, plants and prices are used first. It overrides Problem start year, and is "
        "needed if there is no run file.",
    )
    run.add_argument(
        "--week", type=int, help="the first week, from 1 to 52. It overrides Problem start week (default: 1)."
    )
    run.add_argument(
        "--weeks", type=int, metavar="N", help="the length of the horizon. It overrides Number of weeks (default: 52)."
    )
    run.add_argument(
        "--discount",
        type=float,
        metavar="FACTOR",
        help="repeat the 52 weeks for ever, with this yearly discount factor, such as 0.92. With 0 the horizon ends, "
        "and is not discounted. It overrides Steady state (default: 0).",
    )
    run.add_argument(
        "--inflow-years",
        metavar="YEARS",
        help="the recorded years that become each week's joint outcomes: 1970-2009, or 1992,2001,2008, or all. With "
        "one year the inflows are known in advance. It overrides Sample start year and Sample end year "
        "(default: all).",
    )
    run.add_argument(
        "--correlation-weeks",
        type=int,
        metavar="N",
        help="widen the inflows by JADE's dependent inflow adjustment over N weeks, which keeps their means. It "
        "overrides Inflow correlation length (default: no adjustment).",
    )
    run.add_argument(
        "--first-week-known",
        action="store_true",
        help="give the first week its own recorded inflows, in place of every year's",
    )


def jade(arguments: Namespace) -> int:
    """Import an input folder of JADE, the model of New Zealand's power system, as a study.

    The command lists every way in which the study differs from JADE's problem. It then prints the command that solves
    the study from JADE's starting storages.

    Three more settings are read from the run file. LB flow penalty and UB flow penalty price a flow below and above its
    limits, in $/MWh of the water in the lake that makes most energy (defaults: 500 and 50). Loss model is none,
    piecewise or resistive, and by default the columns of transmission.csv decide it. Settings for JADE's own training
    and simulation are passed over. Any other, such as a risk measure or saved cuts, gets a warning.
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
