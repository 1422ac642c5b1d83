"""The tables of the map to the thesis. Each rule's name, unit and meaning come from `appendix_a/`.

What the rules do not say is declared here: their steps in the thesis's tables, and the functions that do the same on
arrays. A test checks that every name and function exists.
"""

from docs.tools.markdown import cell, table
from sdp_pyomo.appendix_a import formulas
from sdp_pyomo.model.data.schema import declarations

# By step: the names that it computes, and the functions in sdp_pyomo that compute them on arrays.
TABLE_4 = {
    1: (
        "Inflow_Step Delta_States Delta_Staters Delta_Releases",
        "model.data.grids.inflow_steps model.data.grids.steps",
    ),
    2: ("Max_States_Act Min_States_Act", "model.discretizer.states"),
    3: ("N_States State", "model.discretizer.states"),
    4: ("Max_Staters_Act", "model.discretizer.Staters.Max_Staters_Act"),
    5: ("Min_Staters_Act", "model.discretizer.Staters.Min_Staters_Act"),
    6: ("N_Staters Stater", "model.discretizer.Staters.N_Staters model.discretizer.Staters.members"),
    7: ("QP_Max_Act QP_Min_Act", "model.discretizer.releases"),
    8: ("N_Releases Rel_Decision", "model.discretizer.releases"),
}
TABLE_5 = {
    1: ("Total_Sys_Inflow", "model.market.prices"),
    2: ("Exp_Price Imp_Price Cont_Price", "model.market.prices"),
    3: ("Term_W Plant_Release", "model.water_balance.clamped model.water_balance.conserved"),
    4: ("Turbine_Release", "model.river.storage_plant"),
    5: ("Spill", "model.river.storage_plant"),
    6: ("Hydraulic_Balance", "model.water_balance.clamped"),
    7: ("Tot_Inflow_ROTR", "model.river.rotr_plants"),
    8: ("Turbine_Release_ROTR", "model.river.rotr_plants"),
    9: ("Spill_ROTR", "model.river.rotr_plants"),
    10: ("Generation", "model.river.storage_plant"),
    11: ("Gen_ROTR", "model.river.rotr_plants"),
    12: ("Tot_Gen", "model.market.other_generation"),
    13: ("Trade", "model.market.trade"),
    14: ("State_Prob", "model.river_outcomes.river_outcomes"),
    15: (
        "Spot_Buy Spot_Sell Energy_Curt_Tie_Imp Energy_Curt_Tie_Exp Max_Mthly_Spot_Buy_GW "
        "Min_Mthly_Spot_Buy_GW Max_Mthly_Spot_Sell_GW Min_Mthly_Spot_Sell_GW",
        "model.market.trade",
    ),
    16: ("Trans_Prob", "model.stage.expectation"),
    17: ("Trans_Prob_S Trans_Prob_S_S", "model.river_outcomes.RiverOutcomes.transition_from"),
    18: ("Load_Reseource_Balance", "model.market.trade"),
    19: ("EX_Imp_Cost", "model.market.cash"),
    20: ("EX_Exp_Rev", "model.market.cash"),
    21: ("Cont_Rev", "model.market.cash"),
    22: ("Policy_Income Tot_Spilled_Energy Ex_Penalty_Spilled_Energy EX_Shortage_Cost", "model.stage.Policy_Income"),
    23: ("PV_Fin PV PV_Max", "model.stage.PV model.value_iteration.value_iteration"),
    24: (
        "Optimum_Policy_GMS Optimum_Policy_MCA Optimum_Spot_Export_GW Optimum_Spot_Import_GW",
        "results.stage_results.policy_columns model.policy.expected_trade",
    ),
    25: ("MVW_GMS MVW_MCA", "results.stage_results.marginal_values"),
    26: ("MVE_GMS MVE_MCA", "results.stage_results.marginal_values"),
}
# The small modules have no steps. That of the prices is step 2 above.
TABLE_6 = {
    "HK": "model.curves.HK",
    "HK_ROTR": "model.curves.HK_ROTR",
    "HK_rough": "model.curves.HK_rough",
    "Inflow_ROTR": "model.curves.Inflow_ROTR",
    "Max_Gen_Limits": "model.curves.Max_Gen_Limits",
    "QT_Max": "model.curves.QT_Max",
    "FBi": "model.curves.FB",
    "FBf": "model.curves.FB",
}
# Our inputs, other than those of the extensions.
WRITTEN_INTO_ITS_CODE = """Upstream HK_Coef FB_Coef QT_Low_Coef QT_High_Coef Max_Gen_Coef Max_Gen_Rule HK_ROTR_Max
    HK_ROTR_Scale HK_ROTR_Power Inflow_ROTR_Slope Inflow_ROTR_Intercept"""
NEW = """Shortage_Cost Storage_Step Release_Step Inflow_Record"""


def places() -> dict[str, tuple[str, list[str]]]:
    """For each name: its place in the thesis's tables, and its functions on arrays."""
    found = {name: ("Table 6", [function]) for name, function in TABLE_6.items()}
    for number, steps in ((4, TABLE_4), (5, TABLE_5)):
        for step, (names, functions) in steps.items():
            found |= dict.fromkeys(names.split(), (f"Table {number}, step {step}", functions.split()))
    return found


def thesis_inputs() -> str:
    fixed, new = WRITTEN_INTO_ITS_CODE.split(), NEW.split()
    kept = [name for name, found in declarations().items() if not found.is_extension and name not in (*fixed, *new)]
    origins = {
        "Declared in the thesis": kept,
        "Ours, for numbers that the thesis writes into its code": fixed,
        "Ours, and new": new,
    }
    return table(["Origin", "Inputs"], ([origin, _as_code(names)] for origin, names in origins.items()), 2)


def thesis_formulas() -> str:
    """A table for each file of appendix_a/. Its links start from a page that is two folders deep."""
    files: dict[str, list[list[str]]] = {}
    known = places()
    for formula in formulas("listing"):
        place, functions = known.get(formula.name, ("", []))
        meaning = cell(formula.doc.removeprefix(f"[{formula.unit}] "))
        meaning += f" On arrays: {_as_code(functions)}." if functions else ""
        files.setdefault(formula.file, []).append([f"`{formula.name}`", place, cell(formula.unit), meaning])
    headings = ["Name", "In the thesis", "Unit", "Meaning"]
    return "\n".join(
        f"### `{file.rpartition('/')[2]}`\n\n[Read the rules](../../{file}).\n\n{table(headings, rows, 4)}"
        for file, rows in files.items()
    )


def _as_code(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
