"""A loop, a zone that is cut off and a schedule that cannot be kept: each is one error, at the input to mend."""

import openpyxl
import pytest

from sdp_pyomo import InputError
from sdp_pyomo.errors import Place
from sdp_pyomo.inputs.editing import write_study_file
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.prepare import outline, prepare
from tests.study.test_network import FORK, LINEAR, OFFER, REGIMES, SCHEDULED
from tests.support import problems, write

# The lakes and the ties are at the coast.
INLAND = "set Zones := coast inland far; param Zone_Load := [inland,*] 1 5e4  2 5e4  3 5e4; "
LINE = "param Line_MW := [coast,inland,*] 1 100  2 100  3 100; "
BOTH = SCHEDULED + "param Account_Of := South treaty; "


@pytest.fixture
def faults(tmp_path):
    """Every value is given a place that is its own name and index, as a workbook gives each a cell."""

    def find(extra, changes=None):
        data = outline(read_study([write(tmp_path / "s.dat", FORK + extra)]), changes)
        for name, given in data.values.items():
            data.places |= {(name, key): Place(f"{name}{list(key)}".replace("'", ""), line=1) for key in given}
        try:
            prepare(data, None, LINEAR)
        except InputError as error:
            return [str(problem).replace(", line 1", "") for problem in error.problems]
        return []

    return find


LOOPS = [
    ("", {"Downstream[Fork]": "Fork"}, "Downstream[Fork]", "from Fork to Fork, by Downstream[Fork]. Change or"),
    ("", {"Spill_To[North]": "North"}, "Spill_To[North]", "from North to North"),
    ("", {"Downstream[Fork]": "North"}, "Downstream[Fork]", "and Downstream[North] (Downstream[North])"),
    ("", {"Spill_To[Fork]": "South"}, "Spill_To[Fork]", "from Fork to South to Fork"),
    ("param Spill_To := North South South North;", {}, "Spill_To[South]", "from South to North to South"),
    ("param Upstream := North Fork;", {}, "Upstream[North]", "by Upstream[North] and Downstream[North]"),
    ("param Upstream := North South South North;", {}, "Upstream[North]", "North under South under North"),
    ("param Upstream := North Fork; param Spill_To := North South;", {}, "Upstream[North]", "a loop"),
]
ZONES = [
    (INLAND, {}, "Zone_Load[inland, 1]", "month 1 (October) and 2 more. It has no generation, and no line leads to it"),
    (INLAND, {"Line_MW[inland,coast]": 50}, "Zone_Load[inland, 1]", "one way, from the first zone to the second. Give"),
    (INLAND + LINE, {"Line_MW[coast,inland,2]": 0}, "Zone_Load[inland, 2]", "is 0 (Line_MW[coast, inland, 2])"),
    (INLAND + LINE.replace("3 100", ""), {}, "Zone_Load[inland, 3]", "Line_MW[coast,inland,3] is not given"),
    (INLAND + LINE, {"Line_Loss[coast,inland]": 1}, "Zone_Load[inland, 1]", "so nothing arrives"),
    (INLAND, {"Line_MW[far,inland]": 50}, "Zone_Load[inland, 1]", "its lines come only from far"),
    (INLAND, {"Line_MW[inland,far]": 9, "Zone_Load[far]": 9}, "Zone_Load[inland, 1]", "supply far, beyond it"),
    (INLAND, {"Zone_Of[Fork]": "inland"}, "Zone_Load[inland, 1]", "It has no generation"),
    (INLAND, {"Zone_Of[North]": "inland", "Outage[North,2]": 0}, "Zone_Load[inland, 2]", "North can make nothing"),
    (INLAND + OFFER, {"Zone_Of[gas]": "inland", "Offer_Side": "demand"}, "Zone_Load[inland, 1]", "no generation"),
    (INLAND + OFFER, {"Zone_Of[gas]": "inland", "Offer_MW[gas,3]": 0}, "Zone_Load[inland, 3]", "gas can make nothing"),
    (INLAND, {"Zone_Of": "inland", "Load": 5e4, "Trade_Imp_Limit[2]": 0}, "Load[2]", "supply the zone coast"),
]
SCHEDULE = "Account_Schedule[treaty, 2]"
SCHEDULES = [
    (SCHEDULED, {"Account_Schedule[treaty,2]": 6001}, SCHEDULE, "but North can hold at most 6000"),
    (BOTH, {"Account_Schedule": 13000}, "Account_Schedule[treaty, 1]", "at most 12000"),
    (BOTH, {"Min_States": 1300, "Account_Schedule[treaty,1]": 2100}, SCHEDULE, "together must hold at least 2600"),
    (SCHEDULED, {"End_Value": 9, "Account_Start": 7000}, "Account_Start[treaty]", "can hold at most 6000"),
    (SCHEDULED, {"Max_Staters[North,2]": 1900}, SCHEDULE, "or raise Max_Staters[North,2] (Max_Staters[North, 2])"),
    (SCHEDULED, {"Min_Staters[North,2]": 2501}, SCHEDULE, "the corridor makes North hold at least 2501"),
    (SCHEDULED + REGIMES, {"Regime_Max_Staters[North,2,high]": 1900}, SCHEDULE, "when high the corridor lets"),
    (SCHEDULED, {"Account_Schedule[treaty,2]": 4201}, SCHEDULE, "a rise of 3201 in month 2"),
    (
        SCHEDULED,
        {"Max_Staters[North,1]": 1000, "Min_Staters[North,2]": 2400, "Account_Rate": 13},
        SCHEDULE,
        "the balance must move by 400 in month 2",
    ),
]


@pytest.mark.parametrize(("extra", "changes", "place", "expected"), LOOPS + ZONES + SCHEDULES, ids=lambda _: "")
def test_one_cause_gives_one_error_at_its_input(faults, extra, changes, place, expected):
    [found] = faults(extra, changes)
    assert found.startswith(f"{place}: ") and expected in found


def test_separate_loops_and_a_wrong_name_are_reported_together(faults):
    found = faults("param Spill_To := North North  South South  Fork Nowhere;")
    assert sorted(fault.split(":")[0] for fault in found) == ["Spill_To[Fork]", "Spill_To[North]", "Spill_To[South]"]


@pytest.mark.parametrize(
    ("extra", "changes"),
    [
        (INLAND + LINE, {}),
        (INLAND, {"Line_MW[coast,far]": 100, "Line_MW[far,inland]": 100}),
        (INLAND, {"Zone_IPP[inland]": 5e4}),
        (INLAND + OFFER, {"Zone_Of[gas]": "inland"}),
        (SCHEDULED, {"Max_Staters[North,2]": 2000, "Min_Staters[North,3]": 3500}),
        (SCHEDULED, {"Account_Schedule[treaty,2]": 4200}),
        (SCHEDULED, {"Account_Schedule[treaty,2]": 6000, "Spill_To[South]": "North"}),
    ],
)
def test_what_is_only_just_possible_is_taken(faults, extra, changes):
    assert faults(extra, changes) == []


def test_a_workbook_names_the_sheet_and_the_cell(tmp_path):
    write_study_file(
        prepare(read_study([write(tmp_path / "s.dat", FORK + INLAND + LINE + SCHEDULED)])),
        path := tmp_path / "s.xlsx",
        False,
    )
    places, book = read_study([path]).place, openpyxl.load_workbook(path)
    cells = {
        "loop": ("Plants", places("Downstream", "North").cell[0] + "4", "North"),
        "line": ("Lines", places("Line_MW", "coast", "inland", 1).cell, 0),
        "schedule": ("Accounts", places("Account_Schedule", "treaty", 2).cell, 9000),
    }
    for sheet, cell, value in cells.values():
        book[sheet][cell] = value
    book.save(path)
    loop, line, schedule = problems(prepare, read_study([path])).splitlines()
    named = {kind: f"s.xlsx, sheet {sheet}, {cell}" for kind, (sheet, cell, _) in cells.items()}
    assert f"{named['loop']}: the water flows in a loop" in loop
    assert "sheet Zones, C" in line and "nothing can supply the zone inland" in line and named["line"] in line
    assert f"{named['schedule']}: Account_Schedule[treaty,2] is 9000" in schedule
