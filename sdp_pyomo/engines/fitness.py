"""Whether an installed numba can run the kernel here."""

import pickle
import sys
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def numba_fault() -> str | None:
    """The cause and the remedy, if it cannot. This loads numba, which takes a few tenths of a second."""
    try:
        if import_module("numba").config.DISABLE_JIT:
            return "its compiler is turned off. Unset NUMBA_DISABLE_JIT."
        from sdp_pyomo.engines import kernel
    except Exception as error:  # a broken install can raise anything
        if "cannot cache" in str(error):
            return "it has no folder in which to cache its code. Set NUMBA_CACHE_DIR to one that you can write."
        cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(".")
        return f"it fails to load ({cause}). Install it again."

    folder = Path(kernel.search.stats.cache_path)
    try:
        for file in folder.glob(f"*kernel.*.py{sys.version_info.major}{sys.version_info.minor}*.nb[ic]"):
            if not _is_readable(file):
                file.unlink(missing_ok=True)  # numba then compiles that part again
    except OSError:
        return f"its cache in {folder} is stale or damaged. Delete it, or set NUMBA_CACHE_DIR to another folder."
    return None


def _is_readable(file: Path) -> bool:
    """numba's index is its version and then a pickle, and its code is one pickle. It fails on any that is damaged."""
    try:
        with file.open("rb") as stream:
            pickle.load(stream)
            if file.suffix == ".nbi":
                pickle.load(stream)
    except Exception:  # cut short, or it names a class that has since moved
        return False
    return True
