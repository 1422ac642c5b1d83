import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_pyomo import InputError, load_study, solve
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.prepare import prepare, raise_problems
from tests.support import SIMPLE, problems, random_data, simple, values_of, write

OUTAGE = {("A", 1): 0.1, ("A", 2): 0.2, ("B", 1): 0.3, ("B", 2): 0.4}
QP_MAX = {("A", 1, 4): 10, ("A", 2, 4): 20, ("B", 1, 4): 30, ("B", 2, 4): 40}


def read(folder, text):
    data = read_study([write(folder / "test.dat", text)])
    assert data.problems == []
    return data.values


def faults(folder, text):
    return problems(lambda: raise_problems(read_study([write(folder / "test.dat", "param n := 1;\n" + text)])))


@pytest.mark.parametrize(
    "text",
    [
        "param Outage := A 1 .1 A 2 0.2 B 1 3e-1 B 2 4D-1;",
        "param Outage A 1 0.1, A 2 0.2, 'B' 1 0.3, \"B\" 2 0.4;",
        "param Outage:=A,1,0.1\nA,2,0.2\nB,1,0.3\nB,2,0.4;",
        "param Outage: 1 2 :=\nA 0.1 0.2\nB 0.3 0.4;",
        "param Outage (tr): A B :=\n1 0.1 0.3\n2 0.2 0.4;",
        "param Outage (tr): A :=\n1 0.1\n2 0.2\n: B :=\n1 0.3\n2 0.4;",
        "param Outage: 1 := A 0.1 B 0.3 : 2 := A 0.2 B 0.4;",
        "param Outage: 1 2 3 :=\nA 0.1\n  0.2 .\nB 0.3 0.4 .;",
        "param Outage := [A,*] 1 0.1 2 0.2 [*,1] B 0.3 [B,2] 0.4;",
        "param Outage [*,*]: 1 2 := A 0.1 0.2 B 0.3 0.4;",
        "data; # note; param x := 1;\nparam /* a ; in\n a comment */ Outage := A 1 0.1 A 2 0.2;\n"
        "param Outage := B 1 0.3 B 2 0.4; end; anything at all",
        "param: Outage OR :=\nA 1 0.1 9\nA 2 0.2 .\nB 1 0.3 9\nB 2 0.4 9;",
    ],
)
def test_every_layout_of_two_indices(tmp_path, text):
    assert read(tmp_path, text) == {"Outage": OUTAGE}


@pytest.mark.parametrize(
    "text",
    [
        "param QP_Max := [*,*,4]: 1 2 := A 10 20 B 30 40;",
        "param QP_Max := [A,*,*]: 4 := 1 10 2 20 [B,*,*] (tr): 1 2 := 4 30 40;",
        "param QP_Max := [A,*,*] (tr): 1 2 := 4 10 20 [B,*,*]: 4 := 1 30 2 40;",
        "param QP_Max: 4 := A 1 10 A 2 20 B 1 30 B 2 40;",
        "param QP_Max: 1 2\n: 4 4 := A 10 20 B 30 40;",
        "param: QP_Max := [A,*,4] 1 10 2 20 [B,*,*] 1 4 30 2 4 40;",
    ],
)
def test_every_layout_of_three_indices(tmp_path, text):
    assert read(tmp_path, text) == {"QP_Max": QP_MAX}


def test_several_params_and_their_set(tmp_path):
    assert read(tmp_path, "param: Reservoirs: Min_States Max_States :=\n'O''Neil' 1 2\nB . 4;") == {
        "Reservoirs": {(): ("O'Neil", "B")},
        "Min_States": {("O'Neil",): 1},
        "Max_States": {("O'Neil",): 2, ("B",): 4},
    }


def test_sets_as_the_thesis_writes_them(tmp_path):
    text = "set State [GMS, 1]:=\n      180000      210000;\n\nset Stater ['GMS', 1, 180000] 1,2;"
    assert read(tmp_path, text) == {"State": {("GMS", 1): (180000, 210000)}, "Stater": {("GMS", 1, 180000): (1, 2)}}


def test_a_default_fills_only_what_is_not_given(tmp_path):
    values = values_of(simple(tmp_path, extra="param Outage default 0.9 := Lake 2 0.5; param n default 2;"))
    assert values["Outage"] == {("Lake", 1): 0.9, ("Lake", 2): 0.5}
    assert values["n"] == {(): 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("param Outage: 1 2 :=\nA 0.1\nB 0.3 0.4;", "line 3: Outage: the row that starts `A 0.1` has 2 entries"),
        ("param a :=\n1 5\n2\n3 7\n4 8 9\n5 1;", "line 4: a: the row that starts `2`"),
        ("param IPP_Therm :=\n1 2,053,000\n2 2,178,000;", "line 3: IPP_Therm: AMPL reads the comma"),
        ("param a := 1 5\n1 6;", "line 3: a[1] is given twice; the first is at"),
        ("param a := 1 5\nparam b := 1 6;", "line 2: the statement `param a` has no `;`"),
        ("param a := 1 5", "has no `;`"),
        ("param a := 1.5 5;", "where the month belongs"),
        ("param a := [1,2] 5;", "the slice has 2 indices, not 1"),
        ("param a: 1 2 := 1 5 6;", "a table does not fit"),
        ("param Load := 1 5;", "Write `set Load[t] := ...;`"),
        ("set Load := 5;", "it needs the form `set Load[t] := ...;`"),
        ("let n := 2;", "`let` does not start a data statement"),
        ("/* open", "line 2: the /* here is never closed"),
        ("include nowhere.dat;", "there is no file"),
        ("include test.dat;", "the includes form a loop: test.dat includes test.dat"),
    ],
)
def test_a_malformed_statement_is_placed_and_explained(tmp_path, text, expected):
    first = faults(tmp_path, text).splitlines()[0]
    assert first.startswith(f"{tmp_path / 'test.dat'}, line ")
    assert expected in first


def test_includes_are_relative_to_their_file_and_read_once(tmp_path):
    first, second, *rest = SIMPLE.splitlines(keepends=True)
    write(tmp_path / "study" / "sub dir" / "a.txt", first + "include b.txt\n")
    write(tmp_path / "study" / "sub dir" / "B.TXT", second)
    write(tmp_path / "study" / "Rest.dat", "".join(rest))
    main = write(tmp_path / "study" / "main.dat", 'data "sub dir\\a.txt";\ndata Rest.dat;\n')
    assert values_of(load_study(main)) == values_of(load_study(main.parent)) == values_of(simple(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_text_as_windows_saves_it(tmp_path, encoding, newline):
    text = ("# m³/s\n" + SIMPLE.replace("Lake", "Léman")).replace("\n", newline)
    assert list(load_study(write(tmp_path / "study.dat", text, encoding)).Plants) == ["Léman"]


def test_what_is_not_a_study_is_refused(tmp_path):
    (tmp_path / "picture.dat").write_bytes(bytes(range(256)))
    (tmp_path / "empty").mkdir()
    assert "not a text file" in problems(load_study, tmp_path / "picture.dat")
    assert "no such file" in problems(load_study, tmp_path / "nothing.dat")
    assert "has no .dat files" in problems(load_study, tmp_path / "empty")


@given(seed=st.integers(0, 10**6))
def test_a_study_written_as_dat_reads_back_the_same(tmp_path, seed):
    data = prepare(random_data(seed))
    assert values_of(load_study(write(tmp_path / "study.dat", dat_text(data)))) == data.values


@given(
    at=st.integers(0, len(SIMPLE)), length=st.integers(0, 12), inserted=st.text(":;[]*()=.,'#/ \n0aLake", max_size=4)
)
def test_a_damaged_file_is_solved_or_each_fault_is_placed_with_a_remedy(tmp_path, at, length, inserted):
    path = write(tmp_path / "study.dat", SIMPLE[:at] + inserted + SIMPLE[at + length :])
    try:
        solution = solve(load_study(path))
    except InputError as error:
        for problem in error.problems:
            assert str(problem.place).startswith(str(path))
            assert re.fullmatch(r".+\. [A-Z].+[.?]", problem.message)
    else:
        assert solution.converged
