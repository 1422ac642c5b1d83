"""JADE's blocks, each node's demand in them, and the prices at which demand is shed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.jade.folder import Folder
from sdp_pyomo.inputs.jade.table import (
    Names,
    Row,
    Week,
    by_week,
    check_headings,
    in_weeks,
    own_columns,
    read_rows,
    read_table,
)
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.model.numerics.arrays import Floats

_LOST_LOAD = "NODE ISLAND SECTOR SEGMENT PROPORTION BOUND COST"
_RESPONSE = "SECTOR TRANCHE NODE YEAR WEEK LOADBLOCK MODE TYPE BOUND PRICE"
_WEEKS = Names("week", map(str, WEEKLY.seasons))
_FEWEST_HOURS, _MOST_HOURS = 6 * 24, 10 * 24  # in a week. The last of a year takes the days that are left.


@dataclass(frozen=True)
class Demand:
    weeks: list[Week]
    blocks: Names
    hours: Floats  # (weeks, blocks)
    MW: dict[str, Floats]  # by node, (weeks, blocks)
    years: Names  # all that the file has

    @cached_property
    def nodes(self) -> Names:
        return Names("node with demand", self.MW)

    def mean(self, MW: Floats) -> Floats:
        """(weeks,), over each week's hours."""
        return np.asarray((MW * self.hours).sum(axis=1) / self.hours.sum(axis=1))

    def selected(self, row: Row, column: int, has_blocks: bool = True) -> np.ndarray:
        """(weeks, blocks): when a row applies, by its years, weeks and blocks, from this column on."""
        years, weeks = set(row.selection(column, self.years)), set(row.selection(column + 1, _WEEKS))
        blocks = row.selection(column + 2, self.blocks) if has_blocks else list(self.blocks)
        in_weeks = [str(year) in years and str(week) in weeks for year, week in self.weeks]
        return np.outer(in_weeks, [block in blocks for block in self.blocks])

    def block_columns(self, header: Row, first: int) -> list[int]:
        return _block_columns(header, first, self.blocks)


class Tranche(NamedTuple):
    """Demand that is shed at a price."""

    node: str
    price: float  # $/MWh
    MW: Floats  # (weeks, blocks)


def read_demand(folder: Folder, weeks: list[Week]) -> Demand:
    blocks, hours = _read_hours(folder, weeks)
    header, *rows = read_rows(path := folder.file("demand.csv"))
    check_headings(header, ("NODE", "YEAR", "WEEK"), folder.notes)
    columns, nodes, by_node = _block_columns(header, 3, blocks), Names("node"), dict[str, list[Row]]()
    for row in (row.under(header.cells) for row in rows):
        by_node.setdefault(nodes.add(row.text(0)), []).append(row)
    if not by_node:
        raise file_error(path, "it has no demand. Add a row for each node and week.")
    found = {node: by_week(own, 1) for node, own in by_node.items()}
    MW = {
        node: np.array([[row.signed(at) for at in columns] for row in in_weeks(path, own, weeks, f"the node {node}")])
        for node, own in found.items()
    }
    years = sorted({week.year for own in found.values() for week in own})
    return Demand(weeks, blocks, hours, MW, Names("year of demand", map(str, years)))


def _read_hours(folder: Folder, weeks: list[Week]) -> tuple[Names, Floats]:
    header, *rows = read_rows(path := folder.file("hours_per_block.csv"))
    check_headings(header, ("YEAR", "WEEK"), folder.notes)
    blocks = own_columns(header, 2, "block")
    rows = in_weeks(path, by_week(row.under(header.cells) for row in rows), weeks)
    hours = np.array([[row.number(2 + at) for at in range(len(blocks))] for row in rows])
    for row, total in zip(rows, hours.sum(axis=1), strict=True):
        if not _FEWEST_HOURS <= total <= _MOST_HOURS:
            raise row.error(f"the blocks have {total:g} hours together, and a week has 168. Correct them.")
    return blocks, hours


def _block_columns(header: Row, first: int, blocks: Names) -> list[int]:
    """The position of each block's column. They may be in any order."""
    found = [blocks.known(name, header) for name in own_columns(header, first, "block")]
    if lacking := [block for block in blocks if block not in found]:
        raise header.error(f"there is no column for the block {lacking[0]}, which hours_per_block.csv has. Add it.")
    return [first + found.index(block) for block in blocks]


def read_tranches(folder: Folder, demand: Demand) -> list[Tranche]:
    """Either file may have either form."""
    path = folder.file("demand_response.csv", "lost_load.csv")
    is_plain = len(read_rows(path)[0].cells) <= len(_LOST_LOAD.split())
    tranches, named = [], dict[tuple[str, ...], np.ndarray]()
    for row in read_table(path, _LOST_LOAD if is_plain else _RESPONSE, folder.notes):
        if is_plain:
            name, nodes, when = (
                row.cells[2:4],
                [demand.nodes.known(row.text(0), row)],
                np.ones(demand.hours.shape, bool),
            )
            size, is_share = _share(row, 4) * _share(row, 5), True
        else:
            name, nodes, when = row.cells[:2], row.selection(2, demand.nodes), demand.selected(row, 3)
            is_share = row.word(7, "absolute", "proportional") == "proportional"
            size = _share(row, 8) if is_share else row.number(8)
            if row.word(6, "power", "energy") == "energy":
                message = (
                    f"this limit and price on the energy that {row.cells[0]} sheds in a week are not carried over, "
                    "so shedding may be too cheap."
                )
                folder.notes += [Problem(row.place, message)] * bool(when.any())
                continue
        for node in nodes:
            key = (node, *map(str.upper, name))
            if (when & named.get(key, False)).any():
                raise row.error(f"the tranche {' '.join(name)} at {node} is given twice. Remove or rename one.")
            named[key] = when | named.get(key, False)
            MW = when * (size * np.maximum(0.0, demand.MW[node]) if is_share else size)
            tranches.append(Tranche(node, row.number(len(row.cells) - 1), MW))
    if not any(own.price and own.MW.any() for own in tranches):
        raise file_error(
            path, "no load can be shed at a price above 0 in these weeks, so a shortage has no cost. Add a row."
        )
    return tranches


def _share(row: Row, column: int) -> float:
    if (share := row.number(column)) > 1:
        raise row.error(f"{row.headings[column]} is {share:g}, and is a share of demand. Write it as a fraction of 1.")
    return share
