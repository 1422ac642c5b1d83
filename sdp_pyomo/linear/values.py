"""A linear run's `Values`: in each stage and regime, the least of its cuts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.problem import Planes
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.grid_values import as_weighed
from sdp_pyomo.results.values import Storages

AT_ONCE = 2_000_000  # heights of cuts, so that they stay in the cache


@dataclass(frozen=True, eq=False, repr=False)
class LinearValues:
    network: Network
    planes: Planes

    def PV_Max(self, t: int, regime: str | None, storages: Storages) -> Floats:
        return self._in_regime(t, regime, lambda planes: _least(planes, storages)[0])

    def MVW(self, t: int, regime: str | None, storages: Storages, r: str) -> Floats:
        """NaN for a reservoir whose range is a point."""
        axis, factor = self.network.Reservoirs.index(r), 1e6 / 24 if r in self.network.moving else np.nan
        return self._in_regime(t, regime, lambda planes: _least(planes, storages)[1][..., axis] * factor + 0.0)

    def MVE(self, t: int, regime: str | None, storages: Storages, r: str) -> Floats:
        """Also NaN for one whose water makes no energy."""
        return self.MVW(t, regime, storages, r) * 24 / (self.network.Content[r] or np.nan)

    def slopes(self, t: int, regime: str | None, storages: Storages, kind: str) -> Floats:
        """`MVW` or `MVE` of every reservoir, along a first axis. The least cut is found only once for them all."""
        network = self.network
        MVW = self._in_regime(t, regime, lambda planes: _least(planes, storages)[1][..., :-1] * (1e6 / 24) + 0.0)
        MVW[..., [r not in network.moving for r in network.Reservoirs]] = np.nan
        contents = [network.Content[r] or np.nan for r in network.Reservoirs]
        return np.moveaxis(MVW if kind == "MVW" else MVW * 24 / contents, -1, 0)

    def PV_Fin(self, t: int, regime: str | None, storages: Storages) -> Floats:
        following = np.array([_least(planes, storages)[0] for planes in self.following(t)])
        system = self.network.system
        return as_weighed(system, t, regime, following if system.regimes else following[0])

    def following(self, t: int) -> list[Floats]:
        """By regime, the cuts that value the storages at the end of stage t."""
        return self.planes[self.network.system.horizon.following(t) or t + 1]

    def _in_regime(self, t: int, regime: str | None, quantity: Callable[[Floats], Floats]) -> Floats:
        if (regimes := self.network.system.regimes) is None:
            return quantity(self.planes[t][0])
        if regime:
            return quantity(self.planes[t][regimes.names.index(regime)])
        return np.tensordot(regimes.shares[t], list(map(quantity, self.planes[t])), axes=1)


def _least(planes: Floats, storages: Storages) -> tuple[Floats, Floats]:
    """The height of the least plane at each of the storages, and that plane, along a last axis."""
    points = np.stack(np.broadcast_arrays(*storages, 1.0), axis=-1)
    flat = points.reshape(-1, points.shape[-1])
    parts = np.array_split(flat, 1 + len(flat) * len(planes) // AT_ONCE)
    least = planes[np.concatenate([(part @ planes.T).argmin(axis=1) for part in parts])].reshape(points.shape)
    return np.asarray((least * points).sum(axis=-1)), least
