"""Reads AMPL data statements.

Pyomo's own reader refuses valid AMPL that the thesis writes, and accepts duplicate keys and short rows.
"""

from collections.abc import Sequence
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Place
from sdp_pyomo.formats.ampl.entries import Cursor, LayoutError, entries
from sdp_pyomo.formats.ampl.statements import DataFiles
from sdp_pyomo.formats.ampl.tokens import Token
from sdp_pyomo.inputs.versions import Repeat, versions_clash
from sdp_pyomo.model.data.schema import Declaration, declaration
from sdp_pyomo.model.data.study_data import StudyData, label
from sdp_pyomo.study.computed import UNUSED_NAMES, give_instead, is_computed, is_curve
from sdp_pyomo.study.values import INDEX_WORDS, parse_key, parse_value, probable_name


def read_dat(files: DataFiles, data: StudyData) -> None:
    """Add the files' values to `data`, and their faults to `data.problems`."""
    data.files += files.paths
    reader = _Reader(files, data)
    for statement in files.statements():
        reader.read(statement)
    reader.report_repeats()
    reader.report_unknown_names()


class _Reader:
    def __init__(self, files: DataFiles, data: StudyData) -> None:
        self.data, self.place = data, files.place
        self.unknown: dict[str, Place] = {}
        self.default_places: dict[str, Place] = {}
        self.repeats: list[Repeat] = []

    def read(self, statement: list[Token]) -> None:
        last = statement[-1]
        if last.kind == "unclosed":
            self.data.fault(self.place(last.line), f"the {last.text} here is never closed. Close or remove it.")
            self._abandon(statement)
            return
        if not last.is_mark(";"):
            opening = " ".join(token.text for token in statement[:2])
            self.data.fault(
                self.place(last.line),
                f"the statement `{opening}` has no `;` at its end. Add it, or the rest of the data.",
            )
            statement = [*statement, last._replace(kind="mark", text=";")]
        self._run(statement)

    def _abandon(self, statement: Sequence[Token]) -> None:
        self.data.damaged.update(token.text for token in statement if declaration(token.text))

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
            raise LayoutError(
                name,
                f"it needs the form `set {label(found.name, found.index)} := ...;`. "
                "Rewrite the statement in that form.",
            )
        members = []
        while not cursor.peek().is_mark(";"):
            members += cursor.words()
            if not cursor.skip(":=", "=", "(", ")") and not cursor.peek().is_mark(";"):
                raise LayoutError(
                    cursor.peek(),
                    f"`{cursor.peek().text}` is out of place. List only the set's members, with spaces between them.",
                )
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
            parsed = parse_value(param, value.text)
        except BadValue as error:
            raise LayoutError(value, f"the default {error}") from None
        first = self.default_places.setdefault(param.name, self.place(value.line))
        if self.data.defaults.setdefault(param.name, parsed) != parsed:
            self.repeats.append(Repeat(f"the default of {param.name}", first, self.place(value.line)))

    def _store(self, found: Declaration, key: Sequence[Token], values: Sequence[Token], line: int) -> None:
        parts = tuple(token.text for token in key)
        try:
            parsed: tuple[Any, ...] = tuple(parse_value(found, value.text) for value in values)
            index = parse_key(found.index, parts)
        except BadValue as error:
            self.data.fault(self.place(line), f"{label(found.name, parts)}: {error}")
            self.data.damaged.add(found.name)
            return
        if index in self.data.given(found.name):
            self.repeats.append(Repeat(label(found.name, index), self.data.place(found.name, *index), self.place(line)))
        else:
            self.data.put(found.name, index, parsed if found.is_set else parsed[0], self.place(line))

    def report_repeats(self) -> None:
        between_files = [repeat for repeat in self.repeats if repeat.first.source != repeat.second.source]
        if len(between_files) > 1:  # a mixture of versions would fail other checks too, all for this one cause
            raise InputError([*self.data.problems, versions_clash(between_files)])
        for what, first, second in self.repeats:
            self.data.fault(second, f"{what} is given twice; the first is at {first}. Remove one.")

    def report_unknown_names(self) -> None:
        for name, place in self.unknown.items():
            if is_curve(name):
                self.data.fault(place, f"{name} is computed, so it cannot be given as data. {give_instead(name)}")
            elif is_computed(name):
                self.data.note(place, f"{name} is computed, so these values are ignored. {give_instead(name)}")
            elif probable := probable_name(name, self.data):
                self.data.fault(place, f"there is no input {name}. Did you mean {probable}?")
                self.data.damaged.add(probable)
            else:
                self.data.note(place, f"{name} is not an input of the model, and is ignored.")
