"""How a record's faults are reported: one error for each cause, however many rows it spoils."""

import re

from sdp_pyomo.errors import InputError, Place, Problem


class NotARecord(InputError):
    """A table that holds no flows that could be used. It is an error only if the file has no other."""

    def __init__(self, place: Place, cause: str, remedy: str) -> None:
        super().__init__(Problem(place, f"{cause}. {remedy}"))
        self.place, self.cause = place, cause


class Faults:
    """Messages that differ only in the value that they quote have one cause."""

    def __init__(self) -> None:
        self._found: dict[str, list[Problem]] = {}

    def add(self, place: Place, message: str) -> None:
        self._found.setdefault(re.sub(r"'.*?'|--gap.*|[-\d.e+]*\d", "", message), []).append(Problem(place, message))

    def raise_any(self) -> None:
        if self._found:
            raise InputError(
                Problem(first.place, first.message + f" {len(others):,} more row(s) have this fault." * bool(others))
                for first, *others in self._found.values()
            )
