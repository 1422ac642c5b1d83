"""Where a JADE folder keeps each file."""

from pathlib import Path

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.text import file_error

DATA_FILES = "data_files"
# They hold no data: the first two list files and junctions for JADE's forerunner, DOASA.
_HARMLESS = ("index.csv", "hydro_junctions.csv", "terminal_water_value.csv", "inflows.csv")


class Folder:
    """The data are in the folder itself, or in its `data_files`. A scenario's files there take the place of others."""

    def __init__(self, path: Path, scenario: str, notes: list[Problem]) -> None:
        self.notes, self._asked_for = notes, set(_HARMLESS)
        self._data = path / DATA_FILES if (path / DATA_FILES).is_dir() else path
        searched = [self._data]
        if scenario:
            searched.append(path / DATA_FILES / scenario)
            if not searched[-1].is_dir():
                raise file_error(searched[-1], f"there is no folder for the scenario {scenario}. Check its name.")
        self._files = {file.name.lower(): file for own in searched for file in sorted(own.iterdir()) if file.is_file()}

    def file(self, *names: str) -> Path:
        """The first that exists. Several of JADE's files have an older form, under another name."""
        self._asked_for.update(names)
        found = [self._files[name] for name in names if name in self._files]
        if not found:
            remedy = "Add it, or name it with --inflows" if "inflows.csv" in names else "Add it, or name another folder"
            raise file_error(self._data, f"it has no {' or '.join(names)}, which JADE needs. {remedy}.")
        self.notes += [Problem(str(other), f"it is not read, since there is {found[0].name}.") for other in found[1:]]
        return found[0]

    def note_unread_files(self, inflows: Path) -> None:
        unread = [
            file.name
            for name, file in self._files.items()
            if name.endswith(".csv") and name not in (*self._asked_for, inflows.name.lower())
        ]
        if unread := [name for name in unread if not name.lower().startswith(("run", "."))]:
            message = f"these files are not read, so nothing in them is carried over: {listed(unread, 10)}."
            self.notes.append(Problem(str(self._data), message))
