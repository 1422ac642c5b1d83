import numpy as np
import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.data.regimes import regimes_of
from tests.inputs.lakes import COARSE, add_to_lakes, fit_lakes, values_in
from tests.support import values_of

GAS = ("--price", "cheap=0.7,dear=1.4")


def test_the_chains_multiply_and_every_input_follows_its_regime(cli):
    fit_lakes(cli, "--regimes", 2)
    add_to_lakes("param Regime_Price := 3 dry 2; param Regime_Max_Staters := Pukaki 3 wet 20000;")
    before = read_study(["lakes.dat"])
    printed = cli("cross", *GAS, "--load=dear=0.9,cheap=1", "--stay=cheap=0.9,dear=0.7", "--into", "lakes.dat")
    assert printed.splitlines()[3].split() == ["Long-run", "mean", "0.875", "0.975"]
    after = read_study(["lakes.dat"])
    assert after.members("Regimes") == ("dry_cheap", "dry_dear", "wet_cheap", "wet_dear")
    for t, chances in regimes_of(before).Regime_Prob.items():
        expected = np.kron(chances, [[0.9, 0.1], [0.3, 0.7]])
        np.testing.assert_allclose(regimes_of(after).Regime_Prob[t], expected, atol=1e-8)
    assert [after.get("Regime_Price", 3, z) for z in after.members("Regimes")] == [1.4, 2.8, 0.7, 1.4]
    assert [after.get("Regime_Load", 3, z) for z in after.members("Regimes")] == [1, 0.9, 1, 0.9]
    assert after.given("Regime_Max_Staters") == {("Pukaki", 3, z): 20000 for z in ("wet_cheap", "wet_dear")}
    assert "already have the states cheap and dear" in cli("cross", *GAS, "--stay=0.9", "--into", "lakes.dat", status=2)
    assert "crossed after the fit" in cli("inflows", "flows.csv", "--regimes=2", "--into", "lakes.dat", status=2)


def test_states_that_differ_in_nothing_change_no_value(cli):
    fit_lakes(cli, "--regimes", 2)
    cli("cross", "--ipp=a=1,b=1", "--stay=0.8", "--into", "lakes.dat", "--out", "crossed.dat")
    plain, crossed = (solve(load_study(name), **COARSE).results[1]["PV_Max"] for name in ("lakes.dat", "crossed.dat"))
    np.testing.assert_allclose(crossed, plain.repeat(2, axis=0), atol=1e-5)


def test_a_study_with_no_regimes_gets_the_chain_alone_and_may_take_new_inflows(cli):
    fit_lakes(cli)
    add_to_lakes("set Inflows[Pukaki,13] := 100;")
    cli("cross", *GAS, "--stay=0.9", "--into", "lakes.dat")
    cli("inflows", "flows.csv", "--bins=3", "--into", "lakes.dat")
    assert values_in()["Regimes"] == {(): ("cheap", "dear")}
    assert values_in()["Regime_Prob"][13, "cheap", "dear"] == 0.1  # past the horizon too


def test_a_workbook_is_fitted_and_crossed_as_a_dat_file_is(cli):
    fit_lakes(cli)
    cli("convert", "lakes.dat", "lakes.xlsx")
    for study in ("lakes.dat", "lakes.xlsx"):
        cli("inflows", "flows.csv", "--regimes=2", "--bins=3", "--into", study)
        cli("cross", *GAS, "--stay=0.9", "--into", study)
    text, workbook = (values_of(load_study(study)) for study in ("lakes.dat", "lakes.xlsx"))
    assert workbook["Regimes"] == text["Regimes"]
    for name in ("Regime_Prob", "Regime_Prob_Inflow", "Regime_Limit", "Regime_Weight", "Regime_Price"):
        assert workbook[name] == pytest.approx(text[name], rel=1e-12)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--stay=0.9", "have no factors"),
        ("--price=a=1 --stay=0.9", "two states or more"),
        ("--price=a=1,b=2 --stay=90", "from 0 to 1"),
        ("--price=a=1,b=2 --load=a=1,c=2 --stay=0.9", "--price names a, b, and --load names a, c"),
        ("--price=a=1,b=2 --stay=a=0.9", "--stay names a."),
        ("--price=a=1 --price=b=2 --stay=0.9", "--price is given twice"),
        ("--price=a=1,a=2 --stay=0.9", "names a state twice"),
        ("--price=a=-1,b=2 --stay=0.9", "below 0"),
        ("--price=1=1,2=2 --stay=0.9", "starts with a letter"),
    ],
)
def test_a_bad_chain_is_refused(cli, flags, expected):
    assert expected in cli("cross", *flags.split(), "--into", "example:demo", "--out", "new.dat", status=2)
