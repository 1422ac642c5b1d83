"""The generated reference is only as good as what the code declares, so these hold the declarations to the code."""

import inspect

import pytest

import sdp_pyomo
from docs.tools import api
from sdp_pyomo import simulate
from sdp_pyomo.model.data.formulation import SWITCHES
from sdp_pyomo.operation.ledger import DISPATCH_COLUMNS, kind_of
from tests.linear.runs import case

PUBLIC = [getattr(sdp_pyomo, name) for name in sdp_pyomo.__all__]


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
    columns = {column for name in ("everything", "zones") for column in simulate(case(name), years=1).dispatch}
    assert {column if column in DISPATCH_COLUMNS else kind_of(column) for column in columns} == DISPATCH_COLUMNS.keys()
