"""Checks that an account's reservoirs can keep to its schedule.

The balance is their storage less the schedule, and is fined outside 0 to `Account_Max`. Where no operation could avoid
that fine, it would swamp the water values, so the study is refused.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from sdp_pyomo.model.data.grids import corridor, storage_range
from sdp_pyomo.model.data.links import reached
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.study.doubts import listed, warn_of_keys
from sdp_pyomo.study.sound_parts import has_storage_range

_CORRIDORS = {"Min_Staters", "Max_Staters", "Regime_Min_Staters", "Regime_Max_Staters"}
_ROUNDING = 1e-9  # of the greatest storage, since units may have been converted


class _Fault(NamedTuple):
    name: str
    key: Key
    cause: str  # and remedy


def check_schedules(data: StudyData, reservoirs_of: dict[str, list[str]]) -> None:
    """One error for each account: the first fault of the plainest kind, with a count of the others of that kind."""
    wettest = _wettest_inflows(data)
    for a, reservoirs in reservoirs_of.items():
        if data.get("Account_Max", a) is None or not all(has_storage_range(data, r) for r in reservoirs):
            continue
        account = _Account(data, a, reservoirs)
        kinds = account.outside_ranges(), account.outside_corridors(), account.too_steep(wettest), account.too_fast()
        if faults := next(filter(None, map(list, kinds)), None):
            (name, key, cause), others = faults[0], len({fault.key for fault in faults}) - 1
            more = f" Its schedule has {others} more like it." * bool(others)
            data.fault(
                data.place(name, *key), f"{label(name, key)} is {show(data.get(name, *key))} cms-day, {cause}{more}"
            )
        else:
            account.warn_if_never_empty()


def _wettest_inflows(data: StudyData) -> dict[Key, float]:
    """By reservoir and stage, in cms. It is empty if the inflows are at fault."""
    wettest = {key: max(0.0, *Inflows) for key, Inflows in data.given("Inflows").items() if Inflows}
    for (r, t, _), flow in data.given("Joint_Inflow").items():
        wettest[r, t] = max(flow, wettest.get((r, t), 0.0))
    return {} if data.damaged & {"Inflows", "Joint_Inflow"} else wettest


class _Account:
    def __init__(self, data: StudyData, a: str, reservoirs: list[str]) -> None:
        self.data, self.a, self.reservoirs = data, a, reservoirs
        self.size: float = data.get("Account_Max", a)
        self.schedule = {t: held for t in data.stages if (held := data.get("Account_Schedule", a, t)) is not None}
        self.bottom, self.top = map(sum, zip(*(storage_range(data, r) for r in reservoirs), strict=True))
        self.slack = _ROUNDING * self.top
        self.names = listed(reservoirs) + " together" * (len(reservoirs) > 1)

    def outside_ranges(self) -> Iterator[_Fault]:
        entries: list[tuple[str, Key]] = [("Account_Schedule", (self.a, t)) for t in self.schedule]
        for name, key in [*entries, *[("Account_Start", (self.a,))] * self.data.horizon.ends]:
            if (held := self.data.get(name, *key)) is None:
                continue
            if held > self.top + self.slack:
                cause = (
                    f"but {self.names} can hold at most {show(self.top)}. Lower it, or check its unit and Account_Of."
                )
                yield _Fault(name, key, cause)
            elif held + self.size < self.bottom - self.slack:
                yield _Fault(
                    name,
                    key,
                    f"but {self.names} must hold at least {show(self.bottom)}, which is more than that and a full "
                    f"account, {show(self.size)} (Account_Max). Raise one of the two. A schedule counts all storage, "
                    "with what lies below Min_States.",
                )

    def outside_corridors(self) -> Iterator[_Fault]:
        regimes = self.data.members("Regimes") or (None,)
        for t, held in self.schedule.items() if not self.data.damaged & _CORRIDORS else ():
            corridors = {z: self._corridor(t, z) for z in regimes}
            for z, (floor, ceiling) in corridors.items():
                when = self.data.calendar.describe(t) + f" when {z}" * (len(set(corridors.values())) > 1)
                if held > ceiling + self.slack:
                    cause = (
                        f"but in {when} the corridor lets {self.names} hold at most {show(ceiling)}. "
                        f"Lower the schedule, or raise {self._limits('Max_Staters', t, z)}."
                    )
                elif held + self.size < floor - self.slack:
                    cause = (
                        f"but in {when} the corridor makes {self.names} hold at least {show(floor)}, which is more "
                        f"than that and a full account, {show(self.size)} (Account_Max). Raise one of the two, or "
                        f"lower {self._limits('Min_Staters', t, z)}."
                    )
                else:
                    continue
                yield _Fault("Account_Schedule", (self.a, t), cause)

    def too_steep(self, wettest: dict[Key, float]) -> Iterator[_Fault]:
        """A full account may be drawn, and so may every other lake above."""
        data, above = self.data, reached(self.reservoirs, self.data.links.feeders)
        if data.damaged & {"Upstream", "Downstream", "Spill_To", "Inflow_ROTR_Slope", "Inflow_ROTR_Intercept"}:
            return
        lakes = [r for r in data.members("Reservoirs") if r in above]
        others = [r for r in lakes if data.get("Account_Of", r) != self.a]
        if not all(has_storage_range(data, r) for r in others):
            return
        stored = self.size + sum(top - bottom for bottom, top in (storage_range(data, r) for r in others))
        for before, t in self._steps():
            inflow = sum(wettest.get((r, t), inf) for r in lakes)
            slope, intercept = (
                sum(max(0.0, data.get(name, p, t) or 0.0) for p in above)
                for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept")
            )
            most = stored + data.get("Days_Months", t) * (inflow * (1 + slope) + intercept)
            if (rise := self.schedule[t] - self.schedule[before]) > most + self.slack:
                yield _Fault(
                    "Account_Schedule",
                    (self.a, t),
                    f"a rise of {show(rise)} in {data.calendar.describe(t)}. The greatest inflow, a full account "
                    f"(Account_Max) and any lakes above give at most {most:.6g}. Make it rise more slowly, or check "
                    f"that it is the storage at the {data.calendar.noun}'s end.",
                )

    def too_fast(self) -> Iterator[_Fault]:
        """The corridors may force the balance to move by more than `Account_Rate` allows."""
        data = self.data
        for before, t in self._steps() if not data.damaged & _CORRIDORS else ():
            if (rate := data.get("Account_Rate", self.a, t)) is None:
                continue
            (low_before, high_before), (low, high) = self._balances(before), self._balances(t)
            if (move := max(low - high_before, low_before - high)) > rate * data.get("Days_Months", t) + self.slack:
                yield _Fault(
                    "Account_Schedule",
                    (self.a, t),
                    f"so for {self.names} to keep to the corridor, the balance must move by {move:.6g} in "
                    f"{data.calendar.describe(t)}. That is faster than {label('Account_Rate', (self.a, t))}, "
                    f"{show(rate)} cms ({data.place('Account_Rate', self.a, t)}). "
                    "Raise the rate, or move the schedule.",
                )

    def warn_if_never_empty(self) -> None:
        doubt = (
            f"That is below the least storage of {self.names}, {show(self.bottom)}, so the account cannot be emptied "
            "then. A schedule counts all storage, with what lies below Min_States."
        )
        low: list[Key] = [(self.a, t) for t, held in self.schedule.items() if held < self.bottom - self.slack]
        warn_of_keys(self.data, "Account_Schedule", low, doubt)

    def _steps(self) -> list[tuple[int, int]]:
        """Each stage that has a schedule, after the one before it."""
        stages, Repeat_From = self.data.stages, self.data.horizon.Repeat_From
        steps = (*pairwise(stages), (stages[-1], Repeat_From))
        return [(before, t) for before, t in steps if before in self.schedule and t and t in self.schedule]

    def _corridor(self, t: int, z: str | None) -> tuple[float, float]:
        """In cms-day: the floors and the ceilings added up, each kept within its reservoir's range."""
        floor = ceiling = 0.0
        for r in self.reservoirs:
            bottom, top = storage_range(self.data, r)
            low, high = (min(max(limit, bottom), top) for limit in corridor(self.data, r, t, z))
            floor, ceiling = floor + min(low, high), ceiling + max(low, high)  # if they cross, that has its own error
        return floor, ceiling

    def _balances(self, t: int) -> tuple[float, float]:
        """In cms-day: the least and the greatest balance that the corridor of any regime allows."""
        floors, ceilings = zip(*(self._corridor(t, z) for z in self.data.members("Regimes") or (None,)), strict=True)
        return max(0.0, min(floors) - self.schedule[t]), min(self.size, max(ceilings) - self.schedule[t])

    def _limits(self, name: str, t: int, z: str | None) -> str:
        """The inputs that make a side of the corridor, with their places."""
        found = []
        for r in self.reservoirs:
            stated = ((f"Regime_{name}", (r, t, z)), (name, (r, t)))
            found += [(own, key) for own, key in stated if key in self.data.given(own)][:1]
        return listed([f"{label(own, key)} ({self.data.place(own, *key)})" for own, key in found], "or")
