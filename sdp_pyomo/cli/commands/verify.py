"""The command `verify`."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_paragraph, print_table

if TYPE_CHECKING:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.validation.verify.findings import Findings, Tally
    from sdp_pyomo.validation.verify.linear.verification import LinearFindings


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    sample = parser.add_mutually_exclusive_group()
    sample.add_argument(
        "--states",
        type=shared.count,
        metavar="N",
        help="how many states of each stage and regime to solve again with HiGHS. In a linear run, it takes N that the "
        "policy visits and N others (default: as many as take a few seconds).",
    )
    sample.add_argument(
        "--all",
        dest="states",
        action="store_const",
        const=math.inf,
        help="solve every state again, or in a linear run every one that the policy visits. This can be slow.",
    )
    parser.add_argument("--seed", type=shared.seed, default=0, help="the seed that picks the states (default: 0)")


def verify(arguments: Namespace) -> int:
    """Check a saved run against independent calculations.

    For a run on a grid, the solver HiGHS balances load and resources at a sample of states, and must find the same
    trade and cash. At every state, the saved values must solve the Bellman equation, water and probability must
    balance, and the plants must keep their limits.

    For a linear run, the saved cuts must be those that training made, and none may lie below a fresh solve of its
    stage. Water, power, accounts and money must balance in at least 240 simulated stages, and twice through the
    horizon. A run that was solved with `extend` is refused, since its study does not hold your constraints.

    Spill, unserved load and limits that had to give way are reported, and are not failures. The exit status is 1 if
    a check fails or the run had not converged. A listing run fails wherever it creates or loses water.
    """
    return 0 if verify_folder(arguments.run, arguments.states, arguments.seed) else 1


def verify_folder(folder: Path, states: float | None = None, seed: int = 0) -> bool:
    """Prints what it finds, and returns whether the run is sound."""
    from sdp_pyomo.outputs.run_folder.reader import is_linear, read_record, read_run

    if is_linear(record := read_record(folder)):
        from sdp_pyomo.outputs.run_folder.linear import read_linear
        from sdp_pyomo.validation.verify.linear.verification import verify_linear

        return _print_linear(verify_linear(read_linear(folder, record), states, seed, folder))
    from sdp_pyomo.validation.verify import verification

    return _print_grid(verification.verify(read_run(folder), states, seed))


def _print_grid(findings: "Findings") -> bool:
    from sdp_pyomo.inputs.own_units import Units

    run, units, noun = findings.run, Units(findings.run.data), findings.run.calendar.noun
    print(f"HiGHS balanced load and resources in {findings.lp_cases:,} outcomes.\n")
    _print_findings(
        findings, units, "States", f"Each is the expected amount in one {noun}. The mean gives all states equal weight."
    )
    if not run.converged:
        print_paragraph(
            f"The run FAILS: it had not converged at sweep {run.sweeps}, and a value may be off by "
            f"{run.error_bound:,.3g} {units.money('M$')}. Solve it again with a higher --max-sweeps."
        )
    _print_count(findings, run.converged)
    for check in (check for check in findings.failed if check.name.startswith("Water")):
        print(f"{check.name}: {check.mean:,.0f} cms-day a {noun} on average, and {check.worst:,.0f} in {check.where}.")
    return findings.sound


def _print_linear(findings: "LinearFindings") -> bool:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.linear.training import OUT_OF_TIME

    run, units, effort, noun = findings.run, Units(findings.run.data), findings.effort, findings.run.calendar.noun
    stages = f"pairs of a {noun} and a regime" if run.regimes else f"{noun}s"
    print_paragraph(
        f"{findings.rows:,} simulated {noun}s were checked against the study's inputs. {effort.stages:,} of the "
        f"{effort.of_stages:,} {stages} were built again and solved afresh, {effort.solves:,} times in all, on the "
        f"outcomes that training had.{' Pass --states 1 to check them all.' * (effort.stages < effort.of_stages)}"
    )
    print()
    _print_findings(findings, units, "Cases", f"Each is the amount in one {noun}, and the mean is over all the cases.")
    if first := run.horizon.Repeat_From:
        print_paragraph(
            f"The stages repeat, so training shifted the cuts of {run.calendar.describe(first)}. They were checked "
            "with those shifts undone. That does not check the level of the values, which is only an estimate."
        )
    if not run.converged:
        flag = "--time-limit" if run.stopped_because == OUT_OF_TIME else "--max-passes"
        print_paragraph(
            f"The run FAILS: its training had not settled at pass {run.passes:,}, so its values may be far off. "
            f"Solve it again with a higher {flag}."
        )
    _print_count(findings, run.converged)
    return findings.sound


def _print_findings(findings: "Tally", units: "Units", counted: str, about_reports: str) -> None:
    """The checks, and then what is only reported."""
    rows = [
        [
            check.name,
            check.states,
            check.worst,
            units.money(check.unit),
            f"FAILS at {check.exceeding:,} {counted.lower()}; worst in {check.where}" if check.failed else "ok",
        ]
        for check in findings.by_name.values()
        if check.fails
    ]
    print_table(["Check", counted, "Largest", "Unit", "Verdict"], rows, ["", ",d", ",.6g", "", ""])
    print(f"\nReported, and not failures. {about_reports}")
    rows = [
        [report.name, report.exceeding, report.mean, report.worst, units.money(report.unit), report.where]
        for report in findings.by_name.values()
        if not report.fails
    ]
    print_table(
        ["Quantity", counted, "Mean", "Largest", "Unit", "Largest in"], rows, ["", ",d", ",.4g", ",.4g", "", ""]
    )
    print()


def _print_count(findings: "Tally", converged: bool) -> None:
    checks = sum(finding.fails for finding in findings.by_name.values())
    if failed := len(findings.failed):
        print(f"{failed} of {checks} checks fail.")
    elif converged:
        print(f"All {checks} checks pass.")
