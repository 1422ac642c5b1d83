"""A backtest in words, totals and lines, for the terminal, the workbook and the page."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.backtest.paths import POLICY, RECORDED
from sdp_pyomo.operation.backtest.result import Backtested
from sdp_pyomo.outputs.headline import illustrative_notice
from sdp_pyomo.outputs.presentation import decimals

HEADINGS = ["", "Unit", RECORDED, POLICY, "Difference"]
_NO_DIFFERENCE = 1e-6  # of the money that changes hands
_ENERGIES = {"Spilled energy": "Spilled_Energy", "Unserved load": "Unserved_Load"}


class Lines(NamedTuple):
    title: str
    labels: Sequence[str]
    unit: str
    lines: dict[str, Floats]


def title(found: Backtested) -> str:
    return f"Backtest of {found.run.data.wording('Study_Name') or 'the study'}, from {found.labels[0]}"


def cautions(found: Backtested) -> list[str]:
    notice = illustrative_notice(found.run.data)
    return [*filter(None, [notice]), *(warning[0].upper() + warning[1:] for warning in found.warnings)]


def conclusion(found: Backtested) -> str:
    count, money, lead = len(found.labels) - 1, Units(found.run.data)["M$"].name, found.money["Difference"]
    span = f"Over the {count} {found.run.calendar.noun}{'s' * (count > 1)} from {found.labels[0]}"
    if lead.abs().max() <= _NO_DIFFERENCE * found.table["Income"].abs().sum():
        return f"{span}, the policy would have made the same as was made."

    def amount(value: float) -> str:
        return f"{abs(value):,.{decimals(lead.to_numpy(), 3)}f} {money} {'less' if value < 0 else 'more'}"

    return (
        f"{span}, the policy would have made {amount(found.gain)} than was made. It earns {amount(lead['Income'])}, "
        f"and the water that it leaves is worth {amount(lead['End storage'])}."
    )


def totals(found: Backtested) -> list[list[Any]]:
    """The rows under `HEADINGS`."""
    run, paths = found.run, (found.recorded, found.policy)
    units, money = Units(run.data), found.money.rename({"End storage": "Value of the end storage"})
    rows = [[name, units["M$"].name, *own] for name, own in zip(money.index, money.to_numpy().tolist(), strict=True)]

    def add(name: str, unit: str, recorded: float, policy: float) -> None:
        if recorded or policy:
            rows.append([name, unit, float(recorded), float(policy), float(policy - recorded)])

    if "Limit_Charge" in found.table:
        add("Charges on limits, within the income", units["M$"].name, *(own["Limit_Charge"].sum() for own in paths))
    add("Hydro generation", "GWh", *(_generation(found, own).sum() for own in paths))
    for name, column in _ENERGIES.items():
        add(name, "GWh", *(own[column].sum() / 1000 for own in paths))
    for r in run.moving:
        volume = units.at("cms-day", r)
        add(f"End storage of {r}", volume.name, *volume.of([own[f"End_Storage_{r}"].iloc[-1] for own in paths]))
    for name, kind in (("outside its corridor", "Outside_Corridor"), ("outside its outflow limits", "Outside_Limits")):
        for r in run.lakes:
            add(f"{r} {name}", f"{run.calendar.noun}s", *(own[f"{kind}_{r}"].sum() for own in paths))
    return rows


def caveats(found: Backtested) -> str:
    noun = found.run.calendar.noun
    sees = f"its own {noun}'s inflows, price and load, but" if found.run.sees_inflows else f"the {noun}s before it, and"
    return (
        f"Both paths are counted by the study's plants and market, with money discounted to the start. Each decision "
        f"of the policy knows {sees} nothing later. One past is one draw, so luck is a part of the difference. So is "
        "any duty that the operators had and the study lacks. A study that was fitted on these same years flatters it."
    )


def charts(found: Backtested) -> Iterator[Lines]:
    run, paths, units = found.run, {RECORDED: found.recorded, POLICY: found.policy}, Units(found.run.data)
    lead = {str(name): np.append(0.0, own) for name, own in found.lead.items()}
    yield Lines("The policy's lead so far", found.labels, units["M$"].name, lead)
    for r in run.moving:
        volume, flow = units.at("cms-day", r), units["cms"]
        stored = {path: volume.of([own[f"Storage_{r}"][0], *own[f"End_Storage_{r}"]]) for path, own in paths.items()}
        yield Lines(f"Storage of {r}", found.labels, volume.name, stored)
        outflows = {path: flow.of(own[f"Outflow_{r}"]) for path, own in paths.items()}
        yield Lines(f"Outflow of {r}", found.labels[:-1], flow.name, outflows)
    made = {path: _generation(found, own) for path, own in paths.items()}
    yield Lines("Hydro generation", found.labels[:-1], "GWh", made)


def _generation(found: Backtested, rows: pd.DataFrame) -> Floats:
    """In GWh, by stage."""
    return np.asarray(rows[[f"Generation_{p}" for p in found.run.data.members("Plants")]].sum(axis=1) / 1000)
