"""The river system as lines, marks and words at places on a page. The report and the SVG file both show just this."""

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.outputs.presentation import COLOURS
from sdp_pyomo.outputs.river_system.labels import Kind, Label, account_sentences, plant_labels, zone_sentences
from sdp_pyomo.outputs.river_system.layout import Basin, Route, basins

# All lengths are in pixels, from the top left.
_ROW, _LANE, _MARGIN, _GAP, _KEY_ROW = 32, 24, 22, 30, 22
_LETTER = 0.62  # the width of a letter, generously, as a share of the font's size
_MOST_COLUMNS, _FEWEST_ROWS, _LEAST_WIDTH = 3, 14, 320
_WATER, _SPILL, _INK, _QUIET = "#56B4E9", "#777777", "#222222", "#5a5a5a"
_ZONE_COLOURS = [f"#{colour}" for colour in COLOURS if f"#{colour}" != _WATER]
_SHAPES = {Kind.RESERVOIR: ("triangle-down", 20), Kind.PLANT: ("square", 13), Kind.JUNCTION: ("circle", 9)}
_SHAPES[Kind.IDLE] = _SHAPES[Kind.PLANT]


class Line(NamedTuple):
    points: list[tuple[float, float]]
    colour: str = _WATER
    width: float = 3.5
    is_dashed: bool = False


class Mark(NamedTuple):
    x: float
    y: float
    shape: str  # as Plotly names it
    size: float
    colour: str
    fill: str


class Words(NamedTuple):
    x: float  # where they start
    y: float  # their middle
    text: str
    size: float = 11
    colour: str = _QUIET
    is_bold: bool = False

    @property
    def right(self) -> float:
        return self.x + _LETTER * self.size * len(self.text)


@dataclass
class Picture:
    lines: list[Line] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    width: float = _LEAST_WIDTH
    height: float = 0


def river_picture(data: StudyData) -> Picture:
    """The basins fill columns from the left, and the key is under them."""
    labels, picture = plant_labels(data), Picture()
    colours = {n: _ZONE_COLOURS[at % len(_ZONE_COLOURS)] for at, n in enumerate(data.members("Zones"))}
    found = basins(list(labels), data.links)
    left: float = _MARGIN
    for column in _columns(found):
        top: float = _MARGIN
        for basin in column:
            _draw_basin(picture, basin, labels, colours, left, top)
            top += _ROW * _rows(basin)
        right = max(words.right for words in picture.words)
        left, picture.width, picture.height = right + _GAP, max(picture.width, right), max(picture.height, top)
    _draw_key(picture, data, labels, colours)
    return picture


def _rows(basin: Basin) -> float:
    return len(basin.rows) + 0.6  # with room for the sea


def _columns(found: list[Basin]) -> list[list[Basin]]:
    """The largest basins first, each in the column that is shortest so far."""
    heights = list(map(_rows, found))
    count = min(_MOST_COLUMNS, int(-(-sum(heights) // max(_FEWEST_ROWS, *heights))))
    columns: list[list[int]] = [[] for _ in range(count)]
    filled = [0.0] * count
    for at in sorted(range(len(found)), key=lambda at: -heights[at]):
        shortest = filled.index(min(filled))
        columns[shortest].append(at)
        filled[shortest] += heights[at]
    return [[found[at] for at in sorted(column)] for column in columns]


def _draw_basin(
    picture: Picture, basin: Basin, labels: dict[str, Label], colours: dict[str, str], left: float, top: float
) -> None:
    place = {p: (left + _LANE * basin.lanes[p], top + _ROW * row) for p, row in basin.rows.items()}
    for route in sorted(basin.routes, key=lambda route: not route.is_spill):  # so that spill passes underneath
        picture.lines += _route_lines(route, place, left + _LANE * route.lane)
    start = left + _LANE * max(route.lane for route in basin.routes) + 18
    for p, (x, y) in place.items():
        kind, zone, facts = labels[p]
        picture.marks.append(_mark(x, y, kind, colours[zone] if zone else _INK if colours else _ZONE_COLOURS[0]))
        if start - x > 2 * _LANE:  # it leads the eye across the lanes
            picture.lines.insert(0, Line([(x, y), (start - 5, y)], "#e2e2e2", 1))
        is_minor = kind is Kind.JUNCTION
        picture.words.append(Words(start, y - 6 * bool(facts), p, 11 if is_minor else 12.5, _INK, is_bold=not is_minor))
        picture.words += [Words(start, y + 7, ", ".join(facts), 10.5)] * bool(facts)


def _route_lines(route: Route, place: dict[str, tuple[float, float]], x: float) -> list[Line]:
    (_, top), bend = place[route.source], 0.5 * _ROW
    if route.target is None:
        return [Line([(x, top), (x, top + bend)]), _sea(x, top + bend + 3)]
    points = [place[route.source], (x, top + bend), (x, place[route.target][1] - bend), place[route.target]]
    return [_spill(points) if route.is_spill else Line(points)]


def _spill(points: list[tuple[float, float]]) -> Line:
    return Line(points, _SPILL, 1.5, is_dashed=True)


def _sea(x: float, y: float) -> Line:
    return Line([(x + 3 * step, y + (-1) ** step * 1.5) for step in range(-3, 4)], _ZONE_COLOURS[0], 1.5)


def _mark(x: float, y: float, kind: Kind, colour: str) -> Mark:
    return Mark(x, y, *_SHAPES[kind], colour, "white" if kind in (Kind.JUNCTION, Kind.IDLE) else colour)


def _draw_key(picture: Picture, data: StudyData, labels: dict[str, Label], colours: dict[str, str]) -> None:
    """Only what the picture has. Entries run across the page, and each sentence starts a row."""
    kinds = {label.kind for label in labels.values()}
    entries = [kind.value for kind in Kind if kind in kinds] + ["the sea"]
    entries += ["spill that goes another way"] * bool(data.links.spills_to)
    x, y = float(_MARGIN), picture.height
    for entry in entries:
        if x > _MARGIN and Words(x + 16, y, entry).right > picture.width:
            x, y = _MARGIN, y + _KEY_ROW
        if entry in (kind.value for kind in Kind):
            picture.marks.append(_mark(x, y, Kind(entry), _INK if colours else _ZONE_COLOURS[0]))
        else:
            picture.lines.append(_sea(x, y) if entry == "the sea" else _spill([(x - 10, y), (x + 10, y)]))
        picture.words.append(Words(x + 16, y, entry))
        x = picture.words[-1].right + 20
    sentences = [(colours[n], text) for n, text in zone_sentences(data).items()]
    for colour, sentence in [*sentences, *(("", text) for text in account_sentences(data))]:
        y += _KEY_ROW - 14
        picture.marks += [Mark(_MARGIN, y + 14, "circle", 11, colour, colour)] * bool(colour)
        for part in textwrap.wrap(sentence, int((picture.width - _MARGIN - 16) / (_LETTER * 10))):
            picture.words.append(Words(_MARGIN + 16, y := y + 14, part))
    picture.height = y + _MARGIN
