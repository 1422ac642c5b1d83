"""The storages at which the cases are compared when any is linear: those that the base's policy visits.

Cuts are close only where a policy goes, so a comparison over a whole grid would mostly measure where it never does.
"""

from dataclasses import dataclass, field

import numpy as np

from sdp_pyomo.linear.network import Network
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_VISITS = 200  # in a stage
TRIED_FOR_DISTANCE = 120  # storages over all the stages, since each takes a search of the case's own visits


@dataclass(frozen=True)
class CommonStorages:
    base: SolvedStudy
    base_name: str
    _of_base: dict[tuple[int, str], Floats] = field(default_factory=dict, init=False)  # its values, by t and column

    @property
    def description(self) -> str:
        return (
            f"Every case is read at the same storages: those that the policy of {self.base_name} visits. Under either "
            "method, MVE here is MVW over the energy of the water with the lakes half full. Where the stages repeat, "
            "a linear case's PV_Max is only an estimate, and may be far off even when its marginal values are close."
        )

    def storages(self, t: int) -> dict[str, Floats]:
        """By reservoir, (visits,) cms-day at the start of stage t."""
        visited = {r: self.base.reached.visited[t, r] for r in self.base.reservoirs}
        return {r: own[:: -(-len(own) // MOST_VISITS)] for r, own in visited.items()}

    def stages(self, run: SolvedStudy) -> list[int]:
        return [t for t in self.base.horizon.stages if t in run.horizon.stages]

    def values(self, run: SolvedStudy, column: str) -> dict[int, Floats]:
        """`PV_Max` or an MVE, by t. A storage outside the case's range is read at the nearer end of it."""
        is_MVE, r = column.startswith("MVE_"), column.removeprefix("MVE_")
        # A grid divides MVW by the HK at each storage, and `linear` by a fixed one. Here both take the fixed one.
        asked, factor = (f"MVW_{r}", 24 / (Network(run.data).Content[r] or np.nan)) if is_MVE else (column, 1.0)
        return {t: factor * run.value(t, asked, self._within_range(run, t)) for t in self.stages(run)}

    def beside_base(self, run: SolvedStudy, column: str) -> tuple[Floats, Floats]:
        """A column of the case and of the base, flat, in the stages that they share."""
        ours = self.values(run, column)
        if (self.base.horizon.stages[0], column) not in self._of_base:
            self._of_base.update({(t, column): own for t, own in self.values(self.base, column).items()})
        return np.concatenate(list(ours.values())), np.concatenate([self._of_base[t, column] for t in ours])

    def medians(self, run: SolvedStudy) -> dict[tuple[str, int], float]:
        """Of MVE in $/MWh, by reservoir and t."""
        return {(r, t): float(np.median(own)) for r in run.moving for t, own in self.values(run, f"MVE_{r}").items()}

    def share_far_from(self, run: SolvedStudy) -> float:
        """Of these storages: how many lie far from all that the case's own policy visits. For a grid, none do."""
        stages, are_far = self.stages(run), []
        for t in stages:
            visits = np.transpose(list(self._within_range(run, t).values()))
            for at in np.linspace(0, len(visits) - 1, max(2, TRIED_FOR_DISTANCE // len(stages))).astype(int):
                are_far.append(run.far_from_visited(t, dict(zip(run.reservoirs, visits[at], strict=True))) is not None)
        return float(np.mean(are_far))

    def _within_range(self, run: SolvedStudy, t: int) -> dict[str, Floats]:
        State = run.State(t)
        return {r: np.clip(own, State[r][0], State[r][-1]) for r, own in self.storages(t).items()}
