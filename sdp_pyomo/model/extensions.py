"""The inputs that go beyond the thesis, declared as `declarations.py` declares its own. All are optional."""

from pyomo.core import AbstractModel, Any, NonNegativeReals, PositiveIntegers, RangeSet, Reals, Set

from sdp_pyomo.model.calendar import CALENDARS, MONTHLY, WEEKLY
from sdp_pyomo.model.declarations import Param


def declare_extensions(model: AbstractModel) -> AbstractModel:
    _declare_horizon(model)
    return model


def _declare_horizon(m: AbstractModel) -> None:
    m.Calendars = Set(initialize=list(CALENDARS))
    m.Stages_Per_Year = Param(
        within=m.Calendars,
        default=MONTHLY.per_year,
        doc="Stages a year: 12 months, or 52 weeks from 1 January. With 52, each input by month is by week.",
    )
    m.Weeks = RangeSet(WEEKLY.per_year)
    m.Weekly_Inflow_Record = Param(
        m.Plants,
        m.Record_Years,
        m.Weeks,
        within=NonNegativeReals,
        doc="Recorded weekly inflow [cms]: a weekly study's Inflow_Record.",
    )
    m.Repeat_From = Param(
        within=PositiveIntegers,
        doc="Repeat from: the stage that follows the last. Those before it happen once. Start_Months if not given.",
    )
    m.End_Value = Param(
        m.Reservoirs,
        within=Reals,
        doc="End value [$/MWh]: of the energy left in storage. Given for every reservoir, it ends the horizon.",
    )
    m.End_From = Param(
        within=Any, doc="End from: a run folder, or a CSV file of values. The horizon ends on its values."
    )
