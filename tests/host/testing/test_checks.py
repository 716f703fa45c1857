"""`battery.testing` passes sound plugins, and names the fault of each unsound one."""

import itertools
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from battery import laws
from battery._config.suite import named_suite
from battery._plugins.registry import Registry
from battery.plugin import Generator, Needs, Output, Statistic, StatTest
from battery.testing import check_generator, check_test

EXAMPLE = Path(__file__).parents[3] / "plugins" / "example"
SHARED = np.empty(1000, np.uint32)
CALLS = itertools.count()


def test_the_example_plugin_passes_its_own_tests(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    module = runpy.run_path(str(EXAMPLE / "test_battery_example.py"))
    module["test_the_generator_keeps_its_contract"]()
    module["test_the_test_gives_true_p_values"]()


@pytest.mark.parametrize("row", named_suite("classic@1", Registry()).rows, ids=lambda row: row.id)
def test_the_classic_tests_pass(row):
    check_test(row.test, runs=20, limit=50_000, conservative=True)


class Words(Generator):
    """numpy's words, with a fault to order."""

    name = "words"
    takes_any_size = True
    fault: str = ""
    skip: int = 0

    def output(self):
        return Output.words({"narrow": 31, "wide": 33}.get(self.fault, 32))

    def blocks(self, seed, size):
        seeds = {"deaf": 5, "restless": next(CALLS), "sized": seed + size}
        bits = np.random.PCG64(seeds.get(self.fault, seed)).advance(self.skip)
        for _ in range(2 if self.fault == "short" else 10**9):
            block = bits.random_raw(size).astype(np.uint32)
            if self.fault == "shared":
                SHARED[:], block = block, SHARED
            yield block

    def ahead(self, count):
        return self.model_copy(update={"skip": count + (self.fault == "jumpy")})


def test_a_sound_generator_passes():
    check_generator(Words)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("deaf", "ignores its seed"),
        ("restless", "other values each time"),
        ("narrow", "does not yield what it declares"),
        ("wide", "never reaches the upper half"),
        ("short", "stops after 2,000 values"),
        ("shared", "shares a state or an array"),
        ("sized", "other values in blocks of 7"),
        ("jumpy", r"ahead\(1\)"),
    ],
)
def test_a_generators_fault_is_named(fault, message):
    with pytest.raises(AssertionError, match=message):
        check_generator(Words(fault=fault))


class Mean(StatTest):
    """Checks the mean, with a fault to order."""

    name = "mean"
    reads = "uniform"
    fault: str = ""
    spread: float = 1.0

    def needs(self, supply):
        return Needs(1000 if self.fault == "greedy" else 2000)

    def run(self, stream):
        if self.fault == "blockwise":
            values = np.concatenate([block[1:] for block in stream.blocks(2000)])
        else:
            values = stream.read(2000)
        if self.fault == "brittle" and values.max() < 1e-6:
            raise ZeroDivisionError
        z = (values.mean() - 0.5) * np.sqrt(12 * len(values)) / self.spread
        z += 1e-3 * (next(CALLS) % 7) * (self.fault == "stateful")
        found = Statistic("z", z, 0.5) if self.fault == "blind" else laws.normal("z", z)
        if self.fault == "cautious":
            left, right = (min(0, tail + 2) for tail in (found.log_left, found.log_right))
            found = replace(found, log_left=left, log_right=right)
        yield found


def test_a_sound_test_passes():
    check_test(Mean)
    check_test(Mean, runs=200, bits=64)
    check_test(Mean, runs=200, range="-3..3")
    check_test(Mean(fault="cautious"), runs=300, conservative=True)


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (Mean(spread=0.8), "has a wrong law"),
        (Mean(spread=1.4), "has a wrong law"),
        (Mean(fault="cautious"), "wrong law, or a cautious one"),
        (Mean(spread=0.001), "fails good data"),
        (Mean(fault="blind"), "wrong law"),
        (Mean(fault="greedy"), "reads 2,000 values, but declares a need of 1,000"),
        (Mean(fault="blockwise"), "in other blocks"),
        (Mean(fault="brittle"), "breaks on constant data"),
        (Mean(fault="stateful"), "other statistics each time"),
    ],
    ids=str,
)
def test_a_tests_fault_is_named(test, message):
    with pytest.raises(AssertionError, match=message):
        check_test(test)
