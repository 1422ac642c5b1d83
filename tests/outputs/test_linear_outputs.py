"""A linear run's workbook, report, exports and frames."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from sdp_pyomo import load_study, solve
from sdp_pyomo.outputs.report.page import is_report
from sdp_pyomo.outputs.sections import beside
from tests.linear.runs import QUICK, case
from tests.support import CASES, problems


@pytest.fixture(autouse=True)
def short_simulation(monkeypatch):
    monkeypatch.setattr("sdp_pyomo.outputs.report.catalogue.SAMPLED_YEARS", 3)


def test_the_workbook_report_and_export_hold_the_runs_own_numbers(cli):
    run = case("everything")
    folder = run.save("run")
    workbook = load_workbook(folder / "results.xlsx")
    assert "NOT SETTLED" in workbook["Summary"]["A2"].value
    assert {"Water values", "Zone prices", "Line flows", "Account balances", "Plants"} <= set(workbook.sheetnames)
    assert [list(row) for row in workbook["Cuts"].values][1:] == run.cuts().to_numpy().tolist()
    assert (run.passes, run.bound, run.simulated_value, run.standard_error) in workbook["Training"].values
    MVE = next(row[5] for row in workbook["Table"].values if row[:4] == (1, "dry", "MCA", 50))
    assert pytest.approx(run.marginal_values(1, run.storage, "dry").loc["MCA", "MVE"]) == MVE

    cli("report", "run")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert is_report(folder / "report.html")
    assert all(f'id="{name}-0"' in page for name in ("training", "zone_price_by_block", "line_flow", "account_balance"))
    assert "Training has NOT SETTLED" in page

    cli("export", "run", "--cuts=c.csv", "--by-level=l.csv")
    assert (folder / "cuts.csv").read_text() == (folder.parent / "c.csv").read_text()
    assert pd.read_csv("l.csv")["MVE"].tolist() == pytest.approx(run.by_level()["MVE"].tolist())
    assert "--tolerance thins" in cli("export", "run", "--cuts=d.csv", "--tolerance=1", status=2)
    assert "a run's own files" in cli("export", "run", "--by-level=run/cuts.csv", "--force", status=2)


def test_the_others_stand_where_their_total_is_one_that_the_policy_has():
    run = case("account")
    t, (r, *others) = run.horizon.stages[-1], run.system.stages[run.horizon.stages[-1]].accounts[0].reservoirs
    visited = sum(run.reached.visited[t, name] for name in (r, *others))
    storages = beside(run, t, r, np.linspace(*run.starting_range(t, r), 9))
    totals = sum(storages[name] for name in (r, *others))
    assert visited.min() - 0.01 <= totals.min() <= totals.max() <= visited.max() + 0.01


def test_a_question_far_from_the_visits_warns(caplog):
    run = case("everything")
    run.PV_Max(1, run.storage)
    assert not caplog.messages
    far = max(run.State(1)["GMS"].tolist(), key=lambda s: abs(s - run.storage["GMS"]))
    run.marginal_values(1, run.storage | {"GMS": far})
    run.by_level(at={"GMS": far})
    assert sum("far from those that the policy visits" in message for message in caplog.messages) == 2


def test_what_only_a_grid_has_is_refused_by_name():
    run = case("everything")
    assert "water_values belongs to a solution on a grid" in problems(getattr, run, "water_values")
    assert not hasattr(run, "sweeps")
    assert "has no figure 'policy'" in problems(run.figure, "policy")
    assert "there is no zone 'x'" in problems(run.figure, "zone_price", of="x")
    assert run.figure("training").data[-1].y[-1] == pytest.approx(run.bound, rel=1e-5)


def test_a_run_with_extend_has_a_workbook_and_a_report(cli):
    def fee(m):
        m.cash -= 1000

    run = solve(load_study(CASES / "linear" / "zones.dat"), extend=fee, max_passes=1, **QUICK)
    folder = run.save("run")
    assert "Zone prices" in load_workbook(folder / "results.xlsx", read_only=True).sheetnames
    cli("report", "run")
    assert "left out, because this run was solved with an `extend` function" in (folder / "report.html").read_text(
        encoding="utf-8"
    )
