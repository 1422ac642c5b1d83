"""Two lakes with synthetic flows, whose droughts persist and come to both."""

from pathlib import Path

import numpy as np

from sdp_pyomo.inputs.studies import read_study
from tests.support import new_zealand

COARSE = {"storage_step": 7000, "release_step": 100, "engine": "numpy", "tolerance": 0.1}


def synthetic_flows(years=30, per_year=12, seed=0):
    """By lake, (years, periods) in cms."""
    random, memory = np.random.default_rng(seed), 0.8 ** (12 / per_year)
    weather = random.normal(size=years * per_year)
    for step in range(1, len(weather)):
        weather[step] = memory * weather[step - 1] + np.sqrt(1 - memory**2) * weather[step]
    seasons = 1 + 0.4 * np.cos(2 * np.pi * np.arange(per_year) / per_year)
    return {
        lake: (mean * seasons * np.exp(0.3 * weather + random.normal(0, 0.15, len(weather))).reshape(years, -1)).round(
            2
        )
        for lake, mean in (("Pukaki", 130), ("Hawea", 65))
    }


def write_record(flows, name="flows.csv"):
    """From 1980. NaN leaves a gap."""
    table = np.stack(list(flows.values()), axis=-1)
    lines = [",".join(["Year", "Month" if table.shape[1] == 12 else "Week", *flows])]
    for year, period in np.ndindex(table.shape[:2]):
        cells = ("" if np.isnan(flow) else str(flow) for flow in table[year, period])
        lines.append(",".join([str(1980 + year), str(period + 1), *cells]))
    Path(name).write_text("\n".join(lines))
    return name


def write_lakes(extra="", weekly=False, name="lakes.dat"):
    Path(name).write_text(new_zealand(weekly) + extra)
    return name


def fit_lakes(cli, *flags, extra="", flows=None):
    """Writes lakes.dat and flows.csv, and returns what `inflows` printed."""
    return cli("inflows", write_record(flows or synthetic_flows()), "--into", write_lakes(extra), *flags)


def add_to_lakes(text):
    Path("lakes.dat").write_text(Path("lakes.dat").read_text() + text)


def values_in(name="lakes.dat"):
    return read_study([name]).values
