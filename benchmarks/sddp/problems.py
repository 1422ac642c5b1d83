"""Two synthetic problems that both tools can state exactly: constant HK, separate rivers, and months of 30 days.

The peer's Python imports this too, so it needs NumPy alone. Months count from 0, which is October.
"""

from dataclasses import dataclass, replace
from itertools import product
from statistics import NormalDist

import numpy as np

MONTHS, JANUARY, DAYS, HOURS = 12, 3, 30, 720
RATE = 0.004755  # a month
LOAD_MW = (np.array([5280, 5610, 6160, 6100, 6040, 5710, 4890, 4800, 4680, 4790, 4880, 4590]) - 26_000 / 12) / 0.72
PRICE = (30.0, 30.2, 32.5, 27.8, 22.5, 20.0, 18.1, 16.4, 21.3, 35.1, 38.7, 30.1)  # $/MWh, of exports
MARGIN, SHORTAGE = 9.11, 1000  # $/MWh
EXPORT_MW, IMPORT_MW = 2500, 2000


@dataclass(frozen=True)
class Lake:
    name: str
    top: int  # cms-day
    HK: float  # MW per cms
    turbines: int  # cms
    mean: tuple[int, ...]  # cms, by month
    spread: tuple[int, ...]  # cms: about four standard deviations

    def inflows(self, month: int, count: int) -> np.ndarray:
        """Equally likely: the quantiles of a lognormal."""
        z = np.array([NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)])
        shape = np.exp(z * self.spread[month] / 4 / self.mean[month])
        return np.round(self.mean[month] * shape / shape.mean())


@dataclass(frozen=True)
class Problem:
    lakes: tuple[Lake, ...]
    inflows: int  # for each lake and month
    starts: tuple[float, ...]  # each lake's January storages, as shares of its top
    load: float = 1.0  # a factor on LOAD_MW
    blocks: tuple[tuple[float, float], ...] = ((1.0, 1.0),)  # each one's share of the hours, and factor on the load
    thermals: tuple[tuple[float, float], ...] = ()  # MW and $/MWh

    @property
    def top(self) -> np.ndarray:
        return np.array([lake.top for lake in self.lakes], dtype=float)

    @property
    def HK(self) -> np.ndarray:
        return np.array([lake.HK for lake in self.lakes])

    @property
    def january(self) -> np.ndarray:
        """(storages, lakes) cms-day"""
        return np.array(list(product(self.starts, repeat=len(self.lakes)))) * self.top

    def certain(self) -> "Problem":
        """With mean inflows, so that it does not matter when they are seen."""
        return replace(self, inflows=1)


PEACE = Lake(
    *("Peace", 285_000, 2.1, 2000),
    mean=(795, 546, 351, 300, 255, 245, 517, 2475, 3706, 1974, 990, 787),
    spread=(1060, 780, 361, 408, 250, 366, 1205, 2734, 4689, 2615, 1579, 974),
)
COLUMBIA = Lake(
    *("Columbia", 171_000, 2.7, 1600),
    mean=(314, 196, 132, 108, 103, 104, 219, 819, 1611, 1600, 1104, 581),
    spread=(468, 240, 105, 81, 119, 130, 282, 1179, 1455, 1371, 858, 543),
)
COAST = Lake(  # rain fills it in winter
    *("Coast", 36_000, 1.5, 600),
    mean=(300, 420, 400, 380, 300, 260, 240, 280, 260, 160, 100, 140),
    spread=(400, 520, 480, 460, 380, 300, 220, 220, 240, 180, 120, 200),
)
TWO = Problem((PEACE, COLUMBIA), inflows=5, starts=(0.1, 0.3, 0.5, 0.7, 0.9))
THREE = Problem(
    (PEACE, COLUMBIA, COAST),
    inflows=3,
    starts=(0.2, 0.5, 0.8),
    load=1.15,
    blocks=((0.125, 1.25), (0.375, 1.05), (0.5, 0.9)),
    thermals=((400, 45.0), (300, 70.0), (300, 120.0)),
)
PROBLEMS = {"two": TWO, "three": THREE}


def study_text(problem: Problem) -> str:
    """The problem as our `.dat` study."""
    lakes, months = problem.lakes, range(MONTHS)
    sets = dict.fromkeys(("Plants", "Reservoirs"), tuple(lake.name for lake in lakes))
    sets |= {f"Load[{m + 1}]": [problem.load * LOAD_MW[m] * HOURS] for m in months}
    for lake, m in product(lakes, months):
        sets[f"No_Units[{lake.name},{m + 1}]"] = [1]
        sets[f"Inflows[{lake.name},{m + 1}]"] = lake.inflows(m, problem.inflows)
    turbines = [(lake.name, m + 1, 1, lake.turbines) for lake, m in product(lakes, months)]
    params = {
        "Start_Months": [[1]],
        "End_Months": [[MONTHS]],
        "Int_Rate": [[RATE]],
        "Exp_Imp_Margin": [[MARGIN]],
        "Shortage_Cost": [[SHORTAGE]],
        "QP_Max": turbines,
        "Abs_QT_Max": turbines,
        "Max_States": [(lake.name, lake.top) for lake in lakes],
        "HK_Coef": [(lake.name, 0, lake.HK) for lake in lakes],
        "a": list(enumerate(PRICE, start=1)),
    }
    if problem.thermals:
        sets["Blocks"] = [f"block_{b}" for b in range(len(problem.blocks))]
        sets["Offers"] = [f"thermal_{o}" for o in range(len(problem.thermals))]
        blocks, offers = (
            dict(zip(sets[name], rows, strict=True))
            for name, rows in (("Blocks", problem.blocks), ("Offers", problem.thermals))
        )
        for at, name in enumerate(("Block_Hours", "Block_Load")):
            params[name] = [(m + 1, b, blocks[b][at]) for m, b in product(months, blocks)]
        for at, name in enumerate(("Offer_MW", "Offer_Price")):
            params[name] = [(o, m + 1, offers[o][at]) for o, m in product(offers, months)]
        params["Offer_Side"] = [(o, "supply") for o in offers]
    defaults = dict.fromkeys(("Min_States", "QP_Min", "b", "dd", "IPP_Therm", "Contr_Exp", "Contr_Imp"), 0)
    defaults |= {"Prob_Inflow": 1 / problem.inflows, "Abs_Max_Gen_Cap": 9999, "c": 1}
    defaults |= {"Trade_Exp_Limit": EXPORT_MW, "Trade_Imp_Limit": IMPORT_MW}
    return "\n".join(
        [
            *(f"set {name} := {' '.join(map(str, members))};" for name, members in sets.items()),
            *(f"param {name} := {' '.join(str(x) for row in rows for x in row)};" for name, rows in params.items()),
            *(f"param {name} default {value};" for name, value in defaults.items()),
        ]
    )
