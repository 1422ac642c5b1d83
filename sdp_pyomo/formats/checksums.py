"""`checksums.json`: what we wrote in a folder, so that our files can be told from the user's."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from sdp_pyomo.formats.run_files import CHECKSUMS
from sdp_pyomo.formats.text import write_text


def checksum(path: Path) -> str | None:
    """None for all that we cannot have written: a folder, a link, or what is missing or unreadable."""
    if path.is_symlink() or not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def checksums_of(folder: Path) -> dict[str, str]:
    found = {path.relative_to(folder).as_posix(): checksum(path) for path in sorted(folder.rglob("*"))}
    return {name: digest for name, digest in found.items() if digest}


def read_checksums(folder: Path) -> dict[str, str]:
    """Empty if there is no record, or a damaged one. Then every file counts as the user's."""
    try:
        recorded = json.loads((folder / CHECKSUMS).read_bytes())["sha256"]
        return {name: digest for name, digest in recorded.items() if isinstance(digest, str)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def write_checksums(folder: Path, checksums: Mapping[str, str]) -> None:
    write_text(folder / CHECKSUMS, json.dumps({"sha256": checksums}, indent=2) + "\n")


def is_as_written(folder: Path, name: str, recorded: Mapping[str, str]) -> bool:
    return name in recorded and checksum(folder / name) == recorded[name]
