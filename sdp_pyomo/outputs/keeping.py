"""Replaces our own files in a folder, and keeps in plain sight whatever we did not write or the user changed.

`checksums.json` says which files are ours and unchanged. Those are replaced, or dropped as stale. A file of ours that
was changed, or that is not listed, moves to a new folder: `kept`, then `kept (2)`, and so on. So a run with no
checksums is kept whole, and opens from there. The user's own files stay, as does one that this solve read, unless a new
file needs the name.
"""

import logging
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.formats.checksums import checksum, checksums_of, is_as_written, read_checksums, write_checksums
from sdp_pyomo.formats.disk import free_name, is_scratch, move, patiently, remove
from sdp_pyomo.formats.run_files import AMPL_OUT, CHECKSUMS, KEPT, RECORD, RUN_FILES
from sdp_pyomo.formats.text import file_error, put_in_place, refuse_read_only, writing

_log = logging.getLogger(__name__)


@contextmanager
def adding_to(folder: Path) -> Iterator[Path]:
    """Give an empty folder to write files in. They then go into `folder`."""
    refuse_read_only(folder)
    with writing(folder), writing(folder / "files") as draft:  # the first keeps a solve from replacing the folder
        draft.mkdir()
        yield draft
        _add(draft, folder)


@contextmanager
def adding_to_new(folder: Path) -> Iterator[Path]:
    """As `adding_to`, for the folder that --out names, which need not exist yet."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error(folder, f"no folder can be made here ({error.strerror}). Choose another for --out.") from None
    with adding_to(folder) as draft:
        yield draft


def _add(draft: Path, folder: Path) -> None:
    recorded, new, kept = read_checksums(folder), checksums_of(draft), _place_to_keep(folder)
    refuse_read_only(*(folder / name for name in (*new, CHECKSUMS)))
    reasons, problems = {}, list[Problem]()
    if not recorded and os.path.lexists(folder / CHECKSUMS):
        move(folder / CHECKSUMS, kept / CHECKSUMS)
        reasons[CHECKSUMS] = _why_kept(CHECKSUMS, recorded)
    for name, digest in new.items():
        path = folder / name
        is_theirs = os.path.lexists(path) and checksum(path) not in (digest, recorded.get(name, digest))
        try:
            put_in_place(draft / name, path, kept / name if is_theirs else None)
        except InputError as error:  # one file that is open holds back no other
            problems += error.problems
        else:
            reasons |= {name: _why_kept(name, recorded)} if is_theirs else {}
            recorded[name] = digest
    _tell_kept(reasons, kept)
    if recorded:
        write_checksums(folder, recorded)
    if problems:
        raise InputError(problems)


def carry_over(earlier: Path, folder: Path, inputs: Collection[str]) -> None:
    """Empty a replaced run into the one that took its place. It can be stopped at any point, and done again.

    `inputs` are the files of `earlier` that the new run was solved from.
    """
    recorded, kept = read_checksums(earlier), _place_to_keep(folder, earlier)
    ours, stayed, reasons = [], [], {}
    try:
        for path in _entries(earlier, recorded):
            name = path.relative_to(earlier).as_posix()
            unchanged = is_as_written(earlier, name, recorded) or (name == CHECKSUMS and bool(recorded))
            is_input = name in inputs and not (unchanged and is_as_written(folder, name, recorded))
            is_stale = (name in RUN_FILES or name in recorded) and not is_input
            if unchanged and not is_input:
                ours.append(name)
            elif is_stale or os.path.lexists(folder / name):
                move(path, kept / name)
                reasons[name] = "this solve read it" if unchanged else _why_kept(name, recorded)
            else:
                move(path, folder / name)
                stayed.append(name)
    finally:
        _tell_kept(reasons, kept)
    if dropped := [name for name in ours if not (folder / name).exists()]:
        _log.info(f"Dropped with the earlier run: {_listed(dropped)}")
    if stayed:
        _log.info(f"Left as they were: {_listed(stayed)}")

    for name in sorted(ours, key=lambda name: name == CHECKSUMS):  # the record last, since it vouches for the rest
        patiently((earlier / name).unlink)
    for emptied in filter(Path.exists, (earlier / AMPL_OUT, earlier)):
        for scratch in filter(is_scratch, emptied.iterdir()):
            remove(scratch)
        patiently(emptied.rmdir)


def _entries(run: Path, recorded: Mapping[str, str]) -> list[Path]:
    """A folder goes as a whole, unless the record can sort out its files."""
    entries, ampl_out = set(run.iterdir()), run / AMPL_OUT
    if RECORD in recorded and ampl_out.is_dir() and not ampl_out.is_symlink():
        entries = entries - {ampl_out} | set(ampl_out.iterdir())
    return sorted(path for path in entries if not is_scratch(path))


def _place_to_keep(folder: Path, *merging: Path) -> Path:
    """A new folder each time, so that what is kept together belongs together."""

    def is_taken(path: Path) -> bool:
        return any(os.path.lexists(parent / path.name) for parent in (folder, *merging))

    return free_name(folder / KEPT, is_taken) if is_taken(folder / KEPT) else folder / KEPT


def _why_kept(name: str, recorded: Mapping[str, str]) -> str:
    return "changed since it was written" if name in recorded else "not on record as written by sdp-pyomo"


def _tell_kept(reasons: Mapping[str, str], kept: Path) -> None:
    for reason in dict.fromkeys(reasons.values()):
        names = [name for name in reasons if reasons[name] == reason]
        _log.warning(f"the earlier {', '.join(names)} {'are' if names[1:] else 'is'} now in {kept} ({reason}).")


def _listed(names: Iterable[str]) -> str:
    """Many files of one folder are counted."""
    by_entry: dict[str, list[str]] = {}
    for name in names:
        by_entry.setdefault(name.partition("/")[0], []).append(name)
    return ", ".join(
        f"{len(files)} files of {entry}" if len(files) > 3 else ", ".join(files) for entry, files in by_entry.items()
    )
