import csv
import io
import json
import re
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.console import Console

import battery
from battery._report.html import render_html
from battery._report.junit import render_junit
from battery._report.markdown import render_markdown
from battery._report.phrases import printable
from battery._report.pictures import pictures, plane_normal
from battery._report.spreadsheet import render_csv
from battery._report.terminal import print_report
from battery._results import model
from battery._results.digest import digest, ranking
from report_makers import many_generators, report, result, run, statistic, toy_run


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, [name for name, _ in attributes]))

    def handle_data(self, data):
        self.text += data


def saying(text, generators=1):
    """A report with this text wherever a user or a plugin can put some."""
    chart = model.Chart(title=text, kind="bars", x=[text], observed=[1], x_label=text)
    table = model.Table(title=text, columns=[text], rows=[[text]])
    failed = statistic(text, -40, law=text, finding=text, details={text: text}, chart=chart)
    row = result(text, failed, tables=[table], params={text: text}, remarks=[text])
    facts = {"notes": [text], "doubts": [text], "analysis": [table], "sample": [0.1, 0.5, 0.7]}
    made = report(*(run(text + "x" * g, row, **facts) for g in range(generators)), suite=text)
    made.command, made.problems, made.versions = text, [text], {text: text}
    return made


@settings(max_examples=12)
@given(st.text("<>&\"'`*_[]()|\\=+-@#!~:/ \n\r\t\0\x1bsw.é", min_size=1).map(lambda t: t + "z"))
@example("<script>alert(1)</script>")
@example("=1+1")
@example("- 1. a")
@example("'><img src=x onerror=alert(1)>")
@example("![a](http://b.example) ``` _c_ | d")
def test_text_stays_text(text):
    made = saying(text)
    for count in (1, 2):
        page = Page(render_html(saying(text, count)))
        assert page.tags == Page(render_html(saying("plain", count))).tags
        assert text in page.text
        fragments = [Page(saying(said, count)._repr_html_()) for said in (text, "plain")]
        assert fragments[0].tags == fragments[1].tags

    assert ElementTree.fromstring(render_junit(made))[0].get("name") == printable(text)

    markdown = MarkdownIt().enable(["table", "strikethrough"])
    shown = Page(markdown.render(render_markdown(made)))
    assert shown.tags == Page(markdown.render(render_markdown(saying("plain")))).tags
    assert f"{' '.join(printable(text).split())} failed" in shown.text

    (line,) = csv.DictReader(io.StringIO(render_csv(made), newline=""))
    for column in ("generator", "id", "statistic", "remark"):
        assert line[column] in (printable(text), f"'{printable(text)}")
        assert line[column].lstrip()[0] not in "=+-@"

    console = Console(file=io.StringIO(), width=200)
    print_report(made, console)
    assert "\x1b" not in console.file.getvalue()


def test_tiny_p_values_and_retests_show_everywhere():
    again = model.Reading(value=1, p_value=0.25, log10_left=-0.12, log10_right=-0.6)
    made = report(
        run(
            "g",
            result("a", statistic(log10=-4050.5)),
            result("b", statistic(log10=-4, retests=[again])),
        )
    )
    for render in (render_html, render_junit, render_markdown):
        assert "p below 1e-300" in render(made)
    assert "1.0e-4retest 0.2500" in Page(render_html(made)).text
    lines = list(csv.DictReader(io.StringIO(render_csv(made))))
    assert (lines[0]["log10_right"], lines[1]["retests"]) == ("-4050.5", "0.2500")


GOOD, BAD = result("a", statistic()), result("b", statistic(log10=-40))
BROKEN = result("c", status="error", reason="It raised.")
STARVED = result("d", status="skipped", skip_cause="out_of_data", reason="No data.")


@pytest.mark.parametrize(
    ("made", "tests_failures_errors_skipped"),
    [
        (run("g", GOOD), "1 0 0 0"),
        (run("g", GOOD, BAD, BROKEN), "3 1 1 0"),
        (run("g", GOOD, STARVED), "3 0 1 1"),
        (run("g", GOOD, doubts=["A guess."]), "2 0 1 0"),
        (run("g", GOOD, BAD, expect="fail"), "2 0 0 0"),
        (run("g", GOOD, expect="fail"), "2 1 0 0"),
        (run("g", BROKEN, expect="fail"), "2 0 1 0"),
    ],
)
def test_junit_is_red_exactly_when_the_run_is(made, tests_failures_errors_skipped):
    root = ElementTree.fromstring(render_junit(report(made)))
    counts = [*map(root.get, ("tests", "failures", "errors")), root[0].get("skipped")]
    assert counts == tests_failures_errors_skipped.split()


def test_a_failure_of_uniformity_alone_shows_as_a_failure():
    made = report(*(run("g", result("t", statistic(log10=-2.5)), seed=s) for s in range(8)))
    assert "uniformity" in ElementTree.fromstring(render_junit(made)).find(".//failure").text
    assert "systematic" in Page(render_html(made)).text.partition("What was tested\n")[0]


def test_a_certificate_admits_to_part_of_a_suite():
    assert "only 3, gap*" in Page(render_html(report(run("g", GOOD), only=["3", "gap*"]))).text


def test_skipping_tests_does_not_raise_a_rank():
    made = report(
        run("narrow", BAD, STARVED), run("wide", BAD, GOOD), run("a", GOOD), run("b", GOOD)
    )
    places = [(place, generator.label) for place, generator in ranking(digest(made))]
    assert places == [(1, "a"), (1, "b"), (3, "wide"), (4, "narrow")]


@pytest.mark.parametrize("growing", ["generators", "statistics", "seeds"])
def test_the_page_grows_no_more_than_linearly(growing):
    def size(count):
        return len(
            render_html(many_generators(**{"generators": 1, "statistics": 5, growing: count}))
        )

    assert size(90) - size(50) < 1.1 * (size(50) - size(10))


def test_planes_are_found_only_where_they_are():
    randu = np.array([pow(65539, n, 2**31) for n in range(1, 4097)]) / 2**31
    assert plane_normal(randu) == plane_normal(randu[:400]) == (9, -6, 1)
    rng = np.random.default_rng(1)
    for count in (302, 4096):
        assert plane_normal(rng.random(count)) is None
        assert plane_normal(rng.random(count) ** 8) is None
        for sides in (2, 6, 32):
            assert plane_normal((rng.integers(0, sides, count) + 0.5) / sides) is None


@pytest.mark.parametrize("levels", [2, 6, 37, 80, 100, 256, 1000])
def test_an_exactly_even_sample_meets_its_expectation(levels):
    sample = np.round((np.arange(3 * levels) % levels + 0.5) / levels, 5).tolist()
    shown = pictures(model.SourceFacts(entry={}, levels=levels, sample=sample))
    assert shown.histogram.observed == pytest.approx(shown.histogram.expected)
    assert shown.cdf.observed == pytest.approx(shown.cdf.expected, abs=1e-4)


def test_the_config_on_the_page_repeats_the_report(tmp_path):
    labels = ["1e3", "no", "a: b #c", "two\nlines", "007"]
    first = toy_run(*({"source": "toy", "label": label} for label in labels), alpha=1e-7, seed=None)
    (text,) = re.findall(r"<pre>(.*?)</pre>", render_html(first), re.S)
    (tmp_path / "repeat.yaml").write_text(unescape(text), "utf-8")
    again = battery.run(tmp_path / "repeat.yaml")
    assert again.config == first.config
    assert again.runs[4].results[1].statistics == first.runs[4].results[1].statistics


def test_the_report_command_joins_reports(cli, tmp_path):
    toy_run("toy", output=tmp_path / "a")
    toy_run("toy", "toy:stuck=1", output=tmp_path / "b")
    assert cli("report", "a", "b/report.json", "-o", "both").returncode == 0
    joined = json.loads((tmp_path / "both/report.json").read_text())
    assert [run["generator"] for run in joined["runs"]] == ["toy (a)", "toy (b)", "toy:stuck=1"]
    assert "2 of 3 generators passed" in (tmp_path / "both/report.html").read_text("utf-8")
    refused = cli("report", "a", "b", "-o", "a")
    assert refused.returncode == 2 and "would replace" in refused.stderr
