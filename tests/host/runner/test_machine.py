"""Cores, pieces, containers and stopping early change how soon a result comes, never the result."""

import itertools
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import battery
from battery import _machine, laws
from battery._config.load import load_request
from battery._plugins.registry import Registry
from battery._runner.executing.machine import Machine
from battery._runner.reading import open_source
from battery._runner.session import Observer, Session
from battery.plugin import Feed, Generator, Needs, Output, StatTest
from host_support import PLUGINS, run, statistics


class Rises(StatTest):
    """Counts the values above the one before, in pieces that each wait for a second to start."""

    name = "rises"
    reads = "value"

    def needs(self, supply):
        return Needs(100_001, cost=1.0)

    def run(self, stream):
        def count(piece, start, length):
            STARTS.append(start)
            if length < 100_001:
                THREADS.add(threading.get_ident())
                TOGETHER.set() if len(THREADS) > 1 else TOGETHER.wait(100)
            values = piece.read(length)
            return int(np.sum(values[1:] > values[:-1]))

        rises = sum(stream.split(count, 100_001, overlap=1, multiple=8))
        yield laws.normal("rises", rises, 50_000, 100, details={"next": str(stream.read(1)[0])})


STARTS, THREADS, TOGETHER = [], set(), threading.Event()


def test_pieces_run_side_by_side_and_give_the_whole_count(monkeypatch):
    monkeypatch.setattr(Machine, "_is_better_apart", lambda *_: True)
    registry = Registry()
    registry.tests.add("rises", Rises, "a test")
    words = np.random.PCG64(3).random_raw(100_002)
    for jobs in (1, 3):
        request = load_request(["pcg64"], {"suite": ["rises"], "seed": 3, "jobs": jobs})
        [found] = Session(request, registry=registry).run().runs[0].results[0].statistics
        assert found.value == np.sum(words[1:-1] > words[:-2])
        assert found.details["next"] == str(words[-1])
    assert len(STARTS) > 3 and all(start % 8 == 0 for start in STARTS)
    assert len(THREADS) > 1


def test_every_generator_that_can_jump_lands_where_reading_would():
    kinds = [kind for kind in Registry().sources.entries.values() if issubclass(kind, Generator)]
    usable = [k for k in kinds if not any(f.is_required() for f in k.model_fields.values())]
    jumpers = [kind() for kind in usable if kind().ahead(0)]
    assert {"pcg64", "splitmix64", "mrg32k3a", "java"} <= {each.name for each in jumpers}
    for generator in jumpers:
        seed = generator.pick_seed(1)
        whole = next(generator.blocks(seed, 2000))[777:877]
        later = next(generator.ahead(700).ahead(77).blocks(seed, 100))[:100]
        assert np.array_equal(whole, later), generator.name


class BySize(Generator):
    """Written for blocks of one size, which it seeds one by one."""

    name = "by_size"

    def output(self):
        return Output.words(32)

    def blocks(self, seed, size):
        SIZES.add(size)
        for number in range(10**9):
            yield np.random.default_rng([seed, number]).integers(0, 2**32, size, np.uint32)


SIZES = set()


def test_a_plugin_is_asked_for_blocks_of_one_size_only():
    assert run(BySize(), suite=["ones:samples=2^23"], seed=1).verdict == "pass"
    assert {2**16} == SIZES


ROWS = [
    {"test": "ones", "id": f"bit{n}", "params": {"bit": n, "samples": 9000 + n}} for n in range(4)
]


def test_fail_fast_gives_a_true_partial_report_that_resumes(tmp_path):
    waiting = {
        "test": "ones",
        "params": {"bit": 9, "samples": 10**4, "wait_for": str(tmp_path / "go")},
    }
    settings = {"suite": [*ROWS[:1], waiting], "seed": 1, "jobs": 2, "seeds": 2}
    partial = run("plain:fault=stick", "plain", fail_fast=True, output=tmp_path, **settings)
    (tmp_path / "go").touch()
    assert (partial.verdict, partial.stopped_early, partial.interrupted) == ("fail", True, False)
    assert [summary.verdict for summary in partial.summaries] == ["fail", "inconclusive"]
    assert [result.status for result in partial.runs[0].results] == ["fail", "skipped"]
    whole = run("plain:fault=stick", "plain", resume=True, output=tmp_path, **settings)
    assert statistics(whole) == statistics(run("plain:fault=stick", "plain", **settings))
    assert statistics(whole)[0] == statistics(partial)[0]


def test_fail_fast_goes_on_past_a_control_and_a_known_failure(tmp_path):
    control = {"source": "plain:fault=stick", "expect": "fail"}
    report = run(control, "plain", suite=ROWS, seed=1, fail_fast=True)
    assert (report.verdict, report.runs[1].verdict) == ("pass", "pass")
    run("plain:fault=stick", suite=ROWS, seed=1, output=tmp_path)
    again = run("plain:fault=stick", suite=ROWS, seed=1, fail_fast=True, baseline=tmp_path)
    assert (again.verdict, again.stopped_early) == ("pass", False)


def test_a_failure_is_announced_while_other_tests_still_run(tmp_path):
    class Releases(Observer):
        def failed(self, run, result):
            (tmp_path / "go").write_text(f"{run}: {result.id}")

    waiting = {"test": "ones", "params": {"bit": 9, "wait_for": str(tmp_path / "go")}}
    settings = {"suite": [ROWS[0], waiting], "seed": 1, "jobs": 2, "plugins": [PLUGINS]}
    Session(load_request(["plain:fault=stick"], settings), Releases()).run()
    assert (tmp_path / "go").read_text() == "plain:fault=stick, seed 1: bit0"


@pytest.mark.parametrize(
    ("membership", "files", "cores", "memory"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": "2000000000"}, 2, 2 * 10**9),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, None),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 1, None),
        ("0::/a/b", {"a/memory.max": "900000000", "a/b/memory.high": "800000000"}, 64, 8 * 10**8),
        (
            "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1",
            {
                "memory/memory.limit_in_bytes": "1000000000",
                "cpu,cpuacct/cpu.cfs_quota_us": "300000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
            3,
            10**9,
        ),
        (
            "4:memory:/\n2:cpu:/",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "cpu/cpu.cfs_quota_us": "-1",
                "cpu/cpu.cfs_period_us": "100000",
            },
            64,
            None,
        ),
    ],
)
def test_a_container_limits_cores_and_memory(
    tmp_path, monkeypatch, membership, files, cores, memory
):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(_machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(_machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert (Machine.of(None, None).jobs, _machine.container_memory()) == (cores, memory)
    if memory:
        assert Machine.of(None, None).budget([]) < memory / 2
        with pytest.raises(battery.BatteryError, match="this container has"):
            run("plain", suite=["ones:samples=1000,memory=1900000000"], memory="100GB")


def test_speed_counts_whole_blocks_and_not_a_turn_that_compiled(monkeypatch):
    clock = [0.0]

    def blocks(_size):
        for seconds in itertools.chain([1.0, 9.0], itertools.repeat(0.001)):
            clock[0] += seconds
            yield np.zeros(5000, np.uint32)

    monkeypatch.setattr(open_source, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    source = open_source.OpenSource(Feed(Output.words(32), blocks, replayable=True), "steady")
    assert source.values_per_second == pytest.approx(5e6)
