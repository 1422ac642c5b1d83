"""Every way of changing a Pyomo model either reaches the solve or is refused by name."""

import pickle

import pyomo.environ as pyo
import pytest

from sdp_pyomo import solve
from sdp_pyomo.study.computed import is_computed
from sdp_pyomo.validation.thesis.quantities import quantities
from tests.support import problems, simple, values_of


def replace(study, name, component):
    study.del_component(name)
    study.add_component(name, component)


def outage(**keywords):
    return lambda m: replace(m, "Outage", pyo.Param(m.Plants, m.Months, **keywords))


def look_then_set_default(m):
    assert m.Outage["Lake", 1].value == 1
    m.Outage.set_default(0.2)


def new_inflows(m):
    m.Inflows["Lake", 1] = [200]
    m.Inflow_Index.remove(("Lake", 1, 100))
    m.Inflow_Index.add(("Lake", 1, 200))
    m.Prob_Inflow["Lake", 1, 200] = 1


def shorten(m):
    m.End_Months = 1
    m.Months.remove(2)


def in_month(t, value):
    return lambda model, plant, month: value if month == t else 1


CHANGES = {
    "default": (lambda m: m.Outage.set_default(0.2), {"Outage": 0.2}),
    "default where there was none": (lambda m: m.Min_Staters.set_default(3000), {"Min_Staters": 3000}),
    "default of a scalar": (lambda m: m.Days_Months_Dflt.set_default(15), {"Days_Months_Dflt": 15}),
    "default of a scalar with none": (lambda m: m.Repeat_From.set_default(2), {"Repeat_From": 2}),
    "default as a rule": (lambda m: m.Outage.set_default(in_month(2, 0.2)), {"Outage[Lake,2]": 0.2}),
    "default after a look": (look_then_set_default, {"Outage[Lake,2]": 0.2}),
    "immutable param": (outage(initialize={("Lake", 2): 0.2}), {"Outage[Lake,2]": 0.2}),
    "param of one value": (outage(initialize=0.2), {"Outage": 0.2}),
    "param with a rule": (outage(initialize=in_month(2, 0.2), mutable=True), {"Outage[Lake,2]": 0.2}),
    "param with a default": (outage(default=0.2), {"Outage": 0.2}),
    "mutable param with a default": (
        outage(initialize={("Lake", 1): 1}, default=0.2, mutable=True),
        {"Outage[Lake,2]": 0.2},
    ),
    "scalar param": (lambda m: replace(m, "Int_Rate", pyo.Param(initialize=0.02)), {"Int_Rate": 0.02}),
    "scalar with a default": (lambda m: replace(m, "Int_Rate", pyo.Param(default=0.02)), {"Int_Rate": 0.02}),
    "assigned param": (lambda m: setattr(m, "a", pyo.Param(m.Months, initialize={1: 5, 2: 5})), {"a": 5}),
    "stored values": (lambda m: m.a.store_values({2: 70}), {"a[2]": 70}),
    "unchecked values": (lambda m: m.Outage.store_values(0.2, check=False), {"Outage": 0.2}),
    "set": (lambda m: replace(m, "Load", pyo.Set(m.Months, initialize=lambda m, t: [9e5])), {"Load": 9e5}),
    "members": (lambda m: m.Rel_Decision["Lake", 1].update([0, 50]), {"Rel_Decision[Lake,1]": "0 50"}),
    "inflows": (new_inflows, {"Inflows[Lake,1]": 200}),
    "horizon": (shorten, {"End_Months": 1}),
}


@pytest.mark.parametrize(("change", "same_as"), CHANGES.values(), ids=CHANGES)
def test_a_change_reaches_the_solve(tmp_path, change, same_as):
    study = simple(tmp_path)
    before = solve(study).water_values
    change(study)
    expected = solve(simple(tmp_path, same_as)).water_values
    assert not expected.equals(before)
    for copy in (study, study.clone()):
        assert solve(copy).water_values.equals(expected)


def test_solving_does_not_freeze_a_default(tmp_path):
    study = simple(tmp_path)
    for factor in (0.2, 0.1):
        study.Outage.set_default(in_month(2, factor))
        assert solve(study).study.Outage["Lake", 2].value == factor
    study.Outage.set_default(0.3)
    assert solve(pickle.loads(pickle.dumps(study))).study.Outage["Lake", 2].value == 0.3


def test_a_deleted_input_is_no_longer_given(tmp_path):
    study = simple(tmp_path, {"Outage": 0.2})
    study.del_component("Outage")
    assert "Outage" not in values_of(solve(study).study)
    study.del_component("a")
    assert "there is no value for a[1], a[2]" in problems(solve, study)


def add(name, make):
    return lambda m: setattr(m, name, make(m))


def plain_number(m):
    m.del_component("Outage")
    m.Outage = 0.5


REFUSED = [
    (add("x", lambda m: pyo.Var()), "x is a Pyomo Var, which cannot reach the solve"),
    (add("cap", lambda m: pyo.Constraint(expr=m.a[1] <= 50)), "cap is a Pyomo Constraint"),
    (add("cuts", lambda m: pyo.ConstraintList()), "cuts is a Pyomo Constraint"),
    (add("_goal", lambda m: pyo.Objective(expr=m.a[1])), "_goal is a Pyomo Objective"),
    (add("twice", lambda m: pyo.Expression(expr=2 * m.a[1])), "twice is a Pyomo Expression"),
    (add("part", lambda m: pyo.Block()), "part is a Pyomo Block"),
    (
        add("Gama", lambda m: 0.5),
        "Gama is computed by the solver, so it cannot be given. Remove it. To change its value, give Int_Rate.",
    ),
    (add("Gama", lambda m: pyo.Param(initialize=0.5)), "Gama is computed"),
    (add("QT_Max", lambda m: {1: 50}), "give Abs_QT_Max, or the curves"),
    (add("MVE_Lake", lambda m: 3), "MVE_Lake is computed"),
    (add("Int_rate", lambda m: pyo.Param(initialize=0.5)), "Did you mean Int_Rate?"),
    (lambda m: replace(m, "Int_Rate", pyo.Var(initialize=0.5)), "Int_Rate has become a Pyomo Var"),
    (lambda m: replace(m, "Load", pyo.Param(m.Months, initialize=5)), "Make it a Set, as Load[t]."),
    (lambda m: replace(m, "Outage", pyo.Param(m.Months, initialize=0.5)), "Outage has 1 indices, not 2"),
    (lambda m: replace(m, "n", pyo.Param(initialize="two", within=pyo.Any)), "n: 'two' is not a finite number"),
    (lambda m: replace(m, "Plants", pyo.Set(initialize=["Lake"], ordered=False)), "Plants does not list its members"),
    (lambda m: m.Outage.set_default(lambda m, p, t: 1 / 0), "Outage cannot be evaluated at ('Lake', 1)"),
    (lambda m: m.Months.remove(2), "Months has been changed"),
    (plain_number, "Outage is no longer a Pyomo component"),
]


@pytest.mark.parametrize(("change", "expected"), REFUSED)
def test_a_change_that_cannot_reach_the_solve_is_refused_by_name(tmp_path, change, expected):
    study = simple(tmp_path)
    change(study)
    first, *rest = problems(solve, study).splitlines()
    assert first.startswith("the Pyomo instance: ")
    assert expected in first
    assert rest == []


def test_what_has_no_effect_is_warned_of(tmp_path):
    study = simple(tmp_path)
    study.Wet_Months = pyo.Set(initialize=[1])
    study.cap = pyo.Constraint(expr=study.a[1] <= 50)
    study.cap.deactivate()
    assert solve(study).warnings == []
    study.a.set_default(80)
    study.discount = 0.9
    assert [warning.split(": ")[1].partition(". ")[0] for warning in solve(study).warnings] == [
        "a has a value at every index, so its new default changes nothing",
        "discount is not an input of the model, and is ignored.",
    ]


@pytest.mark.parametrize("formulation", ["listing", "equations"])
def test_a_filled_instance_solves_until_one_of_its_tables_is_replaced(tmp_path, formulation):
    solution = solve(simple(tmp_path), formulation)
    filled = solution.instance(1)
    for copy in (filled, filled.clone(), pickle.loads(pickle.dumps(filled))):
        again = solve(copy, formulation)
        assert again.water_values.equals(solution.water_values)
        assert again.warnings == solution.warnings
    replace(filled, "Gama", pyo.Param(initialize=0.5))
    assert "Gama is computed" in problems(solve, filled, formulation)


def test_every_quantity_of_the_thesis_is_known_to_be_computed():
    inputs = [name for name in quantities(("GMS", "MCA")) if not is_computed(name)]
    assert inputs == ["State", "Stater", "Rel_Decision"]
