"""The inflows that a simulation runs on: sampled from the study's distributions, or from a record."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.flows import Flows, YearPeriod, read_series, whole_years
from sdp_pyomo.inputs.records.likeness import far_from_study
from sdp_pyomo.inputs.records.local_flows import local_flows
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.sites import assign_sites
from sdp_pyomo.model.data.system import StageInputs
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.sampling import drawn
from sdp_pyomo.operation.regime_paths import known_regimes, sampled_regimes
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_YEARS = 100_000


@dataclass(frozen=True)
class Hydrology:
    years: Integers  # (steps,); a record's year is the calendar year in which it starts
    stages: Integers  # (steps,); as the horizon leads from one to the next
    inflows: Floats  # (steps, reservoirs) cms
    before: Floats  # (steps, reservoirs) cms; the inflows of the stage before, or NaN if they are unknown
    regimes: Integers  # (steps,); each regime's position, and 0 if there are none
    seed: int
    is_sampled: bool
    description: str
    remarks: list[str]


def _steps(run: SolvedStudy, years: int) -> tuple[Integers, Integers]:
    """The year, from 0, and the stage of each step. A horizon that ends starts a new year with each pass."""
    per_year, horizon = run.calendar.per_year, run.horizon
    lengths = [len(horizon.stages[first : first + per_year]) for first in range(0, len(horizon.stages), per_year)]
    year = np.repeat(np.arange(years), np.resize(lengths, years) if horizon.ends else per_year)
    return year, np.array(horizon.path(len(year)))


def check_years(years: int) -> None:
    if not (isinstance(years, int | np.integer) and 1 <= years <= MOST_YEARS):
        raise InputError(f"the number of years is {years}. Give a whole number from 1 to {MOST_YEARS:,}.")


def drawn_inflows(inputs: StageInputs, draws: Floats) -> Floats:
    """From uniform draws to inflows in cms, each (cases, reservoirs). Joint inflows all follow the first draw."""
    by_reservoir = [
        reservoir.Inflows[drawn(reservoir.Prob_Inflow, draws[:, 0 if inputs.is_joint else axis])]
        for axis, reservoir in enumerate(inputs.reservoirs)
    ]
    return np.transpose(by_reservoir)


def sample(run: SolvedStudy, years: int, seed: int, first_regime: str | None = None) -> Hydrology:
    check_years(years)
    year, stages = _steps(run, years)
    # One draw for each step and reservoir, so that a longer run begins with the same years.
    draws = np.random.default_rng(seed).random((len(stages), len(run.reservoirs)))
    chain, regimes = run.whole_system.regimes, np.zeros(len(stages), dtype=np.int64)
    if chain:
        regimes = sampled_regimes(run, chain, stages, seed, first_regime)
    for (z, view), t in product(enumerate(run.by_regime), run.horizon.stages):
        here = (stages == t) & (regimes == z)
        draws[here] = drawn_inflows(view.system.stages[t], draws[here])
    before = np.vstack([np.full_like(draws[:1], np.nan), draws[:-1]])
    before[1:][[run.horizon.following(t) is None for t in stages[:-1].tolist()]] = np.nan
    description = f"{years:,} synthetic years, sampled from the study's inflows with seed {seed}"
    return Hydrology(year + 1, stages, draws, before, regimes, seed, True, description, [])


def regimes_for(policy: SolvedStudy, physics: SolvedStudy, inflows: Hydrology) -> Integers:
    """The regimes by which a policy decides: those that were drawn if it has the same, or else those it can tell."""
    chain = policy.whole_system.regimes
    if chain is None:
        return np.zeros(len(inflows.stages), dtype=np.int64)
    if policy is physics or (inflows.is_sampled and policy.regimes == physics.regimes):
        return inflows.regimes
    actual = [physics.regimes[z] for z in inflows.regimes] if physics.regimes else None
    return known_regimes(policy, chain, inflows.stages, inflows.before, inflows.inflows, inflows.seed, actual)


def flows_in_files(
    run: SolvedStudy, paths: Sequence[Path], sites: Mapping[str, str], options: RecordOptions, today: date | None = None
) -> dict[str, Flows]:
    """By reservoir, for those that the files have. With `today`, nothing from that day on is read."""
    series = read_series(paths, options)
    assigned = assign_sites(series, run.data, sites, {})[0]
    # The plants of a reach follow their regressions, so their records serve only to find local flows.
    wanted = {plant: series[site] for plant, site in assigned.items() if plant in run.reservoirs or options.total_flow}
    found = local_flows(wanted, run.calendar, run.data, options, today=today)
    return {r: flows for r, flows in found.items() if r in run.reservoirs}


def read_record(
    run: SolvedStudy,
    paths: Sequence[Path],
    sites: Mapping[str, str],
    options: RecordOptions,
    optional: Collection[str] = (),
) -> tuple[dict[str, dict[YearPeriod, float]], list[str], dict[str, str]]:
    """Each reservoir's flows in cms, remarks on them, and what was taken for each from the files.

    With no paths, they are the study's own record. The `optional` reservoirs need have none.
    """
    records, remarks = {r: {} if paths else run.data.record(r) for r in run.reservoirs}, []
    taken = {}
    if paths:
        for r, flows in flows_in_files(run, paths, sites, options).items():
            records[r] = flows.means
            taken[f"Record of {r}"] = "; ".join(flows.taken)
            remarks += [f"{r}: {remark}" for remark in flows.remarks]
            remarks += list(flows.warnings) + far_from_study(run.data, r, flows.means)
    elif options.total_flow:
        raise InputError("the study's own record holds local flows. Leave --total-flow out, or name a file.")
    for r in (r for r, record in records.items() if not record and r not in optional):
        raise InputError(
            f"the record has no flows for {r}. Name a file that has, and if need be its column, with --site {r}=COLUMN."
        )
    return records, remarks, taken


def from_record(
    run: SolvedStudy,
    records: Mapping[str, Mapping[YearPeriod, float]],
    remarks: list[str],
    years: int | None,
    seed: int = 0,
) -> Hydrology:
    """Only whole years are used."""
    calendar, first = run.calendar, run.horizon.stages[0]
    if len(run.horizon.cycle) % calendar.per_year:
        raise InputError(
            f"a cycle of {len(run.horizon.cycle)} {calendar.noun}s falls out of step with a record. Use sampled years."
        )
    by_year = whole_years(records.values(), calendar, first)
    if not (whole := list(by_year)[:years]):
        raise InputError(
            f"the record has no whole year from {calendar.name(first)} for every reservoir. Give a longer one."
        )
    if skipped := [year for year in range(whole[0], whole[-1]) if year not in whole]:
        remarks = [*remarks, f"the years from {', '.join(map(str, skipped))} have gaps, and are skipped"]
    year, stages = _steps(run, len(whole))
    inflows = np.array([by_year[year] for year in whole])[year, (stages - first) % calendar.per_year]
    earlier = [
        calendar.later(whole[count], calendar.period(first), (t - first) % calendar.per_year - 1)
        for count, t in zip(year.tolist(), stages.tolist(), strict=True)
    ]
    before = np.array([[record.get(when, np.nan) for record in records.values()] for when in earlier])
    chain, regimes = run.whole_system.regimes, np.zeros(len(stages), dtype=np.int64)
    if chain:
        regimes = known_regimes(run, chain, stages, before, inflows, seed)
    description = f"{len(whole)} years of the record, starting in {whole[0]} to {whole[-1]}"
    return Hydrology(np.array(whole)[year], stages, inflows, before, regimes, seed, False, description, remarks)
