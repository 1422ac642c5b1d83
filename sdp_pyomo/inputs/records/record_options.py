"""What a user may say about a record that the file does not."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from sdp_pyomo.errors import BadValue, InputError
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy
from sdp_pyomo.inputs.records.time_options import TimeOptions

DECIMAL_MARKS = {"point": ".", "comma": ","}
_TIME_KEYWORDS = ("time", "date_format", "file_time_zone", "time_zone", "year_start")
# Those that a user may give, as flags or in Python.
RECORD_KEYWORDS = ("unit", "month_one", "column", "sheet", "rows", "gap", "decimal", "total_flow", *_TIME_KEYWORDS)


@dataclass(frozen=True)
class RecordOptions:
    """The first eight are the flags of the same names."""

    unit: str | None = None
    month_one: str | None = None  # January or October
    column: Sequence[str] = ()  # the headings, numbers or letters of the only columns to read
    sheet: Sequence[str] = ()  # the only sheets to read
    rows: Mapping[str, str] = field(default_factory=dict)  # by column, the value that marks the rows to read
    gap: Sequence[str] = ()  # more codes for a missing flow. "none" stops codes from being guessed.
    decimal: str | None = None  # point or comma
    total_flow: Sequence[str] = ()  # the plants whose flows include all that comes from upstream
    plants: Sequence[str] = ()  # a column that has a plant's name holds flows, whatever else the name suggests
    in_study: bool = False  # the record is a sheet of a study, where no flag can be passed
    # The MWh that one cms-day makes, for flows that are given as energy. It is known once the site's plant is.
    content: Callable[[], float] | None = None
    times: TimeOptions = field(default_factory=TimeOptions)

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """From the keywords of `simulate` and `outlook`, which are named for the flags."""
        times = {name: keywords.pop(name) for name in _TIME_KEYWORDS if name in keywords}
        return cls(**keywords, times=TimeOptions.of(**times))

    def __post_init__(self) -> None:
        for name in ("column", "sheet", "gap", "total_flow"):  # one may be given without a list
            given = getattr(self, name)
            object.__setattr__(self, name, tuple(map(str, [given] if isinstance(given, str | int | float) else given)))
        for name, allowed in (("month_one", ("January", "October")), ("decimal", tuple(DECIMAL_MARKS))):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give {' or '.join(allowed)}.")
        try:
            if self.unit and not is_water_as_energy(self.unit, "cms"):
                convert_factor(self.unit, "cms", days=1)
        except BadValue as error:
            raise InputError(f"--unit: {error}") from None

    def remedy(self, edit: str, flag: str) -> str:
        """A sentence that offers an edit of the file, and a flag too where one can be passed."""
        return f"{edit}." if self.in_study else f"{edit}, or pass {flag}."


def quoted(text: str) -> str:
    """As a flag's value must be typed, in any shell."""
    return text if text.replace("=", "").replace("_", "").isalnum() else f'"{text}"'
