"""Applies what the user has said about a file's times to its cells."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from sdp_pyomo.errors import InputError, Problem
from sdp_pyomo.formats.sheets.dates import full_year, last_year_in_the_past, looks_dated, month_of_name
from sdp_pyomo.formats.sheets.sheet import Row, Sheet, is_comment, plain
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.records.time_options import ABOVE, CLOCK_PARTS, RANGE_PARTS, TimeOptions
from sdp_pyomo.model.data.calendar import MONTHLY

_SAMPLE = 300  # rows, in which the column that fits a format is looked for
_COUNTS = {"months": MONTHLY.per_year, "days": MONTHLY.usual_days[1]}
_WITH_A_SIGN = re.compile(r"(?:[WMD]|wk|week|day)? ?(\d{1,4})(?:[^\x00-\x7f]\D{0,2})?", re.IGNORECASE)  # W05, 2021年


def stated_columns(sheet: Sheet, headings: Row, time: TimeOptions) -> dict[str, list[int]] | None:
    """For each stated part, its column, or those of its months or days. None if a heading is not in this row."""
    found = {}
    for part, name in time.columns.items():
        if name == ABOVE:
            continue
        ends = [_column(sheet, headings, end) for end in (name.split("..", 1) if part in RANGE_PARTS else [name])]
        if not all(ends):
            return None
        if part in RANGE_PARTS:
            stride, spare = divmod(ends[1] - ends[0], _COUNTS[part] - 1)
            if spare or stride < 1:
                raise file_error(
                    sheet.source,
                    f"{_COUNTS[part]} {part} cannot be evenly spaced from column {ends[0]} to column {ends[1]}. "
                    f"Give the columns of the first value and the last, as in {part}={ends[0]}.."
                    f"{ends[0] + max(1, stride) * (_COUNTS[part] - 1)}.",
                )
            ends = list(range(ends[0], ends[1] + 1, stride))
        found[part] = ends
    return found


def _column(sheet: Sheet, headings: Row, name: str) -> int:
    """0 if there is none."""
    if re.fullmatch(r"[0-9]{1,5}", name):
        return int(name)
    found = [column for column, cell in headings.items() if cell == name]
    found = found or [column for column, cell in headings.items() if plain(cell) == plain(name) != ""]
    if len(found) > 1:
        both = " and ".join(map(str, found))
        raise file_error(sheet.source, f"the columns {both} are each {name}. Give the number of one.")
    return found[0] if found else 0


def restated(sheet: Sheet, time: TimeOptions, today: date | None = None) -> Sheet:
    """A copy in which the stated times are written plainly, as 2024-01-31 13:00. Call it once, before `find_tables`.

    Given `today`, a two-digit year is never after it.
    """
    if not (time.states_dates or time.date_format):
        return sheet
    named = (stated_columns(sheet, row, time) for row in sheet.rows.values() if len(row) > 1)
    if (columns := next(filter(lambda found: found is not None, named), None)) is None:
        return sheet
    sheet = replace(sheet, rows={number: row.copy() for number, row in sheet.rows.items()})
    if time.date_format:
        _read_format(sheet, columns.get("date", [0])[0], time.date_format, today)
    counted = [found[0] for part, found in columns.items() if part not in ("date", *CLOCK_PARTS, *RANGE_PARTS)]
    for row in sheet.rows.values():
        row |= {at: match[1] for at in counted if (match := _WITH_A_SIGN.fullmatch(str(row.get(at))))}
    if ABOVE in time.columns.values():
        _bring_years_down(sheet, columns, time)
    return sheet


def _bring_years_down(sheet: Sheet, columns: dict[str, list[int]], time: TimeOptions) -> None:
    """The month's cell becomes a whole date."""
    is_water_year, (at,) = "water_year" in time.columns, columns["month"]
    first = time.year_start[0] if time.year_start else MONTHLY.first_period if is_water_year else 1
    year = None
    for number, row in list(sheet.rows.items()):
        text, cell = " ".join(map(str, row.values())), str(row.get(at))
        month = int(cell) if re.fullmatch(r"0?[1-9]|1[0-2]", cell) else month_of_name(cell)
        if not month and (alone := re.fullmatch(r"\D*((?:1[7-9]|2[01])\d\d)\D*", text)):
            year = int(alone[1]) - (is_water_year and first > 1)
            del sheet.rows[number]
        elif month and year:
            day = f"-{row.pop(columns['day'][0], '')}" if "day" in columns else ""
            row[at] = f"{year + (month < first)}-{month:02}{day}"


def _read_format(sheet: Sheet, column: int, codes: str, today: date | None) -> None:
    """Rewrites the stated column, or else the one that fits best. A date that does not fit is never guessed at."""
    body = {number: row for number, row in sheet.rows.items() if len(row) > 1 and not is_comment(row)}
    if not column:
        sample = list(body.values())[:_SAMPLE]
        fits = Counter(at for row in sample for at, cell in row.items() if in_format(cell, codes))
        column = max(sorted(fits), key=fits.__getitem__, default=0)
    if not column and sheet.is_text:
        example = next((cell for row in body.values() for cell in row.values() if looks_dated(cell)), None)
        shown = f", and its dates are like {example}" * bool(example)
        raise file_error(sheet.source, f"no cell has the date format {codes}{shown}. Correct the format.")
    cells = {number: row[column] for number, row in body.items() if not isinstance(row.get(column), date | None)}
    read = {number: stamp for number, cell in cells.items() if (stamp := in_format(cell, codes))}
    shapes = {_shape(cells[number]) for number in read}
    for number, cell in cells.items():
        is_among_them = number > min(read, default=0) and number < max(read, default=number + 1)
        if number not in read and (_shape(cell) in shapes or (is_among_them and looks_dated(cell))):
            message = f"{cell!r} does not have the date format {codes}. Correct the cell or the format."
            raise InputError(Problem(sheet.place(number, column), message))
    if today and "%y" in codes:
        read = dict(zip(read, _in_the_past(read.values(), today), strict=True))
    for number, stamp in read.items():
        sheet.rows[number][column] = stamp


def _shape(cell: Any) -> str:
    return re.sub(r"\d{1,2}", "9", str(cell))


def _in_the_past(stamps: Iterable[str], today: date) -> list[str]:
    last = last_year_in_the_past({int(stamp[2:4]) for stamp in stamps}, today.year)
    return [f"{full_year(int(stamp[2:4]), last)}{stamp[4:]}" for stamp in stamps]


def in_format(cell: Any, codes: str) -> str | None:
    """A cell as 2024-01-31 or 2024-01-31 13:00, if it fits. Letters that follow it, such as PST, may be left over."""
    text = str(cell)
    if isinstance(cell, float):  # a spreadsheet drops the last zero of 2021.10
        text = f"{cell:.2f}" if "." in codes else text.removesuffix(".0")
    tail = re.search(r"(?<=\d) ?(?![AP]M$)([A-Z]{1,4})$", text)
    texts = [(text, "")]
    if tail:
        texts.append((text[: tail.start()], "+00:00" * (tail[1] in ("Z", "UTC", "GMT"))))
    for bare, zone in texts:
        # strptime has no hour 24, which ends a day in many files.
        for hour in ("%H", "24")[: 1 + ("%H" in codes)]:
            with suppress(ValueError):
                moment = datetime.strptime(bare, codes.replace("%H", hour))
                if bare.isdigit() and len(bare) != len(moment.strftime(codes)):  # 2021111 has two readings
                    continue
                if not re.search("%[HI]", codes):
                    return moment.date().isoformat()
                stamp = moment.isoformat(" ", "seconds" if moment.second else "minutes") + zone
                return stamp.replace(" 00:", " 24:") if hour == "24" else stamp
    return None
