"""The command `score`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.commands.simulate import add_years, years_keywords
from sdp_pyomo.cli.printing import print_facts, print_table, print_warnings, showing_progress
from sdp_pyomo.errors import InputError

_FACTS = ("Inflows", "Starting storage", "Horizon", "Regimes")  # of those that `simulate` prints


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    policy = parser.add_mutually_exclusive_group(required=True)
    policy.add_argument(
        "--rule-curve",
        type=Path,
        metavar="FILE",
        help="a CSV or Excel table of each reservoir's target level or storage for the end of each month or week. "
        "Each reservoir releases what would meet its target under the mean inflow, allowing for withdrawals "
        "and for water from above. The release is kept within the study's range, and the usual limits apply.",
    )
    policy.add_argument(
        "--cuts",
        type=Path,
        metavar="FILE",
        help="another model's cuts, in the format that `export` writes. They value the water that is left, at each "
        "outcome's own end storage. The discount, the regimes' chances, the risk weight and the value at a "
        "horizon's end remain the study's.",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE.csv",
        help="also write a table with the columns of simulation.csv, and each stage's Regret (default: write nothing)",
    )
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")
    add_years(parser)


def score(arguments: Namespace) -> int:
    """Say what a rule curve, or another model's cuts, gives up against the run's optimum.

    Both policies operate the system on the same inflows. The command prints the regret, which is the value of the best
    release less the value of the chosen one, for a year and for each month or week. It also prints both incomes, and
    the income lost once the water left at the end is counted. Each figure has its standard error.

    Regret counts interest and lost income does not, so a policy that spends its water early loses a little more than
    its regret. The two need not agree on a record, or with a risk weight. A release that lies between the grid's
    releases may have a regret slightly below 0.

    On a linear run, a rule curve's releases are followed as far as the lakes allow, and any limit that they break is
    charged. Another model's cuts go into the stage's linear program, so they see the inflows first, as the run's own
    policy does.
    """
    from sdp_pyomo.api.policies import load_cuts, load_rule_curve
    from sdp_pyomo.api.simulation import simulate
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.formats.text import refuse_existing, write_text
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.outputs.simulation import score as score_summary
    from sdp_pyomo.outputs.simulation import summary as simulation_summary

    if arguments.out:
        _check_out(arguments.out, [arguments.rule_curve or arguments.cuts, *(arguments.record or [])])
        refuse_existing(arguments.out, arguments.force)
    solution = load_solution(arguments.run)
    noun = solution.calendar.noun
    if arguments.cuts:
        policy, about = load_cuts(solution, arguments.cuts), f"the cuts in {arguments.cuts}"
    else:
        policy = load_rule_curve(solution, arguments.rule_curve, month_one=arguments.month_one)
        about = f"the rule curve in {arguments.rule_curve}, as targets for each {noun}'s end"
    with showing_progress():
        scored = simulate(solution, policy=policy, against=solution, **years_keywords(arguments))
    assert scored.reference

    facts = simulation_summary.facts(scored)
    shortage = f"{facts['Chance of shortage']}; under the optimal policy, {facts['Shortage under that']}"
    shown = {name: text for name, text in facts.items() if name in _FACTS}
    print_facts({"Policy": about, **shown, **scored.taken, "Chance of shortage": shortage})
    print_warnings([*shared.unit_doubts(arguments, solution.data), *scored.warnings, *score_summary.cautions(scored)])
    for heading, rows in (
        (simulation_summary.headings(scored)[0], score_summary.totals(scored, scored.reference)),
        (f"Regret by {noun}", score_summary.regret_by_season(scored)),
    ):
        print()
        print_table([heading, Units(solution.data).money("Mean, M$"), "Standard error"], rows, "z,.3f")
    if arguments.out:
        write_text(arguments.out, scored.table.to_csv(index=False, lineterminator="\n"))
        print(f"\nWrote {arguments.out}.")
    return 0


def _check_out(path: Path, inputs: list[Path]) -> None:
    from sdp_pyomo.formats.disk import real
    from sdp_pyomo.formats.run_files import RECORD, RUN_FILES

    if path.suffix.lower() != ".csv":
        raise InputError(f"--out {path}: the table is written as CSV. End the name with .csv.")
    if real(path).name.lower() in map(str.lower, RUN_FILES) and real(path).with_name(RECORD).exists():
        raise InputError(f"--out {path}: that name belongs to the run's own results. Give another, such as score.csv.")
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"--out {path}: this command reads that file. Give another name.")
