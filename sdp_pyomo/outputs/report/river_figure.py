"""The picture of the river system, in Plotly's schema."""

from collections import defaultdict
from typing import Any

from sdp_pyomo.outputs.report.plotting import Figure, figure, text
from sdp_pyomo.outputs.river_system.picture import Picture, river_picture
from sdp_pyomo.results.solved_study import SolvedStudy

_TITLE_HEIGHT = 60  # pixels


def rivers(run: SolvedStudy) -> Figure:
    """The reservoirs and plants, from the top of each river.

    It has a size of its own, in pixels, since its words do not shrink with it.
    """
    picture = river_picture(run.data)
    traces = [
        {"type": "scatter", "hoverinfo": "skip", "showlegend": False, "cliponaxis": False, **trace}
        for trace in (*_lines(picture), _marks(picture), _words(picture))
    ]
    width, height = round(picture.width), round(picture.height)
    x_axis, y_axis = ({"visible": False, "fixedrange": True, "range": ends} for ends in ([0, width], [height, 0]))
    size = {"width": width, "height": height + _TITLE_HEIGHT, "margin": {"l": 0, "r": 0, "t": _TITLE_HEIGHT, "b": 0}}
    return figure("The rivers", traces, x_axis, y_axis, "", "Water flows down the page.", **size)


def _lines(picture: Picture) -> list[dict[str, Any]]:
    """One trace for each style, with a gap after each line."""
    by_style = defaultdict[tuple[str, float, bool], list[tuple[float | None, float | None]]](list)
    for line in picture.lines:
        by_style[line.colour, line.width, line.is_dashed] += [*line.points, (None, None)]
    return [
        {
            "mode": "lines",
            "x": [x for x, _ in points],
            "y": [y for _, y in points],
            "line": {"color": colour, "width": width, "dash": "4px,3px" if is_dashed else "solid"},
        }
        for (colour, width, is_dashed), points in by_style.items()
    ]


def _marks(picture: Picture) -> dict[str, Any]:
    x, y, shapes, sizes, colours, fills = map(list, zip(*picture.marks, strict=True))
    marker = {"symbol": shapes, "size": sizes, "color": fills, "opacity": 1, "line": {"color": colours, "width": 1.5}}
    return {"mode": "markers", "x": x, "y": y, "marker": marker}


def _words(picture: Picture) -> dict[str, Any]:
    x, y, _, sizes, colours, _ = map(list, zip(*picture.words, strict=True))
    texts = [f"<b>{text(words.text)}</b>" if words.is_bold else text(words.text) for words in picture.words]
    font = {"size": sizes, "color": colours}
    return {"mode": "text", "x": x, "y": y, "text": texts, "textposition": "middle right", "textfont": font}
