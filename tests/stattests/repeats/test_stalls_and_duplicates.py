"""The counts and laws of `stalls` and `duplicates`, against slow versions."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery.plugin import Output, Stream
from battery_stattests.frequency.bit_faults import BitFaults
from battery_stattests.repeats import duplicates
from battery_stattests.repeats.stalls import Stalls


def found(test, values, output):
    stream = Stream(iter(np.array_split(values, 3)), output, len(values))
    return {statistic.name: statistic for statistic in test.run(stream)}


@given(st.integers(0, 99), st.sampled_from([2, 6, 100, 10**5]), st.sampled_from([64, 777, 32_770]))
def test_counts_match_slow_ones(seed, size, count):
    values = np.random.default_rng(seed).integers(0, size, count, np.uint32)
    output, listed = Output.integers(0, size - 1), values.tolist()
    statistics = found(Stalls(), values, output) | found(duplicates.Duplicates(), values, output)
    lag = statistics["repeats"].details["lag"]
    assert statistics["repeats"].value == np.sum(values[lag:] == values[:-lag])
    assert statistics["blanks"].value in (listed.count(0), listed.count(size - 1))
    longest = max(len(list(run)) for _, run in itertools.groupby(listed))
    assert statistics["longest_stall"].value == longest
    assert statistics["duplicates"].value == count - len(set(listed))
    assert statistics["commonest"].value == max(Counter(listed).values())


@pytest.mark.parametrize(
    ("count", "cells"), [(50, 2), (60, 30), (100, 100), (80, 900), (50, 10**5)]
)
def test_the_tails_of_duplicates_cover_the_exact_ones(count, cells):
    chances, filled = np.eye(count + 1)[0], np.arange(count + 1) / cells  # by distinct values
    for _ in range(count):
        chances = chances * filled + np.roll(chances * (1 - filled), 1)
    chances, numbers = chances[::-1], np.arange(count + 1) - max(0, count - cells)
    mean = chances @ numbers
    exact = (mean, chances @ (numbers - mean) ** 2)
    assert duplicates.duplicate_moments(count, cells) == pytest.approx(exact, rel=1e-3)
    for number in np.flatnonzero(chances > 1e-200).tolist():
        statistic = duplicates._judge(number, [count], cells)
        assert statistic.log_left >= math.log(chances[: number + 1].sum()) - 1e-6
        assert statistic.log_right >= math.log(chances[number:].sum()) - 1e-6


def test_bit_faults_can_read_to_the_end():
    values = np.random.default_rng(1).integers(0, 2**32, 16_320, np.uint32)
    ones = found(BitFaults(to_the_end=True), values, Output.words(32))["ones"]
    assert ones.value == np.sum(values >> ones.details["bit"] & 1)
