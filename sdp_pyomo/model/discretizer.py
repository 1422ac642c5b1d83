"""The Discretizer (Table 4): the storages, releases and terminal storages of each stage.

Here the `_Act` bounds of `State` and `Rel_Decision`, and their counts, describe the set that results. So with `n` above
1, or a set that the study gives, they can differ from those of the printed rules in `appendix_a/`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sdp_pyomo.model.numerics.arrays import SAME_STORAGE, Flags, Floats


def snap(x: Floats | float, step: float) -> Floats:
    """The nearest multiple of `step`. An exact tie goes to the even multiple."""
    return np.asarray(np.round(x / step) * step)


def ladder(first: Floats | float, last: Floats | float, step: float) -> Floats:
    """From `first` by `step`, going no further than `last`."""
    return first + step * np.arange(int((last - first) / step + 1e-9) + 1, dtype=np.float64)


@dataclass(frozen=True)
class Staters:
    """The sets `Stater[r,t,s]` of one stage, as a rule for any starting storage s. All in cms-day."""

    Delta_Staters: float
    fall: float  # the change of storage with the least inflow and the greatest outflow
    rise: float  # and with the greatest inflow and no outflow
    Min_Staters: float
    Max_Staters: float
    first_month: "Staters | None" = None  # in the last month, the listing starts and steps as in the first
    given: Mapping[float, Floats] = field(default_factory=dict)  # sets from the data, by s

    def extremes(self, s: Floats) -> tuple[Floats, Floats]:
        """The least and greatest terminal storage, before rounding."""
        corridor = self.Min_Staters, self.Max_Staters
        return np.clip(s + self.fall, *corridor), np.clip(s + self.rise, *corridor)

    def Min_Staters_Act(self, s: Floats) -> Floats:
        return snap(self.extremes(s)[0], self.Delta_Staters)

    def Max_Staters_Act(self, s: Floats) -> Floats:
        return snap(self.extremes(s)[1], self.Delta_Staters)

    def N_Staters(self, s: Floats) -> Floats:
        """The number of steps, which is one less than the number of members."""
        return np.round((self.Max_Staters_Act(s) - self.Min_Staters_Act(s)) / self.Delta_Staters)

    def _ladders(self, s: Floats) -> tuple[Floats, Floats, float]:
        """The first member, last member and step of each set that the Discretizer makes."""
        origin = self.first_month or self
        first, step = origin.Min_Staters_Act(s), origin.Delta_Staters
        return first, first + self.N_Staters(s) * step, step

    def members(self, s: float) -> Floats:
        return self.given[s] if s in self.given else ladder(*self._ladders(np.asarray(s)))

    def extent(self, State: Floats) -> tuple[float, float, int]:
        """`Lower_Bound_Stater`, `Upper_Bound_Stater` and the number of pairs of s and w."""
        first, last, step = self._ladders(State)
        count = np.round((last - first) / step) + 1
        for s, members in self.given.items():
            here = s == State
            first[here], last[here], count[here] = members[0], members[-1], len(members)
        return float(first.min()), float(last.max()), int(count.sum())

    def holds(self, s: Floats, w: Floats) -> Flags:
        """Whether w is a member of `Stater[r,t,s]`. s broadcasts against w."""
        first, last, step = self._ladders(s)
        nearest = np.clip(first + snap(w - first, step), first, last)
        found: Flags = np.abs(w - nearest) <= SAME_STORAGE
        for start, members in self.given.items():
            here = np.broadcast_to(s == start, w.shape)
            found[here] = np.abs(w[here][:, None] - members).min(axis=1) <= SAME_STORAGE
        return found


@dataclass(frozen=True)
class Grid:
    """One reservoir's sets for one stage."""

    Inflow_Step: float  # cms
    Delta_States: float  # cms-day
    Delta_Releases: float  # cms
    State: Floats  # (states,) cms-day, increasing
    Rel_Decision: Floats  # (releases,) cms
    Stater: Staters


@dataclass(frozen=True)
class Steps:
    """The spacing of one reservoir's grids in one stage, known before any grid is made."""

    Inflow_Step: float  # cms
    Delta_States: float  # cms-day
    Delta_Releases: float  # cms
    release_rounding: float  # cms; QP_Min and QP_Max snap to this


def states(bottom: float, top: float, step: float, conserved: bool) -> Floats:
    if not conserved:
        return ladder(snap(bottom, step), snap(top, step), step)
    # The ends are exact, so that the reservoir does not change size with the step.
    multiples = step * np.arange(np.floor(bottom / step), np.ceil(top / step) + 1)
    inside = multiples[(multiples - bottom > step / 4) & (top - multiples > step / 4)]
    return np.unique([bottom, *inside, top])


def releases(QP_Min: float, QP_Max: float, spacing: Steps) -> Floats:
    QP_Min_Act, QP_Max_Act = snap(QP_Min, spacing.release_rounding), snap(QP_Max, spacing.release_rounding)
    return ladder(QP_Min_Act, QP_Max_Act, spacing.Delta_Releases)
