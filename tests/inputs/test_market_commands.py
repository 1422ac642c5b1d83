from datetime import date, datetime, timedelta

import numpy as np
import pytest

from sdp_pyomo.inputs.markets.block_rules import block_rule
from sdp_pyomo.inputs.markets.holidays import Holidays
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.data.calendar import MONTHLY
from tests.inputs.operators import PACIFIC, starts
from tests.support import new_zealand, problems, write

YEAR = starts(PACIFIC, datetime(2024, 1, 1), 366)
HEAVY_AND_LIGHT = ["--block", "heavy=Mon-Sat HE7-22", "--block", "light=rest"]
MARCH, NOVEMBER = MONTHLY.season_of(3), MONTHLY.season_of(11)


def is_heavy(t):
    return t.weekday() < 6 and 6 <= t.hour < 22 and (t.month, t.day) != (11, 28)


def hourly(path, load=lambda t: 6000 + 2000 * is_heavy(t), price=lambda t: 20 + 30 * is_heavy(t), months=range(1, 13)):
    rows = (f"{t:%Y-%m-%d},{t.hour + 1},{load(t)},{price(t)}" for t in YEAR if t.month in months)
    return write(path, "\n".join(["Date,HE,Load (MW),Price ($/MWh)", *rows]))


def by_block(study, name, t):
    return [study.get(name, t, b) for b in study.members("Blocks")]


@pytest.mark.parametrize("suffix", [".dat", ".xlsx"])
def test_new_blocks_replace_the_old_ones(cli, tmp_path, suffix):
    old = "set Blocks := top light; param Block_Hours default 0.5; param Block_Exp_Limit := 1 top 900 1 light 800;"
    cli("convert", "example:thesis_style", "plain.dat")
    cli("convert", "plain.dat", write(tmp_path / "old.dat", old), f"study{suffix}")
    series = hourly(tmp_path / "hours.csv")
    printed = cli("blocks", series, series, *HEAVY_AND_LIGHT, "--into", f"study{suffix}")
    assert "Block_Exp_Limit is removed for top" in printed
    assert "warning" not in cli("check", f"study{suffix}").replace("warning: the local inflow", "")
    study = read_study([f"study{suffix}"])
    assert {b for name in study.values if name.startswith("Block_") for _, b in study.given(name)} == {"heavy", "light"}
    assert study.given("Block_Exp_Limit") == {(1, "light"): 800}
    for t, days, hours in ((MARCH, 26, 743), (NOVEMBER, 25, 721)):  # November loses Thanksgiving
        share = days * 16 / hours
        assert by_block(study, "Block_Hours", t) == pytest.approx([share, 1 - share], abs=1e-6)
        assert by_block(study, "Block_Load", t) == pytest.approx(np.array([8, 6]) / (6 + 2 * share), abs=1e-6)
        assert by_block(study, "Block_Price", t) == pytest.approx(np.array([5, 2]) / (2 + 3 * share), abs=1e-6)


def test_blocks_by_duration_take_the_prices_of_their_own_hours(cli, tmp_path):
    series = hourly(tmp_path / "hours.csv", lambda t: 100 + t.hour, lambda t: 50 - t.hour, months=[1])
    cli("blocks", series, series, "--block=peak=25%", "--block=base=rest", "--weekly", "--months=4", "--out=b.dat")
    study = read_study(["b.dat"])
    assert by_block(study, "Block_Hours", 4) == [0.25, 0.75]
    assert by_block(study, "Block_Load", 4) == pytest.approx([120.5 / 111.5, 108.5 / 111.5], abs=1e-6)
    assert by_block(study, "Block_Price", 4) == pytest.approx([29.5 / 38.5, 41.5 / 38.5], abs=1e-6)


def test_a_block_s_negative_price_becomes_zero_and_the_mean_is_kept(cli, tmp_path):
    series = hourly(tmp_path / "hours.csv", price=lambda t: 40 if t.hour >= 12 else -10, months=[10])
    printed = cli("blocks", series, series, "--block=am=00:00-12:00", "--block=pm=rest", "--months=1", "--out=b.dat")
    assert "the mean price of am in October is negative" in printed
    assert by_block(read_study(["b.dat"]), "Block_Price", 1) == [0, 2]


def test_series_that_cannot_give_blocks_are_refused(cli, tmp_path):
    october, may = (hourly(tmp_path / f"{month}.csv", months=[month]) for month in (10, 5))
    assert "lacking for November, December" in cli("blocks", october, october, "--out=b.dat", status=2)
    assert "the two share no month" in cli("blocks", october, may, status=2)
    daily = write(tmp_path / "daily.csv", "Date,Price\n2024-01-01,3\n2024-01-02,4\n2024-01-03,5")
    assert "it has no times of day" in cli("blocks", october, daily, status=2)


def test_hours_of_the_week_are_named_in_either_way():
    def hours(text):
        block_of = block_rule([("a", text), ("b", "rest")], Holidays()).block_of
        return {hour for hour, block in block_of.items() if block == 0}

    assert hours("Mon-Sat HE 7-22") == hours("mon - saturday 06:00-22:00")
    assert hours("Sun-Mon 23:00-01:00, Wed HE5 HE24") == {(6, 23), (6, 0), (0, 23), (0, 0), (2, 4), (2, 23)}
    assert len(hours("weekends")) == 48


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("a=7-22;b=rest", "does not say which hours"),
        ("a=Mon-Fry;b=rest", "is not a day of the week"),
        ("a=Mon-Sat", "24 hour(s) of the week are in no block, from Sunday 00:00"),
        ("a=daily;b=Sun", "the blocks before it take all its hours"),
        ("a=rest;b=Sun", "Put it last"),
        ("a=10%;b=Sun", "give every block a share"),
        ("a=10%;b=80%", "the shares sum to 90%"),
        ("a=100%;b=rest", "Make each above 0"),
        ("a=Mon;a=rest", "each once"),
    ],
)
def test_unclear_blocks_are_refused(blocks, message):
    assert message in problems(block_rule, [block.split("=") for block in blocks.split(";")], Holidays())


def test_prices_alone_give_each_stage_its_mean(cli, tmp_path):
    days = [day for count in range(731) if (day := date(2023, 1, 1) + timedelta(count)).weekday() < 5]
    rows = [f"{day},{day.month + day.year - 2023}" for day in days]
    cli("prices", write(tmp_path / "daily.csv", "\n".join(["Trade date,Price (c/kWh)", *rows])), "--out=p.dat")
    assert [read_study(["p.dat"]).get(name, MARCH) for name in ("a", "b", "c", "dd")] == pytest.approx([35, 0, 1, 0])
    assert "needs a study with a flow record" in cli("prices", "daily.csv", "--fit=curve", status=2)
    printed = cli("prices", hourly(tmp_path / "hours.csv", months=[3]), "--out=p.dat", "--force")
    assert "there are no prices for October" in printed
    assert read_study(["p.dat"]).get("a", MARCH) == pytest.approx(20 + 30 * 416 / 743)


def joined(cli, tmp_path, price):
    """Twelve years, in which the lakes' inflows sum to 150, 300... 1800 cms. The first six are dry."""
    years = {2000 + count: 150 * count for count in range(1, 13)}
    record = [
        f"Pukaki {year} {month} {total * 2 / 3} Hawea {year} {month} {total / 3}"
        for year, total in years.items()
        for month in range(1, 13)
    ]
    limits = " ".join(f"{t} dry 1000 {t} wet 1800" for t in MONTHLY.seasons)
    regimes = f"set Regimes := dry wet; param Regime_Weight default 1; param Regime_Limit := {limits};"
    write(tmp_path / "nz.dat", f"{new_zealand()} {regimes} param Inflow_Record := {' '.join(record)};")
    rows = [f"{year}-{month:02},{price(total)}" for year, total in years.items() for month in range(1, 13)]
    cli("prices", write(tmp_path / "monthly.csv", "\n".join(["Month,Price", *rows])), "--into=nz.dat")
    return read_study(["nz.dat"]), np.array(list(years.values()))


def test_prices_that_follow_the_inflow_leave_the_regimes_nothing(cli, tmp_path):
    study, _ = joined(cli, tmp_path, lambda total: 900 * total**-0.4)
    assert [study.get(name, MARCH) for name in ("a", "b")] == pytest.approx([900, -0.4])
    assert list(study.given("Regime_Price").values()) == [1] * 24


def test_the_curve_and_the_factors_together_give_each_class_its_mean_price(cli, tmp_path):
    study, totals = joined(cli, tmp_path, lambda total: 90 if total < 1000 else 30)
    curve = study.get("a", MARCH) * totals ** study.get("b", MARCH)
    assert curve.mean() == pytest.approx(60)
    assert study.get("Regime_Price", MARCH, "dry") * curve[:6].mean() == pytest.approx(90, rel=1e-6)
    assert study.get("Regime_Price", MARCH, "wet") * curve[6:].mean() == pytest.approx(30, rel=1e-6)
