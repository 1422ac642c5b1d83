"""The command `export`."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_paragraph, print_table, print_warnings
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.outputs.exports import CutExport, Table
    from sdp_pyomo.results.run import Run
    from sdp_pyomo.results.solved_study import SolvedStudy


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "--cuts",
        type=Path,
        metavar="FILE.csv",
        help="write the values as cuts, for a linear program. A linear run's own cuts are written whole.",
    )
    parser.add_argument(
        "--tolerance",
        type=shared.positive,
        metavar="M$",
        help="the most that dropping cuts may add to any value. A smaller tolerance keeps more cuts, so marginal "
        "values move in finer steps. It does not apply to a linear run (default: 0.01%% of the widest range of "
        "values in a stage, or 0.1%% with more than two reservoirs).",
    )
    parser.add_argument(
        "--by-level",
        type=Path,
        metavar="FILE.csv",
        help="write the values against each reservoir's forebay level. A reservoir that is held, or has no forebay "
        "curve, gets no rows. For a linear run there are 21 levels, across the storages that its policy "
        "visits.",
    )
    parser.add_argument(
        "--at",
        type=shared.storages(),
        metavar="MCA=200000",
        help="for --by-level: keep these reservoirs at these storages, in cms-day, while another's level varies "
        "(default: the middle of each corridor, or for a linear run where they usually are)",
    )
    parser.add_argument("--force", action="store_true", help="replace a file that exists")


def export(arguments: Namespace) -> int:
    """Write a run's values for another model: as cuts, or against level.

    A row for Month t values the storage at the start of stage t. A listing run is refused, since its numbers are not
    water values.

    The table by level has the columns Month, Regime if there are any, Reservoir (the one that varies), its Forebay in
    m, its MVE in $/MWh and MVW in $ per cms-hour, the whole system's PV_Max in M$, and State_<reservoir> for every
    storage in cms-day.
    """
    from sdp_pyomo.formats.text import csv_text, write_text
    from sdp_pyomo.operation.storages import in_cms_day
    from sdp_pyomo.outputs import exports
    from sdp_pyomo.outputs.run_folder.reader import read_solved
    from sdp_pyomo.outputs.usual_values import doubts_of_pinned

    if not (arguments.cuts or arguments.by_level):
        raise InputError("there is nothing to write. Pass --cuts FILE.csv, --by-level FILE.csv or both.")
    if arguments.tolerance and not arguments.cuts:
        raise InputError("--tolerance thins the cuts. Pass --cuts too, or leave it out.")
    if arguments.at and not arguments.by_level:
        raise InputError("--at is for the values by level. Pass --by-level too, or leave it out.")
    exports.check_targets(filter(None, (arguments.cuts, arguments.by_level)), arguments.force)
    run = read_solved(arguments.run)
    run = run.pinned_at(in_cms_day(run.data, arguments.at))
    exports.check_exportable(run)
    levels = arguments.by_level and exports.values_by_level(run)
    if arguments.cuts:
        _write_cuts(run, arguments.cuts, arguments.tolerance)
    if levels:
        write_text(arguments.by_level, csv_text(levels))
        print(
            f"Wrote {arguments.by_level}: {len(levels) - 1:,} rows by level, at the start of each {run.calendar.noun}."
        )
        if not run.is_close_everywhere:
            print("They span the storages that the policy visits, since the values are close only there.")
        print_warnings(doubts_of_pinned(run))
    return 0


def _write_cuts(run: "SolvedStudy", path: Path, tolerance: float | None) -> None:
    """A grid's are made from its values. Any other run has its own."""
    from sdp_pyomo.formats.run_files import VISITED
    from sdp_pyomo.formats.text import csv_text, write_text
    from sdp_pyomo.outputs import exports
    from sdp_pyomo.results.run import Run

    if isinstance(run, Run):
        cuts = exports.export_cuts(run, tolerance)
        write_text(path, csv_text(cuts.table))
        _print_meaning(run, path, cuts.table, _extent(run))
        _print_gaps(run, cuts)
        return
    from sdp_pyomo.linear.run import LinearRun
    from sdp_pyomo.outputs.run_folder.linear import cut_table

    assert isinstance(run, LinearRun)
    exports.refuse_thinning(tolerance, "--tolerance")
    write_text(path, csv_text(table := cut_table(run, run.horizon.stages)))
    extent = f"They are close only near the storages that the policy visits, which the run's {VISITED} lists. "
    _print_meaning(run, path, table, extent + "Elsewhere they overstate the value. ")


def _extent(run: "Run") -> str:
    ranges = [
        ", ".join(f"{r} from {results.State[r][0]:,.0f} to {results.State[r][-1]:,.0f}" for r in run.moving)
        for results in run.results.values()
    ]
    extent = ranges[0] if len(set(ranges)) == 1 else f"the storages of each {run.calendar.noun}'s own grid"
    return f"They hold for {extent}. " * bool(extent)


def _print_meaning(run: "SolvedStudy", path: Path, table: "Table", extent: str) -> None:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.outputs.presentation import regime_facts

    money, noun = Units(run.data)["M$"].name, run.calendar.noun
    most = max(Counter(tuple(row[: 1 + bool(run.regimes)]) for row in table[1:]).values())
    print(f"Wrote {path}: {len(table) - 1:,} cuts, at most {most:,} for a {noun}{' and regime' * bool(run.regimes)}.")
    print_paragraph(
        f"The storage at the START of {noun} t is worth the LEAST, over the rows for Month t, of Intercept + the sum "
        f"of Slope × storage, in {money} and cms-day. "
        f"So a schedule for {noun} t ends on the rows of the {noun} after. {extent}" + regime_facts(run).get("Risk", "")
    )


def _print_gaps(run: "Run", cuts: "CutExport") -> None:
    from statistics import fmean

    from sdp_pyomo.inputs.own_units import Units

    money = Units(run.data)["M$"].name
    causes = {
        "envelope_gap": "The envelope, where values are not concave",
        "thinning_gap": f"Thinning, to a tolerance of {cuts.tolerance:g} {money}",
        "total_gap": "Both, at the grid's storages",
    }
    rows = []
    for name, gap in cuts.gaps.items():
        t, z = next(key for key, planes in cuts.planes.items() if getattr(planes, name) == gap)
        rows.append([causes[name], gap, (run.calendar.label(t) + f", {z}" * bool(z)) * bool(gap)])
    mean = fmean([planes.mean_gap for planes in cuts.planes.values()], [run.results[t].size for t, _ in cuts.planes])
    print("\nThe cuts are never below the values. They lie above them by at most:")
    print_table(["Cause", money, "In"], rows, ",.4f")
    print(f"Over all the grid's storages, they lie {mean:,.4f} {money} above on average.")
