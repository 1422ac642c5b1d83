"""The water, power, accounts and money of simulated stages, from the columns of their tables and the study's inputs.

Nothing here sees the stage's program. Arrays are (rows,), or (rows, blocks) where they come from the dispatch.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sdp_pyomo.model.data.grids import corridor
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.operation.ledger import line_name, offer_column, unit_of
from sdp_pyomo.validation.verify.findings import Finding, Tally
from sdp_pyomo.validation.verify.linear.terms import Rivers, Terms

# HiGHS keeps each constraint to 1e-6 cms or MW, and a month has over 700 hours.
TOLERANCES = {"cms": 1e-4, "cms-day": 3e-3, "MWh": 1e-2, "M$": 1e-4}
TOLERANCES["$/MWh"] = 1e-3  # a simulation settles ties by prices of up to 4e-4
IN_USE = 1.0  # MWh by which a trade must clear its limit before the price must agree with it


class Amounts(NamedTuple):
    """How far a requirement is missed in each row, or in each row and block. Below 0 is as good as 0."""

    name: str
    unit: str
    by_subject: Mapping[str, Any]  # such as by plant
    fails: bool = True


class Trade(NamedTuple):
    """Energy that one zone may buy or sell, up to a limit. Each array is by block, and some are by row too."""

    zone: str
    sign: int  # 1 if the zone gains the energy
    MWh: Floats
    most: Floats  # MWh
    price: Floats | float  # $/MWh


def audit(data: StudyData, ledger: pd.DataFrame, dispatch: pd.DataFrame | None = None) -> dict[str, Finding]:
    """`ledger` is the table of a simulation or an outlook. A study that has blocks also needs its `dispatch`."""
    if dispatch is None and len(data.members("Blocks")) > 1:
        raise ValueError("the study has blocks, so its dispatch is needed too")
    tally, rivers = Tally(), Rivers(data)
    by_stage, by_block = _numbers(ledger), _numbers(ledger if dispatch is None else dispatch)
    by_block = {name: own.reshape(len(ledger), -1) for name, own in by_block.items()}
    stages, counted = ledger["Month"].tolist(), "Future" if "Future" in ledger else "Year"
    counts = ledger[counted].tolist()
    regimes = ledger["Regime"].tolist() if "Regime" in ledger else [None] * len(ledger)

    def take(found: Amounts, rows: Integers) -> None:
        if subjects := list(found.by_subject):
            amounts = np.array([np.reshape(own, (len(rows), -1)).max(axis=1) for own in found.by_subject.values()])
            amounts = np.where(np.isnan(amounts), np.inf, amounts)  # a blank must not pass

            def where(at: int) -> str:
                row, subject = rows[at], subjects[amounts[:, at].argmax()]
                parts = (
                    f"{data.calendar.describe(stages[row])} of {counted.lower()} {counts[row]}",
                    regimes[row],
                    subject,
                )
                return ", ".join(filter(None, parts))

            finding = tally.finding(found.name, found.unit, TOLERANCES[found.unit], found.fails)
            worst = amounts.max(axis=0)
            finding.take(np.where(worst > (0.0 if found.fails else finding.tolerance), worst, 0.0), where)

    groups: dict[tuple[int, str | None], list[int]] = {}
    for row, key in enumerate(zip(stages, regimes, strict=True)):
        groups.setdefault(key, []).append(row)
    for key, positions in groups.items():
        rows = np.array(positions)
        columns = ({name: own[rows] for name, own in table.items()} for table in (by_stage, by_block))
        for found in _Rows(Terms(rivers, *key), *columns).requirements():
            take(found, rows)
    goes_on = np.array([data.horizon.following(t) is not None for t in stages[:-1]], dtype=bool)
    if len(rows := 1 + np.flatnonzero(goes_on & ((np.diff(counts) == 0) | (counted == "Year")))):
        jumps = {r: abs(by_stage[f"Storage_{r}"][rows] - by_stage[f"End_Storage_{r}"][rows - 1]) for r in rivers.ranges}
        take(Amounts("Each stage starts where the last ended", "cms-day", jumps), rows)
    return tally.by_name


def _numbers(table: pd.DataFrame) -> dict[str, Floats]:
    numbers = table.select_dtypes("number")
    return dict(zip(map(str, numbers.columns), numbers.to_numpy(dtype=np.float64).T, strict=True))


def _outside(amount: Floats, least: Floats | float, most: Floats | float) -> Floats:
    return np.asarray(np.maximum(0.0, np.maximum(least - amount, amount - most)))


class _Rows:
    """Those of one stage in one regime."""

    def __init__(self, terms: Terms, by_stage: dict[str, Floats], by_block: dict[str, Floats]) -> None:
        self.terms, self.rivers, self.data = terms, terms.rivers, terms.data
        self.by_stage, self.by_block, self.zero = by_stage, by_block, np.zeros(len(by_stage["Month"]))
        self.s, self.w, self.lacking = (
            self._of(kind, self.rivers.Reservoirs) for kind in ("Storage", "End_Storage", "Lacking")
        )
        self.inflow, self.outflow, self.spill = (
            self._of(kind, self.rivers.Plants) for kind in ("Inflow", "Outflow", "Spill")
        )
        self.local = self.rivers.local(terms.t, {r: self.inflow[r] for r in self.s})
        self.Exp_Price = terms.Exp_Price(self.local)
        self.lines = [ends for ends in permutations(terms.Zones, 2) if f"Sent_{line_name(ends)}" in by_block]
        self.sent = {ends: by_block[f"Sent_{line_name(ends)}"] for ends in self.lines}
        self.stranded = {n: by_block[f"Zone_Stranded_{n}" if n else "Stranded_Energy"] for n in terms.Zones}

    def _of(self, kind: str, names: tuple[str, ...]) -> dict[str, Floats]:
        """Only a reservoir that may lack water has a column for that."""
        return {p: self.by_stage.get(f"{kind}_{p}", self.zero + (0 if kind == "Lacking" else np.nan)) for p in names}

    def requirements(self) -> Iterator[Amounts]:
        for part in (self._water, self._power, self._prices, self._accounts, self._money, self._reports):
            yield from part()

    def _water(self) -> Iterator[Amounts]:
        """what arrives + local inflow + (s - w) / days - Withdrawal + lacking = outflow"""
        terms, rivers = self.terms, self.rivers
        left = {p: self.inflow[p] - self.outflow[p] for p in rivers.Plants}
        for p in rivers.Plants:
            for below, flow in ((rivers.Downstream[p], self._turbined(p)), (rivers.Spill_To[p], self.spill[p])):
                if below:
                    left[below] = left[below] + flow
        for r in rivers.Reservoirs:
            left[r] += (self.s[r] - self.w[r]) / terms.days - terms.now("Withdrawal", r) + self.lacking[r]
        yield Amounts("Water balances at every plant", "cms", {p: abs(own) for p, own in left.items()})
        wrong = {p: abs(self.inflow[p] - self.local[p]) for p in rivers.Plants if p not in self.s}
        yield Amounts("Local inflows follow the reservoirs'", "cms", wrong)
        beyond = {r: _outside(np.c_[self.s[r], self.w[r]], *ends) for r, ends in rivers.ranges.items()}
        yield Amounts("Storages are within their ranges", "cms-day", beyond)
        beyond = {f"the turbines of {p}": _outside(own, 0, terms.plants[p].flow) for p, own in self.turbine.items()}
        beyond |= {f"the spill of {p}": -own for p, own in self.spill.items()}
        for r, own in self.lacking.items():
            beyond[f"what {r} lacks"] = _outside(own, 0, np.maximum(0, terms.now("Withdrawal", r) - self.inflow[r]))
        yield Amounts("Flows are within their limits", "cms", beyond)

    def _turbined(self, p: str) -> Floats:
        return self.outflow[p] - self.spill[p]

    @cached_property
    def turbine(self) -> dict[str, Floats]:
        """By plant and block, in cms. Where it makes no energy the tables do not say, and a flat flow is the best."""
        hours = self.terms.blocks.hours
        return {
            p: self.by_block[f"Generation_{p}"] / (own.HK * hours) if own.HK else self._turbined(p)[:, None]
            for p, own in self.terms.plants.items()
        }

    @cached_property
    def trades(self) -> dict[str, Trade]:
        terms, blocks, by_block, first = self.terms, self.terms.blocks, self.by_block, self.terms.Zones[0]
        price = self.Exp_Price[:, None] * blocks.Block_Price
        to_buy, to_sell = (
            terms.room_on_tie(blocks.Imp_Limit, "Contr_Imp"),
            terms.room_on_tie(blocks.Exp_Limit, "Contr_Exp"),
        )
        trades = {
            "spot purchases": Trade(first, 1, -by_block["Spot_Buy"], to_buy, price + self.data.get("Exp_Imp_Margin")),
            "spot sales": Trade(first, -1, by_block["Spot_Sell"], to_sell, price),
        }
        unserved = {n: by_block[f"Zone_Unserved_{n}" if n else "Unserved_Load"] for n in terms.Zones}
        for o in blocks.offers:
            n, MWh = terms.zone_of(o.name), by_block[offer_column(o)]
            sign = 1 if o.is_supply else -1
            trades[f"the offer {o.name}"] = Trade(n, sign, MWh, o.MW * blocks.hours, o.Price + o.Link * price)
            if o.side == "shortage":  # the tables count it as unserved, but it has its own price
                unserved[n] = unserved[n] - MWh
        for n, MWh in unserved.items():
            most = np.maximum(0.0, terms.net_load(n))
            trades[f"unserved load{f' in {n}' * bool(n)}"] = Trade(n, 1, MWh, most, terms.cost("Shortage_Cost"))
        return trades

    def _power(self) -> Iterator[Amounts]:
        """hydro + purchases + unserved + what lines deliver = net load + sales + what lines send + stranded"""
        terms, by_block, hours = self.terms, self.by_block, self.terms.blocks.hours
        wrong = {}
        left = {n: -terms.net_load(n) - self.stranded[n] for n in terms.Zones}
        for p, own in terms.plants.items():
            made = by_block[f"Generation_{p}"] - terms.fixed_generation(p)
            wrong[p] = abs(made.sum(axis=1) - own.HK * terms.H * self._turbined(p))
            left[terms.zone_of(p)] += made
        yield Amounts("Generation is HK times the turbine flow", "MWh", wrong)

        for trade in self.trades.values():
            left[trade.zone] += trade.sign * trade.MWh
        for (n, m), sent in self.sent.items():
            left[n] -= sent
            left[m] += (1 - self.data.get("Line_Loss", n, m)) * sent
        yield Amounts("Power balances in every zone and block", "MWh", {n: abs(own) for n, own in left.items()})

        beyond = {name: _outside(trade.MWh, 0, trade.most) for name, trade in self.trades.items()}
        for (n, m), sent in self.sent.items():
            beyond[f"the line from {n} to {m}"] = _outside(sent, 0, terms.now("Line_MW", n, m) * hours)
        beyond |= {f"stranded energy{f' in {n}' * bool(n)}": -own for n, own in self.stranded.items()}
        yield Amounts("Trade, offers and lines are within their limits", "MWh", beyond)

        stated = {
            "Load": sum(map(terms.load, terms.Zones)),
            "IPP_Therm": sum(map(terms.other_generation, terms.Zones)),
            **{name: terms.now(name) * terms.blocks.shares for name in ("Contr_Exp", "Contr_Imp")},
            **{f"Zone_Load_{n}": terms.load(n) for n in terms.Zones if n},
            **{f"Zone_IPP_{n}": terms.other_generation(n) for n in terms.Zones if n},
        }
        wrong = {name: abs(by_block[name] - own) for name, own in stated.items()}
        yield Amounts("Loads and contracts are the study's", "MWh", wrong)
        if "Hours" in by_block:  # or else the ledger is its own dispatch
            energies = [name for name in by_block if name in self.by_stage and unit_of(name) == "MWh"]
            wrong = {name: abs(by_block[name].sum(axis=1) - self.by_stage[name]) for name in energies}
            yield Amounts("The blocks add up to the stage", "MWh", wrong)

    def _prices(self) -> Iterator[Amounts]:
        """What is cheaper than its zone's marginal price is bought in full, and what is dearer is not bought."""
        terms, hours = self.terms, self.terms.blocks.hours
        wrong = {"": abs(self.by_stage["Exp_Price"] - self.Exp_Price)}
        yield Amounts("The export price follows the inflows", "$/MWh", wrong)

        def against(gain: Floats, MWh: Floats, most: Floats) -> Floats:
            return np.asarray(np.maximum(gain * (MWh < most - IN_USE), -gain * (MWh > IN_USE)))

        price = {n: self.by_block[f"Marginal_Price_{n}" if n else "Marginal_Price"] for n in terms.Zones}
        wrong = {
            name: against(trade.sign * (price[trade.zone] - trade.price), trade.MWh, trade.most)
            for name, trade in self.trades.items()
        }
        for (n, m), sent in self.sent.items():
            gain = (1 - self.data.get("Line_Loss", n, m)) * price[m] - price[n] - self.data.get("Line_Cost", n, m)
            wrong[f"the line from {n} to {m}"] = (
                against(gain, sent, terms.now("Line_MW", n, m) * hours) * ~self.may_burn
            )
        yield Amounts("Marginal prices agree with the dispatch", "$/MWh", wrong)

    @cached_property
    def may_burn(self) -> Any:
        """By row and block: whether a surplus may have been sent round lossy lines, which the tables call stranded."""
        has_losses = any(self.data.get("Line_Loss", *ends) for ends in self.lines)
        return has_losses & (np.sum(list(self.stranded.values()), axis=0) > 0) & (self.penalty[:, None] > 0)

    @cached_property
    def penalty(self) -> Floats:
        """In $/MWh, on energy that is spilled or stranded."""
        ratio = self.data.get("Penalty_Ratio") if self.data.get("Account_Spill_Penalty") else 0.0
        return np.asarray(ratio * (self.Exp_Price + self.data.get("Exp_Imp_Margin")))

    @cached_property
    def accounts(self) -> dict[str, tuple[Floats, Floats]]:
        """By account: its balance at the stage's end in cms-day, and the cms at which it was drawn."""
        found = {}
        for a in self.data.members("Accounts"):
            s, w = (np.sum([own[r] for r in self._held_for(a)], axis=0) for own in (self.s, self.w))
            before, after = s - self.terms.schedule_before(a), w - self.terms.now("Account_Schedule", a)
            found[a] = after, (before - after) / self.terms.days
        return found

    def _held_for(self, a: str) -> list[str]:
        return [r for r in self.s if self.data.get("Account_Of", r) == a]

    def _accounts(self) -> Iterator[Amounts]:
        wrong = {}
        for a, (balance, drawn) in self.accounts.items():
            wrong[a] = abs(self.by_stage[f"Account_Balance_{a}"] - balance)
            wrong[f"what was drawn from {a}"] = abs(self.by_stage[f"Account_Drawn_{a}"] - drawn) * self.terms.days
        yield Amounts("Accounts hold the storage above their schedules", "cms-day", wrong)

    @cached_property
    def breaches(self) -> dict[tuple[str, str], dict[str, tuple[Floats, float]]]:
        """By kind and unit, and then by subject: how far a priced limit gave way, and the $ that each unit costs."""
        terms, content, cost = self.terms, self.rivers.content, self.terms.cost
        storages, outflows, lacks, sizes, rates = (dict[str, tuple[Floats, float]]() for _ in range(5))
        own_costs = sum(self.data.given("QP_Min_Cost").values())  # so that a lack never pays for a least outflow
        for r, w in self.w.items():
            if self.rivers.ranges[r][0] < self.rivers.ranges[r][1]:
                outside = _outside(w, *corridor(self.data, r, terms.t, terms.regime))
                storages[r] = outside, cost("Corridor_Cost") * content[r]
            every_cost = cost("Shortage_Cost") + cost("Corridor_Cost") + cost("Outflow_Cost")
            lacks[r] = self.lacking[r], every_cost * content[r] * terms.days + own_costs * terms.H
        for p, own in terms.plants.items():
            flows = self.turbine[p] + self.spill[p][:, None]
            under, over = np.maximum(0, own.least - flows.min(axis=1)), np.maximum(0, flows.max(axis=1) - own.most)
            outflows[f"{p}, below its least"] = under, terms.outflow_rate(p, "QP_Min_Cost")
            outflows[f"{p}, above its greatest"] = over, terms.outflow_rate(p, "QP_Max_Cost")
        for a, (balance, drawn) in self.accounts.items():
            richest = max(24 * self.data.get("Account_HK", a), *(content[r] for r in self._held_for(a)))
            sizes[a] = _outside(balance, 0, self.data.get("Account_Max", a)), cost("Shortage_Cost") * richest
            if (rate := terms.now("Account_Rate", a)) is not None:
                rates[a] = _outside(drawn, -rate, rate), cost("Shortage_Cost") * richest * terms.days
        return {
            ("Storage outside the corridor", "cms-day"): storages,
            ("Outflow beyond its limits", "cms"): outflows,
            ("Withdrawal that was not taken", "cms"): lacks,
            ("Account overdrawn or overfull", "cms-day"): sizes,
            ("Account drawn or filled too fast", "cms"): rates,
        }

    def _money(self) -> Iterator[Amounts]:
        """Each amount is in $ until it is compared."""
        terms, rivers, data, price = self.terms, self.rivers, self.data, self.Exp_Price
        charged = [own for kind in self.breaches.values() for own in kind.values()]
        charge = self.zero + sum(amount * rate for amount, rate in charged)
        # The tables leave out flows under 1e-6 cms, and the dearest limits make dollars of those.
        rounding = 1e-6 * max(rate for _, rate in charged)
        head_gain = self.zero.copy()  # MW
        for r, (bottom, top) in rivers.ranges.items():
            if top > bottom:
                slope = (rivers.HK_at(r, top) - rivers.HK_at(r, bottom)) / (top - bottom)
                flow = min(rivers.usual_flow[r], terms.plants[r].flow)
                head_gain += slope * flow * ((self.s[r] + self.w[r]) / 2 - terms.reference(r))
        abroad = self.zero + sum(data.get("Account_HK", a) * drawn for a, (_, drawn) in self.accounts.items())  # MW

        def off(column: str, dollars: Floats, rounding: float = 0.0) -> Floats:
            return np.asarray((abs(self.by_stage[column] * 1e6 - dollars) - rounding) / 1e6)

        yield Amounts("Every limit that gave way is charged", "M$", {"": off("Limit_Charge", charge, rounding)})
        yield Amounts(
            "The head credit follows the storages", "M$", {"": off("Head_Credit", price * terms.H * head_gain)}
        )
        if self.accounts:
            yield Amounts("Accounts earn what is drawn", "M$", {"": off("Account_Income", price * terms.H * abroad)})

        stranded = np.sum(list(self.stranded.values()), axis=0)
        cash = (
            -sum((trade.sign * trade.price * trade.MWh).sum(axis=1) for trade in self.trades.values())
            + (terms.now("Contr_Exp") - terms.now("Contr_Imp")) * (price + data.get("Exp_Imp_Margin") / 2)
            + data.get("Load_Reward") * sum(terms.load(n).sum() for n in terms.Zones)
            - sum(data.get("Line_Cost", *ends) * sent.sum(axis=1) for ends, sent in self.sent.items())
            - self.penalty * (stranded.sum(axis=1) + self.spilled_energy)
            - charge
            + price * terms.H * (head_gain + abroad)
        )
        escaped = self.penalty * (stranded * self.may_burn).sum(axis=1)  # at most, by burning energy in the lines
        wrong = (_outside(self.by_stage["Income"] * 1e6, cash, cash + escaped) - rounding) / 1e6
        yield Amounts("Income is the sum of its parts", "M$", {"": wrong})

    @cached_property
    def spilled_energy(self) -> Floats:
        """In MWh."""
        return np.asarray(self.terms.H * sum(own.HK * self.spill[p] for p, own in self.terms.plants.items()))

    def _reports(self) -> Iterator[Amounts]:
        for (name, unit), by_subject in self.breaches.items():
            yield Amounts(name, unit, {subject: own for subject, (own, _) in by_subject.items()}, fails=False)
        yield Amounts("Unserved load", "MWh", {"": self.by_stage["Unserved_Load"]}, fails=False)
        wasted = self.spilled_energy + self.by_stage["Stranded_Energy"]
        yield Amounts("Spilled and stranded energy", "MWh", {"": wasted}, fails=False)
