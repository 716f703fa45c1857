import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from battery import laws
from battery_stattests._engines.cells import gather
from battery_stattests._engines.near_pairs import Search
from battery_stattests._engines.orderings import ordering_blocks
from battery_stattests.frequency.max_of_t import MaxOfT
from battery_stattests.frequency.sample_mean import SampleMean
from battery_stattests.frequency.sample_product import SampleProduct
from battery_stattests.serial.close_pairs_bit_match import ClosePairsBitMatch
from bit_streams import random_words, stream_of

seeds = st.integers(0, 999)
block_sizes = st.sampled_from([7, 333, 10_000])


def knuth_ordering(group):
    cell = 0
    while len(group) > 1:
        place = group.index(max(group))
        cell = cell * len(group) + place
        group[place] = group[-1]
        group.pop()
    return cell


@given(seeds, st.integers(2, 20), st.sampled_from([0, 9, 29]), block_sizes)
def test_orderings_break_ties_as_knuth_does(seed, length, skip, block):
    words = random_words(300 * length, seed)
    cells = gather(ordering_blocks(stream_of(words, block), 300, length, skip), np.empty(300, "u8"))
    groups = (words % 2 ** np.uint64(32 - skip)).reshape(-1, length).tolist()
    assert cells.tolist() == [knuth_ordering(group) for group in groups]


def irwin_hall(n, x):
    x = Fraction(x)
    terms = ((-1) ** k * math.comb(n, k) * (x - k) ** n for k in range(int(x) + 1))
    return float(sum(terms) / math.factorial(n))


@given(seeds, st.integers(2, 59), st.sampled_from([0, 5]), block_sizes)
def test_maxima_products_and_sums_are_made_uniform_exactly(seed, length, skip, block):
    words = random_words(150 * length, seed)
    groups = (words << np.uint32(skip)).reshape(-1, length) / 2**32
    shared = {"samples": 150, "length": length, "skip_bits": skip}
    cases = [
        (MaxOfT(divisions=3, **shared), groups.max(axis=1) ** length),
        (SampleProduct(**shared), special.gammaincc(length, -np.log(groups).sum(axis=1))),
        (
            SampleMean(repeats=150, samples=length, skip_bits=skip),
            [irwin_hall(length, x) for x in groups.sum(axis=1)],
        ),
    ]
    for test, uniforms in cases:
        last = list(test.run(stream_of(words, block)))[-1]
        found = last.details.get("first_level", last.value)
        assert found == pytest.approx(laws.anderson_darling("", uniforms).value, rel=1e-8)


@given(seeds, st.integers(1, 16), st.sampled_from([3, 300]), st.sampled_from([0, 20]))
def test_search_finds_every_near_pair(seed, dimension, pairs, skip):
    points = (random_words(700 * dimension, seed) << np.uint32(skip)).reshape(700, dimension)
    first, second = np.triu_indices(700, 1)
    distances = abs((points[first] - points[second]).view("i4").astype(int)).max(axis=1)
    radius = int(np.partition(distances, pairs)[pairs])
    found = Search(700, dimension, radius, 1 << skip).distances(points)
    assert found.tolist() == sorted(distances[distances <= radius])


@given(seeds, st.sampled_from([1, 2, 3, 5, 13, 32]), st.integers(0, 8), st.integers(0, 32))
def test_bit_match_finds_a_planted_pair(seed, dimension, skip, noisy_bits):
    points = random_words(200 * dimension, seed).copy().reshape(200, dimension)
    points[150] = points[3] ^ (points[150] & np.uint32(2**noisy_bits - 1))
    first, second = np.triu_indices(200, 1)
    least = ((points[first] ^ points[second]) & np.uint32(2 ** (32 - skip) - 1)).max(axis=1).min()
    test = ClosePairsBitMatch(samples=200, dimension=dimension, skip_bits=skip)
    (statistic,) = test.run(stream_of(points.ravel()))
    assert statistic.value == 32 - skip - int(least).bit_length()
