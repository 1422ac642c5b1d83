"""Runs each tool on a problem, and times it."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

import numpy as np

from benchmarks.release import ROOT, run_in
from benchmarks.sddp.novomodelo_case import Settings
from benchmarks.sddp.problems import Problem, study_text
from sdp_pyomo import Solution, load_study, solve
from sdp_pyomo.machine import usable_cores

PEER_PYTHON = os.environ.get("SDDP_PYTHON", sys.executable)
TOLERANCE = 1.0  # M$. The error left is nearly the same at every storage, so it hardly moves a marginal value.


class Seconds(NamedTuple):
    wall: float
    CPU: float


def timed(work: Callable[[], object], repeats: int) -> Seconds:
    """The medians, after a first run that fills any cache. Child processes count."""

    def clock() -> np.ndarray:
        return np.array(
            [time.perf_counter(), time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])]
        )

    def once() -> np.ndarray:
        started = clock()
        work()
        return clock() - started

    return Seconds(*np.median([once() for _ in range(repeats + 1)][1:], axis=0))


@dataclass(frozen=True)
class Grid:
    storage: tuple[int, ...]  # cms-day, for each lake. Each divides its lake's range.
    release: tuple[int, ...]  # cms


class Ours:
    def __init__(self, folder: Path, problem: Problem) -> None:
        self._names, self._path = [lake.name for lake in problem.lakes], Path(mkdtemp(dir=folder), "study.dat")
        self._path.write_text(study_text(problem), encoding="utf-8")
        self._study = load_study(self._path)

    def _steps(self, grid: Grid) -> dict[str, dict[str, int]]:
        return {f"{kind}_step": dict(zip(self._names, steps, strict=True)) for kind, steps in asdict(grid).items()}

    def solve(self, grid: Grid) -> Solution:
        return solve(self._study, engine="numba", tolerance=TOLERANCE, **self._steps(grid))

    def command(self, grid: Grid) -> None:
        flags = [
            f"--{name.replace('_', '-')}={','.join(f'{r}={step}' for r, step in steps.items())}"
            for name, steps in self._steps(grid).items()
        ]
        out = Path(mkdtemp(dir=self._path.parent))
        run_in(ROOT, "-m", "sdp_pyomo", "solve", self._path, *flags, f"--tolerance={TOLERANCE}", "--out", out)


def peer_version() -> str | None:
    """None if the peer's Python lacks it, or what its case is written with."""
    program = "import novomodelo, numpy, pyarrow; print(novomodelo.__version__)"
    try:
        return subprocess.check_output([PEER_PYTHON, "-c", program], text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


class Training:
    """One run of the peer."""

    def __init__(self, folder: Path, name: str, settings: Settings, certain: bool = False) -> None:
        self.settings, self._case = settings, Path(mkdtemp(dir=folder))
        job = {"folder": str(self._case), "name": name, "certain": certain, "threads": usable_cores()}
        command = [
            PEER_PYTHON,
            "-m",
            "benchmarks.sddp.novomodelo_run",
            json.dumps(job | {"settings": asdict(settings)}),
        ]
        found = json.loads(subprocess.check_output(command, cwd=ROOT))
        self.clock = {iteration: Seconds(*seconds) for iteration, *seconds in found["clock"]}
        self.cuts, self.reached = [np.array(pool) for pool in found["cuts"]], np.array(found["reached"])

    def command(self, iterations: int) -> None:
        """A fresh process reads the case, trains so far, and writes its policy. It simulates nothing."""
        config = json.loads((self._case / "config.json").read_text())
        config["training"]["stopping_rules"][0]["limit"], config["simulation"]["enabled"] = iterations, False
        (self._case / "config.json").write_text(json.dumps(config))
        program = f"import sys, novomodelo; novomodelo.run.run(*sys.argv[1:], threads={usable_cores()})"
        subprocess.check_output([PEER_PYTHON, "-c", program, self._case, mkdtemp(dir=self._case)])
