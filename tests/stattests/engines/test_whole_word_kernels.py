"""The kernels that count in whole words, against slow and obvious versions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from battery.plugin import Output
from battery_stattests._engines import patterns
from battery_stattests._engines.bit_pairs import count_differences
from battery_stattests._engines.nibble_tables import tables_for
from battery_stattests._engines.own_values import OwnValues
from battery_stattests.autocorrelation import bit_triples
from battery_stattests.gaps import word_gaps
from battery_stattests.repeats import replay
from battery_stattests.weights import weight_patterns

SEEDS = st.integers(0, 2**32)
CHANCES = st.sampled_from([0.5, 0.5, 0.97, 1.0, 0.0])  # the extremes fill every counter
few_examples = settings(derandomize=True, max_examples=20, deadline=None)


def read_only(array):
    array.flags.writeable = False
    return array


def words_of(bits):
    dtype = np.uint32 if bits.shape[1] <= 32 else np.uint64
    return read_only(np.sum(bits.astype(dtype) << np.arange(bits.shape[1], dtype=dtype), 1, dtype))


@few_examples
@given(SEEDS, CHANCES, st.sampled_from([1, 7, 32, 33, 53, 64]), st.sampled_from([1, 4, 63, 128]))
def test_differences_of_bits(seed, chance, width, row):
    tiles = np.random.default_rng(seed).random((3, 64 * row, width)) < chance
    bits, later = tiles.reshape(-1, width), np.roll(tiles, -1, axis=1)
    later[:, -1] = False
    within, across = count_differences(np.split(words_of(bits), [64 * row]), row, width)
    ones = bits.astype(np.float32).T
    for found, others in ((within, bits), (across, later.reshape(-1, width))):
        due = ones @ ~others + (1 - ones) @ others
        if found is within:
            found, due = np.triu(found), np.triu(due) + np.diag(bits.sum(axis=0))
        assert np.array_equal(found, due)


@few_examples
@given(SEEDS, CHANCES, st.sampled_from([2, 3, 32, 33, 64, 99]), st.sampled_from([1, 63, 4100]))
def test_odd_triples(seed, chance, lags, quarter):
    rng = np.random.default_rng(seed)
    bits = rng.random(lags + 4 * quarter) < chance
    flags = (rng.integers(0, 16, len(bits)) & ~4 | bits << 2).astype(np.uint8)
    odd = np.zeros((lags + 1, lags + 1), np.int64)
    bit_triples._count_odd(flags, 2, tables_for(np.bitwise_xor), odd)
    delayed = [False, *(bits[lags - lag : -lag] for lag in range(1, lags + 1))]
    for first, second in zip(*np.triu_indices(lags + 1, 1), strict=True):
        assert odd[first, second] == np.count_nonzero(
            bits[lags:] ^ delayed[first] ^ delayed[second]
        )


@few_examples
@given(SEEDS, CHANCES, st.sampled_from([(1, 0), (1, 13), (3, 0), (3, 12)]), st.integers(0, 300_000))
def test_tuples_of_weights(seed, chance, shape, count):
    levels, forgotten = shape
    count = forgotten + (count >> levels - 1 << levels - 1)
    rng = np.random.default_rng(seed)
    words = read_only(rng.integers(0, 1 << 32, count, np.uint32) * (rng.random(count) < 2 * chance))
    bounds = np.array([[14, 18], [29, 35], [61, 67]], np.int32)[:levels]
    tuples, space = patterns.Tuples(levels), np.empty((2, patterns.TILE), np.int32)
    weight_patterns._count(words[:forgotten], bounds, space, tuples.state)
    tuples.forget()
    for block in np.split(words[forgotten:], [1004]):
        weight_patterns._count(block, bounds, space, tuples.state)
    for level, found in enumerate(tuples.counts()):
        weights = np.bitwise_count(words).reshape(-1, 1 << level).sum(axis=1)
        classes = np.append([1] * 9, np.digitize(weights, bounds[level] + [1, 0]))
        cells = sum(classes[n : n + len(weights)] * 3 ** (9 - n) for n in range(10))
        assert np.array_equal(found, np.bincount(cells[forgotten >> level :], minlength=3**10))


@pytest.mark.parametrize("common", [0, 0.9])
def test_gaps_across_the_wrapping_of_places_and_counts(common):
    rng, count = np.random.default_rng(1), 1_300_000
    pieces = rng.integers(0, 1 << 16, count, np.uint16) * (rng.random(count) >= common)
    found = word_gaps._Gaps()
    for block in np.split(read_only(pieces), [1, 524_287, 524_288, 1_000_003]):
        found.add(block)
    order = np.argsort(pieces, kind="stable")
    gaps = np.diff(order)[np.diff(pieces[order]) == 0]
    by_gap, by_piece = np.split(found.counts(), [1 << 17])
    assert np.array_equal(by_gap[1:], np.bincount(gaps, minlength=1 << 17)[1 : 1 << 17])
    assert np.array_equal(by_piece, np.bincount(pieces, minlength=1 << 16))


@few_examples
@given(SEEDS, st.sampled_from([1, 5, 63, 64, 601]), st.sampled_from([1, 300, 2**32]))
def test_a_stretch_is_marked_at_its_first_smallest_piece(seed, stretch, leads):
    rng = np.random.default_rng(seed)
    high, low = (rng.integers(0, bound, 20 * stretch, np.uint64) for bound in (leads, 9))
    pieces, prints = read_only(high << 32 | low), np.empty((3, 20), np.uint64)
    replay._mark(pieces, 32, stretch, 1, 1, 0, 20, prints)
    assert np.array_equal(prints[2], pieces.reshape(20, -1).argmin(1) + stretch * np.arange(20))


@pytest.mark.parametrize("shift", [None, 0.0, 0.5])
@pytest.mark.parametrize("size", [2, 1000, 2**20, 2**40])
def test_own_values_are_the_cells_of_the_values(size, shift):
    output = replace(Output.floats(own_bits=np.log2(size)), cell_shift=shift)
    values = np.append(np.random.default_rng(1).integers(0, 2**53, 999), 2**53 - 1).astype("u8")
    own = OwnValues.of(output)
    due = [int(value * (own.size / 2**53) + (shift or 0)) % own.size for value in values.tolist()]
    assert own(values).tolist() == due
