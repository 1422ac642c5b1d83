"""The commands that make inputs: `inflows` and `outages`."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.printing import print_table, print_warnings
from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.model.calendar import MONTHLY

if TYPE_CHECKING:
    pass


def add_commands(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "inflows", inflows)
    parser.add_argument(
        "records", nargs="+", type=Path, metavar="RECORD", help="CSV or Excel; daily, weekly or monthly"
    )
    binning = parser.add_mutually_exclusive_group()
    binning.add_argument("--step", type=shared.step, metavar="CMS", help=f"bins at multiples of {shared.PER_RESERVOIR}")
    binning.add_argument(
        "--bins", type=shared.count, metavar="N", help="bins that span each month's flows (default: 7)"
    )
    parser.add_argument(
        "--rule",
        choices=["mean", "thesis"],
        default="mean",
        help="mean keeps each month's mean (the default); thesis takes the nearest bin, "
        "with a zero bin and at least four",
    )
    for flag, metavar, text in (
        ("--site", "PLANT=COLUMN", "which site of the record a plant is, if its name does not say"),
        ("--below", "PLANT=RESERVOIR", "without a study: regress this site's local inflow on that reservoir's"),
    ):
        parser.add_argument(flag, type=shared.assignment, action="append", default=[], metavar=metavar, help=text)
    shared.add_record_options(parser.add_argument_group("how to read the record"))
    add_destination(parser)

    parser = shared.add_command(commands, "outages", outages)
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="a row for each month, a column for each state of the units"
    )
    parser.add_argument("--plant", required=True)
    parser.add_argument("--units", type=shared.count, required=True, metavar="N", help="the plant's number of units")
    shared.add_month_one(parser)
    add_destination(parser)


def inflows(arguments: Namespace) -> int:
    """Make inflow distributions, and regressions for the plants below, from a flow record."""
    from sdp_pyomo.inputs.records.flows import period_means, read_series
    from sdp_pyomo.inputs.records.lattice import by_reservoir
    from sdp_pyomo.inputs.records.likeness import far_from_study
    from sdp_pyomo.inputs.records.record_options import RecordOptions
    from sdp_pyomo.inputs.records.sites import assign_sites
    from sdp_pyomo.inputs.records.update import DEFAULT_BINS, add_distributions, add_regressions

    study, update = study_to_edit(arguments)
    options = RecordOptions(**shared.record_keywords(arguments), plants=study.members("Plants") if study else ())
    series = read_series(arguments.records, options)
    sites, below = assign_sites(series, study, dict(arguments.site), dict(arguments.below))
    reservoirs = tuple(plant for plant in sites if plant not in below)
    steps = by_reservoir(arguments.step or {}, reservoirs, "step")
    flows = {plant: period_means(series[site], None, update.calendar) for plant, site in sites.items()}
    for plant in (*reservoirs, *below):
        print(f"\n{plant}, from {series[sites[plant]].heading or sites[plant]} in {series[sites[plant]].sheet.source}")
        for remark in [*flows[plant].remarks, *["no gaps and no negative flows"] * flows[plant].is_whole]:
            print(f"  - {remark}")
        if plant in below:
            rows = add_regressions(update, plant, flows[plant], flows[below[plant]])
            print_table(
                [update.calendar.noun.title(), "Years", f"Slope on {below[plant]}", "Intercept, cms", "R²"],
                rows,
                ["", "d", ".4f", ".2f", ".2f"],
            )
        else:
            rows = add_distributions(
                update, plant, flows[plant], steps.get(plant), arguments.bins or DEFAULT_BINS, arguments.rule
            )
            print_table(
                [update.calendar.noun.title(), "Years", "Mean, cms", "Mean of the bins", "Bins"],
                rows,
                ["", "d", ",.1f", ",.1f", "d"],
            )
    if study:
        update.records = flows  # so that `solve --step` can bin the record afresh
        print_warnings(warning for r in reservoirs for warning in far_from_study(study, r, flows[r].means))
    return deliver(update, study, arguments)


def outages(arguments: Namespace) -> int:
    """Make a plant's outage factors from shares of time in each state of its units, as in Table 1."""
    from sdp_pyomo.inputs.records.monthly_tables import read_outage_factors

    (study, update), plant = study_to_edit(arguments), arguments.plant
    if study and plant not in study.members("Plants"):
        raise InputError(f"{plant} is not a plant of the study. {suggestion(plant, study.members('Plants'))}")
    factors = read_outage_factors(arguments.table, arguments.units, arguments.month_one)
    print_table(
        ["Month", f"Outage factor of {plant}"], [[MONTHLY.name(t), factor] for t, factor in factors.items()], ".3f"
    )
    update.put_by_month("Outage", (plant,), {t: round(factor, 9) for t, factor in factors.items()})
    return deliver(update, study, arguments)
