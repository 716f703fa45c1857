"""One plain fault in good data of any kind and size, which the default suite must not pass."""

import math
import random
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import battery

BEYOND_DOUBT = 100  # bits of evidence, before the choice of a place is paid for


class Kind(NamedTuple):
    size: int
    low: int = 0
    is_float: bool = False

    def good(self, rng, count):
        return rng.integers(0, self.size, count, np.uint64)

    def run(self, values):
        if self.is_float:
            return battery.run(values / self.size, jobs=1)
        if self.low == 0 and self.size.bit_count() == 1:
            return battery.run(values, bits=self.size.bit_length() - 1, jobs=1)
        declared = f"{self.low}..{self.low + self.size - 1}"
        return battery.run(values.astype(np.int64) + self.low, range=declared, jobs=1)

    def values_for(self, bits):
        return math.ceil(bits / math.log2(self.size))


WORDS = st.integers(1, 64).map(lambda bits: Kind(2**bits))
RANGES = st.sampled_from([Kind(6, 1), Kind(37), Kind(900_000, 100_000), Kind(10**12, -5)])
FLOATS = st.sampled_from([Kind(size, is_float=True) for size in (2**24, 2**53, 10**3, 10**6)])
COUNTS = st.sampled_from([1000, 1023, 1500, 5000, 16_383])
SEEDS = st.integers(0, 2**32)
PLACES = st.sampled_from([0, 0.37, 1])  # of the fault, from the start to the very end
few = settings(max_examples=10)


@few
@given(WORDS | RANGES, COUNTS, SEEDS, st.booleans())
def test_a_stuck_bit(kind, count, seed, is_one):
    rng = np.random.default_rng(seed)
    bit = np.uint64(rng.integers((kind.size - 1).bit_length()))
    values = kind.good(rng, 100 * count)
    shown = values + np.uint64(kind.low % 2**64)
    assert kind.run(values[shown >> bit & 1 == is_one][:count]).verdict == "fail"


@pytest.mark.parametrize(("bits", "bit"), [(65, 0), (100, 3), (128, 64), (256, 255)])
def test_a_stuck_bit_in_values_wider_than_a_word(bits, bit):
    rng = random.Random(bits)
    values = [rng.getrandbits(bits) | 1 << bit for _ in range(1000)]
    assert battery.run(values, bits=bits, jobs=1).verdict == "fail"


@few
@given(WORDS, COUNTS, SEEDS, PLACES)
def test_a_bit_that_sticks_for_a_while(kind, count, seed, place):
    rng = np.random.default_rng(seed)
    values, start = kind.good(rng, count), int(place * (count - 130))
    values[start : start + 130] |= np.uint64(1 << int(rng.integers(kind.size.bit_length() - 1)))
    assert kind.run(values).verdict == "fail"


@few
@given(WORDS | RANGES | FLOATS, COUNTS, SEEDS, st.integers(1, 16), st.booleans())
def test_scattered_repeats_or_blanks(kind, count, seed, lag, is_blank):
    rng = np.random.default_rng(seed)
    values = kind.good(rng, count)
    faults = 25 + int(12 * math.sqrt(count / (kind.size - 1)))
    for place in np.sort(rng.choice(np.arange(lag, count), faults, replace=False)):
        values[place] = 0 if is_blank else values[place - lag]
    assert kind.run(values).verdict == "fail"


@settings(max_examples=20)
@given(WORDS | RANGES | FLOATS, COUNTS, SEEDS, PLACES, st.booleans())
def test_a_blank_or_replayed_stretch(kind, count, seed, place, is_blank):
    rng = np.random.default_rng(seed)
    values, length = kind.good(rng, count), kind.values_for(BEYOND_DOUBT) + 1
    start = length + int(place * (count - 2 * length))
    origin = rng.integers(start - length + 1)
    values[start : start + length] = 0 if is_blank else values[origin : origin + length]
    assert kind.run(values).verdict == "fail"


@pytest.mark.parametrize("shift", [8, 3])
def test_a_replay_that_is_not_aligned_with_the_words(shift):
    bits = np.random.default_rng(shift).integers(0, 2, 64_000, np.uint8)
    bits[48_000 + shift :][:128] = bits[3200:][:128]
    results = Kind(2**32).run(np.packbits(bits).view("<u4")).runs[0].results
    [result] = [result for result in results if result.id == "replay_unaligned"]
    assert f"at a lag of {44_800 + shift:,}" in result.statistics[0].finding
    assert result.status == "fail"


@pytest.mark.parametrize("view", [np.uint64, np.uint32])
def test_one_duplicate_among_64_bit_values(view):
    values = Kind(2**64).good(np.random.default_rng(1), 30_000)
    values[-1] = values[17]
    assert battery.run(values.view(view), jobs=1).verdict == "fail"


@pytest.mark.parametrize("kind", [Kind(2**16), Kind(10**5, 1), Kind(10**6, is_float=True)])
def test_values_from_a_pool(kind):
    rng = np.random.default_rng(1)
    report = kind.run(rng.choice(kind.good(rng, 4000), 1000))
    assert "duplicates" in [r.id for r in report.runs[0].results if r.status == "fail"]


def test_the_assertion_passes_the_usual_generators_and_sees_a_stutter():
    for good in (random.Random(1), np.random.default_rng(1)):
        assert battery.assert_random(good, jobs=1).runs[0].suite == "assertion"

    def stuttering(size):
        words = rng.integers(0, 2**32, size, np.uint32)
        words[1::5000] = words[:-1:5000]
        return words

    rng = np.random.default_rng(2)
    with pytest.raises(AssertionError, match="repeated at a lag of 1"):
        battery.assert_random(stuttering, bits=32, jobs=1)


def test_the_assertion_gives_data_its_default_suite_and_keeps_old_baselines(tmp_path):
    words = np.random.default_rng(3).integers(0, 2**32, 2000, np.uint32)
    battery.run(words, suite="classic@1", output=tmp_path, jobs=1)
    report = battery.assert_random(words, baseline=tmp_path / "report.json", jobs=1)
    assert report.runs[0].suite == "fitted"
