"""Each sentence of a history is a claim, and these tests try to make it false."""

import gzip
import json
from pathlib import Path

import pytest

from battery._report.store import report_json
from command_support import command
from report_makers import report, result, run, statistic, toy_run

STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(status, stream="a", seed=1, params=None, value=0.0, **facts):
    """A report in which the test `gap` has this status, or is absent."""
    readings = [statistic(log10=-40 if status == "fail" else -0.5)] * bool(status)
    rows = [result("gap", each, params=params or {}) for each in readings]
    steady = result("poker", statistic().model_copy(update={"value": value}))
    return report(run("g", steady, *rows, seed=seed, fingerprint=stream, **facts))


def store(*reports, versions=None):
    """Their names sort against their times."""
    for day, each in enumerate(reports, 1):
        each.created = f"2026-01-{day:02}T00:00:00+00:00"
        each.about = {"version": versions[day - 1] if versions else str(day)}
        (folder := Path("runs", str(99 - day))).mkdir(parents=True)
        (folder / "report.json").write_bytes(report_json(each))


def history(*flags):
    status, _, error = command("report", "runs", "--history", "-o", "out", *flags)
    assert status == 0, error
    return json.loads(Path("out/history.json").read_bytes())["reports"]


def said(step):
    return " ".join(change["message"] for change in step["changes"])


def test_it_names_the_version_that_broke_a_test_and_the_one_that_mended_it():
    sources = ["toy", "toy", "toy:stuck=1", "toy:stuck=1", "toy"]
    store(*map(toy_run, sources))
    steps = history()
    assert [[(c["kind"], c["tests"]) for c in step["changes"]] for step in steps] == [
        [],
        [],
        [("broke", ["toy_bits"]), ("stream", [])],
        [],
        [("mended", ["toy_bits"]), ("stream", [])],
    ]
    assert said(steps[2]).startswith("Version 3 broke toy_bits.")


def test_a_stream_that_changes_late_is_noticed():
    store(toy_run("toy"), toy_run("toy:stuck=1,after=19000"))
    assert history()[1]["stream"] == "changed"


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (made("pass"), made("fail", "b", params={"n": 2}), None),  # a parameter was added
        (made("pass", params={"n": 1}), made("fail", "b", params={"n": 2}), "settings differ"),
        (made("pass", length=10**4), made("fail", "b", length=10**6), "more data"),
        (made("fail", length=10**6), made("pass", "b", length=10**4), "less data"),
        (made("pass", length=10**6), made("fail", "b", length=10**4), None),
        (made("pass"), made("fail"), "stream looks the same"),
    ],
)
def test_the_generator_is_blamed_only_if_nothing_else_explains_it(before, after, cause):
    store(before, after)
    text = said(history()[1])
    assert cause in text if cause else "broke gap" in text
    assert not cause or ("broke" not in text and "mended" not in text)


def test_a_test_that_was_not_run_is_neither_mended_nor_pinned_on_one_version():
    store(made("fail"), made(None, "b"), made("pass", "c"))
    _, second, third = map(said, history())
    assert "no result for gap, which version 1 failed" in second and "mended" not in second
    assert "A change after version 1, up to version 3, mended gap." in third


def test_streams_are_compared_only_where_they_can_be():
    unseeded = [made("pass", stream, None) for stream in "cd"]
    files = [made("pass", "a", None, sha256=digest) for digest in "xxy"]
    other_release = made("pass", seed=2, value=5.0).model_copy(
        update={"versions": {"rng-battery": "9"}}
    )
    store(*unseeded, *files, made("pass"), made("pass", seed=2), other_release)
    streams = [step["stream"] for step in history()]
    assert streams == ["unknown"] * 3 + ["same", "changed"] + ["unknown"] * 3


def test_a_control_is_passed_over_and_several_generators_need_a_choice():
    good, bad = result("t", statistic()), result("t", statistic(log10=-40))
    store(report(run("control", bad, expect="fail"), run("a", good)), made("pass"))
    assert [step["generator"] for step in history()] == ["a", "g"]
    Path("runs/report.json").write_bytes(report_json(report(run("b", bad), run("a", good))))
    assert "--generator" in command("report", "runs", "--history")[2]
    assert [step["generator"] for step in history("--generator", "a")] == ["a", "a"]


def test_it_replaces_no_report_and_versions_stay_text():
    store(made("pass"), made("fail", "b"), versions=["<img src=x>", "*1*"])
    assert "would replace" in command("report", "runs", "--history", "-o", "runs/98")[2]
    history()
    page = Path("out/report.html").read_text("utf-8")
    assert "<img" not in page and "&lt;img src=x&gt;" in page
    assert r"Version \*1\* broke" in Path("out/report.md").read_text("utf-8")


def test_reports_of_earlier_releases_appear_once_each():
    old = gzip.decompress((STORED / "release_0.1.0" / "report.json.gz").read_bytes())
    for name in ("a", "copy"):
        Path("runs", name).mkdir(parents=True)
        Path("runs", name, "report.json").write_bytes(old)
    stored = json.loads(old)
    (step,) = history("--generator", stored["summaries"][0]["generator"])
    assert step["label"] == stored["created"][:19].replace("T", " ")
    assert step["verdict"] == stored["summaries"][0]["verdict"]
