"""Runs in the peer's Python: trains a problem, and prints its cuts, its clock and the storages it reaches as JSON."""

import json
import sys
import time
from pathlib import Path

import novomodelo
import numpy as np

from benchmarks.sddp.novomodelo_case import HM3, Settings, write_case
from benchmarks.sddp.problems import MONTHS, PROBLEMS


def train(folder: str, name: str, certain: bool, threads: int, settings: dict) -> dict:
    case, problem = Path(folder), PROBLEMS[name].certain() if certain else PROBLEMS[name]
    write_case(case, problem, Settings(**settings))
    clock, started = {}, (time.perf_counter(), time.process_time())

    def note(event: dict) -> None:
        clock[event["iteration"]] = time.perf_counter() - started[0], time.process_time() - started[1]

    study = novomodelo.Study(case, output_dir=case / "out", threads=threads)
    study.simulate(study.train(on_iteration=note))
    cuts = {}
    for pool in novomodelo.results.load_policy(case / "out")["stage_cuts"]:
        if pool["stage_id"] < MONTHS:  # from cost against hm3, to M$ of income against cms-day
            rows = np.array([[cut["iteration"], cut["intercept"], *cut["coefficients"]] for cut in pool["cuts"]])
            rows[:, 1:] *= -pool["cost_scale_factor"] / 1e6
            rows[:, 2:] *= HM3
            cuts[pool["stage_id"]] = rows.tolist()
    reached = np.zeros((MONTHS, settings["futures"], len(problem.lakes)))
    for row in novomodelo.results.load_simulation(case / "out", "hydros"):
        if row["stage_id"] < MONTHS:
            reached[row["stage_id"], row["scenario_id"], row["hydro_id"]] = row["storage_final_hm3"] / HM3
    return {
        "clock": sorted((k, *at) for k, at in clock.items()),
        "cuts": [cuts[k] for k in range(MONTHS)],
        "reached": reached.tolist(),
    }


if __name__ == "__main__":
    print(json.dumps(train(**json.loads(sys.argv[1]))))
