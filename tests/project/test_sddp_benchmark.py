from dataclasses import replace

import numpy as np
import pytest

from benchmarks.sddp import contenders, referee, side_by_side
from benchmarks.sddp.marginals import from_cuts, from_grids
from benchmarks.sddp.problems import TWO, study_text
from sdp_pyomo import load_study, solve
from tests.support import write


def test_a_missing_peer_is_said_plainly(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(contenders, "PEER_PYTHON", str(tmp_path / "no-python"))
    side_by_side.print_side_by_side(tmp_path)
    assert capsys.readouterr().out.startswith("SDDP was not measured: novomodelo-python")


def test_grids_and_cuts_give_the_same_price_for_the_same_plane():
    slopes = np.array([30, 40]) * 24 * TWO.HK / 1e6
    grid = np.add.outer(*(np.linspace(0, top, 7) * slope for top, slope in zip(TWO.top, slopes, strict=True)))
    cuts, storages = np.array([[1, 0, *slopes], [2, -1e4, 0, 0]]), np.array([[[0, 1e5], TWO.top]])
    assert from_grids(TWO, [grid] * 12, storages) == pytest.approx(np.array([[[30, 40]] * 2]))
    assert from_cuts(TWO, [cuts], storages, iteration=1) == pytest.approx(np.array([[[30, 40]] * 2]))
    assert not from_cuts(TWO, [cuts], storages).any()


def test_with_certain_inflows_on_the_grid_the_referee_is_our_model(monkeypatch, tmp_path):
    """Then it does not matter when they are seen, and nothing is interpolated."""
    lakes = [replace(lake, top=48_000, turbines=1600, mean=(400,) * 6 + (1200,) * 6) for lake in TWO.lakes]
    problem = replace(TWO, lakes=tuple(lakes), inflows=1)
    study = load_study(write(tmp_path / "certain.dat", study_text(problem)))
    ours = solve(study, storage_step=6000, release_step=200, engine="numpy")
    monkeypatch.setattr(referee, "FINE_YEARS", 4)
    for theirs, results in zip(referee.inflow_first(problem, ours.data, 200), ours.stages.values(), strict=True):
        assert np.ptp(theirs - results["PV_Max"]) < 1e-6  # its horizon ends, so it lacks a constant
