"""JADE's power system as its files give it. An array is (weeks, blocks) in MW, unless it says otherwise."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import InputError, Place, Problem
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.jade.demand import Demand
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
from sdp_pyomo.inputs.jade.water import Station
from sdp_pyomo.model.numerics.arrays import Floats

_THERMAL = "GENERATOR NODE FUEL HEAT_RATE CAPACITY OMCOST START_YEAR START_WEEK END_YEAR END_WEEK"


class Thermal(NamedTuple):
    name: str
    node: str
    MW: Floats  # after outages, and 0 outside its dates
    cost: Floats  # (weeks,) $/MWh


class Line(NamedTuple):
    """One way."""

    MW: Floats  # after outages
    loss: float  # the share that is lost at full load
    is_curved: bool  # whether the share is less at a lighter load


class Outages:
    """The MW out of service, from a row for each week, or from a row for each outage."""

    def __init__(self, path: Path, demand: Demand, notes: list[Problem], headings: str | None) -> None:
        """`headings` are those of a file with a row for each outage."""
        self.path, self._none = path, np.zeros_like(demand.hours)
        self._MW: dict[str, Floats] = {}  # those that have not been taken, by name in capitals
        self._lines: dict[str, Floats] = {}  # the line of the file that gives each value, or 0
        self._spellings, self._weeks = Names("outage"), demand.weeks
        if headings:
            for row in read_table(path, headings, notes):
                self._add(row.text(3), row, 4, demand.selected(row, 0))
            return
        header, *rows = read_rows(path)
        check_headings(header, ("YEAR", "WEEK"), notes)
        names = own_columns(header, 2, "name")
        for week, row in enumerate(in_weeks(path, by_week(row.under(header.cells) for row in rows), demand.weeks)):
            for column, name in enumerate(names, start=2):
                self._add(name, row, column, week)

    def _add(self, name: str, row: Row, column: int, when: int | np.ndarray) -> None:
        MW, lines = (
            own.setdefault(self._spellings.add(name).upper(), self._none.copy()) for own in (self._MW, self._lines)
        )
        if lines[when].any():
            raise row.error(
                f"line {lines[when].max():.0f} gives an outage of {name} at the same time. Give their sum once."
            )
        MW[when], lines[when] = row.number(column), row.place.line

    def take(self, name: str) -> Floats:
        return self._MW.pop(name.upper(), self._none)

    def left_of(self, name: str, capacity: float) -> Floats:
        """The MW in service."""
        out = self.take(name)
        for week, block in np.argwhere(out > capacity * (1 + 1e-9)):
            message = (
                f"{name} has {out[week, block]:g} MW out in {self._weeks[week]}, and its capacity is {capacity:g}. "
                "Correct one of them."
            )
            raise InputError(Problem(Place(str(self.path), int(self._lines[name.upper()][week, block])), message))
        return np.maximum(0.0, capacity - out)

    def unused(self) -> list[str]:
        return [self._spellings.add(name) for name, MW in self._MW.items() if MW.any()]


@dataclass(frozen=True)
class Supply:
    hydro: dict[str, Floats]  # by station, after outages
    thermals: list[Thermal]
    fixed: dict[str, Floats]  # by node
    lines: dict[tuple[str, str], Line]  # by the nodes that send and receive


def read_supply(folder: Folder, demand: Demand, stations: list[Station], loss_model: str | None) -> Supply:
    outages = _outages(folder, demand, "generator_outages.csv", "station_outages.csv", "STATION OUTAGE")
    supply = Supply(
        hydro={station.name: outages.left_of(station.name, station.MW) for station in stations},
        thermals=list(_read_thermals(folder, demand, outages, Names("station", (own.name for own in stations)))),
        fixed=_read_fixed(folder, demand, outages),
        lines=_read_lines(folder, demand, loss_model),
    )
    if unused := outages.unused():
        message = (
            f"no station is named {listed(unused, 5)}, so those outages are left out, as in JADE. Check the spelling."
        )
        folder.notes.append(Problem(str(outages.path), message))
    return supply


def _outages(folder: Folder, demand: Demand, by_outage: str, weekly: str, last_headings: str) -> Outages:
    path = folder.file(by_outage, weekly)
    headings = f"YEAR WEEK LOADBLOCK {last_headings}" if path.name.lower() == by_outage else None
    return Outages(path, demand, folder.notes, headings)


def _read_thermals(folder: Folder, demand: Demand, outages: Outages, names: Names) -> Iterator[Thermal]:
    prices = _read_fuel_prices(folder.file("thermal_fuel_costs.csv"), demand.weeks)
    fuels = Names("fuel", prices)
    for row in read_table(folder.file("thermal_stations.csv"), _THERMAL, folder.notes):
        name = names.add_new(row.text(0), row)
        # A year of 0 is no limit.
        first, last = (Week(row.whole(at, 0, 9999), row.whole(at + 1, 0, 53)) for at in (6, 8))
        if last.year and last < first:
            raise row.error(f"{name} ends in {last}, before it starts in {first}. Correct one of them.")
        runs = np.array([first <= week and (not last.year or week <= last) for week in demand.weeks])
        cost = row.number(3) * prices[fuels.known(row.text(2), row)] + row.signed(5)
        yield Thermal(
            name, demand.nodes.known(row.text(1), row), outages.left_of(name, row.number(4)) * runs[:, None], cost
        )


def _read_fuel_prices(path: Path, weeks: list[Week]) -> dict[str, Floats]:
    """By fuel, (weeks,) in $/GJ, with the price of its carbon."""
    header, *rows = read_rows(path)
    if header.cells[:2] != ("", "") or header.cells[-1].upper() != "CO2":
        raise header.error("the first row must name the fuels. Write two blank cells, the fuels, and CO2 last.")
    headings = ("YEAR", "WEEK", *own_columns(header, 2, "fuel"))
    contents = [row.under(headings, len(headings) - 1) for row in rows if row.cells[0].upper() == "CO2_CONTENT"]
    if len(contents) != 1:
        raise file_error(
            path, f"it has {len(contents)} rows of CO2_CONTENT. Give one, with each fuel's tonnes of CO2 in a GJ."
        )
    found = by_week(row.under(headings) for row in rows if row.cells[0].upper() not in ("CO2_CONTENT", "YEAR"))
    *prices, carbon = np.array(
        [[row.signed(at) for at in range(2, len(headings))] for row in in_weeks(path, found, weeks)]
    ).T
    return {headings[at]: price + contents[0].number(at) * carbon for at, price in enumerate(prices, start=2)}


def _read_fixed(folder: Folder, demand: Demand, outages: Outages) -> dict[str, Floats]:
    path = folder.file("fixed_generation.csv", "fixed_stations.csv")
    is_by_block = path.name.lower() == "fixed_stations.csv"
    if is_by_block:
        header, *rows = read_rows(path)
        check_headings(header, ("STATION", "NODE", "YEAR", "WEEK"), folder.notes)
        rows, columns = [row.under(header.cells) for row in rows], demand.block_columns(header, 4)
    else:
        rows = read_table(path, "STATION NODE YEAR WEEK LOADBLOCK GENERATION", folder.notes)
    stations = Names("station")
    output: dict[tuple[str, str], Floats] = {}  # by station and node
    running: dict[tuple[str, str], np.ndarray] = {}  # likewise: when some row gives its output
    for row in rows:
        node, when = demand.nodes.known(row.text(1), row), demand.selected(row, 2, has_blocks=not is_by_block)
        key = (stations.add(row.text(0)), node)
        if (when & running.get(key, False)).any():
            message = f"an earlier row gives the output of {key[0]} at the same time. The two are added together."
            folder.notes.append(Problem(row.place, message))
        MW = when * np.array([row.signed(at) for at in (columns if is_by_block else [5])])
        output[key], running[key] = MW + output.get(key, 0.0), when | running.get(key, False)
    fixed = {node: np.zeros_like(demand.hours) for node in demand.nodes}
    for (station, node), MW in output.items():
        out = running[station, node] * outages.take(station)
        if (out > np.maximum(0.0, MW) * (1 + 1e-9)).any():
            message = (
                f"{station} has more MW out than {path.name} gives it at {node}, so the rest is taken as load there. "
                "Correct one of them if that is not meant."
            )
            folder.notes.append(Problem(str(outages.path), message))
        fixed[node] += MW - out
    return fixed


def _read_lines(folder: Folder, demand: Demand, loss_model: str | None) -> dict[tuple[str, str], Line]:
    outages = _outages(folder, demand, "line_outages.csv", "transmission_outages.csv", "LINE REDUCTION")
    header, *rows = read_rows(folder.file("transmission.csv"))
    model = loss_model or {3: "none", 4: "resistive"}.get(len(header.cells), "piecewise")
    losses = {"none": (), "resistive": ("RESISTANCE",), "piecewise": ("LOSS_TRANCHE_1", "LOSS_FRACTION_1")}[model]
    if model == "resistive" and len(header.cells) != 4:
        raise header.error(
            "the loss model is resistive, so the table needs one column after CAPACITY, headed RESISTANCE."
        )
    check_headings(header, needed := ("FROM_NODE", "TO_NODE", "CAPACITY", *losses), folder.notes)
    lines: dict[tuple[str, str], Line] = {}
    for row in (row.under(header.cells, len(needed)) for row in rows):
        n, m = (demand.nodes.known(row.text(at), row) for at in (0, 1))
        if n == m or (n, m) in lines:
            raise row.error(
                f"the line from {n} to {m} {'goes nowhere' if n == m else 'is given twice'}. Correct it, or remove it."
            )
        in_service = outages.left_of(f"{n}_to_{m}", row.number(2))
        most, loss, is_curved = _losses(row, model)
        if loss >= 1:
            raise row.error(
                f"the line would lose {loss:.0%} of its power at full load. Check its losses, which are fractions."
            )
        lines[n, m] = Line(np.minimum(in_service, most), loss, is_curved)
    if unused := outages.unused():
        known = ", ".join(f"{n}_to_{m}" for n, m in lines)
        raise file_error(
            outages.path, f"transmission.csv has no line {listed(unused, 5)}. Name one of its own: {known}."
        )
    return _both_ways(lines)


def _both_ways(lines: Mapping[tuple[str, str], Line]) -> dict[tuple[str, str], Line]:
    """A line that is given one way is the same the other way."""
    return {**lines, **{(m, n): line for (n, m), line in lines.items() if (m, n) not in lines}}


def _losses(row: Row, model: str) -> tuple[float, float, bool]:
    """The most MW that the line carries, the share that it then loses, and whether that share varies."""
    capacity = row.number(2)
    if model != "piecewise":
        loss = 0.01 * row.number(3) * capacity if model == "resistive" else 0.0
        return capacity, loss, loss > 0
    if len(row.cells) % 2 == 0:
        raise row.error(f"{row.headings[len(row.cells) - 1]} has no loss fraction after it. Add one.")
    tops = [0.0]
    for at in range(3, len(row.cells), 2):
        tops.append(row.number(at, least=tops[-1]))
    sizes = np.diff(np.minimum(tops, capacity))
    fractions = np.array([row.number(at) for at in range(4, len(row.cells), 2)])
    most = float(sizes.sum())
    return most, float(sizes @ fractions / most) if most else 0.0, len(set(fractions[sizes > 0])) > 1
