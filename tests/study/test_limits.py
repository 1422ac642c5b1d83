"""A study past a stated limit is refused before its defaults are spread or a program is built."""

import pytest

from benchmarks.linear.systems import study_text, system
from sdp_pyomo import InputError, load_study, solve
from sdp_pyomo.errors import TooLargeError
from sdp_pyomo.study import limits, prepare
from tests.study.test_network import FORK
from tests.support import SIMPLE, problems, write

FIVE_BLOCKS = "set Blocks := a b c d e; param Block_Hours default 0.2;"


def names(count):
    return " ".join(f"x{number}" for number in range(count))


def test_a_fifth_block_needs_linear(tmp_path):
    study = load_study(write(tmp_path / "s.dat", SIMPLE + FIVE_BLOCKS), changes={"End_Value": 30})
    assert "a fifth block, which the formulation equations cannot take" in problems(solve, study, "equations")
    options = {"workers": 1, "max_passes": 2, "simulations": 2}
    in_one_block = solve(load_study(write(tmp_path / "1.dat", SIMPLE), changes={"End_Value": 30}), "linear", **options)
    assert solve(study, **options).bound == pytest.approx(in_one_block.bound)


@pytest.fixture
def nothing_is_spread(monkeypatch):
    monkeypatch.setattr(prepare, "repeat_years", lambda data: pytest.fail("the study was filled in"))


@pytest.mark.parametrize("name", limits.MOST_MEMBERS)
def test_a_long_list_is_refused_at_once(tmp_path, nothing_is_spread, name):
    most = limits.MOST_MEMBERS[name]
    with pytest.raises(TooLargeError, match=f"{name} has {most + 1:,} members. Give at most {most:,}"):
        load_study(write(tmp_path / "s.dat", FORK), changes={name: names(most + 1)})


def test_too_many_joint_outcomes_are_refused_at_the_first_of_them(tmp_path, nothing_is_spread):
    rows = "".join(f"North 2 y{j} 5\n" for j in range(limits.MOST_OUTCOMES))
    found = problems(load_study, write(tmp_path / "s.dat", f"{FORK}param Joint_Inflow :=\n{rows};"))
    assert f"line {FORK.count(chr(10)) + limits.MOST_OUTCOMES}: Joint_Inflow has 5,002 outcomes in month 2" in found


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        (f"set Zones := {names(100)}; param Line_MW default 5;", "6,000 months × 10,003 plants, offers, zones and"),
        (f"set Zones := {names(200)}; set Regimes := {names(100)};", "6,000 months × 100 regimes × 2 outcomes × 203"),
    ],
    ids=["decisions", "outcomes"],
)
def test_a_product_is_refused_at_once(cli, tmp_path, nothing_is_spread, extra, expected):
    write(tmp_path / "s.dat", FORK + extra)
    assert expected in str(cli("check", "s.dat", "--set", "End_Months=6000", "--seed", "1", status=2))


def test_limits_hold_for_a_study_changed_in_python_and_for_outcomes(tmp_path, monkeypatch):
    study = load_study("example:demo")
    assert "outcomes is 5,001. Make it at most 5,000" in problems(solve, study, "linear", outcomes=5001)
    monkeypatch.setattr(limits, "MOST_OUTCOME_VALUES", 4000)
    assert "12 months × 49 outcomes × 7 plants" in problems(solve, study, "linear", outcomes=5000)
    study.Zones.update(names(201).split())
    with pytest.raises(InputError, match="Zones has 201 members"):
        solve(study)


def test_hundreds_of_reservoirs_get_through_check(cli, tmp_path):
    """Pyomo nests the constant of the cash once for each, which is deeper than Python can recurse."""
    write(tmp_path / "s.dat", study_text(system(550, stages=1, outcomes=2)).replace("b default 0", "b default -0.1"))
    slopes = "param HK_Coef := " + " ".join(f"L{r} 1 1e-7" for r in range(550)) + ";"
    assert "550 reservoirs" in str(cli("check", "s.dat", write(tmp_path / "slopes.dat", slopes)))
