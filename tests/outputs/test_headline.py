"""What the outputs lead with: the storages that the policy reaches, in the study's own units."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sdp_pyomo import load_solution, load_study, simulate, solve
from sdp_pyomo.inputs.illustrative import illustrative_parts
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.inputs.studies import EXAMPLES, read_study
from sdp_pyomo.outputs import headline
from sdp_pyomo.study.instance import read_instance
from tests.support import CASES, SIMPLE, problems, simple, write

OWN = ["--set=Currency=NOK", "--set=Show_Storage_In=Mm3", "--set=Show_Flow_In=cfs", "--set=Study_Name=Blue Lake"]


def test_the_storages_that_are_reached_are_those_of_a_long_simulation(demo, demo_years):
    table, found = demo_years.table, demo.where_reached()
    for r, State in demo.stages[1].State.items():
        simulated = table.query("Year > 4").groupby("Month")[f"Storage_{r}"].quantile([0.1, 0.5, 0.9]).unstack()
        np.testing.assert_allclose(found[f"State_{r}"], simulated, atol=0.05 * np.ptp(State))
    assert found["MVE_GMS"].max().max() < 40 < 800 < demo.summary().max().max()


def test_a_lake_with_one_dear_month_holds_all_that_came_before_it(tmp_path):
    solution = solve(simple(tmp_path, {"a[2]": 90}))
    assert solution.where_reached()["State_Lake"].to_numpy().tolist() == [[0] * 3, [3000] * 3]


def test_a_lake_that_holds_many_years_is_seen_once_it_has_drained(tmp_path):
    """From the middle, its turbines take more than eight years to empty it."""
    changes = {"Max_States": 600_000, "Storage_Step": 30_000, "Release_Step": 100, "Abs_QT_Max": 200}
    assert solve(simple(tmp_path, changes)).where_reached()["State_Lake"].max().max() < 30_000


def test_stages_that_happen_once_start_from_the_middle(tmp_path):
    solution = solve(simple(tmp_path, {"a[2]": 90, "End_Value": 0}))
    assert solution.where_reached()["State_Lake", 50].tolist() == [3000, 6000]
    assert "They begin month 1 (October) at the middle" in headline.usual_explained(solution)


def test_the_conclusion_is_two_sentences_and_gives_no_advice_from_the_listing(demo, listing):
    assert headline.conclusion(demo).count(". ") == headline.conclusion(listing).count(". ") == 1
    assert "Generate when" in headline.conclusion(demo)
    assert "Do not operate on it" in headline.conclusion(listing)


def test_negative_values_are_put_down_to_the_charge_that_makes_them(cli, tmp_path):
    study = write(tmp_path / "study.dat", SIMPLE)
    penalty = ["--set=Abs_QT_Max=0", "--set=Account_Spill_Penalty=1", "--set=Penalty_Ratio=2"]
    assert "Negative values come from the spill penalty (2 ×" in cli("solve", study, *penalty, "--out=run")
    assert "spill penalty (2 ×" in pd.read_excel("run/results.xlsx").to_csv()
    flood = ["--set=QP_Max=50", "--set=Outflow_Cost=100"]
    assert "Negative values come from Outflow_Cost," in cli("solve", study, *flood, "--out=run")
    assert "Negative" not in cli("solve", study, *penalty[1:], "--out=run")


def test_results_come_in_the_studys_own_units_and_the_csv_keeps_its(cli, tmp_path):
    """A cubic metre makes 2 MW for a second, which sells at 40 a MWh."""
    study = write(tmp_path / "study.dat", SIMPLE)
    cli("solve", study, "--out=plain")
    printed = cli("solve", study, *OWN, "--out=run")
    assert re.search(r"Storage, Mm3 +Value, NOK/MWh +Value, NOK/m³", printed)
    assert f"{2 * 40 / 3600:.4f}" in printed
    assert Path("run/water_values.csv").read_bytes() == Path("plain/water_values.csv").read_bytes()
    assert json.loads(Path("run/run.json").read_text())["format_version"] == 1  # since no number changes

    explained = cli("explain", "run", "--month=1", "--storage=Lake=259.2Mm3")
    assert re.search(r"Lake +3,000 +259\.2 ", explained)
    assert f"{200 / 0.3048**3:,.1f}" in explained
    assert "$" not in printed + explained + cli("simulate", "run", "--years=2")

    october = openpyxl.load_workbook("run/results.xlsx")["Oct"]
    assert [cell.value for cell in october["A"][2:7]] == [
        "Marginal value of energy, Lake, NOK/MWh (MVE_Lake)",
        "Lake storage, Mm3 ↓",
        *map(pytest.approx, [0, 259.2, 518.4]),
    ]
    assert october["A9"].value == "Marginal value of water, Lake, NOK/m³ (MVW_Lake)"
    assert october["C11"].value == pytest.approx(2 * 40 / 3600)
    figure = load_solution("run").figure("marginal_value")
    assert (figure.layout.xaxis.title.text, figure.data[0].x[-1]) == ("Lake storage, Mm3", 518.4)
    cli("report", "run")
    body = Path("run/report.html").read_text(encoding="utf-8").partition("<script>")[0]
    assert "Blue Lake: the value of water in Lake" in body
    assert not re.search(r"\$|cms", re.sub("<dt>Steps</dt>.*?</dd>", "", body))  # steps are inputs, in their units


def test_wording_is_allowed_under_the_listing_and_survives_a_workbook(cli):
    cli("convert", CASES / "corridor.dat", "--set=Currency=€", "--set=Show_Level_In=ft", "study.xlsx")
    printed = cli("solve", "study.xlsx", "--formulation=listing", "--out=run")
    assert re.search(r"Level, ft +Value, €/MWh\n", printed)  # the listing's MVW is no value of water


def test_a_workbooks_own_headings_give_the_units_unless_an_input_says_otherwise(cli, tmp_path):
    cli("convert", write(tmp_path / "lake.dat", SIMPLE), "Blue Lake.xlsx")
    workbook = openpyxl.load_workbook("Blue Lake.xlsx")
    for cell in workbook["Plants"][1]:
        cell.value = cell.value.replace("cms-day", "acre-ft")
    for row in workbook["Settings"]:
        if row[3].value == "Shortage_Cost":
            row[1].value, row[2].value = 900, "EUR/MWh"
    workbook.save("Blue Lake.xlsx")
    assert re.search("Storage, acre-ft .* Value, EUR/acre-ft", cli("solve", "Blue Lake.xlsx", "--out=run"))
    units = Units(load_solution("run").data)
    assert units["cms-day"].of(load_solution("run").stages[1].State["Lake"][-1]) == pytest.approx(6000)
    assert units.water.of(3600) == pytest.approx(1233.48, rel=1e-5)  # a dollar for each cubic metre
    assert load_solution("run").data.wording("Study_Name") == "Blue Lake"
    assert "Storage, GL" in cli("solve", "Blue Lake.xlsx", "--set=Show_Storage_In=GL", "--out=run")


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("Show_Storage_In", "cfs", "Show_Storage_In: 'cfs' is a flow, not a volume"),
        ("Show_Level_In", "fathoms", "Show_Level_In: 'fathoms' is not a known unit"),
        ("Show_Flow_In", "Mm3/month", "has no one size"),
    ],
)
def test_a_bad_unit_is_refused_before_the_solve(tmp_path, name, unit, expected):
    assert expected in problems(solve, simple(tmp_path, {name: unit}))


def test_a_storage_in_a_unit_of_the_wrong_kind_is_refused(cli, runs):
    assert "'cfs' is a flow, not a volume" in cli("explain", "equations", "--month=1", "--storage=GMS=9cfs", status=2)
    assert "the forebay of GMS is 2.7432 m" in cli("explain", "equations", "--month=1", "--storage=GMS=9ft", status=2)
    assert "300,000" in cli("explain", "equations", "--month=1", "--storage=GMS=3e5")


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_is_known_as_illustrative(example):
    assert "inflows" in illustrative_parts(read_study([f"example:{example}"]))


@pytest.mark.parametrize("flags", [[], ["--weekly"]])
def test_a_template_is_illustrative_until_its_numbers_are_replaced(cli, flags):
    def parts(**changes):
        return illustrative_parts(read_instance(load_study("study.xlsx", changes=changes)))

    cli("init", "study.xlsx", *flags)
    assert parts(Penalty_Ratio=3) == ["inflows", "load", "prices"]
    assert parts(Load=0, a=40) == ["inflows"]


def test_the_simple_lake_is_illustrative_too(cli):
    cli("init", "lake.xlsx", "--simple")
    assert illustrative_parts(read_instance(load_study("lake.xlsx"))) == ["inflows", "prices"]


def test_a_study_of_ones_own_is_not_called_illustrative(tmp_path):
    assert illustrative_parts(read_instance(simple(tmp_path))) == []


def test_the_simulations_workbook_charts_its_percentiles(tmp_path, equations):
    simulation = simulate(equations, years=5)
    workbook = openpyxl.load_workbook(simulation.save(tmp_path / "run")[2])
    assert len(workbook["Charts"]._charts) == 8
    title, _, october, *_ = workbook["Chart data"].values
    low, median, high = simulation.table.query("Month == 1")["Storage_GMS"].quantile([0.1, 0.5, 0.9])
    assert title[0] == "Storage of GMS, cms-day"
    assert october[1:5] == pytest.approx((low, high - low, median, high))
