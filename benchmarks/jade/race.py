"""New Zealand beside `novomodelo-python`, on one core: each tool's whole command, to the same bound.

The peer has no repeating year, so the horizon ends, and the water left then is given no value in either tool.
"""

import json
import math
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

from benchmarks.jade.clock import Clock
from benchmarks.linear.side_by_side import Ours, only_cores, peer_case, peer_run
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.importing import draft_study, starting_storage
from sdp_pyomo.linear.network import Network
from sdp_pyomo.model.data.assembly import blocks_of
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.prepare import prepare

PEER_SECONDS = 60.0  # of training. The bound that the peer then has is the one that we must reach.
CERTAIN_SECONDS, CERTAIN_PASSES = 6.0, 60  # with known inflows, for the peer and for us
LONG_RUN = 120  # passes, for the best bound known


def same_problem(case: Case, folder: Path) -> dict[str, str]:
    """`case` has one inflow year. Both tools then converge, which shows whether they solve one problem."""
    ours, theirs = _contenders(case, folder / "known.dat")
    own = ours.history(workers=1, passes=CERTAIN_PASSES)[-1, 2]
    peer = peer_run(theirs, 1, -math.inf, CERTAIN_SECONDS)[1][-1]
    return {f"With the inflows of {case.inflows.years[0]}: our cost, and the peer's, M$": f"{-own:,.3f}; {-peer:,.3f}"}


def race(case: Case, folder: Path) -> dict[str, str]:
    ours, theirs = _contenders(case, folder / "race.dat")
    with only_cores(1):
        with Clock() as peer:
            bounds = peer_run(theirs, 1, -math.inf, PEER_SECONDS)[1]
        passes, _, history = ours.history(workers=1, passes=LONG_RUN).T
        rows = {
            f"Best lower bound known on the cost, after {passes[-1]:.0f} of our passes, M$": f"{-history[-1]:,.1f}",
            "The peer's bound, M$": f"{-bounds[-1]:,.1f}, which is {1 - bounds[-1] / history[-1]:.1%} below it",
            "The peer's command": f"{peer}, for {len(bounds)} passes",
        }
        if history[-1] > bounds[-1]:
            return rows | {"Our command to the same bound": f"not there after {LONG_RUN} passes"}
        needed = int(passes[history <= bounds[-1]][0])
        with Clock() as own:
            ours.start(folder / "race", needed, "--workers=1", "--simulations=2").wait()
    assert json.loads((folder / "race" / "run.json").read_text())["bound"] <= bounds[-1]
    return rows | {
        "Our command to the same bound": f"{own}, for {needed} passes",
        "Our speed over the peer's": f"{peer.wall / own.wall:.1f}× ({peer.CPU / own.CPU:.1f}× by CPU time)",
    }


def _contenders(case: Case, study: Path) -> tuple[Ours, str]:
    """Ours, and the peer's case folder, with one forward pass in an iteration and all its cuts kept."""
    data = draft_study(case).data
    data.values["End_Value"] = {(r,): 0.0 for r in data.members("Reservoirs")}
    del data.values["Weekly_Inflow_Record"]  # neither tool needs it to train
    data = prepare(data, formulation=Formulation.named("linear"))
    study.write_text(dat_text(data), encoding="utf-8")
    study.with_suffix(".json").write_text(json.dumps(described(data, starting_storage(case))))
    job = [str(study.with_suffix(".json")), 1, None, "by_scenario"]
    return Ours(study, starting_storage(case)), peer_case(study.parent, "benchmarks.jade.peer_case", job)


def described(data: StudyData, storage: Mapping[str, float]) -> dict:
    """What peer_case.py takes. Plants and zones are named by their positions."""
    assert not any(map(data.given, ("Min_Staters", "Max_Staters", "Line_Loss"))), "the peer's case has none of these"
    network, stages, outcomes = Network(data), data.stages, data.joint_outcomes
    Plants, Zones, position = network.Plants, network.Zones, {p: at for at, p in enumerate(network.Plants)}
    blocks = {t: blocks_of(data, t) for t in stages}
    limits = [network.limits(inputs) for inputs in network.system.stages.values()]

    def series(name: str, *key: str) -> list[float]:
        return [data.get(name, *key, t) for t in stages]

    def plant(p: str) -> dict:
        HK, flow, least, most = zip(*(own[p] for own in limits), strict=True)
        return (
            {"name": p, "HK": HK[0], "flow": flow, "least": least[0], "most": most if most[0] < math.inf else None}
            | {"Downstream": position.get(network.Downstream[p]), "Spill_To": position.get(network.Spill_To[p])}
            | {
                "zone": Zones.index(network.zone_of(p)),
                "top": data.get("Max_States", p) or 0,
                "start": storage.get(p, 0),
            }
            | {"costs": {"below": data.get("QP_Min_Cost", p), "above": data.get("QP_Max_Cost", p)}}
        )

    def net_load(n: str, t: int) -> list[float]:
        own = blocks[t]
        return (
            (data.get("Zone_Load", n, t) * own.load_shares - data.get("Zone_IPP", n, t) * own.shares) / own.hours
        ).tolist()

    return {
        "Shortage_Cost": data.get("Shortage_Cost"),
        "hours": [blocks[t].hours.tolist() for t in stages],
        "plants": list(map(plant, Plants)),
        "inflows": [[[data.get("Joint_Inflow", p, t, k) or 0.0 for p in Plants] for k in outcomes[t]] for t in stages],
        "net_load": [[net_load(n, t) for t in stages] for n in Zones],
        "offers": [
            {"zone": Zones.index(network.zone_of(o)), "MW": series("Offer_MW", o), "price": series("Offer_Price", o)}
            for o in data.members("Offers")
        ],
        "lines": [
            {
                "from": Zones.index(n),
                "to": Zones.index(m),
                "forth": series("Line_MW", n, m),
                "back": series("Line_MW", m, n),
            }
            for n, m in combinations(Zones, 2)
            if any(series("Line_MW", n, m))
        ],
    }
