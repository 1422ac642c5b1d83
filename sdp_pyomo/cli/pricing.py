"""The commands that make the market's inputs."""

from argparse import Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.printing import print_table
from sdp_pyomo.model.calendar import MONTHLY


def add_commands(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "prices", prices)
    parser.add_argument("table", type=Path, metavar="TABLE", help="with Month or Date, Inflow and Price columns")
    parser.add_argument(
        "--deduction", type=shared.finite, default=0.0, metavar="$/MWh", help="dd, which is not fitted (default: 0)"
    )
    shared.add_month_one(parser)
    add_destination(parser)


def prices(arguments: Namespace) -> int:
    """Fit each month's price coefficients to pairs of total system inflow and export price."""
    from sdp_pyomo.inputs.records.monthly_tables import read_price_fits

    study, update = study_to_edit(arguments)
    fits = read_price_fits(arguments.table, arguments.deduction, arguments.month_one)
    print_table(
        ["Month", "Pairs", "a", "b", "R²"],
        [[MONTHLY.name(t), *fit] for t, fit in fits.items()],
        ["", "d", ".5g", ".4f", ".2f"],
    )
    for t, (_, a, b, _) in fits.items():
        for name, value in {"a": a, "b": b, "c": 1.0, "dd": arguments.deduction}.items():
            update.put_by_month(name, (), {t: value})
    return deliver(update, study, arguments)
