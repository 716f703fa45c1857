"""Tuples, twins, far lags and wide collisions: counts against slow versions, and what they name."""

import itertools
import math
import re
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import battery
from battery._plugins.registry import Registry
from battery.plugin import Output, Stream, Supply
from battery_stattests._engines import parities, sifting
from battery_stattests.repeats import wide_collisions
from battery_stattests.serial import bit_tuples

TESTS = Registry().tests
WORDS, WIDE = Output.words(32), Output.words(64)
few_examples = settings(derandomize=True, max_examples=25, deadline=None)


def fair(count, bits=32, seed=1):
    return np.random.default_rng(seed).integers(0, 2**bits, count, f"u{bits // 8}")


def run(name, values, **params):
    test, output = TESTS[name](**params), Output.words(8 * values.itemsize)
    count = test.needs(Supply(output, len(values))).count
    stream = Stream(iter(np.array_split(values, 7)), output, count)
    return {statistic.name: statistic for statistic in test.run(stream)}


def finding(statistic):
    assert statistic.log_right < math.log(1e-10)
    return statistic.finding


@few_examples
@given(st.integers(0, 7), st.integers(0, 99))
def test_the_walsh_transform_is_the_hadamard_matrix(bits, seed):
    counts = np.random.default_rng(seed).integers(0, 1000, 1 << bits)
    expected = linalg.hadamard(1 << bits) @ counts
    parities.walsh_transform(counts)
    assert counts.tolist() == expected.tolist()


@few_examples
@given(st.sets(st.integers(0, 31), min_size=1, max_size=7), st.integers(0, 99))
def test_the_worst_parity_is_that_of_a_slow_search(places, seed):
    words, free = fair(300, seed=seed), sum(1 << place for place in places)
    subsets = itertools.product(*([0, 1 << place] for place in places))
    masks = [m for m in map(sum, subsets) if m and not (m & 0xFFFF and m >> 16)]
    excess = {m: 300 - 2 * int(np.sum(np.bitwise_count(words & m) & 1)) for m in masks}
    found = parities.worst_parity(words, free)
    assert (found.excess, found.tries) == (excess[found.mask], len(masks))
    assert abs(found.excess) == max(map(abs, excess.values()))


@few_examples
@given(st.integers(1, 5), st.floats(0, 1), st.integers(0, 99))
def test_marked_places_are_the_nonzero_ones(rows, chance, seed):
    marks = (np.random.default_rng(seed).random(64 * rows) < chance).astype(np.uint8)
    places = np.empty(len(marks), np.uint32)
    assert places[: sifting.marked_places(marks, places)].tolist() == marks.nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("field", "symbol"),
    [
        ("high3", lambda word: word >> 29),
        ("middle2", lambda word: word >> 14 & 3),
        ("low1", lambda word: word & 1),
        ("weight", lambda word: word.bit_count() + (word >> 31) / 2 > 16),
        ("transitions", lambda word: word.bit_count() + (word >> 31) / 2 > 16),
    ],
)
def test_tuples_match_a_slow_count(field, symbol):
    words, view = fair(5000), bit_tuples._View.of(field, 32, 6)
    words[1000:1600] = 0  # so that a count overflows its byte
    words.flags.writeable = False
    units, overflows = np.zeros(view.cells, np.uint8), np.zeros(view.cells, np.int64)
    bit_tuples._count(words, view.kind, view.shift, 1 << view.bits, 32, units, overflows)
    if field == "transitions":
        bits = np.unpackbits(words.view(np.uint8), bitorder="little")
        words = np.packbits(bits ^ np.append(0, bits[:-1]), bitorder="little").view(np.uint32)
    symbols = [int(symbol(word)) for word in words.tolist()]
    slow = Counter(
        sum(symbols[end - lag] << view.bits * lag for lag in range(view.dimension))
        for end in range(20, len(words))
    )
    assert (units + overflows).tolist() == [slow[cell] for cell in range(view.cells)]


def test_a_faint_relation_of_high_bits_is_named():
    words = fair(1 << 17)
    words[2::20] = (
        words[2::20] & ~np.uint32(1 << 31) | (words[1:-1:20] << 1 ^ words[:-2:20]) & 1 << 31
    )
    found = run("bit_tuples", words, fields=["high3"])["odd_parities"]
    assert finding(found).endswith("bit 31 at lag 0, bit 30 at lag 1, bit 31 at lag 2.")


def test_faint_planes_are_named():
    words = fair(1 << 19)
    words[1::10] = 5 * words[:-1:10]
    assert finding(run("bit_tuples", words, fields=["high6"])["wave"]).endswith("(-5, 1).")


def test_a_bit_that_any_function_of_its_neighbours_gives_is_found_by_twins():
    words, table = fair(1 << 16), fair(1 << 16, seed=2) & 1 << 13
    keys = (words[:-2] & 255) << 8 | words[1:-1] & 255
    words[2:] = words[2:] & ~np.uint32(1 << 13) | table[keys]
    said = finding(run("twins", words)["odd_differences"])
    assert "bits 0xff of values n to n+1, bit 13 of value n+2 agrees 100.0%" in said


def test_twins_in_step_see_a_bit_that_a_counter_masks():
    words, table = fair(1 << 24), fair(1 << 16, seed=2) & 1 << 13
    masks = np.resize(table[::-1], len(words) - 2)
    keys = (words[:-2] & 255) << 8 | words[1:-1] & 255
    words[2:] = words[2:] & ~np.uint32(1 << 13) | table[keys] ^ masks
    assert "a multiple of 65,536 values apart" in finding(
        run("twins", words, kept=2**22)["odd_differences"]
    )


@few_examples
@given(st.integers(1, 2**18 - 1), st.integers(0, 2**14 - 1), st.sampled_from([0, 32]))
def test_a_biased_parity_of_any_bits_is_recovered(low, high, shift):
    mask = (high << 18 | low) << shift
    words = fair(1 << 15, 64, seed=low)
    is_odd = np.bitwise_count(words & mask) & 1
    words = words[(is_odd == 0) | (np.arange(len(words)) % 3 == 0)]
    found = list(parities.dense_parities(words, 64))[shift // 32]
    unseen = words[len(words) * 3 // 4 :].tolist()
    excess = sum((-1) ** (word & mask).bit_count() for word in unseen)
    assert found == (mask, excess, len(unseen), 1)


def test_twins_see_through_a_linear_mixer():
    words, table, mask = fair(1 << 20), fair(1 << 22, seed=2) & 1, 0x9E3779B9
    keys = (words[:-2] >> 21) << 11 | words[1:-1] >> 21
    words[2:] ^= (np.bitwise_count(words[2:] & mask) ^ table[keys]) & 1
    found = run("twins", words)["odd_differences"]
    assert finding(found) and found.details["mask"] == f"{mask:#x}"


def test_repeats_in_step_match_a_slow_count_and_see_what_a_counter_hides():
    words, table = fair(1 << 24), fair(1 << 16, seed=2)
    counter = np.resize(np.arange(1 << 16, dtype=np.uint32), len(words) // 2) << 1 & 0xFFFF
    hidden = table[words[::2] >> 23] + counter * 0x9E3779B9 << 23
    words[1::2] = words[1::2] & (1 << 23) - 1 | hidden
    found = run("twins", words, kept=2**18)["repeats_in_step"]
    assert "too often agree in the high 9 bits of two successive values" in finding(found)
    tops = (words.reshape(256, -1)[:, :1024] >> 23).T.tolist()
    pairs = (zip(tops[column], tops[column + 1], strict=True) for column in range(0, 1024, 2))
    assert found.value == sum(256 - len(set(pair)) for pair in pairs)


@pytest.mark.parametrize(("thinned", "count"), [(False, 1 << 15), (True, 1 << 21)])
def test_scattered_repeats_match_a_slow_count_and_name_the_bytes(thinned, count):
    words = fair(count)
    windows = words.view(np.uint8).reshape(-1, 16)
    windows[:, 7] &= 63
    windows[:, 13] = windows[:, 0] ^ windows[:, 2] + windows[:, 7]
    found = run("scattered_repeats", words, thinned=thinned)["repeats"]
    kept = [w for w in windows[:, [0, 2, 7, 13]].tolist() if not thinned or w[0] == windows[0, 0]]
    assert "those at 0, 2, 7, 13 repeat together" in finding(found)
    assert found.value == len(kept) - len(set(map(tuple, kept)))


def test_far_lags_name_the_lag_and_the_bit():
    words = fair(1 << 18)
    words[1 << 17 :] = words[1 << 17 :] & ~np.uint32(32) | ~words[: 1 << 17] & 32
    found = run("far_lags", words)
    assert "exclusive or of values 131,072 apart, bit 5 is biased by 0.5" in finding(
        found["odd_parities"]
    )
    assert "131,072 later" in finding(found["missing_rank"])


@pytest.mark.parametrize("period", [40_001, 131_071, 222_222])
@pytest.mark.parametrize("inverted", [0, 1])
def test_a_low_bit_with_any_period_is_found(period, inverted):
    words = fair(1 << 18, 64)
    turns = np.arange(len(words), dtype=np.uint64) // period & inverted
    words = words >> 1 << 1 | np.resize(words[:period] & 1, len(words)) ^ turns
    found = run("far_lags", words)["low_bit_copies"]
    assert f"after {period:,} values" in finding(found)


@pytest.mark.parametrize(("slots", "end"), [(32, "low"), (256, "high")])
def test_a_shuffled_congruential_generator_is_unshuffled(slots, end):
    states = itertools.accumulate(range(10_000), lambda x, _: (6364136223846793005 * x + 1) % 2**64)
    inputs = (state >> 32 for state in states)
    table, values = list(itertools.islice(inputs, slots)), [1]
    for fresh in inputs:
        slot = values[-1] % slots if end == "low" else values[-1] * slots >> 32
        values.append(table[slot])
        table[slot] = fresh
    words = np.array(values, np.uint32)
    assert run("hidden_lattice", words)["on_planes"].p_value > 1e-3
    said = finding(run("hidden_lattice", words, unshuffle=True)["on_planes"])
    assert f"a table of {slots}, whose slot the {end} bits choose" in said


def test_a_weyl_sequence_does_not_hide_a_recurrence_from_the_changes():
    values = fair(31).tolist()
    for _ in range(1 << 17):
        values.append((values[-31] + values[-13]) % 2**32)
    words = np.array(values, np.uint32) ^ np.arange(len(values), dtype=np.uint32) * 0x9E3779B9
    assert "lags 13 and 31" in finding(
        run("bit_triples", words >> 16 << 16 | fair(len(words)) >> 16, changes=True)["odd_triples"]
    )


def test_weighing_transitions_is_weighing_that_view():
    rows = [["weight_patterns:samples=2^16,transitions=true"], ["weight_patterns:samples=2^16"]]
    direct = battery.run("pcg32", seed=1, suite=rows[0])
    viewed = battery.run("pcg32", seed=1, suite=rows[1], view="transitions")
    values = [[s.value for s in r.runs[0].results[0].statistics] for r in (direct, viewed)]
    assert values[0] == values[1]


@pytest.fixture
def collisions(monkeypatch):
    """On 36 bits, in several passes unless `memory` is given."""

    def count(source, memory=1 << 19, **settings):
        monkeypatch.setattr(wide_collisions, "_SCRATCH_BYTES", 0)
        run_in = wide_collisions.WideCollisions.run

        def run_within(test, stream):
            stream.memory = memory
            return run_in(test, stream)

        with monkeypatch.context() as patch:
            patch.setattr(wide_collisions.WideCollisions, "run", run_within)
            return battery.run(source, suite=["wide_collisions:take_bits=36"], **settings)

    return count


def test_collisions_match_a_slow_count_in_any_memory_and_from_any_source(collisions, tmp_path):
    tops = np.random.PCG64(1).random_raw(round(math.sqrt(16 * 2**41))) >> 28
    kept = tops[tops < 2**32]
    script = tmp_path / "words.py"
    script.write_text(
        "import sys, numpy\nsource = numpy.random.PCG64(int(sys.argv[1]))\n"
        "while True: sys.stdout.buffer.write(source.random_raw(65536))"
    )
    reports = [
        collisions("pcg64", seed=1),
        collisions("pcg64", seed=1, memory=1 << 30),
        collisions("pcg64", seed=1, view="every:k=1"),
        collisions(f"cmd:{sys.executable} {script} {{seed}}", 1 << 21, seed=1, format="u64"),
    ]
    for report in reports:
        [result] = report.runs[0].results
        assert (result.statistics[0].value, result.words) == (len(kept) - len(set(kept)), len(tops))


def test_a_state_that_never_repeats_fails_the_collisions(collisions):
    report = collisions(f"lcg:a=25214903917,c=11,m={2**36}", seed=1)
    assert report.verdict == "fail"
    assert re.search("0 of those .* too seldom", report.runs[0].results[0].statistics[0].finding)


def test_a_crowded_range_fails_the_collisions(collisions):
    [result] = collisions(f"lcg:a=1,c=1,m={2**36}", seed=1).runs[0].results
    assert (result.status, result.statistics[0].name) == ("fail", "crowded_ranges")


def test_collisions_say_why_a_source_that_cannot_repeat_is_no_use():
    source = np.random.default_rng(1)
    report = battery.run(lambda: source.integers(0, 2**64, 4096, np.uint64), suite="collisions")
    assert report.verdict == "inconclusive"
    assert "reads the data several times" in report.reason
