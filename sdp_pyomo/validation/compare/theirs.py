"""The other side of a comparison: AMPL's output files, or another of our runs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from sdp_pyomo.errors import InputError, Problem, TooLargeError
from sdp_pyomo.formats import run_files
from sdp_pyomo.formats.ampl.display_reader import Displayed, read_displays
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.run import Run
from sdp_pyomo.numerals import NUMBER
from sdp_pyomo.validation.thesis.quantities import Quantities

LARGEST_FILE = 100_000_000  # bytes
_SUFFIXES = (".out", ".csv", ".dat", ".txt")
_BETWEEN_RUNS = 300_000  # entries; two runs are not compared on larger intermediate tables


@dataclass(frozen=True)
class TheirQuantity:
    name: str
    source: str
    frame: pd.DataFrame  # numbered index columns, "value" and "rounding"
    solver_error: float = 0.0  # M$, if they state one


@dataclass
class Theirs:
    quantities: list[TheirQuantity] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def solver_error(run: Run) -> float:
    """M$ by which a value may rightly differ. `signed_sum` stops where the listing does, so it gets none."""
    return run.error_bound if run.converged and run.formulation.stop == "error_bound" else 0.0


def read_theirs(paths: Iterable[Path], known: Collection[str], read_run: Callable[[Path], Run]) -> Theirs:
    theirs = Theirs()
    for path in paths:
        if (path / run_files.RECORD).is_file():
            _add_run(theirs, read_run(path), path)
        elif path.is_dir():
            files = sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith("."))
            if others := [file.name for file in files if file.suffix.lower() not in _SUFFIXES]:
                theirs.skipped.append(f"files of other kinds: {', '.join(others)}")
            for file in (file for file in files if file.suffix.lower() in _SUFFIXES):
                _add_file(theirs, file, file.relative_to(path).as_posix(), known)
        elif path.exists():
            _add_file(theirs, path, path.name, known)
        else:
            raise file_error(path, "there is no such file or folder. Check the name.")
    return theirs


def _add_run(theirs: Theirs, run: Run, folder: Path) -> None:
    other, too_large = Quantities(run, _BETWEEN_RUNS), []
    for name in other.by_name:
        try:
            frame = other.frame(name)
        except TooLargeError:
            too_large.append(name)
            continue
        if len(frame):
            theirs.quantities.append(TheirQuantity(name, folder.name, frame.assign(rounding=0.0), solver_error(run)))
    if too_large:
        theirs.skipped.append(f"intermediate tables of over {_BETWEEN_RUNS:,} entries: {', '.join(too_large)}")


def _add_file(theirs: Theirs, path: Path, source: str, known: Collection[str]) -> None:
    if path.stat().st_size > LARGEST_FILE:
        theirs.skipped.append(f"{source}: it is over {LARGEST_FILE / 1e6:.0f} MB")
        return
    by_name: dict[str, list[Displayed]] = defaultdict(list)
    for displayed in read_displays(path, known):
        by_name[displayed.name].append(displayed)
    usable = [name for name in by_name if name in known and any(displayed.values for displayed in by_name[name])]
    theirs.quantities += [TheirQuantity(name, source, _frame(by_name[name])) for name in usable]
    if unknown := [name for name in by_name if name not in usable]:
        theirs.skipped.append(f"{source}: {', '.join(unknown)} (empty, or not a quantity that is computed here)")
    elif not usable:
        theirs.skipped.append(f"{source}: no display was found in it")


def _frame(displays: list[Displayed]) -> pd.DataFrame:
    keys = [key for displayed in displays for key in displayed.keys]
    texts = [text for displayed in displays for text in displayed.values]
    if len(set(map(len, keys))) > 1:
        raise InputError(
            Problem(
                displays[0].place,
                f"the entries of {displays[0].name} differ in their number of indices. Restore the file.",
            )
        )
    # NaN and Infinity stay in, as entries that agree with nothing.
    values = np.array([float(text) if NUMBER.fullmatch(text) and "d" not in text.lower() else np.nan for text in texts])
    frame = pd.DataFrame(keys, index=range(len(keys))).assign(value=values, rounding=rounding(texts, values))
    if len(displays) > 1 and (index := list(frame.columns[:-2])):
        # The listing displays some params in every month of its loop, with 0 for the months that it is not at.
        filled = frame[frame["value"] != 0].groupby(index).size().index
        frame = frame[(frame["value"] != 0) | ~frame.set_index(index).index.isin(filled)].drop_duplicates()
    return frame


def rounding(texts: Sequence[str], values: Floats) -> Floats:
    """Half a unit in the last place that the quantity was printed to.

    AMPL prints either so many decimals or so many significant digits, and may drop trailing zeros.
    So a value is taken to be as exact as the most decimals, or the most digits, of any of its kind.
    """
    numbers = [Decimal(text).as_tuple() for text in set(texts) if NUMBER.fullmatch(text) and "d" not in text.lower()]
    decimals = max((-int(number.exponent) for number in numbers), default=0)
    # The zeros that end a whole number may be rounding. AMPL's default of 6 digits holds unless many show fewer.
    counts = [len("".join(map(str, number.digits)).rstrip("" if number.exponent else "0")) for number in numbers]
    digits = max(counts, default=0)
    digits = digits if decimals and counts.count(digits) >= 10 else max(digits, 6)
    magnitude = np.floor(np.log10(np.maximum(np.abs(np.nan_to_num(values)), 1e-300)))
    return np.asarray(0.5 * np.maximum(10.0 ** -max(decimals, 0), 10.0 ** (magnitude + 1 - digits)))
