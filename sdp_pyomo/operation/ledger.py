"""The columns of a simulation or an outlook, which have a row for each stage."""

from typing import Any, NamedTuple

import pandas as pd

from sdp_pyomo.model.data.network import IN_A_LINE_NAME
from sdp_pyomo.model.data.system import Offer
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.operator import Operated
from sdp_pyomo.results.solved_study import SolvedStudy

NOTICED = 1e-6  # MWh or cms; less is rounding


class Column(NamedTuple):
    unit: str
    meaning: str
    of: str = ""  # for a kind that ends in _, what follows it: the name of a plant, for example


# Each kind of column, in the table's order. The manual's reference is generated from these.
COLUMNS = {
    "Path": Column("", "In a backtest: whether the row is of the recorded path or of the policy's."),
    "Future": Column("", "In an outlook: the future's number, or on a record the year in which it starts."),
    "Member": Column("", "In an outlook with an ensemble or cases: the one that this future follows."),
    "Date": Column("", "In an outlook or a backtest: when the stage starts."),
    "Year": Column(
        "",
        "The year's number, counted from the start. In a simulation on a record, it is the calendar year in "
        "which the year starts.",
    ),
    "Month": Column("", "The stage's number, where 1 is October or the first week."),
    "Regime": Column("", "With regimes: the one that the stage is in."),
    "Days": Column("days", "The length of the stage."),
    "Inflow_": Column("cms", "The local inflow. Under `linear`, every plant has this column.", "reservoir"),
    "From_Above_": Column("cms", "The water that arrives from upstream, where any does.", "reservoir"),
    "Withdrawn_": Column("cms", "With a withdrawal: the part that is taken.", "reservoir"),
    "Lacking_": Column("cms", "With a withdrawal: the part that could not be taken.", "reservoir"),
    "Storage_": Column("cms-day", "The storage at the start of the stage.", "reservoir"),
    "Forebay_": Column("m", "The forebay level at the start of the stage.", "reservoir"),
    "Release_": Column("cms", "The release that was decided. Under `linear` it equals the outflow.", "reservoir"),
    "Outflow_": Column(
        "cms", "The outflow after the limits are applied. Under `linear`, every plant has one.", "reservoir"
    ),
    "End_Storage_": Column("cms-day", "The storage at the end of the stage.", "reservoir"),
    "Spill_": Column("cms", "The part of the outflow that passes no turbine.", "plant"),
    "Generation_": Column("MWh", "The energy that the plant generates.", "plant"),
    "IPP_Therm": Column("MWh", "The generation of independent producers and thermal plants."),
    "Load": Column("MWh", "The load."),
    "Contr_Exp": Column("MWh", "Exports under contract."),
    "Contr_Imp": Column("MWh", "Imports under contract."),
    "Trade": Column("MWh", "The surplus after the load and the contracts. A deficit is negative."),
    "Spot_Buy": Column("MWh", "Imports from the spot market, as a negative number."),
    "Spot_Sell": Column("MWh", "Exports to the spot market."),
    "Offer_": Column("MWh", "What is bought from a supply offer, or sold to a demand offer.", "offer"),
    "Unserved_Load": Column("MWh", "The load that nothing meets."),
    "Shortage_": Column("MWh", "The part of `Unserved_Load` that falls in this step of shortage.", "offer"),
    "Stranded_Energy": Column("MWh", "The energy that nothing takes."),
    "Spilled_Energy": Column("MWh", "The energy that the spilled water would have made."),
    "Zone_Load_": Column("MWh", "The zone's part of `Load`.", "zone"),
    "Zone_IPP_": Column("MWh", "The zone's part of `IPP_Therm`.", "zone"),
    "Zone_Unserved_": Column("MWh", "The zone's part of `Unserved_Load`.", "zone"),
    "Zone_Stranded_": Column("MWh", "The zone's part of `Stranded_Energy`.", "zone"),
    "Sent_": Column("MWh", "The energy sent before losses, on a line that is named as North_to_South.", "line"),
    "Line_Limit_": Column("MWh", "The most that could be sent on the line.", "line"),
    "Line_Losses": Column("MWh", "The energy that is lost on all the lines."),
    "Exp_Price": Column("$/MWh", "The export price."),
    "Marginal_Price": Column("$/MWh", "Under `linear`: the first zone's cost of more load, as a mean over the hours."),
    "Marginal_Price_": Column("$/MWh", "Under `linear`: the same cost in each zone.", "zone"),
    "Account_Balance_": Column("cms-day", "The balance at the end of the stage.", "account"),
    "Account_Drawn_": Column("cms", "The flow that is drawn from the account.", "account"),
    "Account_Income": Column("M$", "What the plants abroad pay for the water drawn. It is included in `Income`."),
    "Head_Credit": Column("M$", "Under `linear`: the worth of what storage adds to HK. It is included in `Income`."),
    "Limit_Charge": Column("M$", "The charges for priced limits that gave way. They are already taken from `Income`."),
    "Income": Column("M$", "The stage's income, net of penalties."),
    "Regret": Column("M$", "For a policy that is scored: the best release's value less the chosen one's."),
    "PV_Max": Column("M$", "The value of the storages at the start of the stage."),
    "PV_Fin": Column("M$", "In a backtest: the value of the storages at the end of the stage."),
    "MVW_": Column("$ per cms-hour", "The marginal value of water at the starting storages.", "reservoir"),
    "MVE_": Column("$/MWh", "The marginal value of energy at the starting storages.", "reservoir"),
    "Outside_Corridor_": Column("", "1 if the corridor gave way, and otherwise 0.", "reservoir"),
    "Outside_Limits_": Column("", "1 if an outflow limit gave way, and otherwise 0.", "reservoir"),
    "Water_Created_": Column(
        "cms-day", "Water that the clamped balance or `extend` adds. Otherwise it is 0.", "reservoir"
    ),
}
_ALSO_BY_BLOCK = """Generation_ IPP_Therm Load Contr_Exp Contr_Imp Spot_Buy Spot_Sell Offer_ Unserved_Load Shortage_
    Stranded_Energy Zone_Load_ Zone_IPP_ Zone_Unserved_ Zone_Stranded_ Sent_ Line_Limit_ Line_Losses Exp_Price"""
# The same for a simulation's dispatch, which has a row for each block of each stage.
DISPATCH_COLUMNS = {
    **{kind: COLUMNS[kind] for kind in ("Year", "Month", "Regime")},
    "Block": Column("", "The block's name."),
    "Hours": Column("h", "The block's hours in the stage."),
    **{kind: COLUMNS[kind] for kind in _ALSO_BY_BLOCK.split()},
    "Marginal_Price": Column("$/MWh", "The cost of one more MWh of the block's load. A grid holds the releases fixed."),
    "Marginal_Price_": COLUMNS["Marginal_Price_"],
}


def kind_of(column: str) -> str:
    return (
        column
        if column in COLUMNS
        else next(kind for kind in COLUMNS if kind.endswith("_") and column.startswith(kind))
    )


def unit_of(column: str) -> str:
    return (DISPATCH_COLUMNS.get(column) or COLUMNS[kind_of(column)]).unit


def offer_column(offer: Offer) -> str:
    """A step of shortage is a part of `Unserved_Load`. Its column has another name, so that none adds it twice."""
    return f"{'Shortage' if offer.side == 'shortage' else 'Offer'}_{offer.name}"


def line_name(ends: tuple[str, str]) -> str:
    return IN_A_LINE_NAME.join(ends)


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table[sorted(table.columns, key=lambda column: list(COLUMNS).index(kind_of(column)))]


def stage_columns(run: SolvedStudy, t: int, storages: Floats, operated: Operated) -> dict[str, Any]:
    """For some visits to stage t in the run's regime: what was done, and what the water was worth at the start."""
    columns = {"Month": t, **operated.columns(), "PV_Max": run.values.PV_Max(t, run.regime, storages.T)}
    for r in run.reservoirs:
        columns[f"MVW_{r}"] = run.values.MVW(t, run.regime, storages.T, r)
        columns[f"MVE_{r}"] = run.values.MVE(t, run.regime, storages.T, r)
    return columns | {"Regime": run.regime} if run.regime else columns
