"""Makes a stage's joint outcomes from its recorded years, and merges them where fewer are wanted.

A merged outcome is the mean of its years, and has their probability. So every reservoir keeps its mean, in each regime.
"""

from typing import NamedTuple

import numpy as np

from sdp_pyomo.model.numerics.arrays import Floats, Integers

DRY_SHARE = 0.25  # of the outcomes: so many of the driest years are never merged


class JointOutcomes(NamedTuple):
    names: tuple[int | str, ...]  # a calendar year, or a name such as group1 for the mean of several
    Joint_Inflow: Floats  # (outcomes, reservoirs) cms
    Regime_Joint_Prob: Floats  # (regimes, outcomes); one row if there are no regimes

    @property
    def Joint_Prob(self) -> Floats:
        """(outcomes,). The regimes are equally likely."""
        return np.asarray(self.Regime_Joint_Prob.mean(axis=0))

    @property
    def is_merged(self) -> bool:
        return any(isinstance(name, str) for name in self.names)


def joint_outcomes(years: list[int], flows: Floats, in_class: Floats) -> JointOutcomes:
    """One outcome for each year. `flows` is (years, reservoirs), and `in_class` each year's share in each regime."""
    return JointOutcomes(tuple(years), flows, (in_class / in_class.sum(axis=0)).T)


def fewest_outcomes(regimes: int) -> int:
    """One for each regime, and the driest year."""
    return regimes + 1


def merged(outcomes: JointOutcomes, weights: Floats, most: int) -> JointOutcomes:
    """At most so many outcomes. `weights` are the reservoirs' MW per cms."""
    if len(outcomes.names) <= most:
        return outcomes
    # A year on the border of two regimes is in both, so what is merged is a year's part in one regime.
    regime, year = np.nonzero(outcomes.Regime_Joint_Prob)
    chances, flows = outcomes.Regime_Joint_Prob[regime, year], outcomes.Joint_Inflow[year]
    power, regimes = flows * weights, len(outcomes.Regime_Joint_Prob)
    driest = np.argsort(power.sum(axis=1), kind="stable")[: min(max(1, int(DRY_SHARE * most)), most - regimes)]
    kinds = regime.copy()
    kinds[driest] = regimes + np.arange(len(driest))
    # The system's total counts beside each reservoir's own power, since it matters most to the value of water.
    groups = _ward_groups(np.column_stack([power, power.sum(axis=1)]), chances, kinds, most)

    inflows: dict[int | str, Floats] = {}
    in_regime: dict[int | str, Floats] = {}
    count = 0
    for group in sorted(groups, key=lambda group: np.average(power[group].sum(axis=1), weights=chances[group])):
        count += len(group) > 1
        name = f"group{count}" if len(group) > 1 else outcomes.names[year[group[0]]]
        inflows[name] = np.average(flows[group], axis=0, weights=chances[group]) if len(group) > 1 else flows[group[0]]
        in_regime.setdefault(name, np.zeros(regimes))[regime[group[0]]] = min(1.0, chances[group].sum())
    return JointOutcomes(tuple(inflows), np.array(list(inflows.values())), np.array(list(in_regime.values())).T)


def _ward_groups(points: Floats, masses: Floats, kinds: Integers, count: int) -> list[list[int]]:
    """Ward's method: join the two groups whose joining loses the least variance, until `count` are left.

    Only points of one kind are joined. Returns the positions of the points in each group.
    """
    centres, masses, kinds = points.copy(), masses.copy(), kinds.copy()
    groups = {at: [at] for at in range(len(points))}

    def losses(at: int) -> Floats:
        lost = masses * masses[at] / (masses + masses[at]) * ((centres - centres[at]) ** 2).sum(axis=1)
        return np.where((kinds == kinds[at]) & (np.arange(len(kinds)) != at), lost, np.inf)

    loss = np.array([losses(at) for at in groups])
    while len(groups) > count:
        kept, gone = divmod(int(loss.argmin()), len(loss))
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=masses[[kept, gone]])
        masses[kept] += masses[gone]
        groups[kept] += groups.pop(gone)
        kinds[gone] = -1  # which no group has
        loss[gone] = loss[:, gone] = np.inf
        loss[kept] = loss[:, kept] = losses(kept)
    return list(groups.values())
