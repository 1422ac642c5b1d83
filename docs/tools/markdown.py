"""Writes Markdown."""

import re
from collections.abc import Iterable


def table(headings: list[str], rows: Iterable[Iterable[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(headings) - text_columns)
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, rule, *rows))


def prose(text: str) -> str:
    """Plain text from the code, with what Markdown would misread escaped. Code spans stay as they are."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = (re.sub(r"([$*])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2])
    return "".join(parts)


def cell(text: str) -> str:
    return prose(" ".join(text.split())).replace("|", "\\|")
