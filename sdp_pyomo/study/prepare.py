"""The order in which a study is completed and checked, so that every problem is reported at once."""

from dataclasses import replace

from sdp_pyomo.errors import InputError
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study import consistency, soundness
from sdp_pyomo.study.assumed import assume_what_is_left_out, warn_of_assumptions
from sdp_pyomo.study.builtin import fill_built_in_curves, give_way_to_points, warn_of_stand_ins
from sdp_pyomo.study.changes import Changes, apply_change, parse_changes
from sdp_pyomo.study.chosen_steps import choose_releases, choose_steps, forget_chosen_releases
from sdp_pyomo.study.extension_checks import check_extensions, check_switches_allow_extensions
from sdp_pyomo.study.indices import drop_foreign_indices, spread_defaults
from sdp_pyomo.study.joint_checks import check_one_kind_of_inflow
from sdp_pyomo.study.limits import refuse_large_programs, refuse_long_lists
from sdp_pyomo.study.linear_checks import check_for_linear, refuse_what_needs_linear
from sdp_pyomo.study.network_checks import check_network
from sdp_pyomo.study.objections import object_to_domains, settle_objections
from sdp_pyomo.study.plausibility import drop_grid_warnings, warn_of_implausible_values
from sdp_pyomo.study.regime_checks import fill_plain_probabilities
from sdp_pyomo.study.repeats import merge_repeats
from sdp_pyomo.study.required import check_outflow_limits_given, check_required
from sdp_pyomo.study.templates import waive_template_charges
from sdp_pyomo.study.years import fill_days, repeat_years


def prepare(read: StudyData, changes: Changes | None = None, formulation: Formulation | None = None) -> StudyData:
    """A checked copy with the changes made and the defaults and built-in curves filled in.

    Without a formulation, the checks that apply only to conserved water wait for the solve. So do
    objections to AMPL data, which are warnings until then.
    """
    data = examine(read, changes, formulation)
    raise_problems(data)
    return data


def examine(read: StudyData, changes: Changes | None = None, formulation: Formulation | None = None) -> StudyData:
    """As `prepare`, but the faults wait in `problems`, so that further checks can add theirs.

    It raises only if the plants or the horizon are too unsound to check anything against, or if the study needs
    the linear formulation and another is asked for.
    """
    if read.checked and not changes:
        data = replace(read.copy(), warnings=read.warnings.copy())
    else:
        data = outline(read, changes)
        _check_for_any_formulation(data)
    if formulation.is_linear if formulation else data.beyond_grids:
        drop_grid_warnings(data)
    else:
        consistency.check_held_reservoirs(data)
    if formulation and not formulation.is_linear:
        refuse_what_needs_linear(data, formulation)
    if formulation:
        waive_template_charges(data, formulation)
        check_switches_allow_extensions(data, formulation)
    if formulation and formulation.conserved:
        check_outflow_limits_given(data)
        consistency.check_minimums_fit(data)
    elif formulation:
        consistency.make_room_for_contracts(data)
    settle_objections(data, formulation)
    if formulation and formulation.is_linear:
        check_for_linear(data)
    data.checked = not data.problems
    return data


def _check_for_any_formulation(data: StudyData) -> None:
    assume_what_is_left_out(data)  # first, so that values at wrong indices still count as given
    check_one_kind_of_inflow(data)
    drop_foreign_indices(data)
    _check_values(data, indexed=True)
    fill_plain_probabilities(data)
    soundness.check_rivers(data)
    check_network(data)
    check_required(data)
    check_extensions(data)
    consistency.check_probabilities(data)
    consistency.check_limits_do_not_cross(data)
    consistency.check_contracts_fit(data)
    consistency.check_curves_on_range(data)
    choose_steps(data)  # again, since a limit may have been assumed
    choose_releases(data)
    warn_of_assumptions(data)
    warn_of_stand_ins(data)
    warn_of_implausible_values(data)


def outline(read: StudyData, changes: Changes | None = None) -> StudyData:
    """A copy that is filled in, and whose plants and horizon are sound. All else may be missing or wrong."""
    data = read.copy()
    forget_chosen_releases(data)
    parsed = parse_changes(data, changes or {})

    # The horizon and the plants come first, then the indexed sets: each gives the next its indices.
    for change in parsed:
        if not change.declaration.index:
            apply_change(data, change)
    for name in [name for name in data.defaults if not declared(name).index]:
        data.values.setdefault(name, {(): data.defaults.pop(name)})
    refuse_long_lists(data)
    _check_values(data, indexed=False)
    if not soundness.check_frame(data):
        _check_values(data, indexed=True)
        data.warn(None, "the other checks need the plants and the horizon, so check again once those are mended.")
        raise InputError(data.problems, data.all_warnings)
    if data.beyond_grids:  # before the defaults are spread, which takes as long as the study is large
        refuse_large_programs(data)
    repeat_years(data)
    for change in parsed:
        if change.declaration.index and change.declaration.is_set:
            apply_change(data, change)
    spread_defaults(data)
    fill_days(data)
    fill_built_in_curves(data)
    for change in parsed:
        if change.declaration.index and not change.declaration.is_set:
            apply_change(data, change)
    give_way_to_points(data)
    choose_steps(data)
    return data


def _check_values(data: StudyData, indexed: bool) -> None:
    names = [name for name in data.values if bool(declared(name).index) == indexed]
    soundness.check_domains(data, object_to_domains(data, names))
    soundness.check_sets(data, names)


def raise_problems(data: StudyData) -> None:
    if data.problems:
        raise InputError(merge_repeats(data), data.all_warnings)
