"""The model in the AMPL language, run by GLPK, against the engine."""

import re

import numpy as np
import pytest
import swiglpk as glpk

from sdp_pyomo import Formulation, load_study, solve
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.outputs.run_folder.reader import read_run
from sdp_pyomo.validation.compare.comparison import compare
from sdp_pyomo.validation.compare.theirs import read_theirs
from sdp_pyomo.validation.thesis.quantities import quantities
from tests.support import ROOT, random_formulation, random_study, write

SWEEPS = 3


def run_glpk(folder, solution, fault=None):
    """`fault` is a piece of the model, and what to write in its place."""
    switches = solution.formulation
    settings = f"""
    param Sweeps := {solution.sweeps};
    param Terminal_Value := {int(switches.future_value == "terminal")};
    param Priced_Shortage := {int(switches.shortage == "priced")};
    param Outage_Rule := {switches.outage};
    end;
    """
    model = "".join((ROOT / "models" / name).read_text() for name in ("sdpom6r.mod", "print.run")) + "end;\n"
    if fault:
        assert fault[0] in model
        model = model.replace(*fault)
    workspace = glpk.glp_mpl_alloc_wksp()
    try:
        assert glpk.glp_mpl_read_model(workspace, str(write(folder / "all.mod", model)), 1) == 0
        assert (
            glpk.glp_mpl_read_data(workspace, str(write(folder / "all.dat", dat_text(solution.data) + settings))) == 0
        )
        assert glpk.glp_mpl_generate(workspace, None) == 0
    finally:
        glpk.glp_mpl_free_wksp(workspace)
    return read_theirs([folder / "sdpom6r.csv"], quantities(solution.reservoirs), read_run)


def assert_agree(solution, theirs):
    comparison = compare(solution, theirs)
    assert len(comparison.rows) == 57
    for row in comparison.rows:
        assert (row.faults, row.missing) == (0, 0), (row.name, row.verdict, row.largest)
        untied = row.entries[row.entries["status"] != "tie"]
        np.testing.assert_allclose(untied["ours"], untied["theirs"], rtol=1e-8, atol=1e-8, err_msg=row.name)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 8, 9])  # small grids, with every value of each switch
def test_glpk_agrees_on_every_quantity(tmp_path, seed):
    as_printed = {"water_balance": "clamped", "marginal_value": "next_month", "stop": "signed_sum"}
    formulation = random_formulation(seed, future_value=["start", "terminal"][seed % 2], **as_printed)
    if seed < 4:
        formulation = Formulation.named("listing", future_value=formulation.future_value)
    solution = solve(
        random_study(seed, reservoirs=2, months=2 + seed % 2, thesis_names=True), formulation, max_sweeps=SWEEPS
    )
    assert_agree(solution, run_glpk(tmp_path, solution))


def test_glpk_agrees_on_the_bundled_study(tmp_path):
    solution = solve(load_study("example:thesis_style", changes={"End_Months": 2}), "listing", max_sweeps=SWEEPS)
    assert_agree(solution, run_glpk(tmp_path, solution))


def test_glpk_disagrees_with_another_formulation(tmp_path):
    study = random_study(0, reservoirs=2, months=2, thesis_names=True)
    theirs = run_glpk(tmp_path, solve(study, "listing", max_sweeps=SWEEPS))
    comparison = compare(solve(study, Formulation.named("listing", outage="energy"), max_sweeps=SWEEPS), theirs)
    assert next(row.name for row in comparison.rows if row.faults) == "Generation"


FAULTS = {
    "Max_Staters_Act": ("s + Days_Months_Dflt * Greatest_Inflow[r,t]", "s + Days_Months_Dflt * Least_Inflow[r,t]"),
    "HK": ("HK_At[r,t,(s+w)/2]", "HK_At[r,t,s]"),
    "Cont_Price": ("Exp_Imp_Margin / 2", "Exp_Imp_Margin / 3"),
    "Term_W": ("s / Days_Months_Dflt + i - d", "s / 31 + i - d"),
    "Gen_ROTR": ("then Hours[t] * Energy_Factor[rp,t] * min(", "then 720 * Energy_Factor[rp,t] * min("),
    "Spot_Buy": ("Contr_Imp[t] - Trade_Imp_Limit[t] * Hours[t]", "-Trade_Imp_Limit[t] * Hours[t]"),
    "EX_Imp_Cost": ("d2] * Imp_Price[t,i1,i2] / 1e6", "d2] * Exp_Price[t,i1,i2] / 1e6"),
    "PV": ("+ Gama * sum {", "+ Gama^2 * sum {"),
    "PV_Max": (":= Stage_Value[Last_Stage[t],s1,s2]", ":= Stage_Value[Last_Stage[t],s1,s2] - 1"),
    "PV_diff_total": ("param Last_Stage {t in Months} := Sweeps *", "param Last_Stage {t in Months} := (Sweeps - 1) *"),
    "MVW_MCA": ("* Per_Cms_Hour[R2,t,s2]", "* Per_Cms_Hour[R2,t,s2] * 24"),
}


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    """A solution, and the folder that it is saved in."""
    solution = solve(random_study(0, reservoirs=2, months=2, thesis_names=True), "listing", max_sweeps=SWEEPS)
    return solution, solution.save(tmp_path_factory.mktemp("sound") / "run")


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_traced_to_its_formula(cli, tmp_path, sound_run, name):
    solution, folder = sound_run
    run_glpk(tmp_path, solution, FAULTS[name])
    printed = cli("compare", folder, tmp_path / "sdpom6r.csv", status=1)
    found, file, line = re.search(
        r"first formula that differs is (\w+)\..*? (\S+\.py):(\d+)", printed, re.DOTALL
    ).groups()
    assert found == name
    assert name.removesuffix("_MCA") in " ".join((ROOT / file).read_text().splitlines()[int(line) - 1 :][:3])
