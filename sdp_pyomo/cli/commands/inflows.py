"""The command `inflows`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.delivery import add_destination, deliver, study_to_edit
from sdp_pyomo.cli.printing import print_paragraph, print_table, print_warnings

if TYPE_CHECKING:
    from sdp_pyomo.inputs.records.bin_losses import BinLosses
    from sdp_pyomo.inputs.records.correlation import SiteCorrelations
    from sdp_pyomo.inputs.records.flows import Flows
    from sdp_pyomo.inputs.records.inflow_fit import InflowFit
    from sdp_pyomo.inputs.records.regime_fit import RegimeFit
    from sdp_pyomo.model.data.calendar import Calendar

MOST_PAIRS = 10  # of sites; with more, each site has a row
WORST_PAIRS = 3


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records",
        nargs="*",
        type=Path,
        metavar="RECORD",
        help="CSV or Excel files of daily, weekly or monthly flows (default: the record that the study already "
        "carries)",
    )
    binning = parser.add_mutually_exclusive_group()
    binning.add_argument(
        "--step",
        type=shared.step,
        metavar="CMS",
        help="put the bins at multiples of this flow. Give one number, or one for each reservoir, as in "
        "GMS=500,MCA=1000. The bins are then even under every rule.",
    )
    binning.add_argument(
        "--bins", type=shared.count, metavar="N", help="how many bins span each stage's flows (default: 7)"
    )
    parser.add_argument(
        "--rule",
        choices=["droughts", "mean", "thesis"],
        help="how flows are put in bins. droughts makes uneven bins that keep each stage's mean and its driest "
        "years, and fits regimes to long droughts too. It is the best choice. mean makes even bins, and splits "
        "each flow between the two nearest, which keeps the mean. thesis puts each flow in the nearest bin, has "
        "at least four bins starting at 0, and gives an empty bin at 0 a chance of 0.001 (default: droughts "
        "with --joint or for a study that no grid can take, and otherwise mean).",
    )
    parser.add_argument(
        "--regimes",
        type=shared.count,
        metavar="K",
        help="fit K regimes, from dry to wet, so that droughts last. Three are named dry, normal and wet, and five "
        "add very_dry and very_wet. With 1, the study's regimes are removed (default: none are fitted).",
    )
    parser.add_argument(
        "--joint",
        action="store_true",
        help="in place of bins, make each recorded year an equally likely outcome for all the reservoirs at once. "
        "The study then needs the linear formulation.",
    )
    parser.add_argument(
        "--outcomes",
        type=shared.count,
        metavar="N",
        help="with --joint, merge similar years until each stage has at most N outcomes, counted over all its "
        "regimes. The driest years take a quarter of them, and are not merged. Merged outcomes are named "
        "group1, group2 and so on, from the driest (default: one outcome for each year).",
    )
    parser.add_argument(
        "--years",
        metavar="FIRST..LAST",
        help="fit only these calendar years, as in 1970..1989,1995. From a file, the study keeps only those years as "
        "its record. A record that it already carries stays whole (default: all).",
    )
    parser.add_argument(
        "--fill-gaps",
        action="store_true",
        help="estimate a site's missing flows from the site that is best correlated with it in that month or week, "
        "over at least five shared years. The estimates keep the site's own mean and spread (the method "
        "MOVE.1).",
    )
    for flag, metavar, text in (
        (
            "--site",
            "PLANT=COLUMN",
            "name the record's column or site for a plant, as in GMS=Williston. It may be repeated (default: "
            "matched by name).",
        ),
        (
            "--below",
            "PLANT=RESERVOIR",
            "with no study, say that this site is a plant below that reservoir, as in REV=MCA (default: every "
            'site is a reservoir, unless its heading says "local")',
        ),
    ):
        parser.add_argument(flag, type=shared.assignment, action="append", default=[], metavar=metavar, help=text)
    record_flags.add_record_options(parser.add_argument_group("how to read the record"))
    add_destination(parser)


def inflows(arguments: Namespace) -> int:
    """Fit a study's inflows to a record of past flows.

    Each reservoir gets a few possible inflows for each stage, called bins, with their probabilities. A run-of-river
    plant whose local inflow is in the record gets a regression on the inflow of the nearest reservoirs above it. The
    study keeps the record, for later fits, simulations and outlooks.

    The command prints how it read each site, and how well the fit matches the record's spread and the correlation
    between sites. If uneven bins replace even ones from which the study took its grids' steps, those steps are written
    into the study.

    Joint outcomes replace the study's bins, and bins replace its joint outcomes. A reservoir that the file lacks then
    takes its flows from the study's own record. One that has no inflow of its own, such as a junction, gets zeros.

    If the study has fitted regimes, pass --regimes again, since new inflows would leave them stale. A fit that changes
    the regimes' names is refused if the study has factors or corridors by regime. Remove the old regimes first, with
    --regimes 1.
    """
    from sdp_pyomo.inputs.records.fit_options import FitOptions
    from sdp_pyomo.inputs.records.inflow_fit import fit_inflows
    from sdp_pyomo.inputs.records.reading import read_flows

    options = FitOptions(**{member.name: getattr(arguments, member.name) for member in fields(FitOptions)})
    study, update = study_to_edit(arguments)
    keywords, sites, below = record_flags.record_keywords(arguments), dict(arguments.site), dict(arguments.below)
    read = read_flows(arguments.records, study, update.calendar, options, keywords, sites, below)
    fit = fit_inflows(update, study, read.flows, options, read.below)
    _print_plants(fit, read.sources, update.calendar)
    if fit.joint:
        _print_outcomes(fit, update.calendar, has_study=study is not None)
    if fit.persistence:
        _print_persistence(fit, fit.persistence, update.calendar, has_study=study is not None)
    if fit.correlations:
        _print_correlations(fit.correlations, update.calendar)
    print_warnings(read.warnings + fit.warnings)
    return deliver(update, study, arguments)


def _print_plants(fit: "InflowFit", sources: dict[str, str], calendar: "Calendar") -> None:
    noun = calendar.noun.title()
    for plant in sorted(fit.flows, key=fit.below.__contains__):  # the reservoirs first
        _print_source(plant, sources.get(plant, "the study"), fit.flows[plant])
        if plant in fit.bins:
            headings = [noun, "Years", "Mean, cms", "Mean of the bins", "Bins"]
            print_table(headings, fit.bins[plant], ["", "d", ",.1f", ",.1f", "d"])
            _print_losses(fit.losses[plant], calendar)
        if plant in fit.regressions:
            headings = [noun, "Years", f"Slope on {' + '.join(fit.below[plant])}", "Intercept, cms", "R²"]
            print_table(headings, fit.regressions[plant], ["", "d", ".4f", ".2f", ".2f"])


def _print_losses(losses: "BinLosses", calendar: "Calendar") -> None:
    _, spread, tail, _ = losses.errors.mean(axis=0).round(3) + 0.0  # no minus sign on a 0
    print(
        f"  In the mean {calendar.noun}, the bins change the standard deviation by {spread:+.1%}, "
        f"and the driest tenth's mean by {tail:+.1%}."
    )


def _print_source(plant: str, source: str, flows: "Flows") -> None:
    print(f"\n{plant}, from {source}")
    for remark in [*flows.taken, *flows.remarks, *["no gaps and no negative flows"] * flows.is_whole]:
        print(f"  - {remark}")


def _energy_in_words(fit: "InflowFit", has_study: bool) -> str:
    each = ", ".join(f"{r} {weight:.3g}" for r, weight in fit.weights.items())
    weighted = f"in MW per cms from the study: {each}" if has_study else "at 1 MW per cms, since there is no study"
    return f"Inflows count as energy {weighted}."


def _print_outcomes(fit: "InflowFit", calendar: "Calendar", has_study: bool) -> None:
    is_merged = any(outcomes < years for _, years, outcomes, *_ in fit.joint)
    merging = " Like years are merged into their mean, but for the driest." * is_merged
    print()
    print_paragraph(
        f"Joint outcomes, from the years in which every reservoir has a flow.{merging} "
        + _energy_in_words(fit, has_study)
    )
    headings = [calendar.noun.title(), "Years", "Outcomes", "Mean, MW", "Driest year", "Its MW", "Spread kept"]
    shown = slice(None if is_merged else -1)
    print_table(headings[shown], [row[shown] for row in fit.joint], ["", "d", "d", ",.0f", "d", ",.0f", ".1%"][shown])


def _print_persistence(fit: "InflowFit", found: "RegimeFit", calendar: "Calendar", has_study: bool) -> None:
    from sdp_pyomo.inputs.records.spread import LONG_SPELL

    years = f"{found.years} whole years that start in {calendar.name(calendar.first)}"
    print()
    if len(found.names) == 1:
        print_paragraph(f"The model beside the record's {years}:")
    else:
        energy = f"{_energy_in_words(fit, has_study)} " * (not fit.joint)
        aim = (
            f"come near the spread over both 1 and {LONG_SPELL} years"
            if found.is_lengthened
            else "match the yearly spread"
        )
        print_paragraph(
            f"Regimes {', '.join(found.names)}, from {years}. {energy}To {aim}, the counted moves "
            f"are mixed with {abs(found.stay):.0%} of {'staying put' if found.stay > 0 else 'an even draw'}."
        )
    figures = (
        "Standard deviation over a year, GWh",
        f"Standard deviation over {LONG_SPELL} years, GWh",
        f"Correlation with the next {calendar.noun}",
        "Correlation between reservoirs, by year",
    )
    rows = list(zip(figures, found.model, found.record, strict=True))
    print_table(["Energy of the inflows", "Model", "Record"], rows if len(fit.weights) > 1 else rows[:-1], ",.2f")
    if found.record.long_spell > 0:
        print_paragraph(
            f"The model has {found.model.year / found.record.year:.2f} of the record's spread over a year, and "
            f"{found.model.long_spell / found.record.long_spell:.2f} over {LONG_SPELL} years. The record's own figures "
            f"have standard errors of {found.sampling(1).error:.0%} and {found.sampling(LONG_SPELL).error:.0%}."
        )


def _print_correlations(found: "SiteCorrelations", calendar: "Calendar") -> None:
    def print_rows(heading: str, rows: Mapping[str, Sequence[float]]) -> None:
        groups = {1: f"In a {calendar.noun}", 3: "Over a year"}
        table = [[name, *(round(value, 2) + 0.0 for value in own)] for name, own in rows.items()]
        print_table([heading, *["Model", "Record"] * 2], table, ".2f", groups)

    is_short = len(found.pairs) <= MOST_PAIRS
    pairs = found.pairs if is_short else found.furthest_off(WORST_PAIRS)
    named = {" and ".join(pair): own for pair, own in pairs.items()}
    mean = {f"All {len(found.pairs)} pairs": found.mean} if len(found.pairs) > 1 else {}
    print(f"\nThe correlation between the sites' flows, beside that in the record's {found.years} whole years:")
    if is_short:
        print_rows("Sites", named | mean)
    else:
        print_rows("Site, with the others", found.by_site | mean)
        print()
        print_rows("The pairs furthest off", named)
