"""The studies and runs that a release saved open, whole, in this one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sdp_pyomo import Formulation, load_solution, load_study, outlook, solve

SAVED = Path(__file__).parent / "saved"
FOLDERS = {path.parent.relative_to(SAVED).as_posix(): path.parent for path in sorted(SAVED.rglob("study.xlsx"))}
each_saved_folder = pytest.mark.parametrize("folder", FOLDERS.values(), ids=FOLDERS)


def test_both_releases_are_held():
    assert {"0.1.0", "0.2.0"} <= {name.partition("/")[0] for name in FOLDERS}


@each_saved_folder
def test_a_saved_run_opens_with_the_numbers_in_its_files(folder, caplog):
    saved, record = load_solution(folder / "run"), json.loads((folder / "run" / "run.json").read_text("utf-8"))
    # Python parses the numbers, since pandas 2 drops their last digits.
    written = pd.read_csv(folder / "run" / "water_values.csv", dtype=object)
    written = written.astype({column: float for column in written if column != "Regime"})
    written = written.infer_objects()
    pd.testing.assert_frame_equal(saved.water_values, written, check_dtype=False, rtol=1e-14, atol=0)
    assert (saved.formulation.switches, saved.sweeps) == (record["switches"], record["sweeps"])
    assert caplog.messages == []


@each_saved_folder
@pytest.mark.parametrize("source", ["run", "study.xlsx"])
def test_a_saved_study_solves_to_the_saved_values(folder, source):
    saved = load_solution(folder / "run")
    again = solve(load_study(folder / source), Formulation(**saved.formulation.switches))
    pd.testing.assert_frame_equal(again.water_values, saved.water_values, atol=1e-3)


@each_saved_folder
def test_later_commands_work_on_a_saved_run(folder, cli):
    shutil.copytree(folder / "run", "run")
    cli("verify", "run", "--states=1", status=int(folder.name == "listing"))  # the printed code does not conserve water
    cli("simulate", "run", "--years=1")
    assert len(pd.read_csv("run/simulation.csv")) > 0


def test_a_saved_network_and_its_linear_run_open_whole(cli):
    folder = SAVED / "format-3-linear"
    saved, start = load_solution(folder / "run"), {"North": 7000, "South": 3000}
    assert saved.PV_Max(1, start) == pytest.approx(saved.bound, rel=1e-12)
    for source in ("network.xlsx", "run"):
        again = solve(load_study(folder / source), storage=start, workers=1, simulations=2)
        assert again.bound == pytest.approx(saved.bound, abs=1e-4)
    shutil.copytree(folder / "run", "run")
    cli("verify", "run")
    later = outlook(saved, "2026-10-19", storage=start, futures=2, since=folder / "outlook")
    assert {"Time", "Storage", "Inflows"} <= set(later.moved.changed)
