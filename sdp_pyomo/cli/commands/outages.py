"""The command `outages`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.printing import print_paragraph, print_table
from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model.data.calendar import MONTHLY


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table",
        type=Path,
        metavar="TABLE",
        help="a CSV or Excel file with a row for each month, and a column for each state of the units",
    )
    parser.add_argument("--plant", required=True, help="the plant whose outage factors these are")
    parser.add_argument(
        "--units", type=shared.count, required=True, metavar="N", help="the plant's number of generating units"
    )
    reading = parser.add_argument_group("how to read the table")
    record_flags.add_time_flags(reading, only=("time", "date-format"))
    record_flags.add_month_one(reading)
    reading.add_argument("--sheet", metavar="NAME", help="read only this sheet of a workbook (default: all)")
    reading.add_argument(
        "--decimal", choices=["point", "comma"], help="the decimal mark (default: the one that the file's numbers show)"
    )
    add_destination(parser)


def outages(arguments: Namespace) -> int:
    """Make a plant's outage factors from the time that its units spend out of service.

    The table is laid out as the thesis's Table 1. Each column is one state of the units, headed by a binary code with a
    1 for each unit in service, such as 1110, or by that code's decimal value. Each cell is the share of the month that
    is spent in that state. The month's factor, `Outage`, is the mean share of units in service.

    If no column is headed Month or Date, name one with `--time month=COLUMN` or `--time date=COLUMN`. In a weekly
    study, each week takes the factor of the month that holds most of it.
    """
    from sdp_pyomo.inputs.records.monthly_tables import read_outages
    from sdp_pyomo.inputs.records.record_options import RecordOptions

    (study, update), plant = study_to_edit(arguments), arguments.plant
    if study and plant not in study.members("Plants"):
        raise InputError(f"{plant} is not a plant of the study. {suggestion(plant, study.members('Plants'))}")
    times, sheet = record_flags.time_options(arguments), arguments.sheet or ()
    options = RecordOptions(month_one=arguments.month_one, sheet=sheet, decimal=arguments.decimal, times=times)
    factors, account = read_outages(arguments.table, arguments.units, options)
    print_paragraph(account)
    print_table(
        ["Month", f"Outage factor of {plant}"], [[MONTHLY.name(t), factor] for t, factor in factors.items()], ".3f"
    )
    update.put_by_month("Outage", (plant,), {t: round(factor, 9) for t, factor in factors.items()})
    return deliver(update, study, arguments)
