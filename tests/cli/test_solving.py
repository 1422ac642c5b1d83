import json
import os
import signal
import subprocess
import sys
from functools import partial

import pytest

from sdp_pyomo import load_solution
from tests.support import CASES, SIMPLE, write

STUDY = CASES / "corridor.dat"


def test_the_demo_ends_with_a_summary(cli, tmp_path):
    printed = cli("demo")
    assert all(
        text in printed
        for text in (
            "Converged",
            "58 × 36 storages",
            "GMS: the storage that the policy reaches",
            "Jan",
            "Written to runs",
        )
    )
    assert "849.5" not in printed  # at a storage that the policy never reaches
    assert {"report.html", "results.xlsx", "water_values.csv"} <= {
        path.name for path in (tmp_path / "runs/demo").iterdir()
    }


def test_switches_and_changes_reach_the_run(cli):
    flags = [
        "--formulation=listing",
        "--switch",
        "outage=energy",
        "--set",
        "Outage[GMS]=0.5",
        "--release-step",
        "MCA=500",
    ]
    assert "listing with outage=energy" in cli("solve", STUDY, *flags, "--out", "run")
    study = load_solution("run").study
    assert (study.Outage["GMS", 7].value, study.Release_Step["MCA"].value) == (0.5, 500)


def test_not_converging_is_status_1_and_still_writes_the_run(cli, tmp_path):
    assert "NOT CONVERGED" in cli("solve", STUDY, "--max-sweeps=2", "--out=run", status=1)
    assert json.loads((tmp_path / "run" / "run.json").read_text())["converged"] is False


def test_a_tolerance_that_does_not_apply_is_not_ignored_silently(cli):
    assert "does not apply to stop=signed_sum" in cli("check", STUDY, "--formulation=listing", "--tolerance=1e-6")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--set", "n=-1"], "above 0"),
        (["--set", "n"], "NAME=VALUE"),
        (["--switch", "stop=never"], "signed_sum"),
        (["--storage-step", "0"], "above 0"),
        (["--storage-step", "PCN=5"], "PCN"),
        (["--storage-step", "1e-6"], "too large"),
        (["--tolerance", "nan"], "'nan'"),
        (["missing.dat"], "missing.dat: there is no such file"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(cli, tmp_path, flags, expected):
    assert expected in cli("solve", STUDY, *flags, "--out=new/run", status=2).partition("error: ")[2]
    assert list(tmp_path.iterdir()) == []


def test_check_gives_the_size_and_memory(cli, tmp_path):
    printed = cli("check", write(tmp_path / "study.dat", SIMPLE))
    assert "2 months; 3 storages, 5 releases and 1 inflow (" in printed
    assert "the limit is 8 GB" in printed


def test_help_imports_nothing_heavy():
    program = "import sys, sdp_pyomo.cli.program as p; p.build_parser(); "
    program += "print({'numpy', 'pyomo', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("command", "unused"),
    [(["check"], ["scipy", "pandas", "openpyxl", "numba"]), (["solve", "--out=run"], ["scipy.stats", "pandas"])],
)
def test_a_command_does_not_import_what_it_does_not_use(tmp_path, command, unused):
    program = f"import sys, sdp_pyomo.cli as c; c.main({[*command, 'example:demo']}); "
    program += f"print([name for name in {unused} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).endswith("\n[]\n")


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_leaves_the_earlier_run(runs):
    import pty

    terminal, stderr = pty.openpty()
    command = [sys.executable, "-m", "sdp_pyomo", "solve", STUDY, "--storage-step=500", "--release-step=50"]
    # If the tests run as a job in the background, the command would inherit their deafness to Ctrl-C.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([*command, "--out", runs / "listing"], stderr=stderr, preexec_fn=listening) as process:
        os.close(stderr)
        shown = b""
        while b"Sweep" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    os.close(terminal)
    assert load_solution(runs / "listing").formulation.name == "listing"
