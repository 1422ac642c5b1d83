"""The linear formulation beside `novomodelo-python`: each tool's whole command, to the same gap.

benchmarks/README.md has the table, and `systems.py` states the systems for both tools.

- With mean inflows both tools converge quickly, so their bounds then show whether they solve the same system.
- The gap is between a tool's bound and the best bound known. It is the same for both tools.
- A time runs from starting Python to having written the cuts. Our command is `sdp-pyomo solve` with `--storage`,
  `--workers`, `--simulations 2`, `--no-workbook` and the `--max-passes` that just reaches the gap. Its other settings
  are the defaults. The peer is stopped when it reports that gap.
- On one core, the peer's three settings are level-1 selection, dynamic selection and keeping all cuts. On more, they
  are the two selections with a forward pass for each core, and one pass whose outcomes the cores share.
- The share inside HiGHS is `highs_seconds` in `run.json`, over the whole command's time on all its cores.
- A pass's time is the mean over passes 500 to 1,000, against that over passes 50 to 100, on all cores.
"""

import compileall
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from benchmarks.linear.systems import OUTCOMES, STAGES, study_text, system
from benchmarks.release import ROOT
from benchmarks.sddp.contenders import PEER_PYTHON, peer_version
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear_solver import LinearOptions, solve_linear
from sdp_pyomo.machine import usable_cores
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.study.prepare import prepare

GAPS = {4: 0.01, 10: 0.03, 30: 0.10}  # by the number of reservoirs; set by the peer's time alone
LONG_RUN, SEEDS, PATIENCE = 1000, (1, 2, 3), 60.0  # passes; ours, for a median; and the seconds that the peer may take
MEMORY_PASSES, CERTAIN_PASSES = 300, 150


class Reached(Exception):
    """Stops training once its bound is good enough."""


class Ours:
    def __init__(self, study: Path, storage: dict[str, float]) -> None:
        self._path, self._storage = study, storage

    @classmethod
    def synthetic(cls, folder: Path, reservoirs: int, stages: int = STAGES, outcomes: int = OUTCOMES) -> "Ours":
        network, path = system(reservoirs, stages, outcomes), Path(mkdtemp(dir=folder), "study.dat")
        path.write_text(study_text(network), encoding="utf-8")
        return cls(path, network.storage)

    def history(self, workers: int, seed: int = 0, target: float = -np.inf, passes: int = LONG_RUN) -> np.ndarray:
        """(rounds, 3): the passes, seconds and bound after each round, until the bound reaches the target."""
        rounds = []

        def note(done: int, bound: float, gap: float | None) -> None:
            rounds.append((done, time.perf_counter(), bound))
            if bound <= target:
                raise Reached

        data = prepare(read_study([self._path]), formulation=Formulation.named("linear"))
        options = LinearOptions(self._storage, 1e-9, seed=seed, max_passes=passes, simulations=2, workers=workers)
        with suppress(Reached):
            solve_linear(data, options, progress=note)
        return np.array(rounds)

    def start(self, out: Path, passes: int, *flags: str) -> subprocess.Popen:
        storage = ",".join(f"{r}={held}" for r, held in self._storage.items())
        command = [sys.executable, "-m", "sdp_pyomo", "solve", self._path, f"--storage={storage}", "--out", out]
        command += [f"--max-passes={passes}", *flags]
        return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def command(self, workers: int, seed: int, target: float) -> tuple[float, dict]:
        """The seconds of the whole command that just reaches the target, and its run.json."""
        passes, out = int(self.history(workers, seed, target)[-1, 0]), Path(mkdtemp(dir=self._path.parent))
        started = time.perf_counter()
        self.start(out, passes, f"--workers={workers}", f"--seed={seed}", "--simulations=2", "--no-workbook").wait()
        seconds, record = time.perf_counter() - started, json.loads((out / "run.json").read_text())
        assert record["bound"] <= target
        return seconds, record


def peer_settings(threads: int) -> list[tuple[int, str | None, str]]:
    """The forward passes in an iteration, the cut selection, and how the threads share the backward pass."""
    selected = [(threads, selection, "by_scenario") for selection in ("level1", "dynamic")]
    return [*selected, (1, "level1", "by_node") if threads > 1 else (1, None, "by_scenario")]


def peer_command(folder: Path, job: list, threads: int, target: float, limit: float) -> tuple[float, list[float]]:
    """Its seconds, and its bound after each iteration. `job` is what peer_case.py takes, which is not timed."""
    return peer_run(peer_case(folder, "benchmarks.linear.peer_case", job), threads, target, limit)


def peer_case(folder: Path, writer: str, job: list) -> str:
    """The case folder that the module `writer` makes, in the peer's Python."""
    case = mkdtemp(dir=folder)
    subprocess.check_call([PEER_PYTHON, "-m", writer, json.dumps([case, *job])], cwd=ROOT)
    return case


def peer_run(case: str, threads: int, target: float, limit: float) -> tuple[float, list[float]]:
    arguments, started = map(str, (case, threads, target, limit)), time.perf_counter()
    printed = subprocess.check_output([PEER_PYTHON, "-m", "benchmarks.linear.peer_run", *arguments], cwd=ROOT)
    return time.perf_counter() - started, json.loads(printed)


def peer_at_its_best(folder: Path, reservoirs: int, threads: int, target: float) -> tuple[float, str]:
    """The seconds of its whole command, and its settings. A run is stopped once it is slower than the best so far."""
    best = np.inf, f"not there in {PATIENCE:g} s"
    for settings in peer_settings(threads):
        seconds, bounds = peer_command(
            folder, [reservoirs, OUTCOMES, *settings], threads, target, min(best[0], PATIENCE)
        )
        if bounds[-1] <= target:
            passes, selection, scheduler = settings
            best = min(best, (seconds, f"{len(bounds)} × {passes} passes, {selection or 'all cuts'}, {scheduler}"))
    return best


@contextmanager
def only_cores(count: int) -> Iterator[None]:
    """Holds the commands that start here to so many cores, where the system can, so that no library takes more."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def certain_bounds(folder: Path, reservoirs: int) -> tuple[float, float]:
    """Ours and the peer's, in M$, with mean inflows. Both then converge, which shows that they solve one system."""
    ours = Ours.synthetic(folder, reservoirs, outcomes=1).history(workers=1, passes=CERTAIN_PASSES)[-1, 2]
    return float(ours), peer_command(folder, [reservoirs, 1, 1, None, "by_scenario"], 1, -np.inf, 6.0)[1][-1]


def long_run(folder: Path, reservoirs: int) -> tuple[float, float]:
    """The best bound known in M$, and by what factor a pass slows at ten times the passes."""
    passes, clock, bounds = Ours.synthetic(folder, reservoirs).history(usable_cores()).T
    early, late = (np.diff(np.interp([end / 2, end], passes, clock))[0] / end for end in (LONG_RUN / 10, LONG_RUN))
    return float(bounds[-1]), float(late / early)


def race(folder: Path, reservoirs: int, cores: int, best: float) -> dict[str, str]:
    ours, target = Ours.synthetic(folder, reservoirs), best + GAPS[reservoirs] * abs(best)
    with only_cores(cores):
        theirs, settings = peer_at_its_best(folder, reservoirs, cores, target)
        runs = sorted((ours.command(cores, seed, target) for seed in SEEDS), key=lambda run: run[0])
    (seconds, record), on = runs[len(runs) // 2], "One core" if cores == 1 else f"{cores} cores"
    return {
        f"{on}: the peer, s": f"{theirs:.1f} ({settings})",
        f"{on}: ours, s": f"{seconds:.1f} ({runs[0][0]:.1f} to {runs[-1][0]:.1f}; {record['passes']} passes)",
        f"{on}: our speed over the peer's": f"{theirs / seconds:.1f}×",
        f"{on}: our share inside HiGHS": f"{record['highs_seconds'] / cores / seconds:.0%}",
    }


def compared(folder: Path, reservoirs: int) -> dict[str, str]:
    best, slowing = long_run(folder, reservoirs)
    rows = {
        "With mean inflows: our bound, and the peer's, M$": "{:,.2f}; {:,.2f}".format(
            *certain_bounds(folder, reservoirs)
        )
    }
    rows |= {"Best bound known, M$": f"{best:,.1f}", "Gap": f"{GAPS[reservoirs]:.0%}"}
    for cores in sorted({1, usable_cores()}):
        rows |= race(folder, reservoirs, cores, best)
    return rows | {f"A pass's time at {LONG_RUN:,} passes over that at {LONG_RUN // 10}": f"{slowing:.1f}×"}


def peak_megabytes(folder: Path) -> float:
    """Of the command and its workers together, for 30 reservoirs over 52 stages. Shared pages count in each."""
    import psutil

    out, peak = Path(mkdtemp(dir=folder)), 0
    command = Ours.synthetic(folder, 30, stages=52).start(out, MEMORY_PASSES)
    parent = psutil.Process(command.pid)
    while command.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(own.memory_info().rss for own in (parent, *parent.children(recursive=True))))
        time.sleep(0.05)
    assert json.loads((out / "run.json").read_text())["passes"] == MEMORY_PASSES
    return peak / 1e6


def print_linear(folder: Path) -> None:
    if not (version := peer_version()):
        print(f"The linear formulation was not measured, since {PEER_PYTHON} lacks the peer. See benchmarks/README.md.")
        return
    compileall.compile_dir(ROOT / "sdp_pyomo", quiet=1)  # as installing it does
    columns = [compared(folder, reservoirs) for reservoirs in GAPS]
    print(f"| Against novomodelo {version} | {' | '.join(f'{count} reservoirs' for count in GAPS)} |")
    print("|---" * (1 + len(columns)) + "|")
    for row in columns[0]:
        print(f"| {row} | {' | '.join(column[row] for column in columns)} |")
    print(f"\n30 reservoirs over 52 stages, {MEMORY_PASSES} passes: {peak_megabytes(folder):,.0f} MB at the peak.")
