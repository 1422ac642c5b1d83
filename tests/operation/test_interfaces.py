"""A method that shares nothing with the grid is simulated, explained and reported through `Values` and `Operator`."""

from dataclasses import fields, replace

import numpy as np
import pytest
from openpyxl import Workbook

from sdp_pyomo import outlook, simulate, solve
from sdp_pyomo.operation import methods
from sdp_pyomo.operation.explain import explain
from sdp_pyomo.operation.reasons import Reasons
from sdp_pyomo.operation.resolving import SolvedAgain
from sdp_pyomo.outputs.report.page import write_report
from sdp_pyomo.outputs.results_charts import add_charts
from sdp_pyomo.outputs.results_summary import write_summary
from sdp_pyomo.results.cut_values import CutValues
from sdp_pyomo.results.reached import Reached
from sdp_pyomo.results.solved_study import SolvedStudy
from tests.support import random_system, simple

PRICE = 40  # $/MWh; every cms makes one MW
WORTH = PRICE * 24 / 1e6  # M$ per cms-day


class FlatValues:
    def PV_Max(self, t, regime, storages):
        return WORTH * sum(storages)

    PV_Fin = PV_Max

    def MVE(self, t, regime, storages, r):
        return np.full(np.shape(sum(storages)), float(PRICE))

    MVW = MVE


class PassInflows:
    """It releases the inflow once it has seen it, which no list of releases could do."""

    applies_limits = False

    def __init__(self, run):
        self.run = run

    def operate(self, t, regime, storages, inflows, releases=None, ends=None):
        return Passed(self.run, t, storages, inflows, inflows if releases is None else releases)

    again = operate


class Passed:
    def __init__(self, run, t, storages, inflows, releases):
        self.run, self.storages, self.inflows, self.releases = run, storages, inflows, releases
        self.decisions = self.outflows = releases
        self.days = run.system.stages[t].reservoirs[0].Days_Months
        self.end_storages = storages + self.days * (inflows - releases)
        self.income = WORTH * self.days * releases.sum(axis=1)

    def columns(self):
        by_kind = {"Inflow": self.inflows, "Storage": self.storages, "End_Storage": self.end_storages}
        by_kind |= {"Release": self.releases, "Outflow": self.releases, "Generation": 24 * self.days * self.releases}
        by_kind |= dict.fromkeys(("Spill", "Outside_Corridor", "Outside_Limits"), 0 * self.inflows)
        nothing, plants = np.zeros(len(self.income)), self.run.data.members("Plants")
        return {
            **{f"{kind}_{p}": nothing for kind in ("Generation", "Outflow", "Spill") for p in plants},
            **{f"{kind}_{r}": own[:, at] for kind, own in by_kind.items() for at, r in enumerate(self.run.reservoirs)},
            **dict.fromkeys(("Spot_Buy", "Spot_Sell", "Unserved_Load", "Spilled_Energy"), nothing),
            "Days": self.days,
            "Income": self.income,
        }

    def dispatch(self):
        return {}

    def breaches(self):
        return {}

    def regret(self):
        return abs(self.releases - self.inflows).sum(axis=1)


class Toy(SolvedStudy):
    @property
    def reached(self):
        start = {r: np.array([s]) for r, s in self.levels(1).items()}
        return Reached({(t, r): s for t in self.horizon.stages for r, s in start.items()})


@pytest.fixture
def toy(demo, monkeypatch):
    def solved_again(run, stages, today):
        return SolvedAgain([replace(run, whole_system=system) for _, system in stages])

    method = methods.Method(PassInflows, solved_again, lambda run, t, s, i: Reasons(0.0, [i], [i], [], []), None, None)
    monkeypatch.setitem(methods.METHODS, Toy, method)
    return Toy(**{field.name: getattr(demo, field.name) for field in fields(SolvedStudy)} | {"values": FlatValues()})


def test_another_method_is_simulated_and_scored(toy, tmp_path):
    simulation = simulate(toy, years=3)
    table = simulation.table
    assert table["Release_GMS"].equals(table["Inflow_GMS"])
    assert table["Storage_GMS"].nunique() == 1
    assert (table["MVE_MCA"] == PRICE).all()
    assert all(path.stat().st_size for path in simulation.save(tmp_path))

    scored = simulate(toy, years=3, policy=lambda *_: {"GMS": 0, "MCA": 0}, against=toy)
    assert scored.table["Regret"].equals(table["Inflow_GMS"] + table["Inflow_MCA"])
    assert scored.cost_a_year == pytest.approx(0, abs=1e-9)  # stored water is worth what it would have sold for


def test_another_method_has_an_outlook(toy, demo, tmp_path):
    found = outlook(toy, "2027-01-01", months=3, futures=20, inflow_factor=0.5)
    GMS = demo.system.stages[4].reservoir("GMS")
    assert found.today.loc["GMS", "Release"] == pytest.approx(0.5 * GMS.Inflows @ GMS.Prob_Inflow)
    assert found.today["MVE"].tolist() == [PRICE, PRICE]
    assert found.table["Release_MCA"].equals(found.table["Inflow_MCA"])
    found.save(tmp_path)
    assert "worth 40.0 $/MWh in GMS" in (tmp_path / "outlook.html").read_text(encoding="utf-8")


def test_another_method_is_explained_and_reported(toy, tmp_path):
    assert [row[3] for row in explain(toy, 1, [2e5, 1e5]).reservoirs] == [PRICE, PRICE]
    write_report(toy, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "stored energy is worth 40 $/MWh" in page
    assert "marginal_value-0" in page
    assert "policy-0" not in page

    workbook = Workbook()
    write_summary(workbook.active, toy, [])
    add_charts(workbook, toy)
    assert "stored energy is worth 40 $/MWh" in workbook.active["A2"].value


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_cuts_give_the_least_plane_and_its_slopes(seed):
    run, random = solve(random_system(seed), engine="numpy"), np.random.default_rng(seed)
    t, count, regimes = run.horizon.stages[0], len(run.reservoirs), run.regimes or [None]
    points = {z: random.uniform(0, 14_000, (30, count)) for z in regimes}  # where the planes touch a dome
    cuts = {(t, z): ((own**2).sum(axis=1) / 1e6, (28_000 - 2 * own) / 1e6) for z, own in points.items()}
    values, storages = CutValues(run.whole_system, cuts, run.values), random.uniform(0, 14_000, (count, 9))
    by_regime = [(intercepts + storages.T @ slopes.T).min(axis=1) for intercepts, slopes in cuts.values()]
    shares = run.whole_system.regimes.shares[t] if run.regimes else [1]
    np.testing.assert_allclose(values.PV_Max(t, regimes[-1], storages), by_regime[-1])
    np.testing.assert_allclose(values.PV_Max(t, None, storages), np.dot(shares, by_regime))
    for axis, r in enumerate(run.reservoirs):
        rise = values.PV_Max(t, None, storages + 1e-3 * np.eye(count)[:, [axis]]) - values.PV_Max(t, None, storages)
        np.testing.assert_allclose(values.MVW(t, None, storages, r), rise / 1e-3 * 1e6 / 24, rtol=1e-6)
        # At the grid's states, both kinds of values turn water into energy by the same factor.
        states = np.ix_(*run.State(t).values())
        centred = methods.method_of(run).solved_again(run, [(t, run.whole_system)], None).runs[0].values
        np.testing.assert_allclose(
            values.MVE(t, None, states, r) * centred.MVW(t, None, states, r),
            values.MVW(t, None, states, r) * centred.MVE(t, None, states, r),
            atol=1e-6,
        )


def test_cuts_leave_the_end_of_a_horizon_to_other_values(tmp_path):
    run = solve(simple(tmp_path, extra="param End_Value := Lake 100;"))
    values = CutValues(run.whole_system, {(2, None): (np.array([7.0]), np.zeros((1, 1)))}, ending=FlatValues())
    storages = np.array([[1000.0]])
    assert [values.PV_Fin(t, None, storages).item() for t in (1, 2)] == [7, 1000 * WORTH]
