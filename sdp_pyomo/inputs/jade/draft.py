"""A study while it is being made from a JADE case."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.table import Names
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats

MM3 = 1 / 0.0864  # cms-day


class Draft:
    def __init__(self, case: Case) -> None:
        self.case, self.stages = case, case.settings.stages
        self.data = StudyData(f"the study made from {case.folder}")
        self.names = Names("plant or offer")  # Zone_Of has both, so they may not share a name
        self.differences: list[str] = []  # from JADE's problem, in sentences

    def put(self, name: str, *key_and_value: Any) -> None:
        *key, value = key_and_value
        self.data.put(name, tuple(key), tidy(value) if isinstance(value, float) else value)

    def by_stage(self, name: str, before: Iterable[str], values: Floats | float, *after: Any) -> None:
        """`before` and `after` are the indices on each side of the stage."""
        for t, value in zip(self.stages, np.broadcast_to(values, len(self.stages)).tolist(), strict=True):
            self.put(name, *before, t, *after, float(value))

    def level(self, MW: Floats, name: str, varied: list[str]) -> Floats:
        """(weeks,): the mean over the blocks. If they differ, the name is added to `varied`."""
        if np.ptp(MW, axis=1).max() > 1e-9:
            varied.append(name)
        return self.case.demand.mean(MW)


def tidy(value: float) -> float:
    """To twelve digits, so that a file shows no noise from the arithmetic."""
    return float(f"{value:.12g}") + 0.0
