"""The kernels against slow, obvious versions, on any fields and block boundaries."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery_stattests._engines import bits
from battery_stattests._engines.phrases import Phrases
from battery_stattests._engines.run_tally import RunTally
from battery_stattests._engines.short_rows import short_rows, words_for_rows
from battery_stattests._engines.walks import count_walks
from battery_stattests._engines.weights import row_weights
from battery_stattests.algebra import gcd
from battery_stattests.autocorrelation.bit_autocorrelation import BitAutocorrelation
from battery_stattests.frequency import savir, sum_collector
from battery_stattests.gaps.appearance_spacings import AppearanceSpacings
from battery_stattests.repeats import periods_in_strings
from battery_stattests.weights.hamming_correlation import HammingCorrelation
from battery_stattests.weights.hamming_independence import HammingIndependence
from bit_streams import field_bits, fields, random_words, row_bits, stream_of

BLOCK_SIZES = st.integers(1, 3000)
SEEDS = st.integers(0, 1000)
CHANCES = st.sampled_from([0.5, 0.5, 0.0, 0.02, 0.3, 0.98, 1.0])


def biased_words(count, chance, seed):
    ones = np.random.default_rng(seed).random(32 * count) < chance
    words = np.packbits(ones).view(">u4").astype(np.uint32)
    words.flags.writeable = False
    return words


def joined(blocks):
    return [item for block in blocks for item in block.tolist()]


def as_numbers(rows):
    return [int("".join(map(str, row)), 2) for row in rows]


@pytest.mark.parametrize(("length", "skip", "take"), [(32, 0, 32), (15, 1, 31), (15, 20, 10)])
def test_short_rows_share_or_span_words(length, skip, take):
    words = random_words(words_for_rows(501, length, take))
    if length > take:
        expected = as_numbers(row_bits(words, length, skip, take))
    else:
        numbers = as_numbers(field_bits(words, skip, take))
        places = range(0, take - length + 1, length)
        expected = [(number >> place) % 2**length for number in numbers for place in places]
    assert joined(short_rows(stream_of(words, 77), 501, length, skip, take)) == expected[:501]


@given(fields(), st.integers(33, 3000), st.integers(1, 50), CHANCES, BLOCK_SIZES)
def test_row_weights(field, length, rows, chance, block_size):
    words = biased_words(words_for_rows(rows, length, field[1]), chance, rows)
    weights = row_weights(stream_of(words, block_size), rows, length, *field)
    assert joined(weights) == row_bits(words, length, *field).sum(axis=1).tolist()


@given(BLOCK_SIZES)
def test_hamming_tests_pair_weights_across_blocks(block_size):
    words = random_words(6000)
    weights = row_bits(words, 50, 3, 20).sum(axis=1) - 25.0
    layout = {"length": 50, "skip_bits": 3, "take_bits": 20}
    [found] = HammingCorrelation(samples=2000, **layout).run(stream_of(words, block_size))
    assert found.value == pytest.approx(4 / 50 * (weights[1:] @ weights[:-1]) / math.sqrt(1999))

    [found] = HammingIndependence(samples=1000, **layout).run(stream_of(words, block_size))
    pairs = Counter(map(tuple, (weights + 25).reshape(-1, 2).tolist()))
    cells = [
        (pairs[i, j], mean)
        for i, j in itertools.product(range(51), repeat=2)
        if (mean := 1000 * math.comb(50, i) * math.comb(50, j) / 4**50) >= 10
    ]
    cells.append(1000 - np.sum(cells, axis=0))
    assert found.value == pytest.approx(sum((count - mean) ** 2 / mean for count, mean in cells))


def check_walks(words, length, field, block_size):
    path = np.cumsum(2 * row_bits(words, length, *field).astype(int) - 1, axis=1)
    is_above = path[:, ::2] > 0
    measures = [
        (path[:, -1] + length) // 2,
        path.max(axis=1).clip(0),
        is_above.sum(axis=1),
        (path == 0).sum(axis=1),
        (is_above[:, 1:] != is_above[:, :-1]).sum(axis=1),
    ]
    counts = np.zeros((5, length + 1), np.int64)
    rows = bits.row_blocks(stream_of(words, block_size), len(path), length, *field)
    count_walks(rows, length, counts)
    assert counts.tolist() == [np.bincount(row, minlength=length + 1).tolist() for row in measures]


@given(fields(), st.integers(1, 100), st.integers(1, 700), CHANCES, BLOCK_SIZES)
def test_walks(field, pairs, walks, chance, block_size):
    words = biased_words(walks * bits.words_for(2 * pairs, field[1]), chance, walks)
    check_walks(words, 2 * pairs, field, block_size)


@pytest.mark.parametrize("length", [65_000, 70_002])
@pytest.mark.parametrize("chance", [0.0, 0.5, 1.0])
def test_long_walks_do_not_overflow(length, chance):
    check_walks(biased_words(3 * bits.words_for(length, 32), chance, 1), length, (0, 32), 5000)


@given(fields(), st.integers(1, 3000), CHANCES, BLOCK_SIZES)
def test_run_tally(field, count, chance, block_size):
    words = biased_words(count, chance, count)
    tally, packer = RunTally(9), bits.Packer(*field)
    for block in stream_of(words, block_size).blocks(count):
        tally.add(packer.pack(block), len(block) * field[1])
    string = field_bits(words, *field).ravel().tolist()
    runs = [(bit, min(9, len(list(run)))) for bit, run in itertools.groupby(string)]
    ended = Counter(runs[:-1])
    assert tally.counts().tolist() == [[ended[bit, n] for n in range(1, 10)] for bit in (0, 1)]
    assert tally.changes == len(runs) - 1 + string[0]


@given(fields(), st.integers(1, 700), BLOCK_SIZES)
def test_bit_autocorrelation(field, lag, block_size):
    skip, take = field
    test = BitAutocorrelation(samples=3000, lag=lag, skip_bits=skip, take_bits=take)
    words = random_words(test.needs(None).count)
    stream = stream_of(words, block_size)
    [found] = test.run(stream)
    string, pairs = field_bits(words, *field).ravel(), (3000 - lag) // take * take
    changes = np.count_nonzero(string[:pairs] != string[lag : lag + pairs])
    assert found.value == pytest.approx((2 * changes - pairs) / math.sqrt(pairs))
    assert stream.position == len(words)


@given(st.integers(10, 14), CHANCES, SEEDS, BLOCK_SIZES)
def test_phrases(log2_length, chance, seed, block_size):
    length = 1 << log2_length
    words = biased_words(length // 32, chance, seed)
    seen, phrase = set(), ""
    for bit in field_bits(words, 0, 32).ravel().tolist():
        phrase += str(bit)
        if phrase not in seen:
            seen.add(phrase)
            phrase = ""
    phrases = Phrases(length)
    for piece in bits.string_pieces(stream_of(words, block_size), length, 0, 32):
        phrases.parse(piece)
    assert phrases.count == len(seen)
    assert phrases.is_at_fork() == bool(phrase and {phrase + "0", phrase + "1"} & seen)


@given(st.integers(2, 32), CHANCES, SEEDS)
def test_borders(length, chance, seed):
    numbers = biased_words(1100, chance, seed) >> np.uint32(32 - length)
    strings = [f"{number:0{length}b}" for number in numbers.tolist()]
    expected = [sum(2 ** (j - 1) for j in range(1, length) if s[:j] == s[-j:]) for s in strings]
    periods_in_strings._to_borders(numbers, length, np.empty(2048, np.uint32))
    assert numbers.tolist() == expected
    assert set(expected) <= periods_in_strings.populations(length).keys()


@given(BLOCK_SIZES)
def test_appearance_spacings(block_size):
    words = random_words(4000)
    last, logs = {}, []
    for place, block in enumerate(as_numbers(field_bits(words, 3, 6))):
        if place >= 1000:
            logs.append(math.log2(place - last.get(block, 0)))
        last[block] = place
    test = AppearanceSpacings(warmup=1000, samples=3000, length=6, skip_bits=3, take_bits=6)
    assert test._mean_log2(stream_of(words, block_size)) == pytest.approx(np.mean(logs), abs=1e-11)


@given(fields(), st.integers(1, 400), CHANCES)
def test_divisors(field, pairs, chance):
    words = biased_words(2 * pairs, chance, pairs)
    numbers = as_numbers(field_bits(words, *field))
    divisors = [
        min(50, math.gcd(a, b)) if a and b else 0
        for a, b in zip(numbers[::2], numbers[1::2], strict=True)
    ]
    counts, state = np.zeros(51, np.int64), np.zeros(gcd._END, np.uint32)
    gcd._count_divisors(words, 32 - sum(field), 2 ** field[1] - 1, state, counts)
    assert counts.tolist() == np.bincount(divisors, minlength=51).tolist()


@given(st.integers(0, 10), st.integers(2, 2**22), st.integers(1, 20), st.integers(1, 50))
def test_savir_chains(skip, start, length, samples):
    groups = biased_words(samples * length, 0.5, start).reshape(samples, length)
    ends = np.full(samples, start)
    for column in groups.T:
        ends = 1 + (ends * np.modf(column * 2.0 ** (skip - 32))[0]).astype(int)
    counts = np.zeros(300, np.int64)
    savir._count_ends(groups, skip, start, counts)
    assert counts.tolist() == np.bincount(ends.clip(max=300) - 1, minlength=300).tolist()


@given(st.floats(1, 20), BLOCK_SIZES)
def test_sum_collector(total, block_size):
    words = random_words(6000)
    numbers, lengths = iter((words / 2**32).tolist()), []
    for _ in range(100):
        lengths.append(next(n for n, x in enumerate(itertools.accumulate(numbers)) if x > total))
    stream, counts, state = stream_of(words, block_size), np.zeros(99, np.int64), (100, 0, 0)
    bound, sums = int(total * 2**32), np.empty(2000, np.int64)
    while state[0]:
        used, state = sum_collector._collect(stream.peek(), 2**32 - 1, bound, state, sums, counts)
        stream.advance(used)
    assert counts.tolist() == np.bincount(lengths, minlength=99).tolist()
    assert stream.position == sum(lengths) + 100
