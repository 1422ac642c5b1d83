"""Reads a forecast: a table of inflows, price, load and outages by date. `docs/outlook.md` gives its form."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from sdp_pyomo.formats.faults import Problems
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.dated_table import INFLOW, LOAD, OUTAGE, PRICE, DatedTable, Headings, Subject
from sdp_pyomo.inputs.row_days import Span
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.inflows import Inflows
from sdp_pyomo.model.data.study_data import StudyData

_ROW_LENGTHS = (7, 8, 28, 29)  # days; a total's rate differs between them, and so does that of GWh/month


@dataclass(frozen=True)
class Forecast:
    daily: dict[Subject, dict[date, float]] = field(default_factory=dict)  # in each subject's own unit
    totals: set[tuple[Subject, date]] = field(default_factory=set)  # those that were given as a volume or an energy
    remarks: list[str] = field(default_factory=list)


def read_forecast(path: Path, data: StudyData) -> Forecast:
    known = Headings(_subjects(data))
    if not (tables := known.tables_in(path)):
        raise file_error(path, f"it has no heading Date. Add one, and beside it any of: {_listed(data)}.")
    forecast, problems = Forecast(), Problems(in_every_place=True)
    for sheet, header in tables:
        _Table(sheet, header, known, data, problems).read_into(forecast)
    problems.raise_any()
    if not any(forecast.daily.values()):
        raise file_error(path, f"it has no values. Add rows under Date and any of: {_listed(data)}.")
    return forecast


def _subjects(data: StudyData) -> list[Subject]:
    reservoirs = data.members("Reservoirs")
    plants = [*reservoirs, *(rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED)]
    inflows, outages = [Subject(INFLOW, r) for r in reservoirs], [Subject(OUTAGE, p) for p in plants]
    return [*inflows, Subject(PRICE), Subject(LOAD), *outages]


def _listed(data: StudyData) -> str:
    return ", ".join(map(str, _subjects(data)))


class _Table(DatedTable):
    holds, for_a_percentage = "can be forecast", ", or use --inflow-factor"

    def read_into(self, forecast: Forecast) -> None:
        columns, spans = self.columns(), self.spans()
        for column, heading in columns.items():
            subject, is_total = heading.subject, len({self.factor(*heading, days) for days in _ROW_LENGTHS}) > 1
            for span in self.by_day(column, heading, spans, forecast.daily.setdefault(subject, {})):
                forecast.totals.update((subject, day) for day in span.days if is_total)
                forecast.remarks.extend(self._cut_short(subject, column, span))

    def may_be_negative(self, subject: Subject) -> bool:
        """A negative inflow is more likely to be meant than mistyped only if the study has some."""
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
