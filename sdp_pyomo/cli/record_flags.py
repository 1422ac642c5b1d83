"""The flags that say what a file of flows, prices, loads or outages holds."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdp_pyomo.cli.arguments import assignment
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.inputs.records.time_options import TimeOptions

_TIME_FLAGS = {
    "time": (
        "PART=COLUMN",
        "the columns that hold the time, by heading or number, as in date=Observed or month=1,day=2,year=3. The "
        "other parts are water_year, week, day_of_year, hour and minute. Where months or days run across the table, "
        "give their first and last columns, as in year=1,months=2..13 (default: found from the headings).",
    ),
    "date-format": (
        "CODES",
        'how the dates are written, in the codes of Python\'s strptime, such as "%%d/%%m/%%Y" or "%%Y%%m%%d%%H%%M". '
        "A date that does not fit is an error (default: found from the dates).",
    ),
    "file-time-zone": (
        "ZONE",
        "the time zone of the file's times, if they do not state one: UTC, UTC-8 or Europe/Oslo. It needs "
        "--time-zone (default: local time).",
    ),
    "year-start": (
        "DAY",
        "the first day of the file's year, from which its weeks and days count, such as October or Aug-5. A year is "
        "named for the calendar year in which it starts, and a water_year for the one in which it ends (default: 1 "
        "January).",
    ),
}


def add_time_flags(parser: argparse._ActionsContainer, prefix: str = "", only: Iterable[str] = _TIME_FLAGS) -> None:
    """With the prefix "load-", they are --load-time and so on. The command adds --time-zone, which has no prefix."""
    for name in only:
        metavar, text = _TIME_FLAGS[name]
        action = "append" if name == "time" else "store"
        parser.add_argument(f"--{prefix}{name}", action=action, metavar=metavar, help=text)


def _time_keywords(arguments: argparse.Namespace, prefix: str = "") -> dict[str, Any]:
    given = {
        name.replace("-", "_"): getattr(arguments, (prefix + name).replace("-", "_"), None) for name in _TIME_FLAGS
    }
    return given | {"time": ",".join(given["time"] or ()) or None, "time_zone": getattr(arguments, "time_zone", None)}


def time_options(arguments: argparse.Namespace, prefix: str = "") -> "TimeOptions":
    from sdp_pyomo.inputs.records.time_options import TimeOptions

    return TimeOptions.of(**_time_keywords(arguments, prefix), prefix=prefix)


def add_record(parser: argparse.ArgumentParser, title: str) -> None:
    record = parser.add_argument_group(title)
    record.add_argument(
        "--record",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="the files of the flow record. With no file named, the record is the one that the study carries.",
    )
    record.add_argument(
        "--site",
        type=assignment,
        action="append",
        default=[],
        metavar="PLANT=COLUMN",
        help="name the record's column or site for a plant, as in GMS=Williston. It may be repeated (default: "
        "matched by name).",
    )
    add_record_options(record)


def add_month_one(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--month-one",
        type=str.capitalize,
        choices=["January", "October"],
        help="which month is number 1, if the file gives months as numbers (default: January, beside a calendar year)",
    )


def add_record_options(parser: argparse._ActionsContainer) -> None:
    """The flags of every command that reads a flow record. `record_keywords` gathers them."""
    parser.add_argument(
        "--unit",
        help='the unit of the flows, if the file states none or one that is not known: cfs, ML/day or "1000 ac-ft" '
        "(default: cms)",
    )
    add_time_flags(parser)
    parser.add_argument(
        "--time-zone",
        metavar="ZONE",
        help="the local time zone, such as America/Vancouver or UTC+1. It decides the day that each flow counts for "
        "(default: dates are taken as they stand).",
    )
    add_month_one(parser)
    for flag, metavar, text in (
        (
            "--column",
            "HEADING",
            "read only this column, given by its heading, number or letter (default: every column of flows)",
        ),
        ("--sheet", "NAME", "read only this sheet (default: the sheet Record if there is one, or else all)"),
        (
            "--gap",
            "VALUE",
            "another word or number that stands for a missing flow. With none, repeated negative numbers and "
            "outliers are kept as flows",
        ),
        (
            "--total-flow",
            "PLANT",
            "say that this plant's record includes the natural flow from upstream, which is then taken out. It "
            "needs a study, to know what lies upstream",
        ),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=f"{text}. It may be repeated.")
    parser.add_argument(
        "--rows",
        type=assignment,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="read only the rows that have this value in this column, such as PARAM=1. It may be repeated.",
    )
    parser.add_argument(
        "--decimal", choices=["point", "comma"], help="the decimal mark (default: the one that the file's numbers show)"
    )


def record_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    if len(dict(arguments.rows)) < len(set(arguments.rows)):
        raise InputError("--rows gives one column two values. Keep one.")
    names = ("unit", "month_one", "column", "sheet", "gap", "decimal", "total_flow")
    return {"rows": dict(arguments.rows), **{name: getattr(arguments, name) for name in names}} | _time_keywords(
        arguments
    )
