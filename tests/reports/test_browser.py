"""The pages in Chromium, offline."""

import re
import shutil
from itertools import pairwise

import pytest

import battery
from battery._report.html import render_html
from report_makers import many_generators, toy_run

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
