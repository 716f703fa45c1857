"""Laws and kernels against enumeration, scipy and slow, obvious versions."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import battery
from battery_outcomes._judging import laws as _laws
from battery_outcomes.draws import _faults, _permutations
from battery_outcomes.odds.waits import _Gaps
from battery_outcomes.same_records import _duplicates_law
from input_support import read, rng


def cycles(row):
    seen, count = set(), 0
    for at in range(len(row)):
        count += at not in seen
        while at not in seen:
            seen.add(at)
            at = row[at]
    return count


def rising_runs(row):
    return 1 + sum(b < a for a, b in itertools.pairwise(row))


def matches(row):
    return sum(value == place for place, value in enumerate(row))


def test_the_laws_of_permutations_are_those_of_enumeration():
    def shares(score, width=6):
        scores = [score(row) for row in itertools.permutations(range(6), width)]
        return pytest.approx(np.bincount(scores, minlength=width + 1) / len(scores))

    assert _permutations.cycle_chances(6) == shares(cycles)
    assert _permutations.run_chances(6) == shares(rising_runs)
    assert _permutations.match_chances(6, 6) == shares(matches)
    assert _permutations.match_chances(6, 4) == shares(matches, 4)


def values(rows, test, **settings):
    result = battery.run(rows, only=test, jobs=1, **settings).runs[0].results[0]
    return {statistic.name: statistic.value for statistic in result.statistics}


def test_a_shuffle_is_counted_as_by_hand():
    # More rows than a block holds, so that the seams count too.
    rows = rng().permuted(np.tile(np.arange(40), (3400, 1)), axis=1).tolist()
    moves = [[before.index(card) for card in row] for before, row in itertools.pairwise(rows)]
    found = values(rows, "draw_structure", draw=40)
    for suffix, decks in [("", rows), ("_in_moves", moves)]:
        assert found[f"fixed_points{suffix}"] == sum(map(matches, decks))
        assert found[f"cycles{suffix}"] == sum(map(cycles, decks))
        assert found[f"parity{suffix}"] == sum(cycles(deck) % 2 for deck in decks)
        assert found[f"rising_runs{suffix}"] == sum(map(rising_runs, decks))
        assert found[f"rising_sequences{suffix}"] == sum(rising_runs(np.argsort(d)) for d in decks)


def test_a_lottery_is_counted_as_by_hand():
    rows = rng().permuted(np.tile(np.arange(80), (7000, 1)), axis=1)[:, :20]
    sets, flags = [set(row) for row in rows.tolist()], {"draw": 20, "range": "0..79"}
    overlap = sum(len(one & other) for one, other in itertools.pairwise(sets))
    assert values(rows, "draw_succession", **flags)["overlap"] == overlap
    found = values(rows, "draw_pairs", **flags)
    assert found["consecutive"] == sum(value + 1 in row for row in sets for value in row)
    pairs = Counter(pair for row in sets for pair in itertools.combinations(sorted(row), 2))
    assert found["together"] in (min(pairs.values()), max(pairs.values()))


@given(st.integers(1, 3000), st.floats(0.01, 0.99), st.floats(0, 1))
def test_the_law_of_a_sum_is_exact_far_out(count, chance, part):
    ones = round(count * part)
    found = _laws.sum_of("x", np.array([count - ones, ones]), np.array([1 - chance, chance]))
    masses = stats.binom.logpmf(np.arange(count + 1), count, chance)
    tails = np.logaddexp.reduce(masses[: ones + 1]), np.logaddexp.reduce(masses[ones:])
    assert min(found.log_left, found.log_right) == pytest.approx(min(tails), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("count", [0, 20, 60, 61, 150])
def test_the_hypergeometric_law_is_scipys(count):
    found, law = _laws.hypergeometric("x", count, 1000, 200, 300), stats.hypergeom(1000, 200, 300)
    assert (found.log_left, found.log_right) == pytest.approx(
        (law.logcdf(count), law.logsf(count - 1)), abs=1e-8
    )


def assert_never_understated(chances, log_tails):
    """Over all outcomes, a reported tail of p or less has a chance of p or less, to within 5%."""
    order = np.argsort(log_tails)
    reached, claimed = np.cumsum(np.array(chances)[order]), np.exp(np.array(log_tails)[order])
    assert (reached <= 1.05 * claimed)[claimed > 1e-12].all()


@pytest.mark.parametrize(("count", "size"), [(300, 24), (300, 720), (300, 10**6), (40, 40)])
def test_the_tails_of_duplicates_are_never_understated(count, size):
    distinct = np.zeros(count + 1)
    distinct[0] = 1
    for _ in range(count):
        old = distinct * np.minimum(1, np.arange(count + 1) / size)
        distinct = old + np.roll(distinct - old, 1)
    seen = np.flatnonzero(distinct > 1e-250)
    laws = [_duplicates_law("x", count - int(n), count, math.log2(size)) for n in seen]
    assert_never_understated(distinct[seen], [law.log_left for law in laws])
    assert_never_understated(distinct[seen], [law.log_right for law in laws])


@pytest.mark.parametrize("count", [15, 100])
def test_the_tails_of_a_small_table_are_never_understated(count):
    # Draws of 2 from 3: each leaves one value out.
    left_out = [(a, b, count - a - b) for a in range(count + 1) for b in range(count + 1 - a)]
    chances = stats.multinomial.pmf(left_out, count, [1 / 3] * 3)
    tables = [np.array([np.subtract(count, out), out]) for out in left_out]
    fits = [_laws.table_fit("x", t, t.mean(axis=1, keepdims=True), 2, 2 / 3) for t in tables]
    assert_never_understated(chances, [fit.log_left for fit in fits])
    assert_never_understated(chances, [fit.log_right for fit in fits])


def test_the_chance_of_a_gap_is_that_of_enumeration():
    firsts = [min(places) for places in itertools.combinations(range(12), 3)]
    survival = _Gaps.of("x", False, np.array([1, 0, 0, 3]), 12).survival
    assert survival[:11] == pytest.approx([np.mean(np.array(firsts) >= n) for n in range(11)])


def test_the_pattern_of_swapping_with_any_place_is_that_of_enumeration():
    table = np.zeros((4, 4))
    for picks in itertools.product(range(4), repeat=4):
        deck = list(range(4))
        for i, j in enumerate(picks):
            deck[i], deck[j] = deck[j], deck[i]
        table[range(4), deck] += 1 / 256
    assert _faults.faults(4)[1].excess + 1 / 4 == pytest.approx(table)


@pytest.mark.parametrize("width", [3, 5])
def test_every_draw_stands_for_its_own_choices(width):
    rows = np.array(list(itertools.permutations(range(5), width)))
    spread = np.reshape(read(rows, draw=width, range="0..4").values, rows.shape)
    picks = {tuple(row) for row in (spread * np.arange(5, 5 - width, -1)).astype(int).tolist()}
    assert picks == set(itertools.product(*(range(5 - place) for place in range(width))))


def test_the_choices_behind_sets_and_odds_are_uniform_and_independent():
    sets = np.sort(rng().permuted(np.tile(np.arange(7), (20_000, 1)), axis=1)[:, :3])
    odds = rng().choice(3, 60_000, p=[0.9, 0.09, 0.01])
    for found in (read(sets, draw=3, range="0..6"), read(odds, weights="0=90,1=9,2=1")):
        cells = np.histogramdd(np.reshape(found.values, (-1, 3)), 8, [(0, 1)] * 3)[0]
        assert stats.chisquare(cells.ravel()).pvalue > 1e-3
