"""Simulated years for a report or a workbook: sampled afresh, or read back from a run's own simulation."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from sdp_pyomo.formats.run_files import DISPATCH_TABLE
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.operation.hydrology import sample
from sdp_pyomo.operation.ledger import line_name
from sdp_pyomo.operation.simulator import operate_years
from sdp_pyomo.operation.storages import storages_at
from sdp_pyomo.operation.visits import Visits, dispatch_table, revisited
from sdp_pyomo.results.solved_study import SolvedStudy

_NAMES = dict.fromkeys(("Regime", "Block"), str)  # even if they look like numbers


@dataclass(frozen=True, eq=False)
class OperatedYears:
    run: SolvedStudy
    table: pd.DataFrame  # a row for each stage of each year, as in simulation.csv
    source: str  # in words
    visits: list[Visits] | None = None  # what was decided, if the years were sampled here
    path: Path | None = None  # of the table, if it was read

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """A row for each block of each row. The stages are operated again only if nothing else has that."""
        if self.path and (saved := self.path.with_name(DISPATCH_TABLE)).exists():
            kinds = {"Year": int, "Month": int, "Hours": float, "Marginal_Price": float, **_network_kinds(self.run)}
            by_block = _read(self.run, saved, {"Block": str, **kinds})
            keys = ["Year", "Month"]
            if by_block[keys].drop_duplicates(ignore_index=True).equals(self.table[keys]):  # else it is another's
                return by_block
        return dispatch_table(self.table, self.visits or revisited(self.run, self.table))


def sampled_years(run: SolvedStudy, count: int) -> OperatedYears:
    """They are the first of those that `simulate` takes by default."""
    run = run.in_regime(None)
    start = storages_at(run, run.horizon.stages[0], None, None)
    table, visits = operate_years(run, run, sample(run, count, seed=0), start)
    return OperatedYears(run, table, f"{count} sampled years", visits)


def saved_years(run: SolvedStudy, path: Path) -> OperatedYears:
    moves = [f"{kind}_{r}" for kind in ("Storage", "Release", "Inflow", "End_Storage", "Spill") for r in run.reservoirs]
    balances = [f"Account_Balance_{a}" for a in run.data.members("Accounts")]
    numbers = dict.fromkeys([*moves, *balances, "Days", "Income", "Unserved_Load"], float) | _network_kinds(run)
    table = _read(run, path, {"Year": int, "Month": int, **numbers} | ({"Regime": str} if run.regimes else {}))
    return OperatedYears(run, table, f"the {table['Year'].nunique():,} years of {path.name}", path=path)


def _network_kinds(run: SolvedStudy) -> dict[str, type]:
    zones, lines = run.data.members("Zones"), run.whole_system.stages[run.horizon.stages[0]].market.lines
    names = [f"{kind}_{n}" for kind in ("Marginal_Price", "Zone_Load", "Zone_Unserved") for n in zones]
    names += [f"{kind}_{line_name(line.ends)}" for kind in ("Sent", "Line_Limit") for line in lines]
    return dict.fromkeys(names, float)


def _read(run: SolvedStudy, path: Path, needed: dict[Any, Any]) -> pd.DataFrame:
    """`needed` has the type of each column that must be there."""
    try:
        table = pd.read_csv(path, dtype=_NAMES | needed, keep_default_na=False)
        if missing := [name for name in needed if name not in table]:
            raise ValueError(f"it has no column {missing[0]}")
        if table.empty or not table["Month"].isin(run.horizon.stages).all():
            raise ValueError(f"its rows are not this run's {run.calendar.noun}s")
    except (OSError, ValueError) as error:
        raise file_error(path, f"it cannot be read ({error}). Simulate again, or remove it.") from None
    return table
