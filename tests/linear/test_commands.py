"""A linear study or run among the other commands."""

from pathlib import Path

from tests.support import SIMPLE, write

LINEAR = ["--formulation=linear", "--workers=1"]


def test_either_kind_of_run_replaces_the_other(cli):
    def files_after(*flags):
        printed = cli("solve", "lake.dat", "--out=run", *flags)
        return {path.name for path in Path("run").iterdir()}, printed

    write(Path("lake.dat"), SIMPLE)
    on_a_grid = files_after("--engine=numpy")[0]
    files, printed = files_after(*LINEAR, "--simulations=2")
    assert files - on_a_grid == {"cuts.csv", "training.npz", "visited.csv"}
    assert on_a_grid - files == {"water_values.csv", "last_PV_Fin.csv"}
    assert "2 months, 1 reservoir and 1 outcome;" in printed
    assert files_after("--engine=numpy")[0] == on_a_grid
