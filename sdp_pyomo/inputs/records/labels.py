"""What a table's headings and notes say of each column: its name, its quantity and its unit."""

import re
from functools import cached_property

from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row
from sdp_pyomo.formats.unit_words import FLOW, VOLUME, normal
from sdp_pyomo.formats.units import kind_of, unit_phrase
from sdp_pyomo.inputs.records.record_table import RecordTable, text_of
from sdp_pyomo.inputs.records.vocabulary import (
    Meaning,
    Rank,
    decoded_heading,
    may_be_inflow_energy,
    meaning_of,
    role_of,
    site_name,
)

_TITLE_WORDS = 4


class Labels:
    def __init__(self, table: RecordTable) -> None:
        self._table = table

    @cached_property
    def _rows(self) -> list[Row]:
        """The headings, then the captions. A site's name over a group of like headings stands over each of them."""
        table = self._table
        repeats = len(set(table.headings.values())) < len(table.headings)
        rows = [table.headings]
        for row in table.captions:
            values = {column: cell for column, cell in row.items() if column not in table.times.values()}
            if repeats and values and not any(kind_of(text_of(cell)) for cell in values.values()):
                columns = [column for column in table.cells if column >= min(values)]
                row = row | {column: values[max(at for at in values if at <= column)] for column in columns}
            # USGS gives each column's width and type, as 14n.
            if not all(re.fullmatch(r"\d+[sdn]", str(cell)) for cell in row.values()):
                rows.append(row)
        return rows

    def _role(self, row: Row) -> str | None:
        """What a caption's first cell says that the rest of it is."""
        return None if row is self._table.headings else role_of(row.get(min(self._table.cells)))

    def of(self, column: int) -> list[str]:
        return [text_of(row[column]) for row in self._rows if column in row]

    def name(self, column: int) -> str:
        """Its heading, with a name from a caption if the heading has none, or shares it with another column."""
        heading = self._table.heading(column)
        is_shared = list(self._table.headings.values()).count(self._table.headings.get(column)) > 1
        if site_name(heading) and not is_shared:
            return heading
        rows = [row for row in self._rows[1:] if self._role(row) not in ("unit", "parameter")]
        rows.sort(key=lambda row: self._role(row) != "site")
        names = (text_of(row[column]) for row in rows if column in row)
        return f"{next(filter(site_name, names), '')} {heading}".strip() or "".join(self.of(column)[:1])

    def shown(self, column: int) -> str:
        return self.name(column) or f"column {column}"

    def meaning(self, column: int) -> Meaning:
        telling = [row for row in self._rows if column in row and self._role(row) not in ("site", "site_number")]
        texts = [decoded_heading(text_of(row[column])) for row in telling if not looks_numeric(row[column])]
        return meaning_of(" ".join(f"({text})" if kind_of(text) else text for text in texts))

    def unit(self, column: int) -> str | None:
        """A row of units gives its cell whole, so that a unit which is not known is refused."""
        rows = [row for row in self._rows if column in row and self._role(row) not in ("site", "site_number")]
        for row in sorted(rows, key=lambda row: not self._is_units(row)):
            text = decoded_heading(text_of(row[column]))
            if self._is_units(row) and re.search(r"[^\W\d]", text):
                return unit_phrase(f"({text.strip('()[]')})") or text
            if phrase := unit_phrase(text):
                is_daily = kind_of(phrase) == VOLUME and re.search(r"(mean|average)[ _]daily", text, re.IGNORECASE)
                return f"{phrase} per day" if is_daily else phrase
        return None

    def _is_units(self, row: Row) -> bool:
        cells = [text_of(cell) for column, cell in row.items() if column not in self._table.times.values()]
        has_units = FLOW in map(kind_of, cells) and 2 * sum(kind_of(cell) is not None for cell in cells) >= len(cells)
        return self._role(row) == "unit" or (has_units and row is not self._table.headings)


def _entries(table: RecordTable, role: str) -> list[str]:
    """The values of lines such as `# Unit: m³/s`."""
    lines = [[part.strip(" #") for part in re.split("[:=]", note)] for note in table.notes]
    found = [parts[index + 1 :] for parts in lines for index, part in enumerate(parts[:2]) if role_of(part) == role]
    return [value for parts in found if (value := " ".join(parts).strip())]


def units_in_notes(table: RecordTable) -> list[str]:
    """The units that the preamble or the footer states for the flows."""
    if entries := _entries(table, "unit"):
        phrases = [unit_phrase(entry) or entry for entry in entries]
        return [phrase for phrase in phrases if kind_of(phrase) in (FLOW, VOLUME)] or phrases
    stated, mentioned = [], []
    for clause in _clauses(table.notes):
        phrase = unit_phrase(clause)
        if not phrase or kind_of(phrase) not in (FLOW, VOLUME, None) or meaning_of(clause).what == "storage":
            continue
        if re.search(rf"\d[ :]*{re.escape(phrase)}", re.sub(r"\b(1[89]|20)\d\d\b", "", clause)):  # Peak: 1200 cfs
            mentioned += [phrase] * (kind_of(phrase) == FLOW)
        elif len(phrase) > 2 or re.search(rf"(in |[(\[]){re.escape(phrase)}|{re.escape(phrase)}$", clause):  # ML Hydro
            stated.append(phrase)
    return stated or mentioned or _energies_in_notes(table)


def _energies_in_notes(table: RecordTable) -> list[str]:
    """As in `Inflow (GWh)` or `Values in MW`. A figure, as in `a plant of 300 MW`, states no unit."""
    clauses = [clause for clause in _clauses(table.notes) if may_be_inflow_energy(clause, is_a_plant=True)]
    phrases = ((clause, unit_phrase(clause) or "") for clause in clauses)
    return [
        unit
        for clause, unit in phrases
        if re.search(rf"(\b(in|e[mn]|i) |[(\[]|, ){re.escape(unit)}", clause) and not unit[0].isdigit()
    ]


def _clauses(notes: list[str]) -> list[str]:
    return [clause for note in notes for clause in re.split(r";|\band\b|(?<=[)\]])[,:]", normal(note))]


def _is_title(note: str) -> bool:
    """`Lake levels`, or `Levels of the lakes (m)`. A line that gives a figure, or runs on, says too little."""
    has_figure = re.search(r"(?<![\w^])\d{1,3}\b|\d ?(m|ft)\b", note)
    return not has_figure and (len(site_name(note).split()) <= _TITLE_WORDS or unit_phrase(note) is not None)


def meaning_of_notes(table: RecordTable) -> Meaning:
    """What the table as a whole measures, by its stated unit or parameter, its title or its sheet's name."""
    texts = [f"({entry})" for entry in _entries(table, "unit")] + _entries(table, "parameter")
    if not texts and not any(meaning_of(clause).rank >= Rank.FLOW for clause in _clauses(table.notes)):
        texts = [*filter(_is_title, table.notes[:1]), *[table.sheet.name] * (not table.sheet.is_text)]
    meanings = [meaning_of(text) for text in texts]
    if any(meaning.rank >= Rank.FLOW for meaning in meanings) or any(may_be_inflow_energy(t, False) for t in texts):
        return Meaning(Rank.FLOW)
    others = (meaning for meaning in meanings if meaning.what.startswith(("a level", "storage", "weather", "in ")))
    return next(others, Meaning(Rank.UNSAID))
