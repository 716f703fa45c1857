"""Each kind of bound in "What this pass rules out": a fault just beyond it must fail the run.

The bound and the values that it covers are read from a report on good data. The planted runs
then repeat the one test that gave it, at the share of alpha that it had in its suite.
"""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import battery
from battery._config.model import RowEntry
from battery._config.suite import Row
from battery._plugins.registry import Registry
from battery._report import outline
from battery._results.digest import digest
from battery._runner.executing.task import Progress, execute
from battery._runner.planning.tasks import plan_row
from battery.plugin import Output
from planted import draws_with, loaded, rng, run, terminal, with_chances

TESTS = Registry().tests
COUNT, TRIALS = 1 << 14, 40
TIMES = np.arange(COUNT)
FEWEST_FAILURES = 36  # a true rate of 95% gives fewer once in 20 times, and ours are higher


def good_words(draw):
    return draw.integers(0, 2**16, COUNT, np.uint32)


def bound(report, pattern):
    """The numbers in a bound, and the result that gave it."""
    assert report.verdict == "pass"
    for row in digest(report)[0].rows:
        for text in row.ruled_out:
            if found := re.search(pattern, text):
                return [float(n.replace(",", "")) for n in found.groups()], row.result
    raise AssertionError(f"No bound fits {pattern}")


def fails(result, values, output):

    test = TESTS[result.test](**result.params)
    task = plan_row(Row(1, result.id, RowEntry(test=result.test), test), output, len(values))
    task = replace(task, alpha=sum(s.alpha for s in result.statistics), share=1, is_weighted=True)
    return execute(task, iter([values]), Progress(), None).status == "fail"


@cache
def good_report(alpha):
    return run(good_words(rng()), bits=16, alpha=alpha)


def bias(words, draw, size):
    """All of it in a random half, since the bound is on the average."""
    start = draw.integers(COUNT // 2)
    chances = 0.5 + 2 * size * draw.choice([-1, 1]) * (abs(TIMES - start - COUNT // 4) < COUNT // 4)
    return with_chances(words, draw.integers(16), chances, draw)


def burst(words, draw, size, length):
    start = draw.choice([0, COUNT - length, *draw.integers(0, COUNT - length, 4)])
    chances = 0.5 + size * ((start <= TIMES) & (start + length > TIMES))
    return with_chances(words, draw.integers(16), chances, draw)


def drift(words, draw, size):
    chances = 0.5 + draw.choice([-size, size]) * (TIMES / COUNT - 0.5)
    return with_chances(words, draw.integers(16), chances, draw)


def sine(words, draw, size, shortest, longest, extent):
    period = np.exp(draw.uniform(np.log(shortest), np.log(longest)))
    wave = np.sin(2 * np.pi * (TIMES / period + draw.random())) * (extent > TIMES)
    return with_chances(words, draw.integers(16), 0.5 + size * wave, draw)


def echo(words, draw, size, longest):
    lag, mask = (
        draw.choice([1, int(longest), *draw.integers(1, longest, 3)]),
        1 << draw.integers(16),
    )
    for place in lag + np.flatnonzero(draw.random(COUNT - lag) < size):
        words[place] ^= (words[place] ^ words[place - lag]) & mask
    return words


def stuck(words, draw, length):
    start = draw.choice([0, COUNT - int(length), *draw.integers(0, COUNT - length, 4)])
    words[start : start + int(length)] |= np.uint32(1 << draw.integers(16))
    return words


def copy(words, draw, length):
    length = int(length)
    first, second = (
        draw.integers(COUNT // 2 - length),
        draw.integers(COUNT // 2, COUNT - length + 1),
    )
    words[second : second + length] = words[first : first + length]
    return words


def shifted_copy(words, draw, length):
    bits = np.unpackbits(words.astype("<u2").view(np.uint8))
    first, second = draw.integers(COUNT), draw.integers(2 * COUNT, len(bits) - length)
    bits[second : second + int(length)] = bits[first : first + int(length)]
    return np.packbits(bits).view("<u2").astype(np.uint32)


NUMBER = r"([\d,]+\.?\d*)"
OF_WORDS = {
    bias: rf"on average, more than {NUMBER} from a half",
    burst: rf"off by {NUMBER} for {NUMBER} values in a row",
    drift: rf"steadily by more than {NUMBER}",
    sine: rf"±{NUMBER} with a period from {NUMBER} to {NUMBER} throughout the first {NUMBER}",
    echo: rf"above {NUMBER} at any lag up to ([\d,]+)",
    stuck: rf"sticks for {NUMBER} values",
    copy: rf"No run of {NUMBER} values",
    shifted_copy: rf"No run of {NUMBER} bits",
}


@pytest.mark.parametrize(
    ("plant", "alpha"),
    [(plant, 1e-6) for plant in OF_WORDS] + [(bias, 1e-40), (drift, 1e-40), (copy, 1e-40)],
)
def test_a_fault_of_words_at_its_bound_fails(plant, alpha):
    sizes, result = bound(good_report(alpha), OF_WORDS[plant])
    assert result.words == COUNT
    draws = map(rng, range(TRIALS))
    planted = (plant(good_words(draw), draw, *sizes) for draw in draws)
    assert sum(fails(result, words, Output.words(16)) for words in planted) >= FEWEST_FAILURES


def test_every_bound_on_words_is_of_a_kind_that_is_tested():
    notes = outline.ruled_out(digest(good_report(1e-6))[0])
    assert len(notes) == len(OF_WORDS)


RANGE = rf"between {NUMBER}% and {NUMBER}%"


@pytest.mark.parametrize(("size", "count"), [(2, 300), (6, 1000), (37, 20_000)])
def test_a_face_at_either_end_of_its_interval_fails(size, count):
    report = run(rng().integers(1, size + 1, count), range=f"1..{size}")
    ends, result = bound(report, f"outcome's chance is {RANGE}")
    assert ends[0] < 100 / size < ends[1]
    for end in ends:
        rolls = (
            draw.choice(size, count, p=loaded(size, draw.integers(size), end / 100))
            for draw in map(rng, range(100))
        )
        die = Output.integers(1, size)
        assert sum(fails(result, each.astype(np.uint32), die) for each in rolls) >= 93


def prize(draw, chance):
    chances = [0.98 - chance, 0.02, chance]
    return draw.choice(["common", "epic", "rare"], 3000, p=chances)


def ball(draw, chance):
    return draws_with(draw, 1000, 12, 3, draw.integers(1, 13), chance)


def pair(draw, chance):
    rows = draws_with(draw, 3000, 8, 3, 1, 3 / 8)
    is_together = np.isin(rows, [1, 2]).sum(axis=1) == 2
    wanted = draw.random(1000) < chance
    return np.where(
        wanted[:, None], np.resize(rows[is_together], (1000, 3)), rows[~is_together][:1000]
    )


def place(draw, chance):
    rows = draw.permuted(np.tile(np.arange(1, 7), (8000, 1)), axis=1)
    is_there = rows[:, draw.integers(6)] == draw.integers(1, 7)
    return np.where(draw.random((1000, 1)) < chance, rows[is_there][:1000], rows[~is_there][:1000])


def tokens(draw, chance, places):
    symbols = draw.integers(0, 4, (1000, 20))
    shape = symbols[:, places].shape
    symbols[:, places] = draw.choice(4, shape, p=loaded(4, draw.integers(4), chance))
    return ["".join(row) for row in np.array(list("wxyz"))[symbols]]


def symbol_in_place(draw, chance):
    return tokens(draw, chance, draw.integers(20))


def symbol(draw, chance):
    return tokens(draw, chance, slice(None))


OF_RECORDS = {
    prize: (0.1, "'rare'", {"weights": {"common": 88, "rare": 10, "epic": 2}}),
    ball: (1 / 4, "being in a draw is", {"draw": 3, "range": "1..12"}),
    pair: (3 / 28, "drawn together is", {"draw": 3, "range": "1..8"}),
    place: (1 / 6, "being in each place is", {"draw": 6}),
    symbol_in_place: (1 / 4, "In each place, each symbol's chance is", {"alphabet": "wxyz"}),
    symbol: (1 / 4, "Over all places, each symbol's chance is", {"alphabet": "wxyz"}),
}


def count_failures(result, samples, reading):
    """Each sample is a source of one comparison, which is quicker than a run for each."""
    row = {"test": result.test, "params": result.params, "weight": 1}
    settings = {"suite": [row], "alpha": sum(s.alpha for s in result.statistics), **reading}

    report = battery.run(*({"source": each} for each in samples), jobs=1, **settings)
    return sum(each.verdict == "fail" for each in report.runs)


@pytest.mark.parametrize("make", OF_RECORDS)
def test_a_record_at_either_end_of_its_interval_fails(make):
    fair, subject, reading = OF_RECORDS[make]
    ends, result = bound(run(make(rng(), fair), **reading), f"{subject} {RANGE}")
    samples = [make(rng(seed), ends[seed % 2] / 100) for seed in range(TRIALS)]
    assert count_failures(result, samples, reading) >= FEWEST_FAILURES


def test_a_pool_of_the_size_that_is_ruled_out_fails():
    def decks(seeds):
        return np.array([rng(int(seed)).permutation(24) + 1 for seed in seeds])

    (bits,), result = bound(run(decks(range(200)), draw=24), r"only 2\^(\d+) of them")
    samples = [decks(rng(seed).integers(0, 2 ** int(bits), 200)) for seed in range(TRIALS)]
    assert count_failures(result, samples, {"draw": 24}) >= FEWEST_FAILURES


def test_a_bound_names_the_values_that_it_covers():
    def covered(**settings):
        words = good_words(rng())
        return terminal(run(words, bits=16, **settings)).partition("100):\n  ")[2].partition(":")[0]

    assert covered(suite="bit_echo") == "In all of the data"
    assert covered(suite="bit_echo:at_most=4000") == "In the first 4,000 values"
    assert covered(suite="bit_echo", parts=2) == "In all of part 1"
