"""Each plant in one stage, in a form that suits any method: what it makes of a flow, and where the flow goes next."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.data.system import Reservoir, ROTRPlant, StageInputs
from sdp_pyomo.model.numerics.arrays import Floats


class Station(NamedTuple):
    """A plant after outages. A junction or a canal is one whose HK is 0."""

    HK: float  # MW per cms, at its best
    flow: float  # cms, the most that its turbines take
    MW: float  # the most that its generators make
    least: float  # cms, of turbine flow and spill together
    most: float  # cms
    turbines_to: str | None = None  # None is the sea
    spills_to: str | None = None
    rising: ROTRPlant | None = None  # the plant, if its HK rises with its flow

    @property
    def capacity(self) -> float:
        """In MW."""
        return float(self.power(np.array(self.flow)))

    def power(self, flow: Floats) -> Floats:
        """In MW, if the turbines take all that they can of a flow in cms."""
        return np.minimum(np.minimum(flow, self.flow) * self._HK_at(flow), self.MW)

    def wasted(self, flow: Floats, turbined: Floats) -> Floats:
        """In MW: what the rest of the flow would have made. The spill penalty is charged on it."""
        return flow * self._HK_at(turbined) - self.power(turbined)

    def _HK_at(self, flow: Floats) -> Floats | float:
        if self.rising is None:
            return self.HK
        return self.rising.energy_factor * curves.HK_ROTR(self.rising, np.minimum(flow, self.flow))


def along_rivers(inputs: StageInputs, storages: Mapping[str, float]) -> dict[str, Station]:
    """The modelled plants of rivers that do not join, from the top down, with the heads of these storages."""
    stations = {}
    for river in inputs.rivers:
        own = dict[str, Station]()
        for reservoir in (inputs.reservoirs[axis] for axis in river):
            own[reservoir.name] = _at_reservoir(reservoir, np.array(storages[reservoir.name]))
            own |= {site.name: _run_of_river(site.plant) for site in reservoir.reach if site.plant}
        for p, below in zip_longest(own, list(own)[1:]):
            stations[p] = own[p]._replace(turbines_to=below, spills_to=below)
    return stations


def _at_reservoir(reservoir: Reservoir, s: Floats) -> Station:
    plant = reservoir.plant
    HK, flow, MW = (float(curve(plant, s, s)) for curve in (curves.HK, curves.QT_Max, curves.Max_Gen_Limits))
    least = max(plant.QP_Min, plant.QT_Min, plant.Min_Gen_Limits / HK if HK else 0.0)
    in_service, factor = plant.capacity_factor, plant.energy_factor
    return Station(factor * HK, in_service * flow, factor * in_service * MW, least, plant.QP_Max)


def _run_of_river(plant: ROTRPlant) -> Station:
    in_service, factor = plant.capacity_factor, plant.energy_factor
    flow, MW = in_service * plant.Abs_QT_Max, factor * in_service * plant.Abs_Max_Gen_Cap
    return Station(factor * plant.HK_ROTR_Max, flow, MW, plant.QP_Min, plant.QP_Max, rising=plant)
