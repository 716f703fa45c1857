"""Each kernel against a slow and obvious version, wherever the blocks are cut."""

from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery.plugin import Output
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.distinct import distinct_chances, write_digits
from battery_stattests._engines.gaps import GapTally
from battery_stattests.autocorrelation.autocorrelation import Autocorrelation
from battery_stattests.autocorrelation.sample_correlation import SampleCorrelation
from battery_stattests.frequency.tails import Tails
from battery_stattests.gaps.coupon_collector import CouponCollector
from battery_stattests.gaps.digit_gap import DigitGap
from battery_stattests.poker.poker import Poker
from battery_stattests.repeats.cycle import Cycle
from battery_stattests.runs.independent_runs import IndependentRuns
from battery_stattests.runs.run_lengths import RunLengths
from battery_stattests.runs.runs_above_below import RunLengthsAboveBelow
from battery_stattests.serial.serial_over import SerialOver
from classic_streams import random_words, statistic, statistics, stream_for

seeds = st.integers(0, 2**32)
blocks = st.sampled_from([1, 7, 63, 64, 65, 1000])


def digits_of(words, divisions, skip_bits=0):
    return [(word << skip_bits) % 2**32 * divisions >> 32 for word in words.tolist()]


def clipped_counts(lengths, classes):
    return np.bincount(np.minimum(lengths, classes - 1), minlength=classes).tolist()


def frozen(array):
    array.flags.writeable = False
    return array


@given(seeds, st.integers(2, 256), st.integers(0, 31))
def test_digits(seed, divisions, skip_bits):
    words, digits = frozen(random_words(200, seed)), np.empty(200, np.uint8)
    write_digits(words, skip_bits, divisions, digits)
    assert digits.tolist() == digits_of(words, divisions, skip_bits)


@pytest.mark.parametrize("cells", [3, 70_000, (1 << 20) + 5])
def test_dense_counts_survive_overflow_and_full_queues(cells):
    keys = random_words(90_000) % np.uint32(cells)
    keys[::2] = cells - 1
    table = DenseCounts(cells, np.array_split(keys, 7)).table()
    assert np.array_equal(table, np.bincount(keys, minlength=cells))


@given(seeds, blocks, st.integers(1, 60))
def test_gaps(seed, block, wanted):
    words, tally = frozen(random_words(1000, seed)), GapTally(12, 255, 100, 140, wanted)
    used = 0
    while tally.wanted:
        used += tally.add(words[used : used + block])
    visits = [i for i, word in enumerate(words) if 100 <= word % 256 < 140][:wanted]
    assert used == visits[-1] + 1
    assert tally.counts.tolist() == clipped_counts(np.diff([-1, *visits]) - 1, 12)


@given(seeds, blocks, st.sampled_from([4, 16]))
def test_coupon_collector(seed, block, divisions):
    words, test = random_words(61 * 40, seed), CouponCollector(samples=40, divisions=divisions)
    digits, lengths, place = digits_of(words, divisions), [], 0
    for _ in range(40):
        whole = (n for n in range(62) if len(set(digits[place : place + n])) == divisions)
        lengths.append(next(whole, 62))
        place += min(61, lengths[-1])
    stream, counts = stream_for(test, words, block=block), np.zeros(63, np.int64)
    assert test._collect(stream, len(words), counts)
    assert (counts.tolist(), stream.position) == (clipped_counts(lengths, 63), place)


@pytest.mark.parametrize(("divisions", "length"), [(3, 4), (64, 3), (100, 3)])
def test_poker(divisions, length):
    words = random_words(length * 20_000)
    hands = np.reshape(digits_of(words, divisions), (-1, length)).tolist()
    counts = Counter(len(set(hand)) for hand in hands)
    found = statistic(Poker(divisions=divisions, length=length), words, block=999)
    assert found.chart.observed[-1] == counts[max(counts)]
    assert sum(found.chart.observed) == len(hands)


def test_chances_of_distinct_digits():
    assert distinct_chances(10, 5)[5] == pytest.approx([0, 1e-4, 0.0135, 0.18, 0.504, 0.3024])


@given(seeds, blocks, st.booleans(), st.sampled_from([0, 29]))
def test_run_lengths(seed, block, up, skip_bits):
    words = random_words(700, seed)
    steps = np.diff((words << np.uint32(skip_bits)).astype(np.int64)) * (1 if up else -1)
    lengths = np.diff([-1, *np.flatnonzero(steps < 0), 699])
    found = statistic(RunLengths(samples=700, up=up, skip_bits=skip_bits), words, block=block)
    assert found.chart.observed == clipped_counts(lengths - 1, 6)


@given(seeds, blocks)
def test_independent_runs(seed, block):
    words, lengths, run = random_words(500, seed), [], []
    for word in words.tolist():
        if run and word > run[-1]:
            lengths.append(len(run))
            run = []
        else:
            run.append(word)
    observed = statistic(IndependentRuns(up=False), words, block=block).chart.observed
    assert observed == clipped_counts(np.array(lengths + [6] * (len(run) > 5)) - 1, len(observed))


@given(seeds, blocks)
def test_run_lengths_above_and_below(seed, block):
    words = random_words(400, seed)
    lengths = [len(list(run)) - 1 for _, run in groupby(words >> 31)]
    observed = statistic(RunLengthsAboveBelow(), words, block=block).chart.observed
    known = lengths if lengths[-1] >= len(observed) - 1 else lengths[:-1]
    assert observed == clipped_counts(known, len(observed))


@given(seeds, blocks)
def test_digit_gaps(seed, block):
    words, waits = random_words(600, seed), []
    digits = digits_of(words, 3)
    while digits and digits[0] in digits[1:]:
        waits.append(digits[1:].index(digits[0]))
        digits = digits[waits[-1] + 2 :]
    observed = statistic(DigitGap(divisions=3), words, block=block).chart.observed
    assert observed[:-1] == clipped_counts(waits, len(observed))[:-1]


@given(seeds, blocks, st.integers(2, 4), st.integers(2, 3))
def test_overlapping_tuples(seed, block, divisions, dimension):
    words = random_words(700, seed)
    circle = digits_of(words, divisions) * 2

    def pearson(length):
        counts = Counter(tuple(circle[i : i + length]) for i in range(700))
        return sum(count**2 for count in counts.values()) * divisions**length / 700 - 700

    found = statistic(SerialOver(divisions=divisions, dimension=dimension), words, block=block)
    assert found.value == pytest.approx(pearson(dimension) - pearson(dimension - 1))


@given(seeds, blocks, st.integers(1, 90))
def test_sample_correlation(seed, block, lag):
    words = random_words(300, seed)
    uniforms = (words << np.uint32(5)) / 2**32
    terms = uniforms[:-lag] * uniforms[lag:] - 0.25
    found = statistic(SampleCorrelation(samples=300, lag=lag, skip_bits=5), words, block=block)
    assert found.value == pytest.approx(terms.sum() * np.sqrt(12 / len(terms)))


@pytest.mark.parametrize(("lag", "start"), [(1, None), (40_000, None), (5, 3), (999, 33_000)])
def test_autocorrelation_at_any_lag_and_start(lag, start):
    words = random_words(100_000)
    centred = words / 2**32 - 0.5
    chosen, step = (centred[start - 1 :: lag], 1) if start else (centred, lag)
    terms = 12 * chosen[:-step] * chosen[step:]
    found = statistic(Autocorrelation(lag=lag, start=start), words)
    assert found.value == pytest.approx(terms.sum() / np.sqrt(len(terms)), abs=1e-4)


@given(st.lists(st.integers(0, 1), min_size=50, max_size=80))
def test_cycle(bits):
    text = "".join(map(str, bits))
    longest = max(n for n in range(len(text)) if text[len(text) - n :] in text[:-1])
    assert statistic(Cycle(), bits, Output.words(1)).value == longest


def test_tails():
    words = random_words(100)
    found, uniforms = statistics(Tails(), words), (words + 0.5) / 2**32
    edges = np.array([0, 1, 2, 4, 6, 7, 8]) / 8
    ratios = np.histogram(uniforms, edges)[0] / np.diff(edges) / 100
    assert found["chi2"].chart.observed == pytest.approx(ratios)
    assert found["lower"].value == pytest.approx(-2 * np.log(uniforms).sum())
    assert found["upper"].value == pytest.approx(-2 * np.log1p(-uniforms).sum())
