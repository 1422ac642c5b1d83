"""The thesis's names that are not inputs, and what to give in their place."""

import re

# They have no effect on the result, though the thesis's data files may give them.
UNUSED_NAMES = frozenset(
    """OR G_OR Flow_Corr Abs_Max_States Abs_Min_States Month_Name Version Out_In_flow Stages Stage_Name
    Contr_Trans Rate iter PV_diff_total Delta_Months Mid_Months_1 Mid_Months_2""".split()  # noqa: SIM905
)


def _each(names: str, inputs: str = "") -> dict[str, str]:
    return dict.fromkeys(names.split(), inputs)


# What someone would give in order to change the model. To drop it would solve another study than they meant.
_CURVES = {
    **_each("Gama", "Int_Rate"),
    **_each("QT_Max", "Abs_QT_Max, or the curves QT_Low_Coef and QT_High_Coef, or QT_Max_Points"),
    **_each("Max_Gen_Limits", "Abs_Max_Gen_Cap, or the curve Max_Gen_Coef or Max_Gen_Points"),
    **_each("HK", "HK_Coef or HK_Points"),
    **_each("HK_rough", "HK_Coef and HK_ROTR_Max"),
    **_each("HK_ROTR", "HK_ROTR_Max, HK_ROTR_Scale and HK_ROTR_Power"),
    **_each("FBi FBf", "FB_Coef or FB_Points"),
    **_each("Inflow_ROTR", "Inflow_ROTR_Slope and Inflow_ROTR_Intercept"),
    **_each("Exp_Price", "a, b, c and dd"),
    **_each("Imp_Price Cont_Price", "a, b, c, dd and Exp_Imp_Margin"),
}
# What the thesis's own modules write. Its Discretizer hands some of it on as data.
_OUTPUTS = {
    **_each("Months", "Start_Months and End_Months"),
    **_each("Inflow_Step", "Inflows, or Storage_Step and Release_Step"),
    **_each("Delta_States Delta_Staters", "n or Storage_Step"),
    **_each("Delta_Releases", "n or Release_Step"),
    **_each("Max_States_Act Min_States_Act N_States", "Min_States and Max_States, or the State sets"),
    **_each("Max_Staters_Act Min_Staters_Act N_Staters", "Min_Staters and Max_Staters, or the Stater sets"),
    **_each("QP_Max_Act QP_Min_Act N_Releases Plant_Release", "QP_Min and QP_Max, or the Rel_Decision sets"),
    **_each("State_Prob Trans_Prob Trans_Prob_S Trans_Prob_S_S", "Prob_Inflow"),
    **_each("PV_Fin", "End_Value or End_From"),
    **_each(
        """Total_Sys_Inflow Term_W Turbine_Release Spill Hydraulic_Balance Tot_Inflow_ROTR Turbine_Release_ROTR
        Spill_ROTR Generation Gen_ROTR Tot_Gen Trade Spot_Buy Spot_Sell Energy_Curt_Tie_Imp Energy_Curt_Tie_Exp
        Tot_Spilled_Energy Load_Reseource_Balance EX_Imp_Cost EX_Exp_Rev Cont_Rev Ex_Penalty_Spilled_Energy
        EX_Shortage_Cost Policy_Income PV PV_Max"""
    ),
}
_RESULTS = re.compile(r"(MVW|MVE|Optimum|Max_Mthly|Min_Mthly)_.+")


def is_computed(name: str) -> bool:
    return name in _CURVES or name in _OUTPUTS or bool(_RESULTS.fullmatch(name))


def is_curve(name: str) -> bool:
    return name in _CURVES


def give_instead(name: str) -> str:
    """The remedy for a value that was given to a computed name."""
    inputs = _CURVES.get(name) or _OUTPUTS.get(name)
    return f"Remove it. To change its value, give {inputs}." if inputs else "Remove it."
