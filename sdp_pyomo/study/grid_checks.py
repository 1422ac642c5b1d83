"""Checks that need the steps or the grids, and so depend on the formulation."""

import numpy as np

from sdp_pyomo.model import market
from sdp_pyomo.model.data.grids import steps, storage_range
from sdp_pyomo.model.data.study_data import Key, StudyData, label, show
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.discretizer import Grid
from sdp_pyomo.study.consistency import check_curves
from sdp_pyomo.study.objections import is_upheld
from sdp_pyomo.study.sound_parts import has_grids, has_steps


def check_steps(data: StudyData) -> list[str]:
    """Returns the reservoirs whose grids can be made."""
    is_refused = any(own.name == "Inflows" and is_upheld(data, own) for own in data.objections)
    sound = []
    for r in (r for r in data.members("Reservoirs") if has_steps(data, r)):
        stepless = [(t, own) for t, own in steps(data, r).items() if min(own.Delta_States, own.Delta_Releases) <= 0]
        if stepless and not is_refused:  # a negative inflow that is an error already needs no second
            t, spacing = stepless[0]
            data.fault(
                data.place("Inflows", r, t),
                f"{r} in {data.calendar.describe(t)} has the single inflow {show(spacing.Inflow_Step)}, "
                f"so it has no step. Give Storage_Step[{r}] and Release_Step[{r}], or a second inflow.",
            )
        if not stepless and has_grids(data, r):
            sound.append(r)
    return sound


def check_grids(data: StudyData, r: str, grids: dict[int, Grid], conserved: bool) -> None:
    """The grids are those of reservoir r, by stage."""
    storages = [end for grid in grids.values() for end in grid.State[[0, -1]]]
    if conserved:
        _check_ends_agree(data, r, grids)
    else:
        _check_given_Staters(data, r, grids)
        for grid in grids.values():
            storages += grid.Stater.extent(grid.State)[:2]
    check_curves(data, r, min(storages), max(storages))
    _warn_of_ties(data, r, grids, conserved)
    if any(len(grid.State) == 1 for grid in grids.values()) and not data.get("Run_Single_Res", r):
        data.warn(
            data.place("Max_States", r),
            f"{r} has only one storage state, so its marginal values are 0. Use a finer Storage_Step.",
        )


def _check_ends_agree(data: StudyData, r: str, grids: dict[int, Grid]) -> None:
    ends = {t: tuple(grid.State[[0, -1]].tolist()) for t, grid in grids.items()}
    first = data.stages[0]
    for t in ends:
        if ends[t] != ends[first]:
            data.fault(
                data.place("State", r, t),
                f"State[{r},{t}] runs from {' to '.join(map(show, ends[t]))}, but State[{r},{first}] from "
                f"{' to '.join(map(show, ends[first]))}. To conserve water the reservoir must keep its size: "
                "give every stage the same ends, or leave the State sets out.",
            )
            return


def _check_given_Staters(data: StudyData, r: str, grids: dict[int, Grid]) -> None:
    for t, grid in grids.items():
        for s in sorted(grid.Stater.given.keys() - set(grid.State.tolist()))[:1]:
            data.fault(
                data.place("Stater", r, t, s),
                f"{label('Stater', (r, t, s))}: {show(s)} is not in State[{r},{t}]. "
                "Give the State sets that go with these, or leave the Stater sets out.",
            )


def _warn_of_ties(data: StudyData, r: str, grids: dict[int, Grid], conserved: bool) -> None:
    ties, held = [], data.get("Run_Single_Res", r)
    for t, spacing in steps(data, r).items():
        grid, nu = grids[t], data.only("No_Units", r, t)
        bounds: list[tuple[str, Key, float, float]] = []  # the input, its index, its value and the step
        if not data.members("Rel_Decision", r, t):
            for name in ("QP_Min", "QP_Max"):
                bounds.append((name, (r, t, nu), data.get(name, r, t, nu), spacing.release_rounding))
        if not conserved and not data.members("State", r, t):
            names = ("Single_Storage",) * 2 if held else ("Min_States", "Max_States")
            for name, end in zip(names, storage_range(data, r), strict=True):
                bounds.append((name, (r,), end, grid.Delta_States))
        if not conserved and not held and not grid.Stater.given:
            for name, ends in zip(("Min_Staters", "Max_Staters"), grid.Stater.extremes(grid.State), strict=True):
                halfway = ends[ends / grid.Delta_States % 1 == 0.5]
                bounds += [(name, (r, t), end, grid.Delta_States) for end in halfway[:1]]
        ties += [bound for bound in bounds if bound[2] / bound[3] % 1 == 0.5]
    if ties:
        name, key, value, step = ties[0]
        data.warn(
            data.place(name, *key),
            f"the grid bound {show(value)} from {label(name, key)} lies halfway between two steps of {show(step)}. "
            "It is rounded to the even multiple, a reading not confirmed on AMPL. Move it a little to be sure.",
        )


def check_prices(data: StudyData, system: System) -> bool:
    """Returns whether every stage has a usable price."""
    before = len(data.problems)
    for t, inputs in system.stages.items():
        with np.errstate(all="ignore"):
            Exp_Price = market.prices(inputs, inputs.every_inflow).Exp_Price
        if not np.all(Exp_Price < 1e12):
            data.fault(
                data.place("b", t),
                f"the price curve gives no usable price in {data.calendar.describe(t)}. Check its coefficients "
                "a, b and c. If all inflows can be 0, the price is taken at half an inflow step, so give the first "
                "reservoir a second inflow.",
            )
    return len(data.problems) == before
