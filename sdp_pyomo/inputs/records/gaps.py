"""The words and numbers that stand for a missing flow."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any

from sdp_pyomo.formats.sheets.sheet import Broken, plain, unaccented

_WORDS = {"", "na", "nan", "null", "none", "nil", "missing", "miss", "m", "nd", "nodata", "novalue", "gap", "nr"}
_WORDS |= {"ice", "eqp", "ssn", "dis", "mnt", "bkw", "rat", "fld", "pr", "tst", "pmp"}  # USGS
_WORDS |= {"brt", "art"}  # CDEC: below and above the rating table
_WORDS |= {"lucke", "luecke", "lcke", "fehlwert", "lacune", "manquant", "sd", "sindato", "falha", "mangler"}
_NINES = re.compile(r"-9{3,}([.,](9*|0*)0*)?")
_DECLARED = re.compile(r"(?:missing|no.?data|fehlwert|gaps?\b|lacune)[^\d;]{0,40}?(-\d+(?:[.,]\d+)?|9{3,})", re.I)
_LONG_RUN = 7  # readings. A true loss is never the same for so long.
_MOST_NEGATIVES = 0.8  # the share of a record's negative values that makes one of them a code
_ABSURD = 100  # times the next largest flow
_LEAST_ABSURD = 5000  # in the file's unit. Below it, the one flood of a dry river could stand as far apart.


def is_gap(cell: Any) -> bool:
    """Whether a cell means no flow in any record: a blank, an agency's word, or -999 and its like."""
    if isinstance(cell, Broken):
        return "#N/A" in cell.message
    text = str(cell)
    return bool(_NINES.fullmatch(text)) or (not text[-1:].isdigit() and plain(unaccented(text)) in _WORDS)


def declared_codes(notes: Iterable[str]) -> list[str]:
    """From lines such as `missing values are indicated by -777`."""
    return [match[1] for note in notes if (match := _DECLARED.search(note))]


def guessed_codes(values: Sequence[float]) -> set[float]:
    """The numbers that cannot be flows of this record: a repeated negative constant, or an absurd outlier."""
    negatives = Counter(value for value in values if value < 0)
    codes = {value for value, run in groupby(values) if value < 0 and len(list(run)) >= _LONG_RUN}
    negatives = Counter({value: count for value, count in negatives.items() if value not in codes})
    for value, count in negatives.most_common(1):
        if (count > 1 or _is_nines(value)) and count >= _MOST_NEGATIVES * negatives.total():
            codes.add(value)

    sizes = sorted({abs(value) for value in values if value and value not in codes})
    upper = sizes[len(sizes) // 2 :] if len(sizes) > 4 else []
    for smaller, size in pairwise(upper):
        # A number made of nines, or a negative one, needs to stand less far apart.
        is_suspect = _is_nines(size) or (-size in negatives and size not in values)
        if (is_suspect and size > 3 * smaller) or (size > _ABSURD * smaller and size > _LEAST_ABSURD):
            return codes | {value for value in values if abs(value) >= size}
    return codes


def _is_nines(value: float) -> bool:
    return bool(re.fullmatch(r"9{3,}(\.9+)?|99\.9+|-99+(\.9+)?|-9\.9+", f"{value:.12g}"))
