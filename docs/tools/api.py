"""The reference for Python, from the signatures and docstrings of the names in `sdp_pyomo.__all__`.

A class's public members are those that its docstring lists, under `Attributes:` and `Methods:`.
"""

import ast
import inspect
import re
import textwrap

import sdp_pyomo
from docs.tools.markdown import cell, prose, table
from sdp_pyomo.api.inflows import FittedStudy

_COLUMNS = {"Args": ["Argument", "Meaning"], "Attributes": ["Attribute", "Meaning"], "Raises": ["Raises", "When"]}
_SECTION = re.compile(r"^(Args|Attributes|Methods|Raises|Returns):\n((?:    .*\n?)+)", re.MULTILINE)
_WIDTH = 80  # characters; a longer signature has a line for each argument
# In the order of use: each function, and then what it returns.
ORDER = """load_study Study fit_inflows FittedStudy import_jade solve Formulation Solution LinearSolution
    load_solution solve_in_pyomo simulate Simulation load_rule_curve load_cuts make_environment
    outlook Outlook backtest Backtest InputError"""


def public() -> dict[str, object]:
    """`FittedStudy` is only ever returned, so the package does not export it."""
    found = {name: getattr(sdp_pyomo, name) for name in sdp_pyomo.__all__} | {"FittedStudy": FittedStudy}
    return {name: found[name] for name in (*ORDER.split(), *found)}


def python_api() -> str:
    rows, parts = [], []
    for name, thing in public().items():
        is_class = inspect.isclass(thing)
        summary = inspect.cleandoc(thing.__doc__).partition("\n\n")[0]
        rows.append([f"[`{name}`](#{name.lower()}{'-class' * is_class})", cell(summary)])
        parts.append(_class(thing) if is_class else _function(thing, f"## `{name}`"))
    return "\n".join([table(["Name", "Summary"], rows, 2), *parts])


def sections(thing: object) -> dict[str, str]:
    return {title: textwrap.dedent(body) for title, body in _SECTION.findall(inspect.cleandoc(thing.__doc__))}


def entries(section: str) -> dict[str, str]:
    """Each is `name: meaning`, and its further lines are indented."""
    return dict(re.findall(r"^(\w+): (.*(?:\n .*)*)", section, re.MULTILINE))


def methods(kind: type) -> list[str]:
    return re.findall(r"\w+", sections(kind).get("Methods", ""))


def _class(kind: type) -> str:
    own = (_function(getattr(kind, name), f"### `{kind.__name__}.{name}`") for name in methods(kind))
    return "\n".join([f"## `{kind.__name__}` class\n", _described(kind), *own])


def _function(function, heading: str) -> str:
    return f"{heading}\n\n```python\n{_signature(function)}\n```\n\n{_described(function)}"


def _described(thing: object) -> str:
    parts = [prose(re.sub(r"\n{3,}", "\n\n", _SECTION.sub("", inspect.cleandoc(thing.__doc__))).strip()) + "\n"]
    for title, section in sections(thing).items():
        if title in _COLUMNS:
            parts.append(
                table(_COLUMNS[title], ([f"`{name}`", cell(text)] for name, text in entries(section).items()), 2)
            )
        elif title == "Returns":
            parts.append(f"**Returns.** {prose(section.strip())}\n")
    return "\n".join(parts)


def _signature(function) -> str:
    """With the types as the source writes them, and the defaults as their values."""
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    types = {each.arg: each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg)}
    words, has_star = [], False
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and not has_star:
            words.append("*")
        has_star |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}".replace("'", '"')
        words += [f"{stars}{name}: {_type(types[name])}{default}"] if name != "self" else []
    start, end = f"def {function.__name__}(", f") -> {_type(node.returns)}"
    line = start + ", ".join(words) + end
    return line if len(line) <= _WIDTH else start + "".join(f"\n    {word}," for word in words) + f"\n{end}"


def _type(annotation: ast.expr) -> str:
    """`SolvedStudy` is the base of both kinds of solution, and is not public."""
    return ast.unparse(annotation).replace("'", "").replace("SolvedStudy", "Solution | LinearSolution")
