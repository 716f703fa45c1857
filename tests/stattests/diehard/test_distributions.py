"""The null distributions, each worked out a second way."""

import math
from itertools import permutations, product

import mpmath
import numpy as np
import pytest

from battery import laws
from battery_stattests.diehard import _repeated, games, monkeys, operm5


def moments(once, twice):
    """The mean and deviation of a count, from its first two factorial moments."""
    return float(once), float(mpmath.sqrt(twice + once - once**2))


def test_independent_words_are_missed_as_in_the_occupancy_problem():
    with mpmath.workdps(40):
        cells, tries = mpmath.mpf(2**20), 2**21
        exact = moments(
            cells * (1 - 1 / cells) ** tries, cells * (cells - 1) * (1 - 2 / cells) ** tries
        )
    assert monkeys.Opso.moments == monkeys.Oqso.moments == pytest.approx(exact, abs=1e-4)


def test_dna_has_the_moments_of_pairs_in_rings():
    def missed(count):
        """The expected ordered sets of different missing pairs, by which letters are equal."""
        total = 0
        for letters in product(range(2 * count), repeat=2 * count):
            pairs, named = set(zip(letters[::2], letters[1::2], strict=True)), len(set(letters))
            if list(dict.fromkeys(letters)) == list(range(named)) and len(pairs) == count:
                step = mpmath.matrix([[1] * named + [1024 - named]] * (named + 1)) / 1024
                for pair in pairs:
                    step[pair] = 0
                ring = step**32
                chance = sum(ring[i, i] for i in range(named + 1))
                total += math.perm(1024, named) * chance ** (2**21 // 32)
        return total

    with mpmath.workdps(40):
        assert monkeys.Dna.moments == pytest.approx(moments(missed(1), missed(2)), abs=1e-4)


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_overlapping_orderings_are_as_common_as_counting_shows(lag):
    index = {order: place for place, order in enumerate(permutations(range(5)))}
    rows = np.array(list(permutations(range(5 + lag))))
    places = [
        [index[order] for order in map(tuple, window.argsort().argsort().tolist())]
        for window in (rows[:, :5], rows[:, lag:])
    ]
    counted = np.zeros((120, 120))
    np.add.at(counted, tuple(places), 1 / len(rows))
    assert operm5._joint_chances(lag) == pytest.approx(counted)


def test_squeeze_has_marsaglias_table():
    per_million = 1e6 * games.squeeze_chances()
    found = [per_million[:7].sum(), *per_million[[7, 8, 22, 47, 48]]]
    assert found == pytest.approx([21.03, 57.79, 175.54, 82067.55, 9.82, 11.21], abs=0.015)


def together(scores):
    judged = _repeated._together([laws.normal("z", z) for z in scores])
    return min(judged.log_left, judged.log_right)


def test_repetitions_show_a_shift_an_outlier_and_a_narrow_spread():
    fair = np.random.default_rng(29).normal(size=100)
    assert together(fair) > math.log(0.01)
    for faulty in (fair + 1, fair - 1, [*fair, 8], fair / 20):
        assert together(faulty) < math.log(1e-10)


def test_fair_repetitions_have_no_more_small_tails_than_they_should():
    scores = np.random.default_rng(30).normal(size=(1000, 10))
    assert np.mean([together(row) < math.log(0.05) for row in scores]) < 2 * 0.05
