"""The command `init`."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from sdp_pyomo.cli.commands.convert import add_new_file, read_checked, write_new_file
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.calendar import MONTHLY

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData

_SYNTHETIC = "All the numbers of this template are synthetic. Type your own over them."
_MOST_NAMES = 100  # of lakes or zones. A larger system is better written by a program.


def add_arguments(parser: ArgumentParser) -> None:
    add_new_file(parser)
    start = parser.add_mutually_exclusive_group()
    start.add_argument(
        "--simple",
        action="store_true",
        help="start from one synthetic lake that sells all its energy at a price, on two sheets",
    )
    start.add_argument(
        "--like",
        metavar="EXAMPLE",
        help="start from a bundled study just as it is: demo, thesis_style, bc_extended or bc_treaty",
    )
    start.add_argument(
        "--network",
        action="store_true",
        help="start from three synthetic lakes, two of which join at a junction. It needs the linear formulation.",
    )
    parser.add_argument(
        "--lakes",
        metavar="N|NAMES",
        help=f"start from a network with this number of lakes, up to {_MOST_NAMES}, or with these names: "
        "Tekapo,Pukaki,Benmore. All but the last flow into the junction, which feeds the last (default: 3).",
    )
    parser.add_argument(
        "--zones",
        metavar="N|NAMES",
        help=f"start from a network with this number of zones, up to {_MOST_NAMES}, or with these names: South,North. "
        "Lines join each zone to the first (default: one zone).",
    )
    parser.add_argument(
        "--weekly",
        action="store_true",
        help="use 52 weeks in place of 12 months. Each week gets its month's inflows, which vary less than real "
        "weeks do.",
    )


def init(arguments: Namespace) -> int:
    """Write a template of a study, for you to edit.

    With no flag, the template is the thesis's two reservoirs in British Columbia, with illustrative numbers. It charges
    200 $/MWh for leaving the storage corridor and 500 $/MWh for breaking an outflow limit.

    The formulation `listing` takes no such charges. While you leave them as they are, it drops them with a warning.
    Once you change them, pass `--without limits` to solve the study as `listing`.
    """
    from sdp_pyomo.study.prepare import prepare
    from sdp_pyomo.study.templates import as_template, one_lake
    from sdp_pyomo.study.weeks import in_weeks

    is_network = arguments.network or arguments.lakes is not None or arguments.zones is not None
    if is_network:
        data = prepare(_network(arguments))
    elif arguments.like is not None:
        one_year = {"End_Months": str(MONTHLY.per_year)} if arguments.weekly else {}
        data = read_checked([f"example:{arguments.like.removeprefix('example:')}"], one_year)
    else:
        data = prepare(one_lake() if arguments.simple else as_template(read_checked(["example:demo"], {})))
    if arguments.weekly and data.members("Regimes"):
        raise InputError(
            f"--weekly: the regimes of {arguments.like} change by month, and cannot be cut into weeks. "
            "Start from another study, and fit weekly ones with `inflows --regimes`."
        )
    data = prepare(in_weeks(data)) if arguments.weekly else data
    write_new_file(data, arguments, arguments.simple, _SYNTHETIC * is_network)
    print(f"Edit it, then run: sdp-pyomo solve {arguments.file} --out run")
    return 0


def _network(arguments: Namespace) -> "StudyData":
    from sdp_pyomo.study.builtin import THESIS_PLANTS
    from sdp_pyomo.study.network_template import JUNCTION, LAST_PLANT, lake_names, network, zone_names

    if arguments.simple or arguments.like is not None:
        raise InputError(
            "--lakes and --zones make a network, so they cannot go with --simple or --like. Leave one out."
        )
    lakes = _names("--lakes", "3" if arguments.lakes is None else arguments.lakes, lake_names, fewest=2)
    for name in (name for name in lakes if name.title() in (JUNCTION, LAST_PLANT)):
        raise InputError(f"--lakes: the template has a plant called {name.title()} already. Choose another name.")
    for name in (name for name in lakes if name in THESIS_PLANTS):
        raise InputError(
            f"--lakes: {name} has built-in curves from the thesis, which do not fit a synthetic lake. "
            "Choose another name, or start from `init --like demo`."
        )
    return network(lakes, [] if arguments.zones is None else _names("--zones", arguments.zones, zone_names, fewest=1))


def _names(flag: str, text: str, default_names: Callable[[int], list[str]], fewest: int) -> list[str]:
    """From a count, or from names with commas between them."""
    names = [" ".join(name.split()) for name in text.split(",")]
    is_count = re.fullmatch(r"[+-]?[0-9]{1,9}(\.[0-9]*)?", text.strip()) is not None
    count = float(text) if is_count else len(names)
    if not fewest <= count <= _MOST_NAMES or count % 1 or not all(names):
        raise InputError(
            f"{flag} is {text!r}. Give a whole number from {fewest} to {_MOST_NAMES}, or so many names with commas "
            f"between them.{' For one lake, use --simple.' * (count == 1 < fewest)}"
        )
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"{flag} is {text!r}, which has one name twice. Give each its own.")
    return default_names(int(count)) if is_count else names
