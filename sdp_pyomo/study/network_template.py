"""What `init --network` starts a study from. All its numbers are synthetic.

The upper lakes join at a junction, which feeds the last lake, and a run-of-river plant stands below that.
"""

from collections.abc import Sequence
from itertools import product
from statistics import fmean

from sdp_pyomo.model.data.assembly import MODELLED, Content
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.templates import INFLOWS, PRICES, as_template

JUNCTION, LAST_PLANT = "Fork", "Falls"
# Each lake's greatest storage in cms-day, its HK, and its inflow as a multiple of INFLOWS. Upper lakes take turns.
_UPPER, _LOWER = ((12_000.0, 1.2, 1.0), (6000.0, 0.8, 0.6)), (4000.0, 0.5, 0.2)
INFLOW_SHARES = tuple(share for _, _, share in (*_UPPER, _LOWER))
_OUTCOMES = {"dry": (0.7, 0.25), "normal": (1.0, 0.5), "wet": (1.3, 0.25)}  # a factor on the inflows, and its chance
_LOAD = (0.95, 1.1, 1.2, 1.2, 1.15, 1.05, 0.95, 0.85, 0.85, 0.9, 0.9, 0.9)  # in proportion to the mean, from October


def lake_names(count: int) -> list[str]:
    upper = ["North", "South", "East", "West"] if count <= 5 else [f"Lake{number}" for number in range(1, count)]
    return [*upper[: count - 1], "Lower"]


def zone_names(count: int) -> list[str]:
    return ["Coast", "Inland"][:count] if count <= 2 else [f"Zone{number}" for number in range(1, count + 1)]


def network(lakes: Sequence[str], zones: Sequence[str] = ()) -> StudyData:
    """Plants, loads and lines are sized to the water, so that it solves sensibly with any number of lakes."""
    data = StudyData()
    frame = {"Start_Months": 1, "End_Months": MONTHLY.per_year, "Int_Rate": MONTHLY.stage_rate(0.06)}
    for name, value in frame.items():
        data.put(name, (), value)
    _add_market(data, _add_river(data, lakes), zones)
    return as_template(data)


def _add_river(data: StudyData, lakes: Sequence[str]) -> float:
    """Returns the mean MW that its inflows make."""
    *upper, lower = lakes
    kinds = {r: _UPPER[at % len(_UPPER)] for at, r in enumerate(upper)} | {lower: _LOWER}
    mean = {r: share * fmean(INFLOWS) for r, (_, _, share) in kinds.items()}  # cms
    sets = {"Plants": (*upper, JUNCTION, lower, LAST_PLANT), "Reservoirs": lakes, "ROTR_Plants": (JUNCTION, LAST_PLANT)}
    for name, members in sets.items():
        data.put(name, (), tuple(members))
    for p, below in (dict.fromkeys(upper, JUNCTION) | {JUNCTION: lower, lower: LAST_PLANT}).items():
        data.put("Downstream", (p,), below)
    for r, (size, HK, share) in kinds.items():
        data.put("Min_States", (r,), 0.0)
        data.put("Max_States", (r,), size)
        data.put("HK_Coef", (r, 0), HK)
        _add_turbines(data, r, HK, mean[r] if r in upper else sum(mean.values()))
        for (t, inflow), (j, (factor, chance)) in product(enumerate(INFLOWS, start=1), _OUTCOMES.items()):
            data.put("Joint_Inflow", (r, t, j), float(round(inflow * share * factor)))
            data.put("Joint_Prob", (t, j), chance)
    for rp, HK in ((JUNCTION, 0.0), (LAST_PLANT, 0.3)):
        data.put("Online_ROTR", (rp,), MODELLED)
        data.put("HK_ROTR_Max", (rp,), HK)
        _add_turbines(data, rp, HK, sum(mean.values()))
    return sum(flow * Content(data, r) / 24 for r, flow in mean.items())


def _add_turbines(data: StudyData, p: str, HK: float, mean_flow: float) -> None:
    """A junction passes any flow."""
    flow = round(2 * mean_flow, -1) if HK else UNLIMITED
    limits = {"Abs_QT_Max": flow, "Abs_Max_Gen_Cap": round(HK * flow), "QP_Min": round(mean_flow / 10)}
    for t in MONTHLY.seasons:
        data.put("No_Units", (p, t), (1,))
        for name, value in (limits | {"QP_Max": UNLIMITED}).items():
            data.put(name, (p, t, 1), float(value))


def _add_market(data: StudyData, mean_MW: float, zones: Sequence[str]) -> None:
    """The zones share the load equally, and each has lines to and from the first."""
    tie, others = round(0.6 * mean_MW, -1), zones[1:]
    constants = dict.fromkeys(("IPP_Therm", "Contr_Exp", "Contr_Imp", "b", "dd"), 0.0) | {"c": 1.0}
    constants |= dict.fromkeys(("Trade_Exp_Limit", "Trade_Imp_Limit"), tie)
    for t, price, shape in zip(MONTHLY.seasons, PRICES, _LOAD, strict=True):
        days = float(MONTHLY.plain_days(t))
        load = round(0.8 * mean_MW * shape * 24 * days / (len(others) + 1), -2)  # MWh
        for name, value in (constants | {"Days_Months": days, "a": price, "Load": (load,)}).items():
            data.put(name, (t,), value)
        for n in others:
            data.put("Zone_Load", (n, t), load)
            for line in ((zones[0], n), (n, zones[0])):
                data.put("Line_MW", (*line, t), tie)
                data.put("Line_Loss", line, 0.03)
    if zones:
        data.put("Zones", (), tuple(zones))
    for at, r in enumerate(data.members("Reservoirs")[:-1] if others else ()):
        data.put("Zone_Of", (r,), others[at % len(others)])
