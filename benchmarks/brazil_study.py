"""Brazil's four regions as a study. The problem and its files are those of lingquant/msppy.

The source gives power and inflows in average MW, and stored energy in MW-months. Every HK here is 1, so a cms is a MW
and a cms-day is a MW-day.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path

import pandas as pd

from sdp_pyomo.inputs.records.flows import YearPeriod
from sdp_pyomo.model.data.calendar import MONTHLY

SOURCE = "the folder doc/source/examples/hydro_thermal/data of lingquant/msppy, on GitHub"
DISCOUNT, SPILL_COST = 0.9906, 0.001  # for a month, and in R$/MWh
REGIONS = ("Southeast", "South", "Northeast", "North")  # each names a reservoir, and the zone that it is in
ZONES = (*REGIONS, "Hub")
FILES = [
    *("hydro", "demand", "deficit", "exchange", "exchange_cost"),
    *(f"{kind}_{n}" for kind in ("thermal", "hist") for n in range(len(REGIONS))),
]
Entry = tuple[object, ...]  # the name of a param, its index and its value


class Brazil:
    """`days` has the length of each stage, and `month_days` says how many MW-days one of the source's MW-months is."""

    def __init__(self, folder: Path, days: Mapping[int, int], month_days: float) -> None:
        def table(name: str, sep: str = ",") -> pd.DataFrame:
            return pd.read_csv(folder / f"{name}.csv", index_col=0, encoding="utf-8-sig", sep=sep)

        self.days, self.month_days = days, month_days
        self.hydro, self.demand, self.deficit = map(table, ("hydro", "demand", "deficit"))
        self.exchange, self.exchange_cost = table("exchange"), table("exchange_cost")
        self.thermal = [table(f"thermal_{n}") for n in range(len(REGIONS))]
        self.history = [table(f"hist_{n}", sep=";") for n in range(len(REGIONS))]

    @classmethod
    def repeating_year(cls, folder: Path) -> "Brazil":
        """From January, with the months' real lengths."""
        january = MONTHLY.season_of(1)
        return cls(folder, {t: MONTHLY.plain_days(t) for t in range(january, january + 12)}, 365 / 12)

    def stored(self, column: str) -> dict[str, float]:
        """In MW-days: with "INITIAL", each reservoir's storage at the start, and with "UB" its size."""
        return {r: self.hydro.loc[f"StoredEnergy_{n}", column] * self.month_days for n, r in enumerate(REGIONS)}

    @property
    def records(self) -> dict[str, dict[YearPeriod, float]]:
        """In MW, by calendar year and month. Three regions have no flows for 1983."""
        return {
            r: {(year, month): MW for year, row in history.dropna().iterrows() for month, MW in enumerate(row, 1)}
            for r, history in zip(REGIONS, self.history, strict=True)
        }

    @property
    def must_run_cost(self) -> float:
        """In R$ an hour. Each thermal plant's least output is fixed in the study, which so leaves its cost out."""
        return float(sum(plants["LB"] @ plants["OBJ"] for plants in self.thermal))

    def dat_text(self) -> str:
        """The study, with no inflows yet."""
        stages, offers, rows = list(self.days), [], {}
        for name, *row in self._entries():
            rows.setdefault(name, []).append(" ".join(map(str, row)))
            offers += row[:1] * (name == "Offer_Side")
        sets = {"Plants": REGIONS, "Reservoirs": REGIONS, "Zones": ZONES, "Offers": offers}
        sets |= {f"Load[{t}]": [0] for t in stages} | {f"No_Units[{r},{t}]": [1] for r, t in product(REGIONS, stages)}
        zeros = "QP_Min a b dd IPP_Therm Contr_Exp Contr_Imp Trade_Exp_Limit Trade_Imp_Limit Min_States"
        defaults = dict.fromkeys(zeros.split(), 0) | {"c": 1, "QP_Max": 1e6}
        scalars = {"Start_Months": stages[0], "End_Months": stages[-1], "Int_Rate": 1 / DISCOUNT - 1}
        scalars |= dict.fromkeys(("Shortage_Cost", "Corridor_Cost", "Outflow_Cost"), 1e4)
        scalars |= {"Currency": "BRL", "Show_Storage_In": "GWh", "Show_Flow_In": "MW"}
        scalars |= {"Exp_Imp_Margin": SPILL_COST, "Account_Spill_Penalty": 1, "Penalty_Ratio": 1}
        return "\n".join(
            [f"set {name} := {' '.join(map(str, members))};" for name, members in sets.items()]
            + [f"param {name} default {value};" for name, value in defaults.items()]
            + [f"param {name} := {value};" for name, value in scalars.items()]
            + [f"param {name} := {'  '.join(own)};" for name, own in rows.items()]
        )

    def _entries(self) -> Iterator[Entry]:
        yield from (("Days_Months", t, days) for t, days in self.days.items())
        for n, (r, size) in enumerate(self.stored("UB").items()):
            yield "HK_Coef", r, 0, 1
            yield "Zone_Of", r, r
            yield "Max_States", r, size
            demand = self.demand.iloc[[MONTHLY.period(t) - 1 for t in self.days], n]
            for (t, days), MW in zip(self.days.items(), demand, strict=True):
                for name in ("Abs_QT_Max", "Abs_Max_Gen_Cap"):
                    yield name, r, t, 1, self.hydro.loc[f"hydro_{n}", "UB"]
                yield "Zone_Load", r, t, 24 * days * MW
                yield "Zone_IPP", r, t, 24 * days * self.thermal[n]["LB"].sum()
            for at, plant in self.thermal[n].iterrows():
                room = [plant["UB"] - plant["LB"]] * len(self.days)
                yield from self._offer(f"{r}_thermal_{at}", "supply", r, room, plant["OBJ"])
            for at, step in self.deficit.iterrows():
                yield from self._offer(f"{r}_deficit_{at}", "shortage", r, list(step["DEPTH"] * demand), step["OBJ"])
        for (n, sender), (m, receiver) in product(enumerate(ZONES), repeat=2):
            if MW := self.exchange.iloc[n, m]:
                yield from (("Line_MW", sender, receiver, t, MW) for t in self.days)
                yield "Line_Cost", sender, receiver, self.exchange_cost.iloc[n, m]

    def _offer(self, name: str, side: str, zone: str, MW_by_stage: list[float], price: float) -> Iterator[Entry]:
        yield "Offer_Side", name, side
        yield "Zone_Of", name, zone
        for t, MW in zip(self.days, MW_by_stage, strict=True):
            yield "Offer_MW", name, t, MW
            yield "Offer_Price", name, t, price
