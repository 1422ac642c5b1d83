"""Checks the inputs that only the linear formulation takes."""

from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.study.account_checks import check_accounts
from sdp_pyomo.study.joint_checks import check_joint_inflows
from sdp_pyomo.study.link_checks import check_links, has_links
from sdp_pyomo.study.zone_checks import check_zones


def check_network(data: StudyData) -> None:
    _check_recorded_losses(data)
    if not data.network_inputs:
        return
    if has_links(data):
        check_links(data)
    check_joint_inflows(data)
    check_zones(data)
    check_accounts(data)


def _check_recorded_losses(data: StudyData) -> None:
    """A grid is simulated on the study's record, and re-binned from it, and can take no negative inflow."""
    name = data.calendar.record
    if (losses := [key for key, flow in data.given(name).items() if flow < 0]) and not data.needs_linear:
        data.fault(
            data.place(name, *losses[0]),
            f"{label(name, losses[0])} is {show(data.get(name, *losses[0]))}. Make it 0 or more"
            f"{f', and {len(losses) - 1} more like it' * (len(losses) > 1)}. Only the record of a study that needs the "
            "linear formulation may hold a net loss.",
        )
