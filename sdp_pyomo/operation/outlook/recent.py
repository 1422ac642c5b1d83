"""The chances of today's regime, from the flows that came before it, by Bayes' rule through the regimes' chain.

The chances start at the long-run shares, two years before today. Nothing from today on is read, nor a mean that runs
past it. Each stage's flows fall in a class, by `Regime_Weight` and `Regime_Limit`, and each regime is weighed by the
chance that its own inflows fall in that class. One time in fifty the flows are taken to say nothing, so that no regime
is ruled out. `Regime_Prob` then carries the chances to the next stage, and where the record has no flows they drift
back to the long-run shares.

Daily flows from today's own stage count by their share of its days, as a power of that chance. A second chain, such as
the price of gas, keeps its long-run shares, since flows do not show it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.flows import Flows, YearPeriod
from sdp_pyomo.inputs.records.likeness import far_from_study
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.hydrology import flows_in_files
from sdp_pyomo.operation.outlook.schedule import Step
from sdp_pyomo.operation.regime_paths import flow_classes, regime_weights
from sdp_pyomo.results.solved_study import SolvedStudy

YEARS_BACK = 2  # flows before that are taken to say nothing of today
# The chance that a stage's flows say nothing of its regime, as when a gauge is wrong. It keeps any regime possible.
MISLEADING = 0.02
SHOWN = 6  # stages


class Evidence(NamedTuple):
    first_day: date
    last_day: date
    of_usual: float  # the flows' energy, as a share of the study's mean for the whole stage
    shares: Floats  # (z,): each regime's chance in that stage, given these flows and the earlier ones


@dataclass(frozen=True)
class Recent:
    shares: Floats  # (z,): today's
    long_run: Floats  # (z,): what they would be if nothing were known
    evidence: list[Evidence]  # from the earliest
    doubts: list[str]
    taken: dict[str, str] = field(default_factory=dict)  # how each file's flows were read


def reaches(run: SolvedStudy, today: date) -> bool:
    """Whether the study's own record has the stage before today's."""
    before = run.calendar.later(today.year, run.calendar.period_of(today), -1)
    return bool(_telling(run)) and all(before in run.data.record(r) for r in _telling(run))


def _telling(run: SolvedStudy) -> list[str]:
    return [r for r in run.reservoirs if run.data.get("Regime_Weight", r)]


def read_recent(
    run: SolvedStudy, first: Step, paths: Sequence[Path], sites: Mapping[str, str], options: RecordOptions
) -> Recent:
    """From files, or with no paths from the study's own record. Nothing from today on counts."""
    _check_can_be_told(run)
    today = (first.start.year, run.calendar.period_of(first.start))
    if paths:
        flows = flows_in_files(run, paths, sites, options, first.start)
    else:
        own = {r: record for r in run.reservoirs if (record := run.data.record(r))}
        flows = {r: Flows({when: own[r][when] for when in own[r] if when < today}, [], True) for r in own}
    for r in (r for r in _telling(run) if r not in flows):
        remedy = f"Name its column with --site {r}=COLUMN." if paths else "Give --recent a file of flows."
        raise InputError(f"{'the recent flows have' if paths else 'the study carries'} no record of {r}. {remedy}")
    flows = {r: flows[r] for r in _telling(run)}
    records = {r: own.means for r, own in flows.items()}
    found = _inferred(run, first, records, min(own.days_so_far for own in flows.values()))
    doubts = [doubt for r in flows if paths for doubt in (*flows[r].warnings, *far_from_study(run.data, r, records[r]))]
    taken = {f"Recent flows of {r}": "; ".join(own.taken) for r, own in flows.items() if own.taken}
    return replace(found, doubts=[*found.doubts, *doubts], taken=taken)


def _check_can_be_told(run: SolvedStudy) -> None:
    if not run.regimes:
        raise InputError(
            "recent flows tell today's regime, and this run has no regimes. Leave --recent out, or fit regimes with "
            "`inflows --regimes` and solve again."
        )
    if len(flow_classes(run.data, run.regimes)[1]) < 2:
        raise InputError("this run's regimes do not differ in their inflows, so flows cannot tell them. Give --regime.")
    regime_weights(run)


def _inferred(
    run: SolvedStudy, first: Step, records: Mapping[str, Mapping[YearPeriod, float]], days_so_far: int
) -> Recent:
    """`records` end before today. They may have today's stage, as the mean over `days_so_far` of its days.

    A whole stage's flows fall in a class, by `Regime_Limit`. Each regime is then weighed by the chance that its own
    inflows fall in that class. A part of a stage counts for its share of the days, as a power of that chance.
    """
    chain, calendar, weights = run.whole_system.regimes, run.calendar, regime_weights(run)
    assert chain
    limits, stages = flow_classes(run.data, chain.names)[0], list(_stages_back(run, first))[::-1]
    shares, evidence = chain.shares[stages[0][1]], []
    for when, t in stages:
        flows = np.array([records[r].get(when, np.nan) for r in _telling(run)])
        is_todays, energy = when == stages[-1][0], float(flows @ weights[weights > 0])
        if not np.isnan(energy):
            days = days_so_far if is_todays else calendar.days_in(*when)
            own_limits = limits[run.data.stages.index(t), :-1]
            rank, (chances, means) = int((own_limits < energy).sum()), _classes_by_regime(run, t, own_limits, weights)
            shares = shares * chances[:, rank] ** (days / calendar.days_in(*when))
            shares, start, usual = shares / shares.sum(), calendar.first_day(*when), float(chain.shares[t] @ means)
            last = start + timedelta(days - 1)
            evidence.append(Evidence(start, last, energy / usual if usual > 0 else np.nan, shares))
        if not is_todays:
            shares = shares @ chain.Regime_Prob[t]
    shares = shares if evidence else chain.shares[first.t]
    doubts = list(_doubts(run, first, records, evidence))
    return Recent(shares, chain.shares[first.t], evidence[-SHOWN:], doubts)


def _stages_back(run: SolvedStudy, first: Step) -> Iterator[tuple[YearPeriod, int]]:
    """Today's stage and those before it, as far as the run has their seasons."""
    calendar, t = run.calendar, first.t
    for count in range(1, YEARS_BACK * calendar.per_year + 1):
        yield calendar.later(first.start.year, calendar.period_of(first.start), 1 - count), t
        if not (earlier := calendar.in_season(t - 1, run.horizon.stages)):
            return
        t = t - 1 if t - 1 in earlier else earlier[0]


def _classes_by_regime(run: SolvedStudy, t: int, limits: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The chance of each class of flows, (z, classes), and the flows' mean energy in MW, (z,)."""
    outcomes = [run.outcomes_in(view.system.stages[t]) for view in run.by_regime]
    energies, count = [own.inflows @ weights for own in outcomes], len(limits) + 1
    pairs = list(zip(energies, (own.chances for own in outcomes), strict=True))
    chances = np.array([np.bincount(np.searchsorted(limits, energy), own, count) for energy, own in pairs])
    # Coarse inflows may have no outcome in a class. Its own regimes are then the ones that it points to.
    for rank, regimes in enumerate(flow_classes(run.data, run.regimes)[1]):
        if not chances[:, rank].any():
            chances[regimes, rank] = 1.0
    return (1 - MISLEADING) * chances + MISLEADING / count, np.array([energy @ own for energy, own in pairs])


def _doubts(
    run: SolvedStudy, first: Step, records: Mapping[str, Mapping[YearPeriod, float]], evidence: list[Evidence]
) -> Iterator[str]:
    calendar, today = run.calendar, (first.start.year, run.calendar.period_of(first.start))
    remedy = "Give --recent a file of later flows, or give --regime."
    if evidence:
        if (last := evidence[-1].last_day) + timedelta(1) < calendar.first_day(*today):
            yield (
                f"the recent flows end on {last}, {(first.start - last).days:,} days before today, so the regimes' "
                f"chances have moved back towards their long-run shares since. {remedy}"
            )
        return
    periods = set.intersection(*(set(records[r]) for r in _telling(run)))
    cause = f"the record has no {calendar.noun} before today with flows for every reservoir"
    if periods:
        last = calendar.first_day(*calendar.later(*max(periods), 1)) - timedelta(1)
        cause = f"the record ends on {last}, which is too long before today or before the run's first {calendar.noun}"
    yield f"{cause}, so each regime has its long-run share. {remedy}"
