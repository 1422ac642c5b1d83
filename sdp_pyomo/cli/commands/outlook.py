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
    parser.add_argument(
        "--since", type=Path, metavar="FOLDER", help="an earlier outlook's --out, to see what moved the values"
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
    """From today's storages and news: what the water is worth, what to release, and how the year may go."""
    from sdp_pyomo.api.outlook import outlook
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.outputs.outlook import decision, since, summary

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
    _print_tables(summary.tables(found))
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
