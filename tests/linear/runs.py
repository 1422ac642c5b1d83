"""Linear runs that several tests share, and the balances that every row of a ledger must keep."""

from functools import cache

import numpy as np
import pandas as pd

from sdp_pyomo import load_study, solve
from tests.support import CASES

QUICK = {"workers": 1, "simulations": 2}
NAMES = ["rivers", "zones", "account", "oddities", "everything"]


@cache
def case(name):
    """Trained briefly, from the first storages of the case's table."""
    study, table = load_study(CASES / "linear" / f"{name}.dat"), pd.read_csv(CASES / "linear" / f"{name}.csv")
    storage = {r: table[f"State_{r}"][0] for r in study.Reservoirs}
    return solve(study, storage=storage, max_passes=12, workers=1, simulations=20)


def assert_water_balances(data, table):
    """From the columns alone, with the links read from the study."""
    turbines_to, plants = data.links.turbines_to, data.members("Plants")
    for p in plants:
        water = table[f"Inflow_{p}"] - table[f"Outflow_{p}"] - table.get(f"Withdrawn_{p}", 0)
        for above in plants:
            water += (turbines_to.get(above) == p) * (table[f"Outflow_{above}"] - table[f"Spill_{above}"])
            water += ((data.get("Spill_To", above) or turbines_to.get(above)) == p) * table[f"Spill_{above}"]
        stored = (table[f"End_Storage_{p}"] - table[f"Storage_{p}"]) / table["Days"] if f"Storage_{p}" in table else 0
        np.testing.assert_allclose(water, stored, atol=1e-4, err_msg=p)


def assert_power_balances(data, table):
    """In each zone. `table` is a ledger, or a dispatch by block."""
    zones = data.members("Zones")
    for n in zones or [None]:
        own = [name for name in data.members("Plants") + data.members("Offers") if _zone(data, name) == n]
        power = sum(table.get(f"Generation_{name}", 0) for name in own)
        power += sum((-1 if data.get("Offer_Side", o) == "demand" else 1) * table.get(f"Offer_{o}", 0) for o in own)
        if n is None:
            power += table["IPP_Therm"] + table["Unserved_Load"] - table["Load"] - table["Stranded_Energy"]
        else:
            power += table[f"Zone_IPP_{n}"] + table[f"Zone_Unserved_{n}"]
            power -= table[f"Zone_Load_{n}"] + table[f"Zone_Stranded_{n}"]
        if n is None or n == zones[0]:
            power += table["Contr_Imp"] - table["Contr_Exp"] - table["Spot_Buy"] - table["Spot_Sell"]
        for m in zones:
            power += (1 - data.get("Line_Loss", m, n)) * table.get(f"Sent_{m}_to_{n}", 0)
            power -= table.get(f"Sent_{n}_to_{m}", 0)
        np.testing.assert_allclose(power, 0, atol=1e-2, err_msg=n or "")


def _zone(data, name):
    return data.get("Zone_Of", name) or next(iter(data.members("Zones")), None)
