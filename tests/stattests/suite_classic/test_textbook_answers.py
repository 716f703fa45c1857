"""Worked examples from simulation textbooks, and the laws that they state."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from battery import laws
from battery.plugin import Output
from battery_stattests.frequency._kolmogorov import one_sided_tails, two_sided_tails
from battery_stattests.frequency.kolmogorov_smirnov import KolmogorovSmirnov
from battery_stattests.frequency.moments import Moments
from battery_stattests.poker.poker_hands import PokerHands
from battery_stattests.runs.run_lengths import stretch_moments
from battery_stattests.runs.runs_above_below import RunsAboveBelow
from battery_stattests.runs.runs_up_down import RunsUpDown, _log_masses
from classic_streams import as_words, random_words, statistic, statistics


def test_chi_square():
    found = laws.chi_square("x", [30, 14, 34, 45, 57, 20], [20, 20, 30, 40, 60, 30])
    assert (round(found.value, 4), found.details["dof"]) == (11.4417, 5)
    assert round(found.p_value, 5) == 0.04329


def test_kolmogorov_smirnov():
    sample = np.array([1.41, 0.26, 1.97, 0.33, 0.55, 0.77, 1.46, 1.18]) / 2
    found = statistics(KolmogorovSmirnov(), as_words(sample))
    assert [found[name].value for name in ("D", "D+", "D-")] == pytest.approx([0.145, 0.145, 0.13])
    assert round(found["D"].p_value, 5) == 0.98631


@pytest.mark.parametrize("samples", [8, 100, 900, 3000, 50_000])
@pytest.mark.parametrize("scaled", [0.22, 0.4, 0.9, 1.5, 2.5])
def test_kolmogorov_laws_match_scipy(samples, scaled):
    distance = scaled / math.sqrt(samples)
    two, one = stats.kstwo(samples), stats.ksone(samples)
    expected = np.log([two.cdf(distance), two.sf(distance)])
    assert two_sided_tails(samples, distance) == pytest.approx(expected, rel=0.01, abs=2e-3)
    expected = np.log([one.cdf(distance), one.sf(distance)])
    assert one_sided_tails(samples, distance) == pytest.approx(expected, rel=0.01, abs=0.015)


def test_moments():
    words = random_words(70_000)
    found, uniforms = statistics(Moments(), words), (words + 0.5) / 2**32
    assert (found["mean"].expected, found["variance"].expected) == (1 / 2, 1 / 12)
    assert found["mean"].value == pytest.approx(uniforms.mean())
    assert found["variance"].value == pytest.approx(np.mean((uniforms - 0.5) ** 2))


def test_runs_up_and_down():
    sample = np.array([87, 15, 23, 45, 69, 32, 30, 19, 24, 18, 65, 82, 93, 22, 81]) / 100
    found = statistic(RunsUpDown(), as_words(sample), block=1)
    assert (found.value, round(found.details["z"], 4)) == (8, -1.0885)


def test_the_law_of_runs_up_and_down_is_that_of_all_permutations():
    rises = np.diff(list(permutations(range(7)))) > 0
    counts = np.bincount(1 + np.count_nonzero(np.diff(rises), axis=1))
    assert np.exp(_log_masses(7)) == pytest.approx(counts / 5040)
    masses, runs = np.exp(_log_masses(100)), np.arange(100)
    assert masses @ runs == pytest.approx(199 / 3)
    assert masses @ (runs - 199 / 3) ** 2 == pytest.approx((1600 - 29) / 90)


def test_the_law_of_runs_above_and_below_is_that_of_all_arrangements():
    sides = np.array([row for row in product([0, 1], repeat=11) if sum(row) == 4])
    runs = 1 + np.count_nonzero(np.diff(sides), axis=1)
    assert runs.mean() == pytest.approx(2 * 4 * 7 / 11 + 1)
    for count, index in zip(*np.unique(runs, return_index=True), strict=True):
        found = statistic(RunsAboveBelow(), as_words(0.25 + sides[index] / 2), block=3)
        assert found.value == count
        assert found.details["z"] == pytest.approx((count - runs.mean()) / runs.std())
        assert math.exp(found.log_left) == pytest.approx(np.mean(runs <= count))
        assert math.exp(found.log_right) == pytest.approx(np.mean(runs >= count))


def test_the_covariance_of_run_lengths_allows_for_ties():
    bits = np.array(list(product([0, 1], repeat=14)))
    rises = np.diff(bits) >= 0
    windows = [np.lib.stride_tricks.sliding_window_view(rises, k, axis=1) for k in range(1, 7)]
    stretches = np.array([window.all(axis=2).sum(axis=1) for window in windows])
    means, covariance = stretch_moments(14, skip_bits=31)
    assert means == pytest.approx(stretches.mean(axis=1))
    assert covariance == pytest.approx(np.cov(stretches, bias=True))


def test_poker_hands_have_their_classic_chances():
    every_hand = np.array(list(product(range(10), repeat=5))).ravel()
    chart = statistic(PokerHands(), every_hand, Output.integers(0, 9), block=30_001).chart
    assert chart.observed == chart.expected == [30_240, 50_400, 10_800, 7200, 900, 450, 10]
    assert chart.x[4] == "full house"
