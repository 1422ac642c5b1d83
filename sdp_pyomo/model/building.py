"""From what is given for a stage to all that can happen in it."""

from collections.abc import Sequence

from sdp_pyomo.model import market
from sdp_pyomo.model.arrays import Floats
from sdp_pyomo.model.block_stage import BlockStage
from sdp_pyomo.model.river_outcomes import RiverOutcomes, river_outcomes
from sdp_pyomo.model.stage import StageOutcomes
from sdp_pyomo.model.system import StageInputs, System


def build_stage(system: System, inputs: StageInputs, storages: Sequence[Floats] | None = None) -> StageOutcomes:
    """The stage on its own grid, or at other `storages`: one array for each reservoir."""
    starts = zip(inputs.rivers, storages or inputs.State.values(), system.next_State(inputs.t).values(), strict=True)
    return _stage_of(
        system,
        inputs,
        [river_outcomes(*start, system.formulation.future_value, inputs.market.blocks) for start in starts],
    )


def build_in_regimes(system: System, t: int) -> list[StageOutcomes]:
    """Stage t in each regime. Regimes with the same corridors share all but the rivers' probabilities."""
    shared: dict[tuple[tuple[float, float], ...], StageOutcomes] = {}
    stages = []
    for inputs in (own.stages[t] for own in system.in_regime.values()):
        corridors = tuple((river.grid.Stater.Min_Staters, river.grid.Stater.Max_Staters) for river in inputs.rivers)
        if corridors not in shared:
            shared[corridors] = build_stage(system, inputs)
        alike = zip(shared[corridors].rivers, inputs.rivers, strict=True)
        stages.append(_stage_of(system, inputs, [found.with_probabilities(own.Prob_Inflow) for found, own in alike]))
    return stages


def _stage_of(system: System, inputs: StageInputs, rivers: Sequence[RiverOutcomes]) -> StageOutcomes:
    prices = market.prices(inputs, inputs.every_inflow)
    shared = system.Gama, tuple(rivers), inputs.market, prices
    return BlockStage(*shared, inputs.market.blocks) if inputs.market.blocks else StageOutcomes(*shared)
