"""A scored policy in a few figures. Each row is a label, a mean in M$, and its standard error."""

import numpy as np

from sdp_pyomo.operation.policy import SeesInflows
from sdp_pyomo.operation.simulation import Simulated

FEWEST_YEARS = 30
Row = tuple[str, float | None, float | None]


def totals(scored: Simulated, optimal: Simulated) -> list[Row]:
    """`optimal` is the `reference` of `scored`."""
    return [
        ("Regret", scored.regret_a_year, scored.regret_error),
        ("Income lost, counting the water left", scored.cost_a_year, scored.cost_error),
        ("Income of this policy", *scored.a_year(scored.table["Income"].to_numpy())),
        ("Income of the optimal policy", *optimal.a_year(optimal.table["Income"].to_numpy())),
    ]


def regret_by_season(scored: Simulated) -> list[Row]:
    """The means sum to the regret of a year."""
    calendar, table = scored.physics.calendar, scored.table
    seasons = table["Month"].map(calendar.season)
    return [
        (calendar.short_name(t), *scored.a_year(np.where(seasons == calendar.season(t), table["Regret"], 0.0)))
        for t in scored.table["Month"].groupby(seasons, sort=False).first()
    ]


def cautions(scored: Simulated) -> list[str]:
    """Why regret and lost income may differ by more than chance."""
    found = []
    if len(scored.yearly) < FEWEST_YEARS:
        found.append(f"with fewer than {FEWEST_YEARS} years, the standard errors are themselves unreliable")
    if not scored.physics.converged:
        found.append("the run did not converge, so regret is measured by unfinished values")
    if scored.physics.data.get("Risk_Weight"):
        found.append("regret weighs risk and income does not, so the two need not agree")
    if scored.physics.sees_inflows and not isinstance(scored.policy, SeesInflows):
        found.append(
            "a linear run sees each inflow before it releases, so regret includes what that foresight is worth"
        )
    if not scored.is_sampled:
        found.append("regret expects the study's inflows and income has the record's, so the two need not agree")
    return found
