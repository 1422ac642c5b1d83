"""The parts of other libraries that we rely on, although they are private or may change without notice.

`pyproject.toml` allows no later version of these libraries than we have tried. To allow one, install it and run this
file. A failure names the part that has moved, and our file that uses it.
"""

import ast
import io
import re
import subprocess
import sys
import tomllib
import zipfile
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import pytest
from openpyxl import Workbook, load_workbook
from pyomo.core import AbstractModel, ConcreteModel, NonNegativeReals, Objective, Param, Reals, Set, Var

from tests.support import ROOT

SOURCES = {path: path.read_text(encoding="utf-8") for path in sorted((ROOT / "sdp_pyomo").rglob("*.py"))}
# Python documents these, despite the underscore. `_ActionsContainer` is only ever an annotation.
STANDARD = {"_asdict", "_make", "_replace", "_fields", "_exit", "_thread", "_ActionsContainer"}


class Part(NamedTuple):
    library: str
    names: tuple[str, ...]  # as they stand in our source
    works: Callable[[], None]


PARTS = []


def part(library, *names):
    return lambda works: PARTS.append(Part(library, names, works))


@part("pyomo", "DeferredImportCallbackFinder", "_callbacks")
def import_callbacks():
    # In a new process, since this one has removed the callback. Its loss would only slow every command, in silence.
    program = "from pyomo.common import dependencies as d; assert 'scipy' in d.DeferredImportCallbackFinder._callbacks"
    subprocess.run([sys.executable, "-c", program], check=True)


@part("pyomo", "_data")
def stored_values():
    model = ConcreteModel()
    model.p = Param([1, 2], initialize={1: 5}, default=0, mutable=True)
    assert {index: entry() for index, entry in model.p._data.items()} == {1: 5}
    assert model.p[2].value == 0
    model.p._data.pop(2)
    assert list(model.p.sparse_keys()) == [1]


@part("pyomo", "_init_domain", "SetInitializer")
def domain_of_a_set():
    from pyomo.core.base.set import SetInitializer

    model = AbstractModel()
    model.s = Set(within=NonNegativeReals)
    assert model.s._init_domain(None, None, None) is NonNegativeReals
    model.s._init_domain = SetInitializer(Reals)
    assert list(model.create_instance({None: {"s": {None: [-1]}}}).s) == [-1]


@part("pyomo", "_mutable")
def mutability_of_a_declared_param():
    model = AbstractModel()
    model.p = Param([1], mutable=True)
    model.p._mutable = False
    assert type(model.create_instance({None: {"p": {1: 2.5}}}).p[1]) is float


@part("pyomo", "value is undefined")
def wording_of_an_error():
    model = ConcreteModel()
    model.p = Param([1])
    with pytest.raises(ValueError, match="value is undefined"):
        model.p[1]


@part("pyomo", "pyomo.contrib.solver")
def interface_to_highs():
    from pyomo.contrib.solver.solvers.highs import Highs

    model = ConcreteModel()
    model.x = Var(bounds=(2, 3))
    model.least = Objective(expr=model.x)
    Highs().solve(model, solver_options={"presolve": "off"})
    assert model.x.value == 2


@part("pyomo", "_solver_model")
def highs_behind_the_interface():
    from pyomo.contrib.solver.solvers.highs import Highs

    model = ConcreteModel()
    model.x = Var(bounds=(2, 3))
    model.least = Objective(expr=model.x)
    (solver := Highs()).solve(model)
    solver._solver_model.clearSolver()
    assert not solver._solver_model.getSolution().value_valid


def saved(workbook):
    workbook.save(file := io.BytesIO())
    return file


@part("openpyxl", "_cell_styles", "_number_formats")
def number_formats():
    from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE

    (workbook := Workbook()).active.cell(1, 1, 2).number_format = '0 "Mm3"'
    book = load_workbook(saved(workbook), read_only=True)
    assert book._number_formats[book._cell_styles[1].numFmtId - BUILTIN_FORMATS_MAX_SIZE] == '0 "Mm3"'


@part("openpyxl", "_reader", "_worksheet_path", "_shared_strings", "_date_formats", "_timedelta_formats")
def sheet_parser():
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    (workbook := Workbook()).active.append(["text", 2])
    book = load_workbook(file := saved(workbook), read_only=True)
    parser = WorkSheetParser(
        io.BytesIO(zipfile.ZipFile(file).read(book.active._worksheet_path)),
        book.active._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
    )
    ((row, cells),) = parser.parse()
    assert [(row, cell["column"], cell["value"], cell["data_type"], cell["style_id"]) for cell in cells] == [
        (1, 1, "text", "s", 0),
        (1, 2, 2, "n", 0),
    ]
    assert (FORMULA_TAG[-2:], VALUE_TAG[-2:]) == ("}f", "}v")
    assert {"parse_cell", "parse_formula", "row_dimensions", "column_dimensions", "merged_cells"} <= set(dir(parser))


@part("openpyxl", "sheet.path", ".style_id")
def place_and_styles_of_a_saved_sheet():
    sheet = (workbook := Workbook()).active
    sheet.cell(1, 1, 2).number_format = "0.0"
    style = sheet["A1"].style_id
    assert f'<c r="A1" s="{style}"' in zipfile.ZipFile(saved(workbook)).read(sheet.path.lstrip("/")).decode()


@part("openpyxl", 'cell.data_type = "n"')
def digits_written_as_given():
    cell = (workbook := Workbook()).active.cell(1, 1, repr(0.1 + 0.2))
    cell.data_type = "n"
    assert load_workbook(saved(workbook)).active["A1"].value == 0.1 + 0.2


@part("numba", "_nrt")
def functions_without_reference_counts():
    import numpy as np
    from numba import njit

    first = njit(_nrt=False, forceinline=True)(lambda values: values[0])
    assert first(np.ones(1)) == 1
    assert "call void @NRT_incref" not in first.inspect_llvm(first.signatures[0])


@part("numba", "cgutils", "llvmlite")
def vector_instructions():
    import numpy as np
    from numba import njit

    from sdp_pyomo.engines.lanes import LANES, add_product, filled, least_lane, load, store

    @njit
    def doubled_plus_one(rows):
        store(rows, (1,), add_product(filled(1.0), load(rows, (0,)), 2.0))
        return least_lane(load(rows, (1,)))

    assert doubled_plus_one(np.arange(3.0, 3 + 2 * LANES).reshape(2, LANES)) == 7


def files_with(names):
    return [path.relative_to(ROOT).as_posix() for path in SOURCES if any(name in words(path, name) for name in names)]


def words(path, name):
    """A private name is looked for as a whole, so that `_data` does not find `study_data`."""
    return private_names(path) if name.startswith("_") else SOURCES[path]


@cache
def private_names(path):
    """The names with a leading underscore that a file takes from another object, module or function."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[path])):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
            found.add(node.attr)
        elif isinstance(node, ast.keyword):
            found.add(node.arg or "")
        elif isinstance(node, ast.Import | ast.ImportFrom):
            found.update(".".join([getattr(node, "module", "") or "", *(name.name for name in node.names)]).split("."))
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "getattr":
            found.add(str(getattr(node.args[1], "value", "")))
    return {name for name in found if name.startswith("_") and not name.endswith("__")}


@pytest.mark.parametrize("part", PARTS, ids=lambda part: f"{part.library}-{part.works.__name__}")
def test_a_private_part_is_where_we_expect_it(part):
    files = files_with(part.names)
    assert files, f"We no longer use {part.names} of {part.library}. Remove this part, and perhaps its version's bound."
    try:
        part.works()
    except (Exception, pytest.fail.Exception) as error:
        pytest.fail(
            f"{part.library} {version(part.library)} has moved or changed {', '.join(part.names)} ({error!r}). "
            f"Mend {', '.join(files)}, or keep the earlier version in pyproject.toml."
        )


def test_every_private_name_that_we_use_is_listed():
    # Those that our own classes define, declare or use on themselves.
    ours = set(re.findall(r"(?m)(?:def |self\.|^ +(?=\w+: ))(_\w+)", "".join(SOURCES.values())))
    listed = {name for part in PARTS for name in part.names} | STANDARD | ours
    unlisted = {path.relative_to(ROOT).as_posix(): names for path in SOURCES if (names := private_names(path) - listed)}
    assert not unlisted, "Use a public part instead, or add a check of the private one to this file."


@pytest.mark.parametrize("library", sorted({part.library for part in PARTS}))
def test_the_library_has_an_upper_bound(library):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["fast"]]
    (requirement,) = (requirement for requirement in needed if requirement.startswith(library))
    assert ",<" in requirement
