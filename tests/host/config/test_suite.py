"""Suites change by editions, so what release 0.1.0 (commit 85a20e3) stored still serves."""

import gzip
import hashlib
import json
from pathlib import Path

import pytest

import battery
from battery._config.suite import named_suite
from battery._plugins.registry import Registry
from battery._results.load import load_report
from battery._runner.planning.tasks import Task, plan_row
from battery._streams.output import Output
from battery._verify.verify import verify_report

STORED = Path(__file__).parents[2] / "stored" / "release_0.1.0"
SOURCES = [
    {"source": "pcg32", "limit": 2000, "seed": 1},
    {"source": "randu", "limit": 70000, "seed": 1},
]
REGISTRY = Registry()


@pytest.fixture
def folder(tmp_path):
    for path in STORED.glob("*.gz"):
        (tmp_path / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "digest"), json.loads((STORED / "suites.json").read_text()).items()
)
def test_a_released_edition_never_changes(name, digest):
    rows = []
    for row in named_suite(name, REGISTRY).rows:
        former = row.test.former_defaults
        assert {key: getattr(row.test, key) for key in former} == former
        rows.append(
            [row.id, row.entry.test, {k: v for k, v in row.entry.params.items() if k not in former}]
        )
    assert hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize("name", [name for name in REGISTRY.suites.entries if "@" in name])
def test_a_later_edition_keeps_ids_and_positions_and_needs_no_more_data(name):
    old, new = (named_suite(each, REGISTRY) for each in (name, name.partition("@")[0]))
    assert new.edition > old.edition
    assert [row.id for row in new.rows][: len(old.rows)] == [row.id for row in old.rows]

    def fixed_need(suite):
        plans = [plan_row(row, Output.words(32), None) for row in suite.rows]
        return max(
            (p.values for p in plans if isinstance(p, Task) and p.needs.minimum is None), default=0
        )

    assert fixed_need(new) <= fixed_need(old)


def test_a_report_names_its_edition_and_an_unknown_one_is_refused():
    for choice, edition in [("fitted", REGISTRY.suites.editions()["fitted"]), ("fitted@1", 1)]:
        report = battery.run("pcg32", suite=choice, only="frequency", limit=500, seed=1)
        assert (report.runs[0].suite, report.runs[0].edition) == ("fitted", edition)
        assert report.config["suite"] == f"fitted@{edition}"
        assert f"-s fitted@{edition}" in report.command
    with pytest.raises(battery.BatteryError, match="The newest here is fips@1"):
        battery.run("pcg32", suite="fips@9")


def test_an_old_report_with_default_suites_verifies(folder):
    found = verify_report(load_report(folder))
    assert found.outcome == "confirmed", found.lines


def test_an_old_checkpoint_resumes_with_the_suites_of_its_time(folder):
    stored = load_report(folder)
    resumed = battery.run(*SOURCES, output=folder, resume=True)
    assert [(run.suite, run.edition) for run in resumed.runs] == [("classic", 1), ("fitted", 1)]
    for then, now in zip(stored.runs, resumed.runs, strict=True):
        assert [(r.id, r.status) for r in now.results] == [(r.id, r.status) for r in then.results]
    assert resumed.versions["rng-battery"] == f"an earlier release and {battery.__version__}"
    found = verify_report(resumed)
    assert found.outcome == "confirmed", found.lines


def test_an_old_baseline_compares_with_the_newest_edition(folder):
    same = battery.run(*SOURCES, baseline=folder)
    assert same.verdict == "pass", same.reason
    assert "stream" not in {change.kind for change in same.baseline.changes}
    worse = battery.run(SOURCES[0] | {"source": "randu", "label": "pcg32"}, baseline=folder)
    assert worse.verdict == "fail"


def test_one_test_can_stand_for_a_suite():
    report = battery.run("pcg32", suite="gap:samples=1000", seed=1)
    assert [(r.test, r.params["samples"]) for r in report.runs[0].results] == [("gap", 1000)]
    assert verify_report(report).outcome == "confirmed"
