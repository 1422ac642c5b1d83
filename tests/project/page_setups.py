"""What a reader brings to a page, and the tests must stand in for. A block names its function: ```sh setup=ampl_files.

Each works in the current folder.
"""

from pathlib import Path

from sdp_pyomo import load_study, solve
from sdp_pyomo.cli import main
from sdp_pyomo.outputs.ampl_out import write_ampl_out


def ampl_files():
    """Our own files stand in for AMPL's: the data in model/, and the output in Outputdata/."""
    Path("model").mkdir()
    assert main(["convert", "example:thesis_style", "model/study.dat", "--set", "End_Months=2"]) == 0
    write_ampl_out(solve(load_study("model"), "listing"), Path("Outputdata"))
