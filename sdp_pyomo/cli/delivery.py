"""Where the commands that make inputs put them: `--into` a study, or `--out` to a new file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.calendar import MONTHLY, WEEKLY, Weekly

if TYPE_CHECKING:
    from sdp_pyomo.inputs.records.update import Update
    from sdp_pyomo.model.data.study_data import StudyData


def add_destination(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where the values go (without --into or --out, they are only printed)")
    group.add_argument(
        "--into",
        nargs="+",
        metavar="STUDY",
        help="edit this study in place. The file as it was is kept beside it as a backup.",
    )
    group.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write a new .dat or .xlsx file. With --into it holds the whole changed study, and the original is left "
        "alone. Without --into it holds only the new values.",
    )
    group.add_argument(
        "--months",
        type=shared.count,
        metavar="N",
        help="how many stages to write, when --out is given without --into (default: one year)",
    )
    group.add_argument(
        "--weekly",
        action="store_true",
        help="work by weeks in place of months (default: as the study does, or by months if there is no study)",
    )
    group.add_argument("--force", action="store_true", help="let --out replace a file that exists")


def study_to_edit(arguments: Namespace) -> "tuple[StudyData | None, Update]":
    """The study, and an empty update for it. It may be unfinished, but a value that could not be read would be lost."""
    from sdp_pyomo.inputs.editing import refuse_to_edit_a_run
    from sdp_pyomo.inputs.records.update import Update
    from sdp_pyomo.inputs.studies import read_study
    from sdp_pyomo.study.prepare import outline, raise_problems

    if not arguments.into:
        return None, Update(WEEKLY if arguments.weekly else MONTHLY)
    if not arguments.out and any(name.startswith("example:") for name in arguments.into):
        raise InputError("a bundled example cannot be edited. Add --out FILE to write a changed copy.")
    data = outline(read_study(arguments.into))
    if not arguments.out:
        refuse_to_edit_a_run(data)
    raise_problems(data)
    if arguments.weekly and not isinstance(data.calendar, Weekly):
        raise InputError(
            "--weekly: the study is monthly. Start a weekly one with `init --weekly`, or leave the flag out."
        )
    return data, Update(data.calendar)


def deliver(update: "Update", study: "StudyData | None", arguments: Namespace) -> int:
    from sdp_pyomo.inputs.editing import edit_in_place, write_study_file
    from sdp_pyomo.inputs.records.sites import bare_study

    print()
    if not update.names:
        raise InputError("the table has no rows of data. Add them under its headings.")
    if not (study or arguments.out):
        print("Nothing was written. Pass --into STUDY or --out FILE.")
        return 0
    stages = arguments.months or update.calendar.per_year
    data = study or bare_study(update, stages, as_workbook=arguments.out.suffix.lower() == ".xlsx")
    update.apply(data, update.stages_to_renew(data) if study else range(1, stages + 1))
    if arguments.out:
        write_study_file(data, arguments.out, arguments.force)
    print("\n".join([f"Wrote {arguments.out}."] if arguments.out else edit_in_place(data, update.names)))
    return 0
