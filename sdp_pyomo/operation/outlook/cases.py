"""Today's values if one case of a forecast, such as the low one, were the only forecast."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from sdp_pyomo.operation.outlook.near_stages import SolvedStep, solve_steps
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.resolving import Today
from sdp_pyomo.results.solved_study import SolvedStudy


def values_by_case(
    run: SolvedStudy, solved: Sequence[SolvedStep], news: News, today: Today, known: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each case, from the lowest up, if there are any, and the doubts about them that are not `known`."""
    forecast, storages = news.forecast, dict(zip(run.reservoirs, today.storages, strict=True))
    columns = ["PV_Max", *(f"{kind}_{r}" for kind in ("MVE", "MVW") for r in run.reservoirs)]
    rows, doubts = {}, []
    for case, weight in forecast.members.items() if forecast.are_cases and len(forecast.members) > 1 else ():
        alone = solve_steps(run, [own.step for own in solved], replace(news, forecast=forecast.of_member(case)), today)
        first = alone.steps[0]
        values = [[view.value(first.step.t, name, storages) for name in columns] for view in first.run.by_regime]
        rows[case] = [weight, *(first.shares @ values)]
        doubts += [f"in the {case} case alone, {doubt}" for doubt in alone.doubts if doubt not in known]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Case"), ["Weight", *columns])
    return table, doubts
