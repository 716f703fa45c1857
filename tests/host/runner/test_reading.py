"""Every test reads from the start, whatever the source, the order, the cores or the memory."""

import io
from contextlib import closing, nullcontext

import numpy as np
import pytest
from rich.console import Console

import battery
from battery._config.suite import load_suite
from battery._plugins.registry import Registry
from battery._report.terminal import print_report
from battery._runner.executing import machine
from battery._runner.planning.fit import default_suite, plan_suite
from battery._runner.planning.tasks import Task
from battery._runner.reading.open_source import OpenSource
from battery._streams.values import take
from battery.plugin import Feed, Output, Source
from host_support import plain_words, run, statistics

ROWS = [
    {"test": "ones", "id": f"bit{bit}", "params": {"bit": bit, "samples": 300_000 * (bit + 1)}}
    for bit in range(4)
]
WORDS = plain_words(1, 2_000_000)


class Once(Source):
    """Like a pipe: no length, and one reading."""

    name = "once"

    def open(self, seed):
        pieces = iter(np.array_split(WORDS, 77))
        return nullcontext(Feed(Output.words(32), lambda _: pieces))


def test_counts_are_those_of_the_first_words():
    values = [
        result.statistics[0].value for result in run("plain", seed=1, suite=ROWS).runs[0].results
    ]
    assert values == [np.sum(WORDS[: 300_000 * (bit + 1)] >> bit & 1) for bit in range(4)]


@pytest.mark.parametrize("jobs", [1, 3])
def test_generator_file_and_pipe_agree(tmp_path, jobs):
    WORDS.tofile(tmp_path / "words.bin")
    expected = statistics(run("plain", seed=1, suite=ROWS))
    assert statistics(run(tmp_path / "words.bin", suite=ROWS, jobs=jobs)) == expected
    assert statistics(run(Once(), suite=ROWS[::-1], jobs=jobs)) == expected[::-1]


def test_tests_that_hold_little_share_one_reading_of_a_fast_generator(monkeypatch):
    shared, together = [], machine.Machine._together

    def watched(self, tasks, *more):
        shared.append(sorted(task.row.id for task in tasks))
        return together(self, tasks, *more)

    rows = [*ROWS[:3], ROWS[3] | {"params": ROWS[3]["params"] | {"memory": 10**8}}]
    expected = statistics(run("plain", seed=1, suite=rows))
    monkeypatch.setattr(machine.Machine, "_together", watched)
    monkeypatch.setattr(machine.Machine, "_is_better_apart", lambda *_: True)
    monkeypatch.setattr(machine, "_is_fast", lambda _: True)
    monkeypatch.setattr(OpenSource, "values_per_second", 1e6)
    monkeypatch.setattr(machine, "_LEAN_READING", 0.1)
    assert statistics(run("plain", seed=1, suite=rows, jobs=1)) == expected
    assert shared == [["bit0", "bit1", "bit2"]]


def test_tests_that_do_not_fit_in_memory_together_take_turns_on_a_pipe():
    rows = [row | {"params": row["params"] | {"memory": 10**8}} for row in ROWS]
    assert statistics(run(Once(), suite=rows, memory="500MB")) == statistics(
        run(Once(), suite=ROWS)
    )
    with pytest.raises(battery.BatteryError, match="the limit is 300 MB"):
        run(Once(), suite=rows, memory="300MB")


def test_a_pipe_that_ends_early_is_never_rewound():
    report = run(Once(), suite=["ones:samples=2e6", "ones:samples=2000001"])
    assert [result.status for result in report.runs[0].results] == ["pass", "skipped"]
    assert report.exit_status == 3


def test_bad_input_in_a_comparison_loses_no_other_result(tmp_path):
    (tmp_path / "empty.bin").touch()
    with pytest.raises(battery.BatteryError, match="empty"):
        run(tmp_path / "empty.bin", "plain", seed=1, suite=["ones"], output=tmp_path)
    assert [row[1] for row in statistics(tmp_path)] == ["error", "pass"]


@pytest.fixture
def growing(tmp_path):
    (tmp_path / "grow.yaml").write_text("grow: {start: 1000}\ntests: [ones, 'ones:bit=5']")
    return tmp_path / "grow.yaml"


def test_a_growing_suite_doubles_until_a_failure(growing):
    one = run("plain:fault=stick,after=20000", seed=1, suite=growing).runs[0]
    assert [look.end for look in one.looks] == [1000, 2000, 4000, 8000, 16000, 32000]
    assert [(r.status, r.first_failed_at) for r in one.results] == [("fail", 32000), ("pass", None)]
    assert sum(look.alpha for look in one.looks) < 1e-6
    assert "--limit 32000" in one.command


def test_a_growing_suite_can_go_on_to_its_limit(growing):
    one = run("plain:fault=stick", seed=1, suite=growing, limit=9000, keep_going=True).runs[0]
    assert [(r.status, r.words) for r in one.results] == [("fail", 1000), ("pass", 5000)]
    assert one.results[1].statistics[0].value == np.sum(WORDS[4000:9000] >> 5 & 1)


def test_the_terminal_says_where_each_test_first_failed(growing):
    console = Console(file=io.StringIO())
    print_report(run("plain:fault=stick,after=20000", seed=1, suite=growing), console)
    assert "First failed within 32,000 values (128 kB): ones_1." in console.file.getvalue()


def test_a_growing_suite_stops_with_the_pipe_or_the_clock(growing):
    piped = run(Once(), suite=growing)
    assert (piped.verdict, piped.runs[0].looks[-1].end) == ("pass", 1_024_000)
    assert statistics(piped) == statistics(run("plain", seed=1, suite=growing, limit=1_024_000))
    assert len(run("plain", seed=1, suite=growing, time=1e-9).runs[0].looks) == 1


def test_a_pipe_too_short_for_the_endless_default_is_treated_as_a_file():
    registry = Registry()
    for length, name in [(1000, "fitted"), (2**24 + 1, "fitted"), (2**26, "quick")]:
        blocks = (np.ones(2**20, np.uint32) for _ in range(64))
        feed = Feed(Output.words(32), lambda _, n=length, b=blocks: take(b, n))
        with closing(OpenSource(feed, "pipe")) as access:
            assert default_suite(registry, access).name == name


def test_a_long_file_gets_standard_at_its_own_size_and_is_searched_to_its_end():
    registry, length = Registry(), 2**34
    feed = Feed(Output.words(32), lambda _: iter([WORDS]), length=length, replayable=True)
    with closing(OpenSource(feed, "file")) as access:
        suite = default_suite(registry, access)
        fitted = plan_suite(suite, access)
        standard = plan_suite(load_suite(registry.suites["standard"], registry), access)
    assert suite.name == "fitted_long"
    # The tests of dice do not apply.
    fitted, standard = ([p for p in plans if isinstance(p, Task)] for plans in (fitted, standard))
    by_id = {task.row.id: task for task in fitted}
    by_id["poker"] = fitted[
        [task.row.id for task in standard].index("poker")
    ]  # classic has one too
    pairs = [(by_id[task.row.id], task) for task in standard if task.row.id in by_id]
    lacking = [task.row.id for task in standard if task.row.id not in by_id]
    assert lacking == ["spacings_middle_8x8", "repeats_all"]  # here repeated_words reads it all
    differing = {mine.row.id: mine.values for mine, theirs in pairs if mine.values != theirs.values}
    del differing["gap_eighth"]  # cannot size itself so far, and must fit the shortest file
    assert differing == dict.fromkeys(
        ["bit_faults", "repeated_words", "replay_long", "bias_over_time"], length
    )
