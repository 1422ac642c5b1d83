"""All that training needs, in plain arrays, so that it can be sent to a worker."""

import hashlib
from dataclasses import dataclass

import numpy as np

from sdp_pyomo.linear.program import Program
from sdp_pyomo.linear.starts import Band
from sdp_pyomo.model.data.horizon import Horizon
from sdp_pyomo.model.numerics.arrays import Floats

# By stage and then regime: (cuts, reservoirs + 1), as `Cut.plane`. A horizon that ends has one more stage, for its end.
Planes = dict[int, list[Floats]]


@dataclass(frozen=True)
class Problem:
    """A study without regimes has one here, whose name is empty."""

    programs: dict[int, Program]  # by t
    horizon: Horizon
    Gama: float
    reservoirs: tuple[str, ...]
    regimes: tuple[str, ...]
    Regime_Prob: dict[int, Floats]  # by t, (z, y)
    first_shares: Floats  # (z,): the chance of each regime in the first stage
    ranges: Floats  # (2, reservoirs) cms-day: the bottoms and the tops
    Content: Floats  # (reservoirs,) MWh per cms-day, as in a charge
    ending: list[Floats]  # by regime, the cuts that follow the last stage; empty if the stages repeat
    starts: Floats  # (starts, reservoirs) cms-day: the user's storages, or some that are spread over the ranges
    bands: dict[int, list[Band]]  # the accounts' limits, in the first stage and in the first that repeats
    is_risk_averse: bool

    @property
    def outcomes(self) -> int:
        return max(len(cases.probabilities) for program in self.programs.values() for cases in program.cases)

    def following(self, t: int) -> int:
        return self.horizon.following(t) or t + 1

    def fingerprint(self, seed: int) -> str:
        """Cuts hold for the programs that made them, whatever `extend` added. So every number of those counts."""
        digest = hashlib.sha256(repr((self.horizon, self.Gama, self.reservoirs, self.regimes, seed)).encode())
        arrays = [self.starts, *self.ending, *self.Regime_Prob.values()]
        for program in self.programs.values():
            arrays += [own for own in vars(program).values() if isinstance(own, np.ndarray)]
            arrays += [own for cases in program.cases for own in cases]
        for array in arrays:
            digest.update(array.tobytes())
        return digest.hexdigest()
