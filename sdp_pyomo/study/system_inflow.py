"""The inflow that a study's price curve reads, worked out from the inputs alone."""

from collections.abc import Mapping

import numpy as np

from sdp_pyomo.model import curves
from sdp_pyomo.model.data.assembly import local_inflow_counts
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.data.system import Site
from sdp_pyomo.model.numerics.arrays import Floats


def system_inflow(study: StudyData, t: int, flows: Mapping[str, Floats]) -> Floats:
    """`Total_Sys_Inflow` in cms: the reservoirs' `flows`, and the local inflows from their regressions.

    Where rivers join, a plant's regression is on the sum of the nearest reservoirs above it.
    """
    parts, above = list(flows.values()), dict[str, Floats]()
    links = study.links
    for r, flow in flows.items():
        for rp in (rp for rp in links.reach(r) if local_inflow_counts(study, rp)):
            above[rp] = above.get(rp, 0.0) + flow
    for rp, flow in above.items():
        line = (study.get(name, rp, t) or 0.0 for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept"))
        parts.append(curves.Inflow_ROTR(Site(rp, next(line), next(line), None), flow))
    return np.asarray(np.sum(parts, axis=0))
