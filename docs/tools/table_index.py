"""A Sphinx extension that makes a search for a term, an input or a flag lead first to its row in the reference.

Sphinx's search knows only which pages hold a word, and lists those by title. It puts entries of the index before them.
"""

import re

from docutils import nodes
from sphinx import addnodes

PAGES = {"reference/glossary", "reference/inputs", "reference/commands"}


def names_in(cell: nodes.entry) -> list[str]:
    """`Outage[p,t]` is Outage, `--step CMS` is --step, and "GMS, MCA" is two names."""
    if (code := cell.next_node(nodes.literal)) and code.astext() == cell.astext().removeprefix("set "):
        return re.findall(r"^[\w-]+", code.astext())
    return cell.astext().split(", ")


def index_rows(app, doctree: nodes.document) -> None:
    if app.env.docname not in PAGES:
        return
    seen = set()  # commands share flags, and a result shows only the page's title
    for body in doctree.findall(nodes.tbody):
        for cell in (row[0] for row in body):
            if names := [name for name in names_in(cell) if name not in seen]:
                seen.update(names)
                anchor = f"row-{len(seen)}"
                cell[0]["ids"].append(anchor)
                cell.insert(0, addnodes.index(entries=[("single", name, anchor, "main", None) for name in names]))


def setup(app) -> dict[str, bool]:
    app.connect("doctree-read", index_rows, priority=400)  # before the index is gathered
    return {"parallel_read_safe": True}
