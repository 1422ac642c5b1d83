import re
from contextlib import closing

import numpy as np
import openpyxl
import pytest

from sdp_pyomo import Formulation, TooLargeError, load_study, solve
from sdp_pyomo.formats.ampl.display_writer import display_list, display_slices
from sdp_pyomo.outputs.ampl_out import write_ampl_out
from sdp_pyomo.validation.thesis.quantities import Quantities, quantities
from tests.support import CASES, random_solution, random_study, simple, write

AUTUMN = (CASES / "corridor.dat", "--set=End_Months=3")  # comparing two runs takes every quantity of every month


@pytest.fixture
def theirs(runs, listing):
    write_ampl_out(listing, runs / "theirs")
    return runs / "theirs"


def verdicts(printed):
    return dict(re.findall(r"^  (\w+) .*?((?:agrees|DIFFERS).*)$", printed, flags=re.MULTILINE))


def test_the_thesis_files_have_their_names_and_layouts(theirs):
    names = {path.name for path in theirs.iterdir()}
    assert names >= {"PV_Final.out", "Optimum_Policy.out", "MVW_GMS.out", "MVE_MCA.out", "Trade_Stats.out", "FB.out"}
    assert names >= {"Prices.out", "Stage_Name.out", "States.dat", "Staters_3.dat", "Rel_Decision_1.dat"}
    listed = (theirs / "Final_Results_Listed.csv").read_text()
    assert listed == (theirs / "Final_Results_Listed.out").read_text()
    assert re.fullmatch(r"   1 180000 120000 +\d+ +-?\d+\.\d\d +-?\d+\.\d\d", listed.splitlines()[1])
    assert (theirs / "States.dat").read_text().startswith("set State [GMS, 1]:=\n      180000      210000")
    assert (theirs / "Stage_Name.out").read_text().split()[2:6] == ["Oct_1", "Nov_1", "Dec_1", "Jan_2"]


def test_the_discretizers_files_load_as_a_study(tmp_path):
    solution = solve(load_study(CASES / "edges.dat"), "listing")
    write_ampl_out(solution, tmp_path / "out")
    assert solve(load_study(CASES / "edges.dat", tmp_path / "out"), "listing").water_values.equals(
        solution.water_values
    )


def test_a_whole_folder_agrees_and_says_what_it_skipped(cli, theirs):
    write(theirs / "other.out", "Colour = 3\n")
    printed = cli("compare", "listing", "theirs", "--out", "compared.xlsx")
    assert set(verdicts(printed).values()) == {"agrees"}
    assert "Skipped: other.out: Colour" in printed
    assert "Not in their files: Inflow_Step" in printed
    with closing(openpyxl.load_workbook("compared.xlsx", read_only=True)) as workbook:
        heading, first, *_ = workbook[next(name for name in workbook.sheetnames if "PV_Max" in name)].values
    assert heading[3:6] == ("Ours (M$)", "Theirs (M$)", "Ours less theirs")
    assert first[5] == first[3] - first[4] != 0


def test_the_reference_table_agrees_at_full_precision(cli, runs):
    agreeing = dict.fromkeys(("PV_Max", "MVW_GMS", "MVW_MCA", "MVE_GMS", "MVE_MCA"), "agrees")
    for name in ("listing", "equations"):
        assert verdicts(cli("compare", name, CASES / f"corridor.{name}.csv")) == agreeing


def test_one_wrong_digit_is_found_and_placed(cli, theirs):
    path = theirs / "Final_Results_Listed.out"
    lines = path.read_text().splitlines()
    cells = lines[9].split()
    lines[9] = " ".join([*cells[:5], f"{float(cells[5]) + 0.02:.2f}"])
    path.write_text("\n".join(lines))
    printed = cli("compare", "listing", path, status=1)
    assert verdicts(printed) == {"PV_Max": "agrees", "MVE_GMS": "agrees", "MVE_MCA": "DIFFERS (1 differ)"}
    assert f"[{','.join(cells[:3])}]" in printed
    assert set(verdicts(cli("compare", "listing", path, "--tolerance", 0.6)).values()) == {"agrees"}


def test_what_is_missing_on_either_side_is_named(cli, theirs):
    path = theirs / "Final_Results_Listed.out"
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:-3]))
    assert "3 not in theirs" in cli("compare", "listing", path)
    path.write_text("\n".join([*lines, "1 1 1 1 1 1"]))
    assert "1 not in ours" in cli("compare", "listing", path, status=1)
    assert "1 not in theirs" in cli(
        "compare", "listing", write(theirs / "a.dat", "set Rel_Decision[MCA,1] := 0 1000;"), status=1
    )


def test_nothing_compared_is_not_a_success(cli, runs):
    assert "nothing was compared" in cli("compare", "listing", write(runs / "log.out", "solved\n"), status=2)


def test_the_first_row_to_differ_points_at_the_cause(cli):
    cli("solve", *AUTUMN, "--formulation=listing", "--out", "listing")
    cli("solve", *AUTUMN, "--formulation=listing", "--set", "dd[3]=1", "--out", "changed")
    assert "The first formula that differs is Exp_Price." in cli("compare", "listing", "changed", status=1)


def test_two_runs_agree_within_their_error_bounds(cli):
    cli("solve", *AUTUMN, "--out", "equations")
    cli("solve", *AUTUMN, "--method=policy-iteration", "--out", "other")
    assert "values agree" in cli("compare", "equations", "other")


def test_releases_of_equal_value_are_a_tie(cli, tmp_path):
    study = simple(tmp_path)
    solve(study).save("ours")

    def policy(release):
        return write(tmp_path / "policy.out", f"Optimum_Policy_Lake :=\n1 0 {release}\n1 6000 300\n;")

    assert "agrees (1 tied, 4 not in theirs)" in cli(
        "compare", "ours", policy(400)
    )  # an empty lake passes its inflow either way
    assert "DIFFERS (1 differ, 4 not" in cli("compare", "ours", policy(0), status=1)
    assert "DIFFERS (1 differ, 4 not" in cli("compare", "ours", policy(390), status=1)


def test_a_param_displayed_in_every_month_of_the_loop(cli, runs, listing):
    frame = Quantities(listing).frame("Generation")
    frame = frame[frame[1] <= 2]
    displays = [display_slices("Generation", frame.assign(value=frame["value"] * (frame[1] == t))) for t in (1, 2)]
    assert verdicts(cli("compare", "listing", write(runs / "Gen.out", "".join(displays))))["Generation"].startswith(
        "agrees"
    )


@pytest.mark.parametrize("switches", [{}, {"future_value": "terminal", "outage": "energy"}])
def test_diagnose_finds_the_switches(cli, tmp_path, switches):
    study, formulation = random_study(0, reservoirs=2, months=2), Formulation.named("listing", **switches)
    solve(study).save("ours")
    theirs = Quantities(solve(study, formulation))
    write(tmp_path / "theirs.out", display_list({name: theirs.frame(name) for name in ("PV_Max", "MVE_Süd")}))
    assert f"Diagnosis: {formulation.name} explains all" in cli("compare", "ours", "theirs.out", "--diagnose", status=1)


def test_diagnose_says_when_no_setting_explains(cli, tmp_path):
    solve(simple(tmp_path)).save("ours")
    printed = cli("compare", "ours", write(tmp_path / "theirs.out", "PV_Max[1,0] = 123.456\n"), "--diagnose", status=1)
    assert "no setting explains all" in printed


@pytest.mark.parametrize("formulation", ["listing", "equations"])
@pytest.mark.parametrize("reservoirs", [1, 2])
def test_table_5_in_pyomo_adds_up_as_the_thesis_writes_it(formulation, reservoirs):
    solution = solve(random_study(2, reservoirs=reservoirs, months=2), formulation)
    t = solution.data.stages[0]
    m = solution.instance(t)
    assert all(m.component(name) is not None for name in quantities(solution.reservoirs))
    assert m.Trade.dim() == 1 + 4 * reservoirs
    revenue = dict.fromkeys(m.EX_Exp_Rev, 0.0)
    for key in m.Trade:
        s, i, _, d = (key[1 + part * reservoirs :][:reservoirs] for part in range(4))
        revenue[t, *s, *d] += m.Trans_Prob[key] * m.Spot_Sell[key] * m.Exp_Price[t, *i] / 1e6
    assert revenue == pytest.approx(m.EX_Exp_Rev.extract_values())
    penalty = m.Account_Spill_Penalty.value * m.Penalty_Ratio.value
    for key in m.PV:
        parts = m.Cont_Rev[key] + m.EX_Imp_Cost[key] + m.EX_Exp_Rev[key] + m.EX_Shortage_Cost[key]
        parts += penalty * m.Ex_Penalty_Spilled_Energy[key] + m.Load[t].first() * m.Load_Reward.value / 1e6
        assert m.Policy_Income[key] == pytest.approx(parts)
    assert sum(m.Trans_Prob_S.values()) == pytest.approx(sum(m.Trans_Prob_S_S.values()))
    best = np.reshape(list(m.PV.values()), (len(solution.stages[t]["PV_Max"]), -1)).max(axis=1)
    np.testing.assert_allclose(best, solution.stages[t]["PV_Max"].reshape(len(best), -1).max(axis=1))


def test_tables_that_are_too_large_are_refused(demo):
    with pytest.raises(TooLargeError, match="Solve a coarser grid") as caught:
        demo.instance("Jan")
    entries, limit = re.search(r"([\d,]+) entries, and the limit is ([\d,]+)", str(caught.value)).groups()
    assert int(entries.replace(",", "")) > int(limit.replace(",", "")) == 3_000_000
    assert len(demo.instance().State["GMS", 1]) == 58


@pytest.mark.parametrize("seed", range(3))
def test_any_study_agrees_with_its_own_thesis_files(cli, seed):
    solution = random_solution(seed + 4, ["listing", "equations"][seed % 2])
    write_ampl_out(solution, solution.save("run") / "ampl_out")
    printed = cli("compare", "run", "run/ampl_out")
    assert "MVW_North Lake" in printed.partition("Skipped")[0]
