"""The command `sweep`."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import training
from sdp_pyomo.cli.printing import print_paragraph, print_table
from sdp_pyomo.errors import InputError, suggestion

if TYPE_CHECKING:
    from sdp_pyomo.sweep.comparing import Compared

TRAINING_FLAGS = ("storage", "outcomes", "seed", "max_passes", "time_limit", "simulations")
MOST_MEDIANS = 4  # reservoirs whose marginal values fit on the terminal


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_study(parser)
    parser.add_argument(
        "--vary",
        type=shared.assignment,
        action="append",
        default=[],
        metavar="NAME=A,B,...",
        help="solve a case for each of these values. NAME is an input as --set names it, a switch, or one of "
        "formulation, without, step, step[GMS], storage_step, release_step, accuracy, tolerance, method, "
        "engine, outcomes, seed and max_passes. Repeat the flag to solve every combination.",
    )
    parser.add_argument(
        "--cases",
        type=Path,
        metavar="TABLE",
        help="a CSV or Excel table with a row for each case: its name under Case, and a column for each setting "
        "that --vary takes. A blank keeps the study's value. A column headed Notes, Comment or Description, or "
        "whose heading starts with #, is copied to the results.",
    )
    parser.add_argument(
        "--base", metavar="CASE", help="the case that the others are compared with (default: the first)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("runs/sweep"),
        metavar="FOLDER",
        help="the folder for the comparison, and for a run of each case (default: runs/sweep)",
    )
    shared.add_workers(parser)
    shared.add_solver_options(parser)
    training.add_training_options(parser, is_one_run=False).add_argument(
        "--score-years",
        type=shared.seed,
        metavar="N",
        help="each linear case's cuts are scored, as by `score --cuts`, on the finest grid case of the same study. "
        "This is how many years to sample, or 0 to skip the scoring, which is repeated whenever the sweep is "
        "run (default: 60).",
    )


def sweep(arguments: Namespace) -> int:
    """Solve a study under many settings, and compare the results. Run it again to resume.

    Each case is interpolated to the base case's storages, in the stages that both have. Marginal values are compared by
    their medians, since a few values of shortage would dominate a mean. If any case is linear, all are read at up to
    200 storages a stage that the base's policy visits, and a storage outside a case's range is read at the nearer end.

    The flags for grids apply only to cases on a grid, and those for training only to linear cases. A flag that no case
    can take is refused. --tolerance applies to both kinds, but one that suits a grid is far too small for training, so
    give it case by case. Each linear case is trained by one worker, and so has the cuts of `solve --workers 1`.

    A case that fails does not stop the others. The exit status is 1 if any case fails, misses its accuracy or has not
    settled. If you then raise --max-passes or --time-limit, a case that had not settled continues from its cuts. The
    other linear cases are trained afresh, as is one that was interrupted.

    A second run solves only the cases that are unfinished, or whose data, options, saved results or version of
    sdp-pyomo have changed. Files that you edited move to a folder named kept.
    """
    from sdp_pyomo.inputs.studies import read_study
    from sdp_pyomo.linear_solver import LinearOptions
    from sdp_pyomo.sweep.case_table import read_cases
    from sdp_pyomo.sweep.cases import WholeSweep, combine, refuse_idle_settings, task_for
    from sdp_pyomo.sweep.running import run_sweep
    from sdp_pyomo.sweep.scoring import YEARS
    from sdp_pyomo.sweep.table import TABLE, WORKBOOK

    if not (arguments.vary or arguments.cases):
        raise InputError("there is nothing to sweep. Pass --vary NAME=A,B or --cases TABLE.")
    cases = combine(read_cases(arguments.cases) if arguments.cases else [], arguments.vary)
    if arguments.base and arguments.base not in (names := [case.name for case in cases]):
        raise InputError(f"there is no case {arguments.base!r}. {suggestion(arguments.base, names)}")
    cases.sort(key=lambda case: case.name != arguments.base)
    read, options = read_study(arguments.study), shared.options_of(arguments)
    # So that a bad switch is refused once, not in every case.
    shared.formulation_of(Namespace(formulation=None, switch=arguments.switch))
    for_linear = {name: value for name in TRAINING_FLAGS if (value := getattr(arguments, name)) is not None}
    settings = [*[("formulation", arguments.formulation)] * bool(arguments.formulation), *arguments.switch]
    linear_options = LinearOptions(tolerance=arguments.tolerance, **for_linear)
    whole = WholeSweep(read, dict([*settings, *arguments.set]), options, linear_options)
    refuse_idle_settings(
        cases,
        whole,
        for_grids=training.flags_given(arguments, training.GRID_FLAGS | {"switch": []}),
        for_linear=training.flags_given(arguments, dict.fromkeys((*TRAINING_FLAGS, "score_years"))),
    )
    years = YEARS if arguments.score_years is None else arguments.score_years
    make_task, say = partial(task_for, whole=whole), partial(print, flush=True)
    compared = run_sweep(cases, make_task, arguments.out, arguments.workers, arguments.scheduler, say, years)
    _print_comparison(compared, read.members("Reservoirs"))
    print(f"\nWritten to {arguments.out}: {TABLE}, {WORKBOOK}, and a run for each case in cases/")
    return 0 if all(row["Status"] in ("base", "solved") for row in compared.rows) else 1


def _print_comparison(compared: "Compared", reservoirs: tuple[str, ...]) -> None:
    from sdp_pyomo.sweep import scoring

    rows, medians = compared.rows, {f"MVE_{r} median, $/MWh": f"Median MVE_{r}" for r in reservoirs}
    shown = {
        "Case": "Case",
        "Status": "Status",
        "States": "States",
        "Passes": "Passes",
        "Solve seconds": "Seconds",
        "Grid error, $/MWh": "Grid error",
        "PV_Max mean difference, M$": "PV less base",
        **medians,
    }
    if compared.common:  # each method has columns of its own, and a network has lakes that store nothing
        shown = {name: text for name, text in shown.items() if any(row.get(name) is not None for row in rows)}
        shown = {name: text for name, text in shown.items() if name not in [*filter(shown.get, medians)][MOST_MEDIANS:]}
    else:
        del shown["Passes"]
    print()
    formats = [",d" if name in ("States", "Passes") else "z,.2f" for name in shown]
    print_table(list(shown.values()), [[row.get(name) for name in shown] for row in rows], formats)
    for row in (row for row in rows if "Message" in row):
        print(f"{row['Case']} failed: {row['Message']}")
    if compared.common:
        print()
        print_paragraph(compared.common.description)
    if scored := [row for row in rows if scoring.SCORED_ON in row]:
        print("\nWhat the linear cases' cuts give up on the exact model, in M$ a year")
        headings = ["Case", "Scored on", "Regret", "Standard error", "Income lost", "Standard error"]
        print_table(headings, [[row[name] for name in ("Case", *scoring.COLUMNS)] for row in scored], "z,.2f")
