"""What the errors of a network's workbook tell the user to type."""

import openpyxl
import pytest

from sdp_pyomo import load_study
from sdp_pyomo.cli import main
from tests.support import problems


@pytest.mark.parametrize(
    ("cells", "remedy"),
    [
        ({"F1": "Least storage (Mm3)", "G1": "Greatest storage (Mm3)", "G2": None}, "Give it (greatest storage)."),
        ({"B4": "Junction"}, "A junction is a run of river whose mode is modelled and whose HK is 0."),
    ],
)
def test_the_remedy_suits_the_sheet_Plants(tmp_path, cells, remedy):
    path = tmp_path / "s.xlsx"
    assert main(["init", str(path), "--network"]) == 0
    book = openpyxl.load_workbook(path)
    for cell, value in cells.items():
        book["Plants"][cell] = value
    book.save(path)
    assert remedy in problems(load_study, path)
