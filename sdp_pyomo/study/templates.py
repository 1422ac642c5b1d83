"""What `init` starts a study from."""

from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.study.chosen_steps import leave_steps_open

# In $/MWh: dearer than usual prices, so that no sale pays for a breach, and cheaper than the usual Shortage_Cost.
CHARGES = {"Corridor_Cost": 200.0, "Outflow_Cost": 500.0}

# A synthetic lake that is fed by snowmelt, by month from October.
INFLOWS = (45.0, 35.0, 25.0, 20.0, 20.0, 25.0, 55.0, 140.0, 170.0, 105.0, 60.0, 45.0)  # cms
PRICES = (45.0, 55.0, 70.0, 75.0, 65.0, 50.0, 35.0, 25.0, 25.0, 40.0, 50.0, 45.0)  # $/MWh


def one_lake() -> StudyData:
    """A lake that sells all it makes at a price."""
    data, lake = StudyData(), "Lake"
    frame = {"Plants": (lake,), "Reservoirs": (lake,), "Start_Months": 1, "End_Months": MONTHLY.per_year}
    for name, value in (frame | {"Int_Rate": MONTHLY.stage_rate(0.06)}).items():
        data.put(name, (), value)
    data.values |= {"Min_States": {(lake,): 0.0}, "Max_States": {(lake,): 10_000.0}, "HK_Coef": {(lake, 0): 0.9}}
    for t, inflow, price in zip(MONTHLY.seasons, INFLOWS, PRICES, strict=True):
        data.put("Inflows", (lake, t), (inflow,))
        data.put("Prob_Inflow", (lake, t, inflow), 1.0)
        data.put("No_Units", (lake, t), (1,))
        data.put("Load", (t,), (0.0,))
        data.put("Days_Months", (t,), float(MONTHLY.plain_days(t)))
        data.put("a", (t,), price)
    data.defaults |= {"Abs_QT_Max": 120.0, "Abs_Max_Gen_Cap": 108.0, "QP_Min": 9.0, "c": 1.0}
    data.defaults |= dict.fromkeys(("QP_Max", "Trade_Exp_Limit", "Trade_Imp_Limit"), UNLIMITED)
    data.defaults |= dict.fromkeys(("IPP_Therm", "Contr_Exp", "Contr_Imp", "b", "dd"), 0.0)
    leave_steps_open(data, lake)
    return as_template(data)


def as_template(data: StudyData) -> StudyData:
    """A copy whose limits are not free to break, and whose steps, if cleared, are not tied to the inflows."""
    data = data.copy()
    data.values.pop("n", None)
    data.values |= {name: {(): charge} for name, charge in CHARGES.items()}
    return data


def waive_template_charges(data: StudyData, formulation: Formulation) -> None:
    """A template has always run under every formulation. Charges of the user's own choosing are refused instead."""
    if formulation.barring_extensions and {name: data.get(name) for name in data.extensions} == CHARGES:
        data.note(
            data.place("Corridor_Cost"),
            f"the template's {' and '.join(CHARGES)} are left out, since the printed code has no such inputs. "
            "Pass --without limits to leave them out with no warning.",
        )
        for name in CHARGES:
            del data.values[name]
