"""From what is given for a stage to all that can happen in it."""

from collections.abc import Sequence

from sdp_pyomo.model import market
from sdp_pyomo.model.block_stage import BlockStage
from sdp_pyomo.model.river_outcomes import RiverOutcomes, Storages, joint_probabilities, river_outcomes
from sdp_pyomo.model.stage import StageOutcomes
from sdp_pyomo.model.system import StageInputs, System


def build_stage(system: System, inputs: StageInputs, storages: Storages | None = None) -> StageOutcomes:
    """The stage on its own grid, or at other `storages`."""
    storages = storages or list(inputs.State.values())
    return _stage_of(system, inputs, [river_outcomes(system, inputs, chain, storages) for chain in inputs.chains])


def build_in_regimes(system: System, t: int) -> list[StageOutcomes]:
    """Stage t in each regime. Regimes with the same corridors share all but the rivers' probabilities."""
    shared: dict[tuple[tuple[float, float], ...], StageOutcomes] = {}
    stages = []
    for inputs in (own.stages[t] for own in system.in_regime.values()):
        corridors = tuple((river.grid.Stater.Min_Staters, river.grid.Stater.Max_Staters) for river in inputs.rivers)
        if corridors not in shared:
            shared[corridors] = build_stage(system, inputs)
        rivers = [
            river.with_probabilities(joint_probabilities(inputs, river.axes)) for river in shared[corridors].rivers
        ]
        stages.append(_stage_of(system, inputs, rivers))
    return stages


def _stage_of(system: System, inputs: StageInputs, rivers: Sequence[RiverOutcomes]) -> StageOutcomes:
    prices = market.prices(inputs, inputs.every_inflow)
    shared = system.Gama, tuple(rivers), inputs.market, prices
    return BlockStage(*shared, inputs.market.blocks) if inputs.market.blocks else StageOutcomes(*shared)
