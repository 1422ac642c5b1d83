"""Writes the bundled studies from published figures. `README.md` here gives each number's origin.

Run `python data/build.py [FOLDER]`.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import beta

from sdp_pyomo.errors import Place
from sdp_pyomo.formats.text import write_text
from sdp_pyomo.inputs.dat_writer import dat_text, declared_order, label_line
from sdp_pyomo.inputs.records.binning import Distribution, on_step
from sdp_pyomo.inputs.records.lattice import put_distribution
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.study import builtin
from sdp_pyomo.study.prepare import prepare

# Published. Every monthly series runs from October.
DAYS = (31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30)
INFLOW_MEAN = {
    "GMS": (795, 546, 351, 300, 255, 245, 517, 2475, 3706, 1974, 990, 787),
    "MCA": builtin.MEAN_INFLOW["MCA"],
    "ARD": builtin.MEAN_INFLOW["ARD"],
}
INFLOW_LEAST = {
    "GMS": (323, 251, 189, 137, 129, 120, 161, 1071, 2019, 923, 496, 358),
    "MCA": (194, 101, 86, 69, 67, 64, 101, 323, 1107, 947, 768, 373),
    "ARD": (72, 50, 9, 5, 40, 26, 125, 390, 486, 215, 126, 61),
}
INFLOW_GREATEST = {
    "GMS": (1383, 1031, 550, 545, 379, 486, 1366, 3805, 6708, 3538, 2075, 1332),
    "MCA": (662, 341, 191, 150, 186, 194, 383, 1502, 2562, 2318, 1626, 916),
    "ARD": (375, 420, 255, 285, 268, 297, 486, 1285, 1598, 1164, 644, 467),
}
LOAD_GWH = (5280, 5610, 6160, 6100, 6040, 5710, 4890, 4800, 4680, 4790, 4880, 4590)
PRICE = (30.0, 30.2, 32.5, 27.8, 22.5, 20.0, 18.1, 16.4, 21.3, 35.1, 38.7, 30.1)
ARD_GWH = 767
ARROW_STORAGE, ARROW_LEVELS = 101_000, (420.0, 440.1)  # cms-day, which is 7.1 million acre-ft, and m
# At each month's end, in 1000 cms-day of live storage. They are derived from RColSim's inputs.
TREATY_SCHEDULE = (224, 209, 176, 137, 105, 83, 82, 123, 197, 243, 244, 235)  # of Kinbasket and Arrow together
ARROW_FLOOD_CEILING = (98, 98, 91, 77, 63, 50, 50, 101, 101, 101, 101, 101)
# Units, MW, turbine cms, least outflow and greatest outflow. The last is assumed throughout.
PLANTS = {
    "GMS": (10, 2890, 1968, 283, 3000),
    "MCA": (6, 2800, 1590, 85, 2000),
    "PCN": (4, 700, 1982, 283, 9000),
    "REV": (5, 2500, 2055, 142, 9000),
    "STC": (6, 1100, 2540, 390, 9000),
    "ARD": (2, 185, 1200, 142, 9000),
}
MICA_BEFORE_2014 = (4, 1750, 1080, 85, 2000)  # the thesis's model dates from 2011 to 2013

# From the thesis.
STORAGE = {"GMS": (175_000, 460_000), "MCA": (117_000, 287_000)}
GMS_OUTAGE = (0.932, 1, 1, 1, 1, 0.977, 0.8, 0.807, 0.816, 0.965, 1, 1)
YEARLY_RATE = 0.05858

# Assumed.
OTHER_GENERATION_GWH = 26_000
KNEE = {"GMS": 270_000, "MCA": 280_000}
PRICE_EXPONENT = -0.3
RANGE_IN_DEVIATIONS = 4.5  # about what 50 years of a bell-shaped flow span
# The corridor at each month's end, as shares of the storage range.
FLOOR = (0.55, 0.45, 0.3, 0.2, 0.1, 0, 0, 0.05, 0.3, 0.5, 0.55, 0.55)
CEILING = (1, 1, 0.9, 0.8, 0.7, 0.6, 0.55, 0.7, 0.95, 1, 1, 1)
# Assumed, in `bc_extended`.
STEPS = {"GMS": (15_000, 300), "MCA": (17_000, 300), "ARD": (25_250, 450)}  # storage and release
ARROW_LEAST_HK, ARROW_GREATEST_OUTFLOW = 0.03, 2400
BLOCKS = {"peak": (0.14, 1.2, 1.5), "heavy": (0.43, 1.05, 1.05), "light": (0.43, 0.885, 0.787)}  # hours, load, price
TILT = {"dry": -0.6, "normal": 0.0, "wet": 0.6}
STAY = 0.9
FLOOD_SPACE = {"dry": 15_000, "normal": 40_000, "wet": 60_000}  # cms-day kept empty at Kinbasket, at the most
FLOOD_SHARE = (0, 0, 0.25, 0.5, 0.75, 1, 1, 0.8, 0.3, 0, 0, 0)  # of that space, at each month's end
LIMIT_COSTS = {"Corridor_Cost": 200, "Outflow_Cost": 500}
# Assumed, in `bc_treaty`.
JOINT_OUTCOMES = 16
ACCOUNT, ACCOUNT_SIZE, ACCOUNT_RATE, ACCOUNT_HK = "non_treaty", 21_400, 280, 2.1  # cms-day, cms and MW per cms

THESIS_FILES = {
    "Horizon.dat": "Plants Reservoirs ROTR_Plants Online_ROTR Start_Months End_Months Int_Rate n "
    "Account_Spill_Penalty Penalty_Ratio",
    "YMD.dat": "Days_Months",
    "Inflows.dat": "Inflows Prob_Inflow",
    "State_Space.dat": "Min_States Max_States Min_Staters Max_Staters",
    "Load.dat": "Load",
    "IPP_Therm.dat": "IPP_Therm",
    "Contr_Trans.dat": "Contr_Exp Contr_Imp",
    "TradeLimits.dat": "Trade_Exp_Limit Trade_Imp_Limit",
    "Price_Coef.dat": "a b c dd",
    "Units.dat": "No_Units",
    "QP_Limits.dat": "QP_Min QP_Max",
    "QT_Limits.dat": "Abs_QT_Max Max_QT_storage_Pt",
    "Gen_Limits.dat": "Abs_Max_Gen_Cap Max_Gen_storage_Pt",
    "Outage.dat": "Outage",
    "Gen_ROTR_Fixed.dat": "Gen_ARD_fixed",
    "Synthetic_Record.dat": "Inflow_Record",
}
ILLUSTRATIVE = "An illustrative study of the BC system from published figures. It is not BC Hydro's study."
# What `bc_treaty` says above each of its inputs.
ORIGINS = {
    "Published.": "Plants Reservoirs ROTR_Plants Upstream Load No_Units",
    "Published, but for GMS, which is assumed to be in the middle of its published range.": "Abs_Max_Gen_Cap",
    "Published, but for STC's, which is from the thesis.": "Abs_QT_Max",
    "Published, but GMS is assumed to share PCN's.": "QP_Min",
    "Synthetic. The mean, least and greatest are published. The shape, and which flows go together, are "
    "assumed.": "Joint_Inflow",
    "From the thesis and the published levels. Arrow's is published.": "Min_States Max_States",
    "Published: Arrow's flood ceiling, as derived from RColSim's inputs.": "Max_Staters",
    "Published, as derived from RColSim's inputs, plus Kinbasket's Min_States. It is not the Treaty's operating "
    "plan.": "Account_Schedule",
    "Set so that the mean inflow gives the published price.": "a",
    "From the thesis.": "Int_Rate Outage Account_Spill_Penalty Penalty_Ratio QT_Low_Coef QT_High_Coef Max_Gen_Coef "
    "Max_Gen_Rule HK_ROTR_Max",
    "From the thesis, but Arrow's is an assumed line up to its published MW over its turbine flow.": "HK_Coef",
    "From the thesis, but Arrow's is an assumed line between its published levels.": "FB_Coef",
    "From the thesis, but REV's is assumed, from published means.": "Inflow_ROTR_Slope Inflow_ROTR_Intercept",
    "The calendar.": "Start_Months End_Months Days_Months",
    "Assumed.": "Online_ROTR QP_Max Max_QT_storage_Pt Max_Gen_storage_Pt HK_ROTR_Scale HK_ROTR_Power IPP_Therm "
    "Contr_Exp Contr_Imp Trade_Exp_Limit Trade_Imp_Limit b c dd Corridor_Cost Outflow_Cost "
    "Blocks Block_Hours Block_Load Block_Price Accounts Account_Of Account_Max Account_Rate "
    "Account_HK",
}


def likely_flows(r: str, month: int, count: int) -> Floats:
    """Equally likely flows from a beta distribution with the published mean, least and greatest."""
    least, greatest = INFLOW_LEAST[r][month], INFLOW_GREATEST[r][month]
    mean = (INFLOW_MEAN[r][month] - least) / (greatest - least)
    concentration = mean * (1 - mean) * RANGE_IN_DEVIATIONS**2 - 1
    shares = beta.ppf((np.arange(count) + 0.5) / count, mean * concentration, (1 - mean) * concentration)
    return least + (greatest - least) * shares * mean / shares.mean()


def in_millionths(chances: Floats) -> Floats:
    """The rounding goes to the likeliest, so that the sum stays 1."""
    millionths = np.round(chances * 1e6)
    millionths[millionths.argmax()] += 1e6 - millionths.sum()
    return millionths / 1e6


def put_rounded(data: StudyData, r: str, t: int, distribution: Distribution) -> None:
    rounded = Distribution(distribution.Inflows, in_millionths(distribution.Prob_Inflow))
    put_distribution(data, r, t, rounded, Place(__name__))


def put_inflows(data: StudyData, r: str, count: int) -> None:
    for month, (least, greatest) in enumerate(zip(INFLOW_LEAST[r], INFLOW_GREATEST[r], strict=True)):
        flows = likely_flows(r, month, 2000)
        above_least, shares = on_step(flows - least, np.ones(len(flows)), np.ceil((greatest - least) / (count - 1)))
        put_rounded(data, r, month + 1, Distribution(least + above_least, shares))


def mean_system_inflow(month: int) -> float:
    total = sum(INFLOW_MEAN[r][month] for r in STORAGE)
    for rp, (slopes, intercepts) in builtin.REGRESSIONS.items():
        total += slopes[month] * INFLOW_MEAN["GMS" if rp in ("PCN", "STC") else "MCA"][month] + intercepts[month]
    return total


def common_data(months: int, plants: dict[str, tuple[int, ...]]) -> StudyData:
    data = StudyData()
    unindexed = {
        "Plants": tuple(PLANTS),
        "Reservoirs": ("GMS", "MCA"),
        "ROTR_Plants": ("PCN", "REV", "STC", "ARD"),
        "Start_Months": 1,
        "End_Months": months,
        "Int_Rate": (1 + YEARLY_RATE) ** (1 / 12) - 1,
        "n": 1,
        "Account_Spill_Penalty": 1,
        "Penalty_Ratio": 1.5,
    }
    for name, value in unindexed.items():
        data.put(name, (), value)
    for rp in data.members("ROTR_Plants"):
        data.put("Online_ROTR", (rp,), 2 if rp == "ARD" else 1)
    for r, (bottom, top) in STORAGE.items():
        data.put("Min_States", (r,), bottom)
        data.put("Max_States", (r,), top)
    for t in data.stages:
        put_system_month(data, t)
        data.put("Outage", ("GMS", t), GMS_OUTAGE[(t - 1) % 12])
        for p, figures in plants.items():
            put_plant(data, p, t, figures)
    return data


def put_system_month(data: StudyData, t: int) -> None:
    month = (t - 1) % 12
    monthly = {
        "Days_Months": DAYS[month],
        "Load": (1000 * LOAD_GWH[month],),
        "IPP_Therm": 1000 * round(OTHER_GENERATION_GWH * DAYS[month] / 365),
        "Gen_ARD_fixed": 100 * round(10 * ARD_GWH * DAYS[month] / 365),
        "Contr_Exp": 0,
        "Contr_Imp": 0,
        "Trade_Exp_Limit": 2500,
        "Trade_Imp_Limit": 2000,
        "a": round(PRICE[month] / mean_system_inflow(month) ** PRICE_EXPONENT, 2),
        "b": PRICE_EXPONENT,
        "c": 1,
        "dd": 0,
    }
    for name, value in monthly.items():
        data.put(name, (t,), value)


def put_plant(data: StudyData, p: str, t: int, figures: tuple[int, ...]) -> None:
    nu, *limits = figures
    data.put("No_Units", (p, t), (nu,))
    for name, limit in zip(("Abs_Max_Gen_Cap", "Abs_QT_Max", "QP_Min", "QP_Max"), limits, strict=True):
        data.put(name, (p, t, nu), limit)
    if p in KNEE:
        data.put("Max_QT_storage_Pt", (p, t, nu), KNEE[p])
        data.put("Max_Gen_storage_Pt", (p, t, nu), KNEE[p])


def demo() -> StudyData:
    data = common_data(12, PLANTS)
    for r, Release_Step in (("GMS", 200), ("MCA", 200)):
        data.put("Storage_Step", (r,), 5000)
        data.put("Release_Step", (r,), Release_Step)
        put_inflows(data, r, 7)
    for rp, (HK_ROTR_Max, _, _) in builtin.HK_ROTR.items():
        for name, value in zip(builtin.HK_ROTR_NAMES, (HK_ROTR_Max, HK_ROTR_Max, 0), strict=True):
            data.put(name, (rp,), value)
    data = prepare(data).copy()  # which writes out the built-in curves, so that the template shows them
    data.values["Inflow_ROTR_Slope"] = {key: round(slope, 5) for key, slope in data.given("Inflow_ROTR_Slope").items()}
    return data


def thesis_style() -> StudyData:
    """It runs for 24 months, as most of the thesis's experiments do, and has data for 36."""
    data = common_data(36, PLANTS | {"MCA": MICA_BEFORE_2014})
    years = np.random.RandomState(2018)  # the legacy generator, whose stream never changes
    for r, (bottom, top) in STORAGE.items():
        for month in range(12):
            flows = likely_flows(r, month, 60).round()
            for year, flow in enumerate(years.permutation(flows), start=1):
                data.put("Inflow_Record", (r, year, MONTHLY.period(month + 1)), flow)
            for t in data.stages[month::12]:
                put_rounded(data, r, t, on_step(flows, np.ones(len(flows)), 1000))
                data.put("Min_Staters", (r, t), round(bottom + FLOOR[month] * (top - bottom)))
                data.put("Max_Staters", (r, t), round(bottom + CEILING[month] * (top - bottom)))
    data.put("End_Months", (), 24)
    data.put("Int_Rate", (), round(data.get("Int_Rate"), 6))
    return data


def bc_extended() -> StudyData:
    data = demo()
    store_in_arrow(data)
    add_regimes(data)
    data.put("Blocks", (), tuple(BLOCKS))
    for t, (b, figures) in product(data.stages, BLOCKS.items()):
        for name, value in zip(("Block_Hours", "Block_Load", "Block_Price"), figures, strict=True):
            data.put(name, (t, b), value)
    for name, cost in LIMIT_COSTS.items():
        data.put(name, (), cost)
    for r, (Storage_Step, Release_Step) in STEPS.items():
        data.put("Storage_Step", (r,), Storage_Step)
        data.put("Release_Step", (r,), Release_Step)
    return data


def bc_treaty() -> StudyData:
    """As `bc_extended`, but with joint inflows, and with no regimes and no grid."""
    data = bc_extended()
    of_regimes = [name for name in data.values if name.startswith("Regime")]
    for name in (*of_regimes, "Inflows", "Prob_Inflow", "n", "Storage_Step", "Release_Step"):
        del data.values[name]
    put_joint_inflows(data)
    data.put("Accounts", (), (ACCOUNT,))
    data.put("Account_Max", (ACCOUNT,), ACCOUNT_SIZE)
    data.put("Account_HK", (ACCOUNT,), ACCOUNT_HK)
    for r in ("MCA", "ARD"):
        data.put("Account_Of", (r,), ACCOUNT)
    for t, live, ceiling in zip(data.stages, TREATY_SCHEDULE, ARROW_FLOOD_CEILING, strict=True):
        data.put("Account_Schedule", (ACCOUNT, t), STORAGE["MCA"][0] + 1000 * live)
        data.put("Account_Rate", (ACCOUNT, t), ACCOUNT_RATE)
        data.put("Max_Staters", ("ARD", t), 1000 * ceiling)
    return data


def put_joint_inflows(data: StudyData) -> None:
    """The Columbia's two inflows are wet and dry together, as in the demo. The Peace's is shuffled against them."""
    shuffle = np.random.RandomState(2018).permutation  # the legacy generator, whose stream never changes
    for t, r in product(data.stages, data.members("Reservoirs")):
        flows = likely_flows(r, t - 1, JOINT_OUTCOMES).round()
        for j, flow in enumerate((shuffle(flows) if r == "GMS" else flows).tolist(), start=1):
            data.put("Joint_Inflow", (r, t, j), flow)


def with_origins(data: StudyData) -> str:
    origins = {name: origin for origin, names in ORIGINS.items() for name in names.split()}
    statements = (
        f"{label_line(name)}# {origins[name]}\n{dat_text(data, [name], labelled=False)}"
        for name in declared_order(data)
        if data.given(name)
    )
    return "\n".join([f"# {ILLUSTRATIVE}\n# data/README.md in sdp-pyomo's source names the sources.\n", *statements])


def store_in_arrow(data: StudyData) -> None:
    data.put("Reservoirs", (), ("GMS", "MCA", "ARD"))
    data.put("ROTR_Plants", (), ("PCN", "REV", "STC"))
    del data.values["Gen_ARD_fixed"], data.values["Online_ROTR"]["ARD",]
    for name in builtin.REGRESSION_NAMES:
        data.values[name] = {key: value for key, value in data.given(name).items() if key[0] != "ARD"}
    put_inflows(data, "ARD", 3)
    data.put("Min_States", ("ARD",), 0)
    data.put("Max_States", ("ARD",), ARROW_STORAGE)
    nu, megawatts, turbine_flow, _, _ = PLANTS["ARD"]
    for name, (empty, full) in (("FB_Coef", ARROW_LEVELS), ("HK_Coef", (ARROW_LEAST_HK, megawatts / turbine_flow))):
        data.put(name, ("ARD", 0), empty)
        data.put(name, ("ARD", 1), float(f"{(full - empty) / ARROW_STORAGE:.4g}"))
    for t in data.stages:
        data.put("QP_Max", ("ARD", t, nu), ARROW_GREATEST_OUTFLOW)


def add_regimes(data: StudyData) -> None:
    """They are equally likely in the long run, and their tilts cancel, so each month keeps the demo's distribution."""
    data.put("Regimes", (), tuple(TILT))
    for t, z in product(data.stages, TILT):
        for y in TILT:
            data.put("Regime_Prob", (t, z, y), STAY if y == z else round((1 - STAY) / 2, 6))
        if FLOOD_SHARE[t - 1]:
            data.put("Regime_Max_Staters", ("MCA", t, z), STORAGE["MCA"][1] - FLOOD_SHARE[t - 1] * FLOOD_SPACE[z])
        for r in data.members("Reservoirs") if TILT[z] else ():
            Inflows = data.members("Inflows", r, t)
            chances = np.array([data.get("Prob_Inflow", r, t, i) for i in Inflows])
            wetness = 2 * np.cumsum(chances) - chances - 1  # the rank, from -1 to 1
            for i, chance in zip(Inflows, in_millionths(chances * (1 + TILT[z] * wetness)).tolist(), strict=True):
                data.put("Regime_Prob_Inflow", (r, t, z, i), chance)


def main(folder: Path) -> None:
    write_text(folder / "demo" / "demo.dat", dat_text(demo(), heading=ILLUSTRATIVE))
    write_text(folder / "bc_extended" / "bc_extended.dat", dat_text(bc_extended(), heading=ILLUSTRATIVE))
    write_text(folder / "bc_treaty" / "bc_treaty.dat", with_origins(bc_treaty()))
    data = thesis_style()
    for file, names in THESIS_FILES.items():
        synthetic = "\nThese 60 years are synthetic. Only `--step` reads them." if "Record" in file else ""
        write_text(folder / "thesis_style" / file, dat_text(data, names.split(), ILLUSTRATIVE + synthetic))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
