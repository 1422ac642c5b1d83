"""The picture of the river system as an SVG file, which a browser or a word processor opens."""

from pathlib import Path
from xml.sax.saxutils import escape

from sdp_pyomo.formats.text import file_error, write_text
from sdp_pyomo.outputs.river_system.picture import Line, Mark, Picture, Words

_OURS = "<!-- A river system, drawn by sdp-pyomo -->"


def check_svg_path(path: Path) -> None:
    """An earlier picture of ours may be replaced, and no other file."""
    if path.suffix.lower() != ".svg":
        raise file_error(path, "the picture is an SVG file. Give a name that ends in .svg.")
    if path.exists() and not (path.is_file() and path.read_bytes().startswith(_OURS.encode())):
        raise file_error(path, "this exists, and is not a picture that `check` drew. Give another name, or delete it.")


def write_svg(picture: Picture, path: Path) -> None:
    width, height = f"{picture.width:.0f}", f"{picture.height:.0f}"
    parts = [
        _OURS,
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">',
        '<rect width="100%" height="100%" fill="white"/>',
        *map(_line, picture.lines),
        *map(_mark, picture.marks),
        *map(_words, picture.words),
        "</svg>\n",
    ]
    write_text(path, "\n".join(parts))


def _points(points: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _line(line: Line) -> str:
    stroke = f'stroke="{line.colour}" stroke-width="{line.width}"' + ' stroke-dasharray="4 3"' * line.is_dashed
    return f'<polyline points="{_points(line.points)}" fill="none" {stroke}/>'


def _mark(mark: Mark) -> str:
    x, y, half = mark.x, mark.y, mark.size / 2
    paint = f'fill="{mark.fill}" stroke="{mark.colour}" stroke-width="1.5"'
    if mark.shape == "circle":
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{half}" {paint}/>'
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)] if mark.shape == "square" else [(-1, -0.7), (1, -0.7), (0, 0.9)]
    return f'<polygon points="{_points([(x + half * across, y + half * down) for across, down in corners])}" {paint}/>'


def _words(words: Words) -> str:
    baseline, weight = words.y + 0.35 * words.size, ' font-weight="bold"' * words.is_bold
    return (
        f'<text x="{words.x:.1f}" y="{baseline:.1f}" font-size="{words.size}" fill="{words.colour}"{weight}>'
        f"{escape(words.text)}</text>"
    )
