"""Each plant's own inflow, from records that may hold a river's total flow.

With `--total-flow`, the natural flow of each reservoir and plant above is taken out, on every river that Downstream
leads there. Spill_To is not followed. A plant with no record counts for its regression in the study. A stage with a gap
upstream is left out, and a negative mean is refused.
"""

import statistics
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from graphlib import TopologicalSorter
from itertools import pairwise

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.inputs.energy_content import content_of
from sdp_pyomo.inputs.records.flows import Flows, YearPeriod, period_means, summed
from sdp_pyomo.inputs.records.into_cms import of_plant
from sdp_pyomo.inputs.records.likeness import inflows_in_study
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.series import Series
from sdp_pyomo.inputs.records.sites import reservoirs_above
from sdp_pyomo.model.data.assembly import local_inflow_counts
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.link_checks import check_links, has_links
from sdp_pyomo.study.prepare import raise_problems

Record = dict[YearPeriod, float]
_ROUNDING = 1e-9  # cms


def local_flows(
    series: Mapping[str, Series],
    calendar: Calendar,
    study: StudyData | None,
    options: RecordOptions,
    keep_losses: bool | None = None,
    today: date | None = None,
) -> dict[str, Flows]:
    """By plant. Those in `options.total_flow` lose the natural flow that reaches them from upstream.

    Negative flows become 0 unless `keep_losses`. By default they are kept for a study that no grid can take.
    `today` is as for `period_means`.
    """
    keep_losses = bool(study and study.beyond_grids) if keep_losses is None else keep_losses
    if study:
        series = {plant: of_plant(found, plant, partial(content_of, study)) for plant, found in series.items()}
    flows = {plant: period_means(found, calendar, keep_losses, today) for plant, found in series.items()}
    if study is None:
        if options.total_flow:
            raise InputError("--total-flow needs a study, to know what lies upstream. Pass --into STUDY.")
        return flows
    feeders, above = _feeders(study), reservoirs_above(study)
    if keep_losses:
        flows = with_dry_junctions(flows, study)
    _check_totals(options, feeders, flows, study)
    natural: dict[str, Record] = {}  # the flow at each plant with no dams. Below a missing record, it has no periods.
    for plant in TopologicalSorter(feeders).static_order():
        arriving = [natural[other] for other in feeders[plant]]
        if plant in options.total_flow:
            natural[plant] = flows[plant].means
            flows[plant] = _less(flows[plant], summed(arriving), plant, calendar, keep_losses)
            continue
        own = flows[plant].means if plant in flows else _regressed(study, plant, above.get(plant, []), flows)
        natural[plant] = summed([*arriving, own])
        if arriving and plant in series and plant not in above and "local" not in series[plant].heading.lower():
            remark = f"read as its local inflow; if it includes the flow from above, pass --total-flow {plant}"
            flows[plant] = replace(flows[plant], remarks=[*flows[plant].remarks, remark])
    return flows


def with_dry_junctions(flows: Mapping[str, Flows], study: StudyData) -> dict[str, Flows]:
    """Adds a record of zeros for each reservoir that has no record and no inflow of its own.

    That is one whose inflows in the study are all 0, or one that has none yet and cannot store water.
    """
    found, periods = dict(flows), sorted({when for own in flows.values() for when in own.means})
    for r in (r for r in study.members("Reservoirs") if r not in flows):
        inflows = inflows_in_study(study, r)
        is_a_point = study.get("Max_States", r) is not None and study.get("Max_States", r) == study.get("Min_States", r)
        if any(inflows) or any(study.record(r).values()) or not (inflows or is_a_point):
            continue
        guess = (
            f"the record has no flows for {r}. It stores no water, so it is taken for a junction with no inflow of "
            f"its own. If it has one, name the column with --site {r}=COLUMN."
        )
        taken = "it has no record and no inflow of its own, so its flows are 0"
        found[r] = Flows(dict.fromkeys(periods, 0.0), [], False, [taken], [guess] * (not inflows))
    return found


def refuse_unsound_links(study: StudyData) -> None:
    """A study that is being given its inflows has not been checked, and water cannot be followed round a loop."""
    if has_links(study):
        check_links(trial := study.copy())
        raise_problems(trial)


def _feeders(study: StudyData) -> dict[str, list[str]]:
    """For each reservoir and each plant below one: those directly above it, whose turbine flow it takes."""
    refuse_unsound_links(study)
    feeders: dict[str, list[str]] = {r: [] for r in study.members("Reservoirs")}
    for river in study.rivers:
        for upper, lower in pairwise(plant for r in river for plant in (r, *study.plants_below(r))):
            feeders[lower] = list(dict.fromkeys([*feeders.get(lower, ()), upper]))
    return feeders


def _check_totals(
    options: RecordOptions, feeders: dict[str, list[str]], flows: dict[str, Flows], study: StudyData
) -> None:
    def needs(plant: str) -> list[str]:
        """The reservoirs above it, as far as any plant whose total is known."""
        further = [other for upper in feeders[plant] if upper not in options.total_flow for other in needs(upper)]
        return further + [upper for upper in feeders[plant] if upper in study.members("Reservoirs")]

    lower = [plant for plant, above in feeders.items() if above]
    for plant in options.total_flow:
        if plant not in lower:
            remedy = suggestion(plant, lower) if lower and plant not in study.members("Plants") else "Leave it out."
            raise InputError(f"--total-flow names {plant}, which is not a plant with another above it. {remedy}")
        for needed in (plant, *needs(plant)):
            if needed not in flows:
                raise InputError(
                    f"--total-flow {plant} needs the flows of {needed}, which the record lacks. "
                    f"Add them, or name their column with --site {needed}=COLUMN."
                )


def _regressed(study: StudyData, plant: str, above: list[str], flows: Mapping[str, Flows]) -> Record:
    """The local inflow that the model gives a plant with no record, so that it is not counted twice."""
    if not above or any(r not in flows for r in above):
        return {}
    inflows = summed(flows[r].means for r in above)
    found, calendar = dict.fromkeys(inflows, 0.0), study.calendar
    for when, i in inflows.items() if local_inflow_counts(study, plant) else ():
        if i and (stages := calendar.in_season(calendar.season_of(when[1]), study.stages)):
            slope, intercept = (
                study.get(name, plant, stages[0]) or 0.0 for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept")
            )
            found[when] = max(0.0, slope * i + intercept)
    return found


def _less(total: Flows, upstream: Record, plant: str, calendar: Calendar, keep_losses: bool) -> Flows:
    local = {when: flow - upstream[when] for when, flow in total.means.items() if when in upstream}
    if not local:
        raise InputError(
            f"{plant} and the plants above it have no {calendar.noun} in common. Give records that overlap."
        )
    if (mean := statistics.fmean(local.values())) < -_ROUNDING:
        raise InputError(
            f"the flow at {plant} is on average {-mean:,.1f} cms less than that from upstream, "
            f"so it cannot include that flow. Check the units, or leave --total-flow {plant} out."
        )
    remarks = [f"the flow from upstream is taken out, which leaves a mean of {max(mean, 0):,.1f} cms"]
    if lone := len(total.means) - len(local):
        remarks.append(f"{lone} {calendar.noun}(s) left out, since the flow from upstream is not known in them")
    if negative := [flow for flow in local.values() if flow < -_ROUNDING]:
        added = f"set to 0, which adds {-sum(negative) / len(local):,.2f} cms to the mean"
        remarks.append(
            f"{len(negative)} of {len(local)} differences are negative, down to {min(negative):,.1f} cms. "
            f"They are {'kept, as net losses' if keep_losses else added}"
        )
    # Adding 0.0 turns the -0.0 that rounding may leave into 0.0.
    means = {when: round(flow if keep_losses else max(0.0, flow), 9) + 0.0 for when, flow in local.items()}
    return replace(
        total, means=means, remarks=total.remarks + remarks, is_whole=total.is_whole and not (lone or negative)
    )
