"""The columns of a simulation or an outlook, which have a row for each stage."""

from typing import Any

import pandas as pd

from sdp_pyomo.model.data.system import Offer
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.operator import Operated
from sdp_pyomo.results.solved_study import SolvedStudy

NOTICED = 1e-6  # MWh or cms; less is rounding
# The unit of each kind of column, in the table's order. Those that end in _ take a name, such as a plant's.
COLUMNS = {
    "Path": "",
    "Future": "",
    "Date": "",
    "Year": "",
    "Month": "",
    "Regime": "",
    "Days": "days",
    "Inflow_": "cms",
    "From_Above_": "cms",
    "Withdrawn_": "cms",
    "Lacking_": "cms",
    "Storage_": "cms-day",
    "Forebay_": "m",
    "Release_": "cms",
    "Outflow_": "cms",
    "End_Storage_": "cms-day",
    "Spill_": "cms",
    "Generation_": "MWh",
    **dict.fromkeys(("IPP_Therm", "Load", "Contr_Exp", "Contr_Imp", "Trade", "Spot_Buy", "Spot_Sell"), "MWh"),
    "Offer_": "MWh",
    **dict.fromkeys(("Unserved_Load", "Shortage_", "Stranded_Energy", "Spilled_Energy"), "MWh"),
    **dict.fromkeys(("Zone_Load_", "Zone_IPP_", "Zone_Unserved_", "Zone_Stranded_"), "MWh"),
    **dict.fromkeys(("Sent_", "Line_Limit_", "Line_Losses"), "MWh"),
    **dict.fromkeys(("Exp_Price", "Marginal_Price", "Marginal_Price_"), "$/MWh"),
    "Account_Balance_": "cms-day",
    "Account_Drawn_": "cms",
    "Account_Income": "M$",
    "Head_Credit": "M$",
    "Limit_Charge": "M$",
    "Income": "M$",
    "Regret": "M$",
    "PV_Max": "M$",
    "PV_Fin": "M$",
    "MVW_": "$ per cms-hour",
    "MVE_": "$/MWh",
    "Outside_Corridor_": "",
    "Outside_Limits_": "",
    "Water_Created_": "cms-day",
}
# The same for the columns that only the dispatch by block has.
BLOCK_COLUMNS = {"Block": "", "Hours": "h"}


def kind_of(column: str) -> str:
    return (
        column
        if column in COLUMNS
        else next(kind for kind in COLUMNS if kind.endswith("_") and column.startswith(kind))
    )


def offer_column(offer: Offer) -> str:
    """A step of shortage is a part of `Unserved_Load`. Its column has another name, so that none adds it twice."""
    return f"{'Shortage' if offer.side == 'shortage' else 'Offer'}_{offer.name}"


def line_name(ends: tuple[str, str]) -> str:
    return "_to_".join(ends)


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table[sorted(table.columns, key=lambda column: list(COLUMNS).index(kind_of(column)))]


def stage_columns(run: SolvedStudy, t: int, storages: Floats, operated: Operated) -> dict[str, Any]:
    """For some visits to stage t in the run's regime: what was done, and what the water was worth at the start."""
    columns = {"Month": t, **operated.columns(), "PV_Max": run.values.PV_Max(t, run.regime, storages.T)}
    for r in run.reservoirs:
        columns[f"MVW_{r}"] = run.values.MVW(t, run.regime, storages.T, r)
        columns[f"MVE_{r}"] = run.values.MVE(t, run.regime, storages.T, r)
    return columns | {"Regime": run.regime} if run.regime else columns
