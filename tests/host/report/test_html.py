"""The pages in Chromium, offline."""

import re
import shutil
from itertools import pairwise

import pytest

import battery
from battery._report.html import render_html
from battery._results.model import Chart
from report_makers import many_generators, report, result, run, statistic, toy_run

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. A script error, an alert or a request for anything else fails the test."""
    faults = []
    path = tmp_path / "report.html"
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 800})

    def open_page(report: battery.Report):
        path.write_text(render_html(report), "utf-8")
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda ask: ask.url == path.as_uri() or faults.append(ask.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def test_randus_fifteen_planes_show_on_screen_and_in_print(show):
    page = show(toy_run("randu", seed=1))
    for media in ("screen", "print"):
        page.emulate_media(media=media)
        cloud = page.locator("[data-axes] .cloud")
        assert cloud.is_visible()
        across = sorted(map(float, re.findall(r"M([\d.]+) ", cloud.get_attribute("d"))))
        gaps = [right - left for left, right in pairwise(across)]
        assert (
            len([gap for gap in gaps if gap > 0.2]) == len([gap for gap in gaps if gap > 10]) == 14
        )
    assert "9x − 6y + z" in page.inner_text("#pictures")
    assert page.pdf().startswith(b"%PDF")


def test_a_certificate_has_its_plots_and_fits_a_phone(show):
    label = "<script>alert(1)</script>"
    page = show(toy_run({"source": "toy", "label": label}, seeds=3, variate="box_muller"))
    assert page.inner_text("h1") == f"{label} passed"
    assert "no proof of cryptographic strength" in page.inner_text("header")
    assert page.locator("#pictures figure svg").count() == 5  # with the Q–Q plot
    assert page.locator("figure:not(:has(svg))").count() == 0
    page.set_viewport_size({"width": 380, "height": 700})
    assert overflow(page) <= 0


def test_the_first_printed_page_stands_alone(show):
    about = dict.fromkeys(["product", "version", "vendor", "tester"], "Acme")
    page = show(toy_run({"source": "toy:stuck=3", "label": "ours"}, seeds=3, about=about))
    assert page.inner_text("h1") == "Acme Acme failed"
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 950})  # what A4 and Letter both hold
    rows = ["Subject", "Scope", "Data", "Criteria", "Result", "Limits", "Signature"]
    assert page.locator("#summary dt").all_inner_texts() == rows
    assert "stuck: 3" in page.inner_text("#summary")  # a label hides nothing
    assert page.locator(".annex").bounding_box()["y"] < 950


def test_a_large_heat_map_fits_and_opens_onto_each_result(show):
    page = show(many_generators(30, 150))
    assert page.locator("a.cell").count() == 30 * 150
    assert overflow(page) <= 0
    cell = page.locator('a.cell[title^="generator_3, test_10:"]')
    assert cell.inner_text() == "✕"
    cell.click()
    assert page.inner_text("dialog h3") == "generator_3"
    assert "1.0e-132" in page.inner_text("dialog")
    assert page.locator("dialog figure svg").is_visible()
    page.keyboard.press("Escape")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    assert overflow(page) <= 0


OFF_SCREEN = """[...document.querySelectorAll(".badge, a.cell, td.n")].filter((each) =>
    each.checkVisibility() && each.getBoundingClientRect().right > innerWidth).length"""


@pytest.mark.parametrize(("generators", "seeds"), [(1, 1), (1, 3), (5, 1)])
def test_a_phone_shows_every_p_value_and_status(show, generators, seeds):
    bad = statistic("a_statistic_with_a_long_name", -123456.5, law="chi-square", expected=1e6)
    row = result("a_test_whose_name_is_longer_than_most", bad)
    labels = [f"generator:with=parameters,number={n}" for n in range(generators)]
    page = show(report(*(run(label, row, seed=s) for label in labels for s in range(seeds))))
    page.set_viewport_size({"width": 390, "height": 800})
    page.click("#expand")
    assert (page.evaluate(OFF_SCREEN), overflow(page)) == (0, 0)


def test_the_page_is_dark_on_a_dark_screen_but_not_on_paper(show):
    page = show(many_generators(1, 2))

    def is_dark(**media):
        page.emulate_media(**media)
        colour = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
        return max(map(int, re.findall(r"\d+", colour))) < 64

    assert not is_dark(color_scheme="light")
    assert is_dark(color_scheme="dark")
    assert not is_dark(color_scheme="dark", media="print")


def test_folded_passes_open_for_printing(show):
    page = show(many_generators(1, 30))
    last = page.locator("#p-values a", has_text="test_29")
    assert not last.is_visible()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert last.is_visible()


def test_a_heat_map_names_its_worst_cell_and_bars_have_intervals(show):
    counts = [100, 100, 100, 100, 100, 300]
    places = {"x": [1, 2, 3], "y": ["ace", "king"], "x_label": "place", "y_label": "card"}
    heat = Chart(title="Places", kind="heatmap", observed=counts, expected=[100] * 6, **places)
    odds = Chart(title="Odds", kind="bars", x=["a", "b"], observed=[7, 3], low=[6, 1], high=[8, 5])
    page = show(report(run("g", result("t", statistic(), charts=[heat, odds]))))
    assert "card king, place 3: 300, expected 100" in page.inner_text("#pictures")
    # The legend has a cell of each shade too.
    assert page.get_attribute('#pictures .more[fill-opacity="1"]', "d").count("M") == 2
    whiskers = re.findall(
        r" ([\d.]+)h4h-2V([\d.]+)", page.get_attribute("#pictures .interval", "d")
    )
    short, long = (float(low) - float(high) for low, high in whiskers)
    assert long == pytest.approx(2 * short, rel=0.01)
