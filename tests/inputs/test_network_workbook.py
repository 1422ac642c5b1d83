"""A network in the study workbook: to and from .dat, and edits of its joint inflows."""

import numpy as np
import openpyxl
import pytest

from sdp_pyomo.inputs.editing import edit_in_place, write_study_file
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear_solver import LinearOptions, solve_linear
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.study.templates import one_lake as template
from tests.inputs.workbooks import adding, after_edits, put
from tests.support import CASES, SIMPLE, write

INDEPENDENT = ["Inflows", "Prob_Inflow", "Regime_Prob_Inflow"]
JOINT = ["Joint_Inflow", "Joint_Prob", "Regime_Joint_Prob"]


def loaded(path, changes=None):
    return prepare(read_study([path]), changes)


def case(name):
    return loaded(CASES / "linear" / f"{name}.dat")


def saved(data, path, **options):
    write_study_file(data, path, overwrite=True, **options)
    return path


def assert_has_all_of(ours, theirs):
    """A workbook also states some defaults."""
    assert {name: ours.given(name) for name in theirs.values} == theirs.values
    assert all(ours.get(name) == theirs.get(name) is not None for name in ours.values.keys() - theirs.values.keys())


@pytest.mark.parametrize("name", ["account", "everything", "oddities", "rivers", "zones"])
def test_each_case_goes_to_a_workbook_and_back(name, tmp_path):
    original = case(name)
    from_workbook = loaded(saved(original, tmp_path / "s.xlsx"))
    assert_has_all_of(from_workbook, original)
    assert from_workbook.all_warnings == original.all_warnings
    assert loaded(saved(from_workbook, tmp_path / "s.dat")).values == from_workbook.values
    settings = openpyxl.load_workbook(tmp_path / "s.xlsx")["Settings"]
    assert [row[1] for row in settings.values if row[3] == "format_version"] == [3]


def test_a_workbook_and_its_dat_give_the_same_cuts_whatever_their_order(tmp_path):
    data = case("everything").copy()
    data.put("ROTR_Plants", (), data.members("ROTR_Plants")[::-1])
    data.put("Reservoirs", (), data.members("Reservoirs")[::-1])
    workbook = loaded(saved(data, tmp_path / "s.xlsx"))
    assert workbook.members("Reservoirs") == data.members("Reservoirs")
    data.values["Joint_Inflow"] = dict(reversed(data.given("Joint_Inflow").items()))
    options = LinearOptions(workers=1, max_passes=3, simulations=2)
    first, second = (solve_linear(prepare(own), options).planes for own in (data, workbook))
    assert first.keys() == second.keys() and all(
        np.array_equal(*pair) for t in first for pair in zip(first[t], second[t], strict=True)
    )


def test_reservoirs_may_be_named_as_headings_or_units_are(tmp_path):
    names = ("Week", "Probability", "GL", "Lake (upper)", "lake upper", "dry", "12")
    data = read_study([write(tmp_path / "s.dat", SIMPLE)])
    data.values = {name: given for name, given in data.values.items() if name not in INDEPENDENT}
    data.defaults.pop("Prob_Inflow")
    data.values |= {"Plants": {(): names}, "Reservoirs": {(): names}}
    for name in ("Min_States", "Max_States", "No_Units", "HK_Coef"):
        data.values[name] = {(r, *key[1:]): value for key, value in data.given(name).items() for r in names}
    data.values["Joint_Inflow"] = {
        (r, t, j): 10.0 * at + t - len(j) for at, r in enumerate(names) for t in (1, 2) for j in ("mean", "dry")
    }
    assert_has_all_of(loaded(saved(data := prepare(data), tmp_path / "s.xlsx")), data)


def test_a_workbook_of_an_earlier_format_keeps_its_own_notes(edited):
    notes = [put("Plants", "T1", "Zone"), put("Plants", "T2", "Peace"), put("Plants", "U1", "Downstream")]
    path = edited(*notes, put("Plants", "U2", "PCN"), adding("Lines", ["From", "To", "Limit"], ["Peace", "Coast", 5]))
    data = loaded(path)
    assert not data.needs_linear
    ignored = [warning for warning in data.all_warnings if "set Workbook format to 3" in warning]
    assert [warning.split(": ")[0].split(", ", 1)[1] for warning in ignored] == [
        "sheet Lines",
        "sheet Plants, U1",
        "sheet Plants, T1",
    ]


def test_a_lone_lake_of_an_earlier_format_may_have_two_notes_of_one_name(tmp_path):
    workbook = openpyxl.load_workbook(saved(prepare(template()), tmp_path / "s.xlsx", one_lake=True))
    for note in (["Zone", "North"], ["Zone", "Coast"], ["First zone", "North"]):
        workbook["Settings"].append(note)
    workbook.save(tmp_path / "noted.xlsx")
    assert loaded(tmp_path / "noted.xlsx").values == loaded(tmp_path / "s.xlsx").values


def with_inflows(data, **values):
    data = data.copy()
    data.values = {name: given for name, given in data.values.items() if name not in INDEPENDENT + JOINT} | values
    return data


def edit_and_check(path, data):
    edit_in_place(data, INDEPENDENT + JOINT)
    read = loaded(path)
    assert [read.given(name) for name in INDEPENDENT + JOINT] == [data.given(name) for name in INDEPENDENT + JOINT]
    return read


def joint(data, outcomes):
    """`outcomes(t)` names each stage's."""
    return {
        (r, t, j): 10.0 * t + at + len(str(j)) * (place + 1)
        for at, r in enumerate(data.members("Reservoirs"))
        for t in data.stages
        for place, j in enumerate(outcomes(t))
    }


@pytest.mark.parametrize("one_lake", [False, True])
def test_joint_inflows_replace_independent_ones_and_give_way_again(one_lake, tmp_path):
    first = prepare(template()) if one_lake else loaded(write(tmp_path / "s.dat", SIMPLE))
    data = loaded(path := saved(first, tmp_path / "s.xlsx", one_lake=one_lake))
    data = edit_and_check(path, with_inflows(data, Joint_Inflow=joint(data, lambda t: (1990, 1991, "wet"))))
    assert not any("ignored" in warning for warning in data.all_warnings)
    others = joint(data, lambda t: (1991, "group1")[:t])
    chances = {(t, j): 1 / min(t, 2) for _, t, j in others}
    data = edit_and_check(path, with_inflows(data, Joint_Inflow=others, Joint_Prob=chances))
    edit_and_check(path, with_inflows(data, **{name: first.given(name) for name in INDEPENDENT[:2]}))


def test_new_outcomes_replace_those_with_regimes_and_rows_for_every_stage(tmp_path):
    def add_rows(workbook):
        for j in ("gone", "kept", "partly"):
            workbook["Joint inflows"].append(["all", j, 0, 0, 0, 1, 2, 3, 4, 5])

    data = loaded(path := after_edits(saved(case("everything"), tmp_path / "s.xlsx"), [add_rows]))
    assert data.get("Joint_Inflow", "MCA", 3, "kept") == 2
    inflows = joint(data, lambda t: (1991, "kept", "partly")[:t] + ("kept",) * (t == 1))
    chances = {(t, "wet", "kept"): 1.0 for t in data.stages}
    edit_and_check(path, with_inflows(data, Joint_Inflow=inflows, Regime_Joint_Prob=chances))
