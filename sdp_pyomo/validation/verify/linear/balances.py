"""Holds every simulated stage to the requirements on its water, power and money, and finds the worst miss of each.

Nothing here sees the stage's program.
"""

import numpy as np
import pandas as pd

from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.validation.verify.findings import Finding, Tally
from sdp_pyomo.validation.verify.linear.money import check_money, report_breaches
from sdp_pyomo.validation.verify.linear.power import check_power, check_prices
from sdp_pyomo.validation.verify.linear.rows import Amounts, Rows
from sdp_pyomo.validation.verify.linear.terms import Rivers, Terms
from sdp_pyomo.validation.verify.linear.water import check_accounts, check_water

# HiGHS keeps each constraint to 1e-6 cms or MW, and a month has over 700 hours.
TOLERANCES = {"cms": 1e-4, "cms-day": 3e-3, "MWh": 1e-2, "M$": 1e-4}
TOLERANCES["$/MWh"] = 1e-3  # a simulation settles ties by prices of up to 4e-4
_CHECKS = (check_water, check_power, check_prices, check_accounts, check_money, report_breaches)


def audit(data: StudyData, ledger: pd.DataFrame, dispatch: pd.DataFrame | None = None) -> dict[str, Finding]:
    """`ledger` is the table of a simulation or an outlook. A study that has blocks also needs its `dispatch`."""
    if dispatch is None and len(data.members("Blocks")) > 1:
        raise ValueError("the study has blocks, so its dispatch is needed too")
    tally, rivers = Tally(), Rivers(data)
    by_stage, by_block = _numbers(ledger), _numbers(ledger if dispatch is None else dispatch)
    by_block = {name: own.reshape(len(ledger), -1) for name, own in by_block.items()}
    stages, counted = ledger["Month"].tolist(), "Future" if "Future" in ledger else "Year"
    counts = ledger[counted].tolist()
    regimes = ledger["Regime"].tolist() if "Regime" in ledger else [None] * len(ledger)

    def take(found: Amounts, rows: Integers) -> None:
        if subjects := list(found.by_subject):
            amounts = np.array([np.reshape(own, (len(rows), -1)).max(axis=1) for own in found.by_subject.values()])
            amounts = np.where(np.isnan(amounts), np.inf, amounts)  # a blank must not pass

            def where(at: int) -> str:
                row, subject = rows[at], subjects[amounts[:, at].argmax()]
                parts = (
                    f"{data.calendar.describe(stages[row])} of {counted.lower()} {counts[row]}",
                    regimes[row],
                    subject,
                )
                return ", ".join(filter(None, parts))

            finding = tally.finding(found.name, found.unit, TOLERANCES[found.unit], found.fails)
            worst = amounts.max(axis=0)
            finding.take(np.where(worst > (0.0 if found.fails else finding.tolerance), worst, 0.0), where)

    groups: dict[tuple[int, str | None], list[int]] = {}
    for row, key in enumerate(zip(stages, regimes, strict=True)):
        groups.setdefault(key, []).append(row)
    for key, positions in groups.items():
        rows = np.array(positions)
        columns = ({name: own[rows] for name, own in table.items()} for table in (by_stage, by_block))
        own_rows = Rows(Terms(rivers, *key), *columns)
        for check in _CHECKS:
            for found in check(own_rows):
                take(found, rows)
    goes_on = np.array([data.horizon.following(t) is not None for t in stages[:-1]], dtype=bool)
    if len(rows := 1 + np.flatnonzero(goes_on & ((np.diff(counts) == 0) | (counted == "Year")))):
        jumps = {r: abs(by_stage[f"Storage_{r}"][rows] - by_stage[f"End_Storage_{r}"][rows - 1]) for r in rivers.ranges}
        take(Amounts("Each stage starts where the last ended", "cms-day", jumps), rows)
    return tally.by_name


def _numbers(table: pd.DataFrame) -> dict[str, Floats]:
    numbers = table.select_dtypes("number")
    return dict(zip(map(str, numbers.columns), numbers.to_numpy(dtype=np.float64).T, strict=True))
