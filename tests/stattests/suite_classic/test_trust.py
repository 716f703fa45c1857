"""Good data passes, bad data fails, and the finding says why."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import special, stats

import battery
from battery.plugin import Output
from battery_stattests._bases.sized import aligned_divisions
from battery_stattests._engines.gaps import judge_gaps
from battery_stattests.autocorrelation.autocorrelation import Autocorrelation
from battery_stattests.autocorrelation.sample_correlation import SampleCorrelation
from battery_stattests.frequency.bit_frequency import BitFrequency
from battery_stattests.frequency.frequency import Frequency
from battery_stattests.frequency.tails import Tails
from battery_stattests.gaps.coupon_collector import CouponCollector
from battery_stattests.gaps.gap import Gap
from battery_stattests.poker.poker import Poker
from battery_stattests.runs.independent_runs import IndependentRuns
from battery_stattests.runs.run_lengths import RunLengths
from battery_stattests.serial.lattice import Lattice
from battery_stattests.serial.serial import Serial
from battery_stattests.serial.serial_over import SerialOver
from classic_streams import as_words, log10_tail, random_words, statistic, statistics


def classic(source, **settings):
    return battery.run(source, suite="classic", jobs=1, **settings).runs[0]


def congruential(a, c, m, count, state=12_345):
    return [state := (a * state + c) % m for _ in range(count)]


SAMPLES = {
    "100 floats": (lambda rng: rng.random(100), {}, "pass"),
    "100 dice": (lambda rng: rng.integers(1, 7, 100), {"range": "1..6"}, "pass"),
    "bits": (lambda rng: rng.integers(0, 2, 60_000), {"range": "0..1"}, "pass"),
    "digits": (lambda rng: rng.integers(0, 10, 60_000), {"range": "0..9"}, "pass"),
    "float32": (lambda rng: rng.random(60_000, np.float32), {}, "pass"),
    "31 bits": (lambda rng: rng.integers(0, 2**31, 60_000, np.uint32), {"bits": 31}, "pass"),
    "64 bits": (lambda rng: rng.integers(0, 2**64, 60_000, np.uint64), {}, "pass"),
    "too few": (lambda rng: rng.random(20), {}, "inconclusive"),
    "sorted": (lambda rng: np.sort(rng.random(100)), {}, "fail"),
    "squared": (lambda rng: rng.random(100) ** 2, {}, "fail"),
    "half the range": (lambda rng: rng.random(100) / 2, {}, "fail"),
    "a cycle": (lambda rng: np.resize(rng.random(30), 100), {}, "fail"),
    "no six": (lambda rng: rng.integers(1, 6, 300), {"range": "1..6"}, "fail"),
    "loaded": (lambda rng: rng.choice(6, 6000, p=[0.155] * 5 + [0.225]), {"range": "0..5"}, "fail"),
    "too even": (lambda rng: rng.permutation(np.arange(6400) % 32), {"range": "0..31"}, "fail"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_verdicts(name):
    make, settings, verdict = SAMPLES[name]
    assert classic(make(np.random.default_rng(5)), **settings).verdict == verdict


@pytest.mark.parametrize("source", ["randu", "midsquare", "lcg:a=5,c=3,m=16"])
def test_bad_generators_fail(source):
    run = classic(source, seed=7, limit=60_000)
    assert run.verdict == "fail"
    assert all(result.status != "error" for result in run.results)


@pytest.mark.parametrize("word", [0, 2**31 + 5, 2**32 - 1])
def test_every_test_fails_a_constant_stream(word):
    run = classic(np.full(60_000, word, np.uint32), bits=32)
    assert [result.id for result in run.results if result.status != "fail"] == []


@pytest.mark.parametrize("word", [0, 2**32 - 1])
@pytest.mark.parametrize(
    "test",
    [
        Gap(samples=1000, high=0.25),
        CouponCollector(samples=1000, divisions=4),
        IndependentRuns(samples=1000, repeats=2),
        RunLengths(samples=1000, repeats=2),
        SampleCorrelation(samples=1000),
    ],
    ids=lambda test: test.name,
)
def test_fixed_sizes_end_and_fail_on_a_constant_stream(test, word):
    found = statistic(test, np.full(40_000, word))
    assert math.isfinite(found.value)
    assert log10_tail(found) < -20


@pytest.mark.parametrize(
    ("count", "a", "c", "bits", "relation", "planes"),
    [
        (100, 65_539, 0, 31, "9x − 6y + z", 15),
        (20_000, 65_539, 0, 31, "9x − 6y + z", 15),
        (20_000, 65_541, 0, 31, "25x − 10y + z", 35),
        (100, 1229, 1, 31, "1229x − y", 1229),
        (400_000, 2**18 + 1, 1, 35, "x − 2y + z", 3),
    ],
)
def test_lattice_names_the_planes(count, a, c, bits, relation, planes):
    found = statistic(Lattice(), congruential(a, c, 2**bits, count), Output.words(bits))
    assert log10_tail(found) < -20
    assert (found.details["relation"], found.details["planes"]) == (relation, planes)
    assert relation in found.finding


def test_randus_planes_are_shown_edge_on():
    found = statistic(Lattice(), congruential(65_539, 0, 2**31, 5000), Output.words(31))
    assert found.details["coefficients"] == "9, -6, 1"
    assert set(found.chart.observed) == set(range(-5, 10))


def test_lattice_finds_planes_that_only_some_triples_are_on():
    words = random_words(60_000)
    words[2::9] = 2 * words[0::9] + 3 * words[1::9]
    assert statistic(Lattice(), words).details["relation"] == "2x + 3y − z"


def test_fine_planes_are_judged_only_within_reach():
    values = congruential(16_807, 0, 2**31 - 1, 5000)
    assert log10_tail(statistic(Lattice(), values, Output.words(31))) > -3
    found = statistic(Lattice(reach=40), values, Output.words(31))
    assert found.details["relation"] == "16807x − y"


@pytest.mark.parametrize("bit", [0, 31, 32, 63])
def test_the_biased_bit_of_a_64_bit_word_is_named(bit):
    values = random_words(20_000).view(np.uint64)
    values[::8] |= np.uint64(1 << bit)
    found = statistic(BitFrequency(), values, Output.words(64))
    assert (found.details["bit"], log10_tail(found) < -20) == (bit, True)
    assert found.finding.startswith(f"Bit {bit} ")


def test_one_bits_tails_are_binomial():
    found = statistic(BitFrequency(), [1] * 62 + [0] * 38, Output.words(1))
    assert math.exp(found.log_right) == pytest.approx(2 * stats.binom.sf(61, 100, 0.5))
    assert math.exp(found.log_left) == pytest.approx(1 - 2 * stats.binom.sf(62, 100, 0.5))


@pytest.mark.parametrize(("half", "name"), [(0, "low"), (1, "high")])
def test_the_lag_and_half_of_a_64_bit_word_are_named(half, name):
    words = random_words(42_000).reshape(-1, 2)
    words[17::3, half] = words[:-17:3, half].copy()
    found = statistic(Autocorrelation(), words.ravel().view(np.uint64), Output.words(64))
    assert log10_tail(found) < -20
    assert f"lag 17 in the words' {name} halves" in found.finding


def test_the_correlation_of_bits_is_not_diluted_by_filler():
    bits = np.cumsum(np.random.default_rng(1).random(50_000) < 0.16) % 2
    found = statistic(Autocorrelation(), bits, Output.words(1))
    assert found.details["correlation"] == pytest.approx(0.68, abs=0.015)


def test_tails_expose_the_sum_of_twelve_uniforms():
    sums = np.random.default_rng(1).random((400_000, 12), np.float32).sum(axis=1) - 6
    found = statistics(Tails(), as_words(special.ndtr(sums.astype(float))), block=30_000)
    assert log10_tail(found["chi2"]) < -15


def test_the_missing_face_is_named():
    rolls = np.random.default_rng(1).integers(0, 5, 600)
    assert "6 came 0 times" in statistic(Frequency(), rolls, Output.integers(1, 6)).finding


@pytest.mark.parametrize(
    ("size", "most", "divisions"), [(6, 10, 6), (6, 4, 3), (100, 31, 25), (37, 10, 10), (2, 9, 2)]
)
def test_cells_hold_whole_values(size, most, divisions):
    assert aligned_divisions(Output.integers(1, size), most) == divisions


def test_the_tails_of_gaps_among_100_numbers_hold_against_the_exact_law():
    # The axes are the open gap, then the counts of gaps of 0, 1 and more.
    law = np.zeros((3, 70, 40, 30))
    law[0, 0, 0, 0] = 1
    for _ in range(100):
        visit = sum(np.roll(law[gap], 1, axis=gap) for gap in range(3))
        law = np.array([visit, law[0], law[1] + law[2]]) / 2
    states = np.argwhere(law > 1e-10)
    totals = states[:, 1:].sum(axis=1)
    rare = states[states[:, 1:] ** 2 @ [2, 4, 4] / totals - totals > 22]
    tails = np.array([judge_gaps(s[1:], s[0], 100, 0.5, "", chart=None).log_right for s in rare])
    for level in (1e-6, 1e-7):
        assert level / 100 < law[*rare.T] @ (tails <= math.log(level)) <= level


def test_sample_correlation_is_judged_by_its_true_variance():
    test = SampleCorrelation(samples=400)
    found = [statistic(test, words) for words in random_words(400 * 6000).reshape(-1, 400)]
    assert np.var([item.value for item in found]) == pytest.approx(13 / 12, abs=0.05)
    assert 0.04 < np.mean([item.log_right < math.log(0.05) for item in found]) < 0.056


@pytest.mark.parametrize("kind", [RunLengths, IndependentRuns, SampleCorrelation])
def test_ties_among_few_bits_raise_no_alarm(kind):
    assert log10_tail(statistic(kind(samples=50_000, skip_bits=28), random_words(90_000))) > -3


@pytest.mark.parametrize(
    ("kind", "params", "message"),
    [
        (Gap, {"low": 0.5, "high": 0.5}, "low must be below high"),
        (Gap, {"repeats": 2}, "repeats needs samples"),
        (Poker, {"divisions": 10, "skip_bits": 27}, "evenly"),
        (Serial, {"divisions": 100, "samples": 1000}, "at least 50,000"),
        (SerialOver, {"divisions": 4096, "dimension": 3}, "at most 2\\^26"),
        (RunLengths, {"samples": 100}, "at least 600"),
        (Autocorrelation, {"start": 3}, "start needs a lag"),
    ],
)
def test_bad_parameters_are_explained(kind, params, message):
    with pytest.raises(ValidationError, match=message):
        kind(**params)
