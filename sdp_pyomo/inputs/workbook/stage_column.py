"""Which stages of the horizon each row of a sheet stands for."""

import re
from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Broken
from sdp_pyomo.inputs.workbook.headings import Line
from sdp_pyomo.inputs.workbook.layout import MONTH
from sdp_pyomo.model.calendar import MONTHLY, WEEKLY, Calendar, Monthly
from sdp_pyomo.model.data import StudyData

_NAME_AND_YEAR = re.compile(r"(.+?)\W+(?:year|yr|y)\W*([1-9]\d{0,3})\W*", re.IGNORECASE)


class _Stage(NamedTuple):
    t: int  # a season if `form` is "name"
    form: str  # "name", "year", "number" or "date"


def stages_of_lines(
    lines: list[tuple[Hashable, Line]], data: StudyData, month_one: str | None
) -> list[tuple[Any, int, Line]]:
    """(group, t, line) for each stage that a line covers. A group is what the lines describe, such as a plant.

    Within a group, a year of stages stands for every year, unless a line names its year. Numbers and
    dates do too if they do not run past one year.
    """
    dates, calendar = Dates(line.cell(MONTH) for _, line in lines), data.calendar
    parsed: dict[Hashable, list[tuple[_Stage, Line]]] = defaultdict(list)
    faults: dict[str, Line] = {}
    for group, line in lines:
        try:
            stage = _parse(line.cell(MONTH), dates, month_one, calendar)
            parsed[group].append((stage, line))
        except BadValue as error:
            faults.setdefault(str(error), line)
    for message, line in faults.items():
        data.fault(line.place(MONTH), message)

    # The earliest date falls in the horizon's first year.
    earliest = min((stage.t for stages in parsed.values() for stage, _ in stages if stage.form == "date"), default=1)
    date_offset = calendar.per_year * (calendar.year(earliest) - calendar.year(data.stages[0]))
    covered = []
    for group, stages in parsed.items():
        counted = {stage.t for stage, _ in stages if stage.form in ("number", "date")}
        runs_on = len(set(map(calendar.season, counted))) < len(counted)
        particular = {
            line.number: stage.t - date_offset * (stage.form == "date")
            for stage, line in stages
            if stage.form == "year" or (stage.form != "name" and runs_on)
        }
        taken = set(particular.values())
        for stage, line in stages:
            every_year = [t for t in calendar.in_season(stage.t, data.stages) if t not in taken]
            for t in [particular[line.number]] if line.number in particular else every_year:
                covered.append((group, t, line))
    return covered


def name_with_year(calendar: Calendar, t: int) -> str:
    return f"{calendar.name(t)} (year {calendar.year(t)})"


def _parse(cell: Any, dates: Dates, month_one: str | None, calendar: Calendar) -> _Stage:
    if cell is None or isinstance(cell, Broken):
        raise BadValue(cell.message if cell else f"the {calendar.noun} is blank. Give its name in every row.")
    if season := calendar.named(str(cell)):
        return _Stage(season, "name")
    if (match := _NAME_AND_YEAR.fullmatch(str(cell))) and (season := calendar.named(match[1])):
        return _Stage(calendar.stage(int(match[2]), season), "year")
    if looks_numeric(cell):
        return _number(cell, month_one, calendar)
    try:
        return _Stage(calendar.count_to(dates.read(cell)), "date")
    except BadValue as error:
        if "ambiguous" in str(error):
            raise
        example = f"{calendar.name(1)}, or {name_with_year(calendar, calendar.stage(2, 1))}"
        remedy = f"Write a name such as {example}."
        if other := next((kind for kind in (MONTHLY, WEEKLY) if kind.named(str(cell))), None):
            cause = f"the rows here are {other.noun}s, but Stages_Per_Year is {calendar.per_year}."
            raise BadValue(
                f"{cause} Set it to {other.per_year} on the sheet Settings, or give {calendar.noun}s."
            ) from None
        raise BadValue(f"{cell!r} is not a {calendar.noun}. {remedy}") from None


def _number(cell: Any, month_one: str | None, calendar: Calendar) -> _Stage:
    whole = re.fullmatch(r"(\d{1,4})(\.0*)?", str(cell))
    count = int(whole[1]) if whole else 0
    if not isinstance(calendar, Monthly):
        if count < 1:
            raise BadValue(f"{cell} is not a {calendar.noun}. They count from 1.")
        return _Stage(count, "number")
    if month_one is None:
        raise BadValue(
            "the months here are numbers, which is ambiguous: month 1 is October in the model, and January in "
            'most records. Write the months\' names, or set "Month 1 is" on the sheet Settings.'
        )
    if count < 1 or (month_one == "January" and count not in calendar.seasons):
        raise BadValue(f"{cell} is not a month when month 1 is {month_one}. Write its name, such as October (year 2).")
    return _Stage(count, "number") if month_one == "October" else _Stage(calendar.season_of(count), "name")
