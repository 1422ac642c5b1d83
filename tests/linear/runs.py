"""Linear runs that several tests share, and the balances that every row of a ledger must keep."""

from functools import cache

import pandas as pd

from sdp_pyomo import load_study, solve
from sdp_pyomo.validation.verify.linear.balances import audit
from tests.support import CASES

QUICK = {"workers": 1, "simulations": 2}
NAMES = ["rivers", "zones", "account", "oddities", "everything"]


@cache
def case(name):
    """Trained briefly, from the first storages of the case's table."""
    study, table = load_study(CASES / "linear" / f"{name}.dat"), pd.read_csv(CASES / "linear" / f"{name}.csv")
    storage = {r: table[f"State_{r}"][0] for r in study.Reservoirs}
    return solve(study, storage=storage, max_passes=12, workers=1, simulations=20)


def assert_balances(run, simulation):
    """Water, power, accounts and money, as `verify` checks them."""
    assert_tables_balance(run.data, simulation.table, simulation.dispatch if run.data.has_dispatch else None)


def assert_tables_balance(data, ledger, dispatch):
    found = audit(data, ledger, dispatch)
    assert {name: (own.worst, own.where) for name, own in found.items() if own.failed} == {}
