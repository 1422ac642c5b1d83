"""Reads AMPL data statements.

Pyomo's own reader refuses valid AMPL that the thesis writes, and accepts duplicate keys and short rows.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Place
from sdp_pyomo.formats.ampl.entries import Cursor, LayoutError, entries
from sdp_pyomo.formats.ampl.tokens import Token, tokenize
from sdp_pyomo.formats.text import read_text
from sdp_pyomo.model.data import StudyData, label
from sdp_pyomo.model.schema import Declaration, declaration
from sdp_pyomo.study.builtin import UNUSED_NAMES
from sdp_pyomo.study.values import INDEX_WORDS, parse_key, parse_value, probable_name

_FILE_NAME = re.compile(r"""\w+\b[ \t]*\(?[ \t]*(?:"([^"\n]+)"|'([^'\n]+)'|([^\s;#()]+))[ \t]*\)?""")
_DEEPEST_INCLUDE = 50


def read_dat(paths: Iterable[Path], data: StudyData) -> None:
    """Add the files' values to `data`, and their faults to `data.problems`. Each file is read once."""
    reader = _Reader(data)
    for path in paths:
        reader.read_file(path)
    reader.report_unknown_names()


class _Reader:
    def __init__(self, data: StudyData) -> None:
        self.data = data
        self.seen: set[Path] = set()
        self.open_files: list[Path] = []
        self.unknown: dict[str, Place] = {}

    def place(self, line: int) -> Place:
        return Place(str(self.open_files[-1]), line)

    def read_file(self, path: Path) -> None:
        if path.resolve() in self.seen:
            return
        self.seen.add(path.resolve())
        try:
            text = read_text(path)
        except InputError as error:
            self.data.problems += error.problems
            return
        self.data.files.append(path)
        self.open_files.append(path)
        self._statements(text)
        self.open_files.pop()

    def _statements(self, text: str) -> None:
        statement: list[Token] = []
        resume = last_line = 0
        for token in tokenize(text):
            starts_line, last_line = token.line > last_line, token.line
            if token.start < resume:
                continue
            if token.kind == "unclosed":
                self.data.fault(self.place(token.line), f"the {token.text} here is never closed. Close or remove it.")
                self._abandon(statement)
                return
            if statement and starts_line and token.is_word("set", "param"):
                self._run(self._close(statement))
                statement = []
            if not statement and token.is_word("end"):
                return
            if not statement and token.is_word("include", "data") and (named := _FILE_NAME.match(text, token.start)):
                self._include(named[named.lastindex or 0], token.line)
                resume = named.end()
                continue
            statement.append(token)
            if token.is_mark(";"):
                self._run(statement)
                statement = []
        if statement:
            self._run(self._close(statement))

    def _close(self, statement: list[Token]) -> list[Token]:
        opening = " ".join(token.text for token in statement[:2])
        self.data.fault(
            self.place(statement[-1].line),
            f"the statement `{opening}` has no `;` at its end. Add it, or the rest of the data.",
        )
        return [*statement, statement[-1]._replace(kind="mark", text=";")]

    def _abandon(self, statement: Sequence[Token]) -> None:
        self.data.damaged.update(token.text for token in statement if declaration(token.text))

    def _include(self, name: str, line: int) -> None:
        path = self.open_files[-1].parent / name.replace("\\", "/")
        if not path.exists() and path.parent.is_dir():  # written on Windows, where case does not matter
            path = next((other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()), path)
        if not path.is_file():
            self.data.fault(self.place(line), f"there is no file {path} to include. Its name is relative to this file.")
        elif path.resolve() in map(Path.resolve, self.open_files) or len(self.open_files) >= _DEEPEST_INCLUDE:
            chain = " includes ".join(file.name for file in [*self.open_files, path])
            self.data.fault(self.place(line), f"the includes form a loop: {chain}. Remove one of them.")
        else:
            self.read_file(path)

    def _run(self, statement: list[Token]) -> None:
        cursor = Cursor(statement)
        keyword = cursor.take()
        try:
            if keyword.is_word("set"):
                self._set(cursor)
            elif keyword.is_word("param"):
                self._param(cursor)
            elif not (keyword.is_mark(";") or (keyword.is_word("data", "model") and len(statement) == 2)):
                raise LayoutError(
                    keyword,
                    f"`{keyword.text}` does not start a data statement. Write `set` or `param` data, "
                    "or start the line with # to make it a comment.",
                )
        except LayoutError as error:
            known = [token.text for token in statement[1:2] if declaration(token.text)]
            self.data.fault(self.place(error.line), ": ".join([*known, str(error)]))
            self._abandon(statement)

    def _declaration(self, token: Token, is_set: bool) -> Declaration | None:
        if token.kind == "mark":
            raise LayoutError(token, f"expected a name, but found `{token.text}`. Add the name.")
        found = declaration(token.text)
        if found is None:
            if token.text not in UNUSED_NAMES:
                self.unknown.setdefault(token.text, self.place(token.line))
        elif found.is_set != is_set:
            form = f"set {label(found.name, found.index)} := ...;" if found.is_set else f"param {found.name} := ...;"
            raise LayoutError(token, f"it is a {form.split()[0]}. Write `{form}`.")
        else:
            self.data.places.setdefault((found.name, None), self.place(token.line))
        return found

    def _set(self, cursor: Cursor) -> None:
        name = cursor.take()
        found = self._declaration(name, is_set=True)
        if found is None:
            return
        key = cursor.template() if cursor.skip("[") else []
        if len(key) != len(found.index) or None in key:
            raise LayoutError(name, f"it needs the form `set {label(found.name, found.index)} := ...;`. Write it so.")
        members = []
        while not cursor.peek().is_mark(";"):
            members += cursor.words()
            if not cursor.skip(":=", "=", "(", ")") and not cursor.peek().is_mark(";"):
                raise LayoutError(cursor.peek(), f"`{cursor.peek().text}` is out of place. List the members plainly.")
        self._store(found, [token for token in key if token], members, name.line)

    def _param(self, cursor: Cursor) -> None:
        default = self._default(cursor)
        defined_set = None
        if cursor.skip(":"):
            names = cursor.words()
            if len(names) == 1 and cursor.skip(":"):  # `param: S: a b :=` also lists the members of S
                defined_set, names = self._declaration(names[0], is_set=True), cursor.words()
            cursor.expect(":=", "after the names of the params")
        else:
            names = [cursor.take()]
            default = self._default(cursor)
        found = [self._declaration(name, is_set=False) for name in names]
        known = [param for param in found if param]
        if not known and not defined_set:
            return
        index = known[0].index if known else ("p",)
        if any(len(param.index) != len(index) for param in known) or (defined_set and len(index) != 1):
            raise LayoutError(names[0], "these names have different numbers of indices. Give each its own statement.")
        if default:
            for param in known:
                self._store_default(param, default)

        def complain(line: int, message: str) -> None:
            self.data.fault(self.place(line), f"{', '.join(name.text for name in names)}: {message}")
            self._abandon(names)

        keys = []
        for key, values in entries(cursor, [INDEX_WORDS[letter] for letter in index], len(names), complain):
            keys += key
            for target, value in zip(found, values, strict=True):
                if target and not value.is_word("."):
                    self._store(target, key, [value], value.line)
        if defined_set:
            self._store(defined_set, [], keys, names[0].line)

    @staticmethod
    def _default(cursor: Cursor) -> Token | None:
        if not cursor.peek().is_word("default"):
            return None
        cursor.take()
        return cursor.take()

    def _store_default(self, param: Declaration, value: Token) -> None:
        try:
            self.data.defaults[param.name] = parse_value(param, value.text)
        except BadValue as error:
            raise LayoutError(value, f"the default {error}") from None

    def _store(self, found: Declaration, key: Sequence[Token], values: Sequence[Token], line: int) -> None:
        parts = tuple(token.text for token in key)
        try:
            parsed: tuple[Any, ...] = tuple(parse_value(found, value.text) for value in values)
            self.data.add(
                found.name, parse_key(found.index, parts), parsed if found.is_set else parsed[0], self.place(line)
            )
        except BadValue as error:
            self.data.fault(self.place(line), f"{label(found.name, parts)}: {error}")
            self.data.damaged.add(found.name)

    def report_unknown_names(self) -> None:
        for name, place in self.unknown.items():
            if probable := probable_name(name, self.data):
                self.data.fault(place, f"there is no input {name}. Did you mean {probable}?")
                self.data.damaged.add(probable)
            else:
                self.data.note(place, f"{name} is not an input of the model, and is ignored.")
