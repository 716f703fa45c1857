"""Rabbit, Alphabit and BlockAlphabit.

testu01_files.json holds the p-values that TestU01 1.2.3 (Pierre L'Ecuyer and Richard Simard) gave
for files of `numpy.random.RandomState(bytes).bytes(bytes)`.
"""

import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import battery
from battery_stattests.rabbit._windows import BitCollisions, BitSerial
from battery_stattests.rabbit.alphabit import Alphabit
from battery_stattests.rabbit.rabbit import Rabbit
from bit_streams import field_bits, random_words, stream_of

CASES = json.loads((Path(__file__).parent / "testu01_files.json").read_text())


def run_on(tmp_path, data, suite, **options):
    (tmp_path / "bits.bin").write_bytes(data)
    return battery.run(str(tmp_path / "bits.bin"), suite=suite, jobs=1, **options).runs[0]


def p_values(run):
    return [statistic.p_value for result in run.results for statistic in result.statistics]


def circular_windows(words, length):
    bits = "".join(map(str, field_bits(words, 0, 32).ravel()))
    return [int((bits + bits)[start : start + length], 2) for start in range(len(bits))]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['suite']}-{case['bytes']}")
def test_p_values_match_testu01(tmp_path, case):
    run = run_on(tmp_path, np.random.RandomState(case["bytes"]).bytes(case["bytes"]), case["suite"])
    assert p_values(run) == pytest.approx(case["p"], abs=1e-7)
    assert run.verdict == "pass"


def test_a_generator_gives_what_its_file_does_however_that_is_read(tmp_path):
    expected = p_values(battery.run("mt19937", seed=5489, suite="alphabit", limit=4000).runs[0])
    data = np.random.RandomState(5489).bytes(16_000)
    for format in ("u32", "u32be", "u8", "u64", "packed"):
        assert p_values(run_on(tmp_path, data, "alphabit", format=format)) == expected


def test_a_row_that_is_left_out_says_what_it_needs(tmp_path):
    results = {
        result.id: result for result in run_on(tmp_path, bytes(range(256)), "rabbit").results
    }
    assert results["matrix_rank_32"].skip_cause == "sample_too_small"
    assert results["matrix_rank_32"].words_needed == 50 * 32
    assert results["random_walk_1024"].words_needed == 30 * 32


@pytest.mark.parametrize("suite", ["rabbit", "alphabit"])
@pytest.mark.parametrize("pattern", [b"\0", b"\xff", b"\x55", b"\x12\x34\x56\x78\x9a"])
def test_degenerate_files_fail_and_break_no_test(tmp_path, suite, pattern):
    run = run_on(tmp_path, pattern * 4000, suite, format="u32", bits=32)
    assert run.verdict == "fail"
    assert {result.skip_cause for result in run.results if not result.statistics} <= {
        "sample_too_small"
    }


def test_too_few_runs_fail_where_testu01_runs_out_of_data(tmp_path):
    sticky = np.cumsum(np.random.default_rng(1).random(80_000) < 0.38) % 2
    (result,) = run_on(tmp_path, np.packbits(sticky).tobytes(), "rabbit", only=["bit_runs"]).results
    assert result.status == "fail"
    assert "fewer than 16,000 runs" in result.statistics[0].finding


def test_only_block_alphabit_sees_one_bit_of_a_word_follow_itself(tmp_path):
    words = random_words(20_000)
    slow = np.cumsum(np.random.default_rng(2).random(len(words)) < 0.2) % 2
    data = (words & ~np.uint32(1) | slow.astype(np.uint32)).tobytes()
    assert run_on(tmp_path, data, "alphabit", only=["bit_serial*"]).verdict == "pass"
    assert run_on(tmp_path, data, "block_alphabit", only=["w1_bit_serial*"]).verdict == "fail"


def test_collisions_come_in_clumps_which_the_tails_allow_for():
    test = Rabbit(row=1).sizing()(1 << 15)
    found = [next(test.run(stream_of(random_words(1024, seed)))) for seed in range(1000)]
    assert sum(statistic.p_value < 0.01 for statistic in found) > 50
    assert 2 < sum(statistic.log_right < math.log(0.01) for statistic in found) < 20
    assert 2 < sum(statistic.log_left < math.log(0.01) for statistic in found) < 20


def test_one_long_run_in_sparse_cells_has_its_own_chance():
    words = random_words(8)
    words[3] = 0
    (found,) = BitSerial(repeats=1, samples=256, length=8).run(stream_of(words))
    assert found.p_value < 1e-20
    assert found.log_right > math.log(256 / 2**32)


def test_one_bad_repeat_is_decisive():
    words = random_words(2000)
    words[:1000] |= 0x0F00
    (found,) = BitSerial(repeats=2, samples=32_000, length=2).run(stream_of(words))
    assert found.log_right < math.log(1e-50)


@given(st.integers(2, 40), st.sampled_from([2, 4, 8, 16]), st.integers(1, 9))
def test_pattern_counts(count, length, block_size):
    words = random_words(count, seed=count)
    test = BitSerial(repeats=1, samples=32 * count, length=length)
    counts = test._count(stream_of(words, block_size))
    assert {cell: counts[cell] for cell in np.flatnonzero(counts)} == Counter(
        circular_windows(words, length)
    )


@given(st.integers(4, 40), st.integers(11, 38), st.integers(1, 9))
def test_collision_counts(count, length, block_size):
    words = random_words(3, seed=length)[random_words(count) % 3]
    test = BitCollisions(repeats=1, samples=32 * count, length=length)
    (found,) = test.run(stream_of(words, block_size))
    assert found.value == 32 * count - len(set(circular_windows(words, length)))


@given(st.sampled_from([1, 2, 4, 8, 16, 32]), st.integers(1, 9))
def test_blocks_are_transposed(width, groups):
    side = 32 // width
    words = random_words(groups * side, seed=groups)
    expected = field_bits(words, 0, 32).reshape(groups, side, side, width).swapaxes(1, 2)
    arranged = Alphabit(block_bits=width).arranged(words)
    assert np.array_equal(field_bits(arranged, 0, 32), expected.reshape(-1, 32))
