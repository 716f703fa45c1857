import numpy as np
import pytest

import battery
from battery_stattests.runs.longest_head_run import LongestHeadRun
from bit_streams import field_bits, random_words, stream_of
from slow_algebra import longest_run_of_ones

ROWS = [
    {"test": "matrix_rank", "params": {"samples": 200, "rows": 40, "columns": 37}},
    {"test": "matrix_rank", "params": {"samples": 100, "rows": 70, "columns": 70, "repeats": 2}},
    {"test": "linear_complexity", "params": {"samples": 2000}},
    {"test": "linear_complexity", "params": {"samples": 999, "take_bits": 7, "repeats": 30}},
    {"test": "fourier", "params": {"repeats": 3, "log2_length": 11}},
    {"test": "longest_head_run", "params": {"samples": 200, "length": 1000}},
]


def statuses(source, suite, **settings):
    return [
        result.status for result in battery.run(source, suite=suite, **settings).runs[0].results
    ]


def test_a_good_generator_passes():
    assert statuses("pcg64", ROWS, seed=1) == ["pass"] * len(ROWS)


@pytest.mark.parametrize("pattern", [[0], [2**32 - 1], random_words(16)])
def test_degenerate_streams_fail(tmp_path, pattern):
    np.resize(np.array(pattern, "<u4"), 200_000).tofile(tmp_path / "words")
    assert statuses(str(tmp_path / "words"), ROWS, format="u32") == ["fail"] * len(ROWS)


def test_the_degree_of_mt19937_is_found():
    suite = [{"test": "linear_complexity", "params": {"samples": 50_000}}]
    statistic = battery.run("mt19937", seed=1, suite=suite).runs[0].results[0].statistics[0]
    assert (statistic.status, statistic.details["complexity"]) == ("fail", 19_937)


@pytest.mark.parametrize("first_word", [98, 100 * 60 - 3, 128])
def test_the_longest_run_may_cross_blocks_and_repeats(first_word):
    words = random_words(2 * 60 * 100)
    words[first_word : first_word + 5] = 2**32 - 1
    test = LongestHeadRun(repeats=2, samples=60, length=1000, skip_bits=3, take_bits=10)
    longest = list(test.run(stream_of(words, 130)))[1]
    assert longest.value == longest_run_of_ones(field_bits(words, 3, 10).ravel())
