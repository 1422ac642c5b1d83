"""Puts fitted regimes and joint outcomes into a study, and settles what becomes of those that it had."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.fitted_flows import JOINT_INPUTS
from sdp_pyomo.inputs.records.joint_outcomes import JointOutcomes
from sdp_pyomo.inputs.records.regime_fit import Classes, RegimeFit, class_names
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.model.data.assembly import MODELLED, Content
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.schema import declarations, declared
from sdp_pyomo.model.data.storage_curve import HK_curve
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.chosen_steps import STEPS, choose_steps, is_chosen, leave_steps_open
from sdp_pyomo.study.regime_checks import fill_plain_probabilities

INDEPENDENT_INPUTS = ("Inflows", "Prob_Inflow", "Regime_Prob_Inflow")
BY_REGIME = ("Regime_Prob_Inflow", "Regime_Joint_Prob")  # the two ways to give each regime its own inflows
FITTED = ("Regimes", "Regime_Prob", *BY_REGIME, "Regime_Limit", "Regime_Weight")


def make_way(update: Update, study: StudyData, reservoirs: Sequence[str], options: FitOptions) -> list[str]:
    """Remove what new inflows for `reservoirs` replace, or refuse if values would go stale. Returns warnings."""
    warnings = _make_way_for_regimes(update, study, reservoirs, options.regimes)
    other_kind = list(filter(study.given, INDEPENDENT_INPUTS if options.joint else JOINT_INPUTS))
    update.replaced |= {name: {} for name in (*other_kind, *filter(study.given, JOINT_INPUTS))}
    if other_kind and options.joint:
        warnings.append(
            f"joint outcomes take the place of {', '.join(other_kind)}, so only the linear formulation can now solve "
            "the study. `inflows` without --joint goes back to independent inflows."
        )
    elif other_kind:
        warnings.append(
            f"independent inflows take the place of {', '.join(other_kind)}, so the reservoirs no longer have their "
            "dry years together. Add --joint if that is not meant."
        )
    return warnings


def _make_way_for_regimes(update: Update, study: StudyData, reservoirs: Sequence[str], count: int | None) -> list[str]:
    old = study.members("Regimes")
    of_regimes = [name for name, found in declarations().items() if found.part == "regimes" or name in BY_REGIME]
    held = list(filter(study.given, of_regimes))
    by_regime = dict.fromkeys(key[0] for key in study.given("Regime_Prob_Inflow"))
    if count is None:
        if stale := [r for r in reservoirs if r in by_regime or study.given("Regime_Joint_Prob")]:
            raise InputError(
                f"{study.place(next(filter(study.given, BY_REGIME)))}: the regimes have their own probabilities for "
                f"the inflows of {' and '.join(stale)}, which new inflows would leave stale. Pass --regimes K to fit "
                "K regimes afresh, or --regimes 1 to remove them."
            )
        return []
    if count == 1:
        fill_plain_probabilities(study)  # for a reservoir that has none but its regimes', and is not in the record
        update.replaced |= {name: {} for name in held}
        return [f"the regimes {', '.join(old)} are removed, with all of {', '.join(held)}."] if old else []

    afresh = "remove the regimes first, with --regimes 1"
    if missing := [r for r in by_regime if r not in reservoirs]:
        raise InputError(
            f"{study.place('Regime_Prob_Inflow')}: the regimes have their own probabilities for "
            f"{' and '.join(missing)}, which the record lacks, so they would not suit new regimes. "
            f"Add the flows, or {afresh}."
        )
    kept = [name for name in held if name not in FITTED]
    if (tied := [name for name in kept if "z" in declared(name).index]) and set(old) != set(class_names(count)):
        raise InputError(
            f"{study.place(tied[0])}: the values of {', '.join(tied)} are for the regimes {', '.join(old)}, and the "
            f"fit makes {', '.join(class_names(count))}. Rename the regimes so, or {afresh}, which drops those values. "
            "A second chain is crossed after the fit."
        )
    replaced = [name for name in FITTED[1:] if name in held]
    update.replaced |= {name: {} for name in replaced}
    inputs = f", with all of {', '.join(replaced)}" * bool(replaced)
    warnings = [f"the regimes {', '.join(old)} are replaced{inputs}."] if old else []
    if kept:
        warnings.append(f"{', '.join(kept)}: kept unchanged. Check that the values suit the new regimes.")
    if others := [r for r in study.members("Reservoirs") if r not in reservoirs]:
        warnings.append(f"the record lacks {' and '.join(others)}, whose inflows are the same in every regime.")
    return warnings


def free_the_steps(update: Update, study: StudyData | None, reservoirs: Sequence[str]) -> list[str]:
    """Give steps to those of these reservoirs whose grids follow their inflows, as in the thesis. Returns warnings.

    That rule takes the gap between the lowest bins, which in uneven bins is tiny and differs from stage to stage.
    """
    cause = "uneven bins cannot set the steps of the grids, as even ones do in the thesis"
    if study is None:
        return [f"{cause}. Give Storage_Step and Release_Step in the study that takes them."] * bool(reservoirs)
    trial = study.copy()
    for r in reservoirs:
        leave_steps_open(trial, r)
    choose_steps(trial)
    given, lacking = [], []
    for r, name in product(reservoirs, STEPS):
        if is_chosen(study, name, r) or not is_chosen(trial, name, r):
            continue
        if (step := trial.get(name, r)) is None:
            lacking.append(f"{name}[{r}]")
        else:
            update.replaced.setdefault(name, dict(study.given(name)))[r,] = step
            given.append(f"{name}[{r}] = {step:g}")
    remedies = [f"So the study now has {', '.join(given)}."] * bool(given)
    remedies += [f"Give {', '.join(lacking)} when you complete the study."] * bool(lacking)
    return [f"{cause}. {' '.join(remedies)}"] * bool(remedies)


def class_weights(study: StudyData, reservoirs: Sequence[str]) -> dict[str, float]:
    """MW per cms, down to the end of the river. The study may be unfinished."""
    for chain in study.rivers:
        for r in chain[min((chain.index(r) for r in reservoirs if r in chain), default=len(chain)) :]:
            lacking = [f"HK_Coef of {r}"] * (HK_curve(study, r) is None)
            lacking += [f"the storage range of {r}"] * (None in storage_range(study, r))
            lacking += [
                f"HK_ROTR_Max of {rp}"
                for rp in study.plants_below(r)
                if study.get("Online_ROTR", rp) == MODELLED and study.get("HK_ROTR_Max", rp) is None
            ]
            if lacking:
                raise InputError(
                    f"{study.source}: the fit ranks the years by energy, which needs {' and '.join(lacking)}. "
                    "Complete the study first."
                )
    weights = {r: round(Content(study, r) / 24, 6) for r in reservoirs}
    if min(weights.values()) < 0 or not any(weights.values()):
        r = min(weights, key=weights.__getitem__)
        raise InputError(
            f"{study.place('HK_Coef')}: the water of {r} makes {weights[r]:g} MW per cms, so the years cannot be "
            "ranked by energy. Correct HK_Coef."
        )
    return weights


def put_regimes(update: Update, classes: Classes, fit: RegimeFit) -> None:
    """All but the regimes' inflows. Probabilities of 0 are left out."""
    update.replaced["Regimes"] = {(): fit.names}
    update.replaced["Regime_Weight"] = {(r,): weight for r, weight in classes.weights.items()}
    for season, chances in fit.Regime_Prob.items():
        for z, y in np.argwhere(chances):
            update.seasonal["Regime_Prob", (fit.names[z], fit.names[y]), season] = float(chances[z, y])
        for name, limit in zip(fit.names, classes.Regime_Limit[season].tolist(), strict=True):
            update.seasonal["Regime_Limit", (name,), season] = limit


def put_joint_outcomes(update: Update, classes: Classes, by_season: Mapping[int, JointOutcomes]) -> None:
    """`Joint_Prob` is left out if every outcome is one year, since they are then equally likely."""
    is_merged = any(outcomes.is_merged for outcomes in by_season.values())
    for season, outcomes in by_season.items():
        for name, inflows, chance in zip(outcomes.names, outcomes.Joint_Inflow, outcomes.Joint_Prob, strict=True):
            for r, flow in zip(classes.records, inflows.tolist(), strict=True):
                update.seasonal["Joint_Inflow", (r, name), season] = flow
            if is_merged:
                update.seasonal["Joint_Prob", (name,), season] = float(chance)
        for z, j in np.argwhere(outcomes.Regime_Joint_Prob) if len(classes.names) > 1 else ():
            key = (classes.names[z], outcomes.names[j])
            update.seasonal["Regime_Joint_Prob", key, season] = float(outcomes.Regime_Joint_Prob[z, j])
