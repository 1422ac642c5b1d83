"""A study's inflows as arrays, whether each reservoir has its own or they are given as joint outcomes."""

import numpy as np

from sdp_pyomo.model.data.regimes import regime_inflow_probabilities
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats


class Inflows:
    def __init__(self, data: StudyData) -> None:
        self._data = data
        # Sorted by name, so that the order in which a file lists them changes no result.
        self._joint = {t: sorted(names, key=str) for t, names in data.joint_outcomes.items()}

    def flows(self, r: str, t: int) -> Floats:
        """In cms: `Inflows[r,t]`, or the reservoir's inflow in each joint outcome."""
        if not self._joint:
            return np.array(self._data.members("Inflows", r, t), dtype=np.float64)
        given = self._data.given("Joint_Inflow")
        return np.array([given[r, t, k] for k in self._joint[t]], dtype=np.float64)

    def probabilities(self, r: str, t: int, z: str | None) -> Floats:
        """Of `flows`, as they are given, so they need not sum to 1."""
        if not self._joint:
            return regime_inflow_probabilities(self._data, r, t, z)
        in_regime, in_any = self._data.given("Regime_Joint_Prob"), self._data.given("Joint_Prob")
        names = self._joint[t]
        for stated in ([in_regime.get((t, z, k)) for k in names], [in_any.get((t, k)) for k in names]):
            if any(chance is not None for chance in stated):
                return np.array([chance or 0.0 for chance in stated])
        return np.ones(len(names))
