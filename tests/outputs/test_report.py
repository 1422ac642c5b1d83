import shutil

import pytest

from sdp_pyomo import load_study, solve
from sdp_pyomo.outputs.presentation import ordinary_range
from sdp_pyomo.outputs.report.catalogue import FIGURES
from sdp_pyomo.outputs.report.page import write_report
from tests.support import CASES, SIMPLE, problems, random_solution, write

HOSTILE = "</script><img src=x onerror=window.injected=1><b>%{x}"


@pytest.fixture(autouse=True)
def short_simulation(monkeypatch):
    monkeypatch.setattr("sdp_pyomo.outputs.report.catalogue.BAND_YEARS", 3)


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

    def open_report(solution):
        write_report(solution, tmp_path / "report.html")
        page = context.new_page()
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


def test_the_page_draws_every_figure_and_follows_the_month(opened, equations):
    page = opened(equations)
    assert page.locator(".figure").count() == page.locator(".figure .plot-container").count() == 22
    assert page.locator("td").first.inner_text() == f"{equations.summary()['GMS', 'low'].iloc[0]:,.1f}"
    page.select_option("#picker", label="month 4 (January)")
    page.wait_for_selector("body[data-drawn='3']")
    assert "January" in page.locator("figure:has(#policy-1) b").text_content()
    shown = page.evaluate("document.getElementById('value-0').data[0].y")
    assert shown == pytest.approx(equations.grid("PV_Max", "Jan").iloc[:, 0].tolist(), abs=0.01)
    page.locator("#marginal_by_month-0 .nsewdrag").hover(force=True)
    assert "$/MWh" in page.locator("#marginal_by_month-0 .hovertext").text_content()


def test_user_text_is_only_ever_text(opened, tmp_path):
    page = opened(solve(load_study(write(tmp_path / "study.dat", SIMPLE.replace("Lake", f"'{HOSTILE}'")))))
    assert page.evaluate("window.injected") is None
    assert HOSTILE in page.locator("h1").inner_text()
    assert HOSTILE in page.locator("figure:has(#marginal_by_month-0) b").text_content()


@pytest.mark.parametrize("name", [name for name in FIGURES if name != "rivers"])
def test_each_figure_is_valid_plotly_with_units_on_its_axes(equations, name):
    if name in ("dispatch", "marginal_prices"):
        figure = solve(load_study(CASES / "extensions" / "market.dat")).figure(name)
    else:
        figure = equations.figure(name, month="May", reservoir="MCA")
    layout = figure.layout.scene if name == "value_surface" else figure.layout
    assert len(figure.data[0].x) > 1
    for title in (layout.xaxis.title.text, layout.yaxis.title.text):
        assert ", " in title or "month" in title.lower() or title == "Block"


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
    assert "From 7 simulated years" in (runs / "equations" / "report.html").read_text(encoding="utf-8")
