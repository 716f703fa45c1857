import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery_stattests._engines import gf2_complexity, gf2_rank, longest_run, power_spectrum
from slow_algebra import longest_run_of_ones, pack, slow_jumps, slow_rank

SEEDS = st.integers(0, 2**32)
DENSITIES = st.sampled_from([0, 0.02, 0.5, 0.5, 0.9, 1])


def all_strings(length):
    return itertools.product((0, 1), repeat=length)


@given(SEEDS, st.integers(1, 140), st.integers(1, 140), DENSITIES)
def test_ranks_agree_with_plain_elimination(seed, rows, columns, density):
    matrices = np.random.default_rng(seed).random((3 if columns > 64 else 70, rows, columns))
    ranks = gf2_rank.Ranker(rows, columns).ranks(pack(matrices < density))
    assert ranks.tolist() == [slow_rank(matrix < density) for matrix in matrices]


@pytest.mark.parametrize(("rows", "columns"), [(600, 1100), (1100, 600), (513, 512), (300, 20)])
def test_ranks_of_large_matrices_with_dependent_rows(rows, columns):
    rng = np.random.default_rng(rows)
    matrices = [
        rng.integers(0, 2, (rows, inner)).astype(float) @ rng.integers(0, 2, (inner, columns)) % 2
        for inner in (1200, 70, 511)
    ]
    matrices[0][:, 64:200] = 0
    matrices[2][::3] = matrices[2][0]
    ranks = gf2_rank.Ranker(rows, columns).ranks(pack(matrices))
    assert ranks.tolist() == [slow_rank(matrix) for matrix in matrices]


def test_rank_chances_count_all_small_matrices():
    ranks = [slow_rank(np.reshape(string, (3, 4))) for string in all_strings(12)]
    assert gf2_rank.rank_chances(3, 4) == pytest.approx(np.bincount(ranks) / 2**12)
    assert gf2_rank.rank_chances(5000, 5000)[-1] == pytest.approx(0.2887880951)


@given(SEEDS, st.integers(1, 300), DENSITIES)
def test_complexities_agree_with_plain_berlekamp_massey(seed, length, density):
    strings = np.random.default_rng(seed).random((67, length)) < density
    jumps = [slow_jumps(string) for string in strings]
    packed = pack(strings)
    assert [gf2_complexity.complexity_jumps(row, length).tolist() for row in packed] == jumps
    assert gf2_complexity.complexities(packed, length).tolist() == list(map(sum, jumps))


@pytest.mark.parametrize("length", [1, 8, 9])
def test_complexity_tails_count_all_short_strings(length):
    found = np.array([sum(slow_jumps(string)) for string in all_strings(length)])
    for complexity in range(length + 1):
        tails = np.exp(gf2_complexity.complexity_log_tails(complexity, length))
        assert tails == pytest.approx([np.mean(found <= complexity), np.mean(found >= complexity)])


@given(SEEDS, st.integers(0, 200), st.integers(1, 500), DENSITIES, st.integers(0, 20))
def test_runs_of_ones_in_any_stretch(seed, start, length, density, known):
    string = np.random.default_rng(seed).random(start + length + 70) < density
    runs = "".join(str(int(bit)) for bit in string[start : start + length]).split("0")
    expected = (len(runs[0]), max(known, *map(len, runs)), len(runs[-1]))
    assert longest_run.runs_of_ones(pack(string), start, start + length, known) == expected


def test_longest_run_chances_count_all_short_strings():
    found = Counter(min(7, longest_run_of_ones(string)) for string in all_strings(10))
    expected = [found[run] / 2**10 for run in range(8)]
    assert longest_run.longest_run_chances(10, 7) == pytest.approx(expected)


@pytest.mark.parametrize("length", [128, 129, 1000])
@pytest.mark.parametrize("run", [1, 2, 3, 9, 40, 66, 100, 128])
def test_longest_run_tails_agree_with_exact_counts(run, length):
    def strings_without(ones):
        ways = [2**bits for bits in range(ones)]
        while len(ways) <= length:
            ways.append(sum(ways[-ones:]))
        return ways[length]

    counts = (strings_without(run + 1), 2**length - strings_without(run))
    expected = [math.log(count) - length * math.log(2) for count in counts]
    assert longest_run.longest_run_log_tails(run, length) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("length", "count"), [(64, 1), (128, 16), (256, 37), (2048, 20)])
def test_power_spectrum_agrees_with_numpy(length, count):
    strings = np.random.default_rng(length).integers(0, 2, (count, length))
    spectrum = power_spectrum.PowerSpectrum(length)
    for some in np.array_split(pack(strings), 3):
        spectrum.add(some)
    expected = np.sum(np.abs(np.fft.fft(2 * strings - 1)) ** 2, axis=0)
    assert spectrum.totals() == pytest.approx(expected, rel=1e-10, abs=1e-8)
