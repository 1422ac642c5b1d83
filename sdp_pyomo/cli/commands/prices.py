"""The command `prices`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.market_series import SERIES_HELP, add_series_flags, read_series, series_options
from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar

if TYPE_CHECKING:
    from sdp_pyomo.inputs.markets.price_fit import Means, StagePrice
    from sdp_pyomo.model.data.study_data import StudyData

_DOLLARS = ("$", "USD", "CAD", "AUD", "NZD", "SGD")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table",
        type=Path,
        metavar="TABLE",
        help=f"dated prices, or a table with the columns Month, Inflow and Price. It may be {SERIES_HELP}.",
    )
    parser.add_argument(
        "--fit",
        choices=["mean", "curve"],
        help="what to fit to dated prices. mean gives each stage its mean price over the years. curve makes the "
        "price follow the inflow in the study's flow record (default: curve if the record allows it, and "
        "otherwise mean).",
    )
    parser.add_argument(
        "--deduction",
        type=shared.finite,
        default=0.0,
        metavar="$/MWh",
        help="the amount dd that is taken off the price curve. It is not fitted (default: 0).",
    )
    parser.add_argument(
        "--of-block",
        metavar="NAME",
        help="say that the prices cover only this block's hours, as an on-peak index does. They are divided by the "
        "block's Block_Price, to give the mean of all hours.",
    )
    record_flags.add_month_one(parser)
    add_series_flags(parser, {"prices": ""})
    add_destination(parser)


def prices(arguments: Namespace) -> int:
    """Fit each stage's export price to a series of past prices.

    The command sets a and b in `Exp_Price = a * c * Total_Sys_Inflow^b - dd`, and makes c 1. Dated prices may be
    hourly, daily, weekly or monthly, and daily ones may skip weekends. If a table has both a trade date and delivery
    dates, a price counts once for each day of its delivery.

    For a curve, each stage's b is fitted by least squares on the logarithms of the price and the system's recorded
    inflow, local inflows included, and a keeps the mean price. That needs three years that the prices and the record
    share, and fewer than ten get a warning.

    If the study's regimes were fitted to the record, the curve comes with `Regime_Price`. That is the mean price in the
    regime's years divided by the curve's mean for those years, so it holds only what the curve misses.

    The table may instead have the columns Month (or Date), Inflow and Price, which pair the system's total inflow with
    the export price as the thesis does. Then both a and b are fitted by least squares on the logarithms. In a weekly
    study, each week takes the curve of the month that holds most of it.

    Prices in another currency than the study's are refused. A bare $ may stand for any currency. A file that is written
    with --out alone does not record the currency.
    """
    from sdp_pyomo.inputs.markets.plausibility import doubts_about_hours
    from sdp_pyomo.inputs.markets.price_fit import for_all_hours, put_prices, seasons_in_words
    from sdp_pyomo.inputs.markets.series_options import SeriesOptions
    from sdp_pyomo.inputs.records.monthly_tables import has_inflows

    options = replace(series_options(arguments, "price"), month_one=arguments.month_one)
    is_unflagged = options == SeriesOptions("price", month_one=arguments.month_one) and not arguments.of_block
    if is_unflagged and arguments.fit != "mean" and has_inflows(arguments.table):
        return _prices_from_pairs(arguments)
    study, update = study_to_edit(arguments)
    calendar = update.calendar
    series, periods = read_series(arguments.table, options, calendar, hourly=False)
    _check_currency(arguments.table, series.currency, study)
    means: Means = {when: fmean(values.values()) for when, values in periods.items()}
    if arguments.of_block:
        means = for_all_hours(means, study, arguments.of_block)
        print(f"The prices are divided by Block_Price of {arguments.of_block}, to give the mean of all hours.")
    else:
        print_warnings(doubts_about_hours(series))
    fits = _fit(means, study, calendar, arguments)
    regimes = list(dict.fromkeys(z for fit in fits.values() for z in fit.Regime_Price))
    print_table(
        [calendar.noun.title(), "Years", f"Mean, {series.unit}", "a", "b", "R²", *(f"× {z}" for z in regimes)],
        [
            [calendar.name(t), fit.years, fit.mean, fit.a, fit.b, fit.explained, *map(fit.Regime_Price.get, regimes)]
            for t, fit in fits.items()
        ],
        ["", "d", ",.2f", ".5g", ".4f", ".2f", *[".3f"] * len(regimes)],
    )
    print_warnings(put_prices(update, fits, arguments.deduction, study))
    if missing := sorted(set(map(calendar.season, study.stages if study else calendar.seasons)) - set(fits)):
        print_warnings([f"there are no prices for {seasons_in_words(calendar, missing)}, so nothing is set there."])
    return deliver(update, study, arguments)


def _check_currency(path: Path, currency: str, study: "StudyData | None") -> None:
    """Refuse prices in another currency than the study's, and warn where only one of the two says which."""
    from sdp_pyomo.inputs.own_units import currency_of, foreign_currency

    if study and (clash := foreign_currency(study, currency)):
        raise InputError(f"{path}: {clash}")
    own = currency_of(study.wording("Currency") or "") if study else ""
    if currency == "$" and own not in ("", *_DOLLARS):
        print_warnings([f"the prices are headed $, and are taken to be in the study's {own}. Nothing is converted."])
    elif currency not in ("", "$") and own in ("", "$"):
        advice = "Check that the study is too, and set its Currency."
        print_warnings([f"the prices are in {currency}, and nothing is converted. {advice}"])


def _fit(
    means: "Means", study: "StudyData | None", calendar: Calendar, arguments: Namespace
) -> "dict[int, StagePrice]":
    from sdp_pyomo.inputs.markets.price_fit import CannotJoin, mean_prices, price_curves

    level = f"Each {calendar.noun}'s price is its mean, whatever the inflow"
    if arguments.fit == "mean":
        print(f"{level}.")
        return mean_prices(means, calendar, arguments.deduction)
    try:
        if study is None:
            raise CannotJoin("a curve needs a study with a flow record. Pass --into STUDY for one.")
        fits = price_curves(means, study, arguments.deduction)
    except CannotJoin as obstacle:
        if arguments.fit == "curve":
            raise
        print_paragraph(f"{level}, since {obstacle}")
        return mean_prices(means, calendar, arguments.deduction)
    print("The prices are joined to the study's flow record.")
    return fits


def _prices_from_pairs(arguments: Namespace) -> int:
    from sdp_pyomo.inputs.markets.plausibility import doubts_about_pairs
    from sdp_pyomo.inputs.markets.price_fit import currency_of_pairs
    from sdp_pyomo.inputs.records.monthly_tables import read_price_fits

    study, update = study_to_edit(arguments)
    currency = currency_of_pairs(arguments.table)
    _check_currency(arguments.table, currency, study)
    fits, (inflows, prices), (inflow, price) = read_price_fits(
        arguments.table, arguments.deduction, arguments.month_one
    )
    if fits:
        unit = f"{currency or '$'}/MWh"
        print(f"Pairs of system inflow and price, by month, from {arguments.table}:")
        print_facts(
            {
                "  Inflow": f"{inflows}, with a mean of {inflow:,.2f} cms",
                "  Price": f"{prices}, with a mean of {price:,.2f} {unit}",
            }
        )
        print_warnings(doubts_about_pairs(price, unit))
    print_table(
        ["Month", "Pairs", "a", "b", "R²"],
        [[MONTHLY.name(t), *fit] for t, fit in fits.items()],
        ["", "d", ".5g", ".4f", ".2f"],
    )
    for t, (_, a, b, _) in fits.items():
        for name, value in {"a": a, "b": b, "c": 1.0, "dd": arguments.deduction}.items():
            update.put_by_month(name, (), {t: value})
    return deliver(update, study, arguments)
