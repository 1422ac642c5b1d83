"""A grid that has more storages across than Excel has columns."""

import openpyxl
import pytest

from sdp_pyomo import solve
from sdp_pyomo.outputs import results_workbook
from tests.support import random_system

EXCEL_COLUMNS, LABEL_COLUMNS = 16_384, 2


def test_the_limit_leaves_room_for_the_labels():
    assert results_workbook.MOST_ACROSS + LABEL_COLUMNS <= EXCEL_COLUMNS


@pytest.mark.parametrize("seed", [0, 2], ids=["two reservoirs", "three"])
def test_a_wide_grid_is_thinned_to_its_ends_and_says_so(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(results_workbook, "MOST_ACROSS", 4)
    solution = solve(random_system(seed, Run_Single_Res=0, **{"Storage_Step[B]": 1000}))
    storages = sorted(set(solution.water_values["State_B"]))
    assert len(storages) > 4
    workbook = openpyxl.load_workbook(solution.save(tmp_path / "run") / "results.xlsx")
    rows = [row for sheet in workbook for row in sheet.iter_rows(values_only=True) if row[0] == "B storage, cms-day →"]
    assert rows
    for row in rows:
        shown = [cell for cell in row[LABEL_COLUMNS:] if cell is not None]
        assert (len(shown), shown[0], shown[-1]) == (4, storages[0], storages[-1])
    assert any("so it is thinned" in str(row) for row in workbook["Summary"].values)
