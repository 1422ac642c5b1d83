"""JADE's rivers as its files give them: lakes, stations, the arcs between places, and the value of what is left."""

import math
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from sdp_pyomo.errors import InputError, Place, Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.jade.folder import Folder
from sdp_pyomo.inputs.jade.settings import Settings
from sdp_pyomo.inputs.jade.table import (
    Names,
    Row,
    by_week,
    check_headings,
    in_weeks,
    own_columns,
    read_rows,
    read_table,
)
from sdp_pyomo.model.numerics.arrays import Floats

SEA = "SEA"
_STATION = (
    "GENERATOR",
    "HEAD_WATER_FROM",
    "TAIL_WATER_TO",
    "POWER_SYSTEM_NODE",
    "CAPACITY",
    "SPECIFIC_POWER",
    "SPILLWAY_MAX_FLOW",
)
_ARC = ("ORIG", "DEST", "MIN_FLOW", "MAX_FLOW", "LB_PENALTY", "UB_PENALTY")


@dataclass(frozen=True)
class Lake:
    """Volumes are in Mm3, above the lowest level of normal operation."""

    place: Place
    start: float
    top: Floats  # (weeks,)
    contingent: Floats  # (tranches, weeks): the volume of each tranche below that level, from the top down
    contingent_cost: Floats  # (tranches, weeks) $ for each Mm3 of it that is drawn at the week's end


@dataclass(frozen=True)
class Station:
    name: str
    node: str
    MW: float
    HK: float  # MW per cms
    running_cost: float  # $/MWh


@dataclass(frozen=True)
class Arc:
    """A way from one place to another. A station's limit is that of its spillway."""

    place: Place
    origin: str
    to: str
    least: float  # cms
    most: float  # cms
    under_cost: float | None  # $ for a cms for an hour. None is the run file's penalty.
    over_cost: float | None
    station: Station | None = None

    @property
    def has_limits(self) -> bool:
        return self.least > 0 or self.most < math.inf


@dataclass(frozen=True)
class Rivers:
    places: Names  # all but the sea
    lakes: dict[str, Lake]
    arcs: list[Arc]

    @property
    def stations(self) -> list[Station]:
        return [arc.station for arc in self.arcs if arc.station]

    def outlets(self, place: str) -> list[Arc]:
        return [arc for arc in self.arcs if arc.origin == place]

    @cached_property
    def upwards(self) -> list[str]:
        """The places, each after all that are below it."""
        below = {place: [arc.to for arc in self.outlets(place)] for place in self.places}
        try:
            return [place for place in TopologicalSorter(below).static_order() if place != SEA]
        except CycleError as error:
            loop = error.args[1][::-1]
            last = next(arc for arc in reversed(self.arcs) if (arc.origin, arc.to) in pairwise(loop))
            message = (
                f"the water flows in a loop, from {' to '.join(loop)}. A study has no pumps, "
                "so remove one of those arcs."
            )
            raise InputError(Problem(last.place, message)) from None

    @cached_property
    def specific_power(self) -> dict[str, float]:
        """By lake, in MW per cms: JADE's measure of its water, which counts every station that it can reach."""
        reached: dict[str, dict[Station, None]] = {SEA: {}}
        for place in self.upwards:
            reached[place] = {
                own: None for arc in self.outlets(place) for own in (arc.station, *reached[arc.to]) if own
            }
        return {lake: sum(station.HK for station in reached[lake]) for lake in self.lakes}


def read_rivers(folder: Folder, settings: Settings, nodes: Names) -> Rivers:
    places = Names("lake or junction")
    lakes = _read_lakes(folder, settings, places)
    rivers = Rivers(places, lakes, _read_stations(folder, places, nodes) + _read_arcs(folder, places))
    arrivals = {arc.to: arc.place for arc in rivers.arcs} | {name: lake.place for name, lake in lakes.items()}
    for place in places:
        if not rivers.outlets(place):
            raise InputError(
                Problem(
                    arrivals[place],
                    f"no station or arc takes water from {place}. Check its spelling, or add an arc from it to {SEA}.",
                )
            )
    if not any(rivers.specific_power.values()):
        raise file_error(
            folder.file("hydro_stations.csv"), "no lake's water reaches a station that makes power. Add one."
        )
    return rivers


def _read_lakes(folder: Folder, settings: Settings, places: Names) -> dict[str, Lake]:
    starts = read_table(path := folder.file("reservoirs.csv"), "RESERVOIR INFLOW_REGION INI_STATE", folder.notes)
    if not starts:
        raise file_error(path, "it names no reservoir. Add a row for each.")
    header, *rows = read_rows(path := folder.file("reservoir_limits.csv"))
    check_headings(header, ("YEAR", "WEEK"), folder.notes)
    columns = {" ".join(name.upper().split()): at for at, name in enumerate(own_columns(header, 2, "limit"), start=2)}
    rows = in_weeks(path, by_week(row.under(header.cells) for row in rows), settings.weeks)

    def column(heading: str) -> int:
        if heading.upper() not in columns:
            raise header.error(f"there is no column {heading}. Add it.")
        return columns.pop(heading.upper())

    lakes = {}
    for start in starts:
        name, levels, costs = places.add_new(_origin(start, 0), start), [np.zeros(len(rows))], []
        at = column(f"{name} MAX_LEVEL")
        top = np.array([row.number(at) for row in rows])
        while f"{name.upper()} MIN_{len(levels)}_LEVEL" in columns:
            level, penalty = (column(f"{name} MIN_{len(levels)}_{part}") for part in ("LEVEL", "PENALTY"))
            for row, above in zip(rows, levels[-1], strict=True):
                if row.signed(level) > above:
                    raise row.error(
                        f"{row.headings[level]} is {row.cells[level]}. "
                        f"Contingent storage lies below 0 and below any earlier tranche, so make it {above:g} or less."
                    )
            levels.append(np.array([row.signed(level) for row in rows]))
            costs.append([row.number(penalty) for row in rows])
        volume = start.number(2, least=float(levels[-1].min()))
        if volume > 2 * top.max():
            raise start.error(f"{name} starts with {volume:g}, and holds at most {top.max():g}. Give both in Mm3.")
        lakes[name] = Lake(start.place, volume, top, -np.diff(levels, axis=0), np.reshape(costs, (-1, len(rows))))
    for at in columns.values():
        if places.find(header.cells[at].split()[0]):
            raise header.error(
                f"the column {header.cells[at]} is not known. A lake has MAX_LEVEL, "
                "and may have MIN_1_LEVEL and MIN_1_PENALTY, then MIN_2_LEVEL, and so on."
            )
        folder.notes.append(
            Problem(header.place, f"{header.cells[at]} is not read, since reservoirs.csv has no such lake.")
        )
    return lakes


def _origin(row: Row, column: int) -> str:
    if row.text(column).upper() == SEA:
        raise row.error(f"{row.headings[column]} is {SEA}, where water only arrives. Name a lake or a junction.")
    return row.text(column)


def _ends(row: Row, column: int, places: Names, earlier: list[Arc]) -> tuple[str, str]:
    origin, to = places.add(_origin(row, column)), row.text(column + 1)
    to = SEA if to.upper() == SEA else places.add(to)
    for twin in (arc for arc in earlier if (arc.origin, arc.to) == (origin, to)):
        raise row.error(
            f"the way from {origin} to {to} is given twice; the first is on line {twin.place.line}. Remove one."
        )
    return origin, to


def _limit(row: Row, column: int) -> float:
    """In cms. Older files write 99999 for no limit."""
    limit = row.number(column, na=math.inf)
    return limit if limit < 99_999 else math.inf


def _penalty(row: Row, heading: str) -> float | None:
    """The files give it for 1000 cms for an hour, and -1 is another way to write `default`."""
    if heading not in row.headings[: len(row.cells)]:
        return None
    penalty = row.number(row.headings.index(heading), least=-1, default=-1)
    return None if penalty < 0 else penalty / 1000


def _read_stations(folder: Folder, places: Names, nodes: Names) -> list[Arc]:
    header, *rows = read_rows(folder.file("hydro_stations.csv"))
    check_headings(header, _STATION, folder.notes)
    optional = Names("optional column", ("OM_COST", "OVERSPILL_PENALTY"))
    headings = (*_STATION, *(optional.known(name, header) for name in own_columns(header, len(_STATION), "column")))
    names, arcs = Names("station"), list[Arc]()
    for row in (row.under(headings) for row in rows):
        cost = row.signed(headings.index("OM_COST")) if "OM_COST" in headings else 0.0
        station = Station(
            names.add_new(row.text(0), row), nodes.known(row.text(3), row), row.number(4), row.number(5), cost
        )
        arcs.append(
            Arc(
                row.place,
                *_ends(row, 1, places, arcs),
                0.0,
                _limit(row, 6),
                None,
                _penalty(row, "OVERSPILL_PENALTY"),
                station,
            )
        )
    return arcs


def _read_arcs(folder: Folder, places: Names) -> list[Arc]:
    header, *rows = read_rows(folder.file("hydro_arcs.csv"))
    check_headings(header, _ARC if len(header.cells) > 4 else _ARC[:4], folder.notes)
    arcs: list[Arc] = []
    for row in rows:
        row = row.under(_ARC if len(row.cells) > 4 and len(header.cells) > 4 else _ARC[:4])
        least, most = row.number(2, na=0.0), _limit(row, 3)
        if least > most:
            raise row.error(f"MIN_FLOW is {least:g}, which is above the MAX_FLOW of {most:g}. Correct one of them.")
        arcs.append(
            Arc(
                row.place,
                *_ends(row, 0, places, arcs),
                least,
                most,
                _penalty(row, "LB_PENALTY"),
                _penalty(row, "UB_PENALTY"),
            )
        )
    return arcs


def read_terminal_values(folder: Folder) -> list[tuple[float, float]]:
    """The steps of the curve: the MWh stored at the top of each, and its $/MWh."""
    steps: list[tuple[float, float]] = []
    for row in read_table(path := folder.file("terminal_water_value.csv"), "STORED_ENERGY VALUE", folder.notes):
        energy, value = 1000 * row.number(0), row.number(1)
        if steps and (energy <= steps[-1][0] or value > steps[-1][1]):
            raise row.error(
                "STORED_ENERGY must rise from row to row, and VALUE may not. Put the rows in order, "
                "or correct this one."
            )
        steps.append((energy, value))
    if not steps:
        raise file_error(path, "it has no values. Add a row for each step of the curve.")
    return steps
