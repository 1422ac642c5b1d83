"""What a workbook may leave unsaid: the form for one lake, a plain price, blank columns, constants and steps."""

import openpyxl
import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.inputs.editing import edit_in_place, write_study_file
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.prepare import outline, prepare
from sdp_pyomo.study.templates import one_lake
from tests.inputs.workbooks import adding, column, put, template_values, template_with
from tests.support import ROOT, SIMPLE, problems, simple, values_of, write

EXAMPLES = ROOT / "docs" / "examples"


def changed(path, *edits):
    workbook = openpyxl.load_workbook(path)
    for edit in edits:
        edit(workbook)
    workbook.save(path)
    return path


def lake_with(folder, *edits):
    write_study_file(prepare(one_lake()), folder / "lake.xlsx", overwrite=True, one_lake=True)
    return changed(folder / "lake.xlsx", *edits)


def loaded(path):
    return prepare(read_study([path]))


def blank(sheet, *names):
    def clear(workbook):
        for cell in (cell for name in names for cell in column(workbook[sheet], name)):
            cell.value = None

    return clear


def setting_of(name, value, unit=None):
    def edit(workbook):
        row = next(row for row in workbook["Settings"] if name in (row[0].value, row[3].value))
        row[1].value, row[2].value = value, unit or row[2].value

    return edit


def headings(path, sheet):
    return [cell.value.split("\n")[0] for cell in openpyxl.load_workbook(path)[sheet][1] if cell.value]


@pytest.mark.parametrize("flags", [(), ("--weekly",)])
def test_the_simple_template_is_two_sheets_and_the_same_study_as_its_dat_file(flags, cli):
    for name in ("lake.xlsx", "lake.dat"):
        assert "warning" not in cli("init", name, "--simple", *flags)
    assert len(openpyxl.load_workbook("lake.xlsx").sheetnames) == 2
    assert values_of(load_study("lake.xlsx")) == values_of(load_study("lake.dat"))
    printed = cli("check", "lake.xlsx")
    assert "100 cms-day and 3 cms for Lake, chosen since the study gives none" in printed
    assert "warning" not in printed


def test_a_lake_that_sells_at_one_price_earns_it_on_all_its_water(tmp_path):
    flat = [put("Months", f"{letter}{row}", None) for letter in "BC" for row in range(3, 15)]
    solution = solve(load_study(lake_with(tmp_path, *flat, put("Months", "B2", 40), put("Months", "C2", 60))))
    days, discount = [31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30], 1.06 ** (-1 / 12)
    year = sum(40 * 0.9 * 60 * 24 * count * discount**t for t, count in enumerate(days))
    assert solution.water_values["PV_Max"][0] == pytest.approx(year / (1 - discount**12) / 1e6, abs=1e-3)


def test_the_lake_takes_a_name_units_more_columns_and_points(tmp_path):
    path = lake_with(
        tmp_path,
        setting_of("Lake name", "Tekapo"),
        setting_of("Max_States", 432, "Mm3"),
        setting_of("HK", None),
        put("Months", "G1", "Corridor floor (cms-day)"),
        put("Months", "G2", 100),
        put("Months", "G4", 900),
        adding("Points", ["Storage (Mm3)", "HK"], [0, 0.8], [432, 1]),
    )
    data = loaded(path)
    assert data.given("HK_Points") == {("Tekapo", 0): 0.8, ("Tekapo", 5000): 1}
    assert [data.get("Min_Staters", "Tekapo", t) for t in (1, 2, 3)] == [100, 900, 100]
    assert data.get("Storage_Step", "Tekapo") == 50


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (setting_of("Lake name", None), "sheet Settings, B2: the lake's name is blank."),
        (setting_of("Max_States", None), "sheet Settings, B4: Max_States[Lake] has no value."),
        (setting_of("HK", None), "sheet Settings, B5: HK_Coef[Lake,0] has no value."),
        (put("Months", "B5", None), "sheet Months, B5: the price is blank."),
        (put("Months", "B5", -3), "sheet Months, B5: the price is -3, and the model has none below 0."),
        (put("Months", "C5", None), "sheet Months, C5: Inflows[Lake,3] has no value."),
        (put("Months", "D2", "many"), "sheet Months, D2: 'many' is not a number"),
        (lambda workbook: workbook["Months"].delete_rows(2, 13), "no row for month 1 (October) and 11 more."),
    ],
)
def test_a_slip_in_the_short_form_is_named(edit, message, tmp_path):
    (error,) = problems(load_study, lake_with(tmp_path, edit)).splitlines()
    assert message in error


def test_the_commands_fill_the_short_form_in_place(cli, tmp_path):
    path = lake_with(tmp_path)
    cli("inflows", EXAMPLES / "gauge.csv", "--regimes", "2", "--into", path)
    cli("outages", EXAMPLES / "unit_states.csv", "--plant", "Lake", "--units", "4", "--into", path)
    assert headings(path, "Months") == [
        "Month",
        "Price",
        "Turbine capacity",
        "Generating capacity",
        "Least outflow",
        "Outage factor",
    ]
    data = outline(read_study([path]))
    assert data.get("Regime_Weight", "Lake") == 0.9
    data.put("a", (2,), 99.0)
    data.put("Load", (2,), (5000.0,))
    edit_in_place(data, ["a", "Load"])
    assert openpyxl.load_workbook(path)["Months"]["B4"].value == 99
    data.put("b", (2,), -0.1)
    edit_in_place(data, ["b"])
    assert "Price" not in headings(path, "Months")
    assert loaded(path).values == prepare(data).values


def test_a_plain_price_replaces_a_curve_only_once_that_is_cleared(tmp_path):
    price = [put("Monthly system", f"M{row}", 3.5 if row > 1 else "Price (cents/kWh)") for row in range(1, 14)]
    beside = load_study(template_with(tmp_path / "study.xlsx", *price))
    assert values_of(beside) == template_values()
    assert "M1: the price curve is given, so this column is ignored" in beside.warnings[0]
    data = loaded(changed(tmp_path / "study.xlsx", blank("Monthly system", "a", "b", "c", "dd")))
    assert [data.get(name, 5) for name in ("a", "b", "c", "dd")] == [35, 0, 1, 0]


def test_a_wholly_blank_column_means_none_and_says_so(tmp_path):
    none = ("Load", "IPP_Therm", "Contr_Exp", "Contr_Imp")
    data = loaded(
        template_with(tmp_path / "study.xlsx", blank("Monthly system", *none), blank("Monthly plants", "No_Units"))
    )
    assert [data.get(name, 7) for name in none] == [(0,), 0, 0, 0]
    assert data.for_units("QP_Max", "GMS", 1) == data.given("QP_Max")["GMS", 1, 1]
    assert sum("is blank, so there is none" in warning for warning in data.all_warnings) == len(none)
    assert "C1: the column Units is blank, so each plant counts as one unit" in "".join(data.all_warnings)


def test_a_partly_blank_column_and_a_gap_in_a_dat_file_stay_errors(tmp_path):
    gap = template_with(tmp_path / "study.xlsx", put("Monthly system", "C5", None))
    assert "C5: Load[4] has no value" in problems(load_study, gap)
    gap = write(tmp_path / "study.dat", SIMPLE.replace("param Contr_Exp default 0;", ""))
    assert "there is no value for Contr_Exp[1]" in problems(load_study, gap)


def test_a_constant_is_typed_once_on_the_full_sheets(tmp_path):
    once = blank("Monthly system", "Trade_Exp_Limit"), put("Monthly system", "A14", "Every month")
    data = loaded(template_with(tmp_path / "study.xlsx", *once, put("Monthly system", "G14", 7777)))
    assert data.given("Trade_Exp_Limit") == {(t,): 7777 for t in data.stages}


def test_blank_steps_are_chosen_in_a_new_template_and_are_the_thesiss_in_format_1(cli, tmp_path):
    cli("init", "new.xlsx")
    clear = blank("Plants", "Storage_Step", "Release_Step")
    assert "5,700 cms-day and" in cli("check", changed(tmp_path / "new.xlsx", clear))
    assert "15,000 cms-day and 500 cms for GMS" in cli("check", "new.xlsx", "--step", "500")
    assert "cms-day and" not in cli("check", "new.xlsx", "--storage-step", "9000")
    assert not loaded(template_with(tmp_path / "old.xlsx", clear)).given("Storage_Step")


def test_a_dry_lake_has_no_inflow_step_and_gets_a_grid(tmp_path):
    data = loaded(write(tmp_path / "study.dat", SIMPLE.replace(":= 100;", ":= 0;")))
    assert (data.get("Storage_Step", "Lake"), data.get("Release_Step", "Lake")) == (60, 10)


@pytest.mark.parametrize("name", ["thesis_style", "example:bc_extended"])
def test_init_like_gives_the_example(name, cli):
    cli("init", "study.dat", "--like", name)
    assert values_of(load_study("study.dat")) == values_of(load_study(f"example:{name.removeprefix('example:')}"))


def test_init_like_names_the_examples(cli):
    assert "Use one of: demo, thesis_style" in cli("init", "study.xlsx", "--like", "nile", status=2)


@pytest.mark.parametrize(
    ("changes", "extra", "doubt"),
    [
        ({"Max_States": 50}, "", "The mean inflow of 100 cms would fill it in 12 hours."),
        ({"Max_States": 3_650_000}, "", "The mean inflow of 100 cms would fill it in 100 years."),
        ({}, "param FB_Coef := Lake 0 10  Lake 1 1;", "From empty to full, the level goes from 10 to 6,010 m."),
        ({}, "param FB_Points := Lake 0 10  Lake 6e7 30;", "the level goes from 10 to 10.002 m."),
    ],
)
def test_a_storage_that_suits_neither_inflow_nor_level_is_warned_of(changes, extra, doubt, tmp_path):
    (warning,) = simple(tmp_path, changes, extra).warnings
    assert doubt in warning


def test_the_example_network_fills_each_sheet_that_the_manual_says_it_does(cli):
    cli("convert", EXAMPLES / "network.dat", "network.xlsx")
    sheets = {"Points", "Regimes", "Joint inflows", "Zones", "Lines", "Accounts"}
    assert sheets <= set(openpyxl.load_workbook("network.xlsx").sheetnames)
    assert "warning" not in cli("check", "network.xlsx")
