"""Reads a history, for a backtest: recorded storages, releases, inflows, prices and loads by date.

`docs/reference/forecast.md` gives its form.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.faults import Problems
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.dated_table import (
    INFLOW,
    LEVEL,
    LOAD,
    PRICE,
    RELEASE,
    STORAGE,
    Column,
    DatedTable,
    Headings,
    Subject,
)
from sdp_pyomo.inputs.records.gaps import is_gap
from sdp_pyomo.inputs.row_days import Span, days_of
from sdp_pyomo.model.data.study_data import StudyData

SPIKE = 10  # times the rows before and after it, as when a digit is typed twice
_START, _END = "Start_", "End_"
_READINGS = [when + kind for kind in (STORAGE, LEVEL) for when in ("", _START, _END)]
_SYNONYMS = {
    RELEASE: ("Outflow", "Discharge"),
    **{when + LEVEL: (f"{when}Forebay", f"{when}Elevation") for when in ("", _START, _END)},
}


class Reading(NamedTuple):
    amount: float  # cms-day, or m
    is_level: bool
    place: Place


@dataclass(frozen=True)
class History:
    source: Path
    daily: dict[Subject, dict[date, float]] = field(default_factory=dict)  # in each subject's own unit
    readings: dict[str, dict[date, Reading]] = field(default_factory=dict)  # by reservoir, at the start of each day
    remarks: list[str] = field(default_factory=list)


def read_history(path: Path, data: StudyData) -> History:
    Reservoirs = data.members("Reservoirs")
    subjects = [Subject(kind, r) for kind in (*_READINGS, RELEASE, INFLOW) for r in Reservoirs]
    known = Headings([*subjects, Subject(PRICE), Subject(LOAD)], _SYNONYMS)
    such_as = f"such as Storage_{Reservoirs[0]}, Level_{Reservoirs[0]} or Release_{Reservoirs[0]}"
    if not (tables := known.tables_in(path)):
        raise file_error(path, f"it has no heading Date. Add one, and beside it columns {such_as}.")
    history, problems = History(path), Problems(in_every_place=True)
    for sheet, header in tables:
        _Table(sheet, header, known, data, problems).read_into(history)
    problems.raise_any()
    if not (history.readings or any(daily for subject, daily in history.daily.items() if subject.kind == RELEASE)):
        raise file_error(path, f"it has no storages and no releases. Add columns {such_as}.")
    return history


class _Table(DatedTable):
    holds = "a backtest takes"

    def read_into(self, history: History) -> None:
        for column, heading in self.columns().items():
            history.remarks.extend(self._blank_gaps(column, heading.subject))
            if heading.subject.kind in _READINGS:
                self._add_readings(column, heading, history)
            else:
                daily = history.daily.setdefault(heading.subject, {})
                filled = self.by_day(column, heading, self._spans, daily)
                history.remarks.extend(self._spike(column, heading.subject, filled, daily))

    def advice(self, heading: str) -> str:
        return f"{super().advice(heading)} To keep a column unread, start its heading with Note."

    def _blank_gaps(self, column: int, subject: Subject) -> list[str]:
        """Takes out the words and codes that stand for a missing value, and says so."""
        if not (gaps := {at: row[column] for at, row in self.rows.items() if column in row and is_gap(row[column])}):
            return []
        self.rows |= {at: {own: cell for own, cell in self.rows[at].items() if own != column} for at in gaps}
        rows = f"{len(gaps):,} row{'s' * (len(gaps) > 1)}"
        return [f"{subject} is taken as missing in {rows}, first at {self.sheet.place(min(gaps), column)}."]

    def _spike(self, column: int, subject: Subject, filled: dict[int, Span], daily: dict[date, float]) -> list[str]:
        """A warning if the greatest value stands alone. Prices do that by nature."""
        rows = sorted(filled, key=lambda at: filled[at].start)
        values = [daily[filled[at].start] for at in rows]
        if subject.kind == PRICE or not values or (peak := values.index(max(values))) in (0, len(values) - 1):
            return []
        beside = max(values[peak - 1], values[peak + 1])
        if not values[peak] > SPIKE * beside > 0:
            return []
        return [
            f"{subject} is {values[peak]:,.0f} {subject.unit} at {self.sheet.place(rows[peak], column)}, which is "
            f"{values[peak] / beside:,.0f} times the rows beside it. It is counted. If it is a slip, mend or blank it."
        ]

    def may_be_negative(self, subject: Subject) -> bool:
        """Inflows that are worked out from storages often are, and a level may be below its datum."""
        return subject.kind.endswith((INFLOW, LEVEL))

    @cached_property
    def _spans(self) -> dict[int, Span]:
        """Asked for only if needed, since readings alone may be dated in ways that would leave a flow in doubt."""
        return self.spans()

    @cached_property
    def _days(self) -> dict[int, date | None]:
        return days_of(self.sheet, self.header, self.rows, self.problems)

    def _add_readings(self, column: int, heading: Column, history: History) -> None:
        subject, days = heading.subject, self._days
        if subject.kind.startswith((_START, _END)):
            days = {at: span.stop if subject.kind.startswith(_END) else span.start for at, span in self._spans.items()}
        elif None in days.values():
            cause = f"each row stands for a week or a month, so {subject} could be at its start or at its end."
            place = self.sheet.place(self.header, column)
            return self.problems.add(place, f"{cause} Head it {_START}{subject} or {_END}{subject}.")
        for at, day in days.items():
            if day and column in self.rows[at]:
                with self.problems.at(self.sheet.place(at, column)) as place:
                    new = Reading(self.value(at, column, heading, None), subject.kind.endswith(LEVEL), place)
                    old = history.readings.setdefault(subject.name, {}).setdefault(day, new)
                    if old.is_level == new.is_level and abs(old.amount - new.amount) > 1e-4 * abs(new.amount):
                        raise BadValue(
                            f"{subject.name} has another value for the start of {day}, at {old.place}. Keep one."
                        )
                    if old.is_level and not new.is_level:  # a storage needs no curve
                        history.readings[subject.name][day] = new
        return None
