import pickle

import pyomo.environ as pyo
import pytest

from sdp_pyomo import Formulation, load_study, solve
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.study.builtin import POLYNOMIALS
from tests.support import CASES, problems, simple, values_of, write


def test_the_study_is_a_pyomo_model_with_the_thesis_names():
    study = load_study(CASES / "corridor.dat")
    assert isinstance(study, pyo.ConcreteModel)
    assert list(study.Plants) == ["GMS", "MCA", "PCN", "REV", "STC", "ARD"]
    assert list(study.Inflows["GMS", 1]) == [0, 1000, 2000, 3000]
    assert study.QP_Max["GMS", 9, 10].value == 3000
    assert "[cms]" in study.QP_Max.doc


def test_the_solver_reads_the_instance():
    study = load_study(CASES / "corridor.dat")
    before = solve(study)
    study.Penalty_Ratio = 0
    study.Outage["GMS", 3] = 0.5
    study.Load[2] = [6e6]
    changed = load_study(CASES / "corridor.dat", changes={"Penalty_Ratio": 0, "Outage[GMS,3]": 0.5, "Load[2]": 6e6})
    assert solve(study).water_values.equals(solve(changed).water_values)
    assert not solve(study).water_values.equals(before.water_values)
    assert before.study.Penalty_Ratio.value == 1.5


def test_a_study_can_be_cloned_and_pickled(tmp_path):
    study = simple(tmp_path)
    for copy in (study.clone(), pickle.loads(pickle.dumps(study))):
        copy.a[1] = 80
        assert solve(copy).grid("MVE_Lake", 1).iloc[0, 0] == pytest.approx(80)
    assert study.a[1].value == 40


def test_looking_at_a_param_does_not_give_it_a_value(tmp_path):
    study = simple(tmp_path)
    before = values_of(study)
    assert study.Outage["Lake", 1].value == 1
    assert study.Min_Staters["Lake", 1](exception=False) is None
    assert values_of(study) == before


def test_a_change_in_python_is_checked(tmp_path):
    study = simple(tmp_path)
    study.Min_States["Lake"] = 9000
    study.Int_rate = 0.5
    message = problems(solve, study)
    assert "the Pyomo instance: Min_States[Lake] is 9000" in message
    assert "Did you mean Int_Rate?" in message


def test_a_given_curve_replaces_only_that_plants_whole_curve(tmp_path):
    study = load_study(CASES / "bare.dat", write(tmp_path / "more.dat", "param HK_Coef := GMS 0 1.4;"))
    assert values_of(study)["HK_Coef"] == {
        ("GMS", 0): 1.4,
        **{("MCA", power): value for power, value in enumerate(POLYNOMIALS["HK_Coef"]["MCA"])},
    }


def test_the_stand_in_regressions_are_announced(tmp_path):
    (warning,) = load_study("example:thesis_style").warnings
    assert "REV and ARD is a default" in warning
    assert load_study("example:thesis_style", changes={"Inflow_ROTR_Slope": 0.4}).warnings == []


def test_one_of_the_thesis_reservoirs_can_stand_alone():
    changes = {"Plants": "GMS PCN STC", "Reservoirs": "GMS", "ROTR_Plants": "PCN STC"}
    solution = solve(load_study("example:thesis_style", changes=changes))
    assert [column for column in solution.water_values if "MCA" in column] == []
    assert any("data for MCA are ignored" in warning for warning in solution.warnings)


def test_plant_names_do_not_matter(tmp_path, equations):
    text = dat_text(equations.data)
    for old, new in zip(equations.data.members("Plants"), "ABCDEF", strict=True):
        text = text.replace(old, new)
    assert (
        solve(load_study(write(tmp_path / "renamed.dat", text))).water_values.to_numpy()
        == equations.water_values.to_numpy()
    ).all()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"Penalty_ratio": 1}, "Did you mean Penalty_Ratio?"),
        ({"Outage[Pond]": 1}, "nothing matches. Outage[p,t] has the plants Lake and the months 1 to 2"),
        ({"n[1]": 1}, "takes no index"),
        ({"HK_Coef[Lake]": 1}, "takes the indices reservoir, power"),
        ({"n": "many"}, "not a finite number"),
    ],
)
def test_a_bad_change_is_explained(tmp_path, changes, expected):
    assert expected in problems(simple, tmp_path, changes)


def test_formulations_are_never_mixed_silently():
    assert Formulation.named("listing", future_value="terminal").name == "listing with future_value=terminal"
    assert Formulation().name == "equations"
    assert "Did you mean listing?" in problems(Formulation.named, "listings")
    assert "Did you mean outage?" in problems(Formulation.named, "listing", outages="energy")
    assert "capacity, last_plant, energy" in problems(Formulation, outage="none")
