"""Columns of numbers that may not be a site's flows. They are read only if a plant or the user names them.

A column that seems to be something else is left out with a warning. Examples are a total of the other columns, `MCA
STO` beside a flow, and `Diversion (cms)` beside a plain `Flow`. A column that could be either is refused, such as
`Alder North` or `Birch (Mm3)` beside `Alder (cms)`, or `MCA` beside a plain `Flow`. A bare name is a site, so `GMS
(cms),MCA` has two.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.sheets.numbers import Numbers
from sdp_pyomo.formats.unit_words import VOLUME
from sdp_pyomo.formats.units import kind_of
from sdp_pyomo.inputs.records.labels import Labels
from sdp_pyomo.inputs.records.record_table import RecordTable
from sdp_pyomo.inputs.records.vocabulary import Rank, is_total, shortened_quantity, site_name

_SAMPLE = 200  # rows
_ROUNDING = 0.005  # of a total


class Doubt(NamedTuple):
    why: str
    is_open: bool = False  # the file does not settle it either way, so the user must


def doubts_about(table: RecordTable, columns: list[int], numbers: Numbers, sites: int) -> dict[int, Doubt]:
    """By column. At least one column is not doubted. `sites` is how many a Site column names, or 0."""
    if len(columns) < 2:
        return {}
    labels = Labels(table)
    names = {column: site_name(labels.name(column)).replace("_", " ").casefold() for column in columns}
    doubts = dict.fromkeys(_totals(table, names, numbers), Doubt("it seems to be a total of other columns"))
    ranks = {column: labels.meaning(column).rank for column in columns if column not in doubts}
    varying = [column for column in ranks if len(set(table.cells[column])) > max(1, sites)]
    rivals = [column for column in ranks if "local" not in labels.name(column).lower()]
    for column in (column for column in rivals if names[column]):
        rank, others = ranks[column], [other for other in rivals if other != column]
        surer = [other for other in others if ranks[other] > rank]
        same_site = [other for other in surer if f" {names[other]} " in f" {names[column]} "]
        # Beside a column headed only Flow or Value, the other headings probably name quantities and not sites.
        plain_flows = [other for other in others if not names[other] and ranks[other] >= rank]
        sign = _sign_of_another_quantity(labels, column, names[column]) if rank == Rank.UNSAID else None
        if rank == Rank.UNSAID and (sites or plain_flows) and varying and column not in varying:
            doubts[column] = Doubt("it has one value for each site" if sites else "it never changes")
        elif flows := plain_flows or same_site:
            why = f"{labels.shown(flows[0])} is a flow, and nothing says that this is another site's"
            doubts[column] = Doubt(why, is_open=rank == Rank.UNSAID and not sign)
        elif surer and sign:  # with no such sign, a bare name is a site, as MCA is beside GMS (cms)
            doubts[column] = sign
    return doubts if len(doubts) < len(columns) else {}


def _sign_of_another_quantity(labels: Labels, column: int, name: str) -> Doubt | None:
    """For a heading that does not say that it is a flow."""
    *before, last = name.split() or [name]
    if quantity := shortened_quantity(last):
        return Doubt(f"'{last}' may be short for {quantity}", is_open=not before)
    if unit := labels.unit(column):
        return Doubt(f"it is in {unit}, and does not say that it is a flow", is_open=kind_of(unit) == VOLUME)
    if brackets := re.search(r"[(\[].+[)\]]", labels.name(column)):
        return Doubt(f"{brackets[0]} is not a known unit of flow", is_open=True)
    return None


def _totals(table: RecordTable, names: Mapping[int, str], numbers: Numbers) -> list[int]:
    if len(names) < 3:
        return []
    if named := [column for column, name in names.items() if is_total(name)]:
        return named
    rows = []
    for row in list(table.rows.values())[:_SAMPLE]:
        with suppress(BadValue):
            rows.append([numbers.read(row.get(column)) for column in names])
    values = np.array(rows).reshape(-1, len(names))  # (rows, columns)
    if np.count_nonzero(values.any(axis=0)) < 3:
        return []
    is_sum = np.isclose(values.sum(axis=1, keepdims=True) - values, values, rtol=_ROUNDING).all(axis=0)
    return [list(names)[index] for index in np.flatnonzero(is_sum)]
