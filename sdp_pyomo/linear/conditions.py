"""The values of a stage's mutable Params: all that depends on the regime or on the inflows."""

from typing import Any, NamedTuple

import numpy as np

from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.stage_model import Model, blocks_in
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats

Conditions = list[tuple[Any, Floats | float]]  # entries of Params, each with one value or one for every outcome


class Weather(NamedTuple):
    """All that follows from the inflows. The last axis of each array is the outcome."""

    Exp_Price: Floats  # $/MWh
    local: Floats  # (plants, outcomes) cms
    net_loss: Floats  # (reservoirs, outcomes) cms


def weather_of(network: Network, inputs: StageInputs, inflows: Floats) -> Weather:
    """`inputs` are those of one regime, and `inflows` is (outcomes, reservoirs) in cms."""
    terms, local = inputs.market, np.array(list(network.local(inputs.t, inflows).values()))
    Total_Sys_Inflow = np.maximum(1.0, local.sum(axis=0))
    Withdrawal = np.array([reservoir.Withdrawal for reservoir in inputs.reservoirs])
    Exp_Price = np.maximum(0.0, terms.a * terms.c * Total_Sys_Inflow**terms.b - terms.dd)
    return Weather(Exp_Price, local, np.maximum(0.0, Withdrawal - inflows).T)


def conditions(m: Model, network: Network, inputs: StageInputs, weather: Weather, Regime_Prob: Floats) -> Conditions:
    """`inputs` are those of one regime, and `Regime_Prob` has the chance of each next regime."""
    found: Conditions = [
        (m.Exp_Price, weather.Exp_Price),
        *zip(m.local.values(), weather.local, strict=True),
        *zip(m.net_loss.values(), weather.net_loss, strict=True),
        *zip(m.Regime_Prob.values(), Regime_Prob.tolist(), strict=True),
        (m.total_load, inputs.market.total_load),
    ]
    for reservoir in inputs.reservoirs:
        r, corridor = reservoir.name, reservoir.grid.Stater
        found += [(m.Min_Staters[r], corridor.Min_Staters), (m.Max_Staters[r], corridor.Max_Staters)]
    blocks = blocks_in(inputs)
    for n, (load, flat) in _energies(network, inputs).items():
        net_loads = (load * blocks.load_shares - flat * blocks.shares) / blocks.hours
        for b, MW in zip(blocks.names, net_loads.tolist(), strict=True):
            found += [(m.net_load[n, b], MW), (m.sheddable[n, b], max(0.0, MW))]
    return found


def zone_energies(network: Network, inputs: StageInputs) -> dict[str, tuple[float, float]]:
    """In MWh, by zone: its load and its other generation. The first zone's include `Load` and `IPP_Therm`."""
    terms, first = inputs.market, network.Zones[0]
    found = {zone.name: (zone.Zone_Load, zone.Zone_IPP) for zone in terms.zones} or {first: (0.0, 0.0)}
    return found | {first: (found[first][0] + terms.Load, found[first][1] + terms.IPP_Therm)}


def _energies(network: Network, inputs: StageInputs) -> dict[str, tuple[float, float]]:
    """In MWh, by zone: its load, and its supply that is flat over the hours and that no decision changes."""
    terms, found = inputs.market, {}
    for n, (load, other) in zone_energies(network, inputs).items():
        contracts = (terms.Contr_Imp - terms.Contr_Exp) * (n == network.Zones[0])
        found[n] = load, other + contracts + sum(own for p, own in terms.Gen_fixed.items() if network.zone_of(p) == n)
    return found
