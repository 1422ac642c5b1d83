"""The command `blocks`."""

from argparse import ArgumentParser, Namespace
from calendar import day_name
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.market_series import SERIES_HELP, add_series_flags, read_series, series_options
from sdp_pyomo.cli.printing import print_paragraph, print_table, print_warnings
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.inputs.markets.block_fit import Periods
    from sdp_pyomo.inputs.markets.block_rules import ByClock

DEFAULT_BLOCKS = [("peak", "10%"), ("heavy", "50%"), ("light", "rest")]
DEFAULT_HOLIDAYS = ["nerc"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "load",
        type=Path,
        metavar="LOAD",
        help=f"the load of each hour, or of shorter periods. It may be {SERIES_HELP}.",
    )
    parser.add_argument(
        "prices",
        type=Path,
        metavar="PRICES",
        help="the prices, in the same form. One file may hold both the load and the prices.",
    )
    parser.add_argument(
        "--block",
        type=shared.assignment,
        action="append",
        metavar="NAME=HOURS",
        help="name a block and its hours. Repeat the flag for each block. Give hours of the week, as in "
        '"heavy=Mon-Sat 06:00-22:00", or the same by hour ending, "heavy=Mon-Sat HE7-22", or several spans, '
        '"peak=Mon-Fri 07:00-10:00 17:00-21:00, Sat HE18-21". An hour goes to the first block that names it. Or '
        "give a share of each stage's hours, from the highest load down, as in peak=10%%, for which the load "
        "and the prices must cover the same hours. The last block may be light=rest (default: peak=10%%, "
        "heavy=50%% and light=rest).",
    )
    parser.add_argument(
        "--holidays",
        action="append",
        metavar="DAYS",
        help="the days that count as Sundays, where blocks are hours of the week. Give nerc, none, days such as "
        "2024-03-29,12-26, or a text file with a day at the start of each line. Several may be joined, as in "
        "nerc,2024-11-29. A month and day with no year stand for every year, and are not moved off a weekend "
        "(default: nerc).",
    )
    add_series_flags(parser, {"load": "load-", "prices": "price-"})
    add_destination(parser)


def blocks(arguments: Namespace) -> int:
    """Cut each stage into load blocks, from hourly load and prices.

    The command sets `Block_Hours`, `Block_Load` and `Block_Price` for each month or week, pooled over the years in the
    files. They replace the study's blocks, and the tie limits of a block that is gone are removed. Only the shapes are
    taken, so the study's load and its mean price stay as they are, and the prices may be in any currency. A block whose
    mean price is negative gets a factor of 0, with a warning.

    The default holidays are the six that NERC lists for North America: New Year's Day, Memorial Day, Independence Day,
    Labor Day, Thanksgiving and Christmas Day. One that falls on a Sunday is kept on the Monday, and one on a Saturday
    stays there. If your blocks make Sunday a working day, holidays take the blocks of their Saturday or Friday. Blocks
    that treat all days alike, or that are shares of the hours, have no holidays.
    """
    from sdp_pyomo.inputs.markets.block_fit import FITTED, fit_blocks, put_blocks
    from sdp_pyomo.inputs.markets.block_rules import ByClock, block_rule
    from sdp_pyomo.inputs.markets.holidays import read_holidays
    from sdp_pyomo.inputs.markets.plausibility import doubts_about_blocks
    from sdp_pyomo.inputs.markets.price_fit import seasons_in_words

    rule = block_rule(arguments.block or DEFAULT_BLOCKS, read_holidays(arguments.holidays or DEFAULT_HOLIDAYS))
    study, update = study_to_edit(arguments)
    calendar = update.calendar
    _, loads = read_series(arguments.load, series_options(arguments, "load", "load-"), calendar, hourly=True)
    price_series, prices = read_series(
        arguments.prices, series_options(arguments, "price", "price-"), calendar, hourly=True
    )
    fits = fit_blocks(loads, prices, rule, calendar)
    stages = study.stages if study else range(1, (arguments.months or calendar.per_year) + 1)
    missing = sorted(set(map(calendar.season, stages)) - set(fits))
    if missing and (study or arguments.out or not fits):
        raise InputError(
            f"load or prices are lacking for {seasons_in_words(calendar, missing)}. Give a whole year of each."
        )
    if not arguments.block:
        print("The blocks are by load duration. --block gives other shares, or hours of the week.")
    if isinstance(rule, ByClock) and rule.day_off is not None:
        _print_holidays(rule, day_name[rule.day_off], loads, prices)
    elif arguments.holidays and arguments.holidays != ["none"]:
        print_warnings(["--holidays changes nothing, since these blocks do not tell working days from weekends."])
    print_table(
        [calendar.noun.title(), "Block", "Load, MW", f"Price, {price_series.unit}", *FITTED],
        [
            [calendar.name(season), *row]
            for season, fit in fits.items()
            for row in zip(rule.names, fit.load, fit.price, *(getattr(fit, name) for name in FITTED), strict=True)
        ],
        ["", "", ",.0f", ",.2f", ".4f", ".4f", ".4f"],
    )
    print_warnings(doubts_about_blocks(rule, fits) if isinstance(rule, ByClock) else [])
    print_warnings(put_blocks(update, rule.names, fits, study))
    return deliver(update, study, arguments)


def _print_holidays(rule: "ByClock", day_off: str, *series: "Periods") -> None:
    days = {hour.date() for periods in series for hours in periods.values() for hour, _ in hours}
    holidays = [str(day) for day in sorted(days) if day in rule.holidays]
    kind = "NERC holiday" if rule.holidays.has_nerc and not (rule.holidays.dates or rule.holidays.yearly) else "holiday"
    if holidays:
        found = f"These {kind}s are left out of the working days, and count as {day_off}s: {', '.join(holidays)}."
    else:
        found = f"No day is left out as a {kind}."
    print_paragraph(f"{found} --holidays gives other days, or none.")
