"""New Zealand beside `novomodelo-python`, on one core: each tool's whole command, to the same bound.

The peer has no repeating year, so the horizon ends, and the water left then is given no value in either tool.
"""

import json
import math
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.importing import draft_study, starting_storage
from sdp_pyomo.linear.network import Network
from sdp_pyomo.model.data.assembly import blocks_of
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.prepare import prepare


def write_problem(case: Case, study: Path) -> Path:
    """Writes our study, and returns the file that describes it for the peer."""
    data = draft_study(case).data
    data.values["End_Value"] = {(r,): 0.0 for r in data.members("Reservoirs")}
    del data.values["Weekly_Inflow_Record"]  # neither tool needs it to train
    data = prepare(data, formulation=Formulation.named("linear"))
    study.write_text(dat_text(data), encoding="utf-8")
    study.with_suffix(".json").write_text(json.dumps(described(data, starting_storage(case))))
    return study.with_suffix(".json")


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
