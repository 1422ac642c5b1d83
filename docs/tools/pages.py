"""Finds the manual's pages, and reads their links, headings, formulas and code blocks as a code host does."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

ROOT = Path(__file__).parents[2]
INDEX = Path("docs/index.md")
GENERATED = re.compile(r"^(<!-- generated: (\w+) -->\n).*?^(<!-- end -->)", re.DOTALL | re.MULTILINE)
_PARSER = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, allow_space=False, allow_digits=False)


def manual(root: Path = ROOT) -> list[Path]:
    """The README and the pages in docs/, at any depth."""
    return [*root.glob("README.md"), *sorted(root.glob("docs/**/*.md"))]


def pages(root: Path = ROOT) -> list[Path]:
    """The manual, the other pages of the top folder, and the README of each folder in it."""
    return sorted({*manual(root), *root.glob("*.md"), *root.glob("[!.]*/README.md")})


def markdown_of(page: Path) -> str:
    """A page's text, or the prose of a notebook."""
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return text
    return "\n\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown")


def written(text: str) -> str:
    """The text with its generated blocks blanked. Every other line keeps its number."""
    return GENERATED.sub(lambda block: "\n" * block[0].count("\n"), text)


def tokens(text: str) -> Iterator[Token]:
    for token in _PARSER.parse(text):
        yield token
        yield from token.children or ()


def address_of(token: Token) -> str | None:
    """Where a link or a picture leads, if that is within the project."""
    address = token.attrs.get("href") or token.attrs.get("src")
    return None if address is None or urlsplit(str(address)).scheme else unquote(str(address))


def links(text: str) -> list[str]:
    return [address for token in tokens(text) if (address := address_of(token))]


def target_of(page: Path, link: str) -> tuple[Path, str]:
    """The file or folder that a link leads to, and the anchor in it."""
    path, _, anchor = link.partition("#")
    return (page.parent / path).resolve() if path else page, anchor


@cache
def anchors(text: str) -> set[str]:
    """A code host makes an anchor of each heading, and numbers any repeats."""
    found: set[str] = set()
    parsed = _PARSER.parse(text)
    for opening, heading in pairwise(parsed):
        if opening.type == "heading_open":
            title = "".join(part.content for part in heading.children or () if part.type in ("text", "code_inline"))
            anchor = re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            repeats = (f"{anchor}-{count}" if count else anchor for count in range(len(found) + 1))
            found.add(next(name for name in repeats if name not in found))
    return found


def broken_links(page: Path, root: Path = ROOT) -> Iterator[str]:
    for link in links(markdown_of(page)):
        target, anchor = target_of(page, link)
        place = f"{page.relative_to(root).as_posix()}: the link to {link}"
        if not (target.exists() and target.is_relative_to(root)):
            yield f"{place} leads to no file of the project."
        elif anchor and not (target.suffix == ".md" and anchor in anchors(markdown_of(target))):
            yield f"{place} leads to no heading of that page."
