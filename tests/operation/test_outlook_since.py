"""What moved the values since an earlier outlook. Each part is held to two outlooks that differ in it alone."""

import json

import numpy as np
import pytest

from sdp_pyomo import load_solution, outlook, solve
from sdp_pyomo.inputs.dated_table import _UNITS, LEVEL, RELEASE, STORAGE
from sdp_pyomo.operation.outlook.since import KINDS, PARTS
from sdp_pyomo.outputs.outlook.record import read_valuation
from tests.linear.test_outlook import HERE, run_of
from tests.operation.lakes import REGIMES, lake
from tests.support import problems, simple, write

MONDAY, NEXT_MONDAY = "2027-05-03", "2027-05-10"


def looking(date=MONDAY, run=None, **options):
    return outlook(run or lake(REGIMES), date, **{"storage": {"Lake": 6000}, "months": 1, "futures": 1} | options)


def forecast(folder, inflow=120, price=42, outage=1, load=0):
    text = (
        f"Date,Until,Inflow (Mm3),Price,Outage,Load (MW)\n2027-05-01,2027-06-30,{5 * inflow},{price},{outage},{load}\n"
    )
    return write(folder / "forecast.csv", text)


def test_each_part_is_the_move_at_its_turn_and_they_sum_to_the_change(tmp_path):
    turns = {
        "Time": {"date": NEXT_MONDAY},
        "Storage": {"storage": {"Lake": 7000}},
        "Inflows": {"inflow": 90},
        "Prices": {"price": 50},
        "Outages": {"outage": 0.5},
        "Load": {"load": 100},
        "Regime": {"regime": "wet"},
    }
    options, news = {"regime": "dry"}, {}
    path = [looking(forecast=forecast(tmp_path), **options)]
    path[0].save(tmp_path / "earlier")
    for part, change in turns.items():
        (news if part in KINDS else options).update(change)
        path.append(looking(forecast=forecast(tmp_path, **news), **options))  # the earlier file is gone by now
    moved = looking(forecast=forecast(tmp_path, **news), since=tmp_path / "earlier", **options).since
    assert (moved.loc["PV_Max", list(turns)] != 0).all()
    for row, values in {
        "PV_Max": [own.PV_Max for own in path],
        "MVW_Lake": [own.today["MVW"]["Lake"] for own in path],
        "Price_Lake": [own.decision["Price"]["Lake"] for own in path],
    }.items():
        assert moved.loc[row, list(turns)].tolist() == pytest.approx(np.diff(values), abs=1e-10)
        assert moved.loc[row, ["Earlier", "Now"]].tolist() == [values[0], values[-1]]
    assert (moved["Earlier"] + moved[list(PARTS)].sum(axis=1)).tolist() == pytest.approx(moved["Now"], abs=1e-12)


def test_every_kind_of_news_belongs_to_a_part():
    assert {kind for own in KINDS.values() for kind in own} == _UNITS.keys() - {RELEASE, STORAGE, LEVEL}


def test_news_of_days_that_have_passed_and_an_unknown_regime_are_no_change(tmp_path):
    earlier = looking(forecast=forecast(tmp_path), inflow_factor=0.5, until="Jun")
    assert looking("2027-07-05", since=earlier).moved.changed == ["Time"]


def test_with_nothing_changed_every_part_of_a_linear_run_is_zero(tmp_path):
    rows = "".join(f"2026-10-01,2026-11-30,{member},{flow}\n" for member, flow in (("a", 400), ("b", 900)))
    options = {
        "storage": HERE,
        "max_passes": 3,
        "forecast": write(tmp_path / "f.csv", f"Date,Until,Member,Inflow_GMS\n{rows}"),
    }
    earlier = looking("2026-10-05", run_of(), **options)
    earlier.save(tmp_path / "earlier")
    assert read_valuation(tmp_path / "earlier").basis.news.forecast.daily == earlier.news.forecast.daily
    run_of().save(tmp_path / "run")
    moved = looking("2026-10-05", load_solution(tmp_path / "run"), since=tmp_path / "earlier", **options).since
    assert not moved[list(PARTS)].to_numpy().any()
    assert moved["Now"].equals(moved["Earlier"])


def test_a_linear_runs_parts_are_those_of_outlooks_made_in_turn():
    options = {"run": run_of(), "max_passes": 3, "inflow_factor": 0.8, "until": "Nov"}
    earlier, between = (looking(day, storage=HERE, **options) for day in ("2026-10-05", "2026-10-12"))
    now = looking("2026-10-12", storage=HERE | {"GMS": 390_000}, since=earlier, **options)
    assert now.since.loc["PV_Max", ["Time", "Storage"]].tolist() == pytest.approx(
        [between.PV_Max - earlier.PV_Max, now.PV_Max - between.PV_Max], abs=1e-9
    )


def test_a_cycle_of_less_than_a_year_can_be_compared(tmp_path):
    run, options = solve(simple(tmp_path), engine="numpy"), {"months": 1, "futures": 2}
    earlier = outlook(run, "2026-10-05", storage={"Lake": 3000}, **options)
    assert outlook(run, "2026-10-12", storage={"Lake": 2000}, since=earlier, **options).moved.changed == [
        "Time",
        "Storage",
    ]


def test_another_run_and_a_later_date_are_refused():
    earlier = looking(NEXT_MONDAY)
    assert "after this outlook's date, 2027-05-03" in str(problems(looking, since=earlier))
    for other in (lake(), lake(REGIMES, Int_Rate=0.011)):
        assert "made from another run" in str(problems(looking, NEXT_MONDAY, other, since=earlier))
    assert "Give an earlier Outlook" in str(problems(looking, since=7))


def test_a_record_that_is_missing_changed_or_newer_is_refused(tmp_path):
    assert "there is no outlook here" in str(problems(looking, since=tmp_path / "nothing"))
    looking().save(tmp_path)
    content = json.loads((path := tmp_path / "outlook.json").read_text(encoding="utf-8"))
    for text, words in {
        json.dumps(content | {"storages": {"Lake": 1.0}}): "was changed after it was written",
        json.dumps(content | {"format": 2}): "Upgrade",
        "[1": "damaged",
    }.items():
        write(path, text)
        assert words in str(problems(looking, since=tmp_path))
    path.unlink()
    assert "before version 0.3.0" in str(problems(looking, since=tmp_path))


def test_the_command_leads_with_the_decision_and_will_not_replace_the_earlier_outlook(cli, tmp_path):
    lake().save(tmp_path / "run")
    options = ["outlook", "run", "--storage=Lake=6000", "--months=1", "--futures=1"]
    assert cli(*options, "--date", MONDAY, "--out=first").startswith("The decision for 3 May 2027 to 9 May 2027. Lake:")
    options += ["--date", NEXT_MONDAY, "--since=first"]
    assert "Give --out another folder" in cli(*options, "--out", tmp_path / "first", status=2)
    assert "What changed: time." in cli(*options)
