"""Finds and changes elements in XML text, and leaves every other character as it is.

A parser would write the text back with other namespace prefixes, and Excel refuses a file in which they have changed.
"""

import re
from html import escape, unescape

_ATTRIBUTE = r"""\s+{}\s*=\s*(?:"([^"]*)"|'([^']*)')"""


def elements(tag: str) -> re.Pattern[str]:
    """Matches an element that holds no other of its kind. Its `content` is None if it closes itself."""
    return re.compile(
        rf"(?P<start><(?P<prefix>(?:\w+:)?){tag}(?=[\s/>])[^>]*?)(?:/>|>(?P<content>.*?)</(?P=prefix){tag}>)", re.DOTALL
    )


def attribute(start: str, name: str) -> str | None:
    """`start` is an opening tag, without its last bracket."""
    match = re.search(_ATTRIBUTE.format(name), start)
    return unescape(match[1] or match[2] or "") if match else None


def with_attribute(start: str, name: str, value: object) -> str:
    """The opening tag with an attribute set, or removed if the value is None."""
    bare = re.sub(_ATTRIBUTE.format(name), "", start).rstrip()
    return bare if value is None else f'{bare} {name}="{escape(str(value))}"'


def prefixed(fragment: str, prefix: str) -> str:
    """Our own elements, in the namespace that a file knows by this prefix."""
    return re.sub("<(/?)", rf"<\g<1>{prefix}", fragment)


def append(xml: str, tag: str, children: list[str]) -> str:
    """Add elements to the end of the first `tag`, and to its count if it has one."""

    def extended(match: re.Match[str]) -> str:
        start, prefix = match["start"], match["prefix"]
        if count := attribute(start, "count"):
            start = with_attribute(start, "count", int(count) + len(children))
        return f"{start}>{match['content'] or ''}{prefixed(''.join(children), prefix)}</{prefix}{tag}>"

    return elements(tag).sub(extended, xml, count=1)


def children_of(xml: str, tag: str, child: str) -> list[re.Match[str]]:
    parent = elements(tag).search(xml)
    return list(elements(child).finditer(parent["content"] or "")) if parent else []
