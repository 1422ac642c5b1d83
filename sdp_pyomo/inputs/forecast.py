"""Reads a forecast: a table of inflows, prices, loads, outages and lines by date. `docs/outlook.md` gives its form."""

from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from pathlib import Path

from sdp_pyomo.formats.faults import Problems, listed
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.dated_table import INFLOW, OFFER_PRICE, DatedTable, Headings, Subject
from sdp_pyomo.inputs.forecast_subjects import SYNONYMS, both_ways, subjects_of, why_not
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


def read_forecast(path: Path, data: StudyData) -> Forecast:
    known = Headings(subjects_of(data), SYNONYMS)
    if not (tables := known.tables_in(path)):
        raise file_error(path, f"it has no heading Date. Add one, and beside it any of: {_listed(data)}.")
    forecast, problems = Forecast(), Problems(in_every_place=True)
    for sheet, header in tables:
        _Table(sheet, header, known, data, problems).read_into(forecast)
    problems.raise_any()
    if not any(forecast.daily.values()):
        raise file_error(path, f"it has no values. Add rows under Date and any of: {_listed(data)}.")
    return forecast


def _listed(data: StudyData) -> str:
    """A few of each kind."""
    by_kind = groupby(subjects_of(data), key=lambda subject: subject.kind)
    return ", ".join(listed(own, 6, counted=False) for _, own in by_kind)


class _Table(DatedTable):
    holds, for_a_percentage = "can be forecast", ", or use --inflow-factor"

    def read_into(self, forecast: Forecast) -> None:
        columns, spans = self.columns(), self.spans()
        directions = both_ways(self.data)
        for column, heading in [
            (at, own._replace(subject=subject))
            for at, own in columns.items()
            for subject in directions.get(own.subject, [own.subject])
        ]:
            subject, is_total = heading.subject, len({self.factor(*heading, days) for days in _ROW_LENGTHS}) > 1
            for span in self.by_day(column, heading, spans, forecast.daily.setdefault(subject, {})):
                forecast.totals.update((subject, day) for day in span.days if is_total)
                forecast.remarks.extend(self._cut_short(subject, column, span))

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
