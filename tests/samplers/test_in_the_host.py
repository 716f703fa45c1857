"""Stated distributions in tables, in the words of a report, and in reports that are used again."""

import json

import numpy as np
import pytest

import battery
from battery._results.load import load_report
from battery._verify.verify import verify_report

VALUES = np.random.default_rng(25).normal(size=5000)


def test_each_field_has_its_own_rounding_and_clip():
    table = [{"a": min(1.0, a), "b": np.floor(b)} for a, b in VALUES.reshape(-1, 2).tolist()]

    def verdict(a, b):
        fields = [f"a:dist=norm{a}", f"b:dist=norm{b}"]
        return battery.run(table, fields=fields, suite="value_fit", jobs=1).verdict

    assert verdict(",clip=..1", ",rounding=down") == "pass"
    assert verdict("", ",rounding=down") == verdict(",clip=..1", ",rounding=up") == "fail"


def test_an_outlier_is_stated_once_and_never_passes():
    values = np.append(VALUES, 1000)
    run = battery.run(values, dist="norm", suite="value_extremes", jobs=1).runs[0]
    assert (run.verdict, run.source.doubts) == ("fail", [])
    report = battery.run(values, dist="norm", suite="frequency", jobs=1)
    assert report.verdict == "inconclusive" and "Value 5,001 is 1000" in report.reason


def test_dependence_is_told_of_values():
    report = battery.run(np.repeat(VALUES, 2), dist="norm", suite="autocorrelation", jobs=1)
    findings = [each.finding for each in report.runs[0].results[0].statistics]
    assert "A value depends on the one before it." in findings


def test_verify_imports_a_distribution_only_if_it_is_given_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", VALUES)
    (tmp_path / "claim.py").write_text("from scipy.special import ndtr")
    battery.run("x.npy", dist="py:claim.py:ndtr", suite="value_fit", jobs=1, output="out")
    report = load_report(tmp_path / "out")
    for other in (None, "py:other.py:ndtr"):
        with pytest.raises(battery.BatteryError, match=r"REPORT --dist py:claim\.py:ndtr"):
            verify_report(report, dist=other)
    assert verify_report(report, dist="py:claim.py:ndtr", jobs=1).outcome == "confirmed"


def test_an_older_checkpoint_of_float32_values_is_resumed(tmp_path):
    """Releases before 0.3.0 read as `--rounding exact` does, and wrote no `has_read_all`."""
    np.save(path := tmp_path / "x.npy", VALUES.astype("f4"))
    keys = {"dist": "norm", "suite": "frequency", "jobs": 1, "output": tmp_path}
    old = battery.run(path, rounding="exact", **keys).runs[0]
    lines = list(map(json.loads, (tmp_path / "checkpoint.jsonl").read_text().splitlines()))
    del lines[0]["settings"]["generators"][0]["rounding"]
    for line in lines[1:]:
        line.get("result", {}).pop("has_read_all", None)
    (tmp_path / "checkpoint.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    resumed = battery.run(path, resume=True, **keys).runs[0]
    assert (resumed.verdict, resumed.source.output) == ("pass", old.source.output)
