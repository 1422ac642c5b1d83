"""A table of quantities by date, as a forecast and a history are: its headings, units, rows and cells."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import ClassVar, NamedTuple

from sdp_pyomo.errors import BadValue, closest
from sdp_pyomo.formats.faults import Problems, listed
from sdp_pyomo.formats.sheets.dates import looks_dated
from sdp_pyomo.formats.sheets.numbers import Numbers, looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row, Sheet, heads_notes, is_comment, plain
from sdp_pyomo.formats.sheets.sheet_parser import ExcelSheet
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy, kind_of, unit_phrase, water_factor, without_unit
from sdp_pyomo.inputs.energy_content import content_of
from sdp_pyomo.inputs.own_units import foreign_currency
from sdp_pyomo.inputs.records.flows import sheets_of
from sdp_pyomo.inputs.records.vocabulary import is_summary
from sdp_pyomo.inputs.row_days import Span, dating_column, spans_of, time_role
from sdp_pyomo.inputs.workbook.conversion import same_unit
from sdp_pyomo.inputs.workbook.unit_checks import format_disagrees, shown_unit
from sdp_pyomo.model.data.study_data import StudyData

INFLOW, PRICE, LOAD, OUTAGE = "Inflow", "Price", "Load", "Outage"
OFFER_MW, OFFER_PRICE, LINE_MW, ZONE_LOAD = "Offer_MW", "Offer_Price", "Line_MW", "Zone_Load"
RELEASE, STORAGE, LEVEL = "Release", "Storage", "Level"
_UNITS = {
    INFLOW: "cms",
    PRICE: "$/MWh",
    LOAD: "MW",
    OUTAGE: "share in service",
    OFFER_MW: "MW",
    OFFER_PRICE: "$/MWh",
    LINE_MW: "MW",
    ZONE_LOAD: "MW",
    RELEASE: "cms",
    STORAGE: "cms-day",
    LEVEL: "m",
}
_MOST_LISTED = 15  # headings in an error
# Words of a heading that leave its subject as it is. Those for a total make sense only with a unit.
_TOTAL = "total|volume|energy"
_NEUTRAL = "forecast(ed)?|expected|actual|recorded|observed|mean|average|avg|spot"
_BESIDE = re.compile(rf"(?<![^\W_])({_NEUTRAL}|{_TOTAL})(?![^\W_])", re.IGNORECASE)


class Subject(NamedTuple):
    kind: str
    name: str = ""  # of the reservoir, plant, offer, line or zone
    member: str = ""  # of an ensemble, or a case such as low; blank if the value holds for all

    def __str__(self) -> str:
        text = f"{self.kind}_{self.name}" if self.name else self.kind
        return f"{text} ({self.member})" if self.member else text

    @property
    def for_all(self) -> "Subject":
        return Subject(self.kind, self.name)

    @property
    def unit(self) -> str:
        return _UNITS.get(self.kind) or _UNITS[self.kind.partition("_")[2]]  # End_Storage is a storage


class Column(NamedTuple):
    subject: Subject
    unit: str | None


class Headings:
    """Those that a table may have. The only subject of its kind needs no name."""

    def __init__(self, subjects: Sequence[Subject], synonyms: Mapping[str, Sequence[str]] | None = None) -> None:
        """`synonyms` are other words for a kind."""
        self.subjects, kinds = subjects, Counter(subject.kind for subject in subjects)
        meanings: dict[str, set[Subject]] = {}
        for subject in subjects:
            for kind in (subject.kind, *(synonyms or {}).get(subject.kind, ())):
                for name in (subject.name, *[""] * (kinds[subject.kind] == 1)):
                    for text in (kind + name, name + kind):
                        meanings.setdefault(plain(text), set()).add(subject)
        # A heading that could mean two subjects, such as the offers gas_1 and Gas1, is known only as it is spelt.
        self._known = {text: own.pop() for text, own in meanings.items() if len(own) == 1}
        self._spelt = {str(subject): subject for subject in subjects}
        self._known |= {plain(subject.kind): subject for subject in subjects if not subject.name}

    def read(self, heading: str) -> Column | None:
        # A plant's name may look like a unit, so a heading that is whole as it stands has none.
        unit = None if heading in self._spelt or plain(heading) in self._known else unit_phrase(heading)
        rest = without_unit(heading) if unit else heading
        subject = (
            self._spelt.get(rest.strip())
            or self._known.get(plain(rest))
            or self._known.get(plain(_BESIDE.sub("", rest)))
        )
        return subject and Column(subject, unit)

    def tables_in(self, path: Path) -> list[tuple[Sheet, int]]:
        """Each sheet that has a table, with the row of its headings.

        If none has, any table under a heading such as Month is taken, so that its other headings are refused by name.
        """
        sheets = sheets_of(path)
        if found := [(sheet, at) for sheet in sheets if (at := self._row_in(sheet))]:
            return found
        return [(sheet, at) for sheet in sheets for at in _heading_dates(sheet)[:1] if len(sheet.rows[at]) > 1]

    def _row_in(self, sheet: Sheet) -> int | None:
        dated = _heading_dates(sheet)
        whole = (at for at in dated if any(self.read(str(cell)) for cell in sheet.rows[at].values()))
        return next(whole, None) or next((at for at in dated if "date" in map(plain, sheet.rows[at].values())), None)


def _heading_dates(sheet: Sheet) -> list[int]:
    """The rows that head dates. A line such as `Date: 5 Jan 2027` is no such row, since it holds one."""
    return [
        at
        for at, row in sheet.rows.items()
        if not any(looks_dated(cell) or looks_numeric(cell) for cell in row.values()) and dating_column(row)
    ]


class DatedTable:
    """One sheet's. It adds its faults to `problems`, and gives a column or a row with one no further thought."""

    # For errors: what its columns are, and any other way to give a percentage.
    holds: ClassVar[str]
    for_a_percentage: ClassVar[str] = ""

    def __init__(self, sheet: Sheet, header: int, known: Headings, data: StudyData, problems: Problems) -> None:
        self.sheet, self.header, self.known, self.data, self.problems = sheet, header, known, data, problems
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

    def spans(self, rows: Mapping[int, Row] | None = None) -> dict[int, Span]:
        """Of all the rows, or of some that are a series of their own."""
        own = self.rows if rows is None else rows
        return spans_of(self.sheet, self.header, own, self.data.calendar, self.problems, among=self.rows)

    def by_day(
        self, column: int, heading: Column, spans: Mapping[int, Span], daily: dict[date, float]
    ) -> dict[int, Span]:
        """Adds a column's values to `daily`, in the subject's own unit. Returns the spans that had one, by row."""
        overlaps, filled = list[tuple[int, date]](), {}
        for at, span in spans.items():
            if column in self.rows[at]:
                with self.problems.at(self.sheet.place(at, column)):
                    days = span.days
                    value = self.value(at, column, heading, len(days))
                    overlaps += [(at, day) for day in days if day in daily][:1]
                    daily |= dict.fromkeys(days, value)
                    filled[at] = span
        if overlaps:  # as in every row of an hourly table
            (at, day), more = overlaps[0], f", and {len(overlaps) - 1:,} more rows overlap" * (len(overlaps) > 1)
            cause = f"{heading.subject} already has a value for {day}{more}. Give each day one."
            self.problems.add(self.sheet.place(at, column), cause)
        return filled

    def value(self, at: int, column: int, heading: Column, days: int | None) -> float:
        """A cell in its subject's own unit. `days` are those of its row."""
        (subject, unit), cell = heading, self.rows[at][column]
        self._check_looks(at, column, unit or subject.unit)
        value = self.numbers.read(cell, percent_allowed=subject.kind == OUTAGE)
        if subject.kind == OUTAGE:
            if not 0 <= value <= 1:
                raise BadValue(f"{subject} is {cell}. Give the share of the plant that is in service, from 0 to 1.")
            return value
        if value < 0 and not self.may_be_negative(subject):
            raise BadValue(f"{subject} is {cell}, and the model has none below 0. Give 0 or more, or leave it blank.")
        return value * self.factor(subject, unit, days)

    def may_be_negative(self, subject: Subject) -> bool:
        return False

    def factor(self, subject: Subject, unit: str | None, days: int | None) -> float:
        if unit and subject.kind.endswith((INFLOW, STORAGE)) and is_water_as_energy(unit, subject.unit):
            return water_factor(unit, subject.unit, content_of(self.data, subject.name), days)
        return convert_factor(unit or subject.unit, subject.unit, days)

    def _check_looks(self, at: int, column: int, unit: str) -> None:
        """A workbook's cell may show its reader something other than the number that it holds."""
        if not isinstance(self.sheet, ExcelSheet):
            return
        if (at, column) in self.sheet.struck:
            raise BadValue("the value is struck through. Delete it, or remove the strikethrough.")
        suffix = self.sheet.suffixes.get((at, column))
        if suffix and format_disagrees(suffix, unit):
            raise BadValue(
                f"the cell shows {shown_unit(suffix)}, but its column is read in {unit}. Put the unit in the heading."
            )

    def columns(self) -> dict[int, Column]:
        columns = {}
        for at in sorted({column for row in (self.headings, *self.rows.values()) for column in row}):
            with self.problems.at(self.sheet.place(self.header, at)):
                if at not in self.headings:
                    raise BadValue(f"column {at} has values but no heading. Give it one, such as Note.")
                if not time_role(self.headings[at]) and (column := self.column(str(self.headings[at]))):
                    columns[at] = column
        return columns

    def advice(self, heading: str) -> str:
        """For a heading that is not known. A shared kind or name alone is no likeness: Inflow_A is not Inflow_B."""
        text, kinds = plain(without_unit(heading)), dict.fromkeys(subject.kind for subject in self.known.subjects)
        kind = max((kind for kind in kinds if text.startswith(plain(kind))), key=len, default="")
        if named := {plain(own.name): own for own in self.known.subjects if own.kind == kind and own.name}:
            name = text.removeprefix(plain(kind))
            cause = "".join(
                f"{rp} has no storage, and {kind} is given only for a reservoir. "
                for rp in self.data.members("ROTR_Plants")
                if plain(rp) == name and kind != OUTAGE
            )
            if not cause and (match := closest(name, named, cutoff=0.6)):
                return f"Did you mean {named[match]}?"
            return f"{cause}Use one of: {listed(list(map(str, named.values())), _MOST_LISTED)}."
        if match := kind or closest(without_unit(heading), map(str, self.known.subjects)):
            return f"Did you mean {match}?"
        first = [str(next(own for own in self.known.subjects if own.kind == kind)) for kind in kinds]
        return f"Use headings such as {', '.join(first)}."

    def column(self, heading: str) -> Column | None:
        """None for a column of notes."""
        if (column := self.known.read(heading)) is None:
            if heads_notes(heading):
                return None
            raise BadValue(f"the heading {heading!r} is nothing that {self.holds}. {self.advice(heading)}")
        subject, unit = column
        if subject.kind == OUTAGE:
            if unit:
                raise BadValue(f"{subject} is the share of the plant that is in service, from 0 to 1. Drop the unit.")
            return column
        if "%" in heading:
            other_way = self.for_a_percentage * (subject.kind == INFLOW)
            raise BadValue(f"{subject} cannot be a percentage. Give it in {subject.unit}{other_way}.")
        if subject.kind in (LOAD, ZONE_LOAD) and not unit:
            raise BadValue(
                f"{subject} could be a mean power or an energy. "
                f"Head it {subject} (MW), {subject} (MWh) or {subject} (GWh)."
            )
        if subject.kind == OFFER_PRICE and unit and not re.search("wh", plain(unit)):
            raise BadValue(
                f"{subject} is the price of the plant's electricity, and {unit} may be that of its fuel. "
                "Multiply a fuel's price by the heat rate, add any other running cost, and give it in $/MWh."
            )
        if (
            subject.kind in (INFLOW, RELEASE)
            and not unit
            and re.search(_TOTAL, heading.replace(subject.name, ""), re.IGNORECASE)
        ):
            raise BadValue(f"the heading {heading!r} needs the unit of its total. Write it as {subject} (Mm3).")
        self.factor(subject, unit, days=1)
        if clash := foreign_currency(self.data, unit or heading.replace(subject.name or subject.kind, "")):
            raise BadValue(clash)
        return column
