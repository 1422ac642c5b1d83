"""Cuts AMPL data files into statements, with each included file's text in its place."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sdp_pyomo.errors import InputError, Place, Problem
from sdp_pyomo.formats.ampl.tokens import Token, tokenize
from sdp_pyomo.formats.text import read_text

_NAME = r"""(?:"(?P<double>[^"\n]+)"|'(?P<single>[^'\n]+)'|(?P<bare>[^\s;#()"']+))"""
_INCLUDE = re.compile(rf"\w+\b[ \t]*(?P<open>\()?[ \t]*{_NAME}(?P<close>[ \t]*\))?")
MOST_REPEATS = 10_000  # of one file inside statements. Files that each include the next twice would never end.


class Include(NamedTuple):
    path: Path
    line: int


class DataFiles:
    """Some files and all that they include.

    A statement may span files, so the tokens' lines are numbered on through all of them. `place` gives the real one.

    Raises:
        InputError: If a file cannot be found or read. What it would have given is then not reported as missing.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths: list[Path] = []  # each file once, under the name by which it was first reached
        self._by_real_path: dict[Path, Path] = {}
        self._first_lines = [1]
        self._contents: dict[Path, list[Token | Include]] = {}
        self._problems: list[Problem] = []
        named = list(dict.fromkeys(map(self._register, paths)))
        for path in self.paths:  # which grows as includes are found
            self._contents[path] = list(self._scan(path))
        if self._problems:
            raise InputError(self._problems)
        self.includes = {
            path: [item.path for item in items if isinstance(item, Include)] for path, items in self._contents.items()
        }
        included = {other for others in self.includes.values() for other in others}
        self.roots = [path for path in named if path not in included]
        self._order = self.roots + named  # the files of a loop have no root

    def place(self, line: int) -> Place:
        at = bisect_right(self._first_lines, line) - 1
        return Place(str(self.paths[at]), line - self._first_lines[at] + 1)

    def _register(self, path: Path) -> Path:
        if path.resolve() not in self._by_real_path:
            self._by_real_path[path.resolve()] = path
            self.paths.append(path)
        return self._by_real_path[path.resolve()]

    def _scan(self, path: Path) -> Iterator[Token | Include]:
        try:
            text = read_text(path)
        except InputError as error:
            self._problems += error.problems
            text = ""
        first_line = self._first_lines[-1]
        self._first_lines.append(first_line + text.count("\n") + 1)
        resume, at_start = 0, True
        for token in tokenize(text, first_line):
            if token.start < resume:
                continue
            if at_start and token.is_word("end"):
                return
            is_include = token.is_word("include") or (at_start and token.is_word("data"))
            if is_include and (named := _INCLUDE.match(text, token.start)):
                yield from self._include(path, named, token.line)
                resume = named.end()
                continue
            yield token
            if token.kind == "unclosed":
                return
            at_start = token.is_mark(";") or token.text.endswith("}")  # as in `for {v in Version} data ...`

    def _include(self, holder: Path, named: re.Match[str], line: int) -> Iterator[Include]:
        path = holder.parent / (named["double"] or named["single"] or named["bare"]).replace("\\", "/")
        try:
            if not path.exists() and path.parent.is_dir():  # written on Windows, where case does not matter
                path = next((other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()), path)
            found = path.is_file()
        except OSError:
            found = False
        if named["open"] and not (named["close"] and (found or not named["bare"])):
            message = "the file's name is an expression, and only data are read. Write the name out: `data NAME.dat;`."
        elif not found:
            message = f"there is no file {path} to include. Its name is relative to this file."
        else:
            yield Include(self._register(path), line)
            return
        self._problems.append(Problem(self.place(line), message))

    def statements(self) -> Iterator[list[Token]]:
        """Each ends with its `;`, unless the file lacks it. A file of whole statements is read only once."""
        times_read: Counter[Path] = Counter()
        for path in self._order:
            if not times_read[path]:
                times_read[path] = 1
                yield from self._statements_from(path, times_read)

    def _statements_from(self, root: Path, times_read: Counter[Path]) -> Iterator[list[Token]]:
        statement: list[Token] = []
        # For each open file: what is left of it, and whether it was included inside a statement.
        open_files = {root: (iter(self._contents[root]), False)}
        while open_files:
            items, inside = next(reversed(open_files.values()))
            for item in items:
                if isinstance(item, Include):
                    self._refuse_endless(item, list(open_files), times_read[item.path])
                    if statement or not times_read[item.path]:
                        times_read[item.path] += 1
                        open_files[item.path] = iter(self._contents[item.path]), bool(statement)
                        break
                    continue
                if statement and item.line != statement[-1].line and item.is_word("set", "param"):
                    yield statement
                    statement = []
                statement.append(item)
                if item.is_mark(";") or item.kind == "unclosed":
                    yield statement
                    statement = []
            else:
                open_files.popitem()
                if statement and not inside:
                    yield statement
                    statement = []

    def _refuse_endless(self, include: Include, open_files: list[Path], times_read: int) -> None:
        if include.path in open_files:
            loop = [*open_files[open_files.index(include.path) :], include.path]
            message = f"the includes form a loop: {' includes '.join(path.name for path in loop)}. Remove one of them."
        elif times_read >= MOST_REPEATS:
            message = (
                f"this includes {include.path.name} {times_read + 1:,} times in all, and the limit is "
                f"{MOST_REPEATS:,}. Write its values out."
            )
        else:
            return
        raise InputError(Problem(self.place(include.line), message))
