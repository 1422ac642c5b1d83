"""Checks the inputs that only the linear formulation takes, and refuses them where they would be lost or misread."""

from collections import Counter
from collections.abc import Iterable

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.account_checks import check_accounts
from sdp_pyomo.study.joint_checks import check_joint_inflows
from sdp_pyomo.study.link_checks import check_links, has_links
from sdp_pyomo.study.zone_checks import check_zones


def check_network(data: StudyData) -> None:
    if not data.network_inputs:
        return
    if has_links(data):
        check_links(data)
    check_joint_inflows(data)
    check_zones(data)
    check_accounts(data)


def refuse_to_fit_inflows(data: StudyData, regressed: Iterable[str], totals: Iterable[str]) -> None:
    """`inflows` writes independent inflows, and follows one river at a time.

    `regressed` are the plants that are to get a regression, and `totals` those whose record has the flow from above.
    """
    if data.given("Joint_Inflow"):
        cause = "`inflows` writes Inflows, and this study has Joint_Inflow in their place, so nothing was changed."
        raise InputError(Problem(data.place("Joint_Inflow"), f"{cause} Edit Joint_Inflow, or remove it first."))
    nearest = Counter(rp for r in data.members("Reservoirs") for rp in data.plants_below(r))
    rivers = Counter(p for river in data.rivers for r in river for p in (r, *data.plants_below(r)))
    for plants, above, remedy in (
        (regressed, nearest, "Leave its flows out, and give its Inflow_ROTR_Slope and Inflow_ROTR_Intercept yourself."),
        (totals, rivers, "Give its local inflow, without --total-flow."),
    ):
        for p in (p for p in plants if above[p] > 1):
            cause = f"Downstream joins rivers above {p}, and `inflows` follows only one, so nothing was changed."
            raise InputError(Problem(data.place("Downstream"), f"{cause} {remedy}"))
