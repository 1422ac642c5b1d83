"""The time that `check` takes on synthetic studies at each of the stated limits, and of real systems' sizes.

Run `python -m benchmarks.linear.large_studies [NAME ...]`.
"""

import contextlib
import io
import sys
import tempfile
import time
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from sdp_pyomo.cli import main as run_command

SIZES = {
    "reservoirs": {"reservoirs": 5000, "others": 5000, "accounts": 1000},
    "zones": {"reservoirs": 200, "zones": 200},
    "blocks": {"blocks": 200},
    "regimes": {"regimes": 100},
    "outcomes": {"outcomes": 5000},
    "Brazil": {"reservoirs": 160, "zones": 5, "blocks": 3, "regimes": 3, "outcomes": 90, "months": 12},
    "Norway": {"reservoirs": 1000, "zones": 15, "blocks": 5, "outcomes": 30, "months": 12},
}
RIVER_LENGTH = 24  # plants


def study_text(reservoirs=20, others=0, accounts=0, zones=2, blocks=1, regimes=1, outcomes=2, months=2) -> str:
    def named(prefix: str, count: int) -> list[str]:
        return [f"{prefix}{number}" for number in range(count)]

    lakes, below, Zones, stages = named("L", reservoirs), named("P", others), named("z", zones), range(1, months + 1)
    plants = [p for at, r in enumerate(lakes) for p in (r, *below[at::reservoirs])]
    sets = {"Plants": plants, "Reservoirs": lakes, "ROTR_Plants": below, "Zones": Zones}
    sets |= {"Blocks": named("b", blocks), "Regimes": named("g", regimes), "Accounts": named("a", accounts)}
    sets |= {f"Load[{t}]": [0] for t in stages} | {f"No_Units[{p},{t}]": [1] for p, t in product(plants, stages)}
    flows = np.random.default_rng(0).integers(10, 99, (reservoirs, months, outcomes))
    params = {
        "HK_Coef": [(r, 0, 1, r, 1, 1e-5) for r in lakes],
        "Downstream": [link for at, link in enumerate(pairwise(plants), start=1) if at % RIVER_LENGTH],
        "Joint_Inflow": [(lakes[r], t + 1, j + 1, flow) for (r, t, j), flow in np.ndenumerate(flows)],
        "Zone_Of": [(p, Zones[at % zones]) for at, p in enumerate(plants)],
        "Line_MW": [(n, m, t, 100, m, n, t, 100) for (n, m), t in product(pairwise(Zones), stages)],
        "Account_Of": list(zip(lakes, sets["Accounts"], strict=False)),
    }
    defaults = dict.fromkeys(("Min_States", "QP_Min", "dd", "IPP_Therm", "Contr_Exp", "Contr_Imp"), 0)
    defaults |= dict.fromkeys(("Start_Months", "Online_ROTR", "HK_ROTR_Max", "c"), 1)
    defaults |= dict.fromkeys(("Abs_QT_Max", "Abs_Max_Gen_Cap", "Trade_Exp_Limit", "Trade_Imp_Limit"), 400)
    defaults |= {"End_Months": months, "Int_Rate": 0.01, "Max_States": 6000, "QP_Max": 4000, "a": 90, "b": -0.1}
    defaults |= {"Zone_Load": 5e4 * len(plants) / zones, "Block_Hours": 1 / blocks, "Regime_Prob": 1 / regimes}
    defaults |= {"Account_Max": 100, "Account_Schedule": 1000}
    return "\n".join(
        [
            *(f"set {name} := {' '.join(map(str, members))};" for name, members in sets.items()),
            *(f"param {name} := {' '.join(str(x) for row in rows for x in row)};" for name, rows in params.items()),
            *(f"param {name} default {value};" for name, value in defaults.items()),
        ]
    )


def main(names: list[str]) -> None:
    print("| Study | Size | Seconds of CPU |\n|---|---|--:|")
    for name in names or SIZES:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
            (path := Path(folder) / "study.dat").write_text(study_text(**SIZES[name]))
            started = time.process_time()
            if run_command(["check", str(path)]):
                sys.exit(f"`check` refused the study {name}.")
        size = next(line for line in printed.getvalue().splitlines() if line.startswith("Size:")).removeprefix("Size:")
        print(f"| {name} | {size.strip()} | {time.process_time() - started:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
