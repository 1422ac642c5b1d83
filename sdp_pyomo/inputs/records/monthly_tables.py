"""Reads the two small tables that are fitted month by month: unit states, and prices against inflow.

Ten of the twelve factors in the thesis's Table 1 follow from its printed shares. Rows 8 and 9 give 0.800 and 0.813,
where it prints 0.807 and 0.816. Row 9's shares sum to 99%, and are rescaled. Nothing is fitted to those two rows.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.errors import BadValue, InputError, Place, Problem
from sdp_pyomo.formats.faults import Problems
from sdp_pyomo.formats.sheets.dates import Dates, looks_dated, month_of_name
from sdp_pyomo.formats.sheets.numbers import Numbers, looks_numeric
from sdp_pyomo.formats.sheets.sheet import Row, Sheet, is_comment, plain
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.formats.units import convert_factor, unit_phrase
from sdp_pyomo.inputs.records.advice import columns_in, columns_listed, with_advice
from sdp_pyomo.inputs.records.fitting import fit_price, outage_factor
from sdp_pyomo.inputs.records.flows import sheets_of
from sdp_pyomo.inputs.records.record_options import DECIMAL_MARKS, RecordOptions
from sdp_pyomo.inputs.records.stated_times import restated, stated_columns
from sdp_pyomo.inputs.records.time_options import TimeOptions
from sdp_pyomo.inputs.records.timing import month_in_record
from sdp_pyomo.inputs.records.vocabulary import is_summary, role_of
from sdp_pyomo.model.data.calendar import MONTHLY

SHARE_ROUNDING = 0.025  # whole percentages may sum to a little more or less than 100
FEWEST_PAIRS = 3


def _is_preamble(row: Row) -> bool:
    """A comment, or a line such as `Date, 2017-04-07`."""
    return is_comment(row) or any(map(looks_dated, row.values()))


def _is_month(cell: Any) -> bool:
    return bool(looks_dated(cell) or month_of_name(str(cell)) or re.fullmatch(r"0?[1-9]|1[0-2]", str(cell)))


def _month_column(sheet: Sheet, number: int, time: TimeOptions) -> int | None:
    """The column of the months, if this row is the headings."""
    row = sheet.rows[number]
    if not time.columns:
        roles = {role_of(cell): column for column, cell in row.items()}
        return roles.get("month") or roles.get("date")
    if not (stated := stated_columns(sheet, row, time)):
        return None
    (column,) = stated.get("month") or stated["date"]
    below = next((cells for at, cells in sheet.rows.items() if at > number), {})
    is_numbered = stated_columns(sheet, {}, time) is not None  # then the headings are the row above the first month
    return column if not is_numbered or (_is_month(below.get(column)) and not _is_month(row.get(column))) else None


def _likely_months(sheet: Sheet) -> int:
    """For a refusal to offer: the column that has the most different months."""
    months = {(column, cell) for row in sheet.rows.values() for column, cell in row.items() if _is_month(cell)}
    counts = Counter(column for column, _ in months)
    return max(sorted(counts), key=counts.__getitem__, default=1)


class _MonthlyTable:
    """The rows under a header that has a Month or Date column."""

    def __init__(
        self, path: Path, month_one: str | None, time: TimeOptions | None = None, names: Sequence[str] = ()
    ) -> None:
        time = time or TimeOptions()
        if time.columns and not time.columns.keys() & {"month", "date"}:
            raise InputError("--time: the table has a row for each month. Give month=COLUMN or date=COLUMN.")
        sheets = [restated(sheet, time) for sheet in sheets_of(path, names)]
        headers = [
            (sheet, number, row, column)
            for sheet in sheets
            for number, row in sheet.rows.items()
            if len(row) > 1 and (column := _month_column(sheet, number, time))
        ]
        if not headers:
            missing = f"column {' and '.join(time.columns.values())}" if time.columns else "Month or Date column"
            first = max(sheets, key=lambda sheet: len(sheet.rows))
            remedy = f"Add that heading, or pass --time month={_likely_months(first)}"
            raise file_error(path, f"it has no {missing}. {remedy}. {columns_in(first)}".strip())
        self.sheet, self.header, self.headings, self.column = min(headers, key=lambda header: _is_preamble(header[2]))
        roles = {role_of(cell): column for column, cell in self.headings.items()}
        self._month_one = month_one or ("January" if "year" in roles else None)
        self.numbers, self.problems = Numbers([self.sheet]), Problems()

    def _is_data(self, row: Row) -> bool:
        return any(map(looks_numeric, row.values())) and not (is_summary(row.get(self.column)) or is_comment(row))

    def rows(self) -> Iterator[tuple[int, int, Row]]:
        """The model's month, the row's number and its cells. It raises at the end if anything was wrong."""
        rows = {number: row for number, row in self.sheet.rows.items() if number > self.header and self._is_data(row)}
        dates = Dates(row.get(self.column) for row in rows.values())
        for number, row in rows.items():
            cell, month = row.get(self.column), None
            with self.problems.at(self.sheet.place(number, self.column)):
                is_date = any(map(str.isdigit, str(cell))) and not looks_numeric(cell)
                month = dates.read(cell).month if is_date else month_in_record(cell, RecordOptions(), self._month_one)
            if month:
                yield MONTHLY.season_of(month), number, row
        self.problems.raise_any()


def read_outages(path: Path, units: int, options: RecordOptions) -> tuple[dict[int, float], str]:
    """The factors by the model's month, from a table like Table 1, and a sentence on what was taken for what."""
    table = _MonthlyTable(path, options.month_one, options.times, options.sheet)
    if options.decimal:
        table.numbers = Numbers([table.sheet], DECIMAL_MARKS[options.decimal])
    try:
        states = _states(table, units)
        factors = _factors(table, states, units)
    except InputError as error:
        raise with_advice(error, columns_listed(table.headings)) from None
    in_service = ", ".join(f"{table.headings[column]} ({state.bit_count()})" for column, state in states.items())
    return factors, (
        f"Took {len(factors)} month(s) from column {table.column} of {table.sheet.source}, and the shares of time in "
        f"these states, each with its units in service: {in_service}. The mean factor is "
        f"{sum(factors.values()) / len(factors):.3f}."
    )


def _states(table: _MonthlyTable, units: int) -> dict[int, int]:
    """By column."""
    codes = {at: str(cell) for at, cell in table.headings.items() if re.fullmatch(r"(0b)?\d+", str(cell))}
    codes.pop(table.column, None)
    has_binary = any(re.fullmatch(rf"[01]{{{units}}}", code) for code in codes.values())
    for column, code in codes.items():
        if has_binary and re.fullmatch("1[01]+", code) and len(code) < units:  # a spreadsheet drops leading zeros
            message = f"{code} could be decimal, or binary as the other states are. Write it as 0b{code:0>{units}}."
            raise InputError(Problem(table.sheet.place(table.header, column), message))
    states = {at: _state(code, units, table.sheet.place(table.header, at)) for at, code in codes.items()}
    if not states or len(set(states.values())) < len(states):
        raise file_error(
            table.sheet.source,
            "each state of the units needs one column, headed by its code, such as 1023 or 1111111111.",
        )
    return states


def _factors(table: _MonthlyTable, states: dict[int, int], units: int) -> dict[int, float]:
    factors: dict[int, float] = {}
    for t, number, row in table.rows():
        shares = {}
        for column, state in states.items():
            with table.problems.at(table.sheet.place(number, column)):
                shares[state] = table.numbers.read(row.get(column, 0), percent_allowed=True)
        with table.problems.at(table.sheet.place(number)):
            total = sum(shares.values())
            if min(abs(total - 1), abs(total / 100 - 1)) > SHARE_ROUNDING or min(shares.values()) < 0:
                raise BadValue(
                    f"the shares of {MONTHLY.name(t)} sum to {total:g}. Make them 0 or more, with a sum of 1 or 100%."
                )
            if t in factors:
                raise BadValue(f"{MONTHLY.name(t)} is given twice. Remove one.")
            factors[t] = outage_factor(shares, units)
    if not factors:
        raise file_error(table.sheet.source, "it has no rows under its headings. Add a row for each month.")
    return dict(sorted(factors.items()))


def _state(heading: Any, units: int, place: Place) -> int:
    """A code is binary if it has a 0 or 1 for each unit, and otherwise decimal."""
    text = str(heading)
    state = int(text, 2) if re.fullmatch(rf"0b[01]+|[01]{{{units}}}", text) else int(text.removeprefix("0b"))
    if state >= 2**units:
        raise InputError(
            Problem(place, f"{text} is not a state of {units} units. Correct the heading, or the number in --units.")
        )
    return state


def has_inflows(path: Path) -> bool:
    """Whether a table of prices has its own column of inflows."""
    if path.is_dir():
        return False
    rows = (row.values() for sheet in sheets_of(path) for row in sheet.rows.values())
    return any(
        {"month", "date"} & set(map(role_of, row)) and any("flow" in plain(cell) for cell in row) for row in rows
    )


class PriceFits(NamedTuple):
    by_month: dict[int, tuple[int, float, float, float]]  # the model's month: the number of pairs, then a, b and R²
    headings: list[str]  # of the inflow and of the price
    means: list[float]  # likewise, in cms and $/MWh


def read_price_fits(path: Path, dd: float, month_one: str | None) -> PriceFits:
    """From pairs of system inflow and price."""
    table = _MonthlyTable(path, month_one)
    columns = []
    for word in ("flow", "price"):
        found = [column for column, cell in table.headings.items() if word in plain(cell)]
        if len(found) != 1:
            raise file_error(path, f"{len(found)} headings have the word {word}. Give one Inflow and one Price column.")
        columns += found
    factors = []
    for column, unit in zip(columns, ("cms", "$/MWh"), strict=True):
        try:
            factors.append(convert_factor(unit_phrase(str(table.headings[column])) or unit, unit))
        except BadValue as error:
            raise InputError(Problem(table.sheet.place(table.header, column), str(error))) from None
    pairs: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for t, number, row in table.rows():
        with table.problems.at(table.sheet.place(number, columns[0])):
            flow, price = (table.numbers.read(row.get(at, "")) * by for at, by in zip(columns, factors, strict=True))
            if flow <= 0 or price + dd <= 0:
                raise BadValue(
                    f"the price curve is a power law, so it cannot pass through {flow:g} and {price:g}. "
                    "Remove the row, or raise --deduction."
                )
            pairs[t].append((flow, price))
    for t, in_month in pairs.items():
        if len({flow for flow, _ in in_month}) < FEWEST_PAIRS:
            raise file_error(
                path,
                f"{MONTHLY.name(t)} has too few different inflows to fit. Give at least {FEWEST_PAIRS} for each month.",
            )
    fits = {t: (len(own), *fit_price(np.array(own)[:, 0], np.array(own)[:, 1], dd)) for t, own in sorted(pairs.items())}
    means = np.mean([pair for own in pairs.values() for pair in own] or [(0, 0)], axis=0).tolist()
    return PriceFits(fits, [str(table.headings[column]) for column in columns], means)
