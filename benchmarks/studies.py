"""The benchmark's synthetic studies: the reference case `corridor`, at other steps and lengths."""

from pathlib import Path

import numpy as np

from data.build import INFLOW_GREATEST, likely_flows
from sdp_pyomo.errors import Place
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.records.binning import Distribution, on_step
from sdp_pyomo.inputs.records.lattice import put_distribution
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.years import repeat_years

CORRIDOR = Path(__file__).parents[1] / "tests" / "cases" / "corridor.dat"


def inflows(r: str, month: int, step: float) -> Distribution:
    """As in the reference cases: from 0 to the greatest flow on record, in four bins or more, none under 0.1%."""
    flows = likely_flows(r, month, 500)
    binned = on_step(flows, np.ones(len(flows)), step)
    shares = np.full(max(4, int(np.ceil(INFLOW_GREATEST[r][month] / step)) + 1), 0.001)
    at = np.round(binned.Inflows / step).astype(int)
    shares[at] = np.maximum(binned.Prob_Inflow, 0.001)
    return Distribution(step * np.arange(len(shares), dtype=float), shares / shares.sum())


def write_study(path: Path, GMS: float, MCA: float, months: int = 12, corridor: bool = True) -> Path:
    """GMS and MCA are the inflow steps, in cms."""
    data = read_study([CORRIDOR])
    for r, step in (("GMS", GMS), ("MCA", MCA)):
        for month in range(12):
            put_distribution(data, r, month + 1, inflows(r, month, step), Place(__name__))
    if not corridor:
        del data.values["Min_Staters"], data.values["Max_Staters"]
    data.put("End_Months", (), months)
    repeat_years(data)
    path.write_text(dat_text(data), encoding="utf-8")
    return path
