"""Several data files together: includes, versions, and names that are not inputs."""

import shutil

import pytest

from sdp_pyomo import load_study, solve
from tests.support import ROOT, SIMPLE, problems, simple, values_of, write


@pytest.fixture(autouse=True)
def _among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "faults" / "ampl", tmp_path, dirs_exist_ok=True))


def only_problem(*paths):
    (problem,) = problems(load_study, *paths).replace("\\", "/").splitlines()
    return problem


def test_an_include_inside_a_statement_is_read():
    assert values_of(load_study("include_inside.dat")) == values_of(load_study("lake.dat"))
    assert solve(load_study("include_inside.dat"), "listing").water_values["PV_Max"].mean().round(2) == 1566.59


def test_a_file_of_values_serves_twice_and_is_not_read_on_its_own(tmp_path):
    write(tmp_path / "study" / "a.dat", "Lake 1 0.5\nLake 2 0.25\n")
    write(tmp_path / "study" / "z.dat", SIMPLE + "param Outage := include a.dat;\nparam Availability include a.dat\n;")
    values = values_of(load_study("study"))
    assert values["Outage"] == values["Availability"] == {("Lake", 1): 0.5, ("Lake", 2): 0.25}


def test_a_fault_in_included_values_is_placed_in_their_file(tmp_path):
    write(tmp_path / "a_values.txt", "1 30\n2 sixty\n")
    assert only_problem("include_inside.dat").startswith("a_values.txt, line 2: a[2]: 'sixty' is not a finite number")


def test_deep_includes_are_not_a_loop(tmp_path):
    for depth in range(1100):
        write(tmp_path / f"{depth}.dat", f"include {depth + 1}.dat;")
    write(tmp_path / "1100.dat", SIMPLE)
    assert values_of(load_study("0.dat")) == values_of(simple(tmp_path))
    write(tmp_path / "1100.dat", "include 1099.dat;")
    assert "the includes form a loop: 1099.dat includes 1100.dat includes 1099.dat." in only_problem("0.dat")


def test_includes_that_double_at_each_step_meet_a_limit(tmp_path):
    for depth in range(40):
        write(tmp_path / f"{depth}.dat", f"include {depth + 1}.dat\n" * 2)
    write(tmp_path / "40.dat", "1")
    message = only_problem(write(tmp_path / "main.dat", "param a := include 0.dat;"))
    assert "includes 40.dat 10,001 times in all, and the limit is 10,000" in message


@pytest.mark.parametrize(
    "text", ['data ("Pond_"&v&".dat");', 'for {v in Version} data ("Pond_" & v & ".dat");', "include (file);"]
)
def test_a_name_that_is_an_expression_is_refused_as_one(tmp_path, text):
    write(tmp_path / "expr" / "Data_1_V2.dat", f"set Version := V2;\n{text}\n")
    assert only_problem("expr/Data_1_V2.dat").startswith("expr/Data_1_V2.dat, line 2: the file's name is an expression")


def test_a_missing_include_is_the_only_error(tmp_path):
    (tmp_path / "stale" / "Pond_V2.dat").unlink()
    assert "line 1: there is no file stale/Pond_V2.dat to include" in only_problem("stale")


def test_a_default_is_given_once():
    assert only_problem("lake.dat", "default_a.dat", "default_b.dat") == (
        "default_b.dat, line 1: the default of Outage is given twice; the first is at default_a.dat, line 1. "
        "Remove one."
    )


def test_a_file_that_nothing_includes_is_named():
    (warning,) = load_study("stale").warnings
    assert "Old_V1.dat: nothing includes this file, but it is read too" in warning
    assert load_study("stale/Data_1_V2.dat").warnings == []
    assert load_study("stale/Data_1_V2.dat", "stale/Old_V1.dat").warnings == []


def test_versions_that_do_not_clash_are_named(tmp_path):
    (tmp_path / "stale" / "Data_1_V2.dat").unlink()
    (warning,) = load_study("stale").warnings
    assert "look like different versions are all read: Old_V1.dat, Pond_V2.dat." in warning


def test_versions_that_clash_are_one_error():
    assert only_problem("versions").endswith(
        "Plants and 19 more are given twice, in versions/Pond_V2.dat and versions/Pond_V1.dat. "
        "Name only the files of one version, or the file that includes them."
    )
    assert load_study("versions/Data_1_V2.dat").Int_Rate.value == 0.01


@pytest.mark.parametrize(
    ("text", "inputs"),
    [
        ("param QT_Max default 50;", "Abs_QT_Max, or the curves QT_Low_Coef and QT_High_Coef, or QT_Max_Points"),
        ("param Gama := 0.9;", "Int_Rate"),
        ("param Inflow_ROTR := PCN Pond 1 100 5;", "Inflow_ROTR_Slope and Inflow_ROTR_Intercept"),
        ("param: Outage HK := Pond 1 1 2;", "HK_Coef or HK_Points"),
    ],
)
def test_a_computed_curve_is_refused_with_the_input_to_use(tmp_path, text, inputs):
    assert only_problem("lake.dat", write(tmp_path / "more.dat", text)).endswith(f"To change its value, give {inputs}.")


def test_what_the_discretizer_hands_on_loads_with_a_warning(tmp_path):
    (warning,) = load_study("lake.dat", write(tmp_path / "more.dat", "param Inflow_Step := Pond 1 50;")).warnings
    assert "Inflow_Step is computed, so these values are ignored" in warning
