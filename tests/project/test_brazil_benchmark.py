"""The benchmark of Brazil runs, and its check of the balances can fail."""

import pytest

from benchmarks import brazil
from sdp_pyomo import simulate, solve
from tests.support import shared


def test_the_record_balances_against_the_sources_own_files():
    system = brazil.Brazil.repeating_year(shared("records/brazil"))
    start = system.stored("INITIAL")
    solution = solve(brazil.fitted_study(system, 2, 4), storage=start, max_passes=1, workers=1, simulations=2)
    table = simulate(solution, record=[], storage=start, years=5).table
    assert brazil.results(system, table)["Years with a deficit"].endswith("of 5")
    table.loc[0, "Generation_South"] += 7 * 24 * 31
    assert brazil.imbalances(system, table) == pytest.approx({"water": 7, "power": 7}, abs=1e-3)


def test_it_says_where_to_get_the_data(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["brazil", str(tmp_path)])
    with pytest.raises(SystemExit):
        brazil.main()
    assert "lingquant/msppy" in capsys.readouterr().err.splitlines()[-1]
