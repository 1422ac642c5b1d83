"""Notices that a run's numbers are no longer those that the solve wrote, as after a save from a spreadsheet.

The run still opens, with a warning. If it has no `checksums.json`, only a column of values that has lost digits is
noticed.
"""

import codecs
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.checksums import is_as_written, read_checksums
from sdp_pyomo.formats.run_files import LAST_PV_FIN, RECORD, VALUES
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.run_folder.value_files import RESTORE
from sdp_pyomo.results.stage_results import StageResults

# A spreadsheet keeps 15 significant digits at most. Four in five computed floats need more, so several
# different ones that all need no more have been rounded.
_SPREADSHEET_DIGITS, _SEVERAL, _SAMPLE = 15, 6, 200
_COMPUTED = ("PV_Max", "MVW_", "MVE_")


def resaved(folder: Path, stages: Mapping[int, StageResults], last_PV_Fin: Floats) -> Iterator[Problem]:
    """The checksums tell. In a run that has none, the digits do."""
    recorded = read_checksums(folder)
    if not is_as_written(folder, RECORD, recorded):  # they may be those of a run that an older release replaced
        recorded = {}
    names = [name for name in next(iter(stages.values())).columns if name.startswith(_COMPUTED)]
    tables = {
        VALUES: {name: [results[name] for results in stages.values()] for name in names},
        LAST_PV_FIN: {"PV_Fin": [last_PV_Fin]},
    }
    for file, columns in tables.items():
        if is_as_written(folder, file, recorded) or (file in recorded and _as_unix(folder / file) == recorded[file]):
            continue
        if rounded := [(name, digits) for name, parts in columns.items() if (digits := _rounded_to(parts))]:
            change = "it was saved again with fewer digits ({} has {} at most)".format(*rounded[0])
        elif file in recorded:
            change = "it was changed or saved again after the solve"
        else:
            continue
        yield Problem(str(folder / file), f"{change}, so what follows from it may be off. {RESTORE}")


def _as_unix(path: Path) -> str:
    """The checksum with the line endings that we write, which Git or an editor may have changed."""
    return hashlib.sha256(path.read_bytes().removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")).hexdigest()


def _rounded_to(parts: list[Floats]) -> int | None:
    """The significant digits of a column, if it has been rounded."""
    values = np.concatenate(parts, axis=None)
    sample = set(values[:: max(1, len(values) // _SAMPLE)].tolist())
    digits = max(len(repr(abs(value)).partition("e")[0].replace(".", "").strip("0")) for value in sample)
    return digits if len(sample) >= _SEVERAL and digits <= _SPREADSHEET_DIGITS else None
