"""Ensembles and cases on a grid, against a lake that is changed by hand. Every forecast is synthetic."""

import numpy as np
import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.operation.outlook.futures import dealt
from sdp_pyomo.outputs.outlook import news, summary
from tests.operation.lakes import LAKE, REGIMES, lake, record_of
from tests.operation.test_outlook_news import RECORD, forecast, looking
from tests.support import problems, write


def ensemble(folder, flows, heading="Member", first=5):
    """`flows` has each member's, for the months from May."""
    rows = [f"2027-{month:02},{name},{flow}" for name, own in flows.items() for month, flow in enumerate(own, first)]
    return forecast(folder, "\n".join([f"Month,{heading},Inflow", *rows]))


def outcomes(found, at=0):
    solved = found.solved[at]
    own = [view.system.stages[solved.step.t].reservoir("Lake") for view in solved.run.by_regime]
    return own[0].Inflows, solved.shares @ [each.Prob_Inflow for each in own]


@pytest.mark.parametrize(("extra", "on_record"), [("", False), (REGIMES, False), (REGIMES, True)], ids=range(3))
def test_one_member_is_a_plain_forecast(extra, on_record, tmp_path):
    options = {"record": record_of(tmp_path, RECORD)} if on_record else {"futures": 6}
    rows = "2027-05,70,55{0}\n2027-06,260,{0}\n"
    plain, one = (
        looking(lake(extra), "2027-05-12", forecast=forecast(tmp_path, text), **options)
        for text in ("Month,Inflow,Price\n" + rows.format(""), "Month,Inflow,Price,Member\n" + rows.format(",a"))
    )
    assert set(one.table.pop("Member")) == {"a"}
    assert one.table.equals(plain.table)
    assert one.today.equals(plain.today)
    assert (one.PV_Max, one.warnings) == (plain.PV_Max, plain.warnings)


def test_an_ensemble_is_a_study_whose_inflows_are_the_members(tmp_path):
    ending = {"End_Months": 2, "End_Value": 35}
    text = LAKE.replace("[Lake,1] := 50 150", "[Lake,1] := 0 300").replace("[Lake,2] := 50 150", "[Lake,2] := 100 400")
    text += "param Prob_Inflow := Lake 1 0 0.75  Lake 1 300 0.25  Lake 2 100 0.75  Lake 2 400 0.25;"
    by_hand = solve(load_study(write(tmp_path / "lake.dat", text), changes=ending), engine="numpy")
    rows = "Month,Member,Weight,Inflow\n2026-10,dry,3,0\n2026-11,dry,,100\n2026-10,wet,1,300\n2026-11,wet,1,400\n"
    found = looking(lake(**ending), "2026-10-01", forecast=forecast(tmp_path, rows), futures=8)
    assert found.PV_Max == pytest.approx(looking(by_hand, "2026-10-01").PV_Max, rel=1e-12)
    paths = found.table.groupby(["Future", "Member"])["Inflow_Lake"].agg(lambda own: tuple(own.round(9)))
    assert paths.droplevel(0).reset_index().value_counts().to_dict() == {("dry", (0, 100)): 6, ("wet", (300, 400)): 2}
    assert "underrates a drought that lasts" in summary.facts(found)["Droughts"]


def test_the_policy_does_not_know_its_member(tmp_path):
    """The members part only in July. A policy that knew which it was on would make room for the flood in one alone."""
    path = ensemble(tmp_path, {"dry": (100, 100, 0), "flood": (100, 100, 900)})
    table = looking(lake(), forecast=path, months=3, futures=24).table
    before = table[table["Month"] < 10].groupby(["Month", "Storage_Lake"])
    assert before["Member"].nunique().min() == 2
    assert before["Release_Lake"].nunique().max() == 1


def test_members_keep_only_the_spread_that_they_lack(tmp_path):
    flows, chances = outcomes(looking(lake(), forecast=ensemble(tmp_path, {1: [90], 2: [110]})))
    kept = (1 - 10**2 / ((45**2 + 55**2) / 2)) ** 0.5  # alone, they would have 45 and 55 cms to each side
    assert flows == pytest.approx(sorted([90 - 45 * kept, 90 + 45 * kept, 110 - 55 * kept, 110 + 55 * kept]))
    assert chances == pytest.approx([0.25] * 4)


@pytest.mark.parametrize("regime", [None, "dry"])
def test_fifty_members_are_a_few_inflows_with_their_mean_and_spread(regime, tmp_path):
    members = np.random.default_rng(0).lognormal(4.5, 0.9, 50).round()
    path = ensemble(tmp_path, {name: [flow] for name, flow in enumerate(members)})
    flows, chances = outcomes(looking(lake(REGIMES), forecast=path, regime=regime))
    assert len(flows) <= 15
    assert (np.diff(flows) > 0).all()
    assert chances @ flows == pytest.approx(members.mean())
    assert chances @ (flows - members.mean()) ** 2 == pytest.approx(members.var(), rel=1e-6)


def test_a_member_that_ends_early_takes_the_studys_inflows(tmp_path):
    found = looking(lake(), forecast=ensemble(tmp_path, {"long": (10, 400), "short": (300,)}), futures=20)
    assert set(found.table.query("Member == 'short' and Month == 9")["Inflow_Lake"]) == {50, 150}
    assert any("fewer days for short" in warning for warning in found.warnings)


def test_a_record_goes_on_where_the_members_end(tmp_path):
    path = ensemble(tmp_path, {"a": [0], "b": [400]})
    table = looking(lake(), forecast=path, record=record_of(tmp_path, RECORD)).table
    assert table["Inflow_Lake"][::2].tolist() == pytest.approx(table["Member"][::2].map({"a": 0, "b": 400}).tolist())
    assert table["Inflow_Lake"][1::2].tolist() == list(RECORD.values())


def test_futures_are_dealt_by_weight_however_many_there_are(tmp_path):
    weights = np.array([0.3, 0.4, 0.3])
    for count in range(1, 30):
        assert abs(np.bincount(dealt(weights, count, 0), minlength=3) - count * weights).max() < 1
        assert dealt(weights, count, 0).tolist() == dealt(weights, 30, 0)[:count].tolist()
    found = looking(lake(), forecast=ensemble(tmp_path, {1: [10], 2: [100], 3: [300]}))
    assert any("none of the 2 futures follows the member" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Inflow_Lake low,Inflow_Lake,Inflow_Lake high\n2027-05,20,90,400",
        "Month,Lake inflow P10 (cms),Lake inflow P50 (cms),Lake inflow P90 (cms)\n2027-05,400,90,20",
        "Month,Inflow_Lake_P10,Inflow_Lake_P50,Inflow_Lake_P90\n2027-05,20,90,400",
        "Month,Inflow (90% exceedance),Inflow (50% exceedance),Inflow (10% exceedance)\n2027-05,20,90,400",
        "Month,Case,Inflow\n2027-05,Max probable,400\n2027-05,Most probable,90\n2027-05,Min probable,20",
        "Month,Exceedance,Inflow\n2027-05,0.9,20\n2027-05,0.5,90\n2027-05,0.1,400",
    ],
    ids=range(6),
)
def test_each_case_is_shown_as_if_it_were_the_only_forecast(text, tmp_path):
    found = looking(lake(), forecast=forecast(tmp_path, text), months=1)
    assert found.cases["Weight"].tolist() == pytest.approx([0.3, 0.4, 0.3])
    assert found.changes["Outlook"].tolist() == pytest.approx([0.3 * 20 + 0.4 * 90 + 0.3 * 400])
    low = looking(lake(), forecast=forecast(tmp_path, "Month,Inflow\n2027-05,20"), months=1)
    assert found.cases.iloc[0][["PV_Max", "MVE_Lake"]].tolist() == [low.PV_Max, low.today["MVE"]["Lake"]]
    assert news.cases_table(found).headings[2::2] == ["central", "not known"]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("Inflow low,Inflow,Inflow high\n2027-05,400,90,20", "greater in the low case than in the central"),
        (
            "Inflow P90,Inflow P50,Inflow P10\n2027-05,20,90,400\n2027-06,99,90,80",
            "on 2027-06-01, Inflow_Lake is greater",
        ),
        ("Exceedance,Inflow\n2027-05,90,400\n2027-05,50,90\n2027-05,10,20", "greater in the 90% exceedance case"),
        ("Inflow low,Inflow high\n2027-05,20,400", "has no central case"),
        ("Inflow low,Inflow\n2027-05,20,90", "one or more on each side"),
        ("Inflow low,Inflow,Inflow high\n2027-05,20,90,", "has no high case"),
        ("Inflow low,Inflow 1991\n2027-05,20,90", "both cases, such as low, and members"),
        ("Case,Inflow\n2027-05,grim,20", "'grim' is no case"),
        ("Member,Inflow\n2027-05,1,20\n2027-05,01,90", "Inflow_Lake (1) already has a value"),
        ("Member,Inflow\n2027-05,1,20\n2027-05,2,90\n2027-05,Mean,55", "looks like a summary"),
        ("Member,Weight,Inflow\n2027-05,1,2,20\n2027-05,2,,90", "no weight for 2"),
        ("Member,Weight,Inflow\n2027-05,1,2,20\n2027-06,1,3,90", "the weights 2 and 3"),
        ("Member,Weight,Inflow\n2027-05,1,-1,20", "Give one above 0"),
        ("Weight,Inflow\n2027-05,1,20", "a weight but no member"),
        ("Member,Inflow 2\n2027-05,1,20", "Name only one"),
        ("1991,1992\n2027-05,1,20", "head them as in Inflow_Lake 1991"),
    ],
    ids=range(16),
)
def test_members_and_cases_that_are_in_doubt_are_refused(text, told, tmp_path):
    assert told in problems(looking, lake(), forecast=forecast(tmp_path, f"Month,{text}"))


def test_columns_of_members_and_rows_for_all_give_the_same_as_rows_of_members(tmp_path):
    texts = (
        "Month,Member,Inflow,Price\n2027-05,1991.0,20,50\n2027-05,1992,300,50",
        "Month,Member,Inflow,Price\n2027-05,,,50\n2027-05,1991,20,\n2027-05,1992,300,",
        "Month,Inflow_Lake 1991,Inflow_Lake (cms) member 1992,Price\n2027-05,20,300,50",
    )
    first, *others = (looking(lake(), forecast=forecast(tmp_path, text), months=1).table for text in texts)
    assert all(first.equals(own) for own in others)
