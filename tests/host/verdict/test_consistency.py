"""A stored report opens only if its verdicts follow from its statistics."""

import json
from functools import cache
from pathlib import Path

import pytest

import battery
from battery._report.merge import merge_reports
from battery._verdict.consistency import contradictions, load_consistent
from report_makers import toy_run

CONTROL = {"source": "toy:stuck=1", "expect": "fail"}


@cache
def stored(*sources, **settings):
    return toy_run(*sources, **settings).model_dump_json()


def edited(text, folder, **changes):
    """Keys are paths, such as runs__0__verdict."""
    data = json.loads(text)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("__"))
        place = data
        for step in steps:
            place = place[step]
        place[last] = value
    (folder / "report.json").write_text(json.dumps(data))
    return folder


BITS, BIT = "runs__0__results__0__", "runs__0__results__0__statistics__0__"
ABOVE = {"verdict": "pass", "summaries__0__verdict": "pass", "runs__0__verdict": "pass"}
PASSED = {**ABOVE, f"{BITS}status": "pass", f"{BIT}status": "pass"}


@pytest.mark.parametrize(
    ("source", "changes", "message"),
    [
        ("toy:stuck=1", {"verdict": "pass"}, "those of its generators make it 'fail'"),
        ("toy:stuck=1", dict(list(ABOVE.items())[:2]), "its runs make it 'fail'"),
        ("toy:stuck=1", ABOVE, "seed 7: its verdict is 'pass', but its results make it 'fail'"),
        ("toy:stuck=1", ABOVE | {f"{BITS}status": "pass"}, "toy_bits: it is marked 'pass'"),
        ("toy:stuck=1", PASSED, "bit_0 is marked 'pass', but its tail of 1.0e-300"),
        ("toy:stuck=1", PASSED | {f"{BIT}alpha": 1e-305}, "no share of"),
        ("toy:stuck=1", PASSED | {f"{BIT}alpha": 0}, "no share of"),
        ("toy:stuck=1", ABOVE | {f"{BITS}skip_cause": "not_applicable"}, "skip_cause"),
        ("toy:stuck=1", {"verdict": "pass", "summaries__0__expect": "fail"}, "expected to fail"),
        ("toy", {"verdict": "fail"}, "make it 'pass'"),
        ("toy", {f"{BIT}status": "suspect"}, "marked 'suspect'"),
        ("toy", {f"{BIT}p_value": 1e-40}, "p = 1e-40, but an ordinary value"),
        ("toy", {f"{BIT}log10_left": -40}, "makes it 'fail'"),
        ("toy", {f"{BITS}statistics": []}, "has no statistic"),
        ("toy", {"runs__0__results": []}, "No test ran"),
        ("toy", {"runs__0__source__doubts": ["A guess."]}, "make it 'inconclusive'"),
        ("toy", {"summaries__0__overlaps": ["Alike."]}, "make it 'fail'"),
        ("toy", {"problems": ["A plugin broke."]}, "make it 'inconclusive'"),
    ],
)
def test_a_contradiction_is_named(tmp_path, source, changes, message):
    with pytest.raises(battery.BatteryError, match=message):
        load_consistent(edited(stored(source), tmp_path, **changes))


def test_a_tally_must_be_that_of_the_runs(tmp_path):
    changed = edited(stored("toy:stuck=1", seeds=3), tmp_path, summaries__0__tallies=[])
    with pytest.raises(battery.BatteryError, match="tally of toy_bits, bit_0"):
        load_consistent(changed)


def test_baselines_are_checked_and_so_are_reports_judged_against_them(tmp_path):
    baseline = edited(stored("toy"), tmp_path)
    worse = toy_run("toy:stuck=1", baseline=baseline)
    assert not list(contradictions(worse))
    for changes, message in [
        ({"verdict": "pass"}, "the changes that it lists make it 'fail'"),
        ({"verdict": "pass", "baseline__changes": []}, "toy_bits: it did not pass"),
    ]:
        with pytest.raises(battery.BatteryError, match=message):
            load_consistent(edited(worse.model_dump_json(), tmp_path, **changes))
    with pytest.raises(battery.BatteryError, match="contradicts itself"):
        toy_run(
            "toy:stuck=1", baseline=edited(stored("toy"), tmp_path, **{f"{BITS}status": "fail"})
        )


def test_the_command_writes_nothing_from_a_contradiction(cli, tmp_path):
    done = cli("report", edited(stored("toy:stuck=1"), tmp_path, verdict="pass"), "-o", "out")
    assert done.returncode == 2 and "contradicts itself" in done.stderr
    assert not (tmp_path / "out").exists()


def test_honest_reports_open_alone_and_joined(tmp_path):
    known = edited(stored("toy:stuck=1"), tmp_path)
    growing = tmp_path / "growing.yaml"
    growing.write_text("grow: {start: 32768, seconds: 60}\ntests: [toy_bits, toy_mean]\n")
    reports = [
        toy_run("toy:stuck=1,after=100000", suite=growing, limit=1 << 19, keep_going=True),
        toy_run("toy:stuck=1,after=100000", suite=growing, limit=1 << 19, fail_fast=True, seeds=2),
        toy_run("toy:stuck=3", baseline=known, fail_fast=True),
        load_consistent(Path(__file__).parents[2] / "stored" / "report_1.json"),
        toy_run("toy", CONTROL, seeds=3),
        toy_run("toy:stuck=1", "toy", seeds=4, fail_fast=True),
        toy_run(CONTROL, "toy", seeds=2, fail_fast=True),
        toy_run("toy", limit=100),
        toy_run("toy", limit=80_000, parts=4),
        toy_run("toy:stuck=1", baseline=known),
        toy_run("toy", baseline=known),
        # A slight bias: retested where there is more data, and suspect where there is none.
        toy_run("toy:stuck=1,after=19500", seeds=8),
        toy_run("toy:stuck=1,after=19400", seeds=8, limit=20_000),
    ]
    assert any(run.results[0].statistics[0].retests for run in reports[-2].runs)
    assert any(run.results[0].status == "suspect" for run in reports[-1].runs)
    joined = merge_reports([(Path(f"{n}.json"), each) for n, each in enumerate(reports)])
    for each in [*reports, joined]:
        assert list(contradictions(each)) == []


def test_an_assessment_must_follow_from_its_estimates(tmp_path):
    def assess(**settings):
        return battery.entropy("pcg32", view="low:bits=1", seed=1, limit=20_000, jobs=1, **settings)

    figure, unmet = assess(), assess(claim=0.99)
    known = edited(unmet.model_dump_json(), tmp_path)
    for honest in (figure, unmet, assess(baseline=known), assess(claim=0.99, baseline=known)):
        assert list(contradictions(honest)) == []
    for changes, message in [
        (ABOVE, "below the claim"),
        ({"runs__0__entropy__min_entropy": 0.995}, "allows only"),
        ({"summaries__0__is_only_a_figure": True}, "only a figure"),
    ]:
        with pytest.raises(battery.BatteryError, match=message):
            load_consistent(edited(unmet.model_dump_json(), tmp_path, **changes))
