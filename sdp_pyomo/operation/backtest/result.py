"""A backtest's answer: the two paths, and the money between them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sdp_pyomo.operation.backtest.paths import POLICY, RECORDED
from sdp_pyomo.results.solved_study import SolvedStudy


@dataclass(frozen=True, eq=False, repr=False)
class Backtested:
    """Money is in M$, discounted to the start."""

    table: pd.DataFrame  # a row for each stage of each path, as in backtest.csv
    warnings: list[str]
    run: SolvedStudy = field(kw_only=True)
    labels: list[str] = field(kw_only=True)  # of each stage's start, and of the last one's end
    taken: dict[str, str] = field(kw_only=True)  # where each input came from

    @property
    def recorded(self) -> pd.DataFrame:
        return self._path(RECORDED)

    @property
    def policy(self) -> pd.DataFrame:
        return self._path(POLICY)

    @property
    def gain(self) -> float:
        """How much more the policy makes than was made, counting the water that each leaves."""
        return float(self.money["Difference"]["Total"])

    @property
    def money(self) -> pd.DataFrame:
        """Rows for the income, the end storage and their total. Columns for each path, and the policy's lead."""
        found = pd.DataFrame({path: self._so_far(path).iloc[-1] for path in (RECORDED, POLICY)})
        return found.assign(Difference=found[POLICY] - found[RECORDED])

    @property
    def lead(self) -> pd.DataFrame:
        """The policy's lead at the end of each stage: in income so far, in the water then stored, and in total."""
        return (self._so_far(POLICY) - self._so_far(RECORDED)).set_axis(self.labels[1:])

    def _path(self, path: str) -> pd.DataFrame:
        return self.table[self.table["Path"] == path].reset_index(drop=True)

    def _so_far(self, path: str) -> pd.DataFrame:
        rows, Gama = self._path(path), self.run.system.Gama
        discounts = Gama ** np.arange(len(rows))
        income, left = (discounts * rows["Income"]).cumsum(), Gama * discounts * rows["PV_Fin"]
        return pd.DataFrame({"Income": income, "End storage": left, "Total": income + left})
