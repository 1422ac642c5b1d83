"""The compiled kernel searches two sides, so a stage with one river gets an empty second."""

from dataclasses import replace

import numpy as np

from sdp_pyomo.model.market import Prices
from sdp_pyomo.model.river_outcomes import RiverOutcomes
from sdp_pyomo.model.stage import StageOutcomes


def two_sided(stage: StageOutcomes) -> StageOutcomes:
    """The same stage with exactly two rivers. Arrays over its states differ only in their shape."""
    if len(stage.rivers) == 2:
        return stage
    nothing, certain = np.zeros((1, 1, 1)), np.ones((1, 1, 1))
    empty = RiverOutcomes(np.ones(1), certain, nothing, nothing, nothing, np.zeros(1), np.zeros((1, 0), dtype=np.bool_))
    if (reach := stage.rivers[0].reach) is not None:
        empty = replace(empty, reach=np.zeros((len(reach), 1, 1, 1)))
    return replace(stage, rivers=(*stage.rivers, empty), prices=Prices(*(values[:, None] for values in stage.prices)))
