"""The commands that write a whole study: `init` and `convert`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_warnings

if TYPE_CHECKING:
    from sdp_pyomo.model.data import StudyData


def add_commands(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "init", init)
    _add_new_file(parser)
    parser.add_argument("--weekly", action="store_true", help="with 52 weeks in place of 12 months")

    parser = shared.add_command(commands, "convert", convert)
    shared.add_study(parser)
    _add_new_file(parser)


def _add_new_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the .xlsx or .dat file to write")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def init(arguments: Namespace) -> int:
    """Write the BC example as a template to edit."""
    from sdp_pyomo.study.prepare import prepare
    from sdp_pyomo.study.templates import with_charges
    from sdp_pyomo.study.weeks import in_weeks

    data = prepare(with_charges(_read(["example:demo"], {})))
    _write(prepare(in_weeks(data)) if arguments.weekly else data, arguments)
    print(f"Edit it, then run: sdp-pyomo solve {arguments.file} --out run")
    return 0


def convert(arguments: Namespace) -> int:
    """Write a study as one .xlsx or .dat file, with the same answer."""
    _write(_read(arguments.study, dict(arguments.set)), arguments)
    return 0


def _read(paths: list[str], changes: dict[str, str]) -> "StudyData":
    from sdp_pyomo.inputs.studies import read_study
    from sdp_pyomo.study.prepare import prepare

    return prepare(read_study(paths), changes)


def _write(data: "StudyData", arguments: Namespace) -> None:
    from sdp_pyomo.inputs.editing import write_study_file

    write_study_file(data, arguments.file, arguments.force)
    print_warnings(data.all_warnings)
    print(f"Wrote {arguments.file}.")
