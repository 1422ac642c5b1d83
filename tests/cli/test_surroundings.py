"""The commands in a container, a pipe or an old console, and under Ctrl-C."""

import os
import subprocess
import sys

import pytest

from sdp_pyomo import load_solution, machine
from tests.support import CASES, SIMPLE, write

COMMAND = [sys.executable, "-m", "sdp_pyomo"]


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/pod/job", {"pod/cpu.max": "250000 100000", "pod/job/cpu.max": "800000 100000"}, 3),
        ("3:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("1:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("nonsense", {}, None),
    ],
)
def test_a_containers_quota_is_read(tmp_path, groups, files, cores):
    write(tmp_path / "proc/self/cgroup", f"{groups}\n")
    for name, text in files.items():
        write(tmp_path / "sys/fs/cgroup" / name, f"{text}\n")
    assert machine.cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "cores"), [(3, 3), (100, 64), (None, 64)])
def test_the_quota_limits_the_cores(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: quota)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_stops_no_work(tmp_path, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", write(tmp_path / "study.dat", SIMPLE), "--out", tmp_path / "run"]
    done = subprocess.run(
        command, stdout=writer, stderr=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert load_solution(tmp_path / "run").converged


def test_a_console_without_a_character_gets_the_nearest():
    command = [*COMMAND, "check", CASES / "corridor.dat"]
    assert b"11 x 7 storages" in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp437"})


@pytest.mark.parametrize(
    ("module", "landing"),
    [
        ("argparse", "press()"),
        ("sdp_pyomo.errors", "press()"),
        ("numpy", "try: press()\n        except KeyboardInterrupt: raise ImportError('numpy failed to load')"),
        ("numpy", "type('Finalized', (), {'__del__': lambda _: press()})()"),
    ],
    ids=["first import", "our first import", "turned into an error", "in a finalizer"],
)
def test_an_early_ctrl_c_stops_quietly(tmp_path, module, landing):
    program = f"""
import runpy, signal, sys
def press(): signal.raise_signal(signal.SIGINT)
def on_import(event, arguments, done=[]):
    if event == "import" and arguments[0] == "{module}" and not done:
        done.append(True)
        {landing}
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(on_import)
runpy.run_module("sdp_pyomo", run_name="__main__")
"""
    command = [sys.executable, "-c", program, "demo", "--out", tmp_path / "run"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "\nStopped. Nothing was left half written.\n")
    assert list(tmp_path.iterdir()) == []
