import math

import numpy as np
import pytest
from scipy import integrate

from battery import laws
from battery_stattests._engines.rare_counts import collisions, mean_collisions
from battery_stattests.repeats.collision_over import CollisionOver
from battery_stattests.serial.birthday_spacings import BirthdaySpacings
from battery_stattests.serial.close_pairs import ClosePairs
from bit_streams import random_words, stream_of


def test_anderson_darling_is_its_integral():
    values = np.array([0.1, 0.4, 0.5, 0.95])
    area, _ = integrate.quad(
        lambda u: (np.mean(values <= u) - u) ** 2 / (u * (1 - u)), 0, 1, points=values
    )
    assert laws.anderson_darling("", values).value == pytest.approx(4 * area)


@pytest.mark.parametrize(("value", "tail"), [(1.933, 0.10), (2.492, 0.05), (3.878, 0.01)])
def test_anderson_darling_has_the_published_percentiles(value, tail):
    statistic = laws.anderson_darling_value("", value, 10**7)
    assert statistic.p_value == pytest.approx(tail, rel=2e-3)
    assert tail <= math.exp(statistic.log_right) <= 1.05 * tail


@pytest.mark.parametrize("count", [1, 2, 5, 30])
def test_anderson_darling_tails_are_not_understated(count):
    uniforms = np.sort(np.random.default_rng(count).random((100_000, count)))
    middles = (np.arange(count) + 0.5) / count
    values = np.sort(
        -count - 2 * (np.log(uniforms) @ middles + np.log1p(-uniforms) @ middles[::-1])
    )
    for rank in (100, 1000, 20_000):
        least = (rank - 3 * math.sqrt(rank)) / len(values)
        assert math.exp(laws.anderson_darling_value("", values[rank], count).log_left) > least
        right = math.exp(laws.anderson_darling_value("", values[-rank], count).log_right)
        assert least < right < 2 * rank / len(values)


@pytest.mark.parametrize("u", [1e-4, 1e-15])
def test_anderson_darling_of_one_value_far_out(u):
    assert 2 * u <= math.exp(laws.anderson_darling("", [u]).log_right) <= 3 * u


@pytest.mark.parametrize("values", [[0, 0], [1, 1], (np.arange(10**5) + 0.5) / 10**5])
def test_anderson_darling_fails_the_extremes_with_finite_numbers(values):
    statistic = laws.anderson_darling("", values)
    assert -math.inf < min(statistic.log_left, statistic.log_right) < -50


def test_two_level_of_one_repeat_keeps_its_tails():
    statistic = laws.two_level("z", [laws.normal("", 40)])
    assert (statistic.value, statistic.p_value) == (0, 1)
    assert statistic.log_left == pytest.approx(-804.6, abs=0.1)


@pytest.mark.parametrize(("samples", "cells"), [(2, 2), (3, 7), (1000, 1000), (50, 10**4)])
def test_mean_collisions(samples, cells):
    exact = samples - cells + (cells - 1) ** samples / cells ** (samples - 1)
    assert mean_collisions(samples, cells) == pytest.approx(exact)


@pytest.mark.parametrize("count", [0, 1, 12, 40, 130, 1200])
def test_clumped_tails_follow_panjers_recursion(count):
    sizes = np.arange(1, 1500)
    weights = 30 * sizes * 0.75 * 0.25 ** (sizes - 1.0)
    masses = np.full(1500, 1e200 * math.exp(-30))
    for total in sizes:
        masses[total] = weights[:total] @ masses[:total][::-1] / total
    left, right = (math.log(part.sum()) for part in (masses[: count + 1], masses[count:]))
    statistic = collisions(count, 40, follow_on=0.25)
    assert statistic.log_left == pytest.approx(left - math.log(1e200), abs=1e-9)
    # Where the tail underflows, a bound stands in.
    assert -1e-9 <= statistic.log_right - right + math.log(1e200) <= (6 if count > 999 else 1e-9)


def null_statistics(test, words, runs):
    stream = stream_of(random_words(words * runs), 1 << 15)
    return [statistic for _ in range(runs) for statistic in test.run(stream)]


def share_beyond(statistics, level):
    return np.mean([min(s.log_left, s.log_right) < math.log(level) for s in statistics])


def test_overlapping_collisions_clump_so_that_poisson_raises_false_alarms():
    statistics = null_statistics(CollisionOver(samples=8000, divisions=2, dimension=19), 8000, 600)
    assert np.mean([not 0.025 < s.p_value < 0.975 for s in statistics]) > 0.15
    assert 0.01 < share_beyond(statistics, 0.025) < 0.07


def test_birthday_spacings_correct_the_limit_when_cells_are_few():
    test = BirthdaySpacings(repeats=100, samples=2048, divisions=2048)
    (statistic,) = null_statistics(test, 100 * 4096, 1)
    assert statistic.p_value > 1 - 1e-9
    assert min(statistic.log_left, statistic.log_right) > math.log(1e-3)


def test_close_pairs_allow_for_distances_that_tie():
    test = ClosePairs(repeats=3, samples=3000, dimension=2, pairs=20, skip_bits=18)
    statistics = [s for s in null_statistics(test, 18_000, 100) if s.name == "mNP1"]
    assert np.mean([s.p_value < 1e-6 for s in statistics]) > 0.9
    assert share_beyond(statistics, 0.025) < 0.12
