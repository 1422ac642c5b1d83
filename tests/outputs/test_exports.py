from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.inputs.cut_table import read_cuts
from tests.support import CASES, problems, random_system, simple

STUDIES = {
    "regimes, series and blocks": lambda: random_system(1),
    "an ending": lambda: load_study(CASES / "extensions" / "ending.dat"),
    "edges": lambda: load_study(CASES / "edges.dat"),
    "four reservoirs": lambda: random_system(3),
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_file_read_back_lies_above_the_values_by_what_is_reported(cli, name):
    solution = solve(STUDIES[name](), engine="numpy")
    solution.save("run")
    printed = cli("export", "run", "--cuts", "cuts.csv", "--tolerance", 0.01)
    cuts, gaps = read_cuts(Path("cuts.csv"), solution.data), []
    for row in solution.water_values.to_dict("records"):
        intercepts, slopes = cuts[row["Month"], row.get("Regime")]
        gaps.append((intercepts + slopes @ [row[f"State_{r}"] for r in solution.reservoirs]).min() - row["PV_Max"])
    frame = solution.cuts(0.01)
    assert min(gaps) > -1e-9
    assert max(gaps) == pytest.approx(frame.attrs["total_gap"], abs=1e-6)
    assert max(gaps) <= frame.attrs["envelope_gap"] + frame.attrs["thinning_gap"] + 1e-6
    assert frame.attrs["thinning_gap"] <= frame.attrs["tolerance"] == 0.01
    assert f"{max(gaps):,.4f}" in printed and f"{np.mean(gaps):,.4f} M$ above on average" in printed
    pd.testing.assert_frame_equal(pd.read_csv("cuts.csv"), frame, rtol=1e-12)


def test_values_by_level_are_the_runs_own(equations):
    storage = equations.stages[4].State["MCA"][2]
    table = equations.by_level(at={"MCA": storage}).query("Month == 4")
    rows = equations.water_values.query("Month == 4 and State_MCA == @storage")
    assert set(table["Reservoir"]) == {"GMS"}
    ours, theirs = ["Forebay", "MVE", "MVW", "PV_Max"], ["FBi_GMS", "MVE_GMS", "MVW_GMS", "PV_Max"]
    assert table[ours].to_numpy() == pytest.approx(rows[theirs].to_numpy(), rel=1e-12)
    assert set(equations.by_level().query("Month == 4 and Reservoir == 'MCA'")["State_GMS"]) == {
        equations.levels(4)["GMS"]
    }


def test_levels_need_a_forebay_curve(tmp_path):
    assert "no forebay curve for Lake" in problems(solve(simple(tmp_path)).by_level)


def test_a_file_is_replaced_only_by_force(cli, runs):
    Path("mine.csv").write_text("mine")
    command = ("export", "equations", "--cuts", "new.csv", "--by-level", "mine.csv")
    assert "mine.csv: it exists, and is left alone" in cli(*command, status=2)
    assert Path("mine.csv").read_text() == "mine" and not Path("new.csv").exists()
    assert "START of month t" in cli(*command, "--force")
    assert Path("mine.csv").read_text().startswith("Month,Reservoir,Forebay,MVE,MVW,PV_Max,State_")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("listing --cuts a.csv", "this run was solved as listing"),
        ("listing --by-level a.csv", "this run was solved as listing"),
        ("equations", "there is nothing to write"),
        ("equations --cuts a.csv --by-level ./a.csv", "both tables would go there"),
        ("equations --cuts a.xlsx", "End the name with .csv"),
        ("equations --cuts listing --force", "it is a folder"),
        ("equations --cuts equations/water_values.csv --force", "one of a run's own files"),
        ("equations --by-level a.csv --tolerance 1", "--tolerance thins the cuts"),
        ("equations --cuts a.csv --at GMS=1", "--at is for the values by level"),
        ("equations --cuts a.csv --by-level b.csv --at Nowhere=1", "Nowhere is not a reservoir"),
    ],
)
def test_a_refusal_writes_nothing(cli, runs, command, message):
    assert message in cli("export", *command.split(), status=2)
    assert sorted(path.name for path in runs.iterdir()) == ["equations", "listing"]


@pytest.mark.parametrize("tolerance", [0, -1, float("nan"), "1", True])
def test_the_tolerance_is_a_number_above_zero(equations, tolerance):
    assert "Give a number of M$ above 0" in problems(equations.cuts, tolerance)
