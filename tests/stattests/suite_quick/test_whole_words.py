"""The whole-word tests: their counts against slow versions, their laws, and what they catch."""

import itertools
import math
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import battery
from battery.plugin import NotApplicableError, Output, Stream, Supply, discover
from battery_stattests._bases.blocks import BlockTest
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.gf2_rank import rank_chances
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout
from battery_stattests.algebra import bit_complexity, bit_rank
from battery_stattests.repeats import word_repeats
from battery_stattests.serial import word_spacings
from slow_algebra import slow_jumps

TESTS = {test.name: test for test in discover("battery_stattests", WideTest)}
WORDS = Output.words(32)
DECISIVE = math.log(1e-10)


def fair(count, output=WORDS, seed=1):
    dtype = np.uint32 if output.bits <= 32 else np.uint64
    return np.random.default_rng(seed).integers(0, output.size, count, dtype)


def stream_of(values, output, allowance, block):
    blocks = (values[start : start + block] for start in range(0, len(values), block))
    return Stream(blocks, output, allowance)


def run(name, values, output=WORDS, block=1 << 15, **params):
    test = TESTS[name](**params)
    count = test.needs(Supply(output, len(values))).count
    stream = stream_of(values, output, count, block)
    statistics = {statistic.name: statistic for statistic in test.run(stream)}
    assert stream.position <= count
    return statistics


def least_tail(statistics):
    return min(min(s.log_left, s.log_right) for s in statistics.values())


def finding(statistics):
    assert least_tail(statistics) < DECISIVE
    return min(statistics.values(), key=lambda s: min(s.log_left, s.log_right)).finding


def lcg(count, multiplier, increment, modulus, shift):
    states = itertools.accumulate(
        range(count), lambda x, _: (multiplier * x + increment) % modulus, initial=12345
    )
    return np.array([state >> shift for state in states][1:], np.uint32)


@pytest.mark.parametrize(
    ("name", "output"),
    [
        (name, output)
        for output in (WORDS, Output.integers(1, 6), Output.integers(1, 2**31 - 2))
        for name, test in TESTS.items()
        if output is WORDS or not issubclass(test, BlockTest)  # those need whole bytes
    ],
)
def test_good_data_passes_whatever_the_block_boundaries(name, output):
    values = fair(100_000, output)
    whole, pieces = run(name, values, output), run(name, values, output, block=997)
    assert whole == pieces
    assert least_tail(whole) > math.log(1e-4)


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize("cycle", [[0], [2**32 - 1], fair(16)])
def test_degenerate_data_fails_with_finite_numbers(name, cycle):
    statistics = run(name, np.resize(np.array(cycle, np.uint32), 100_000))
    assert least_tail(statistics) < DECISIVE
    assert all(math.isfinite(s.value) and 0 <= s.p_value <= 1 for s in statistics.values())


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 40), st.integers(1, 9), st.integers(1, 30), st.integers(1, 50))
def test_overlapping_windows_cover_the_stream_once(reach, multiple, steps, block):
    count = reach + multiple * steps
    stream = stream_of(np.arange(count, dtype=np.uint32), WORDS, count, block)
    windows = [window.tolist() for window in overlapping(stream, count, reach, multiple)]
    assert [item for window in windows for item in window[reach:]] == list(range(reach, count))
    assert all(window == list(range(window[0], window[-1] + 1)) for window in windows)
    assert stream.position == count


@pytest.mark.parametrize("size", [3, 5, 6, 10, 13])
def test_a_range_becomes_fair_bits_and_mostly_keeps_its_values(size):
    output = Output.integers(0, size - 1)
    values, layout = fair(200_000, output), Layout.of(output, 1)
    words = layout.words(stream_of(values, output, 0, 999), len(values)).read(len(values))
    mean = len(values) >> layout.width
    assert np.abs(np.bincount(words) - mean).max() < 4.5 * math.sqrt(mean)
    assert np.mean(words == values) > 0.7


def test_low_bits_are_packed_first_value_lowest():
    values = fair(80)
    words = Layout.of(WORDS, 32, 4).words(stream_of(values, WORDS, 0, 7), 10).read(10)
    rows = values.reshape(10, 8).tolist()
    assert words.tolist() == [sum((v & 15) << 4 * i for i, v in enumerate(row)) for row in rows]


def test_spacings_match_a_slow_count():
    values = fair(3 * 256 * 5 * 40)
    statistic = run("word_spacings", values, take_bits=8, dimension=3, end="high", stride=5)
    tops = (values[4::5] >> 24).astype(np.int64).reshape(40, 256, 3)
    keys = np.sort(tops @ [1 << 16, 1 << 8, 1])
    spacings = np.diff(keys, append=keys[:, :1] + (1 << 24))
    assert statistic["repeated_spacings"].value == sum(256 - len(set(row)) for row in spacings) > 0


def test_the_mean_of_repeated_spacings_is_that_of_a_simulation():
    points, cells = 64, 1 << 14  # so crowded that n³/4m is 9% too large
    keys = np.sort(np.random.default_rng(1).integers(0, cells, (50_000, points)))
    spacings = np.sort(np.diff(keys, append=keys[:, :1] + cells))
    mean = np.mean(np.sum(np.diff(spacings) == 0, axis=1))
    assert word_spacings.expected_repeats(points, cells) == pytest.approx(mean, rel=0.01)


def test_the_mean_of_repeats_is_the_occupancy_formula():
    exact = 256 - 65536 * (1 - (1 - 1 / 65536) ** 256)
    assert word_repeats.expected_repeats(256, 65536) == pytest.approx(exact, rel=1e-7)


def test_rank_tails_are_sums_of_the_chances():
    chances = rank_chances(128, 128)[::-1]
    for deficit in range(6):
        tails = np.exp(bit_rank._log_tails(deficit, 128))
        assert tails == pytest.approx([chances[: deficit + 1].sum(), chances[deficit:].sum()])


def test_differing_bits_match_a_slow_count():
    values = fair(5002)
    statistic = run("avalanche", values, levels=2)["differing_bits"]
    lag = statistic.details["lag"]
    assert statistic.value == np.bitwise_count(values[:5000] ^ values[lag : 5000 + lag]).sum()


def test_a_biased_bit_is_named():
    values = fair(1 << 16)
    values[::10] |= 1 << 13
    statistics = run("bit_faults", values)
    assert finding(statistics).startswith("Bit 13 is biased")
    assert statistics["ones"].value == np.sum(values >> 13 & 1)


def test_coupled_bits_are_named():
    values = fair(1 << 16)
    values[::10] ^= ((values[::10] >> 5 ^ values[::10] >> 22) & 1) << 5
    statistics = run("bit_faults", values)
    assert finding(statistics).startswith("Bits 5 and 22 are coupled: they agree")
    assert statistics["same_value"].value == np.sum((values >> 5 ^ values >> 22) & 1)


def test_a_bit_that_leaks_into_the_next_value_is_named():
    values = fair(1 << 16)
    values[1:] = values[1:] & ~np.uint32(1 << 3) | (values[:-1] >> 30 & 1) << 3
    assert finding(run("bit_faults", values)).startswith("Bit 3 is coupled to bit 30 of the value")


def test_a_few_stale_or_blank_words_are_counted():
    values = fair(100_000)
    values[[5000, 32768, 70_000]] = values[[4997, 32765, 69_997]]
    values[[100, 200, 300, 400]] = 0
    statistics = run("repeated_words", values)
    assert (statistics["repeats"].value, statistics["repeats"].details["lag"]) == (3, 3)
    assert "all zeros too often: 4 times" in finding(statistics)


@pytest.mark.parametrize("output", [WORDS, Output.words(1), Output.integers(1, 6)])
def test_a_replayed_buffer_and_a_cycle_are_measured(output):
    values = fair(100_000, output)
    assert "cycle of length 12,347" in finding(
        run("replay", np.resize(values[:12_347], 99_999), output)
    )
    values[80_000:80_900] = values[1234:2134]
    assert "at a lag of 78,766" in finding(run("replay", values, output, marks=1024))


def test_a_hashed_counter_repeats_too_seldom():
    counter = np.arange(1 << 20, dtype=np.uint32) * np.uint32(0x9E3779B9)
    assert "too seldom" in finding(run("word_repeats", counter ^ counter >> 15))


def test_a_128_bit_lcg_shows_in_its_top_32_bits():
    values = lcg(1 << 17, 0x2360ED051FC65DA44385DF649FCCF645, 1, 2**128, 96)
    assert "truncated LCG" in finding(run("finite_differences", values))


def test_a_prime_lcg_lies_on_planes_that_theory_confirms():
    multiplier, modulus = 13891176665706064842, 2**64 - 59
    sentence = finding(run("hidden_lattice", lcg(2000, multiplier, 7, modulus, 32)))
    normal = [int(part) for part in sentence.partition("(")[2].partition(")")[0].split(",")]
    stride = 2 if "2 apart" in sentence else 1
    assert sum(h * multiplier ** (stride * i) for i, h in enumerate(normal)) % modulus == 0


@pytest.mark.parametrize("drift", [0, 362436069])
def test_the_lags_of_a_lagged_fibonacci_generator_are_found(drift):
    words = fair(9689).tolist()
    for _ in range(20_000):
        words.append((words[-9689] - words[-5502]) % 2**32)
    values = np.array([(word + drift * n) % 2**32 for n, word in enumerate(words)], np.uint32)
    assert "x[n] = -x[n-5502] + x[n-9689]" in finding(run("lagged_sums", values))


def test_a_recurrence_shows_when_half_its_values_are_dropped():
    words = fair(13).tolist()
    for _ in range(26 * 200 - 13):
        words.append((words[-7] - words[-13]) % 2**32)
    values = np.array(words, np.uint32).reshape(-1, 26)[:, :13].ravel()
    assert run("lagged_sums", values)["four_terms"].value >= 512 // 13


@pytest.mark.parametrize(("block", "is_found"), [(42, True), (83, False)])
def test_eight_terms_see_through_more_dropped_values_but_not_all(block, is_found):
    words = fair(13).tolist()
    for _ in range(block * 200 - 13):
        words.append((words[-7] - words[-13]) % 2**32)
    values = np.array(words, np.uint32).reshape(-1, block)[:, :13].ravel()
    assert list(run("lagged_sums", values, eight_terms_from=2601)) == ["two_terms", "four_terms"]
    found = run("lagged_sums", values, eight_terms_from=2600)
    assert (found["four_terms"].value, found["eight_terms"].value >= 512 // 13) == (0, is_found)


def test_eight_terms_stay_within_the_declared_memory_when_most_sums_fit():
    values, params = fair(1 << 12) >> 17, {"eight_terms_from": 1}
    tracemalloc.start()
    run("lagged_sums", values, **params)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < TESTS["lagged_sums"](**params).needs(Supply(WORDS, len(values))).memory


def test_a_tendency_among_three_values_is_found_with_its_lags():
    values = fair(64 + (1 << 15))
    for place in range(64, len(values), 10):
        values[place] = values[place - 24] ^ values[place - 37]
    statistics = run("bit_triples", values, block=5000)
    assert "at lags 24 and 37" in finding(statistics)
    flags = [values & 1, values >> 31, (values >> 31 ^ values >> 30) & 1]
    odd = [np.sum(bits[64:] ^ bits[40:-24] ^ bits[27:-37]) for bits in flags]
    assert statistics["odd_triples"].value == min(odd)


def test_a_linear_low_bit_is_named_even_in_halves():
    bits = (fair(127) & 1).tolist()
    for _ in range(4000):
        bits.append(bits[-127] ^ bits[-1])
    values = fair(2 * len(bits))
    values[::2] = values[::2] & ~np.uint32(1) | bits
    sentence = finding(run("bit_complexity", values))
    assert sentence == "The low bit is linear: it follows a shift register of 127 bits."


def test_a_product_of_two_linear_bits_has_the_complexity_that_key_gives():
    bits = (fair(31) & 1).tolist()
    for _ in range(2048):
        bits.append(bits[-31] ^ bits[-3])
    linear = np.array(bits, np.uint32)
    values = fair(len(bits) - 1) << 1 | linear[1:] & linear[:-1]
    assert finding(run("bit_complexity", values, low_bits=1)).endswith(f" {31 + 465} bits.")


def test_a_bit_that_is_linear_for_a_while_is_named():
    bits = (fair(127) & 1).tolist()
    while len(bits) < 1000:
        bits.append(bits[-127] ^ bits[-1])
    bits.append(1 ^ bits[-127] ^ bits[-1])
    output = Output.words(64)
    values = fair(4096, output)
    values[:1001] = values[:1001] & ~np.uint64(1 << 9) | np.array(bits, np.uint64) << 9
    assert finding(run("bit_complexity", values, output)) == (
        "Bit 9 is linear for a while: 1,000 in a row follow a shift register of 127 bits."
    )


@pytest.mark.parametrize("length", [11, 12])
def test_the_bound_on_jumps_holds_for_every_string_and_is_close(length):
    jumps = np.concatenate([slow_jumps(bits) for bits in itertools.product((0, 1), repeat=length)])
    ratios = [
        np.sum(jumps >= least) / 2**length / math.exp(bit_complexity.log_mean_jumps(least, length))
        for least in range(1, length + 1)
    ]
    assert 0.8 < max(ratios) <= 1


def test_a_relation_between_two_bits_lowers_the_rank():
    values = fair(1 << 15)
    values[1:] = values[1:] & ~np.uint32(1) | (values[:-1] >> 7 ^ values[:-1] >> 20) & 1
    assert run("bit_rank", values)["rank_deficit"].value in range(31, 34)  # 32 values to a row


def test_the_lag_of_equal_pieces_is_named():
    values = fair(1 << 18)
    values[4691::500] = values[:-4691:500]
    statistics = run("word_gaps", values)
    assert "too often at a lag of 4,691 values" in finding(statistics)
    last, gaps = {}, Counter()
    for place, piece in enumerate(values.view(np.uint16).tolist()):
        gaps[place - last.get(piece, place)] += 1
        last[piece] = place
    assert statistics["worst_gap"].value == gaps[2 * 4691]


def test_dependent_weights_are_found_with_their_lag():
    values = fair(1 << 17)
    values[3::7] = np.roll(values, 3)[3::7] << 9 | np.roll(values, 3)[3::7] >> 23
    pattern = run("weight_patterns", values)["pattern"]
    assert (pattern.details["block_bits"], pattern.details["lags"]) == (32, "3")
    assert pattern.log_right < DECISIVE


def test_rotating_and_adding_shows_modulo_3():
    words = fair(5).tolist()
    for _ in range(80_000):
        total = (words[-2] + words[-5]) % 2**32
        words.append((total << 7 | total >> 25) % 2**32)
    pattern = run("residue_patterns", np.array(words, np.uint32))["pattern"]
    assert pattern.details["lags"] == "2, 5"
    assert pattern.log_right < DECISIVE


def test_the_fitted_suite_is_the_default_for_a_megabyte_and_finds_a_replay(tmp_path):
    values = fair(1 << 18)
    values[200_000:200_008] = values[1000:1008]
    values.tofile(tmp_path / "capture.u32")
    report = battery.run(str(tmp_path / "capture.u32"), format="u32", only=["replay"], jobs=1)
    assert report.runs[0].suite == "fitted"
    assert [result.status for result in report.runs[0].results] == ["fail", "fail"]


def test_a_self_sizing_test_takes_its_share_up_to_a_cap():
    test = TESTS["repeated_words"](share=0.5, at_most=3000)
    assert [test.needs(Supply(WORDS, n)).count for n in (4000, 8000, None)] == [2000, 3000, 3000]


def test_narrow_values_of_an_lcg_are_caught_unless_least_bits_skips_them():
    values, output = lcg(1 << 19, 0x5DEECE66D, 11, 2**48, 43), Output.words(5)
    assert "truncated LCG" in finding(run("finite_differences", values, output))
    with pytest.raises(NotApplicableError, match="at least 8 bits"):
        run("finite_differences", values, output, least_bits=8)
