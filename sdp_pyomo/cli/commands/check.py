"""The command `check`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli import training
from sdp_pyomo.cli.jobs import plan_job, spread_fact
from sdp_pyomo.cli.printing import print_facts, print_warnings
from sdp_pyomo.errors import InputError

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_study(parser)
    parser.add_argument("--picture", type=Path, metavar="FILE.svg", help="also save a picture of the river system")
    shared.add_solver_options(parser)
    training.add_training_options(parser)


def check(arguments: Namespace) -> int:
    """Check a study for errors without solving it.

    It lists every problem that it finds. If there are no errors, it prints the size of the job and the memory needed,
    and draws the river system. It takes the flags of `solve`, so that you can check the job that you mean to run.
    """
    from sdp_pyomo.inputs.studies import read_study
    from sdp_pyomo.outputs.river_system.picture import river_picture
    from sdp_pyomo.outputs.river_system.svg import check_svg_path, write_svg
    from sdp_pyomo.outputs.river_system.text_tree import text_tree

    if arguments.picture:
        check_svg_path(arguments.picture)
    read = read_study(arguments.study)
    data, facts = (training.check_linear if training.is_linear(arguments, read) else _check_grid)(arguments, read)
    print("No errors were found.")
    print_facts(facts)
    if tree := text_tree(data):
        print("", *tree, *[""] * bool(data.all_warnings), sep="\n")
    print_warnings(data.all_warnings)
    if arguments.picture:
        write_svg(river_picture(data), arguments.picture)
        print(f"Wrote {arguments.picture}.")
    return 0


def _check_grid(arguments: Namespace, read: "StudyData") -> tuple["StudyData", dict[str, str]]:
    """The checked study, and the facts to print about it."""
    from sdp_pyomo.model.numerics.sizes import MEMORY_LIMIT
    from sdp_pyomo.outputs.presentation import describe_size, horizon_facts, step_facts
    from sdp_pyomo.study.size import problem_size

    formulation, options = shared.formulation_of(arguments), shared.options_of(arguments)
    if options.accuracy:
        raise InputError("--accuracy finds its steps by solving, which `check` does not do. Pass it to `solve`.")
    job, _ = plan_job(read, dict(arguments.set), formulation, options, to_solve=False)
    size, noun = problem_size(job.system), job.data.calendar.noun
    return job.data, {
        "Formulation": job.system.formulation.name,
        "Size": describe_size(size, job.data.calendar),
        **step_facts(job.data),
        **horizon_facts(job.data),
        "Table 2 count": f"{size['table_2_count']:,} entries in the largest {noun}, as the thesis counts them",
        "Work": f"about {job.size.pairs:.2g} pairs of state and releases a sweep, on the {job.engine} engine",
        "Memory": f"about {job.size.memory / 1e9:.1f} GB; the limit is {MEMORY_LIMIT / 1e9:g} GB",
        **spread_fact(job),
    }
