import re
import shutil

import numpy as np
import pandas as pd
import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.outputs.presentation import ordinary_range
from sdp_pyomo.outputs.report.catalogue import FIGURES
from sdp_pyomo.outputs.report.page import write_report
from sdp_pyomo.outputs.report.plotting import axis, figure, line
from sdp_pyomo.outputs.report.value_colours import value_classes
from tests.support import CASES, SIMPLE, problems, random_solution, simple, write

OF_A_LINEAR_RUN = ("training", "zone_price", "zone_price_by_block", "line_flow", "account_balance")
HOSTILE = "</script><img src=x onerror=window.injected=1><b>%{x}"


@pytest.fixture(autouse=True)
def short_simulation(monkeypatch):
    monkeypatch.setattr("sdp_pyomo.outputs.report.catalogue.SAMPLED_YEARS", 3)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--enable-unsafe-swiftshader"])
        yield browser
        browser.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a solution's report with the network off, and fails on any error or request."""
    context, complaints = browser.new_context(offline=True), []

    def open_report(solution, width=1280):
        write_report(solution, tmp_path / "report.html")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 844})
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or complaints.append(request.url),
        )
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn='0']")
        return page

    yield open_report
    context.close()
    assert complaints == []


def test_the_first_screen_is_the_answer_even_on_a_phone(opened, demo):
    page = opened(demo, width=390)
    assert page.locator("h1").inner_text() == "Demo: the value of water in GMS and MCA"
    assert "Illustrative data" in page.locator(".caution").inner_text()
    assert page.locator(".lead").inner_text().startswith("At median storage, stored energy is worth between 31 $/MWh")
    assert page.locator(".plot-container").count() == page.locator(".figure:visible").count() == 2
    chart = page.locator("#reached_over_value-0").bounding_box()
    assert chart["y"] + chart["height"] / 2 < 844
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("td").first.inner_text() == f"{demo.where_reached()['State_GMS', 10].iloc[0]:,.0f}"


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d %b %Y"])
def test_an_axis_of_dates_has_a_few_upright_labels(form):
    days = list(pd.date_range("2026-10-12", periods=53, freq="7D").strftime(form))
    x = figure("", [line("", days, range(53), "", 0)], axis("Date", type="category"), axis(""))["layout"]["xaxis"]
    assert (x["tickangle"], x["tickvals"]) == (0, days[::8])
    assert [text.lstrip("0") for text in x["ticktext"][::2]] == ["12 Oct<br>2026", "1 Feb<br>2027", "24 May", "13 Sep"]


def test_the_page_draws_every_figure_once_unfolded_and_follows_the_month(opened, equations):
    page = opened(equations)
    toolbar, drawing = (page.locator(part).first.bounding_box() for part in (".modebar", ".nsewdrag"))
    assert toolbar["y"] + toolbar["height"] <= drawing["y"]
    for fold in page.locator("summary").all():
        fold.click()
    page.wait_for_function("document.querySelectorAll('.figure .plot-container').length == 24")
    assert page.locator(".figure").count() == 24
    page.select_option("#picker", label="month 4 (January)")
    page.wait_for_selector("body[data-drawn='3']")
    assert "January" in page.locator("figure:has(#policy-1) b").text_content()
    shown = page.evaluate("document.getElementById('value-0').data[0].y")
    assert shown == pytest.approx(equations.grid("PV_Max", "Jan").iloc[:, 0].tolist(), abs=0.01)
    page.locator("#marginal_by_month-0 .nsewdrag").hover(force=True)
    assert "$/MWh" in page.locator("#marginal_by_month-0 .hovertext").text_content()


def test_user_text_is_only_ever_text(opened, tmp_path):
    names = {"Study_Name": HOSTILE, "Currency": HOSTILE}
    page = opened(
        solve(load_study(write(tmp_path / "study.dat", SIMPLE.replace("Lake", f"'{HOSTILE}'")), changes=names))
    )
    assert page.evaluate("window.injected") is None
    assert HOSTILE in page.locator("h1").inner_text()
    assert HOSTILE in page.locator("figure:has(#reached_over_value-0) b").text_content()
    assert HOSTILE in page.locator("#reached_over_value-0 .cbtitle").text_content()


@pytest.mark.parametrize("name", [name for name in FIGURES if name not in ("rivers", *OF_A_LINEAR_RUN)])
def test_each_figure_is_valid_plotly_with_units_on_its_axes(equations, name):
    if name in ("dispatch", "marginal_prices"):
        figure = solve(load_study(CASES / "extensions" / "market.dat")).figure(name)
    else:
        figure = equations.figure(name, month="May", reservoir="MCA")
    layout = figure.layout.scene if name == "value_surface" else figure.layout
    assert len(figure.data[0].x) > 1
    for title in (layout.xaxis.title.text, layout.yaxis.title.text):
        assert ", " in title or "month" in title.lower() or title == "Block"
        assert "_" not in title


@pytest.mark.parametrize("seed", range(8))
def test_any_study_has_a_report(tmp_path, seed):
    write_report(random_solution(seed, ["equations", "listing"][seed % 2]), tmp_path / "report.html")
    assert ("not water values" in (tmp_path / "report.html").read_text(encoding="utf-8")) == bool(seed % 2)


def test_scarcity_does_not_flatten_a_chart_and_the_corridor_is_marked(demo, equations):
    assert demo.water_values["MVE_GMS"].max() > 900
    assert ordinary_range([demo.water_values["MVE_GMS"].to_numpy()]) == (-70, 70)
    assert demo.figure("marginal_value").layout.yaxis.range[1] <= 90
    assert [(shape.x0, shape.x1) for shape in equations.figure("value", "Nov").layout.shapes] == [(175_000, 346_000)]
    assert "Did you mean policy?" in problems(demo.figure, "polcy")


def test_the_page_stays_small_on_a_fine_grid(tmp_path):
    write_report(solve(load_study(CASES / "corridor.dat"), storage_step=1500), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 7e6  # of which Plotly's script is about 5


def test_the_bands_come_from_the_runs_own_simulation(cli, runs):
    cli("simulate", "equations", "--years", 7)
    cli("report", "equations")
    page = (runs / "equations" / "report.html").read_text(encoding="utf-8")
    assert "From 7 simulated years" in page
    income = pd.read_csv("equations/simulation.csv").groupby("Year")["Income"].sum()
    shown = [float(amount) for amount in re.findall(r"<b>(-?[\d.]+) M\$</b>", page)]
    assert shown == pytest.approx([income.mean(), income.quantile(0.1)], abs=0.5)


def test_charts_that_would_be_empty_are_left_out(tmp_path):
    def drawn(**changes):
        write_report(solve(simple(tmp_path, changes)), tmp_path / "report.html")
        return set(re.findall(r'class="figure" id="(\w+)-', (tmp_path / "report.html").read_text(encoding="utf-8")))

    assert drawn(Load=1000) - drawn() == {"load_and_resources"}
    assert "forebay" not in drawn()
    assert drawn(Run_Single_Res=1, Single_Storage=0) >= {"rivers", "prices"}
    assert not any(name.startswith(("marginal", "reached")) for name in drawn(Run_Single_Res=1, Single_Storage=0))


@pytest.mark.parametrize("scale", [0.01, 1, 12])
def test_colours_tell_ordinary_values_apart_and_scarce_ones_too(scale):
    values = scale * np.array([-20, 10, 30, 40, 70, 1000])
    classes = value_classes(scale * np.array([30, 32, 35]), values)
    assert len({classes.colours[int(np.ceil(rank))] for rank in classes.ranks(values)}) == len(values)
    assert len(classes.colours) == len(classes.bounds) + 1


def test_the_contours_under_the_band_are_the_summarys_values(demo):
    contours, _, _, _, median = demo.figure("reached_over_value", reservoir="MCA").data
    summary = demo.where_reached()
    assert median.y == pytest.approx(summary["State_MCA", 50].tolist(), abs=0.1)
    under = [np.interp(s, contours.y, MVE) for s, MVE in zip(median.y, np.transpose(contours.customdata), strict=True)]
    assert under == pytest.approx(summary["MVE_MCA", 50].tolist(), abs=0.5)
