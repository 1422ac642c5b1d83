"""What the package raises on bad input, and how it says where the fault lies."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where a value came from: a line of a text file, a cell of a sheet, or just a source."""

    source: str  # "Load.dat", "study.xlsx, sheet Inflows" or "--set n=2"
    line: int | None = None
    cell: str | None = None

    def __str__(self) -> str:
        if self.line is not None:
            return f"{self.source}, line {self.line}"
        return f"{self.source}, {self.cell}" if self.cell else self.source

    def through(self, last: "Place") -> str:
        """Describe the stretch from this place to `last`."""
        if last == self or last.source != self.source:
            return str(self)
        if self.line is not None and last.line is not None:
            return f"{self.source}, lines {min(self.line, last.line)} to {max(self.line, last.line)}"
        return f"{self}:{last.cell}" if self.cell and last.cell else str(self)


@dataclass(frozen=True)
class Problem:
    """One fault or warning. The message gives the cause and the remedy."""

    place: Place | str | None
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """What any bad input raises. It is a `ValueError`.

    Attributes:
        problems: Every fault that was found. Each has a `place`, and a `message` with the cause and the remedy.
        warnings: What only looked doubtful.
    """

    def __init__(self, problems: str | Problem | Iterable[Problem], warnings: Iterable[str] = ()) -> None:
        self.warnings = tuple(warnings)
        if isinstance(problems, str):
            problems = Problem(None, problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)  # so that the error can be pickled

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class BadValue(ValueError):
    """The cause and the remedy. The catcher adds the place."""


class TooLargeError(InputError):
    """The `InputError` for a job that would need more memory or work than the stated limit."""


def closest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The known name that `name` is probably a slip for, ignoring letter case."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or else lists them all."""
    known = list(known)
    match = closest(name, known, cutoff=0.6)
    return f"Did you mean {match}?" if match else f"Use one of: {', '.join(known)}."


class SolverError(RuntimeError):
    """Training could not go on: HiGHS failed on a stage's program even from cold, or a worker was lost."""
