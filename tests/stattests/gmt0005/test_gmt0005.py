"""GM/T 0005-2021. The known answers are from the tests of github.com/Trisia/randomness (MIT)."""

import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import libmp
from scipy import stats

import battery
from battery.plugin import Output, Stream
from battery_stattests.gmt0005 import counts, runs, structure
from battery_stattests.gmt0005._samples import fewest_to_pass

SAMPLES = {
    100: bytes.fromhex("c90fdaa22168c234c4c6628b8f"),
    128: bytes.fromhex("cc156c4ce0024d5113d680d7cce6d8b2"),
    10**6: int(libmp.e_fixed(10**6 + 30) >> 32).to_bytes(125_000),
}
# The sample, the test, and the P-value of each statistic with its Q-value, if that differs.
KNOWN = [
    (128, "gmt_monobit", {}, [(0.215925, 0.892038)]),
    (100, "gmt_block_frequency", {"block_length": 10}, [0.706438]),
    (128, "gmt_poker", {"pattern_length": 4}, [0.213734]),
    (128, "gmt_poker", {"pattern_length": 8}, [0.221829]),
    (128, "gmt_overlapping", {"pattern_length": 2}, [0.436868, 0.723674]),
    (128, "gmt_runs", {}, [(0.620729, 0.310364)]),
    (128, "gmt_runs_distribution", {}, [0.970152]),
    (128, "gmt_longest_run", {}, [0.180598, 0.839299]),
    (128, "gmt_binary_derivative", {"order": 3}, [(0.039669, 0.980166)]),
    (128, "gmt_autocorrelation", {"lag": 1}, [(0.790080, 0.395040)]),
    (10**6, "gmt_rank", {}, [0.307543]),
    (100, "gmt_cumulative_sums", {}, [0.219194, 0.114866]),
    (100, "gmt_approximate_entropy", {"pattern_length": 2}, [0.235301]),
    (10**6, "gmt_linear_complexity", {"block_length": 1000}, [0.844721]),
    (10**6, "gmt_universal", {}, [(0.282568, 0.141284)]),
    (100, "gmt_dft", {}, [(0.654721, 0.327360)]),
    (100, "gmt_dft", {"padded": True}, [(0.654721, 0.327360)]),
]


@pytest.fixture
def run(tmp_path):
    def on_bytes(data, suite, **settings):
        (tmp_path / "bits.bin").write_bytes(data)
        settings |= {"format": "u8", "bits": 8, "jobs": 1}
        return battery.run(tmp_path / "bits.bin", suite=suite, **settings).runs[0]

    return on_bytes


@pytest.mark.parametrize(("length", "test", "params", "answers"), KNOWN)
def test_known_answers(run, length, test, params, answers):
    row = {"test": test, "params": params | {"sequence_length": length}}
    statistics = run(SAMPLES[length], [row]).results[0].statistics
    found = [(round(each.p_value, 6), round(each.details["q_value"], 6)) for each in statistics]
    assert found == [each if isinstance(each, tuple) else (each, each) for each in answers]


def value_of(test, bits):
    data = np.packbits(bits)
    return next(iter(test.run(Stream(iter([data]), Output.words(8), len(data))))).value


@given(st.integers(50, 400), st.integers(0, 2**32), st.sampled_from([0.2, 0.5, 0.9]))
def test_statistics_match_their_definitions_at_any_length(half, seed, density):
    n = 2 * half
    bits = np.random.default_rng(seed).random(n) < density
    derived = np.diff(bits, 7)
    assert value_of(counts.BinaryDerivative(sequence_length=n), bits) == pytest.approx(
        (2 * derived.sum() - len(derived)) / math.sqrt(len(derived))
    )
    low = np.sum(np.abs(np.fft.fft(2.0 * bits - 1)[:half]) < math.sqrt(2.995732274 * n))
    assert value_of(structure.Dft(sequence_length=n), bits) == pytest.approx(
        (low - 0.95 * half) / math.sqrt(0.95 * 0.05 * n / 3.8)
    )
    k = max(i for i in range(1, 20) if (n - i + 3) / 2 ** (i + 2) >= 5)
    seen = np.zeros((2, k))
    for bit, group in groupby(bits.tolist()):
        seen[int(bit), min(len(list(group)), k) - 1] += 1
    due = seen.sum() / 2.0 ** np.array([*range(2, k + 1), k])
    assert value_of(runs.RunsDistribution(sequence_length=n), bits) == pytest.approx(
        np.sum((seen - due) ** 2 / due)
    )


def test_the_fewest_sequences_that_must_pass():
    assert [fewest_to_pass(count) for count in (20, 50, 1000)] == [19, 48, 981]


def test_many_sequences_are_judged_by_their_share_and_their_q_values(run):
    bits = np.random.default_rng(5).random((1000, 20_000)) < 0.501
    result = run(np.packbits(bits).tobytes(), "gmt0005_short", only=["gmt_monobit"]).results[0]
    z = (2 * bits.sum(axis=1) - 20_000) / math.sqrt(20_000)
    bins = np.histogram(stats.norm.sf(z), 10, (0, 1))[0]
    (statistic,) = result.statistics
    assert statistic.p_value == pytest.approx(stats.chisquare(bins).pvalue)
    assert statistic.details["passed"] == np.sum(2 * stats.norm.sf(abs(z)) >= 0.01) >= 981
    assert "is failed: the Q-values of monobit are uneven" in result.remarks[0]
    assert result.status == "fail"


@pytest.mark.parametrize(("suite", "size"), [("gmt0005", 250_000), ("gmt0005_short", 50_000)])
def test_fair_bits_pass_and_constant_ones_fail(run, suite, size):
    assert run(np.random.default_rng(6).bytes(size), suite).verdict == "pass"
    for result in run(bytes(size), suite).results:
        assert result.statistics[0].details["standard"] == "fail"
        # A single run says little of how the lengths of runs are distributed.
        assert result.status == "fail" or result.test == "gmt_runs_distribution"
