"""`verify` on a linear run. Each check is shown a fault that it must name."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import InputError, load_study, simulate, solve
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear.values import LinearValues
from sdp_pyomo.validation.verify.findings import Tally
from sdp_pyomo.validation.verify.linear import verification
from sdp_pyomo.validation.verify.linear.balances import audit
from sdp_pyomo.validation.verify.linear.cuts import against_fresh_solves, against_training
from sdp_pyomo.validation.verify.linear.verification import verify_linear
from tests.linear.runs import QUICK, case
from tests.support import SIMPLE, write

BELOW = "No cut is below a fresh solve of its stage"
ENDING = ["--formulation=linear", "--workers=1", "--simulations=2", "--set=End_Value=30"]


@pytest.fixture(autouse=True)
def few_rows(monkeypatch):
    monkeypatch.setattr(verification, "ROWS", 6)


@cache
def simulated(name):
    simulation = simulate(case(name), years=4)
    return simulation.table, simulation.dispatch if case(name).data.has_dispatch else None


def failures(by_name):
    return {name: finding for name, finding in by_name.items() if finding.failed}


def with_cuts(run, t, change):
    """As if training had made these, in the last regime."""
    planes = run.planes | {t: [*run.planes[t][:-1], change(run.planes[t][-1].copy())]}
    return replace(run, values=LinearValues(run.values.network, planes))


def fresh_findings(run, ledger, states=1):
    against_fresh_solves(tally := Tally(), run, ledger, Training.from_bytes(run.training), states, seed=0)
    return tally.by_name


def test_a_run_with_regimes_risk_zones_and_an_account_passes_but_for_settling():
    run = case("everything")
    found = verify_linear(run, states=1)
    assert run.data.get("Risk_Weight") > 0
    assert (found.failed, found.sound, found.effort[:2]) == ([], False, (9, 9))
    near, far = (found.by_name[f"Cuts above a fresh solve, {own}"] for own in ("where the policy goes", "elsewhere"))
    assert near.mean < far.mean


@pytest.mark.parametrize(
    ("in_blocks", "column", "by", "check", "subject"),
    [
        (False, "Outflow_GMS", 1, "Water balances at every plant", ""),
        (False, "Spill_PCN", np.nan, "Water balances at every plant", ""),
        (False, "Inflow_PCN", 1, "Local inflows follow the reservoirs'", "PCN"),
        (False, "End_Storage_GMS", 1e6, "Storages are within their ranges", "GMS"),
        (False, "Storage_GMS", 1, "Each stage starts where the last ended", "GMS"),
        (True, "Generation_GMS", 1e7, "Flows are within their limits", "the turbines of GMS"),
        (True, "Generation_GMS", 1, "Generation is HK times the turbine flow", "GMS"),
        (True, "Spot_Sell", 1, "Power balances in every zone and block", ""),
        (True, "Spot_Buy", -1e8, "Trade, offers and lines are within their limits", "spot purchases"),
        (True, "Load", 1, "Loads and contracts are the study's", "Load"),
        (False, "Spot_Sell", 1, "The blocks add up to the stage", "Spot_Sell"),
        (False, "Exp_Price", 0.01, "The export price follows the inflows", ""),
        (False, "Account_Balance_treaty", 1, "Accounts hold the storage above their schedules", "treaty"),
        (False, "Account_Income", 0.001, "Accounts earn what is drawn", ""),
        (False, "Limit_Charge", -0.001, "Every limit that gave way is charged", ""),
        (False, "Head_Credit", 0.001, "The head credit follows the storages", ""),
        (False, "Income", 0.001, "Income is the sum of its parts", ""),
    ],
)
def test_one_wrong_number_in_a_simulation_is_found(in_blocks, column, by, check, subject):
    ledger, dispatch = (table.copy() for table in simulated("everything"))
    table, row = (dispatch, 4 * len(dispatch) // len(ledger)) if in_blocks else (ledger, 4)
    table.loc[row, column] += by
    found = failures(audit(case("everything").data, ledger, dispatch))[check]
    assert found.exceeding == 1
    assert found.where.startswith(f"month 2 (November) of year 2, {ledger['Regime'][4]}")
    assert found.where.endswith(subject)


def test_a_wrong_marginal_price_is_found():
    data, (ledger, dispatch) = case("zones").data, simulated("zones")
    column = f"Marginal_Price_{data.members('Zones')[-1]}"
    found = failures(audit(data, ledger, dispatch.assign(**{column: dispatch[column] * 1.02})))
    assert list(found) == ["Marginal prices agree with the dispatch"]


@pytest.mark.parametrize("is_tilted", [False, True])
def test_a_cut_below_its_stage_is_found_by_a_fresh_solve(is_tilted):
    run, (ledger, _) = case("rivers"), simulated("rivers")
    at = np.append(run.visited.every[3][0], 1)

    def spoilt(planes):
        if not is_tilted:
            planes[:, -1] -= 1e-3
        else:  # each keeps its height at one visit
            planes[:, :-1] *= 1.5
            planes[:, -1] -= planes[:, :-1] @ at[:-1] / 3
        return planes

    assert failures(fresh_findings(run, ledger, 3)) == {}
    found = failures(fresh_findings(with_cuts(run, 3, spoilt), ledger, 3))[BELOW]
    assert found.where.startswith("month 3 (December)")
    assert is_tilted or found.worst == pytest.approx(1e-3, rel=1e-3)


def test_a_stage_that_was_operated_badly_is_found():
    run = case("rivers")
    ledger = simulate(run, years=1, policy=lambda *_: dict.fromkeys(run.reservoirs, 0)).table
    assert list(failures(fresh_findings(run, ledger))) == ["Simulated stages are as good as a fresh solve"]


def test_the_shifts_of_a_repeating_year_are_undone_cut_by_cut():
    study = load_study("example:demo", changes={"End_Months": 2})
    run = solve(study, "linear", outcomes=2, max_passes=20, **QUICK)
    ledger, training = simulate(run, years=1).table, Training.from_bytes(run.training)
    assert failures(fresh_findings(run, ledger, 3)) == {}
    step = np.mean(training.shifts) / 10
    assert step > 1e-3  # an allowance for the whole shift would pass this fault

    def lowered(planes):
        return planes - [0, 0, step]

    assert failures(fresh_findings(with_cuts(run, 1, lowered), ledger, 3))[BELOW].where.startswith("month 1 ")


def test_a_changed_record_or_a_lost_cut_is_found():
    run, tally = replace(with_cuts(case("rivers"), 2, lambda planes: planes[:-1]), bound=0.0), Tally()
    against_training(tally, run, Training.from_bytes(run.training), is_study_as_written=False)
    assert [finding.where.split(",")[0] for finding in tally.failed] == ["month 2 (November)", "run.json"]


def test_the_command_passes_a_settled_run_and_names_what_was_edited(cli):
    assert "checks pass" in cli("solve", write(Path("lake.dat"), SIMPLE), *ENDING, "--verify", "--out=run")
    study, cuts = Path("run/study.dat"), pd.read_csv("run/cuts.csv")
    written = study.read_text()
    write(study, f"{written}# a note changes nothing\n")
    assert "checks pass" in cli("verify", "run", "--states=1")

    def failing():
        return [line.strip() for line in cli("verify", "run", "--states=1", status=1).splitlines() if "FAILS" in line]

    # A lower value leaves every cut above its stage, so only the comparison with the training can tell.
    write(study, written.replace("Lake 30", "Lake 29"))
    assert study.read_text() != written
    assert [line[:38] for line in failing()] == ["The study is the one that was trained "]
    write(study, written)
    cuts.loc[len(cuts) - 1, "Intercept"] -= 1
    cuts.to_csv("run/cuts.csv", index=False)
    edited, below = failing()[:2]
    assert edited.startswith("The cuts are those that training made")
    assert edited.endswith(f"month 2 (November), cut {(cuts['Month'] == 2).sum()}")
    assert below.startswith(BELOW)


def test_an_unsettled_run_fails_and_compare_refuses_it(cli):
    printed = cli(
        "solve", write(Path("lake.dat"), SIMPLE), *ENDING, "--max-passes=3", "--verify", "--out=run", status=1
    )
    assert "The run FAILS: its training had not settled at pass 3" in printed
    assert "checks pass" not in printed
    assert "a linear run, and `compare` needs the thesis's grids" in cli("compare", "run", "run", status=2)


def test_a_run_made_with_extend_is_refused():
    with pytest.raises(InputError, match="solved with `extend`"):
        verify_linear(replace(case("rivers"), is_extended=True))
