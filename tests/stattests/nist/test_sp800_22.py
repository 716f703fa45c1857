import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import libmp
from scipy import stats

import battery
from battery import laws
from battery.kernels._fingerprint import fingerprint
from battery.plugin import BatteryError
from battery_stattests.nist import (
    _counting,
    cumulative_sums,
    dft,
    excursions,
    patterns,
    runs,
    templates,
)
from battery_stattests.nist._assessment import Assessment
from battery_stattests.nist._lane_spectrum import LaneSpectrum, _count_all_below, best_ways
from battery_stattests.nist._outcome import Outcome, multinomial, normal_tails, squares_tails
from slow_algebra import pack

ROOT = Path(__file__).parents[3]
REFERENCE = json.loads((ROOT / "tests" / "reference" / "nist.json").read_text())
SEEDS = st.integers(0, 2**32)
DENSITIES = st.sampled_from([0, 0.3, 0.5, 0.5, 1])


@cache
def digits(name):
    """The first 10^6 bits of e or π, with the two of the integer part."""
    fixed = {"data.e": libmp.e_fixed, "data.pi": libmp.pi_fixed}[name]
    return int(fixed(10**6 + 30) >> 32).to_bytes(125_000)


@pytest.fixture
def run(tmp_path):
    def on_bytes(data, suite="nist", **settings):
        (tmp_path / "capture").write_bytes(bytes(data))
        return battery.run(
            str(tmp_path / "capture"), format="u8", bits=8, suite=suite, **settings
        ).runs[0]

    return on_bytes


def row(test, **params):
    return {"test": f"nist_{test}", "params": params}


def padded(bits):
    return pack(np.append(bits, np.ones(128)))


@pytest.mark.parametrize("name", REFERENCE)
def test_all_188_p_values_match_sts(run, name):
    found = run(digits(name))
    assert found.verdict == "pass"
    for result, expected in zip(found.results, REFERENCE[name].values(), strict=True):
        assert [s.p_value for s in result.statistics] == pytest.approx(expected, abs=1e-6)
        words = ["pass" if p_value >= 0.01 else "fail" for p_value in expected]
        assert [s.details["standard"] for s in result.statistics] == words


@pytest.mark.parametrize(
    ("test", "length", "params", "last_p_value"),
    [
        ("block_frequency", 400_008, {"block_length": 20}, 0.187345),
        ("longest_run", 400_008, {}, 0.230824),
        ("longest_run", 5000, {}, 0.045354),
        ("dft", 800_024, {}, 0.889031),
        ("non_overlapping_templates", 400_008, {"template_length": 11}, 0.794744),
        ("non_overlapping_templates", 5000, {"template_length": 4}, 0.662323),
        ("overlapping_template", 800_024, {"template_length": 10}, 0.441131),
        ("universal", 400_008, {}, 0.808544),
        ("approximate_entropy", 5000, {"pattern_length": 2}, 0.162803),
        ("serial", 5000, {"pattern_length": 2}, 0.174576),
        ("linear_complexity", 400_008, {"block_length": 1001}, 0.602643),
    ],
)
def test_other_parameters_match_sts(run, test, length, params, last_p_value):
    found = run(digits("data.e"), [row(test, sequence_length=length, sequences=1, **params)])
    assert found.results[0].statistics[-1].p_value == pytest.approx(last_p_value, abs=1e-6)


def test_final_table_matches_sts(run):
    settings = {"sequence_length": 40_000, "uniformity": "sts"}
    suite = [row(test, **settings) for test in ("frequency", "rank", "dft")]
    rows = [result.tables[0].rows[0] for result in run(digits("data.e"), suite).results]
    assert [[*found[1:11], round(found[11], 6), found[12]] for found in rows] == [
        [2, 5, 2, 1, 1, 3, 2, 4, 3, 2, 0.484646, "25/25"],
        [2, 2, 1, 5, 2, 3, 1, 1, 5, 3, 0.242986, "25/25"],
        [2, 4, 2, 3, 1, 2, 2, 2, 3, 4, 0.788728, "25/25"],
    ]


def test_uniformity_follows_the_standard_with_sts_beside_it(run):
    (result,) = run(digits("data.e"), [row("frequency", sequence_length=40_000)]).results
    standard = stats.chisquare([2, 5, 2, 1, 1, 3, 2, 4, 3, 2]).pvalue
    assert result.statistics[0].p_value == pytest.approx(standard)
    assert result.tables[0].rows[0][11:13] == pytest.approx([standard, 0.484646], abs=1e-6)
    assert not result.remarks


def test_a_star_of_the_standard_is_remarked_on_though_the_run_passes(run):
    data = bytearray(np.random.default_rng(1).bytes(19 * 125))
    for sequence in (3, 7, 11):  # 550 ones in 1,000
        data[125 * sequence : 125 * (sequence + 1)] = b"\x1f" * 50 + b"\x0f" * 75
    found = run(data, [row("frequency", sequence_length=1000)])
    assert found.verdict == "pass"
    assert found.results[0].remarks == [
        "SP 800-22's own rule stars frequency (16/19 sequences pass)."
    ]


def test_overlapping_chances_are_those_that_the_standard_lists():
    listed = [0.364091, 0.185659, 0.139381, 0.100571, 0.0704323, 0.139865]
    assert templates._exact_chances(9) == pytest.approx(listed, abs=1e-6)


def test_a_slight_bias_fails_at_100_sequences(run):
    rng = np.random.default_rng(1)
    data = b"".join(np.packbits(rng.random(10**6, np.float32) < 0.501).data for _ in range(100))
    result = run(data, only=["nist_frequency"]).results[0]
    assert (result.status, result.statistics[0].details["standard"]) == ("fail", "fail")


def test_the_errors_of_sts_do_not_add_up_to_a_failure():
    suite = [row("dft", sequence_length=1000, sequences=3000)]
    statistic = battery.run("pcg64", seed=1, suite=suite).runs[0].results[0].statistics[0]
    assert (statistic.details["standard"], statistic.status) == ("fail", "pass")
    assert not statistic.retests


def test_missing_the_condition_of_the_runs_test_is_no_failure(run):
    bits = np.random.default_rng(1).permutation(np.arange(10**6) < 502_050)
    statistic = run(np.packbits(bits), only=["nist_runs"]).results[0].statistics[0]
    assert (statistic.p_value, statistic.status) == (0, "pass")


def test_perfect_balance_passes_once_and_fails_every_time(run):
    rng = np.random.default_rng(1)
    data = np.packbits([rng.permutation(np.arange(10_000) % 2) for _ in range(30)])
    once, always = (
        run(data, [row("frequency", sequence_length=10_000, sequences=count)]) for count in (1, 30)
    )
    assert (once.results[0].statistics[0].p_value, once.verdict) == (1, "pass")
    assert always.verdict == "fail"


def test_one_bad_sequence_among_many_is_not_diluted():
    assessment = Assessment(["x"])
    for p_value in [*np.linspace(0.001, 0.999, 999), 1e-30]:
        assessment.add(Outcome(0, p_value, np.log1p(-p_value), np.log(p_value)))
    assert next(assessment.findings()).log_right == pytest.approx(np.log(2e-27))


@pytest.mark.parametrize("sequences", [1, 2])
@pytest.mark.parametrize("pattern", [b"\x00", b"\xff", b"\x55", b"\x12\x34"])
def test_degenerate_data_fails_every_test_that_sees_it(run, pattern, sequences):
    found = run(pattern * (sequences * 125_000 // len(pattern)))
    assert {result.status for result in found.results} <= {"fail", "pass", "skipped"}
    assert {result.status for result in found.results[4:11] + found.results[13:]} == {"fail"}


def test_tests_that_do_not_apply_leave_the_verdict_alone(run):
    tests = ("frequency", "universal", "random_excursions", "rank")
    found = run(digits("data.pi"), [row(test, sequence_length=2000) for test in tests])
    assert found.verdict == "pass"
    assert [result.skip_cause for result in found.results] == [None] + 3 * ["not_applicable"]


@pytest.mark.parametrize(("limit", "sequences"), [(None, 100), (4000, 128), (100, 3)])
def test_the_number_of_sequences_follows_the_source(limit, sequences):
    suite = [row("frequency", sequence_length=1000)]
    result = battery.run("mt19937", seed=1, suite=suite, limit=limit).runs[0].results[0]
    assert result.statistics[0].details["sequences"] == sequences


def test_the_example_of_another_length_runs():
    found = battery.run(str(ROOT / "configs" / "nist-short.yaml"), seed=1).runs[0]
    assert found.verdict == "pass"
    assert {result.params["sequence_length"] for result in found.results} == {400_000}


def test_a_sequence_is_whole_bytes():
    with pytest.raises(BatteryError, match="not a multiple of 8"):
        battery.run("pcg64", suite=[row("runs", sequence_length=1001)])


@pytest.mark.parametrize("length", [104, 10_000])
def test_tails_cover_the_exact_ones_of_a_count_of_ones(length):
    ones = np.arange(length // 2, min(length, length // 2 + 400) + 1)
    z, step = (2 * ones - length) / length**0.5, 2 / length**0.5
    right = np.minimum(1, 2 * stats.binom.sf(ones - 1, length, 0.5))
    left = 1 - 2 * stats.binom.sf(ones, length, 0.5)
    for tails in (normal_tails(z, step), squares_tails(z**2, 1, step)):
        assert np.all(np.exp(tails) >= 0.99 * np.array([left, right]))


@given(SEEDS, st.integers(1, 900), DENSITIES, st.integers(1, 12))
def test_counting_kernels_agree_with_numpy(seed, length, density, width):
    bits = np.random.default_rng(seed).random(3 * (length + width)) < density
    ones = _counting.ones_in_blocks(padded(bits), 3, length + width, length)
    assert ones.tolist() == bits.reshape(3, -1)[:, :length].sum(axis=1).tolist()
    windows = np.lib.stride_tricks.sliding_window_view(bits, width)[5 : 5 + length]
    expected = np.bincount(windows @ 2 ** np.arange(width)[::-1], minlength=2**width)
    counts = _counting.pattern_counts(padded(bits), 5, len(windows), width)
    assert counts.tolist() == expected.tolist()


@given(SEEDS, st.integers(1, 5000), DENSITIES)
def test_walks_agree_with_numpy(seed, length, density):
    bits = np.random.default_rng(seed).random(length) < density
    walk = np.cumsum(2 * bits - 1)
    extremes = (min(0, walk.min()), max(0, walk.max()), walk[-1])
    assert cumulative_sums._extremes(padded(bits), length) == extremes
    visits, table = np.zeros(19, np.int64), np.zeros((9, 6), np.int64)
    excursions._walk(padded(bits), length, visits, np.zeros_like(visits), table)
    assert visits.tolist() == [np.sum(walk == level) for level in range(-9, 10)]
    cycles = np.split(walk, np.flatnonzero(walk[:-1] == 0) + 1)
    for level, found in zip(range(-4, 5), table, strict=True):
        counts = [min(5, np.sum(cycle == level)) for cycle in cycles]
        assert found.tolist() == np.bincount(counts, minlength=6).tolist()


@given(SEEDS, st.integers(13, 900), DENSITIES)
def test_low_peaks_agree_with_one_long_transform(seed, size, density):
    bits = np.random.default_rng(seed).random(8 * size) < density
    power = np.abs(np.fft.fft(2 * bits - 1)[: 4 * size]) ** 2
    limit = 7.77 * size
    assert dft._Spectrum(8 * size).count_below(padded(bits), limit) == np.sum(power < limit)


@given(SEEDS, st.sampled_from([1000, 1024, 1080, 1112, 5600, 40_000]), DENSITIES)
def test_low_peaks_in_lanes_agree_with_one_long_transform(seed, length, density):
    bits = np.random.default_rng(seed).random(length) < density
    power = np.abs(np.fft.fft(2 * bits - 1)[: length // 2]) ** 2
    if (ways := best_ways(length)) is None:
        assert length == 8 * 139
        return
    for limit in (0.777 * length + 0.1, 2.995 * length + 0.1):
        assert LaneSpectrum(length, ways).count_below(padded(bits), limit) == np.sum(power < limit)


@given(SEEDS, st.integers(1032, 4000), st.sampled_from([0, 0.5, 0.7, 1]), st.integers(6, 12))
def test_changes_matches_and_squares_agree_with_numpy(seed, length, density, width):
    bits = np.random.default_rng(seed).random(length) < density
    assert runs._ones_and_changes(padded(bits), length) == (bits.sum(), np.diff(bits).sum())
    blocks, counts = bits[: length // 1032 * 1032].reshape(-1, 1032), np.zeros(6, np.int64)
    numbers = (
        np.lib.stride_tricks.sliding_window_view(blocks, width, 1) @ 2 ** np.arange(width)[::-1]
    )
    tables = np.array([np.bincount(row, minlength=2**width) for row in numbers])
    found = _counting.block_pattern_counts(padded(bits), len(blocks), 1032, width)
    assert found.tolist() == tables.tolist()
    templates._count_by_matches(padded(bits), len(blocks), width, counts)
    assert counts.tolist() == np.bincount(tables[:, -1].clip(0, 5), minlength=6).tolist()
    squares = [np.sum(tables[0].reshape(-1, size).sum(axis=1) ** 2) for size in (1, 2, 4)]
    assert list(patterns._sums_of_squares(found[0])) == squares


@given(SEEDS, st.sampled_from([30, 60, 1000, 10**6]), st.sampled_from([1, 0.9, 0.2]))
def test_many_tables_at_once_get_the_tails_of_each_alone(seed, total, power):
    chances = np.array([0.1, 0.2, 0.3, 0.4])
    tables = np.random.default_rng(seed).multinomial(
        total, chances**power / sum(chances**power), 20
    )
    found = multinomial(tables, chances)
    alone = [laws.chi_square("", table, total * chances, minimum=5) for table in tables]
    assert found.log_left.tolist() == [each.log_left for each in alone]
    assert found.log_right.tolist() == [each.log_right for each in alone]
    assert found.corrected.tolist() == [each.p_value for each in alone]


def test_the_transform_can_be_cached():
    assert fingerprint(_count_all_below)
