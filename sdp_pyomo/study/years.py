"""Fills in what the calendar implies: other years of the same data, and the days of a week."""

from sdp_pyomo.model.data.calendar import Monthly
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData

# These have no `default` clause, so a stage that has none of them has no data at all.
_SIGNS_OF_DATA = ("Load", "Inflows", "Joint_Inflow", "No_Units")


def repeat_years(data: StudyData) -> None:
    """A stage beyond the ends of the data takes those of the nearest year, if the data cover a whole one."""
    calendar = data.calendar
    given = {key[declared(name).index.index("t")] for name in _SIGNS_OF_DATA for key in data.given(name)}
    if len(set(map(calendar.season, given))) < calendar.per_year:
        return
    covered, borrowers = range(min(given), max(given) + 1), dict[int, list[int]]()
    for t in (t for t in data.stages if t not in covered):
        borrowers.setdefault(calendar.in_season(t, covered)[0 if t < covered[0] else -1], []).append(t)
    for name, values in data.values.items() if borrowers else ():
        if "t" in (index := declared(name).index):
            at = index.index("t")
            for key, value in list(values.items()):
                for t in borrowers.get(key[at], ()):
                    if (other := (*key[:at], t, *key[at + 1 :])) not in values:
                        data.put(name, other, value, data.place(name, *key))
    if repeats := sorted(t for source, stages in borrowers.items() if source in data.stages for t in stages):
        data.note(
            data.place("End_Months"),
            f"the data are for {calendar.noun}s {covered[0]} to {covered[-1]}, so the horizon's other {len(repeats)}, "
            f"from {calendar.describe(repeats[0])}, repeat the data of the nearest year. Give them their own data if "
            "that is not meant.",
        )


def fill_days(data: StudyData) -> None:
    """The declared defaults are a month's."""
    if not isinstance(calendar := data.calendar, Monthly):
        data.values.setdefault("Days_Months_Dflt", {(): calendar.standard_days})
        for t in data.stages:
            data.values.setdefault("Days_Months", {}).setdefault((t,), calendar.default_days(t))
