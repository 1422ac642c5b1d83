"""Which stages of the horizon each row of a sheet stands for."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Broken, plain
from sdp_pyomo.inputs.workbook.columns import Table
from sdp_pyomo.inputs.workbook.layout import EVERY_STAGE, MONTH
from sdp_pyomo.inputs.workbook.table_finder import Line
from sdp_pyomo.model.data.calendar import MONTHLY, WEEKLY, Calendar, Monthly
from sdp_pyomo.model.data.study_data import StudyData

_NAME_AND_YEAR = re.compile(r"(.+?)\W+(?:year|yr|y)\W*([1-9]\d{0,3})\W*", re.IGNORECASE)
_EVERY_STAGE = re.compile(rf"({EVERY_STAGE}|every|each)(({MONTHLY.noun}|{WEEKLY.noun}|stage)s?)?")


class _Stage(NamedTuple):
    t: int  # a season if `form` is "name"
    form: str  # "name", "year", "number" or "date"


def is_for_every_stage(line: Line, table: Table) -> bool:
    """A sheet with no Month column says so too, and so does a blank on an extension's sheet."""
    if (cell := line.cell(MONTH)) is None:
        return table.one_row_a_stage and (table.is_listing or MONTH.name not in line.positions)
    return table.one_row_a_stage and bool(_EVERY_STAGE.fullmatch(plain(cell)))


def stages_of_lines(
    lines: Sequence[tuple[Hashable, Line]], data: StudyData, month_one: str | None, stages: range
) -> list[tuple[Any, int, Line]]:
    """(group, t, line) for each of `stages` that a line covers. A group is what the lines describe, such as a plant.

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
    dated = [(stage.t, line) for found in parsed.values() for stage, line in found if stage.form == "date"]
    earliest, earliest_line = min(dated, key=lambda pair: pair[0], default=(1, None))
    date_offset = calendar.per_year * (calendar.year(earliest) - calendar.year(stages[0]))
    covered = []
    for group, found in parsed.items():
        runs_on = _runs_on({stage.t for stage, _ in found if stage.form in ("number", "date")}, calendar)
        particular = {
            line.number: stage.t - date_offset * (stage.form == "date")
            for stage, line in found
            if stage.form == "year" or (stage.form != "name" and runs_on)
        }
        taken = set(particular.values())
        for stage, line in found:
            every_year = [t for t in calendar.in_season(stage.t, stages) if t not in taken]
            for t in [particular[line.number]] if line.number in particular else every_year:
                if t >= 1:  # a count from January may start before the model's first year
                    covered.append((group, t, line))
    is_late = earliest - date_offset > stages[0] and not any(t == stages[0] for _, t, _ in covered)
    if earliest_line and is_late and _runs_on({t for t, _ in dated}, calendar):
        start, late = calendar.name(stages[0]), calendar.name(earliest)
        data.fault(
            earliest_line.place(MONTH),
            f"the dates start in {late} and run past a year, but the horizon starts in {start}, so its year is not "
            f"known. Start the rows at the {start} that you mean, or start the horizon in {late} on Settings.",
        )
    return covered


def _runs_on(stages: set[int], calendar: Calendar) -> bool:
    """Whether some season comes twice."""
    return len(set(map(calendar.season, stages))) < len(stages)


def january_offset(calendar: Calendar, first: int) -> int:
    """What turns a count of months from January into a stage, if month 1 is in the calendar year of stage `first`."""
    return calendar.season(first) - calendar.period(first)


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
            remedy = f"Set it to {other.per_year} on the sheet Settings, or give {calendar.noun}s."
            raise BadValue(f"{cause} {remedy}") from None
        raise BadValue(f"{cell!r} is not a {calendar.noun}. {remedy}") from None


def _number(cell: Any, month_one: str | None, calendar: Calendar) -> _Stage:
    whole = re.fullmatch(r"(\d{1,4})(\.0*)?", str(cell))
    count = int(whole[1]) if whole else 0
    if not isinstance(calendar, Monthly):
        if count < 1:
            raise BadValue(f"{cell} is not a {calendar.noun}. The first is number 1.")
        return _Stage(count, "number")
    if month_one is None:
        raise BadValue(
            "the months here are numbers, which is ambiguous: month 1 is October in the model, and January in "
            'most records. Write the months\' names, or set "Month 1 is" on the sheet Settings.'
        )
    if count < 1:
        raise BadValue(f"{cell} is not a month. The first is number 1.")
    return _Stage(count + january_offset(calendar, calendar.first) * (month_one == "January"), "number")
