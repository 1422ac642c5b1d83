"""A lake that has no power station, and feeds one through a canal."""

import pytest

from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.operation.linear.reasons import reasons
from tests.linear.runs import QUICK
from tests.support import write

STUDY = """\
set Plants := Lake Station; set Reservoirs := Lake; set ROTR_Plants := Station;
param Start_Months := 1; param End_Months := 3; param Int_Rate := 0.01; param End_Value := Lake 0;
param Min_States default 0; param Max_States default 600; param Online_ROTR := Station 1;
param HK_Coef := Lake 0 0; param HK_ROTR_Max := Station 1; param Downstream := Lake Station;
param Joint_Inflow := [Lake,*,dry] 1 70  2 70  3 70  [Lake,*,wet] 1 300  2 300  3 300;
param QP_Min default 0; param QP_Max default 900; param Abs_QT_Max default 200; param Abs_Max_Gen_Cap default 1000;
param IPP_Therm default 0; param Contr_Exp default 0; param Contr_Imp default 0;
param Trade_Exp_Limit default 150; param Trade_Imp_Limit default 150;
param a default 40; param b default 0; param c default 1; param dd default 0;
param Corridor_Cost := 200; param Outflow_Cost := 500;
""" + "".join(f"set Load[{t}] := 0; set No_Units[Lake,{t}] := 1; set No_Units[Station,{t}] := 1;\n" for t in (1, 2, 3))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = load_study(write(tmp_path_factory.mktemp("canal") / "s.dat", STUDY))
    return solve(study, storage={"Lake": 600}, max_passes=5, **QUICK)


def test_only_an_overflow_counts_as_a_year_of_spill(tmp_path):
    def years_of_spill(changes):
        study = load_study(write(tmp_path / "s.dat", STUDY), changes={"Abs_QT_Max[Lake]": 10} | changes)
        simulation = simulate(solve(study, storage={"Lake": 0}, max_passes=5, **QUICK), years=8)
        assert simulation.table["Spill_Lake"].min() > 0
        return simulation.yearly["Spilled_Lake"]

    assert not years_of_spill({"Max_States": 60_000}).any()
    assert years_of_spill({}).any()


def test_a_full_tie_is_among_the_limits_that_bind(run):
    limits = dict(reasons(run, 1, [600.0], [70.0]).limits)
    assert limits["The export limit is reached in some block"] == 0.5
    assert "The import limit is reached in some block" not in limits
