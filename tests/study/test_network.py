"""The inputs that only the linear formulation takes: how they are read, checked, written and refused."""

import numpy as np
import pytest

from sdp_pyomo import Formulation, InputError, load_study, solve
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.editing import write_study_file
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.linear.building import Builder
from sdp_pyomo.linear.network import Network
from sdp_pyomo.study.instance import read_instance
from sdp_pyomo.study.prepare import prepare
from sdp_pyomo.study.system_inflow import system_inflow
from tests.support import ROOT, SIMPLE, problems, write

CASES = ROOT / "tests" / "cases" / "linear"
LINEAR = Formulation.named("linear")
# Synthetic. Two lakes, whose rivers join at a plant that makes nothing.
FORK = """\
set Plants := North South Fork; set Reservoirs := North South; set ROTR_Plants := Fork;
param Start_Months := 1; param End_Months := 3; param Int_Rate := 0.01;
param Min_States default 0; param Max_States default 6000; param Online_ROTR := Fork 1;
param HK_Coef := North 0 2  South 0 1; param HK_ROTR_Max := Fork 0;
param Downstream := North Fork  South Fork;
param Joint_Inflow := [North,*,dry] 1 50  2 50  3 50  [North,*,1990] 1 90  2 90  3 90
                      [South,*,dry] 1 -5  2 -5  3 -5  [South,*,1990] 1 40  2 40  3 40;
param QP_Min default 0; param QP_Max default 400; param Abs_QT_Max default 400; param Abs_Max_Gen_Cap default 1000;
param IPP_Therm default 0; param Contr_Exp default 0; param Contr_Imp default 0;
param Trade_Exp_Limit default 1000; param Trade_Imp_Limit default 1000;
param a default 40; param b default 0; param c default 1; param dd default 0;
param Corridor_Cost := 200; param Outflow_Cost := 500;
""" + "".join(
    f"set Load[{t}] := 0; set No_Units[North,{t}] := 1; set No_Units[South,{t}] := 1; set No_Units[Fork,{t}] := 1;\n"
    for t in (1, 2, 3)
)
ZONES = "set Zones := coast inland; "
PLACED = ZONES + "param Zone_Of := North coast; "
ONE_WAY = "param Line_MW := inland coast 1 5  coast inland 1 0; "
ACCOUNT = "set Accounts := treaty; param Account_Of := North treaty; param Account_Max := treaty 500; "
SCHEDULED = ACCOUNT + "param Account_Schedule := [treaty,*] 1 1000  2 2000  3 3000; "
REGIMES = "set Regimes := low high; param Regime_Prob default 0.5; "
OFFER = "set Offers := gas; param Offer_Side := gas supply; param Offer_MW default 10; "


@pytest.fixture
def checked(tmp_path):
    def check(extra="", changes=None, text=FORK, formulation=LINEAR):
        return prepare(read_study([write(tmp_path / "s.dat", text + extra)]), changes, formulation)

    return check


@pytest.mark.parametrize("name", ["account", "everything", "oddities", "rivers", "zones"])
def test_a_case_passes_through_pyomo_and_is_written_back(name, tmp_path):
    study = load_study(CASES / f"{name}.dat")
    data = read_instance(study)
    assert data.checked and not study.warnings
    assert {"Downstream", "a fifth reservoir", "an HK of 0"} <= set(data.needs_linear)
    assert prepare(read_study([write(tmp_path / "s.dat", dat_text(data))]), None, LINEAR).values == data.values


def test_linear_is_a_formulation_with_no_switches():
    assert (LINEAR.name, LINEAR.is_linear, LINEAR.conserved) == ("linear", True, True)
    assert Formulation() != LINEAR and not Formulation().is_linear and Formulation.named(LINEAR) == LINEAR
    for start in ("linear", LINEAR):
        assert "no switches, so outage cannot" in problems(Formulation.named, start, outage="capacity")


def test_changes_and_defaults_reach_outcomes_lines_and_offers(checked):
    changes = {"Joint_Inflow[North,*,1990]": 7, "Line_MW": 9, "Zone_Of[gas]": "inland"}
    data = checked(ZONES + OFFER + "param Joint_Prob default 0.5;", changes)
    assert [data.get("Joint_Inflow", "North", 2, j) for j in (1990, "dry")] == [7, 50]
    assert data.get("Joint_Prob", 3, "dry") == 0.5 and data.given("Zone_Of") == {("gas",): "inland"}
    assert {key[:2] for key in data.given("Line_MW")} == {("coast", "inland"), ("inland", "coast")}
    assert not data.all_warnings


def test_python_can_change_and_add_values(tmp_path):
    study = load_study(write(tmp_path / "s.dat", FORK))
    study.Joint_Inflow["North", 1, 1991] = 70
    assert "the outcome 1991 of month 1 (October) has an inflow for North, but none for South" in problems(
        prepare, read_instance(study)
    )
    study.Joint_Inflow["South", 1, 1991] = 20
    study.Zones.update(["coast", "inland"])
    study.Zone_Of["South"] = "inland"
    study.Line_MW["inland", "coast", 1] = 30
    data = prepare(read_instance(study), None, LINEAR)
    assert data.joint_outcomes[1] == ["dry", 1990, 1991] and data.given("Line_MW") == {("inland", "coast", 1): 30}
    assert data.get("Zone_Of", "South") == "inland"


def test_a_part_that_is_dropped_takes_its_network_inputs_along(checked):
    extra = (
        ZONES + OFFER + REGIMES + "param Zone_Of := gas inland North inland; param Regime_Joint_Prob := 1 low dry 1;"
    )
    data = checked(extra, {"without": "regimes,offers"})
    assert data.given("Zone_Of") == {("North",): "inland"} and not data.given("Regime_Joint_Prob")


FAULTS = [
    ("param Spill_To := North Frok;", {}, "Spill_To[North] is Frok, which is not in Plants. Did you mean Fork?"),
    ("param Spill_To := North sea;", {}, "so leave it out"),
    ("param Spill_To := Nroth Fork;", {}, "Nroth is not in Plants"),
    ("param Spill_To := North X;", {"Plants": "North South Fork X"}, "X is in neither Reservoirs nor ROTR_Plants"),
    ("param Upstream := X Fork;", {"Plants": "North South Fork X"}, "X is in neither Reservoirs nor ROTR_Plants"),
    ("set Inflows[North,1] := 5;", {}, "both Joint_Inflow and Inflows"),
    ("param Prob_Inflow := North 1 5 1;", {}, "both Joint_Inflow and Prob_Inflow"),
    ("param Joint_Inflow := North 2 wet 5;", {}, "Give Joint_Inflow[South,2,wet]"),
    ("param Joint_Prob := 1 dry 0.5  1 1990 0.4;", {}, "Joint_Prob[1,*], in month 1 (October), sum to 0.9, not 1"),
    ("param Joint_Prob := 1 dry 0.5  1 1991 0.5;", {}, "Joint_Inflow has no outcome 1991 in month 1"),
    (REGIMES + "param Regime_Joint_Prob := 2 low dry 0;", {}, "Regime_Joint_Prob[2,low,*], in month 2"),
    (REGIMES + "param Regime_Joint_Prob := 2 lo dry 1;", {}, "lo is not in Regimes"),
    ("param Zone_Of := North inland;", {}, "Add `set Zones := ...;`"),
    (ZONES + "param Zone_Of := North inlnd South inlnd;", {}, "Did you mean inland?"),
    (ZONES + OFFER + "param Zone_Of := gaz inland;", {}, "gaz is in neither Plants nor Offers. Did you mean gas?"),
    (ZONES + OFFER.replace("gas", "Fork") + "param Zone_Of := Fork inland;", {}, "both a plant and an offer"),
    (ZONES + "param Line_MW := coast island 1 5;", {}, "island is not in Zones"),
    (ZONES + "param Line_MW := coast coast 1 5;", {}, "cannot run from coast to itself"),
    (ZONES + "param Line_Loss := coast inland 6;", {}, "Make it from 0 to 1. It is a share, not a percentage."),
    (ACCOUNT, {}, "there is no value for Account_Schedule[treaty,1]"),
    (SCHEDULED.replace("param Account_Max := treaty 500;", ""), {}, "there is no value for Account_Max[treaty]"),
    (SCHEDULED.replace("param Account_Of := North treaty;", ""), {}, "the account treaty has no reservoir"),
    (SCHEDULED, {"Account_Of[North]": "treat"}, "treat, which is not in Accounts"),
    (SCHEDULED, {"End_Value": 30}, "Account_Start[treaty]. Give it (schedule at the start, in cms-day), since the"),
    (SCHEDULED, {"Repeat_From": 2}, "Account_Schedule[treaty,1] is 1000, but Account_Schedule[treaty,3] is 3000"),
    (SCHEDULED, {"Account_Start": 5}, "Account_Start[treaty] is 5, but Account_Schedule[treaty,3] is 3000"),
    ("", {"Shortage_Cost": 45}, "Shortage_Cost is 45 $/MWh, but an import is priced at up to 49.11"),
    (REGIMES, {"Regime_Price[2,high]": 9, "Shortage_Cost": 300}, "up to 369.11 in month 2"),
    (OFFER, {"Offer_Price": 2000}, "the offer gas is priced at up to 2000"),
    ("", {"b[2]": 300}, "no usable price in month 2"),
    ("", {"Shortage_Cost": 0}, "Shortage_Cost is 0"),
    ("", {"HK_Coef[*,0]": 0}, "every plant has an HK of 0"),
    ("", {"HK_Coef[South,0]": 0, "Min_Gen_Limits[South]": 5}, "South has an HK of 0"),
]


@pytest.mark.parametrize(("extra", "changes", "expected"), FAULTS, ids=[fault[2][:40] for fault in FAULTS])
def test_one_fault_gives_one_error(checked, extra, changes, expected):
    with pytest.raises(InputError) as caught:
        checked(extra, changes)
    assert [expected in str(problem) for problem in caught.value.problems] == [True], str(caught.value)


def test_what_is_missing_from_a_network_is_named(checked):
    short = FORK.replace("3 50", "").replace("3 90", "").replace("3 -5", "").replace("3 40", "")
    assert "Joint_Inflow has no outcome in month 3" in problems(checked, text=short)
    dry = FORK.replace("North Fork  South Fork", "North South")
    assert "Fork is modelled, but no plant's water reaches it" in problems(checked, text=dry)
    assert Network(checked("param Spill_To := North Fork;", text=dry)).Spill_To["North"] == "Fork"
    assert "Add Joint_Inflow, or remove Joint_Prob" in problems(checked, "param Joint_Prob := 1 dry 1;", text=SIMPLE)


@pytest.mark.parametrize(
    ("extra", "changes", "expected"),
    [
        ("", {"Outflow_Cost": 0}, "Outflow_Cost is 0. Under the linear formulation only a price keeps a limit"),
        ("param Joint_Prob := 1 dry 1;", {}, "no values for month 2 (November) and 1 more"),
        ("param Upstream := South North;", {}, "but Downstream[North] is Fork"),
        (PLACED + ONE_WAY + "param Line_Loss := coast inland 0.1;", {}, "no line that way"),
        (PLACED, {"Zone_Load[inland]": 1e5, "Line_MW": 100}, "so some is always unserved"),
        (PLACED, {"Zone_Load[coast]": 100}, "under 1% of what the plants can make"),
        (SCHEDULED, {"Min_States[North]": 1200}, "the account cannot be emptied then"),
        ("", {"Max_States[North]": 6e8}, "The mean inflow of 70 cms would fill it in 23,483 years"),
        (
            "param Joint_Prob := [*,dry] 1 .75 2 .75 3 .75 [*,1990] 1 .25 2 .25 3 .25;",
            {"Max_States[North]": 6},
            "of 60 cms",
        ),
        ("", {"Withdrawal[North]": 100}, "any reservoirs above it is 70 cms, so it may run dry"),
        ("", {"HK_Coef[North,0]": 2000}, "If it is in kW per cms, give 2."),
        ("", {"Abs_Max_Gen_Cap[Fork]": 50}, "Fork has a generating capacity of 50 MW, but an HK of 0"),
        ("", {"Abs_QT_Max[South]": 0}, "South has an HK of 1 MW per cms, but its turbine capacity is always 0"),
    ],
)
def test_a_likely_slip_gives_one_warning(checked, extra, changes, expected):
    assert [expected in warning for warning in checked(extra, changes).all_warnings] == [True]


def test_grids_play_no_part(checked):
    extra = "set State[Lake,1] := 0 7 6000; param Storage_Step := Lake 100; param Corridor_Cost := 1; "
    extra += "param Outflow_Cost := 1; param Days_Months_Dflt := 3;"
    loaded = checked(extra, text=SIMPLE, formulation=None)
    assert len(loaded.all_warnings) == 2 and not prepare(loaded, None, LINEAR).all_warnings
    assert checked(extra, {"Run_Single_Res": 1, "Single_Storage": 7}, SIMPLE).checked


@pytest.mark.parametrize(
    ("changes", "needs"),
    [
        ({}, []),
        ({"Withdrawal": 5}, []),
        ({"Zones": "coast"}, ["Zones"]),
        ({"HK_Coef[Lake,0]": 0}, ["an HK of 0"]),
        ({"Inflows[Lake,1]": -5}, ["a negative inflow"]),
    ],
)
def test_equations_refuses_what_needs_linear(tmp_path, changes, needs):
    study = load_study(write(tmp_path / "s.dat", SIMPLE), changes=changes)
    assert read_instance(study).needs_linear == needs
    for name in needs:
        for options in ({}, {"step": 50}):
            message = problems(solve, study, "equations", **options)
            assert name in message and "--formulation linear" in message


def test_the_price_check_sees_the_inflow_that_the_program_does():
    data = prepare(read_study([CASES / "oddities.dat"]), None, LINEAR)
    inflows = np.random.default_rng(0).uniform(-50, 500, (6, 5))
    expected = sum(Network(data).local(2, inflows).values())
    assert system_inflow(data, 2, dict(zip(data.members("Reservoirs"), inflows.T, strict=True))) == pytest.approx(
        expected
    )


def test_a_corridor_with_no_ceiling_keeps_the_reference_in_the_lake(checked):
    data = checked("", {"Max_Staters[North]": "Infinity", "Min_Staters[North]": 2000, "Max_Staters[South]": 1e5})
    assert [Network(data).reference(r, 1) for r in ("North", "South")] == [4000, 6000]
    assert len(Builder(Network(data)).problem(None, []).programs) == 3


def test_a_grid_that_is_too_large_points_to_linear(tmp_path):
    study = load_study(write(tmp_path / "s.dat", SIMPLE))
    assert "--formulation linear" in problems(solve, study, storage_step=1e-5, release_step=1e-3)


def test_a_workbook_keeps_an_HK_of_0_and_a_fifth_reservoir(checked, tmp_path):
    def lakes(count):
        names = ["Lake", *"BCDE"][:count]
        extra = "".join(f"set Inflows[{r},{t}] := 9; set No_Units[{r},{t}] := 1;" for r in names[1:] for t in (1, 2))
        changes = dict.fromkeys(("Plants", "Reservoirs"), names) | {"Min_States": 0, "Max_States": 600}
        return checked(extra, changes | {f"HK_Coef[{r},0]": 0 for r in names[1:]}, SIMPLE)

    write_study_file(lakes(4), tmp_path / "four.xlsx", overwrite=False)
    assert prepare(read_study([tmp_path / "four.xlsx"])).given("HK_Coef") == lakes(4).given("HK_Coef")
    write_study_file(lakes(5), tmp_path / "five.xlsx", overwrite=False)
    assert prepare(read_study([tmp_path / "five.xlsx"])).members("Reservoirs") == ("Lake", *"BCDE")


def test_passes_start_within_an_account(checked):
    """North and South may hold 3,000 to 3,500 together, and 1,000 to 1,500 when the stages start to repeat."""
    extra = SCHEDULED.replace("3 3000", "3 1000") + "param Account_Of := South treaty;"
    network = Network(checked(extra, {"Account_Start": 3000, "Repeat_From": 2}))
    problem = Builder(network).problem(None, [])
    totals = problem.starts.sum(axis=1).round(6)
    assert (totals.min(), totals.max()) == (3000, 3500) and np.ptp(problem.starts[:, 0]) > 2000
    assert problem.bands[2] == [([0, 1], 1000, 1500)]
    assert network.within_accounts(2, {"North": 4000, "South": 2000}) == {"North": 1000, "South": 500}
