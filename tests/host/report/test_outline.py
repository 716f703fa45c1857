"""What stands beside the verdict, and in which order, in every output."""

import io
import re
from html import unescape
from xml.etree import ElementTree

import pytest
from rich.console import Console
from scipy import stats

from battery._report.html import render_html
from battery._report.junit import render_junit
from battery._report.markdown import render_markdown
from battery._report.notebook import render_notebook
from battery._report.outline import sections
from battery._report.terminal import print_report
from battery._results import model
from battery._results.digest import digest
from battery._verdict.generator import judge_generator, judge_report
from report_makers import report, result, run, statistic

GOOD = result("fine", statistic(ruled_out="No bit leans by 0.0003."))
BAD = result("flawed", statistic(log10=-40, finding="Bit 3 is stuck."))


def terminal(made):
    console = Console(file=io.StringIO(), width=120)
    print_report(made, console)
    return console.file.getvalue()


def page(made):
    return unescape(render_html(made).partition("<body>")[2].partition("<script>")[0])


def top_of_page(made):
    return page(made).partition("</header>")[0]


everywhere = pytest.mark.parametrize(
    "show", [terminal, render_markdown, top_of_page, render_notebook]
)
in_comparisons = pytest.mark.parametrize("show", [terminal, render_markdown, page, render_notebook])


@everywhere
def test_a_remark_stands_beside_any_verdict(show):
    remarked = result("standard", statistic(), remarks=["Procedure A rejects it."])
    for other in (GOOD, BAD):
        assert "Procedure A rejects it." in show(report(run("g", other, remarked)))
    second_only = report(
        run("g", result("standard", statistic(log10=-1))), run("g", remarked, seed=2)
    )
    assert "standard (seed 2)" in show(second_only)


@everywhere
def test_only_a_pass_says_what_it_rules_out(show):
    assert "No bit leans" in show(report(run("g", GOOD)))
    assert "No bit leans" not in show(report(run("g", GOOD, BAD)))
    assert "No bit leans" not in show(report(run("g", GOOD, doubts=["A guess."])))


@pytest.mark.parametrize("show", [terminal, render_markdown, page, render_notebook, render_junit])
@pytest.mark.parametrize("others", [[], [run("other", GOOD)]])
def test_a_doubt_leads_the_causes_of_a_failure(show, others):
    text = show(report(run("g", GOOD, BAD, doubts=["Rows never repeat."]), *others))
    assert text.index("Rows never repeat.") < text.index("Bit 3 is stuck.")


@everywhere
@pytest.mark.parametrize(
    ("suite", "shown"), [("classic", "classic@2"), ("my.yaml", "my.yaml"), ("fine", "fine")]
)
def test_a_named_suite_shows_its_edition(show, suite, shown):
    text = show(report(run("g", GOOD).model_copy(update={"suite": suite, "edition": 2})))
    text = text.replace("\\@", "@")
    assert shown in text and f"{shown}@" not in text


@in_comparisons
def test_a_comparison_names_its_suite(show):
    assert "made_up@1" in show(report(run("a", GOOD), run("b", BAD))).replace("\\@", "@")


def with_added(own, added):
    extra = added.model_copy(update={"id": f"seeding.{added.id}", "added_from": "seeding"})
    return report(run("g", own, extra), run("g", own, seed=2))


@pytest.mark.parametrize(
    ("own", "added", "outcomes"),
    [
        (GOOD, BAD, ["pass", "fail"]),
        (BAD, GOOD, ["fail", "pass"]),
        (GOOD, result("t", status="error", reason="It raised."), ["pass", "inconclusive"]),
        (GOOD, result("t", status="skipped", skip_cause="not_applicable"), ["pass", "skipped"]),
    ],
)
def test_an_added_suite_has_its_own_outcome(own, added, outcomes):
    made = with_added(own, added)
    assert [section.outcome for section in sections(digest(made)[0])] == outcomes
    for show in (terminal, render_markdown):
        assert f"Suite seeding: {outcomes[1].upper()}" in show(made)
    assert f">{outcomes[1]}</span> <b>Suite seeding." in top_of_page(made)


def overlapping(*others):
    made = report(run("g", GOOD), run("g", GOOD, seed=2), *others)
    made.summaries[0] = judge_generator(made.runs[:2], 1e-6, ["Seed 1 and seed 2 are alike."])
    made.verdict, made.reason = judge_report(made.summaries)
    return made


@in_comparisons
@pytest.mark.parametrize("others", [[], [run("other", GOOD)]])
def test_seeds_that_overlap_fail_though_every_test_passed(show, others):
    made = overlapping(*others)
    assert "Seed 1 and seed 2 are alike." in show(made) and "No bit leans" not in terminal(made)
    (failure,) = ElementTree.fromstring(render_junit(made)).findall(".//failure")
    assert "alike" in failure.get("message")


@everywhere
def test_a_run_that_stopped_early_says_so(show):
    made = report(run("g", BAD)).model_copy(update={"stopped_early": True})
    assert "stopped at its first failure" in show(made)


def test_failures_come_first_and_many_passes_fold_away():
    passes = [result(f"passing_{n}", statistic()) for n in range(30)]
    few, many = report(run("g", *passes[:3], BAD)), report(run("g", *passes, BAD))
    for text in (terminal(few), page(few).partition('id="p-values"')[2]):
        assert text.index("flawed") < text.index("passing_0")
    assert terminal(few).index("FAIL: ") < terminal(few).index("Bit 3 is stuck.")
    assert "Add -v" in terminal(many) and "passing_0" not in terminal(many)


@pytest.mark.parametrize("show", [terminal, page])
def test_sequences_and_their_proportions_show(show):
    counted = statistic(details={"sequences": 19, "passed": 16, "standard": "fail"})
    text = show(report(run("g", result("runs", counted))))
    assert "19 sequences" in text and "16/19 *" in text


def test_junit_has_only_the_attributes_that_jenkins_allows():
    allowed = {  # by junit-10.xsd, of Jenkins's xunit plugin
        "testsuites": {"name", "time", "tests", "failures", "errors"},
        "testsuite": {"name", "time", "tests", "failures", "errors", "skipped", "timestamp"},
        "testcase": {"name", "time", "classname"},
        **{tag: {"message"} for tag in ("failure", "error", "skipped")},
        "system-out": set(),
    }
    skipped = result("t", status="skipped", skip_cause="not_applicable")
    for element in ElementTree.fromstring(
        render_junit(report(run("g", GOOD, BAD, skipped)))
    ).iter():
        assert element.attrib.keys() <= allowed[element.tag]


def test_a_failure_shows_the_p_value_that_decided_it():
    again = statistic(log10=-6).model_dump(include=set(model.Reading.model_fields))
    retested = statistic(log10=-5, status="fail", retests=[model.Reading(**again)])
    together = stats.combine_pvalues([2e-5, 2e-6]).pvalue
    assert f"p = {together:.1e} over 2 readings".replace("e-0", "e-") in terminal(
        report(run("g", result("retested", retested)))
    )


@pytest.mark.parametrize(("law", "words"), [("Poisson", "too few"), ("chi-square", "too regular")])
def test_a_left_tail_is_said_in_words(law, words):
    low = statistic(log10=-40, law=law).model_copy(
        update={"p_value": 1.0, "log10_left": -22_128.3, "log10_right": 0.0}
    )
    assert f"p below 1e-300 ({words})" in terminal(report(run("g", result("even", low))))


def test_of_many_passing_statistics_the_lowest_p_value_is_shown():
    """A standard's own p-values need not be in the order of the true tails."""
    many = [statistic(f"template_{n}", -1.5) for n in range(30)]
    many[7] = statistic("template_7").model_copy(update={"p_value": 0.006})
    assert re.search(
        r"template_7 \(lowest of 30\) +0.0060", terminal(report(run("g", result("t", *many))))
    )


def test_what_is_said_of_several_fields_alike_is_said_once():
    bound = statistic(ruled_out="No face is favoured.")
    results = [result(f"{f}.counts", bound, field=f, words=9, has_read_all=True) for f in "ab"]
    notes = [f"Field '{field}' holds dice." for field in "ab"]
    said = terminal(report(run("g", *results, notes=notes)))
    assert "Each of the fields 'a' and 'b' holds dice." in said
    assert "In all of a and b: No face is favoured." in said
