"""Operates a past twice from the same start: as it was recorded, and by the policy. The run's physics counts both."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.records.likeness import far_from_study
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.routing import implied_inflows, possible_outflows
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.operation.backtest.past import Past
from sdp_pyomo.operation.ledger import in_order, stage_columns
from sdp_pyomo.operation.methods import operator_of
from sdp_pyomo.operation.operator import Operated, Operator
from sdp_pyomo.operation.progress import reported
from sdp_pyomo.operation.regime_paths import known_regimes
from sdp_pyomo.results.solved_study import SolvedStudy

RECORDED, POLICY = "Recorded", "Policy"
UNBALANCED = 0.05  # of the water released: by how much the recorded releases may differ from those that are counted


def operate_past(run: SolvedStudy, past: Past, start: list[float], seed: int) -> tuple[pd.DataFrame, list[str]]:
    """The ledger of each path, one after the other, and any doubts about the record."""
    network, usual = Network(run.data), operator_of(run)
    inflows = _every_inflow(run, network, past)
    regimes = _regimes(run, past, inflows, seed)
    storages, rows = dict.fromkeys((RECORDED, POLICY), np.array([start])), dict[str, list[pd.DataFrame]]()
    for step, t in reported("Running the past", list(enumerate(past.stages.tolist()))):
        view, i, s = run.by_regime[regimes[step]], inflows[step, None], storages[POLICY]
        actual = _changed(run, t, partial(_as_it_was, price=past.prices[step], load=past.loads[step]))
        operator = usual if actual is run else operator_of(actual)
        # A policy that decides before it sees the stage's inflows does not see its price and load either.
        releases = None if run.sees_inflows else usual.operate(t, view.regime, s, i).releases
        done = {POLICY: operator.operate(t, view.regime, s, i, releases)}
        if operator.applies_limits:
            operator = operator_of(_changed(actual, t, _following_releases))
        record = storages[RECORDED], i, past.releases[step, None], past.storages[step + 1, None]
        done[RECORDED] = _as_recorded(operator, network, view, t, *record)
        for path, operated in done.items():
            left = run.values.PV_Fin(t, view.regime, operated.end_storages.T)
            columns = stage_columns(view, t, storages[path], operated) | {"PV_Fin": left}
            rows.setdefault(path, []).append(pd.DataFrame({"Path": path, "Date": past.labels[step], **columns}))
            storages[path] = operated.end_storages
    table = in_order(pd.concat([*rows[RECORDED], *rows[POLICY]], ignore_index=True))
    return table, list(_doubts(run, past, inflows, table[: len(inflows)]))


def _every_inflow(run: SolvedStudy, network: Network, past: Past) -> Floats:
    """(steps, reservoirs). One that was not recorded is what the storages and the releases imply."""
    steps = zip(past.stages.tolist(), past.storages, past.storages[1:], past.releases, past.inflows[1:], strict=False)
    return np.array([implied_inflows(network, run.system.stages[t], *known) for t, *known in steps])


def _regimes(run: SolvedStudy, past: Past, inflows: Floats, seed: int) -> Integers:
    if past.regimes is not None or (chain := run.whole_system.regimes) is None:
        return np.zeros(len(inflows), dtype=np.int64) if past.regimes is None else past.regimes
    return known_regimes(run, chain, past.stages, np.vstack([past.inflows[:1], inflows[:-1]]), inflows, seed)


def _changed(run: SolvedStudy, t: int, change: Callable[[StageInputs], StageInputs]) -> SolvedStudy:
    """With stage t changed in every regime. Its values stay those of the run, which knew nothing of the change."""
    system = run.whole_system
    if change(system.stages[t]) is system.stages[t]:
        return run
    return replace(run, whole_system=system.with_stage(t, change))


def _as_it_was(inputs: StageInputs, price: float, load: float) -> StageInputs:
    """The price is in $/MWh, and the load in MW, over all the zones. Either may be NaN."""
    terms = inputs.market
    if not np.isnan(price):
        terms = replace(terms, a=price, b=0.0, c=1.0, dd=0.0)
    if not np.isnan(load):
        terms = terms.with_total_load(load * terms.hours)
    return inputs if terms is inputs.market else replace(inputs, market=terms)


def _following_releases(inputs: StageInputs) -> StageInputs:
    return replace(inputs, reservoirs=tuple(replace(own, follows_release=True) for own in inputs.reservoirs))


def _as_recorded(
    operator: Operator, network: Network, run: SolvedStudy, t: int, s: Floats, i: Floats, releases: Floats, ends: Floats
) -> Operated:
    """Each array is (1, reservoirs). Where both are recorded the storage rules, since errors in flows add up."""
    inputs = run.system.stages[t]

    def wanted(axis: int, net_inflow: Floats) -> Floats:
        if np.isnan(ends[0, axis]):
            return releases[:, axis]
        return np.asarray(net_inflow + (s - ends)[:, axis] / inputs.reservoirs[axis].Days_Months)

    return operator.operate(t, run.regime, s, i, possible_outflows(network, inputs, s, i, wanted), ends)


def _doubts(run: SolvedStudy, past: Past, inflows: Floats, recorded: pd.DataFrame) -> Iterator[str]:
    for r, flows in zip(run.reservoirs, inflows.T.tolist(), strict=True):
        yield from far_from_study(run.data, r, dict(zip(past.periods, flows, strict=False)))
    for axis, r in ((run.reservoirs.index(r), r) for r in run.moving):
        counted, given = recorded[f"Outflow_{r}"].to_numpy(), past.releases[:, axis]
        if (off := np.nansum(abs(counted - given))) > UNBALANCED * (total := np.nansum(given)) > 0:
            yield (
                f"{r}'s recorded flows and storages do not balance: the releases that are counted differ from those "
                f"recorded by {off / total:.0%}. Check their units, and that the inflows are local ones."
            )
        missed = abs(recorded[f"End_Storage_{r}"].to_numpy() - past.storages[1:, axis])
        if (is_missed := missed > 1e-3 * np.ptp(run.State(int(past.stages[0]))[r])).any():
            yield (
                f"{r} rose by more than flowed in, in {is_missed.sum()} of the {run.calendar.noun}s, first in that "
                f"from {past.labels[is_missed.argmax()]}. It is counted as releasing nothing then. Check its inflows, "
                "and its storage on that day."
            )
