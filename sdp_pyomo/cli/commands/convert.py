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
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="the file to write. Its name must end in .xlsx for a workbook, or in .dat for AMPL data.",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def convert(arguments: Namespace) -> int:
    """Write a study as one workbook or one AMPL data file.

    The new file gives the same answer. Built-in curves are written out, and months past the horizon are left out. A
    one-lake workbook comes out in the full form, to which you can add plants. Name several files to merge them, as in
    `convert example:demo offers.dat study.xlsx`.
    """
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
