"""Puts distributions into a study, and a study on the thesis's lattice, where one step sets every grid."""

from collections.abc import Mapping

import numpy as np

from sdp_pyomo.errors import InputError, Place, suggestion
from sdp_pyomo.inputs.records.binning import Distribution, on_step
from sdp_pyomo.model.data import StudyData
from sdp_pyomo.study.changes import release_given_sets


def by_reservoir(step: float | Mapping[str, float], reservoirs: tuple[str, ...], what: str) -> dict[str, float]:
    """One positive number for each reservoir that `step` applies to."""
    steps = dict(step) if isinstance(step, Mapping) else dict.fromkeys(reservoirs, step)
    for r, value in steps.items():
        if r not in reservoirs:
            raise InputError(f"the {what} names {r}, which is not a reservoir. {suggestion(r, reservoirs)}")
        if not 0 < value < np.inf:
            raise InputError(f"the {what} of {r} is {value:g}. Make it a number above 0.")
    return steps


def put_distribution(data: StudyData, r: str, t: int, distribution: Distribution, place: Place) -> None:
    for i in data.members("Inflows", r, t):
        data.given("Prob_Inflow").pop((r, t, i), None)
    data.put("Inflows", (r, t), tuple(distribution.Inflows.tolist()), place)
    for i, probability in zip(*(values.tolist() for values in distribution), strict=True):
        data.put("Prob_Inflow", (r, t, i), probability, place)


def put_on_lattice(checked: StudyData, step: float | Mapping[str, float]) -> StudyData:
    """A copy with the inflows re-binned at `step` (cms), and every setting that overrides the step removed."""
    data, calendar = checked.copy(), checked.calendar
    steps = by_reservoir(step, data.members("Reservoirs"), "step")
    for r, size in steps.items():
        record = data.record(r)
        for t in data.stages:
            period = calendar.period(t)
            if len(flows := np.array([flow for (_, other), flow in record.items() if other == period])):
                weights = np.ones(len(flows))
            else:
                flows = np.array(data.members("Inflows", r, t))
                weights = np.array([data.get("Prob_Inflow", r, t, i) for i in flows])
            put_distribution(data, r, t, on_step(flows, weights, size), Place(f"the step of {size:g} cms"))
    release_given_sets(data, steps, ["State", "Stater", "Rel_Decision", "Storage_Step", "Release_Step"])
    return data
