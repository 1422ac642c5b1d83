"""Which flows a fit uses: those of which plants, in which years, and what stands in for any that are missing."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.records.fit_options import FitOptions, calendar_years
from sdp_pyomo.inputs.records.flows import Flows
from sdp_pyomo.inputs.records.gap_filling import with_gaps_filled
from sdp_pyomo.inputs.records.local_flows import refuse_unsound_links, with_dry_junctions
from sdp_pyomo.inputs.records.sites import reservoirs_above
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.study_data import StudyData

JOINT_INPUTS = ("Joint_Inflow", "Joint_Prob", "Regime_Joint_Prob")
MOSTLY = 0.75  # a fit that uses less than this of the longest record gets a warning


def takes_losses(study: StudyData | None, options: FitOptions) -> bool:
    """Whether a negative inflow is kept: it is if only the linear formulation can solve the study after the fit."""
    return options.joint or bool(study and study.beyond_grids.keys() - JOINT_INPUTS)


def flows_to_fit(
    given: Mapping[str, Flows], study: StudyData | None, options: FitOptions, calendar: Calendar
) -> tuple[dict[str, Flows], dict[str, Flows]]:
    """By plant: the flows to fit, and those that the study is to keep as its record."""
    flows = dict(given)
    if study:
        refuse_unsound_links(study)
        # Joint outcomes, and the bins that replace them, are made for all the reservoirs at once.
        needs_all = options.joint or bool(study.given("Joint_Inflow"))
        wanted = (
            study.members("Reservoirs") * needs_all
            if given
            else (*study.members("Reservoirs"), *reservoirs_above(study))
        )
        flows |= {p: _own_record(study, p) for p in wanted if p not in flows and study.record(p)}
        if not flows:
            raise InputError(f"{study.source} carries no flow record. Name a file that has one, as RECORD.")
        if needs_all or study.beyond_grids:
            flows = with_dry_junctions(flows, study)
        if needs_all:
            _refuse_missing(study, flows, options)
    if not takes_losses(study, options):
        flows = {plant: _without_losses(own, calendar) for plant, own in flows.items()}
    if options.fill_gaps:
        flows = with_gaps_filled(flows, calendar)
    if options.years is None:
        return flows, flows
    chosen = {plant: _in_years(own, plant, calendar_years(options.years)) for plant, own in flows.items()}
    # A record that the study had already is not cut down, since it may be the only copy.
    return chosen, {plant: (chosen if plant in given else flows)[plant] for plant in flows}


def _own_record(study: StudyData, plant: str) -> Flows:
    means = study.record(plant)
    taken = f"{len(means):,} {study.calendar.noun}s, from {min(means)[0]} to {max(means)[0]}"
    return Flows(means, [], False, [taken])


def _refuse_missing(study: StudyData, flows: Mapping[str, Flows], options: FitOptions) -> None:
    if missing := [r for r in study.members("Reservoirs") if r not in flows]:
        need = "a joint outcome needs" if options.joint else "the bins that replace the study's Joint_Inflow need"
        raise InputError(
            f"the record has no flows for {listed(missing, 8)}, and {need} those of every reservoir. Add them, or name "
            f"their column with --site {missing[0]}=COLUMN. For a reservoir with no inflow, add a column of zeros."
        )


def _without_losses(flows: Flows, calendar: Calendar) -> Flows:
    if not (count := sum(flow < 0 for flow in flows.means.values())):
        return flows
    remark = f"{count} {calendar.noun}(s) set to 0, since a grid takes no negative inflow"
    means = {when: max(0.0, flow) for when, flow in flows.means.items()}
    return replace(flows, means=means, remarks=[*flows.remarks, remark], is_whole=False)


def _in_years(flows: Flows, plant: str, years: Collection[int]) -> Flows:
    if not (means := {when: flow for when, flow in flows.means.items() if when[0] in years}):
        span = f"runs from {min(flows.means)[0]} to {max(flows.means)[0]}" if flows.means else "is empty"
        raise InputError(f"the record of {plant} {span}, and has no flows in the years of --years. Choose others.")
    used = {year for year, _ in means}
    remark = f"--years keeps {len(used)} of its years, from {min(used)} to {max(used)}"
    return replace(flows, means=means, remarks=[*flows.remarks, remark])


def regressed_on(study: StudyData, flows: Mapping[str, Flows]) -> dict[str, list[str]]:
    """For each run-of-river plant that has flows, the nearest reservoirs above it."""
    above = reservoirs_above(study)
    known = [*study.members("Reservoirs"), *above]
    for plant in flows:
        if plant not in known:
            raise InputError(
                f"there are flows for {plant}, which is neither a reservoir nor a plant below one. "
                + ("Leave them out." if plant in study.members("Plants") else suggestion(plant, known))
            )
        if missing := [r for r in above.get(plant, ()) if r not in flows]:
            raise InputError(
                f"to regress {plant} on {' + '.join(above[plant])}, the record needs the flows of "
                f"{' and '.join(missing)}. Add them, or name their column with --site {missing[0]}=COLUMN."
            )
    return {rp: own for rp, own in above.items() if rp in flows}


def in_shared_periods(records: Mapping[str, Flows], calendar: Calendar, options: FitOptions) -> dict[str, Flows]:
    """Each record where all have a flow, since only there can a year be ranked, or be an outcome."""
    if not records:
        raise InputError("the record has no reservoir's flows. Name their columns with --site RESERVOIR=COLUMN.")
    shared = sorted(set.intersection(*(set(flows.means) for flows in records.values())))
    if len({period for _, period in shared}) < calendar.per_year:
        what, flag = ("joint outcomes", "--joint") if options.joint else ("regimes", "--regimes")
        raise InputError(
            f"{what} need flows for {' and '.join(records)} in the same {calendar.noun}s, all through the year. "
            f"Give a record that has them, or leave {flag} out."
        )
    found = {}
    for r, flows in records.items():
        lone = len(flows.means) - len(shared)
        remarks = [f"{lone} {calendar.noun}(s) left out of the fit, since another reservoir has no flow in them"]
        means = {when: flows.means[when] for when in shared}
        found[r] = replace(flows, means=means, remarks=flows.remarks + remarks * bool(lone))
    return found


def years_lost(records: Mapping[str, Flows], shared: Mapping[str, Flows], options: FitOptions) -> list[str]:
    """A warning if one reservoir's short record has cost the others much of theirs."""
    lengths = {r: len(flows.means) for r, flows in records.items() if r in shared}
    kept, shortest = (
        len(next(iter(shared.values())).means) / max(lengths.values()),
        min(lengths, key=lengths.__getitem__),
    )
    if kept >= MOSTLY:
        return []
    remedy = "" if options.fill_gaps else " Pass --fill-gaps to estimate the missing flows from the other sites."
    return [
        f"the fit uses only {kept:.0%} of the longest record, since it needs every reservoir's flow at once. "
        f"{shortest} has the fewest.{remedy}"
    ]
