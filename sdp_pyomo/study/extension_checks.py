"""Checks of the inputs that go beyond the thesis."""

from sdp_pyomo.model.data.extensions import DROPPABLE
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.market_checks import check_blocks
from sdp_pyomo.study.point_checks import check_points
from sdp_pyomo.study.regime_checks import check_regimes

_WORDS = {"Reservoirs": "a third member of Reservoirs", "Upstream": "Upstream for a reservoir"}


def check_switches_allow_extensions(data: StudyData, formulation: Formulation) -> None:
    needed, listed = Formulation().switches, Formulation.named("listing").switches
    if (barred := formulation.barring_extensions) and (used := data.extensions):
        parts = ",".join(dict.fromkeys(part for name in used if (part := declared(name).part) in DROPPABLE))
        wrong, right = (", ".join(f"{switch}={own[switch]}" for switch in barred) for own in (listed, needed))
        data.fault(
            data.place(used[0]),
            f"{', '.join(_WORDS.get(name, name) for name in used)}: the printed code has no such input, so it cannot "
            f"be used with {wrong}. Leave it out{f' (--without {parts})' * bool(parts)}, or solve with {right}.",
        )


def check_extensions(data: StudyData) -> None:
    _check_horizon(data)
    check_points(data)
    check_regimes(data)
    check_blocks(data)


def _check_horizon(data: StudyData) -> None:
    calendar, stages = data.calendar, data.stages
    rivals = [name for name in ("Repeat_From", "End_Value", "End_From") if data.given(name)]
    if rivals[1:]:
        data.fault(
            data.place(rivals[1]),
            f"{' and '.join(rivals)} each say what follows the last {calendar.noun}. Keep one.",
        )
    elif "Months" in data.damaged:
        pass  # the stages are only a stand-in for a horizon that is at fault
    elif rivals == ["Repeat_From"] and data.get("Repeat_From") not in stages:
        data.fault(
            data.place("Repeat_From"),
            f"Repeat_From is {data.get('Repeat_From')}, which is outside the horizon. "
            f"Give a {calendar.noun} from {stages[0]} to {stages[-1]}.",
        )
    elif rivals == ["Repeat_From"] and (count := len(data.horizon.cycle)) % calendar.per_year:
        data.warn(
            data.place("Repeat_From"),
            f"the {count} {calendar.noun}s that repeat are not whole years, so "
            f"{calendar.name(data.get('Repeat_From'))} follows {calendar.name(stages[-1])}. "
            "Move Repeat_From or End_Months if that is not meant.",
        )
    if data.get("Int_Rate") == 0 and not (data.horizon.ends or data.damaged & {"End_Value", "End_From"}):
        data.fault(
            data.place("Int_Rate"),
            f"Int_Rate is 0, but the {calendar.noun}s repeat for ever, so their value is infinite. Make it above 0.",
        )
