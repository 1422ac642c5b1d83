import numpy as np
import pytest

from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.operation import hydrology
from tests.inputs.lakes import COARSE, fit_lakes, synthetic_flows, values_in, write_record
from tests.support import problems

GAS = ("cross", "--price=cheap=0.7,dear=1.4", "--stay=0.9", "--into=lakes.dat")


def solved(changes=None):
    return solve(load_study("lakes.dat", changes=changes), **COARSE)


def on_record(solution, seed=0):
    records = {r: solution.data.record(r) for r in solution.reservoirs}
    return hydrology.from_record(solution, records, [], None, seed)


@pytest.mark.parametrize("changes", [{}, {"End_Value": 50}, {"End_Months": 15, "Repeat_From": 4}])
def test_each_stage_takes_the_class_of_the_one_before(cli, changes):
    flows = synthetic_flows()
    fit_lakes(cli, "--regimes", 3, flows=flows)
    ranks = (2.5 * flows["Pukaki"] + flows["Hawea"]).argsort(axis=0).argsort(axis=0)
    # From September 1980, which comes before the first October.
    assert on_record(solved(changes)).regimes.tolist() == (ranks // 10).ravel()[8:-4].tolist()


@pytest.mark.parametrize("crossed", [False, True])
def test_a_simulation_cannot_see_ahead(cli, crossed):
    flows = synthetic_flows()
    fit_lakes(cli, "--regimes", 3, flows=flows)
    if crossed:
        cli(*GAS)
    solution, tables = solved(), []
    for factor in (0.1, 4):
        changed = {r: record[:4] * np.array([[1], [1], [factor], [factor]]) for r, record in flows.items()}
        tables.append(simulate(solution, record=write_record(changed)).table)
    dry, wet = (table[["Regime", "Release_Pukaki", "Release_Hawea"]] for table in tables)
    assert tables[0]["Inflow_Pukaki"].ne(tables[1]["Inflow_Pukaki"]).idxmax() == 15  # January 1982
    assert dry[:16].equals(wet[:16])
    assert (dry["Regime"][16][:3], wet["Regime"][16][:3]) == ("dry", "wet")


def test_a_second_chain_is_drawn_and_leaves_the_classes_alone(cli):
    fit_lakes(cli, "--regimes", 3)
    classes = on_record(solved()).regimes
    cli(*GAS)
    crossed = solved()
    paths = np.array([on_record(crossed, seed).regimes for seed in range(6)])
    assert (paths // 2 == classes).all()
    assert (np.diff(paths % 2) == 0).mean() == pytest.approx(0.9, abs=0.02)

    # A policy that knows the second chain alone sees the same state of it, on any inflows.
    fit_lakes(cli)
    cli(*GAS)
    gas_alone = solved()
    for inflows in (on_record(crossed), hydrology.sample(crossed, 10, 0)):
        assert hydrology.regimes_for(gas_alone, crossed, inflows).tolist() == (inflows.regimes % 2).tolist()
    assert set(simulate(gas_alone, record=[], years=5).table["Regime"]) == {"cheap", "dear"}


def test_with_no_flows_before_it_a_stage_takes_the_middle_class(cli):
    flows = synthetic_flows()
    for record in flows.values():
        record[0, :9] = np.nan
    fit_lakes(cli, "--regimes", 5, flows=flows)
    assert on_record(solved()).regimes[0] == 2


def test_classes_that_flows_cannot_tell_are_refused(cli):
    fit_lakes(cli, "--regimes", 2)
    assert "no Regime_Weight" in problems(on_record, solved({"Regime_Weight": 0}))
    above = values_in()["Regime_Limit"][5, "wet"] + 1
    assert "another order in month 5" in problems(on_record, solved({"Regime_Limit[5,dry]": above}))
    solution = solved()
    del solution.data.values["Regime_Limit"]
    assert "no Regime_Limit" in problems(on_record, solution)
