"""Theory against the textbooks' figures, and against brute force on small generators."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import battery
from generator_support import build, draw, follow, theory

CONDITIONS = "Conditions for the longest period"
many = settings(max_examples=80)


@pytest.mark.parametrize(
    ("source", "seed", "tail", "period"),
    [
        ("lcg:a=13,m=64", 1, 0, 16),
        ("lcg:a=13,m=64", 2, 0, 8),
        ("lcg:a=13,m=64", 3, 0, 16),
        ("lcg:a=13,m=64", 4, 0, 4),
        ("lcg:a=19,m=100", 63, 0, 10),
        ("lcg:a=781,c=387,m=1000", 0, 0, 1000),
        ("lcg:a=17,c=43,m=100", 27, 0, 4),
        ("lcg:a=5,m=1000", 1, 3, 2),
        ("midsquare", 7182, 14, 1),
        ("minstd", 0, 0, 1),
        ("randu", 1, 0, 2**29),
        ("kobayashi", 1, 0, 2**31),
        ("coveyou_macpherson", 1, 0, 2**35),
        ("java", 1, 0, 2**48),
        ("lcg:a=0x2360ED051FC65DA44385DF649FCCF645,c=1,m=2^128", 1, 0, 2**128),
        ("wichmann_hill", 1, 0, 6953607871644),
        ("lecuyer88", 1, 0, 2147483562 * 2147483398 // 2),
        ("mrg32k3a", 1, 0, (4294967087**3 - 1) * (4294944443**3 - 1) // 2),
        ("mrg:a=[107374182,0,0,0,104480],m=2^31-1", 1, 0, (2**31 - 1) ** 5 - 1),
        ("fibonacci", 1, 0, 3 * 2**31),
        ("lagged_fibonacci", 1, 0, 2**31 * (2**55 - 1)),
        ("r250", 1, 0, 2**250 - 1),
        ("tausworthe:r=3,q=5,bits=4", 31, 0, 31),
        ("xorshift", 1, 0, 2**32 - 1),
        ("bbs:p=11,q=19", 3, 1, 12),
        # Marsaglia chose multipliers for which each half has period a 2^15 - 1.
        ("mwc1616:multipliers=[36969,18000]", 1, 0, (36969 * 2**15 - 1) * (18000 * 2**15 - 1)),
    ],
)
def test_published_periods(source, seed, tail, period):
    cycle = theory(source, seed)["Cycle"]
    assert (cycle.get("tail", 0), cycle["period"]) == (tail, period)


@pytest.mark.parametrize("source", ["minstd", "simscript", "gpss_h", "gpss_pc"])
def test_the_named_multipliers_are_primitive_roots(source):
    tables = theory(source, 1)
    assert tables[CONDITIONS]["a is a primitive root of the prime m"] == "yes"
    assert tables["Cycle"]["period"] == 2**31 - 2


@pytest.mark.parametrize(
    ("source", "seed", "holds"),
    [
        ("lcg:a=781,c=387,m=1000", 1, "yes yes yes"),
        ("lcg:a=781,c=385,m=1000", 1, "no yes yes"),
        ("lcg:a=17,c=43,m=100", 1, "yes no yes"),
        ("lcg:a=11,c=43,m=100", 1, "yes yes no"),
        ("lcg:a=13,m=64", 2, "no yes"),
        ("lcg:a=7,m=64", 1, "yes no"),
        ("lcg:a=2,m=7", 1, "yes no"),
    ],
)
def test_each_condition_is_told_apart(source, seed, holds):
    assert list(theory(source, seed)[CONDITIONS].values()) == holds.split()


def test_density():
    density = theory("lcg:a=13,m=64", 1)["Density"]
    assert (density["largest gap"], density["largest gap over m"]) == (4, 4 / 64)


def test_greenbergers_examples():
    poor = theory("lcg:a=2^34+1,c=1,m=2^35", 1)["Serial correlation"]
    good = theory("lcg:a=2^18+1,c=1,m=2^35", 1)["Serial correlation"]
    assert poor["exact over the cycle"] == pytest.approx(0.25)
    assert abs(good["exact over the cycle"]) < 2**-18 / 1000
    assert good["Greenberger's estimate"] == pytest.approx(2**-18, rel=1e-5)
    for facts in poor, good:
        error = facts["exact over the cycle"] - facts["Greenberger's estimate"]
        assert abs(error) <= facts["its error bound"]


@pytest.mark.parametrize(
    ("source", "squares"),
    [
        ("randu", [2147221514, 118, 116, 116, 116]),
        ("minstd", [282475250, 408197, 21682, 4439, 895]),
        ("lcg:a=69069,c=1,m=2^32", [4243209856, 2072544, 52804, 6990, 242]),
    ],
)
def test_published_spectral_tests(source, squares):
    table = theory(source, 1)["Spectral test"]
    assert table["dimension"] == [2, 3, 4, 5, 6, 7, 8]
    assert table["ν²"][:5] == squares


def test_randus_planes():
    table = theory("randu", 1)["Spectral test"]
    assert (table["relation"][1], table["planes"][1]) == ("9, -6, 1", 15)
    x = np.array(draw("randu", 1, 20_000))
    planes, rest = np.divmod(9 * x[:-2] - 6 * x[1:-1] + x[2:], 2**31)
    assert (len(set(planes)), rest.any()) == (15, False)


def test_published_figures_of_merit():
    """L'Ecuyer (1999) gives M8 = 0.68561 for MRG32k3a, and Knuth's table μ for 16807."""
    assert min(theory("mrg32k3a", 1)["Spectral test"]["merit"]) == pytest.approx(0.68561, abs=5e-6)
    mus = theory("minstd", 1)["Spectral test"]["Knuth's μ"][:5]
    assert mus == pytest.approx([0.41, 0.51, 1.08, 3.22, 1.73], abs=0.005)


@st.composite
def small_lcgs(draw):
    m = draw(st.sampled_from([16, 64, 81, 101, 360, 1000, 1024]) | st.integers(3, 400))
    c = draw(st.just(0) | st.integers(0, m - 1))
    return draw(st.integers(1 + (c == 0), m - 1)), c, m, draw(st.integers(0, m - 1))


@many
@given(small_lcgs())
@example((3, 5, 101, 0))
@example((2, 0, 101, 1))
@example((21, 0, 10000, 1))
def test_lcg_theory_agrees_with_walking(parameters):
    a, c, m, seed = parameters

    def step(x):
        return (a * x + c) % m

    source = f"lcg:a={a},c={c},m={m}"
    tables, (tail, cycle) = theory(source, seed), follow(step, seed)
    assert (tables["Cycle"]["tail"], tables["Cycle"]["period"]) == (tail, len(cycle))
    if m <= 120:
        longest = max(len(follow(step, x)[1]) for x in range(m))
        assert tables["Cycle"]["longest period"] == longest
        if longest > 1:
            assert len(follow(step, build(source).pick_seed(seed) % m)[1]) == longest
        units = [u for u in range(1, m) if math.gcd(u, m) == 1]
        best = m if c else max(len(follow(lambda x, u=u: u * x % m, 1)[1]) for u in units)
        if set(tables[CONDITIONS].values()) == {"yes"}:
            assert len(cycle) == best
        elif c or (a in units and seed in units and m.bit_count() > 1):
            assert len(cycle) < best
    if len(cycle) > 1:
        assert tables["Density"]["largest gap"] == np.diff(sorted(cycle)).max()
        correlation = np.corrcoef(cycle, np.roll(cycle, -1))[0, 1]
        assert tables["Serial correlation"]["exact over the cycle"] == pytest.approx(correlation)


@st.composite
def small_mrgs(draw):
    m = draw(st.sampled_from([2, 3, 4, 5, 7, 8, 9, 12, 13]))
    a = [
        *draw(st.lists(st.integers(0, m - 1), min_size=1, max_size=2)),
        draw(st.integers(1, m - 1)),
    ]
    state = draw(st.lists(st.integers(0, m - 1), min_size=len(a), max_size=len(a)).filter(any))
    return a, m, state


@many
@given(small_mrgs())
def test_mrg_theory_agrees_with_walking(parameters):
    a, m, state = parameters
    tables = theory(f"mrg:a={a},m={m},state={state}")
    tail, cycle = follow(lambda x: (*x[1:], int(np.dot(a, x[::-1])) % m), tuple(state))
    assert (tables["Cycle"]["tail"], tables["Cycle"]["period"]) == (tail, len(cycle))
    if m in (2, 3, 5, 7, 13):
        is_full = len(cycle) == m ** len(a) - 1
        assert (set(tables[CONDITIONS].values()) == {"yes"}) == is_full


@given(st.integers(5, 40), st.lists(st.integers(1, 1000), min_size=1, max_size=2))
def test_spectral_test_agrees_with_trying_every_vector(m, a):
    assume(a[-1] % m > 1)
    table = theory(f"mrg:a={a},m={m}", 1)["Spectral test"]
    values = np.eye(len(a), dtype=int).tolist()
    for t, square, relation in zip(table["dimension"], table["ν²"], table["relation"], strict=True):
        values.append(np.dot(a, values[: -len(a) - 1 : -1]) % m)
        found = np.array(relation.split(","), int)
        assert (found @ found, (found @ values % m).any()) == (square, False)
        if (2 * (reach := math.isqrt(square)) + 1) ** t < 100_000:
            vectors = np.indices([2 * reach + 1] * t).reshape(t, -1).T - reach
            lengths = (vectors[~(vectors @ values % m).any(axis=1)] ** 2).sum(axis=1)
            assert lengths[lengths > 0].min() == square


@pytest.mark.parametrize("m", [2, 4, 6, 8, 9, 12])
def test_knuths_conditions_for_quadratic_generators(m):
    for a, b, c in itertools.product(range(1, m), range(m), range(min(m, 4))):
        tables = theory(f"quadratic:a={a},b={b},c={c},m={m}", 0)
        tail, cycle = follow(lambda x, a=a, b=b, c=c: (a * x * x + b * x + c) % m, 0)
        assert tables["Cycle"] == {"tail": tail, "period": len(cycle)}


@given(st.sampled_from([3, 7, 11, 43]), st.sampled_from([19, 23, 67, 163]), st.integers(0, 10**4))
def test_bbs_period_agrees_with_walking(p, q, seed):
    tail, cycle = follow(lambda x: x * x % (p * q), seed % (p * q))
    assert theory(f"bbs:p={p},q={q}", seed)["Cycle"] == {"tail": tail, "period": len(cycle)}


@given(st.lists(st.integers(1, 9), min_size=3, max_size=3), st.integers(1, 1023))
def test_xorshift_period_agrees_with_walking(shifts, seed):
    def step(x):
        x ^= (x << shifts[0]) % 1024
        x ^= x >> shifts[1]
        return x ^ (x << shifts[2]) % 1024

    cycle = theory(f"xorshift:bits=10,shifts={shifts}", seed)["Cycle"]
    assert cycle["period"] == len(follow(step, seed)[1])


@pytest.mark.parametrize(
    "source",
    [
        f"lcg:a=3^100,c=1,m={(2**127 - 1) * (2**107 - 1)}",
        "lcg:a=3^100,c=1,m=2^4000",
        "lcg:a=3^100,c=1,m=10^1000",
        "mrg:a=[3,5],m=2^4000+1",
        "lagged_fibonacci:lags=[21034,44497]",
        "dotnet",
        "midsquare:digits=1000",
        "quadratic:a=3,b=5,c=8,m=2^61-1",
    ],
)
def test_what_would_take_too_long_is_said_to_be_undetermined(source):
    cycle = theory(source, 7**1000 % 2**31 if source == "dotnet" else 7**1500)["Cycle"]
    assert "not determined" in cycle
    assert "period" not in cycle


def test_a_report_includes_the_theory():
    report = battery.run("randu", suite="smallcrush", only="weight*", seed=1)
    tables = {table.title: table for table in report.runs[0].source.analysis}
    assert tables["Spectral test"].rows[1][:2] == [3, 118]


def test_knuths_modulus_for_randu():
    assert theory("lcg:a=65539,m=2^29", 1)["Spectral test"]["ν²"][:3] == [536936458, 118, 116]


@pytest.mark.parametrize("a", [3, 7, 31, 1023, 1025])
def test_every_binary_multiplier_has_its_gap_and_correlation(a):
    tables, (_, cycle) = theory(f"lcg:a={a},m=2^26", 1), follow(lambda x: a * x % 2**14, 1)
    # Far above the multiplier's own bits, the pattern of gaps no longer depends on the modulus.
    assert tables["Density"]["largest gap"] == np.diff(sorted(cycle)).max()
    assert "exact over the cycle" in tables["Serial correlation"]
