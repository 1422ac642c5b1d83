"""The commands `compare` and `verify`."""

import math
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_paragraph, print_table
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.validation.compare.diagnosis import Diagnosis
    from sdp_pyomo.validation.verify.findings import Findings


def add_commands(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "compare", compare)
    shared.add_run(parser)
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="AMPL's output files, a folder of them, or another run"
    )
    parser.add_argument(
        "--tolerance", type=shared.positive, help="an absolute tolerance (default: from the digits printed)"
    )
    parser.add_argument("--out", type=Path, metavar="FILE.xlsx", help="write ours, theirs and the difference")
    parser.add_argument("--diagnose", action="store_true", help="find the switches that best explain their numbers")

    parser = shared.add_command(commands, "verify", verify)
    shared.add_run(parser)
    sample = parser.add_mutually_exclusive_group()
    sample.add_argument(
        "--states", type=shared.count, metavar="N", help="states a stage for HiGHS (default: a few seconds' worth)"
    )
    sample.add_argument("--all", dest="states", action="store_const", const=math.inf, help="give HiGHS every state")
    parser.add_argument("--seed", type=shared.seed, default=0, help="of the sample (default: 0)")


def compare(arguments: Namespace) -> int:
    """Compare a run with AMPL's output, or with another run."""
    from tqdm import tqdm

    from sdp_pyomo.outputs.comparison_workbook import SUMMARY_HEADINGS, summary_row, write_comparison
    from sdp_pyomo.outputs.run_reader import read_run
    from sdp_pyomo.validation.compare import comparison
    from sdp_pyomo.validation.compare.diagnosis import diagnose
    from sdp_pyomo.validation.compare.theirs import read_theirs
    from sdp_pyomo.validation.thesis.quantities import quantities

    if arguments.out and arguments.out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {arguments.out}: the comparison is a workbook. End the name with .xlsx.")
    run = read_run(arguments.run)
    theirs = read_theirs(arguments.files, quantities(run.reservoirs), read_run)
    result = comparison.compare(run, theirs, arguments.tolerance)

    print(f"Ours: {arguments.run}, under {run.formulation.name}\n")
    if result.rows:
        print_table(SUMMARY_HEADINGS, map(summary_row, result.rows), ["", "", ",d", ".3g", "", ""])
        print()
    for text in result.skipped:
        print_paragraph(f"Skipped: {text}")
    if result.absent and result.rows:
        print_paragraph(f"Not in their files: {', '.join(result.absent)}")
    if arguments.out:
        write_comparison(result, arguments.out)
        print(f"Wrote {arguments.out}.")
    if not result.rows:
        raise InputError(
            "nothing was compared: none of the files shows a quantity of the model. Name AMPL's .out files."
        )

    differing = [row for row in result.rows if row.faults]
    print(f"\nAll {sum(row.compared for row in result.rows):,} values agree." if result.agrees else "")
    if differing:
        print(
            f"{len(differing)} of {len(result.rows)} rows differ. "
            f"The first is {differing[0].name}, so look there for the cause."
        )
    if arguments.diagnose:
        _print_diagnosis(
            diagnose(
                run,
                theirs,
                arguments.tolerance,
                lambda all: tqdm(all, "Trying", delay=1, disable=None, leave=False),
            )
        )
    elif differing:
        print("--diagnose tries the other settings of the switches.")
    return 0 if result.agrees else 1


def _print_diagnosis(diagnosis: "Diagnosis") -> None:
    best = diagnosis.trials[0]
    outcome = (
        "explains all of their numbers"
        if best.agrees
        else "comes closest, but no setting explains all: compare the inputs"
    )
    print(f"\nDiagnosis: {best.formulation.name} {outcome}.")
    nearest, _, changes = best.formulation.name.partition(" with ")
    print(
        f"Solve with: --formulation {nearest}"
        + "".join(f" --switch {change}" for change in changes.split(", ") if change)
    )
    if diagnosis.undecided:
        print(f"Their files do not settle: {', '.join(diagnosis.undecided)}.")
    print(f"\nThe best of the {len(diagnosis.trials)} settings tried:")
    rows = [[trial.formulation.name, trial.agreeing, trial.distance] for trial in diagnosis.trials[:5]]
    print_table(["Setting", "Agreeing", "Mean relative difference"], rows, ["", ".1%", ".2g"])


def verify(arguments: Namespace) -> int:
    """Check a run with HiGHS, and audit its water, limits and probability."""
    from sdp_pyomo.outputs.run_reader import read_run
    from sdp_pyomo.validation.verify import verification

    return (
        0 if print_verification(verification.verify(read_run(arguments.run), arguments.states, arguments.seed)) else 1
    )


def print_verification(findings: "Findings") -> bool:
    """Returns whether the run is sound."""
    checks = [finding for finding in findings.by_name.values() if finding.fails]
    rows = [
        [
            check.name,
            check.states,
            check.worst,
            check.unit,
            f"FAILS at {check.exceeding:,} states; worst in {check.where}" if check.failed else "ok",
        ]
        for check in checks
    ]
    print(f"HiGHS balanced load and resources in {findings.lp_cases:,} outcomes.\n")
    print_table(["Check", "States", "Largest", "Unit", "Verdict"], rows, ["", ",d", ",.6g", "", ""])
    noun = findings.run.calendar.noun
    print(f"\nReported, and not failures. Each is a {noun}'s expected amount; the mean weighs all states alike.")
    reports = [finding for finding in findings.by_name.values() if not finding.fails]
    rows = [[report.name, report.exceeding, report.mean, report.worst, report.unit, report.where] for report in reports]
    print_table(
        ["Quantity", "States", "Mean", "Largest", "Unit", "Largest in"], rows, ["", ",d", ",.4g", ",.4g", "", ""]
    )
    failed = [check for check in checks if check.failed]
    print(f"\n{len(failed)} of {len(checks)} checks fail." if failed else f"\nAll {len(checks)} checks pass.")
    for check in (check for check in failed if check.name.startswith("Water")):
        print(f"{check.name}: {check.mean:,.0f} cms-day a month on average, and {check.worst:,.0f} in {check.where}.")
    return findings.sound
