"""What a method is told, and what it gives back, when it solves an outlook's stages again."""

from collections.abc import Sequence
from typing import NamedTuple

from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.solved_study import SolvedStudy


class Today(NamedTuple):
    """Where an outlook starts. A method whose values are close only where it has looked trains from here."""

    storages: Sequence[float]  # cms-day, by reservoir
    shares: Floats  # (z,): each regime's chance
    seed: int = 0
    max_passes: int | None = None  # None leaves it to the method


class SolvedAgain(NamedTuple):
    runs: Sequence[SolvedStudy]  # one for each stage. That stage, and the values that follow it, are the outlook's.
    training: str = ""  # what was trained, in words, if anything was
    doubts: Sequence[str] = ()  # why the values may be far off
