"""Today's regime from recent flows, against Bayes' rule worked by hand. Every record is synthetic."""

from datetime import date, timedelta

import numpy as np
import pytest

from sdp_pyomo.outputs.outlook import news, summary
from tests.operation.lakes import REGIMES, lake, record_of
from tests.operation.test_outlook_news import RECORD, looking
from tests.support import problems, write

LONG_RUN, MOVES = np.array([0.75, 0.25]), np.array([[0.9, 0.1], [0.3, 0.7]])
HIGH = 0.98 * np.array([0.25, 0.75]) + 0.01  # the chance of a month above 100 cms, when dry and when wet


def daily(folder, first, last, flow):
    days = [first + timedelta(count) for count in range((last - first).days + 1)]
    return write(folder / "recent.csv", "\n".join(["Date,Lake (cms)", *(f"{day},{flow(day)}" for day in days)]))


def seen(shares, likelihood):
    return shares * likelihood / (shares @ likelihood)


def chances(found):
    return list(found.regime_chances.values())


def test_whole_months_and_a_part_of_one_count_and_nothing_from_today_on(tmp_path):
    path = daily(tmp_path, date(2027, 3, 1), date(2027, 7, 31), lambda day: 150 * (day < date(2027, 5, 11)))
    found = looking(lake(REGIMES), "2027-05-11", recent=path)
    wanted = seen(seen(seen(LONG_RUN, HIGH) @ MOVES, HIGH) @ MOVES, HIGH ** (10 / 31))
    assert chances(found) == pytest.approx(wanted)
    in_each = [looking(lake(REGIMES), "2027-05-11", regime=z).PV_Max for z in ("dry", "wet")]
    assert found.PV_Max == pytest.approx(wanted @ in_each)
    assert news.regime_table(found).texts[2][:2] == ["1 May 2027 to 10 May 2027", "171%"]  # 150 of 87.5 cms
    assert found.warnings == []


def test_a_monthly_mean_that_runs_past_today_is_not_read(tmp_path):
    path = write(tmp_path / "recent.csv", "Date,Lake (cms)\n2027-03,40\n2027-04,150\n2027-05,10\n")
    wanted = seen(seen(LONG_RUN, 1 - HIGH) @ MOVES, HIGH) @ MOVES
    assert chances(looking(lake(REGIMES), "2027-05-30", recent=path)) == pytest.approx(wanted)


def test_a_given_regime_overrules_the_flows(tmp_path):
    found = looking(lake(REGIMES), recent=record_of(tmp_path, {2027: 150}), regime="dry")
    assert chances(found) == [1, 0]
    assert found.recent.shares[1] > 0.5
    assert "overrules" in summary.facts(found)["Regime"]


@pytest.mark.parametrize(
    ("year", "left", "told"),
    [(2026, 0.6**5, "moved back"), (2001, 0, "ends on 2001-12-31"), (2030, 0, "no month before")],
)
def test_an_old_record_decays_to_the_long_run_and_says_so(year, left, told, tmp_path):
    found = looking(lake(REGIMES), recent=record_of(tmp_path, {year: 150}))
    at_its_end = found.recent.evidence[-1].shares if left else LONG_RUN
    assert chances(found) == pytest.approx(LONG_RUN + left * (at_its_end - LONG_RUN))
    assert [told in warning for warning in found.warnings] == [True]


def test_the_studys_own_record_is_used_only_when_asked_for():
    run = lake(REGIMES + "param Inflow_Record := Lake 2027 4 150  Lake 2027 5 10;")
    unasked = looking(run, "2027-05-20")
    assert chances(unasked) == pytest.approx(LONG_RUN)
    assert "--recent can tell" in summary.facts(unasked)["Regime"]
    assert chances(looking(run, "2027-05-20", recent=True)) == pytest.approx(seen(LONG_RUN, HIGH) @ MOVES)


def test_recorded_futures_start_from_the_inferred_chances(tmp_path):
    recent = daily(tmp_path, date(2026, 11, 1), date(2027, 4, 30), lambda day: 10)
    found = looking(lake(REGIMES), recent=recent, record=record_of(tmp_path, dict.fromkeys(RECORD, 200)))
    assert found.table["Regime"][::2].tolist().count("dry") >= 3  # the recorded years alone would all be wet


def test_with_no_file_of_its_own_it_reads_the_record_of_the_futures(tmp_path):
    found = looking(lake(REGIMES), "2004-05-01", recent=True, record=record_of(tmp_path, RECORD))
    assert found.recent.evidence[-1].last_day == date(2004, 4, 30)


def test_recent_flows_need_regimes_and_a_record(tmp_path):
    assert "this run has no regimes" in problems(looking, lake(), recent=record_of(tmp_path, RECORD))
    assert "carries no record of Lake" in problems(looking, lake(REGIMES), recent=True)
