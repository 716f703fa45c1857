import math
from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from battery import laws


def test_textbook_chi_square():
    found = laws.chi_square("x", [30, 14, 34, 45, 57, 20], [20, 20, 30, 40, 60, 30])
    assert found.value == pytest.approx(11.4417, abs=1e-4)
    assert found.p_value == pytest.approx(0.04329, abs=1e-5)
    assert found.details["dof"] == 5


@pytest.mark.parametrize(("value", "dof"), [(5000, 10), (1e6, 1000), (3e5, 2e5), (40, 3)])
def test_tiny_right_tails_keep_their_size(value, dof):
    exact = mpmath.log(mpmath.gammainc(dof / 2, value / 2, regularized=True))
    assert laws.chi_square_value("x", value, dof).log_right == pytest.approx(float(exact), abs=0.01)


def test_tiny_left_tails_keep_their_size():
    exact = mpmath.log(mpmath.gammainc(500, 0, 10, regularized=True))
    assert laws.chi_square_value("x", 20, 1000).log_left == pytest.approx(float(exact), abs=0.01)
    assert laws.binomial("x", 0, 10_000, 0.5).log_left == pytest.approx(-10_000 * math.log(2))
    assert laws.poisson("x", 0, 5000).log_left == pytest.approx(-5000)


@given(st.integers(0, 60), st.floats(0.01, 0.99))
def test_discrete_tails_include_the_observed_value(count, chance):
    for found, law in [
        (laws.binomial("x", count, 60, chance), stats.binom(60, chance)),
        (laws.poisson("x", count, 60 * chance), stats.poisson(60 * chance)),
    ]:
        assert math.exp(found.log_left) == pytest.approx(law.cdf(count), rel=1e-9)
        assert math.exp(found.log_right) == pytest.approx(law.sf(count - 1), rel=1e-9)


@given(st.lists(st.floats(0, 30), min_size=1, max_size=40))
def test_pooled_classes_reach_the_minimum(expected):
    starts = laws.pool_cells(expected)
    assert starts[0] == 0
    assert len(starts) == 1 or np.add.reduceat(expected, starts).min() >= 10 - 1e-9


@pytest.mark.parametrize("expected", [[10, 10], [10, 10, 10], [10, 14, 36]])
def test_chi_square_tails_are_honest_for_small_counts(expected):
    """Over every possible table, a tail of t or less has a chance of about t at most."""
    total, means = sum(expected), np.array(expected)
    heads = product(range(total + 1), repeat=len(expected) - 1)
    tables = [[*head, total - sum(head)] for head in heads if sum(head) <= total]
    chances = stats.multinomial(total, means / total).pmf(tables)
    found = [laws.chi_square("x", table, means) for table in tables]
    for tails in ([f.log_left for f in found], [f.log_right for f in found]):
        for level in (1e-2, 1e-4, 1e-6, 1e-8, 1e-10):
            assert chances[np.exp(tails) <= level].sum() <= 1.1 * level
