"""The generated reference is only as good as what the code declares, so these hold the declarations to the code."""

import inspect
import pkgutil

import pytest

import sdp_pyomo
from docs import generate
from docs.tools import api, thesis_map
from docs.tools.pages import GENERATED, pages
from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.appendix_a import formulas
from sdp_pyomo.model.data.formulation import SWITCHES
from sdp_pyomo.model.data.schema import declarations
from sdp_pyomo.operation.ledger import DISPATCH_COLUMNS, kind_of
from sdp_pyomo.validation.thesis.quantities import quantities
from tests.linear.runs import QUICK
from tests.support import CASES

PUBLIC = api.public().values()


@pytest.mark.parametrize("kind", [*filter(inspect.isclass, PUBLIC)], ids=lambda kind: kind.__name__)
def test_the_members_that_a_class_lists_exist(kind):
    members = {*dir(kind("") if issubclass(kind, Exception) else kind), *getattr(kind, "__dataclass_fields__", ())}
    assert api.entries(api.sections(kind).get("Attributes", "")).keys() - members == set()
    assert all(inspect.isroutine(getattr(kind, name)) and getattr(kind, name).__doc__ for name in api.methods(kind))


@pytest.mark.parametrize("function", [*filter(inspect.isfunction, PUBLIC)], ids=lambda function: function.__name__)
def test_a_function_describes_each_of_its_arguments(function):
    described = api.entries(api.sections(function)["Args"])
    assert described.keys() == inspect.signature(function).parameters.keys()


def test_formulation_lists_the_values_of_each_switch():
    described = api.entries(api.sections(sdp_pyomo.Formulation)["Attributes"])
    assert {switch: tuple(described[switch].split('"')[1::2]) for switch in SWITCHES} == SWITCHES


def test_the_dispatch_has_the_columns_that_are_declared():
    study = load_study(CASES / "linear" / "everything.dat")
    study.Offer_Side[study.Offers.first()] = "shortage"
    columns = simulate(solve(study, max_passes=1, **QUICK), years=1).dispatch.columns
    assert {column if column in DISPATCH_COLUMNS else kind_of(column) for column in columns} == DISPATCH_COLUMNS.keys()


def test_the_map_to_the_thesis_is_complete_and_names_only_what_exists():
    places = thesis_map.places()
    assert (list(thesis_map.TABLE_4), list(thesis_map.TABLE_5)) == ([*range(1, 9)], [*range(1, 27)])
    assert set(quantities(("GMS", "MCA"))) <= places.keys() <= {formula.name for formula in formulas("listing")}
    assert {*thesis_map.WRITTEN_INTO_ITS_CODE.split(), *thesis_map.NEW.split()} <= declarations().keys()
    for _, functions in places.values():
        assert all(callable(pkgutil.resolve_name(f"sdp_pyomo.{function}")) for function in functions)


def test_every_generator_is_used_by_one_page():
    used = [block[2] for page in pages() for block in GENERATED.finditer(page.read_text(encoding="utf-8"))]
    assert sorted(used) == sorted(generate.GENERATORS)
