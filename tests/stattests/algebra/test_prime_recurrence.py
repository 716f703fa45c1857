"""Recurrences modulo a prime: the arithmetic against slow versions, and what is found."""

import math
import random

import numpy as np
import pytest
from flint import fmpz, fmpz_mod_poly_ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import battery
from battery.plugin import Output, Stream, Supply
from battery_stattests.algebra import _modular
from battery_stattests.algebra.prime_recurrence import PrimeRecurrence

M31, M61 = 2**31 - 1, 2**61 - 1
PRIMES = [2, 3, 5, 251, 65537, M31, 2**32 - 5, 2**32 + 15, M61, 2**63 - 25, 2**64 - 59]
WORDS, LONG_WORDS = Output.words(32), Output.words(64)


def recurrence(count, factors, prime, constant=0):
    source = random.Random(1)
    values = [source.randrange(prime) for _ in range(max(factors))]
    for _ in range(count):
        values.append((sum(a * values[-lag] for lag, a in factors.items()) + constant) % prime)
    return values[-count:]


def two_terms(order):
    return {1: 107374182, order: 104480}


def judge(values, output=WORDS, **params):
    values = np.array(values, np.uint32 if output.bits <= 32 else np.uint64)
    test = PrimeRecurrence(**params)
    count = test.needs(Supply(output, len(values))).count
    (statistic,) = test.run(Stream(iter([values]), output, count))
    return statistic


def found(values, output=WORDS, **params):
    statistic = judge(values, output, **params)
    assert statistic.log_right < math.log(1e-15)
    return statistic.details["order"], int(statistic.details["modulus"])


def test_primes_are_told_from_composites():
    strong_pseudoprimes = [2047, 3215031751, 341550071728321, 3825123056546413051]
    starts = (0, 2**32 - 300, 2**61 - 300, 2**64 - 600)
    for number in [*strong_pseudoprimes, *(start + i for start in starts for i in range(600))]:
        assert _modular.is_prime(number) == bool(fmpz(number).is_prime())


@settings(derandomize=True, max_examples=80, deadline=None)
@given(st.sampled_from(PRIMES), st.integers(1, 40), st.integers(0, 1000))
def test_relations_are_as_short_as_flints_and_hold(prime, order, seed):
    source = random.Random(seed)
    choices = [0, 1, prime - 1, source.randrange(prime), source.randrange(prime)]
    factors = {lag: source.choice(choices) for lag in range(1, order)} | {order: prime - 1}
    terms = recurrence(2 * order + 50, factors, prime)
    weights, is_sure = _modular.shortest_relation(np.array(terms, np.uint64), prime)
    assert is_sure
    assert len(weights) - 1 == fmpz_mod_poly_ctx(prime).minpoly(terms).degree()
    for start in range(len(terms) - order):
        assert sum(map(int.__mul__, weights.tolist(), terms[start:])) % prime == 0


@pytest.mark.parametrize("prime", PRIMES)
def test_sums_of_the_largest_residues_do_not_overflow(prime):
    largest = np.full(5000, prime - 1, np.uint64)
    assert _modular.weighted_sum(largest, largest, prime) == 5000 % prime


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("low", [0, 1])
def test_a_declared_modulus_is_judged_exactly(prime, low):
    values = recurrence(300, {3: 1, 31: prime - 1}, prime, constant=1)
    offsets, output = [(x - low) % prime for x in values], Output.integers(low, low + prime - 1)
    assert found(offsets, output) == (31, prime)
    statistic = judge(offsets, output)
    assert statistic.value == 64
    assert statistic.log_right == pytest.approx(-64 * math.log(prime))
    assert statistic.finding.endswith("x[n-31] + 1.")


def test_the_finding_names_the_recurrence():
    assert judge(recurrence(256, {1: 107374182, 2: -1, 5: 104480}, M31)).finding == (
        "100% of the values follow a linear recurrence of order 5 modulo 2147483647 (2^31 - 1): "
        "x[n] = 107374182 x[n-1] - x[n-2] + 104480 x[n-5]."
    )


@pytest.mark.parametrize(
    ("prime", "order", "bits", "shift"),
    [
        (M31, 4096, 31, 0),
        (M31, 1597, 32, 0),
        (M31, 1597, 32, 1),
        (2**32 - 5, 1597, 32, 0),
        (2**32 - 209, 1597, 32, 0),
        (2**31 - 21069, 48, 32, 1),
        (2**32 - 22853, 3, 32, 0),
        (1_500_000_001, 7, 31, 0),
        (M61, 1597, 64, 0),
        (2**63 - 25, 120, 64, 1),
        (2**63 - 2247, 47, 63, 0),
        (2**64 - 59, 1597, 64, 0),
    ],
)
def test_an_undeclared_modulus_is_found_in_a_short_file(prime, order, bits, shift):
    values = [x << shift for x in recurrence(max(300, 3 * order), two_terms(order), prime)]
    assert found(values, Output.words(bits)) == (order, prime)


def test_the_largest_value_of_a_long_sample_leads_to_a_far_modulus():
    prime = 2**31 - 55719
    earlier = np.random.default_rng(1).integers(0, prime, 1 << 24, np.uint32)
    values = np.append(earlier, np.uint32(recurrence(4000, two_terms(1597), prime)))
    assert found(values) == (1597, prime)


@pytest.mark.parametrize("prime", [65521, M31, 2**31 - 225_147, 2**32 - 22853])
@pytest.mark.parametrize(("offset", "excess"), [(0, 0), (0.5, 0), (1, 1)])
def test_scaled_values_are_found_whatever_the_order(prime, offset, excess):
    fractions = (np.array(recurrence(1500, two_terms(500), prime)) + offset) / (prime + excess)
    for output in [Output.floats(48), Output.floats(53), *[WORDS] * (prime < 2**31)]:
        assert found(np.floor(fractions * output.size), output) == (500, prime)


@pytest.mark.parametrize("prime", [2**32 - 5, 2**32 - 209])
def test_words_scaled_from_a_modulus_of_their_own_width(prime):
    values = [(x << 32) // prime for x in recurrence(400, two_terms(120), prime)]
    assert found(values) == (120, prime)


@pytest.mark.parametrize("prime", [M61, 2**64 - 59])
@pytest.mark.parametrize("order", "<>")
def test_halves_are_joined(prime, order):
    halves = np.array(recurrence(400, two_terms(120), prime), f"{order}u8").view(f"{order}u4")
    assert found([*halves, 0]) == (120, prime)


def test_a_matrix_generator_that_withholds_a_value_of_each_vector():
    source, rows, values = random.Random(1), 70, []
    matrix = np.array([[source.randrange(9) for _ in range(rows)] for _ in range(rows)], object)
    vector = np.array([source.randrange(M61) for _ in range(rows)], object)
    for _ in range(160):
        vector = matrix @ vector % M61
        values += vector[1:].tolist()
    statistic = judge(values, LONG_WORDS)
    assert statistic.value == 64
    assert statistic.details.items() >= {"order": rows, "stride": rows - 1}.items()


def test_a_table_that_an_lcg_filled_does_not_hide_the_recurrence():
    values = recurrence(120, {1: 16807}, M31)
    for _ in range(400):
        values.append(521673 * (values[-1] + values[-120]) % M31)
    assert found(values) == (120, M31)


@pytest.mark.parametrize("output", [WORDS, Output.integers(0, 4)])
def test_the_search_never_sees_the_values_that_judge_it(output):
    prime = min(M31, output.size)
    fresh = np.random.default_rng(1).integers(0, output.size, 64).tolist()
    statistic = judge(recurrence(500, {3: 1, 31: 2}, prime) + fresh, output)
    assert statistic.details["order"] == 31
    assert statistic.log_right > math.log(0.01)


@pytest.mark.parametrize("output", [Output.words(1), Output.integers(0, 999), LONG_WORDS])
@pytest.mark.parametrize("place", [0, 100, -66, -65])
def test_a_lone_value_among_zeros_breaks_nothing(output, place):
    values = [0] * 256
    values[place] = output.size - 1
    assert math.isfinite(judge(values, output).log_right)


@pytest.mark.parametrize("source", ["mrg32k3a", "lecuyer88"])
def test_combined_generators_pass(source):
    row = {"test": "prime_recurrence", "params": {"samples": 20_000, "longest_order": 1024}}
    assert battery.run(source, suite=[row], seed=1, jobs=1).verdict == "pass"
