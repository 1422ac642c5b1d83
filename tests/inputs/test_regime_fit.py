import re
from pathlib import Path

import numpy as np
import pytest

from sdp_pyomo import Formulation, load_solution
from sdp_pyomo.inputs.records.spread import InflowChain, recorded_spread
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.solver import Options, plan
from tests.inputs.lakes import add_to_lakes, fit_lakes, synthetic_flows, values_in, write_lakes, write_record
from tests.support import shared

QUICK = ("--storage-step=7000", "--release-step=100", "--engine=numpy", "--tolerance=0.1")
CEILING = "param Regime_Max_Staters := Pukaki 3 wet 20000; param Risk_Weight := 0.3; param Risk_Tail := 0.2;"


def system_of(name="lakes.dat", **options):
    return plan(read_study([name]), Formulation(), Options(**options), to_solve=False).system


def regime_means(system, r):
    """(stages, regimes) in cms."""
    rivers = [[own.stages[t].reservoir(r) for own in system.in_regime.values()] for t in system.stages]
    return np.array([[reservoir.Inflows @ reservoir.Prob_Inflow for reservoir in row] for row in rivers])


def stage_means(system, r):
    return (regime_means(system, r) * np.array(list(system.regimes.shares.values()))).sum(axis=1)


def figures(printed):
    """Model and record, for each line of the table."""
    lines = re.findall(r"^  (?:Standard deviation|Correlation).*", printed, re.MULTILINE)
    return np.array([[float(word.replace(",", "")) for word in line.split()[-2:]] for line in lines])


@pytest.mark.parametrize(("per_year", "count"), [(12, 5), (12, 2), (52, 3)])
def test_a_fit_keeps_each_stages_mean_and_the_yearly_spread(cli, per_year, count):
    flows = synthetic_flows(31, per_year)
    printed = cli("inflows", write_record(flows), "--regimes", count, "--into", write_lakes(weekly=per_year == 52))
    system, first = system_of(), 9 if per_year == 12 else 0
    for r, record in flows.items():
        np.testing.assert_allclose(stage_means(system, r), np.roll(record.mean(axis=0), -first), rtol=1e-5)
        assert (np.diff(regime_means(system, r).sum(axis=0)) > 0).all()
    days = [inputs.reservoirs[0].Days_Months for inputs in system.stages.values()]
    power = (2.5 * flows["Pukaki"] + flows["Hawea"]).ravel()[first : first - per_year if first else None]
    spread = np.std(power.reshape(-1, per_year) @ days * 24 / 1000, ddof=1)
    assert figures(printed).shape == (4, 2)
    assert figures(printed)[0] == pytest.approx([spread, spread], rel=1e-3)
    assert "from the study: Pukaki 2.5, Hawea 1." in " ".join(printed.split())
    assert not re.search("warning: (the record is short|no persistence)", printed)


def test_the_models_figures_are_those_of_years_drawn_from_it():
    random, chances = np.random.default_rng(1), np.array([[0.85, 0.15], [0.15, 0.85]])
    mean, variance = random.uniform(0, 2, (3, 2, 2)) + np.array([[0], [4]]), random.uniform(1, 3, (3, 2, 2))
    z, t = np.cumsum(random.random(60_000) < 0.15) % 2, np.arange(60_000) % 3
    years = random.normal(mean[t, z], np.sqrt(variance[t, z])).reshape(-1, 3, 2)
    chain = InflowChain(np.full((3, 2), 0.5), np.array([chances] * 3), mean, variance[..., None] * np.eye(2))
    assert chain.spread == pytest.approx(recorded_spread(dict(enumerate(years))), rel=0.02)


@pytest.mark.parametrize("flags", [(), ("--weekly",)])
def test_without_a_study_each_cms_counts_alike(cli, flags):
    record = write_record(synthetic_flows(12, 52))
    printed = cli("inflows", record, "--regimes", 2, "--months", 60, "--out", "new.dat", *flags)
    assert "at 1 MW per cms, since there is no study" in " ".join(printed.split())
    assert values_in("new.dat")["Regime_Weight"] == {("Pukaki",): 1, ("Hawea",): 1}
    assert {t for t, _ in values_in("new.dat")["Regime_Limit"]} == set(range(1, 61))


def test_a_short_record_gets_a_warning_and_a_shorter_one_an_error(cli):
    assert "short for 5 regimes: its 11 whole years" in fit_lakes(cli, "--regimes", 5, flows=synthetic_flows(12))
    assert "5 regimes need at least 5" in cli("inflows", write_record(synthetic_flows(4)), "--regimes", 5, status=2)


def test_bins_too_coarse_to_match_the_spread_get_a_warning(cli):
    printed = cli("inflows", write_record(synthetic_flows()), "--regimes", 3, "--step", 400)
    assert "within 10% of the record's. Try more --bins, or a finer --step" in printed


def test_only_periods_that_all_reservoirs_share_are_fitted(cli):
    flows = synthetic_flows()
    flows["Hawea"][:2] = np.nan
    assert "24 month(s) left out of the fit" in fit_lakes(cli, "--regimes", 3, flows=flows)
    assert stage_means(system_of(), "Pukaki")[3] == pytest.approx(flows["Pukaki"][2:, 0].mean(), rel=1e-5)
    assert len(read_study(["lakes.dat"]).record("Pukaki")) == 360
    flows["Pukaki"][2:] = np.nan
    assert "in the same months" in cli("inflows", write_record(flows), "--regimes", 3, status=2)


def test_years_that_tie_do_not_seem_to_persist(cli):
    flows = synthetic_flows()
    for record in flows.values():
        record[:, 3:8] = 0  # April to August
    fit_lakes(cli, "--regimes", 3, flows=flows)
    system = system_of()
    chances = system.regimes.Regime_Prob[8]
    assert chances[0, 1:] == pytest.approx([chances[1, 0]] * 2, abs=1e-5)
    assert len({values_in()["Regime_Limit"][8, z] for z in system.regimes.names}) == 3


def test_what_cannot_be_fitted_is_refused(cli):
    record, study = write_record(synthetic_flows()), Path(write_lakes())
    assert "--rule thesis does not" in cli("inflows", record, "--regimes", 3, "--rule", "thesis", status=2)
    assert "Give more bins" in cli("inflows", record, "--regimes", 3, "--bins", 1, status=2)
    means = write_record({"Pukaki": np.tile(np.arange(50.0, 62), (5, 1))}, "means.csv")
    assert "every year of the record is the same" in cli("inflows", means, "--regimes", 3, status=2)
    study.write_text(study.read_text().replace("  Hawea 0 1.0", ""))
    assert "needs HK_Coef of Hawea" in cli("inflows", record, "--regimes", 3, "--into", study, status=2)


def test_plain_inflows_never_leave_stale_regimes(cli):
    fit_lakes(cli)
    plain = values_in()
    fit_lakes(cli, "--regimes", 3)
    add_to_lakes(CEILING)
    before = Path("lakes.dat").read_text()
    assert "or --regimes 1 to remove them" in cli("inflows", "flows.csv", "--into", "lakes.dat", status=2)
    assert Path("lakes.dat").read_text() == before
    printed = cli("inflows", "flows.csv", "--into", "lakes.dat", "--regimes", 1)
    assert re.search("regimes dry, normal, wet are removed.*Regime_Max_Staters, Risk_Weight", printed)
    assert values_in() == plain
    assert "regime" not in Path("lakes.dat").read_text().lower()


def test_a_refit_keeps_the_users_own_inputs_or_is_refused(cli):
    fit_lakes(cli, "--regimes", 5, "--bins", 4)
    cli("inflows", "flows.csv", "--into", "lakes.dat", "--regimes", 3)
    add_to_lakes(CEILING)
    other = write_record(synthetic_flows(seed=1), "other.csv")
    printed = cli("inflows", other, "--into", "lakes.dat", "--regimes", 3, "--bins", 5)
    assert "Regime_Max_Staters, Risk_Weight, Risk_Tail: kept unchanged" in printed
    cli("inflows", other, "--into", write_lakes(CEILING, name="new.dat"), "--regimes", 3, status=2)
    cli("inflows", other, "--into", write_lakes(name="new.dat"), "--regimes", 3, "--bins", 5)
    own = {"Regime_Max_Staters": {("Pukaki", 3, "wet"): 20000}, "Risk_Weight": {(): 0.3}, "Risk_Tail": {(): 0.2}}
    assert values_in() == values_in("new.dat") | own
    printed = cli("inflows", other, "--into", "lakes.dat", "--regimes", 5, status=2)
    assert "Regime_Max_Staters are for the regimes dry, normal, wet" in printed
    printed = cli("inflows", other, "--column=Pukaki", "--into", "lakes.dat", "--regimes", 3, status=2)
    assert "for Hawea, which the record lacks" in printed


def test_a_reservoir_that_the_record_lacks_is_alike_in_every_regime(cli):
    fit_lakes(cli)
    printed = cli("inflows", "flows.csv", "--column=Pukaki", "--into", "lakes.dat", "--regimes", 3)
    assert "the record lacks Hawea" in printed
    assert not np.ptp(regime_means(system_of(), "Hawea"), axis=1).any()


@pytest.mark.parametrize("step", [10, 150])
def test_a_step_keeps_the_mean_of_every_regime(cli, step):
    fit_lakes(cli, "--regimes", 3)
    before, after = system_of(), system_of(step=step)
    for r in before.Reservoirs:
        np.testing.assert_allclose(regime_means(after, r), regime_means(before, r), rtol=1e-12)
        reservoir = after.stages[1].reservoir(r)
        assert not (reservoir.Inflows % step).any()
        assert reservoir.Inflows @ reservoir.Prob_Inflow == pytest.approx(stage_means(before, r)[0], rel=1e-5)


@pytest.mark.parametrize("command", [("check",), ("solve", "--out=run")])
def test_a_narrow_spread_gets_a_warning_until_regimes_are_fitted(cli, command):
    fit_lakes(cli)
    warning = r"warning: .* which is 0\.4\d of that in the record's 29 years. So the water values understate droughts"
    assert re.search(warning, cli(*command, "lakes.dat", *QUICK))
    if "solve" in command:
        assert any("understate droughts" in warning for warning in load_solution("run").warnings)
    fit_lakes(cli, "--regimes", 3)
    printed = cli(*command, "lakes.dat", *QUICK)
    assert "which is 1.00 of that" in printed
    assert "understate" not in printed


def test_a_record_of_few_years_is_not_held_against_the_model(cli):
    fit_lakes(cli, flows=synthetic_flows(8))
    assert "standard deviation" not in cli("check", "lakes.dat")


@pytest.mark.parametrize("weekly", [False, True])
def test_two_new_zealand_lakes(cli, weekly):
    record = shared("records/new_zealand_weekly.csv")
    printed = cli("inflows", record, "--regimes", 5, "--into", write_lakes(weekly=weekly))
    model, recorded = figures(printed).T
    assert model[0] == pytest.approx(recorded[0], rel=0.1)
    assert model[2:] == pytest.approx(recorded[2:], abs=0.1)
    assert "which is 1.00 of that" in cli("check", "lakes.dat")
    assert re.search(r"over 3 years running, the model's inflow varies 0\.8\d times", printed)
    model, recorded = figures(cli("inflows", "--regimes", 3, "--rule=droughts", "--into", "lakes.dat")).T
    assert model[:2] == pytest.approx(recorded[:2], rel=0.1)
