"""One river in one stage: from storage, release and inflow to energy (Table 5, steps 3 to 11)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.arrays import Flags, Floats
from sdp_pyomo.model.system import Plant, River, ROTRPlant, StageInputs
from sdp_pyomo.model.water_balance import Balance, water_balance

PerReservoir = Sequence[Floats] | Floats  # an array for each, in a list or along a first axis


@dataclass(frozen=True)
class PlantOutput:
    """What one modelled plant does. For a plant below, the thesis adds `_ROTR` to these names."""

    outflow: Floats  # cms; `Plant_Release`, or `Tot_Inflow_ROTR` for a plant below
    HK: Floats  # MW per cms
    QT_Max: Floats | float  # cms, after outages
    Max_Gen_Limits: Floats | float  # MW, after outages
    Turbine_Release: Floats  # cms
    Spill: Floats  # cms
    Generation: Floats  # MWh
    spilled_energy: Floats  # MWh


@dataclass(frozen=True)
class RiverOutput:
    q: Floats  # cms, the reservoir's outflow
    w: Floats  # cms-day, its terminal storage
    kept: Flags  # False where the outcome's probability is dropped
    plants: dict[str, PlantOutput]  # the modelled plants, from the top down
    arriving: Floats | float  # cms from a reservoir above

    @property
    def energy(self) -> Floats:
        """MWh from the modelled plants."""
        return sum((plant.Generation for plant in self.plants.values()), np.zeros(self.w.shape))

    @property
    def spilled_energy(self) -> Floats:
        return sum((plant.spilled_energy for plant in self.plants.values()), np.zeros(self.w.shape))


def operate(river: River, s: Floats, d: Floats, i: Floats, arriving: Floats | float = 0.0) -> RiverOutput:
    """Run the river from storage s (cms-day) with release d and inflow i (cms). The three broadcast."""
    q, w, kept = water_balance(river, s, d, i, arriving)
    return RiverOutput(q, w, kept, {river.name: storage_plant(river, s, w, q), **rotr_plants(river, i, q)}, arriving)


def storage_plant(river: River, s: Floats, w: Floats, q: Floats) -> PlantOutput:
    plant = river.plant
    QT_Max = plant.capacity_factor * curves.QT_Max(plant, s, w)
    Max_Gen_Limits = plant.capacity_factor * curves.Max_Gen_Limits(plant, s, w)
    return _generate(river, plant, q, curves.HK(plant, s, w), QT_Max, Max_Gen_Limits)


def rotr_plants(river: River, i: Floats, q: Floats) -> dict[str, PlantOutput]:
    """The modelled plants below the reservoir. Each gets its outflow and all local inflow so far."""
    outputs = {}
    Tot_Inflow_ROTR = q
    for site in river.below:
        Tot_Inflow_ROTR = Tot_Inflow_ROTR + curves.Inflow_ROTR(site, i)
        if site.plant:
            outputs[site.name] = _rotr_plant(river, site.plant, Tot_Inflow_ROTR)
    return outputs


def _rotr_plant(river: River, plant: ROTRPlant, Tot_Inflow_ROTR: Floats) -> PlantOutput:
    QT_Max = plant.capacity_factor * plant.Abs_QT_Max
    HK_ROTR = curves.HK_ROTR(plant, np.minimum(Tot_Inflow_ROTR, QT_Max))
    return _generate(river, plant, Tot_Inflow_ROTR, HK_ROTR, QT_Max, plant.capacity_factor * plant.Abs_Max_Gen_Cap)


def _generate(
    river: River, plant: Plant, outflow: Floats, HK: Floats, QT_Max: Floats | float, Max_Gen_Limits: Floats | float
) -> PlantOutput:
    Turbine_Release = np.minimum(outflow, QT_Max)
    Spill = outflow - Turbine_Release
    power = np.minimum(Turbine_Release * HK, Max_Gen_Limits)
    # Flow above the MW limit makes nothing. The listing does not count it as spilled.
    lost_power = outflow * HK - power if river.conserved else Spill * HK
    Generation = power * river.hours * plant.energy_factor
    return PlantOutput(
        outflow, HK, QT_Max, Max_Gen_Limits, Turbine_Release, Spill, Generation, lost_power * river.hours
    )


def leaving(river: River, i: Floats, q: Floats) -> Floats:
    """In cms: all that flows out of the reach, local inflow included."""
    return q + sum(curves.Inflow_ROTR(site, i) for site in river.below)


def operate_chain(
    rivers: Sequence[River], s: Sequence[Floats], d: Sequence[Floats], i: Sequence[Floats]
) -> list[RiverOutput]:
    """Reservoirs in series, from the top down. Each argument has an entry for each."""
    outputs = [operate(rivers[0], s[0], d[0], i[0])]
    for at in range(1, len(rivers)):
        outputs.append(operate(rivers[at], s[at], d[at], i[at], leaving(rivers[at - 1], i[at - 1], outputs[-1].q)))
    return outputs


def operate_rivers(inputs: StageInputs, s: PerReservoir, d: PerReservoir, i: PerReservoir) -> list[RiverOutput]:
    """Every reservoir of a stage, in their own order."""
    outputs: dict[int, RiverOutput] = {}
    for chain in inputs.chains:
        moves = ([values[axis] for axis in chain] for values in (s, d, i))
        outputs |= zip(chain, operate_chain([inputs.rivers[axis] for axis in chain], *moves), strict=True)
    return [outputs[axis] for axis in range(len(outputs))]


def balances(inputs: StageInputs, s: PerReservoir, d: PerReservoir, i: PerReservoir) -> list[Balance]:
    """The water alone of `operate_rivers`, which is much quicker."""
    found: dict[int, Balance] = {}
    for chain in inputs.chains:
        for above, axis in zip((None, *chain), chain, strict=False):
            arriving = 0.0 if above is None else leaving(inputs.rivers[above], i[above], found[above].q)
            found[axis] = water_balance(inputs.rivers[axis], s[axis], d[axis], i[axis], arriving)
    return [found[axis] for axis in range(len(found))]
