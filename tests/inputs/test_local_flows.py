from pathlib import Path

import numpy as np
import pytest

from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.inputs.studies import read_study
from tests.inputs.lakes import COARSE, synthetic_flows, write_lakes, write_record

# Pukaki, Weir, Hawea and Gorge, in a line. It is a synthetic river.
CHAIN = """set ROTR_Plants := Weir Gorge; param Online_ROTR := Weir 0 Gorge 0;
param Upstream := Weir Pukaki  Hawea Weir  Gorge Hawea;"""
UPPER, LOWER = synthetic_flows(13).values()
LOCAL = {"Pukaki": UPPER, "Weir": 0.1 * UPPER + 2, "Hawea": LOWER, "Gorge": 0.5 * LOWER + 1}
TOTAL = dict(zip(LOCAL, np.cumsum(list(LOCAL.values()), axis=0), strict=True))
INTO = ("--into", "lakes.dat")


@pytest.fixture(autouse=True)
def _chain(cli):
    study = Path(write_lakes(CHAIN))
    study.write_text(study.read_text().replace("set Plants := Pukaki Hawea", "set Plants := Pukaki Weir Hawea Gorge"))


def recorded(plant):
    return np.array(list(read_study(["lakes.dat"]).record(plant).values()))


@pytest.mark.parametrize("totals", [(), ("Hawea",), ("Gorge",), ("Weir", "Hawea", "Gorge")])
def test_each_plant_gets_its_local_inflow_and_each_reach_its_own_reservoirs(cli, totals):
    record = write_record(LOCAL | {plant: TOTAL[plant] for plant in totals})
    printed = cli("inflows", record, *INTO, "--regimes=2", *(f"--total-flow={plant}" for plant in totals))
    assert ("pass --total-flow Hawea" in printed) == ("Hawea" not in totals)
    for plant, flows in LOCAL.items():
        np.testing.assert_allclose(recorded(plant), flows.ravel(), atol=1e-8)
    data = read_study(["lakes.dat"])
    lines = [data.get(f"Inflow_ROTR_{part}", rp, 4) for rp in ("Weir", "Gorge") for part in ("Slope", "Intercept")]
    assert lines == pytest.approx([0.1, 2, 0.5, 1])
    mean = sum(i * data.get("Prob_Inflow", "Hawea", 4, i) for i in data.members("Inflows", "Hawea", 4))
    assert mean == pytest.approx(LOWER[:, 0].mean())
    assert data.given("Regime_Weight") == {("Pukaki",): 3.5, ("Hawea",): 1}


def test_a_reach_with_no_record_is_not_counted_twice_and_a_simulation_reads_totals(cli):
    cli("inflows", write_record(LOCAL), *INTO)
    record = write_record({"Pukaki": UPPER, "Hawea total flow": TOTAL["Hawea"]}, "total.csv")
    cli("inflows", record, *INTO, "--total-flow=Hawea", "--regimes=2")
    np.testing.assert_allclose(recorded("Hawea"), LOWER.ravel(), atol=1e-8)
    solution = solve(load_study("lakes.dat"), **COARSE)
    own = simulate(solution, record=[], years=2).table
    np.testing.assert_allclose(own["Inflow_Hawea"], LOWER.ravel()[9:33], atol=1e-8)
    assert simulate(solution, record=record, total_flow="Hawea", years=2).table.equals(own)
    solution.save("run")
    assert "Hawea: the flow from upstream is taken out" in cli(
        "simulate", "run", "--record", record, "--total-flow=Hawea"
    )
    assert "own record holds local flows" in cli("simulate", "run", "--record", "--total-flow=Hawea", status=2)


def test_negative_differences_and_gaps_upstream_are_counted(cli):
    upper, total = UPPER.copy(), UPPER + LOWER
    total[0, :2], upper[5, 5] = UPPER[0, :2] - [1, 30], np.nan
    printed = cli("inflows", write_record({"Pukaki": upper, "Hawea": total}), *INTO, "--total-flow=Hawea")
    assert "2 of 155 differences are negative, down to -30.0 cms. They are set to 0, which adds 0.20 cms" in printed
    assert "1 month(s) left out, since the flow from upstream is not known" in printed
    assert recorded("Hawea")[:3].tolist() == [0, 0, LOWER[0, 2]]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--total-flow=Hawea", "needs a study"),
        ("--into=lakes.dat --total-flow=Pukaki", "not a plant with another above it"),
        ("--into=lakes.dat --total-flow=Hawa", "Did you mean Hawea?"),
        ("--into=lakes.dat --total-flow=Hawea --column=Hawea", "needs the flows of Pukaki"),
        ("--into=lakes.dat --total-flow=Hawea", "so it cannot include that flow"),
    ],
)
def test_what_is_no_total_is_refused(cli, flags, expected):
    assert expected in cli("inflows", write_record(LOCAL), *flags.split(), status=2)
