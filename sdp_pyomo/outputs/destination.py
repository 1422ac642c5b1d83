"""Where a run goes: claimed before the solve, and replaced whole or not at all after it.

A run that is read-only, or that another command is writing, is refused. That needs a drive with file locks. `simulate`
and `report` wait up to 10 seconds for the lock instead. If a workbook is open, or a rename is still refused after 1.5
seconds, the new run goes beside the old one as `run (2)`.

A killed solve leaves a hidden draft, or leaves the earlier run as `run (being replaced)`. The next solve to that folder
clears up either.
"""

import glob
import json
import logging
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.checksums import checksums_of, write_checksums
from sdp_pyomo.formats.disk import free_name, is_read_only, is_scratch, move, real, rescue
from sdp_pyomo.formats.run_files import CORRIDOR, RECORD, RUN_FILES
from sdp_pyomo.formats.text import file_error, held_open, open_in_a_spreadsheet, read_text, refuse_read_only, writing
from sdp_pyomo.machine import uninterrupted
from sdp_pyomo.outputs.keeping import carry_over

_log = logging.getLogger(__name__)


def is_run(folder: Path) -> bool:
    try:
        return {"format_version", "switches"} <= set(json.loads(read_text(folder / RECORD)))
    except (ValueError, TypeError):
        return False


def is_vacant(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and all(map(is_scratch, folder.iterdir())))


def being_replaced(folder: Path) -> Path:
    """Where the earlier run waits for a moment. It is not hidden, so that a kill hides none of the user's files."""
    return folder.parent / f"{folder.name} (being replaced)"


@dataclass(frozen=True)
class Destination:
    folder: Path  # its own name, not that of a link to it
    draft: Path  # where to write the run

    def publish(self, inputs: Iterable[Path]) -> list[str]:
        """Put the finished draft in place, and return the names in it. Whatever stops that, it is not lost."""
        write_checksums(self.draft, checksums_of(self.draft))
        names, earlier = sorted(path.name for path in self.draft.iterdir()), being_replaced(self.folder)
        with uninterrupted():
            read = _within(real(self.folder), inputs)
            if obstacle := self._swap(earlier):
                raise InputError(f"{obstacle} The new run is at {rescue(self.draft, self.folder)}.")
            if earlier.exists() and (trouble := self._finish(read)):
                _log.warning(trouble)
        return names

    def _swap(self, earlier: Path) -> str | None:
        """Returns what stood in the way."""
        try:
            self.check()  # a solve may take hours
            if obstacle := open_in_a_spreadsheet(*(self.folder / name for name in RUN_FILES)):
                return f"{self.folder}: {obstacle}"
            if self.folder.exists():
                with suppress(OSError):  # some drives have no modes
                    shutil.copymode(self.folder, self.draft)
                move(self.folder, earlier)
            move(self.draft, self.folder)
        except InputError as error:
            return str(error)
        except OSError as error:
            with suppress(OSError):
                if earlier.exists() and not self.folder.exists():
                    move(earlier, self.folder)
            return f"{self.folder}: {held_open(error)}" + f" The earlier run is at {earlier}." * earlier.exists()
        return None

    def _finish(self, inputs: Collection[str]) -> str | None:
        """Clear away the earlier run. Returns what went wrong."""
        earlier = being_replaced(self.folder)
        try:
            if self.folder.exists():
                carry_over(earlier, self.folder, inputs)
            else:
                move(earlier, self.folder)
        except OSError as error:
            return (
                f"{earlier}: files of the earlier run could not be moved from here ({error.strerror or 'refused'}). "
                "Take what you need, and delete this folder."
            )
        return None

    def check(self) -> None:
        folder, target = self.folder, real(self.folder)
        existing = next(path for path in (target, *target.parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise file_error(existing, "it is a file, so the run cannot go there. Choose another name for --out.")
        if not (is_vacant(target) or is_run(target)):
            raise file_error(
                folder, "this folder exists and is not a run, so it is left alone. Choose a new name for --out."
            )
        if Path.cwd().is_relative_to(target):
            raise file_error(folder, "a run cannot replace the folder you are in. Give --out the name of a new folder.")
        if os.path.ismount(target):
            raise file_error(folder, "a run cannot replace a drive or a mounted volume. Give --out a folder inside it.")
        refuse_read_only(folder, *(folder / name for name in RUN_FILES))
        if is_read_only(holder := target.parent if existing == target else existing):
            raise file_error(holder, "it is read-only, so no run can be written in it. Choose another place for --out.")

    def recover(self) -> None:
        """Finish or undo what a kill interrupted."""
        # What that solve read is not known. Of our own files, the corridor is the one made to be read.
        if being_replaced(self.folder).exists() and (trouble := self._finish([CORRIDOR])):
            raise InputError(trouble)
        # Release 0.1.0 gave one kind of hidden name to its drafts and to the run that it was replacing.
        pattern = f".{glob.escape(self.folder.stem)}-{'[0-9a-f]' * 8}{glob.escape(self.folder.suffix)}"
        for hidden in filter(Path.is_dir, self.folder.parent.glob(pattern)):
            move(hidden, shown := free_name(self.folder))
            _log.warning(f"a stopped solve had left files in a hidden folder. They are now in {shown}.")


def _within(folder: Path, paths: Iterable[Path]) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in map(real, paths) if path.is_relative_to(folder)}


@contextmanager
def claim(folder: Path) -> Iterator[Destination]:
    """Keep other commands from writing `folder`, and refuse before a long solve what would be refused after it."""
    with writing(folder, wait=False) as draft:
        is_alias = folder.is_symlink() or folder.name == ".."
        destination = Destination(real(folder) if is_alias else folder, draft)
        destination.check()
        destination.recover()
        yield destination
