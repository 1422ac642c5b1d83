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
        "--against", type=Path, metavar="RUN", help="also run that policy, on the same inflows and physics"
    )
    parser.add_argument(
        "--conserved", action="store_true", help="run this policy on conserved water, and show what it costs"
    )
    parser.add_argument(
        "--corridor-study", type=Path, metavar="FILE", help="also write the study with the simulated corridor"
    )


def add_years(parser: ArgumentParser) -> None:
    """The flags that say what to operate on, and from where. `years_keywords` gathers them."""
    parser.add_argument(
        "--years", type=shared.count, metavar="N", help="to sample (default: 100), or the most to take from a record"
    )
    parser.add_argument("--seed", type=shared.seed, default=0, help="of the sampled years (default: 0)")
    shared.add_storage(parser)
    shared.add_regime(parser, "to start in (default: drawn from the long-run shares)")
    record_flags.add_record(parser, "a flow record, in place of sampled years")


def years_keywords(arguments: Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name) for name in ("years", "seed", "record", "storage", "forebay", "regime")}
    return {**given, "sites": dict(arguments.site), **record_flags.record_keywords(arguments)}


def simulate(arguments: Namespace) -> int:
    """Operate the system forward, on sampled years or a flow record."""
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
