"""Weekly stages, from a record and a workbook to the simulation and the report."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sdp_pyomo import load_solution, load_study, simulate, solve
from sdp_pyomo.study.builtin import REGRESSIONS
from tests.support import new_zealand, problems, shared, simple, values_of, write

COARSE = ("--storage-step=60000", "--release-step=1000")


def test_a_weekly_study_works_in_every_command(cli):
    cli("init", "study.xlsx", "--weekly")
    workbook = openpyxl.load_workbook("study.xlsx")
    assert [cell.value for cell in workbook["Weekly system"]["A"]][::26] == ["Week", "Week 26", "Week 52"]
    assert "warning" not in cli("check", "study.xlsx")
    printed = cli("solve", "study.xlsx", *COARSE, "--out=run", "--ampl-out")
    assert ("52 weeks" in printed, "Week 49" in printed, "month" in printed.lower()) == (True, True, False)
    assert json.loads(Path("run/run.json").read_text())["format_version"] == 2
    with pd.ExcelFile("run/results.xlsx") as results:
        assert "Week 52" in results.sheet_names
    assert "checks pass" in cli("verify", "run", "--states=1")
    assert "week 5 (from 29 January)" in cli("explain", "run", "--week", "5")
    assert "of weeks" in cli("simulate", "run", "--years=3")
    table = pd.read_csv("run/simulation.csv")
    assert table.groupby("Year")["Days"].sum().tolist() == [365] * 3
    assert table["Load"].sum() / 3 == pytest.approx(
        sum(s[0] for s in values_of(load_study("example:demo"))["Load"].values()), rel=0.005
    )
    cli("report", "run")
    assert "week 52 (from 24 December)" in Path("run/report.html").read_text(encoding="utf-8")
    cli("convert", "study.xlsx", "study.dat")
    assert values_of(load_study("study.dat")) == values_of(load_study("study.xlsx"))
    cli("sweep", "study.dat", *COARSE, "--set=End_Months=4", "--vary", "Penalty_Ratio=0,1", "--workers=1")
    assert "Stages_Per_Year" in cli("check", "study.xlsx", "--formulation=listing", status=2)


def test_a_weekly_study_on_the_new_zealand_record_makes_a_whole_years_energy(cli):
    record = shared("records/new_zealand_weekly.csv")
    write(Path("lakes.dat"), new_zealand(weekly=True))
    cli("inflows", record, "--into", "lakes.dat", "--out", "lakes.xlsx")
    solution = solve(load_study("lakes.xlsx"))
    simulation = simulate(solution, record=[])
    assert simulate(solution, record=[], years=2).table.equals(simulate(solution, record=record, years=2).table)
    flows = pd.read_csv(record, skiprows=[0, 1, 3, 4])["Lake_Pukaki"]
    assert simulation.table["Inflow_Pukaki"].tolist() == pytest.approx(flows.tolist())
    made = simulation.yearly["Generation_Pukaki"].mean()
    spilled = (simulation.table.eval("Spill_Pukaki * Days").sum() * 24 * 2.5 / 1000) / len(simulation.yearly)
    assert made + spilled == pytest.approx(flows.mean() * 2.5 * 8.76, rel=0.01)  # cms × MW per cms × 1000 hours
    assert spilled < 0.1 * made


def weekly_lake(folder, extra="", **changes):
    sets = "".join(
        f"set Inflows[Lake,{t}] := 100; set No_Units[Lake,{t}] := 1; set Load[{t}] := 0;" for t in range(3, 53)
    )
    return simple(folder, {"Stages_Per_Year": 52, "End_Months": 52, "Int_Rate": 0.001, **changes}, sets + extra)


def test_a_weeks_days_hours_and_grid(tmp_path):
    solution = solve(weekly_lake(tmp_path))
    assert np.diff(solution.grid("PV_Max", "Week 1").index)[0] == 700
    yearly = simulate(solution, years=2, storage={"Lake": 0}).yearly
    assert yearly["Generation_Lake"].iloc[0] == pytest.approx(100 * 2 * 8.76, rel=0.003)
    assert solution.study.Days_Months[52].value == 8


def test_each_week_takes_its_months_built_in_regression(tmp_path):
    frame = {"Plants": "Lake PCN", "ROTR_Plants": "PCN", "Online_ROTR": 0}
    slopes = weekly_lake(tmp_path, **frame).Inflow_ROTR_Slope
    October, January, February = (REGRESSIONS["PCN"][0][position] for position in (0, 3, 4))
    assert [slopes["PCN", t].value for t in (1, 5, 41)] == [January, February, October]


def test_weeks_that_are_not_declared_are_pointed_out(tmp_path):
    assert "set Stages_Per_Year to 52" in simple(tmp_path, {"Days_Months": 7}).warnings[0]


def test_a_monthly_workbook_that_is_only_called_weekly_gives_no_answer(cli):
    cli("convert", "example:demo", "study.xlsx", "--set", "Stages_Per_Year=12")
    workbook = openpyxl.load_workbook("study.xlsx")
    next(row for row in workbook["Settings"] if row[3].value == "Stages_Per_Year")[1].value = 52
    workbook.save("study.xlsx")
    assert "the rows here are months, but Stages_Per_Year is 52" in problems(load_study, "study.xlsx")


def test_a_weekly_horizon_can_end_on_a_monthly_run(cli, runs, equations):
    cli("init", "study.xlsx", "--weekly")
    cli("solve", "study.xlsx", *COARSE, "--set=End_Months=13", "--end-from=equations", "--out=near")
    assert np.array_equal(load_solution("near").last_PV_Fin, equations.grid("PV_Max", "Apr"))
    assert "has no month that starts then" in cli(
        "check", "study.xlsx", "--set=End_Months=2", "--end-from=equations", status=2
    )
