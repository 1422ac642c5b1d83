"""Data that the printed code would run: a warning under `listing`, and an error when water is conserved."""

import numpy as np
import pytest

from sdp_pyomo import load_solution, load_study, solve
from tests.support import ROOT, problems, write

AMPL = ROOT / "tests" / "faults" / "ampl"
LAKE = (AMPL / "lake.dat").read_text()
WEIR = """set Plants := Pond Weir; set ROTR_Plants := Weir; param Online_ROTR := Weir 0;
set No_Units[Weir,1] := 1; param QP_Min := Weir 1 1 900;"""
KNEE = "param QT_Low_Coef := Pond 0 -10 Pond 1 0.1; param QT_High_Coef := Pond 0 200;"


def lake(folder, old, new):
    assert old in LAKE
    return load_study(write(folder / "lake.dat", LAKE.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 0.4 0.6", "1 0.4 0.59", "sum to 0.99, not 1"),
        ("1 0.4 0.6", "1 0.4 0.61", "sum to 1.01, not 1"),
        ("param b", "param Outage := Pond 1 1.02; param b", "Outage[Pond,1] is 1.02"),
        ("param b", "param Exp_Imp_Margin := -1; param b", "Exp_Imp_Margin is -1"),
        ("Load[1] := 0", "Load[1] := -5", "Load[1] holds -5"),
        ("Contr_Exp default 0", "Contr_Exp := 1 400000 2 0", "carry only 360000 MWh"),
        ("set Plants := Pond;", WEIR, "QP_Min[Weir,1,1] is 900, which is above"),
        ("param b", f"{KNEE} param Max_QT_storage_Pt default 3000; param b", "QT_Low_Coef[Pond] gives -10"),
    ],
)
def test_the_formulation_decides(tmp_path, old, new, cause):
    study = lake(tmp_path, old, new)
    solution = solve(study, "listing", engine="numpy")
    (warning,) = (warning for warning in solution.warnings if "The printed code has no such check" in warning)
    assert cause in warning
    assert solution.converged
    assert load_solution(solution.save(tmp_path / "run")).water_values.equals(solution.water_values)
    for options in ({}, {"step": 50}, {"storage_step": 1000}):
        (error,) = problems(solve, study, **options).splitlines()
        assert cause in error


def test_probabilities_are_used_as_they_stand(cli):
    # Releasing 200 cms always pays most, and the listing reads the future at the starting storage.
    income, kept, Gama = 200 * 2.4 * 720 * np.array([30, 60]) / 1e6, 0.99, 1 / 1.01
    October = kept * (income[0] + Gama * income[1]) / (1 - kept * Gama**2)
    printed = cli("solve", AMPL / "prob_099.dat", "--formulation=listing", "--switch=stop=error_bound", "--out", "r")
    assert f"warning: {AMPL / 'prob_099.dat'}, line 6: the probabilities for Pond in month 1" in printed
    assert load_solution("r").grid("PV_Max", 1).to_numpy() == pytest.approx(October, abs=1e-3)
    assert "sum to 0.99, not 1" in cli("check", AMPL / "prob_099.dat", status=2)


def test_mending_the_value_in_python_ends_the_objection():
    study = load_study(AMPL / "prob_099.dat")
    study.Prob_Inflow["Pond", 1, 100] = 0.6
    assert solve(study).warnings == []


def test_only_ampl_data_wait_for_a_formulation():
    assert "Outage[Pond,1] is 2" in problems(load_study, AMPL / "lake.dat", changes={"Outage[Pond,1]": 2})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 0.4 0.6", "1 0.5 0.6", "sum to 1.1, not 1. Even under the printed code, the values would grow"),
        ("1 0.4 0.6", "1 0 0", "sum to 0, not 1"),
        ("param b", "param Outage := Pond 1 -1; param b", "Outage[Pond,1] is -1"),
    ],
)
def test_what_has_no_answer_is_always_refused(tmp_path, old, new, cause):
    assert cause in problems(lake, tmp_path, old, new)
