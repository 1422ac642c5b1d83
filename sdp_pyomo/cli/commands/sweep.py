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
        help="an input, a switch, formulation, step, step[GMS], storage_step, release_step, "
        "accuracy, tolerance, method, engine, outcomes, seed or max_passes",
    )
    parser.add_argument(
        "--cases", type=Path, metavar="TABLE", help="CSV or Excel: a Case column, and one for each setting"
    )
    parser.add_argument(
        "--base", metavar="CASE", help="the case that the others are compared with (default: the first)"
    )
    parser.add_argument("--out", type=Path, default=Path("runs/sweep"), metavar="FOLDER", help="default: runs/sweep")
    shared.add_workers(parser)
    shared.add_solver_options(parser)
    training.add_training_options(parser, is_one_run=False).add_argument(
        "--score-years",
        type=shared.seed,
        metavar="N",
        help="for which a linear case's cuts operate a grid case of the same study; 0 for none (default: 60)",
    )


def sweep(arguments: Namespace) -> int:
    """Solve a study under many settings, and compare the results. Run it again to resume."""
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
