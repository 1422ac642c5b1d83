"""A run's results as pandas frames. The commands do without them, since pandas is slow to import."""

from typing import Any

import pandas as pd

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.outputs.stage_labels import stage_index
from sdp_pyomo.outputs.usual_values import at_levels, at_usual
from sdp_pyomo.results.reached import PERCENTILES
from sdp_pyomo.results.run import Run
from sdp_pyomo.results.solved_study import LEVELS, SolvedStudy
from sdp_pyomo.results.stage_results import StageResults


def water_values(run: Run) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"Month": t, **({"Regime": view.regime} if view.regime else {})}
            | {name: values.ravel() for name, values in view.stages[t].columns.items()}
        )
        for t in run.results
        for view in run.by_regime
    ]
    return pd.concat(frames, ignore_index=True)


def grid(results: StageResults, quantity: str) -> pd.DataFrame:
    if quantity not in results.columns:
        raise InputError(f"there is no quantity {quantity!r}. {suggestion(quantity, results.columns)}")
    down, *across = (pd.Index(State, name=f"State_{r}") for r, State in results.State.items())
    return pd.DataFrame(results[quantity], down, across[0] if across else [quantity], copy=True)


def headed(table: list[list[Any]], **attrs: float) -> pd.DataFrame:
    """From a row of headings and the rows under it."""
    frame = pd.DataFrame(table[1:], columns=table[0])
    frame.attrs.update(attrs.items())
    return frame


def reached(run: SolvedStudy) -> pd.DataFrame:
    columns = {
        (f"{kind}_{r}", percentile): values
        for r in run.reservoirs
        for kind in ("State", "MVE", "MVW")
        for percentile, values in zip(PERCENTILES[1:-1], at_usual(run, f"{kind}_{r}"), strict=True)
    }
    return pd.DataFrame(columns, stage_index(run))


def summary(run: SolvedStudy) -> pd.DataFrame:
    columns = {
        (r, level): values
        for r in run.reservoirs
        for level, values in zip(LEVELS, at_levels(run, f"MVE_{r}"), strict=True)
    }
    return pd.DataFrame(columns, stage_index(run))
