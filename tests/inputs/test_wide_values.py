import random

import numpy as np
import pytest
from scipy.stats import chisquare

import battery
from battery._streams.wide import in_words
from battery.plugin import Feed, Output
from input_support import lines

SIZES = [2**65, 2**128, 2**521, 2**64 + 13, 10**38, 3 * 2**126, 2**127 - 1]
FEW_TESTS = {"suite": ["bit_faults", "finite_differences"], "jobs": 1}


def cut(values, size):
    whole = Feed(Output.integers(0, size - 1), lambda _: iter([np.array(values, object)]))
    feed = in_words(whole)
    return np.concatenate(list(feed.blocks(1))).reshape(len(values), -1), feed.doubts


def fair(size, count, seed=1):
    source = random.Random(seed)
    return [source.randrange(size) for _ in range(count)]


def test_whole_words_are_the_values_own_lowest_first():
    words, _ = cut([5 << 128 | 6 << 64 | 7], 2**192)
    assert words.tolist() == [[7, 6, 5]]


@pytest.mark.parametrize("size", SIZES)
def test_fair_values_give_fair_words_and_keep_their_low_bits(size):
    values = fair(size, 8000)
    words, doubts = cut(values, size)
    assert not doubts
    assert (words[:, 0] % 2**40).tolist() == [value % 2**40 for value in values]
    for column in words.view(np.uint8).T:
        assert chisquare(np.bincount(column, minlength=256)).pvalue > 1e-5


@pytest.mark.parametrize("size", [*SIZES, 2**4096])
def test_any_stuck_bit_is_named(size):
    for bit in (0, 63, size.bit_length() // 2, size.bit_length() - 3):
        _, doubts = cut([value & ~(1 << bit) for value in fair(size, 300)], size)
        assert doubts == [f"Bit {bit} (0 is the lowest) is stuck at 0 in the first values."]


@pytest.mark.parametrize(("size", "flag"), [(2**128, {}), (10**30, {"range": "0..10^30-1"})])
def test_a_flaw_in_the_low_bits_fails(size, flag):
    values = fair(size, 3000)
    spoilt = [value if i % 2 else value >> 20 << 20 for i, value in enumerate(values)]
    for data, verdict in ((values, "pass"), (spoilt, "fail")):
        assert battery.run(lines(data).encode(), **FEW_TESTS, **flag).verdict == verdict


def test_the_low_bits_of_a_wide_generator_are_tested():
    source = "lcg:a=0x2360ED051FC65DA44385DF649FCCF645,c=1,m=2^128"
    assert battery.run(source, seed=1, limit=20_000, **FEW_TESTS).verdict == "fail"
