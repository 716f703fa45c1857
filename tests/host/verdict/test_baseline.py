import json
from xml.etree import ElementTree

import pytest

from battery import BatteryError
from battery._report.junit import render_junit
from battery._verdict.baseline import judge_against, load_baseline
from report_makers import PLUGIN, SUITE, report, result, run, statistic, toy_run

OK = result("other", statistic())
STATES = {
    "pass": [result("t", statistic())],
    "fail": [result("t", statistic(log10=-40))],
    "suspect": [result("t", statistic(log10=-6, status="suspect"))],
    "error": [result("t", status="error", reason="It raised.")],
    "starved": [result("t", status="skipped", skip_cause="out_of_data", reason="No data.")],
    "unfit": [result("t", status="skipped", skip_cause="not_applicable", reason="No bits.")],
    "absent": [],
}
# What it is now, and then the verdict for what it was, in the order of STATES.
VERDICTS = {
    "pass": "pass pass pass pass pass pass pass",
    "fail": "fail pass fail fail fail fail fail",
    "suspect": "? pass pass ? ? ? ?",
    "error": "? ? ? ? ? ? ?",
    "starved": "? ? ? ? pass pass ?",
    "unfit": "? ? ? ? pass pass pass",
    "absent": "? ? ? pass pass pass pass",
}


@pytest.fixture
def against(tmp_path):
    def judge(new, old):
        (tmp_path / "old.json").write_text(old.model_dump_json())
        judged = judge_against(new, load_baseline(tmp_path / "old.json"))
        counts = ElementTree.fromstring(render_junit(judged)).attrib
        assert (counts["failures"] != "0") == (judged.verdict == "fail")
        assert (counts["failures"] == counts["errors"] == "0") == (judged.verdict == "pass")
        return judged

    return judge


def kinds(judged):
    return [change.kind for change in judged.baseline.changes]


@pytest.mark.parametrize("now", STATES)
def test_every_change_of_status(against, now):
    new = report(run("g", OK, *STATES[now]))
    verdicts = [against(new, report(run("g", OK, *was))).verdict for was in STATES.values()]
    assert verdicts == VERDICTS[now].replace("?", "inconclusive").split()


@pytest.mark.parametrize(("before", "verdict"), [(-0.5, "fail"), (-5, "pass")])
def test_a_known_failure_hides_no_new_statistic(against, before, verdict):
    def bits(log10):
        return report(run("g", result("t", statistic("a", -40), statistic("b", log10))))

    assert against(bits(-40), bits(before)).verdict == verdict


@pytest.mark.parametrize(("now", "verdict"), [(2**20, "fail"), (2**29, "pass"), (2**36, "pass")])
def test_failing_far_sooner_is_worse(against, now, verdict):
    def failing(at):
        return report(run("g", result("t", statistic(log10=-40), first_failed_at=at)))

    assert against(failing(now), failing(2**30)).verdict == verdict


def test_a_test_is_known_by_its_parameters_not_its_id(against):
    def failing(id, **params):
        return report(run("g", result(id, statistic(log10=-40), test="gap", params=params)))

    assert against(failing("gap_4", n=1, added=0), failing("gap_3", n=1)).verdict == "pass"
    assert against(failing("gap_3", n=2), failing("gap_3", n=1)).verdict == "fail"


def test_tests_left_out_on_purpose_are_only_noted(against):
    judged = against(report(run("g", OK), only=["1"]), report(run("g", OK, *STATES["pass"])))
    assert (judged.verdict, kinds(judged)) == ("pass", ["note"])


def test_one_generators_known_failure_is_not_anothers(against):
    old = report(run("a", *STATES["fail"]), run("b", *STATES["pass"]))
    for label in "bc":
        new = report(run("a", *STATES["fail"]), run(label, *STATES["fail"]))
        assert f"Worse than the baseline: t of {label}." in against(new, old).reason


def test_a_control_must_fail_whatever_the_baseline(against):
    passing, failing = (report(run("g", *STATES[s], expect="fail")) for s in ("pass", "fail"))
    assert against(passing, passing).verdict == "fail"
    assert against(failing, passing).verdict == "pass"


def test_a_doubt_is_never_green(against):
    doubted = report(run("g", OK, doubts=["The format is a guess."]))
    assert against(doubted, doubted).verdict == "inconclusive"


def test_p_values_that_stop_being_uniform_are_worse(against):
    def seeds(p_of):
        return report(*(run("g", result("t", statistic(log10=p_of(s))), seed=s) for s in range(8)))

    assert against(seeds(lambda s: -2.5), seeds(lambda s: -0.05 - s / 9)).verdict == "fail"


def test_a_changed_stream_is_said(tmp_path):
    toy_run("toy", output=tmp_path)
    assert kinds(toy_run("toy", baseline=tmp_path)) == []
    assert kinds(toy_run("toy", baseline=tmp_path, seed=8)) == ["note"]
    for after in (0, 10_000):  # within the fingerprint, and beyond it
        changed = {"source": f"toy:stuck=65536,after={after}", "label": "toy"}
        judged = toy_run(changed, baseline=tmp_path)
        assert (judged.verdict, kinds(judged)) == ("pass", ["stream"])
        assert "stream changed" in judged.reason


def test_the_baseline_is_never_overwritten(tmp_path):
    toy_run("toy", output=tmp_path)
    with pytest.raises(BatteryError, match="would replace its baseline"):
        toy_run("toy:stuck=1", baseline=tmp_path / "report.json", output=tmp_path)


def test_the_command_stays_green_on_a_known_failure(cli, tmp_path):
    toy_run("toy:stuck=1", output=tmp_path / "ci" / "old")
    config = {"generators": ["toy:stuck=1"], "suite": SUITE, "seed": 7, "baseline": "old"}
    (tmp_path / "ci" / "c.yaml").write_text(json.dumps(config))
    known = cli("run", "ci/c.yaml", "--plugin", PLUGIN, "-o", "new")
    assert known.returncode == 0 and "Known: toy_bits" in known.stdout
    assert json.loads((tmp_path / "new/report.json").read_text())["runs"][0]["verdict"] == "fail"
    worse = cli("run", "ci/c.yaml", "toy:stuck=3", "--plugin", PLUGIN, "--baseline", "new")
    assert worse.returncode == 1 and "not in bit_1" in worse.stdout
