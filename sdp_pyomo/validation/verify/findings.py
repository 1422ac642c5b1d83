"""What a verification measures: for each requirement, the worst case and where it is."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sdp_pyomo.model.data.study_data import show
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.run import Run

VALUE_TOLERANCE = 1e-6  # M$
ENERGY_TOLERANCE = 1e-3  # MWh


@dataclass
class Finding:
    name: str
    unit: str
    tolerance: float
    fails: bool  # False for what is only reported
    states: int = 0
    exceeding: int = 0  # states over the tolerance
    total: float = 0.0
    worst: float = 0.0
    where: str = ""

    @property
    def failed(self) -> bool:
        return self.fails and self.exceeding > 0

    @property
    def mean(self) -> float:
        return self.total / self.states

    def take(self, amounts: Floats, where: Callable[[int], str]) -> None:
        """NaN marks a state that was not looked at. `where` describes one from its position in the flat array."""
        self.states += int((~np.isnan(amounts)).sum())
        amounts = np.where(np.isnan(amounts), 0.0, amounts)
        self.exceeding += int((amounts > self.tolerance).sum())
        self.total += float(amounts.sum())
        if amounts.max() > self.worst:
            self.worst, self.where = float(amounts.max()), where(int(amounts.argmax()))


@dataclass(kw_only=True)
class Tally:
    by_name: dict[str, Finding] = field(default_factory=dict)

    @property
    def failed(self) -> list[Finding]:
        return [finding for finding in self.by_name.values() if finding.failed]

    def finding(self, name: str, unit: str, tolerance: float, fails: bool = True) -> Finding:
        return self.by_name.setdefault(name, Finding(name, unit, tolerance, fails))


@dataclass
class Findings(Tally):
    """Those of a run on a grid."""

    run: Run  # in the regime that is being verified
    lp_cases: int = 0

    @property
    def sound(self) -> bool:
        """The other checks hold after any sweep, so they say nothing of whether the values had settled."""
        return self.run.converged and not self.failed

    def require(self, name: str, unit: str, tolerance: float, t: int, amount: Floats, fails: bool = True) -> None:
        """`amount` is (s1, s2), and NaN at the states that were not looked at."""

        def where(at: int) -> str:
            regime = f"{self.run.regime}, " if self.run.regime else ""
            positions = zip(self.run.stages[t].State.items(), np.unravel_index(at, amount.shape), strict=True)
            storages = (f"{r} {show(float(State[position]))}" for (r, State), position in positions)
            return f"{self.run.calendar.describe(t)}, {regime}{', '.join(storages)}"

        self.finding(name, unit, tolerance, fails).take(amount, where)

    def report(self, name: str, unit: str, t: int, amount: Floats) -> None:
        self.require(name, unit, 1e-9, t, amount, fails=False)
