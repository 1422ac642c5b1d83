"""What a linear case's cuts give up when they operate the exact model, as `score --cuts` finds it."""

from typing import Any

from sdp_pyomo.inputs.cut_table import Cuts
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.results.run import Run

YEARS, SEED = 60, 1
SCORED_ON = "Scored on"
COLUMNS = (
    SCORED_ON,
    "Regret a year, M$",
    "Standard error of regret, M$",
    "Income lost a year, M$",
    "Standard error of income lost, M$",
)
DESCRIPTION = (
    "A linear case is scored on the finest grid that solved the same study. Its cuts value the water that is left, and "
    "all else is the exact model: true heads, and releases from the grid's list before the inflows are known. Regret "
    "is what those releases give up by the grid's own values, so it is never below 0, and it overstates the loss if "
    "the grid is coarse. Income lost is against the grid's own policy on the same sampled years, counting the water "
    "left at the end. It is below 0 where the cuts operate better than the grid does."
)


def score(linear: LinearRun, grid: Run, grid_name: str, years: int) -> dict[str, Any]:
    """The `COLUMNS`. Both runs are of the same study."""
    # A sweep of grids alone needs none of these, nor pandas.
    from sdp_pyomo.operation.hydrology import sample
    from sdp_pyomo.operation.methods import method_of
    from sdp_pyomo.operation.simulation import Simulated
    from sdp_pyomo.operation.simulator import operate_years

    cuts: Cuts = {
        (t, z): (planes[:, -1], planes[:, :-1])
        for t in linear.horizon.stages
        for z, planes in zip(linear.regimes or [None], linear.planes[t], strict=True)
    }
    inflows, start = sample(grid, years, SEED), list(grid.usual_storages(grid.horizon.stages[0]).values())

    def operated(policy: Any, reference: Simulated | None) -> Simulated:
        table, visits = operate_years(policy, grid, inflows, start)
        found = table, inflows.description, list[str](), reference
        return Simulated(*found, physics=grid, policy=policy, visits=visits, is_sampled=True)

    scored = operated(method_of(grid).cuts_policy(grid, cuts), operated(grid, None))
    figures = scored.regret_a_year, scored.regret_error, scored.cost_a_year, scored.cost_error
    return dict(zip(COLUMNS, (grid_name, *figures), strict=True))
