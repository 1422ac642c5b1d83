"""Reads a forecast: a table of inflows, price, load and outages by date. `docs/outlook.md` gives its form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from sdp_pyomo.errors import BadValue, suggestion
from sdp_pyomo.formats.faults import Problems
from sdp_pyomo.formats.sheets.dates import looks_dated
from sdp_pyomo.formats.sheets.numbers import Numbers, looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row, Sheet, heads_notes, is_comment, plain
from sdp_pyomo.formats.sheets.sheet_parser import ExcelSheet
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy, kind_of, unit_phrase, water_factor, without_unit
from sdp_pyomo.inputs.energy_content import content_of
from sdp_pyomo.inputs.forecast_days import Span, dating_column, spans_of, time_role
from sdp_pyomo.inputs.own_units import foreign_currency
from sdp_pyomo.inputs.records.flows import sheets_of
from sdp_pyomo.inputs.records.vocabulary import is_summary
from sdp_pyomo.inputs.workbook.conversion import same_unit
from sdp_pyomo.inputs.workbook.unit_checks import format_disagrees, shown_unit
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.inflows import Inflows
from sdp_pyomo.model.data.study_data import StudyData

INFLOW, PRICE, LOAD, OUTAGE = "Inflow", "Price", "Load", "Outage"
_UNITS = {INFLOW: "cms", PRICE: "$/MWh", LOAD: "MW", OUTAGE: "share in service"}
# Words of a heading that leave its subject as it is. Those for a total make sense only with a unit.
_TOTAL = "total|volume|energy"
_BESIDE = re.compile(rf"(?<![^\W_])(forecast(ed)?|expected|mean|average|avg|spot|{_TOTAL})(?![^\W_])", re.IGNORECASE)
_ROW_LENGTHS = (7, 8, 28, 29)  # days; a total's rate differs between them, and so does that of GWh/month


class Subject(NamedTuple):
    kind: str
    name: str = ""  # of the reservoir or plant

    def __str__(self) -> str:
        return f"{self.kind}_{self.name}" if self.name else self.kind

    @property
    def unit(self) -> str:
        return _UNITS[self.kind]


@dataclass(frozen=True)
class Forecast:
    daily: dict[Subject, dict[date, float]] = field(default_factory=dict)  # in each subject's own unit
    totals: set[tuple[Subject, date]] = field(default_factory=set)  # those that were given as a volume or an energy
    remarks: list[str] = field(default_factory=list)


def read_forecast(path: Path, data: StudyData) -> Forecast:
    tables = [(sheet, at) for sheet in sheets_of(path) if (at := _header(sheet, data))]
    if not tables:
        raise file_error(path, f"it has no heading Date. Add one, and beside it any of: {_listed(data)}.")
    forecast, problems = Forecast(), Problems(in_every_place=True)
    for sheet, header in tables:
        _Table(sheet, header, data, problems).read_into(forecast)
    problems.raise_any()
    if not any(forecast.daily.values()):
        raise file_error(path, f"it has no values. Add rows under Date and any of: {_listed(data)}.")
    return forecast


def _header(sheet: Sheet, data: StudyData) -> int | None:
    """The first row that heads dates. A line such as `Date: 5 Jan 2027` is no such row, since it holds one."""
    dated = [
        at
        for at, row in sheet.rows.items()
        if not any(looks_dated(cell) or looks_numeric(cell) for cell in row.values()) and dating_column(row)
    ]
    known = _by_heading(_subjects(data))
    whole = (at for at in dated if any(_read_heading(str(cell), known) for cell in sheet.rows[at].values()))
    return next(whole, None) or next((at for at in dated if "date" in map(plain, sheet.rows[at].values())), None)


def _subjects(data: StudyData) -> list[Subject]:
    reservoirs = data.members("Reservoirs")
    plants = [*reservoirs, *(rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED)]
    inflows, outages = [Subject(INFLOW, r) for r in reservoirs], [Subject(OUTAGE, p) for p in plants]
    return [*inflows, Subject(PRICE), Subject(LOAD), *outages]


def _listed(data: StudyData) -> str:
    return ", ".join(map(str, _subjects(data)))


def _by_heading(subjects: Sequence[Subject]) -> dict[str, Subject]:
    """The only subject of its kind needs no name."""
    kinds = [subject.kind for subject in subjects]
    return {
        plain(text): subject
        for subject in subjects
        for name in (subject.name, *[""] * (kinds.count(subject.kind) == 1))
        for text in (subject.kind + name, name + subject.kind)
    }


class _Column(NamedTuple):
    subject: Subject
    unit: str | None


def _read_heading(heading: str, known: dict[str, Subject]) -> _Column | None:
    # A plant's name may look like a unit, so a heading that is whole as it stands has none.
    unit = None if plain(heading) in known else unit_phrase(heading)
    rest = without_unit(heading) if unit else heading
    subject = known.get(plain(rest)) or known.get(plain(_BESIDE.sub("", rest)))
    return subject and _Column(subject, unit)


class _Table:
    """One sheet's. It adds its faults to `problems`, and gives a column or a row with one no further thought."""

    def __init__(self, sheet: Sheet, header: int, data: StudyData, problems: Problems) -> None:
        self.sheet, self.header, self.data, self.problems = sheet, header, data, problems
        self.headings, self.numbers = dict(sheet.rows[header]), Numbers([sheet])
        self.dating = dating_column(self.headings) or 0
        below = {at: row for at, row in sheet.rows.items() if at > header}
        if below and self._holds_units(below[min(below)]):
            units = below.pop(min(below))
            for at in units.keys() & {at for at, heading in self.headings.items() if not time_role(heading)}:
                unit, own = units[at].strip("()[]"), unit_phrase(str(self.headings[at])) or ""
                if not (unit in own.split("/") or same_unit(unit, own)):  # it may only repeat the heading's
                    self.headings[at] = f"{self.headings[at]} ({unit})"
        self.rows = {at: row for at, row in below.items() if self._is_data(row)}

    def _holds_units(self, row: Row) -> bool:
        is_text = all(isinstance(cell, str) and not (looks_numeric(cell) or looks_dated(cell)) for cell in row.values())
        return is_text and any(kind_of(cell) for at, cell in row.items() if at != self.dating)

    def _is_data(self, row: Row) -> bool:
        """Not a comment, a total, a repeated header or a footnote."""
        when = row.get(self.dating)
        is_footnote = len(row) == 1 and isinstance(when, str) and not (looks_dated(when) or when[0].isdigit())
        return not (is_comment(row) or is_summary(when) or is_footnote or row == self.sheet.rows[self.header])

    def read_into(self, forecast: Forecast) -> None:
        columns, spans = (
            self._columns(),
            spans_of(self.sheet, self.header, self.rows, self.data.calendar, self.problems),
        )
        for column, (subject, unit) in columns.items():
            daily, overlaps = forecast.daily.setdefault(subject, {}), list[tuple[int, date]]()
            is_total = len({self._factor(subject, unit, days) for days in _ROW_LENGTHS}) > 1
            for at, span in spans.items():
                if column in self.rows[at]:
                    with self.problems.at(self.sheet.place(at, column)):
                        days = span.days
                        self._check_looks(at, column, unit or subject.unit)
                        value = self._value(self.rows[at][column], subject, unit, len(days))
                        overlaps += [(at, day) for day in days if day in daily][:1]
                        daily |= dict.fromkeys(days, value)
                        forecast.totals.update((subject, day) for day in days if is_total)
                        forecast.remarks.extend(self._cut_short(subject, column, span))
            if overlaps:  # as in every row of an hourly table
                (at, day), more = overlaps[0], f", and {len(overlaps) - 1:,} more rows overlap" * (len(overlaps) > 1)
                cause = f"{subject} already has a value for {day}{more}. Give each day one."
                self.problems.add(self.sheet.place(at, column), cause)

    def _check_looks(self, at: int, column: int, unit: str) -> None:
        """A workbook's cell may show its reader something other than the number that it holds."""
        if not isinstance(self.sheet, ExcelSheet):
            return
        if (at, column) in self.sheet.struck:
            raise BadValue("the value is struck through. Delete it, or take the line off.")
        suffix = self.sheet.suffixes.get((at, column))
        if suffix and format_disagrees(suffix, unit):
            raise BadValue(
                f"the cell shows {shown_unit(suffix)}, but its column is read in {unit}. Put the unit in the heading."
            )

    def _cut_short(self, subject: Subject, column: int, span: Span) -> list[str]:
        """A row about something else, such as an outage, may not have been meant to end this one."""
        if span.cut_by is None or column in self.rows[span.cut_by]:
            return []
        return [
            f"the forecast's {subject} from {span.start} holds only to {span.days[-1]}, since the next row begins "
            "after that. If it should hold for longer, give its row an Until."
        ]

    def _columns(self) -> dict[int, _Column]:
        columns = {}
        for at in sorted({column for row in (self.headings, *self.rows.values()) for column in row}):
            with self.problems.at(self.sheet.place(self.header, at)):
                if at not in self.headings:
                    raise BadValue(f"column {at} has values but no heading. Give it one, such as Note.")
                if not time_role(self.headings[at]) and (column := self._column(str(self.headings[at]))):
                    columns[at] = column
        return columns

    def _column(self, heading: str) -> _Column | None:
        """None for a column of notes."""
        if (column := _read_heading(heading, _by_heading(_subjects(self.data)))) is None:
            if heads_notes(heading):
                return None
            known = map(str, _subjects(self.data))
            raise BadValue(f"the heading {heading!r} is nothing that can be forecast. {suggestion(heading, known)}")
        subject, unit = column
        if subject.kind == OUTAGE:
            if unit:
                raise BadValue(f"{subject} is the share of the plant that is in service, from 0 to 1. Drop the unit.")
            return column
        if "%" in heading:
            raise BadValue(f"{subject} cannot be a percentage. Give it in {subject.unit}, or use --inflow-factor.")
        if subject.kind == LOAD and not unit:
            raise BadValue("Load could be a mean power or an energy. Head it Load (MW), Load (MWh) or Load (GWh).")
        if subject.kind == INFLOW and not unit and re.search(_TOTAL, heading.replace(subject.name, ""), re.IGNORECASE):
            raise BadValue(f"the heading {heading!r} needs the unit of its total. Write it as {subject} (Mm3).")
        self._factor(subject, unit, days=1)
        if clash := foreign_currency(self.data, unit or heading.replace(subject.name or subject.kind, "")):
            raise BadValue(clash)
        return column

    def _has_net_losses(self, r: str) -> bool:
        """Only then is a negative forecast more likely to be meant than mistyped."""
        inflows = Inflows(self.data)
        return any(inflows.flows(r, t).min() < 0 for t in self.data.stages)

    def _value(self, cell: Any, subject: Subject, unit: str | None, days: int) -> float:
        value = self.numbers.read(cell, percent_allowed=subject.kind == OUTAGE)
        if subject.kind == OUTAGE:
            if not 0 <= value <= 1:
                raise BadValue(f"{subject} is {cell}. Give the share of the plant that is in service, from 0 to 1.")
            return value
        if value < 0 and not (subject.kind == INFLOW and self._has_net_losses(subject.name)):
            raise BadValue(f"{subject} is {cell}, and the model has none below 0. Give 0 or more, or leave it blank.")
        return value * self._factor(subject, unit, days)

    def _factor(self, subject: Subject, unit: str | None, days: int) -> float:
        if unit and subject.kind == INFLOW and is_water_as_energy(unit, subject.unit):
            return water_factor(unit, subject.unit, content_of(self.data, subject.name), days)
        return convert_factor(unit or subject.unit, subject.unit, days)
