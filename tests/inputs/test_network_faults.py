"""A slip in a network's workbook gives one error, which names its sheet and cell."""

import openpyxl
import pytest

from sdp_pyomo import InputError
from sdp_pyomo.formats.sheets.excel import Workbook
from sdp_pyomo.inputs.editing import write_study_file
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.inputs.workbook.study_reader import read_sheets
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.network_template import network
from sdp_pyomo.study.prepare import prepare
from tests.support import CASES


@pytest.fixture(scope="module")
def with_cells(tmp_path_factory):
    """Reads the case `everything` with some cells changed. They are changed in memory, since saving is slow."""
    path = tmp_path_factory.mktemp("network") / "s.xlsx"
    write_study_file(prepare(read_study([CASES / "linear" / "everything.dat"])), path, overwrite=False)
    workbook = Workbook(path)
    sheets = {title: workbook.sheet(title) for title in workbook.names}
    rows = {title: dict(sheet.rows) for title, sheet in sheets.items()}
    workbook.sheet = lambda title, *_: sheets[title]

    def read(title, cells):
        for name, sheet in sheets.items():
            sheet.rows.clear()
            sheet.rows.update({number: dict(row) for number, row in rows[name].items()})
        for cell, value in cells.items():
            number, column = openpyxl.utils.coordinate_to_tuple(cell)
            row = sheets[title].rows.get(number, {}) | {column: value}
            sheets[title].rows[number] = {at: kept for at, kept in row.items() if kept is not None}
        return prepare(read_sheets(workbook, StudyData()).data)

    return read


@pytest.mark.parametrize(
    ("sheet", "cells", "expected"),
    [
        ("Plants", {"D2": "MCA", "D3": "GMS"}, "D3: the water flows in a loop"),
        ("Plants", {"D2": "PCM"}, "D2: PCM is not on the sheet Plants. Did you mean PCN?"),
        ("Plants", {"E2": "Sea"}, "E2: Sea is not a plant. Leave the cell blank"),
        ("Plants", {"F2": "nort"}, "F2: nort is not on the sheet Zones. Did you mean north?"),
        ("Plants", {"G3": "treat"}, "G3: treat is not on the sheet Accounts"),
        ("Offers", {"G2": "west"}, "G2: west is not on the sheet Zones"),
        ("Joint inflows", {"G3": None}, "G3: the inflow of MCA is blank"),
        ("Joint inflows", {"C3": 0.4}, "C2:C4: the probabilities Joint_Prob[1,*], in month 1 (October), sum to 0.9"),
        ("Joint inflows", {"B3": 1990}, "A3: the outcome 1990 is given twice for this month"),
        ("Joint inflows", {"B3": None}, "B3: the outcome is blank"),
        ("Joint inflows", {"G1": "MCB"}, ": there is no column for MCA"),
        ("Zones", {"A11": "island", "B11": "all", "C11": 5e5}, "C11: Zone_Load[island,1] is above 0, but nothing can"),
        ("Lines", {"B3": "eest"}, "B3: eest is not on the sheet Zones"),
        ("Lines", {"B2": "coast"}, "E2: Line_Loss[coast,coast] is 0.02, but a line cannot run from coast to itself"),
        ("Lines", {"D3": None, "D4": None, "D5": None}, "D2: the line from coast to east has no limit"),
        ("Lines", {"E1": "Losses %"}, "E1: this says %, but the column holds plain numbers"),
        ("Accounts", {"C3": 9e6}, "C3: Account_Schedule[treaty,1] is 9000000 cms-day, but MCA and ARD together"),
        ("Accounts", {"D2": None}, "D2: Account_Max[treaty] has no value"),
    ],
)
def test_a_slip_gives_one_error_at_its_cell(sheet, cells, expected, with_cells):
    with pytest.raises(InputError) as caught:
        with_cells(sheet, cells)
    (problem,) = map(str, caught.value.problems)
    assert problem.partition(f"sheet {sheet}")[2].removeprefix(", ").startswith(expected)


def test_a_zone_needs_only_its_name(with_cells):
    """If the first zone's row were taken for a note, the next would get the study's load."""
    cleared = {f"{column}{number}": None for column in "ABC" for number in (2, 3, 4)}
    assert with_cells("Zones", cleared | {"A2": "coast"}).members("Zones") == ("coast", "north", "east")


def test_sorting_the_zones_does_not_move_the_load(with_cells):
    swapped = {f"A{number}": "north" if number < 5 else "coast" for number in range(2, 8)}
    data = with_cells("Zones", swapped)
    assert data.members("Zones") == ("coast", "north", "east")
    assert any("the first zone is coast, as this cell says" in said for said in data.all_warnings)


def _network_with(**values):
    data = network(["North", "South", "Lower"], ["A", "B"]).copy()
    for name, change in values.items():
        data.values[name] = change(data.given(name))
    return prepare(data)


def _without(*parts):
    return lambda given: {key: value for key, value in given.items() if not set(parts) <= set(key)}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, None),
        ({"Line_MW": lambda MW: {key: own for key, own in MW.items() if key[0] == "A"}}, "No line is given the other"),
        ({"Line_MW": lambda MW: {key: own * (key[0] == "A") for key, own in MW.items()}}, None),
        ({"Line_Loss": lambda losses: dict.fromkeys(losses, 1)}, "If it is a percentage, divide it by 100"),
        ({"Zone_Of": _without()}, "no plant or offer is given a zone, so all of them are in A"),
        ({"Joint_Prob": _without(), "Joint_Inflow": _without(2, "dry")}, "month 2 (November) lacks the outcome dry"),
        ({"Joint_Prob": lambda _: {(t, "normal"): 1 for t in range(1, 13)}}, "no probability to dry and wet"),
    ],
)
def test_what_is_allowed_but_likely_a_slip_gets_a_warning(changes, expected):
    said = [own for own in _network_with(**changes).all_warnings if "It has no effect" not in own]
    assert any(expected in own for own in said) if expected else not said


def test_zones_whose_lines_would_share_a_name_are_refused():
    with pytest.raises(InputError, match="A_to_A_to_A both to a line from A to A_to_A and to one from A_to_A to A"):
        prepare(network(["North", "South", "Lower"], ["A", "A_to_A"]))


def test_a_row_of_means_among_years_gets_a_warning(with_cells):
    row = dict(
        zip(["A11", "B11", *(f"{column}11" for column in "FGHIJ")], ["October", "Average", *range(5)], strict=True)
    )
    assert any(
        "B11: 'Average' is read as one more outcome" in said for said in with_cells("Joint inflows", row).all_warnings
    )


@pytest.mark.parametrize(
    ("flags", "lakes", "zones"),
    [
        (["--network"], ("North", "South", "Lower"), ()),
        (["--lakes", "Te Anau, Hāwea", "--zones", "2"], ("Te Anau", "Hāwea"), ("Coast", "Inland")),
    ],
)
def test_the_network_template_is_sound_and_short(flags, lakes, zones, cli, tmp_path):
    cli("init", "s.xlsx", *flags)
    data = prepare(read_study([tmp_path / "s.xlsx"]))
    assert (data.members("Reservoirs"), data.members("Zones"), data.all_warnings) == (lakes, zones, [])
    assert all(data.given(name) == given for name, given in network(lakes, zones).values.items())
    sheets = ["Guide", "Settings", "Plants", "Monthly system", "Monthly plants", "Joint inflows"]
    assert Workbook(tmp_path / "s.xlsx").names == sheets + ["Zones", "Lines"] * bool(zones)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--lakes", "1"], "For one lake, use --simple"),
        (["--lakes", "2.5"], "Give a whole number from 2 to 100"),
        (["--lakes", "A,a"], "one name twice"),
        (["--lakes", "A,fork"], "a plant called Fork already"),
        (["--zones", "A,,B"], "names with commas between them"),
        (["--zones", "2", "--simple"], "cannot go with --simple"),
    ],
)
def test_init_refuses_what_makes_no_network(flags, expected, cli):
    assert expected in str(cli("init", "s.xlsx", *flags, status=2))
