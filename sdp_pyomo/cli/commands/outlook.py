"""The command `outlook`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings, showing_progress


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument("--date", required=True, metavar="2027-01-12", help="today, which is still to come")
    shared.add_storage(parser)
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="for outlook.csv, outlook.xlsx and outlook.html")
    parser.add_argument("--months", type=shared.count, metavar="N", help="how far the futures go (default: 12)")
    parser.add_argument("--futures", type=shared.count, metavar="N", help="how many to sample (default: 500)")
    parser.add_argument("--seed", type=shared.seed, default=0, help="of all that is sampled (default: 0)")
    parser.add_argument(
        "--max-passes", type=shared.count, metavar="N", help="of a linear run's training from today (default: 200)"
    )
    parser.add_argument(
        "--stage", metavar="N", help="the run's stage for today, if it has several (default: the first)"
    )
    news = parser.add_argument_group("what has changed since the run")
    shared.add_regime(news, "that holds today (default: each has its long-run share)")
    news.add_argument(
        "--recent",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="flows that tell today's regime; with no file, the study's own record",
    )
    news.add_argument("--inflow-factor", type=_factors, metavar="0.8", help="a number, or GMS=0.8,MCA=0.9")
    news.add_argument(
        "--until", metavar="MONTH", help="that factor's last: Jul, 2027-07 or a date (default: the end of --months)"
    )
    news.add_argument(
        "--forecast", type=Path, metavar="FILE", help="CSV or Excel: inflows, prices, loads, outages and lines by date"
    )
    record_flags.add_record(parser, "a flow record, whose years are the futures")


def _factors(text: str) -> float | dict[str, float]:
    return shared.by_name(text, shared.finite) if "=" in text else shared.finite(text)


def outlook(arguments: Namespace) -> int:
    """From today's storages and news: what the water is worth, what to release, and how the year may go."""
    from sdp_pyomo.api.outlook import outlook
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.outputs.outlook import summary as summary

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
    ]
    with showing_progress():
        found = outlook(
            load_solution(arguments.run),
            sites=dict(arguments.site),
            **record_flags.record_keywords(arguments),
            **{name: getattr(arguments, name) for name in names},
        )
    paths = found.save(arguments.out) if arguments.out else []
    print_paragraph(summary.conclusion(found))
    for table in summary.tables(found):
        if table.rows:
            print()
            print_table(*table)
    print()
    print_facts(summary.facts(found) | found.taken)
    print_paragraph(summary.today_explained(found))
    print_warnings([*shared.unit_doubts(arguments, found.run.data), *found.warnings])
    written = ", ".join(path.name for path in paths)
    print(
        f"\nWritten to {arguments.out}: {written}"
        if paths
        else "\nNothing was written. Pass --out FOLDER for the fans."
    )
    return 0
