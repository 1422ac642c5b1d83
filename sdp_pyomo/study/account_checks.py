"""Checks of a study's accounts. `required.py` reports a schedule, a size or a start that is missing."""

from sdp_pyomo.model.data.study_data import StudyData, label, show
from sdp_pyomo.study.schedule_checks import check_schedules
from sdp_pyomo.study.zone_checks import check_values_are_members


def check_accounts(data: StudyData) -> None:
    check_values_are_members(data, "Account_Of", "Accounts")
    for a in data.members("Accounts"):
        _check_schedule_repeats(data, a)
    if not data.members("Accounts") or "Account_Of" in data.damaged:
        return
    reservoirs_of: dict[str, list[str]] = {}
    for (r,), a in data.given("Account_Of").items():
        reservoirs_of.setdefault(a, []).append(r)
    for a in (a for a in data.members("Accounts") if a not in reservoirs_of):
        data.fault(
            data.place("Accounts"),
            f"the account {a} has no reservoir, so it has no balance. Name it in the Account_Of of a reservoir, "
            "or remove it from Accounts.",
        )
    check_schedules(data, reservoirs_of)


def _check_schedule_repeats(data: StudyData, a: str) -> None:
    """The balance is measured from the schedule of the stage before, and two stages come before `Repeat_From`."""
    first, last, Repeat_From = data.stages[0], data.stages[-1], data.horizon.Repeat_From
    if Repeat_From is None or Repeat_From not in data.stages:
        return
    name, key = ("Account_Start", (a,)) if Repeat_From == first else ("Account_Schedule", (a, Repeat_From - 1))
    once, again = data.get(name, *key), data.get("Account_Schedule", a, last)
    if None not in (once, again) and once != again:
        data.fault(
            data.place(name, *key),
            f"{label(name, key)} is {show(once)}, but {label('Account_Schedule', (a, last))} is {show(again)}. Both "
            f"come just before {data.calendar.describe(Repeat_From)}, from which the {data.calendar.noun}s repeat, "
            f"so make them equal{', or leave Account_Start out' * (Repeat_From == first)}.",
        )
