"""A web page in one file that works offline, built from the top down. Every text that it is given is plain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape, unescape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

import orjson
from plotly.offline import get_plotlyjs

from sdp_pyomo.formats.text import write_text
from sdp_pyomo.outputs.report.plotting import Figure


class Tile(NamedTuple):
    """One number to be read at a glance."""

    label: str
    value: str
    detail: str = ""


_COLUMN_WIDTH = 480  # pixels, the least that `shell.html` gives a figure on a wide screen


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._body: list[str] = []
        self._figures: dict[str, list[dict[str, Any]]] = {}

    def heading(self, words: str) -> None:
        self._body.append(f"<h2>{escape(words)}</h2>")

    def paragraph(self, words: str | None, kind: str = "") -> None:
        """`kind` is lead, quiet or caution. With no words there is no paragraph."""
        if words:
            self._body.append(f'<p class="{kind}">{escape(words)}</p>')

    def tiles(self, tiles: Iterable[Tile]) -> None:
        one = '<div class="tile"><span>{}</span><b>{}</b><span class="quiet">{}</span></div>'
        self._body.append(f'<div class="tiles">{"".join(one.format(*map(escape, tile)) for tile in tiles)}</div>')

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]], ends_in_words: bool = False) -> None:
        """The first column stays in view as the rest scroll. A row of one text heads those below it.

        If it `ends_in_words`, the last column is aligned left, and wraps.
        """
        spanning = f'<th class="group" colspan="{len(headings)}"><span>{{}}</span></th>'
        cells = (
            _each("th", row[:1]) + _each("td", row[1:]) if row[1:] else spanning.format(escape(row[0])) for row in rows
        )
        body = "\n".join(f"<tr>{row}</tr>" for row in cells)
        head = f"<thead><tr>{_each('th', headings)}</tr></thead>"
        self._body.append(
            f'<div class="scroll{" worded" * ends_in_words}"><table>{head}<tbody>{body}</tbody></table></div>'
        )

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        self._body.append(f"<dl>{''.join(_each('dt', [name]) + _each('dd', [words]) for name, words in facts)}</dl>")

    def picker(self, options: Iterable[str]) -> None:
        """A page may have one. It chooses among the versions of each figure that has several."""
        listed = "".join(f'<option value="{at}">{escape(option)}</option>' for at, option in enumerate(options))
        self._body.append(f'<div class="picker"><label>Show <select id="picker">{listed}</select></label></div>')

    def figures(self, figures: Mapping[str, Figure | list[Figure]]) -> None:
        """By an id for each. A list has a version for each option of the picker."""
        places = []
        for name, given in figures.items():
            self._figures[name] = versions = list(map(_captioned, given if isinstance(given, list) else [given]))
            title, note = map(escape, versions[0]["caption"])
            layout = versions[0]["layout"]
            is_wide = "scene" in layout or layout.get("width", 0) > _COLUMN_WIDTH
            places.append(
                f'<figure class="{"wide" * is_wide}{" sized" * ("width" in layout)}"><figcaption><b>{title}</b>'
                f'<span class="quiet">{note}</span></figcaption><div class="figure" id="{escape(name)}"></div></figure>'
            )
        self._body += ['<div class="figures">', *places, "</div>"]

    @contextmanager
    def folded(self, heading: str) -> Iterator[None]:
        """What is added within it is hidden until the reader asks."""
        self._body.append(f"<details><summary>{escape(heading)}</summary>")
        yield
        self._body.append("</details>")

    def write(self, path: Path) -> None:
        page = Template(files(__package__).joinpath("shell.html").read_text(encoding="utf-8")).substitute(
            title=escape(self._title),
            body="\n".join(self._body),
            figures=orjson.dumps(self._figures)
            .decode()
            .replace("<", "\\u003c"),  # so that no text can close the script
            plotly=get_plotlyjs(),
        )
        write_text(path, page)


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(words)}</{tag}>" for words in texts)


def _captioned(figure: Figure) -> dict[str, Any]:
    """The title moves out of the drawing, since Plotly cannot wrap one to fit a phone."""
    layout = dict(figure["layout"])
    title = layout.pop("title")
    if "height" in layout:
        layout["height"] -= layout["margin"]["t"] - 8
    layout["margin"] = layout["margin"] | {"t": 8}
    caption = [unescape(part.get("text", "")) for part in (title, title.get("subtitle", {}))]
    return {"data": figure["data"], "layout": layout, "caption": caption}
