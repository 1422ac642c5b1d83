"""The drawing of the river system: its layout on random networks, and what `check` and the report show of it."""

import io
import random
import sys
from itertools import combinations
from xml.etree import ElementTree

import pytest

from sdp_pyomo.cli import main
from sdp_pyomo.model.data.links import Links
from sdp_pyomo.outputs.river_system import text_tree
from sdp_pyomo.outputs.river_system.layout import basins
from sdp_pyomo.outputs.river_system.picture import river_picture
from tests.study.test_network import CASES, FORK
from tests.support import SIMPLE, write

EVERYTHING = """
  ▼    MCA: 1,805 MW, 170,000 cms-day, zone coast, account treaty, spills to ARD
  ■    REV: 2,480 MW, zone coast
  ▼    ARD: 184 MW, 100,000 cms-day, zone coast, account treaty
  │ ▼  KCL: 736 MW, 60,000 cms-day, zone east
  ○─┘  FORK: spills to END
  ▼    LOW: 380 MW, 8,000 cms-day, zone coast
  ■    END: 700 MW, zone east, flows to the sea
"""


@pytest.mark.parametrize("seed", range(40))
def test_every_link_runs_down_the_page_and_through_no_other_plant(seed):
    draw = random.Random(seed)
    plants = [f"p{at}" for at in range(draw.randint(2, 30))]
    Downstream, Spill_To = (
        {(p,): draw.choice(plants[at + 1 : at + 6]) for at, p in enumerate(plants[:-1]) if draw.random() < share}
        for share in (0.8, 0.3)
    )
    links = Links((), {}, Downstream, Spill_To)
    found = basins(draw.sample(plants, len(plants)), links)
    assert sorted(p for basin in found for p in basin.rows) == sorted(plants)
    routes = [route for basin in found for route in basin.routes]
    assert {r.source: r.target for r in routes if not r.is_spill} == {p: Downstream.get((p,)) for p in plants}
    assert {r.source: r.target for r in routes if r.is_spill} == links.spills_to
    for basin in found:
        passed = {}
        for route in (route for route in basin.routes if route.target):
            assert basin.rows[route.source] < basin.rows[route.target]
            passed[route] = {(row, route.lane) for row in range(basin.rows[route.source] + 1, basin.rows[route.target])}
            assert passed[route].isdisjoint((row, basin.lanes[p]) for p, row in basin.rows.items())
        assert all(a.target == b.target or passed[a].isdisjoint(passed[b]) for a, b in combinations(passed, 2))


def test_a_river_longer_than_python_can_recurse_is_one_lane():
    plants = [f"p{at}" for at in range(3000)]
    [basin] = basins(plants, Links((), {}, {(p,): plants[at + 1] for at, p in enumerate(plants[:-1])}, {}))
    assert list(basin.rows) == plants and set(basin.lanes.values()) == {0}


def test_check_draws_a_network_and_says_what_it_leaves_out(cli, monkeypatch):
    printed = str(cli("check", CASES / "everything.dat"))
    assert EVERYTHING in printed and "Account treaty holds up to 21,400 cms-day in MCA and ARD." in printed
    assert "Zone north has a mean load of 566 MW. It can send 2,742 MW to coast and 105 MW to east." in printed
    monkeypatch.setattr(text_tree, "MOST_PLANTS", 5)
    printed = str(cli("check", CASES / "everything.dat"))
    assert "REV:" in printed and "ARD:" not in printed and "the first 5 of 10 plants" in printed


def test_a_lone_lake_is_not_drawn(cli, tmp_path):
    assert "down the page" not in str(cli("check", write(tmp_path / "s.dat", SIMPLE)))


def test_a_console_without_unicode_gets_plain_characters(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["check", str(write(tmp_path / "s.dat", FORK))]) == 0
    printed = stream.buffer.getvalue().decode()
    assert "  | V  South:" in printed and "  o-+  Fork: flows to the sea" in printed and "?" not in printed


def test_the_picture_is_svg_and_replaces_only_our_own(cli, tmp_path):
    write(tmp_path / "s.dat", FORK.replace("Fork", "'<A & B>'"))
    for _ in range(2):
        cli("check", "s.dat", "--picture", "rivers.svg")
    assert "<A & B>" in [element.text for element in ElementTree.parse(tmp_path / "rivers.svg").iter()]
    mine = write(tmp_path / "mine.svg", "<svg/>")
    assert "not a picture that `check` drew" in str(cli("check", "s.dat", "--picture", mine, status=2))
    assert "ends in .svg" in str(cli("check", "s.dat", "--picture", "rivers.png", status=2))
    assert mine.read_text() == "<svg/>"


def test_the_reports_figure_is_the_same_picture(equations):
    picture, (*_, marks, words) = river_picture(equations.data), equations.figure("rivers").data
    assert list(zip(marks.x, marks.y, strict=True)) == [mark[:2] for mark in picture.marks]
    assert "<b>GMS</b>" in words.text and len(words.text) == len(picture.words)
