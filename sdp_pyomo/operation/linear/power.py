"""The energy and the prices in each zone and block, from the solutions of a stage's program."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from sdp_pyomo.linear.conditions import zone_energies
from sdp_pyomo.linear.open_stage import OpenStage
from sdp_pyomo.linear.stage_model import blocks_in
from sdp_pyomo.model.data.system import Line, StageInputs
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.ledger import line_name, offer_column

PRICES = ("Exp_Price", "Marginal_Price")  # the columns that begin so are in $/MWh, and all others in MWh


def power_columns(
    stage: OpenStage, inputs: StageInputs, solutions: Floats, duals: Floats, Exp_Price: Floats
) -> dict[str, Floats]:
    """Each is (cases, blocks). `duals` are those of the power balances, in M$ for each MW of load."""
    network, terms, blocks = stage.network, inputs.market, blocks_in(inputs)

    def energy(name: str, *key: str) -> Floats:
        MW = [stage.read(solutions, name, (*key, b) if key else b) for b in blocks.names]
        return np.maximum(0.0, np.transpose(MW)) * blocks.hours

    unserved, stranded = ({n: energy(name, n) for n in network.Zones} for name in ("unserved", "stranded"))
    for o in (o for o in blocks.offers if o.side == "shortage"):
        unserved[network.zone_of(o.name)] += energy("offer", o.name)
    sent = {line: energy("sent", *line.ends) for line in terms.lines}
    by_zone = (0.0 - duals.reshape(len(duals), len(network.Zones), -1) * 1e6 / blocks.hours).swapaxes(0, 1)
    for case, block in np.argwhere((by_zone < 0).any(axis=0)).tolist():  # only a surplus that costs money is burnt
        _strand_what_circles(sent, stranded, (case, block))

    given = zone_energies(network, inputs)
    columns = {
        **{f"Generation_{p}": stage.limits[p].HK * energy("turbine", p) for p in network.Plants},
        **{f"Generation_{p}": own * blocks.shares for p, own in terms.Gen_fixed.items()},
        "IPP_Therm": sum(other for _, other in given.values()) * blocks.shares,
        "Load": terms.total_load * blocks.load_shares,
        "Contr_Exp": terms.Contr_Exp * blocks.shares,
        "Contr_Imp": terms.Contr_Imp * blocks.shares,
        "Spot_Buy": 0.0 - energy("bought"),
        "Spot_Sell": energy("sold"),
        **{offer_column(o): energy("offer", o.name) for o in blocks.offers},
        "Unserved_Load": sum(unserved.values()),
        "Stranded_Energy": sum(stranded.values()),
        "Exp_Price": Exp_Price[:, None] * blocks.Block_Price,
        "Marginal_Price": by_zone[0],
    }
    for zone, price in zip(terms.zones, by_zone, strict=False):  # a study may name none
        n, (load, other) = zone.name, given[zone.name]
        by_kind = {"Load": load * blocks.load_shares, "IPP": other * blocks.shares}
        by_kind |= {"Unserved": unserved[n], "Stranded": stranded[n]}
        columns |= {f"Zone_{kind}_{n}": own for kind, own in by_kind.items()} | {f"Marginal_Price_{n}": price}
    if sent:
        columns |= {f"Sent_{line_name(line.ends)}": own for line, own in sent.items()}
        columns |= {f"Line_Limit_{line_name(line.ends)}": line.Line_MW * blocks.hours for line in sent}
        columns["Line_Losses"] = sum(line.Line_Loss * own for line, own in sent.items())
    return {name: np.broadcast_to(own, by_zone[0].shape) for name, own in columns.items()}


def _strand_what_circles(sent: dict[Line, Floats], stranded: dict[str, Floats], at: tuple[int, int]) -> None:
    """To escape the spill penalty, the program may send a surplus round lossy lines until it is lost.

    No operator would, so such flows are taken off the lines, and the energy that they burnt is counted as stranded.
    """
    by_ends = {line.ends: line for line in sent}
    while True:
        graph = TopologicalSorter[str]()
        for sender, receiver in (line.ends for line, own in sent.items() if own[at] > 0):
            graph.add(receiver, sender)
        try:
            return graph.prepare()
        except CycleError as found:
            circle = [by_ends[ends] for ends in pairwise(found.args[1])]
        circling = min(sent[line][at] for line in circle)
        for line in circle:
            sent[line][at] -= circling
            stranded[line.ends[1]][at] += line.Line_Loss * circling
