"""Our grid beside `novomodelo-python`: `python -m benchmarks.run sddp`. benchmarks/README.md has the table.

- The problems are in `problems.py`. The larger has three load blocks and three thermal plants.
- Marginal values are read where the peer is at its best: at the storages that its policy reaches in 100 futures of a
  year, which start from a spread of January storages.
- With certain inflows the two solve the same problem. A policy that knows the future steers to the kinks in the values,
  where a marginal value is not one number. So agreement is given for January's storages too, which no policy chose.
- With random inflows, the referee's gap from us comes from when the inflow is seen, and from both grids' error. Its gap
  from the peer's long run is what SDDP has left to converge, with the effect of ending its horizon.
- Each tool is timed to its own answer: the peer to the referee's, and we to our finest grid's. Neither pays for the
  search for its settings.
- The peer's settings are the quickest of several horizons, numbers of passes, and ways to select and start cuts. It is
  stopped at the first iteration that is close enough, even if a later one is not.
- Our grid is the first of a few that is close enough, with `--tolerance 1`. The solve is warm, and includes building
  the stages. A whole command is a fresh process that reads the study and writes its results.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.sddp.contenders import PEER_PYTHON, Grid, Ours, Seconds, Training, peer_version, timed
from benchmarks.sddp.marginals import from_cuts, from_grids, within_a_dollar
from benchmarks.sddp.novomodelo_case import Settings
from benchmarks.sddp.problems import PROBLEMS, Problem
from benchmarks.sddp.referee import inflow_first
from sdp_pyomo import Solution

ENOUGH = 0.9  # of the marginal values, within 1 $/MWh
CERTAIN = Settings(months=120, passes=8, selection="level1", iterations=60, futures=100)


@dataclass(frozen=True)
class Contest:
    title: str
    grids: list[Grid]  # ours, from the quickest
    finest: Grid
    settings: list[Settings]  # the peer's, of which the quickest counts
    long_run: Settings
    referee_step: int  # cms


_TWO, _THREE = Settings(27, 2, "level1", 50), Settings(40, 2, "level1", 70)
CONTESTS = {
    "two": Contest(
        "Two reservoirs",
        [Grid((s, s), (d, d)) for s, d in ((5700, 200), (3000, 200), (3000, 100), (1500, 50))],
        Grid((750, 750), (25, 25)),
        [
            *(replace(_TWO, months=months) for months in (27, 28, 30, 36)),
            *(replace(_TWO, selection=selection) for selection in (None, "dynamic")),
            replace(_TWO, passes=4, iterations=30),
            replace(_TWO, first_trials="storage_grid"),
        ],
        Settings(42, 2, "level1", 150, futures=100),
        referee_step=25,
    ),
    "three": Contest(
        "Three, with blocks and thermal plants",
        [
            Grid((15000, 14250, 12000), (400, 400, 300)),
            Grid((15000, 14250, 12000), (200, 200, 200)),
            Grid((9500, 9000, 9000), (250, 200, 300)),
            Grid((9500, 9000, 6000), (200, 200, 200)),
        ],
        Grid((5700, 5700, 3000), (100, 100, 100)),
        [_THREE, replace(_THREE, months=39), replace(_THREE, selection=None, iterations=60)],
        Settings(42, 2, "level1", 150, futures=100),
        referee_step=50,
    ),
}


def _marginals(problem: Problem, solution: Solution, storages: np.ndarray) -> np.ndarray:
    return from_grids(problem, [results["PV_Max"] for results in solution.stages.values()], storages)


def _agreement(first: np.ndarray, second: np.ndarray) -> str:
    return f"{within_a_dollar(first, second):.0%}; {np.median(np.abs(first - second)):.2f}"


def _size(solution: Solution) -> str:
    states, releases = (" × ".join(map(str, solution.problem_size[name].values())) for name in ("states", "releases"))
    return f"{states} states, {releases} releases"


def with_certain_inflows(folder: Path, name: str) -> dict[str, str]:
    problem, peer = PROBLEMS[name].certain(), Training(folder, name, CERTAIN, certain=True)
    ours = _marginals(problem, Ours(folder, problem).solve(CONTESTS[name].finest), peer.reached)
    theirs = from_cuts(problem, peer.cuts, peer.reached)
    return {
        "**Agreement:** share within 1 $/MWh; median gap in $/MWh": "",
        "Certain inflows, January's storages: ours and the peer": _agreement(ours[0], theirs[0]),
        "Certain inflows, all storages: ours and the peer": _agreement(ours, theirs),
    }


def with_random_inflows(folder: Path, name: str) -> dict[str, str]:
    problem, contest = PROBLEMS[name], CONTESTS[name]
    ours, peer = Ours(folder, problem), Training(folder, name, contest.long_run)
    storages, finest = peer.reached, ours.solve(contest.finest)
    our_answer, their_answer = _marginals(problem, finest, storages), from_cuts(problem, peer.cuts, storages)
    referee = from_grids(problem, inflow_first(problem, finest.data, contest.referee_step), storages)
    rows = {
        "Random inflows: ours and the peer": _agreement(our_answer, their_answer),
        "The peer and the referee: what SDDP has left to converge": _agreement(their_answer, referee),
        "Ours and the referee: the gap from seeing the inflow first": _agreement(our_answer, referee),
        "That gap's mean, ours less the referee's, in $/MWh": f"{np.mean(our_answer - referee):+.2f}",
        f"**Time until {ENOUGH:.0%} are within 1 $/MWh:** seconds (CPU seconds)": "",
    }
    grid = next(
        grid
        for grid in contest.grids
        if within_a_dollar(_marginals(problem, ours.solve(grid), storages), our_answer) >= ENOUGH
    )
    finishes = [
        (training.clock[iteration], iteration, training)
        for training in (peer, *(Training(folder, name, settings) for settings in contest.settings))
        if (iteration := _first_close_enough(problem, training, storages, referee))
    ]
    if not finishes:
        raise SystemExit(f"{contest.title}: the peer never came close enough. Give it more iterations.")
    their_solve, iterations, best = min(finishes, key=lambda finish: finish[0].CPU)
    chosen = best.settings
    rows["Our grid"] = _size(ours.solve(grid))
    rows["The peer's best settings"] = (
        f"{chosen.months} months, {chosen.passes} passes, selection `{chosen.selection}`, "
        f"first trials `{chosen.first_trials}`, {iterations} iterations"
    )
    commands = timed(lambda: ours.command(grid), 3), timed(lambda: best.command(iterations), 3)
    rows |= _race("solve", timed(lambda: ours.solve(grid), 9), their_solve)
    return rows | _race("whole command", *commands)


def _first_close_enough(problem: Problem, peer: Training, storages: np.ndarray, referee: np.ndarray) -> int | None:
    """The first such iteration, even if a later one falls short again."""
    shares = ((k, within_a_dollar(from_cuts(problem, peer.cuts, storages, k), referee)) for k in peer.clock)
    return next((k for k, share in shares if share >= ENOUGH), None)


def _race(what: str, ours: Seconds, theirs: Seconds) -> dict[str, str]:
    wall, CPU = np.divide(theirs, ours)
    return {
        f"Our {what}": "{:.3g} ({:.3g})".format(*ours),
        f"The peer's {what}": "{:.3g} ({:.3g})".format(*theirs),
        f"The peer's {what} over ours": f"{wall:.2g}× ({CPU:.2g}×)",
    }


def print_side_by_side(folder: Path) -> None:
    if not (version := peer_version()):
        print(
            f"SDDP was not measured: novomodelo-python, numpy and pyarrow are not all installed for {PEER_PYTHON}. "
            "Install them for Python 3.12 or later, and set SDDP_PYTHON to that Python."
        )
        return
    columns = [with_certain_inflows(folder, name) | with_random_inflows(folder, name) for name in CONTESTS]
    print(f"| Against novomodelo {version} | {' | '.join(contest.title for contest in CONTESTS.values())} |")
    print("|---" * (1 + len(columns)) + "|")
    for row in columns[0]:
        print(f"| {row} | {' | '.join(column[row] for column in columns)} |")
