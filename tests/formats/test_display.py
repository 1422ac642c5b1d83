import numpy as np
import pandas as pd
import pytest

from sdp_pyomo.formats.ampl import display_writer
from sdp_pyomo.formats.ampl.display_reader import read_displays
from sdp_pyomo.validation.compare.precision import rounding
from tests.support import problems, shared, write

X = {("1", "A"): "1.5", ("1", "B"): "2", ("2", "A"): "-3e-05"}


def read(path, wanted=None):
    found = {}
    for displayed in read_displays(path, wanted):
        found.setdefault(displayed.name, {}).update(zip(displayed.keys, displayed.values, strict=True))
    return found


@pytest.mark.parametrize(
    "text",
    [
        "x :=\n1 A   1.5\n1 B   2\n2 A  -3e-05\n;",
        "param\nx [*,*]\n:   A   B :=\n1  1.5  2\n2  -3e-05  .\n;",
        "x [*,*] (tr)\n:   1   2 :=\nA  1.5  -3e-05\nB  2  .\n;",
        "x [*,*]\n:   A :=\n1  1.5\n2  -3e-05\n\n:   B :=\n1  2\n2  .\n;",
        "x [*,*]\n# $1 = A\n:   $1 :=\n1  1.5\n2  -3e-05\n\n# $1 = 'B'\n:   $1 :=\n1  2\n2  .\n;",
        "x [1,*] :=\nA 1.5   B 2\n\n [2,*] := A -3e-05\n;",
        ":     y   x  :=\n1 A   9  1.5\n1 B   .  2\n2 A   9  -3e-05\n2 B   9  .\n;",
        "# $2 = x\n:     y   $2  :=\n1 A   9  1.5\n1 B   .  2\n2 A   9  -3e-05\n;",
        ":   y :=\n1 A  9\n\n# $1 = x\n:   $1 :=\n1 A  1.5\n1 B  2\n2 A  -3e-05\n;",
        "x[1,'A'] = 1.5\nSolver: optimal, 3 iterations\nx[1,'B'] = 2\nx[2,'A'] = -3e-05",
        "index1,index2,y,x\n1,A,9,1.5\n1,B,9,2\n2,'A',9,-3e-05\n\n",
        "t,r,x\n1,A,1.5\n1,B,2\n2,A,-3e-05\nindex1,y\n1,2\n",
    ],
)
def test_every_layout(tmp_path, text):
    assert read(write(tmp_path / "x.out", text), {"x"})["x"] == X


def test_a_truncated_or_ragged_display_is_an_error(tmp_path):
    assert "line 1: this display has no `;` at its end, so the file is cut short" in problems(
        read, write(tmp_path / "x.out", "x [*] :=\n1 5\n"), {"x"}
    )
    assert "line 3: the row that starts `1 5` has 2 entries, and a row needs 3" in problems(
        read, write(tmp_path / "x.out", "x [*,*]\n: A B :=\n1 5\n2 6 7\n;"), {"x"}
    )


def test_real_output_with_aliased_headers():
    items = read(shared("ampl_display/aliased_headers.txt"))["items"]
    assert items["3HS10_3", "1"] == "10"
    assert items["3HS10_4", "38"] == "8"
    assert (len({key[0] for key in items}), len(items)) == (29, 29 * 47)


def test_real_output_with_four_indices_under_a_solver_log():
    found = read(shared("ampl_display/four_indices.txt"))
    assert list(found) == ["c_progress"]
    assert found["c_progress"]["3", "2", "8", "7"] == "8"
    assert found["c_progress"]["1", "1", "3", "7"] == "2"
    assert ("1", "1", "2", "7") not in found["c_progress"]


def test_real_output_with_slices():
    found = read(shared("ampl_display/transposed_slices.txt"))
    assert found["SqmSold"]["B2", "9", "4"] == "712.8"
    assert found["Monthly_Profit_From_Sales[b,t]/SqmSold[b,t,n]"]["B3", "12", "4"] == "1203.12"
    assert found["buildCost"]["B1", "3"] == "135000"


def test_what_we_print_reads_back_even_when_it_wraps(tmp_path, monkeypatch):
    monkeypatch.setattr(display_writer, "WIDTH", 50)
    frame = pd.DataFrame([("a b", s, w, s + w / 8) for s in range(3) for w in range(s, 7)], columns=[0, 1, 2, "value"])
    for text in (display_writer.display_slices("x", frame), display_writer.display_list({"x": frame})):
        found = read(write(tmp_path / "x.out", text))["x"]
        assert found == {(r, str(s), str(w)): f"{value:.4f}" for r, s, w, value in frame.to_numpy()}


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["4283", "12", "0"], [5e-3, 5e-5, 0]),
        (["2.4", "0.25"], [5e-6, 5e-7]),
        ([f"0.{tens}5" for tens in range(10)], [5e-8] + [5e-7] * 9),
        (["2.40", "0.00"], [5e-3] * 2),
        (["0.125", "2.401"], [5e-4] * 2),
        ([f"{units}.25" for units in range(10, 20)], [5e-3] * 10),
        (["4282.6305", "0.0123", "12.5"], [5e-5] * 3),
        (["4282.63", "1.23457", "1234570", "450"], [5e-3, 5e-6, 5, 5e-4]),
        (["1.23457e+06", "69.0574"], [5, 5e-5]),
    ],
)
def test_the_tolerance_follows_from_the_digits(texts, expected):
    found = rounding(texts, np.array(list(map(float, texts))))
    np.testing.assert_allclose(found, expected)
