"""What `prices` and `blocks` share: the flags that say how to read a series, and reading it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.printing import print_facts, print_warnings
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.calendar import Calendar

if TYPE_CHECKING:
    from sdp_pyomo.inputs.markets.block_fit import Periods
    from sdp_pyomo.inputs.markets.market_series import MarketSeries
    from sdp_pyomo.inputs.markets.market_words import Quantity
    from sdp_pyomo.inputs.markets.series_options import SeriesOptions

SERIES_HELP = "a CSV or Excel file, or a folder of them"
OWN_FLAGS = ("column", "rows", "sheet", "unit", "stamps")  # each series has its own


def add_series_flags(parser: ArgumentParser, prefixes: dict[str, str]) -> None:
    for noun, prefix in prefixes.items():
        group = parser.add_argument_group(f"how to read the {noun}")
        add = group.add_argument
        add(
            f"--{prefix}column",
            metavar="HEADING",
            help="the column to read, by its heading, number or letter (default: found from the headings)",
        )
        add(
            f"--{prefix}rows",
            type=shared.assignment,
            action="append",
            metavar="COLUMN=VALUE",
            help="read only the rows that have this value in this column, such as Zone=WEST. Repeat the flag for "
            "more columns.",
        )
        add(
            f"--{prefix}sheet",
            action="append",
            metavar="NAME",
            help="read only this sheet. Repeat the flag for more sheets (default: all, joined together).",
        )
        add(
            f"--{prefix}unit",
            metavar="UNIT",
            help=f"the unit of the values, such as {'GW' if noun == 'load' else 'c/kWh'} (default: the file's)",
        )
        add(
            f"--{prefix}stamps",
            choices=["beginning", "ending"],
            help="whether a time marks the beginning or the end of its interval (default: as the file shows, or else "
            "beginning)",
        )
        record_flags.add_time_flags(group, prefix)
    add = parser.add_argument_group("how to read any series").add_argument
    add(
        "--time-zone",
        metavar="ZONE",
        help="the local time zone, such as America/Vancouver. Times in UTC, with an offset or in another stated zone "
        "are moved to it (default: times are taken as they stand).",
    )
    add(
        "--gap",
        action="append",
        metavar="VALUE",
        help="another word or number that stands for a missing value. With none, a price of -999 is kept as a price. "
        "Repeat the flag for more codes.",
    )
    add(
        "--decimal", choices=["point", "comma"], help="the decimal mark (default: the one that the file's numbers show)"
    )


def series_options(arguments: Namespace, quantity: "Quantity", prefix: str = "") -> "SeriesOptions":
    from sdp_pyomo.inputs.markets.series_options import SeriesOptions

    column, rows, sheet, unit, stamps = (getattr(arguments, prefix.replace("-", "_") + name) for name in OWN_FLAGS)
    if len(dict(rows or ())) < len(set(rows or ())):
        raise InputError(f"--{prefix}rows gives one column two values. Keep one.")
    times, gap = record_flags.time_options(arguments, prefix), tuple(arguments.gap or ())
    return SeriesOptions(
        quantity, prefix, column, dict(rows or ()), tuple(sheet or ()), unit, stamps, times, gap, arguments.decimal
    )


def read_series(
    path: Path, options: "SeriesOptions", calendar: Calendar, hourly: bool
) -> "tuple[MarketSeries, Periods]":
    """Print what was taken for what."""
    from sdp_pyomo.inputs.markets.market_series import read_market_series
    from sdp_pyomo.inputs.markets.plausibility import doubts_about_values

    series = read_market_series(path, options)
    if hourly and not series.is_hourly:
        raise InputError(
            f"{path}: it has no times of day, which blocks need. Give the {options.quantity} of each hour, "
            f"or name the column of the hours, as in {options.flag('time')} hour=2."
        )
    periods, remarks = series.by_period(calendar)
    print(f"{options.quantity.title()}, from {path}:")
    facts = {
        "  Column": series.title,
        "  Unit": series.stated_unit or f"{series.unit}, which is assumed",
        "  Times": series.times,
        "  Span": f"{min(series.values)[0].date()} to {max(series.values)[0].date()}",
        "  Mean": f"{fmean(series.values.values()):,.2f} {series.unit}",
    }
    print_facts(facts)
    for remark in series.remarks + remarks:
        print(f"  - {remark}")
    print_warnings(doubts_about_values(series, options))
    print()
    if not periods:
        raise InputError(f"{path}: it covers no {calendar.noun} well enough. Give a longer series, or fill its gaps.")
    return series, periods
