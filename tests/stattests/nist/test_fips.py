import math

import numpy as np
import pytest
from scipy import stats

import battery
from battery_stattests._engines.longest_run import longest_run_log_tails
from battery_stattests.nist import fips


def run(tmp_path, bits):
    np.packbits(bits).tofile(tmp_path / "capture")
    return battery.run(str(tmp_path / "capture"), format="u8", bits=8, suite="fips").runs[0]


def flawed_bits(kind):
    draws = np.random.RandomState(1).random_sample(300 * 20_000 + 72)
    if kind == "sticky":
        return np.cumsum(draws < 0.485) % 2
    return draws < {"biased": 0.516, "lopsided": 0.7}[kind]


# What rngtest 5 and `ent -t` print for these bits.
PUBLISHED = {
    "biased": (
        [211, 50, 16, 0, 0, 211, 89],
        [7.993816, 6460.330048, 131.565231, 3.042024, -188e-6],
    ),
    "sticky": ([1, 14, 98, 0, 0, 100, 200], [7.99531, 4888.688449, 127.648687, 3.110567, -70e-6]),
    "lopsided": (
        [300, 300, 300, 133, 0, 300, 0],
        [7.052455, 1704008.013407, 178.346611, 1.567635, 793e-6],
    ),
}


@pytest.mark.parametrize("kind", PUBLISHED)
def test_figures_match_rngtest_and_ent(tmp_path, kind):
    blocks, summary = run(tmp_path, flawed_bits(kind)).results
    assert [row[1] for row in blocks.tables[0].rows] == PUBLISHED[kind][0]
    assert [s.value for s in summary.statistics] == pytest.approx(PUBLISHED[kind][1], abs=1e-6)
    assert (blocks.status, summary.status) == ("fail", "fail")


def test_the_standards_own_counts_agree_with_its_text(tmp_path):
    bits = flawed_bits("sticky")
    limits = [(2315, 2685), (1114, 1386), (527, 723), (240, 384), (103, 209), (103, 209)]
    poker = runs = 0
    for block in bits[32:][: 300 * 20_000].reshape(300, -1):
        nibbles = np.bincount(block.reshape(-1, 4) @ [8, 4, 2, 1])
        poker += not 2.16 < 16 / 5000 * np.sum(nibbles**2) - 5000 < 46.17
        starts = np.flatnonzero(np.diff(block, prepend=2))
        lengths = np.minimum(np.diff(starts, append=20_000), 6)
        runs += not all(
            low <= np.sum((lengths == length) & (block[starts] == bit)) <= high
            for length, (low, high) in enumerate(limits, 1)
            for bit in (0, 1)
        )
    statistics = run(tmp_path, bits).results[0].statistics
    assert [s.details["failures_by_the_standard"] for s in statistics[1:3]] == [poker, runs]


def test_rates_follow_from_the_limits():
    rates = {name: rate for name, (rate, _) in fips._RATES.items()}
    assert rates["monobit"] == pytest.approx(2 * stats.binom.cdf(9725, 20_000, 0.5), rel=1e-4)
    poker = stats.chi2.cdf(2.16, 15) + stats.chi2.sf(46.17, 15)
    assert rates["poker"] == pytest.approx(poker, rel=0.05)
    # 26 equal bits are 25 places without a change.
    long_run = math.exp(longest_run_log_tails(25, 19_999)[1])
    assert rates["long_run"] == pytest.approx(long_run, rel=1e-4)


def test_blocks_that_fail_by_chance_are_no_failure():
    found = battery.run("mt19937", seed=1, suite="fips").runs[0]
    assert found.verdict == "pass"
    assert sum(s.value for s in found.results[0].statistics) > 0


@pytest.mark.parametrize("start", [0, 20_000, 52 * 20_000 + 64])
def test_a_repeated_word_is_seen_across_blocks(tmp_path, start):
    bits = np.random.default_rng(1).integers(0, 2, 60 * 20_000 + 32)
    bits[start + 32 : start + 64] = bits[start : start + 32]
    assert run(tmp_path, bits).results[0].statistics[-1].value == 1


@pytest.mark.parametrize("bit", [0, 1])
def test_constant_bits_fail(tmp_path, bit):
    results = run(tmp_path, np.full(50_000, bit)).results
    assert [result.status for result in results] == ["fail", "fail"]


def test_the_rate_of_the_runs_test_is_the_sum_of_its_twelve_parts():
    # The generating function of a count of runs, from the chain of the open run's length.
    roots, total = np.exp(2j * np.pi * np.arange(1024) / 1024), 0
    for length, (low, high) in enumerate(fips._RUNS.T, 1):
        steps, ends = np.zeros((1024, 7, 7), complex), np.ones((1024, 7), complex)
        ends[:, length] = roots
        steps[:, :, 0] = ends / 2
        steps[:, range(7), [1, 2, 3, 4, 5, 6, 6]] = 0.5
        values = np.sum(np.linalg.matrix_power(steps, 20_000)[:, 0] * ends, axis=1)
        chances = np.fft.fft(values).real / 1024
        total += 2 * (1 - chances[np.arange(low, high + 1) % 1024].sum())
    assert fips._RATES["runs"][0] == pytest.approx(total, rel=0.01)


def test_the_figures_are_said_as_rngtest_and_ent_print_them(tmp_path):
    counts, figures = run(tmp_path, flawed_bits("sticky")).results
    assert counts.remarks == [
        "As rngtest counts the 300 blocks, FIPS 140-2 successes: 200, failures: 100 "
        "(Monobit: 1, Poker: 14, Runs: 98, Long run: 0, Continuous run: 0)."
    ]
    printed = [
        "Entropy = 7.995310 bits per byte.",
        "is 4888.69, and randomly would exceed this value less than 0.01 percent of the times.",
        "Arithmetic mean value of data bytes is 127.6487 (127.5 = random).",
        "(error 0.99 percent).",
        "Serial correlation coefficient is -0.000070 (totally uncorrelated = 0.0).",
    ]
    assert all(line in remark for line, remark in zip(printed, figures.remarks, strict=True))


@pytest.mark.parametrize("bits", [8, 64])
def test_practrands_names_for_standard_input_give_its_bytes_to_ent(cli, bits):
    data = np.random.RandomState(5).bytes(80_000)
    done = cli("run", f"stdin{bits}", "-s", "ent", stdin=data)
    assert f"{bits}-bit words" in done.stdout
    assert f"data bytes is {np.frombuffer(data, np.uint8).mean():.4f} " in done.stdout
