"""The command `backtest`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings, showing_progress


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "history",
        type=Path,
        metavar="HISTORY",
        help="a CSV or Excel table of the recorded storages, releases and inflows by date, or a run's simulation.csv",
    )
    shared.add_storage(parser, "the first storages in the history")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="write backtest.csv, backtest.xlsx and backtest.html into this folder (default: write nothing)",
    )
    parser.add_argument(
        "--stage",
        metavar="N",
        help="the run's stage in which the history starts, if the run has several for that time of year (default: "
        "the first)",
    )
    parser.add_argument(
        "--seed",
        type=shared.seed,
        default=0,
        help="the seed for drawing any regimes that flows do not show, such as those of prices (default: 0)",
    )
    record_flags.add_record(parser, "a flow record, for inflows that the history lacks")


def backtest(arguments: Namespace) -> int:
    """Run the policy over a recorded past, and say how much more or less it would have made.

    The policy starts from the recorded storages and meets the recorded inflows. Regimes are inferred from the flows, as
    `simulate` does on a record. The backtest covers the first unbroken series of whole stages. A stage counts as whole
    if its flows are known on four days in five.
    """
    from sdp_pyomo.api.backtest import backtest
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.outputs.backtest import summary

    given = {name: getattr(arguments, name) for name in ("history", "storage", "forebay", "stage", "seed", "record")}
    with showing_progress():
        found = backtest(
            load_solution(arguments.run), sites=dict(arguments.site), **record_flags.record_keywords(arguments), **given
        )
    paths = found.save(arguments.out) if arguments.out else []
    print_paragraph(summary.conclusion(found))
    print()
    print_table(summary.HEADINGS, summary.totals(found), "z,.1f")
    print()
    print_facts(found.taken)
    print_paragraph(summary.caveats(found))
    print_warnings([*shared.unit_doubts(arguments, found.run.data), *found.warnings])
    written = f"Written to {arguments.out}: {', '.join(path.name for path in paths)}"
    print(f"\n{written if paths else 'Nothing was written. Pass --out FOLDER for both paths, with charts.'}")
    return 0
