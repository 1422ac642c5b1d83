"""Which of a table's columns and rows hold flows, and whose they are. What is left out is named."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from sdp_pyomo.errors import InputError, Problem, suggestion
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.dates import looks_dated
from sdp_pyomo.formats.sheets.numbers import looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row, plain, unaccented
from sdp_pyomo.formats.unit_words import FLOW
from sdp_pyomo.formats.units import kind_of, unit_phrase
from sdp_pyomo.inputs.records.faults import NotARecord
from sdp_pyomo.inputs.records.gaps import is_gap
from sdp_pyomo.inputs.records.labels import Labels, meaning_of_notes, units_in_notes
from sdp_pyomo.inputs.records.record_options import RecordOptions, quoted
from sdp_pyomo.inputs.records.record_table import RecordTable, Rows, text_of
from sdp_pyomo.inputs.records.vocabulary import (
    Meaning,
    Rank,
    decoded_value,
    may_be_inflow_energy,
    meaning_of,
    role_of,
    site_name,
)

_FEW = 10  # different values: a column of codes or parameters has no more


def column_named(table: RecordTable, name: str) -> int | None:
    """The column that has a heading, or failing that a number or a letter."""
    from openpyxl.utils import get_column_letter

    labels = Labels(table)
    names = {column: [*labels.of(column), site_name(labels.name(column))] for column in table.cells}
    found = (
        [column for column, texts in names.items() if name in texts]
        or [column for column, texts in names.items() if plain(name) and plain(name) in map(plain, texts)]
        or [column for column in names if name in (str(column), get_column_letter(min(column, 16_384)))]
    )
    if len(found) > 1:
        both = " and ".join(map(str, found))
        raise InputError(Problem(table.place, f"the columns {both} are each {name}. Give the number of one."))
    return found[0] if found else None


def _same(cell: Any, value: str) -> bool:
    """00060 is 60, once a spreadsheet has saved it."""
    return text_of(cell).casefold().lstrip("0") == value.casefold().lstrip("0")


class Selection:
    def __init__(self, table: RecordTable, options: RecordOptions) -> None:
        self._table, self._options, self.labels = table, options, Labels(table)
        self._taken = {*table.times.values(), *table.clock.values(), *table.across}
        others = [column for column in table.cells if column not in self._taken]
        self._numeric = [column for column in others if any(map(looks_numeric, table.cells[column]))]
        self._asked = [column for name in options.column if (column := column_named(table, name))]
        others = [column for column in others if column not in self._asked]
        self._site = table.site or self._site_column(others)
        self._units = next((column for column in others if self._holds_units(column)), None)
        self._markers = [column for column in others if column != self._site and self._is_marker(column)]
        self._taken |= {self._site or 0, *self._markers}
        self._filters = {column: value for name, value in options.rows.items() if (column := column_named(table, name))}

    def _role(self, column: int) -> str | None:
        return role_of(self._table.headings.get(column))

    def _values(self, column: int) -> list[str]:
        return list(map(text_of, dict.fromkeys(self._table.cells[column])))

    def _site_column(self, columns: list[int]) -> int | None:
        """A column of numbers headed Lake holds flows, and one headed ID that never repeats only counts the rows."""

        def names_sites(column: int) -> bool:
            cells, heading = self._table.cells[column], self._table.heading(column)
            if self._role(column) == "site_number":
                return len(set(cells)) < len(self._table.rows) or column not in self._numeric
            if column not in self._numeric:
                return True
            has_flows = len(self._numeric) > 1 or bool(self._table.across)
            is_coded = not any(re.fullmatch(r"-?\d*[.,]\d+", str(cell)) for cell in cells)
            runs = 1 + sum(earlier != later for earlier, later in pairwise(cells))
            repeats = 2 * runs <= len(cells) or (plain(heading) != "lake" and 2 * len(set(cells)) <= len(cells))
            return has_flows and is_coded and repeats and not unit_phrase(heading) and not self._is_plant(column)

        by_role = [column for role in ("site", "site_number") for column in columns if self._role(column) == role]
        return next(filter(names_sites, by_role), None)

    def _holds_units(self, column: int) -> bool:
        if column in self._numeric:
            return False
        values = self._values(column)
        return self._role(column) == "unit" or (len(values) <= _FEW and FLOW in map(kind_of, values))

    def _is_marker(self, column: int) -> bool:
        """Whether a column says what each row measures."""
        if self._role(column) == "parameter" or column == self._units:
            return not self._is_plant(column)
        values = [] if column in self._numeric else self._values(column)
        ranks = {meaning_of(value).rank for value in values if len(value) > 1} if len(values) <= _FEW else set()
        return bool(ranks) and max(ranks) >= Rank.FLOW and Rank.UNSAID not in ranks

    def _is_plant(self, column: int) -> bool:
        return re.sub(r"\s*[(\[].*", "", self.labels.name(column)) in self._options.plants

    def _label(self, column: int, row: Row) -> str:
        return decoded_value(self._table.heading(column), text_of(row.get(column, "")), self._table.notes)

    def unit_of(self, row: Row) -> str | None:
        """The unit that a row gives for itself."""
        if self._units and self._units in row:
            return unit_phrase(text_of(row[self._units])) or text_of(row[self._units])
        return next(filter(None, (unit_phrase(self._label(column, row)) for column in self._markers)), None)

    def marks(self, row: Row) -> tuple[Any, ...]:
        return tuple(map(row.get, self._markers))

    def rows_by_site(self) -> dict[str, Rows]:
        sites: dict[str, Rows] = defaultdict(dict)
        rows = self._table.rows
        for column, value in self._filters.items():
            rows = {number: row for number, row in rows.items() if _same(row.get(column, ""), value)}
            if not rows:
                remedy = suggestion(value, self._values(column)[:_FEW])
                raise NotARecord(self._table.place, f"no row has {self.labels.shown(column)} {value}", remedy)
        spellings: dict[str, str] = {}  # ALDER and Alder are one site
        for number, row in rows.items():
            site = text_of(row.get(self._site or 0, ""))
            sites[spellings.setdefault(unaccented(site).rstrip("."), site)][number] = row
        for column in (column for column in self._markers if column not in self._filters):
            sites = self._best_rows(column, sites)
        return sites

    def _best_rows(self, column: int, sites: dict[str, Rows]) -> dict[str, Rows]:
        """Each site keeps the rows that a marker most surely calls its inflow."""
        examples = {row[column]: row for rows in sites.values() for row in rows.values() if column in row}
        meanings = {value: meaning_of(self._label(column, row)) for value, row in examples.items()}
        # Rows of totals seldom state their unit, which is not that of the means.
        meanings |= {
            value: Meaning(Rank.NEVER, "another statistic") for value in examples if plain(value) in ("total", "sum")
        }
        kept, dropped = {}, dict[Any, None]()
        for site, rows in sites.items():
            values = dict.fromkeys(row[column] for row in rows.values() if column in row)
            best = max([Rank.LESSER, *(meanings[value].rank for value in values)])
            worse = {value: None for value in values if meanings[value].rank < best}
            dropped |= worse
            if left := {number: row for number, row in rows.items() if row.get(column) not in worse}:
                kept[site] = left
        heading = self.labels.shown(column)
        others = _described({value: meanings[value] for value in dropped}, text_of)
        if not kept:
            flag = quoted(f"{self._table.heading(column) or column}={text_of(next(iter(dropped)))}")
            remedy = self._options.remedy(f"If they are flows, correct {heading}", f"--rows {flag}")
            raise NotARecord(self._table.place, f"it has no flows, only rows whose {heading} is {others}", remedy)
        if dropped:
            self._table.remarks.append(f"left out: the rows whose {heading} is {others}")
        return kept

    def columns(self) -> list[int]:
        """Those that hold flows. In a table with a column for each month or day, the first stands for all."""
        table = self._table
        if table.across:
            self._refuse_other_quantity()
            return [min(table.across)]
        if self._options.column:
            return self._asked
        meanings = {column: self._meaning(column) for column in self._numeric if column not in self._taken}
        if any(meaning.rank >= Rank.FLOW for meaning in meanings.values()):
            coded = [column for column, (rank, _) in meanings.items() if rank == Rank.UNSAID and self._is_coded(column)]
            meanings |= dict.fromkeys(coded, Meaning(Rank.NEVER, "a count or a code"))
        least = Rank.UNSAID if any(meaning.rank >= Rank.UNSAID for meaning in meanings.values()) else Rank.LESSER
        kept = self._one_for_each_site({column: rank for column, (rank, _) in meanings.items() if rank >= least})
        others = _described({column: meanings[column] for column in meanings if column not in kept}, self.labels.shown)
        if not kept and not meanings:
            raise NotARecord(table.place, "no column beside its times holds numbers", "Add the flows.")
        if not kept:
            remedy = self._options.remedy("If one is a flow, head it Flow (cms)", f"--column {min(meanings)}")
            raise NotARecord(table.place, f"it has no flows, only {others}", remedy)
        if others:
            table.remarks.append(f"left out: {others}")
        if all(meanings[column].rank < Rank.FLOW and not self._is_plant(column) for column in kept):
            self._refuse_other_quantity(kept[0])
        return kept

    def _refuse_other_quantity(self, column: int | None = None) -> None:
        """Where the columns do not say what they hold, the title or the sheet's name may."""
        table, options, meaning = self._table, self._options, meaning_of_notes(self._table)
        is_insisted = options.sheet or (table.across and table.sheet.is_text and options.unit)
        if meaning.rank > Rank.NEVER or self._markers or is_insisted:
            return
        sheet_flag = [] if table.sheet.is_text else [f"--sheet {quoted(table.sheet.name)}"]
        flags = [f"--column {column}"] if column else sheet_flag
        flags += ["--unit cms"] * bool(units_in_notes(table) or not flags)
        remedy = options.remedy("If it holds flows, say so in its title", " ".join(flags))
        raise NotARecord(table.place, f"its title says that it is {meaning.what}", remedy)

    def _meaning(self, column: int) -> Meaning:
        cells = self._table.cells[column]
        if self._is_plant(column) and meaning_of(f"({unit_phrase(self.labels.name(column)) or ''})").rank:
            return Meaning(Rank.INFLOW)
        # A study's own sheet may have kept its plants' output under their names, so there a name is not enough.
        is_a_plant = self._is_plant(column) and not self._options.in_study
        if may_be_inflow_energy(" ".join(self.labels.of(column)), is_a_plant):
            return Meaning(Rank.LESSER, "an energy, and the record has flows")
        if self._role(column) == "site_number":
            return Meaning(Rank.NEVER, "a count or a code")
        is_time = self._role(column) not in (None, "site") and plain(self._table.heading(column)) != "data"
        if is_time or all(map(looks_dated, cells)):
            return Meaning(Rank.NEVER, "a time")
        if all(is_gap(cell) for cell in cells):
            return Meaning(Rank.NEVER, "only gaps")
        if not self.labels.of(column) and column < self._table.time_column and self._is_coded(column):
            return Meaning(Rank.NEVER, "a count or a code")
        return self.labels.meaning(column)

    def _is_coded(self, column: int) -> bool:
        """Whether a column has a few whole numbers over and over, or counts the rows."""
        cells = [str(cell) for cell in self._table.cells[column]]
        if not all(re.fullmatch(r"-?\d{1,18}", cell) for cell in cells) or unit_phrase(self.labels.name(column)):
            return False
        counts = all(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))
        return len(cells) > _FEW and (counts or len(set(cells)) <= min(_FEW // 2, len(cells) // _FEW))

    def _one_for_each_site(self, ranks: dict[int, Rank]) -> list[int]:
        """Of a site's Inflow and Discharge, the first is meant. Any other pair is for the user to settle."""
        unnamed = [column for column in ranks if not self.labels.name(column)]
        if unnamed and len(unnamed) < len(ranks):
            number = next(number for number, row in self._table.rows.items() if unnamed[0] in row)
            message = "this value is under no heading. Add one, or remove the extra separator from the row."
            raise InputError(Problem(self._table.sheet.place(number, unnamed[0]), message))
        by_site = defaultdict(list)
        for column in ranks:
            name = self.labels.name(column)
            by_site[name if self._is_plant(column) else site_name(name), "local" in name.lower()].append(column)
        kept = []
        for columns in by_site.values():
            best = [column for column in columns if ranks[column] == Rank.INFLOW] or columns
            if len(best) > 1:
                remedy = self._options.remedy("Head each with the name of its site", f"--column {best[0]}")
                rivals = listed(map(self.labels.shown, best), _FEW)
                raise InputError(Problem(self._table.place, f"each of these could be the flow: {rivals}. {remedy}"))
            kept += best
        return sorted(kept)


def _described(meanings: dict[Any, Meaning], name: Callable[[Any], str]) -> str:
    """Each column or value that is left out, with what it was taken for."""
    return listed((f"{name(key)} ({meaning.what or 'not the inflow'})" for key, meaning in meanings.items()), _FEW)
