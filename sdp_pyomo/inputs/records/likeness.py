"""Whether a record could be of the river that a study describes."""

import statistics
from collections import defaultdict
from collections.abc import Mapping

from sdp_pyomo.inputs.records.flows import YearPeriod
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.network_template import INFLOW_SHARES
from sdp_pyomo.study.templates import INFLOWS

FAR = 2  # times. The nearest slip, Mm3 a month for cms, is 2.6.


def inflows_in_study(data: StudyData, r: str) -> list[float]:
    """In cms: every inflow that the study gives the reservoir, in any stage."""
    independent = [i for key, own in data.given("Inflows").items() if key[0] == r for i in own]
    return independent + [i for key, i in data.given("Joint_Inflow").items() if key[0] == r]


def _mean_inflows(data: StudyData, r: str) -> dict[int, float]:
    """In cms, for the stages that have inflows. The study may be unfinished."""
    stated, outcomes = {t for t, _ in data.given("Joint_Prob")}, defaultdict[int, list[tuple[float, float]]](list)
    for (reservoir, t, j), i in data.given("Joint_Inflow").items():
        if reservoir == r and (chance := data.get("Joint_Prob", t, j) if t in stated else 1.0):
            outcomes[t].append((i, chance))
    return {t: statistics.fmean(*zip(*own, strict=True)) for t, own in outcomes.items()} | {
        t: sum(i * (data.get("Prob_Inflow", r, t, i) or 0) for i in inflows)
        for t in data.stages
        if (inflows := data.members("Inflows", r, t))
    }


def has_template_inflows(data: StudyData, r: str) -> bool:
    """Whether they are still the synthetic ones that `init` wrote, which say nothing of the user's river."""
    own = [(i, INFLOWS[MONTHLY.season_of(data.calendar.month(t)) - 1]) for t, i in _mean_inflows(data, r).items()]
    # A network's are rounded to whole cms.
    return bool(own) and any(all(abs(i - share * usual) <= 0.5 for i, usual in own) for share in INFLOW_SHARES)


def far_from_study(data: StudyData, r: str, means: Mapping[YearPeriod, float]) -> list[str]:
    """A warning if a record's mean is far from that of the study's own inflows, over the seasons that both have."""
    recorded = defaultdict(list)
    for (_, period), flow in means.items():
        recorded[period].append(flow)
    own = _mean_inflows(data, r)
    pairs = [
        (statistics.fmean(flows), own[t])
        for t in data.stages
        if t in own and (flows := recorded.get(data.calendar.period(t)))
    ]
    if not pairs:
        return []
    record, study = map(statistics.fmean, zip(*pairs, strict=True))
    if study <= 0 or study / FAR <= record <= study * FAR:
        return []
    return [
        f"the record of {r} has a mean of {record:,.1f} cms, which is {record / study:.3g} times the {study:,.1f} cms "
        "of the study's own inflows. Check the record's unit, and that it is the right site."
    ]
