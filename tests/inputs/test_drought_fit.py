"""The rule "droughts", and what a fit reports of its bins, its long spells and its sites."""

import re
from pathlib import Path

import numpy as np
import pytest

from sdp_pyomo import fit_inflows
from sdp_pyomo.inputs.records.bin_losses import figures_of
from sdp_pyomo.inputs.records.binning import in_bins, shares_on
from sdp_pyomo.inputs.records.dry_tail_bins import dry_tail_bins
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.flows import Flows
from sdp_pyomo.inputs.records.inflow_fit import fit_inflows as fit_update
from sdp_pyomo.inputs.records.spread import sampling_of
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.model.data.calendar import MONTHLY
from tests.inputs.lakes import synthetic_flows, values_in, write_lakes, write_record


def fitted(flows, **options):
    """`flows` are by site, (years, 12) from January. Returns the values for a study, and the report."""
    records = {
        site: Flows({(1900 + year, month + 1): flow for (year, month), flow in np.ndenumerate(own)}, [], True)
        for site, own in flows.items()
    }
    update = Update(MONTHLY)
    return update, fit_update(update, None, records, FitOptions(**options))


def with_slow_swings(size, years=40):
    """Synthetic flows that are skewed, and have wet and dry decades."""
    swing = np.exp(size * np.sin(np.arange(years) / 2))[:, None]
    return {"Alder": 100 * swing * np.random.default_rng(0).lognormal(0, 0.6, (years, 12))}


def warned(fit, words):
    return [warning for warning in fit.warnings if words in warning]


@pytest.mark.parametrize("seed", range(12))
def test_bins_keep_the_mean_the_ends_and_the_driest_tenth_of_any_flows(seed):
    random = np.random.default_rng(seed)
    years, bins = random.integers(3, 90), random.integers(4, 10)
    skewed = random.lognormal(0, 1, years)
    flows = np.sort(
        [100 * skewed, skewed / 1e3, skewed - 1, np.maximum(0, skewed - 0.7), 5e3 + skewed, skewed][seed % 6]
    )
    binned = dry_tail_bins(flows, bins)
    model, record = figures_of(*binned), figures_of(flows, np.full(years, 1 / years))
    assert len(binned.Inflows) <= bins and (np.diff(binned.Inflows) > 0).all() and (binned.Prob_Inflow > 0).all()
    assert model.mean == pytest.approx(flows.mean(), rel=1e-12)
    assert model[2:] == pytest.approx(record[2:], abs=1e-3 * flows.std())
    # Any class of the years keeps its expected shortfall below every bin.
    in_class = random.random(years)
    chances, Inflows = shares_on(binned.Inflows, flows, in_class), binned.Inflows
    shortfall = np.average(np.maximum(0, Inflows - flows[:, None]), axis=0, weights=in_class)
    assert chances @ np.maximum(0, Inflows - Inflows[:, None]) == pytest.approx(shortfall)


def test_the_driest_tenth_by_hand_and_what_even_bins_make_of_it():
    flows = np.array([10.0, 20, *range(30, 47), 610])
    assert figures_of(*dry_tail_bins(flows, 7)).driest_tenth == pytest.approx(15)
    assert figures_of(*in_bins(flows, 7)).driest_tenth == pytest.approx(10)
    assert dry_tail_bins(flows, 2).Inflows.tolist() == [10, 610]
    assert dry_tail_bins(np.full(5, 3.0), 7).Inflows.tolist() == [3]


def test_even_bins_stay_the_default_for_grids_and_say_what_they_lose():
    flows = with_slow_swings(0)
    update, fit = fitted(flows)
    assert np.ptp(np.diff(update.distributions["Alder", 1].Inflows)) < 1e-9
    assert re.search(
        r"driest tenth's mean is off by \d\d% .* Pass --rule droughts", warned(fit, "the bins of Alder")[0]
    )
    assert warned(fitted(flows, rule="thesis", step=300)[1], "the mean is off by")
    assert warned(fitted(flows, rule="droughts", bins=3)[1], "Give more --bins")
    fit = fitted(flows, rule="droughts")[1]
    assert not warned(fit, "the bins of")
    assert np.abs(fit.losses["Alder"].errors).max() < 0.05


def test_long_spells_are_brought_within_a_tenth_or_warned_of():
    flows = with_slow_swings(0.085)
    (_, old), (_, new) = (fitted(flows, regimes=3, rule=rule) for rule in (None, "droughts"))
    ratio = old.persistence.model.long_spell / old.persistence.record.long_spell
    assert ratio < 0.9
    assert "Pass --rule droughts" in warned(old, f"varies {ratio:.2f} times")[0]
    assert new.persistence.model[:2] == pytest.approx(new.persistence.record[:2], rel=0.1)
    assert not warned(new, "years running")
    assert fitted(flows, regimes=3, joint=True)[1].persistence.is_lengthened
    fit = fitted(with_slow_swings(0.27), regimes=3, rule="droughts")[1]
    assert fit.persistence.model.year == pytest.approx(1.09 * fit.persistence.record.year, rel=1e-3)
    assert "No persistence" in warned(fit, "years running")[0]


def test_the_rule_leaves_the_classes_and_their_equal_shares():
    old, new = (fitted(with_slow_swings(0.085), regimes=3, rule=rule) for rule in ("mean", "droughts"))
    limits = [
        {key: own for key, own in update.seasonal.items() if key[0] == "Regime_Limit"} for update, _ in (old, new)
    ]
    assert limits[0] == limits[1] != {}
    assert np.sum(list(new[1].persistence.Regime_Prob.values()), axis=1) == pytest.approx(1, abs=1e-5)


def test_the_reported_figures_are_those_of_a_long_run_of_the_fitted_values():
    update, fit = fitted(synthetic_flows(), regimes=3, rule="droughts")
    random, names, paths, flows = np.random.default_rng(0), fit.persistence.names, 20_000, []

    def draw(chances):
        return (random.random((paths, 1)) > np.cumsum(chances, axis=1)[z, :-1]).sum(axis=1)

    z = random.integers(3, size=paths)
    for t in [*MONTHLY.seasons] * 3:
        for r in fit.weights:
            Inflows = update.distributions[r, t].Inflows
            keys = [[("Regime_Prob_Inflow", (r, name, i), t) for i in Inflows] for name in names]
            flows.append(Inflows[draw([[update.seasonal.get(key, 0) for key in row] for row in keys])])
        z = draw([[update.seasonal["Regime_Prob", (now, then), t] for then in names] for now in names])
    days = [MONTHLY.plain_days(t) for t in MONTHLY.seasons]
    energy = np.reshape(flows, (3, 12, 2, paths)) * np.reshape(days, (12, 1, 1)) * 24 / 1000
    spreads = energy[0].sum(axis=(0, 1)).std(), energy.sum(axis=(0, 1, 2)).std()
    assert spreads == pytest.approx(fit.persistence.model[:2], rel=0.015)
    pair = fit.correlations.pairs["Pukaki", "Hawea"]
    assert np.mean([np.corrcoef(stage)[0, 1] for stage in energy[0]]) == pytest.approx(pair.stage_model, abs=0.01)
    assert np.corrcoef(energy[0].sum(axis=0))[0, 1] == pytest.approx(pair.year_model, abs=0.01)


@pytest.mark.parametrize(("years", "spell"), [(40, 1), (40, 3), (12, 3)])
def test_the_sampling_error_is_that_of_many_records(years, spell):
    records = np.random.default_rng(0).normal(size=(20_000, years)) / np.sqrt(spell)
    measured = np.lib.stride_tricks.sliding_window_view(records, spell, axis=1).sum(axis=2).std(axis=1, ddof=1)
    sampling = sampling_of(range(years), spell)
    assert sampling.expected == pytest.approx(np.sqrt((measured**2).mean()), rel=0.01)
    assert sampling.error == pytest.approx(measured.std(), rel=0.1)


def test_correlations_are_the_records_and_a_far_one_gets_its_remedy():
    flows = synthetic_flows() | {"Junction": np.zeros((30, 12))}
    water_years = [flows[r].ravel()[9:-3].reshape(-1, 12) for r in ("Pukaki", "Hawea")]
    in_stages = np.mean([np.corrcoef(a, b)[0, 1] for a, b in zip(*(own.T for own in water_years), strict=True)])
    in_years = np.corrcoef([own @ [MONTHLY.plain_days(t) for t in MONTHLY.seasons] for own in water_years])[0, 1]
    fit = fitted(flows)[1]
    assert fit.correlations.pairs == {("Pukaki", "Hawea"): pytest.approx((0, in_stages, 0, in_years), abs=1e-3)}
    assert "too seldom. Pass --regimes 3, or --joint" in warned(fit, "the correlation")[0]
    fit = fitted(flows, joint=True)[1]
    assert fit.correlations.mean.stage_model == pytest.approx(in_stages, abs=0.01)
    assert not warned(fit, "the correlation")
    apart = {name: synthetic_flows(80, seed=seed)["Pukaki"] for seed, name in enumerate("ABC")}
    assert not warned(fitted(apart)[1], "the correlation")
    assert "too often. One chain" in warned(fitted(apart, joint=True, regimes=3)[1], "of the yearly totals")[0]


def test_a_regime_that_is_merged_into_one_outcome_is_named():
    few, many = (fitted(synthetic_flows(), joint=True, regimes=3, outcomes=count)[1] for count in (4, 24))
    assert "in 12 month(s), such as normal in October" in warned(few, "one outcome")[0]
    assert not warned(many, "one outcome")


def test_many_sites_get_a_row_each(cli):
    flows = {f"Site{n}": synthetic_flows(6, seed=n // 2)["Pukaki"] + n for n in range(6)}
    table = cli("inflows", write_record(flows)).split("The correlation between")[1]
    assert len(re.findall(r"^  Site\d +0.00", table, re.MULTILINE)) == 6
    assert "All 15 pairs" in table
    assert sorted(re.findall(r"^  Site(\d) and Site(\d) +0.00 +1.00", table, re.MULTILINE)) == [
        *zip("024", "135", strict=True)
    ]


def test_python_has_the_tables_and_a_linear_study_gets_the_rule_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = write_record(synthetic_flows(12))
    study = fit_inflows(write_lakes("param Downstream := Hawea Pukaki;"), record, regimes=2)
    tails = study.fitted_bins.xs("driest_tenth", level="Figure")
    assert len(tails) == 24
    assert tails["Model"].to_numpy() == pytest.approx(tails["Record"].to_numpy(), rel=1e-3)
    assert study.fitted_spread.loc[1, "Record_Error"] == pytest.approx(study.fitted_spread.loc[1, "Record"] / 20**0.5)
    assert study.fitted_correlations.loc[("Pukaki", "Hawea"), "Stage_Record"] > 0.5


def test_uneven_bins_never_set_the_steps_of_a_grid(cli):
    study = Path(write_lakes())
    text = study.read_text().replace("Storage_Step Release_Step", "").replace(" 1400 25", "").replace(" 1300 25", "")
    study.write_text(text + "param Storage_Step := Hawea 1300;")
    printed = cli("inflows", write_record(synthetic_flows(8)), "--rule=droughts", "--into", study)
    assert "now has Storage_Step[Pukaki] = 560, Release_Step[Pukaki] = 25, Release_Step[Hawea] = 25." in printed
    assert values_in()["Storage_Step"] == {("Pukaki",): 560, ("Hawea",): 1300}
