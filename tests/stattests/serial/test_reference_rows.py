import math

import numpy as np
import pytest

import battery
from battery.plugin import BatteryError
from battery_stattests.frequency import max_of_t, sample_mean, sample_product
from battery_stattests.poker import collision_permutation, permutation
from battery_stattests.repeats import collision, collision_over
from battery_stattests.serial import birthday_spacings, close_pairs, close_pairs_bit_match
from bit_streams import random_words, stream_of

TESTS = [
    birthday_spacings.BirthdaySpacings(samples=50_000, divisions=2**22),
    collision.Collision(samples=50_000),
    collision_over.CollisionOver(samples=50_000, divisions=4, dimension=14),
    permutation.Permutation(samples=20_000),
    collision_permutation.CollisionPermutation(samples=20_000, length=10),
    max_of_t.MaxOfT(repeats=2, samples=20_000, divisions=100),
    sample_product.SampleProduct(samples=20_000),
    sample_mean.SampleMean(repeats=10_000),
    sample_mean.SampleMean(repeats=4_000, samples=60),
    close_pairs.ClosePairs(repeats=2, samples=50_000),
    close_pairs.ClosePairs(repeats=1, samples=15_000, dimension=16),
    close_pairs_bit_match.ClosePairsBitMatch(samples=50_000, dimension=4),
]
SIZE = 300_000
DEGENERATE = {
    "zeros": np.zeros(SIZE, "u4"),
    "ones": np.full(SIZE, 2**32 - 1, "u4"),
    "period 16": np.resize(random_words(16), SIZE),
    "period 1001": np.resize(random_words(1001), SIZE),
}


def least_tail(test, words):
    statistics = list(test.run(stream_of(words)))
    for statistic in statistics:
        assert math.isfinite(statistic.value)
        assert 0 <= statistic.p_value <= 1
    tails = [tail for s in statistics for tail in (s.log_left, s.log_right)]
    assert not np.isnan(tails).any()
    return min(tails)


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.name)
def test_good_words_pass_and_degenerate_ones_fail(test):
    assert least_tail(test, random_words(SIZE)) > math.log(1e-3)
    for name, words in DEGENERATE.items():
        assert least_tail(test, words) < math.log(1e-12), name


def test_close_pairs_fail_a_lattice_with_no_pair_in_reach():
    side = np.arange(200, dtype="u4") * (2**32 // 200)
    words = np.tile(np.stack(np.meshgrid(side, side), axis=-1).ravel(), 2)
    assert least_tail(close_pairs.ClosePairs(repeats=2, samples=40_000, dimension=2), words) < -50


@pytest.mark.parametrize("constant_axes", [slice(0, 5), slice(7, 16)])
def test_close_pairs_give_up_rather_than_compare_every_pair(constant_axes):
    points = random_words(16 * 50_000).copy().reshape(-1, 16)
    points[:, constant_axes] = 12345
    test = close_pairs.ClosePairs(repeats=1, samples=50_000, dimension=16)
    assert [s.name for s in test.run(stream_of(points.ravel()))] == ["crowding"]


@pytest.mark.parametrize(
    ("test", "params", "message"),
    [
        ("collision", {"divisions": 100}, "at most the number of cells"),
        ("collision", {"skip_bits": 20}, "only 12 bits"),
        ("collision", {"divisions": 3 * 10**9}, "power of two"),
        ("collision_over", {"dimension": 4}, r"at most 2\^64"),
        ("birthday_spacings", {"divisions": 2**20}, r"samples\^2"),
        ("permutation", {"length": 10}, "10 for each ordering"),
        ("permutation", {"skip_bits": 24}, "ties would bias"),
        ("collision_permutation", {"skip_bits": 24}, "ties would bias"),
        ("max_of_t", {"skip_bits": 8}, "too coarse"),
        ("sample_product", {"skip_bits": 16}, "too coarse"),
        ("sample_mean", {"skip_bits": 16}, "too coarse"),
        ("close_pairs", {"dimension": 1}, "too coarse"),
        ("close_pairs", {"samples": 1000}, "at least 4 pairs"),
    ],
)
def test_sizes_at_which_the_law_fails_are_refused(test, params, message):
    with pytest.raises(BatteryError, match=message):
        battery.run("mt19937", seed=1, suite=[{"test": test, "params": params}])
