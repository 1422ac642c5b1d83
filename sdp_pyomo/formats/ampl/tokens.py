"""The words of AMPL's data mode."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_TOKEN = re.compile(
    r"""(?P<skip>(?>(?:[\s,]+|\#[^\n]*|/\*.*?\*/)*))
    (?: (?P<word>(?>(?:[^\s,\#:;\[\]()*='"/]+|/(?!\*))+))
      | (?P<mark>:=|[:;\[\]()*=])
      | (?P<quoted>'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*")
      | (?P<unclosed>/\*|['"])
      | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_BARE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_RESERVED = frozenset(("set", "param", "var", "default", "data", "end", "include", "model", "tr", "Infinity"))


class Token(NamedTuple):
    kind: str  # "word", "quoted", "mark" or "unclosed"
    text: str  # without quotes
    line: int
    start: int  # its position in the file's text
    glued: bool = False  # it follows a digit and a comma with no space, as the 500 in 1,500

    def is_mark(self, *marks: str) -> bool:
        return self.kind == "mark" and self.text in marks

    def is_word(self, *words: str) -> bool:
        return self.kind == "word" and self.text in words


def tokenize(text: str, line: int = 1) -> Iterator[Token]:
    """Commas and comments are dropped, since AMPL treats them as space. `line` is the number of the first."""
    for match in _TOKEN.finditer(text):
        kind, skipped, start = match.lastgroup or "", match["skip"], match.end("skip")
        line += skipped.count("\n")
        if kind == "quoted":
            found = match[kind]
            yield Token(kind, found[1:-1].replace(found[0] * 2, found[0]), line, start)
        elif kind != "skip":  # which stands alone only at the end of the text
            yield Token(kind, match[kind], line, start, skipped[-1:] == "," and start > 1 and text[start - 2].isdigit())


def write_token(value: Any) -> str:
    """A name or number as AMPL reads it back exactly."""
    if isinstance(value, str):
        return value if _BARE_NAME.fullmatch(value) and value not in _RESERVED else "'" + value.replace("'", "''") + "'"
    return repr(float(value)).removesuffix(".0")
