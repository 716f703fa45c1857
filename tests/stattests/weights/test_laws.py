"""Null laws against enumeration, and verdicts on streams that are plainly not random."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import battery
from battery_stattests._engines.phrases import Phrases
from battery_stattests.frequency import sum_collector
from battery_stattests.repeats import lempel_ziv, periods_in_strings
from battery_stattests.runs import random_walk
from battery_stattests.runs.bit_runs import BitRuns
from battery_stattests.weights.hamming_correlation import HammingCorrelation
from battery_stattests.weights.hamming_weight import HammingWeight
from bit_streams import random_words, stream_of

SMALL = {
    "appearance_spacings": {"warmup": 3000, "samples": 10_000, "length": 8, "take_bits": 16},
    "bit_autocorrelation": {"samples": 100_000, "lag": 512},
    "bit_runs": {"samples": 100_000},
    "gcd": {"samples": 10_000},
    "hamming_correlation": {"samples": 10_000, "length": 512},
    "hamming_independence": {"samples": 5000},
    "hamming_weight": {"samples": 1_024_000, "length": 1024},
    "lempel_ziv": {"log2_length": 18},
    "periods_in_strings": {"samples": 10_000},
    "random_walk": {"samples": 2000},
    "savir": {"samples": 2000, "start": 1000, "length": 8},
    "sum_collector": {"samples": 2000},
    "weight_distribution": {"samples": 1000},
}
SUITE = [{"test": name, "params": params} for name, params in SMALL.items()]


@pytest.mark.parametrize("cycle", [[0], [2**32 - 1], random_words(16)], ids=["0", "1", "period 16"])
def test_degenerate_streams_fail(cycle):
    words = np.resize(np.array(cycle, np.uint32), 1_200_000)
    results = battery.run(words, suite=SUITE, jobs=1).runs[0].results
    assert {result.test: result.status for result in results} == dict.fromkeys(SMALL, "fail")


def test_good_numbers_pass():
    assert battery.run("mt19937", seed=7, suite=SUITE, jobs=1).runs[0].verdict == "pass"


@pytest.mark.parametrize(
    ("test", "params", "message"),
    [
        ("random_walk", {"length": 91}, "multiple of 2"),
        ("hamming_weight", {"samples": 10, "length": 100}, "length must be at most samples"),
        ("bit_autocorrelation", {"samples": 100, "lag": 60}, "twice lag"),
        ("appearance_spacings", {"warmup": 100}, "warmup must be at least"),
        ("gcd", {"take_bits": 8}, "law for large numbers"),
        ("savir", {"skip_bits": 24}, "too coarse"),
        ("weight_distribution", {"skip_bits": 31, "low": 0.1, "high": 0.2}, "too few"),
    ],
)
def test_parameters_outside_the_law_are_refused(test, params, message):
    with pytest.raises(battery.plugin.BatteryError, match=message):
        battery.run("mt19937", suite=[{"test": test, "params": params}])


def test_walk_laws_are_those_of_all_walks():
    path = np.cumsum(list(itertools.product([-1, 1], repeat=12)), axis=1)
    above = path[:, ::2] > 0
    ends = [path[:, -1] // 2 + 6, path.max(axis=1).clip(0), above.sum(axis=1)]
    ends += [(path == 0).sum(axis=1), np.diff(above).sum(axis=1)]
    for masses, values in zip(random_walk._laws(12), ends, strict=True):
        assert masses * 4096 == pytest.approx(np.bincount(values))


def test_populations_are_those_of_all_strings():
    strings = ["".join(letters) for letters in itertools.product("01", repeat=13)]
    masks = Counter(sum(2 ** (j - 1) for j in range(1, 13) if s[:j] == s[-j:]) for s in strings)
    assert periods_in_strings.populations(13) == masks
    assert sum(periods_in_strings.populations(32).values()) == 2**32


@pytest.mark.parametrize("total", [Fraction(1), Fraction(5, 2), Fraction(60)])
def test_sums_follow_irwin_and_hall(total):
    def within(n):
        terms = ((-1) ** k * math.comb(n, k) * (total - k) ** n for k in range(int(total) + 1))
        return sum(terms) / math.factorial(n)

    expected = [float(within(n) - within(n + 1)) for n in range(200)]
    assert sum_collector._masses(np.full(201, float(total)))[:-1] == pytest.approx(expected)


def test_phrase_counts_have_the_stated_moments():
    counts = []
    for piece in np.random.default_rng(1).integers(0, 2**64, (10_000, 32), np.uint64):
        phrases = Phrases(2048)
        phrases.parse(piece)
        counts.append(phrases.count)
    assert lempel_ziv.whole_phrases(2048) == pytest.approx(
        (np.mean(counts), np.std(counts)), abs=0.04
    )


def test_bit_runs_judges_its_bits_by_their_true_variance():
    stream, test = stream_of(random_words(130_000), 50_000), BitRuns(samples=2500, take_bits=31)
    found = [list(test.run(stream))[1] for _ in range(300)]
    assert np.var([statistic.value for statistic in found]) == pytest.approx(0.5, abs=0.1)
    assert np.var(np.exp([statistic.log_left for statistic in found])) == pytest.approx(
        1 / 12, 0.15
    )


@pytest.mark.parametrize(
    "test",
    [
        HammingWeight(samples=8, length=4, take_bits=8),
        HammingWeight(samples=8, length=8, take_bits=8),
        HammingCorrelation(samples=2, length=4, take_bits=8),
    ],
)
def test_tails_are_not_understated_on_any_byte(test):
    stream = stream_of(np.arange(256, dtype=np.uint32) << 24)
    found = [statistic for _ in range(256) for statistic in test.run(stream)]
    values = np.array([statistic.value for statistic in found])
    for statistic in found:
        assert math.exp(statistic.log_left) >= np.mean(values <= statistic.value) - 1e-12
        assert math.exp(statistic.log_right) >= np.mean(values >= statistic.value) - 1e-12
