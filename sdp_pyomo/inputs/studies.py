"""Loading a study from whatever the user names: a workbook, AMPL data files, a folder or a bundled example."""

from collections.abc import Sequence
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats import run_files
from sdp_pyomo.formats.ampl.statements import DataFiles
from sdp_pyomo.formats.text import PathLike, file_error, is_workbook
from sdp_pyomo.inputs.dat_reader import read_dat
from sdp_pyomo.inputs.versions import doubts_about_folder
from sdp_pyomo.model.data.study_data import StudyData

EXAMPLES = ("demo", "thesis_style", "bc_extended", "bc_treaty")


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}. Use one of: {', '.join(EXAMPLES)}.")
    package = Path(__file__).parents[1]
    # A wheel carries the studies inside the package, and a checkout keeps them in data/.
    return package / "bundled" / name if (package / "bundled").is_dir() else package.parent / "data" / name


def read_study(paths: Sequence[PathLike]) -> StudyData:
    """The values as they stand in the files. Faults in them wait in `problems`, to be reported with the rest."""
    if not paths:
        raise InputError("no study was named. Give a workbook, .dat files or a folder of them.")
    files = [file for path in paths for file in study_files(str(path))]
    data = StudyData(source=", ".join(map(str, paths)))
    data.implied["Study_Name"] = study_name(str(paths[0]))
    last_checks = []
    for file in filter(is_workbook, files):
        from sdp_pyomo.inputs.workbook.study_reader import read_workbook  # openpyxl is slow to import

        last_checks.append(read_workbook(file, data))
    data_files = DataFiles([file for file in files if not is_workbook(file)])
    read_dat(data_files, data)
    for check in last_checks if len(files) > 1 else ():
        check()
    data.notes += doubts_about_folder(data_files, set(files) - set(map(Path, paths)))
    if data.problems and not data.values:  # nothing was read, so there is no point in listing what is missing
        raise InputError(data.problems)
    _anchor_end_from(data)
    return data


def study_name(path: str) -> str:
    """Text that can be written anywhere, whatever bytes the file's name has."""
    named = Path(path.removeprefix("example:"))
    name = named.resolve().name if named.is_dir() else named.stem
    return name.encode(errors="replace").decode()


def _anchor_end_from(data: StudyData) -> None:
    """The name is relative to the file that has it."""
    if name := data.get("End_From"):
        holder = next(file for file in data.files if data.place("End_From").source.startswith(str(file)))
        data.put("End_From", (), str(holder.parent / name.replace("\\", "/")))


def study_files(name: str) -> list[Path]:
    path = example_folder(name.removeprefix("example:")) if name.startswith("example:") else Path(name)
    if not path.exists():
        raise file_error(path, "there is no such file or folder. Check the name.")
    if not path.is_dir():
        return [path]
    if (path / run_files.RECORD).is_file() and (path / run_files.STUDY).is_file():
        return [path / run_files.STUDY]  # and not what later commands have put beside it
    # Names that start with a dot are other programs' companions to the real files.
    files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".dat" and not file.name.startswith("."))
    if not files:
        raise file_error(path, "this folder has no .dat files. Name the folder that has them, or name a workbook.")
    return files
