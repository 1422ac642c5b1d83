"""The command `outlook`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings, showing_progress
from sdp_pyomo.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "--date",
        required=True,
        metavar="2027-01-12",
        help="the outlook's first day. The storages are those at its start.",
    )
    shared.add_storage(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="write outlook.html, outlook.xlsx, outlook.csv and outlook.json into this folder. They replace an "
        "earlier outlook's files, but any that you edited move to a folder named kept (default: write "
        "nothing).",
    )
    parser.add_argument(
        "--months",
        type=shared.count,
        metavar="N",
        help="how many months the futures cover. News that runs further still counts in today's values (default: "
        "12, or what is left of a horizon that ends).",
    )
    parser.add_argument(
        "--futures",
        type=shared.count,
        metavar="N",
        help="how many futures to sample. More take longer, and 100 is a good start for a weekly study of lakes in "
        "series (default: 500).",
    )
    parser.add_argument(
        "--seed",
        type=shared.seed,
        default=0,
        help="the seed of the random numbers, for the futures and for a linear run's training (default: 0)",
    )
    parser.add_argument(
        "--max-passes",
        type=shared.count,
        metavar="N",
        help="for a linear run: the most passes in which the near stages are trained again (default: 200)",
    )
    parser.add_argument(
        "--stage",
        metavar="N",
        help="the run's stage that today falls in, if the run has several for that time of year (default: the first)",
    )
    parser.add_argument(
        "--since",
        type=Path,
        metavar="FOLDER",
        help="the folder of an earlier outlook of the same run. A table then shows what has moved the values since. "
        "That outlook's forecast file is not needed, since the folder keeps its contents.",
    )
    news = parser.add_argument_group("what has changed since the run")
    shared.add_regime(news, "that holds today (default: each has its long-run share)")
    news.add_argument(
        "--recent",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="infer today's regime from the end of this flow record. With no file, use that of --record, or else "
        "the study's own. --regime overrides the result.",
    )
    news.add_argument(
        "--inflow-factor",
        type=_factors,
        metavar="0.8",
        help="multiply the inflows by this number, or by one for each reservoir, as in GMS=0.8,MCA=0.9 (default: 1)",
    )
    news.add_argument(
        "--until",
        metavar="MONTH",
        help="the last month or day of --inflow-factor, such as Jul, 2027-07 or a date (default: the end of the "
        "futures, so that today's values then depend on --months)",
    )
    news.add_argument(
        "--forecast",
        type=Path,
        metavar="FILE",
        help="a CSV or Excel table of inflows, prices, loads, outages and line limits by date, which may hold an "
        'ensemble or low and high cases. The manual\'s page "Forecasts and histories" gives its headings.',
    )
    record_flags.add_record(parser, "a flow record, whose years are the futures")


def _factors(text: str) -> float | dict[str, float]:
    return shared.by_name(text, shared.finite) if "=" in text else shared.finite(text)


def _check_folders(since: Path | None, out: Path | None) -> None:
    if since and out and since.exists() and out.exists() and since.samefile(out):
        raise InputError(
            f"--since and --out are both {out}, so this outlook would replace the one that it is compared with. "
            "Give --out another folder, such as one named for today's date."
        )


def _print_tables(tables: Iterable[tuple[list[str], list[Any]]]) -> None:
    """With a blank line before and after each. One that has no rows is left out."""
    print()
    for headings, rows in tables:
        if rows:
            print_table(headings, rows)
            print()


def outlook(arguments: Namespace) -> int:
    """Say what the water is worth today, what to release, and how the year may go.

    The command prints the price above which each plant should generate, the coming week's releases, today's value of
    water with its change from the run, and the chances of shortage, spill and broken limits. A listing run has no
    outlook. News is followed for 20 years at most, or to the end of a horizon that ends.

    With --record, each recorded year is one future. A forecast then sets the mean of those years, which keep their
    proportions, and a factor multiplies each year's flows. Each year takes one member of an ensemble, and continues
    with its own flows where the forecast ends. --regime sets only today's regime, and later ones are inferred from the
    flows as they were recorded.

    For a linear run, it also prints each zone's price, each line's flow and each account's balance. Charts are drawn
    for the twelve reservoirs whose storage is worth most, and outlook.csv has them all.
    """
    from sdp_pyomo.api.outlook import outlook
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.outputs.outlook import decision, since, summary, summary_tables

    _check_folders(arguments.since, arguments.out)
    names = [
        "date",
        "storage",
        "forebay",
        "months",
        "futures",
        "seed",
        "stage",
        "regime",
        "recent",
        "inflow_factor",
        "until",
        "forecast",
        "record",
        "max_passes",
        "since",
    ]
    with showing_progress():
        found = outlook(
            load_solution(arguments.run),
            sites=dict(arguments.site),
            **record_flags.record_keywords(arguments),
            **{name: getattr(arguments, name) for name in names},
        )
    paths = found.save(arguments.out) if arguments.out else []
    print_paragraph(decision.headline(found))
    _print_tables(decision.tables(found))
    print_paragraph(decision.explained(found))
    if found.moved:
        _print_tables([since.table(found)])
        print_paragraph(since.explained(found))
    print()
    print_paragraph(summary.conclusion(found))
    _print_tables(summary_tables.tables(found))
    print_facts(summary.facts(found) | found.taken)
    print_paragraph(summary_tables.today_explained(found))
    print_warnings([*shared.unit_doubts(arguments, found.run.data), *found.warnings])
    written = ", ".join(path.name for path in paths)
    print(
        f"\nWritten to {arguments.out}: {written}"
        if paths
        else "\nNothing was written. Pass --out FOLDER for the charts and offer curves."
    )
    return 0
