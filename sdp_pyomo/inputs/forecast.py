"""Reads a forecast: a table of inflows, prices, loads, outages and lines by date.

`docs/reference/forecast.md` gives its form.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from pathlib import Path

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.faults import Problems, listed
from sdp_pyomo.formats.sheets.sheet import Broken, Row
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.dated_table import INFLOW, OFFER_PRICE, Column, DatedTable, Headings, Subject
from sdp_pyomo.inputs.forecast_subjects import SYNONYMS, both_ways, subjects_of, why_not
from sdp_pyomo.inputs.member_labels import WEIGHT, Label, label_in_cell, labels_in_heading, role_of
from sdp_pyomo.inputs.members import Members
from sdp_pyomo.inputs.row_days import Span
from sdp_pyomo.model.data.inflows import Inflows
from sdp_pyomo.model.data.study_data import StudyData

_ROW_LENGTHS = (7, 8, 28, 29)  # days; a total's rate differs between them, and so does that of GWh/month


@dataclass(frozen=True)
class Forecast:
    daily: dict[Subject, dict[date, float]] = field(default_factory=dict)  # in each subject's own unit
    totals: set[tuple[Subject, date]] = field(default_factory=set)  # those that were given as a volume or an energy
    remarks: list[str] = field(default_factory=list)
    members: dict[str, float] = field(default_factory=dict)  # an ensemble's, with weights that sum to 1
    are_cases: bool = False  # whether the members are a low, a central and a high case, from the lowest up

    def of_member(self, name: str) -> "Forecast":
        """The plain forecast that one member makes."""
        daily, totals = dict[Subject, dict[date, float]](), set[tuple[Subject, date]]()
        for own in (own for member in ("", name) for own in self.daily if own.member == member):
            daily[own.for_all] = daily.get(own.for_all, {}) | self.daily[own]
            totals -= {(own.for_all, day) for day in self.daily[own]}
            totals |= {(own.for_all, day) for day in self.daily[own] if (own, day) in self.totals}
        return Forecast(daily, totals)


def read_forecast(path: Path, data: StudyData) -> Forecast:
    known = _Headings(subjects_of(data), SYNONYMS)
    if not (tables := known.tables_in(path)):
        raise file_error(
            path,
            f"it has no heading Date. Add one, and beside it any of: {_listed(data)}. If the other columns are an "
            f"ensemble's years, head them as in {known.subjects[0]} 1991.",
        )
    forecast, problems = Forecast(), Problems(in_every_place=True)
    members = Members(forecast.daily, forecast.totals, problems)
    for sheet, header in tables:
        _Table(sheet, header, known, data, problems).read_into(forecast, members)
    problems.raise_any()
    if not any(forecast.daily.values()):
        raise file_error(path, f"it has no values. Add rows under Date and any of: {_listed(data)}.")
    weights = members.settled()
    return replace(
        forecast, remarks=list(dict.fromkeys(forecast.remarks)), members=weights, are_cases=members.are_cases
    )


def _listed(data: StudyData) -> str:
    """A few of each kind."""
    by_kind = groupby(subjects_of(data), key=lambda subject: subject.kind)
    return ", ".join(listed(own, 6, counted=False) for _, own in by_kind)


class _Headings(Headings):
    """A heading may also name a member or a case, as Inflow_GMS 1991 and Inflow_GMS low do."""

    def parted(self, heading: str) -> tuple[str, Label | None]:
        read = super().read
        if read(heading):
            return heading, None
        return next(((rest, label) for rest, label in labels_in_heading(heading) if read(rest)), (heading, None))

    def read(self, heading: str) -> Column | None:
        return super().read(self.parted(heading)[0])


class _Table(DatedTable):
    holds, for_a_percentage = "can be forecast", ", or use --inflow-factor"
    known: _Headings

    def read_into(self, forecast: Forecast, members: Members) -> None:
        columns = list(self._labelled_columns(members))
        for name, rows in self._rows_by_member(members).items():
            spans = self.spans(rows)
            for column, heading in columns:
                if not any(column in row for row in rows.values()) and (name or heading.subject.member):
                    forecast.daily.setdefault(heading.subject.for_all, {})
                elif name and heading.subject.member:
                    cause = f"the heading names {heading.subject.member}, and the rows name {name}. Name only one."
                    self.problems.add(self.sheet.place(self.header, column), cause)
                else:
                    subject = heading.subject._replace(member=name or heading.subject.member)
                    self._read_column(column, Column(subject, heading.unit), spans, forecast, members)

    def _read_column(
        self, column: int, heading: Column, spans: Mapping[int, Span], forecast: Forecast, members: Members
    ) -> None:
        subject, is_total = heading.subject, len({self.factor(*heading, days) for days in _ROW_LENGTHS}) > 1
        for at, span in self.by_day(column, heading, spans, forecast.daily.setdefault(subject, {})).items():
            keys = [(subject, day) for day in span.days]
            forecast.totals.update(keys if is_total else ())
            members.places.update(dict.fromkeys(keys if subject.member else (), self.sheet.place(at, column)))
            forecast.remarks.extend(self._cut_short(subject.for_all, column, span))

    def _labelled_columns(self, members: Members) -> Iterator[tuple[int, Column]]:
        """A column for both directions of a line is given once for each."""
        directions = both_ways(self.data)
        for at, (subject, unit) in self.columns().items():
            _, label = self.known.parted(str(self.headings[at]))
            name = members.met(label, self.sheet.place(self.header, at)) if label else ""
            for own in directions.get(subject, [subject]):
                yield at, Column(own._replace(member=name), unit)

    def _rows_by_member(self, members: Members) -> dict[str, dict[int, Row]]:
        """Those that name none hold for all, and are under the blank name."""
        roles = {at: role for at, heading in self.headings.items() if (role := role_of(heading))}
        weighing, naming = ([at for at in roles if (roles[at] == WEIGHT) == wanted] for wanted in (True, False))
        for at in (*weighing[1:], *naming[1:]):
            cause = f"{self.headings[at]!r} does the same job as another heading. Keep one."
            self.problems.add(self.sheet.place(self.header, at), cause)
        found: dict[str, dict[int, Row]] = {"": {}}
        for at, row in self.rows.items():
            name = None if row.keys() & naming[:1] else ""
            for column in row.keys() & naming[:1]:
                with self.problems.at(self.sheet.place(at, column)) as place:
                    name = members.met(label_in_cell(self._sound(row[column]), roles[column]), place)
            if name is not None:
                found.setdefault(name, {})[at] = row
                for column in row.keys() & weighing[:1]:
                    with self.problems.at(self.sheet.place(at, column)):
                        members.weigh(name, self.numbers.read(row[column], percent_allowed=True))
        return found

    @staticmethod
    def _sound(cell: object) -> object:
        if isinstance(cell, Broken):
            raise BadValue(cell.message)
        return cell

    def column(self, heading: str) -> Column | None:
        return None if role_of(heading) else super().column(self.known.parted(heading)[0])

    def advice(self, heading: str) -> str:
        return why_not(heading, self.data) or super().advice(heading)

    def may_be_negative(self, subject: Subject) -> bool:
        """A negative inflow is more likely to be meant than mistyped only if the study has some."""
        if subject.kind == OFFER_PRICE:
            return True
        inflows = Inflows(self.data)
        return subject.kind == INFLOW and any(inflows.flows(subject.name, t).min() < 0 for t in self.data.stages)

    def _cut_short(self, subject: Subject, column: int, span: Span) -> list[str]:
        """A row about something else, such as an outage, may not have been meant to end this one."""
        if span.cut_by is None or column in self.rows[span.cut_by]:
            return []
        return [
            f"the forecast's {subject} from {span.start} holds only to {span.days[-1]}, since the next row begins "
            "after that. If it should hold for longer, give its row an Until."
        ]
