"""The command `simulate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import record_flags
from sdp_pyomo.cli.printing import print_facts, print_table, print_warnings, showing_progress

MOST_BREACHES = 60  # rows on the terminal; the workbook has them all


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    add_years(parser)
    parser.add_argument(
        "--against",
        type=Path,
        metavar="RUN",
        help="also simulate this other run's policy, on the same inflows and with this run's plants and market, and "
        "print the difference in M$ a year, counting the water left at the end. The runs must have the same "
        "reservoirs and stages. If only one is linear, it has the advantage of seeing each stage's inflows "
        "first.",
    )
    parser.add_argument(
        "--conserved",
        action="store_true",
        help="show what the printed code's policy costs. The run's decisions are kept, but water and money are "
        "counted as under equations, and the result is compared with the equations policy on the same inflows "
        "(default: a listing run keeps its own clamped water balance).",
    )
    parser.add_argument(
        "--corridor-study",
        type=Path,
        metavar="FILE",
        help="also write a copy of the study, ready to solve, whose corridor is the range of the simulated storages",
    )


def add_years(parser: ArgumentParser) -> None:
    """The flags that say what to operate on, and from where. `years_keywords` gathers them."""
    parser.add_argument(
        "--years",
        type=shared.count,
        metavar="N",
        help="how many years to sample (default: 100). With --record, the most years to take from it (default: all).",
    )
    parser.add_argument(
        "--seed", type=shared.seed, default=0, help="the seed of the random numbers that choose the years (default: 0)"
    )
    shared.add_storage(
        parser,
        "the middle of each corridor. A linear run starts from the --storage that it was solved with, or, if its year "
        "repeats, from typical storages",
    )
    shared.add_regime(parser, "to start in (default: drawn from the long-run shares)")
    record_flags.add_record(parser, "a flow record, in place of sampled years")


def years_keywords(arguments: Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name) for name in ("years", "seed", "record", "storage", "forebay", "regime")}
    return {**given, "sites": dict(arguments.site), **record_flags.record_keywords(arguments)}


def simulate(arguments: Namespace) -> int:
    """Operate the system with a run's policy, on sampled years or on a flow record.

    In each stage the policy chooses its releases at the actual storages, whether or not they lie on the grid. The
    command prints the yearly energy and income, the chances of spill and shortage, and each limit that gave way. It
    writes simulation.csv, simulation.xlsx and corridor.dat into the run folder, and dispatch.csv if the study has
    blocks, offers or zones.

    A record supplies whole years of the reservoirs' inflows. On a grid, local inflows below them still come from the
    study's regressions. Stages that come before a repeating year are simulated once. A horizon that ends is simulated
    many times from the starting storages, and a last part year is left out of the yearly figures.

    A linear run sees each stage's inflows before it releases, and on a record it takes the regime of the stage's own
    flows. It stores worthless water rather than spill it. To escape a spill penalty it may send surplus energy round
    lossy lines, and that energy is reported as stranded.
    """
    from sdp_pyomo.api.simulation import simulate
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.inputs.editing import write_study_file
    from sdp_pyomo.outputs.network import network_tables
    from sdp_pyomo.outputs.simulation import summary as simulation_summary
    from sdp_pyomo.outputs.simulation.writer import with_corridor

    with showing_progress():
        simulation = simulate(
            load_solution(arguments.run),
            conserved=arguments.conserved,
            against=arguments.against and load_solution(arguments.against),
            **years_keywords(arguments),
        )
    paths = simulation.save(arguments.run)
    print_facts(simulation_summary.facts(simulation) | simulation.taken)
    print_warnings([*shared.unit_doubts(arguments, simulation.physics.data), *simulation.warnings])
    print()
    print_table(simulation_summary.headings(simulation), simulation_summary.spreads(simulation))
    for table in network_tables(simulation.physics, simulation.table, simulation.by_zone):
        print(f"\n{table.title}:")
        print_table(table.headings, table.rows, table.formats)
    if (breaches := simulation_summary.breach_table(simulation, MOST_BREACHES))[1]:
        print("\nLimits that gave way:")
        print_table(*breaches, ["", "", "", ".1%", ",.1f", ",.1f", ""])
    print(f"\nWritten to {arguments.run}: {', '.join(path.name for path in paths)}")
    if arguments.corridor_study:
        write_study_file(with_corridor(simulation), arguments.corridor_study, overwrite=False)
        print(f"Wrote {arguments.corridor_study}.")
    return 0
