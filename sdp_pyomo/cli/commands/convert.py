"""The command `convert`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.printing import print_warnings

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_study(parser)
    add_new_file(parser)


def add_new_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the .xlsx or .dat file to write")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def convert(arguments: Namespace) -> int:
    """Write a study as one .xlsx or .dat file, with the same answer."""
    write_new_file(read_checked(arguments.study, dict(arguments.set)), arguments)
    return 0


def read_checked(paths: list[str], changes: dict[str, str]) -> "StudyData":
    from sdp_pyomo.inputs.studies import read_study
    from sdp_pyomo.study.prepare import prepare

    return prepare(read_study(paths), changes)


def write_new_file(data: "StudyData", arguments: Namespace, one_lake: bool = False, remark: str = "") -> None:
    from sdp_pyomo.inputs.editing import write_study_file

    write_study_file(data, arguments.file, arguments.force, one_lake, remark)
    print_warnings(data.all_warnings)
    print(f"Wrote {arguments.file}.")
