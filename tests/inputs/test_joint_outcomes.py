"""`inflows --joint`, and `inflows` on rivers that join. All flows are synthetic."""

from pathlib import Path

import numpy as np
import pytest

from sdp_pyomo import Formulation, InputError, fit_inflows
from sdp_pyomo.inputs.records.binning import in_bins, on_step
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.inflow_fit import with_inflows
from sdp_pyomo.inputs.records.joint_outcomes import joint_outcomes, merged
from sdp_pyomo.inputs.records.spread import InflowChain, joint_moments, recorded_spread
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear.network import Network
from sdp_pyomo.linear.outcomes import stage_outcomes
from sdp_pyomo.linear_solver import LinearOptions, plan_linear
from sdp_pyomo.study.prepare import prepare
from tests.inputs.lakes import synthetic_flows, values_in, write_lakes, write_record

# North and South flow into the plant Fork, and that through Pond, which stores nothing, into Low.
RIVER = """\
set Plants := North South Fork Pond Low; set Reservoirs := North South Pond Low; set ROTR_Plants := Fork;
param Downstream := North Fork  South Fork  Fork Pond  Pond Low;
param Start_Months := 1; param End_Months := 12; param Int_Rate := 0.01; param Online_ROTR := Fork 1;
param Min_States default 0; param Max_States := North 6000 South 3000 Pond 0 Low 2000;
param HK_Coef := North 0 2  South 0 1  Pond 0 0  Low 0 0.5; param HK_ROTR_Max := Fork 0.25;
param QP_Min default 0; param QP_Max default 900; param Abs_QT_Max default 400; param Abs_Max_Gen_Cap default 1000;
param IPP_Therm default 0; param Contr_Exp default 0; param Contr_Imp default 0;
param Trade_Exp_Limit default 1000; param Trade_Imp_Limit default 1000;
param a default 40; param b default 0; param c default 1; param dd default 0;
param Corridor_Cost := 200; param Outflow_Cost := 500;
""" + "".join(
    f"set Load[{t}] := 0; "
    + "".join(f"set No_Units[{p},{t}] := 1; " for p in ("North", "South", "Fork", "Pond", "Low"))
    for t in range(1, 13)
)
NORTH, SOUTH = synthetic_flows(20).values()
LOW = (synthetic_flows(20, seed=1)["Hawea"] - 45).round(2)  # a net loss in about a quarter of the months
LOCAL = {"North": NORTH, "South": SOUTH, "Fork": 0.1 * (NORTH + SOUTH) + 2, "Low": LOW}
INFLOWS = np.stack([NORTH, SOUTH, 0 * LOW, LOW], axis=-1)  # (years, months, reservoirs)
WEIGHTS = np.array([2.75, 1.75, 0.5, 0.5])  # MW per cms
INTO, JANUARY = ("--into", "river.dat"), 4


@pytest.fixture(autouse=True)
def _river(cli):
    Path("river.dat").write_text(RIVER)


def checked(name="river.dat"):
    return prepare(read_study([name]), None, Formulation.named("linear"))


def as_record(flows):
    return {(1980 + year, period + 1): float(flow) for (year, period), flow in np.ndenumerate(flows) if flow == flow}


def fitted(flows=LOCAL, study="river.dat", **options):
    records = {plant: as_record(own) for plant, own in flows.items()}
    data, fit = with_inflows(read_study([study]), records, FitOptions(**options))
    return prepare(data, None, Formulation.named("linear")), fit


@pytest.mark.parametrize("totals", [(), ("Low",), ("Fork", "Low")])
def test_each_year_is_an_outcome_where_rivers_join(cli, totals):
    at_fork = NORTH + SOUTH + LOCAL["Fork"]
    record = LOCAL | {plant: {"Fork": at_fork, "Low": at_fork + LOW}[plant] for plant in totals}
    printed = cli("inflows", write_record(record), "--joint", *INTO, *(f"--total-flow={plant}" for plant in totals))
    assert "Slope on North + South" in printed and "Pond. It stores no water" in " ".join(printed.split())
    assert "Add --regimes 3" in " ".join(printed.split())
    data = checked()
    assert data.joint_outcomes[JANUARY] == list(range(1980, 2000)) and not data.given("Joint_Prob")
    for t in data.stages:
        outcomes = stage_outcomes(Network(data).system.stages[t], 50, 0)
        np.testing.assert_allclose(outcomes.inflows, INFLOWS[:, data.calendar.period(t) - 1], atol=1e-8)
    assert [data.get(f"Inflow_ROTR_{part}", "Fork", 7) for part in ("Slope", "Intercept")] == pytest.approx([0.1, 2])
    assert data.record("Low") == pytest.approx(as_record(LOW)) and LOW.min() < 0
    assert data.record("Pond") == as_record(0 * LOW)


@pytest.mark.parametrize("outcomes", [None, 7])
def test_regimes_keep_every_mean_and_hold_the_years_that_their_limits_tell(outcomes):
    data, fit = fitted(joint=True, regimes=3, outcomes=outcomes)
    assert data.given("Regime_Weight") == dict(zip([("North",), ("South",), ("Pond",), ("Low",)], WEIGHTS, strict=True))
    assert fit.persistence.model.year == pytest.approx(fit.persistence.record.year, rel=1e-3)
    for t in data.stages:
        flows = INFLOWS[:, data.calendar.period(t) - 1]
        by_regime = [stage_outcomes(own.stages[t], 50, 0) for own in Network(data).system.in_regime.values()]
        means = np.mean([own.probabilities @ own.inflows for own in by_regime], axis=0)
        np.testing.assert_allclose(
            [means, [own.mean_inflow for own in Network(data).system.stages[t].reservoirs]],
            [flows.mean(axis=0)] * 2,
            atol=1e-9,
        )
        assert len(data.joint_outcomes[t]) <= (outcomes or 20)
        assert 1980 + (flows @ WEIGHTS).argmin() in data.joint_outcomes[t]
        limits = [data.get("Regime_Limit", t, z) for z in data.members("Regimes")]
        for year, told in enumerate(np.searchsorted(limits[:-1], flows @ WEIGHTS), 1980) if not outcomes else ():
            chances = [data.get("Regime_Joint_Prob", t, z, year) or 0 for z in data.members("Regimes")]
            assert told == np.argmax(chances)


def test_a_solve_warns_of_mild_droughts_by_the_figure_that_the_fit_gave():
    data, fit = fitted(joint=True)
    data.values["Days_Months"] = {(t,): data.calendar.plain_days(t) for t in data.stages}
    plan_linear(data, LinearOptions())
    (warning,) = (text for text in data.all_warnings if "understate droughts" in text)
    assert f"deviation of {fit.persistence.model.year:,.0f} GWh" in warning and "--joint --regimes 3" in warning


def test_merging_joins_like_years_and_spares_the_driest():
    flows = np.array([[1.0], [1.1], [10], [11], [12], [30], [32]])
    few = merged(joint_outcomes(list(range(2000, 2007)), flows, np.ones((7, 1))), np.ones(1), 4)
    assert few.names == (2000, 2001, "group1", "group2")
    np.testing.assert_allclose([few.Joint_Inflow[:, 0], 7 * few.Joint_Prob], [[1, 1.1, 11, 31], [1, 1, 3, 2]])


def test_the_models_figures_count_the_reservoirs_moving_together():
    random = np.random.default_rng(0)
    outcomes = random.normal(size=(3, 8, 1)) + random.normal(size=(3, 8, 2))  # (stages, outcomes, reservoirs)
    inflows = [joint_moments(own, np.full((1, 8), 1 / 8)) for own in outcomes]
    chain = InflowChain.of(np.ones((3, 1)), np.ones((3, 1, 1)), inflows, np.ones((3, 2)))
    drawn = recorded_spread(dict(enumerate(outcomes[np.arange(3), random.integers(8, size=(10_000, 3))])))
    assert chain.spread == pytest.approx(drawn, rel=0.02, abs=0.02)


@pytest.mark.parametrize("regimes", [(), ("--regimes=2",)])
def test_going_to_joint_outcomes_and_back_leaves_nothing_stale(cli, regimes):
    record, into = write_record(synthetic_flows(12)), ("--into", write_lakes())
    cli("inflows", record, *into, *regimes)
    independent = values_in()
    assert "take the place of Inflows" in cli("inflows", *into, "--joint", "--outcomes=5", *regimes)
    assert "Joint_Prob" in values_in() and not values_in().keys() & {"Inflows", "Prob_Inflow", "Regime_Prob_Inflow"}
    cli("inflows", *into, "--joint", "--years=1980..1985,1990", *regimes)
    assert checked("lakes.dat").joint_outcomes[JANUARY] == [*range(1980, 1986), 1990]
    assert "Joint_Prob" not in values_in()
    if regimes:
        assert "would leave stale" in cli("inflows", *into, "--joint", status=2)
    assert "take the place of Joint_Inflow" in cli("inflows", *into, *regimes)
    assert values_in() == independent


def test_a_workbook_keeps_the_outcomes_and_a_record_with_losses(cli):
    steady_loss = LOW[:6].copy()
    steady_loss[2, 3:] = -2  # in a file, so long a run would pass for a code for gaps
    record = write_record({"North": NORTH[:6], "South": SOUTH[:6], "Low": steady_loss})
    cli("inflows", record, "--gap=none", *INTO, "--out=river.xlsx")
    for study in ("river.dat", "river.xlsx"):
        cli("inflows", record, "--gap=none", "--joint", "--regimes=2", "--outcomes=4", "--into", study)
    in_dat, in_workbook = checked(), checked("river.xlsx")
    assert in_workbook.record("Low") == as_record(steady_loss) and not in_workbook.given("Inflows")
    for name in ("Joint_Inflow", "Joint_Prob", "Regime_Joint_Prob", "Regime_Prob", "Regime_Limit", "Inflow_Record"):
        assert in_workbook.given(name) == pytest.approx(in_dat.given(name), rel=1e-12)
    cli("inflows", "--regimes=1", "--bins=2", "--into", "river.xlsx")
    assert not [name for name in checked("river.xlsx").values if "Joint" in name or "Regime" in name]


def test_python_fits_a_file_and_then_the_study_from_its_own_record():
    flows = {"North": NORTH, "South": SOUTH, "Low": NORTH + SOUTH + LOW}
    study = fit_inflows("river.dat", write_record(flows), joint=True, years=range(1985, 1990), total_flow="Low")
    assert study.Joint_Inflow["Low", JANUARY, 1986].value == pytest.approx(LOW[6, 0])
    assert any("has only 5 year(s)" in warning for warning in study.warnings)
    binned = fit_inflows(study, bins=1)
    assert list(binned.Inflows["South", JANUARY]) == pytest.approx([SOUTH[5:10, 0].mean()])
    assert len(study.Joint_Inflow) and not len(binned.Joint_Inflow) and Path("river.dat").read_text() == RIVER
    with pytest.raises(TypeError, match="'jont'"):
        fit_inflows(study, jont=True)


def test_one_regime_removes_the_joint_probabilities_of_the_others(cli):
    cli("inflows", write_record(LOCAL), "--joint", "--regimes=2", *INTO)
    cli("inflows", "--joint", "--regimes=1", *INTO)
    assert not [name for name in values_in("river.dat") if name.startswith("Regime")]


@pytest.mark.parametrize("options", [{"bins": 5}, {"step": 20}, {"regimes": 2}])
def test_independent_bins_keep_the_losses_of_a_network(options):
    data, _ = fitted(**options)
    np.testing.assert_allclose(
        [own.mean_inflow for own in Network(data).system.stages[10].reservoirs], INFLOWS[:, 6].mean(axis=0), atol=1e-9
    )
    assert min(data.members("Inflows", "Low", 10)) < 0


def test_bins_below_zero_keep_the_mean():
    flows = np.array([-31.0, -7, -2])
    assert on_step(flows, np.ones(3), 10).Inflows.tolist() == [-40, -30, -20, -10, 0]
    assert [on_step(flows, np.ones(3), 10).mean, in_bins(flows, 4).mean] == pytest.approx([flows.mean()] * 2)


def test_losses_become_0_when_a_study_goes_back_to_a_grid(cli):
    cli("inflows", write_record({"Pukaki": NORTH, "Hawea": LOW}), "--into", write_lakes(), "--joint")
    assert "set to 0, since a grid takes no negative inflow" in cli("inflows", "--into", "lakes.dat")
    data = prepare(read_study(["lakes.dat"]))
    assert not data.needs_linear and data.record("Hawea") == as_record(np.maximum(0, LOW))
    data = data.copy()
    data.put("Inflow_Record", ("Hawea", 1980, 1), -1.0)
    with pytest.raises(InputError, match=r"Inflow_Record\[Hawea,1980,1\] is -1. Make it 0 or more"):
        prepare(data)


def test_a_gap_costs_only_its_own_stage_or_is_filled():
    south = NORTH / 2 + 1
    short = south.copy()
    short[:8], short[10, 0] = np.nan, np.nan
    data, fit = fitted({"North": NORTH, "South": short, "Low": LOW}, joint=True)
    assert [len(data.joint_outcomes[t]) for t in (JANUARY, JANUARY + 1)] == [11, 12]
    assert any("South has the fewest. Pass --fill-gaps" in warning for warning in fit.warnings)
    assert len(data.record("North")) == 240
    data, fit = fitted({"North": NORTH, "South": short, "Low": LOW}, joint=True, fill_gaps=True)
    assert fit.flows["South"].remarks == ["97 month(s) estimated from North, with a mean correlation of 1.00"]
    assert data.record("South") == pytest.approx(as_record(south)) and len(data.joint_outcomes[JANUARY]) == 20


def test_a_regions_energy_is_not_taken_for_too_large_a_river(cli):
    record, into = write_record({"Hawea": 1000 * SOUTH[:2]}), ("--into", write_lakes(), "--out=new.dat", "--force")
    assert "largest rivers" in cli("inflows", record, *into)
    assert "largest rivers" not in cli("inflows", record, "--unit=MW", *into)


def test_weeks_and_a_file_with_no_study(cli):
    flows = synthetic_flows(4, 52)
    assert "has only 4 year(s)" in cli("inflows", write_record(flows), "--joint", "--weekly", "--out", "new.dat")
    assert values_in("new.dat")["Joint_Inflow"]["Hawea", 52, 1983] == flows["Hawea"][3, 51]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("flows.csv --joint --bins=3", "--bins has nothing to bin"),
        ("flows.csv --outcomes=5", "Add --joint"),
        ("flows.csv --joint --regimes=3 --outcomes=3", "Give at least 4"),
        ("flows.csv --years=1990..1985", "--years cannot read"),
        ("flows.csv --years=1950..1960", "runs from 1980 to 1999"),
        ("flows.csv --joint --column=North --column=South", "no flows for Low, and a joint outcome needs"),
        ("flows.csv --column=North --column=Fork", "to regress Fork on North + South"),
        ("flows.csv --column=North --column=Low --total-flow=Low", "needs the flows of South"),
        ("flows.csv --rule=thesis", "Low has a negative inflow"),
        ("--joint", "carries no flow record"),
        ("--joint --unit=cfs", "--unit says how to read a file"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cli, flags, expected):
    write_record({plant: flows[:5] if "1950" not in flags else flows for plant, flows in LOCAL.items()})
    assert expected in " ".join(cli("inflows", *flags.split(), *INTO, status=2).split())
    assert Path("river.dat").read_text() == RIVER


def test_a_loop_is_refused(cli):
    Path("river.dat").write_text(RIVER.replace("Pond Low;\nparam Start", "Pond North;\nparam Start"))
    assert "flows in a loop" in cli("inflows", write_record(LOCAL), "--joint", *INTO, status=2)
