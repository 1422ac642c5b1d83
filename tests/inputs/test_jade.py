"""The import of a JADE folder, on the synthetic one of the manual."""

import random
import shlex
import shutil
from itertools import combinations

import numpy as np
import pytest

from sdp_pyomo import import_jade, load_study, solve
from sdp_pyomo.inputs.jade.case import read_case
from sdp_pyomo.inputs.jade.importing import draft_study, starting_storage
from sdp_pyomo.inputs.jade.inflows import adjust
from sdp_pyomo.inputs.jade.settings import Choices
from sdp_pyomo.inputs.jade.table import Names, Row
from tests.published.jade_program import Switches, least_cost
from tests.support import ROOT, problems, values_of

AS_IMPORTED = Switches(weekly_water=True, one_shape=True, level_shedding=True)
WEEKS = [(2030, 51), (2030, 52), (2031, 1), (2031, 2)]
ARCS = "ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY\n"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "docs" / "examples" / "jade", tmp_path / "jade")


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def weekly(path, headings, cells):
    path.write_text(f"YEAR,WEEK,{headings}\n" + "".join(f"{year},{week},{cells}\n" for year, week in WEEKS))


def drafted(folder, **choices):
    return draft_study(read_case(folder, Choices(**choices)))


def by_week(draft, name, *key):
    return [draft.data.get(name, *key, t) for t in draft.stages]


def assert_costs_as_in_jade(folder, year, within=1e-7):
    written = import_jade(folder, folder.parent / "study.dat", inflow_years=year)
    solution = solve(load_study(written.study), storage=written.storage, max_passes=15, simulations=2, workers=1)
    expected = least_cost(read_case(folder, Choices(inflow_years=year)), AS_IMPORTED)
    assert -1e6 * solution.bound == pytest.approx(expected, rel=within)


def test_the_inputs_are_those_of_the_files(folder):
    draft = drafted(folder)
    data = draft.data
    assert draft.stages == range(51, 55)
    assert by_week(draft, "Days_Months") == [7, 8, 7, 7]
    assert by_week(draft, "Zone_Load", "North")[:2] == [210 * 48 + 140 * 120, 210 * 48 + 140 * 144]
    assert by_week(draft, "Zone_IPP", "North") == [1680, 1920, 1680, 1680]
    assert by_week(draft, "Offer_MW", "Old_Coal") == [60, 60, 0, 0]
    assert by_week(draft, "Offer_MW", "New_Gas") == [0, 0, 50, 50]
    assert by_week(draft, "Offer_MW", "Peaker") == [40, 40, 30, 30]
    assert data.get("Offer_Price", "Old_Coal", 51) == pytest.approx(10 * (4 + 0.09 * 20) + 5)
    assert (data.get("Zone_Of", "Shed_South_300"), data.get("Shortage_Cost")) == ("South", 5000)
    assert by_week(draft, "Outage", "Lake_Low") == [1, 0.5, 1, 1]
    assert by_week(draft, "Line_MW", "North", "South") == pytest.approx([122.4, 122.4, 122.4, 71.4])
    assert (data.get("Max_States", "Lake_High"), data.get("Max_States", "Creek_Head")) == (5000, 0)
    assert (data.get("QP_Min_Cost", "Low_Tail"), data.get("QP_Max_Cost", "Low_Tail")) == (500 * 2, 50 * 2)
    # As in JADE, a week of the next year takes that week of the same inflow year.
    assert [data.get("Joint_Inflow", "Lake_High", 54, year) for year in (2001, 2002)] == [49, 112]
    assert starting_storage(draft.case)["Lake_High"] == 1000


@pytest.mark.parametrize("year", [2001, 2002])
def test_the_cost_is_that_of_jades_program(folder, year):
    assert_costs_as_in_jade(folder, year)


@pytest.mark.parametrize("seed", range(4))
def test_any_river_costs_as_in_jade(folder, seed):
    """Places with up to five ways out, some to the sea, with limits and penalties of every kind."""
    draw, places = random.Random(seed), ["Lake_High", "Creek_Head", "Pond", "Lake_Low", "Tail", "SEA"]
    ways = [
        way
        for way in combinations(places, 2)
        if places.index(way[0]) + 1 == places.index(way[1]) or draw.random() < 0.5
    ]
    stations = {ways[0], *(way for way in ways if draw.random() < 0.4)}
    (folder / "hydro_stations.csv").write_text(
        "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,SPECIFIC_POWER,SPILLWAY_MAX_FLOW,OVERSPILL_PENALTY\n"
        + "".join(
            f"{a}{b},{a},{b},{draw.choice(['North', 'South'])},{draw.randint(10, 60)},{draw.uniform(0.3, 2)},"
            f"{draw.choice(['NA', 0, 20])},{draw.choice([-1, 9000])}\n"
            for a, b in sorted(stations)
        )
    )
    limits = ["na,na,default,default", "30,NA,70000,default", "5,25,default,20000", "na,10,default,default"]
    arcs = [way for way in ways if way not in stations or draw.random() < 0.3]
    (folder / "hydro_arcs.csv").write_text(ARCS + "".join(f"{a},{b},{draw.choice(limits)}\n" for a, b in arcs))
    assert_costs_as_in_jade(folder, 2001 + seed % 2)


def test_the_older_files_and_a_spreadsheets_habits_give_the_same_study(folder):
    expected = drafted(folder).data.values
    for name in ("generator_outages", "line_outages", "fixed_generation"):
        (folder / f"{name}.csv").unlink()
    rows = zip(WEEKS, ("0,0", "50,0", "0,10", "0,10"), strict=True)
    (folder / "Station_Outages.csv").write_text(
        "YEAR,WEEK,LOW_DAM,peaker,,\n" + "".join(f"{y},{w},{MW},,\n" for (y, w), MW in rows)
    )
    weekly(folder / "transmission_outages.csv", "south_TO_north", 0)
    edit(folder / "transmission_outages.csv", "2031,2,0", "2031,2,50")
    fixed = (
        '"% Fixed, in MW",,\r\nSTATION,NODE,YEAR,WEEK,offpeak,peak\r\n,,,\r\n"Wind", NORTH ,all,ALL,10,10 % steady\r\n'
    )
    (folder / "fixed_stations.csv").write_text(fixed, encoding="utf-16")
    draft = drafted(folder)
    assert (draft.data.values, draft.case.notes) == (expected, [])


def test_a_scenario_replaces_some_files(folder):
    (scenario := folder / "data_files" / "calm").mkdir(parents=True)
    for file in set(folder.glob("*.csv")) - {folder / "run.csv"}:
        file.rename(scenario.parent / file.name)
    (scenario / "fixed_generation.csv").write_text("STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\n")
    (folder / "other.csv").write_text((folder / "run.csv").read_text() + 'Scenario,"calm"\n')
    assert drafted(folder).data.get("Zone_IPP", "North", 51) == 1680
    assert drafted(folder, run_file="other").data.get("Zone_IPP", "North", 51) == 0


def test_a_repeating_year_has_a_discount_and_no_end(folder):
    written = import_jade(folder, folder.parent / "year.dat", week=1, discount=0.9, inflow_years=[2002])
    values = values_of(load_study(written.study))
    assert (written.end_values, "End_From" in values, values["End_Months"][()]) == (None, False, 52)
    assert (1 + values["Int_Rate"][()]) ** -52 == pytest.approx(0.9)


def test_the_first_week_may_be_known(folder):
    edit(folder / "inflows.csv", "\n2001,", "\n2029,")
    edit(folder / "inflows.csv", "\n2002,", "\n2030,")
    data = drafted(folder, inflow_years="all", first_week_known=True).data
    assert (data.joint_outcomes[51], data.joint_outcomes[52]) == (["known"], [2029, 2030])
    assert data.get("Joint_Inflow", "Lake_High", 51, "known") == data.get("Weekly_Inflow_Record", "Lake_High", 2030, 51)


def test_the_adjustment_widens_a_dry_spell_and_keeps_the_mean():
    seasons, flows = np.tile(np.arange(1, 53), 2), np.repeat([[8.0, -2.0], [12.0, 10.0]], 52, axis=0)
    assert adjust(flows, seasons, 4)[[10, 62], 0] == pytest.approx([10 - 4 * 2 / 2, 10 + 4 * 2 / 2])
    assert adjust(flows, seasons, 1)[[10, 62]] == pytest.approx(np.array([[8, 0], [12, 8]]))


def test_contingent_storage_lies_below_a_floor(folder):
    headings = "Lake_High MAX_LEVEL,Lake_Low MAX_LEVEL,Lake_High MIN_1_LEVEL,Lake_High MIN_1_PENALTY"
    weekly(folder / "reservoir_limits.csv", headings, "432,43.2,-8.64,100000")
    edit(folder / "reservoirs.csv", "86.4", "-4.32")
    draft = drafted(folder)
    assert (draft.data.get("Max_States", "Lake_High"), draft.data.get("Min_Staters", "Lake_High", 51)) == (5100, 100)
    assert starting_storage(draft.case)["Lake_High"] == 50
    assert draft.data.get("Corridor_Cost") == pytest.approx(100_000 / (2 * 1e6 / 3600))  # a Mm3 makes 555.6 MWh
    assert any("8.64 Mm3 more than JADE's for Lake_High" in own for own in draft.differences)
    ending = np.loadtxt(import_jade(folder, folder.parent / "study.dat").end_values, delimiter=",", skiprows=1)
    assert (ending[:, 0] + 100 * ending[:, 1]).min() == pytest.approx(-(30 * 150 + 50 * 60) / 1000)  # as when empty


@pytest.mark.parametrize(
    ("cell", "members"),
    [("ALL;!b", "acd"), ("a-c", "abc"), ("d; a", "da"), ("all;!b-c", "ad")],
)
def test_selections(cell, members):
    assert Row(None, (cell,), ("NODE",)).selection(0, Names("node", "abcd")) == list(members)


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("demand", "South,2030,51,90,60", "South,2030,51,70,68", "one shape of load"),
        ("generator_outages", "52,all", "52,peak", "whole week, for these hydro stations: Low_Dam"),
        ("generator_outages", "Low_Dam", "Low_Damm", "no station is named Low_Damm"),
        ("line_outages", "2,all", "2,peak", "for these lines: South to North"),
        ("demand_response", "absolute,15", "proportional,0.1", "same MW in every block"),
        ("demand_response", "power,absolute", "energy,absolute", "line 2: this limit and price on the energy"),
        (
            "transmission",
            "N_1\nSouth,North,120,120,0.04",
            "N_1,T2,F2\nSouth,North,120,60,0.02,200,0.06",
            "North (4.0%)",
        ),
        (
            "transmission",
            "LOSS_TRANCHE_1,LOSS_FRACTION_1\nSouth,North,120,120,0.04",
            "RESISTANCE\nSouth,North,120,0.05",
            "North (6.0%)",
        ),
        ("reservoir_limits", "2030,52,432", "2030,52,400", "a ceiling that gives way"),
        ("reservoirs", "INI_STATE", "START", "headed 'START'. It is read as INI_STATE"),
        ("run", "Maximum iterations, 100", "Risk lambda, 0.5\nRisk beta, 0.1", "line 11: Risk lambda is not carried"),
        ("hydro_arcs", "Low_Tail,SEA", "Spring,SEA,na,na\nLow_Tail,SEA", "no water reaches Spring"),
    ],
)
def test_what_is_not_carried_over_is_named(folder, file, old, new, named):
    def said():
        draft = drafted(folder)
        return "\n".join([*draft.differences, *map(str, draft.case.notes)])

    assert named not in said()
    edit(folder / f"{file}.csv", old, new)
    assert named in said()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("demand", "South,2030,52,90,60\n", "", ": the node South has no row for week 52 of 2030"),
        ("demand", "North,2030,2,", "North,2030,1,", ", line 4: week 1 of 2030 is given twice; the first is on line 3"),
        ("demand", "North,2030,51,210", "North,2030,51,1,210", ", line 53: the row has 6 cells"),
        ("demand", "offpeak", "night", ", line 2: there is no block night"),
        ("demand", ",", ";", ", line 2: this is not the row of headings"),
        ("hours_per_block", "2030,51,48,120", "2030,51,0.3,0.7", ", line 52: the blocks have 1 hours together"),
        (
            "hydro_stations",
            "CAPACITY,SPECIFIC_POWER",
            "SPECIFIC_POWER,CAPACITY",
            ", line 2: column 5 is SPECIFIC_POWER",
        ),
        (
            "hydro_stations",
            "South,100",
            "Suoth,100",
            ", line 4: there is no node with demand Suoth. Did you mean South?",
        ),
        ("hydro_stations", "100,0.5", "nan,0.5", ", line 4: CAPACITY is 'nan'. Write a number"),
        (
            "hydro_arcs",
            "Lake_High,Canal_End",
            "Lake_High,Canal_Ned",
            ", line 4: no station or arc takes water from Canal_Ned",
        ),
        ("hydro_arcs", "Low_Tail,SEA", "Low_Tail,Lake_High", ", line 5: the water flows in a loop"),
        ("hydro_arcs", "40,120", "400,120", ", line 5: MIN_FLOW is 400, which is above"),
        ("reservoirs", "86.4", "86400000", ", line 3: Lake_High starts with 8.64e+07, and holds at most 432"),
        ("reservoir_limits", "Lake_Low MAX", "Lake_Lo MAX", ", line 2: there is no column Lake_Low MAX_LEVEL"),
        ("generator_outages", "Low_Dam,50", "Low_Dam,500", ", line 2: Low_Dam has 500 MW out in week 52 of 2030"),
        (
            "generator_outages",
            "Peaker,10",
            "Peaker,10\n2031,2,peak,peaker,1",
            ", line 4: line 3 gives an outage of peaker",
        ),
        ("generator_outages", "1-2", "2-1", ", line 3: the range 2-1 runs backwards"),
        ("line_outages", "South_to_North", "South_to_West", ": transmission.csv has no line South_to_West"),
        ("transmission", "0.04", "4%", ", line 2: 4% would be read as 4"),
        ("thermal_stations", "coal", "lignite", ", line 2: there is no fuel lignite"),
        ("demand_response", "proportional,1", "proportional,100", ", line 3: BOUND is 100, and is a share"),
        ("terminal_water_value", "80,60", "80,160", ", line 4: STORED_ENERGY must rise"),
        ("inflows", "\n2001,7,", "\n%2001,7,", ", line 12: there is no row for week 7 of 2001"),
        ("inflows", "Creek_Head", "Creek_Top", ", line 2: there is no lake or junction Creek_Top"),
        ("run", "Number of weeks", "Number of week", ", line 4: JADE has no setting 'Number of week'"),
        (
            "run",
            "Steady state, 0",
            "Steady state, 0.08",
            ", line 5: Steady state is 0.08. It is a year's discount factor",
        ),
    ],
)
def test_bad_input_is_named_by_file_and_line(folder, file, old, new, message):
    edit(folder / f"{file}.csv", old, new)
    assert f"{file}.csv{message}" in problems(import_jade, folder, folder.parent / "study.dat")
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"week": 53}, "--week is 53"),
        ({"weeks": 9}, "no row for week 3 of 2031, nor for 4 more"),
        ({"discount": 0.9, "weeks": 4}, "it needs 52 weeks and not 4"),
        ({"inflow_years": "2002-2001"}, "--inflow-years is '2002-2001'"),
        ({"inflow_years": 1999}, "Pass --inflow-years with years from 2001 to 2002"),
        ({"scenario": "wet"}, "no folder for the scenario wet"),
    ],
)
def test_bad_choices(folder, choices, message):
    assert message in problems(import_jade, folder, folder.parent / "study.dat", **choices)


def test_the_command_writes_a_workbook_that_solves_as_it_says(cli, folder):
    (folder / "inflows.csv").rename("record.csv")
    (folder / "thermal_fuel_storage.csv").write_text("")
    assert "name it with --inflows" in cli("jade", folder, "study.xlsx", status=2)
    printed = cli("jade", folder, "study.xlsx", "--inflows", "record.csv")
    assert "nothing in them is carried over: thermal_fuel_storage.csv" in printed
    quick = "--workers=1", "--simulations=2", "--max-passes=2"
    assert "from the storages given" in cli(*shlex.split(printed.splitlines()[-1])[1:], *quick, status=1)
    cli("jade", folder, "study.dat", "--inflows", "record.csv", status=2)  # it would replace study.end.csv
    cli("jade", folder, "study.dat", "--inflows", "record.csv", "--force")
    from_workbook, from_dat = (values_of(load_study(name)) for name in ("study.xlsx", "study.dat"))
    for name in ("QP_Min_Cost", "QP_Max_Cost", "Joint_Inflow", "Weekly_Inflow_Record", "Downstream", "Line_MW"):
        assert from_workbook[name] == from_dat[name]


def test_five_blocks_of_which_one_may_have_no_hours(folder):
    weekly(folder / "hours_per_block.csv", "B1,B2,B3,B4,B5", "8,20,40,50,50")
    edit(folder / "hours_per_block.csv", "2031,1,8,20", "2031,1,0,28")
    rows = (
        f"{n},{y},{w},{MW}\n"
        for n, MW in (("North", "240,200,180,160,120"), ("South", "120,100,90,80,60"))
        for y, w in WEEKS
    )
    (folder / "demand.csv").write_text("NODE,YEAR,WEEK,B1,B2,B3,B4,B5\n" + "".join(rows))
    assert_costs_as_in_jade(folder, 2001, within=1e-5)


def test_a_hydro_stations_running_cost_is_named(folder):
    for old, new in (("MAX_FLOW", "MAX_FLOW,om_cost"), ("1.5,0", "1.5,0,0"), ("400", "400,3"), (",na", ",na,0")):
        edit(folder / "hydro_stations.csv", old, new)
    assert any("OM_COST is left out for Low_Dam." in own for own in drafted(folder).differences)


@pytest.mark.parametrize(
    ("file", "row", "MW", "said"),
    [
        ("fixed_generation.csv", "wind,North,all,all,all,30", 40, "The two are added together"),
        ("generator_outages.csv", "all,all,all,Wind,25", -15, "Wind has more MW out than fixed_generation.csv"),
    ],
)
def test_doubtful_fixed_generation_is_named(folder, file, row, MW, said):
    (folder / file).write_text(f"{(folder / file).read_text()}{row}\n")
    case = drafted(folder).case
    assert (case.supply.fixed["North"] == MW).all()
    assert [said in str(note) for note in case.notes] == [True]
