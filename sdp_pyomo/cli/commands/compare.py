"""The command `compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_paragraph, print_table
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.results.run import Run
    from sdp_pyomo.validation.compare.comparison import Comparison
    from sdp_pyomo.validation.compare.diagnosis import Diagnosis
    from sdp_pyomo.validation.compare.theirs import Theirs


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="AMPL's output files, folders of them, or another run folder. A folder is read with its subfolders, "
        "apart from any run folders of ours.",
    )
    parser.add_argument(
        "--tolerance",
        type=shared.positive,
        help="the greatest difference that counts as agreement. Give 0.5 for output under `display_round 0`, which "
        "looks like exact whole numbers (default: half a unit in the last place that was printed, plus the run's error "
        "bound under stop=error_bound).",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE.xlsx",
        help="write a workbook of our values, theirs and the differences. It replaces an earlier comparison, unless "
        "you added a sheet to that.",
    )
    parser.add_argument("--force", action="store_true", help="let --out replace any other file too")
    parser.add_argument(
        "--diagnose",
        action="store_true",
        help="solve the study under other settings of the six switches, until one explains their numbers or all 144 "
        "have been tried",
    )


def compare(arguments: Namespace) -> int:
    """Compare a run with the output of the thesis's AMPL code, or with another run.

    It prints a row for each quantity of the thesis's Tables 4 to 6 that the files show, and names the first formula
    that differs. Two releases of equal value count as a tie, as does the trade that follows from them. The run must
    be on a grid, with the thesis's reservoirs side by side, and no regimes, blocks or offers.

    It reads Final_Results_Listed (.out or .csv), every layout of AMPL's `display` even inside a log, `csvdisplay` with
    its header line, and our water_values.csv. A param that is displayed in each month of a loop counts where it is not
    0. It skips files over 100 MB and quantities of over 5 million entries, and between two runs it skips intermediate
    quantities of over 300,000. It names all that it skips.

    The exit status is 0 if all that was compared agrees; entries that their files lack are no fault. It is 1 if a
    value or a set differs, or they have an index that we lack. It is 2 if a file is damaged or no result was compared.
    """
    from tqdm import tqdm

    from sdp_pyomo.formats.text import refuse_existing
    from sdp_pyomo.outputs.comparison_workbook import SUMMARY_HEADINGS, is_comparison, summary_row, write_comparison
    from sdp_pyomo.validation.compare import comparison
    from sdp_pyomo.validation.compare.diagnosis import diagnose
    from sdp_pyomo.validation.compare.theirs import read_theirs
    from sdp_pyomo.validation.thesis.quantities import quantities

    if arguments.out and arguments.out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {arguments.out}: the comparison is a workbook. End the name with .xlsx.")
    if arguments.out:
        refuse_existing(arguments.out, arguments.force or is_comparison(arguments.out))
    run = _read_grid_run(arguments.run)
    theirs = read_theirs(arguments.files, quantities(run.reservoirs), _read_grid_run)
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
    if theirs.not_given:
        print_paragraph(
            f"Not given: {', '.join(map(str, theirs.not_given))}. The printed code writes these too. "
            "Add them to the command, so that they are compared."
        )
    _refuse_if_nothing_is_shown(result, theirs)
    _print_verdict(run, result)
    if arguments.diagnose:
        _print_diagnosis(
            diagnose(
                run,
                theirs,
                arguments.tolerance,
                lambda all: tqdm(all, "Trying", delay=1, disable=None, leave=False),
            )
        )
    elif result.differing:
        print("Add --diagnose to find out whether another setting of the switches explains the difference.")
    return 0 if result.agrees else 1


def _read_grid_run(folder: Path) -> "Run":
    from sdp_pyomo.outputs.run_folder.reader import is_linear, read_record, read_run

    if is_linear(read_record(folder)):
        raise InputError(
            f"{folder}: this is a linear run, and `compare` needs the thesis's grids. To set it beside a grid's run, "
            "use `sweep STUDY --vary formulation=equations,linear`."
        )
    return read_run(folder)


def _refuse_if_nothing_is_shown(result: "Comparison", theirs: "Theirs") -> None:
    if not result.rows:
        raise InputError("nothing was compared: all was skipped, for the reasons above. Name AMPL's .out files.")
    if result.differing:
        return
    if not result.compared:
        sources = ", ".join(dict.fromkeys(row.source for row in result.rows))
        raise InputError(
            f"no result was compared: the run was given the values of {sources} as inputs. Name AMPL's .out files."
        )
    if result.grids_only and theirs.unusable:
        raise InputError(
            f"no result was compared, only grids: nothing could be taken from {', '.join(theirs.unusable)}. "
            "See the reasons above, and check that AMPL ran to its end."
        )


def _print_verdict(run: "Run", result: "Comparison") -> None:
    from sdp_pyomo.validation.compare.thesis_files import BESIDE_THE_MODEL
    from sdp_pyomo.validation.compare.tracing import STOPPING_RULE, first_formula

    print()
    if result.agrees:
        scope = " They are the Discretizer's grids, and none is a result of the solve." * result.grids_only
        print_paragraph(f"All {result.compared:,} values agree.{scope}")
        return
    formula = first_formula(run, result)
    print(
        f"{len(result.differing)} of {len(result.rows)} rows differ. The first formula that differs is {formula.name}."
    )
    print(f"Our rule for it: {formula.file}:{formula.line}")
    if formula.name == STOPPING_RULE:
        print_paragraph(
            "Their PV_Fin, PV and PV_Max each follow from the others as ours do. So their value iteration starts from "
            "other values, or stops after another number of sweeps."
        )
    if not (unseen := result.unseen_before(result.differing[0].name)):
        return
    files = ", ".join(file for file, name in BESIDE_THE_MODEL.items() if name in unseen)
    print_paragraph(
        f"The cause may lie earlier, in the quantities that were not compared ({len(unseen)} come before it)."
        + f" The printed code writes some of them beside the model, and not in Outputdata: {files}." * bool(files)
    )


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
