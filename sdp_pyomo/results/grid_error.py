"""What a run knows of its grid's error. `accuracy/` estimates it, and a run folder keeps it."""

from dataclasses import dataclass
from typing import Protocol

COARSE_GRID = "the grid is too coarse"  # how the warning of a large error begins


class GridError(Protocol):
    @property
    def error(self) -> float:
        """In $/MWh. `accuracy/grid_check.py` defines it."""

    @property
    def warnings(self) -> list[str]:
        """Those that the run's `known_warnings` still lack."""


@dataclass(frozen=True)
class SavedGridError:
    error: float

    @property
    def warnings(self) -> list[str]:
        return []
